//! Knapsack cuts on the options of a [`Projection`].
//!
//! An equation holds only if its left side can still reach the right. Each option takes some of
//! that reach away, which gives a knapsack constraint. Mixed-integer rounding, in exact integers,
//! makes it stronger. In a network the equations are summed over sets of nodes, each grown from
//! one node in the direction that leaves the least room.

use foldhash::HashSet;
use smallvec::{SmallVec, smallvec};

use super::rounding::Rounding;
use super::{Built, Entry, Separator};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use crate::mip::program::{Program, Row};
use crate::mip::projection::{Link, Projected, Projection};

pub(super) const ENTRY: Entry = Entry { name: NAME, waits: false, build };
pub(crate) const NAME: &str = "knapsack";

/// The least distance by which a cut must cut the point off.
const LEAST_DEPTH: f64 = 0.02;
/// How many divisors the rounding tries.
const DIVISORS: usize = 8;
/// Losses are capped at this, so that rounding fits 64 bits.
const LARGEST_LOSS: i128 = 1 << 60;
/// The most nodes whose equations are summed for one cut in a tree.
const LARGEST_SET: usize = 6;

struct Knapsacks;

fn build(program: &Program, _: &mut Meter) -> Built {
    Ok(program.projection.is_some().then(|| Box::new(Knapsacks) as _))
}

impl Separator for Knapsacks {
    fn separate(
        &mut self,
        round: &mut super::Round,
        cuts: &mut Vec<Row>,
        meter: &mut Meter,
    ) -> Metered<()> {
        let relaxed = round.relaxed;
        separate(relaxed.program, relaxed.values, relaxed.bounds, LARGEST_SET, cuts, meter)
    }
}

/// Adds cuts that `values` break, from sets of up to `largest_set` nodes. It needs no simplex basis.
pub(crate) fn separate(
    program: &Program,
    values: &[f64],
    bounds: &[Span],
    largest_set: usize,
    cuts: &mut Vec<Row>,
    meter: &mut Meter,
) -> Metered<()> {
    let Some(projection) = &program.projection else { return Ok(()) };
    let mut round = Round { program, projection, values, bounds, cuts };
    if projection.is_network {
        let capacities = round.capacities();
        round.grow_sets(1, &capacities, largest_set, meter)?;
        return round.grow_sets(-1, &capacities, largest_set, meter);
    }
    for equation in &projection.equations {
        for sign in [1, -1] {
            round.try_equation(equation.links.iter(), equation.rhs, sign, meter)?;
        }
    }
    Ok(())
}

/// Σ loss · option ≤ room.
struct Knapsack {
    items: Vec<Item>,
    room: i128,
}

/// One variable in a knapsack.
struct Item {
    first_option: usize,
    /// The first stands for "no option", and loses nothing.
    cases: SmallVec<[Case; 3]>,
    /// The case from which the rounding measures the others.
    base: usize,
}

#[derive(Clone, Copy)]
struct Case {
    loss: i64,
    /// Its weight in the fractional point.
    value: f64,
}

/// The most that an arc can carry each way, at the fractional point.
struct Capacity {
    forwards: f64,
    backwards: f64,
}

/// A divisor, and how far its rounding cuts the point off.
#[derive(Clone, Copy)]
struct Division {
    divisor: i64,
    depth: f64,
}

struct Round<'a> {
    program: &'a Program,
    projection: &'a Projection,
    values: &'a [f64],
    bounds: &'a [Span],
    cuts: &'a mut Vec<Row>,
}

