//! The stage that groups the tied players into blocks, and states each block's ideal.
//!
//! Blocks share no basic player, so the candidates are a product over the blocks, and every later
//! step works on one block at a time.
//!
//! In a network they are biconnected components, which take linear time. Writing out the basic
//! flows takes the total length of the tied players' cycles.

mod ideal;

pub use ideal::{BlockConstraint, BlockIdeal};

use super::basis::{Dependence, overflow};
use crate::api::budget::{Budget, Stage};
use crate::api::error::Halt;
use crate::balance::Balance;
use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::methods::decoupled::basis::Basis;
use crate::methods::tuning::blocks::MAX_FORM_TERMS;

/// A basic flow in terms of its block's tied flows.
#[derive(Clone)]
pub(crate) struct Form {
    pub constant: i128,
    /// Positions among the tied players, ascending, with their coefficients.
    pub terms: Vec<(usize, i64)>,
}

impl Form {
    pub fn at(&self, point: &[i64]) -> i128 {
        let terms =
            self.terms.iter().map(|&(at, factor)| i128::from(factor) * i128::from(point[at]));
        self.constant + terms.sum::<i128>()
    }
}

/// Every list is in model order.
pub(crate) struct Block {
    /// The tied players and the basic variables together.
    pub members: Vec<ColumnId>,
    pub tied: Vec<ColumnId>,
    pub basic: Vec<ColumnId>,
    /// One for each basic variable, unless that would take too much memory.
    pub forms: Option<Vec<Form>>,
}

/// A game split into blocks.
pub struct Blocks {
    pub(crate) basis: Basis,
    /// A balanced flow with every free player at a minimizer. Only the blocks can differ from it.
    pub(crate) base: Vec<i64>,
    pub(crate) blocks: Vec<Block>,
    /// The basic variables that depend on no tied player.
    pub(crate) lone: Vec<ColumnId>,
    pub(crate) ideals: Vec<BlockIdeal>,
}

impl Blocks {
    /// The number of blocks.
    pub fn count(&self) -> usize {
        self.blocks.len()
    }

    /// The ideals of the blocks whose candidates may be few enough to list.
    pub fn ideals(&self) -> &[BlockIdeal] {
        &self.ideals
    }
}

impl Basis {
    /// Groups the tied players, and writes the basic flows of each group in terms of them.
    pub fn blocks(self, budget: &Budget) -> Result<Blocks, Halt> {
        let mut meter = budget.begin(Stage::Blocks);
        let base = self.base()?;
        let blocks = self.group(&base, &mut meter).and_then(|blocks| {
            let ideals = ideal::state_all(&self.game, &blocks, &mut meter)?;
            Ok((blocks, ideals))
        });
        let (blocks, ideals) =
            blocks.map_err(|stop| self.cut_short(stop, "the blocks were formed"))?;
        let mut alone = self.basic.clone();
        for &basic in blocks.iter().flat_map(|block| &block.basic) {
            alone[basic] = false;
        }
        let lone = ColumnId::all(alone.len()).filter(|&variable| alone[variable]).collect();
        Ok(Blocks { basis: self, base, blocks, lone, ideals })
    }

    /// If the choice of basis found a candidate, this is it.
    fn base(&self) -> Result<Vec<i64>, Halt> {
        let free_flow = |player: ColumnId| match self.basic[player] {
            true => 0,
            false => self.game.curves[player]
                .minimizers
                .nearest(self.witness().map_or(0, |flows| flows[player])),
        };
        let mut flows: Vec<i64> = ColumnId::all(self.basic.len()).map(free_flow).collect();
        for (basic, flow) in self.dependence.basic_flows(&flows) {
            flows[basic] = flow.try_into().map_err(|_| overflow(&self.game.model, basic))?;
        }
        Ok(flows)
    }

    fn group(&self, base: &[i64], meter: &mut Meter) -> Metered<Vec<Block>> {
        let curves = self.game.curves.iter().zip(&self.basic);
        let tied: Vec<bool> =
            curves.map(|(curve, basic)| !basic && !curve.minimizers.is_single()).collect();
        let groups = match (&self.game.model.balance, &self.dependence) {
            // Two fundamental cycles are linked exactly when they are in one biconnected component.
            (Balance::Network(network), Dependence::Forest(_)) => {
                network.biconnected_components(|arc| tied[arc] || self.basic[arc], meter)?
            }
            _ => self.dependence.linked_groups(&tied),
        };
        let mut blocks = Vec::with_capacity(groups.len());
        let mut room = MAX_FORM_TERMS;
        for members in groups {
            let (basic, tied) = members.iter().partition(|&&member| self.basic[member]);
            blocks.push(Block { members, tied, basic, forms: None });
        }
        blocks.sort_by_key(|block| block.tied[0]);
        let mut position = vec![0; base.len()];
        for block in &mut blocks {
            for (at, &basic) in block.basic.iter().enumerate() {
                position[basic] = at;
            }
            block.forms = self.forms(block, base, &position, &mut room, meter)?;
        }
        Ok(blocks)
    }

    fn forms(
        &self,
        block: &Block,
        base: &[i64],
        position: &[usize],
        room: &mut usize,
        meter: &mut Meter,
    ) -> Metered<Option<Vec<Form>>> {
        let blank = |&basic: &ColumnId| Form { constant: base[basic].into(), terms: Vec::new() };
        let mut forms: Vec<Form> = block.basic.iter().map(blank).collect();
        for (at, &tied) in block.tied.iter().enumerate() {
            let column = self.dependence.column(tied);
            meter.spend(work::VISIT + work::VISIT * column.len())?;
            *room = room.saturating_sub(column.len());
            if *room == 0
                || meter.fits((MAX_FORM_TERMS - *room) * size_of::<(usize, i64)>()).is_err()
            {
                return Ok(None);
            }
            for (basic, change) in column {
                let form = &mut forms[position[basic]];
                form.terms.push((at, change));
                form.constant -= i128::from(change) * i128::from(base[tied]);
            }
        }
        Ok(Some(forms))
    }
}
