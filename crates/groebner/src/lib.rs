#![doc = include_str!("../README.md")]

#[cfg(not(target_pointer_width = "64"))]
compile_error!("paretoflow-groebner needs a 64-bit target");

mod budget;
mod error;
mod general;
mod grid;
mod ideal;
mod input;
mod lift;
pub mod limits;
mod modular;
mod monomial;
mod output;
mod parallel;
mod univariate;
mod variety;

pub use budget::{Budget, Progress, Stage};
pub use error::{Error, Limit, ParseError, RingError};
pub use ideal::{Engine, Ideal, Listing, ListingCaps};
pub use input::{Generator, Ring};
pub use monomial::Order;
pub use num_rational::BigRational;
pub use output::{Basis, Certainty, Point, Polynomial, Term, Variety};
