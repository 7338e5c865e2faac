//! What the rows say of each node, and the range of supply that this comes to.

use super::cells::{Cells, Doubt};
use crate::{
    Message, Places, draft,
    place::Origin,
    quantity::Quantity,
    quoted,
    schema::{BALANCES, Kind, Role},
    sheet::Row,
};

pub(crate) struct Node {
    pub(crate) name: String,
    /// Where it is last described, or else where it is first named.
    pub(crate) place: Origin,
    /// How many lanes leave it, and how many enter it.
    pub(crate) lanes: [usize; 2],
    pub(crate) facts: Option<Box<Facts>>,
}

#[derive(Default)]
pub(crate) struct Facts {
    /// For each of [`BALANCES`], the amount and the row that last added to it.
    amounts: [Option<(Quantity, Origin)>; BALANCES.len()],
    /// Whether its max supply, and whether its max demand, is said to be unlimited.
    is_unlimited: [bool; 2],
    capacity: Option<Quantity>,
    cost: Option<String>,
    group: Option<String>,
}

impl Node {
    pub(crate) fn lane_count(&self) -> usize {
        self.lanes[0] + self.lanes[1]
    }

    /// Whether a row gives it a supply or a demand other than 0.
    pub(crate) fn trades(&self) -> bool {
        self.facts.as_ref().is_some_and(|facts| {
            facts.is_unlimited.contains(&true)
                || facts.amounts.iter().flatten().any(|amount| !amount.0.is_zero())
        })
    }

