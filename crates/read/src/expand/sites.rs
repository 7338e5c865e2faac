//! Gives each site's nodes their supplies, limits and stock, and adds the sums that its products share.

use compact_str::CompactString;
use foldhash::HashMap;

use super::{
    copies::{Copies, subject},
    lanes::Traffic,
    output::{Carried, Output, Subject},
    supply::{self, Between},
};
use crate::{
    Faults,
    chain::{Amount, Facts, Maximum, Scope, Site, Tariff, Terms},
    label::{self, kind},
    place::Origin,
    quantity::Quantity,
    schema::Role,
};

struct Expansion<'a, 'b> {
    sites: &'a [Site],
    copies: &'a Copies,
    traffic: &'a Traffic,
    output: &'a mut Output<'b>,
    plenty: Quantity,
    /// Each product's node for the stock before the first period and after the last.
    outside: HashMap<usize, usize>,
    /// The most that all nodes supply, and have at the start.
    supplied: Quantity,
}

/// One product at one site, over all periods.
struct Presence {
    product: usize,
    /// What its own rows name as their product. The only product has the rows without one.
    key: Option<usize>,
    keeps_stock: bool,
    /// Whether the site's shared max supply may be of this product.
    shares_supply: bool,
    trades: bool,
}

/// What a site's products come to in one period.
#[derive(Default)]
struct Loads {
    /// Nodes, each with its product.
    suppliers: Vec<(usize, usize)>,
    receivers: Vec<(usize, usize)>,
    departures: Vec<Carried>,
    arrivals: Vec<Carried>,
    stock: Vec<Carried>,
}

pub(super) fn add(
    sites: &[Site],
    copies: &Copies,
    traffic: &Traffic,
    output: &mut Output,
) -> Result<(), Faults> {
    let plenty = supply::plenty(sites, output.axes.periods.len(), &output.places)?;
    let (outside, supplied) = Default::default();
    let mut expansion = Expansion { sites, copies, traffic, output, plenty, outside, supplied };
    let mut faults = Faults::default();
    for at in (0..sites.len()).filter(|&at| !sites[at].facts.is_empty()) {
        faults.append(expansion.add_site(at).err());
    }
    faults.check()?;
    // A range that only takes would make it a customer.
    let most = if expansion.supplied.is_zero() { 1.into() } else { expansion.supplied };
    for &node in expansion.outside.values() {
        set_supply(expansion.output, node, [most.negated(), most]);
    }
    Ok(())
}

fn set_supply(output: &mut Output, node: usize, [least, most]: Between) {
    let node = &mut output.network.nodes[node];
    match least == most {
        true => node.supply = least,
        false => (node.supply_min, node.supply_max) = (Some(least), Some(most)),
    }
}

impl Expansion<'_, '_> {
    fn add_site(&mut self, at: usize) -> Result<(), Faults> {
        let (site, axes) = (&self.sites[at], self.output.axes);
        let presences = self.presences(at);
        let trades = presences.iter().any(|own| own.trades);
        for period in 0..axes.periods.len() {
            let shared = site
                .facts
                .in_period(None, period)
                .filter(|_| axes.has_products())
                .unwrap_or_default();
            let mut loads = Loads::default();
            for presence in &presences {
                self.add_copy(at, presence, period, &shared, &mut loads)?;
            }
            if axes.has_products() {
                self.add_shared(site, period, shared, trades, loads)?;
            }
        }
        Ok(())
    }

    fn presences(&self, at: usize) -> Vec<Presence> {
        let (facts, axes) = (&self.sites[at].facts, self.output.axes);
        let shared = || facts.about(None).filter(|_| axes.has_products());
        let has_supply = shared().any(|own| own.has(Role::MaxSupply));
        let keeps_all = shared().any(Facts::keeps_stock);
        let supplies_all = !facts
            .iter()
            .any(|(scope, own)| scope.product.is_some() && supply::is_about_supply(own));
        let presence = |product: usize| {
            let key = axes.has_products().then_some(product);
            let is_offered = supplies_all || facts.about(key).any(supply::is_about_supply);
            let shares_supply = has_supply && is_offered && !axes.products[product].is_shipment;
            Presence {
                product,
                key,
                keeps_stock: keeps_all || facts.about(key).any(Facts::keeps_stock),
                shares_supply,
                trades: shares_supply || facts.about(key).any(Facts::trades),
            }
        };
        self.copies.products(at).iter().map(presence).collect()
    }

