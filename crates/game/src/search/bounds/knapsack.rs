//! Dynamic programming for a task of one equation, such as parallel lanes, with costs of any shape.
//!
//! It takes the columns in turn, and keeps the cheapest way to each value of the left side. Under the
//! equation's price most flows of a long table are far above their trough, so it first leaves those out.
//! A way whose tilted cost is within what was left in is optimal. Otherwise it takes in more.
//!
//! Sources: Bellman (1957); the expanding core of Pisinger (1997).

use dashu_ratio::RBig;

use super::{Bound, Built, Entry, Phase, USUAL_WEIGHT};
use crate::balance::system::Row;
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::search::context::Context;
use crate::search::incumbent::Findings;
use crate::search::programs::extended::Linear;
use crate::search::task::{Task, Term};

const NAME: &str = "table";
pub(super) const ENTRY: Entry = Entry { name: NAME, phase: Phase::Opening, yields_to: &[], build };

/// The most flows of all columns, and the most cells of the table.
const MAX_FLOWS: u128 = 2_000_000;
const MAX_CELLS: u128 = 50_000_000;
/// The most bits of a cost, and the binary places of the price.
const COST_BITS: usize = 80;
const PRICE_PLACES: u32 = 20;
const HEAD_START: u64 = 100_000_000;
const UNREACHED: i128 = i128::MAX;

/// One flow of a column: what it adds to the left side beyond the column's least, and its tilted cost.
#[derive(Clone, Copy)]
struct Item {
    flow: i64,
    weight: usize,
    cost: i128,
}

/// The ways to some values of the left side, with the columns so far.
struct Layer {
    first: usize,
    /// For each value from the `first` on, the item of the latest column.
    items: Vec<u32>,
}

struct Knapsack {
    /// For each column, by ascending cost.
    items: Vec<Vec<Item>>,
    capacity: usize,
    /// A solution's value is at least `base` + `unit` · its tilted cost.
    base: RBig,
    unit: RBig,
    /// The greatest tilted cost that this pass considers, and whether that has left anything out.
    core: i128,
    is_partial: bool,
    layers: Vec<Layer>,
    /// The cost of each way of the last layer.
    costs: Vec<i128>,
    is_finished: bool,
}

fn build(context: &mut Context, meter: &mut Meter) -> Built {
    let task = context.task;
    let flows = task.sets.iter().map(|set| set.count()).fold(0, u128::saturating_add);
    let most_rows = if task.balance.as_network().is_some() { 2 } else { 1 };
    if !task.rows.is_empty() || flows > MAX_FLOWS || !(1..=most_rows).contains(&task.size().rows) {
        return Ok(None);
    }
    let mut is_rugged = false;
    for term in &task.objective {
        is_rugged |= matches!(term, Term::Cost(curve) if curve.is_rugged(meter)?);
    }
    if !is_rugged {
        return Ok(None);
    }
    // The two nodes of a network say the same.
    let knapsack = Knapsack::new(task, &context.equations().rows[0], meter)?;
    Ok(knapsack.map(|knapsack| Box::new(knapsack) as _))
}

impl Knapsack {
    fn new(task: &Task, row: &Row, meter: &mut Meter) -> Metered<Option<Self>> {
        let mut factors = vec![0; task.len()];
        let mut capacity = row.rhs;
        for &(column, factor) in &row.terms {
            factors[column] = factor;
            capacity -= task.sets[column].hull().scaled(factor).0;
        }
        let cells =
            u128::try_from(capacity).ok().and_then(|own| own.checked_mul(task.len() as u128));
        let Some(cells) = cells.filter(|&cells| cells <= MAX_CELLS) else { return Ok(None) };
        meter.fits(2 * size_of::<u32>() * cells as usize + 32 * capacity as usize)?;

        let mut values = Linear::default();
        let mut items = Vec::new();
        for column in task.columns() {
            let (least, _) = task.sets[column].hull().scaled(factors[column]);
            let mut own = Vec::new();
            for flow in task.sets[column].iter() {
                meter.spend(work::BUILD)?;
                let weight = i128::from(flow) * i128::from(factors[column]) - least;
                if weight <= capacity {
                    own.push(Item { flow, weight: weight as usize, cost: 0 });
                    values.terms.push((values.terms.len(), task.objective[column].at(flow)));
                }
            }
            items.push(own);
        }
        let whole = values.whole(COST_BITS);
        let mut costs = whole.terms.iter().peekable();
        for (at, item) in items.iter_mut().flatten().enumerate() {
            item.cost = costs.next_if(|term| term.0 == at).map_or(0, |term| term.1 << PRICE_PLACES);
        }
        let mut knapsack = Self {
            items,
            capacity: capacity as usize,
            base: RBig::ZERO,
            unit: whole.unit / RBig::from(1u32 << PRICE_PLACES),
            core: 0,
            is_partial: false,
            layers: Vec::new(),
            costs: vec![0],
            is_finished: false,
        };
        knapsack.tilt(meter)?;
        Ok(Some(knapsack))
    }

