//! Recognizes a system that is a network in disguise, as transport and assignment models are.
//! The searches are far quicker on the network, and its bounds are stronger.
//!
//! Each column may have two entries of ±1, and the rows are signed so that the two are opposite.
//! That takes linear time. Source: the condition of Heller and Tompkins (1956).

use super::System;
use crate::balance::network::{Ends, Network};
use crate::base::index::{NodeId, RowId};

impl System {
    /// The network whose node k is equation k, perhaps negated, and whose arcs are the variables.
    /// One more node takes the loose ends of variables that appear once or not at all.
    pub fn as_network(&self) -> Option<Network> {
        let is_arc = |column: &Vec<(RowId, i64)>| {
            column.len() <= 2 && column.iter().all(|entry| entry.1.abs() == 1)
        };
        let signs = self.columns.iter().all(is_arc).then(|| self.orienting_signs())??;
        let outside = NodeId::new(self.rows.len());
        let ends = |column: &Vec<(RowId, i64)>| {
            let end =
                |wanted: i64| column.iter().find(|&&(row, factor)| signs[row] * factor == wanted);
            let [tail, head] =
                [1, -1].map(|sign| end(sign).map_or(outside, |entry| NodeId::new(entry.0.index())));
            Ends { tail, head }
        };
        let mut supply: Vec<i128> =
            self.rows.iter().zip(&signs).map(|(row, &sign)| row.rhs * i128::from(sign)).collect();
        supply.push(0);
        let mut network = Network::new(self.columns.iter().map(ends).collect(), supply);
        network.balance_at(outside);
        Some(network)
    }

    /// A sign for each row that gives the two entries of every column opposite signs.
    fn orienting_signs(&self) -> Option<Vec<i64>> {
        let mut signs = vec![0; self.rows.len()];
        for first in RowId::all(self.rows.len()) {
            let mut pending = Vec::from_iter((signs[first] == 0).then_some((first, 1)));
            while let Some((row, sign)) = pending.pop() {
                match std::mem::replace(&mut signs[row], sign) {
                    0 => {}
                    known if known == sign => continue,
                    _ => return None,
                }
                for &(column, factor) in &self.rows[row].terms {
                    let others = self.columns[column].iter().filter(|entry| entry.0 != row);
                    pending.extend(others.map(|&(other, theirs)| (other, -sign * factor * theirs)));
                }
            }
        }
        Some(signs)
    }
}
