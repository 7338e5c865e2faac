//! From names and text to generators. Nothing here multiplies out.

mod construct;
mod extent;
mod generator;
mod number;
mod parser;
mod ring;
mod tokens;

pub(crate) use extent::Extent;
pub use generator::Generator;
pub(crate) use generator::{Factor, Product, Range, Sum};
pub(crate) use number::{Scalars, bits, clear_denominators, parts};
pub use ring::Ring;
