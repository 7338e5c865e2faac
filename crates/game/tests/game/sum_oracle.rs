//! Seeded sums on top of a small model, and what they mean, by enumeration.

use fastrand::Rng;
use paretoflow_game::{ModelSpec, SumKind, SumSpec};

use super::oracle::Case;

/// A cost as text, and as a function that gives `None` at a forbidden flow.
pub type Tariff = (&'static str, fn(i64) -> Option<i64>);

const TARIFFS: [Tariff; 8] = [
    ("2", |x| Some(2 * x)),
    ("-1", |x| Some(-x)),
    ("if(x == 0, 0, 9)", |x| Some(if x == 0 { 0 } else { 9 })),
    ("5*ceil(x/3)", |x| Some(5 * (x + 2).div_euclid(3))),
    ("if(x < 4, 0, -7)", |x| Some(if x < 4 { 0 } else { -7 })),
    ("(x - 2)^2", |x| Some((x - 2).pow(2))),
    ("-abs(x - 1)", |x| Some(-(x - 1).abs())),
    ("if(0 < x < 3, inf, 0)", |x| (!(1..3).contains(&x)).then_some(0)),
];

/// A balanced flow, with all that follows from it.
#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    /// For each player, sums included.
    pub flows: Vec<i64>,
    pub costs: Vec<i64>,
    /// The raw value of each sum.
    pub sums: Vec<i64>,
}

impl Point {
    pub fn dominates(&self, other: &Self) -> bool {
        self.costs != other.costs && self.costs.iter().zip(&other.costs).all(|(a, b)| a <= b)
    }

    pub fn total(&self) -> i64 {
        self.costs.iter().sum()
    }
}

/// Sums over players called `p0`, `p1`, and so on. They are called `s0`, `s1`, and so on.
#[derive(Default)]
pub struct Rules {
    pub specs: Vec<SumSpec>,
    tariffs: Vec<Option<Tariff>>,
}

impl Rules {
    /// Up to three sums of the given kinds, whose bounds are mostly values that they take in `points`.
    pub fn random(rng: &mut Rng, kinds: &[SumKind], players: usize, points: &[Point]) -> Self {
        let mut rules = Self::default();
        for position in 0..rng.usize(1..=3) {
            let kind = kinds[rng.usize(..kinds.len())];
            let may_be_named = |sum: &&SumSpec| match kind {
                SumKind::Cost => sum.cost.is_some(),
                _ => sum.kind != SumKind::Cost,
            };
            let earlier = rules.specs.iter().filter(may_be_named).map(|sum| sum.id.clone());
            let mut names: Vec<String> =
                (0..players).map(|at| format!("p{at}")).chain(earlier).collect();
            rng.shuffle(&mut names);
            names.truncate(rng.usize(1..=4));
            let terms =
                names.into_iter().map(|name| (name, [1, 1, 1, 2, 3, -1, -2][rng.usize(..7)]));
            let mut spec = SumSpec::new(format!("s{position}"), kind, terms.collect());
            let tariff =
                (kind == SumKind::Flow && rng.bool()).then(|| TARIFFS[rng.usize(..TARIFFS.len())]);
            spec.cost = tariff.map(|(text, _)| text.to_owned());
            rules.specs.push(spec);
            rules.tariffs.push(tariff);

            let sample = rng.choice(points).and_then(|point| rules.extend(point));
            let value =
                sample.map_or(0, |point| point.sums[position]) + i64::from(rng.u8(..8) == 0);
            let spec = &mut rules.specs[position];
            match rng.u8(..6) {
                0 | 1 => spec.upper = Some(value),
                2 | 3 => spec.lower = Some(value),
                4 => (spec.lower, spec.upper) = (Some(value), Some(value + 3)),
                _ => {}
            }
        }
        rules
    }

    /// Adds the sums to a point that has none. `None` if the cost of one forbids its value.
    pub fn extend(&self, bare: &Point) -> Option<Point> {
        let mut point = bare.clone();
        let mut paid = Vec::new();
        for (spec, tariff) in self.specs.iter().zip(&self.tariffs) {
            let mut value = 0;
            for (name, coefficient) in &spec.terms {
                let at: usize = name[1..].parse().unwrap();
                let (flow, cost) = match name.starts_with('p') {
                    true => (bare.flows[at], bare.costs[at]),
                    false => (point.sums[at], paid[at]),
                };
                value += coefficient
                    * match spec.kind {
                        SumKind::Used => i64::from(flow != 0),
                        SumKind::Cost => cost,
                        _ => flow,
                    };
            }
            point.sums.push(value);
            paid.push(tariff.map_or(Some(0), |(_, cost)| cost(value))?);
            if tariff.is_some() {
                point.flows.push(value);
                point.costs.extend(paid.last());
            }
        }
        Some(point)
    }

    /// The ids of the sums whose bounds the point breaks.
    pub fn broken(&self, point: &Point) -> Vec<&str> {
        let breaks = |(spec, value): &(&SumSpec, &i64)| {
            spec.lower.is_some_and(|lower| **value < lower)
                || spec.upper.is_some_and(|upper| **value > upper)
        };
        self.specs.iter().zip(&point.sums).filter(breaks).map(|(spec, _)| &*spec.id).collect()
    }

    pub fn feasible(&self, bare: &[Point]) -> Vec<Point> {
        let points = bare.iter().filter_map(|point| self.extend(point));
        points.filter(|point| self.broken(point).is_empty()).collect()
    }
}

pub const ALL_KINDS: [SumKind; 4] = [SumKind::Flow, SumKind::Flow, SumKind::Used, SumKind::Cost];

pub struct SumCase {
    pub model: ModelSpec,
    pub rules: Rules,
    /// The feasible flows of the model without its sums, and with them.
    pub bare: Vec<Point>,
    pub feasible: Vec<Point>,
}

impl SumCase {
    pub fn new(case: &Case, seed: u64, kinds: &[SumKind]) -> Self {
        let point = |flows: Vec<i64>| Point { costs: case.costs(&flows), flows, sums: Vec::new() };
        let bare: Vec<Point> = case.feasible_flows().into_iter().map(point).collect();
        let rules = Rules::random(&mut Rng::with_seed(!seed), kinds, case.players.len(), &bare);
        let mut model = case.model.clone();
        model.sums = rules.specs.clone();
        Self { model, feasible: rules.feasible(&bare), rules, bare }
    }

    pub fn either(seed: u64) -> Self {
        Self::new(&Case::either(seed), seed, &ALL_KINDS)
    }

    pub fn find(&self, flows: &[i64]) -> Option<&Point> {
        self.feasible.iter().find(|point| point.flows == flows)
    }

    pub fn is_dominated(&self, point: &Point) -> bool {
        self.feasible.iter().any(|other| other.dominates(point))
    }

    /// Who pays no more than in any feasible flow.
    pub fn satisfied(&self, point: &Point) -> Vec<bool> {
        let is_least =
            |at: usize| self.feasible.iter().all(|other| point.costs[at] <= other.costs[at]);
        (0..point.costs.len()).map(is_least).collect()
    }

    pub fn satisfied_count(&self, point: &Point) -> usize {
        self.satisfied(point).into_iter().filter(|&is| is).count()
    }
}
