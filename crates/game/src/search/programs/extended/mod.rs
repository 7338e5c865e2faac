//! The program for any task: a column for each flow, and more for the pieces of each term.
//!
//! `choices` cuts a term into convex pieces, and `builder` writes them as columns and rows. Flows
//! that come in batches are counted in batches. `cuts` sums rows, and `mir` rounds the sums.

mod builder;
mod choices;
#[path = "../../../mip/separators/mir.rs"]
mod cuts;
#[path = "../../../mip/separators/rounder.rs"]
mod mir;

pub(super) use choices::{Choice, Choices, Grid};

use super::milp::{Formulation, Kind, Program, Realized, Relaxed, Row};
use super::task::{Task, Term};
use super::tuning::extended::{COLUMN_BYTES, COST_BITS, MAX_FOCUS, ROW_BITS};
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use builder::{Builder, Linear};
use cuts::Structure;

pub(super) struct Extended {
    task: Task,
    program: Program,
    structure: Structure,
    grids: Vec<Grid>,
    /// The column of each player's flow. One whose flow is fixed has none.
    columns: Vec<Option<usize>>,
    /// The players whose terms the program only approaches.
    inexact: Vec<bool>,
    /// For each player, the flows at which this program is exact, and those for the next one.
    focus: Vec<Vec<i64>>,
    pub next_focus: Vec<Vec<i64>>,
}

impl Extended {
    /// No set may be wider than [`MAX_WIDTH`](super::tuning::extended::MAX_WIDTH). Convex curves
    /// narrower than `detail` are stated exactly.
    pub fn new(task: Task, focus: Vec<Vec<i64>>, detail: u64, meter: &mut Meter) -> Metered<Self> {
        let mut builder = Builder::default();
        let grids = task.sets.iter().map(Grid::of).collect::<Vec<_>>();
        let column = |grid: &Grid| {
            (grid.last > 0).then(|| {
                builder
                    .add_column(grid.last, if grid.stride > 1 { Kind::Choice } else { Kind::Flow })
            })
        };
        let columns: Vec<Option<usize>> = grids.iter().map(column).collect();
        for row in &task.balance.equations().rows {
            let terms = row.terms.iter().map(|&(player, factor)| (player, i128::from(factor)));
            let rhs = row.rhs
                - terms
                    .clone()
                    .map(|(player, factor)| factor * i128::from(grids[player].origin))
                    .sum::<i128>();
            let terms = terms.filter_map(|(player, factor)| {
                Some((columns[player]?, factor * i128::from(grids[player].stride)))
            });
            builder.add_row(terms.collect(), Some(rhs), Some(rhs));
        }
        let mut shared: Vec<usize> = (0..builder.rows.len()).collect();

        let mut inexact = vec![false; task.len()];
        let mut state = |builder: &mut Builder,
                         terms: &mut dyn Iterator<Item = (usize, &Term)>|
         -> Metered<Linear> {
            let mut value = Linear::default();
            for (player, term) in terms {
                let Some(column) = columns[player] else {
                    value.constant += term.at(grids[player].origin);
                    continue;
                };
                let choices =
                    Choices::new(term, &task.sets[player], &focus[player], detail, meter)?;
                inexact[player] |= !choices.is_exact;
                builder.add_choices(column, &choices.list, &mut value);
                meter.fits(builder.columns.len() * COLUMN_BYTES)?;
            }
            Ok(value)
        };
        let objective = state(&mut builder, &mut task.objective.iter().enumerate())?;
        for row in &task.rows {
            let activity = state(
                &mut builder,
                &mut row.terms.iter().map(|(player, term)| (player.index(), term)),
            )?;
            let (terms, unit) = activity.whole(ROW_BITS);
            let limit = ((&row.limit - activity.constant) / unit).floor();
            let far = if limit > 0.into() { i128::MAX / 2 } else { i128::MIN / 2 };
            shared.extend(builder.add_row(
                terms,
                None,
                Some(i128::try_from(limit).unwrap_or(far).clamp(-far.abs(), far.abs())),
            ));
        }
        let (costs, unit) = objective.whole(COST_BITS);
        costs.into_iter().for_each(|(column, cost)| builder.columns[column].cost = cost);
        let program = Program {
            columns: builder.columns,
            rows: builder.rows,
            offset: objective.constant,
            unit,
        };
        let structure = Structure::new(&program, shared, builder.variable_bounds);
        Ok(Self {
            task,
            program,
            structure,
            grids,
            columns,
            inexact,
            next_focus: focus.clone(),
            focus,
        })
    }

    /// Each player's flow at a point of the relaxation.
    pub fn flows_at(&self, values: &[f64]) -> Vec<f64> {
        let flow = |(grid, column): (&Grid, &Option<usize>)| {
            grid.origin as f64 + column.map_or(0.0, |at| values[at] * grid.stride as f64)
        };
        self.grids.iter().zip(&self.columns).map(flow).collect()
    }
}

impl Formulation for Extended {
    fn program(&self) -> &Program {
        &self.program
    }

    fn separate(&mut self, relaxed: Relaxed, meter: &mut Meter) -> Metered<Vec<Row>> {
        self.structure.separate(&self.program, relaxed, meter)
    }

    fn realize(
        &mut self,
        point: &[i64],
        _: Option<&[i64]>,
        meter: &mut Meter,
    ) -> Metered<Realized> {
        meter.spend(work::COPY * self.grids.len())?;
        let flows: Vec<i64> = self
            .grids
            .iter()
            .zip(&self.columns)
            .map(|(grid, column)| grid.flow(column.map_or(0, |at| point[at])))
            .collect();
        let mut coarse = false;
        for (player, &flow) in flows
            .iter()
            .enumerate()
            .filter(|&(player, flow)| self.inexact[player] && !self.focus[player].contains(flow))
        {
            let next = &mut self.next_focus[player];
            next.retain(|&other| other != flow);
            next.push(flow);
            next.drain(..next.len().saturating_sub(MAX_FOCUS));
            coarse = true;
        }
        Ok(Realized {
            flows: self.task.admits(&flows).then_some(flows),
            coarse,
            ..Realized::default()
        })
    }
}