    fn add_copy(
        &mut self,
        at: usize,
        presence: &Presence,
        period: usize,
        shared: &Facts,
        loads: &mut Loads,
    ) -> Result<(), Faults> {
        let (site, product) = (&self.sites[at], presence.product);
        let node = self.copies.node(at, product, period);
        let mut own = site
            .facts
            .in_period(presence.key, period)
            .unwrap_or(Facts { place: site.place, ..Facts::default() });
        let group = own.group.clone().or(shared.group.clone()).unwrap_or_default();
        self.output.network.nodes[node].group = group.clone();
        self.output.places.nodes[node] =
            if own.place.column().is_none() { site.place } else { own.place };
        if let Some(limit) = shared.amount(Role::MaxSupply).filter(|_| presence.shares_supply)
            && [Role::Supply, Role::MaxSupply].iter().all(|&role| own.stated(role).is_none())
        {
            own.set(self.in_units(limit, product)?);
        }
        let is_apart = self.add_trade(at, presence, period, &own, loads)?;

        // The node's own capacity and cost would also count what enters it on arcs that are no lanes.
        let [departures, arrivals] = self.on_lanes(node);
        let passing = if presence.trades { Tariff::default() } else { own.tariff.clone() };
        if presence.keeps_stock || is_apart {
            let terms = Terms {
                upper: own.capacity,
                tariff: passing,
                place: own.place,
                ..Terms::default()
            };
            self.add_passage(site, Some(product), period, [&departures, &arrivals], terms, &group)?;
        } else {
            let node = &mut self.output.network.nodes[node];
            node.capacity = own.capacity.and_then(Maximum::amount);
            node.cost = node.cost.take().or(passing.formula());
        }
        loads.departures.extend(departures);
        loads.arrivals.extend(arrivals);
        if presence.keeps_stock {
            loads.stock.push((self.add_stock(at, product, period, own, &group)?, product));
        }
        Ok(())
    }

    /// A number of units that have at least this load. The shared sum holds them to it.
    fn in_units(&self, limit: Amount, product: usize) -> Result<Amount, Faults> {
        let axes = self.output.axes;
        let size = match (limit.size, axes.products[product].size) {
            (Maximum::Of(_), 0) => {
                Ok(supply::turnover(self.sites, axes.periods.len(), &self.output.places)?)
            }
            (Maximum::Of(load), size) => load.denoised().times((axes.parts - 1) / size + 1),
            (Maximum::Unlimited, _) => Ok(self.plenty),
        };
        let size = size.map_err(|unfit| {
            self.output.fault(limit.place, format!("in units, the max supply {unfit}"))
        })?;
        Ok(Amount { size: Maximum::Of(size), ..limit })
    }

    /// Sets what a node supplies or takes. It says whether the supply got a node of its own.
    fn add_trade(
        &mut self,
        at: usize,
        presence: &Presence,
        period: usize,
        own: &Facts,
        loads: &mut Loads,
    ) -> Result<bool, Faults> {
        let (site, product, zero) = (&self.sites[at], presence.product, Quantity::default());
        let node = self.copies.node(at, product, period);
        let ranges = supply::ranges(&site.name, own, self.plenty);
        let [gives, takes] = ranges.map_err(|cause| self.output.fault(own.place, cause))?;
        let net =
            |gives: Between, takes: Between| [gives[0].minus(takes[1]), gives[1].minus(takes[0])];
        let is_apart = self.output.axes.multiply() && gives[1] > zero && takes[1] > zero;
        let (trader, range) = if is_apart {
            let subject = Subject {
                place: own.place,
                ..subject(site, kind::SUPPLY, Some(product), Some(period))
            };
            let (supplier, group) =
                (self.output.add_node(subject), self.output.network.nodes[node].group.clone());
            self.output.add_arc(subject, &["in"], [supplier, node], Terms::default(), &group);
            self.output.network.nodes[supplier].group = group;
            set_supply(self.output, node, net([zero; 2], takes));
            (supplier, gives)
        } else {
            (node, net(gives, takes))
        };
        set_supply(self.output, trader, range);
        if range[1] > zero {
            loads.suppliers.push((trader, product));
            self.count_supply(range[1]);
        } else if range[0] < zero {
            loads.receivers.push((trader, product));
        }
        // With no supply at all, the cost would be paid on what passes.
        if presence.trades
            && (range != [zero; 2] || !self.output.axes.multiply() && !presence.keeps_stock)
        {
            self.output.network.nodes[trader].cost = own.tariff.clone().formula();
        }
        Ok(is_apart)
    }

    /// No flow holds more than 64 bits, so the count may stop there.
    fn count_supply(&mut self, amount: Quantity) {
        self.supplied = self.supplied.plus(amount.denoised()).unwrap_or(self.supplied);
    }

    /// The flows that leave a node on lanes, and those that arrive.
    fn on_lanes(&self, node: usize) -> [Vec<Carried>; 2] {
        let carried = |&flow: &usize| {
            (self.output.network.arcs[flow].player.id.clone(), self.traffic.flows[flow].product)
        };
        let flows = self.traffic.at_nodes.get(&node);
        flows.map_or_else(Default::default, |ends| {
            ends.each_ref().map(|flows| flows.iter().map(carried).collect())
        })
    }

