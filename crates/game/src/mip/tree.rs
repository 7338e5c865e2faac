//! The tree of branch and cut, one bounded step at a time.
//!
//! A node is closed only by an exact bound, by propagation, or by an exact look at its one point.
//! Every cut holds for the whole tree, so cuts pass freely between nodes. The search dives until a
//! node closes, and goes on nearby or else at the lowest bound. Its time can be exponential.
//!
//! Source: Padberg and Rinaldi (1991).

use std::collections::BTreeMap;
use std::sync::Arc;

use dashu_ratio::RBig;

use super::branching::{Branching, Point, Split};
use super::diving;
use super::domain::Domain;
use super::lp::{Lp, Solved};
use super::pool::Pool;
use super::program::{DualBound, Program, Row, extremes};
use super::separators::{Relaxed, Separators};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::tally::Role;
use crate::base::work;

/// The cutoff while there is no solution.
const NO_CUTOFF: i128 = i128::MAX / 2;
/// Rounds of cuts have stalled when they gain less than this share of what all have gained.
const STALLED_GAIN: f64 = 0.01;
/// The most columns that a node probes. Probing takes at most one part in this many of the work.
const PROBES: usize = 10;
const PROBE_SHARE: u64 = 3;
/// A node nearby is next if its bound is within one part in this many of the gap.
const PLUNGE_REACH: i128 = 3;
/// A dive may take this many times the work of the root.
const DIVE_EFFORT: u64 = 4;
/// Open nodes may take one part in this many of the memory budget, and at most this many bytes.
const MEMORY_SHARE: usize = 4;
const MAX_OPEN_BYTES: usize = 128 << 20;

#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// How many rounds of cuts the root gets, and how many of those may gain next to nothing.
    pub root_rounds: usize,
    pub stalls: usize,
    /// How many rounds every other node gets.
    pub node_rounds: usize,
    /// Whether a dive looks for a solution before the first cuts.
    pub dives: bool,
}

/// What the owner of a program made of a whole point. Once every column that is not
/// [`Implied`](super::Kind::Implied) is fixed, it must find the best solution with that point.
#[derive(Default)]
pub(crate) struct Realized {
    /// The value of a solution that is better than any before.
    pub better: Option<RBig>,
    /// Rows that every solution meets.
    pub cuts: Vec<Row>,
    /// The point was not settled, and should be tried again.
    pub unfinished: bool,
    /// The program is too coarse here, and a finer one should follow.
    pub coarse: bool,
}

/// Takes a whole point, and the name of the heuristic that found it if one did.
type Realize<'a> = dyn FnMut(&[i64], Option<&'static str>, &mut Meter) -> Metered<Realized> + 'a;

struct Node {
    /// What was narrowed on the way from the root.
    path: Vec<(usize, Span)>,
    bound: i128,
    /// Set until the pseudocosts have learnt from it.
    branch: Option<Branch>,
    /// The rounds of cuts that it has left.
    rounds: usize,
}

struct Branch {
    parent_objective: f64,
    column: usize,
    side: usize,
    /// How far the column had to move.
    distance: f64,
}

/// The order of the open nodes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    bound: i128,
    age: usize,
}

/// The root's bound, and the columns' bounds within which it was taken.
struct Root {
    bound: DualBound,
    within: Vec<Span>,
}

pub(crate) struct Tree {
    program: Arc<Program>,
    effort: Effort,
    lp: Lp,
    /// The program's rows, and then the cuts.
    rows: Vec<Row>,
    /// For each cut, how many nodes in a row have left it slack.
    ages: Vec<usize>,
    separators: Separators,
    pool: Pool,
    branching: Branching,
    domain: Domain,
    /// The bounds that hold at every node.
    global: Vec<Span>,
    root: Option<Root>,
    /// The root's objective after each round of cuts.
    history: Vec<f64>,
    root_values: Vec<f64>,
    current: Option<Node>,
    open: BTreeMap<Key, Node>,
    /// The other sides of the latest branchings.
    recent: Vec<Key>,
    open_bytes: usize,
    /// The lowest bound of a node that was left because the program is too coarse.
    unresolved: Option<i128>,
    /// Only points that cost less are of use.
    cutoff: i128,
    nodes: usize,
    spent: u64,
    spent_probing: u64,
    may_dive: bool,
}

