//! A term on a set of flows, as a choice among convex pieces.
//!
//! The choices never cost more than the term does. They are exact for lines, staircases and short
//! curves. A long curve gets tangents or chords that are exact at the *focus* flows and crowd round
//! them, so that a program can be refined where its optimum falls.

use dashu_ratio::RBig;
use smallvec::{SmallVec, smallvec};

use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span};
use crate::base::work;
use crate::cost::{Curve, Form, Periodic, Piece, Poly};
use crate::search::task::Term;

/// A set with more intervals keeps only the holes at its focus.
const MAX_STRETCHES: usize = 24;
/// A term of no known form is written out if it has fewer flows than this.
const SCANNED_FLOWS: u64 = 256;
/// A long curve is cut into this many even parts, before the focus adds more.
const EVEN_KNOTS: i128 = 8;

/// The flows `origin + stride · z`, for z from 0 to `last`. Choices are stated in z.
#[derive(Clone, Copy)]
pub(crate) struct Grid {
    pub origin: i64,
    pub stride: u64,
    pub last: i64,
}

impl Grid {
    /// The set must be narrower than 2^63.
    pub fn of(set: &FlowSet) -> Self {
        let stride = if set.is_interval() { 1 } else { set.stride() };
        Self { origin: set.hull().low, stride, last: (set.hull().width() / stride) as i64 }
    }

    pub fn flow(self, z: i64) -> i64 {
        self.origin + z * self.stride as i64
    }

    /// The points within a span of flows, which must not start before the origin.
    fn within(self, flows: Span) -> Option<Span> {
        let [low, high] = [flows.low, flows.high].map(|end| end.abs_diff(self.origin));
        Span::new(low.div_ceil(self.stride) as i64, (high / self.stride) as i64)
    }

    fn flows(self, span: Span) -> Span {
        Span { low: self.flow(span.low), high: self.flow(span.high) }
    }
}

/// A convex piece: from `first`, runs of steps with rising prices.
pub(crate) struct Choice {
    pub first: i64,
    pub value: RBig,
    pub steps: SmallVec<[Steps; 1]>,
    pub stairs: Option<Stairs>,
}

pub(crate) struct Steps {
    pub count: i64,
    pub slope: RBig,
}

/// The piece may move on by up to `count` periods, as long as the flow stays `within`.
pub(crate) struct Stairs {
    pub period: i64,
    pub rise: RBig,
    pub count: i64,
    pub within: Span,
}

impl Choice {
    fn line(span: Span, value: RBig, slope: RBig) -> Self {
        let steps = if span.is_point() {
            smallvec![]
        } else {
            smallvec![Steps { count: span.high - span.low, slope }]
        };
        Self { first: span.low, value, steps, stairs: None }
    }

    pub fn width(&self) -> i64 {
        self.steps.iter().map(|steps| steps.count).sum()
    }

    fn last_value(&self) -> RBig {
        self.steps.iter().fold(self.value.clone(), |value, Steps { count, slope }| {
            value + slope * RBig::from(*count)
        })
    }

    fn add_steps(&mut self, count: i64, slope: RBig) {
        match self.steps.last_mut() {
            Some(last) if last.slope == slope => last.count += count,
            _ => self.steps.extend((count > 0).then_some(Steps { count, slope })),
        }
    }

    /// Takes in the next piece, if it follows at once and the two are convex together.
    fn absorb(&mut self, next: &mut Self) -> bool {
        if self.stairs.is_some()
            || next.stairs.is_some()
            || self.first + self.width() + 1 != next.first
        {
            return false;
        }
        let step = &next.value - self.last_value();
        let is_convex = self.steps.last().is_none_or(|last| last.slope <= step)
            && next.steps.first().is_none_or(|first| step <= first.slope);
        if is_convex {
            self.add_steps(1, step);
            for Steps { count, slope } in next.steps.drain(..) {
                self.add_steps(count, slope);
            }
        }
        is_convex
    }
}

pub(crate) struct Choices<'a> {
    pub list: Vec<Choice>,
    pub is_exact: bool,
    set: &'a FlowSet,
    grid: Grid,
    /// In z, the latest last.
    focus: Vec<i64>,
    /// A convex curve narrower than this is written out in full.
    detail: u64,
}

impl<'a> Choices<'a> {
    pub fn new(
        term: &Term,
        set: &'a FlowSet,
        focus: &[i64],
        detail: u64,
        meter: &mut Meter,
    ) -> Metered<Self> {
        let grid = Grid::of(set);
        let focus = focus
            .iter()
            .filter(|&&flow| set.hull().contains(flow))
            .map(|flow| (flow.abs_diff(grid.origin) / grid.stride) as i64);
        let mut this =
            Self { list: Vec::new(), is_exact: true, set, grid, focus: focus.collect(), detail };
        match term {
            Term::Zero => this.add_flat(set, 0),
            Term::Miss(wanted) => {
                let wanted = wanted.meet(set);
                if wanted.as_ref().is_none_or(|wanted| wanted.count() < set.count()) {
                    this.add_flat(set, 1);
                }
                if let Some(wanted) = &wanted {
                    this.add_flat(wanted, 0);
                }
            }
            Term::Cost(curve) => this.add_cost(curve, meter)?,
        }
        meter.spend(
            work::BUILD * this.list.iter().map(|choice| 1 + choice.steps.len()).sum::<usize>(),
        )?;
        Ok(this)
    }

