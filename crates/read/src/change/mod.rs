//! Changes to a model before it is solved: `--set`, and the rows of a table of scenarios.
//!
//! `select` finds what a change is about, and `value` works out each new value. `tables` changes a model in
//! the planner's terms, `tender` one in the shipper's, and `whole` one from JSON or DIMACS.

mod rules;
mod scenarios;
mod select;
mod tables;
mod tender;
mod value;
mod whole;

use std::{fmt, str::FromStr};

pub use self::scenarios::scenarios;
pub(crate) use self::{
    rules::rule_names,
    scenarios::lists_scenarios,
    tables::change_tables,
    tender::change_tender,
    value::Rounding,
    whole::{change_whole, rules_of_whole},
};
use crate::{
    Faults, Place, quoted,
    schema::{Role, is_in, words},
    suggestion,
};
use value::{Editor, Value};

/// The fields that can be changed, beside the right side of an equation.
const FIELDS: [Role; 21] = {
    use Role::*;
    [
        Cost,
        Lower,
        Upper,
        FixedCost,
        MinCharge,
        LeadTime,
        Supply,
        Demand,
        MinSupply,
        MaxSupply,
        MinDemand,
        MaxDemand,
        InitialStock,
        MinStock,
        MaxStock,
        HoldingCost,
        Volume,
        CurrentRate,
        MinAward,
        Target,
        Rebate,
    ]
};
const RHS: &str = "rhs";

/// A new value for a field of a lane, a node or a rule, as in `Leipzig.capacity=+10%`.
#[derive(Clone)]
pub struct Change {
    action: Action,
    text: String,
    /// The row of a table of scenarios that it is from.
    place: Option<Place>,
}

#[derive(Clone)]
enum Action {
    Set(Setting),
    /// The position of a rule.
    Drop(usize),
}

#[derive(Clone)]
struct Setting {
    id: String,
    field: Field,
    value: Value,
}

#[derive(Clone, Copy, PartialEq)]
enum Field {
    Of(Role),
    Rhs,
}

/// Some changes under a name.
pub struct Scenario {
    /// What it is called.
    pub name: String,
    /// In their order.
    pub changes: Vec<Change>,
}

/// Hands each change that sets a field to `apply`.
fn apply_each(
    changes: &[Change],
    rounding: &mut Rounding,
    mut apply: impl FnMut(&mut Editor) -> Result<(), String>,
) -> Result<(), Faults> {
    for change in changes {
        if let Action::Set(setting) = &change.action {
            apply(&mut Editor { change, setting, rounding })
                .map_err(|cause| change.fault(cause))?;
        }
    }
    Ok(())
}

/// Its letters and digits in lower case, as the names of roles are listed.
fn joined(name: &str) -> String {
    words(name).concat()
}

impl Field {
    fn parse(name: &str) -> Result<Self, String> {
        let word = joined(name);
        let is_called =
            |role: &Role| is_in(&word, role.spec().own) || is_in(&word, role.spec().synonyms);
        match FIELDS.into_iter().find(is_called) {
            Some(role) => Ok(Self::Of(role)),
            _ if word == RHS => Ok(Self::Rhs),
            _ => {
                let names = FIELDS
                    .map(|role| role.spec().name)
                    .into_iter()
                    .chain(["capacity", "min", "max", RHS]);
                let list = Vec::from_iter(names.clone()).join(", ");
                Err(format!(
                    "{} is no field; the fields are {list}{}",
                    quoted(name),
                    suggestion(name, names)
                ))
            }
        }
    }

    fn noun(self) -> String {
        if let Self::Of(role) = self { role.noun() } else { "right side".to_owned() }
    }
}

impl Change {
    fn new(id: &str, field: &str, value: &str, place: Option<Place>) -> Result<Self, String> {
        let [id, name, value] = [id, field, value].map(str::trim);
        let field = Field::parse(name)?;
        let setting = Setting { id: id.to_owned(), field, value: Value::parse(value, field)? };
        Ok(Self { action: Action::Set(setting), text: format!("{id}.{name}={value}"), place })
    }

    pub(crate) fn dropping(rule: usize, name: &str) -> Self {
        Self { action: Action::Drop(rule), text: format!("without the rule {name}"), place: None }
    }

    /// Whether it multiplies a quantity.
    pub(crate) fn may_round(&self) -> bool {
        matches!(&self.action, Action::Set(own) if own.value.is_relative() && !value::is_money(own.field))
    }

    fn place(&self) -> Place {
        self.place.clone().unwrap_or_else(|| Place::file("--set").with_detail(quoted(&self.text)))
    }

    fn fault(&self, cause: String) -> Faults {
        Faults::one(self.place(), cause)
    }
}

impl FromStr for Change {
    type Err = String;

    /// An id may have points and equals signs of its own, and so may a formula.
    fn from_str(text: &str) -> Result<Self, String> {
        let splits = text.match_indices('=').filter_map(|(at, _)| {
            let (id, field) = text[..at].rsplit_once('.')?;
            Some((id, field, &text[at + 1..]))
        });
        let split = splits
            .clone()
            .find(|(_, field, _)| Field::parse(field).is_ok())
            .or(splits.clone().next());
        let (id, field, value) =
            split.ok_or("write a change as ID.FIELD=VALUE, as in Leipzig.capacity=+10%")?;
        Self::new(id, field, value, None)
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
