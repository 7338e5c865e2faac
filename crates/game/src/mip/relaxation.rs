//! A program's linear relaxation with its cuts, and the exact bounds that it gives.

use std::sync::Arc;

use super::Start;
use super::dual_bound::{DualBound, Multipliers};
use super::lp::{Lp, Solved};
use super::pool::Pool;
use super::program::{Basis, Program, Row};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;

/// An exact bound is good enough if it falls short of the objective by less than this many units of
/// cost, or by less than this share of the distance to the cutoff.
const LOST_UNITS: f64 = 0.02;
const LOST_SHARE: f64 = 1e-3;

pub(super) struct Relaxation {
    program: Arc<Program>,
    pub lp: Lp,
    /// The rows of the `lp` that follow the program's.
    cuts: Vec<Row>,
    /// For each cut, how many times in a row it was found slack.
    ages: Vec<usize>,
    pub pool: Pool,
}

/// What one step of solving has shown.
pub(super) enum Verdict {
    /// More pivots are needed.
    Unfinished,
    /// No point within the bounds costs less than the cutoff.
    Closed,
    /// The relaxation is solved, or has gone wrong. Either way it has a point at which to branch.
    Open(Option<DualBound>),
}

/// The optimum of a relaxation, as far as doubles tell.
pub(crate) struct Vertex {
    pub values: Vec<f64>,
    pub multipliers: Vec<f64>,
    pub basis: Basis,
}

/// Solves a program's relaxation, and proves nothing. `None` if it seems to have no point.
pub(crate) fn relax(
    program: &Program,
    start: Option<&Basis>,
    meter: &mut Meter,
) -> Metered<Option<Vertex>> {
    let mut lp = Lp::new(program);
    if let Some(basis) = start {
        lp.start_from(basis);
    }
    let Solved::Optimal = finish(&mut lp, program, meter)? else { return Ok(None) };
    Ok(Some(Vertex { multipliers: lp.multipliers(meter)?, values: lp.values(), basis: lp.basis() }))
}

/// The multipliers of the rows that seem to show that a relaxation has no point, if any do.
pub(crate) fn refute(
    program: &Program,
    start: Option<Start>,
    meter: &mut Meter,
) -> Metered<Option<Vec<f64>>> {
    let mut lp = Lp::new(program);
    if let Some(start) = start {
        lp.begin_at(&start);
    }
    Ok(if let Solved::Infeasible(ray) = finish(&mut lp, program, meter)? {
        Some(ray)
    } else {
        None
    })
}

fn finish(lp: &mut Lp, program: &Program, meter: &mut Meter) -> Metered<Solved> {
    meter.spend(work::VISIT * lp.entries())?;
    lp.set_bounds(&program.bounds());
    loop {
        match lp.solve(f64::INFINITY, meter)? {
            Solved::Unfinished => {}
            solved => return Ok(solved),
        }
    }
}

impl Relaxation {
    pub fn new(program: Arc<Program>, meter: &Meter) -> Self {
        Self {
            lp: Lp::new(&program),
            program,
            cuts: Vec::new(),
            ages: Vec::new(),
            pool: Pool::new(meter.settings().cut_pool_size),
        }
    }

    pub fn cuts(&self) -> &[Row] {
        &self.cuts
    }

    /// The relaxation and its cuts at once.
    pub fn parts(&mut self) -> (&mut Lp, &[Row]) {
        (&mut self.lp, &self.cuts)
    }

    /// Makes the pivots of one step.
    pub fn solve(&mut self, bounds: &[Span], cutoff: i128, meter: &mut Meter) -> Metered<Verdict> {
        meter.spend(bounds.len() / 2)?;
        self.lp.set_bounds(bounds);
        let mut limit = cutoff as f64 - 0.5;
        loop {
            let solved = self.lp.solve(limit, meter)?;
            match &solved {
                Solved::Unfinished => return Ok(Verdict::Unfinished),
                Solved::Infeasible(ray) => {
                    let proof = self.evaluate(false, ray[..].into(), bounds, meter)?;
                    if proof.is_some_and(|proof| proof.ceil() > 0) {
                        return Ok(Verdict::Closed);
                    }
                }
                _ => {}
            }
            let bound = self.bound(bounds, cutoff, meter)?;
            if bound.as_ref().is_some_and(|bound| bound.ceil() >= cutoff) {
                return Ok(Verdict::Closed);
            }
            let falls_short = bound.as_ref().is_some_and(|own| self.falls_short(own, cutoff));
            match solved {
                // The exact bound does not confirm it, so the solve goes on to its end.
                Solved::Cutoff => limit = f64::INFINITY,
                Solved::Optimal if falls_short && self.lp.sharpen() => {}
                _ => return Ok(Verdict::Open(bound)),
            }
        }
    }

    /// The exact bound from the present basis, which need not be optimal.
    pub fn bound(
        &mut self,
        bounds: &[Span],
        cutoff: i128,
        meter: &mut Meter,
    ) -> Metered<Option<DualBound>> {
        let main = self.lp.multipliers(meter)?;
        let Some(bound) = self.evaluate(true, main[..].into(), bounds, meter)? else {
            return Ok(None);
        };
        if bound.ceil() >= cutoff || !self.falls_short(&bound, cutoff) {
            return Ok(Some(bound));
        }
        // Long costs and wide ranges need more digits than doubles have.
        let corrections = self.lp.correction(|column| bound.reduced_cost(column), meter)?;
        let multipliers = Multipliers { main: &main, corrections: &corrections };
        let refined = self.evaluate(true, multipliers, bounds, meter)?;
        Ok(refined.filter(|refined| refined.ceil() >= bound.ceil()).or(Some(bound)))
    }

    fn falls_short(&self, bound: &DualBound, cutoff: i128) -> bool {
        let objective = self.lp.objective();
        let distance = (cutoff as f64 - objective).min(1e-4 * objective.abs());
        let blur = 4.0 * f64::EPSILON * objective.abs();
        objective + blur - bound.estimate() > LOST_UNITS.max(LOST_SHARE * distance)
    }

    fn evaluate(
        &self,
        with_costs: bool,
        multipliers: Multipliers,
        bounds: &[Span],
        meter: &mut Meter,
    ) -> Metered<Option<DualBound>> {
        meter.spend(self.lp.entries() + work::READ * bounds.len())?;
        let columns = if with_costs { &self.program.columns[..] } else { &[] };
        let rows = self.program.rows.iter().chain(&self.cuts);
        Ok(DualBound::new(columns, rows, multipliers, bounds))
    }

    pub fn add_cuts(&mut self, cuts: Vec<Row>) {
        for cut in cuts {
            self.lp.add_row(&cut);
            self.ages.push(0);
            self.cuts.push(cut);
        }
    }

    /// Moves to the pool the cuts that have now been slack `oldest` times in a row.
    pub fn retire_slack_cuts(&mut self, oldest: usize) {
        let first = self.program.rows.len();
        for (row, age) in (first..).zip(&mut self.ages) {
            *age = if self.lp.is_slack(row) { *age + 1 } else { 0 };
        }
        // A change of rows costs a factorization, so a few wait for more.
        if 8 * self.ages.iter().filter(|&&age| age >= oldest).count() > self.ages.len() {
            let mut leaves = vec![false; first];
            leaves.extend(self.ages.iter().map(|&age| age >= oldest));
            self.lp.remove_rows(&leaves);
            let mut leaves = leaves.into_iter().skip(first);
            self.pool.keep(self.cuts.extract_if(.., |_| leaves.next() == Some(true)));
            self.ages.retain(|&age| age < oldest);
        }
    }
}
