//! The shape of a cost: the pieces on which it is a convex or a concave polynomial, or a staircase.
//!
//! The optimizer builds its relaxations from these. A span is split where its enclosure proposes,
//! so the time grows with the number of pieces and not with the range.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::curvature::{Curvature, curvature};
use super::levels::{Survey, first_period};
use super::tilt::farthest;
use super::tuning::{
    FEW_LINES, FLOWS_PER_PART, PERIOD_PIECES, SHAPE_PIECES, SHAPE_SCAN_WIDTH, SHAPE_WORK,
};
use super::{Curve, Levels, Poly};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;

/// The pieces of a cost ascend and are disjoint. The cost is infinite between them.
#[derive(Clone, Debug)]
pub(crate) struct Piece {
    pub span: Span,
    pub form: Form,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    /// Lines count as convex.
    Convex(Poly),
    Concave(Poly),
    Periodic(Arc<Periodic>),
    /// It is finite, and convex or else concave, but only the cost itself gives its values.
    Bent {
        is_convex: bool,
    },
    /// Nothing is known, and some flows may be forbidden.
    Opaque,
}

/// The pieces of a cost on its usable flows.
#[derive(Clone)]
pub(super) struct Shape {
    pieces: Box<[Piece]>,
    /// Whether they leave no gap, and are convex together.
    is_convex: bool,
}

/// A cost that rises by the same amount in each period.
#[derive(Debug)]
pub(crate) struct Periodic {
    pub period: i64,
    pub rise: RBig,
    /// Lines on ascending spans within one period. The cost is infinite on the rest of it.
    pub lines: Vec<(Span, Poly)>,
}

impl Form {
    fn of(known: Option<Curvature>) -> Option<Self> {
        let known = known.filter(|known| known.is_convex || known.is_concave)?;
        Some(Self::Bent { is_convex: known.is_convex })
    }
}

impl Piece {
    pub fn constant(span: Span, value: RBig) -> Self {
        Self { span, form: Form::Convex(Poly::constant(value)) }
    }

    pub fn line(&self) -> Option<&Poly> {
        if let Form::Convex(poly) = &self.form {
            Some(poly).filter(|poly| poly.degree() <= 1)
        } else {
            None
        }
    }
}

/// Appends a piece, as part of the last one if one polynomial fits both.
pub(crate) fn push_merging(pieces: &mut Vec<Piece>, piece: Piece) {
    if let Some(last) = pieces.last_mut().filter(|last| last.span.high + 1 == piece.span.low) {
        let end = last.span.high;
        let start = piece.span.low;
        let joined = match (last.line(), piece.line()) {
            (Some(a), Some(b))
                if a.at(start) == b.at(start) && (piece.span.is_point() || a == b) =>
            {
                Some(last.form.clone())
            }
            (Some(a), Some(b)) if last.span.is_point() && a.at(end) == b.at(end) => {
                Some(piece.form.clone())
            }
            _ => matches!((&last.form, &piece.form), (Form::Opaque, Form::Opaque))
                .then_some(Form::Opaque),
        };
        if let Some(form) = joined {
            last.span.high = piece.span.high;
            last.form = form;
            return;
        }
    }
    pieces.push(piece);
}

impl Curve {
    /// The pieces of the cost within `window`. Short stretches of no known form are scanned, and a
    /// staircase of less than two periods is written out.
    pub fn pieces(&self, window: Span, meter: &mut Meter) -> Metered<Vec<Piece>> {
        let shape = &self.shape(meter)?.pieces;
        let mut pieces = Vec::new();
        for piece in &shape[shape.partition_point(|piece| piece.span.high < window.low)..] {
            let Some(span) = piece.span.intersect(window) else { break };
            match &piece.form {
                Form::Opaque if span.width() < SHAPE_SCAN_WIDTH => {
                    self.levels().scan(span, &mut pieces, meter)?
                }
                Form::Bent { .. } if span.width() < 2 * FEW_LINES as u64 => {
                    self.levels().scan(span, &mut pieces, meter)?
                }
                Form::Bent { .. } => match self.few_lines(span, meter)? {
                    Some(lines) => pieces.extend(lines),
                    None => pieces.push(Piece { span, form: piece.form.clone() }),
                },
                Form::Periodic(stairs) if span.width() < stairs.period.unsigned_abs() * 2 => {
                    stairs.write_out(span).for_each(|piece| push_merging(&mut pieces, piece));
                }
                form => push_merging(&mut pieces, Piece { span, form: form.clone() }),
            }
        }
        Ok(pieces)
    }

