//! The tree of branch and cut, one bounded step at a time.
//!
//! A node is closed only by an exact bound, by propagation, or by an exact look at its one point.
//! Every cut holds for the whole tree, so cuts pass freely between nodes. The search goes down until a
//! node closes, and goes on nearby or else at the lowest bound. Its time can be exponential.
//!
//! Source: Padberg and Rinaldi (1991).

mod cutting;
mod dives;

use std::sync::Arc;

use dashu_ratio::RBig;

use super::branching::{Branching, Point, Split};
use super::domain::Domain;
use super::dual_bound::DualBound;
use super::nodes::{Branch, Node, Nodes, Path};
use super::program::{Basis, Kind, Program, Row, extremes};
use super::relaxation::{Relaxation, Verdict};
use super::{Effort, NO_CUTOFF, Realize, WHOLE, is_fractional};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use cutting::Cutting;
use dives::Dives;

/// The most columns that a node probes. Probing takes at most one part in this many of the work.
const PROBES: usize = 10;
const PROBE_SHARE: u64 = 3;
/// A long solve gives a bound each time that it has taken this much work for each entry.
const BOUND_INTERVAL: u64 = 60;
/// Starting again pays once this share of the columns or of the choices is fixed, unless less than
/// this share of the tree is left.
const RESTART_FIXED: f64 = 0.25;
const RESTART_LEFT: f64 = 0.5;

/// The root's bound, and the columns' bounds within which it was taken.
struct Root {
    bound: DualBound,
    within: Vec<Span>,
}

/// A branching that the domain holds, and the domain's mark before it.
struct Decision {
    narrowed: (usize, Span),
    mark: usize,
}

pub(super) struct Tree {
    pub program: Arc<Program>,
    /// The size of the program.
    entries: usize,
    effort: Effort,
    relaxation: Relaxation,
    cutting: Cutting,
    dives: Dives,
    branching: Branching,
    domain: Domain,
    decisions: Vec<Decision>,
    /// The bounds that hold at every node, and whether the domain has yet to take them in.
    global: Vec<Span>,
    has_narrowed: bool,
    root: Option<Root>,
    /// The root's latest point and basis.
    pub root_values: Option<Vec<f64>>,
    pub root_basis: Option<Basis>,
    current: Option<Node>,
    open: Nodes,
    /// The lowest bound of a node that was left because the program is too coarse.
    pub unresolved: Option<i128>,
    /// Only points that cost less are of use.
    cutoff: i128,
    pub wants_restart: bool,
    pub nodes: usize,
    spent: u64,
    spent_probing: u64,
    next_bound: u64,
}

impl Tree {
    pub fn new(
        program: Arc<Program>,
        start: Option<&Basis>,
        effort: Effort,
        meter: &mut Meter,
    ) -> Metered<Self> {
        let entries: usize = program.rows.iter().map(|row| 1 + row.terms.len()).sum();
        meter.spend(work::LOOKUP * (entries + program.columns.len()))?;
        let mut domain = Domain::new(Arc::clone(&program));
        let costs: Vec<_> = program.columns.iter().map(|column| column.cost).enumerate().collect();
        let (bound, _) = extremes(&costs, |at| domain.bounds()[at]);
        let root = Node { path: Path::default(), bound, branch: None, rounds: effort.root_rounds };
        let is_possible = domain.propagate(meter)?;
        domain.commit();
        let mut relaxation = Relaxation::new(Arc::clone(&program), meter);
        if let Some(basis) = start {
            relaxation.lp.start_from(basis);
        } else if let Some(starter) = effort.starter
            && let Some(start) = starter(&program, meter)?
        {
            relaxation.lp.begin_at(&start);
        }
        Ok(Self {
            current: is_possible.then_some(root),
            entries,
            effort,
            relaxation,
            cutting: Cutting::default(),
            dives: Dives::default(),
            branching: Branching::new(program.columns.len()),
            global: domain.bounds().to_vec(),
            has_narrowed: false,
            domain,
            decisions: Vec::new(),
            root: None,
            root_values: None,
            root_basis: None,
            open: Nodes::default(),
            unresolved: None,
            cutoff: NO_CUTOFF,
            wants_restart: false,
            nodes: 0,
            spent: 0,
            spent_probing: 0,
            next_bound: 0,
            program,
        })
    }

