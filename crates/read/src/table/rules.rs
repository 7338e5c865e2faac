//! Reads a table of rules.

use compact_str::CompactString;

use super::{
    cells::{Cells, is_any, yes_or_no},
    periods::Periods,
    products::Products,
};
use crate::{
    Faults, Notes,
    chain::{Condition, Limit, Measure, Rule},
    quantity::Quantity,
    quoted,
    schema::Role,
    sheet::{Cell, Form, Row},
    suggestion,
    tender::{NO, YES},
};

/// What people write for a measure, beside its own name.
const SYNONYMS: [(&[&str], &str); 4] = [
    (&["load", "volume", "flows"], "flow"),
    (&["costs", "spend"], "cost"),
    (&["carriers"], "groups"),
    (&["sources"], "origins"),
];

/// What the rules are about.
#[derive(Clone, Copy)]
pub(super) enum Subject<'a> {
    Chain(&'a Products<'a>, &'a Periods<'a>),
    /// The headers of its attributes.
    Tender(&'a [CompactString]),
}

pub(super) fn read(
    cells: &Cells,
    subject: Subject,
    notes: &mut Notes,
) -> Result<Vec<Rule>, Faults> {
    let mut rules = Vec::new();
    cells.for_each_row(notes, |row| {
        let conditions = subject.conditions(cells, row)?;
        let rule = Rule {
            name: cells.text(row, Role::Rule)?.into(),
            share_of: subject.share_of(&conditions),
            conditions,
            measure: measure(cells.text(row, Role::Measure)?)?,
            min: limit(cells, row, Role::Lower)?,
            max: limit(cells, row, Role::Upper)?,
            cost: cells.tariff(row)?.formula(),
            place: cells.origin(row),
        };
        check(&rule, cells, row)?;
        rules.push(rule);
        Ok(())
    })?;
    Ok(rules)
}

fn named(text: Option<&str>) -> Condition {
    match text {
        None => Condition::Any,
        Some(text) if text.eq_ignore_ascii_case("each") => Condition::Each,
        Some(text) => Condition::Named(text.into()),
    }
}

impl Subject<'_> {
    fn conditions<'a>(self, cells: &Cells<'a>, row: Row<'a>) -> Result<Vec<Condition>, String> {
        let mut conditions = Vec::new();
        for key in Rule::KEYS {
            let condition = named(condition_in(cells, row, key)?.as_deref());
            let at = |found: Option<usize>, text| {
                found.map(Condition::At).ok_or_else(|| {
                    format!(
                        "no other table has the {key} {}, so this rule counts nothing",
                        quoted(text)
                    )
                })
            };
            conditions.push(match (self, key, &condition) {
                (Self::Chain(products, _), Role::Product, Condition::Named(text)) => {
                    at(products.find(text), text)?
                }
                (Self::Chain(_, periods), Role::Period, Condition::Named(text)) => {
                    at(periods.find(text), text)?
                }
                _ => condition,
            });
        }
        let Self::Tender(attributes) = self else { return Ok(conditions) };
        conditions.push(match named(condition_in(cells, row, Role::Incumbent)?.as_deref()) {
            Condition::Named(text) => match yes_or_no(&text) {
                Some(is_so) => Condition::Named(if is_so { YES } else { NO }.into()),
                None => {
                    return Err(format!(
                        "a rule is about incumbents or not, so write `yes` or `no` for {}",
                        quoted(&text)
                    ));
                }
            },
            condition => condition,
        });
        for attribute in attributes {
            conditions.push(named(cells.attribute(row, attribute)?));
        }
        Ok(conditions)
    }

    fn share_of(self, conditions: &[Condition]) -> Option<Vec<usize>> {
        let [group, from] = [Role::Group, Role::From].map(Rule::position);
        let is_stated = |&key: &usize| conditions[key] != Condition::Any;
        match self {
            Self::Chain(..) => [group, from].into_iter().find(is_stated).map(|key| vec![key]),
            Self::Tender(_) if [group, Rule::INCUMBENT].iter().any(is_stated) => {
                Some(vec![group, Rule::INCUMBENT])
            }
            Self::Tender(_) => Some((0..conditions.len()).collect()),
        }
    }
}

