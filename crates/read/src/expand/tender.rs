//! Writes a tender as a network with sums.
//!
//! Each lane has an origin and a destination of its own, and each bid is an arc from the origin that costs
//! its rate. Rules, changes and marginal values are about those arcs. The bid of a carrier with rebates goes
//! on to the destination by one of several arcs, one for each tier, which pay the rebate back. Sums keep all
//! of a carrier's volume on the arcs of the tier that it reaches.

use compact_str::CompactString;

use super::{
    lanes::{Flow, Traffic},
    output::{Output, Subject},
    rules,
    selection::Facet,
};
use crate::{
    Faults, Place,
    chain::{Axes, Scope},
    draft::{Arc, Draft, Node, Player, Sum},
    label::{self, kind},
    limits::MAX_EXPANDED,
    model::{Goal, Labels, Options, TOTAL, USED_SUM},
    place::Origin,
    quantity::Quantity,
    quoted,
    tender::{Bid, Carrier, NO, Tender, Tier, YES},
};

struct Expansion<'a> {
    tender: &'a Tender,
    output: Output<'a>,
    /// The ids of each lane's two nodes.
    ends: Vec<[CompactString; 2]>,
    traffic: Traffic,
    strict_sums: Vec<usize>,
}

pub(crate) fn draft(tender: Tender) -> Result<Draft, Faults> {
    check_size(&tender)?;
    let axes = Axes::none();
    let output = Output::new(&axes, tender.places.clone());
    let (ends, traffic, strict_sums) = Default::default();
    let mut expansion = Expansion { tender: &tender, output, ends, traffic, strict_sums };
    expansion.add_lanes();
    let bids = expansion.add_bids();
    expansion.output.reserve_groups();
    for (carrier, own) in tender.carriers.iter().zip(bids) {
        expansion.add_carrier(carrier, own)?;
    }
    let Expansion { mut output, traffic, strict_sums, .. } = expansion;
    rules::add(&tender.rules, facets(&tender), &traffic, &mut output)?;
    Ok(Draft {
        network: Some(output.network),
        options: Some(Options { goals: vec![Goal::of(TOTAL)], ..Options::default() }),
        places: output.places,
        currencies: tender.currencies,
        unit: tender.unit,
        strict_sums,
        ..Draft::default()
    })
}

fn check_size(tender: &Tender) -> Result<(), Faults> {
    let arcs = |bid: &Bid| 1 + tiers(&tender.carriers[bid.carrier]).len();
    let count = 2 * tender.lanes.len() + tender.bids.iter().map(arcs).sum::<usize>();
    if count <= MAX_EXPANDED {
        return Ok(());
    }
    let cause = format!(
        "with their tiers, the bids come to {count} arcs and nodes, and the limit is {MAX_EXPANDED}"
    );
    Err(Faults::one(Place::file(&tender.places.file), cause))
}

/// A carrier's tiers from a volume of 0 on. There are none if it gives no rebate.
fn tiers(carrier: &Carrier) -> Vec<Tier> {
    if carrier.tiers.iter().all(|tier| tier.percent.is_zero()) {
        return Vec::new();
    }
    let first = Tier { place: carrier.place, ..Tier::default() };
    let first = Some(first).filter(|_| !carrier.tiers[0].min_volume.is_zero());
    first.into_iter().chain(carrier.tiers.iter().copied()).collect()
}

/// What rules can have conditions on. Each flow is a bid.
fn facets(tender: &Tender) -> Vec<Facet<'_>> {
    let Tender { lanes, bids, carriers, .. } = tender;
    let end = |label, noun, end: usize| {
        let towns = lanes.iter().map(move |lane| lane.ends[end].as_str());
        Facet { noun, ..Facet::of_texts(label, towns, |bid| bids[bid].lane) }
    };
    let ids = lanes.iter().map(|lane| lane.id.as_str()).collect();
    let names = carriers.iter().map(|carrier| carrier.name.as_str()).collect();
    let mut facets = vec![
        Facet::new(label::LANE, ids, |bid| Some(bids[bid].lane)),
        end(label::FROM, "origin", 0),
        end(label::TO, "destination", 1),
        Facet {
            noun: label::CARRIER,
            ..Facet::new(label::GROUP, names, |bid| Some(bids[bid].carrier))
        },
        Facet::new(label::PRODUCT, Vec::new(), |_| None),
        Facet::new(label::PERIOD, Vec::new(), |_| None),
        Facet::new(label::INCUMBENT, vec![NO, YES], |bid| Some(bids[bid].is_incumbent.into())),
    ];
    for (at, header) in tender.attributes.iter().enumerate() {
        facets.push(Facet::of_texts(
            header,
            bids.iter().map(move |bid| bid.attributes[at].as_str()),
            |bid| bid,
        ));
    }
    facets
}

