//! The program for any task: a column for each flow, and more for the pieces of each term.
//!
//! `choices` cuts a term into convex pieces, and `builder` writes them as columns and rows. Flows
//! that come in batches are counted in batches.

mod builder;
mod choices;

use std::sync::Arc;

use dashu_ratio::RBig;
use foldhash::HashMap;

pub(in crate::search) use choices::{Choice, Choices, Grid, Steps};

use super::{Decoded, Formulation};
use crate::balance::Balance;
use crate::balance::system::Row;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::cost::Curve;
use crate::mip::{Kind, Linking, Program, Realized, Structure};
use crate::search::task::{SideRow, Task, Term};
use builder::{Builder, Linear};

/// The most bits of a cost, and of a coefficient in a side row.
const COST_BITS: usize = 56;
const ROW_BITS: usize = 44;
/// What a column takes, with its share of the rows and of the relaxation.
const COLUMN_BYTES: usize = 600;
/// The most values of one flow at which a program is kept exact.
const MAX_FOCUS: usize = 32;

pub(in crate::search) struct Extended {
    task: Task,
    program: Arc<Program>,
    flows: Vec<Flow>,
    /// For each flow, the values at which the next program should be exact.
    pub next_focus: Vec<Vec<i64>>,
}

/// One of the task's columns in the program.
struct Flow {
    grid: Grid,
    /// A flow that is fixed has no column.
    column: Option<usize>,
    /// Whether the program has its terms exactly, or else only at the values in `focus`.
    is_exact: bool,
    focus: Vec<i64>,
}

/// A program that is being written.
struct Draft<'a> {
    task: &'a Task,
    builder: Builder,
    flows: Vec<Flow>,
    detail: u64,
    /// The value of each cost that a side row has, once it is written. Sharing it ties the row to the
    /// choices that the objective and the other rows make.
    shared: HashMap<(ColumnId, *const Curve), Option<Linear>>,
}

impl Draft<'_> {
    /// An equation's terms and right side in the program's columns.
    fn equation(&self, row: &Row) -> (Vec<(usize, i128)>, i128) {
        let mut rhs = row.rhs;
        let mut terms = Vec::with_capacity(row.terms.len());
        for &(id, factor) in &row.terms {
            let Flow { grid, column, .. } = self.flows[id];
            rhs -= i128::from(factor) * i128::from(grid.origin);
            if let Some(column) = column {
                terms.push((column, i128::from(factor) * i128::from(grid.stride)));
            }
        }
        (terms, rhs)
    }

    fn add_equations(&mut self) {
        for row in &self.task.balance.equations().rows {
            let (terms, rhs) = self.equation(row);
            self.builder.add_row(terms, Some(rhs), Some(rhs));
        }
    }

    /// Moves each sum's price onto its terms, which leaves the cost of every point as it was.
    /// Otherwise the simplex method would begin among flows that all seem free, and stall.
    fn pass_prices_on(&self, objective: &mut Linear) {
        let Balance::System(system) = &self.task.balance else { return };
        let sums = system.sums();
        if sums.is_empty() {
            return;
        }
        let mut prices = vec![RBig::ZERO; self.builder.columns.len()];
        for (column, price) in objective.terms.drain(..) {
            prices[column] += price;
        }
        for (sum, row) in sums {
            let Flow { grid, column, .. } = self.flows[sum];
            let Some(column) = column.filter(|&column| !prices[column].is_zero()) else { continue };
            let price = &prices[column] / RBig::from(grid.stride);
            let (terms, rhs) = self.equation(&system.rows[row]);
            for (column, factor) in terms {
                prices[column] += &price * RBig::from(factor);
            }
            objective.constant -= price * RBig::from(rhs);
        }
        objective.terms = prices.into_iter().enumerate().collect();
    }

    /// Adds a term to `sum`, and the columns and rows that state it unless they are there.
    fn add_term(
        &mut self,
        id: ColumnId,
        term: &Term,
        sum: &mut Linear,
        meter: &mut Meter,
    ) -> Metered<()> {
        let flow = &mut self.flows[id];
        let Some(column) = flow.column else {
            sum.constant += term.at(flow.grid.origin);
            return Ok(());
        };
        let shared = match term {
            Term::Cost(curve) => self.shared.get_mut(&(id, Arc::as_ptr(curve))),
            _ => None,
        };
        if let Some(Some(value)) = shared {
            sum.add(value, 1);
            return meter.spend(work::COPY * value.terms.len());
        }
        let choices = Choices::new(term, &self.task.sets[id], &flow.focus, self.detail, meter)?;
        flow.is_exact &= choices.is_exact;
        match shared {
            Some(unwritten) => {
                let value = unwritten.insert(Linear::default());
                self.builder.add_choices(column, &choices.list, value);
                sum.add(value, 1);
            }
            None => self.builder.add_choices(column, &choices.list, sum),
        }
        meter.fits(self.builder.columns.len() * COLUMN_BYTES)
    }

    /// Adds a side row unless it is redundant, and returns its position.
    fn add_side_row(&mut self, row: &SideRow, meter: &mut Meter) -> Metered<Option<usize>> {
        let mut activity = Linear::default();
        for part in &row.parts {
            let mut value = Linear::default();
            self.add_term(part.column, &part.term, &mut value, meter)?;
            activity.add(&value, part.weight);
        }
        let (terms, unit) = activity.whole(ROW_BITS);
        let limit = ((&row.limit - activity.constant) / unit).floor();
        let limit = limit.clamp((i128::MIN / 2).into(), (i128::MAX / 2).into());
        let limit = i128::try_from(limit).expect("it was clamped");
        Ok(self.builder.add_row(terms, None, Some(limit)))
    }
}

