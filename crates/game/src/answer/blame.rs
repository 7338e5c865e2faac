//! Puts into words that the sums leave no feasible flow, and who goes short if they are kept.

use super::infeasibility::Diagnosis;
use super::tuning::SHORT_NAMES_SHOWN;
use super::words::{joined, listing};
use crate::api::outcome::{Infeasibility, InfeasibilityKind};
use crate::base::index::{NodeId, SumId};
use crate::queries::blame::{Blame, Shortage};

impl Diagnosis<'_> {
    pub(super) fn of_sums(&self, Blame { sums, shortage, .. }: &Blame) -> Infeasibility {
        let mut message = match sums.len() {
            0 => "no balanced flow keeps to the allowed flows of all the players".to_owned(),
            1 => format!(
                "no flow that the rest of the model allows keeps to the limits of {}",
                self.list_sums(sums)
            ),
            _ => format!(
                "no flow that the rest of the model allows keeps to the limits of {} at once",
                self.list_sums(sums)
            ),
        };
        let mut short = Vec::new();
        if let Some(shortage) = shortage {
            message += &self.shortage(shortage, sums);
            short.extend(shortage.nodes.iter().map(|&(node, _)| node));
        }
        Infeasibility {
            blamed_sums: sums.iter().map(|&sum| self.model.sums.list[sum].id.clone()).collect(),
            short_nodes: self.node_ids(&short),
            blamed_nodes: self.node_ids(&short),
            ..Infeasibility::new(InfeasibilityKind::Exhausted, message)
        }
    }

    fn list_sums(&self, sums: &[SumId]) -> String {
        listing("sum", sums.iter().map(|&sum| self.model.sums.name(sum)))
    }

    /// Other flows may leave other nodes short, so the words speak of this flow alone.
    fn shortage(&self, Shortage { nodes, least, binding }: &Shortage, blamed: &[SumId]) -> String {
        let model = self.model;
        let unmet: i128 = nodes.iter().map(|&(_, lack)| i128::from(lack)).sum();
        let mut words = String::new();
        if *least > 0 {
            words += &format!(". A demand of at least {} must go unmet", model.amount(*least));
        }
        let amount = if unmet == *least { "no more".to_owned() } else { model.amount(unmet) };
        let clause = |&(node, lack): &(NodeId, i64)| {
            format!("{} goes short by {}", model.nodes.name(node), model.amount(lack.into()))
        };
        let mut clauses: Vec<String> = nodes.iter().take(SHORT_NAMES_SHOWN).map(clause).collect();
        if nodes.len() > clauses.len() {
            clauses.push(format!("so do {} more", nodes.len() - clauses.len()));
        }
        words += &format!(
            ". In one flow that keeps every limit and leaves {amount} unmet, {}",
            joined(&clauses)
        );
        if !binding.is_empty() && binding != blamed {
            words += &format!(". There the limits of {} are reached", self.list_sums(binding));
        }
        words
    }
}
