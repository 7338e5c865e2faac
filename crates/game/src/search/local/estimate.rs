//! A term in doubles, for a search that looks at millions of flows. Nothing rests on its values.

use smallvec::{SmallVec, smallvec};

use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span};
use crate::cost::{Form, Periodic, Piece, Poly, Sketch, to_f64};
use crate::search::task::{Task, Term};

/// A term with more pieces, or of no known form, is sampled at this many flows.
const MOST_PIECES: usize = 256;
const SAMPLES: u32 = 64;

/// A line, from the first flow of its span.
#[derive(Clone, Copy)]
struct Line {
    value: f64,
    slope: f64,
}

enum Shape {
    Line(Line),
    /// The coefficients, from the span's first flow.
    Curve(Box<[f64]>),
    /// The values, from the span's first flow.
    Table(Box<[f64]>),
    /// Lines on spans of one period from `origin`.
    Stairs {
        origin: i64,
        period: i64,
        rise: f64,
        lines: Box<[(Span, Line)]>,
    },
}

struct Part {
    span: Span,
    shape: Shape,
}

pub(crate) struct Estimate {
    pub hull: Span,
    parts: SmallVec<[Part; 2]>,
    /// Set if it has holes that the parts lack.
    set: Option<FlowSet>,
}

impl Line {
    fn of(poly: &Poly, first: i64) -> Self {
        Self { value: to_f64(&poly.at(first)), slope: to_f64(&poly.coefficient(1)) }
    }
}

impl Shape {
    fn curve(poly: &Poly, first: i64) -> Self {
        let local = poly.on_grid(first, 1);
        Self::Curve((0..=local.degree()).map(|power| to_f64(&local.coefficient(power))).collect())
    }

    fn stairs(stairs: &Periodic, span: Span) -> Self {
        let (Span { low: first, .. }, _) = stairs.lines[0];
        let skipped = stairs.periods_to(span.low);
        let rise = to_f64(&stairs.rise);
        let local = |(own, poly): &(Span, Poly)| {
            let mut line = Line::of(poly, own.low);
            line.value += rise * skipped as f64;
            (Span { low: own.low - first, high: own.high - first }, line)
        };
        let origin = (i128::from(first) + skipped * i128::from(stairs.period)) as i64;
        let lines = stairs.lines.iter().map(local).collect();
        Self::Stairs { origin, period: stairs.period, rise, lines }
    }
}

/// A table of a term's values, or else lines between samples that crowd toward the low end of the span.
fn sampled(term: &Term, set: &FlowSet, span: Span) -> Vec<Part> {
    let sketch = if let Term::Cost(curve) = term { Some(Sketch::new(&curve.cost)) } else { None };
    let at = |flow| sketch.as_ref().map_or_else(|| to_f64(&term.at(flow)), |own| own.at(flow));
    if matches!(term, Term::Cost(curve) if curve.is_worth_scanning(u128::from(span.width()) + 1)) {
        let value = |flow| if set.contains(flow) { at(flow) } else { f64::INFINITY };
        return vec![Part { span, shape: Shape::Table(span.iter().map(value).collect()) }];
    }
    let share = |at: u32| (f64::from(at) / f64::from(SAMPLES)).powi(3);
    let sample = |at| set.nearest(span.low + (span.width() as f64 * share(at)) as i64);
    let mut flows: Vec<i64> =
        (0..=SAMPLES).map(sample).filter(|&flow| span.contains(flow)).collect();
    flows.dedup();
    let values: Vec<f64> = flows.iter().map(|&flow| at(flow)).collect();
    let part = |at: usize| {
        let next = flows.get(at + 1).map_or(flows[at] + 1, |&next| next);
        let rise = values.get(at + 1).map_or(0.0, |next| next - values[at]);
        let line = Line { value: values[at], slope: rise / (next - flows[at]) as f64 };
        Part { span: Span { low: flows[at], high: next - 1 }, shape: Shape::Line(line) }
    };
    (0..flows.len()).map(part).collect()
}

impl Estimate {
    /// Those of a task's objective. No flow may reach 2^60.
    pub fn all(task: &Task, meter: &mut Meter) -> Metered<Vec<Self>> {
        let terms = task.objective.iter().zip(&task.sets);
        terms.map(|(term, set)| Self::new(term, set, meter)).collect()
    }

