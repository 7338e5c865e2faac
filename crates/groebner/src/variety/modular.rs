//! The points modulo a prime, from the grevlex basis.
//!
//! In shape position they are the roots of one polynomial, put into one more for each variable.
//! Otherwise the roots of an eliminant split the ideal. Every step is exact.

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::{Found, Split, Step, substitute};
use crate::budget::{Meter, Stage};
use crate::error::{Error, Limit, Result};
use crate::general::wiedemann::{self, Eliminant};
use crate::general::{
    self, Attempt, Coefficients, Expanded, Problem, Remaining, Route, Support, fglm,
};
use crate::modular::Prime;
use crate::output::Certainty;
use crate::univariate::{Roots, Univariate};

/// The cheapest view of the ideal that gives the values of a variable.
pub(super) enum Projection {
    Lex(Support, Coefficients<Prime>),
    Eliminant(Eliminant),
}

pub(super) fn step(
    Problem { ring, meter, .. }: Problem,
    prime: Prime,
    route: &Route,
    basis: Coefficients<Prime>,
) -> Attempt<Step> {
    let degree = general::degree(ring, route.support.leads(), meter)?;
    let progress = |done| meter.report(Stage::ChangingOrder, done, Some(degree as usize));
    let Eliminant { variable, polynomial, coordinates } =
        match project(route, prime, &basis, &progress, meter)? {
            Projection::Eliminant(eliminant) => eliminant,
            Projection::Lex(support, values) => {
                let lex = support.with_residues(ring, values, meter)?;
                return Ok(Step::Solved(substitute::solve(ring, &lex, meter)?));
            }
        };
    let mut univariate = Univariate::new(prime, meter);
    let Roots { values, has_others } = univariate.roots(polynomial)?;
    let outline = Found { points: Vec::new(), has_others, degree, certainty: Certainty::Certified };
    if let Some(coordinates) = coordinates {
        let _lease = meter.lease(values.len() * ring.width() * size_of::<RBig>())?;
        let point = |root| {
            coordinates.iter().map(|own| univariate.evaluate(own, root).map(RBig::from)).collect()
        };
        let points = values.into_iter().map(point).collect::<Result<_>>()?;
        return Ok(Step::Solved(Found { points, ..outline }));
    }
    // The basis is a far better start for each fibre than the generators are.
    let generator = |(index, values): (usize, Vec<u32>)| Expanded {
        monomials: route.support.terms(index).cloned().collect(),
        coefficients: values.into_iter().map(IBig::from).collect(),
    };
    let generators = basis.into_iter().enumerate().map(generator).collect();
    let values = values.into_iter().map(RBig::from).collect();
    Ok(Step::Split(Split { generators, variable, values, outline }))
}

pub(super) fn project(
    route: &Route,
    prime: Prime,
    basis: &Coefficients<Prime>,
    progress: &impl Fn(usize),
    meter: &Meter,
) -> Attempt<Projection> {
    let quotient = match &route.remaining {
        Remaining::Nothing => return Ok(Projection::Lex(route.support.clone(), basis.clone())),
        Remaining::Fglm(quotient) => Some(quotient),
        Remaining::Abandoned => None,
    };
    if let Some(quotient) = quotient
        && let Some((support, values)) = fglm::if_cheap(quotient, prime, basis, progress, meter)?
    {
        return Ok(Projection::Lex(support, values));
    }
    if let Some(eliminant) = evident_eliminant(&route.support, basis) {
        return Ok(Projection::Eliminant(eliminant));
    }
    let quotient = quotient.ok_or(Error::Limit(Limit::IdealDegree))?;
    Ok(Projection::Eliminant(wiedemann::eliminant(quotient, prime, basis, progress, meter)?))
}

/// An eliminant that a reduced basis shows at once: its first polynomial in one variable that is
/// not linear. If the basis is homogeneous the origin is its only point, so the variable will do.
pub(super) fn evident_eliminant(
    support: &Support,
    basis: &Coefficients<Prime>,
) -> Option<Eliminant> {
    let is_homogeneous = support.all_terms(|term, lead| term.degree() == lead.degree());
    support.leads().enumerate().find_map(|(index, lead)| {
        let &[(variable, degree @ 2..)] = lead.powers() else { return None };
        let mut polynomial = vec![0, 1];
        if !is_homogeneous {
            let is_alone =
                support.terms(index).all(|term| term.degree() == term.exponent(variable).into());
            polynomial = is_alone.then(|| vec![0; degree as usize + 1])?;
            for (term, &value) in support.terms(index).zip(&basis[index]) {
                polynomial[term.degree() as usize] = value;
            }
        }
        Some(Eliminant { variable: variable as usize, polynomial, coordinates: None })
    })
}
