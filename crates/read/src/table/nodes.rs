//! What the rows say of each node, and the range of supply that this comes to.

use super::{
    cells::{Cells, Guess},
    header::Kind,
    role::{BALANCES, Role},
    sheet::Row,
};
use crate::{Places, draft, place::Place, quantity::Quantity, quoted};

pub(super) struct Node {
    pub(super) name: String,
    /// Where it is last described, or else where it is first named.
    pub(super) place: Place,
    /// How many lanes leave it, and how many enter it.
    pub(super) lanes: [usize; 2],
    pub(super) facts: Option<Box<Facts>>,
}

#[derive(Default)]
pub(super) struct Facts {
    /// For each of [`BALANCES`], the amount and the row that last added to it.
    amounts: [Option<(Quantity, Place)>; BALANCES.len()],
    capacity: Option<Quantity>,
    cost: Option<String>,
    group: Option<String>,
}

impl Node {
    pub(super) fn lane_count(&self) -> usize {
        self.lanes[0] + self.lanes[1]
    }

    /// Whether a row gives it a supply or a demand other than 0.
    pub(super) fn trades(&self) -> bool {
        self.facts
            .iter()
            .flat_map(|facts| facts.amounts.iter().flatten())
            .any(|amount| !amount.0.is_zero())
    }

    /// Takes in a row. Rows of one table add up, as orders do.
    pub(super) fn describe<'a>(
        &mut self,
        cells: &Cells<'a>,
        row: Row<'a>,
        place: Place,
        places: &Places,
    ) -> Result<(), String> {
        let (name, earlier) = (&self.name, std::mem::replace(&mut self.place, place));
        let facts = self.facts.get_or_insert_default();
        for (role, known) in BALANCES.into_iter().zip(&mut facts.amounts) {
            let Some(amount) = cells.quantity(row, role)? else { continue };
            let sum = match *known {
                Some((before, _)) if before.is_zero() => amount,
                Some(_) if amount.is_zero() => continue,
                Some((_, at)) if at.prefix != place.prefix => {
                    return Err(format!(
                        "the node {} already has a {} ({}); give it in one table only",
                        quoted(name),
                        role.noun(),
                        places.show(at)
                    ));
                }
                Some((before, _)) => {
                    cells.guess(Guess::RepeatedNode, row, || {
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
            ));
        }
        let mut capacity = cells.quantity(row, Role::Upper)?;
        if cells.header.kind == Kind::Lanes && capacity.is_some_and(Quantity::is_zero) {
            // Exports fill the blanks of a lane table with 0.
            if facts.amounts.iter().flatten().any(|amount| !amount.0.is_zero()) {
                capacity = None;
            } else {
                cells.guess(Guess::ClosedNode, row, || {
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
            Some((noun, _)) => Err(format!(
                "the node {} already has another {noun} ({})",
                quoted(name),
                places.show(earlier)
            )),
            None => Ok(()),
        }
    }

    /// Whether it has a capacity, but neither a supply nor a lane that could fill it.
    pub(super) fn is_plant_with_capacity(&self) -> bool {
        self.lanes[0] > 0
            && self.lanes[1] == 0
            && self.facts.as_ref().is_some_and(|facts| {
                facts.capacity.is_some() && facts.amounts.iter().all(Option::is_none)
            })
    }

    pub(super) fn finish(self) -> Result<draft::Node, String> {
        let is_plant = self.is_plant_with_capacity();
        let Some(mut facts) = self.facts else {
            return Ok(draft::Node::new(self.name.into(), Quantity::default()));
        };
        let [supply, demand, min_supply, mut max_supply, min_demand, max_demand] =
            facts.amounts.map(|amount| Some(amount?.0));
        if is_plant {
            max_supply = facts.capacity.take();
        }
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