impl Round<'_> {
    fn capacities(&self) -> Vec<Capacity> {
        let capacity = |Projected { range, options }: &Projected| {
            let mut forwards = range.high as f64;
            let mut backwards = -(range.low as f64);
            for option in options.clone() {
                let span = self.projection.spans[option];
                forwards -= self.values[option] * range.high.abs_diff(span.high) as f64;
                backwards -= self.values[option] * range.low.abs_diff(span.low) as f64;
            }
            Capacity { forwards, backwards }
        };
        self.projection.variables.iter().map(capacity).collect()
    }

    /// With a `sign` of 1 the sets must send their supply out, and with −1 take their demand in.
    fn grow_sets(
        &mut self,
        sign: i64,
        capacities: &[Capacity],
        largest_set: usize,
        meter: &mut Meter,
    ) -> Metered<()> {
        let nodes = &self.projection.equations;
        let largest_set = largest_set.min(nodes.len() / 2);
        let leaving = |link: &Link| {
            let Capacity { forwards, backwards } = capacities[link.variable];
            if link.factor == sign { forwards } else { backwards }
        };
        // The room of each node alone, and then how adding it would change the set's.
        let mut alone = Vec::with_capacity(nodes.len());
        for node in nodes {
            let out: f64 = node.links.iter().map(leaving).sum();
            alone.push(out - (i128::from(sign) * node.rhs) as f64);
        }
        let mut change = alone.clone();
        let mut inside = vec![false; nodes.len()];
        let mut tried = HashSet::default();
        for seed in 0..nodes.len() {
            let mut set = Vec::new();
            let mut next = Some(seed);
            while let Some(node) = next.filter(|_| set.len() < largest_set) {
                set.insert(set.partition_point(|&other| other < node), node);
                inside[node] = true;
                for link in &nodes[node].links {
                    let Capacity { forwards, backwards } = capacities[link.variable];
                    change[link.neighbour] -= forwards + backwards;
                }
                let links = set.iter().flat_map(|&node| &nodes[node].links);
                meter.spend(work::LOOKUP + 3 * links.clone().count())?;
                let crossing = links.filter(|link| !inside[link.neighbour]);
                let neighbours = crossing.clone().map(|link| link.neighbour);
                next = neighbours.min_by(|&a, &b| change[a].total_cmp(&change[b]));
                if tried.insert(set.clone()) {
                    let supply = set.iter().map(|&node| nodes[node].rhs).sum();
                    self.try_equation(crossing, supply, sign, meter)?;
                }
            }
            for node in set {
                inside[node] = false;
                for link in &nodes[node].links {
                    change[link.neighbour] = alone[link.neighbour];
                }
            }
        }
        Ok(())
    }

    /// Looks for a cut in the condition that, times `sign`, the left side can reach the right.
    fn try_equation<'a>(
        &mut self,
        links: impl Iterator<Item = &'a Link>,
        rhs: i128,
        sign: i64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let Some(mut knapsack) = self.knapsack(links, rhs, sign) else { return Ok(()) };
        meter.spend(work::VISIT * knapsack.items.len())?;
        let Some(Division { divisor, mut depth }) = knapsack.deepest(meter)? else { return Ok(()) };
        // Measuring an undecided variable from its other likely case can give a deeper cut.
        for at in 0..knapsack.items.len() {
            let Item { ref cases, base, .. } = knapsack.items[at];
            let is_likely = |&other: &usize| other != base && cases[other].value > 0.1;
            let Some(other) = (0..cases.len()).find(is_likely) else { continue };
            meter.spend(work::STEP * knapsack.items.len())?;
            knapsack.items[at].base = other;
            match knapsack.depth(divisor).filter(|&flipped| flipped > depth) {
                Some(flipped) => depth = flipped,
                None => knapsack.items[at].base = base,
            }
        }
        if depth > LEAST_DEPTH
            && let Some((terms, limit)) = knapsack.cut(divisor)
        {
            self.cuts.push(Row::cut(terms, limit, self.bounds, &self.program.columns));
        }
        Ok(())
    }

    /// `None` if no choice of options could break it.
    fn knapsack<'a>(
        &self,
        links: impl Iterator<Item = &'a Link>,
        rhs: i128,
        sign: i64,
    ) -> Option<Knapsack> {
        let mut knapsack = Knapsack { items: Vec::new(), room: -i128::from(sign) * rhs };
        let mut most_lost = 0;
        for link in links {
            let Projected { range, options } = &self.projection.variables[link.variable];
            let (_, reach) = range.scaled(sign * link.factor);
            knapsack.room += reach;
            let mut cases: SmallVec<[Case; 3]> = smallvec![Case { loss: 0, value: 1.0 }];
            for option in options.clone() {
                let (_, own) = self.projection.spans[option].scaled(sign * link.factor);
                let loss = (reach - own).min(LARGEST_LOSS) as i64;
                cases.push(Case { loss, value: self.values[option] });
                cases[0].value -= self.values[option];
            }
            let largest = cases.iter().map(|case| case.loss).max()?;
            if largest > 0 {
                most_lost += i128::from(largest);
                let base =
                    (0..cases.len()).max_by(|&a, &b| cases[a].value.total_cmp(&cases[b].value))?;
                knapsack.items.push(Item { first_option: options.start, cases, base });
            }
        }
        (most_lost > knapsack.room).then_some(knapsack)
    }
}

