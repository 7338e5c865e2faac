//! The report of a frontier: a chart on which each point opens the report of its plan.
//!
//! The plans differ in little, so the page holds the first one's data whole, and of each other what differs.

use std::{fmt::Write, io};

use paretoflow::v1::{GoalKind, Status};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{
    data::Data,
    html::{self, Tone, escape},
    plan,
};
use crate::print::{frontier::Frontier, numbers::cost_as_double};

const SCRIPT: &str = include_str!("page/frontier.js");
/// The drawing's size, and the room round its plot: left, top, right and bottom.
const SIZE: [f64; 2] = [720.0, 380.0];
const MARGINS: [f64; 4] = [100.0, 30.0, 56.0, 56.0];
/// More points than this have no numbers beside them.
const MOST_NUMBERED: usize = 40;
const HINT: &str = r#"<p class="hint">Each point is a plan: pick one to open it below. A hollow point is not proved efficient.</p>"#;
const PLAN: &str = r#"<section id="plan-section"><h2 id="plan-title"></h2><noscript><p>The plans need JavaScript.</p></noscript><iframe id="plan" title="The plan of the point"></iframe></section>"#;

#[derive(Serialize)]
struct Plans {
    /// The page of a plan, cut where its body and its data go.
    frame: Vec<String>,
    data: Map<String, Value>,
    points: Vec<Point>,
}

#[derive(Serialize)]
struct Point {
    title: String,
    body: String,
    /// The fields of the data that differ: whole, or as a list of positions with their values.
    fields: Map<String, Value>,
    entries: Map<String, Value>,
}

pub fn page(title: &str, frontier: &Frontier) -> io::Result<String> {
    let sentences = frontier.sentences();
    let tone = match frontier.response.status() {
        Status::ParetoOptimal => Tone::GOOD,
        Status::Feasible => Tone::OPEN,
        Status::Infeasible => Tone::BAD,
        _ => Tone::UNKNOWN,
    };
    let (mut body, mut scripts) =
        (html::verdict(tone, &sentences[0], &sentences[1..]), String::new());
    if !frontier.response.points.is_empty() {
        let (chart, table) = (chart(frontier), html::table(&frontier.table()));
        body += &html::section(
            "The trade-off",
            &format!(r#"{HINT}<div id="trade-off">{chart}<div id="points">{table}</div></div>"#),
        );
        body += PLAN;
        let plans = html::json(&plans(title, frontier)?)?;
        scripts = format!(
            "<script id=\"plans\" type=\"application/json\">{plans}</script>\n<script>\n{SCRIPT}</script>\n"
        );
    }
    body += &html::reading_notes(&frontier.model.notes);
    Ok(html::page(title, "frontier", frontier.money(), &body, &scripts))
}

fn plans(title: &str, frontier: &Frontier) -> io::Result<Plans> {
    // No title or script has this character.
    const CUT: &str = "\0";
    let frame =
        plan::framed(title, frontier.money(), CUT, CUT).split(CUT).map(str::to_owned).collect();
    let mut plans = Plans { frame, data: Map::new(), points: Vec::new() };
    for at in 0..frontier.response.points.len() {
        let response = frontier.plan(at);
        let answer = frontier.answer(&response)?;
        let Value::Object(data) = serde_json::to_value(Data::of(&answer))? else {
            unreachable!("it is a struct")
        };
        if at == 0 {
            plans.data.clone_from(&data);
        }
        let title = format!("Point {}: {}", at + 1, frontier.pair(at));
        let mut point = Point {
            title,
            body: plan::body(&answer, &[]),
            fields: Map::new(),
            entries: Map::new(),
        };
        for (key, value) in data.into_iter().filter(|(key, value)| plans.data[key] != *value) {
            match (value, &plans.data[&key]) {
                (Value::Array(own), Value::Array(first)) if own.len() == first.len() => {
                    let differing = own
                        .into_iter()
                        .zip(first)
                        .enumerate()
                        .filter(|(_, (own, first))| own != *first);
                    point
                        .entries
                        .insert(key, differing.map(|(at, (own, _))| json!([at, own])).collect());
                }
                (value, _) => _ = point.fields.insert(key, value),
            }
        }
        plans.points.push(point);
    }
    Ok(plans)
}

/// Round values that cover a span, at least two of them.
fn ticks(least: f64, most: f64, are_whole: bool) -> Vec<f64> {
    let span = if most > least { most - least } else { least.abs().max(1.0) };
    let power = 10f64.powf((span / 5.0).log10().floor());
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|own| own * power)
        .into_iter()
        .find(|step| span / step <= 6.0)
        .unwrap_or(span);
    let step = if are_whole { step.max(1.0) } else { step };
    let first = (least / step).floor();
    let count = (((most / step).ceil() - first) as usize).clamp(1, 12);
    (0..=count).map(|at| (first + at as f64) * step).collect()
}

