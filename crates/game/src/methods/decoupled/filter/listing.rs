//! Lists the blocks' candidates with the exact search, for a caller who has no algebra system.

use crate::api::error::Error;
use crate::base::meter::{Meter, Metered};
use crate::base::parallel;
use crate::methods::decoupled::blocks::{Block, Blocks};
use crate::methods::tuning::filter::{LISTING_SHARE, LISTING_WORK, MAX_LISTED_FLOWS};

impl Blocks {
    /// What [`filter`](Self::filter) takes: each ideal's points, or `None` if they are too many.
    pub(crate) fn list_points(&mut self, meter: &Meter) -> Result<Vec<Option<Vec<i64>>>, Error> {
        let blocks: Vec<&Block> =
            self.ideals.iter().map(|ideal| &self.blocks[ideal.block]).collect();
        let flows = MAX_LISTED_FLOWS / blocks.len().max(1);
        let lists =
            parallel::map(blocks, self.base.len(), &meter.share(LISTING_SHARE), |block, meter| {
                let most = flows / block.members.len();
                meter.attempt(LISTING_WORK, |meter| self.points_of(block, most, meter))
            });
        let absorb = |list| {
            Ok(self
                .basis
                .cutoff
                .absorb(list, "the candidates were listed")?
                .and_then(Option::flatten))
        };
        lists.into_iter().map(absorb).collect()
    }

    fn points_of(
        &self,
        block: &Block,
        most: usize,
        meter: &mut Meter,
    ) -> Metered<Option<Vec<i64>>> {
        let curves = &self.basis.game.curves;
        let mut found = Vec::new();
        if let Some(mut search) =
            self.start_search(block, |basic| curves[basic].allowed.clone(), meter)?
        {
            search.list_first(most + 1, &mut found, meter)?;
        }
        let points =
            found.iter().flat_map(|flows| block.tied.iter().map(|&tied| flows[block.local(tied)]));
        Ok((found.len() <= most).then(|| points.collect()))
    }
}