    /// The lines of a stretch that is convex or concave, if they are few.
    fn few_lines(&self, span: Span, meter: &mut Meter) -> Metered<Option<Vec<Piece>>> {
        if !self.outline.is_piecewise_polynomial {
            return Ok(None);
        }
        let mut lines = Vec::new();
        let mut rest = Some(span);
        while let Some(Span { low, high }) = rest {
            if lines.len() == FEW_LINES {
                return Ok(None);
            }
            meter.spend(2 * self.levels().work)?;
            let next = high.min(low.saturating_add(1));
            let value = self.finite_at(low);
            let line = Poly::line(low, value.clone(), &(self.finite_at(next) - value));
            // A convex or concave cost that has left a line never meets it again.
            let is_on_line =
                |flow| Ok(self.levels().at(flow, meter)?.into_finite() == Some(line.at(flow)));
            let end = farthest(next, high, is_on_line)?;
            lines.push(Piece { span: Span { low, high: end }, form: Form::Convex(line) });
            rest = span.above(end);
        }
        Ok(Some(lines))
    }

    /// Whichever thread comes first finds the shape, so its work is not counted.
    fn shape(&self, meter: &Meter) -> Metered<&Shape> {
        if let Some(shape) = self.shape.get() {
            return Ok(shape);
        }
        let hull = self.usable.hull();
        let mut pieces = Vec::new();
        let is_table = self.outline.parts as u64 > SHAPE_SCAN_WIDTH
            && self.is_worth_scanning(self.usable.count());
        let ended = match Form::of(self.curvature) {
            Some(form) => {
                pieces.push(Piece { span: hull, form });
                Some(true)
            }
            None if is_table => None,
            None => meter.apart().attempt(SHAPE_WORK, |meter| {
                self.levels().split(hull, SHAPE_PIECES, &mut pieces, meter)
            })?,
        };
        if ended != Some(true) {
            let rest = pieces.last().map_or(Some(hull), |last| hull.above(last.span.high));
            pieces.extend(rest.map(|span| Piece { span, form: Form::Opaque }));
        }
        let is_convex = self.usable.is_interval() && self.are_convex(&pieces);
        Ok(self.shape.get_or_init(|| Shape { pieces: pieces.into(), is_convex }))
    }

    /// `pieces` must leave no gap.
    fn are_convex(&self, pieces: &[Piece]) -> bool {
        let hull = self.usable.hull();
        let bends_up = |flow: i64| {
            let is_end = flow == hull.low || flow == hull.high;
            is_end
                || self.finite_at(flow - 1) + self.finite_at(flow + 1)
                    >= self.finite_at(flow) * RBig::from(2)
        };
        pieces.iter().all(|Piece { span, form }| {
            let is_convex = match form {
                Form::Convex(_) | Form::Bent { is_convex: true } => true,
                _ => span.width() < 2,
            };
            is_convex && bends_up(span.low) && bends_up(span.high)
        })
    }

    /// Whether the usable flows have no gap, and the cost is known to be convex on them.
    pub fn is_convex(&self, meter: &Meter) -> Metered<bool> {
        Ok(self.price().is_some() || self.shape(meter)?.is_convex)
    }

