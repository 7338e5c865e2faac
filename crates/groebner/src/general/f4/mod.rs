//! Faugère's F4 modulo one prime: all the critical pairs of least degree are reduced in one matrix.
//!
//! Coefficients live apart from monomials, in numbered *registers* that are written once. The first
//! registers hold the generators, and each matrix appends those of its new rows. So a run is a
//! straight-line program over registers, which a [`Record`] can keep for other primes.

mod hilbert;
mod matrix;
mod packing;
mod pairs;
mod reduce;
mod sweep;
mod table;
mod transpose;

use hilbert::Hilbert;
use matrix::Builder;
pub(super) use matrix::{Matrix, Row};
pub(super) use packing::Packing;
use pairs::{Basis, Pairs};
pub(super) use table::Table;

use super::{Attempt, Halt, Problem};
use crate::budget::{Lease, Meter, Stage};
use crate::modular::{LANES, Prime};

/// Packed monomials, one after another, and the register that holds their coefficients.
pub(super) struct Polynomial {
    pub register: usize,
    pub monomials: Vec<u64>,
}

/// Keeps the reductions of a run.
pub(super) trait Record: Send {
    fn record(&mut self, reduction: Reduction) -> Attempt<()>;
}

/// A matrix, and what reducing it gave apart from the coefficients.
pub(super) struct Reduction<'m> {
    pub matrix: Matrix,
    /// The targets that gave new rows.
    pub useful: Vec<usize>,
    /// The free columns in each new row.
    pub columns: Vec<Vec<u32>>,
    _lease: Lease<'m>,
}

pub(super) struct Engine<'a, 'm> {
    /// The matrices may take this much more work. Only a probe lowers it.
    pub spare_work: u64,
    prime: Prime,
    registers: Vec<Vec<u32>>,
    recorder: Option<&'a mut dyn Record>,
    /// Building a matrix keeps only one thread busy, so the others record the last one meanwhile.
    unrecorded: Option<Reduction<'m>>,
    lease: Lease<'m>,
    meter: &'m Meter<'m>,
}

impl<'a, 'm> Engine<'a, 'm> {
    pub fn new(
        problem: Problem<'m>,
        prime: Prime,
        recorder: Option<&'a mut dyn Record>,
    ) -> Attempt<Self> {
        let residues = |generator: &super::Expanded| {
            generator.coefficients.iter().map(|c| prime.residue(c)).collect()
        };
        let registers = problem.generators.iter().map(residues).collect();
        Ok(Self {
            spare_work: u64::MAX,
            prime,
            registers,
            recorder,
            unrecorded: None,
            lease: problem.meter.lease(0)?,
            meter: problem.meter,
        })
    }

    pub fn into_registers(self) -> Vec<Vec<u32>> {
        self.registers
    }

    /// A Gröbner basis, monic but not reduced, of generators whose terms may come in any order.
    /// In lex order they should be homogeneous, or else degrees can run away.
    pub fn complete(
        &mut self,
        packing: Packing,
        generators: Vec<Polynomial>,
    ) -> Attempt<Vec<Polynomial>> {
        let degree = |p: &Polynomial| {
            p.monomials.chunks_exact(packing.words).map(|m| packing.degree(m)).max()
        };
        let mut waiting: Vec<_> =
            generators.into_iter().filter_map(|p| Some((degree(&p)?, p))).collect();
        waiting.sort_by_key(|&(degree, _)| std::cmp::Reverse(degree));
        let (mut basis, mut pairs, mut done) = (Basis::new(packing), Pairs::default(), 0);
        let (mut pace, mut lease) = (self.meter.pace(), self.meter.lease(0)?);
        let mut hilbert =
            Hilbert::new(&basis, waiting.iter().map(|&(own, _)| own).collect(), self.meter);

        while let Some(degree) =
            pairs.least_degree().into_iter().chain(waiting.last().map(|&(d, _)| d)).min()
        {
            let (mut builder, selected) =
                (Builder::new(&basis, self.meter)?, pairs.take_degree(degree));
            let mut multiples: Vec<_> =
                selected.iter().flat_map(|pair| pair.members.map(|m| (&pair.lcm, m))).collect();
            multiples.sort_unstable();
            multiples.dedup();
            for (lcm, member) in multiples {
                builder.add_multiple(&basis.polynomials[member], lcm)?;
            }
            while let Some((_, generator)) = waiting.pop_if(|(own, _)| *own == degree) {
                builder.add_target(&generator)?;
            }
            let most_rank = match &mut hilbert {
                Some(hilbert) if selected.len() >= LANES => {
                    hilbert.most_rank(&basis, degree, builder.row_bytes())?
                }
                _ => None,
            };
            let found = match most_rank {
                Some(0) => Vec::new(),
                _ => self.reduce(builder, packing, most_rank.unwrap_or(usize::MAX))?,
            };
            // A bound that was missed once would be missed again.
            if most_rank.is_some_and(|most| found.len() < most)
                || found.iter().any(|polynomial| packing.degree(&polynomial.monomials) < degree)
            {
                hilbert = None;
            }
            // The new leading monomials descend, so none has a reducer when its turn comes.
            for polynomial in found {
                if packing.degree(&polynomial.monomials) == 0 {
                    return Ok(vec![polynomial]);
                }
                pairs.update(&basis, &polynomial.monomials[..packing.words], &mut pace)?;
                lease.resize(
                    pairs.len() * (size_of::<pairs::Pair>() + packing.words * size_of::<u64>()),
                )?;
                basis.push(polynomial);
            }
            done += selected.len();
            self.meter.report(Stage::Reducing, done, Some(done + pairs.len()));
        }
        let minimal = |(index, _): &(usize, Polynomial)| basis.minimal.binary_search(index).is_ok();
        Ok(basis
            .polynomials
            .into_iter()
            .enumerate()
            .filter(minimal)
            .map(|(_, polynomial)| polynomial)
            .collect())
    }

