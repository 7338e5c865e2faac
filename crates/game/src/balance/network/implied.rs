//! Upper bounds for arcs without a capacity, in linear time.
//!
//! An arc is unbounded only on a directed cycle of such arcs. With those cycles contracted the
//! others form an acyclic graph, along which each gets the least of three bounds: what can reach
//! its tail, what can leave its head, and all the flow that there is.

use super::Network;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::work;

impl Network {
    /// A bound on each arc's flow: its own `upper`, an implied one, or `None` if there is none.
    pub fn implied_uppers(
        &self,
        lower: &[i64],
        upper: &[Option<i64>],
        meter: &mut Meter,
    ) -> Metered<Vec<Option<i128>>> {
        // Flows are measured from their lower bounds.
        let supply = self.excess(lower.iter().copied());
        let stated = |arc: ColumnId| Some(i128::from(upper[arc]?) - i128::from(lower[arc]));
        let within = |component: &[usize], arc: ColumnId| {
            component[self.ends[arc].tail] == component[self.ends[arc].head]
        };
        let cyclic = self.strong_components(|_| true, meter)?;
        let group = self.strong_components(|arc| upper[arc].is_none(), meter)?;
        let on_paths: i128 = supply.iter().map(|&supply| supply.max(0)).sum();
        let on_cycles: i128 =
            self.arcs().filter(|&arc| within(&cyclic, arc)).filter_map(stated).sum();

        let mut room: Vec<Option<i128>> = self.arcs().map(stated).collect();
        let mut open: Vec<ColumnId> =
            self.arcs().filter(|&arc| upper[arc].is_none() && !within(&group, arc)).collect();
        for &arc in &open {
            room[arc] = Some(on_paths + if within(&cyclic, arc) { on_cycles } else { 0 });
        }
        for forward in [true, false] {
            meter.spend(work::LOOKUP * self.arc_count())?;
            let ends = |arc: ColumnId| {
                let tail = group[self.ends[arc].tail];
                let head = group[self.ends[arc].head];
                if forward { (tail, head) } else { (head, tail) }
            };
            let mut available = vec![0; self.node_count()];
            for node in self.nodes() {
                available[group[node]] += if forward { supply[node] } else { -supply[node] };
            }
            for arc in self.arcs().filter(|&arc| !within(&group, arc)) {
                available[ends(arc).1] += stated(arc).unwrap_or(0);
            }
            open.sort_by_key(|&arc| if forward { ends(arc).0 } else { usize::MAX - ends(arc).0 });
            for &arc in &open {
                let (from, to) = ends(arc);
                room[arc] = room[arc].min(Some(available[from].max(0)));
                available[to] += room[arc].unwrap_or(0);
            }
        }
        Ok(self.arcs().map(|arc| Some(room[arc]? + i128::from(lower[arc]))).collect())
    }
}
