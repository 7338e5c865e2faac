//! Which groups have a colour of their own. The chart and the drawing agree on it.

use foldhash::HashMap;

use crate::print::Answer;

/// As many as the style sheet has.
const COLOURS: usize = 10;

/// The groups of the lanes or the variables, from the one that carries most.
pub(super) struct Palette<'a>(pub(super) Vec<&'a str>);

impl<'a> Palette<'a> {
    pub(super) fn of(answer: &Answer<'a>) -> Self {
        let (mut groups, mut positions) = (Vec::<(&str, u128)>::new(), HashMap::default());
        for (at, player) in answer
            .players
            .iter()
            .enumerate()
            .filter(|(_, own)| own.is_flow() && !own.group.is_empty())
        {
            let position = *positions.entry(player.group).or_insert_with(|| {
                groups.push((player.group, 0));
                groups.len() - 1
            });
            groups[position].1 += answer
                .solution()
                .map_or(0, |solution| u128::from(solution.flows[at].unsigned_abs()));
        }
        groups.sort_by_key(|&(_, flow)| std::cmp::Reverse(flow));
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
