//! The answers, and how they print.

mod basis;
mod fractions;
mod variety;

pub(crate) use basis::MonomialTable;
pub use basis::{Basis, Certainty, Polynomial, Term};
pub(crate) use fractions::Fractions;
pub use variety::{Point, Variety};