/// A period may stand in several columns, such as a year and a week.
fn condition_in<'a>(cells: &Cells<'a>, row: Row<'a>, key: Role) -> Result<Option<String>, String> {
    let mut parts = Vec::from_iter(cells.constant(key).map(|cell| cell.text));
    for header in cells.header.cells(key) {
        parts.extend(cells.key(row, header.column)?);
    }
    parts.dedup();
    Ok((!parts.is_empty()).then(|| parts.join(" ")))
}

fn measure(text: &str) -> Result<Measure, String> {
    let synonym = SYNONYMS.iter().find(|(words, _)| is_any(text, words));
    let name = synonym.map_or(if text.is_empty() { "flow" } else { text }, |(_, name)| name);
    let known = Measure::ALL.iter().find(|(own, _)| own.eq_ignore_ascii_case(name));
    known.map(|&(_, measure)| measure).ok_or_else(|| {
        let names = Measure::ALL.map(|(name, _)| name);
        let hint = suggestion(text, names);
        format!("{} is no measure; the measures are {}{hint}", quoted(text), names.join(", "))
    })
}

fn limit<'a>(cells: &Cells<'a>, row: Row<'a>, role: Role) -> Result<Option<Limit>, String> {
    let Some(cell) = cells.cell(row, role) else { return Ok(None) };
    let (plain, whole) = match cell.text.strip_suffix('%') {
        Some(text) => (cells.plain(Cell { text: text.trim_end(), ..cell })?, 100),
        None if cell.form == Form::Percent => (cells.plain(cell)?, 1),
        None => return Ok(cells.quantity(row, role)?.map(Limit::Amount)),
    };
    let fraction =
        plain.and_then(|plain| Quantity::parse(&plain).and_then(Quantity::fraction).ok());
    let share = fraction.and_then(|(top, bottom)| Some((top, bottom.checked_mul(whole)?)));
    match share.filter(|&(top, bottom)| (0..=bottom).contains(&top)) {
        Some((top, bottom)) => Ok(Some(Limit::Share(top, bottom))),
        None => Err(format!("{} is no percentage from 0% to 100%", quoted(cell.text))),
    }
}

fn check<'a>(rule: &Rule, cells: &Cells<'a>, row: Row<'a>) -> Result<(), String> {
    let (is_flow, measure) = (rule.measure == Measure::Flow, rule.measure.name());
    if rule.name.is_empty() {
        return Err("`rule` is blank, and a rule needs a name".to_owned());
    } else if rule.min.is_none() && rule.max.is_none() && rule.cost.is_none() {
        return Err(format!("the rule {} has no min, no max and no cost", quoted(&rule.name)));
    } else if rule.cost.is_some() && !is_flow {
        return Err(format!(
            "only a rule of the measure `flow` can have a cost, and this one counts {measure}"
        ));
    }
    for (role, limit) in [(Role::Lower, rule.min), (Role::Upper, rule.max)] {
        let text = cells.text(row, role)?;
        let cause = match limit {
            Some(Limit::Share(..)) if !is_flow => {
                format!(
                    "only a rule of the measure `flow` can have a percentage, and this one counts {measure}"
                )
            }
            Some(Limit::Share(..)) if rule.share_of.is_none() => {
                "a percentage is the share of a `group` or of a `from`, and this rule has neither"
                    .to_owned()
            }
            Some(Limit::Amount(amount)) if amount.places() > 0 => match rule.measure {
                Measure::Count(_) => {
                    format!("the rule counts {measure}, and {amount} is not whole")
                }
                Measure::Flow
                    if !amount.is_negative() && amount < 1.into() && !text.contains('/') =>
                {
                    format!(
                        "{amount} could be a share or a load; write a share as in 45%, and a load under 1 as in 9/20"
                    )
                }
                _ => continue,
            },
            _ => continue,
        };
        return Err(cause);
    }
    match (rule.min, rule.max) {
        (Some(Limit::Amount(min)), Some(Limit::Amount(max))) if min > max => {
            Err(format!("the min {min} is above the max {max}"))
        }
        _ => Ok(()),
    }
}
