//! The Lagrangian bound of a task too large for a tree, with cuts added on the way.
//!
//! Any non-negative multipliers of the cuts give a bound. Subgradient steps improve them, each in
//! time linear in the cuts. The average of recent choices approaches the fractional optimum. It
//! steers the steps, and is the point that new cuts must cut off. The bound that is claimed is
//! computed exactly.
//!
//! Source: the volume algorithm of Barahona and Anbil (2000).

use super::{Bound, Built, Entry, Phase, USUAL_WEIGHT, projected};
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::tally::Role;
use crate::base::work;
use crate::mip::separators::knapsack;
use crate::mip::{Row, to_double};
use crate::search::context::Context;
use crate::search::incumbent::{Findings, Solution};
use crate::search::programs::projected::Options;
use crate::search::task::Task;

pub(super) const NAME: &str = "volume";
pub(super) const ENTRY: Entry =
    Entry { name: NAME, phase: Phase::Relaxing, yields_to: &[projected::NAME], build };

/// How often cuts are added, and how many steps follow each time.
const ROUNDS: usize = 14;
const STEPS: usize = 40;
/// The weight of the latest choice in the average.
const NOVELTY: f64 = 0.1;

/// A cut, and the same in doubles, divided by its largest coefficient.
struct Cut {
    row: Row,
    unit: f64,
    terms: Vec<(usize, f64)>,
    limit: f64,
}

struct Volume {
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
        let unit = row.terms.iter().map(|&(_, factor)| to_double(factor).abs()).fold(1.0, f64::max);
        let terms =
            row.terms.iter().map(|&(option, factor)| (option, to_double(factor) / unit)).collect();
        Self { limit: to_double(row.high) / unit, row, unit, terms }
    }
}

fn build(context: &mut Context, _: &mut Meter) -> Built {
    if context.best.solution.is_none() || !Options::suit(context.task) {
        return Ok(None);
    }
    Ok(Some(Box::new(Volume::new(Options::new(context.task, context.wishes())))))
}

impl Bound for Volume {
    fn advance(
        &mut self,
        _: &Task,
        findings: &mut Findings,
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let Solution { value, .. } =
            findings.best.solution.as_ref().expect("it was built on a solution");
        let end = meter.spent().saturating_add(work);
        let met = -self.options.program.cutoff(value) as f64;
        let before = self.lowest.floor();
        let mut ran = Ok(());
        while ran.is_ok() && self.weight() > 0 && meter.spent() < end && self.lowest.floor() > met {
            ran = self.step(met, meter);
        }
        if self.lowest.floor() < before {
            self.prove();
        }
        findings.raise(Some(self.options.program.value(self.bound)));
        ran
    }

    fn is_exhaustive(&self) -> bool {
        false
    }

    fn weight(&self) -> u64 {
        if self.steps < ROUNDS * STEPS { USUAL_WEIGHT } else { 0 }
    }
}

impl Volume {
    fn new(options: Options) -> Self {
        let mut average = vec![0.0; options.program.columns.len()];
        for own in options.contestants().map(|column| options.of(column)) {
            average[own.clone()].fill(1.0 / own.len() as f64);
        }
        let count = options.contestants().len();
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

    /// What the multipliers charge in all, and each option's profit: 1, less what they charge for it.
    fn profits(&self, multipliers: &[f64]) -> (f64, Vec<f64>) {
        let mut charged = 0.0;
        let mut profits = vec![1.0; self.options.program.columns.len()];
        for (cut, &multiplier) in
            self.cuts.iter().zip(multipliers).filter(|(_, multiplier)| **multiplier > 0.0)
        {
            charged += multiplier * cut.limit;
            for &(option, factor) in &cut.terms {
                profits[option] -= multiplier * factor;
            }
        }
        (charged, profits)
    }

    /// The option that a column takes at these profits, if any.
    fn choice(&self, column: ColumnId, profits: &[f64]) -> Option<usize> {
        let gainful = self.options.of(column).filter(|&option| profits[option] > 0.0);
        gainful.max_by(|&a, &b| profits[a].total_cmp(&profits[b]))
    }

    fn step(&mut self, met: f64, meter: &mut Meter) -> Metered<()> {
        if self.steps.is_multiple_of(STEPS) {
            self.add_cuts(meter)?;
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
        for value in self.average.iter_mut() {
            *value *= 1.0 - NOVELTY;
        }
        for column in self.options.contestants() {
            if let Some(option) = self.choice(column, &profits) {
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

    /// Turns the best multipliers into an exact bound. The row that allows a column one option gets
    /// the profit of its choice.
    fn prove(&mut self) {
        let (_, profits) = self.profits(&self.multipliers);
        let program = &self.options.program;
        let own = program
            .rows
            .iter()
            .map(|row| -row.terms.iter().map(|&(option, _)| profits[option]).fold(0.0, f64::max));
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

    fn add_cuts(&mut self, meter: &mut Meter) -> Metered<()> {
        let round = self.steps / STEPS;
        let bounds = self.options.program.bounds();
        let mut fresh = Vec::new();
        if meter.settings().is_enabled(knapsack::NAME) {
            let since = meter.spent();
            let program = &self.options.program;
            knapsack::separate(program, &self.average, &bounds, 1 + round / 4, &mut fresh, meter)?;
            meter.tally(Role::Separator, knapsack::NAME, since, fresh.len() as u64);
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

    use dashu_ratio::RBig;

    use super::*;
    use crate::api::budget::Budget;
    use crate::balance::Balance;
    use crate::balance::network::{Ends, Network};
    use crate::base::index::NodeId;
    use crate::base::sets::Span;
    use crate::search::incumbent::Incumbent;
    use crate::search::local::Wishes;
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
                .map(|column| (column, Term::Miss(Span::point(rng.i64(0..4)).into())));
            let task = Task::new(Balance::Network(Arc::new(network)), sets).minimizing(wishes);
            let all = (0..4i64.pow(ARCS))
                .map(|code| (0..ARCS).map(|arc| code >> (2 * arc) & 3).collect::<Vec<_>>());
            let optimum =
                all.filter(|flows| task.admits(flows)).map(|flows| task.value(&flows)).min();

            let mut volume = Volume::new(Options::new(&task, Arc::new(Wishes::of(&task))));
            let best = Incumbent::new(&task, start, NAME);
            let mut findings =
                Findings { best, bound: RBig::ZERO, is_proved: false, optimal_sets: None };
            volume.advance(&task, &mut findings, 1 << 40, &mut Budget::default().meter()).unwrap();
            assert!(Some(&findings.bound) <= optimum.as_ref(), "seed {seed}");
            met += usize::from(findings.bound > RBig::ZERO && Some(findings.bound) == optimum);
        }
        assert!(met > 75, "{met}");
    }
}
