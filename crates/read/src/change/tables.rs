//! Changes a model in the planner's terms, as an edit of its tables would.

use super::{
    Change, Field, apply_each,
    rules::{self, change_rule, is_of_a_rule},
    select::{List, Selection, is_a_name, nothing_to_change, select},
    value::{Editor, Fields, Grid, Held, Rounding, Value},
};
use crate::{
    Faults,
    chain::{
        Amount, Axes, Chain, Facts, Lane, Lanes, Layered, Maximum, Scope, Scoped, Site, Tariff,
        Terms,
    },
    draft::Player,
    quantity::Quantity,
    quoted,
    schema::{BALANCES, Holds, Kind, Role, STOCKS},
};

const LANES: usize = 0;
const NODES: usize = 1;

pub(super) fn is_of_a_flow(field: Field) -> bool {
    use Role::*;
    matches!(field, Field::Of(Cost | Lower | Upper | FixedCost | MinCharge))
}

pub(crate) fn change_tables(
    chain: &mut Chain,
    changes: &[Change],
    rounding: &mut Rounding,
) -> Result<(), Faults> {
    let lists = lists(chain);
    apply_each(changes, rounding, |editor| apply(chain, &lists, editor))?;
    rules::drop_those(changes, &mut chain.rules);
    Ok(())
}

fn lists(chain: &Chain) -> [List; 3] {
    let lanes = match &chain.lanes {
        Lanes::Arcs(arcs, _) => List::new(
            "lane",
            is_of_a_flow,
            arcs.iter().map(|arc| (&*arc.player.id, &*arc.player.group)),
        ),
        Lanes::Joined(lanes) => {
            let has = |field| is_of_a_flow(field) || field == Field::Of(Role::LeadTime);
            List::new("lane", has, lanes.iter().map(|lane| (&*lane.id, &*lane.group)))
        }
    };
    let sites = chain.sites.iter().map(|site| {
        (
            &*site.name,
            site.facts.values().find_map(|facts| facts.group.as_deref()).unwrap_or_default(),
        )
    });
    let has =
        |field| matches!(field, Field::Of(role) if role != Role::Lower && Kind::Nodes.has(role));
    [
        lanes,
        List::new("node", has, sites),
        List::new("rule", is_of_a_rule, chain.rules.iter().map(|rule| (&*rule.name, ""))),
    ]
}

/// The id without a product and a period in brackets, as in `Leipzig [rice, W2]`, and those.
fn scoped<'a>(id: &'a str, lists: &[List], axes: &Axes) -> Result<(&'a str, Scope), String> {
    let mut scope = Scope::default();
    let Some((stem, names)) =
        id.strip_suffix(']').and_then(|own| own.rsplit_once('[')).filter(|_| !is_a_name(lists, id))
    else {
        return Ok((id, scope));
    };
    let product = |name: &str| axes.products.iter().position(|own| own.name == name.trim());
    let period = |name: &str| axes.periods.iter().position(|own| own.name == name.trim());
    // Either name may have a comma of its own.
    let mut pairs = names.match_indices(',').map(|(at, _)| (&names[..at], &names[at + 1..]));
    let both = |(one, other)| product(one).zip(period(other)).or(product(other).zip(period(one)));
    match (product(names), period(names), pairs.find_map(both)) {
        (None, None, None) => {
            return Err(format!(
                "{} is no product, no period, and no pair of those",
                quoted(names)
            ));
        }
        (None, None, pair) => (scope.product, scope.period) = pair.unzip(),
        (Some(own), ..) => scope.product = Some(own),
        (_, own, _) => scope.period = own,
    }
    scope.product.take_if(|_| !axes.has_products());
    scope.period.take_if(|_| !axes.has_periods());
    Ok((stem.trim_end(), scope))
}

fn apply(chain: &mut Chain, lists: &[List], editor: &mut Editor) -> Result<(), String> {
    let setting = editor.setting;
    let (id, scope) = scoped(&setting.id, lists, &chain.axes)?;
    let Selection { list, items, is_named } = select(lists, id, setting.field)?;
    let Field::Of(role) = setting.field else { unreachable!("no list has another field") };
    let target = Target { axes: &chain.axes, scope, role, is_negated: false, is_named };
    let mut has_changed = false;
    for at in items {
        has_changed |= match (list, &mut chain.lanes) {
            (LANES, Lanes::Arcs(arcs, _)) => {
                let player = &mut arcs[at].player;
                change_player(player, chain.tariffs.entry(at).or_default(), role, 1, editor)?
            }
            (LANES, Lanes::Joined(lanes)) => change_lane(&mut lanes[at], target, editor)?,
            (NODES, _) => change_site(&mut chain.sites[at], target, editor)?,
            _ if scope != Scope::default() => {
                return Err(
                    "a rule has its own product and period, so write its name alone".to_owned()
                );
            }
            _ => change_rule(&mut chain.rules[at], role, editor)?,
        };
    }
    if has_changed { Ok(()) } else { Err(nothing_to_change(&setting.id, setting.field)) }
}

