//! A table of text, which the terminal and the report each lay out in their own way.

use std::io::{self, Write};

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::{numbers::count_of, plain};

/// The terminal shows this many rows of a table, unless `--all` is given.
const SHORT_TABLE: usize = 40;
const WIDEST_CELL: usize = 32;
const WIDEST_LAST_CELL: usize = 400;

/// The most rows to show.
pub fn row_limit(all: bool) -> usize {
    if all { usize::MAX } else { SHORT_TABLE }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Align {
    Left,
    Right,
}

pub struct Table {
    pub caption: String,
    pub columns: Vec<(String, Align)>,
    pub rows: Vec<Vec<String>>,
    /// How many more rows there are.
    pub omitted: usize,
}

impl Table {
    /// Only the first `limit` items are turned into rows.
    pub fn new<T>(
        caption: impl Into<String>,
        columns: &[(&str, Align)],
        items: impl IntoIterator<Item = T>,
        limit: usize,
        row: impl Fn(T) -> Vec<String>,
    ) -> Self {
        let mut items = items.into_iter().fuse();
        let rows = items.by_ref().take(limit).map(row).collect();
        let columns = columns.iter().map(|&(name, align)| (name.to_owned(), align)).collect();
        Self { caption: caption.into(), columns, rows, omitted: items.count() }
    }

    /// The columns that are not blank in every row.
    pub fn filled_columns(&self) -> Vec<usize> {
        (0..self.columns.len())
            .filter(|&column| self.rows.iter().any(|row| !row[column].is_empty()))
            .collect()
    }

    /// Writes the table after an empty line, or nothing if it has no rows.
    pub fn write(&self, out: &mut impl Write, all: bool) -> io::Result<()> {
        if self.rows.is_empty() {
            return Ok(());
        }
        let columns = self.filled_columns();
        let header = self.columns.iter().map(|(name, _)| name.to_uppercase()).collect();
        let cells = |row: &Vec<String>| -> Vec<String> {
            let widest = |column| match self.columns[column] {
                // A clipped number would be a wrong number.
                (_, align) if all || align == Align::Right => usize::MAX,
                _ if columns.last() == Some(&column) => WIDEST_LAST_CELL,
                _ => WIDEST_CELL,
            };
            columns.iter().map(|&column| clip(&plain(&row[column]), widest(column))).collect()
        };
        let lines: Vec<_> = [&header].into_iter().chain(&self.rows).map(cells).collect();
        let width =
            |position: usize| lines.iter().map(|line| line[position].width()).max().unwrap_or(0);
        let widths: Vec<_> = (0..columns.len()).map(width).collect();

        writeln!(out)?;
        if !self.caption.is_empty() {
            writeln!(out, "{}", plain(&self.caption))?;
        }
        for line in lines {
            let padded = line.iter().zip(&columns).zip(&widths).map(|((cell, &column), width)| {
                let padding = " ".repeat(width - cell.width());
                if self.columns[column].1 == Align::Left {
                    format!("{cell}{padding}")
                } else {
                    format!("{padding}{cell}")
                }
            });
            writeln!(out, "{}", padded.collect::<Vec<_>>().join("  ").trim_end())?;
        }
        if self.omitted > 0 {
            writeln!(out, "... and {}: --all prints them", count_of(self.omitted, "more row"))?;
        }
        Ok(())
    }
}

fn clip(text: &str, widest: usize) -> String {
    if text.width() <= widest {
        return text.to_owned();
    }
    let mut used = 0;
    let fits = |character: &char| {
        used += character.width().unwrap_or(0);
        used + 3 <= widest
    };
    text.chars().take_while(fits).chain("...".chars()).collect()
}
