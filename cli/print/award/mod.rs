//! An answer as an award: what each carrier wins, who wins each lane, and why the other bids lost.

pub mod records;
pub mod sentences;

use super::{Answer, changes, sums, table::Table};

/// The tables of the terminal. The awards get `limit` rows, and those that explain them `side`.
pub fn tables(answer: &Answer, limit: usize, side: usize) -> Vec<Table> {
    let Some((tender, award)) = answer.award() else { return Vec::new() };
    // A terminal has no room for a currency in each cell.
    let money = answer.money.in_a_table();
    let lost = records::lost_bids(answer, tender, award);
    let caption = if lost.rows.len() > side {
        "The bids that lost, those that were cheaper first:"
    } else {
        "The bids that lost:"
    };
    let mut tables = vec![
        records::carriers(answer, tender, award).table("", limit, money),
        sums::rules(answer, side),
    ];
    tables.extend(changes::table(answer, side));
    tables.extend([
        records::awards(tender, award).table("", limit, money),
        lost.table(caption, side, money),
    ]);
    tables
}
