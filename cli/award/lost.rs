//! Says why each bid lost: it was dearer, or moving a load to it would break something.

use std::collections::BTreeMap;

use foldhash::HashMap;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, Zero};
use paretoflow::v1::{self, GoalKind, SumKind};

use super::{Award, Tender};
use crate::{
    about::About,
    players::sums,
    print::{Answer, numbers},
};

pub struct Loss<'a> {
    pub bid: usize,
    /// The lane's dearest winner, after rebates.
    pub winner: usize,
    /// By how much its rate is above that one's: as it was bid, and after the rebates of the award.
    pub dearer: BigRational,
    pub net_dearer: BigRational,
    /// What moving one load from that winner to it would break. It is sought only for a bid that is cheaper.
    pub obstacles: Option<Vec<Obstacle<'a>>>,
}

/// The carriers are given by their positions.
pub enum Obstacle<'a> {
    /// The bound of one of the two bids.
    Bid(usize),
    Limit(&'a v1::Sum),
    /// The carrier would no longer have this percentage.
    Tier(usize, BigRational),
    Target(usize),
    Reference(usize),
}

struct Moves<'a, 'b> {
    answer: &'b Answer<'a>,
    tender: &'b Tender<'a>,
    award: &'b Award<'a>,
    sums: &'a [v1::Sum],
    /// For each bid and each sum, the sums that name it, with its coefficient there.
    users: HashMap<&'a str, Vec<(usize, i64)>>,
    /// Each sum's raw value.
    values: Vec<BigRational>,
    counts_targets: bool,
}

/// The bids that won nothing on a lane that has a winner, in their order.
pub fn losses<'a>(answer: &Answer<'a>, tender: &Tender<'a>, award: &Award<'a>) -> Vec<Loss<'a>> {
    let (moves, mut losses) = (Moves::new(answer, tender, award), Vec::new());
    for lane in &tender.lanes {
        let (winners, losers): (Vec<usize>, Vec<usize>) =
            lane.bids.iter().partition(|&&bid| award.flows[bid] != 0);
        let rated = winners.into_iter().map(|bid| (award.net_rate(tender, bid), bid));
        let Some((net_rate, winner)) = rated.max() else { continue };
        for bid in losers {
            let dearer = &tender.bids[bid].rate - &tender.bids[winner].rate;
            let net_dearer = award.net_rate(tender, bid) - &net_rate;
            let is_cheaper = dearer.is_negative() || net_dearer.is_negative();
            let obstacles = is_cheaper.then(|| moves.obstacles(winner, bid));
            losses.push(Loss { bid, winner, dearer, net_dearer, obstacles });
        }
    }
    losses
}

impl<'a, 'b> Moves<'a, 'b> {
    fn new(answer: &'b Answer<'a>, tender: &'b Tender<'a>, award: &'b Award<'a>) -> Self {
        let (sums, mut users) = (sums(answer.request), HashMap::<_, Vec<_>>::default());
        for (at, sum) in sums.iter().enumerate() {
            sum.terms.iter().for_each(|(id, &coefficient)| {
                users.entry(id.as_str()).or_default().push((at, coefficient))
            });
        }
        let real_values = answer.solution().into_iter().flat_map(|solution| &solution.sums);
        let raw = |(sum, value): (&v1::Sum, &String)| {
            let steps =
                if matches!(sum.kind(), SumKind::Used | SumKind::Cost) { 1 } else { tender.scale };
            numbers::exact(value).unwrap_or_default()
                * BigInt::from(sum.scale.unwrap_or(1))
                * BigInt::from(steps)
        };
        let of_targets = [GoalKind::Satisfied, GoalKind::Served, GoalKind::Even];
        let counts_targets =
            answer.response.goals.iter().any(|goal| of_targets.contains(&goal.kind()));
        Self {
            answer,
            tender,
            award,
            sums,
            users,
            values: sums.iter().zip(real_values).map(raw).collect(),
            counts_targets,
        }
    }