    /// Takes in a row. Rows of one table add up, as orders do. A node that is only one `end` of
    /// lanes takes only the amounts that belong there.
    pub(crate) fn describe<'a>(
        &mut self,
        cells: &Cells<'a>,
        row: Row<'a>,
        place: Origin,
        places: &Places,
        end: Option<Role>,
    ) -> Result<(), Message> {
        let (name, earlier) = (&self.name, std::mem::replace(&mut self.place, place));
        let facts = self.facts.get_or_insert_default();
        for (role, known) in BALANCES.into_iter().zip(&mut facts.amounts) {
            let is_elsewhere = |amount| end.is_some_and(|end| end != end_of(role, amount));
            if cells.is_unlimited(row, role) && !is_elsewhere(Quantity::default()) {
                facts.is_unlimited[usize::from(role.is_demand())] = true;
            }
            let Some(amount) = cells.quantity(row, role)?.filter(|&own| !is_elsewhere(own)) else {
                continue;
            };
            let merged = cells
                .header
                .column(role)
                .and_then(|column| cells.sheet.copies.get(&(row.number, column)));
            if let Some(&(first, _)) =
                merged.filter(|(first, _)| *first < row.number && !amount.is_zero())
            {
                if known.is_some_and(|(_, at)| (at.table, at.number) == (place.table, first)) {
                    continue;
                }
                return Err(format!(
                    "the {} of {} is merged with that of another node; give each its own",
                    role.noun(),
                    quoted(name)
                )
                .into());
            }
            let sum = match *known {
                Some((before, _)) if before.is_zero() => amount,
                Some(_) if amount.is_zero() => continue,
                Some((_, at)) if at.table != place.table => {
                    let cause = format!(
                        "the node {} already has a {}; give it in one table only",
                        quoted(name),
                        role.noun()
                    );
                    return Err(Message::from(cause).see(places.show(at)));
                }
                Some((before, _)) => {
                    cells.doubt(Doubt::RepeatedNode, row, || {
                        format!(
                            "the node {} has several rows, whose amounts were added up",
                            quoted(name)
                        )
                    });
                    before
                        .plus(amount)
                        .map_err(|unfit| format!("the sum for the node {} {unfit}", quoted(name)))?
                }
                None => amount,
            };
            *known = Some((sum, place));
        }
        if cells.quantity(row, Role::Lower)?.is_some_and(|least| !least.is_zero()) {
            return Err(format!(
                "only a lane has a lower bound, and this row describes the node {}; for a node, use a column `min supply` or `min demand`",
                quoted(name)
            ).into());
        }
        let mut capacity = cells.quantity(row, Role::Upper)?;
        if cells.recipe.kind == Kind::Lanes && capacity.is_some_and(Quantity::is_zero) {
            // Exports fill the blanks of a lane table with 0.
            if facts.amounts.iter().flatten().any(|amount| !amount.0.is_zero()) {
                capacity = None;
            } else {
                cells.doubt(Doubt::ClosedNode, row, || {
                    format!(
                        "the capacity 0 lets nothing pass {}; for no limit, leave it blank",
                        quoted(name)
                    )
                });
            }
        }
        let has_cost = [Role::Cost, Role::FixedCost, Role::MinCharge]
            .iter()
            .any(|&role| !cells.is_blank(row, role));
        let cost = has_cost.then(|| cells.tariff(row)).transpose()?;
        let group = Some(cells.group(row)).filter(|group| !group.is_empty()).map(str::to_owned);
        let agreed = [
            ("capacity", agree(&mut facts.capacity, capacity)),
            ("cost", agree(&mut facts.cost, cost)),
            ("group", agree(&mut facts.group, group)),
        ];
        match agreed.into_iter().find(|(_, agrees)| !agrees) {
            Some((noun, _)) => {
                let cause = format!("the node {} already has another {noun}", quoted(name));
                Err(Message::from(cause).see(places.show(earlier)))
            }
            None => Ok(()),
        }
    }

    /// Whether it has a capacity, but neither a supply nor a lane that could fill it.
    pub(crate) fn is_plant_with_capacity(&self) -> bool {
        self.lanes[0] > 0
            && self.lanes[1] == 0
            && self.facts.as_ref().is_some_and(|facts| {
                facts.capacity.is_some()
                    && facts.is_unlimited == [false; 2]
                    && facts.amounts.iter().all(Option::is_none)
            })
    }

    pub(crate) fn is_unlimited(&self, role: Role) -> bool {
        self.facts.as_ref().is_some_and(|facts| facts.is_unlimited[usize::from(role.is_demand())])
    }

    /// Its amounts without their signs. It supplies or takes no more than their sum.
    pub(crate) fn turnover(&self) -> impl Iterator<Item = Quantity> {
        let facts = self.facts.iter();
        let capacity = facts
            .clone()
            .filter_map(|facts| facts.capacity)
            .filter(|_| self.is_plant_with_capacity());
        let amounts = facts.flat_map(|facts| facts.amounts.iter().flatten()).map(|amount| amount.0);
        amounts
            .chain(capacity)
            .map(|own| if own < Quantity::default() { Quantity::default().minus(own) } else { own })
    }

    /// `plenty` stands in for a maximum that is unlimited.
    pub(crate) fn finish(self, plenty: Quantity) -> Result<draft::Node, String> {
        let is_plant = self.is_plant_with_capacity();
        let Some(mut facts) = self.facts else {
            return Ok(draft::Node::new(self.name.into(), Quantity::default()));
        };
        let [supply, demand, min_supply, mut max_supply, min_demand, mut max_demand] =
            facts.amounts.map(|amount| Some(amount?.0));
        if is_plant {
            max_supply = facts.capacity.take();
        }
        max_supply = facts.is_unlimited[0].then_some(plenty).or(max_supply);
        max_demand = facts.is_unlimited[1].then_some(plenty).or(max_demand);
        let range = |noun: &str,
                     exact: Option<Quantity>,
                     least: Option<Quantity>,
                     most: Option<Quantity>| {
            let name = || quoted(&self.name);
            let range = [least, most].map(|end| end.or(exact).unwrap_or_default());
            match least.filter(|least| !least.is_zero()) {
                Some(_) if most.or(exact).is_none() => Err(format!(
                    "the node {} has a min {noun} but no max {noun}; give one, or give its exact {noun}",
                    name()
                )),
                _ if range[0] > range[1] => Err(format!(
                    "the node {} has a min {noun} of {}, which is above its max {noun} of {}",
                    name(),
                    range[0],
                    range[1]
                )),
                _ => Ok(range),
            }
        };
        let (gives, takes) = (
            range("supply", supply, min_supply, max_supply)?,
            range("demand", demand, min_demand, max_demand)?,
        );
        let [least, most] = [gives[0].minus(takes[1]), gives[1].minus(takes[0])];
        let mut node = draft::Node::new(
            self.name.into(),
            if least == most { least } else { Quantity::default() },
        );
        if least != most {
            (node.supply_min, node.supply_max) = (Some(least), Some(most));
        }
        Ok(draft::Node {
            capacity: facts.capacity,
            cost: facts.cost.map(Into::into),
            group: facts.group.unwrap_or_default().into(),
            ..node
        })
    }
}

/// The end of the lanes at which an amount arises: a supply at their origin, and a demand at their destination.
pub(crate) fn end_of(role: Role, amount: Quantity) -> Role {
    if role.is_demand() == (amount < Quantity::default()) { Role::From } else { Role::To }
}

/// Keeps `given`, unless it contradicts what is `known`.
fn agree<T: PartialEq>(known: &mut Option<T>, given: Option<T>) -> bool {
    match (&*known, given) {
        (Some(known), Some(given)) => *known == given,
        (None, given) => {
            *known = given;
            true
        }
        (Some(_), None) => true,
    }
}
