//! A bound on the rank of a matrix, after Traverso's Hilbert-driven algorithm.
//!
//! Take at most n + 1 generators in n variables, of degrees dᵢ. Their multiples of degree up to d
//! span the most when they are generic, and then leave H(d) monomials standard, where H has the
//! series ∏(1 − t^dᵢ)/(1 − t)ⁿ⁺¹. Until some reduction lowers a degree, every row of the matrix of
//! degree d lies in that span. So the matrix can add only as many leading monomials as there are
//! standard ones above H(d). Once it has, its other rows are proved to reduce to zero.

use super::pairs::Basis;
use crate::budget::{Lease, Meter};
use crate::general::Attempt;
use crate::monomial::Monomial;

/// Counts standard monomials, one degree after another. It is valid until a degree falls.
pub(super) struct Hilbert<'m> {
    generator_degrees: Vec<u32>,
    degree: u32,
    /// Monomials of that degree, each with its last variable. The standard ones are among them.
    layer: Vec<(Vec<u64>, usize)>,
    /// The number of standard monomials of lower degree.
    below: usize,
    meter: &'m Meter<'m>,
    lease: Lease<'m>,
}

impl<'m> Hilbert<'m> {
    /// `None` if there are too many generators.
    pub fn new(basis: &Basis, generator_degrees: Vec<u32>, meter: &'m Meter) -> Option<Self> {
        let applies = generator_degrees.len() <= basis.packing.variables + 1;
        let (layer, lease) = (vec![(vec![0; basis.packing.words], 0)], meter.lease(0).ok()?);
        applies.then_some(Self { generator_degrees, degree: 0, layer, below: 0, meter, lease })
    }

    /// The most rows that the matrix of a degree can add to the basis. `None` if counting would
    /// visit more than about `effort` monomials.
    pub fn most_rank(
        &mut self,
        basis: &Basis,
        degree: u32,
        effort: usize,
    ) -> Attempt<Option<usize>> {
        let (packing, mut pace) = (basis.packing, self.meter.pace());
        let affordable = effort / packing.variables;
        let generic =
            (degree as usize <= affordable).then(|| self.generic(packing.variables, degree));
        let Some(generic) = generic.flatten().filter(|&count| count <= affordable) else {
            return Ok(None);
        };
        let variables: Vec<_> =
            (0..packing.variables as u32).map(|v| Monomial::power(v, 1)).collect();
        let variables = packing.pack(&variables)?;
        loop {
            pace.tick(self.layer.len() * basis.minimal.len())?;
            self.layer.retain(|(monomial, _)| basis.reducer(monomial).is_none());
            let standard = self.below + self.layer.len();
            if self.degree == degree {
                return Ok(standard.checked_sub(generic));
            } else if standard > generic {
                return Ok(None);
            }
            let bytes = size_of::<(Vec<u64>, usize)>() + packing.words * size_of::<u64>();
            self.lease.resize(
                self.layer.iter().map(|(_, last)| (packing.variables - last) * bytes).sum(),
            )?;
            for (monomial, last) in std::mem::take(&mut self.layer) {
                for (variable, factor) in
                    variables.chunks_exact(packing.words).enumerate().skip(last)
                {
                    self.layer.push((
                        monomial.iter().zip(factor).map(|(a, b)| a + b).collect(),
                        variable,
                    ));
                }
            }
            (self.degree, self.below) = (self.degree + 1, standard);
        }
    }

    /// H(degree), unless it overflows.
    fn generic(&self, variables: usize, degree: u32) -> Option<usize> {
        let mut series = vec![0_usize; degree as usize + 1];
        series[0] = 1;
        for index in 0..=variables {
            for at in 1..series.len() {
                series[at] = series[at].checked_add(series[at - 1])?;
            }
            let gap = self.generator_degrees.get(index).map_or(usize::MAX, |&own| own as usize);
            for at in (gap..series.len()).rev() {
                series[at] -= series[at - gap];
            }
        }
        series.pop()
    }
}