    /// No solution that is better than the best known has a lower value. `None` if there is no such
    /// solution.
    pub fn bound(&self) -> Option<RBig> {
        let current = self.current.as_ref().map(|node| node.bound);
        let bounds = [self.open.lowest_bound(), current, self.unresolved];
        let lowest = bounds.into_iter().flatten().min()?;
        (lowest < self.cutoff).then(|| self.program.value(lowest))
    }

    /// Whether some node was left because the program is too coarse.
    pub fn is_coarse(&self) -> bool {
        self.unresolved.is_some_and(|bound| bound < self.cutoff)
    }

    pub fn is_finished(&self) -> bool {
        self.current.is_none() && self.open.lowest_bound().is_none()
    }

    /// Whether the root's relaxation or its first dive has yet to end.
    pub fn is_opening(&self) -> bool {
        !self.is_finished() && self.nodes == 0 && !self.dives.has_ended_one()
    }

    /// The bounds and the tight cuts that hold for every better point, and a basis with those cuts.
    pub fn remainder(&self) -> (Vec<Span>, Vec<Row>, Basis) {
        let mut basis = self.relaxation.lp.basis();
        let is_tight = basis.is_tight.split_off(self.program.rows.len());
        let cuts = self.relaxation.cuts().iter().zip(is_tight).filter(|(_, is_tight)| *is_tight);
        let cuts: Vec<Row> = cuts.map(|(cut, _)| cut.clone()).collect();
        basis.is_tight.extend(cuts.iter().map(|_| true));
        (self.global.clone(), cuts, basis)
    }

    /// The root's latest point, its bound, and which columns are basic there.
    pub fn root_point(&self) -> Option<(&[f64], &DualBound, &[bool])> {
        let basis = self.root_basis.as_ref()?;
        Some((self.root_values.as_ref()?, &self.root.as_ref()?.bound, &basis.is_basic))
    }

    /// Only points with a lower value are of use.
    pub fn cutoff_value(&self) -> Option<RBig> {
        (self.cutoff < NO_CUTOFF).then(|| self.program.value(self.cutoff))
    }

    /// Takes over from a tree whose program this one's was made from.
    pub fn succeed(&mut self, earlier: &Self) {
        let ratio = (&earlier.program.unit / &self.program.unit).to_f64().value();
        self.cutting.inherited = ratio * earlier.cutting.gain();
    }

    /// The tree must not be finished. After a stop, only `bound` may be called.
    pub fn step(&mut self, realize: &mut Realize, meter: &mut Meter) -> Metered<()> {
        let before = meter.spent();
        match &self.current {
            Some(_) if self.dives.is_under_way() => self.dive_on(realize, meter)?,
            Some(_) => self.visit(realize, meter)?,
            None => self.next_node(meter)?,
        }
        self.spent += meter.spent() - before;
        Ok(())
    }

    /// Prunes by the value of a known solution.
    pub fn cut_off(&mut self, value: &RBig) {
        let cutoff = self.program.cutoff(value);
        if cutoff >= self.cutoff {
            return;
        }
        self.cutoff = cutoff;
        self.open.prune(cutoff);
        if let Some(root) = self.root.as_ref().filter(|root| root.bound.ceil() < cutoff) {
            for (column, span) in root.bound.narrowed(cutoff, &root.within) {
                let global = &mut self.global[column];
                let narrowed = span.intersect(*global).unwrap_or(*global);
                self.has_narrowed |= std::mem::replace(global, narrowed) != narrowed;
            }
        }
    }

