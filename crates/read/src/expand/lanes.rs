//! Gives each lane an arc for each product, period and direction, and a sum for each load that is bounded or priced.

use compact_str::CompactString;
use foldhash::HashMap;

use super::{
    copies::{Copies, Range},
    output::{Carried, Output, Subject},
};
use crate::{
    Faults,
    chain::{Lane, Maximum, Scope, Site, Terms},
    label::{self, kind},
    quantity::Quantity,
    quoted,
};

/// What an arc on a lane stands for.
#[derive(Clone, Copy)]
pub(super) struct Flow {
    pub(super) lane: usize,
    pub(super) product: usize,
    /// That in which it leaves.
    pub(super) period: usize,
    /// Its origin and its destination, among the sites.
    pub(super) ends: [usize; 2],
}

/// What moves on the lanes.
#[derive(Default)]
pub(super) struct Traffic {
    /// The network's first arcs are these, lane by lane.
    pub(super) flows: Vec<Flow>,
    /// The sums with a cost, by their lane and what they are about.
    pub(super) charges: HashMap<(usize, Scope), CompactString>,
    /// For each node whose site has a capacity or a cost, the flows that leave it and those that arrive.
    pub(super) at_nodes: HashMap<usize, [Vec<usize>; 2]>,
    /// In a tender, the volume of each lane, and the number of its flows.
    pub(super) volumes: Vec<(Quantity, usize)>,
    /// The sums that already add up some ascending flows.
    pub(super) totals: HashMap<Vec<usize>, CompactString>,
}

impl Traffic {
    /// What some ascending flows come to in every plan, if they are all those of lanes with volumes.
    pub(super) fn fixed_load(&self, flows: &[usize]) -> Option<Quantity> {
        let mut by_lane =
            flows.chunk_by(|&one, &other| self.flows[one].lane == self.flows[other].lane);
        by_lane.try_fold(Quantity::default(), |load, own| {
            let &(volume, count) = self.volumes.get(self.flows[own[0]].lane)?;
            load.plus(volume).ok().filter(|_| own.len() == count)
        })
    }
}

struct Expansion<'a, 'b> {
    sites: &'a [Site],
    copies: &'a Copies,
    output: &'a mut Output<'b>,
    traffic: Traffic,
    is_watched: Vec<bool>,
}

pub(super) fn add(
    lanes: &[Lane],
    sites: &[Site],
    copies: &Copies,
    output: &mut Output,
) -> Result<Traffic, Faults> {
    let is_watched = |site: &Site| {
        site.facts.values().any(|own| own.capacity.is_some() || own.tariff.is_given())
    };
    let is_watched = sites.iter().map(is_watched).collect();
    let mut expansion =
        Expansion { sites, copies, output, traffic: Traffic::default(), is_watched };
    for (at, lane) in lanes.iter().enumerate() {
        let products = Range::of(lane, expansion.output.axes);
        for period in 0..expansion.output.axes.periods.len() {
            expansion.add_period(at, lane, &products, period)?;
        }
    }
    Ok(expansion.traffic)
}