    /// The intervals of z that make up `set`. If there are many, only the holes at the focus count.
    fn stretches(&mut self, set: &FlowSet) -> Vec<Span> {
        let hull = self.grid.within(set.hull()).expect("a member is on the grid");
        if set.count() == u128::from(hull.width()) + 1 {
            return vec![hull];
        }
        let mut stretches: Vec<Span> = Vec::new();
        for (seen, stretch) in
            set.stretches().filter_map(|stretch| self.grid.within(stretch)).enumerate()
        {
            match stretches.last_mut() {
                Some(last) if last.high + 1 == stretch.low => last.high = stretch.high,
                _ => stretches.push(stretch),
            }
            if stretches.len() > MAX_STRETCHES || seen > SCANNED_FLOWS as usize {
                self.is_exact = false;
                let holes = self
                    .focus
                    .iter()
                    .map(|&z| self.grid.flow(z))
                    .filter(|&flow| !set.contains(flow));
                let mut ends: Vec<i64> = holes
                    .filter_map(|flow| Some([set.at_or_below(flow)?, set.at_or_above(flow)?]))
                    .collect::<std::collections::BTreeSet<_>>()
                    .into_iter()
                    .flatten()
                    .collect();
                ends.insert(0, set.hull().low);
                ends.push(set.hull().high);
                return ends
                    .chunks(2)
                    .filter_map(|pair| self.grid.within(Span { low: pair[0], high: pair[1] }))
                    .collect();
            }
        }
        stretches
    }

    fn add_flat(&mut self, set: &FlowSet, value: u8) {
        let stretches = self.stretches(set);
        self.list
            .extend(stretches.into_iter().map(|span| Choice::line(span, value.into(), RBig::ZERO)));
    }

    fn push(&mut self, mut choice: Choice) {
        if !self.list.last_mut().is_some_and(|last| last.absorb(&mut choice)) {
            self.list.push(choice);
        }
    }

    fn add_cost(&mut self, curve: &Curve, meter: &mut Meter) -> Metered<()> {
        let set = self.set;
        let grid = self.grid;
        let holes_are_the_costs =
            curve.usable.clip(set.hull()).is_some_and(|usable| usable.count() == set.count());
        let stretches = if holes_are_the_costs {
            vec![Span { low: 0, high: grid.last }]
        } else {
            self.stretches(set)
        };
        for stretch in stretches {
            for Piece { span, form } in curve.pieces(grid.flows(stretch), meter)? {
                let Some(span) = grid.within(span) else { continue };
                match form {
                    Form::Convex(poly) => {
                        self.add_convex(&poly.on_grid(grid.flow(span.low), grid.stride), span)
                    }
                    Form::Concave(poly) => {
                        self.add_concave(&poly.on_grid(grid.origin, grid.stride), span)
                    }
                    Form::Periodic(stairs) if stairs.period.unsigned_abs() == grid.stride => {
                        let first = grid.flow(span.low);
                        if set.contains(first) {
                            self.push(Choice::line(
                                span,
                                curve.finite_at(first),
                                stairs.rise.clone(),
                            ));
                        }
                    }
                    Form::Periodic(stairs) if grid.stride == 1 => self.add_stairs(&stairs, span),
                    Form::Periodic(_) | Form::Opaque => self.add_opaque(curve, span, meter)?,
                }
            }
        }
        // A fixed charge needs no row to keep an open lane from being empty, which only costs more.
        if let [idle, open, ..] = &mut self.list[..]
            && let [Steps { count, slope }] = &mut open.steps[..]
            && idle.steps.is_empty()
            && idle.stairs.is_none()
            && open.stairs.is_none()
            && open.first == idle.first + 1
            && &open.value - &*slope >= idle.value
        {
            open.first = idle.first;
            *count += 1;
            open.value = &open.value - &*slope;
        }
        Ok(())
    }

    /// Ascending points of `span`: its ends, some evenly apart, and those near the focus.
    fn knots(&self, span: Span, growth: i64) -> Vec<i64> {
        let even = (0..=EVEN_KNOTS)
            .map(|part| span.low + (i128::from(span.width()) * part / EVEN_KNOTS) as i64);
        let distances =
            std::iter::successors(Some(growth), |distance| distance.checked_mul(growth));
        let distances = distances
            .take_while(|distance| distance.unsigned_abs() < span.width() / EVEN_KNOTS as u64);
        let near = distances.flat_map(|distance| {
            self.focus.iter().rev().take(2).flat_map(move |&z| [z - distance, z + distance])
        });
        let at_focus = self.focus.iter().flat_map(|&z| [z - 1, z, z + 1]);
        let mut knots: Vec<i64> =
            even.chain(near).chain(at_focus).filter(|&z| span.contains(z)).collect();
        knots.sort_unstable();
        knots.dedup();
        knots
    }

