//! One random model, laid out in many ways, is read as itself or refused by the cause.

mod chain;
mod files;
mod grid;
mod transport;
mod workbooks;
