//! Puts a row's price or formula, its minimum charge and its fixed cost together as one cost.

use super::{
    cells::{Cells, Doubt, is_infinite},
    excel, formula,
};
use crate::{quantity::Quantity, quoted, schema::Role, sheet::Row};

const CLOSED: &str = "if(x == 0, 0, inf)";

impl<'a> Cells<'a> {
    /// The row's cost in the language of costs. It is empty if the row gives none.
    pub(crate) fn tariff(&self, row: Row<'a>) -> Result<String, String> {
        let cost = self.cost(row)?;
        let (least, fixed) =
            (self.charge(row, Role::MinCharge)?, self.charge(row, Role::FixedCost)?);
        let is_due = |charge: &String| charge != "0";
        if cost.is_empty()
            && (least.is_some() || fixed.is_some())
            && !least.iter().chain(&fixed).any(is_due)
        {
            return Ok("0".to_owned());
        }
        let (least, fixed) = (least.filter(is_due), fixed.filter(is_due));
        // Brackets round a formula with a stray one would hide its fault.
        if least.is_none() && fixed.is_none() || !excel::is_balanced(&cost) {
            return Ok(cost);
        }
        let is_price = cost.is_empty() || is_price(&cost);
        let mut used = match cost.as_str() {
            "" => "0".to_owned(),
            price if is_price => format!("{price}*x"),
            formula => format!("({formula})"),
        };
        let idle = if is_price { "0".to_owned() } else { used.clone() };
        if let Some(least) = least {
            self.doubt(Doubt::MinCharge, row, || {
                format!(
                    "the column {} was read as the least that any flow but 0 costs",
                    self.header.title(Role::MinCharge)
                )
            });
            used = format!("max({least}, {used})");
        }
        Ok(match fixed {
            Some(fixed) if cost.is_empty() && used == "0" => format!("if(x == 0, 0, {fixed})"),
            Some(fixed) => format!("if(x == 0, {idle}, {fixed} + {used})"),
            None => format!("if(x == 0, {idle}, {used})"),
        })
    }

    pub(crate) fn is_closed(&self, row: Row<'a>) -> bool {
        self.cell(row, Role::Cost).is_some_and(|cell| is_infinite(cell.text))
    }

    /// An amount of money that is paid once.
    fn charge(&self, row: Row<'a>, role: Role) -> Result<Option<String>, String> {
        let text = self.text(row, role)?;
        match self.number(row, role)? {
            Some(amount) => Ok(Some(Quantity::tidied(&amount))),
            None if self.is_blank(row, role) => Ok(None),
            None if is_price(text) => Ok(Some(text.to_owned())),
            None if is_infinite(text) => Ok(Some("inf".to_owned())),
            None => Err(format!(
                "the {} {} is not a number; say --column {role}= to leave the column out",
                role.noun(),
                quoted(text)
            )),
        }
    }

    /// A price in plain form, or a formula with points for decimals and commas between arguments.
    fn cost(&self, row: Row<'a>) -> Result<String, String> {
        let text = self.text(row, Role::Cost)?;
        if let Some(price) = self.number(row, Role::Cost)? {
            if text.starts_with('(') {
                self.doubt(Doubt::Brackets, row, || {
                    format!("{} was read as accountants write it: a price of {price} a unit; a constant cost is written `3 + 0*x`", quoted(text))
                });
            }
            return Ok(Quantity::tidied(&price));
        } else if is_infinite(text) {
            return Ok(CLOSED.to_owned());
        } else if text.is_empty() {
            return Ok(String::new());
        }
        let (formula, doubt) = formula::read(text, self.formula_mark())?;
        if let Some(doubt) = doubt {
            self.doubt(Doubt::MarksInFormula, row, || format!("in {}, {doubt}", quoted(text)));
        }
        let formula = excel::translate(formula)?;
        if !excel::names(&formula)
            .any(|name| ["x", "table", "pwl"].iter().any(|own| name.eq_ignore_ascii_case(own)))
            && !is_price(&formula)
            && paretoflow_game::Cost::parse(&formula, 1).is_ok()
        {
            self.doubt(Doubt::Constant, row, || {
                format!("{} has no x, so it costs the same at every flow; for a price per unit, multiply it by x", quoted(text))
            });
        }
        if text.contains("LOG(") {
            self.doubt(Doubt::Logarithm, row, || {
                "LOG was read as the natural logarithm; for base 10, write LOG10".to_owned()
            });
        }
        Ok(formula)
    }
}

/// Whether the language of costs takes the text for a price per unit, as it does `3` and `-3/2`.
fn is_price(cost: &str) -> bool {
    let unsigned = cost.trim_start_matches(['-', '−', '+']);
    unsigned.splitn(2, ['/', '÷']).all(|part| Quantity::is_number(part.trim()))
}
