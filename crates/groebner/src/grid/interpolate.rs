//! Interpolation on a point set by its standard monomials, in place and modulo eight primes at
//! once.
//!
//! Each slot starts with the value at its point and ends with the coefficient of its monomial.
//! Write the interpolant as Σ z^i·P_i and take the layers from the top. Over layer i, P_i is the
//! coefficient of z^i in each fibre's own interpolant, so the same recursion finds it. Then z^i·P_i
//! is taken from the values on the shorter fibres. Blocks of zeros are skipped, and in practice
//! most are zero.
//!
//! Only differences of coordinates are ever inverted, so no prime that keeps them apart is unlucky.

use dashu_int::IBig;

use super::evaluate::{Evaluator, Terms};
use super::shape::{Band, Node, Shape};
use crate::budget::Pace;
use crate::error::Result;
use crate::modular::{Arithmetic, Batch, Field, Lanes, Simd, dispatch};
use crate::monomial::Monomial;

/// A shape's numbers modulo one batch.
pub(super) struct Residues {
    pub batch: Batch,
    numbers: Vec<Lanes>,
    /// For each kind of fibre a_0, a_1, …: 1/((a_j − a_0)…(a_j − a_{j−1})) for each j.
    weights: Vec<Lanes>,
    first_weights: Vec<usize>,
}

impl Residues {
    /// `None` if one of the primes divides a difference within a fibre.
    pub fn new(shape: &Shape, batch: Batch, pace: &mut Pace) -> Result<Option<Self>> {
        let numbers: Vec<Lanes> =
            shape.numbers.iter().map(|&number| batch.element(&IBig::from(number))).collect();
        let (mut weights, mut first_weights) = (Vec::new(), Vec::new());
        for kind in &shape.kinds {
            first_weights.push(weights.len());
            for (j, &number) in kind.iter().enumerate() {
                pace.tick(j + 1)?;
                let gap = |&other: &u32| {
                    batch.with(()).subtract(numbers[number as usize], numbers[other as usize])
                };
                weights.push(
                    kind[..j]
                        .iter()
                        .map(gap)
                        .fold(batch.one(), |product, gap| batch.multiply(product, gap)),
                );
            }
        }
        Ok(batch.invert_all(&mut weights).map(|()| Self { batch, numbers, weights, first_weights }))
    }

    pub fn bytes(&self) -> usize {
        (self.numbers.len() + self.weights.len()) * size_of::<Lanes>()
    }
}

/// The space in which one thread interpolates.
pub(super) struct Interpolator<'a> {
    shape: &'a Shape<'a>,
    exponents: &'a [u32],
    slots: Vec<Lanes>,
    evaluator: Evaluator,
    tasks: Vec<Task>,
}

/// The recursion keeps its own stack, since it is as deep as there are variables.
#[derive(Clone, Copy)]
struct Task {
    level: usize,
    node: usize,
    first_slot: usize,
    /// The band and the layer that were solved last, if the node has been started.
    solved: Option<(usize, u32)>,
}

impl<'a> Interpolator<'a> {
    pub fn new(shape: &'a Shape, exponents: &'a [u32]) -> Self {
        let evaluator = Evaluator::new(&shape.tower);
        Self { shape, exponents, slots: Vec::new(), evaluator, tasks: Vec::new() }
    }

    /// The coefficients, by slot, that follow `corner` in its basis element.
    pub fn tail(
        &mut self,
        corner: &Monomial,
        residues: &Residues,
        pace: &mut Pace,
    ) -> Result<&[Lanes]> {
        dispatch!(residues.batch.isa, |simd| self.run(
            residues.batch.with(simd),
            corner,
            residues,
            pace
        ))?;
        Ok(&self.slots)
    }

