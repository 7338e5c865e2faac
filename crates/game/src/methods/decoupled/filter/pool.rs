//! The flows of one block that are still in the running: listed, or held in searches.

use dashu_ratio::RBig;

use crate::base::index::ColumnId;
use crate::base::meter::{Meter, Metered};
use crate::base::sets::saturate;
use crate::base::work;
use crate::cost::Curve;
use crate::methods::decoupled::blocks::{Block, Form};
use crate::model::Game;
use crate::search::exact::Search;

/// Never empty, also after a step that was cut short.
pub(crate) enum Pool {
    Listed(Listed),
    /// Disjoint cells.
    Searched(Vec<Cell>),
}

/// Values of the tied players. The block must have its forms.
#[derive(Clone)]
pub(crate) struct Listed {
    pub points: Vec<i64>,
    pub width: usize,
    /// The penalty of each point. Empty if the points are candidates.
    pub penalties: Vec<RBig>,
}

/// Flows of the block's members that all have the same penalty. Each basic player's set is one
/// flow, or usable throughout, or allowed throughout at a flat cost.
pub(crate) struct Cell {
    pub search: Search,
    pub penalty: RBig,
}

impl Block {
    /// The forms of a block that is known to have them.
    pub fn known_forms(&self) -> &[Form] {
        self.forms.as_deref().expect("a listed block has its forms")
    }

    /// The members' flows at a point of the tied players.
    pub fn flows_at(&self, point: &[i64]) -> Vec<i64> {
        let mut tied = self.tied.iter().zip(point).peekable();
        let mut basic = self.known_forms().iter().map(|form| saturate(form.at(point)));
        let flow = |member| {
            tied.next_if(|(tied, _)| *tied == member)
                .map(|(_, &flow)| flow)
                .or_else(|| basic.next())
        };
        self.members.iter().filter_map(flow).collect()
    }

    /// A member's number in the block's searches.
    pub fn local(&self, member: ColumnId) -> ColumnId {
        ColumnId::new(self.members.partition_point(|&other| other < member))
    }
}

impl Listed {
    /// Whether every point is a candidate. Points come from outside, and later steps rely on this.
    pub fn holds_candidates(game: &Game, block: &Block, points: &[i64]) -> bool {
        let minimal =
            |(&tied, &flow): (&ColumnId, &i64)| game.curves[tied].minimizers.contains(flow);
        points.len().is_multiple_of(block.tied.len())
            && points
                .chunks(block.tied.len())
                .all(|point| block.tied.iter().zip(point).all(minimal))
            && block.basic.iter().zip(block.known_forms()).all(|(&basic, form)| {
                let allowed = |flow| game.curves[basic].allowed.contains(flow);
                points
                    .chunks(block.tied.len())
                    .all(|point| i64::try_from(form.at(point)).is_ok_and(allowed))
            })
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[i64]> {
        self.points.chunks(self.width)
    }

    fn retain(&mut self, keep: &[bool]) {
        let mut coordinates = keep.iter().flat_map(|&keep| std::iter::repeat_n(keep, self.width));
        self.points.retain(|_| coordinates.next() == Some(true));
        let mut points = keep.iter();
        self.penalties.retain(|_| points.next() == Some(&true));
    }

    fn keep_cheapest(
        &mut self,
        game: &Game,
        block: &Block,
        step: Option<usize>,
        meter: &mut Meter,
    ) -> Metered<RBig> {
        let Some(at) = step else {
            let least = self.penalties.iter().min().cloned();
            if let Some(least) = &least {
                self.retain(
                    &self.penalties.iter().map(|penalty| penalty == least).collect::<Vec<_>>(),
                );
            }
            // Candidates have no penalties.
            return Ok(least.unwrap_or(RBig::ZERO));
        };
        let curve = &game.curves[block.basic[at]];
        let form = &block.known_forms()[at];
        meter.spend(self.iter().len() * (work::STEP + form.terms.len()))?;
        let flows: Vec<i64> = self.iter().map(|point| saturate(form.at(point))).collect();
        let mut distinct = flows.clone();
        distinct.sort_unstable();
        distinct.dedup();
        let mut costs = Vec::with_capacity(distinct.len());
        for &flow in &distinct {
            meter.spend(curve.levels().work)?;
            costs.push(curve.stand_in(flow));
        }
        let cost_of = |flow: &i64| &costs[distinct.partition_point(|other| other < flow)];
        let totals: Vec<RBig> = flows
            .iter()
            .zip(&self.penalties)
            .map(|(flow, penalty)| cost_of(flow) + penalty)
            .collect();
        let totals: Vec<&RBig> = if totals.is_empty() {
            flows.iter().map(cost_of).collect()
        } else {
            totals.iter().collect()
        };
        let least = totals.iter().copied().min().expect("a pool is never empty").clone();
        self.retain(&totals.iter().map(|&total| *total == least).collect::<Vec<_>>());
        Ok(least)
    }
}

impl Cell {
    /// Keeps the flows that are cheapest for a member, and returns what it pays.
    pub fn keep_cheapest_for(
        &mut self,
        member: ColumnId,
        curve: &Curve,
        meter: &mut Meter,
    ) -> Metered<RBig> {
        meter.spend(curve.levels().work)?;
        if !self.search.sets()[member].is_single() && !curve.is_flat() {
            let cheapest = self.search.minimize(member, curve, meter)?;
            self.search.replace(member, cheapest);
        }
        Ok(curve.stand_in(self.search.flows()[member]))
    }

