//! The lower convex hull of some choices.

use dashu_ratio::RBig;

use super::choices::{Choice, Steps};

impl Choice {
    /// The greatest convex piece that is below all the `choices`, of which there must be one.
    pub fn hull(choices: &[Self]) -> Self {
        let mut points: Vec<(i64, RBig)> = choices.iter().flat_map(Self::corners).collect();
        points.sort();
        points.dedup_by_key(|&mut (z, _)| z);
        // Andrew's monotone chain.
        let mut kept: Vec<(i64, RBig)> = Vec::new();
        for (z, value) in points {
            while let [.., (first, start), (middle, height)] = &kept[..]
                && (height - start) * RBig::from(z - first)
                    >= (&value - start) * RBig::from(middle - first)
            {
                kept.pop();
            }
            kept.push((z, value));
        }
        let steps = kept.iter().zip(&kept[1..]).map(|((from, before), (to, after))| Steps {
            count: to - from,
            slope: (after - before) / RBig::from(to - from),
        });
        let steps = steps.collect();
        let (first, value) = kept.swap_remove(0);
        Self { first, value, steps, stairs: None }
    }

    /// The points that can be on a lower hull.
    fn corners(&self) -> Vec<(i64, RBig)> {
        let Some(stairs) = &self.stairs else {
            let mut corners = vec![(self.first, self.value.clone())];
            for Steps { count, slope } in &self.steps {
                let (z, value) = &corners[corners.len() - 1];
                corners.push((z + count, value + slope * RBig::from(*count)));
            }
            return corners;
        };
        let slope = self.steps.first().map_or(RBig::ZERO, |steps| steps.slope.clone());
        let mut corners = Vec::new();
        for count in [0, 1, stairs.count - 1, stairs.count] {
            let first = self.first + count * stairs.period;
            let low = first.max(stairs.within.low);
            let high = (first + self.width()).min(stairs.within.high);
            if (0..=stairs.count).contains(&count) && low <= high {
                let base = &self.value + &stairs.rise * RBig::from(count);
                corners.extend([low, high].map(|z| (z, &base + &slope * RBig::from(z - first))));
            }
        }
        corners
    }
}
