//! The Lagrangian bound of a task too large for a tree, with cuts added on the way.
//!
//! Any non-negative multipliers of the cuts give a bound. Subgradient steps improve them, each in
//! time linear in the cuts. The average of recent choices approaches the fractional optimum. It
//! steers the steps, and is the point that new cuts must cut off. The bound that is claimed is
//! computed exactly.
//!
//! Source: the volume algorithm of Barahona and Anbil (2000).

use dashu_ratio::RBig;

use super::cuts::Separator;
use super::options::Options;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::search::milp::{Row, to_double};
use crate::search::task::Task;
use crate::search::tuning::volume::{CORE_WORK, NOVELTY, ROUNDS, STEPS};

/// A cut, and the same in doubles, divided by its largest coefficient.
struct Cut {
    row: Row,
    unit: f64,
    terms: Vec<(usize, f64)>,
    limit: f64,
}

pub(crate) struct Volume {
    options: Options,
    cuts: Vec<Cut>,
    /// The multipliers that let the fewest wishes be met, and about how many that is.
    multipliers: Vec<f64>,
    lowest: f64,
    /// The exact bound on the program's cost.
    bound: i128,
    average: Vec<f64>,
    /// The length of a step, as a share of the gap.
    pace: f64,
    steps: usize,
}

impl Cut {
    fn new(row: Row) -> Self {
        let unit = row.terms.iter().map(|term| to_double(term.1).abs()).fold(1.0, f64::max);
        let terms =
            row.terms.iter().map(|&(option, factor)| (option, to_double(factor) / unit)).collect();
        Self { limit: to_double(row.high) / unit, row, unit, terms }
    }
}

impl Volume {
    /// The task must count players and have no side rows.
    pub fn new(task: &Task) -> Self {
        let options = Options::new(task);
        let mut average = vec![0.0; options.spans.len()];
        for own in options.players().map(|player| options.options(player)) {
            average[own.clone()].fill(1.0 / own.len() as f64);
        }
        let count = options.players().len();
        Self {
            options,
            cuts: Vec::new(),
            multipliers: Vec::new(),
            lowest: count as f64,
            bound: -(count as i128),
            average,
            pace: 0.5,
            steps: 0,
        }
    }

    pub fn bound(&self) -> RBig {
        self.options.program.value(self.bound)
    }

    pub fn is_finished(&self) -> bool {
        self.steps >= ROUNDS * STEPS
    }

    /// Takes steps for about `work`, given a solution and its value.
    pub fn advance(
        &mut self,
        flows: &[i64],
        value: &RBig,
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let end = meter.spent() + work;
        let met = -self.options.program.cutoff(value) as f64;
        let before = self.lowest.floor();
        let mut result = Ok(());
        while result.is_ok()
            && !self.is_finished()
            && meter.spent() < end
            && self.lowest.floor() > met
        {
            result = self.step(met, flows, meter);
        }
        if self.lowest.floor() < before {
            self.prove();
        }
        result
    }

    /// What the multipliers charge in all, and each option's profit: 1, less what they charge for it.
    fn profits(&self, multipliers: &[f64]) -> (f64, Vec<f64>) {
        let mut charged = 0.0;
        let mut profits = vec![1.0; self.options.spans.len()];
        for (cut, &multiplier) in
            self.cuts.iter().zip(multipliers).filter(|(_, multiplier)| **multiplier > 0.0)
        {
            charged += multiplier * cut.limit;
            cut.terms.iter().for_each(|&(option, factor)| profits[option] -= multiplier * factor);
        }
        (charged, profits)
    }

    /// The option that a player takes at these profits, if any.
    fn choice(&self, player: ColumnId, profits: &[f64]) -> Option<usize> {
        let gainful = self.options.options(player).filter(|&option| profits[option] > 0.0);
        gainful.max_by(|&a, &b| profits[a].total_cmp(&profits[b]))
    }

