//! The program for any task: a column for each flow, and more for the pieces of each term.
//!
//! `choices` cuts a term into convex pieces, and `builder` writes them as columns and rows. Flows
//! that come in batches are counted in batches.

mod builder;
mod choices;
mod hull;
mod obstacles;
mod statuses;

use std::sync::Arc;

use dashu_ratio::RBig;
use foldhash::HashMap;

pub(in crate::search) use builder::Linear;
pub(in crate::search) use choices::{Choice, Choices, Grid, Steps};

pub(crate) use obstacles::Obstacles;
pub(in crate::search) use statuses::Statuses;

use super::{Decoded, Formulation};
use crate::balance::system::{Row, System, activity};
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span, saturate};
use crate::base::work;
use crate::mip::{Kind, Program, Realized};
use crate::search::task::{MAX_WIDTH, SideRow, Task, Term};
use builder::{Builder, Whole};
use statuses::Origin;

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
    system: Arc<System>,
    flows: Vec<Flow>,
    /// For each equation, the slack that its row stands for.
    slacks: Vec<Option<ColumnId>>,
    /// What each of the program's columns and rows belongs to.
    column_owners: Vec<ColumnId>,
    row_origins: Vec<Origin>,
    /// For each flow, the values at which the next program should be exact.
    pub next_focus: Vec<Vec<i64>>,
}

/// Every solution has Σ price · flow = constant, so that can be taken from its costs and added again.
pub(in crate::search) struct Tilt {
    pub prices: Vec<RBig>,
    pub constant: RBig,
}

/// One of the task's columns in the program.
struct Flow {
    grid: Grid,
    /// A flow that is fixed, or a wide slack, has no column.
    column: Option<usize>,
    /// Whether the program has its terms exactly, or else only at the values in `focus`.
    is_exact: bool,
    focus: Vec<i64>,
}

impl Flow {
    /// The price of a term that needs no choices.
    fn price(&self, term: &Term, set: &FlowSet) -> Option<RBig> {
        term.price().filter(|_| set.count() == self.grid.count())
    }
}

/// A program that is being written.
struct Draft<'a> {
    task: &'a Task,
    builder: Builder,
    flows: Vec<Flow>,
    column_owners: Vec<ColumnId>,
    row_origins: Vec<Origin>,
    detail: u64,
    /// The terms of each column that a side row has one of. Sharing their values ties the row to the
    /// choices that the objective and the other rows make.
    shared: HashMap<ColumnId, Vec<Shared<'a>>>,
}