    /// `poly` starts at the span's first point. Each knot gives the line through it and the next.
    fn add_convex(&mut self, poly: &Poly, span: Span) {
        if poly.degree() <= 1 || span.is_point() {
            return self.push(Choice::line(span, poly.coefficient(0), poly.coefficient(1)));
        }
        let mut choice = Choice::line(Span::point(span.low), poly.coefficient(0), RBig::ZERO);
        let marginal = poly.marginal();
        if span.width() < self.detail {
            for at in 0..span.high - span.low {
                choice.add_steps(1, marginal.at(at));
            }
            return self.push(choice);
        }
        self.is_exact = false;
        let knots = self.knots(Span { high: span.high - 1, ..span }, 2);
        struct Tangent {
            at: i64,
            value: RBig,
            slope: RBig,
        }
        let tangent = |at: i64| Tangent { at, value: poly.at(at), slope: marginal.at(at) };
        let lines: Vec<Tangent> = knots.iter().map(|knot| tangent(knot - span.low)).collect();
        let mut reached = 0;
        for (line, next) in lines.iter().zip(&lines[1..]) {
            if line.slope >= next.slope {
                continue;
            }
            // The next line starts this far below, and closes in by the difference of the slopes.
            let lead = &line.value - &next.value + &next.slope * RBig::from(next.at - line.at);
            let gain = &next.slope - &line.slope;
            let steps = i64::try_from((&lead / &gain).floor())
                .expect("the lines cross between their knots");
            let left = lead - &gain * RBig::from(steps);
            choice.add_steps(line.at + steps - reached, line.slope.clone());
            reached = line.at + steps;
            if !left.is_zero() {
                choice.add_steps(1, &next.slope - left);
                reached += 1;
            }
        }
        choice.add_steps(span.high - span.low - reached, lines[lines.len() - 1].slope.clone());
        self.push(choice);
    }

    /// The spans from each knot to just before the next.
    fn parts(&mut self, span: Span) -> Vec<Span> {
        let is_short = span.width() <= 2 * MAX_STRETCHES as u64;
        self.is_exact &= is_short;
        let knots = if is_short { span.iter().step_by(2).collect() } else { self.knots(span, 4) };
        let ends = knots.iter().skip(1).map(|next| next - 1).chain([span.high]);
        knots.iter().zip(ends).map(|(&low, high)| Span { low, high }).collect()
    }

    fn add_concave(&mut self, poly: &Poly, span: Span) {
        for part in self.parts(span) {
            // Rounding the chord down keeps the program's denominators those of the costs.
            let value = poly.at(part.low);
            let grain = RBig::from(poly.denominator().clone());
            let slope = (poly.at(part.high) - &value) * &grain / RBig::from(part.width().max(1));
            self.push(Choice::line(part, value, RBig::from(slope.floor()) / grain));
        }
    }

    fn add_opaque(&mut self, curve: &Curve, span: Span, meter: &mut Meter) -> Metered<()> {
        let is_short = span.width() < SCANNED_FLOWS;
        self.is_exact &= is_short;
        for part in if is_short { span.iter().map(Span::point).collect() } else { self.parts(span) }
        {
            let flows = self.grid.flows(part);
            if self.set.clip(flows).is_some()
                && let Some(line) = curve.line_below(flows, meter)?
            {
                self.push(Choice::line(
                    part,
                    line.at(flows.low),
                    line.coefficient(1) * RBig::from(self.grid.stride),
                ));
            }
        }
        Ok(())
    }

    fn add_stairs(&mut self, periodic: &Periodic, within: Span) {
        let period = periodic.period;
        let skipped = periodic.periods_to(self.grid.flow(within.low));
        let choice = |(span, line): &(Span, Poly)| {
            let first = (i128::from(span.low) + skipped * i128::from(period)
                - i128::from(self.grid.origin)) as i64;
            let span_here = Span { low: first, high: first + (span.high - span.low) };
            Choice::line(
                span_here,
                line.at(span.low) + &periodic.rise * RBig::from(skipped),
                line.coefficient(1),
            )
        };
        let mut lines: Vec<Choice> = periodic.lines.iter().map(choice).collect();
        // A period may begin in the middle of a line, as it does with an empty truck.
        if let [first, .., last] = &mut lines[..] {
            let end = last.first + last.width() - period;
            let rise = &first.value - last.last_value() + &periodic.rise;
            if end + 1 == first.first
                && first.steps.iter().chain(&last.steps).all(|steps| steps.slope == rise)
            {
                *first = Choice::line(
                    Span { low: last.first - period, high: first.first + first.width() },
                    &last.value - &periodic.rise,
                    rise,
                );
                lines.pop();
            }
        }
        for choice in lines.into_iter().filter(|choice| choice.first <= within.high) {
            let stairs = Stairs {
                period,
                rise: periodic.rise.clone(),
                count: (within.high - choice.first) / period,
                within,
            };
            self.list.push(Choice { stairs: Some(stairs), ..choice });
        }
    }
}