    /// Bounds what leaves and what arrives on lanes, and prices what arrives.
    fn add_passage(
        &mut self,
        site: &Site,
        product: Option<usize>,
        period: usize,
        [departures, arrivals]: [&[Carried]; 2],
        terms: Terms,
        group: &str,
    ) -> Result<(), Faults> {
        let subject = |kind| subject(site, kind, product, Some(period));
        let unpriced = Terms { tariff: Tariff::default(), ..terms.clone() };
        self.output.add_load(subject(kind::ARRIVALS), &[], arrivals, terms, group)?;
        self.output.add_load(subject(kind::DEPARTURES), &[], departures, unpriced, group).map(drop)
    }

    fn outside(&mut self, product: usize, place: Origin) -> usize {
        let scope = Scope { product: Some(product), period: None };
        let subject = Subject { kind: kind::OUTSIDE, key: label::NODE, name: "", scope, place };
        *self.outside.entry(product).or_insert_with(|| self.output.add_node(subject))
    }

    /// Adds the stock at the end of a period, and gives its id.
    fn add_stock(
        &mut self,
        at: usize,
        product: usize,
        period: usize,
        own: Facts,
        group: &str,
    ) -> Result<CompactString, Faults> {
        let (site, node) = (&self.sites[at], self.copies.node(at, product, period));
        let subject =
            |kind| Subject { place: own.place, ..subject(site, kind, Some(product), Some(period)) };
        let initial = own.stated(Role::InitialStock).and_then(Maximum::amount);
        if let Some(initial) = initial.filter(|initial| period == 0 && !initial.is_zero()) {
            let terms = Terms {
                lower: Some(initial),
                upper: Some(Maximum::Of(initial)),
                ..Terms::default()
            };
            let ends = [self.outside(product, own.place), node];
            self.output.add_arc(subject(kind::INITIAL_STOCK), &[], ends, terms, group);
            self.count_supply(initial);
        }
        if let (Some(least), Some(Maximum::Of(most))) = (own.min_stock, own.max_stock)
            && least > most
        {
            return Err(self
                .output
                .fault(own.place, format!("the min stock {least} is above the max stock {most}")));
        }
        let is_last = period + 1 == self.output.axes.periods.len();
        let next = if is_last { self.outside(product, own.place) } else { node + 1 };
        Ok(self.output.add_arc(subject(kind::STOCK), &[], [node, next], stock_terms(&own), group))
    }

    fn add_shared(
        &mut self,
        site: &Site,
        period: usize,
        shared: Facts,
        trades: bool,
        loads: Loads,
    ) -> Result<(), Faults> {
        let (group, place) = (shared.group.clone().unwrap_or_default(), shared.place);
        let subject = |kind| subject(site, kind, None, Some(period));
        // The cost is paid on what the site supplies, or else on what it receives, or else on what arrives.
        let mut tariff = shared.tariff.clone();
        let mut tariff_if =
            |is_due: bool| if is_due { std::mem::take(&mut tariff) } else { Tariff::default() };
        let supplies = Terms {
            lower: shared.stated(Role::MinSupply).and_then(Maximum::amount),
            upper: shared.stated(Role::MaxSupply),
            tariff: tariff_if(!loads.suppliers.is_empty()),
            lead_time: None,
            place,
        };
        let receipts =
            Terms { tariff: tariff_if(!loads.receivers.is_empty()), place, ..Terms::default() };
        for (kind, nodes, terms) in
            [(kind::SUPPLY, loads.suppliers, supplies), (kind::RECEIPTS, loads.receivers, receipts)]
        {
            let mut carried = Vec::new();
            for (node, product) in nodes.into_iter().filter(|_| terms.says_anything()) {
                // Only a node with a cost is a player, which a sum can name.
                let node = &mut self.output.network.nodes[node];
                node.cost.get_or_insert("0".into());
                carried.push((node.id.clone(), product));
            }
            self.output.add_load(subject(kind), &[], &carried, terms, &group)?;
        }
        let passing =
            Terms { upper: shared.capacity, tariff: tariff_if(!trades), place, ..Terms::default() };
        self.add_passage(
            site,
            None,
            period,
            [&loads.departures, &loads.arrivals],
            passing,
            &group,
        )?;
        self.output
            .add_load(subject(kind::STOCK), &[], &loads.stock, stock_terms(&shared), &group)
            .map(drop)
    }
}

fn stock_terms(facts: &Facts) -> Terms {
    Terms {
        lower: facts.min_stock,
        upper: facts.max_stock,
        tariff: Tariff { cost: facts.holding_cost.clone(), ..Tariff::default() },
        lead_time: None,
        place: facts.place,
    }
}
