//! A tender and its award, as the labels of a request tell them. Amounts of money are exact, and volumes count steps.

mod lost;
mod tender;

use num_rational::BigRational;
use num_traits::Zero;

pub use self::{
    lost::{Loss, Obstacle, losses},
    tender::{Carrier, Tender, Tier},
};

/// What a plan gives each carrier.
#[derive(Clone)]
pub struct Award<'a> {
    pub flows: &'a [i64],
    pub carriers: Vec<Won>,
}

#[derive(Clone)]
pub struct Won {
    pub volume: i128,
    pub lanes: usize,
    /// At its rates, before its rebate.
    pub spend: BigRational,
    /// The share of that which it pays back.
    pub rebate: BigRational,
}

/// What an award costs on some lanes, and what those would cost at other rates.
pub struct Benchmark {
    pub cost: BigRational,
    pub reference: BigRational,
    pub lanes: usize,
}

impl Won {
    /// Its spend less its rebate.
    pub fn cost(&self) -> BigRational {
        &self.spend - &self.spend * &self.rebate
    }
}

impl Benchmark {
    pub fn saving(&self) -> BigRational {
        &self.reference - &self.cost
    }
}

impl<'a> Award<'a> {
    pub fn new(tender: &Tender, flows: &'a [i64]) -> Self {
        let won = |carrier: &Carrier| {
            let volume = carrier.volume(flows);
            let used = || carrier.bids.iter().copied().filter(|&bid| flows[bid] != 0);
            Won {
                volume,
                lanes: used().count(),
                spend: used()
                    .map(|bid| &tender.bids[bid].rate * tender.real(flows[bid].into()))
                    .sum(),
                rebate: carrier.tier_at(&tender.real(volume)).map_or_else(Zero::zero, Tier::share),
            }
        };
        Self { flows, carriers: tender.carriers.iter().map(won).collect() }
    }

    /// A bid's rate less the rebate that its carrier reaches.
    pub fn net_rate(&self, tender: &Tender, bid: usize) -> BigRational {
        let bid = &tender.bids[bid];
        &bid.rate - &bid.rate * &self.carriers[bid.carrier].rebate
    }

    pub fn net_cost(&self, tender: &Tender, bid: usize) -> BigRational {
        match self.flows[bid] {
            0 => BigRational::zero(),
            flow => self.net_rate(tender, bid) * tender.real(flow.into()),
        }
    }

    /// The award against the current rates, on the lanes that have one.
    pub fn against_current_rates(&self, tender: &Tender) -> Option<Benchmark> {
        self.against(tender, |lane| tender.lanes[lane].current_rate.as_ref())
    }

    /// The award against all of each lane's volume at its lowest rate, with no limits and no rebates.
    pub fn against_lowest_bids(&self, tender: &Tender) -> Option<Benchmark> {
        self.against(tender, |lane| {
            tender.lanes[lane].bids.iter().map(|&bid| &tender.bids[bid].rate).min()
        })
    }

    fn against<'t>(
        &self,
        tender: &Tender,
        rate: impl Fn(usize) -> Option<&'t BigRational>,
    ) -> Option<Benchmark> {
        let mut benchmark = Benchmark { cost: Zero::zero(), reference: Zero::zero(), lanes: 0 };
        for (at, lane) in tender.lanes.iter().enumerate() {
            let Some(rate) = rate(at) else { continue };
            benchmark.reference += rate * tender.real(lane.volume.into());
            for &bid in lane.bids.iter().filter(|&&bid| self.flows[bid] != 0) {
                benchmark.cost += self.net_cost(tender, bid);
            }
            benchmark.lanes += 1;
        }
        Some(benchmark).filter(|own| own.lanes > 0)
    }
}
