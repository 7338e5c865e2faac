//! Mixed-integer rounding cuts, from sums of the linking rows.
//!
//! A sum starts from one row and takes in others, each of which cancels a flow that would weaken the
//! rounding. In a network such a sum is the balance of a set of nodes, and its cuts are flow covers
//! and dicuts. A round's work is capped in proportion to the program.
//!
//! Sources: Marchand and Wolsey (2001); Ortega and Wolsey (2003).

use foldhash::HashSet;
use smallvec::SmallVec;

use super::linking::Linking;
use super::rounder::{LARGEST_SUM, Rounder, Substitution, Sum};
use super::{Built, Entry, Round, Separator};
use crate::base::meter::{Meter, Metered};
use crate::mip::WHOLE;
use crate::mip::program::{Kind, Program, Row, to_double};

pub(super) const ENTRY: Entry = Entry { name: "mir", waits: true, build };

/// The most rows in a sum, and the most cuts from one series of sums.
const LONGEST_SUM: usize = 24;
const CUTS_PER_SEED: usize = 2;
/// A sum of more columns takes in no further row.
const WIDEST_SUM: usize = 200;

#[derive(Default)]
struct Mir(Option<Aggregator>);

struct Aggregator {
    /// The linking rows, in the order in which sums start from them.
    seeds: Vec<usize>,
    /// For each column, the linking rows that it is in, with its coefficients.
    rows_of: Vec<SmallVec<[(usize, i128); 2]>>,
    rng: fastrand::Rng,
}

/// Which flow the next row of a sum should cancel.
#[derive(Clone, Copy, PartialEq)]
enum Growth {
    /// The one farthest from its bounds.
    Loosest,
    /// Of those with this sign, the one whose lane is the most open.
    MostOpen(i128),
}

fn build(program: &Program, _: &mut Meter) -> Built {
    Ok(program.projection.is_none().then(|| Box::new(Mir::default()) as _))
}

fn aggregator(program: &Program, linking: &Linking) -> Aggregator {
    let mut rows_of = vec![SmallVec::new(); program.columns.len()];
    for &row in &linking.rows {
        for &(column, factor) in &program.rows[row].terms {
            rows_of[column].push((row, factor));
        }
    }
    let rng = fastrand::Rng::with_seed(0);
    Aggregator { seeds: linking.rows.clone(), rows_of, rng }
}

impl Separator for Mir {
    fn separate(
        &mut self,
        round: &mut Round,
        cuts: &mut Vec<Row>,
        meter: &mut Meter,
    ) -> Metered<()> {
        self.0
            .get_or_insert_with(|| aggregator(round.relaxed.program, round.linking))
            .separate(round, cuts, meter)
    }
}

impl Aggregator {
    fn separate(
        &mut self,
        given: &mut Round,
        cuts: &mut Vec<Row>,
        meter: &mut Meter,
    ) -> Metered<()> {
        self.rng.shuffle(&mut self.seeds);
        let relaxed = given.relaxed;
        let mut rounder = Rounder::new(relaxed, given.linking);
        let mut sum = Sum::new(relaxed.values.len());
        let mut seen = HashSet::default();
        let mut left = relaxed.work;
        for &seed in &self.seeds {
            if !rounder.is_unsettled(seed) {
                continue;
            }
            let has_choices = rounder.has_choices(rounder.rows[seed].terms.iter().copied());
            let growths = [Growth::Loosest, Growth::MostOpen(1), Growth::MostOpen(-1)];
            for &growth in &growths[..if has_choices { 3 } else { 1 }] {
                sum.clear();
                sum.add(rounder.rows, seed, 1);
                let enough = cuts.len() + CUTS_PER_SEED;
                let mut key = hash(seed);
                loop {
                    if seen.insert(key) {
                        round(&mut rounder, &sum, cuts);
                    }
                    let next = self.next_row(&mut rounder, &sum, growth);
                    let is_done = cuts.len() >= enough
                        || sum.rows.len() >= LONGEST_SUM
                        || sum.columns.len() > WIDEST_SUM;
                    let Some((row, multiplier)) = next.filter(|_| !is_done) else { break };
                    sum.add(rounder.rows, row, multiplier);
                    key ^= hash(row);
                }
            }
            let spent = std::mem::take(&mut rounder.work);
            meter.spend(spent)?;
            let Some(rest) = left.checked_sub(spent) else { break };
            left = rest;
        }
        Ok(())
    }
}

impl Aggregator {
    /// A row that is not in the sum yet, with the multiplier at which it cancels a flow.
    fn next_row(&self, rounder: &mut Rounder, sum: &Sum, growth: Growth) -> Option<(usize, i128)> {
        rounder.work += 4 * sum.columns.len();
        let mut best = None;
        let mut highest = WHOLE;
        for (column, coefficient) in sum.terms() {
            let score = growth.score(rounder, column, coefficient);
            if score <= highest {
                continue;
            }
            let cancels = |&&(row, factor): &&(usize, i128)| {
                coefficient % factor == 0
                    && rounder.rows[row].terms.len() <= WIDEST_SUM
                    && sum.rows.iter().all(|&(used, _)| used != row)
                    && to_double(coefficient / factor).abs() * rounder.rows[row].size < LARGEST_SUM
            };
            let rows = self.rows_of[column].iter().filter(cancels);
            if let Some(&(row, factor)) =
                rows.min_by_key(|&&(row, _)| rounder.rows[row].terms.len())
            {
                best = Some((row, -coefficient / factor));
                highest = score;
            }
        }
        best
    }
}

impl Growth {
    /// How much it is worth to cancel a column.
    fn score(self, rounder: &Rounder, column: usize, coefficient: i128) -> f64 {
        let value = rounder.values[column];
        let slacks = rounder.variable_bounds[column].iter().map(|&own| rounder.slack_of(own));
        match self {
            Self::Loosest if rounder.program.columns[column].kind != Kind::Choice => {
                slacks.map(|slack| slack.distance).fold(rounder.distance(column), f64::min)
            }
            Self::MostOpen(sign) if sign * coefficient > 0 && value > WHOLE => {
                let most = rounder.bounds[column].high as f64;
                let caps = slacks.filter(|slack| slack.is_to_high);
                caps.map(|slack| (value + slack.distance) / most).fold(1.0, f64::min)
            }
            _ => 0.0,
        }
    }
}

/// Adds the best cut from each side of a sum.
fn round(rounder: &mut Rounder, sum: &Sum, cuts: &mut Vec<Row>) {
    let rules = [Substitution::Nearest, Substitution::Choices, Substitution::Large];
    let rules = &rules[..if rounder.has_choices(sum.terms()) { 3 } else { 1 }];
    for sign in [1, -1] {
        let tried = rules.iter().filter_map(|&rule| {
            let mut knapsack = rounder.knapsack(sum, sign, rule);
            Some((rounder.best_divisor(&mut knapsack)?, knapsack))
        });
        if let Some((best, knapsack)) =
            tried.max_by(|(a, _), (b, _)| a.efficacy.total_cmp(&b.efficacy))
        {
            cuts.push(rounder.cut(&knapsack, best.divisor));
        }
    }
}

/// A row's part in the key of a set of rows.
fn hash(row: usize) -> u64 {
    fastrand::Rng::with_seed(row as u64).u64(..)
}
