//! Changes a tender, as an edit of its tables would.

use super::{
    Change, Field, apply_each,
    rules::{self, change_rule, is_of_a_rule},
    select::{List, Selection, nothing_to_change, select},
    value::{Editor, Grid, Held, Rounding, Value, number, times},
};
use crate::{
    Faults,
    quantity::Quantity,
    quoted,
    schema::Role,
    tender::{Bid, Carrier, Tender, Tier},
};

const BIDS: usize = 0;
const LANES: usize = 1;
const CARRIERS: usize = 2;

pub(crate) fn change_tender(
    tender: &mut Tender,
    changes: &[Change],
    rounding: &mut Rounding,
) -> Result<(), Faults> {
    let lists = lists(tender);
    apply_each(changes, rounding, |editor| apply(tender, &lists, editor))?;
    rules::drop_those(changes, &mut tender.rules);
    Ok(())
}

/// A lane's rate and a carrier's are those of all their bids.
fn lists(tender: &Tender) -> [List; 4] {
    use Role::*;
    let names: Vec<String> = tender.bids.iter().map(|bid| tender.bid_name(bid)).collect();
    [
        List::new(
            "bid",
            |field| matches!(field, Field::Of(Cost | Lower | Upper)),
            names.iter().map(|name| (&**name, "")),
        ),
        List::new(
            "lane",
            |field| matches!(field, Field::Of(Cost | Volume | CurrentRate)),
            tender.lanes.iter().map(|lane| (&*lane.id, "")),
        ),
        List::new(
            "carrier",
            |field| matches!(field, Field::Of(Cost | Upper | MinAward | Target | Rebate)),
            tender.carriers.iter().map(|carrier| (&*carrier.name, "")),
        ),
        List::new("rule", is_of_a_rule, tender.rules.iter().map(|rule| (&*rule.name, ""))),
    ]
}

fn apply(tender: &mut Tender, lists: &[List], editor: &mut Editor) -> Result<(), String> {
    let setting = editor.setting;
    let Selection { list, items, .. } = select(lists, &setting.id, setting.field)?;
    let Field::Of(role) = setting.field else { unreachable!("no list has another field") };
    let mut has_changed = false;
    if role == Role::Cost && [LANES, CARRIERS].contains(&list) {
        let owner = |bid: &Bid| if list == LANES { bid.lane } else { bid.carrier };
        for bid in tender.bids.iter_mut().filter(|bid| items.binary_search(&owner(bid)).is_ok()) {
            has_changed |= change_bid(bid, role, editor)?;
        }
    } else {
        for at in items {
            has_changed |= match list {
                BIDS => change_bid(&mut tender.bids[at], role, editor)?,
                LANES if role == Role::CurrentRate => {
                    change_rate(&mut tender.lanes[at].current_rate, role, editor)?
                }
                LANES => {
                    let mut volume = Some(tender.lanes[at].volume);
                    change_volume(&mut volume, role, editor)?;
                    tender.lanes[at].volume = volume.unwrap_or_default();
                    true
                }
                CARRIERS => change_carrier(&mut tender.carriers[at], role, editor)?,
                _ => change_rule(&mut tender.rules[at], role, editor)?,
            };
        }
    }
    if has_changed { Ok(()) } else { Err(nothing_to_change(&setting.id, setting.field)) }
}

fn change_bid(bid: &mut Bid, role: Role, editor: &mut Editor) -> Result<bool, String> {
    match role {
        Role::Lower => change_volume(&mut bid.lower, role, editor),
        Role::Upper => change_volume(&mut bid.capacity, role, editor),
        _ => {
            let mut rate = Some(bid.rate);
            change_rate(&mut rate, role, editor)?;
            match rate {
                Some(rate) => bid.rate = rate,
                // No rate is no bid. Its row stays, so that plans can still be compared.
                None => (bid.lower, bid.capacity) = (None, Some(Quantity::default())),
            }
            Ok(true)
        }
    }
}

fn change_carrier(carrier: &mut Carrier, role: Role, editor: &mut Editor) -> Result<bool, String> {
    match role {
        Role::Upper => change_volume(&mut carrier.capacity, role, editor),
        Role::MinAward => change_volume(&mut carrier.minimum_award, role, editor),
        Role::Target => change_volume(&mut carrier.target, role, editor),
        _ => change_rebates(carrier, &editor.setting.value),
    }
}

fn change_rebates(carrier: &mut Carrier, value: &Value) -> Result<bool, String> {
    let unfit = |unfit| format!("the new rebate {unfit}");
    match (value, &mut carrier.tiers[..]) {
        (Value::None, _) => carrier.tiers.clear(),
        (Value::Factor(..), []) => return Ok(false),
        (&Value::Factor(top, bottom), tiers) => {
            for tier in tiers {
                tier.percent = times(tier.percent, top, bottom).map_err(unfit)?;
            }
        }
        (&Value::Share(top, bottom), [] | [_]) => {
            let tier =
                carrier.tiers.pop().unwrap_or(Tier { place: carrier.place, ..Tier::default() });
            carrier
                .tiers
                .push(Tier { percent: times(100.into(), top, bottom).map_err(unfit)?, ..tier });
        }
        (Value::Share(..), _) => {
            return Err(format!(
                "{} has several tiers; multiply them, as in +10%, or drop them with none",
                quoted(&carrier.name)
            ));
        }
        _ => return Err("write a rebate as a percentage, as in 3%".to_owned()),
    }
    match carrier.tiers.iter().any(|tier| tier.percent > 100.into()) {
        true => Err("a rebate cannot be more than 100%".to_owned()),
        false => Ok(true),
    }
}

fn change_volume(
    volume: &mut Option<Quantity>,
    role: Role,
    editor: &mut Editor,
) -> Result<bool, String> {
    let Some(new) = editor.edit(role, Held::of(*volume), Grid::Flows, 1)? else { return Ok(false) };
    *volume = new.amount();
    match volume.filter(|own| own.is_negative()) {
        Some(own) => Err(format!("the {} {own} is negative", role.noun())),
        None => Ok(true),
    }
}

fn change_rate(
    rate: &mut Option<Quantity>,
    role: Role,
    editor: &mut Editor,
) -> Result<bool, String> {
    let old = rate.map(|rate| Held::Money(rate.exact().into()));
    let Some(text) = editor.edit(role, old, Grid::Any, 1)?.and_then(Held::money) else {
        return Ok(false);
    };
    let new = number(&text).ok().filter(|rate| !rate.is_negative() && rate.fraction().is_ok());
    let new = new.ok_or_else(|| {
        format!("a rate is what one load costs, and {} is no such number", quoted(&text))
    })?;
    *rate = Some(new).filter(|_| editor.setting.value != Value::None);
    Ok(true)
}
