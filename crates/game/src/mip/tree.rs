//! The tree of branch and cut, one bounded step at a time.
//!
//! A node is closed only by an exact bound, by propagation, or by an exact look at its one point.
//! Every cut holds for the whole tree, so cuts pass freely between nodes. The search dives until a
//! node closes, and goes on nearby or else at the lowest bound. Its time can be exponential.
//!
//! Source: Padberg and Rinaldi (1991).

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use super::branching::{Branching, Split};
use super::domain::Domain;
use super::lp::Solved;
use super::pool::Pool;
use super::program::{DualBound, extremes};
use super::{Formulation, Lp, Program, Relaxed, Row, diving};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use crate::search::task::Task;
use crate::search::tuning::tree::{
    CUTS_PER_ROUND, DIVE_REACH, DIVE_WORK, NODE_BYTES, PIVOTS_PER_STEP, PROBE_SHARE, PROBES,
    SLACK_AGE, STALLED_GAIN,
};

/// The best flow known, and the value that a flow must be below to be of use.
#[derive(Clone, Default)]
pub(crate) struct Incumbent {
    pub flows: Option<Vec<i64>>,
    pub value: Option<RBig>,
}

impl Incumbent {
    /// Keeps a solution of the task if it is better. True if it was.
    pub fn offer(&mut self, task: &Task, flows: Vec<i64>) -> bool {
        debug_assert!(task.admits(&flows));
        let value = task.value(&flows);
        let is_better = self.value.as_ref().is_none_or(|known| value < *known);
        if is_better {
            *self = Self { flows: Some(flows), value: Some(value) };
        }
        is_better
    }
}

/// How many rounds of cuts the root gets, how many of those may gain next to nothing, and how
/// many other nodes get.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    pub root_rounds: usize,
    pub stalls: usize,
    pub node_rounds: usize,
    /// Whether a dive looks for a solution before the first cuts.
    pub dives: bool,
}

struct Node {
    /// What was narrowed on the way from the root.
    path: Vec<(usize, Span)>,
    bound: i128,
    /// The parent's objective, the side that was taken, and how far its column had to move.
    branch: Option<(f64, usize, f64)>,
    rounds: usize,
}

pub(crate) struct Tree<F> {
    pub formulation: F,
    effort: Effort,
    lp: Lp,
    rows: Vec<Row>,
    /// For each cut, how many nodes in a row have left it slack.
    ages: Vec<usize>,
    pool: Pool,
    branching: Branching,
    domain: Domain,
    /// The bounds that hold at every node, and the root's bound with the bounds it was taken in.
    global: Vec<Span>,
    root: Option<(DualBound, Vec<Span>)>,
    /// The root's objective after each round of cuts.
    history: Vec<f64>,
    /// The root's last point.
    pub root_values: Vec<f64>,
    current: Option<Node>,
    /// By bound, and then by age. `recent` holds the keys of the latest dive's other sides.
    open: BTreeMap<(i128, usize), Node>,
    recent: Vec<(i128, usize)>,
    open_bytes: usize,
    /// The lowest bound of a node that was left because the program is too coarse.
    unresolved: Option<i128>,
    cutoff: i128,
    pub nodes: usize,
    /// The work of all steps, and that of probing.
    spent: [u64; 2],
    has_dived: bool,
}

impl<F: Formulation> Tree<F> {
    pub fn new(formulation: F, effort: Effort, meter: &mut Meter) -> Metered<Self> {
        let program = formulation.program();
        let mut domain = Domain::new(program);
        let entries: usize = program.rows.iter().map(|row| 1 + row.terms.len()).sum();
        meter.spend(work::COPY * (entries + program.columns.len()))?;
        let costs: Vec<_> = program.columns.iter().map(|column| column.cost).enumerate().collect();
        let root = Node {
            path: Vec::new(),
            bound: extremes(&costs, |at| domain.bounds[at]).0,
            branch: None,
            rounds: effort.root_rounds,
        };
        Ok(Self {
            current: domain.propagate(&program.rows, meter)?.then_some(root),
            effort,
            lp: Lp::new(program),
            rows: program.rows.clone(),
            ages: Vec::new(),
            pool: Pool::default(),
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
            cutoff: i128::MAX / 2,
            nodes: 0,
            spent: [0; 2],
            has_dived: false,
            formulation,
        })
    }