impl Extended {
    /// The task must not be wide. Convex curves narrower than `detail` are stated exactly, and the
    /// others at the values in each flow's `focus`.
    pub fn new(task: Task, focus: Vec<Vec<i64>>, detail: u64, meter: &mut Meter) -> Metered<Self> {
        let mut builder = Builder::default();
        let mut flows = Vec::with_capacity(task.len());
        for (set, focus) in task.sets.iter().zip(&focus) {
            let grid = Grid::of(set);
            let kind = if grid.stride > 1 { Kind::Choice } else { Kind::Flow };
            let column = (grid.last > 0).then(|| builder.add_column(grid.last, kind));
            flows.push(Flow { grid, column, is_exact: true, focus: focus.clone() });
        }
        let mut shared = HashMap::default();
        for part in task.rows.iter().flat_map(|row| &row.parts) {
            if let Term::Cost(curve) = &part.term {
                shared.insert((part.column, Arc::as_ptr(curve)), None);
            }
        }
        let mut draft = Draft { task: &task, builder, flows, detail, shared };
        draft.add_equations();
        let mut linking: Vec<usize> = (0..draft.builder.rows.len()).collect();
        let mut objective = Linear::default();
        for (id, term) in task.columns().zip(&task.objective) {
            draft.add_term(id, term, &mut objective, meter)?;
        }
        draft.pass_prices_on(&mut objective);
        for row in &task.rows {
            linking.extend(draft.add_side_row(row, meter)?);
        }
        let Draft { builder: Builder { mut columns, rows, variable_bounds }, flows, .. } = draft;
        let (costs, unit) = objective.whole(COST_BITS);
        for (column, cost) in costs {
            columns[column].cost = cost;
        }
        let structure = Structure::Linking(Linking { rows: linking, variable_bounds });
        let program =
            Arc::new(Program { columns, rows, offset: objective.constant, unit, structure });
        Ok(Self { task, program, flows, next_focus: focus })
    }

    /// Each flow at a point of the relaxation.
    pub fn flows_at(&self, values: &[f64]) -> Vec<f64> {
        let flow = |Flow { grid, column, .. }: &Flow| {
            grid.origin as f64 + column.map_or(0.0, |at| values[at] * grid.stride as f64)
        };
        self.flows.iter().map(flow).collect()
    }
}

impl Formulation for Extended {
    fn program(&self) -> &Arc<Program> {
        &self.program
    }

    fn decode(&mut self, point: &[i64], _: Option<&[i64]>, meter: &mut Meter) -> Metered<Decoded> {
        meter.spend(work::COPY * self.flows.len())?;
        let mut values = Vec::with_capacity(self.flows.len());
        let mut realized = Realized::default();
        for (flow, next) in self.flows.iter().zip(&mut self.next_focus) {
            let value = flow.grid.flow(flow.column.map_or(0, |at| point[at]));
            values.push(value);
            if !flow.is_exact && !flow.focus.contains(&value) {
                next.retain(|&other| other != value);
                next.push(value);
                next.drain(..next.len().saturating_sub(MAX_FOCUS));
                realized.coarse = true;
            }
        }
        Ok(Decoded { flows: self.task.admits(&values).then_some(values), realized })
    }
}