    fn next_node(&mut self, meter: &mut Meter) -> Metered<()> {
        // The node is current from here on, so that the bound still counts it after a stop.
        self.current = self.open.pop(self.cutoff, meter);
        let path = self.current.as_ref().expect("some node is open").path.to_vec();
        meter.spend(work::BUILD + path.len())?;
        let shares = |(decision, own): &(&Decision, &(usize, Span))| decision.narrowed == **own;
        let mut shared = self.decisions.iter().zip(&path).take_while(shares).count();
        if self.has_narrowed {
            shared = 0;
            self.decisions.clear();
            self.domain.undo(0);
            if !self.narrow_everywhere(meter)? {
                self.open.prune(i128::MIN);
                self.close();
                return Ok(());
            }
        }
        if let Some(first) = self.decisions.drain(shared..).next() {
            self.domain.undo(first.mark);
        }
        for &narrowed in &path[shared..] {
            if !self.decide(narrowed, meter)? {
                self.close();
                break;
            }
        }
        Ok(())
    }

    /// Makes the domain, which holds no branching, agree with the global bounds. False if that
    /// leaves no point.
    fn narrow_everywhere(&mut self, meter: &mut Meter) -> Metered<bool> {
        meter.spend(work::READ * self.global.len())?;
        let mut spans = self.global.iter().enumerate();
        let holds = spans.all(|(column, &span)| self.domain.narrow(column, span));
        let holds = self.domain.propagate(meter)? && holds;
        self.domain.commit();
        self.global.copy_from_slice(self.domain.bounds());
        self.has_narrowed = false;
        self.wants_restart = holds && self.has_shrunk();
        Ok(holds)
    }

    fn has_shrunk(&self) -> bool {
        let is_mostly_fixed = |least_kind: Kind| {
            let columns = self.program.columns.iter().zip(&self.global);
            let spans = columns.filter(|(column, _)| column.kind >= least_kind);
            let fixed = spans.clone().filter(|(_, span)| span.is_point()).count();
            fixed as f64 > RESTART_FIXED * spans.count() as f64
        };
        let depth = self.current.as_ref().map_or(0, |node| node.path.depth());
        let left = || self.open.share() + 0.5f64.powi(depth as i32);
        (is_mostly_fixed(Kind::Implied) || is_mostly_fixed(Kind::Choice)) && left() > RESTART_LEFT
    }

    /// Narrows the domain by a branching. If that leaves no point, it stays as it was.
    fn decide(&mut self, narrowed: (usize, Span), meter: &mut Meter) -> Metered<bool> {
        let mark = self.domain.mark();
        let holds = self.domain.try_narrow([narrowed], meter)?;
        self.decisions.extend(holds.then_some(Decision { narrowed, mark }));
        Ok(holds)
    }

