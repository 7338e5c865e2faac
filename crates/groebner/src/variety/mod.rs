//! Varieties from lex bases.

use crate::budget::Meter;
use crate::error::{Error, Result};
use crate::input::Ring;
use crate::output::{Basis, Variety};

pub(crate) fn solve(_: &Ring, _: &Basis, _: &Meter) -> Result<Variety> {
    Err(Error::Invalid("only the variety of a grid ideal is supported so far".into()))
}
