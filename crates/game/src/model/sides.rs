//! Those who pay. Satisfied, Pareto optimal and Nash are judged by what each side pays.

use crate::base::index::{ColumnId, SideId};

/// Which column is whose. Each player is a side of its own, and a hidden column has none.
#[derive(Clone, Copy)]
pub(crate) struct Sides {
    count: usize,
}

impl Sides {
    pub(super) fn of_players(count: usize) -> Self {
        Self { count }
    }

    pub fn len(self) -> usize {
        self.count
    }

    pub fn all(self) -> impl DoubleEndedIterator<Item = SideId> + Clone {
        SideId::all(self.count)
    }

    /// The flow that a side pays for.
    pub fn column(self, side: SideId) -> ColumnId {
        ColumnId::new(side.index())
    }
}
