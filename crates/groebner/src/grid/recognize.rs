//! Reads generators as constraints, if they make a grid ideal.

use dashu_int::ops::Gcd;
use dashu_int::{IBig, Sign, UBig};
use dashu_ratio::RBig;

use super::values::{Run, Values, are_disjoint};
use super::{Constraint, Grid, factor};
use crate::budget::{Meter, Pace};
use crate::error::Result;
use crate::input::{Extent, Factor, Generator, Range, Ring, Sum, bits};

type Form = Vec<(u32, i128)>;

/// A generator that vanishes at an integer point exactly when one linear form takes certain values.
struct Split {
    form: Form,
    runs: Vec<Run>,
    /// No factor is raised to a power, and each has a root among the runs.
    simple: bool,
}

impl<'a> Grid<'a> {
    pub fn recognize(
        ring: &Ring,
        generators: &'a [Generator],
        meter: &Meter,
    ) -> Result<Option<Self>> {
        if ring.characteristic() != 0 || generators.len() < ring.width() {
            return Ok(None);
        }
        let pace = &mut meter.pace();
        let mut domains: Vec<Option<Values>> = (0..ring.width()).map(|_| None).collect();
        let (mut constraints, mut unsplit) = (Vec::new(), Vec::new());
        for generator in generators {
            let Some(Split { form, mut runs, simple }) = split(generator, pace)? else {
                unsplit.push((generator.variables(), generator));
                continue;
            };
            match form[..] {
                [(variable, 1)]
                    if simple
                        && domains[variable as usize].is_none()
                        && are_disjoint(&mut runs, pace)? =>
                {
                    domains[variable as usize] = Some(Values::new(runs));
                }
                _ => constraints.push(Constraint { form, values: Values::new(runs) }),
            }
        }

        // Finding roots costs more than reading them, so it is left for the variables that need it.
        let mut has_hope: Vec<bool> = domains.iter().map(Option::is_some).collect();
        for (variables, _) in unsplit.iter().filter(|(variables, _)| variables.len() == 1) {
            has_hope[variables[0] as usize] = true;
        }
        if has_hope.contains(&false) {
            return Ok(None);
        }
        let (was_factored, mut checks) = (domains.iter().all(Option::is_some), Vec::new());
        for (variables, generator) in unsplit {
            if let [variable] = variables[..]
                && domains[variable as usize].is_none()
                && let Some(factored) = factor::over_integers(ring, generator, variable, meter)?
                && let Some(Split { mut runs, simple: true, form }) = split(&factored, pace)?
                && form == [(variable, 1)]
                && are_disjoint(&mut runs, pace)?
            {
                domains[variable as usize] = Some(Values::new(runs));
            } else if generator.factors.iter().all(is_cheap_to_evaluate) {
                checks.push((variables.last().map_or(0, |&last| last as usize), generator));
            } else {
                return Ok(None);
            }
        }
        checks.sort_by_key(|&(last, _)| last);
        let domains = domains.into_iter().collect::<Option<_>>();
        let grid = domains.map(|domains| Self { domains, constraints, checks, was_factored });
        Ok(grid.filter(|grid| grid.fits_machine_words(generators).is_some()))
    }

    fn fits_machine_words(&self, generators: &[Generator]) -> Option<()> {
        let size = |domain: &Values| {
            domain.ends().map(|(low, high)| (low as f64).abs().max((high as f64).abs()))
        };
        let sizes: Vec<f64> = self.domains.iter().map(size).collect::<Option<_>>()?;
        let term = |variable: u32, coefficient: f64| coefficient.abs() * sizes[variable as usize];
        let of_constraints =
            self.constraints.iter().map(|c| c.form.iter().map(|&(v, c)| term(v, c as f64)).sum());
        let of_ranges =
            generators.iter().flat_map(|generator| &generator.factors).map(|factor| match factor {
                Factor::Range(range) => range.form.iter().map(|&(v, c)| term(v, c as f64)).sum(),
                Factor::Power(..) => 0.0,
            });
        of_constraints.chain(of_ranges).all(|reach: f64| reach < 2_f64.powi(124)).then_some(())
    }
}

