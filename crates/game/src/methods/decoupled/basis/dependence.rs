//! How the basic flows follow from the free ones: x = d − H·z.

use crate::api::error::Error;
use crate::balance::network::Forest;
use crate::balance::system::Tableau;
use crate::base::index::{ColumnId, Partition};
use crate::model::{Game, Model};

pub(crate) enum Dependence {
    Forest(Forest),
    /// In each row, d and the sum of the sizes of H fit 64 bits, so every flow fits 128.
    Matrix {
        constants: Vec<(ColumnId, i64)>,
        /// For each free variable, its column of −H.
        columns: Vec<Vec<(ColumnId, i64)>>,
    },
}

impl Dependence {
    /// The tableau must be complete, and every entry whole.
    pub(super) fn of_tableau(tableau: &Tableau, game: &Game) -> Result<Self, Error> {
        let mut constants = Vec::new();
        let mut columns = vec![Vec::new(); tableau.row_of.len()];
        for row in &tableau.rows {
            let Some(basic) = row.basic else { continue };
            let mut total = 0i64;
            let entries = row.free_terms().try_for_each(|(free, h)| {
                let change = i64::try_from(-h.numerator()).ok()?;
                total = total.checked_add(change.checked_abs()?)?;
                columns[*free].push((basic, change));
                Some(())
            });
            let constant = entries.and(i64::try_from(row.rhs.numerator()).ok());
            constants.push((basic, constant.ok_or_else(|| overflow(&game.model, basic))?));
        }
        Ok(Self::Matrix { constants, columns })
    }

    /// The basic flows, given all `flows` with zero in place of those.
    pub fn basic_flows(&self, flows: &[i64]) -> Vec<(ColumnId, i128)> {
        let (constants, columns) = match self {
            Self::Forest(forest) => return forest.basic_flows(flows),
            Self::Matrix { constants, columns } => (constants, columns),
        };
        let mut sums = vec![0; flows.len()];
        for (column, &flow) in columns.iter().zip(flows) {
            for &(basic, change) in column.iter() {
                sums[basic] += i128::from(change) * i128::from(flow);
            }
        }
        constants
            .iter()
            .map(|&(basic, constant)| (basic, i128::from(constant) + sums[basic]))
            .collect()
    }

    /// How basic flows change when `free` carries one step more.
    pub fn column(&self, free: ColumnId) -> Vec<(ColumnId, i64)> {
        match self {
            Self::Forest(forest) => forest.cycle(free),
            Self::Matrix { columns, .. } => columns[free].clone(),
        }
    }

    /// Groups the `tied` variables with the basic ones that link them, by going through H. On a
    /// forest that can take quadratic time.
    pub fn linked_groups(&self, tied: &[bool]) -> Vec<Vec<ColumnId>> {
        let mut linked = Partition::new(tied.len());
        let mut involved = tied.to_vec();
        for free in ColumnId::all(tied.len()).filter(|&player| tied[player]) {
            for (basic, _) in self.column(free) {
                linked.merge(free.index(), basic.index());
                involved[basic] = true;
            }
        }
        linked.groups(ColumnId::all(tied.len()).filter(|&player| involved[player]))
    }
}

pub(crate) fn overflow(model: &Model, basic: ColumnId) -> Error {
    let message = format!(
        "{}: with the free players at their minimizers, this basic flow is a sum that overflows \
             int64; use smaller bounds, or the maximal method",
        model.describe(basic)
    );
    Error::invalid(model.field(basic), message)
}