impl Tree {
    pub fn new(program: Arc<Program>, effort: Effort, meter: &mut Meter) -> Metered<Self> {
        let settings = meter.settings();
        let mut domain = Domain::new(&program);
        let entries: usize = program.rows.iter().map(|row| 1 + row.terms.len()).sum();
        meter.spend(work::COPY * (entries + program.columns.len()))?;
        let costs: Vec<_> = program.columns.iter().map(|column| column.cost).enumerate().collect();
        let (bound, _) = extremes(&costs, |at| domain.bounds[at]);
        let root = Node { path: Vec::new(), bound, branch: None, rounds: effort.root_rounds };
        let is_possible = domain.propagate(&program.rows, meter)?;
        Ok(Self {
            current: is_possible.then_some(root),
            effort,
            lp: Lp::new(&program),
            rows: program.rows.clone(),
            ages: Vec::new(),
            separators: Separators::new(&program, settings),
            pool: Pool::new(settings.cut_pool_size),
            branching: Branching::new(program.columns.len()),
            global: domain.bounds.clone(),
            domain,
            root: None,
            history: Vec::new(),
            root_values: Vec::new(),
            open: BTreeMap::new(),
            recent: Vec::new(),
            open_bytes: 0,
            unresolved: None,
            cutoff: NO_CUTOFF,
            nodes: 0,
            spent: 0,
            spent_probing: 0,
            may_dive: effort.dives && settings.is_enabled(diving::NAME),
            program,
        })
    }

    /// No solution that is better than the best known has a lower value. `None` if there is no such
    /// solution.
    pub fn bound(&self) -> Option<RBig> {
        let open = self.open.keys().next().map(|key| key.bound);
        let current = self.current.as_ref().map(|node| node.bound);
        let lowest = [open, current, self.unresolved].into_iter().flatten().min()?;
        (lowest < self.cutoff).then(|| self.program.value(lowest))
    }

    /// The root's last point, once it has one.
    pub fn root_values(&self) -> Option<&[f64]> {
        (!self.root_values.is_empty()).then_some(&self.root_values)
    }

    /// Whether some node was left because the program is too coarse.
    pub fn is_coarse(&self) -> bool {
        self.unresolved.is_some_and(|bound| bound < self.cutoff)
    }

    pub fn is_finished(&self) -> bool {
        self.current.is_none() && self.open.is_empty()
    }

    /// Takes steps for about `work`, or to the end. After a stop, only `bound` may be called.
    pub fn advance(&mut self, work: u64, realize: &mut Realize, meter: &mut Meter) -> Metered<()> {
        let end = meter.spent().saturating_add(work);
        while !self.is_finished() && meter.spent() < end {
            let before = meter.spent();
            match self.current.is_some() {
                true => self.visit(realize, meter)?,
                false => self.next_node(meter)?,
            }
            self.spent += meter.spent() - before;
        }
        Ok(())
    }

    /// Prunes by the value of a known solution.
    pub fn cut_off(&mut self, value: &RBig) {
        let cutoff = self.program.cutoff(value);
        if cutoff >= self.cutoff {
            return;
        }
        self.cutoff = cutoff;
        let pruned = self.open.split_off(&Key { bound: cutoff, age: 0 });
        self.open_bytes -= pruned.values().map(Node::bytes).sum::<usize>();
        if let Some(root) = self.root.as_ref().filter(|root| root.bound.ceil() < cutoff) {
            for (column, span) in root.bound.narrowed(cutoff, &root.within) {
                let global = &mut self.global[column];
                *global = span.intersect(*global).unwrap_or(*global);
            }
        }
    }

    fn next_node(&mut self, meter: &mut Meter) -> Metered<()> {
        let lowest = *self.open.keys().next().expect("some node is open");
        // A node nearby needs few pivots. Short of memory, only such nodes are taken.
        let has_room =
            meter.fits(MEMORY_SHARE * self.open_bytes).is_ok() && self.open_bytes < MAX_OPEN_BYTES;
        let reach = match has_room && self.cutoff < NO_CUTOFF {
            true => lowest.bound + (self.cutoff - lowest.bound) / PLUNGE_REACH,
            false => i128::MAX,
        };
        let mut recent = std::iter::from_fn(|| self.recent.pop());
        let nearby = recent.find(|key| key.bound <= reach && self.open.contains_key(key));
        let key = nearby.unwrap_or(lowest);
        // The node stays open until nothing can stop this step, so that the bound still counts it.
        let node = &self.open[&key];
        meter.spend(self.global.len() + work::STEP * node.path.len())?;
        self.domain.bounds.copy_from_slice(&self.global);
        let fits = node.path.iter().all(|&(column, span)| self.domain.narrow(column, span));
        let fits = self.domain.propagate(&self.rows, meter)? && fits;
        self.open_bytes -= node.bytes();
        self.current = self.open.remove(&key).filter(|_| fits);
        Ok(())
    }

