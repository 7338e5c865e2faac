//! Changes the rows of a table of rules, and drops them.

use super::{
    Action, Change, Field,
    value::{Editor, Grid, Held, Value, change_cost},
};
use crate::{
    chain::{Limit, Measure, Rule},
    schema::Role,
};

pub(super) fn is_of_a_rule(field: Field) -> bool {
    matches!(field, Field::Of(Role::Cost | Role::Lower | Role::Upper))
}

/// The name of each row of rules. Rows that share one get their numbers too.
pub(crate) fn rule_names(rules: &[Rule]) -> Vec<String> {
    let mut counts = foldhash::HashMap::<&str, usize>::default();
    rules.iter().for_each(|rule| *counts.entry(&rule.name).or_default() += 1);
    let name = |rule: &Rule| match counts[&*rule.name] {
        1 => rule.name.to_string(),
        _ => format!("{} (row {})", rule.name, rule.place.number()),
    };
    rules.iter().map(name).collect()
}

/// Drops the rules that the changes name, and those that they have left without a limit or a cost.
pub(super) fn drop_those(changes: &[Change], rules: &mut Vec<Rule>) {
    let mut is_dropped = vec![false; rules.len()];
    for change in changes {
        if let Action::Drop(rule) = change.action {
            is_dropped[rule] = true;
        }
    }
    let mut is_dropped = is_dropped.into_iter();
    let says_anything =
        |rule: &Rule| rule.min.is_some() || rule.max.is_some() || rule.cost.is_some();
    rules.retain(|rule| is_dropped.next() == Some(false) && says_anything(rule));
}

pub(super) fn change_rule(
    rule: &mut Rule,
    role: Role,
    editor: &mut Editor,
) -> Result<bool, String> {
    let value = &editor.setting.value;
    if role == Role::Cost {
        if rule.measure != Measure::Flow && *value != Value::None {
            return Err("only a rule of the measure `flow` can have a cost".to_owned());
        }
        return change_cost(&mut rule.cost, editor);
    }
    let takes_shares = rule.measure == Measure::Flow && rule.share_of.is_some();
    let grid = match rule.measure {
        Measure::Flow => Grid::Flows,
        Measure::Cost => Grid::Any,
        Measure::Count(_) => Grid::Whole,
    };
    let limit = if role == Role::Lower { &mut rule.min } else { &mut rule.max };
    *limit = match (value, *limit) {
        (Value::None, _) => None,
        (&Value::Share(top, bottom), _) if takes_shares => Some(Limit::Share(top, bottom)),
        (Value::Share(..), _) => {
            return Err("a percentage is the share of the flow of a `group` or of a `from`, and this rule counts none".to_owned());
        }
        (&Value::Factor(top, bottom), Some(Limit::Share(own_top, own_bottom))) => {
            let share = top.checked_mul(own_top).zip(bottom.checked_mul(own_bottom));
            let (top, bottom) = share.ok_or("the new percentage has too many digits")?;
            Some(Limit::Share(top.min(bottom), bottom))
        }
        (_, old) => {
            let old = old
                .and_then(|old| if let Limit::Amount(amount) = old { Some(amount) } else { None });
            let Some(new) = editor.edit(role, Held::of(old), grid, 1)? else { return Ok(false) };
            new.amount().map(Limit::Amount)
        }
    };
    Ok(true)
}