    fn step(&mut self, met: f64, flows: &[i64], meter: &mut Meter) -> Metered<()> {
        if self.steps.is_multiple_of(STEPS) {
            self.add_cuts(flows, meter)?;
        }
        self.steps += 1;
        meter.spend(
            work::READ * self.average.len()
                + self.cuts.iter().map(|cut| work::STEP + cut.terms.len()).sum::<usize>(),
        )?;
        let slope = |(cut, &multiplier): (&Cut, &f64)| {
            let excess = cut
                .terms
                .iter()
                .map(|&(option, factor)| factor * self.average[option])
                .sum::<f64>()
                - cut.limit;
            if multiplier > 0.0 { excess } else { excess.max(0.0) }
        };
        let direction: Vec<f64> = self.cuts.iter().zip(&self.multipliers).map(slope).collect();
        let length = self.pace * (self.lowest - met)
            / direction.iter().map(|slope| slope * slope).sum::<f64>().max(1e-9);
        let trial: Vec<f64> = self
            .multipliers
            .iter()
            .zip(direction)
            .map(|(old, slope)| (old + length * slope).max(0.0))
            .collect();
        let (mut most, profits) = self.profits(&trial);
        self.average.iter_mut().for_each(|value| *value *= 1.0 - NOVELTY);
        for player in self.options.players() {
            if let Some(option) = self.choice(player, &profits) {
                most += profits[option];
                self.average[option] += NOVELTY;
            }
        }
        if most < self.lowest {
            self.lowest = most;
            self.multipliers = trial;
            self.pace = (self.pace * 1.2).min(2.0);
        } else {
            self.pace *= 0.85;
        }
        Ok(())
    }

    /// Turns the best multipliers into an exact bound. The row that allows a player one option gets
    /// the profit of its choice.
    fn prove(&mut self) {
        let (_, profits) = self.profits(&self.multipliers);
        let program = &self.options.program;
        let own = program
            .rows
            .iter()
            .map(|row| -row.terms.iter().map(|term| profits[term.0]).fold(0.0, f64::max));
        let multipliers: Vec<f64> = own
            .chain(
                self.cuts
                    .iter()
                    .zip(&self.multipliers)
                    .map(|(cut, multiplier)| -multiplier / cut.unit),
            )
            .collect();
        let rows: Vec<&Row> =
            program.rows.iter().chain(self.cuts.iter().map(|cut| &cut.row)).collect();
        self.bound = self.bound.max(program.bound(&rows, &multipliers).unwrap_or(i128::MIN));
    }

    fn add_cuts(&mut self, flows: &[i64], meter: &mut Meter) -> Metered<()> {
        let round = self.steps / STEPS;
        let bounds = self.options.program.bounds();
        let mut separator = Separator {
            model: &self.options,
            values: &self.average,
            bounds: &bounds,
            found: Vec::new(),
        };
        separator.separate(1 + round / 4, meter)?;
        let mut fresh = separator.found;
        if round == ROUNDS / 2 {
            fresh.extend(
                meter
                    .attempt(CORE_WORK, |meter| self.options.cores_at(flows, meter))?
                    .into_iter()
                    .flatten(),
            );
        }
        let mut multipliers = self.multipliers.iter();
        self.cuts.retain(|_| multipliers.next() > Some(&0.0));
        self.multipliers.retain(|&multiplier| multiplier > 0.0);
        self.cuts.extend(fresh.into_iter().map(Cut::new));
        self.multipliers.resize(self.cuts.len(), 0.0);
        self.pace = self.pace.max(0.02);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::balance::Balance;
    use crate::balance::network::{Ends, Network};
    use crate::base::index::NodeId;
    use crate::base::sets::Span;
    use crate::search::task::Term;

    #[test]
    fn the_bound_never_passes_the_optimum_and_often_meets_it() {
        const ARCS: u32 = 7;
        let mut met = 0;
        for seed in 0..150 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut node = || NodeId::new(rng.usize(..4));
            let ends: Vec<Ends> = (0..ARCS).map(|_| Ends { tail: node(), head: node() }).collect();
            let start: Vec<i64> = (0..ARCS).map(|_| rng.i64(0..4)).collect();
            let mut network = Network::new(ends, vec![0; 4]);
            network.supply = network.excess(start.iter().map(|flow| -flow));
            let sets = vec![Span { low: 0, high: 3 }.into(); ARCS as usize];
            let wishes = ColumnId::all(ARCS as usize)
                .map(|player| (player, Term::Miss(Span::point(rng.i64(0..4)).into())));
            let task = Task::new(Balance::Network(Arc::new(network)), sets).minimizing(wishes);
            let all = (0..4i64.pow(ARCS))
                .map(|code| (0..ARCS).map(|arc| code >> (2 * arc) & 3).collect::<Vec<_>>());
            let optimum =
                all.filter(|flows| task.admits(flows)).map(|flows| task.value(&flows)).min();

            let mut volume = Volume::new(&task);
            let meter = &mut Meter::new(None, Arc::default(), usize::MAX, None);
            volume.advance(&start, &task.value(&start), 1 << 40, meter).unwrap();
            assert!(Some(volume.bound()) <= optimum, "seed {seed}");
            met += usize::from(volume.bound() > RBig::ZERO && Some(volume.bound()) == optimum);
        }
        assert!(met > 75, "{met}");
    }
}
