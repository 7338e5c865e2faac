//! Takes in what a row says of a node.

use super::cells::{Cells, Doubt};
use crate::{
    Message, Places,
    chain::{Amount, Facts, Maximum, Scope, Site},
    place::Origin,
    quantity::Quantity,
    quoted,
    schema::{BALANCES, Kind, Role},
    sheet::Row,
};

pub(super) struct NodeRow<'a, 'b> {
    pub(super) cells: &'b Cells<'a>,
    pub(super) row: Row<'a>,
    pub(super) place: Origin,
    pub(super) scope: Scope,
    pub(super) has_products: bool,
    pub(super) places: &'b Places,
}

impl NodeRow<'_, '_> {
    /// A node that is only one `end` of lanes takes only the amounts that belong there.
    pub(super) fn describe(&self, site: &mut Site, end: Option<Role>) -> Result<(), Message> {
        let (cells, row) = (self.cells, self.row);
        site.place = self.place;
        for role in BALANCES.into_iter().chain([Role::InitialStock]) {
            let Some(size) = cells.maximum(row, role)? else { continue };
            if end.is_none_or(|end| end == end_of(role, size.amount().unwrap_or_default())) {
                self.add_amount(site, Amount { role, size, place: self.place })?;
            }
        }
        if cells.quantity(row, Role::Lower)?.is_some_and(|least| !least.is_zero()) {
            return Err(format!(
                "only a lane has a lower bound, and this row describes the node {}; for a node, use a column `min supply` or `min demand`",
                quoted(&site.name)
            ).into());
        }
        let facts = site.facts.entry(self.scope);
        let earlier = std::mem::replace(&mut facts.place, self.place);
        let (capacity, tariff) = (self.capacity(&site.name, facts)?, cells.tariff(row)?);
        let group = Some(cells.group(row)).filter(|group| !group.is_empty()).map(Into::into);
        let (min_stock, max_stock) =
            (cells.quantity(row, Role::MinStock)?, cells.maximum(row, Role::MaxStock)?);
        for (role, stock) in
            [(Role::MinStock, min_stock), (Role::MaxStock, max_stock.and_then(Maximum::amount))]
        {
            stock.map_or(Ok(()), |stock| check_stock(role, stock))?;
        }
        let agreed = [
            ("capacity", agree(&mut facts.capacity, capacity)),
            ("cost", agree(&mut facts.tariff.cost, tariff.cost)),
            ("fixed cost", agree(&mut facts.tariff.fixed, tariff.fixed)),
            ("min charge", agree(&mut facts.tariff.min_charge, tariff.min_charge)),
            ("group", agree(&mut facts.group, group)),
            ("min stock", agree(&mut facts.min_stock, min_stock)),
            ("max stock", agree(&mut facts.max_stock, max_stock)),
            ("holding cost", agree(&mut facts.holding_cost, cells.cost(row, Role::HoldingCost)?)),
        ];
        match agreed.into_iter().find(|(_, agrees)| !agrees) {
            Some((noun, _)) => {
                let cause = format!("the node {} already has another {noun}", quoted(&site.name));
                Err(Message::from(cause).see(self.places.show(earlier)))
            }
            None => Ok(()),
        }
    }

    fn capacity(&self, name: &str, facts: &Facts) -> Result<Option<Maximum>, String> {
        let capacity = self.cells.maximum(self.row, Role::Upper)?;
        if self.cells.recipe.kind != Kind::Lanes || capacity != Some(Maximum::Of(0.into())) {
            return Ok(capacity);
        }
        // Exports fill the blanks of a lane table with 0.
        if facts.trades() {
            return Ok(None);
        }
        self.cells.doubt(Doubt::ClosedNode, self.row, || {
            format!(
                "the capacity 0 lets nothing pass {}; for no limit, leave it blank",
                quoted(name)
            )
        });
        Ok(capacity)
    }

    /// Rows add up, as orders do.
    fn add_amount(&self, site: &mut Site, amount: Amount) -> Result<(), Message> {
        let (cells, row, role) = (self.cells, self.row, amount.role);
        let (name, noun) = (|| quoted(&site.name), || role.noun());
        let is_zero = amount.size == Maximum::Of(0.into());
        let mut scope = self.scope;
        if self.has_products
            && scope.product.is_none()
            && !matches!(role, Role::MinSupply | Role::MaxSupply)
        {
            let cause = format!(
                "there are several products, so the {} of {} must name its product",
                noun(),
                name()
            );
            return if is_zero { Ok(()) } else { Err(cause.into()) };
        }
        if role == Role::InitialStock {
            check_stock(role, amount.size.amount().unwrap_or_default())?;
            match scope.period.take() {
                Some(1..) if is_zero => return Ok(()),
                Some(1..) => return Err("an initial stock is there at the start of the first period; give a later one as a supply".into()),
                _ => {}
            }
        }
        let facts = site.facts.entry(scope);
        let known = facts.amount(role);
        let merged = cells
            .header
            .column(role)
            .and_then(|column| cells.sheet.copies.get(&(row.number, column)));
        if let Some(&(first, _)) = merged.filter(|(first, _)| *first < row.number && !is_zero) {
            if known
                .is_some_and(|own| (own.place.table(), own.place.number()) == (cells.table, first))
            {
                return Ok(());
            }
            let other = if scope == Scope::default() { "node" } else { "node, product or period" };
            return Err(format!(
                "the {} of {} is merged with that of another {other}; give each its own",
                noun(),
                name()
            )
            .into());
        }
        let Some(known) = known.filter(|own| own.size != Maximum::Of(0.into())) else {
            facts.set(amount);
            return Ok(());
        };
        if is_zero {
            return Ok(());
        }
        if known.place.table() != cells.table && !matches!(role, Role::Supply | Role::Demand) {
            let cause =
                format!("the node {} already has a {}; give it in one table only", name(), noun());
            return Err(Message::from(cause).see(self.places.show(known.place)));
        }
        cells.doubt(Doubt::RepeatedNode, row, || {
            let tables =
                if known.place.table() == cells.table { "" } else { " in different tables" };
            format!("the node {} has several rows{tables}, whose amounts were added up", name())
        });
        let size = match (known.size, amount.size) {
            (Maximum::Of(before), Maximum::Of(more)) => Maximum::Of(
                before
                    .plus(more)
                    .map_err(|unfit| format!("the sum for the node {} {unfit}", name()))?,
            ),
            _ => Maximum::Unlimited,
        };
        facts.set(Amount { size, ..amount });
        Ok(())
    }
}

fn check_stock(role: Role, stock: Quantity) -> Result<(), String> {
    if stock.is_negative() {
        Err(format!("the {} {stock} is negative", role.noun()))
    } else {
        Ok(())
    }
}

/// The end of the lanes at which an amount arises: a supply at their origin, and a demand at their destination.
pub(super) fn end_of(role: Role, amount: Quantity) -> Role {
    if role.is_demand() == amount.is_negative() { Role::From } else { Role::To }
}

/// Keeps `given`, unless it contradicts what is `known`.
pub(super) fn agree<T: PartialEq>(known: &mut Option<T>, given: Option<T>) -> bool {
    match (&*known, given) {
        (Some(known), Some(given)) => *known == given,
        (None, given) => {
            *known = given;
            true
        }
        (Some(_), None) => true,
    }
}
