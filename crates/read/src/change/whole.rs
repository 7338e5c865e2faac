//! Changes a model from JSON or DIMACS. Values are in real units, whatever the file counts in.

use foldhash::{HashMap, HashSet};

use super::{
    Action, Change, Field,
    rules::is_of_a_rule,
    select::{List, Selection, nothing_to_change, select},
    tables::{change_player, is_of_a_flow},
    value::{Editor, Grid, Held, Rounding, Value, change_cost},
};
use crate::{
    Faults,
    chain::Tariff,
    draft::{Draft, Equation, Node, Player, Sum},
    label,
    schema::{BALANCES, Role},
};

const PLAYERS: usize = 0;
const NODES: usize = 1;
const SUMS: usize = 2;

#[derive(Default)]
struct Parts<'a> {
    players: Vec<&'a mut Player>,
    nodes: &'a mut [Node],
    sums: &'a mut [Sum],
    equations: &'a mut [Equation],
}

/// The rule that a sum limits, if it is not a load that products share.
fn rule_of(sum: &Sum) -> Option<&str> {
    let own = sum.labels.get(label::KIND).is_none().then_some(&*sum.id);
    sum.labels.get(label::RULE).or(own).filter(|_| sum.lower.is_some() || sum.upper.is_some())
}

/// The names of the rules that have a limit.
pub(crate) fn rules_of_whole(draft: &Draft) -> Vec<String> {
    let sums = draft
        .network
        .iter()
        .flat_map(|own| &own.sums)
        .chain(draft.system.iter().flat_map(|own| &own.sums));
    let mut seen = HashSet::default();
    let auxiliary: HashSet<_> = draft.network.iter().flat_map(|own| &own.auxiliary).collect();
    let sums = sums.filter(|sum| !auxiliary.contains(&sum.id));
    sums.filter_map(rule_of).filter(|name| seen.insert(*name)).map(str::to_owned).collect()
}

pub(crate) fn change_whole(
    draft: &mut Draft,
    changes: &[Change],
    rounding: &mut Rounding,
) -> Result<(), Faults> {
    let (rules, unit) = (rules_of_whole(draft), draft.scale.unwrap_or(1).max(1));
    let mut arcs = draft.network.iter().flat_map(|network| &network.arcs);
    let is_a_tender =
        arcs.next().is_some_and(|arc| arc.labels.get(label::KIND) == Some(label::kind::BID));
    if let Some(change) =
        changes.iter().find(|own| is_a_tender && matches!(own.action, Action::Set(_)))
    {
        let cause = "in a converted tender, several arcs and sums stand for each bid; change the tender's tables instead";
        return Err(change.fault(cause.to_owned()));
    }
    let (noun, mut parts) = match (&mut draft.network, &mut draft.system) {
        (Some(own), _) => {
            let players = own.arcs.iter_mut().map(|arc| &mut arc.player).collect();
            (
                "lane",
                Parts { players, nodes: &mut own.nodes, sums: &mut own.sums, ..Parts::default() },
            )
        }
        (None, Some(own)) => {
            let players = own.variables.iter_mut().collect();
            (
                "variable",
                Parts {
                    players,
                    sums: &mut own.sums,
                    equations: &mut own.equations,
                    ..Parts::default()
                },
            )
        }
        // The service names that fault.
        (None, None) => return Ok(()),
    };
    let is_of_a_node = |field| matches!(field, Field::Of(role) if BALANCES.contains(&role) || matches!(role, Role::Upper | Role::Cost));
    let lists = [
        List::new(noun, is_of_a_flow, parts.players.iter().map(|own| (&*own.id, &*own.group))),
        List::new("node", is_of_a_node, parts.nodes.iter().map(|own| (&*own.id, &*own.group))),
        List::new("sum", is_of_a_rule, parts.sums.iter().map(|own| (&*own.id, &*own.group))),
        List::new(
            "equation",
            |field| field == Field::Rhs,
            parts.equations.iter().map(|own| (&*own.id, "")),
        ),
    ];
    let mut tariffs = HashMap::default();
    for change in changes {
        match &change.action {
            Action::Drop(rule) => {
                for sum in parts.sums.iter_mut().filter(|sum| rule_of(sum) == Some(&rules[*rule])) {
                    (sum.lower, sum.upper) = (None, None);
                }
            }
            Action::Set(setting) => {
                let editor = &mut Editor { change, setting, rounding };
                parts
                    .apply(&lists, &mut tariffs, unit, editor)
                    .map_err(|cause| change.fault(cause))?;
            }
        }
    }
    Ok(())
}

