//! Lists a grid's points in ascending order, by backtracking with propagation of bounds.
//!
//! The first open variable is either fixed at its least value or raised above it. Each bound is
//! always a value of the variable's domain, so gaps and long ranges are skipped, never walked.
//! The search is sequential, which keeps its count of work the same on any number of threads.

use std::collections::VecDeque;

use super::{Grid, Outcome, Points};
use crate::budget::{Meter, Pace, Stage};
use crate::error::Result;
use crate::input::{Factor, Generator};

const POINTS_PER_REPORT: usize = 1 << 12;

/// The work counted for evaluating one term in exact arithmetic.
const EXACT_TERM_WORK: usize = 16;

/// The least and the greatest value of `coefficient` times a variable within its bounds.
#[inline]
pub(super) fn span(coefficient: i128, (low, high): (i64, i64)) -> (i128, i128) {
    // `Grid::recognize` has bounded these products, and checked 128-bit products are slow.
    let (at_low, at_high) =
        (coefficient.wrapping_mul(low.into()), coefficient.wrapping_mul(high.into()));
    (at_low.min(at_high), at_low.max(at_high))
}

impl Grid<'_> {
    pub fn points<'m>(
        &self,
        most_points: usize,
        most_work: u64,
        meter: &'m Meter,
    ) -> Result<Outcome<'m>> {
        let width = self.domains.len();
        let mut points = Points { width, coordinates: Vec::new(), lease: meter.lease(0)? };
        let mut search = Search::new(self, most_work, meter);
        let mut consistent = search.propagate()?;
        while search.work <= most_work {
            if consistent {
                let fixed = search.choices.last().map_or(0, |choice| choice.variable);
                let open = (fixed..width)
                    .find(|&v| search.bounds[v].0 < search.bounds[v].1)
                    .unwrap_or(width);
                search.spend(open - fixed + 1)?;
                consistent = search.passes_checks(fixed..open)?;
                if consistent && open < width {
                    consistent = search.fix_at_least_value(open)?;
                    continue;
                }
            }
            if consistent {
                if points.count() == most_points {
                    return Ok(Outcome::TooManyPoints);
                }
                search.spend(width)?;
                points.push(&search.bounds, meter)?;
            }
            let Some(choice) = search.choices.pop() else { return Ok(Outcome::Listed(points)) };
            consistent = search.reverse(choice)?;
        }
        Ok(Outcome::TooMuchWork)
    }

    /// Bounds that every point obeys, or `None` if propagation shows that there is no point.
    pub(super) fn bounds(&self, meter: &Meter) -> Result<Option<Vec<(i64, i64)>>> {
        const ENOUGH_WORK: u64 = 1 << 24;
        let mut search = Search::new(self, ENOUGH_WORK, meter);
        Ok((search.propagate()? || search.work > ENOUGH_WORK).then_some(search.bounds))
    }
}

impl Points<'_> {
    fn push(&mut self, bounds: &[(i64, i64)], meter: &Meter) -> Result<()> {
        self.lease.grow(self.width * size_of::<i64>())?;
        self.coordinates.extend(bounds.iter().map(|&(value, _)| value));
        if self.count().is_multiple_of(POINTS_PER_REPORT) {
            meter.report(Stage::Enumerating, self.count(), None);
        }
        Ok(())
    }
}

/// A variable that was fixed, and the length of the trail before that.
struct Choice {
    variable: usize,
    mark: usize,
}

struct Search<'a> {
    grid: &'a Grid<'a>,
    /// For each variable, the constraints that use it and its coefficient there.
    uses: Vec<Vec<(usize, i128)>>,
    bounds: Vec<(i64, i64)>,
    /// For each constraint, the least and the greatest value of its form within the bounds.
    spans: Vec<(i128, i128)>,
    choices: Vec<Choice>,
    /// Earlier bounds. A variable is saved at most once for each choice.
    trail: Vec<(usize, (i64, i64))>,
    saved_at: Vec<usize>,
    queue: VecDeque<usize>,
    queued: Vec<bool>,
    work: u64,
    most_work: u64,
    pace: Pace<'a>,
}

impl<'a> Search<'a> {
    fn new(grid: &'a Grid, most_work: u64, meter: &'a Meter) -> Self {
        let bounds: Vec<_> = grid
            .domains
            .iter()
            .map(|domain| domain.ends().expect("a domain has 64-bit ends"))
            .collect();
        let (mut uses, mut spans) =
            (vec![Vec::new(); bounds.len()], vec![(0, 0); grid.constraints.len()]);
        for (index, constraint) in grid.constraints.iter().enumerate() {
            for &(variable, coefficient) in &constraint.form {
                uses[variable as usize].push((index, coefficient));
                let (least, most) = span(coefficient, bounds[variable as usize]);
                spans[index] = (spans[index].0 + least, spans[index].1 + most);
            }
        }
        Self {
            grid,
            uses,
            saved_at: vec![0; bounds.len()],
            bounds,
            queue: (0..spans.len()).collect(),
            queued: vec![true; spans.len()],
            spans,
            choices: Vec::new(),
            trail: Vec::new(),
            work: 0,
            most_work,
            pace: meter.pace(),
        }
    }

