//! The way to the wanted order. Every choice of algorithm in the general engine is made here.
//!
//! The grevlex basis always comes first, being far the cheapest. For lex there are three cases:
//! - Its leading monomials are the same in lex. It is then the lex basis already.
//! - The ideal is zero-dimensional, of moderate degree. FGLM changes the order by linear algebra.
//! - Otherwise F4 runs again in lex, on the homogenized basis so that it can go degree by degree.
//!
//! To eliminate variables, the first two cases drop polynomials from the lex basis. In all others,
//! F4 runs on the homogenized basis in an elimination order, which is far cheaper than lex.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::f4::{Engine, Packing, Polynomial, Table};
use super::quotient::Quotient;
use super::{Attempt, Coefficients, Goal, Problem, Support, fglm};
use crate::budget::{Meter, Stage};
use crate::modular::Field;
use crate::monomial::{Monomial, Order};

/// Where F4 left its last basis, and what remains to be done with it.
pub(crate) struct Route<'m> {
    pub support: Support,
    pub remaining: Remaining<'m>,
    pub(super) registers: Vec<usize>,
    eliminated: usize,
    has_finished: AtomicBool,
}

pub(crate) enum Remaining<'m> {
    /// The basis is the one wanted.
    Nothing,
    /// The basis is in grevlex, and FGLM is still to run.
    Fglm(Quotient<'m>),
    /// The basis is in grevlex, as an optional goal allows.
    Abandoned,
}

pub(super) fn follow<'m>(
    problem: Problem<'m>,
    field_bits: u32,
    engine: &mut Engine,
) -> Attempt<Route<'m>> {
    let (width, meter) = (problem.ring.width(), problem.meter);
    let Goal { order, eliminated, is_optional } = problem.goal;
    let [grevlex, lex] =
        [Order::Grevlex, Order::Lex].map(|order| Packing::new(width, order, field_bits));
    let terms: usize = problem.generators.iter().map(|generator| generator.monomials.len()).sum();
    let _lease = meter.lease(terms * grevlex.words * size_of::<u64>())?;
    let generators = problem.generators.iter().enumerate().map(|(register, generator)| {
        meter.check()?;
        Ok(Polynomial { register, monomials: grevlex.pack(&generator.monomials)? })
    });
    let basis = engine.complete(grevlex, generators.collect::<Attempt<_>>()?)?;
    let mut route = Route::new(grevlex, engine.interreduce(grevlex, basis)?, meter)?;

    // In one variable, the orders are the same.
    let wants_lex = order == Order::Lex || (eliminated > 0 && eliminated + 1 >= width);
    if wants_lex && !route.support.is_lex() {
        if let Some(quotient) = Quotient::new(width, &route.support, meter)? {
            return Ok(Route { remaining: Remaining::Fglm(quotient), eliminated, ..route });
        } else if is_optional {
            return Ok(Route { remaining: Remaining::Abandoned, ..route });
        }
    }
    if eliminated > 0 && !(wants_lex && route.support.is_lex()) {
        let homogeneous = Packing::eliminating(width + 1, eliminated, field_bits);
        let completed = route.complete_homogenized(homogeneous, width, engine, meter)?;
        route = completed.into_reduced(grevlex, problem, engine)?;
    }
    if !wants_lex {
        return Ok(route);
    }
    if !route.support.is_lex() {
        let homogeneous = Packing::new(width + 1, Order::Lex, field_bits);
        route = route.complete_homogenized(homogeneous, width, engine, meter)?;
    }
    route.into_reduced(lex, problem, engine)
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
            remaining: Remaining::Nothing,
            eliminated: 0,
            has_finished: false.into(),
        })
    }

    /// A Gröbner basis of this grevlex basis, made homogeneous by one more variable.
    fn complete_homogenized(
        &self,
        packing: Packing,
        extra: usize,
        engine: &mut Engine,
        meter: &Meter,
    ) -> Attempt<Self> {
        let homogenize = |monomial: &Monomial, lead: &Monomial| {
            monomial.with_exponent(extra as u32, (lead.degree() - monomial.degree()) as u32)
        };
        Self::new(
            packing,
            engine.complete(packing, self.repack(packing, meter, homogenize)?)?,
            meter,
        )
    }

    /// The reduced basis, from a Gröbner basis that has the right leading monomials once it is rid
    /// of the eliminated variables and of any that made it homogeneous.
    fn into_reduced(
        mut self,
        packing: Packing,
        problem: Problem,
        engine: &mut Engine,
    ) -> Attempt<Self> {
        let (extra, meter) = (problem.ring.width() as u32, problem.meter);
        self.support.eliminate(problem.goal.eliminated, &mut self.registers);
        let basis = self.repack(packing, meter, |monomial, _| monomial.with_exponent(extra, 0))?;
        Self::new(packing, engine.interreduce(packing, basis)?, meter)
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

    /// The coefficients of the route's basis, from the registers of a run.
    pub(super) fn select<E>(&self, mut registers: Vec<Vec<E>>) -> Vec<Vec<E>> {
        self.registers.iter().map(|&register| std::mem::take(&mut registers[register])).collect()
    }

    /// The final coefficients from those of the route's basis, and their support if it is not the
    /// route's.
    pub(super) fn finish<F: Field>(
        &self,
        field: F,
        basis: Coefficients<F>,
        meter: &Meter,
    ) -> Attempt<(Option<Support>, Coefficients<F>)> {
        let Remaining::Fglm(quotient) = &self.remaining else { return Ok((None, basis)) };
        // Only the first run reports: the later ones are part of the lifting.
        let first = !self.has_finished.swap(true, Relaxed);
        let progress = |done| {
            if first {
                meter.report(Stage::ChangingOrder, done, Some(quotient.degree))
            }
        };
        let (mut support, mut coefficients) =
            fglm::change_order(quotient, field, &basis, progress, meter)?;
        support.eliminate(self.eliminated, &mut coefficients);
        Ok((Some(support), coefficients))
    }
}
