//! The named functions of the cost language, apart from `if`.

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::diagnostic::CostError;
use super::expr::{Expr, Function};
use super::fold::{Folded, Folder};
use super::poly::Poly;
use super::tuning::FEW_LINES;
use super::value::Value;
use crate::base::sets::Span;
use crate::base::text::{did_you_mean, quoted};

pub(super) const NAMES: [&str; 11] =
    ["abs", "min", "max", "floor", "ceil", "if", "table", "pwl", "sqrt", "exp", "log"];

/// An argument with its byte offset.
pub(super) type Argument = (usize, Expr);

pub(super) fn unknown_name(name: &str, at: usize, called: bool) -> CostError {
    let advice = match name.to_lowercase().as_str() {
        "ln" => "; did you mean \"log\"?".to_owned(),
        "ceiling" => "; did you mean \"ceil\"?".to_owned(),
        "infinity" => "; did you mean \"inf\"?".to_owned(),
        "pow" | "power" => "; write a^b".to_owned(),
        _ if called => did_you_mean(name, NAMES),
        _ => did_you_mean(name, ["inf"].into_iter().chain(NAMES)),
    };
    let (kind, general) = match called {
        true => ("function", format!("; the functions are {}", NAMES.join(", "))),
        false => ("name", "; the flow is written x".to_owned()),
    };
    let advice = if advice.is_empty() { general } else { advice };
    CostError::new(at, format!("unknown {kind} {}{advice}", quoted(name)))
}

impl Folder {
    /// `name` is one of [`NAMES`], and there is at least one argument.
    pub fn call(&mut self, name: &str, arguments: Vec<Argument>, at: usize) -> Folded {
        let function = match name {
            "table" => return Ok(self.table(arguments)),
            "pwl" => return self.piecewise_linear(arguments, at),
            "min" | "max" => return extreme(name, arguments, at),
            "abs" => Function::Abs,
            "floor" | "ceil" => Function::Floor,
            "sqrt" => Function::Sqrt,
            "exp" => Function::Exp,
            _ => Function::Log,
        };
        let [(_, argument)] = <[Argument; 1]>::try_from(arguments).map_err(|all| {
            CostError::new(at, format!("{name} takes one argument, not {}", all.len()))
        })?;
        if name == "ceil" {
            let negated = self.negate(argument, at)?;
            let floor = self.apply(function, negated);
            return self.negate(floor, at);
        }
        Ok(self.apply(function, argument))
    }

    fn table(&self, entries: Vec<Argument>) -> Expr {
        let flows = (0..).map_while(|unit: i64| unit.checked_mul(self.scale));
        Expr::Pieces(
            flows.zip(entries).map(|(flow, (_, cost))| (Span::point(flow), cost)).collect(),
        )
    }

    fn piecewise_linear(&mut self, arguments: Vec<Argument>, at: usize) -> Folded {
        if arguments.len() < 4 || arguments.len() % 2 == 1 {
            let count = arguments.len();
            let message = format!("pwl takes two or more pairs x, y, but has {count} arguments");
            return Err(CostError::new(at, message));
        }
        let mut pieces = Vec::new();
        let mut previous: Option<(RBig, Value)> = None;
        for pair in arguments.chunks(2) {
            let x_at = pair[0].0;
            let y = constant(&pair[1])?;
            let Value::Finite(x) = constant(&pair[0])? else {
                return Err(CostError::new(x_at, "the x of a pwl point must be finite"));
            };
            let steps = x * RBig::from(self.scale);
            match (previous, &y) {
                (Some((start, _)), _) if start >= steps => {
                    return Err(CostError::new(x_at, "the x values of pwl must increase"));
                }
                (Some((start, Value::Finite(height))), Value::Finite(y)) => {
                    let slope = (y - &height) / (&steps - &start);
                    let line = Poly::flow(1).minus(&Poly::constant(start.clone())).scaled(&slope);
                    let line = self.checked(line.plus(&Poly::constant(height)), x_at)?;
                    let between = flows_between(start.floor() + 1, steps.ceil() - 1);
                    pieces.extend(between.map(|span| (span, Expr::Poly(line))));
                }
                _ => {}
            }
            let corner = flows_between(steps.ceil(), steps.floor());
            pieces.extend(corner.map(|span| (span, y.clone().into())));
            previous = Some((steps, y));
        }
        Ok(Expr::Pieces(pieces))
    }
}

fn extreme(name: &str, arguments: Vec<Argument>, at: usize) -> Folded {
    if arguments.len() < 2 {
        return Err(CostError::new(at, format!("{name} takes two or more arguments")));
    }
    let parts: Vec<Expr> = arguments.into_iter().map(|(_, part)| part).collect();
    let constant = parts.iter().all(|part| part.as_constant().is_some());
    let lines: Option<Vec<&Poly>> =
        parts.iter().map(|part| part.as_poly().filter(|poly| poly.degree() <= 1)).collect();
    if let Some(lines) = lines.filter(|lines| !constant && lines.len() > FEW_LINES) {
        return Ok(envelope(&lines, if name == "min" { RBig::NEG_ONE } else { RBig::ONE }));
    }
    let extreme = if name == "min" { Expr::Min(parts) } else { Expr::Max(parts) };
    Ok(if constant { extreme.at(0).into() } else { extreme })
}

/// The highest of some lines as pieces, or with the sign −1 the lowest. One flow then takes one line.
fn envelope(lines: &[&Poly], sign: RBig) -> Expr {
    struct Line<'a> {
        slope: RBig,
        height: RBig,
        poly: &'a Poly,
    }
    let signed = |poly| {
        let [height, slope] = [0, 1].map(|power| Poly::coefficient(poly, power) * &sign);
        Line { slope, height, poly }
    };
    let mut lines: Vec<Line> = lines.iter().copied().map(signed).collect();
    lines.sort_by(|a, b| a.slope.cmp(&b.slope).then_with(|| b.height.cmp(&a.height)));
    lines.dedup_by(|later, earlier| later.slope == earlier.slope);

    // Each line that leads somewhere, after the first flow at which it does.
    let mut leaders: Vec<(IBig, Line)> = Vec::with_capacity(lines.len());
    for line in lines {
        let mut start = IBig::from(i64::MIN);
        while let Some((earlier_start, earlier)) = leaders.last() {
            let crossing =
                ((&earlier.height - &line.height) / (&line.slope - &earlier.slope)).ceil();
            if crossing > *earlier_start {
                start = crossing;
                break;
            }
            leaders.pop();
        }
        leaders.push((start, line));
    }
    let ends = leaders.iter().skip(1).map(|(start, _)| start - 1).chain([i64::MAX.into()]);
    let pieces = leaders.iter().zip(ends).filter_map(|((start, line), end)| {
        Some((flows_between(start.clone(), end)?, Expr::Poly(line.poly.clone())))
    });
    Expr::Pieces(pieces.collect())
}

fn constant((at, argument): &Argument) -> Folded<Value> {
    argument
        .as_constant()
        .ok_or_else(|| CostError::new(*at, "the points of pwl cannot depend on x"))
}

fn flows_between(low: IBig, high: IBig) -> Option<Span> {
    let low = i64::try_from(low.max(i64::MIN.into())).ok()?;
    Span::new(low, i64::try_from(high.min(i64::MAX.into())).ok()?)
}
