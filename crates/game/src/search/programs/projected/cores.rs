//! Asks the exact search whether wishes go together, and if not, which of them clash.

use super::Options;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::mip::Row;
use crate::search::exact::Search;

impl Options {
    /// The cut for a wish that failed while those of the `held` columns were met.
    fn clash(&self, search: &Search, failed: ColumnId, held: &[bool]) -> Row {
        let blamed = search.conflict().iter().copied().filter(|&other| held[other]);
        let core: Vec<ColumnId> = blamed.chain([failed]).collect();
        let terms = core.iter().flat_map(|&column| self.of(column)).map(|option| (option, 1));
        Row::new(terms.collect(), None, Some(core.len() as i128 - 1), &self.program.columns)
    }

    /// Meets as many of the `chosen` columns' wishes as a greedy pass does, starting from the
    /// feasible `flows`. Returns the flow, and a cut for each wish that failed.
    pub fn grant(
        &self,
        chosen: &[ColumnId],
        flows: &[i64],
        meter: &mut Meter,
    ) -> Metered<(Vec<i64>, Vec<Row>)> {
        meter.spend(work::LOOKUP * flows.len())?;
        let mut search = Search::at_solution(&self.task, flows, meter)?;
        let mut held = vec![false; flows.len()];
        let mut cuts = Vec::new();
        for &column in chosen {
            if search.narrow(column, self.wishes.wanted[column].clone(), meter)? {
                held[column] = true;
            } else {
                cuts.push(self.clash(&search, column, &held));
            }
        }
        Ok((search.flows().to_vec(), cuts))
    }
}
