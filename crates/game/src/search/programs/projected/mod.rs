//! The program for a task that only counts unmet wishes, with the flows projected away.
//!
//! Its columns are *options*: "this flow lies in this interval of the flows that are wanted". At most
//! one option of a flow holds, and the aim is to make as many hold as can. Every equation, and every
//! sum of a network's equations over a set of nodes, limits which options go together. The knapsack
//! separator rounds those limits into strong inequalities, and `cores` adds sets of wishes that the
//! exact search found to clash. No range enters the program, so ranges may be of any size.

mod cores;

use std::ops::Range;
use std::sync::Arc;

use dashu_ratio::RBig;
use smallvec::SmallVec;

use crate::balance::Balance;
use crate::base::index::ColumnId;
use crate::base::sets::Span;
use crate::mip::{Column, Equation, Kind, Link, Program, Projected, Projection, Row};
use crate::search::local::Wishes;
use crate::search::task::Task;

/// A wish of more intervals than this has their hull as its only option.
const MAX_OPTIONS: usize = 4;

pub(in crate::search) struct Options {
    task: Task,
    wishes: Arc<Wishes>,
    /// Where each flow's options start. One that is content anywhere has none.
    starts: Vec<usize>,
    contestants: Vec<ColumnId>,
    /// A column for each option, and a row for each flow with several.
    pub program: Arc<Program>,
}

/// The intervals of a flow's options.
fn spans(wishes: &Wishes, column: ColumnId) -> SmallVec<[Span; MAX_OPTIONS]> {
    let wanted = &wishes.wanted[column];
    if wanted.count() == wishes.allowed[column].count() {
        SmallVec::new()
    } else if wanted.stretches().nth(MAX_OPTIONS).is_some() {
        SmallVec::from_slice(&[wanted.hull()])
    } else {
        wanted.stretches().collect()
    }
}

fn equations(balance: &Balance) -> Vec<Equation> {
    match balance {
        Balance::Network(network) => {
            let equation = |node| {
                let links = network.links(node).iter().map(|link| Link {
                    variable: link.arc.index(),
                    factor: if link.outward { 1 } else { -1 },
                    neighbour: link.neighbour.index(),
                });
                Equation { links: links.collect(), rhs: network.supply[node] }
            };
            network.nodes().map(equation).collect()
        }
        Balance::System(system) => {
            let link = |&(column, factor): &(ColumnId, i64)| Link {
                variable: column.index(),
                factor,
                neighbour: 0,
            };
            let rows = system.rows.iter();
            rows.map(|row| Equation { links: row.terms.iter().map(link).collect(), rhs: row.rhs })
                .collect()
        }
    }
}

impl Options {
    /// Whether this program serves a task better than the extended one does.
    pub fn suit(task: &Task) -> bool {
        task.is_counting() && (task.is_smooth() && task.rows.is_empty() || task.is_wide())
    }

    pub fn count(wishes: &Wishes) -> usize {
        ColumnId::all(wishes.wanted.len()).map(|column| spans(wishes, column).len()).sum()
    }

    pub fn new(task: &Task, wishes: Arc<Wishes>) -> Self {
        let mut projection = Projection {
            variables: Vec::with_capacity(task.len()),
            spans: Vec::new(),
            equations: equations(&task.balance),
            is_network: task.balance.as_network().is_some(),
        };
        let mut starts = vec![0];
        let mut contestants = Vec::new();
        for column in task.columns() {
            let start = projection.spans.len();
            projection.spans.extend(spans(&wishes, column));
            let options = start..projection.spans.len();
            if !options.is_empty() {
                contestants.push(column);
            }
            starts.push(options.end);
            projection.variables.push(Projected { range: task.sets[column].hull(), options });
        }
        let columns =
            vec![Column { upper: 1, cost: -1, kind: Kind::Choice }; projection.spans.len()];
        let mut rows = Vec::new();
        for Projected { options, .. } in &projection.variables {
            if options.len() > 1 {
                let terms = options.clone().map(|option| (option, 1)).collect();
                rows.push(Row::new(terms, None, Some(1), &columns));
            }
        }
        let program = Arc::new(Program {
            columns,
            rows,
            offset: (contestants.len() + wishes.hopeless).into(),
            unit: RBig::ONE,
            is_exact: false,
            projection: Some(projection),
        });
        Self { task: task.clone(), wishes, starts, contestants, program }
    }

    /// The options of one flow.
    pub fn of(&self, column: ColumnId) -> Range<usize> {
        self.starts[column]..self.starts[column.index() + 1]
    }

    /// The flows that have options.
    pub fn contestants(&self) -> impl ExactSizeIterator<Item = ColumnId> + Clone {
        self.contestants.iter().copied()
    }
}
