//! Asks the exact search whether wishes go together, and if not, which of them clash.

use super::options::Options;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::search::exact::Search;
use crate::search::milp::Row;
use crate::search::tuning::projected::TRY_WORK;

impl Options {
    /// A search among all feasible flows, from one of them.
    fn search(&self, flows: &[i64], meter: &mut Meter) -> Metered<Search> {
        meter.spend(work::LOOKUP * flows.len())?;
        Search::at(&self.balance, self.domains.allowed.clone(), flows, meter)
    }

    /// The cut for a wish that failed while those of the `held` players were met.
    fn clash(&self, search: &Search, failed: ColumnId, held: &[bool]) -> Row {
        let blamed = search.conflict().iter().copied().filter(|&other| held[other]);
        self.core_cut(&blamed.chain([failed]).collect::<Vec<_>>())
    }

    /// Meets as many of the `chosen` players' wishes as a greedy pass does, starting from the
    /// feasible `flows`. Returns the flow, and a cut for each wish that failed.
    pub fn realize(
        &self,
        chosen: &[ColumnId],
        flows: &[i64],
        meter: &mut Meter,
    ) -> Metered<(Vec<i64>, Vec<Row>)> {
        let mut search = self.search(flows, meter)?;
        let mut held = vec![false; flows.len()];
        let mut cuts = Vec::new();
        for &player in chosen {
            if search.narrow(player, self.domains.wanted[player].clone(), meter)? {
                held[player] = true;
            } else {
                cuts.push(self.clash(&search, player, &held));
            }
        }
        Ok((search.flows().to_vec(), cuts))
    }

    /// For wishes that `flows` leaves unmet, the met ones that stand in their way.
    pub fn cores_at(&self, flows: &[i64], meter: &mut Meter) -> Metered<Vec<Row>> {
        let mut search = self.search(flows, meter)?;
        let mut held = vec![false; flows.len()];
        let mut cuts = Vec::new();
        let (met, unmet): (Vec<_>, Vec<_>) =
            self.players().partition(|&player| self.domains.wanted[player].contains(flows[player]));
        for player in met {
            search.replace(player, self.domains.wanted[player].clone());
            held[player] = true;
        }
        for player in unmet {
            let wanted = self.domains.wanted[player].clone();
            if meter.attempt(TRY_WORK, |meter| search.move_into(player, wanted, meter))?
                == Some(false)
            {
                cuts.push(self.clash(&search, player, &held));
            }
        }
        Ok(cuts)
    }
}