    pub fn new(term: &Term, set: &FlowSet, meter: &mut Meter) -> Metered<Self> {
        let hull = set.hull();
        let mut parts = SmallVec::new();
        let mut shows_holes = match term {
            Term::Cost(curve) => {
                curve.usable.clip(hull).is_some_and(|usable| usable.count() == set.count())
            }
            _ => set.is_interval(),
        };
        let pieces = term.pieces(hull, MOST_PIECES, meter)?;
        for Piece { span, form } in pieces.unwrap_or(vec![Piece { span: hull, form: Form::Opaque }])
        {
            let shape = match form {
                Form::Convex(poly) if poly.degree() <= 1 => Shape::Line(Line::of(&poly, span.low)),
                Form::Convex(poly) | Form::Concave(poly) => Shape::curve(&poly, span.low),
                Form::Periodic(stairs) => Shape::stairs(&stairs, span),
                Form::Opaque | Form::Bent { .. } => {
                    shows_holes = set.is_interval();
                    parts.extend(sampled(term, set, span));
                    continue;
                }
            };
            parts.push(Part { span, shape });
        }
        Ok(Self { hull, parts, set: (!shows_holes).then(|| set.clone()) })
    }

    #[inline]
    fn part(&self, flow: i64) -> Option<&Part> {
        match &self.parts[..] {
            [only] => Some(only),
            [first, second] => Some(if flow <= first.span.high { first } else { second }),
            parts => parts.get(parts.partition_point(|part| part.span.high < flow)),
        }
    }

    /// Infinite at a flow that is not in the set.
    #[inline]
    pub fn at(&self, flow: i64) -> f64 {
        let Some(Part { span, shape }) = self.part(flow) else { return f64::INFINITY };
        if !span.contains(flow) || self.set.as_ref().is_some_and(|set| !set.contains(flow)) {
            return f64::INFINITY;
        }
        let steps = (flow - span.low) as f64;
        match shape {
            Shape::Line(line) => line.value + line.slope * steps,
            Shape::Curve(coefficients) => {
                coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * steps + coefficient)
            }
            Shape::Table(values) => values[(flow - span.low) as usize],
            Shape::Stairs { origin, period, rise, lines } => {
                let count = (flow - origin) / period;
                let offset = (flow - origin) % period;
                let line = lines.iter().find(|(own, _)| own.contains(offset));
                line.map_or(f64::INFINITY, |(own, line)| {
                    line.value + rise * count as f64 + line.slope * (offset - own.low) as f64
                })
            }
        }
    }

    /// The next flow beyond `flow`, upwards or downwards, at which a piece ends.
    pub fn next_corner(&self, flow: i64, up: bool) -> Option<i64> {
        let beyond = if up { flow + 1 } else { flow - 1 };
        if !self.hull.contains(beyond) {
            return None;
        }
        let at = match up {
            true => self.parts.partition_point(|part| part.span.high < beyond),
            false => self.parts.partition_point(|part| part.span.low <= beyond).checked_sub(1)?,
        };
        let Part { span, shape } = self.parts.get(at)?;
        let mut corners: SmallVec<[i64; 16]> = smallvec![span.low, span.high];
        if let Shape::Stairs { origin, period, lines, .. } = shape {
            let start = origin + (span.clamp(beyond) - origin) / period * period;
            for start in [start - period, start, start + period] {
                for (own, _) in lines {
                    corners.extend([start + own.low, start + own.high]);
                }
            }
        }
        // Of the two sides of a jump, only the cheaper is worth aiming at.
        let is_dip = |corner: i64| {
            let [before, here, after] = [corner - 1, corner, corner + 1].map(|flow| self.at(flow));
            here.is_finite() && before + after > 2.0 * here + 1e-9 * here.abs()
        };
        corners.retain(|&mut corner| corner != flow && (corner > flow) == up && is_dip(corner));
        let end = if up { self.hull.high } else { self.hull.low };
        Some(corners.into_iter().min_by_key(|corner| corner.abs_diff(flow)).unwrap_or(end))
    }
}
