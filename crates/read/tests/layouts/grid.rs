//! A table whose cells have types.

#[derive(Clone, Debug)]
pub enum Cell {
    Blank,
    Text(String),
    Whole(i64),
    Cents(i64),
}

pub type Grid = Vec<Vec<Cell>>;

pub fn text(text: &str) -> Cell {
    Cell::Text(text.to_owned())
}

pub fn texts(all: &[&str]) -> Vec<Cell> {
    all.iter().copied().map(text).collect()
}