    /// One round at the current node.
    fn visit(&mut self, realize: &mut Realize, meter: &mut Meter) -> Metered<()> {
        let Some(values) = self.relax(meter)? else { return Ok(()) };
        let is_root = self.nodes == 0;
        if is_root {
            self.root_values.clone_from(&values);
            if std::mem::take(&mut self.may_dive) {
                return self.dive(realize, meter);
            }
        }
        let node = self.current.as_mut().expect("the node is open");
        if node.rounds > 0 {
            node.rounds -= 1;
            if !(is_root && self.has_stalled()) && self.cut(&values, is_root, meter)? {
                return Ok(());
            }
        }
        let may_probe = is_root || self.spent_probing * PROBE_SHARE < self.spent;
        let probes = if may_probe { PROBES } else { 0 };
        let point =
            Point { columns: &self.program.columns, values: &values, bounds: &self.domain.bounds };
        let before = meter.spent();
        let cutoff = self.cutoff as f64 - 1.0;
        let split = self.branching.choose(&mut self.lp, point, cutoff, probes, meter)?;
        self.spent_probing += meter.spent() - before;
        match split {
            Some(split) => self.branch(split, meter),
            None => self.settle(&values, realize, meter),
        }
    }

    /// Deals with a whole point of the relaxation.
    fn settle(&mut self, values: &[f64], realize: &mut Realize, meter: &mut Meter) -> Metered<()> {
        let realized = realize(&self.domain.nearest(values), None, meter)?;
        if let Some(value) = realized.better {
            self.cut_off(&value);
            return Ok(());
        }
        let split = Split::any(Point {
            columns: &self.program.columns,
            values,
            bounds: &self.domain.bounds,
        });
        let is_new = |cut: &Row| {
            cut.excess(values) > 0.5
                && !self.rows.iter().any(|row| row.terms == cut.terms && row.high == cut.high)
        };
        let cuts: Vec<Row> = realized.cuts.into_iter().filter(is_new).collect();
        if realized.unfinished || split.is_some() && !cuts.is_empty() {
            self.add_cuts(cuts);
            return Ok(());
        }
        match split {
            Some(split) if !realized.coarse => return self.branch(split, meter),
            Some(_) => {
                let bound = self.current.as_ref().expect("the node is open").bound;
                self.unresolved = Some(self.unresolved.map_or(bound, |known| known.min(bound)));
            }
            None => {}
        }
        self.close();
        Ok(())
    }

    fn close(&mut self) {
        self.current = None;
        self.nodes += 1;
    }

    /// Solves the relaxation. `None` if the node has closed, or if more pivots are needed.
    fn relax(&mut self, meter: &mut Meter) -> Metered<Option<Vec<f64>>> {
        let program = &self.program;
        let node = self.current.as_mut().expect("the node is open");
        let mut cutoff = self.cutoff as f64 - 0.5;
        self.lp.set_bounds(&self.domain.bounds);
        while node.bound < self.cutoff {
            let solved = self.lp.solve(cutoff, meter)?;
            let size = self.lp.entries() / 2 + program.columns.len() + self.rows.len();
            meter.spend(work::STEP * size)?;
            let bounds = &self.domain.bounds;
            if let Solved::Infeasible(ray) = &solved
                && let Some(proof) = program.dual_bound(&self.rows, ray, bounds, false)
                && proof.ceil() > 0
            {
                break;
            }
            let bound = program.dual_bound(&self.rows, &self.lp.multipliers(), bounds, true);
            node.bound = node.bound.max(bound.as_ref().map_or(i128::MIN, DualBound::ceil));
            if let Some(branch) = node.branch.take_if(|_| solved != Solved::Unfinished) {
                let rise = self.lp.objective() - branch.parent_objective;
                self.branching.learn(branch.column, branch.side, branch.distance, rise);
            }
            match solved {
                _ if node.bound >= self.cutoff => break,
                Solved::Unfinished => return Ok(None),
                // The exact bound does not confirm it, so the solve goes on to its end.
                Solved::Cutoff => cutoff = f64::INFINITY,
                // A relaxation that has gone wrong still gives a point at which to branch.
                Solved::Optimal | Solved::Infeasible(_) | Solved::Stuck => {
                    self.fix_by_reduced_costs(bound);
                    return Ok(Some(self.lp.values()));
                }
            }
        }
        self.close();
        Ok(None)
    }

    fn fix_by_reduced_costs(&mut self, bound: Option<DualBound>) {
        let bounds = &self.domain.bounds;
        let narrowed: Vec<_> =
            bound.iter().flat_map(|bound| bound.narrowed(self.cutoff, bounds)).collect();
        let is_root = self.nodes == 0;
        if is_root {
            self.root = bound.map(|bound| Root { bound, within: bounds.clone() });
        }
        for (column, span) in narrowed {
            self.domain.narrow(column, span);
        }
        if is_root {
            self.global.clone_from(&self.domain.bounds);
        }
    }