    /// The reduced basis, ascending, from a Gröbner basis whose polynomials are monic and start
    /// with their leading terms.
    pub fn interreduce(
        &mut self,
        packing: Packing,
        mut polynomials: Vec<Polynomial>,
    ) -> Attempt<Vec<Polynomial>> {
        polynomials.sort_by(|a, b| {
            packing.compare(&a.monomials[..packing.words], &b.monomials[..packing.words])
        });
        let (mut basis, mut pace) = (Basis::new(packing), self.meter.pace());
        for polynomial in polynomials {
            pace.tick(basis.minimal.len() * packing.words)?;
            if basis.reducer(&polynomial.monomials[..packing.words]).is_none() {
                basis.push(polynomial);
            }
        }
        let mut builder = Builder::new(&basis, self.meter)?;
        basis.polynomials.iter().try_for_each(|polynomial| builder.add_tail(polynomial))?;
        let reduced = self.reduce(builder, packing, usize::MAX)?;
        self.record()?;
        Ok(reduced.into_iter().rev().collect())
    }

    /// The matrix's new rows, by descending leading monomial.
    fn reduce(
        &mut self,
        builder: Builder<'_, 'm>,
        packing: Packing,
        most_rank: usize,
    ) -> Attempt<Vec<Polynomial>> {
        let (recorded, built) = match &self.unrecorded {
            Some(last) if last.matrix.is_large() => {
                rayon::join(|| self.record(), || builder.finish())
            }
            _ => (self.record(), builder.finish()),
        };
        let (matrix, monomials, _lease) = recorded.and(built)?;
        self.spare_work = self.spare_work.checked_sub(matrix.work()).ok_or(Halt::Spent)?;
        let mut useful = Vec::new();
        let wanted = self.recorder.is_some().then_some(&mut useful);
        let rows =
            reduce::reduce(&matrix, &self.registers, self.prime, most_rank, wanted, self.meter)?;
        let (mut polynomials, mut columns) = (Vec::new(), Vec::new());
        for row in rows {
            self.lease
                .grow(row.values.len() * (size_of::<u32>() + packing.words * size_of::<u64>()))?;
            let mut own = Vec::with_capacity(row.columns.len() * packing.words);
            for &column in &row.columns {
                own.extend_from_slice(
                    &monomials[column as usize * packing.words..][..packing.words],
                );
            }
            polynomials.push(Polynomial { register: self.registers.len(), monomials: own });
            self.registers.push(row.values);
            columns.push(row.columns);
        }
        self.unrecorded =
            self.recorder.is_some().then_some(Reduction { matrix, useful, columns, _lease });
        Ok(polynomials)
    }

    fn record(&mut self) -> Attempt<()> {
        let due = self.recorder.as_mut().zip(self.unrecorded.take());
        due.map_or(Ok(()), |(recorder, reduction)| recorder.record(reduction))
    }
}
