//! A family of networks that are too large to enumerate.

use paretoflow_game::{ModelSpec, Relation};

use crate::support::{Terms, network, system};

/// Players whose wishes clash, on a ring with chords. A feasible flow exists.
pub struct Contested {
    pub supplies: Vec<i64>,
    pub arcs: Vec<(usize, usize, i64, String)>,
}

impl Contested {
    /// `regions` copies of the family that share no node.
    pub fn new(seed: u64, regions: usize, nodes: usize, arcs: usize) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut model = Self { supplies: vec![0; regions * nodes], arcs: Vec::new() };
        for (first, arc) in
            (0..regions).flat_map(|region| (0..arcs).map(move |arc| (region * nodes, arc)))
        {
            let (from, step) =
                if arc < nodes { (arc, 1) } else { (rng.usize(..nodes), rng.usize(1..nodes)) };
            let (from, to, upper) = (first + from, first + (from + step) % nodes, rng.i64(6..20));
            let [a, b, flow] = [0; 3].map(|_| rng.i64(0..=upper));
            let costs = [
                format!("(x-{a})^2"),
                format!("abs(x-{a})*abs(x-{b})"),
                format!("max(0, abs(x-{a})-1)"),
                format!("if(0 < x < {}, inf, x)", flow.min(4)),
            ];
            model.supplies[from] += flow;
            model.supplies[to] -= flow;
            model.arcs.push((from, to, upper, costs[rng.usize(..costs.len())].clone()));
        }
        model
    }

    fn terms(&self) -> impl Iterator<Item = (usize, usize, Terms<'_>)> {
        self.arcs.iter().map(|(from, to, upper, cost)| (*from, *to, (0, Some(*upper), &**cost)))
    }

    pub fn network(&self) -> ModelSpec {
        network(&self.supplies, &self.terms().collect::<Vec<_>>())
    }

    /// With a `factor` of 1 the solver sees the network in it. With any other it does not.
    pub fn system(&self, factor: i64) -> ModelSpec {
        let row = |node| {
            self.arcs
                .iter()
                .map(|arc| factor * (i64::from(arc.0 == node) - i64::from(arc.1 == node)))
                .collect()
        };
        let rows: Vec<Vec<i64>> = (0..self.supplies.len()).map(row).collect();
        let equations: Vec<_> = rows
            .iter()
            .zip(&self.supplies)
            .map(|(row, &supply)| (&row[..], Relation::Equal, factor * supply))
            .collect();
        system(&self.terms().map(|arc| arc.2).collect::<Vec<_>>(), &equations)
    }
}
