//! What the page's scripts read. It is stored by column, which keeps 100,000 players small.
//! Quantities are exact text in real units; the scripts turn them into doubles only to draw and sort.

use std::collections::{BTreeMap, HashMap, HashSet};

use serde::Serialize;

use super::curves::{Curve, Curves};
use crate::print::{Answer, numbers};

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Data<'a> {
    nodes: Vec<&'a str>,
    supplies: Vec<String>,
    /// The nodes on the sending side of the cut that proves the model infeasible.
    cut: Vec<usize>,
    ids: Vec<&'a str>,
    from: Vec<usize>,
    to: Vec<usize>,
    lower: Vec<String>,
    upper: Vec<Option<String>>,
    /// Without a solution, this and the next five are empty.
    flows: Vec<String>,
    costs: Vec<String>,
    ideal_flows: Vec<String>,
    ideal_costs: Vec<String>,
    standings: Vec<u8>,
    breaches: BTreeMap<usize, String>,
    knows_ideals: bool,
    /// Each player's position in `curves`.
    curve_of: Vec<usize>,
    curves: Vec<Curve>,
}

impl<'a> Data<'a> {
    pub(super) fn of(answer: &Answer<'a>) -> Self {
        let players = &answer.players;
        let mut data = Self {
            ids: players.iter().map(|player| player.id).collect(),
            lower: players.iter().map(|player| answer.real(player.lower)).collect(),
            upper: players
                .iter()
                .map(|player| player.upper.map(|upper| answer.real(upper)))
                .collect(),
            knows_ideals: answer.knows_ideals(),
            ..Self::default()
        };
        data.add_network(answer);
        data.add_solution(answer);
        Curves { curve_of: data.curve_of, curves: data.curves } = Curves::of(answer);
        data
    }

    fn add_network(&mut self, answer: &Answer<'a>) {
        let Some(network) = &answer.request.network else { return };
        self.nodes = network.nodes.iter().map(|node| node.id.as_str()).collect();
        self.supplies = network.nodes.iter().map(|node| answer.real(node.supply)).collect();
        let positions: HashMap<_, _> = self.nodes.iter().copied().zip(0..).collect();
        let position = |id: &str| positions.get(id).copied().unwrap_or_default();
        (self.from, self.to) = (answer.players.iter())
            .map(|player| player.ends.unwrap_or([player.id; 2]))
            .map(|[from, to]| (position(from), position(to)))
            .unzip();
        let cut: HashSet<_> =
            answer.response.infeasibility.iter().flat_map(|proof| &proof.nodes).collect();
        self.cut =
            (0..self.nodes.len()).filter(|&node| cut.contains(&network.nodes[node].id)).collect();
    }

    fn add_solution(&mut self, answer: &Answer<'a>) {
        let Some(solution) = answer.solution() else { return };
        let shown = |flows: &[i64], costs: &[String]| {
            (
                flows.iter().map(|&flow| answer.real(flow)).collect(),
                costs.iter().map(|cost| numbers::cost(cost)).collect(),
            )
        };
        (self.flows, self.costs) = shown(&solution.flows, &solution.costs);
        if let Some(ideals) = &answer.response.ideals {
            (self.ideal_flows, self.ideal_costs) = shown(&ideals.flows, &ideals.costs);
        }
        let players = 0..answer.players.len();
        self.standings = players.clone().map(|player| answer.standing(player) as u8).collect();
        self.breaches = players
            .map(|player| (player, answer.breach(player)))
            .filter(|(_, text)| !text.is_empty())
            .collect();
    }
}
