//! Reads a table of rules.

use super::{
    cells::{Cells, is_any},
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
};

/// What people write for a measure, beside its own name.
const SYNONYMS: [(&[&str], &str); 4] = [
    (&["load", "volume", "flows"], "flow"),
    (&["costs", "spend"], "cost"),
    (&["carriers"], "groups"),
    (&["sources"], "origins"),
];

pub(super) fn read<'a>(
    cells: &Cells<'a>,
    products: &Products,
    periods: &Periods,
    notes: &mut Notes,
) -> Result<Vec<Rule>, Faults> {
    let mut rules = Vec::new();
    cells.for_each_row(notes, |row| {
        let mut rule = Rule {
            name: cells.text(row, Role::Rule)?.into(),
            conditions: [const { Condition::Any }; Rule::KEYS.len()],
            measure: measure(cells.text(row, Role::Measure)?)?,
            min: limit(cells, row, Role::Lower)?,
            max: limit(cells, row, Role::Upper)?,
            cost: cells.tariff(row)?.formula(),
            place: cells.origin(row),
        };
        for (key, condition) in Rule::KEYS.into_iter().zip(&mut rule.conditions) {
            let Some(text) = condition_in(cells, row, key)? else { continue };
            let unknown = || {
                format!(
                    "no other table has the {key} {}, so this rule counts nothing",
                    quoted(&text)
                )
            };
            *condition = match key {
                _ if text.eq_ignore_ascii_case("each") => Condition::Each,
                Role::Product => Condition::At(products.find(&text).ok_or_else(unknown)?),
                Role::Period => Condition::At(periods.find(&text).ok_or_else(unknown)?),
                _ => Condition::Named(text.into()),
            };
        }
        check(&rule, cells, row)?;
        rules.push(rule);
        Ok(())
    })?;
    Ok(rules)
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
            Some(Limit::Share(..)) if rule.share_key().is_none() => {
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