    fn program(&self) -> &Program {
        self.formulation.program()
    }

    /// No flow that is better than the incumbent has a lower value. `None` if there is no such flow.
    pub fn bound(&self) -> Option<RBig> {
        let open = self.open.keys().next().map(|key| key.0);
        let lowest = [open, self.current.as_ref().map(|node| node.bound), self.unresolved]
            .into_iter()
            .flatten()
            .min();
        lowest.filter(|&lowest| lowest < self.cutoff).map(|lowest| self.program().value(lowest))
    }

    /// Whether some node was left because the program is too coarse.
    pub fn is_coarse(&self) -> bool {
        self.unresolved.is_some_and(|bound| bound < self.cutoff)
    }

    pub fn is_finished(&self) -> bool {
        self.current.is_none() && self.open.is_empty()
    }

    /// Takes steps for about `work`, or to the end. After a stop, only `bound` may be called.
    pub fn advance(
        &mut self,
        task: &Task,
        best: &mut Incumbent,
        work: u64,
        meter: &mut Meter,
    ) -> Metered<()> {
        let end = meter.spent().saturating_add(work);
        self.heed(best);
        while !self.is_finished() && meter.spent() < end {
            let before = meter.spent();
            match self.current.is_some() {
                true => self.visit(task, best, meter)?,
                false => self.next_node(meter)?,
            }
            self.spent[0] += meter.spent() - before;
        }
        Ok(())
    }

    /// Prunes by a new incumbent.
    fn heed(&mut self, best: &Incumbent) {
        let cutoff = best.value.as_ref().map(|value| self.program().cutoff(value));
        let Some(cutoff) = cutoff.filter(|&cutoff| cutoff < self.cutoff) else { return };
        self.cutoff = cutoff;
        self.open_bytes -=
            self.open.split_off(&(cutoff, 0)).values().map(Node::bytes).sum::<usize>();
        if let Some((bound, bounds)) = self.root.as_ref().filter(|(bound, _)| bound.ceil() < cutoff)
        {
            for (column, span) in bound.narrowed(cutoff, bounds) {
                self.global[column] =
                    span.intersect(self.global[column]).unwrap_or(self.global[column]);
            }
        }
    }

    fn next_node(&mut self, meter: &mut Meter) -> Metered<()> {
        let lowest = *self.open.keys().next().expect("some node is open");
        // A node nearby needs few pivots. Short of memory, only such nodes are taken.
        let reach = match meter.fits(NODE_BYTES.0 * self.open_bytes).is_ok()
            && self.open_bytes < NODE_BYTES.1
        {
            true if self.cutoff < i128::MAX / 2 => lowest.0 + (self.cutoff - lowest.0) / DIVE_REACH,
            _ => i128::MAX,
        };
        let nearby = std::iter::from_fn(|| self.recent.pop())
            .find(|key| key.0 <= reach && self.open.contains_key(key));
        let key = nearby.unwrap_or(lowest);
        meter.spend(self.global.len() + work::STEP * self.open[&key].path.len())?;
        self.domain.bounds.copy_from_slice(&self.global);
        let fits =
            self.open[&key].path.iter().all(|&(column, span)| self.domain.narrow(column, span));
        let fits = self.domain.propagate(&self.rows, meter)? && fits;
        self.open_bytes -= self.open[&key].bytes();
        self.current = self.open.remove(&key).filter(|_| fits);
        Ok(())
    }

