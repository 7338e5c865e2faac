//! Reads shipments. Each is a product of its own, which its origin supplies and its destination takes.

use compact_str::{CompactString, format_compact};
use foldhash::HashMap;

use super::{
    cells::{Cells, Twins},
    periods::Periods,
    products::{Products, size_in},
};
use crate::{Faults, Notes, chain::Scope, place::Origin, quantity::Quantity, quoted, schema::Role};

pub(super) struct Shipment {
    pub(super) ends: [CompactString; 2],
    pub(super) scope: Scope,
    pub(super) demand: Quantity,
    pub(super) group: CompactString,
    pub(super) place: Origin,
}

pub(super) fn read<'a>(
    cells: &Cells<'a>,
    products: &mut Products<'a>,
    periods: &Periods<'a>,
    twins: &Twins,
    notes: &mut Notes,
) -> Result<Vec<Shipment>, Faults> {
    let mut shipments = Vec::new();
    // Rows that differ only in their period are one product. So is the second such row in each period.
    let (mut known, mut copies) = (HashMap::default(), HashMap::<_, usize>::default());
    let mut uses = HashMap::<&str, usize>::default();
    for row in cells.rows() {
        *uses
            .entry(products.name_in(cells, row).ok().flatten().unwrap_or_default())
            .or_default() += 1;
    }
    let mut numbers = HashMap::<CompactString, usize>::default();
    cells.for_each_row(notes, |row| {
        let ends = [cells.node(row, Role::From, twins)?, cells.node(row, Role::To, twins)?];
        let (id, kind) = (cells.text(row, Role::Id)?, products.name_in(cells, row)?);
        let demand = cells.quantity(row, Role::Demand)?.unwrap_or_default();
        if demand.is_negative() {
            return Err(format!("the demand {demand} is negative; swap `from` and `to` instead").into());
        } else if demand.is_zero() || ends[0] == ends[1] {
            return Ok(());
        }
        let (period, place) = (periods.of(cells, row)?, cells.origin(row));
        let copy = copies.entry((ends.clone(), id, kind, period)).or_default();
        *copy += 1;
        let key = (ends.clone(), id, kind, *copy);
        let product = match (known.get(&key), kind.and_then(|kind| products.find(kind))) {
            (Some(&product), _) => product,
            (None, Some(named)) if uses[kind.unwrap_or_default()] == 1 => named,
            (None, Some(_)) => {
                return Err(format!(
                    "each shipment is a product of its own, but several have the product {}, which other tables describe; give supplies and demands in a table of nodes instead",
                    quoted(kind.unwrap_or_default())
                ).into());
            }
            (None, None) => {
                let stem = match kind {
                    _ if !id.is_empty() => id.into(),
                    Some(kind) if uses[kind] == 1 => kind.into(),
                    Some(kind) => format_compact!("{kind} from {} to {}", ends[0], ends[1]),
                    None => format_compact!("{} to {}", ends[0], ends[1]),
                };
                let (mut name, number) = (stem.clone(), numbers.entry(stem.clone()).or_insert(1));
                while products.find(&name).is_some() {
                    *number += 1;
                    name = format_compact!("{stem} #{number}");
                }
                products.add(&name, place)?
            }
        };
        known.insert(key, product);
        products.ship(product, size_in(cells, row)?, kind);
        let (scope, group) = (Scope { product: Some(product), period }, cells.group(row).into());
        shipments.push(Shipment { ends, scope, demand, group, place });
        Ok(())
    })?;
    Ok(shipments)
}
