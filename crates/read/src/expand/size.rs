//! Counts what a model would come to, before any of it is built.

use super::copies::{Copies, Range};
use crate::{
    Faults, Place, Places,
    chain::{Axes, Facts, Lane, Site},
    limits::{MAX_EXPANDED, MAX_EXPANDED_BYTES},
};

/// An upper estimate, in one period.
#[derive(Default)]
struct Size {
    parts: usize,
    bytes: usize,
}

/// A name stands in an id, in a label, in the ends of arcs and in the terms of sums.
const USES_OF_A_NAME: usize = 4;

impl Size {
    fn add(&mut self, count: usize, names: usize, costs: usize) {
        self.parts = self.parts.saturating_add(count);
        self.bytes =
            self.bytes.saturating_add(count.saturating_mul(USES_OF_A_NAME * names + costs));
    }

    fn of_lanes(axes: &Axes, sites: &[Site], lanes: &[Lane]) -> Self {
        let (mut size, scope) = (Self::default(), longest_scope(axes));
        for lane in lanes {
            let flows = Range::of(lane, axes).len() * if lane.is_two_way { 3 } else { 1 };
            let ends: usize = lane.ends.iter().map(|&end| sites[end].name.len()).sum();
            let costs = lane.terms.values().map(|terms| terms.tariff.bytes()).max().unwrap_or(0);
            let has_load =
                axes.has_products() && lane.terms.about(None).any(|own| own.says_anything());
            size.add(
                flows + usize::from(has_load),
                lane.id.len() + ends + lane.group.len() + scope,
                2 * costs,
            );
        }
        size
    }

    fn check(&self, axes: &Axes, places: &Places) -> Result<(), Faults> {
        let [parts, bytes] =
            [self.parts, self.bytes].map(|own| own.saturating_mul(axes.periods.len()));
        let excess = if !axes.multiply() {
            return Ok(());
        } else if parts > MAX_EXPANDED {
            format!("at least {parts} flows, nodes and sums, and the limit is {MAX_EXPANDED}")
        } else if bytes > MAX_EXPANDED_BYTES {
            format!(
                "more text in names and costs than the limit of {} MiB",
                MAX_EXPANDED_BYTES >> 20
            )
        } else {
            return Ok(());
        };
        let cause = format!(
            "for {} products and {} periods, the tables come to {excess}",
            axes.products.len(),
            axes.periods.len()
        );
        Err(Faults::one(Place::file(&places.file), cause))
    }
}

fn longest_scope(axes: &Axes) -> usize {
    let product = axes.products.iter().map(|own| own.name.len()).max();
    product.unwrap_or(0) + axes.periods.iter().map(|own| own.name.len()).max().unwrap_or(0)
}

pub(super) fn check(
    axes: &Axes,
    sites: &[Site],
    lanes: &[Lane],
    copies: &Copies,
    places: &Places,
) -> Result<(), Faults> {
    let (mut size, scope) = (Size::of_lanes(axes, sites, lanes), longest_scope(axes));
    for (at, site) in sites.iter().enumerate().filter(|_| axes.multiply()) {
        let facts = site.facts.values();
        let text = |own: &Facts| {
            let others = [&own.holding_cost, &own.group].into_iter().flatten();
            own.tariff.bytes() + others.map(|text| text.len()).sum::<usize>()
        };
        // Stock takes an arc, and a sum on each side where the node has a capacity or a cost.
        let has_limits = facts.clone().any(|own| own.capacity.is_some() || own.tariff.is_given());
        let extra =
            usize::from(facts.clone().any(Facts::keeps_stock)) * if has_limits { 3 } else { 1 };
        let costs = facts.map(text).max().unwrap_or(0);
        size.add(copies.products(at).len() * (1 + extra), site.name.len() + scope, 2 * costs);
    }
    size.check(axes, places)
}