    #[inline]
    fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work as u64;
        self.pace.tick(work)
    }

    fn fix_at_least_value(&mut self, variable: usize) -> Result<bool> {
        self.choices.push(Choice { variable, mark: self.trail.len() });
        let least = self.bounds[variable].0.into();
        Ok(self.narrow(variable, least, least) && self.propagate()?)
    }

    /// Undoes a choice and takes its other branch.
    fn reverse(&mut self, choice: Choice) -> Result<bool> {
        while self.trail.len() > choice.mark
            && let Some((variable, bounds)) = self.trail.pop()
        {
            self.set_bounds(variable, bounds);
        }
        let (low, high) = self.bounds[choice.variable];
        Ok(self.narrow(choice.variable, i128::from(low) + 1, high.into()) && self.propagate()?)
    }

    /// Tightens bounds until nothing changes. False if no point is left, or the work is spent.
    fn propagate(&mut self) -> Result<bool> {
        let mut consistent = true;
        while let Some(index) = self.queue.pop_front() {
            self.queued[index] = false;
            consistent = consistent && self.work <= self.most_work && self.revise(index)?;
        }
        Ok(consistent)
    }

    fn revise(&mut self, index: usize) -> Result<bool> {
        self.spend(1)?;
        let (constraint, (least, most)) = (&self.grid.constraints[index], self.spans[index]);
        let (Some(low), Some(high)) =
            (constraint.values.at_least(least), constraint.values.at_most(most))
        else {
            return Ok(false);
        };
        if low > high || (low, high) == (least, most) {
            return Ok(low <= high);
        }
        self.spend(constraint.form.len())?;
        for &(variable, coefficient) in &constraint.form {
            // How far this variable can move from the end that makes the form least, or greatest.
            let (rise, fall) = (high - least, most - low);
            let (rise, fall) = match coefficient {
                1 => (rise, fall),
                -1 => (fall, rise),
                2.. => (rise / coefficient, fall / coefficient),
                _ => (fall / -coefficient, rise / -coefficient),
            };
            let (lower, upper) = self.bounds[variable as usize];
            let (lower, upper) = (i128::from(lower), i128::from(upper));
            if rise.min(fall) < upper - lower
                && !self.narrow(variable as usize, upper - fall, lower + rise)
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Cuts a variable's bounds down to the given ones. False if no value is left.
    fn narrow(&mut self, variable: usize, low: i128, high: i128) -> bool {
        let (domain, old) = (&self.grid.domains[variable], self.bounds[variable]);
        let (low, high) =
            (domain.at_least(low.max(old.0.into())), domain.at_most(high.min(old.1.into())));
        let Some((low, high)) = low.zip(high).filter(|(low, high)| low <= high) else {
            return false;
        };
        let (mark, saved_at) =
            (self.choices.last().map_or(0, |choice| choice.mark), self.saved_at[variable]);
        if saved_at < mark || self.trail.get(saved_at).is_none_or(|&(saved, _)| saved != variable) {
            self.saved_at[variable] = self.trail.len();
            self.trail.push((variable, old));
        }
        self.set_bounds(variable, (low as i64, high as i64));
        for &(index, _) in &self.uses[variable] {
            if !std::mem::replace(&mut self.queued[index], true) {
                self.queue.push_back(index);
            }
        }
        true
    }

    fn set_bounds(&mut self, variable: usize, bounds: (i64, i64)) {
        let old = std::mem::replace(&mut self.bounds[variable], bounds);
        for &(index, coefficient) in &self.uses[variable] {
            let (before, after, total) =
                (span(coefficient, old), span(coefficient, bounds), &mut self.spans[index]);
            *total = (total.0 - before.0 + after.0, total.1 - before.1 + after.1);
        }
    }

    /// Evaluates the generators whose last variable is among some that are now fixed.
    fn passes_checks(&mut self, fixed: std::ops::Range<usize>) -> Result<bool> {
        let checks = &self.grid.checks;
        let due = &checks[checks.partition_point(|&(last, _)| last < fixed.start)..];
        for &(last, generator) in due.iter().take_while(|&&(last, _)| last < fixed.end) {
            let point: Vec<i64> = self.bounds[..=last].iter().map(|&(value, _)| value).collect();
            if !self.vanishes(generator, &point)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn vanishes(&mut self, generator: &Generator, point: &[i64]) -> Result<bool> {
        for factor in &generator.factors {
            let (terms, vanishes) = match factor {
                Factor::Power(sum, _) => (sum.size(), sum.evaluate(point).is_zero()),
                Factor::Range(range) => {
                    let terms = range
                        .form
                        .iter()
                        .map(|&(v, c)| i128::from(c) * i128::from(point[v as usize]));
                    (range.form.len(), range.contains(terms.sum()))
                }
            };
            self.spend(EXACT_TERM_WORK * (terms + 1))?;
            if vanishes {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
