//! A term in doubles, for a search that looks at millions of flows. Nothing rests on its values.

use smallvec::SmallVec;

use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span};
use crate::cost::{Form, Piece, Poly, to_f64};
use crate::search::task::{Task, Term};
use crate::search::tuning::reroute::{MOST_PIECES, SAMPLES};

enum Shape {
    Line {
        value: f64,
        slope: f64,
    },
    /// The coefficients, from the span's first flow.
    Curve(Box<[f64]>),
    /// Lines on spans of one period from `origin`.
    Stairs {
        origin: i64,
        period: i64,
        rise: f64,
        lines: Box<[(Span, f64, f64)]>,
    },
}

pub(crate) struct Estimate {
    pub hull: Span,
    pieces: SmallVec<[(Span, Shape); 2]>,
    /// Set if it has holes that the pieces lack.
    set: Option<FlowSet>,
}

fn line(poly: &Poly, first: i64) -> (f64, f64) {
    (to_f64(&poly.at(first)), to_f64(&poly.coefficient(1)))
}

impl Estimate {
    /// Those of a task's objective. No set may be wide.
    pub fn all(task: &Task, meter: &mut Meter) -> Metered<Vec<Self>> {
        task.objective
            .iter()
            .zip(&task.sets)
            .map(|(term, set)| Self::new(term, set, meter))
            .collect()
    }

    /// The set must not be wide.
    pub fn new(term: &Term, set: &FlowSet, meter: &mut Meter) -> Metered<Self> {
        let hull = set.hull();
        let mut pieces = SmallVec::new();
        let mut has_holes = match term {
            Term::Cost(curve) => {
                curve.usable.clip(hull).is_some_and(|usable| usable.count() == set.count())
            }
            _ => set.is_interval(),
        };
        for Piece { span, form } in term
            .pieces(hull, MOST_PIECES, meter)?
            .unwrap_or(vec![Piece { span: hull, form: Form::Opaque }])
        {
            match form {
                Form::Convex(poly) if poly.degree() <= 1 => {
                    let (value, slope) = line(&poly, span.low);
                    pieces.push((span, Shape::Line { value, slope }));
                }
                Form::Convex(poly) | Form::Concave(poly) => {
                    let local = poly.on_grid(span.low, 1);
                    pieces.push((
                        span,
                        Shape::Curve(
                            (0..=local.degree())
                                .map(|power| to_f64(&local.coefficient(power)))
                                .collect(),
                        ),
                    ));
                }
                Form::Periodic(stairs) => {
                    let first = stairs.lines[0].0.low;
                    let skipped = stairs.periods_to(span.low);
                    let rise = to_f64(&stairs.rise);
                    let local = |(own, poly): &(Span, Poly)| {
                        let (value, slope) = line(poly, own.low);
                        (
                            Span { low: own.low - first, high: own.high - first },
                            value + rise * skipped as f64,
                            slope,
                        )
                    };
                    let origin = (i128::from(first) + skipped * i128::from(stairs.period)) as i64;
                    pieces.push((
                        span,
                        Shape::Stairs {
                            origin,
                            period: stairs.period,
                            rise,
                            lines: stairs.lines.iter().map(local).collect(),
                        },
                    ));
                }
                Form::Opaque => {
                    has_holes = set.is_interval();
                    let share = |at: u32| (f64::from(at) / f64::from(SAMPLES)).powi(3);
                    let flows = (0..=SAMPLES)
                        .map(|at| set.nearest(span.low + (span.width() as f64 * share(at)) as i64));
                    let mut points: Vec<(i64, f64)> = flows
                        .filter(|&flow| span.contains(flow))
                        .map(|flow| (flow, to_f64(&term.at(flow))))
                        .collect();
                    points.dedup_by_key(|point| point.0);
                    points.extend(points.last().map(|&(flow, value)| (flow + 1, value)));
                    for pair in points.windows(2) {
                        let slope = (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0) as f64;
                        pieces.push((
                            Span { low: pair[0].0, high: pair[1].0 - 1 },
                            Shape::Line { value: pair[0].1, slope },
                        ));
                    }
                }
            }
        }
        Ok(Self { hull, pieces, set: (!has_holes).then(|| set.clone()) })
    }

    #[inline]
    fn piece(&self, flow: i64) -> Option<&(Span, Shape)> {
        match &self.pieces[..] {
            [only] => Some(only),
            [first, second] => Some(if flow <= first.0.high { first } else { second }),
            pieces => pieces.get(pieces.partition_point(|piece| piece.0.high < flow)),
        }
    }

    /// Infinite at a flow that is not in the set.
    #[inline]
    pub fn at(&self, flow: i64) -> f64 {
        let piece = self.piece(flow).filter(|piece| {
            piece.0.contains(flow) && self.set.as_ref().is_none_or(|set| set.contains(flow))
        });
        let Some((span, shape)) = piece else { return f64::INFINITY };
        let steps = (flow - span.low) as f64;
        match shape {
            Shape::Line { value, slope } => value + slope * steps,
            Shape::Curve(coefficients) => {
                coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * steps + coefficient)
            }
            Shape::Stairs { origin, period, rise, lines } => {
                let count = (flow - origin) / period;
                let offset = (flow - origin) % period;
                let line = lines.iter().find(|line| line.0.contains(offset));
                line.map_or(f64::INFINITY, |(own, value, slope)| {
                    value + rise * count as f64 + slope * (offset - own.low) as f64
                })
            }
        }
    }

    /// The next flow beyond `flow`, upwards or downwards, at which a piece ends.
    pub fn next_corner(&self, flow: i64, up: bool) -> Option<i64> {
        let beyond = Some(if up { flow + 1 } else { flow - 1 })
            .filter(|&beyond| self.hull.contains(beyond))?;
        let at = self.pieces.partition_point(|piece| {
            if up { piece.0.high < beyond } else { piece.0.low <= beyond }
        });
        let (span, shape) = self.pieces.get(if up { at } else { at.checked_sub(1)? })?;
        let mut corners: SmallVec<[i64; 16]> = smallvec::smallvec![span.low, span.high];
        if let Shape::Stairs { origin, period, lines, .. } = shape {
            let start = origin + (span.clamp(beyond) - origin) / period * period;
            let starts = [start - period, start, start + period];
            corners.extend(starts.into_iter().flat_map(|start| {
                lines.iter().flat_map(move |line| [start + line.0.low, start + line.0.high])
            }));
        }
        // Of the two sides of a jump, only the cheaper is worth aiming at.
        let is_dip = |&corner: &i64| {
            let [before, here, after] = [corner - 1, corner, corner + 1].map(|flow| self.at(flow));
            here.is_finite() && before + after > 2.0 * here + 1e-9 * here.abs()
        };
        let corners = corners
            .into_iter()
            .filter(|&corner| if up { corner > flow } else { corner < flow })
            .filter(is_dip);
        corners.min_by_key(|corner| corner.abs_diff(flow)).or(Some(if up {
            self.hull.high
        } else {
            self.hull.low
        }))
    }
}
