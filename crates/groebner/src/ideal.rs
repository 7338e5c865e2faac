//! The questions that can be asked of an ideal, and the choice of engine for each.

use std::borrow::Cow;

use crate::budget::{Budget, Meter};
use crate::error::{Error, Limit, Result};
use crate::general::{Goal, Outlook};
use crate::grid::{Grid, Outcome};
use crate::input::{Generator, Ring};
use crate::limits::MAX_IDEAL_DEGREE;
use crate::monomial::Order;
use crate::output::{Basis, Variety};
use crate::{general, grid, variety};

/// Past this many coordinates, the general engine gives a grid ideal's basis instead.
const MAX_INTERPOLATED_COORDINATES: usize = 1 << 24;

/// Which algorithms answer. Both give the same basis and the same points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// The grid path where it applies, and elsewhere the general engine with its short cuts to
    /// the points.
    #[default]
    Auto,
    /// Always the textbook route: multiply out, F4, change of order, back-substitution.
    General,
}

/// An ideal of a [`Ring`], given by generators.
#[derive(Clone, Debug)]
pub struct Ideal {
    ring: Ring,
    generators: Vec<Generator>,
}

/// How far [`Ideal::list_points`] goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ListingCaps {
    /// The most points to list.
    pub points: usize,
    /// The most steps of search. They are counted, not timed; one takes about ten nanoseconds.
    pub work: u64,
    /// The basis is computed too if there are at most this many points.
    pub basis_points: usize,
}

impl ListingCaps {
    /// Caps with the fields given, in their order.
    pub fn new(points: usize, work: u64, basis_points: usize) -> Self {
        Self { points, work, basis_points }
    }
}

/// All the points of a grid ideal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Listing {
    /// The number of points.
    pub count: usize,
    /// The points one after another, ascending, each with one coordinate for every variable.
    pub coordinates: Vec<i64>,
    /// The reduced lex basis, if there are at most [`ListingCaps::basis_points`] points.
    pub basis: Option<Basis>,
}

impl Ideal {
    /// The ideal with these generators. With none, it is the zero ideal.
    ///
    /// # Errors
    /// [`Error::Invalid`] if a generator belongs to another ring.
    pub fn new(ring: &Ring, generators: impl IntoIterator<Item = Generator>) -> Result<Self> {
        let generators: Vec<_> = generators.into_iter().collect();
        generators.iter().try_for_each(|generator| generator.check_ring(ring))?;
        Ok(Self { ring: ring.clone(), generators })
    }

    /// The ideal whose generators these texts give.
    ///
    /// # Errors
    /// As [`Ring::parse`], naming the generator.
    pub fn parse(ring: &Ring, texts: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let parsed = texts.into_iter().enumerate().map(|(index, text)| {
            ring.parse(text.as_ref()).map_err(|error| match error.limit {
                Some(limit) => Error::Limit(limit),
                None => Error::Invalid(format!("generator {}: {error}", index + 1)),
            })
        });
        Ok(Self { ring: ring.clone(), generators: parsed.collect::<Result<_>>()? })
    }

    /// The ring that the ideal lies in.
    pub fn ring(&self) -> &Ring {
        &self.ring
    }

    /// The reduced Gröbner basis.
    ///
    /// # Errors
    /// A limit, the deadline or cancellation.
    pub fn reduced_basis(&self, order: Order, engine: Engine, budget: &Budget) -> Result<Basis> {
        self.eliminate(0, order, engine, budget)
    }

    /// The reduced Gröbner basis of the elimination ideal: the polynomials of this ideal that are
    /// free of the first `count` variables. They stay polynomials of the same ring.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the ring has fewer variables; a limit, the deadline or cancellation.
    pub fn eliminate(
        &self,
        count: usize,
        order: Order,
        engine: Engine,
        budget: &Budget,
    ) -> Result<Basis> {
        let width = self.ring.width();
        if count > width {
            return Err(Error::Invalid(format!(
                "cannot eliminate {count} variables: the ideal has only {width}"
            )));
        }
        let meter = &Meter::new(budget);
        let grid = self.grid(meter)?;
        if let (Some(grid), Engine::Auto, Order::Lex) = (&grid, engine, order) {
            // Forty variables of two values each have too many points to list, but a small basis.
            let most = meter.max_points().min(MAX_INTERPOLATED_COORDINATES / width);
            if let Outcome::Listed(points) =
                grid.points_unless_beaten(most, self.rival(true, meter), meter)?
            {
                return Ok(grid::basis(&self.ring, &points, meter)?.without_first(count));
            }
        }
        let goal = Goal { eliminated: count, ..Goal::basis(order) };
        general::basis(&self.ring, &self.clipped(grid.as_ref(), meter)?, goal, meter)
    }

