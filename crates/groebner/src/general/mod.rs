//! The general engine.

use crate::budget::Meter;
use crate::error::{Error, Result};
use crate::input::{Generator, Ring};
use crate::monomial::Order;
use crate::output::Basis;

pub(crate) fn basis(_: &Ring, _: &[Generator], _: Order, _: &Meter) -> Result<Basis> {
    Err(Error::Invalid("only the lex basis of a grid ideal is supported so far".into()))
}
