//! Checks that all tables speak of one product, in one period and in the same units, and that no
//! column asks for something that a model cannot express.

use std::collections::BTreeMap;

use super::{
    cells::Cells,
    currency::Currency,
    role::{ROLES, Role},
    sheet::{Form, Row},
    units::Measure,
};
use crate::{Currencies, Faults, quoted};

/// The roles whose columns must have one value, with how to go on if they have more.
const SINGLE_VALUED: [(Role, &str); 3] = [
    (
        Role::Product,
        "A model has one product. Solve each on its own, or give each its own nodes, such as `shop apples`. If any product can stand in for any other",
    ),
    (
        Role::Period,
        "A model has one period. Give each period its own nodes, such as `depot May`, and join them by lanes for stock. To lump all periods together",
    ),
    (Role::Unit, "Convert all quantities to one unit. If the column is about something else"),
];
/// The roles whose columns must be blank or neutral, with the same.
const UNSUPPORTED: [(Role, &str); 3] = [
    (
        Role::Surcharge,
        "A lane has one cost and one fixed cost. Add this charge to one of them. To leave it out",
    ),
    (
        Role::Loss,
        "A lane delivers all that enters it. For gains and losses, write a system of equations in JSON. To leave them out",
    ),
    (Role::TwoWay, "A lane runs one way. Give the way back a row of its own. Once it has one"),
];
const NEUTRAL: [&str; 7] = ["0", "0.0", "0%", "no", "n", "false", "-"];

#[derive(Default)]
pub(super) struct Agreement {
    /// The first value of each column that may have only one, by its name, and where it stands.
    values: BTreeMap<(usize, String), (String, String)>,
    /// The first unit of goods and the first span of time, each with the header that names it.
    units: [Option<(&'static str, String)>; 2],
    /// Where each group of players first pays in each currency.
    currencies: BTreeMap<String, BTreeMap<Currency, String>>,
    /// The roles that some table has a column for.
    pub(super) found: Vec<Role>,
}

impl Agreement {
    /// Checks a table's header and columns against those before it.
    pub(super) fn admit(&mut self, cells: &Cells) -> Result<(), Faults> {
        self.found.extend(cells.header.roles());
        self.admit_units(cells)
            .map_err(|cause| Faults::one(cells.sheet.place(cells.header.row), cause))?;
        for (role, remedy) in SINGLE_VALUED.into_iter().chain(UNSUPPORTED) {
            for name in cells.header.cells(role) {
                let rows = cells
                    .data_rows()
                    .filter(|&row| cells.names_something(row) && !cells.is_total(row));
                for (row, cell) in rows.filter_map(|row| Some((row, row.get(name.column)?))) {
                    if let Some(fault) =
                        self.objection(role, name.text, cell.text, || cells.sheet.place(row))
                    {
                        let cause = format!(
                            "the column {} {fault}. {remedy}, say --column {role}=",
                            quoted(name.text)
                        );
                        return Err(Faults::one(cells.sheet.place(row), cause));
                    }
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
        place: impl Fn() -> String,
    ) -> Option<String> {
        let is = |other: &str| value.eq_ignore_ascii_case(other);
        if UNSUPPORTED.iter().any(|own| own.0 == role) {
            let keeps_all = role == Role::Loss
                && !name.to_lowercase().contains("loss")
                && ["1", "1.0", "100%"].into_iter().any(is);
            let is_zero = value.contains('0') && !value.contains(|c| ('1'..='9').contains(&c));
            return (!keeps_all && !is_zero && !NEUTRAL.into_iter().any(is))
                .then(|| format!("holds {}", quoted(value)));
        }
        let key = (role as usize, name.to_lowercase());
        let (first, at) = self.values.entry(key).or_insert_with(|| (value.to_owned(), place()));
        (!is(first))
            .then(|| format!("holds {} here and {} earlier ({at})", quoted(value), quoted(first)))
    }

    fn admit_units(&mut self, cells: &Cells) -> Result<(), String> {
        for role in ROLES.into_iter().filter(|&role| role.is_quantity() || role == Role::Cost) {
            let Some(label) = cells.label(role) else { continue };
            let (measure, label) = (Measure::of(&label), quoted(&label));
            if role == Role::Cost && measure.is_by_distance {
                return Err(format!(
                    "the column {label} is a price by distance; multiply it by each lane's length, and name the result `cost`"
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

    /// Records the currencies in which a player of `group` pays.
    pub(super) fn add_payer<'a>(&mut self, cells: &Cells<'a>, row: Row<'a>, group: &str) {
        for &(role, in_header) in &cells.money {
            let Some(cell) = cells.cell(row, role) else { continue };
            let own = match cell.form {
                Form::Money(currency) => Some(currency),
                _ => Currency::within(cell.text),
            };
            let stated = || Currency::within(&cells.cell(row, Role::Currency)?.text.to_uppercase());
            if let Some(currency) = own.or_else(stated).or(in_header) {
                if !self.currencies.contains_key(group) {
                    self.currencies.insert(group.to_owned(), BTreeMap::new());
                }
                let places = self.currencies.get_mut(group).expect("it was just inserted");
                places.entry(currency).or_insert_with(|| cells.sheet.place(row));
            }
        }
    }

    pub(super) fn currencies(self) -> Currencies {
        let payers = self.currencies.into_iter().flat_map(|(group, places)| {
            places.into_iter().map(move |(currency, place)| (group.clone(), currency.name(), place))
        });
        Currencies(payers.collect())
    }
}