    /// The points with coordinates in the ring's field, and the ideal's degree.
    ///
    /// # Errors
    /// [`Error::InfinitelyManyPoints`], a limit, the deadline or cancellation.
    pub fn variety(&self, engine: Engine, budget: &Budget) -> Result<Variety> {
        let meter = &Meter::new(budget);
        let grid = self.grid(meter)?;
        if let (Some(grid), Engine::Auto) = (&grid, engine) {
            match grid.points_unless_beaten(meter.max_points(), self.rival(false, meter), meter)? {
                Outcome::Listed(points) => {
                    return Ok(Variety::of_grid(points.width, points.coordinates));
                }
                Outcome::TooManyPoints => return Err(Limit::Points(meter.max_points()).into()),
                Outcome::TooMuchWork => {}
            }
        }
        match engine {
            Engine::Auto => variety::solve(&self.ring, &self.clipped(grid.as_ref(), meter)?, meter),
            Engine::General => {
                variety::of_lex_basis(&self.ring, &self.lex_basis(grid.as_ref(), meter)?, meter)
            }
        }
    }

    /// The points of a grid ideal and, if they are few, its reduced lex basis, from one search.
    /// `None` means that they are too many or too hard to list within the caps. That outcome
    /// depends only on the ideal and the caps: not on the engine, the threads or the clock.
    ///
    /// In a grid ideal each variable has a generator in it alone whose roots are distinct 64-bit
    /// integers, and the characteristic is 0.
    ///
    /// # Errors
    /// [`Error::Invalid`] for any other ideal; a limit, the deadline or cancellation.
    pub fn list_points(
        &self,
        engine: Engine,
        caps: ListingCaps,
        budget: &Budget,
    ) -> Result<Option<Listing>> {
        let meter = &Meter::new(budget);
        let grid = self.grid(meter)?.ok_or_else(|| {
            let rule = "each variable needs a generator with distinct 64-bit integer roots, \
                        in characteristic 0";
            Error::Invalid(format!("the ideal is not a grid ideal: {rule}"))
        })?;
        let Outcome::Listed(points) =
            grid.points(caps.points.min(meter.max_points()), caps.work, meter)?
        else {
            return Ok(None);
        };
        let wants_basis = points.count() <= caps.basis_points;
        let (coordinates, basis) = match engine {
            Engine::Auto => {
                let basis =
                    wants_basis.then(|| grid::basis(&self.ring, &points, meter)).transpose()?;
                (points.coordinates, basis)
            }
            Engine::General => {
                drop(points);
                let basis = self.lex_basis(Some(&grid), meter)?;
                (
                    variety::of_lex_basis(&self.ring, &basis, meter)?.into_integers()?,
                    wants_basis.then_some(basis),
                )
            }
        };
        Ok(Some(Listing { count: coordinates.len() / self.ring.width(), coordinates, basis }))
    }

    fn grid(&self, meter: &Meter) -> Result<Option<Grid<'_>>> {
        meter.check()?;
        Grid::recognize(&self.ring, &self.generators, meter)
    }

    /// Tells whether the general engine would give the lex basis, or else the points, within some
    /// work.
    fn rival(&self, wants_basis: bool, meter: &Meter) -> impl FnMut(u64) -> Result<bool> {
        let mut outlook = None;
        move |work| {
            if outlook.is_none() {
                outlook = general::probe(&self.ring, &self.generators, work, meter)?;
            }
            Ok(outlook.is_some_and(|Outlook { degree, is_lex }| {
                (wants_basis && is_lex)
                    || (degree <= MAX_IDEAL_DEGREE as u64 && degree.pow(2) <= work)
            }))
        }
    }

    fn clipped(&self, grid: Option<&Grid>, meter: &Meter) -> Result<Cow<'_, [Generator]>> {
        Ok(match grid {
            Some(grid) => grid.clip(&self.generators, meter)?.into(),
            None => self.generators[..].into(),
        })
    }

    fn lex_basis(&self, grid: Option<&Grid>, meter: &Meter) -> Result<Basis> {
        general::basis(&self.ring, &self.clipped(grid, meter)?, Goal::basis(Order::Lex), meter)
    }
}
