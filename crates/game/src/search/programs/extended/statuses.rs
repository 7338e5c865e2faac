//! A basis in a task's own terms, so that the program of a changed task can start from it.

use super::Extended;
use crate::base::index::ColumnId;
use crate::mip::Basis;

#[derive(Clone, Default)]
pub(in crate::search) struct Statuses {
    pub columns: Vec<Status>,
    /// Whether each side row is tight. Every equation counts as tight.
    pub side_rows: Vec<bool>,
}

/// One bit for each of the first columns and rows that state a flow: whether it is basic, or tight.
#[derive(Clone, Copy, Default)]
pub(in crate::search) struct Status {
    basic: u32,
    tight: u32,
}

/// What a row of the program states.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Equation,
    Flow(ColumnId),
    SideRow(usize),
}

/// Hands out the bits of each flow in turn.
struct Bits(Vec<u32>);

impl Bits {
    fn next(&mut self, flow: ColumnId) -> u32 {
        let bit = self.0[flow];
        self.0[flow] <<= 1;
        bit
    }
}

impl Extended {
    pub fn statuses(&self, basis: &Basis) -> Statuses {
        let mut columns = vec![Status::default(); self.task.len()];
        let mut side_rows = vec![false; self.task.rows.len()];
        let mut bits = Bits(vec![1; columns.len()]);
        for (&flow, &is_basic) in self.column_owners.iter().zip(&basis.is_basic) {
            columns[flow].basic |= bits.next(flow) * u32::from(is_basic);
        }
        bits.0.fill(1);
        for (&origin, &is_tight) in self.row_origins.iter().zip(&basis.is_tight) {
            match origin {
                Origin::Equation => {}
                Origin::Flow(flow) => columns[flow].tight |= bits.next(flow) * u32::from(is_tight),
                Origin::SideRow(row) => side_rows[row] = is_tight,
            }
        }
        Statuses { columns, side_rows }
    }

    /// The statuses must be of a task with the same columns.
    pub fn basis(&self, statuses: &Statuses) -> Basis {
        let mut bits = Bits(vec![1; self.task.len()]);
        let is_basic = |&flow: &ColumnId| statuses.columns[flow].basic & bits.next(flow) != 0;
        let is_basic = self.column_owners.iter().map(is_basic).collect();
        bits.0.fill(1);
        let is_tight = |&origin: &Origin| match origin {
            Origin::Equation => true,
            Origin::Flow(flow) => statuses.columns[flow].tight & bits.next(flow) != 0,
            Origin::SideRow(row) => statuses.side_rows.get(row) == Some(&true),
        };
        Basis { is_basic, is_tight: self.row_origins.iter().map(is_tight).collect() }
    }
}