    #[inline(always)]
    fn run<S: Simd>(
        &mut self,
        field: Arithmetic<S>,
        corner: &Monomial,
        residues: &Residues,
        pace: &mut Pace,
    ) -> Result<()> {
        // An element without the first variables depends only on the projection that drops them.
        let (shape, level) = (self.shape, corner.powers()[0].0 as usize);
        let exponents: Vec<u32> =
            (level..shape.width()).map(|variable| corner.exponent(variable as u32)).collect();
        let minus_one = [residues.batch.negate(residues.batch.one())];
        let terms = Terms { coefficients: &minus_one, exponents: &exponents, stride: 0 };
        let values = self.evaluator.evaluate(
            field,
            terms,
            &shape.tower[level..],
            &residues.numbers,
            pace,
        )?;
        self.slots.resize(values.len(), Lanes::ZERO);
        for (&slot, &value) in shape.levels[level][0].slots.iter().zip(values) {
            self.slots[slot as usize] = value;
        }

        self.tasks.clear();
        self.tasks.push(Task { level, node: 0, first_slot: 0, solved: None });
        while let Some(task) = self.tasks.pop() {
            let node = &shape.levels[task.level][task.node];
            let (band, layer) = match task.solved {
                None => (node.bands.len() - 1, node.bands[node.bands.len() - 1].layers.end - 1),
                Some((band, layer)) => {
                    self.correct_shorter_fibres(
                        field,
                        task,
                        &node.bands[band],
                        layer,
                        residues,
                        pace,
                    )?;
                    (band - usize::from(layer == node.bands[band].layers.start), layer - 1)
                }
            };
            if layer > 0 {
                self.tasks.push(Task { solved: Some((band, layer)), ..task });
            }
            let band = &node.bands[band];
            if layer > 0 && layer + 1 == band.layers.end {
                solve_fibres(
                    field,
                    &mut self.slots[task.first_slot..],
                    node,
                    band,
                    shape,
                    residues,
                    pace,
                )?;
            }
            let size = shape.levels[task.level + 1][band.node].slots.len();
            let first_slot = task.first_slot + band.first_slot_of(layer, size);
            if size > 1
                && self.slots[first_slot..][..size].iter().any(|&value| value != Lanes::ZERO)
            {
                self.tasks.push(Task {
                    level: task.level + 1,
                    node: band.node,
                    first_slot,
                    solved: None,
                });
            }
        }
        Ok(())
    }

    /// Takes z^layer·P_layer from the values on the fibres that do not reach the layer.
    #[inline(always)]
    fn correct_shorter_fibres<S: Simd>(
        &mut self,
        field: Arithmetic<S>,
        task: Task,
        band: &Band,
        layer: u32,
        residues: &Residues,
        pace: &mut Pace,
    ) -> Result<()> {
        if band.shorter.is_empty() {
            return Ok(());
        }
        let (shape, size) = (self.shape, self.shape.levels[task.level + 1][band.node].slots.len());
        let first = task.first_slot + band.first_slot_of(layer, size);
        let exponents = &self.exponents[first * shape.width() + task.level + 1..];
        let terms =
            Terms { coefficients: &self.slots[first..][..size], exponents, stride: shape.width() };
        let values =
            self.evaluator.evaluate(field, terms, &band.shorter_tower, &residues.numbers, pace)?;
        let (slots, block) =
            (&shape.levels[task.level][task.node].slots, &mut self.slots[task.first_slot..]);
        for (fibre, &value) in band.shorter.iter().zip(values) {
            for (&number, &slot) in
                shape.kinds[fibre.kind as usize].iter().zip(&slots[fibre.start as usize..])
            {
                let term =
                    field.multiply(value, field.power(residues.numbers[number as usize], layer));
                block[slot as usize] = field.subtract(block[slot as usize], term);
            }
        }
        pace.tick(if values.is_empty() { 1 } else { slots.len() })
    }
}

/// Turns the values on each fibre that ends in the band into the coefficients of its interpolant.
#[inline(always)]
fn solve_fibres<S: Simd>(
    field: Arithmetic<S>,
    block: &mut [Lanes],
    node: &Node,
    band: &Band,
    shape: &Shape,
    residues: &Residues,
    pace: &mut Pace,
) -> Result<()> {
    let length = band.layers.end as usize;
    for fibre in &band.ending {
        let (kind, slots) =
            (&shape.kinds[fibre.kind as usize], &node.slots[fibre.start as usize..][..length]);
        let weights = &residues.weights[residues.first_weights[fibre.kind as usize]..];
        let (number, slot) =
            (|j: usize| residues.numbers[kind[j] as usize], |j: usize| slots[j] as usize);
        // First Newton's form, one point at a time, and then its brackets are multiplied out.
        for j in 1..length {
            pace.tick(j)?;
            let mut predicted = block[slot(j - 1)];
            for k in (0..j - 1).rev() {
                predicted = field.add(
                    field.multiply(predicted, field.subtract(number(j), number(k))),
                    block[slot(k)],
                );
            }
            block[slot(j)] = field.multiply(field.subtract(block[slot(j)], predicted), weights[j]);
        }
        for k in (0..length - 1).rev() {
            pace.tick(length - k)?;
            for j in k..length - 1 {
                block[slot(j)] =
                    field.subtract(block[slot(j)], field.multiply(number(k), block[slot(j + 1)]));
            }
        }
    }
    Ok(())
}
