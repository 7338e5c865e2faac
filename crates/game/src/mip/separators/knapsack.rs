//! Finds inequalities that a fractional choice of options breaks.
//!
//! An equation holds only if its left side can still reach the right. Each option takes some of
//! that reach away, which gives a knapsack constraint. Mixed-integer rounding, in exact integers,
//! makes it stronger. In a network the equations are summed over sets of nodes, each grown from
//! one node in the direction that leaves the least room.

use foldhash::{HashSet, HashSetExt};
use smallvec::SmallVec;

use super::options::Options;
use crate::balance::Balance;
use crate::balance::network::{Link, Network};
use crate::base::index::{ColumnId, NodeId};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use crate::search::milp::{Rounding, Row};
use crate::search::tuning::projected::{DIVISORS, LARGEST_ENTRY, LEAST_DEPTH};

/// Σ loss · option ≤ room.
#[derive(Default)]
struct Knapsack {
    items: Vec<Item>,
    room: i128,
}

/// One player in a knapsack. The first entry stands for "no option", and loses nothing.
struct Item {
    first_option: usize,
    /// Each entry's loss and value.
    entries: SmallVec<[(i64, f64); 3]>,
    /// The entry from which the rounding measures the others.
    base: usize,
}

pub(super) struct Separator<'a> {
    pub model: &'a Options,
    pub values: &'a [f64],
    /// Every option is 0 or 1.
    pub bounds: &'a [Span],
    pub found: Vec<Row>,
}

impl Separator<'_> {
    /// `largest_set` limits the sets of nodes.
    pub fn separate(&mut self, largest_set: usize, meter: &mut Meter) -> Metered<()> {
        match &self.model.balance {
            Balance::Network(network) => self.grow_sets(network, largest_set, meter),
            Balance::System(system) => system.rows.iter().try_for_each(|row| {
                [1, -1].into_iter().try_for_each(|sign| {
                    let terms = row.terms.iter().map(|&(player, factor)| (player, sign * factor));
                    self.try_equation(terms, i128::from(sign) * row.rhs, meter)
                })
            }),
        }
    }

    /// The most that each arc can carry forwards and backwards, at the fractional point.
    fn capacities(&self, network: &Network) -> Vec<[f64; 2]> {
        let capacity = |arc: ColumnId| {
            let hull = self.model.domains.allowed[arc].hull();
            self.model.options(arc).fold(
                [hull.high as f64, -(hull.low as f64)],
                |[up, down], option| {
                    let span = self.model.spans[option];
                    let value = self.values[option];
                    [
                        up - value * hull.high.abs_diff(span.high) as f64,
                        down - value * hull.low.abs_diff(span.low) as f64,
                    ]
                },
            )
        };
        network.arcs().map(capacity).collect()
    }

    fn grow_sets(
        &mut self,
        network: &Network,
        largest_set: usize,
        meter: &mut Meter,
    ) -> Metered<()> {
        let capacities = self.capacities(network);
        let mut inside = vec![false; network.node_count()];
        let mut tried = HashSet::new();
        let largest_set = largest_set.min(network.node_count() / 2);
        for sign in [1, -1] {
            let leaving = |link: &Link| usize::from(link.outward != (sign > 0));
            // The room of each node alone, and then how adding it would change the set's.
            let room_alone = |node: NodeId| {
                let out: f64 = network
                    .links(node)
                    .iter()
                    .map(|link| capacities[link.arc][leaving(link)])
                    .sum();
                out - (i128::from(sign) * network.supply[node]) as f64
            };
            let alone: Vec<f64> = network.nodes().map(room_alone).collect();
            let mut change = alone.clone();
            for seed in network.nodes() {
                let mut set = Vec::new();
                let mut next = Some(seed);
                while let Some(node) = next.filter(|_| set.len() < largest_set) {
                    set.insert(set.partition_point(|&other| other < node), node);
                    inside[node] = true;
                    network.links(node).iter().for_each(|link| {
                        change[link.neighbour] -= capacities[link.arc].iter().sum::<f64>()
                    });
                    let links = set.iter().flat_map(|&node| network.links(node));
                    meter.spend(work::LOOKUP + 3 * links.clone().count())?;
                    let crossing = links.filter(|link| !inside[link.neighbour]);
                    next = crossing
                        .clone()
                        .map(|link| link.neighbour)
                        .min_by(|&a, &b| change[a].total_cmp(&change[b]));
                    if tried.insert((sign, set.clone())) {
                        let supply: i128 = set.iter().map(|&node| network.supply[node]).sum();
                        let terms = crossing
                            .map(|link| (link.arc, if link.outward { sign } else { -sign }));
                        self.try_equation(terms, i128::from(sign) * supply, meter)?;
                    }
                }
                for node in set {
                    inside[node] = false;
                    network
                        .links(node)
                        .iter()
                        .for_each(|link| change[link.neighbour] = alone[link.neighbour]);
                }
            }
        }
        Ok(())
    }

    /// Looks for a cut in the condition that Σ factor · flow can reach `rhs`.
    fn try_equation(
        &mut self,
        terms: impl Iterator<Item = (ColumnId, i64)>,
        rhs: i128,
        meter: &mut Meter,
    ) -> Metered<()> {
        let Some(mut knapsack) = self.knapsack(terms, rhs) else { return Ok(()) };
        meter.spend(work::VISIT * knapsack.items.len())?;
        let mut best = knapsack.deepest(meter)?;
        // Measuring an undecided player from its other likely entry can give a deeper cut.
        for at in 0..knapsack.items.len() {
            let Item { entries, base, .. } = &knapsack.items[at];
            let base = *base;
            let Some(other) =
                (0..entries.len()).find(|&other| other != base && entries[other].1 > 0.1)
            else {
                continue;
            };
            let Some((depth, divisor)) = best else { break };
            meter.spend(work::STEP * knapsack.items.len())?;
            knapsack.items[at].base = other;
            match knapsack.depth(divisor).filter(|&flipped| flipped > depth) {
                Some(flipped) => best = Some((flipped, divisor)),
                None => knapsack.items[at].base = base,
            }
        }
        let deep = best.filter(|&(depth, _)| depth > LEAST_DEPTH);
        let cut = deep.and_then(|(_, divisor)| knapsack.cut(divisor));
        self.found.extend(cut.map(|(terms, limit)| {
            Row::cut(terms, limit, self.bounds, &self.model.program.columns)
        }));
        Ok(())
    }

    fn knapsack(
        &self,
        terms: impl Iterator<Item = (ColumnId, i64)>,
        rhs: i128,
    ) -> Option<Knapsack> {
        let mut knapsack = Knapsack { items: Vec::new(), room: -rhs };
        let mut most_lost = 0;
        for (player, factor) in terms {
            let reach = self.model.domains.allowed[player].hull().scaled(factor).1;
            knapsack.room += reach;
            let options = self.model.options(player);
            let mut entries = SmallVec::<[(i64, f64); 3]>::from_slice(&[(0, 1.0)]);
            for option in options.clone() {
                let loss = (reach - self.model.spans[option].scaled(factor).1).min(LARGEST_ENTRY);
                entries.push((loss as i64, self.values[option]));
                entries[0].1 -= self.values[option];
            }
            let largest = entries.iter().map(|entry| entry.0).max().unwrap_or(0);
            if largest > 0 {
                most_lost += i128::from(largest);
                let base =
                    (0..entries.len()).max_by(|&a, &b| entries[a].1.total_cmp(&entries[b].1))?;
                knapsack.items.push(Item { first_option: options.start, entries, base });
            }
        }
        (most_lost > knapsack.room).then_some(knapsack)
    }
}

