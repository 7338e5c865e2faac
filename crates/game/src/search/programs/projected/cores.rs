//! Asks the exact search whether wishes go together, and if not, which of them clash.

use super::Options;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::mip::Row;
use crate::search::exact::Search;

/// The work of one try at an unmet wish, when the answer is not needed.
const TRY_WORK: u64 = 100_000;

impl Options {
    /// A search among all feasible flows, from one of them.
    fn search(&self, flows: &[i64], meter: &mut Meter) -> Metered<Search> {
        meter.spend(work::LOOKUP * flows.len())?;
        Search::at(&self.balance, self.wishes.allowed.clone(), flows, meter)
    }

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
        let mut search = self.search(flows, meter)?;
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

    /// For wishes that `flows` leaves unmet, the met ones that stand in their way.
    pub fn cores_at(&self, flows: &[i64], meter: &mut Meter) -> Metered<Vec<Row>> {
        let mut search = self.search(flows, meter)?;
        let mut held = vec![false; flows.len()];
        let mut cuts = Vec::new();
        let (met, unmet): (Vec<_>, Vec<_>) = self
            .contestants()
            .partition(|&column| self.wishes.wanted[column].contains(flows[column]));
        for column in met {
            search.replace(column, self.wishes.wanted[column].clone());
            held[column] = true;
        }
        for column in unmet {
            let wanted = self.wishes.wanted[column].clone();
            if meter.attempt(TRY_WORK, |meter| search.move_into(column, wanted, meter))?
                == Some(false)
            {
                cuts.push(self.clash(&search, column, &held));
            }
        }
        Ok(cuts)
    }
}