struct Shared<'a> {
    term: &'a Term,
    /// It is set once the term is written.
    value: Option<Linear>,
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

    fn add_equations(&mut self, system: &System, slacks: &[Option<ColumnId>]) {
        for (row, slack) in system.rows.iter().zip(slacks) {
            let (terms, rhs) = self.equation(row);
            let spare = slack.map_or(0, |slack| {
                i128::from(system.columns[slack][0].1)
                    * i128::from(self.task.sets[slack].hull().width())
            });
            self.builder.add_row(terms, Some(rhs - spare.max(0)), Some(rhs - spare.min(0)));
        }
        self.row_origins.resize(self.builder.rows.len(), Origin::Equation);
    }

    fn tilt(&self, tilt: &Tilt, objective: &mut Linear) {
        let mut costs = vec![RBig::ZERO; self.builder.columns.len()];
        for (column, cost) in objective.terms.drain(..) {
            costs[column] += cost;
        }
        objective.constant += &tilt.constant;
        for (Flow { grid, column, .. }, tilt) in self.flows.iter().zip(&tilt.prices) {
            objective.constant -= tilt * RBig::from(grid.origin);
            if let Some(column) = *column {
                costs[column] -= tilt * RBig::from(grid.stride);
            }
        }
        objective.terms = costs.into_iter().enumerate().collect();
    }

    /// Adds a term to `sum`, and the columns and rows that state it unless they are there.
    fn add_term(
        &mut self,
        id: ColumnId,
        term: &Term,
        sum: &mut Linear,
        meter: &mut Meter,
    ) -> Metered<()> {
        let flow = &self.flows[id];
        let Some(column) = flow.column else {
            sum.constant += term.at(flow.grid.origin);
            return Ok(());
        };
        let set = &self.task.sets[id];
        if let Some(price) = flow.price(term, set) {
            if flow.grid.origin != 0 || !term.is_zero() {
                sum.constant += term.at(flow.grid.origin);
            }
            sum.terms.push((column, price * RBig::from(flow.grid.stride)));
            return meter.spend(work::COPY);
        }
        let Some(terms) = self.shared.get(&id) else {
            return self.write(id, term, None, sum, meter).map(drop);
        };
        let at = terms.iter().position(|own| own.term.is_same(term)).expect("it was listed");
        if terms[at].value.is_none() {
            self.write_shared(id, at, meter)?;
        }
        let value = self.shared[&id][at].value.as_ref().expect("it is written");
        sum.add(value, 1);
        meter.spend(work::COPY * value.terms.len())
    }

    /// Writes a shared term. A cost and a wish of one flow are written together, which is far tighter.
    fn write_shared(&mut self, id: ColumnId, at: usize, meter: &mut Meter) -> Metered<()> {
        let terms = &self.shared[&id];
        let is_wish = |own: &Shared| matches!(own.term, Term::Miss(_));
        let is_partner = |own: &Shared| own.value.is_none() && is_wish(own) != is_wish(&terms[at]);
        let (cost, wish) = match terms.iter().position(is_partner) {
            Some(partner) if is_wish(&terms[at]) => (partner, Some(at)),
            partner => (at, partner),
        };
        let wanted = wish.and_then(|wish| match terms[wish].term {
            Term::Miss(wanted) => Some(wanted),
            _ => None,
        });
        let mut value = Linear::default();
        let missed = self.write(id, terms[cost].term, wanted, &mut value, meter)?;
        let terms = self.shared.get_mut(&id).expect("it was listed");
        terms[cost].value = Some(value);
        if let Some(wish) = wish {
            terms[wish].value = Some(missed);
        }
        Ok(())
    }

    /// Writes the choices of a term, and adds their value to `sum`. Returns what is 1 if the flow
    /// misses `wanted`.
    fn write(
        &mut self,
        id: ColumnId,
        term: &Term,
        wanted: Option<&FlowSet>,
        sum: &mut Linear,
        meter: &mut Meter,
    ) -> Metered<Linear> {
        let flow = &mut self.flows[id];
        let set = &self.task.sets[id];
        let mut choices = Choices::new(term, set, &flow.focus, self.detail, meter)?;
        let met = match wanted {
            Some(wanted) => choices.put_first(term, wanted, &flow.focus, meter)?,
            None => 0,
        };
        flow.is_exact &= choices.is_exact;
        let column = flow.column.expect("a flow with choices has a column");
        let binaries = self.builder.add_choices(column, &choices.list, sum);
        self.column_owners.resize(self.builder.columns.len(), id);
        self.row_origins.resize(self.builder.rows.len(), Origin::Flow(id));
        meter.fits(self.builder.columns.len() * COLUMN_BYTES)?;
        let Some(first) = met.checked_sub(1) else {
            return Ok(Linear { constant: RBig::ONE, ..Linear::default() });
        };
        let terms = binaries[first..].iter().map(|&binary| (binary, RBig::ONE)).collect();
        Ok(Linear { terms, ..Linear::default() })
    }

    /// Adds a side row. False if it had to be rounded.
    fn add_side_row(&mut self, row: &SideRow, meter: &mut Meter) -> Metered<bool> {
        let mut activity = Linear::default();
        for part in &row.parts {
            let mut value = Linear::default();
            self.add_term(part.column, &part.term, &mut value, meter)?;
            activity.add(&value, part.weight);
        }
        let Whole { terms, unit, is_exact } = activity.whole(ROW_BITS);
        let limit = (&row.limit - activity.constant) / unit;
        let limit = if row.is_strict { limit.ceil() - 1 } else { limit.floor() };
        let limit = limit.clamp((i128::MIN / 2).into(), (i128::MAX / 2).into());
        let limit = i128::try_from(limit).expect("it was clamped");
        self.builder.add_row(terms, None, Some(limit));
        Ok(is_exact)
    }
}

/// For each equation, a wide column that only takes up what the others leave, if it has one.
fn wide_slacks(task: &Task, system: &System) -> Vec<Option<ColumnId>> {
    let mut slacks = vec![None; system.rows.len()];
    for (column, set) in task.columns().zip(&task.sets) {
        let is_in =
            |row: &SideRow| row.parts.binary_search_by_key(&column, |own| own.column).is_ok();
        if set.hull().width() > MAX_WIDTH
            && let [(row, 1 | -1)] = system.columns[column][..]
            && set.is_interval()
            && task.objective[column].price().is_some_and(|price| price.is_zero())
            && !task.rows.iter().any(is_in)
        {
            slacks[row] = Some(column);
        }
    }
    slacks
}

impl Extended {
    /// Cuts each range that a program could not hold to a window round `centre`. True if there was one.
    pub fn fit(task: &mut Task, centre: &[i64], radius: u64) -> bool {
        if !task.is_wide() {
            return false;
        }
        let mut is_wide: Vec<bool> =
            task.sets.iter().map(|set| set.hull().width() > MAX_WIDTH).collect();
        for slack in wide_slacks(task, &task.balance.equations()).into_iter().flatten() {
            is_wide[slack] = false;
        }
        for column in task.columns().filter(|&column| is_wide[column]) {
            let set = &mut task.sets[column];
            let window = Span::around(set.nearest(centre[column]), radius);
            *set = set.clip(window).expect("a member stays");
        }
        is_wide.contains(&true)
    }

