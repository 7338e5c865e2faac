//! Reads the cells of a tender: its carriers, volumes, rates and rebates.

use crate::{
    quantity::Quantity,
    quoted,
    schema::{Currency, Role},
    sheet::{Cell, Form, Row, is_blank},
    table::cells::{Cells, is_any},
};

const NO_BID: [&str; 8] = ["no bid", "nobid", "no-bid", "nb", "n/b", "declined", "decline", "pass"];

/// A rebate, and whether its cell says that it is a percentage.
pub(super) struct Percent {
    pub(super) points: Quantity,
    pub(super) is_marked: bool,
}

impl<'a> Cells<'a> {
    pub(super) fn has(&self, role: Role) -> bool {
        self.header.column(role).is_some() || self.constant(role).is_some()
    }

    /// It is empty for a blank.
    pub(super) fn carrier(&self, row: Row<'a>) -> Result<&'a str, String> {
        self.text(row, Role::Group)?;
        Ok(self.group(row))
    }

    /// A number of loads.
    pub(super) fn volume(&self, row: Row<'a>, role: Role) -> Result<Option<Quantity>, String> {
        if self
            .cell(row, role)
            .is_some_and(|cell| cell.form == Form::Percent || cell.text.ends_with('%'))
        {
            return Err(format!(
                "the {} is a percentage; write it as a volume, or as a rule",
                role.noun()
            ));
        }
        match self.quantity(row, role)? {
            Some(volume) if volume.is_negative() => {
                Err(format!("the {} {volume} is negative", role.noun()))
            }
            volume => Ok(volume.map(Quantity::denoised)),
        }
    }

    /// What one load costs.
    pub(super) fn rate(&self, row: Row<'a>, role: Role) -> Result<Option<Quantity>, String> {
        let text = self.text(row, role)?;
        if text.is_empty() || is_blank(text) || is_any(text, &NO_BID) {
            return Ok(None);
        }
        let noun = if role == Role::Cost { "rate" } else { "current rate" };
        let Some(plain) = self.number(row, role)? else {
            return Err(format!(
                "the {noun} {} is not a number; write what one load costs, or leave the cell blank",
                quoted(text)
            ));
        };
        let rate = Quantity::parse(&plain)
            .map(Quantity::denoised)
            .and_then(|rate| rate.fraction().map(|_| rate));
        match rate.map_err(|unfit| format!("the {noun} {} {unfit}", quoted(text)))? {
            rate if rate.is_negative() => Err(format!("the {noun} {} is negative", quoted(text))),
            rate if rate.is_zero() && role == Role::Cost => {
                Err("a rate of 0 would win the lane for nothing; for no bid, leave the cell blank"
                    .to_owned())
            }
            // A new lane has none, and exports fill that blank with 0.
            rate => Ok(Some(rate).filter(|rate| !rate.is_zero())),
        }
    }

    pub(super) fn rebate(&self, row: Row<'a>) -> Result<Option<Percent>, String> {
        let text = self.text(row, Role::Rebate)?;
        let Some(cell) = self.cell(row, Role::Rebate).filter(|_| !is_blank(text)) else {
            return Ok(None);
        };
        let bare = text.strip_suffix('%').map(str::trim_end);
        let is_money = matches!(cell.form, Form::Money(_)) || Currency::within(text).is_some();
        let plain = self.plain(Cell { text: bare.unwrap_or(text), ..cell })?.filter(|_| !is_money);
        let factor = if cell.form == Form::Percent { 100 } else { 1 };
        let points = plain.and_then(|plain| {
            Quantity::parse(&plain).and_then(|own| own.denoised().times(factor)).ok()
        });
        match points.filter(|&points| {
            !points.is_negative() && points <= 100.into() && points.fraction().is_ok()
        }) {
            Some(points) => Ok(Some(Percent { points, is_marked: bare.is_some() || factor > 1 })),
            None => Err(format!("the rebate {} is no percentage from 0% to 100%", quoted(text))),
        }
    }
}