/// `tariff` has the parts of its cost, if any are known.
pub(super) fn change_player(
    player: &mut Player,
    tariff: &mut Tariff,
    role: Role,
    unit: i64,
    editor: &mut Editor,
) -> Result<bool, String> {
    if !tariff.is_given() {
        tariff.cost = Some(player.cost.clone()).filter(|cost| !cost.is_empty());
    }
    let mut terms = Terms {
        lower: Some(player.lower),
        upper: player.upper.map(Maximum::Of),
        tariff: tariff.clone(),
        ..Terms::default()
    };
    let Some(new) = editor.edit(role, terms.get(role), Grid::Flows, unit)? else {
        return Ok(false);
    };
    terms.put(role, new)?;
    (player.lower, player.upper) = (terms.lower.unwrap_or_default(), terms.most());
    tariff.clone_from(&terms.tariff);
    player.cost = terms.tariff.formula().unwrap_or_default();
    Ok(true)
}

fn change_lane(lane: &mut Lane, target: Target, editor: &mut Editor) -> Result<bool, String> {
    let place = lane.terms.values().next().map(|terms| terms.place).unwrap_or_default();
    let blank = Terms { place, ..Terms::default() };
    if let Some(product) = target.scope.product {
        match &lane.terms.products()[..] {
            // With a row for one product alone, the lane would carry no other.
            [] => (0..target.axes.products.len()).for_each(|product| {
                *lane.terms.entry(Scope { product: Some(product), period: None }) = blank.clone();
            }),
            carried if !carried.contains(&product) => return Ok(false),
            _ => {}
        }
    }
    target.change(&mut lane.terms, &blank, editor)
}

fn change_site(site: &mut Site, mut target: Target, editor: &mut Editor) -> Result<bool, String> {
    use Role::*;
    let has = |role| site.facts.values().any(|facts| facts.has(role));
    let is_negative = |role| {
        site.facts
            .values()
            .filter_map(|facts| facts.stated(role)?.amount())
            .any(Quantity::is_negative)
    };
    let has_capacity = site.facts.values().any(|facts| facts.capacity.is_some());
    // The field is the one in which the tables state that amount.
    (target.role, target.is_negated) = match target.role {
        Supply if !has(Supply) && has(MaxSupply) => (MaxSupply, false),
        Demand if !has(Demand) && has(MaxDemand) => (MaxDemand, false),
        Supply if !has(Supply) && is_negative(Demand) => (Demand, true),
        Demand if !has(Demand) && is_negative(Supply) => (Supply, true),
        Upper if !has_capacity && site.lanes[1] == 0 && has(MaxSupply) => (MaxSupply, false),
        role => (role, false),
    };
    if target.role == InitialStock && target.scope.period.take().is_some_and(|period| period > 0) {
        return Err("an initial stock is there at the start of the first period".to_owned());
    }
    target.change(&mut site.facts, &Facts { place: site.place, ..Facts::default() }, editor)
}

/// The rows of one lane or site that a change is about.
#[derive(Clone, Copy)]
struct Target<'a> {
    axes: &'a Axes,
    scope: Scope,
    role: Role,
    /// Whether the rows state the amount with the other sign.
    is_negated: bool,
    is_named: bool,
}

