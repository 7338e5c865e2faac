//! The options of a task that counts players, and the program that they make.

use std::ops::Range;

use dashu_ratio::RBig;

use crate::balance::Balance;
use crate::base::index::ColumnId;
use crate::base::sets::Span;
use crate::search::local::SoftDomains;
use crate::search::milp::{Column, Kind, Program, Row};
use crate::search::task::Task;
use crate::search::tuning::projected::MAX_OPTIONS;

pub(super) struct Options {
    pub balance: Balance,
    pub domains: SoftDomains,
    /// Each option's interval.
    pub spans: Vec<Span>,
    /// Where each player's options start. One who is content anywhere has none.
    starts: Vec<usize>,
    contestants: Vec<ColumnId>,
    /// A column for each option, and a row for each player with several.
    pub program: Program,
}

impl Options {
    pub fn new(task: &Task) -> Self {
        let (domains, hopeless) = SoftDomains::of(task);
        let mut spans = Vec::new();
        let mut starts = vec![0];
        let mut contestants = Vec::new();
        for (player, wanted) in task.columns().zip(&domains.wanted) {
            if wanted.count() < domains.allowed[player].count() {
                contestants.push(player);
                match wanted.stretches().nth(MAX_OPTIONS) {
                    Some(_) => spans.push(wanted.hull()),
                    None => spans.extend(wanted.stretches()),
                }
            }
            starts.push(spans.len());
        }
        let columns = vec![Column { upper: 1, cost: -1, kind: Kind::Choice }; spans.len()];
        let several = starts.windows(2).filter(|pair| pair[1] - pair[0] > 1);
        let rows = several
            .map(|pair| {
                Row::new(
                    (pair[0]..pair[1]).map(|option| (option, 1)).collect(),
                    None,
                    Some(1),
                    &columns,
                )
            })
            .collect();
        let program = Program {
            columns,
            rows,
            offset: (contestants.len() + hopeless).into(),
            unit: RBig::ONE,
        };
        Self { balance: task.balance.clone(), domains, spans, starts, contestants, program }
    }

    pub fn options(&self, player: ColumnId) -> Range<usize> {
        self.starts[player]..self.starts[player.index() + 1]
    }

    /// The players who have options.
    pub fn players(&self) -> impl ExactSizeIterator<Item = ColumnId> + Clone {
        self.contestants.iter().copied()
    }

    /// The inequality that not all of `players` have their wishes.
    pub fn core_cut(&self, players: &[ColumnId]) -> Row {
        let terms =
            players.iter().flat_map(|&player| self.options(player)).map(|option| (option, 1));
        Row::new(terms.collect(), None, Some(players.len() as i128 - 1), &self.program.columns)
    }
}