impl Item {
    /// The cases, with their losses measured from that of the base.
    fn measured(&self) -> impl Iterator<Item = Case> {
        let base = self.cases[self.base].loss;
        self.cases.iter().map(move |&case| Case { loss: case.loss - base, ..case })
    }
}

impl Knapsack {
    /// The room that is left when every variable is at its base.
    fn spare(&self) -> Option<i64> {
        let used: i128 = self.items.iter().map(|item| i128::from(item.cases[item.base].loss)).sum();
        (self.room - used).try_into().ok()
    }

    /// The cases that differ from their bases.
    fn cases(&self) -> impl Iterator<Item = Case> {
        self.items.iter().flat_map(Item::measured).filter(|case| case.loss != 0)
    }

    fn deepest(&self, meter: &mut Meter) -> Metered<Option<Division>> {
        let Some(spare) = self.spare() else { return Ok(None) };
        let largest = self.cases().map(|case| case.loss.abs()).max().unwrap_or(1);
        let used: f64 = self.cases().map(|case| case.loss as f64 * case.value).sum();
        if spare as f64 - used >= largest as f64 {
            return Ok(None);
        }
        let likely = self.cases().filter(|case| case.value > 1e-6).map(|case| case.loss.abs());
        let mut divisors: SmallVec<[i64; 16]> = likely.take(DIVISORS).collect();
        divisors.extend([largest, spare.saturating_abs().clamp(1, largest)]);
        divisors.sort_unstable();
        divisors.dedup();
        meter.spend(work::STEP * divisors.len() * self.items.len())?;
        let divide = |divisor| Some(Division { divisor, depth: self.depth(divisor)? });
        Ok(divisors.into_iter().filter_map(divide).max_by(|a, b| a.depth.total_cmp(&b.depth)))
    }

    /// How far the rounded inequality is from the point, if the point breaks it.
    fn depth(&self, divisor: i64) -> Option<f64> {
        let spare = self.spare()?;
        let rounding = Rounding::new(divisor.into(), spare.into());
        let rounded = |case: Case| rounding.estimate(case.loss as f64);
        let taken = self.cases().filter(|case| case.value > 1e-9);
        let left: f64 = taken.map(|case| rounded(case) * case.value).sum();
        let limit = spare.div_euclid(divisor) as f64;
        if left <= limit + 1e-6 {
            return None;
        }
        let length = self.cases().map(|case| rounded(case).powi(2)).sum::<f64>().sqrt();
        Some((left - limit) / length.max(1e-9))
    }

    /// The rounded inequality on the options: its terms and its limit.
    fn cut(&self, divisor: i64) -> Option<(Vec<(usize, i128)>, i128)> {
        let spare = self.spare()?.into();
        let rounding = Rounding::new(divisor.into(), spare);
        let mut terms = Vec::new();
        let mut limit = rounding.exactly(spare);
        for item in &self.items {
            let mut rounded = item.measured().map(|case| rounding.exactly(case.loss.into()));
            let without = rounded.next()?;
            limit -= without;
            terms.extend((item.first_option..).zip(rounded.map(|with| with - without)));
        }
        Some((terms, limit))
    }
}