    /// One round at the current node.
    fn visit(&mut self, task: &Task, best: &mut Incumbent, meter: &mut Meter) -> Metered<()> {
        let Some(values) = self.relax(meter)? else { return Ok(()) };
        let node = self.current.as_mut().expect("the node is open");
        let is_root = self.nodes == 0;
        let rounds = node.rounds;
        node.rounds = rounds.saturating_sub(1);
        if is_root {
            self.root_values.clone_from(&values);
        }
        if is_root
            && rounds == self.effort.root_rounds
            && self.effort.dives
            && !std::mem::replace(&mut self.has_dived, true)
        {
            self.current.iter_mut().for_each(|root| root.rounds = rounds);
            return self.dive(task, best, meter);
        }
        if rounds > 0 && !(is_root && self.has_stalled()) && self.cut(&values, is_root, meter)? {
            return Ok(());
        }
        let program = self.formulation.program();
        let before = meter.spent();
        let probes =
            if is_root || self.spent[1] * PROBE_SHARE < self.spent[0] { PROBES } else { 0 };
        let cutoff = self.cutoff as f64 - 1.0;
        let mut split = self.branching.choose(
            &mut self.lp,
            &program.columns,
            &values,
            &self.domain.bounds,
            cutoff,
            probes,
            meter,
        )?;
        self.spent[1] += meter.spent() - before;
        if split.is_none() {
            let point: Vec<i64> = values
                .iter()
                .zip(&self.domain.bounds)
                .map(|(value, span)| span.clamp(value.round() as i64))
                .collect();
            let realized = self.formulation.realize(&point, best.flows.as_deref(), meter)?;
            if realized.flows.is_some_and(|flows| best.offer(task, flows)) {
                self.heed(best);
                return Ok(());
            }
            split = Split::any(&self.program().columns, &values, &self.domain.bounds);
            let fresh = |cut: &Row| {
                cut.excess(&values) > 0.5
                    && !self.rows.iter().any(|row| row.terms == cut.terms && row.high == cut.high)
            };
            let cuts: Vec<Row> = realized.cuts.into_iter().filter(fresh).collect();
            if realized.unfinished || split.is_some() && !cuts.is_empty() {
                self.add_cuts(cuts);
                return Ok(());
            } else if realized.coarse && split.take().is_some() {
                let bound = self.current.as_ref().map(|node| node.bound);
                self.unresolved = self.unresolved.into_iter().chain(bound).min();
            }
        }
        self.branch(split, meter)
    }

    /// Solves the relaxation. `None` if the node has closed, or if more pivots are needed.
    fn relax(&mut self, meter: &mut Meter) -> Metered<Option<Vec<f64>>> {
        let program = self.formulation.program();
        let node = self.current.as_mut().expect("the node is open");
        let mut cutoff = self.cutoff as f64 - 0.5;
        self.lp.set_bounds(&self.domain.bounds);
        while node.bound < self.cutoff {
            let solved = self.lp.solve(cutoff, PIVOTS_PER_STEP, meter)?;
            meter.spend(
                work::STEP * (self.lp.entries() / 2 + program.columns.len() + self.rows.len()),
            )?;
            let bounds = &self.domain.bounds;
            if let Solved::Infeasible(ray) = &solved
                && program
                    .dual_bound(&self.rows, ray, bounds, false)
                    .is_some_and(|bound| bound.ceil() > 0)
            {
                break;
            }
            let bound = program.dual_bound(&self.rows, &self.lp.multipliers(), bounds, true);
            node.bound = node.bound.max(bound.as_ref().map_or(i128::MIN, DualBound::ceil));
            if let Some((before, side, distance)) =
                node.branch.take_if(|_| solved != Solved::Unfinished)
            {
                self.branching.learn(
                    node.path[node.path.len() - 1].0,
                    side,
                    distance,
                    self.lp.objective() - before,
                );
            }
            match solved {
                _ if node.bound >= self.cutoff => break,
                Solved::Unfinished => return Ok(None),
                Solved::Cutoff => cutoff = f64::INFINITY,
                // A relaxation that has gone wrong still gives a point at which to branch.
                Solved::Optimal | Solved::Infeasible(_) | Solved::Stuck => {
                    let narrowed: Vec<_> = bound
                        .iter()
                        .flat_map(|bound| bound.narrowed(self.cutoff, bounds))
                        .collect();
                    if self.nodes == 0 {
                        self.root = bound.map(|bound| (bound, bounds.clone()));
                    }
                    narrowed
                        .into_iter()
                        .for_each(|(column, span)| _ = self.domain.narrow(column, span));
                    if self.nodes == 0 {
                        self.global.clone_from(&self.domain.bounds);
                    }
                    return Ok(Some(self.lp.values()));
                }
            }
        }
        self.current = None;
        self.nodes = self.nodes + 1;
        Ok(None)
    }

