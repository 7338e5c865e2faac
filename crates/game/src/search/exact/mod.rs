//! An exact search for balanced flows in which each column's flow lies in a given set.
//!
//! A [`Search`] always holds one such flow. Narrowing a column's set either finds another or
//! proves that there is none, and then changes nothing. Everything that reasons about feasible
//! flows without listing them is built on that one step.
//!
//! Underneath is a relaxation that knows only the hulls of the sets: augmenting cycles in a
//! network, the simplex method in a system. `backjump` branches where it lands in a hole or between
//! integers, and `rows` where it breaks a side row. In a network with neither holes nor side rows
//! there is no branching, and each step is polynomial.

mod backjump;
mod divisibility;
mod optimize;
mod relaxation;
mod rows;
mod turns;

use std::sync::Arc;

pub(crate) use turns::{Payer, Reach, Turns};

use crate::balance::Balance;
use crate::base::index::{ColumnId, ColumnSet, NodeId, RowId};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::FlowSet;
use crate::search::task::{SideRow, Task};
use relaxation::Relaxation;

/// Why no flow exists.
#[derive(Clone, Debug)]
pub(crate) enum Certificate {
    /// A connected component whose supplies do not add up to zero.
    Unbalanced(Vec<NodeId>),
    /// Nodes whose supply cannot all leave them.
    Cut(Vec<NodeId>),
    /// An equation that no integers meet, alone or given the others.
    NoIntegers(RowId),
    /// Columns whose sets rule out every balanced flow.
    Conflict(Vec<ColumnId>),
}

#[derive(Clone)]
pub(crate) struct Search {
    balance: Balance,
    rows: Arc<[SideRow]>,
    relaxation: Relaxation,
    sets: Vec<FlowSet>,
    /// The latest solution.
    flows: Vec<i64>,
    /// The sets that narrowing replaced, oldest first.
    trail: Vec<(ColumnId, FlowSet)>,
    /// The columns at which the relaxation may differ from `flows`.
    moved: ColumnSet,
    /// The columns whose place in the relaxation may be outside their sets.
    suspects: ColumnSet,
    conflict: Vec<ColumnId>,
}

/// The two parts of a column's set, in the order in which a branching tries them.
struct Split {
    column: ColumnId,
    first: FlowSet,
    second: FlowSet,
}

/// A point in the history of a search's sets.
#[derive(Clone, Copy)]
pub(crate) struct Mark(usize);

impl Search {
    /// Finds a first flow, starting from `hint`, which need not balance or lie in the sets.
    pub fn start(
        balance: &Balance,
        sets: Vec<FlowSet>,
        hint: &[i64],
        meter: &mut Meter,
    ) -> Metered<Result<Self, Certificate>> {
        Self::keeping(&[], balance, sets, hint, meter)
    }

    /// The same for the solutions of a task, whose side rows it keeps.
    pub fn of(task: &Task, hint: &[i64], meter: &mut Meter) -> Metered<Result<Self, Certificate>> {
        Self::keeping(&task.rows, &task.balance, task.sets.clone(), hint, meter)
    }

    /// Starts at a solution of the task.
    pub fn at_solution(task: &Task, flows: &[i64], meter: &mut Meter) -> Metered<Self> {
        Ok(Self::of(task, flows, meter)?.expect("the given flow is a solution"))
    }

    fn keeping(
        rows: &[SideRow],
        balance: &Balance,
        sets: Vec<FlowSet>,
        hint: &[i64],
        meter: &mut Meter,
    ) -> Metered<Result<Self, Certificate>> {
        let flows: Vec<i64> = sets.iter().zip(hint).map(|(set, &flow)| set.nearest(flow)).collect();
        let relaxation = match Relaxation::new(balance, &sets, &flows, meter)? {
            Ok(relaxation) => relaxation,
            Err(certificate) => return Ok(Err(certificate)),
        };
        let mut moved = ColumnSet::new(sets.len());
        for column in ColumnId::all(sets.len()).rev() {
            moved.insert(column);
        }
        let suspects = moved.clone();
        let mut search = Self {
            balance: balance.clone(),
            rows: rows.into(),
            relaxation,
            sets,
            flows,
            trail: Vec::new(),
            moved,
            suspects,
            conflict: Vec::new(),
        };
        if !search.repair(meter)? {
            return Ok(Err(Certificate::Conflict(search.conflict)));
        }
        search.commit();
        search.undo(Mark(0));
        Ok(Ok(search))
    }

    /// Starts at `flows`, which balance and lie in the sets.
    pub fn at(
        balance: &Balance,
        sets: Vec<FlowSet>,
        flows: &[i64],
        meter: &mut Meter,
    ) -> Metered<Self> {
        Ok(Self::start(balance, sets, flows, meter)?.expect("the given flow is a solution"))
    }

    pub fn flows(&self) -> &[i64] {
        &self.flows
    }

    pub fn sets(&self) -> &[FlowSet] {
        &self.sets
    }

    /// After a failure: columns whose sets, as they were then, leave no flow. Ascending.
    pub fn conflict(&self) -> &[ColumnId] {
        &self.conflict
    }

    pub fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    /// Takes back every narrowing since `mark`. The flow stays.
    pub fn undo(&mut self, mark: Mark) {
        for (column, set) in self.trail.drain(mark.0..).rev() {
            self.sets[column] = set;
        }
    }

    /// Replaces a set by one that holds the present flow, in a way that `undo` does not see.
    pub fn replace(&mut self, column: ColumnId, set: FlowSet) {
        debug_assert!(set.contains(self.flows[column]));
        self.sets[column] = set;
    }

    /// Narrows a column's set to `subset`, if some flow is left. Otherwise nothing changes.
    pub fn narrow(
        &mut self,
        column: ColumnId,
        subset: FlowSet,
        meter: &mut Meter,
    ) -> Metered<bool> {
        let found = self.move_into(column, subset.clone(), meter)?;
        if found {
            self.trail.push((column, std::mem::replace(&mut self.sets[column], subset)));
        }
        Ok(found)
    }

    /// Moves to a flow in which the column is in `subset`, if there is one. The sets stay.
    pub fn move_into(
        &mut self,
        column: ColumnId,
        subset: FlowSet,
        meter: &mut Meter,
    ) -> Metered<bool> {
        let mark = self.mark();
        let found =
            self.tighten(column, subset, meter).and_then(|fits| Ok(fits && self.repair(meter)?));
        self.undo(mark);
        if found == Ok(true) {
            self.commit()
        } else {
            self.roll_back()
        }
        found
    }

    fn commit(&mut self) {
        while let Some(column) = self.moved.pop() {
            self.flows[column] = self.relaxation.position(column).low;
        }
    }

    fn roll_back(&mut self) {
        while let Some(column) = self.moved.pop() {
            self.relaxation.place(column, self.flows[column]);
        }
    }

    /// Moves the relaxation towards giving `column` the flow `target`. True if it gets there.
    fn shift(&mut self, column: ColumnId, target: i64, meter: &mut Meter) -> Metered<bool> {
        let moved = |column| {
            self.moved.insert(column);
            self.suspects.insert(column);
        };
        self.relaxation.shift(column, target, &self.sets, moved, meter)
    }
}
