//! Which groups have a colour of their own. The chart and the drawing agree on it.

use crate::print::{Answer, groups::by_key};

/// As many as the style sheet has.
const COLOURS: usize = 10;

/// The groups of the lanes or the variables, from the one that carries most.
pub(super) struct Palette<'a>(pub(super) Vec<&'a str>);

impl<'a> Palette<'a> {
    pub(super) fn of(answer: &Answer<'a>) -> Self {
        let players = &answer.players;
        let flows =
            (0..players.len()).filter(|&at| players[at].is_flow() && !players[at].group.is_empty());
        let carried = |&at: &usize| {
            answer.solution().map_or(0, |solution| u128::from(solution.flows[at].unsigned_abs()))
        };
        let mut groups = by_key(flows, |at| players[at].group);
        groups.sort_by_cached_key(|(_, members)| {
            std::cmp::Reverse(members.iter().map(carried).sum::<u128>())
        });
        Self(groups.into_iter().take(COLOURS).map(|(group, _)| group).collect())
    }

    /// The class that gives a group its colour.
    pub(super) fn style(&self, group: &str) -> String {
        self.0
            .iter()
            .position(|own| *own == group)
            .map_or_else(|| "others".to_owned(), |at| format!("group{at}"))
    }
}
