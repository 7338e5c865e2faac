//! Finds the lanes, the bids and the carriers of a tender in the network that stands for it.

use foldhash::HashMap;
use num_bigint::BigInt;
use num_rational::BigRational;
use paretoflow::v1;
use paretoflow_read::label::{self, kind};

use crate::{
    about::text,
    players::{is_customer, stated_ends},
    print::numbers,
};

#[derive(Clone)]
pub struct Tender<'a> {
    pub lanes: Vec<Lane<'a>>,
    /// They are the first players.
    pub bids: Vec<Bid>,
    pub carriers: Vec<Carrier<'a>>,
    pub scale: i64,
}

#[derive(Clone)]
pub struct Lane<'a> {
    pub id: &'a str,
    pub ends: [&'a str; 2],
    pub volume: i64,
    pub current_rate: Option<BigRational>,
    pub bids: Vec<usize>,
}

#[derive(Clone)]
pub struct Bid {
    pub lane: usize,
    pub carrier: usize,
    pub rate: BigRational,
    pub is_incumbent: bool,
}

#[derive(Clone, Default)]
pub struct Carrier<'a> {
    pub name: &'a str,
    pub bids: Vec<usize>,
    pub capacity: Option<i64>,
    /// In real units.
    pub minimum_award: Option<BigRational>,
    pub target: Option<Target>,
    /// By ascending volume.
    pub tiers: Vec<Tier>,
}

#[derive(Clone, Copy)]
pub struct Target {
    pub volume: i64,
    /// The positions among the players of its customer, and of the arc that serves that.
    pub customer: usize,
    arc: usize,
}

#[derive(Clone)]
pub struct Tier {
    /// In real units.
    pub min_volume: BigRational,
    pub percent: BigRational,
    /// Each of its arcs, and the bid whose volume that carries.
    arcs: Vec<[usize; 2]>,
}

impl Tier {
    pub fn share(&self) -> BigRational {
        &self.percent / BigInt::from(100)
    }
}

impl Carrier<'_> {
    pub fn volume(&self, flows: &[i64]) -> i128 {
        self.bids.iter().map(|&bid| i128::from(flows[bid])).sum()
    }

    /// The highest tier that a real volume reaches.
    pub fn tier_at(&self, volume: &BigRational) -> Option<&Tier> {
        self.tiers.iter().rfind(|tier| tier.min_volume <= *volume)
    }
}

impl<'a> Tender<'a> {
    /// Nothing for any other model, and for one whose labels do not fit together.
    pub fn of(request: &'a v1::SolveRequest) -> Option<Self> {
        let network = request.network.as_ref()?;
        let kind_of = |labels| text(labels, label::KIND);
        network.nodes.first().filter(|node| kind_of(&node.labels) == kind::ORIGIN)?;
        let scale = request.scale.unwrap_or(1).max(1);
        let mut tender = Self { lanes: Vec::new(), bids: Vec::new(), carriers: Vec::new(), scale };
        let (mut lanes, mut carriers) = (HashMap::default(), HashMap::default());
        for node in network.nodes.iter().filter(|node| kind_of(&node.labels) == kind::ORIGIN) {
            lanes.insert(&node.id, tender.lanes.len());
            tender.lanes.push(Lane {
                id: text(&node.labels, label::LANE),
                ends: stated_ends(&node.labels).unwrap_or_default(),
                volume: node.supply,
                current_rate: numbers::stated(text(&node.labels, label::CURRENT_RATE)),
                bids: Vec::new(),
            });
        }
        let mut carrier_of = |list: &mut Vec<Carrier<'a>>, labels| {
            let name = text(labels, label::CARRIER);
            *carriers.entry(name).or_insert_with(|| {
                list.push(Carrier { name, ..Carrier::default() });
                list.len() - 1
            })
        };
        let arcs: HashMap<_, _> = network.arcs.iter().map(|arc| &arc.id).zip(0..).collect();
        // One arc enters the node of a bid with tiers, and one the customer of a target.
        let entering: HashMap<_, _> = network.arcs.iter().map(|arc| &arc.to).zip(0..).collect();
        for sum in network.sums.iter().filter(|sum| sum.labels.contains_key(label::CARRIER)) {
            let at = carrier_of(&mut tender.carriers, &sum.labels);
            let (carrier, figure) =
                (&mut tender.carriers[at], |key| numbers::stated(text(&sum.labels, key)));
            match kind_of(&sum.labels) {
                kind::CAPACITY => carrier.capacity = sum.upper,
                kind::MINIMUM_AWARD => carrier.minimum_award = figure(label::MIN_VOLUME),
                kind::TIER => {
                    let pair = |id| {
                        arcs.get(id).and_then(|&arc: &usize| {
                            Some([arc, *entering.get(&network.arcs[arc].from)?])
                        })
                    };
                    let arcs = sum.terms.keys().map(pair).collect::<Option<_>>()?;
                    carrier.tiers.push(Tier {
                        min_volume: figure(label::MIN_VOLUME)?,
                        percent: figure(label::PERCENT)?,
                        arcs,
                    });
                }
                _ => {}
            }
        }
        for (at, arc) in
            network.arcs.iter().take_while(|arc| kind_of(&arc.labels) == kind::BID).enumerate()
        {
            let (lane, carrier) =
                (*lanes.get(&arc.from)?, carrier_of(&mut tender.carriers, &arc.labels));
            let is_incumbent = arc.labels.contains_key(label::INCUMBENT);
            tender.bids.push(Bid {
                lane,
                carrier,
                rate: numbers::stated(&arc.cost)?,
                is_incumbent,
            });
            tender.lanes[lane].bids.push(at);
            tender.carriers[carrier].bids.push(at);
        }
        let players = network.nodes.iter().filter(|node| node.cost.is_some() || is_customer(node));
        for (node, customer) in players
            .zip(network.arcs.len()..)
            .filter(|(node, _)| kind_of(&node.labels) == kind::TARGET)
        {
            let at = carrier_of(&mut tender.carriers, &node.labels);
            let volume = node.supply_min?.checked_neg()?;
            tender.carriers[at].target =
                Some(Target { volume, customer, arc: *entering.get(&node.id)? });
        }
        Some(tender)
    }

    /// Steps in real units.
    pub fn real(&self, steps: i128) -> BigRational {
        BigRational::new(steps.into(), self.scale.into())
    }

    /// Sets the flows that follow from those of the bids: each carrier's highest tier, and its target.
    pub fn complete(&self, flows: &mut [i64]) {
        for carrier in &self.carriers {
            let volume = carrier.volume(flows).max(0);
            let reached = carrier.tier_at(&self.real(volume));
            for tier in &carrier.tiers {
                let is_reached = reached.is_some_and(|own| std::ptr::eq(own, tier));
                tier.arcs
                    .iter()
                    .for_each(|&[arc, bid]| flows[arc] = if is_reached { flows[bid] } else { 0 });
            }
            if let Some(target) = carrier.target {
                let received =
                    i64::try_from(volume).map_or(target.volume, |volume| volume.min(target.volume));
                (flows[target.arc], flows[target.customer]) = (received, received);
            }
        }
    }
}
