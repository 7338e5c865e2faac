//! The points of a zero-dimensional ideal.

use std::fmt;

use dashu_ratio::RBig;
use num_rational::BigRational;

use super::basis::Certainty;
use super::fractions::to_public;
use crate::error::{Error, Result};
use crate::input::{bits, parts};

/// The points of an ideal whose coordinates lie in the ring's field, and the ideal's degree.
#[derive(Clone, Debug)]
pub struct Variety {
    width: usize,
    coordinates: Coordinates,
    degree: u64,
    has_others: bool,
    certainty: Certainty,
}

/// The points one after another.
#[derive(Clone, Debug)]
enum Coordinates {
    Integers(Vec<i64>),
    Rationals(Vec<RBig>),
}

impl Variety {
    pub(crate) fn of_grid(width: usize, coordinates: Vec<i64>) -> Self {
        let degree = (coordinates.len() / width) as u64;
        Self {
            width,
            coordinates: Coordinates::Integers(coordinates),
            degree,
            has_others: false,
            certainty: Certainty::Certified,
        }
    }

    pub(crate) fn of_rationals(
        width: usize,
        coordinates: Vec<RBig>,
        degree: u64,
        has_others: bool,
        certainty: Certainty,
    ) -> Self {
        Self {
            width,
            coordinates: Coordinates::Rationals(coordinates),
            degree,
            has_others,
            certainty,
        }
    }

    /// The distinct points, in ascending lexicographic order.
    pub fn points(&self) -> impl ExactSizeIterator<Item = Point<'_>> + DoubleEndedIterator {
        let length = match &self.coordinates {
            Coordinates::Integers(all) => all.len(),
            Coordinates::Rationals(all) => all.len(),
        };
        (0..length / self.width).map(|index| {
            let span = index * self.width..(index + 1) * self.width;
            Point(match &self.coordinates {
                Coordinates::Integers(all) => Row::Integers(&all[span]),
                Coordinates::Rationals(all) => Row::Rationals(&all[span]),
            })
        })
    }

    /// The number of points over the algebraic closure, counted with multiplicity.
    /// If [`points`](Self::points) gives as many, there are no others.
    pub fn degree(&self) -> u64 {
        self.degree
    }

    /// Whether the ideal also has points with a coordinate outside the ring's field. If it has
    /// none, any excess of the [`degree`](Self::degree) over the points is their multiplicity.
    pub fn has_points_outside_field(&self) -> bool {
        self.has_others
    }

    /// Whether it is proved, or only confirmed, that the degree is right and no point is missing.
    pub fn certainty(&self) -> Certainty {
        self.certainty
    }

    /// Roughly the bytes of memory that the points hold.
    pub fn size_in_bytes(&self) -> usize {
        match &self.coordinates {
            Coordinates::Integers(all) => size_of_val(&all[..]),
            Coordinates::Rationals(all) => {
                all.iter().map(|value| size_of::<RBig>() + bits(value) / 4).sum()
            }
        }
    }

    pub(crate) fn into_integers(self) -> Result<Vec<i64>> {
        let integer =
            |value: &RBig| i64::try_from(value.numerator()).ok().filter(|_| value.is_int());
        match self.coordinates {
            Coordinates::Integers(all) => Ok(all),
            Coordinates::Rationals(all) => (all.iter().map(integer).collect::<Option<_>>())
                .ok_or_else(|| {
                    Error::Invalid("a point's coordinates are not 64-bit integers".into())
                }),
        }
    }
}

/// A point of a [`Variety`]. It displays as in `4,11,-2/5`.
#[derive(Clone, Copy, Debug)]
pub struct Point<'a>(Row<'a>);

#[derive(Clone, Copy, Debug)]
enum Row<'a> {
    Integers(&'a [i64]),
    Rationals(&'a [RBig]),
}

impl Point<'_> {
    /// One coordinate for each variable. Modulo a prime p they are integers from 0 to p − 1.
    pub fn coordinates(&self) -> Vec<BigRational> {
        match self.0 {
            Row::Integers(row) => {
                row.iter().map(|&value| BigRational::from_integer(value.into())).collect()
            }
            Row::Rationals(row) => row.iter().map(|value| to_public(parts(value))).collect(),
        }
    }

    /// Each coordinate as it displays, such as `4` or `-2/5`.
    pub fn texts(&self) -> Vec<String> {
        match self.0 {
            Row::Integers(row) => row.iter().map(i64::to_string).collect(),
            Row::Rationals(row) => row.iter().map(RBig::to_string).collect(),
        }
    }
}

impl fmt::Display for Point<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn join(f: &mut fmt::Formatter<'_>, row: &[impl fmt::Display]) -> fmt::Result {
            row.iter()
                .enumerate()
                .try_for_each(|(k, value)| write!(f, "{}{value}", if k == 0 { "" } else { "," }))
        }
        match self.0 {
            Row::Integers(row) => join(f, row),
            Row::Rationals(row) => join(f, row),
        }
    }
}
