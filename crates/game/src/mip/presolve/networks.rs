//! The reductions that look at a whole network among the rows.

use super::{Draft, Ended};
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::mip::blocks::{Blocks, OUTSIDE};

/// What flows in one block, beyond the lower bounds.
#[derive(Clone, Copy, Default)]
struct Volume {
    supplied: i128,
    absorbed: i128,
    circulating: i128,
}

impl Draft {
    fn blocks(&self, meter: &mut Meter) -> Metered<Blocks> {
        let rows = self.rows.iter().map(|row| (&row.terms[..], row.is_equation()));
        Blocks::new(rows.collect(), &self.kinds, meter)
    }

    /// The equations of a closed network add up to nothing, so its longest can go. That is often the
    /// outside, without which the products fall apart. The rows must just have been reduced.
    pub(super) fn open_networks(&mut self, meter: &mut Meter) -> Result<(), Ended> {
        let blocks = self.blocks(meter)?;
        let mut is_closed = vec![true; blocks.count];
        for (column, ends) in blocks.ends.iter().enumerate() {
            if let Some(block) = blocks.block_of(column) {
                is_closed[block] &= ends.tail != OUTSIDE && ends.head != OUTSIDE;
            }
        }
        let mut totals = vec![0; blocks.count];
        let mut longest = vec![(0, 0); blocks.count];
        for node in &blocks.nodes {
            let row = &self.rows[node.row];
            is_closed[node.block] &= row.is_equation();
            totals[node.block] += node.sign * row.low.unwrap_or(0);
            longest[node.block] = longest[node.block].max((row.terms.len(), node.row));
        }
        for block in (0..blocks.count).filter(|&block| is_closed[block]) {
            if totals[block] != 0 {
                return Err(Ended::Infeasible);
            }
            self.rows[longest[block].1].discard();
        }
        Ok(())
    }

    /// Bounds each arc by the flow that its block has to carry. The rows must just have been reduced,
    /// and the program must be exact.
    ///
    /// A cycle of arcs that cost something, and that no other row wants, can lose flow at no cost. So
    /// some cheapest point is made of paths from supplies to demands, and of cycles through the other
    /// arcs. That turns a lane's capacity into the demand of each product, on which the cuts rest.
    pub(super) fn cancel_cycles(&mut self, meter: &mut Meter) -> Metered<()> {
        let blocks = self.blocks(meter)?;
        meter.spend(work::VISIT * self.bounds.len())?;
        let mut volumes = vec![Volume::default(); blocks.count];
        let mut is_node = vec![false; self.rows.len()];
        for node in &blocks.nodes {
            is_node[node.row] = true;
            let row = &self.rows[node.row];
            let lows =
                row.terms.iter().map(|&(at, factor)| factor * i128::from(self.bounds[at].low));
            let base: i128 = lows.sum();
            let sides = [row.low.unwrap_or(row.least), row.high.unwrap_or(row.most)];
            let [a, b] = sides.map(|side| node.sign * (side - base));
            volumes[node.block].supplied += (-a.min(b)).max(0);
            volumes[node.block].absorbed += a.max(b).max(0);
        }
        let mut is_wanted: Vec<bool> = self.costs.iter().map(|&cost| cost < 0).collect();
        for (row, _) in self.rows.iter().zip(is_node).filter(|(_, is_node)| !is_node) {
            for &(column, factor) in &row.terms {
                is_wanted[column] |= if factor > 0 { row.low } else { row.high }.is_some();
            }
        }
        for (column, ends) in blocks.ends.iter().enumerate() {
            let Some(block) = blocks.block_of(column) else { continue };
            let width = i128::from(self.bounds[column].width());
            match (ends.tail, ends.head) {
                (OUTSIDE, _) => volumes[block].supplied += width,
                (_, OUTSIDE) => volumes[block].absorbed += width,
                _ if is_wanted[column] => volumes[block].circulating += width,
                _ => {}
            }
        }
        for (column, span) in self.bounds.iter_mut().enumerate() {
            let Some(block) = blocks.block_of(column) else { continue };
            let Volume { supplied, absorbed, circulating } = volumes[block];
            let most = supplied.min(absorbed) + circulating;
            span.high = span.low + most.min(span.width().into()) as i64;
        }
        Ok(())
    }
}