impl Item {
    /// Each entry's coefficient when measured from the base, and its value.
    fn measured(&self) -> impl Iterator<Item = (i64, f64)> {
        self.entries.iter().map(|&(loss, value)| (loss - self.entries[self.base].0, value))
    }
}

impl Knapsack {
    /// The room that is left when every player is at its base.
    fn spare(&self) -> Option<i64> {
        (self.room
            - self.items.iter().map(|item| i128::from(item.entries[item.base].0)).sum::<i128>())
        .try_into()
        .ok()
    }

    fn rounding(&self, divisor: i64) -> Option<(Rounding, f64)> {
        let spare = self.spare()?;
        Some((Rounding::new(divisor.into(), spare.into()), spare.div_euclid(divisor) as f64))
    }

    /// The greatest depth, and the divisor that gives it.
    fn deepest(&self, meter: &mut Meter) -> Metered<Option<(f64, i64)>> {
        let entries = || self.items.iter().flat_map(Item::measured).filter(|entry| entry.0 != 0);
        let Some(spare) = self.spare() else { return Ok(None) };
        let largest = entries().map(|entry| entry.0.abs()).max().unwrap_or(1);
        let used: f64 = entries().map(|(coefficient, value)| coefficient as f64 * value).sum();
        if spare as f64 - used >= largest as f64 {
            return Ok(None);
        }
        let likely = entries().filter(|entry| entry.1 > 1e-6).map(|entry| entry.0.abs());
        let mut divisors: SmallVec<[i64; 16]> = likely
            .take(DIVISORS)
            .chain([largest, spare.saturating_abs().clamp(1, largest)])
            .collect();
        divisors.sort_unstable();
        divisors.dedup();
        meter.spend(work::STEP * divisors.len() * self.items.len())?;
        let depths =
            divisors.into_iter().filter_map(|divisor| Some((self.depth(divisor)?, divisor)));
        Ok(depths.max_by(|a, b| a.0.total_cmp(&b.0)))
    }

    /// How far the rounded inequality is from the point, if the point breaks it.
    fn depth(&self, divisor: i64) -> Option<f64> {
        let (rounding, limit) = self.rounding(divisor)?;
        let entries = || self.items.iter().flat_map(Item::measured).filter(|entry| entry.0 != 0);
        let left: f64 = entries()
            .filter(|entry| entry.1 > 1e-9)
            .map(|(coefficient, value)| rounding.estimate(coefficient as f64) * value)
            .sum();
        (left > limit + 1e-6).then(|| {
            (left - limit)
                / entries()
                    .map(|entry| rounding.estimate(entry.0 as f64).powi(2))
                    .sum::<f64>()
                    .sqrt()
                    .max(1e-9)
        })
    }

    /// The rounded inequality on the options: its terms and its limit.
    fn cut(&self, divisor: i64) -> Option<(Vec<(usize, i128)>, i128)> {
        let (rounding, _) = self.rounding(divisor)?;
        let mut terms = Vec::new();
        let mut limit = rounding.exactly(self.spare()?.into());
        for item in &self.items {
            let mut rounded = item.measured().map(|entry| rounding.exactly(entry.0.into()));
            let without = rounded.next()?;
            limit -= without;
            terms.extend((item.first_option..).zip(rounded.map(|with| with - without)));
        }
        Some((terms, limit))
    }
}
