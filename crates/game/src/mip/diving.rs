//! Looks for a whole point by rounding columns and solving again, without keeping other branches.
//!
//! The columns nearest to a whole number go first, and many at a time while many are left. Where a
//! rounding fails, the dive takes the other side once. Its work is capped.
//!
//! Source: fractional diving, as in Berthold, "Primal heuristics for mixed integer programs" (2006).

use super::WHOLE;
use super::domain::Domain;
use super::lp::{Lp, Solved};
use super::program::{Kind, Program};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;

pub(super) const NAME: &str = "dive";
/// One in this many of the fractional columns are rounded at once.
const BATCH: usize = 10;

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
        let open = fractional(program, &values);
        let Some(&first) = open.first() else { return Ok(Some(domain.nearest(&values))) };
        let side = |at: usize, nearer: bool| match (values[at].round() > values[at]) == nearer {
            true => (at, Span::starting_at(values[at].ceil() as i64)),
            false => (at, Span::up_to(values[at].floor() as i64)),
        };
        let batch = open[..open.len() / BATCH].iter().map(|&at| side(at, true)).collect();
        let before = domain.bounds.clone();
        for roundings in [batch, vec![side(first, true)], vec![side(first, false)]] {
            if roundings.is_empty() {
                continue;
            }
            domain.bounds.clone_from(&before);
            let fits = roundings.into_iter().all(|(at, span)| domain.narrow(at, span));
            if domain.propagate(&program.rows, meter)? && fits {
                lp.set_bounds(&domain.bounds);
                let mut solved = Solved::Unfinished;
                while solved == Solved::Unfinished && meter.spent() < end {
                    solved = lp.solve(cutoff, meter)?;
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

/// The columns to round: choices first, and then those nearest to a whole number.
fn fractional(program: &Program, values: &[f64]) -> Vec<usize> {
    let kind = |at: usize| program.columns[at].kind;
    let distance = |at: usize| (values[at] - values[at].round()).abs();
    let mut open: Vec<usize> =
        (0..values.len()).filter(|&at| kind(at) != Kind::Implied && distance(at) > WHOLE).collect();
    open.sort_by(|&a, &b| kind(b).cmp(&kind(a)).then(distance(a).total_cmp(&distance(b))));
    open
}