impl Expansion<'_, '_> {
    fn add_period(
        &mut self,
        at: usize,
        lane: &Lane,
        products: &Range,
        period: usize,
    ) -> Result<(), Faults> {
        let axes = self.output.axes;
        let shared = lane.terms.in_period(None, period);
        let mut load = shared.clone().unwrap_or_default();
        let mut carried = Vec::new();
        for product in products.iter() {
            let own = lane.terms.in_period(Some(product), period);
            let is_priced = |terms: &Terms| terms.tariff.is_given();
            if !own.iter().chain(&shared).any(is_priced) {
                // Without a price in this period, the lane is not on offer. Without one in any, that is a slip.
                let mut rows = lane.terms.about(Some(product)).chain(lane.terms.about(None));
                if let Some(own) =
                    own.filter(|own| own.most() != Some(0.into()) && !rows.any(is_priced))
                {
                    let name = quoted(&axes.products[product].name);
                    let cause = format!(
                        "no row gives a cost for {name} on this lane; if it is free, write 0"
                    );
                    return Err(self.output.fault(own.place, cause));
                }
                continue;
            }
            let mut own = own.unwrap_or(Terms { place: load.place, ..Terms::default() });
            let arrival = period.saturating_add(own.lead_time.or(load.lead_time).unwrap_or(0));
            if arrival >= axes.periods.len() {
                continue;
            }
            let has_two_costs = is_priced(&own) && is_priced(&load);
            if !axes.has_products() && !lane.is_two_way && !has_two_costs {
                own = together(own, std::mem::take(&mut load));
            }
            let flow = Flow { lane: at, product, period, ends: lane.ends };
            carried.extend(self.add_product(lane, flow, arrival, own)?);
        }
        if carried.is_empty() {
            return Ok(());
        }
        self.add_load(at, lane, Scope { product: None, period: Some(period) }, &carried, load)
    }

    fn add_product(
        &mut self,
        lane: &Lane,
        flow: Flow,
        arrival: usize,
        own: Terms,
    ) -> Result<Vec<Carried>, Faults> {
        if !lane.is_two_way {
            return Ok(vec![self.add_flow(lane, flow, arrival, &[], own)]);
        }
        let each_way = || Terms { place: own.place, ..Terms::default() };
        let back = Flow { ends: [flow.ends[1], flow.ends[0]], ..flow };
        let both = vec![
            self.add_flow(lane, flow, arrival, &[], each_way()),
            self.add_flow(lane, back, arrival, &["back"], each_way()),
        ];
        let scope = Scope { product: Some(flow.product), period: Some(flow.period) };
        self.add_load(flow.lane, lane, scope, &both, own)?;
        Ok(both)
    }

    fn add_flow(
        &mut self,
        lane: &Lane,
        flow: Flow,
        arrival: usize,
        details: &[&str],
        terms: Terms,
    ) -> Carried {
        let [from, to] = flow.ends;
        let nodes = [
            self.copies.node(from, flow.product, flow.period),
            self.copies.node(to, flow.product, arrival),
        ];
        for end in (0..2).filter(|&end| self.is_watched[flow.ends[end]]) {
            self.traffic.at_nodes.entry(nodes[end]).or_default()[end]
                .push(self.traffic.flows.len());
        }
        self.traffic.flows.push(flow);
        let scope = Scope { product: Some(flow.product), period: Some(flow.period) };
        let subject =
            Subject { kind: "", key: label::LANE, name: &lane.id, scope, place: terms.place };
        (self.output.add_arc(subject, details, nodes, terms, &lane.group), flow.product)
    }

    fn add_load(
        &mut self,
        at: usize,
        lane: &Lane,
        scope: Scope,
        carried: &[Carried],
        terms: Terms,
    ) -> Result<(), Faults> {
        let subject = Subject {
            kind: kind::LOAD,
            key: label::LANE,
            name: &lane.id,
            scope,
            place: terms.place,
        };
        let [from, to] = lane.ends.map(|end| self.sites[end].name.as_str());
        let labels = [(label::FROM, from), (label::TO, to)];
        let charge = self.output.add_load(subject, &labels, carried, terms, &lane.group)?;
        self.traffic.charges.extend(charge.map(|id| ((at, scope), id)));
        Ok(())
    }
}

/// The terms of the only product and those of the load, of which at most one has a price.
fn together(own: Terms, load: Terms) -> Terms {
    let tighter = |bounds: [Option<Quantity>; 2], is_better: fn(&Quantity, &Quantity) -> bool| {
        bounds
            .into_iter()
            .flatten()
            .reduce(|one, other| if is_better(&one, &other) { one } else { other })
    };
    Terms {
        lower: tighter([own.lower, load.lower], Quantity::gt),
        upper: tighter([own.most(), load.most()], Quantity::lt).map(Maximum::Of),
        tariff: own.tariff.over(&load.tariff),
        ..own
    }
}