    fn obstacles(&self, winner: usize, loser: usize) -> Vec<Obstacle<'a>> {
        let load = self.tender.scale.min(self.award.flows[winner]);
        let moves = [(loser, load), (winner, -load)];
        let is_barred = |&(bid, change): &(usize, i64)| {
            let (player, flow) = (&self.answer.players[bid], self.award.flows[bid] + change);
            player.lower.is_some_and(|lower| flow < lower)
                || player.upper.is_some_and(|upper| flow > upper)
        };
        let mut obstacles =
            Vec::from_iter(moves.into_iter().filter(is_barred).map(|(bid, _)| Obstacle::Bid(bid)));
        obstacles.extend(self.broken_sums(moves).into_iter().map(Obstacle::Limit));
        for (bid, change) in moves {
            self.add_of_carrier(bid, change, &mut obstacles);
        }
        obstacles
    }

    /// Follows the changes of some bids through the sums, each of which names only earlier ones.
    fn broken_sums(&self, moves: [(usize, i64); 2]) -> Vec<&'a v1::Sum> {
        let mut changes = BTreeMap::<usize, BigRational>::new();
        let pass_on = |changes: &mut BTreeMap<usize, BigRational>,
                       id: &str,
                       [old, new]: [&BigRational; 2],
                       price: &BigRational| {
            for &(sum, coefficient) in self.users.get(id).into_iter().flatten() {
                let change = match self.sums[sum].kind() {
                    SumKind::Used => {
                        BigInt::from(i8::from(old.is_zero()) - i8::from(new.is_zero())).into()
                    }
                    SumKind::Cost => (new - old) * price,
                    _ => new - old,
                };
                *changes.entry(sum).or_default() += change * BigInt::from(coefficient);
            }
        };
        for (bid, change) in moves {
            let flow = self.award.flows[bid];
            let [old, new] =
                [flow, flow + change].map(|steps| BigRational::from(BigInt::from(steps)));
            let price = &self.tender.bids[bid].rate * self.tender.real(1);
            pass_on(&mut changes, self.answer.players[bid].id, [&old, &new], &price);
        }
        let mut broken = Vec::new();
        while let Some((at, change)) = changes.pop_first() {
            let (sum, new) = (&self.sums[at], &self.values[at] + &change);
            let raw = |bound: i64| BigRational::from(BigInt::from(bound));
            let is_broken = sum.lower.is_some_and(|lower| new < raw(lower))
                || sum.upper.is_some_and(|upper| new > raw(upper));
            if is_broken && !About::of(&sum.id, &sum.labels).is_auxiliary() {
                broken.push(sum);
            }
            pass_on(&mut changes, &sum.id, [&self.values[at], &new], &BigRational::zero());
        }
        broken
    }

    fn add_of_carrier(&self, bid: usize, change: i64, obstacles: &mut Vec<Obstacle<'a>>) {
        let at = self.tender.bids[bid].carrier;
        let (carrier, won) = (&self.tender.carriers[at], &self.award.carriers[at]);
        let volume = won.volume + i128::from(change);
        let [old, new] =
            [won.volume, volume].map(|volume| carrier.tier_at(&self.tender.real(volume)));
        if let Some((old, _)) = old
            .zip(new)
            .filter(|(old, new)| volume > 0 && won.volume > 0 && new.percent < old.percent)
        {
            obstacles.push(Obstacle::Tier(at, old.percent.clone()));
        }
        if self.counts_targets
            && change < 0
            && carrier.target.is_some_and(|target| volume < target.volume.into())
        {
            obstacles.push(Obstacle::Target(at));
        }
        let parties = self.answer.solution().map_or(&[][..], |solution| &solution.parties);
        let room = self.answer.party_of(bid).and_then(|party| {
            Some(
                numbers::exact(parties[party].reference.as_ref()?)?
                    - numbers::exact(&parties[party].cost)?,
            )
        });
        if room.is_some_and(|room| {
            self.award.net_rate(self.tender, bid) * self.tender.real(change.into()) > room
        }) {
            obstacles.push(Obstacle::Reference(at));
        }
    }
}
