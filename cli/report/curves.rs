//! Samples each player's cost for drawing. Players with the same cost and range share a curve.

use std::collections::HashMap;

use paretoflow_game::Cost;
use serde::Serialize;

use crate::{players::Player, print::Answer};

/// The samples of all curves together, which bounds the size of the page.
const SAMPLE_BUDGET: usize = 1_500_000;
const FEWEST_SAMPLES: usize = 9;
const MOST_SAMPLES: usize = 161;
/// A capacity this many times beyond the flow and the ideal would squeeze them into one spot.
const WIDEST_VIEW: i128 = 20;
const LONGEST_FORMULA: usize = 300;

#[derive(Serialize)]
pub(super) struct Curve {
    formula: String,
    /// The real flow of the first sample, and the gap between samples.
    start: f64,
    gap: f64,
    /// The real flow of the last sample, which may be nearer than `gap` to the one before.
    end: f64,
    /// A forbidden flow's cost is written as null.
    costs: Vec<f32>,
    /// Whether flows lie between the samples.
    sampled: bool,
}

pub(super) struct Curves {
    pub(super) curve_of: Vec<usize>,
    pub(super) curves: Vec<Curve>,
}

impl Curves {
    pub(super) fn of(answer: &Answer) -> Self {
        let mut distinct = Vec::new();
        let mut positions = HashMap::new();
        let curve_of = answer.players.iter().enumerate().map(|(index, player)| {
            let flow = answer.solution().map(|solution| solution.flows[index]);
            let ideal = answer.response.ideals.as_ref().map(|ideals| ideals.flows[index]);
            let key = (&*player.cost, view(player, [flow, ideal]), player.scale);
            *positions.entry(key).or_insert_with(|| {
                distinct.push(key);
                distinct.len() - 1
            })
        });
        let curve_of = curve_of.collect();
        let samples = (SAMPLE_BUDGET / distinct.len().max(1)).clamp(FEWEST_SAMPLES, MOST_SAMPLES);
        let curves = distinct
            .into_iter()
            .map(|(cost, range, scale)| sample(cost, range, scale, samples))
            .collect();
        Self { curve_of, curves }
    }
}

/// The flows to draw: the player's bounds, or the part of them around its flow and its ideal.
fn view(player: &Player, marks: [Option<i64>; 2]) -> (i64, i64) {
    // A load is not drawn below 0 unless it goes there.
    let lowest = marks.into_iter().flatten().chain(player.upper).fold(0, i64::min);
    let [lower, upper] =
        [player.lower.unwrap_or(lowest), player.upper.unwrap_or(i64::MAX)].map(i128::from);
    let marks = marks.map(|mark| mark.map_or(0, i128::from).clamp(lower, upper.max(lower)));
    let (least, most) = (marks[0].min(marks[1]), marks[0].max(marks[1]));
    let margin = least.abs().max(most.abs()).max(10 * i128::from(player.scale));
    let start = if least - lower > WIDEST_VIEW * margin { least - margin } else { lower };
    let end = if upper - most > WIDEST_VIEW * margin { most + margin } else { upper };
    (start as i64, end as i64)
}

fn sample(formula: &str, (start, end): (i64, i64), scale: i64, samples: usize) -> Curve {
    let span = end.abs_diff(start);
    let gap = span.div_ceil(samples as u64 - 1).max(1);
    let flows = (0..=span.div_ceil(gap))
        .map(|index| start.saturating_add_unsigned(index.saturating_mul(gap)).min(end));
    let cost = Cost::parse(formula, scale).ok();
    let at = |flow| {
        cost.as_ref()
            .and_then(|cost| cost.evaluate(flow).ok())
            .map_or(f32::NAN, |value| value.to_f64() as f32)
    };
    let real = |steps: f64| steps / scale as f64;
    let cut = formula.floor_char_boundary(LONGEST_FORMULA);
    Curve {
        formula: format!("{}{}", &formula[..cut], if cut < formula.len() { "…" } else { "" }),
        start: real(start as f64),
        gap: real(gap as f64),
        end: real(end as f64),
        costs: flows.map(at).collect(),
        sampled: gap > 1,
    }
}
