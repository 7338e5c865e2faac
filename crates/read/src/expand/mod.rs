//! Multiplies a model in the planner's terms out into an ordinary network with sums.
//!
//! `size` first counts what that comes to. `copies` then gives each site a node for each product and period,
//! `lanes` and `sites` add their arcs and loads, and `rules` adds sums over the lanes' arcs. A `tender` has
//! its own arcs and sums, and the same rules.

mod copies;
mod lanes;
mod output;
mod rules;
mod selection;
mod sites;
mod size;
mod supply;
pub(crate) mod tender;

use self::{copies::Copies, output::Output, selection::Facet};
use crate::{
    Faults, Places,
    chain::{Chain, Lanes},
    draft::Draft,
};

pub(crate) fn draft(chain: Chain) -> Result<Draft, Faults> {
    let Chain { axes, sites, lanes, rules, places, currencies, unit, .. } = chain;
    let (arcs, origins, lanes) = match lanes {
        Lanes::Arcs(arcs, origins) => (arcs, origins, Vec::new()),
        Lanes::Joined(lanes) => (Vec::new(), Vec::new(), lanes),
    };
    let mut copies = Copies::new(&axes, &sites, &lanes);
    size::check(&axes, &sites, &lanes, &copies, &places)?;

    let mut output = Output::new(&axes, Places { arcs: origins, ..places });
    output.network.arcs = arcs;
    output.reserve_ids(&sites, &lanes);
    copies.add_nodes(&sites, &mut output);
    let traffic = lanes::add(&lanes, &sites, &copies, &mut output)?;
    sites::add(&sites, &copies, &traffic, &mut output)?;
    if !rules.is_empty() {
        output.reserve_groups();
        rules::add(&rules, Facet::of_chain(&lanes, &sites, &traffic), &traffic, &mut output)?;
    }

    let is_planning = axes.multiply() || !rules.is_empty() || axes.products[0].is_shipment;
    let Output { network, mut places, .. } = output;
    if axes.multiply() {
        places.products =
            axes.products.iter().map(|own| (own.name.to_string(), own.place)).collect();
        places.periods = axes.periods.iter().map(|own| (own.name.to_string(), own.place)).collect();
    }
    Ok(Draft {
        network: Some(network),
        places,
        currencies,
        unit,
        has_usual_goals: is_planning,
        ..Draft::default()
    })
}
