//! Local search over a program's *switches*: the few choices that each shut many columns, as a
//! carrier's tier shuts its bids. It proves nothing.
//!
//! Switches are what makes such a relaxation loose. Once all are set it is tight, and it is solved again
//! in few pivots. So it can judge each setting that is one flip away. A dive then makes the best setting's
//! point whole.

mod switches;

use std::sync::Arc;

use dashu_ratio::RBig;
use foldhash::HashMap;

use super::diving::{Dive, Progress, Rule};
use super::domain::Domain;
use super::lp::{Lp, Snapshot, Solved};
use super::presolve::{Postsolve, presolve};
use super::program::Program;
use super::{Realize, Starter};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use switches::{Setting, Switches};

/// A setting's solve stops once it is worse than the centre by this share of the centre's distance from
/// the plain relaxation.
const MARGIN: f64 = 0.05;
/// It ends at once unless the first setting explains this share of its solution's distance from that.
const LEAST_EXPLAINED: f64 = 0.25;
/// A dive may take this many times the work of the first solve, beside `dive_work`.
const DIVE_EFFORT: u64 = 20;
/// Between two dives, the flips take this many times the work of the first of them.
const DIVE_PAUSE: u64 = 4;

pub(crate) struct Flips {
    program: Arc<Program>,
    postsolve: Postsolve,
    lp: Lp,
    domain: Domain,
    switches: Switches,
    stage: Stage,
    /// The objective of the plain relaxation, and the work that it took.
    floor: f64,
    first_solve: u64,
    /// The objective of the solution that it started from.
    given: f64,
    /// The setting whose flips are being tried, and those that are left of this sweep.
    centre: Option<Centre>,
    sweep: Vec<usize>,
    has_moved: bool,
    /// The objective of each setting that was solved, and those settings that have not been the centre.
    known: HashMap<Setting, f64>,
    waiting: Vec<(f64, Setting)>,
    /// The least objective of a setting from which a dive began.
    dived: f64,
    dives: u64,
    next_dive: u64,
    spent: u64,
}

struct Centre {
    setting: Setting,
    objective: f64,
    snapshot: Snapshot,
}

enum Stage {
    /// The plain relaxation is being solved, and this setting comes next.
    Relaxing(Setting),
    Diving {
        dive: Box<Dive>,
        began: u64,
    },
    Choosing,
    /// The domain holds the setting. Without a flipped switch it becomes the centre, whatever it costs.
    Solving {
        setting: Setting,
        flipped: Option<usize>,
    },
    Ended,
}