impl Parts<'_> {
    fn apply(
        &mut self,
        lists: &[List],
        tariffs: &mut HashMap<usize, Tariff>,
        unit: i64,
        editor: &mut Editor,
    ) -> Result<(), String> {
        let setting = editor.setting;
        let Selection { list, items, is_named } = select(lists, &setting.id, setting.field)?;
        let mut has_changed = false;
        for at in items {
            has_changed |= match (list, setting.field) {
                (PLAYERS, Field::Of(role)) => change_player(
                    self.players[at],
                    tariffs.entry(at).or_default(),
                    role,
                    unit,
                    editor,
                )?,
                (NODES, Field::Of(role)) => {
                    change_node(&mut self.nodes[at], role, is_named, unit, editor)?
                }
                (SUMS, Field::Of(role)) => change_sum(&mut self.sums[at], role, unit, editor)?,
                _ => {
                    let rhs = &mut self.equations[at].rhs;
                    let new = editor.edit(Role::Flow, Held::of(Some(*rhs)), Grid::Flows, unit)?;
                    *rhs = new.and_then(|new| new.amount()).unwrap_or(*rhs);
                    true
                }
            };
        }
        if has_changed { Ok(()) } else { Err(nothing_to_change(&setting.id, setting.field)) }
    }
}

fn change_node(
    node: &mut Node,
    role: Role,
    is_named: bool,
    unit: i64,
    editor: &mut Editor,
) -> Result<bool, String> {
    use Role::*;
    if role == Cost {
        return change_cost(&mut node.cost, editor);
    } else if role == Upper {
        let Some(new) = editor.edit(role, Held::of(node.capacity), Grid::Flows, unit)? else {
            return Ok(false);
        };
        node.capacity = new.amount();
        return Ok(true);
    }
    let [least, most] = [node.supply_min, node.supply_max].map(|end| end.unwrap_or(node.supply));
    if !is_named && (if role.is_demand() { least >= 0.into() } else { most <= 0.into() }) {
        return Ok(false);
    }
    // In a range, the amount is its far end.
    let role = match role {
        Supply if least != most => MaxSupply,
        Demand if least != most => MaxDemand,
        role => role,
    };
    let signed = |held: Held| if role.is_demand() { held.negated() } else { held };
    let old = Held::of(Some(if matches!(role, MinSupply | MaxDemand) { least } else { most }))
        .map(signed);
    let new = editor.edit(role, old, Grid::Flows, unit)?.and_then(|new| signed(new).amount());
    let new =
        new.ok_or_else(|| format!("in this kind of file, the {} must be a number", role.noun()))?;
    match role {
        MinSupply | MaxDemand => node.supply_min = Some(new),
        MaxSupply | MinDemand => node.supply_max = Some(new),
        _ => (node.supply, node.supply_min, node.supply_max) = (new, None, None),
    }
    Ok(true)
}

fn change_sum(sum: &mut Sum, role: Role, unit: i64, editor: &mut Editor) -> Result<bool, String> {
    if role == Role::Cost {
        return change_cost(&mut sum.cost, editor);
    }
    let (grid, unit) = if sum.is_of_flows() { (Grid::Flows, unit) } else { (Grid::Whole, 1) };
    let unit = unit.saturating_mul(sum.scale.unwrap_or(1).max(1));
    let bound = if role == Role::Lower { &mut sum.lower } else { &mut sum.upper };
    let Some(new) = editor.edit(role, Held::of(*bound), grid, unit)? else { return Ok(false) };
    *bound = new.amount().filter(|_| editor.setting.value != Value::None);
    Ok(true)
}