    fn dive(&mut self, task: &Task, best: &mut Incumbent, meter: &mut Meter) -> Metered<()> {
        let program = self.formulation.program();
        let work = DIVE_WORK.0 + DIVE_WORK.1 * self.spent[0];
        let point = diving::dive(
            program,
            &mut self.lp,
            self.domain.clone(),
            self.cutoff as f64,
            work,
            meter,
        )?;
        if let Some(point) = point
            && let Some(flows) =
                self.formulation.realize(&point, best.flows.as_deref(), meter)?.flows
        {
            best.offer(task, flows);
            self.heed(best);
        }
        Ok(())
    }

    fn has_stalled(&mut self) -> bool {
        self.history.push(self.lp.objective());
        let first = self.history[0];
        let last = self.lp.objective();
        let earlier =
            self.history.len().checked_sub(1 + self.effort.stalls).map(|at| self.history[at]);
        earlier.is_some_and(|earlier| {
            last - earlier <= STALLED_GAIN * (last - first).min(self.cutoff as f64 - last)
        })
    }

    /// Adds cuts that `values` break: from the pool or, if it has few, new ones. True if any.
    fn cut(&mut self, values: &[f64], is_root: bool, meter: &mut Meter) -> Metered<bool> {
        let mut cuts = self.pool.broken(values, meter)?;
        if is_root || cuts.len() < 3 {
            let relaxed = Relaxed {
                lp: &mut self.lp,
                values,
                rows: &self.rows,
                bounds: &self.global,
                is_root,
            };
            cuts.extend(self.formulation.separate(relaxed, meter)?);
        }
        let most = CUTS_PER_ROUND + if is_root { self.program().rows.len() / 4 } else { 0 };
        let cuts = self.pool.select(cuts, values, &self.global, most, meter)?;
        let any = !cuts.is_empty();
        if any {
            self.retire_slack_cuts(if is_root { 2 } else { 1 });
            self.add_cuts(cuts);
        }
        Ok(any)
    }

    fn add_cuts(&mut self, cuts: Vec<Row>) {
        cuts.iter().for_each(|cut| self.lp.add_row(cut));
        self.ages.resize(self.ages.len() + cuts.len(), 0);
        self.rows.extend(cuts);
    }

    /// Moves to the pool the cuts that have now been slack `oldest` times in a row.
    fn retire_slack_cuts(&mut self, oldest: usize) {
        let first = self.rows.len() - self.ages.len();
        for (row, age) in (first..).zip(&mut self.ages) {
            *age = if self.lp.is_slack(row) { *age + 1 } else { 0 };
        }
        // A change of rows costs a factorization, so a few wait for more.
        if 8 * self.ages.iter().filter(|&&age| age >= oldest).count() > self.ages.len() {
            let leaves: Vec<bool> = std::iter::repeat_n(false, first)
                .chain(self.ages.iter().map(|&age| age >= oldest))
                .collect();
            self.lp.remove_rows(&leaves);
            let mut leaves = leaves.into_iter();
            self.pool.keep(self.rows.extract_if(.., |_| leaves.next() == Some(true)));
            self.ages.retain(|&age| age < oldest);
        }
    }

    /// Goes on in one part of the current node, and keeps the other. Without a split, closes it.
    fn branch(&mut self, split: Option<Split>, meter: &mut Meter) -> Metered<()> {
        let Some(Split { column, parts, first, distances }) = split else {
            self.current = None;
            self.nodes = self.nodes + 1;
            return Ok(());
        };
        let parent = self.current.as_ref().expect("the node is open");
        let objective = self.lp.objective();
        let [near, far] = [first, 1 - first].map(|side| Node {
            path: [&parent.path[..], &[(column, parts[side])]].concat(),
            bound: parent.bound,
            branch: Some((objective, side, distances[side])),
            rounds: self.effort.node_rounds,
        });
        meter.spend(work::BUILD + near.path.len())?;
        let fits =
            self.domain.narrow(column, parts[first]) & self.domain.propagate(&self.rows, meter)?;
        self.retire_slack_cuts(if self.nodes == 0 { 1 } else { SLACK_AGE });
        self.nodes += 1;
        self.open_bytes += far.bytes();
        self.recent.push((far.bound, self.nodes));
        self.open.insert((far.bound, self.nodes), far);
        self.current = fits.then_some(near);
        Ok(())
    }
}

impl Node {
    fn bytes(&self) -> usize {
        2 * size_of::<Self>() + size_of_val(&self.path[..])
    }
}
