//! Tells from which end a search's gap is closing.

use dashu_ratio::RBig;

use crate::base::settings::Settings;
use crate::cost::to_f64;

/// A proof is far off while the gap is this many times what the bound has lately gained.
const FAR: f64 = 10.0;
/// "Lately" is after one part in this many of the work.
const EARLY: u64 = 3;

/// How things stood after each round in which there was a solution.
#[derive(Default)]
pub(super) struct Pace(Vec<Mark>);

#[derive(Clone, Copy)]
struct Mark {
    work: u64,
    bound: f64,
    value: f64,
}

impl Pace {
    /// `work` is that of the round.
    pub fn record(&mut self, work: u64, bound: &RBig, value: Option<&RBig>) {
        let work = work + self.0.last().map_or(0, |mark| mark.work);
        self.0.extend(value.map(|value| Mark { work, bound: to_f64(bound), value: to_f64(value) }));
    }

    /// Whether the bounds have had their chance to end the search alone.
    pub fn is_past_trial(&self, settings: &Settings) -> bool {
        self.0.last().is_some_and(|now| now.work > settings.fair_trial_work)
    }

    /// Whether a proof is far off, and the value has lately gained more than the bound.
    pub fn favours_heuristics(&self, settings: &Settings) -> bool {
        let Some(now) = self.0.last().filter(|_| self.is_past_trial(settings)) else {
            return false;
        };
        let then = self.0[self.0.partition_point(|mark| mark.work < now.work / EARLY)];
        let rise = now.bound - then.bound;
        now.value - now.bound > FAR * rise && then.value - now.value > rise
    }
}