    /// Whether some stretch of the cost has no known form.
    pub fn is_rugged(&self, meter: &Meter) -> Metered<bool> {
        let pieces = &self.shape(meter)?.pieces;
        Ok(pieces.len() > 8 * FEW_LINES
            || pieces.iter().any(|own| matches!(own.form, Form::Opaque)))
    }

    /// Whether a few lines and staircases cannot state the cost.
    pub fn is_long(&self, meter: &Meter) -> Metered<bool> {
        let is_simple = |own: &Piece| own.line().is_some() || matches!(own.form, Form::Periodic(_));
        Ok(self.price().is_none()
            && (self.is_rugged(meter)? || !self.shape(meter)?.pieces.iter().all(is_simple)))
    }

    /// Whether this many flows are few, or few beside the length of the formula.
    pub fn is_worth_scanning(&self, flows: u128) -> bool {
        flows <= (FLOWS_PER_PART * self.outline.parts as u128).max(SHAPE_SCAN_WIDTH.into())
    }

    /// A line that the cost is nowhere below on `span`, or `None` if every flow there is forbidden.
    pub fn line_below(&self, span: Span, meter: &mut Meter) -> Metered<Option<Poly>> {
        if !span.is_point() {
            let Some(Survey { enclosure, range, .. }) = self.levels().survey(span, meter)? else {
                return Ok(None);
            };
            if let Some(rest) = enclosure.rest.filter(|_| enclosure.trend.degree() == 1) {
                return Ok(Some(enclosure.trend.plus(&Poly::constant(rest.low))));
            } else if let Some(range) = range {
                return Ok(Some(Poly::constant(
                    range.low.max(self.finite_at(self.minimizers.hull().low)),
                )));
            }
        }
        Ok(self.levels().minimum(span, meter)?.into_finite().map(Poly::constant))
    }

    /// A flow from which on the cost is never lower one period later, and that period.
    pub fn rising_from(&self, meter: &mut Meter) -> Metered<Option<(i64, i64)>> {
        let Some(Piece { span, form }) = self.shape(meter)?.pieces.last() else { return Ok(None) };
        Ok(match form {
            Form::Convex(poly) | Form::Concave(poly) if !span.is_point() => {
                let turns = poly.turns(*span, meter)?;
                let turn = turns[turns.len() - 2];
                (poly.at(turn) <= poly.at(span.high)).then_some((turn, 1))
            }
            Form::Periodic(stairs) => {
                (stairs.rise >= RBig::ZERO).then_some((span.low, stairs.period))
            }
            Form::Bent { is_convex: true } => {
                let lowest = self.cheapest_within(*span, meter)?;
                lowest.map(|lowest| (lowest.hull().low, 1))
            }
            _ => {
                let known = curvature(&self.cost.expr, *span, &mut meter.apart())?;
                known.filter(|known| known.rises).map(|_| (span.low, 1))
            }
        })
    }
}

impl Periodic {
    /// The number of whole periods from the first line to `flow`, rounded down.
    pub fn periods_to(&self, flow: i64) -> i128 {
        (i128::from(flow) - i128::from(self.lines[0].0.low)).div_euclid(self.period.into())
    }

    fn write_out(&self, window: Span) -> impl Iterator<Item = Piece> {
        (self.periods_to(window.low)..=self.periods_to(window.high)).flat_map(move |count| {
            self.lines.iter().filter_map(move |(span, line)| {
                let [low, high] = [span.low, span.high]
                    .map(|end| i128::from(end) + count * i128::from(self.period));
                let part = Span::new(
                    low.max(window.low.into()).try_into().ok()?,
                    high.min(window.high.into()).try_into().ok()?,
                )?;
                let slope = line.coefficient(1);
                let value = line.at(span.low)
                    + &self.rise * RBig::from(count)
                    + &slope * RBig::from(i128::from(part.low) - low);
                Some(Piece { span: part, form: Form::Convex(Poly::line(part.low, value, &slope)) })
            })
        })
    }
}

