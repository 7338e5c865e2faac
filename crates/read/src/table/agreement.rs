//! Checks that all tables speak in the same units, and that no column asks for something that a model cannot express.

use std::collections::BTreeMap;

use super::cells::{Cells, NEUTRAL};
use crate::{
    Currencies, Faults, Message, Place, quoted,
    schema::{Currency, Holds, Measure, ROLES, Role},
    sheet::{Cell, Form, Row, is_blank},
};

#[derive(Default)]
pub(crate) struct Agreement {
    /// The first value of each column that may have only one, by its name, and where it stands.
    values: BTreeMap<(usize, String), (String, Place)>,
    /// The first unit of goods and the first span of time, each with the header that names it.
    units: [Option<(&'static str, String)>; 2],
    pub(crate) currencies: Currencies,
}

impl Agreement {
    /// What the tables call one unit of goods, if a header or a column says.
    pub(crate) fn goods(&self) -> Option<String> {
        let stated = self.values.iter().find(|((role, _), _)| *role == Role::Unit as usize);
        let stated = stated.and_then(|(_, (value, _))| Measure::of(value).goods);
        let plural = stated.or(self.units[0].as_ref().map(|(unit, _)| *unit))?;
        Some(if plural == "boxes" { "box" } else { plural.trim_end_matches('s') }.to_owned())
    }

    /// Checks a table's header and columns against those before it.
    pub(crate) fn admit(&mut self, cells: &Cells) -> Result<(), Faults> {
        self.admit_units(cells)
            .map_err(|cause| Faults::one(cells.sheet.place(cells.header.row), cause))?;
        for &role in ROLES {
            let (Holds::OneValue { remedy } | Holds::Nothing { remedy }) = role.holds() else {
                continue;
            };
            let mut check = |name: &str, row: Row, cell: Cell| {
                let place = || cells.sheet.place(row);
                let Some(mut fault) = self.objection(role, name, cell.text, place) else {
                    return Ok(());
                };
                fault.text = format!(
                    "the column {} {}. {remedy}, say --column {role}=",
                    quoted(name),
                    fault.text
                );
                Err(Faults::one(place(), fault))
            };
            if let Some(constant) = cells.constant(role) {
                check(role.spec().name, cells.header.row, constant)?;
            }
            for name in cells.header.cells(role) {
                for row in cells.rows().filter(|&row| cells.names_something(row)) {
                    row.get(name.column).map_or(Ok(()), |cell| check(name.text, row, cell))?;
                }
            }
        }
        Ok(())
    }

    fn objection(
        &mut self,
        role: Role,
        name: &str,
        value: &str,
        place: impl Fn() -> Place,
    ) -> Option<Message> {
        let is = |other: &str| value.eq_ignore_ascii_case(other);
        if matches!(role.holds(), Holds::Nothing { .. }) {
            let keeps_all = role == Role::Loss
                && !name.to_lowercase().contains("loss")
                && ["1", "1.0", "100%"].into_iter().any(is);
            let is_zero = value.contains('0') && !value.contains(|c| ('1'..='9').contains(&c));
            let is_neutral = keeps_all || is_zero || is_blank(value) || NEUTRAL.into_iter().any(is);
            return (!is_neutral).then(|| format!("holds {}", quoted(value)).into());
        }
        let key = (role as usize, name.to_lowercase());
        let (first, at) = self.values.entry(key).or_insert_with(|| (value.to_owned(), place()));
        let conflict = || format!("holds {} here and {} earlier", quoted(value), quoted(first));
        (!is(first)).then(|| Message::from(conflict()).see(at.clone()))
    }

    fn admit_units(&mut self, cells: &Cells) -> Result<(), String> {
        for role in cells
            .header
            .roles()
            .filter(|&role| role.holds() == Holds::Quantity || role == Role::Cost)
        {
            let Some(label) = cells.label(role) else { continue };
            let (measure, label) = (Measure::of(&label), quoted(&label));
            if role == Role::Cost && measure.is_by_distance {
                return Err(format!(
                    "the column {label} is a price by distance; multiply it by each lane's length, and name the result `cost`"
                ));
            }
            if role == Role::Cost && measure.is_by_lot {
                return Err(format!(
                    "the column {label} is a price for several units; divide it, and name the result `cost`"
                ));
            }
            let span = measure.span.filter(|_| role != Role::Cost);
            for ((own, first), counts) in
                [measure.goods, span].into_iter().zip(&mut self.units).zip(["in", "by the"])
            {
                let Some(own) = own else { continue };
                let (unit, other) = first.get_or_insert_with(|| (own, label.clone()));
                if own != *unit {
                    return Err(format!(
                        "the column {label} counts {counts} {own}, and {other} {counts} {unit}; convert one of them, and change its header to match"
                    ));
                }
            }
        }
        Ok(())
    }

    /// Records the currencies in which the row's player pays.
    pub(crate) fn add_payer<'a>(&mut self, cells: &Cells<'a>, row: Row<'a>) {
        for &(role, in_header) in &cells.money {
            let Some(cell) = cells.cell(row, role) else { continue };
            let own = match cell.form {
                Form::Money(currency) => Some(currency),
                _ => Currency::within(cell.text),
            };
            let stated = || Currency::within(&cells.cell(row, Role::Currency)?.text.to_uppercase());
            // A sign such as `$` yields to a code beside it.
            let currency = match own {
                Some(own) if !own.is_vague() => Some(own),
                Some(own) => {
                    stated().or(in_header.filter(|named| named.could_be(own))).or(Some(own))
                }
                None => stated().or(in_header),
            };
            if let Some(currency) = currency {
                self.currencies.add(cells.group(row), currency, || cells.sheet.place(row));
            }
        }
    }
}