    /// One round at the current node.
    fn visit(&mut self, realize: &mut Realize, meter: &mut Meter) -> Metered<()> {
        let Some(values) = self.relax(meter)? else { return Ok(()) };
        if self.nodes == 0 {
            self.root_values = Some(values.clone());
            self.root_basis = Some(self.relaxation.lp.basis());
            if self.wants_restart && self.effort.presolves {
                return Ok(());
            }
        }
        let is_whole = !values.iter().any(|&value| is_fractional(value));
        // A projected program has whole points that its separator cuts off.
        let may_cut = !is_whole || self.program.projection.is_some();
        if !is_whole && self.begin_early_dive(meter)?
            || may_cut && self.cut(&values, meter)?
            || !is_whole && self.begin_dive(meter)?
        {
            return Ok(());
        }
        let may_probe = self.nodes == 0 || self.spent_probing * PROBE_SHARE < self.spent;
        let probes = if may_probe { PROBES } else { 0 };
        let point =
            Point { columns: &self.program.columns, values: &values, bounds: self.domain.bounds() };
        let before = meter.spent();
        let cutoff = self.cutoff as f64 - 1.0;
        let split = self.branching.choose(&mut self.relaxation.lp, point, cutoff, probes, meter)?;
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
        let bounds = self.domain.bounds();
        let split = Split::any(Point { columns: &self.program.columns, values, bounds });
        let is_new = |cut: &Row| {
            let mut rows = self.program.rows.iter().chain(self.relaxation.cuts());
            cut.excess(values) > 0.5
                && !rows.any(|row| row.terms == cut.terms && row.high == cut.high)
        };
        let cuts: Vec<Row> = realized.cuts.into_iter().filter(is_new).collect();
        if realized.unfinished || split.is_some() && !cuts.is_empty() {
            self.relaxation.add_cuts(cuts);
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
        let node = self.current.as_mut().expect("the node is open");
        let bounds = self.domain.bounds();
        let verdict = match node.bound < self.cutoff {
            true => self.relaxation.solve(bounds, self.cutoff, meter)?,
            false => Verdict::Closed,
        };
        if let Verdict::Unfinished = verdict {
            let interval = BOUND_INTERVAL * self.relaxation.lp.entries() as u64;
            if self.nodes == 0 && self.spent >= self.next_bound {
                self.next_bound = self.spent + interval;
                let bound = self.relaxation.bound(bounds, i128::MIN, meter)?;
                node.bound = node.bound.max(bound.map_or(i128::MIN, |bound| bound.ceil()));
            }
            return Ok(None);
        }
        if let Some(branch) = node.branch.take().filter(|_| node.bound < self.cutoff) {
            let rise = self.relaxation.lp.objective() - branch.parent_objective;
            self.branching.learn(branch.column, branch.side, branch.distance, rise);
        }
        let Verdict::Open(bound) = verdict else {
            self.close();
            return Ok(None);
        };
        meter.spend(work::STEP * bounds.len())?;
        let values = self.relaxation.lp.values();
        let Some(bound) = bound else { return Ok(Some(values)) };
        node.bound = node.bound.max(bound.ceil());
        if !self.fix_by_reduced_costs(bound, meter)? {
            self.close();
            return Ok(None);
        }
        let is_within = |(value, span): (&f64, &Span)| {
            (span.low as f64 - WHOLE..=span.high as f64 + WHOLE).contains(value)
        };
        Ok(values.iter().zip(self.domain.bounds()).all(is_within).then_some(values))
    }

    /// False if that leaves no point.
    fn fix_by_reduced_costs(&mut self, bound: DualBound, meter: &mut Meter) -> Metered<bool> {
        let mut narrowed = Vec::new();
        if self.cutoff < NO_CUTOFF {
            narrowed = bound.narrowed(self.cutoff, self.domain.bounds());
        }
        if self.nodes == 0 {
            self.root = Some(Root { bound, within: self.domain.bounds().to_vec() });
        }
        for (column, span) in narrowed {
            self.domain.narrow(column, span);
        }
        if self.nodes == 0 { self.narrow_everywhere(meter) } else { self.domain.propagate(meter) }
    }

    /// Goes on in one part of the current node, and keeps the other.
    fn branch(&mut self, split: Split, meter: &mut Meter) -> Metered<()> {
        let Split { column, parts, first, distances } = split;
        let parent = self.current.as_ref().expect("the node is open");
        let parent_objective = self.relaxation.lp.objective();
        let [near, far] = [first, 1 - first].map(|side| Node {
            path: parent.path.then((column, parts[side])),
            bound: parent.bound,
            branch: Some(Branch { parent_objective, column, side, distance: distances[side] }),
            rounds: self.effort.node_rounds,
        });
        meter.spend(work::BUILD)?;
        let fits = self.decide((column, parts[first]), meter)?;
        let oldest = if self.nodes == 0 { 1 } else { meter.settings().max_cut_age };
        self.relaxation.retire_slack_cuts(oldest);
        self.nodes += 1;
        self.open.push(far);
        self.current = fits.then_some(near);
        if let Some(near) =
            self.current.take_if(|near| self.open.should_wait(near, self.cutoff, meter))
        {
            self.open.push(near);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