    fn dive(&mut self, realize: &mut Realize, meter: &mut Meter) -> Metered<()> {
        let since = meter.spent();
        let work = meter.settings().dive_work + DIVE_EFFORT * self.spent;
        let domain = self.domain.clone();
        let cutoff = self.cutoff as f64;
        let better = match diving::dive(&self.program, &mut self.lp, domain, cutoff, work, meter) {
            Ok(Some(point)) => realize(&point, Some(diving::NAME), meter).map(|own| own.better),
            other => other.map(|_| None),
        };
        meter.tally(Role::Heuristic, diving::NAME, since, matches!(better, Ok(Some(_))).into());
        if let Some(value) = better? {
            self.cut_off(&value);
        }
        Ok(())
    }

    fn has_stalled(&mut self) -> bool {
        let last = self.lp.objective();
        self.history.push(last);
        let Some(earlier) = self.history.iter().rev().nth(self.effort.stalls) else { return false };
        let gained = last - self.history[0];
        let gap = self.cutoff as f64 - last;
        last - earlier <= STALLED_GAIN * gained.min(gap)
    }

    /// Adds cuts that `values` break: from the pool or, if it has few, new ones. True if any.
    fn cut(&mut self, values: &[f64], is_root: bool, meter: &mut Meter) -> Metered<bool> {
        let mut cuts = self.pool.broken(values, meter)?;
        if is_root || cuts.len() < 3 {
            let relaxed = Relaxed {
                program: &self.program,
                lp: &self.lp,
                values,
                rows: &self.rows,
                bounds: &self.global,
                is_root,
            };
            self.separators.separate(&relaxed, &mut cuts, meter)?;
        }
        let extra = if is_root { self.program.rows.len() / 4 } else { 0 };
        let most = meter.settings().cuts_per_round + extra;
        let cuts = self.pool.select(cuts, values, &self.global, most, meter)?;
        if cuts.is_empty() {
            return Ok(false);
        }
        self.retire_slack_cuts(if is_root { 2 } else { 1 });
        self.add_cuts(cuts);
        Ok(true)
    }

    fn add_cuts(&mut self, cuts: Vec<Row>) {
        for cut in cuts {
            self.lp.add_row(&cut);
            self.ages.push(0);
            self.rows.push(cut);
        }
    }

    /// Moves to the pool the cuts that have now been slack `oldest` times in a row.
    fn retire_slack_cuts(&mut self, oldest: usize) {
        let first = self.rows.len() - self.ages.len();
        for (row, age) in (first..).zip(&mut self.ages) {
            *age = if self.lp.is_slack(row) { *age + 1 } else { 0 };
        }
        // A change of rows costs a factorization, so a few wait for more.
        if 8 * self.ages.iter().filter(|&&age| age >= oldest).count() > self.ages.len() {
            let mut leaves = vec![false; first];
            leaves.extend(self.ages.iter().map(|&age| age >= oldest));
            self.lp.remove_rows(&leaves);
            let mut leaves = leaves.into_iter();
            self.pool.keep(self.rows.extract_if(.., |_| leaves.next() == Some(true)));
            self.ages.retain(|&age| age < oldest);
        }
    }

    /// Goes on in one part of the current node, and keeps the other.
    fn branch(&mut self, split: Split, meter: &mut Meter) -> Metered<()> {
        let Split { column, parts, first, distances } = split;
        let parent = self.current.as_ref().expect("the node is open");
        let parent_objective = self.lp.objective();
        let [near, far] = [first, 1 - first].map(|side| Node {
            path: [&parent.path[..], &[(column, parts[side])]].concat(),
            bound: parent.bound,
            branch: Some(Branch { parent_objective, column, side, distance: distances[side] }),
            rounds: self.effort.node_rounds,
        });
        meter.spend(work::BUILD + near.path.len())?;
        let fits = self.domain.narrow(column, parts[first]);
        let fits = self.domain.propagate(&self.rows, meter)? && fits;
        self.retire_slack_cuts(if self.nodes == 0 { 1 } else { meter.settings().max_cut_age });
        self.nodes += 1;
        self.open_bytes += far.bytes();
        let key = Key { bound: far.bound, age: self.nodes };
        self.recent.push(key);
        self.open.insert(key, far);
        self.current = fits.then_some(near);
        Ok(())
    }
}

impl Node {
    fn bytes(&self) -> usize {
        2 * size_of::<Self>() + size_of_val(&self.path[..])
    }
}

#[cfg(test)]
mod tests;
