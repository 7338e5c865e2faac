//! A term on a set of flows, as a choice among convex pieces.
//!
//! The choices never cost more than the term does. They are exact for lines, staircases and short
//! curves. A long curve gets tangents or chords that are exact at the *focus* flows and crowd round
//! them, so that a program can be refined where its optimum falls.

use std::cell::Cell;

use dashu_ratio::RBig;
use smallvec::{SmallVec, smallvec};

use crate::base::meter::{Meter, Metered};
use crate::base::sets::{FlowSet, Span};
use crate::base::work;
use crate::cost::{Curve, Form, Periodic, Piece, Poly};
use crate::search::task::Term;

/// A set with more intervals keeps only the holes at its focus.
const MAX_STRETCHES: usize = 24;
/// A set's intervals are not looked at beyond this many.
const MAX_SEEN_STRETCHES: usize = 256;
/// A term of no known form is scanned if it has this many flows for each step of detail.
const SCANNED_PER_DETAIL: u64 = 16;
/// A term may have this many choices, or one for every few steps of detail. More are merged.
const MAX_CHOICES: usize = 32;
const DETAIL_PER_CHOICE: u64 = 4;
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

    pub fn count(self) -> u128 {
        self.last as u128 + 1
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

    /// All points that it may take lie in this.
    pub fn span(&self) -> Span {
        let own = Span { low: self.first, high: self.first + self.width() };
        self.stairs.as_ref().map_or(own, |stairs| stairs.within)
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
        Self::on_grid(term, set, Grid::of(set), focus, detail, meter)
    }

    /// Puts first the choices of the same `term` on the `wanted` flows alone, and returns how many
    /// those are. The others need not leave these flows out, since nothing gains by a miss.
    pub fn put_first(
        &mut self,
        term: &Term,
        wanted: &FlowSet,
        focus: &[i64],
        meter: &mut Meter,
    ) -> Metered<usize> {
        let Some(wanted) = wanted.meet(self.set) else { return Ok(0) };
        let met = Choices::on_grid(term, &wanted, self.grid, focus, self.detail, meter)?;
        self.list.retain(|choice| {
            let flows = self.grid.flows(choice.span());
            let count = |set: &FlowSet| set.clip(flows).map(|part| part.count());
            count(&wanted) < count(self.set)
        });
        self.is_exact &= met.is_exact;
        let count = met.list.len();
        self.list.splice(..0, met.list);
        Ok(count)
    }

    fn on_grid(
        term: &Term,
        set: &'a FlowSet,
        grid: Grid,
        focus: &[i64],
        detail: u64,
        meter: &mut Meter,
    ) -> Metered<Self> {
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
        this.merge_many();
        Ok(this)
    }

    /// The lower convex hull of them all, with its steps counted in flows and not in z.
    pub fn envelope(&self) -> Choice {
        let stride = self.grid.stride;
        let mut hull = Choice::hull(&self.list);
        for steps in hull.steps.iter_mut().filter(|_| stride > 1) {
            steps.count *= stride as i64;
            steps.slope /= RBig::from(stride);
        }
        hull
    }

    /// Replaces runs of choices by their hulls, if there are too many. Those at the focus stay.
    fn merge_many(&mut self) {
        let most = MAX_CHOICES.max((self.detail / DETAIL_PER_CHOICE) as usize);
        if self.list.len() <= most || self.list.iter().any(|choice| choice.stairs.is_some()) {
            return;
        }
        self.is_exact = false;
        self.list.sort_by_key(|choice| choice.first);
        let count = self.list.len();
        let mut starts: Vec<usize> = (0..=most / 2).map(|part| count * part / (most / 2)).collect();
        for &z in &self.focus {
            let after = self.list.partition_point(|choice| choice.first <= z);
            starts.extend([after.saturating_sub(1), after]);
        }
        starts.sort_unstable();
        starts.dedup();
        self.list = starts.windows(2).map(|run| Choice::hull(&self.list[run[0]..run[1]])).collect();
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
            if stretches.len() > MAX_STRETCHES || seen > MAX_SEEN_STRETCHES {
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
        if self.may_scan(curve, set.count()) && curve.is_rugged(meter)? {
            return self.add_scanned(curve, set, meter);
        }
        let holes_are_the_costs =
            curve.usable.clip(set.hull()).is_some_and(|usable| usable.count() == set.count());
        let stretches = if holes_are_the_costs {
            vec![grid.within(set.hull()).expect("a member is on the grid")]
        } else {
            self.stretches(set)
        };
        for stretch in stretches {
            for Piece { span, form } in curve.pieces(grid.flows(stretch), meter)? {
                let Some(span) = grid.within(span) else { continue };
                match form {
                    Form::Convex(poly) if poly.degree() <= 1 => {
                        let slope = poly.coefficient(1) * RBig::from(grid.stride);
                        self.push(Choice::line(span, poly.at(grid.flow(span.low)), slope));
                    }
                    Form::Convex(poly) => self.add_convex(|z| poly.at(grid.flow(z)), span),
                    Form::Concave(poly) => self.add_concave(|z| poly.at(grid.flow(z)), span),
                    Form::Bent { is_convex } => {
                        let evaluations = Cell::new(0);
                        let at = |z| {
                            evaluations.set(evaluations.get() + 1);
                            curve.finite_at(grid.flow(z))
                        };
                        match is_convex {
                            true => self.add_convex(at, span),
                            false => self.add_concave(at, span),
                        }
                        meter.spend(evaluations.get() * curve.levels().work)?;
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

    /// Each knot gives the line through it and the next point.
    fn add_convex(&mut self, at: impl Fn(i64) -> RBig, span: Span) {
        struct Tangent {
            at: i64,
            value: RBig,
            slope: RBig,
        }
        if span.width() < self.detail {
            // Rounding may have left dents, and those start new choices.
            for z in span.iter() {
                self.push(Choice::line(Span::point(z), at(z), RBig::ZERO));
            }
            return;
        }
        self.is_exact = false;
        let knots = self.knots(Span { high: span.high - 1, ..span }, 3);
        let tangent = |z: i64| {
            let value = at(z);
            Tangent { at: z, slope: at(z + 1) - &value, value }
        };
        let mut lines: Vec<Tangent> = knots.into_iter().map(tangent).collect();
        lines.dedup_by(|later, earlier| later.slope <= earlier.slope);
        let mut choice = Choice::line(Span::point(span.low), lines[0].value.clone(), RBig::ZERO);
        let mut reached = span.low;
        for (line, next) in lines.iter().zip(&lines[1..]) {
            // The next line starts this far below, and closes in by the difference of the slopes.
            let apart = next.at - line.at;
            let lead = &line.value - &next.value + &next.slope * RBig::from(apart);
            let gain = &next.slope - &line.slope;
            let steps = (&lead / &gain).floor().clamp(1.into(), apart.into());
            let steps = i64::try_from(steps).expect("it was clamped");
            let left = lead - &gain * RBig::from(steps);
            choice.add_steps(line.at + steps - reached, line.slope.clone());
            reached = line.at + steps;
            if left > RBig::ZERO && steps < apart {
                choice.add_steps(1, &next.slope - left);
                reached += 1;
            }
        }
        choice.add_steps(span.high - reached, lines[lines.len() - 1].slope.clone());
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

    fn add_concave(&mut self, at: impl Fn(i64) -> RBig, span: Span) {
        for part in self.parts(span) {
            // Rounding the chord down keeps the program's denominators those of the costs.
            let [value, last] = [part.low, part.high].map(&at);
            let rise = last - &value;
            let grain = RBig::from(rise.denominator().clone());
            let slope = (rise * &grain / RBig::from(part.width().max(1))).floor();
            self.push(Choice::line(part, value, RBig::from(slope) / grain));
        }
    }

    fn may_scan(&self, curve: &Curve, flows: u128) -> bool {
        curve.is_worth_scanning(flows) || flows <= (SCANNED_PER_DETAIL * self.detail).into()
    }

    fn add_scanned(&mut self, curve: &Curve, set: &FlowSet, meter: &mut Meter) -> Metered<()> {
        for flow in set.iter() {
            meter.spend(work::BUILD + curve.levels().work)?;
            let z = (flow.abs_diff(self.grid.origin) / self.grid.stride) as i64;
            self.push(Choice::line(Span::point(z), curve.finite_at(flow), RBig::ZERO));
        }
        Ok(())
    }

    fn add_opaque(&mut self, curve: &Curve, span: Span, meter: &mut Meter) -> Metered<()> {
        let Some(members) = self.set.clip(self.grid.flows(span)) else { return Ok(()) };
        if self.may_scan(curve, members.count()) {
            return self.add_scanned(curve, &members, meter);
        }
        self.is_exact = false;
        for part in self.parts(span) {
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