impl Flips {
    /// It starts from a solution with this `value`, of which some columns are `known`. `None` if there
    /// are no switches.
    pub fn new(
        program: &Arc<Program>,
        known: Vec<(usize, Span)>,
        value: &RBig,
        starter: Starter,
        meter: &mut Meter,
    ) -> Metered<Option<Self>> {
        meter.fits(program.search_bytes())?;
        let mut domain = Domain::new(Arc::clone(program));
        domain.try_narrow(known, meter)?;
        let point: Vec<i64> = domain.bounds().iter().map(|span| span.low).collect();
        let Some((program, postsolve)) = presolve(program, &[], &program.bounds(), meter)? else {
            return Ok(None);
        };
        let program = Arc::new(program);
        let mut domain = Domain::new(Arc::clone(&program));
        if !domain.propagate(meter)? {
            return Ok(None);
        }
        domain.commit();
        let Some(switches) = Switches::find(&program, &mut domain, meter)? else { return Ok(None) };
        let mut lp = Lp::new(&program);
        if let Some(start) = starter(&program, meter)? {
            lp.begin_at(&start);
        }
        lp.set_bounds(domain.bounds());
        Ok(Some(Self {
            given: program.cutoff(value) as f64,
            stage: Stage::Relaxing(switches.at(&postsolve.reduced_point(&point))),
            program,
            postsolve,
            lp,
            domain,
            switches,
            floor: 0.0,
            first_solve: 0,
            centre: None,
            sweep: Vec::new(),
            has_moved: true,
            known: HashMap::default(),
            waiting: Vec::new(),
            dived: f64::INFINITY,
            dives: 0,
            next_dive: 0,
            spent: 0,
        }))
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.stage, Stage::Ended)
    }

    /// Whether it has tried about as many settings as a centre has flips.
    pub fn has_swept(&self) -> bool {
        self.centre.as_ref().is_some_and(|centre| self.known.len() > centre.setting.len())
    }

    /// Takes steps for about `work`, or to the end. A stop ends the search.
    pub fn advance(&mut self, work: u64, realize: &mut Realize, meter: &mut Meter) -> Metered<()> {
        let end = meter.spent().saturating_add(work);
        while !self.has_ended() && meter.spent() < end {
            let since = meter.spent();
            self.stage = match std::mem::replace(&mut self.stage, Stage::Ended) {
                Stage::Relaxing(first) => self.relax(first, meter)?,
                Stage::Diving { dive, began } => self.dive_on(dive, began, realize, meter)?,
                Stage::Choosing => self.choose(meter)?,
                Stage::Solving { setting, flipped } => self.solve(setting, flipped, meter)?,
                Stage::Ended => Stage::Ended,
            };
            self.spent += meter.spent() - since;
        }
        Ok(())
    }

    fn relax(&mut self, first: Setting, meter: &mut Meter) -> Metered<Stage> {
        match self.lp.solve(f64::INFINITY, meter)? {
            Solved::Unfinished => Ok(Stage::Relaxing(first)),
            Solved::Optimal => {
                self.floor = self.lp.objective();
                self.first_solve = self.spent;
                self.recentre(first, meter)
            }
            _ => Ok(Stage::Ended),
        }
    }

    fn dive_on(
        &mut self,
        mut dive: Box<Dive>,
        began: u64,
        realize: &mut Realize,
        meter: &mut Meter,
    ) -> Metered<Stage> {
        let Progress { point, goes_on } =
            dive.step(&self.program, &mut self.lp, &mut self.domain, f64::INFINITY, meter)?;
        if let Some(point) = point {
            realize(&self.postsolve.point(&point), None, meter)?;
        }
        if goes_on {
            return Ok(Stage::Diving { dive, began });
        }
        self.next_dive = self.spent + DIVE_PAUSE * (self.spent - began);
        Ok(Stage::Choosing)
    }

    /// Makes `setting` the next centre.
    fn recentre(&mut self, setting: Setting, meter: &mut Meter) -> Metered<Stage> {
        let Some(setting) = self.switches.settle(setting, &mut self.domain, meter)? else {
            return Ok(if self.centre.is_some() { Stage::Choosing } else { Stage::Ended });
        };
        self.lp.set_bounds(self.domain.bounds());
        Ok(Stage::Solving { setting, flipped: None })
    }

    /// Dives if that is due, or else takes the next flip, or begins another sweep.
    fn choose(&mut self, meter: &mut Meter) -> Metered<Stage> {
        let centre = self.centre.as_ref().expect("a setting has been solved");
        self.domain.undo(0);
        if centre.objective < self.dived && (self.sweep.is_empty() || self.spent >= self.next_dive)
        {
            self.dived = centre.objective;
            self.switches.settle(centre.setting.clone(), &mut self.domain, meter)?;
            self.lp.restore(&centre.snapshot);
            let work = meter.settings().dive_work + DIVE_EFFORT * self.first_solve;
            let dive = Box::new(Dive::new(&self.program, Rule::Pumped(self.dives), work));
            self.dives += 1;
            return Ok(Stage::Diving { dive, began: self.spent });
        }
        let Some(flipped) = self.sweep.pop() else {
            if std::mem::take(&mut self.has_moved) {
                self.sweep = self.switches.by_promise(&centre.setting);
                return Ok(Stage::Choosing);
            }
            return self.leave_local_optimum(meter);
        };
        let setting = self.switches.flip(&centre.setting, flipped, &mut self.domain, meter)?;
        match setting.map(|setting| (self.known.get(&setting), setting)) {
            None => self.switches.note(flipped, f64::INFINITY),
            Some((Some(known), _)) => self.switches.note(flipped, known - centre.objective),
            Some((None, setting)) => {
                meter.spend(work::READ * self.program.columns.len())?;
                self.lp.restore(&centre.snapshot);
                self.lp.set_bounds(self.domain.bounds());
                return Ok(Stage::Solving { setting, flipped: Some(flipped) });
            }
        }
        Ok(Stage::Choosing)
    }

    /// Goes on from the best setting that has not been the centre.
    fn leave_local_optimum(&mut self, meter: &mut Meter) -> Metered<Stage> {
        meter.spend(work::READ * self.waiting.len())?;
        let by_objective = |&a: &usize, &b: &usize| self.waiting[a].0.total_cmp(&self.waiting[b].0);
        let Some(best) = (0..self.waiting.len()).min_by(by_objective) else {
            return Ok(Stage::Ended);
        };
        let (_, setting) = self.waiting.swap_remove(best);
        self.recentre(setting, meter)
    }

    fn solve(
        &mut self,
        setting: Setting,
        flipped: Option<usize>,
        meter: &mut Meter,
    ) -> Metered<Stage> {
        let rival = self.centre.as_ref().filter(|_| flipped.is_some());
        let rival = rival.map_or(f64::INFINITY, |centre| centre.objective);
        let solved = self.lp.solve(rival + MARGIN * (rival - self.floor), meter)?;
        let objective = match solved {
            Solved::Unfinished => return Ok(Stage::Solving { setting, flipped }),
            Solved::Optimal | Solved::Cutoff => self.lp.objective(),
            Solved::Infeasible(_) | Solved::Stuck => f64::INFINITY,
        };
        let is_explained = objective - self.floor > LEAST_EXPLAINED * (self.given - self.floor);
        if self.centre.is_none() && !is_explained {
            return Ok(Stage::Ended);
        }
        self.known.insert(setting.clone(), objective);
        let is_better = objective < rival;
        if let Some(flipped) = flipped {
            // After a move, the same switch flips the other way.
            self.switches.note(flipped, (objective - rival).abs());
        }
        if is_better {
            self.centre = Some(Centre { setting, objective, snapshot: self.lp.snapshot() });
            self.has_moved = true;
        } else if solved == Solved::Optimal {
            self.waiting.push((objective, setting));
        }
        Ok(if self.centre.is_some() { Stage::Choosing } else { Stage::Ended })
    }
}
