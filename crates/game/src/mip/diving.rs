//! Looks for a whole point by rounding columns and solving again, without keeping other branches.
//!
//! The columns nearest to a whole number go first, and many at a time while many are left. Where a
//! rounding fails, the dive takes the other side once. Its work is capped.
//!
//! Source: fractional diving, as in Berthold, "Primal heuristics for mixed integer programs" (2006).

use super::domain::Domain;
use super::lp::Solved;
use super::{Kind, Lp, Program};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use crate::search::tuning::tree::{DIVE_BATCH, PIVOTS_PER_STEP, WHOLE};

/// The relaxation must be solved within the domain's bounds. It is left with others.
pub(super) fn dive(
    program: &Program,
    lp: &mut Lp,
    mut domain: Domain,
    cutoff: f64,
    work: u64,
    meter: &mut Meter,
) -> Metered<Option<Vec<i64>>> {
    let end = meter.spent() + work;
    'dive: while meter.spent() < end {
        meter.spend(work::STEP * program.columns.len())?;
        let values = lp.values();
        let distance = |&at: &usize| (values[at] - values[at].round()).abs();
        let open = (0..values.len())
            .filter(|at| program.columns[*at].kind != Kind::Implied && distance(at) > WHOLE);
        let mut open: Vec<usize> = open.collect();
        open.sort_by(|a, b| {
            program.columns[*b]
                .kind
                .cmp(&program.columns[*a].kind)
                .then(distance(a).total_cmp(&distance(b)))
        });
        let Some(&first) = open.first() else {
            return Ok(Some(
                values
                    .iter()
                    .zip(&domain.bounds)
                    .map(|(value, span)| span.clamp(value.round() as i64))
                    .collect(),
            ));
        };
        let side = |at: usize, nearer: bool| match (values[at].round() > values[at]) == nearer {
            true => (at, Span::starting_at(values[at].ceil() as i64)),
            false => (at, Span::up_to(values[at].floor() as i64)),
        };
        let batch: Vec<_> =
            open[..open.len() / DIVE_BATCH].iter().map(|&at| side(at, true)).collect();
        let before = domain.bounds.clone();
        for roundings in [batch, vec![side(first, true)], vec![side(first, false)]]
            .into_iter()
            .filter(|roundings| !roundings.is_empty())
        {
            domain.bounds.clone_from(&before);
            let fits = roundings.into_iter().all(|(at, span)| domain.narrow(at, span));
            if domain.propagate(&program.rows, meter)? && fits {
                lp.set_bounds(&domain.bounds);
                let mut solved = Solved::Unfinished;
                while solved == Solved::Unfinished && meter.spent() < end {
                    solved = lp.solve(cutoff, PIVOTS_PER_STEP, meter)?;
                }
                if solved == Solved::Optimal {
                    continue 'dive;
                }
            }
        }
        break;
    }
    Ok(None)
}