fn chart(frontier: &Frontier) -> String {
    let points = &frontier.response.points;
    let is_share =
        frontier.goals.map(|goal| matches!(goal.kind(), GoalKind::Even | GoalKind::Gain));
    let value = |at: usize, axis: usize| {
        let value = cost_as_double(&points[at].values[axis]).clamp(-1e300, 1e300);
        if is_share[axis] { 100.0 * value } else { value }
    };
    let axes = [0, 1].map(|axis| {
        let [one, other] = [0, points.len() - 1].map(|at| value(at, axis));
        ticks(one.min(other), one.max(other), frontier.goals[axis].kind() == GoalKind::Satisfied)
    });
    let ([width, height], [left, top, right, bottom]) = (SIZE, MARGINS);
    let ends = [[left, width - right], [height - bottom, top]];
    let place = |axis: usize, value: f64| {
        let part = (value - axes[axis][0]) / (axes[axis][axes[axis].len() - 1] - axes[axis][0]);
        ends[axis][0] + (ends[axis][1] - ends[axis][0]) * if part.is_finite() { part } else { 0.5 }
    };
    let label = |axis: usize, tick: f64| {
        let places = (-(axes[axis][1] - axes[axis][0]).log10().floor()).clamp(0.0, 12.0) as usize;
        let number = if tick.abs() < 1e10 {
            frontier.money().figure(format!("{:.places$}", tick + 0.0))
        } else {
            format!("{tick:.3e}")
        };
        number + if is_share[axis] { "%" } else { "" }
    };
    let [across, up] = frontier.titles().map(|title| escape(&title));
    let mut svg = format!(
        r#"<svg id="frontier" viewBox="0 0 {width} {height}" role="group" aria-label="{up} against {across}">"#
    );
    let [[x0, x1], [y0, y1]] = ends;
    for &tick in &axes[0] {
        let (x, y, text) = (place(0, tick), y0 + 18.0, label(0, tick));
        let _ = write!(
            svg,
            r#"<line class="grid" x1="{x:.1}" x2="{x:.1}" y1="{y0}" y2="{y1}"/><text class="tick" x="{x:.1}" y="{y}" text-anchor="middle">{text}</text>"#
        );
    }
    for &tick in &axes[1] {
        let (x, y, text) = (x0 - 10.0, place(1, tick), label(1, tick));
        let _ = write!(
            svg,
            r#"<line class="grid" x1="{x0}" x2="{x1}" y1="{y:.1}" y2="{y:.1}"/><text class="tick" x="{x}" y="{y:.1}" dy="4" text-anchor="end">{text}</text>"#
        );
    }
    let (middle, foot) = ((x0 + x1) / 2.0, height - 12.0);
    let _ = write!(
        svg,
        r#"<text x="{middle}" y="{foot}" text-anchor="middle">{across}</text><text x="4" y="14">{up}</text>"#
    );
    for (at, point) in points.iter().enumerate() {
        let [x, y] = [0, 1].map(|axis| place(axis, value(at, axis)));
        let (number, title) = (at + 1, escape(&frontier.pair(at)));
        let (style, is_numbered) =
            (if point.proved { "point" } else { "point hollow" }, points.len() <= MOST_NUMBERED);
        let text = if is_numbered {
            format!(r#"<text class="tick" x="8" y="-7">{number}</text>"#)
        } else {
            String::new()
        };
        let radius = if is_numbered { 6 } else { 3 };
        let _ = write!(
            svg,
            r#"<g class="{style}" role="button" tabindex="0" transform="translate({x:.1} {y:.1})"><title>Point {number}: {title}</title><circle r="{radius}"/>{text}</g>"#
        );
    }
    svg + "</svg>"
}
