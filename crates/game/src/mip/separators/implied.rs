//! The bound x ≤ u·y of each flow that a choice shuts, wherever the point breaks it.
//!
//! Source: the strong inequalities of Gendron, Crainic and Frangioni (1999).

use super::{Entry, Round, Separator};
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::mip::program::Row;

pub(super) const ENTRY: Entry = Entry {
    name: "implied",
    waits: false,
    build: |program, _| Ok(program.projection.is_none().then(|| Box::new(Implied) as _)),
};

/// The least share of its range by which a flow must pass its bound.
const LEAST_EXCESS: f64 = 1e-3;

struct Implied;

impl Separator for Implied {
    fn separate(
        &mut self,
        round: &mut Round,
        cuts: &mut Vec<Row>,
        meter: &mut Meter,
    ) -> Metered<()> {
        let values = round.relaxed.values;
        meter.spend(values.len() + work::STEP * round.linking.implied.len())?;
        for (flow, switches) in round.linking.switches.iter().enumerate() {
            let range = round.relaxed.bounds[flow].high;
            let room =
                |at: usize| switches[at].most.min(range) as f64 * values[switches[at].choice];
            let tightest = (0..switches.len()).min_by(|&a, &b| room(a).total_cmp(&room(b)));
            if let Some(at) = tightest
                && values[flow] > room(at) + LEAST_EXCESS * range as f64
            {
                let most = i128::from(switches[at].most.min(range));
                let terms = vec![(flow, 1), (switches[at].choice, -most)];
                cuts.push(Row::new(terms, None, Some(0), &round.relaxed.program.columns));
            }
        }
        Ok(())
    }
}
