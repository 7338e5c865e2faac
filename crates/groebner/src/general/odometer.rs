//! Walks the standard monomials of a monomial ideal in ascending lex order.

use crate::budget::Pace;
use crate::error::Result;
use crate::limits::MAX_IDEAL_DEGREE;
use crate::monomial::Monomial;

/// Starts at 1. The ideal's generators, its *corners*, may be given as the walk meets them.
pub(super) struct Odometer {
    exponents: Vec<u32>,
    /// By last variable. Only those that end at the variable just raised can divide a new monomial.
    corners: Vec<Vec<Monomial>>,
    /// The variables from this one on cannot be raised before an earlier one is.
    exhausted: usize,
}

impl Odometer {
    pub fn new(width: usize) -> Self {
        Self { exponents: vec![0; width], corners: vec![Vec::new(); width], exhausted: width }
    }

    pub fn current(&self) -> Monomial {
        Monomial::from_exponents(self.exponents.iter().copied())
    }

    /// Moves to the next monomial that no corner divides, and returns its last variable.
    pub fn advance(&mut self, pace: &mut Pace) -> Result<Option<usize>> {
        for variable in (0..self.exhausted).rev() {
            pace.tick(1 + self.corners[variable].len())?;
            self.exponents[variable] += 1;
            let divides = |corner: &Monomial| {
                corner.powers().iter().all(|&(v, e)| e <= self.exponents[v as usize])
            };
            if !self.corners[variable].iter().any(divides) {
                self.exhausted = self.exponents.len();
                return Ok(Some(variable));
            }
            self.exponents[variable] = 0;
        }
        Ok(None)
    }

    /// Makes a corner of the current monomial, whose last variable is given.
    pub fn reject(&mut self, variable: usize) {
        let corner = self.current();
        self.corners[variable].push(corner);
        (self.exponents[variable], self.exhausted) = (0, variable);
    }
}

/// The monomials that none of the leading monomials of a zero-dimensional ideal divides.
/// `None` if there are more than the limit.
pub(super) fn standard_monomials<'a>(
    width: usize,
    leads: impl Iterator<Item = &'a Monomial>,
    pace: &mut Pace,
) -> Result<Option<Vec<Monomial>>> {
    let mut odometer = Odometer::new(width);
    for lead in leads {
        let Some(&(last, _)) = lead.powers().last() else { return Ok(Some(Vec::new())) };
        odometer.corners[last as usize].push(lead.clone());
    }
    let mut standard = vec![Monomial::default()];
    while odometer.advance(pace)?.is_some() {
        if standard.len() == MAX_IDEAL_DEGREE {
            return Ok(None);
        }
        pace.tick(width)?;
        standard.push(odometer.current());
    }
    Ok(Some(standard))
}
