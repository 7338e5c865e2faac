//! The bound on a large part, by subgradient steps with cuts added on the way.
//!
//! The average of recent choices approaches the fractional optimum. It steers the steps (the
//! volume algorithm) and is the point that new cuts must cut off.

use super::cuts::Separator;
use super::model::{Cut, Fixed, Model};
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::search::tuning::lagrange::{CORE_WORK, NOVELTY, ROUNDS, STEPS};

pub(super) struct Lagrange {
    cuts: Vec<Cut>,
    /// The multipliers that gave the lowest bound.
    multipliers: Vec<f64>,
    lowest: f64,
    average: Vec<f64>,
    /// The length of a step, as a share of the gap.
    pace: f64,
    steps: usize,
    open: Vec<Fixed>,
}

impl Lagrange {
    pub fn new(model: &Model) -> Self {
        let mut average = vec![0.0; model.option_count()];
        for options in model.players().map(|player| model.options(player)) {
            average[options.clone()].fill(1.0 / options.len() as f64);
        }
        let (lowest, open) = (model.contestants() as f64, vec![None; average.len()]);
        Self {
            cuts: Vec::new(),
            multipliers: Vec::new(),
            lowest,
            average,
            pace: 0.5,
            steps: 0,
            open,
        }
    }

    pub fn most_met(&self) -> usize {
        self.lowest as usize
    }

    pub fn is_finished(&self) -> bool {
        self.steps >= ROUNDS * STEPS
    }

    /// One step, given a feasible flow that meets `met` wishes. False when there are no more.
    pub fn step(
        &mut self,
        model: &Model,
        met: usize,
        flows: &[i64],
        meter: &mut Meter,
    ) -> Metered<bool> {
        if self.is_finished() {
            return Ok(false);
        }
        if self.steps.is_multiple_of(STEPS) {
            self.add_cuts(model, flows, meter)?;
        }
        self.steps += 1;
        meter.spend(
            work::READ * model.option_count()
                + self.cuts.iter().map(|cut| work::STEP + cut.terms.len()).sum::<usize>(),
        )?;
        let slope = |(cut, &multiplier): (&Cut, &f64)| {
            let excess = cut.excess(&self.average);
            if multiplier > 0.0 { excess } else { excess.max(0.0) }
        };
        let direction: Vec<f64> = self.cuts.iter().zip(&self.multipliers).map(slope).collect();
        let length = self.pace * (self.lowest - met as f64)
            / direction.iter().map(|slope| slope * slope).sum::<f64>().max(1e-9);
        let trial: Vec<f64> = self
            .multipliers
            .iter()
            .zip(direction)
            .map(|(old, slope)| (old + length * slope).max(0.0))
            .collect();

        let mut profits = Vec::new();
        let bound =
            model.bound(self.cuts.iter().zip(trial.iter().copied()), &self.open, &mut profits);
        self.average.iter_mut().for_each(|value| *value *= 1.0 - NOVELTY);
        for option in
            model.players().filter_map(|player| model.choice(player, &self.open, &profits))
        {
            self.average[option] += NOVELTY;
        }
        if bound < self.lowest {
            (self.lowest, self.multipliers) = (bound, trial);
            self.pace = (self.pace * 1.2).min(2.0);
        } else {
            self.pace *= 0.85;
        }
        Ok(true)
    }

    fn add_cuts(&mut self, model: &Model, flows: &[i64], meter: &mut Meter) -> Metered<()> {
        let round = self.steps / STEPS;
        let mut separator = Separator { model, values: &self.average, found: Vec::new() };
        separator.separate(1 + round / 4, meter)?;
        let mut fresh: Vec<Cut> = separator.found.into_iter().map(|(_, cut)| cut).collect();
        if round == ROUNDS / 2 {
            fresh.extend(
                meter
                    .attempt(CORE_WORK, |meter| model.cores_at(flows, meter))?
                    .into_iter()
                    .flatten(),
            );
        }
        let mut multipliers = self.multipliers.iter();
        self.cuts.retain(|_| multipliers.next() > Some(&0.0));
        self.multipliers.retain(|&multiplier| multiplier > 0.0);
        self.cuts.append(&mut fresh);
        self.multipliers.resize(self.cuts.len(), 0.0);
        self.pace = self.pace.max(0.02);
        Ok(())
    }
}