fn is_cheap_to_evaluate(factor: &Factor) -> bool {
    const MAX_VALUE_BITS: f64 = 65_536.0;
    let Factor::Power(sum, _) = factor else { return true };
    let extent = Extent::of_sum(sum, &|_| 1.0);
    extent.bits + 64.0 * extent.degree <= MAX_VALUE_BITS
}

fn split(generator: &Generator, pace: &mut Pace) -> Result<Option<Split>> {
    let mut whole = Split { form: Form::new(), runs: Vec::new(), simple: true };
    for (index, factor) in generator.factors.iter().enumerate() {
        let (form, run) = match factor {
            Factor::Range(range) => roots_of_range(range),
            Factor::Power(sum, exponent) => {
                whole.simple &= *exponent == 1;
                let Some(roots) = root_of_linear(sum) else { return Ok(None) };
                roots
            }
        };
        pace.tick(8 * (form.len() + 1))?;
        if index > 0 && form != whole.form {
            return Ok(None);
        }
        whole.form = form;
        whole.simple &= run.is_some();
        whole.runs.extend(run);
    }
    Ok(Some(whole))
}

/// The range with a positive first coefficient and, if its values allow, no common divisor.
fn roots_of_range(range: &Range) -> (Form, Option<Run>) {
    let mut run = Run::of(range);
    let content =
        range.form.iter().fold(0, |content, &(_, c)| num_integer::gcd(content, i128::from(c)));
    let mut divisor = 1;
    if content > 1
        && run.first % content == 0
        && (run.first == run.last || run.stride % content == 0)
    {
        divisor = content;
        run = Run {
            first: run.first / content,
            last: run.last / content,
            stride: (run.stride / content).max(1),
        };
    }
    if range.form.first().is_some_and(|&(_, c)| c < 0) {
        (divisor, run) = (-divisor, run.negated());
    }
    (
        range.form.iter().map(|&(variable, c)| (variable, i128::from(c) / divisor)).collect(),
        Some(run),
    )
}

/// A linear sum as a primitive form with a positive first coefficient, and the form's value at
/// which the sum vanishes, if that is an integer. `None` if it is not linear or its numbers are
/// large.
fn root_of_linear(sum: &Sum) -> Option<(Form, Option<Run>)> {
    let (mut terms, mut constant) = (Vec::new(), RBig::ZERO);
    collect_linear(sum, &RBig::ONE, &mut terms, &mut constant)?;
    terms.sort_by_key(|&(variable, _)| variable);
    terms.dedup_by(|later, earlier| {
        let same = later.0 == earlier.0;
        if same {
            earlier.1 += &later.1;
        }
        same
    });
    terms.retain(|(_, coefficient)| !coefficient.is_zero());

    let (mut content, mut denominator) = (UBig::ZERO, UBig::ONE);
    for (_, coefficient) in &terms {
        content = coefficient.numerator().gcd(&content);
        denominator =
            coefficient.denominator() / coefficient.denominator().gcd(&denominator) * denominator;
        u64::try_from(&denominator).ok()?;
    }
    let sign: Sign = terms.first()?.1.sign();
    let scale = RBig::from_parts(IBig::from_parts(sign, denominator), content);
    let small = |value: RBig| i64::try_from(value.numerator()).ok().map(i128::from);
    let form = terms
        .into_iter()
        .map(|(variable, c)| Some((variable, small(c * &scale)?)))
        .collect::<Option<_>>()?;
    let root = -constant * scale;
    let root = if root.is_int() { Some(small(root)?) } else { None };
    Some((form, root.map(|root| Run { first: root, last: root, stride: 1 })))
}

fn collect_linear(
    sum: &Sum,
    scale: &RBig,
    terms: &mut Vec<(u32, RBig)>,
    constant: &mut RBig,
) -> Option<()> {
    for product in &sum.0 {
        let coefficient = &product.coefficient * scale;
        match (product.monomial.powers(), &product.brackets[..]) {
            _ if bits(&coefficient).max(bits(constant)) > 256 => {
                return None;
            }
            ([], []) => *constant += coefficient,
            (&[(variable, 1)], []) => terms.push((variable, coefficient)),
            ([], [(inner, 1)]) => collect_linear(inner, &coefficient, terms, constant)?,
            _ => return None,
        }
    }
    Some(())
}
