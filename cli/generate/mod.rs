//! Seeded sample models.

pub mod chain;
pub mod networks;
