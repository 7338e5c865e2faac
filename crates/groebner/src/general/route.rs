//! The way to the wanted order. Every choice of algorithm in the general engine is made here.
//!
//! The grevlex basis always comes first, being far the cheapest. For lex there are three cases:
//! - Its leading monomials are the same in lex. It is then the lex basis already.
//! - The ideal is zero-dimensional, of moderate degree. FGLM changes the order by linear algebra.
//! - Otherwise F4 runs again in lex, on the homogenized basis so that it can go degree by degree.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::f4::{Engine, Packing, Polynomial, Table};
use super::quotient::Quotient;
use super::{Attempt, Problem, Support, fglm};
use crate::budget::{Meter, Stage};
use crate::modular::Field;
use crate::monomial::{Monomial, Order};

/// Where F4 left its last basis, and what remains to be done with it.
pub(super) struct Route<'m> {
    pub registers: Vec<usize>,
    pub support: Support,
    /// Present if FGLM is still to run.
    quotient: Option<Quotient<'m>>,
    has_finished: AtomicBool,
}

pub(super) fn follow<'m>(
    problem: Problem<'m>,
    field_bits: u32,
    engine: &mut Engine,
) -> Attempt<Route<'m>> {
    let (width, meter) = (problem.ring.width(), problem.meter);
    let grevlex = Packing::new(width, Order::Grevlex, field_bits);
    let terms: usize = problem.generators.iter().map(|generator| generator.monomials.len()).sum();
    let _lease = meter.lease(terms * grevlex.words * size_of::<u64>())?;
    let generators = problem.generators.iter().enumerate().map(|(register, generator)| {
        meter.check()?;
        Ok(Polynomial { register, monomials: grevlex.pack(&generator.monomials)? })
    });
    let basis = engine.complete(grevlex, generators.collect::<Attempt<_>>()?)?;
    let route = Route::new(grevlex, engine.interreduce(grevlex, basis)?, meter)?;
    if problem.order == Order::Grevlex {
        return Ok(route);
    }

    let (lex, Support { monomials, polynomials }) =
        (Packing::new(width, Order::Lex, field_bits), &route.support);
    let monomial = |position: &u32| &monomials[*position as usize];
    let basis = if polynomials.iter().all(|p| p.iter().map(monomial).max() == Some(monomial(&p[0])))
    {
        route.repack(lex, meter, |monomial, _| monomial.clone())?
    } else if let Some(quotient) = Quotient::new(width, &route.support, meter)? {
        return Ok(Route { quotient: Some(quotient), ..route });
    } else {
        let (homogeneous, extra) = (Packing::new(width + 1, Order::Lex, field_bits), width as u32);
        let homogenize = |m: &Monomial, lead: &Monomial| {
            m.with_exponent(extra, (lead.degree() - m.degree()) as u32)
        };
        let basis = engine.complete(homogeneous, route.repack(homogeneous, meter, homogenize)?)?;
        Route::new(homogeneous, basis, meter)?
            .repack(lex, meter, |monomial, _| monomial.with_exponent(extra, 0))?
    };
    Route::new(lex, engine.interreduce(lex, basis)?, meter)
}

impl Route<'_> {
    fn new(packing: Packing, basis: Vec<Polynomial>, meter: &Meter) -> Attempt<Self> {
        let (mut table, one, mut pace) =
            (Table::new(packing), vec![0; packing.words], meter.pace());
        let registers = basis.iter().map(|polynomial| polynomial.register).collect();
        let polynomials = basis.into_iter().map(|polynomial| {
            pace.tick(polynomial.monomials.len())?;
            table.number(&polynomial.monomials, &one)
        });
        let polynomials = polynomials.collect::<Attempt<_>>()?;
        let monomials = (0..table.len()).map(|number| {
            pace.tick(8 * packing.words)?;
            Ok(packing.unpack(table.get(number)))
        });
        Ok(Self {
            registers,
            support: Support { monomials: monomials.collect::<Attempt<_>>()?, polynomials },
            quotient: None,
            has_finished: false.into(),
        })
    }

    /// The same coefficients, with each monomial changed by a function of it and its polynomial's
    /// first.
    fn repack(
        &self,
        packing: Packing,
        meter: &Meter,
        change: impl Fn(&Monomial, &Monomial) -> Monomial,
    ) -> Attempt<Vec<Polynomial>> {
        let monomial = |position: u32| &self.support.monomials[position as usize];
        let polynomials =
            self.support.polynomials.iter().zip(&self.registers).map(|(positions, &register)| {
                meter.check()?;
                let changed: Vec<_> = positions
                    .iter()
                    .map(|&at| change(monomial(at), monomial(positions[0])))
                    .collect();
                Ok(Polynomial { register, monomials: packing.pack(&changed)? })
            });
        polynomials.collect()
    }

    /// The final coefficients from the registers of a run, and their support if it is not the
    /// route's.
    pub fn finish<F: Field>(
        &self,
        field: F,
        mut registers: Vec<Vec<F::Element>>,
        meter: &Meter,
    ) -> Attempt<(Option<Support>, Coefficients<F>)> {
        let basis: Vec<_> = self
            .registers
            .iter()
            .map(|&register| std::mem::take(&mut registers[register]))
            .collect();
        drop(registers);
        let Some(quotient) = &self.quotient else { return Ok((None, basis)) };
        // Only the first run reports: the later ones are part of the lifting.
        let first = !self.has_finished.swap(true, Relaxed);
        let progress = |done| {
            if first {
                meter.report(Stage::ChangingOrder, done, Some(quotient.degree))
            }
        };
        let (support, coefficients) = fglm::change_order(quotient, field, basis, progress, meter)?;
        Ok((Some(support), coefficients))
    }
}

/// The coefficients of each polynomial of a basis.
pub(super) type Coefficients<F> = Vec<Vec<<F as Field>::Element>>;
