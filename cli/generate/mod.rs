//! Seeded sample models.

pub mod chain;
pub mod networks;
pub mod tender;

/// One file of a sample that is a folder.
pub struct Table {
    pub file: &'static str,
    pub header: &'static [&'static str],
    pub rows: Vec<Vec<String>>,
}

macro_rules! row {
    ($($cell:expr),*) => { vec![$($cell.to_string()),*] };
}
use row;