impl Levels<'_> {
    fn scan(&self, span: Span, pieces: &mut Vec<Piece>, meter: &mut Meter) -> Metered<()> {
        for flow in span.iter() {
            if let Some(value) = self.at(flow, meter)?.into_finite() {
                push_merging(pieces, Piece::constant(Span::point(flow), value));
            }
        }
        Ok(())
    }

    /// Appends the pieces of `span`. False if it stopped because there are more than `most`.
    fn split(
        &self,
        span: Span,
        most: usize,
        pieces: &mut Vec<Piece>,
        meter: &mut Meter,
    ) -> Metered<bool> {
        let mut open = vec![span];
        while let Some(span) = open.pop() {
            if pieces.len() > most {
                return Ok(false);
            } else if let Some(poly) = self.cost.expr.as_poly() {
                by_curvature(poly, span, pieces, meter)?;
            } else if span.is_point() {
                self.scan(span, pieces, meter)?;
            } else if let Some(survey) = self.survey(span, meter)? {
                if survey.enclosure.is_exact() && survey.enclosure.gaps.is_none() {
                    by_curvature(&survey.enclosure.trend, span, pieces, meter)?;
                } else if let Some(stairs) = self.periodic(span, &survey, meter)? {
                    pieces.push(Piece { span, form: Form::Periodic(Arc::new(stairs)) });
                } else if survey.is_break
                    || span.width() < 4
                    || most == PERIOD_PIECES && !self.cost.is_approximate()
                {
                    open.extend(survey.parts.into_iter().rev());
                } else {
                    let form = Form::of(curvature(&self.cost.expr, span, meter)?);
                    push_merging(pieces, Piece { span, form: form.unwrap_or(Form::Opaque) });
                }
            }
        }
        Ok(pieces.len() <= most)
    }

    fn periodic(
        &self,
        span: Span,
        Survey { enclosure, .. }: &Survey,
        meter: &mut Meter,
    ) -> Metered<Option<Periodic>> {
        let period = enclosure.gaps.map_or(enclosure.period, |gaps| gaps.and(enclosure.period));
        let Some(first) = first_period(span, period).filter(|_| enclosure.trend.degree() <= 1)
        else {
            return Ok(None);
        };
        let mut pieces = Vec::new();
        if !self.split(first, PERIOD_PIECES, &mut pieces, meter)? || pieces.is_empty() {
            return Ok(None);
        }
        let period = first.high - first.low + 1;
        let lines = pieces
            .iter()
            .map(|piece| Some((piece.span, piece.line()?.clone())))
            .collect::<Option<_>>();
        Ok(lines.map(|lines| Periodic {
            period,
            rise: enclosure.trend.coefficient(1) * RBig::from(period),
            lines,
        }))
    }
}

/// Cuts a polynomial where its second difference changes sign.
fn by_curvature(
    poly: &Poly,
    span: Span,
    pieces: &mut Vec<Piece>,
    meter: &mut Meter,
) -> Metered<()> {
    let mut low = span.low;
    if poly.degree() > 1 && span.width() > 1 {
        let signs = poly.marginal().marginal().signs(
            &RBig::ZERO,
            Span { high: span.high - 2, ..span },
            meter,
        )?;
        for (part, sign) in signs {
            let high = if part.high == span.high - 2 { span.high } else { part.high };
            let form =
                if sign.is_lt() { Form::Concave(poly.clone()) } else { Form::Convex(poly.clone()) };
            pieces.push(Piece { span: Span { low, high }, form });
            low = part.high + 1;
        }
    } else {
        let line = if poly.degree() > 1 {
            Poly::line(low, poly.at(low), &poly.marginal().at(low))
        } else {
            poly.clone()
        };
        push_merging(pieces, Piece { span, form: Form::Convex(line) });
    }
    Ok(())
}