    /// The task must [fit](Self::fit). Convex curves narrower than `detail` are stated exactly, and the
    /// others at the values in each flow's `focus`. Any `tilt` is taken out of the costs, which
    /// leaves more digits for what tells the best points apart.
    pub fn new(
        task: Task,
        focus: Vec<Vec<i64>>,
        detail: u64,
        tilt: Option<&Tilt>,
        meter: &mut Meter,
    ) -> Metered<Self> {
        let mut builder = Builder::default();
        let mut flows = Vec::with_capacity(task.len());
        for (set, focus) in task.sets.iter().zip(&focus) {
            let is_slack = set.hull().width() > MAX_WIDTH;
            let grid =
                if is_slack { Grid::of(&FlowSet::only(set.hull().low)) } else { Grid::of(set) };
            let kind = if grid.stride > 1 { Kind::Choice } else { Kind::Flow };
            let column = (grid.last > 0).then(|| builder.add_column(grid.last, kind));
            flows.push(Flow { grid, column, is_exact: true, focus: focus.clone() });
        }
        let mut shared: HashMap<_, Vec<Shared>> = HashMap::default();
        for part in task.rows.iter().flat_map(|row| &row.parts) {
            let terms = shared.entry(part.column).or_default();
            for term in [&task.objective[part.column], &part.term] {
                let has_choices = flows[part.column].price(term, &task.sets[part.column]).is_none();
                if has_choices && !terms.iter().any(|own| own.term.is_same(term)) {
                    terms.push(Shared { term, value: None });
                }
            }
        }
        let column_owners = task.columns().filter(|&id| flows[id].column.is_some()).collect();
        let row_origins = Vec::new();
        let mut draft =
            Draft { task: &task, builder, flows, column_owners, row_origins, detail, shared };
        let system = task.balance.equations();
        let slacks = wide_slacks(&task, &system);
        draft.add_equations(&system, &slacks);
        let mut objective = Linear::default();
        for (id, term) in task.columns().zip(&task.objective) {
            draft.add_term(id, term, &mut objective, meter)?;
        }
        if let Some(tilt) = tilt {
            draft.tilt(tilt, &mut objective);
        }
        let mut is_exact = true;
        for (at, row) in task.rows.iter().enumerate() {
            is_exact &= draft.add_side_row(row, meter)?;
            draft.row_origins.resize(draft.builder.rows.len(), Origin::SideRow(at));
        }
        let Draft {
            builder: Builder { mut columns, rows }, flows, column_owners, row_origins, ..
        } = draft;
        let costs = objective.whole(COST_BITS);
        for (column, cost) in costs.terms {
            columns[column].cost = cost;
        }
        let program = Arc::new(Program {
            columns,
            rows,
            offset: objective.constant,
            unit: costs.unit,
            is_exact: is_exact && costs.is_exact && flows.iter().all(|flow| flow.is_exact),
            projection: None,
        });
        Ok(Self {
            task,
            program,
            system,
            flows,
            slacks,
            column_owners,
            row_origins,
            next_focus: focus,
        })
    }

    /// Whether the program has every term at every flow.
    pub fn is_exact(&self) -> bool {
        self.flows.iter().all(|flow| flow.is_exact)
    }

    /// The columns that stand for flows, each fixed as a solution has it.
    pub fn columns_at(&self, solution: &[i64]) -> Vec<(usize, Span)> {
        let fixed = |(Flow { grid, column, .. }, flow): (&Flow, &i64)| {
            Some(((*column)?, Span::point((flow.abs_diff(grid.origin) / grid.stride) as i64)))
        };
        self.flows.iter().zip(solution).filter_map(fixed).collect()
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
            let steps = flow.column.map_or(0, |at| point[at].clamp(0, flow.grid.last));
            let value = flow.grid.flow(steps);
            values.push(value);
            if !flow.is_exact && !flow.focus.contains(&value) {
                next.retain(|&other| other != value);
                next.push(value);
                next.drain(..next.len().saturating_sub(MAX_FOCUS));
                realized.coarse = true;
            }
        }
        for (row, slack) in self.system.rows.iter().zip(&self.slacks) {
            let Some(slack) = *slack else { continue };
            values[slack] = 0;
            let rest = row.rhs.saturating_sub(activity(&row.terms, &values));
            values[slack] = saturate(rest.saturating_mul(self.system.columns[slack][0].1.into()));
        }
        Ok(Decoded { flows: self.task.admits(&values).then_some(values), realized })
    }
}