    fn keep_cheapest(
        &mut self,
        game: &Game,
        block: &Block,
        step: Option<usize>,
        meter: &mut Meter,
    ) -> Metered<RBig> {
        let Some(player) = step.map(|at| block.basic[at]) else { return Ok(self.penalty.clone()) };
        Ok(self.keep_cheapest_for(block.local(player), &game.curves[player], meter)?
            + &self.penalty)
    }
}

impl Pool {
    pub fn count(&self) -> Option<usize> {
        if let Self::Listed(listed) = self { Some(listed.iter().len()) } else { None }
    }

    /// The members' flows in one solution.
    pub fn any(&self, block: &Block) -> Vec<i64> {
        match self {
            Self::Listed(listed) => block.flows_at(&listed.points[..listed.width]),
            Self::Searched(cells) => cells[0].search.flows().to_vec(),
        }
    }

    /// Keeps what is cheapest in penalty plus the cost of the block's basic player at position
    /// `step`, or in penalty alone. Returns that least amount.
    pub fn keep_cheapest(
        &mut self,
        game: &Game,
        block: &Block,
        step: Option<usize>,
        meter: &mut Meter,
    ) -> Metered<RBig> {
        let cells = match self {
            Self::Listed(listed) => return listed.keep_cheapest(game, block, step, meter),
            Self::Searched(cells) => cells,
        };
        let totals = cells.iter_mut().map(|cell| cell.keep_cheapest(game, block, step, meter));
        let totals = totals.collect::<Metered<Vec<RBig>>>()?;
        let least = totals.iter().min().expect("a pool is never empty").clone();
        let mut totals = totals.iter();
        cells.retain(|_| totals.next() == Some(&least));
        Ok(least)
    }

    /// The members' flows in the lexicographically first solutions: `count` of them, or all.
    pub fn first(
        &mut self,
        block: &Block,
        count: usize,
        meter: &mut Meter,
    ) -> Metered<Vec<Vec<i64>>> {
        let mut found = Vec::new();
        let trim = |found: &mut Vec<Vec<i64>>| {
            found.sort_unstable();
            found.truncate(count);
        };
        match self {
            Self::Listed(listed) => {
                let work =
                    block.known_forms().iter().map(|form| 4 + form.terms.len()).sum::<usize>() + 20;
                for point in listed.iter() {
                    meter.spend(work)?;
                    found.push(block.flows_at(point));
                    if found.len() > 2 * count + 64 {
                        trim(&mut found);
                    }
                }
            }
            Self::Searched(cells) => {
                for cell in cells {
                    cell.search.list_first(count, &mut found, meter)?;
                    trim(&mut found);
                }
            }
        }
        trim(&mut found);
        Ok(found)
    }
}
