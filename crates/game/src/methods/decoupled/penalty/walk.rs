//! Improves a block's best point by simulated annealing on the penalty. It proves nothing.

use super::task::Task;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::saturate;
use crate::base::work;
use crate::methods::tuning::penalty::TEMPERATURES;

impl Task<'_> {
    /// Walks from the best point for about `work`, or until the meter stops it.
    pub fn walk(&mut self, work: u64, meter: &mut Meter) -> Metered<()> {
        let mut rng = fastrand::Rng::with_seed(work);
        let mut point = self.best_point.clone();
        let mut flows: Vec<i128> =
            self.block.known_forms().iter().map(|form| form.at(&point)).collect();
        let mut terms: Vec<f64> =
            self.terms.iter().zip(&flows).map(|(term, &flow)| term.estimate(flow, flow)).collect();
        let unit = self.terms.iter().map(|term| term.unit).fold(f64::INFINITY, f64::min);
        let start = meter.spent();
        let mut changed = Vec::new();
        let mut result = Ok(());
        while result.is_ok() && meter.spent() - start < work {
            let tied = rng.usize(..point.len());
            let set = self.sets[tied];
            let column = &self.columns[tied];
            result = meter.spend(
                work::LOOKUP
                    + column.iter().map(|&(basic, _)| self.terms[basic].work()).sum::<usize>(),
            );
            // Steps of every size are equally likely, so that long ranges are soon crossed.
            let reach =
                (set.hull().width() >> rng.u32(..=set.hull().width().max(1).ilog2())).max(1);
            let step = i128::from(rng.u64(1..=reach));
            let target = match rng.bool() {
                true => set
                    .at_or_above(saturate(i128::from(point[tied]) + step))
                    .unwrap_or(set.hull().high),
                false => set
                    .at_or_below(saturate(i128::from(point[tied]) - step))
                    .unwrap_or(set.hull().low),
            };
            changed.clear();
            changed.extend(column.iter().map(|&(basic, factor)| {
                let flow = flows[basic]
                    + i128::from(factor) * (i128::from(target) - i128::from(point[tied]));
                (basic, flow, self.terms[basic].estimate(flow, flow))
            }));
            let rise: f64 = changed.iter().map(|&(basic, _, term)| term - terms[basic]).sum();
            let progress = (meter.spent() - start) as f64 / work as f64;
            let temperature = unit
                * (TEMPERATURES.1 + (TEMPERATURES.0 - TEMPERATURES.1) * (1.0 - progress).powi(2));
            if rise <= 0.0 || rng.f64() < (-rise / temperature).exp() {
                point[tied] = target;
                changed
                    .iter()
                    .for_each(|&(basic, flow, term)| (flows[basic], terms[basic]) = (flow, term));
            }
        }
        self.consider(&point);
        result
    }
}