fn subject<'a>(kind: &'static str, key: &'static str, name: &'a str, place: Origin) -> Subject<'a> {
    Subject { kind, key, name, scope: Scope::default(), place }
}

fn of_carrier<'a>(kind: &'static str, carrier: &'a Carrier) -> Subject<'a> {
    subject(kind, label::CARRIER, &carrier.name, carrier.place)
}

impl Expansion<'_> {
    /// A new id and the labels for a part. If it `is_auxiliary`, its bounds are nobody's limits.
    fn name(
        &mut self,
        subject: Subject,
        details: &[&str],
        labels: &[(&str, &str)],
        is_auxiliary: bool,
    ) -> (CompactString, Labels) {
        let id = self.output.id(subject, details);
        self.output.network.auxiliary.extend(is_auxiliary.then(|| id.clone()));
        (id, self.output.labels(subject, labels))
    }

    fn add_node(&mut self, node: Node, place: Origin) -> CompactString {
        self.output.places.nodes.push(place);
        self.output.network.nodes.push_mut(node).id.clone()
    }

    fn add_arc(
        &mut self,
        [from, to]: [CompactString; 2],
        player: Player,
        labels: Labels,
        place: Origin,
    ) {
        self.output.places.arcs.push(place);
        self.output.network.arcs.push(Arc { from, to, player, labels });
    }

    /// A sum about a carrier. Only a capacity and a minimum award are limits.
    fn add_sum(
        &mut self,
        subject: Subject,
        details: &[&str],
        labels: &[(&str, &str)],
        sum: Sum,
    ) -> CompactString {
        let is_a_limit = [kind::CAPACITY, kind::MINIMUM_AWARD].contains(&subject.kind);
        let (id, labels) = self.name(subject, details, labels, !is_a_limit);
        self.output.add_sum(Sum { id, labels, group: subject.name.into(), ..sum }, subject.place)
    }

    fn add_lanes(&mut self) {
        for lane in &self.tender.lanes {
            let rate = lane.current_rate.map(Quantity::exact).unwrap_or_default();
            let labels = [
                (label::FROM, &*lane.ends[0]),
                (label::TO, &*lane.ends[1]),
                (label::CURRENT_RATE, &*rate),
            ];
            let nodes = [
                (kind::ORIGIN, lane.volume, &labels[..]),
                (kind::DESTINATION, lane.volume.negated(), &[]),
            ];
            let ends = nodes.map(|(kind, supply, labels)| {
                let (id, labels) =
                    self.name(subject(kind, label::LANE, &lane.id, lane.place), &[], labels, true);
                self.add_node(Node { labels, ..Node::new(id, supply) }, lane.place)
            });
            self.ends.push(ends);
            self.traffic.volumes.push((lane.volume, 0));
        }
    }

    /// Returns the positions of each carrier's bids, which are those of their arcs.
    fn add_bids(&mut self) -> Vec<Vec<usize>> {
        let Tender { lanes, bids, carriers, .. } = self.tender;
        let has_tiers: Vec<bool> =
            carriers.iter().map(|carrier| !tiers(carrier).is_empty()).collect();
        let mut by_carrier = vec![Vec::new(); carriers.len()];
        for (at, bid) in bids.iter().enumerate() {
            let (lane, carrier) = (&lanes[bid.lane], &*carriers[bid.carrier].name);
            let about = |kind| subject(kind, label::LANE, &lane.id, bid.place);
            let mut ends = self.ends[bid.lane].clone();
            if has_tiers[bid.carrier] {
                let (id, labels) =
                    self.name(about(kind::REBATE), &[carrier], &[(label::CARRIER, carrier)], true);
                ends[1] =
                    self.add_node(Node { labels, ..Node::new(id, Quantity::default()) }, bid.place);
            }
            let incumbent = if bid.is_incumbent { YES } else { "" };
            let labels = [
                (label::CARRIER, carrier),
                (label::FROM, &lane.ends[0]),
                (label::TO, &lane.ends[1]),
                (label::INCUMBENT, incumbent),
            ];
            let player = Player {
                id: self.output.id(about(""), &[carrier]),
                lower: bid.lower.unwrap_or_default(),
                upper: bid.capacity,
                cost: bid.rate.exact().into(),
                group: carrier.into(),
            };
            self.add_arc(ends, player, self.output.labels(about(kind::BID), &labels), bid.place);
            self.traffic.flows.push(Flow { lane: bid.lane, product: 0, period: 0, ends: [0; 2] });
            self.traffic.volumes[bid.lane].1 += 1;
            by_carrier[bid.carrier].push(at);
        }
        by_carrier
    }

    fn add_carrier(&mut self, carrier: &Carrier, bids: Vec<usize>) -> Result<(), Faults> {
        let terms =
            bids.iter().map(|&bid| (self.output.network.arcs[bid].player.id.clone(), 1)).collect();
        let kind = if carrier.capacity.is_some() { kind::CAPACITY } else { kind::PART };
        let volume = self.add_sum(
            of_carrier(kind, carrier),
            &[],
            &[],
            Sum { terms, upper: carrier.capacity, ..Sum::default() },
        );
        if let Some(least) = carrier.minimum_award.filter(|least| !least.is_zero()) {
            let is_used = self.add_use(carrier, &volume, &[]);
            let sum = self.at_least_if_used(&volume, least, is_used, carrier.place)?;
            self.add_sum(
                of_carrier(kind::MINIMUM_AWARD, carrier),
                &[],
                &[(label::MIN_VOLUME, &least.exact())],
                sum,
            );
        }
        if let Some(target) = carrier.target.filter(|target| !target.is_zero()) {
            self.add_target(carrier, target, &volume);
        }
        if !bids.is_empty() {
            self.add_tiers(carrier, &bids)?;
        }
        self.traffic.totals.insert(bids, volume);
        Ok(())
    }

    /// A sum that is 1 if `volume` is not 0.
    fn add_use(
        &mut self,
        carrier: &Carrier,
        volume: &CompactString,
        tier: &[&str],
    ) -> CompactString {
        let sum = Sum { kind: USED_SUM, terms: vec![(volume.clone(), 1)], ..Sum::default() };
        self.add_sum(of_carrier(kind::PART, carrier), &[tier, &["used"]].concat(), &[], sum)
    }

    /// The sum that keeps `volume` at 0, or else at `least` or more.
    fn at_least_if_used(
        &self,
        volume: &CompactString,
        least: Quantity,
        is_used: CompactString,
        place: Origin,
    ) -> Result<Sum, Faults> {
        let (top, bottom) = least
            .fraction()
            .map_err(|unfit| self.output.fault(place, format!("the volume {least} {unfit}")))?;
        let terms = vec![(volume.clone(), bottom), (is_used, -top)];
        Ok(Sum {
            terms,
            lower: Some(Quantity::default()),
            scale: (bottom > 1).then_some(bottom),
            ..Sum::default()
        })
    }

    /// A customer that may receive as much as the carrier wins, up to its target.
    fn add_target(&mut self, carrier: &Carrier, target: Quantity, volume: &CompactString) {
        let (zero, place) = (Quantity::default(), carrier.place);
        let (id, labels) = self.name(of_carrier(kind::PART, carrier), &["source"], &[], true);
        let source =
            self.add_node(Node { supply_max: Some(target), labels, ..Node::new(id, zero) }, place);
        let (id, labels) = self.name(of_carrier(kind::TARGET, carrier), &[], &[], true);
        let customer = Node {
            supply_min: Some(target.negated()),
            group: label::TARGETS.into(),
            labels,
            ..Node::new(id, zero)
        };
        let customer = self.add_node(customer, place);
        let (id, labels) = self.name(of_carrier(kind::PART, carrier), &["to target"], &[], true);
        let player = Player {
            id,
            lower: zero,
            upper: None,
            cost: "0".into(),
            group: CompactString::default(),
        };
        self.add_arc([source, customer.clone()], player, labels, place);
        let sum = Sum {
            terms: vec![(customer, 1), (volume.clone(), -1)],
            upper: Some(zero),
            ..Sum::default()
        };
        self.add_sum(of_carrier(kind::PART, carrier), &["within volume"], &[], sum);
    }

    fn add_tiers(&mut self, carrier: &Carrier, bids: &[usize]) -> Result<(), Faults> {
        let (tiers, mut uses) = (tiers(carrier), Vec::new());
        for (at, tier) in tiers.iter().enumerate() {
            let start = tier.min_volume.exact();
            let terms = bids.iter().map(|&bid| Ok((self.add_rebate(bid, tier, &start)?, 1)));
            let terms = terms.collect::<Result<_, Faults>>()?;
            let upper = tiers.get(at + 1).map(|next| next.min_volume);
            self.strict_sums.extend(upper.map(|_| self.output.network.sums.len()));
            let about = |kind| Subject { place: tier.place, ..of_carrier(kind, carrier) };
            let labels = [(label::MIN_VOLUME, &*start), (label::PERCENT, &tier.percent.exact())];
            let volume = self.add_sum(
                about(kind::TIER),
                &[&start],
                &labels,
                Sum { terms, upper, ..Sum::default() },
            );
            if tiers.len() == 1 {
                return Ok(());
            }
            let is_used = self.add_use(carrier, &volume, &[&start]);
            uses.push((is_used.clone(), 1));
            if at > 0 {
                let sum = self.at_least_if_used(&volume, tier.min_volume, is_used, tier.place)?;
                self.add_sum(about(kind::PART), &[&start, "reached"], &[], sum);
            }
        }
        if !uses.is_empty() {
            let sum = Sum { terms: uses, upper: Some(1.into()), ..Sum::default() };
            self.add_sum(of_carrier(kind::PART, carrier), &["one tier"], &[], sum);
        }
        Ok(())
    }

    /// The arc on which a bid's volume earns the rebate of a tier, which begins at `start`.
    fn add_rebate(&mut self, at: usize, tier: &Tier, start: &str) -> Result<CompactString, Faults> {
        let bid = &self.tender.bids[at];
        let (lane, carrier) =
            (&self.tender.lanes[bid.lane], &*self.tender.carriers[bid.carrier].name);
        let refund = bid
            .rate
            .fraction()
            .and_then(|rate| Ok((rate, tier.percent.fraction()?)))
            .ok()
            .and_then(|(rate, percent)| {
                let bottom =
                    u64::try_from(rate.1.checked_mul(percent.1)?.checked_mul(100)?).ok()?;
                Some(paretoflow_text::real_units(
                    -i128::from(rate.0) * i128::from(percent.0),
                    bottom,
                ))
            });
        let refund = refund.ok_or_else(|| {
            let cause = format!(
                "with the rebate of {}, the rate {} has too many digits; round it",
                quoted(carrier),
                bid.rate
            );
            self.output.fault(bid.place, cause)
        })?;
        let about = subject(kind::REBATE, label::LANE, &lane.id, bid.place);
        let (id, labels) = self.name(about, &[carrier, start], &[(label::CARRIER, carrier)], true);
        let ends = [self.output.network.arcs[at].to.clone(), self.ends[bid.lane][1].clone()];
        let player = Player {
            id: id.clone(),
            lower: Quantity::default(),
            upper: Some(lane.volume),
            cost: refund.into(),
            group: carrier.into(),
        };
        self.add_arc(ends, player, labels, bid.place);
        Ok(id)
    }
}
