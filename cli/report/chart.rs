//! A chart of what each party pays, or each scenario costs: a group of bars for each, all on one scale.
//!
//! It is a table with a small drawing in each row, so that it needs no script and its names can wrap.

use super::html::escape;
use crate::print::{
    Money,
    numbers::{self, cost_as_double},
};

pub(super) struct Bar {
    name: &'static str,
    /// The class that gives it its colour.
    style: String,
    pub(super) value: f64,
    pub(super) figure: String,
    remark: String,
    /// The least and the most that the value could be instead.
    pub(super) range: Option<[f64; 2]>,
}

impl Bar {
    pub(super) fn new(style: String, value: f64, figure: String) -> Self {
        Self { name: "", style, value, figure, remark: String::new(), range: None }
    }

    /// The cost that the others of its group are compared with.
    pub(super) fn reference(name: &'static str, money: Money, cost: &str) -> Self {
        Self { name, ..Self::new("others".to_owned(), cost_as_double(cost), money.show(cost)) }
    }

    pub(super) fn against(
        name: &'static str,
        style: String,
        money: Money,
        cost: &str,
        reference: &str,
    ) -> Self {
        let remark = match numbers::saving(cost, reference) {
            part if part.is_empty() => part,
            part if part.contains('-') => format!("{} more", part.replace('-', "")),
            part => format!("saves {part}"),
        };
        Self { style, remark, ..Self::reference(name, money, cost) }
    }

    pub(super) fn with(self, remark: String) -> Self {
        Self { remark, ..self }
    }
}

/// It is nothing without any group.
pub(super) fn bars(groups: &[(String, Vec<Bar>)]) -> String {
    if groups.is_empty() {
        return String::new();
    }
    let all = groups.iter().flat_map(|(_, bars)| bars);
    let values = all.flat_map(|bar| bar.range.into_iter().flatten().chain([bar.value]));
    let (least, most) = values
        .filter(|value| value.is_finite())
        .fold((0.0, 0.0), |(least, most), value| (value.min(least), value.max(most)));
    let across = |value: f64| {
        let part = (value - least) / (most - least);
        if part.is_nan() { 0.0 } else { 100.0 * part.clamp(0.0, 1.0) }
    };
    let row = |heading: String, bar: &Bar| {
        let [zero, end] = [0.0, bar.value].map(across);
        let (left, width) = (zero.min(end), (end - zero).abs());
        let mut shapes = format!(
            r#"<rect class="{}" x="{left:.2}%" width="{width:.2}%" height="14"/>"#,
            bar.style
        );
        if let Some([from, to]) = bar.range.map(|ends| ends.map(across)) {
            shapes +=
                &format!(r#"<line class="doubt" x1="{from:.2}%" x2="{to:.2}%" y1="7" y2="7"/>"#);
        }
        format!(
            r#"<tr>{heading}<td class="series">{}</td><td class="track"><svg aria-hidden="true">{shapes}</svg></td><td class="number">{}</td><td class="hint">{}</td></tr>"#,
            bar.name,
            escape(&bar.figure),
            escape(&bar.remark)
        )
    };
    let group = |(name, bars): &(String, Vec<Bar>)| {
        let mut heading =
            format!(r#"<th scope="rowgroup" rowspan="{}">{}</th>"#, bars.len(), escape(name));
        let rows: String = bars.iter().map(|bar| row(std::mem::take(&mut heading), bar)).collect();
        format!("<tbody>{rows}</tbody>\n")
    };
    format!(r#"<table class="chart">{}</table>"#, groups.iter().map(group).collect::<String>())
}
