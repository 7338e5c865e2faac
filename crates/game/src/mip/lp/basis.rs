//! The basic variables, and the choice of the one that leaves.
//!
//! A variable's *merit* is the square of how far it is out of its bounds, over the square of the
//! length of its row of the basis's inverse. The greatest merit leaves: dual steepest edge. A short
//! list holds every position whose merit is above a threshold, so few pivots look at them all.
//!
//! Sources: Forrest and Goldfarb (1992); Hall and McKinnon (2005) for the list.

pub(super) const PRIMAL_TOLERANCE: f64 = 1e-8;
pub(super) const LEAST_WEIGHT: f64 = 1e-4;
const RETIRED: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Basic {
    pub variable: u32,
    is_listed: bool,
    pub value: f64,
    pub bounds: [f64; 2],
    /// The square of the length of its row.
    pub weight: f64,
}

#[derive(Default)]
pub(super) struct Basis {
    /// By positions, of which some are retired.
    pub positions: Vec<Basic>,
    listed: Vec<u32>,
    threshold: f64,
}

impl Basic {
    pub fn new(variable: usize, value: f64, bounds: [f64; 2], weight: f64) -> Self {
        Self { variable: variable as u32, is_listed: false, value, bounds, weight }
    }

    /// How far the value is above its bounds or, if negative, below them.
    #[inline]
    pub fn excess(&self) -> f64 {
        let [low, high] = self.bounds;
        if self.value > high { self.value - high } else { (self.value - low).min(0.0) }
    }

    #[inline]
    fn merit(&self) -> f64 {
        let [low, high] = self.bounds;
        let excess = if self.value > high { self.value - high } else { low - self.value };
        if excess > PRIMAL_TOLERANCE + 1e-13 * self.value.abs() {
            excess * excess / self.weight
        } else {
            0.0
        }
    }
}

impl Basis {
    pub fn copy_from(&mut self, other: &Self) {
        self.positions.clone_from(&other.positions);
        self.listed.clone_from(&other.listed);
        self.threshold = other.threshold;
    }

    /// The positions that are not retired.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &Basic)> {
        self.positions.iter().enumerate().filter(|(_, basic)| basic.variable != RETIRED)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Basic> {
        self.positions.iter_mut().filter(|basic| basic.variable != RETIRED)
    }

    pub fn retire(&mut self, position: usize) {
        let basic = &mut self.positions[position];
        basic.variable = RETIRED;
        basic.bounds = [f64::NEG_INFINITY, f64::INFINITY];
    }

    /// Must follow any change that may have raised a position's merit.
    #[inline]
    pub fn review(&mut self, position: usize) {
        let basic = &mut self.positions[position];
        if !basic.is_listed && basic.merit() > self.threshold {
            basic.is_listed = true;
            self.listed.push(position as u32);
        }
    }

    /// The same for all positions.
    pub fn review_all(&mut self) {
        self.listed.clear();
        self.threshold = f64::INFINITY;
    }

    /// The position of the greatest merit, if any is out of its bounds. It adds to `work`.
    pub fn leaving(&mut self, work: &mut usize) -> Option<usize> {
        let length = 16 + self.positions.len().isqrt() / 2;
        if self.listed.len() <= 4 * length {
            let best = self.best_listed(work);
            if best.is_some() || self.threshold == 0.0 {
                return best;
            }
        }
        if self.listed.is_empty() {
            *work += self.positions.len();
            for (position, basic) in (0..).zip(&mut self.positions) {
                basic.is_listed = basic.merit() > 0.0;
                self.listed.extend(basic.is_listed.then_some(position));
            }
            self.threshold = 0.0;
        }
        self.shorten(length, work);
        self.best_listed(work).or_else(|| self.leaving(work))
    }

    /// Drops from the list those that have fallen below the threshold.
    fn best_listed(&mut self, work: &mut usize) -> Option<usize> {
        *work += 2 * self.listed.len();
        let mut best = None;
        let mut greatest = 0.0;
        self.listed.retain(|&position| {
            let basic = &mut self.positions[position as usize];
            let merit = basic.merit();
            basic.is_listed = merit > 0.0 && merit >= self.threshold;
            if basic.is_listed && merit > greatest {
                best = Some(position as usize);
                greatest = merit;
            }
            basic.is_listed
        });
        best
    }

    /// Keeps the `length` greatest merits of the list.
    fn shorten(&mut self, length: usize, work: &mut usize) {
        if self.listed.len() <= length {
            return;
        }
        *work += 5 * self.listed.len();
        let rated = self.listed.drain(..).map(|at| (self.positions[at as usize].merit(), at));
        let mut rated: Vec<(f64, u32)> = rated.collect();
        rated.select_nth_unstable_by(length, |a, b| b.0.total_cmp(&a.0));
        self.threshold = self.threshold.max(rated[length].0);
        self.listed.extend(rated[..length].iter().map(|&(_, position)| position));
        for &(_, position) in &rated[length..] {
            self.positions[position as usize].is_listed = false;
        }
    }
}