impl Target<'_> {
    fn is_an_amount(&self) -> bool {
        BALANCES.contains(&self.role) || self.role == Role::InitialStock
    }

    /// In a group, only those who supply or take something have such an amount.
    fn held(&self, row: &impl Fields) -> Option<Held> {
        let held =
            row.get(self.role).map(|held| if self.is_negated { held.negated() } else { held });
        held.filter(|held| {
            self.is_named || !self.is_an_amount() || held.amount().is_none_or(|own| own > 0.into())
        })
    }

    /// The products whose rows change. Nothing stands for the rows without one.
    fn products<T: Layered + Fields>(
        &self,
        rows: &Scoped<T>,
        value: &Value,
    ) -> Result<Vec<Option<usize>>, String> {
        let all = [None].into_iter().chain(rows.products().into_iter().map(Some));
        let mut stating: Vec<_> =
            all.filter(|&key| rows.about(key).any(|row| self.held(row).is_some())).collect();
        let may_add = !value.is_relative() && (self.is_named || !self.is_an_amount());
        if let Some(product) = self.scope.product {
            return Ok(Vec::from_iter(
                (may_add || stating.contains(&Some(product))).then_some(Some(product)),
            ));
        }
        let is_shared =
            !self.is_an_amount() || matches!(self.role, Role::MinSupply | Role::MaxSupply);
        let is_zero = *value == Value::Amount(Quantity::default());
        let is_for_each = value.is_relative()
            || *value == Value::None
            || is_zero
            || self.role.holds() != Holds::Quantity;
        match stating[..] {
            [] if !may_add => {}
            [] if is_shared || !self.axes.has_products() => stating.push(None),
            _ if !self.axes.has_products() => {}
            [None, ..] if may_add && *value != Value::None => stating.truncate(1),
            // Nothing may pass, whichever products have limits of their own.
            [Some(_), ..] if is_zero && is_shared && self.role.is_maximum() => stating.push(None),
            [_] => {}
            [_, _, ..] if is_for_each => {}
            _ => {
                let example =
                    &self.axes.products[stating.first().copied().flatten().unwrap_or(0)].name;
                return Err(format!(
                    "each product has its own {}, so name one after the id, as in [{example}]",
                    self.role.noun()
                ));
            }
        }
        Ok(stating)
    }

    fn change<T: Layered + Fields>(
        &self,
        rows: &mut Scoped<T>,
        blank: &T,
        editor: &mut Editor,
    ) -> Result<bool, String> {
        let value = &editor.setting.value;
        let grid = if self.role == Role::LeadTime { Grid::Whole } else { Grid::Flows };
        let mut edits = Vec::new();
        for product in self.products(rows, value)? {
            if let Some(period) = self.scope.period {
                let old = rows.in_period(product, period).and_then(|row| self.held(&row));
                edits.push((Scope { product, period: Some(period) }, old));
                continue;
            }
            let own = rows.iter().filter(|(scope, _)| scope.product == product);
            edits.extend(own.filter_map(|(scope, row)| Some((scope, Some(self.held(row)?)))));
            if !value.is_relative() {
                edits.push((Scope { product, period: None }, None));
            }
        }
        let mut has_changed = false;
        for (scope, old) in edits {
            let Some(new) = editor.edit(self.role, old, grid, 1)? else { continue };
            if rows.get(scope).is_none() {
                *rows.entry(scope) = blank.clone();
            }
            rows.entry(scope).put(self.role, if self.is_negated { new.negated() } else { new })?;
            has_changed = true;
        }
        Ok(has_changed)
    }
}

impl Tariff {
    fn part(&mut self, role: Role) -> &mut Option<compact_str::CompactString> {
        match role {
            Role::FixedCost => &mut self.fixed,
            Role::MinCharge => &mut self.min_charge,
            _ => &mut self.cost,
        }
    }
}

impl Fields for Terms {
    fn get(&self, role: Role) -> Option<Held> {
        match role {
            Role::Lower => Held::of(self.lower),
            Role::Upper => self.upper.map(Held::Quantity),
            Role::LeadTime => {
                Held::of(self.lead_time.and_then(|time| i64::try_from(time).ok()).map(Into::into))
            }
            _ => self.tariff.clone().part(role).take().map(Held::Money),
        }
    }

    fn put(&mut self, role: Role, held: Held) -> Result<(), String> {
        match role {
            Role::Lower => self.lower = held.amount(),
            Role::Upper => self.upper = held.maximum(),
            Role::LeadTime => {
                let periods = held.amount().and_then(|time| time.steps(1).ok()?.try_into().ok());
                self.lead_time = Some(periods.ok_or("a lead time is a whole number of periods")?);
            }
            _ => *self.tariff.part(role) = held.money(),
        }
        Ok(())
    }
}

impl Fields for Facts {
    fn get(&self, role: Role) -> Option<Held> {
        match role {
            Role::Upper => self.capacity.map(Held::Quantity),
            Role::MinStock => Held::of(self.min_stock),
            Role::MaxStock => self.max_stock.map(Held::Quantity),
            Role::HoldingCost => self.holding_cost.clone().map(Held::Money),
            _ if role.holds() == Holds::Money => {
                self.tariff.clone().part(role).take().map(Held::Money)
            }
            _ => self.stated(role).map(Held::Quantity),
        }
    }

    fn put(&mut self, role: Role, held: Held) -> Result<(), String> {
        if let Some(stock) = held.amount().filter(|own| STOCKS.contains(&role) && own.is_negative())
        {
            return Err(format!("the {} {stock} is negative", role.noun()));
        }
        match (role, held) {
            (Role::Upper, held) => self.capacity = held.maximum(),
            (Role::MinStock, held) => self.min_stock = held.amount(),
            (Role::MaxStock, held) => self.max_stock = held.maximum(),
            (Role::HoldingCost, held) => self.holding_cost = held.money(),
            (_, Held::Money(cost)) => *self.tariff.part(role) = Some(cost),
            (_, Held::Quantity(size)) => self.set(Amount { role, size, place: self.place }),
        }
        Ok(())
    }
}