    /// Measures the costs from their troughs, under the price at which those about fill the capacity.
    fn tilt(&mut self, meter: &mut Meter) -> Metered<()> {
        let all = self.items.iter().flatten();
        let estimates = self.items.iter().map(|items| {
            items.iter().map(|item| (item.cost as f64, item.weight as f64)).collect::<Vec<_>>()
        });
        let estimates: Vec<_> = estimates.collect();
        let largest = all.clone().map(|item| item.cost.abs()).max().unwrap_or(0) as f64;
        // No tilt may pass the costs by much, or sums of them could overflow.
        let mut high = largest.min(2f64.powi(102) / (1 + self.capacity) as f64);
        let mut low = -high;
        for _ in 0..40 {
            meter.spend(all.clone().count())?;
            let price = (low + high) / 2.0;
            let tilted = |&(cost, weight): &(f64, f64)| cost - price * weight;
            let cheapest = estimates
                .iter()
                .filter_map(|items| items.iter().min_by(|a, b| tilted(a).total_cmp(&tilted(b))));
            let filled: f64 = cheapest.map(|(_, weight)| weight).sum();
            *(if filled < self.capacity as f64 { &mut low } else { &mut high }) = price;
        }
        let price = low as i128;
        let mut base = price * self.capacity as i128;
        let mut seconds = Vec::new();
        for items in &mut self.items {
            let tilted = |item: &Item| item.cost - price * item.weight as i128;
            items.sort_by_key(tilted);
            let trough = items.first().map_or(0, tilted);
            base += trough;
            for item in items.iter_mut() {
                item.cost = tilted(item) - trough;
            }
            seconds.extend(items.iter().map(|item| item.cost).find(|&cost| cost > 0));
        }
        self.base = &self.unit * RBig::from(base);
        self.core = seconds.into_iter().max().unwrap_or(1);
        Ok(())
    }

    /// Takes in the next column.
    fn add_layer(&mut self, meter: &mut Meter) -> Metered<()> {
        let heaviest = |items: &Vec<Item>| items.iter().map(|item| item.weight).max().unwrap_or(0);
        let column = self.layers.len();
        let later: usize = self.items[column + 1..].iter().map(heaviest).sum();
        let before = self.layers.last().map_or(0, |layer| layer.first);
        let first = self.capacity.saturating_sub(later).max(before);
        let end =
            (before + self.costs.len() + heaviest(&self.items[column])).min(self.capacity + 1);
        let mut costs = vec![UNREACHED; end.saturating_sub(first)];
        let mut items = vec![0; costs.len()];
        meter.spend(costs.len() + self.items[column..].iter().map(Vec::len).sum::<usize>())?;
        for (filled, &paid) in (before..).zip(&self.costs).filter(|(_, paid)| **paid != UNREACHED) {
            let mut tried = 0;
            for item in &self.items[column] {
                if paid + item.cost > self.core {
                    self.is_partial = true;
                    break;
                }
                if let Some(at) = (filled + item.weight).checked_sub(first)
                    && costs.get(at).is_some_and(|&known| paid + item.cost < known)
                {
                    costs[at] = paid + item.cost;
                    items[at] = tried;
                }
                tried += 1;
            }
            meter.spend(work::READ + tried as usize)?;
        }
        self.costs = costs;
        self.layers.push(Layer { first, items });
        Ok(())
    }

    /// The flows of the way that fills the capacity.
    fn flows(&self) -> Vec<i64> {
        let mut left = self.capacity;
        let mut flows = vec![0; self.items.len()];
        for (column, layer) in self.layers.iter().enumerate().rev() {
            let item = self.items[column][layer.items[left - layer.first] as usize];
            flows[column] = item.flow;
            left -= item.weight;
        }
        flows
    }
}

impl Bound for Knapsack {
    fn advance(
        &mut self,
        task: &Task,
        findings: &mut Findings,
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let end = meter.spent().saturating_add(work);
        while !self.is_finished && meter.spent() < end {
            self.add_layer(meter)?;
            if self.layers.len() < self.items.len() {
                continue;
            }
            let cost = self.costs.first().copied().filter(|&cost| cost != UNREACHED);
            if cost.is_some() {
                findings.best.offer(task, self.flows(), NAME);
            }
            let least = cost.or(self.is_partial.then_some(self.core + 1));
            findings.raise(least.map(|least| &self.base + &self.unit * RBig::from(least)));
            self.is_finished = cost.is_some() || !self.is_partial;
            self.core = self.core.saturating_mul(2);
            self.is_partial = false;
            self.layers.clear();
            self.costs = vec![0];
        }
        Ok(())
    }

    fn is_exhaustive(&self) -> bool {
        false
    }

    fn weight(&self) -> u64 {
        if self.is_finished { 0 } else { 2 * USUAL_WEIGHT }
    }

    fn head_start(&self) -> u64 {
        HEAD_START
    }
}
