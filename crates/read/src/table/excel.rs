//! Rewrites Excel's spelling of a formula in the language of costs. A formula that is already in
//! that language stays as it is.

use crate::chain::is_balanced;

/// A rewriting repeats some arguments, so nested calls could grow without end.
const LONGEST: usize = 1 << 20;
const DEEPEST: usize = 128;
const FUNCTIONS: [&str; 19] = [
    "and",
    "or",
    "ifs",
    "sum",
    "power",
    "ln",
    "log10",
    "int",
    "mod",
    "quotient",
    "ceiling",
    "ceiling.math",
    "floor",
    "floor.math",
    "roundup",
    "rounddown",
    "trunc",
    "round",
    "mround",
];

/// The runs of letters in a formula, with any digits and points that follow them.
pub(crate) fn names(formula: &str) -> impl Iterator<Item = &str> {
    let mut rest = formula;
    std::iter::from_fn(move || {
        rest = &rest[rest.bytes().position(|byte| byte.is_ascii_alphabetic())?..];
        let length = rest.bytes().position(|byte| !byte.is_ascii_alphanumeric() && byte != b'.');
        let name;
        (name, rest) = rest.split_at(length.unwrap_or(rest.len()));
        Some(name)
    })
}

pub(crate) fn translate(mut formula: String) -> Result<String, String> {
    let is_lone = |formula: &str, at: usize| {
        !formula[..at].ends_with(['<', '>', '=', '!'])
            && !formula[at + 1..].starts_with(['=', '<', '>'])
    };
    let is_percent = |formula: &str, at: usize| {
        formula[..at].ends_with(|c: char| c.is_ascii_digit())
            && !formula[at + 1..]
                .trim_start()
                .starts_with(|c: char| c.is_alphanumeric() || c == '(')
    };
    if formula.contains('%') || formula.match_indices('=').any(|(at, _)| is_lone(&formula, at)) {
        let mut spelt = String::new();
        for (at, letter) in formula.char_indices() {
            match letter {
                '=' if is_lone(&formula, at) => spelt.push_str("=="),
                '%' if is_percent(&formula, at) => spelt.push_str("e-2"),
                _ => spelt.push(letter),
            }
        }
        formula = spelt;
    }
    let is_foreign =
        |name: &str| name != "x" && FUNCTIONS.iter().any(|own| name.eq_ignore_ascii_case(own));
    if !names(&formula).any(is_foreign) || !is_balanced(&formula) {
        return Ok(formula);
    }
    let mut rest = formula.as_str();
    let arguments = arguments(&mut rest, 0);
    let too_large = || {
        format!(
            "in the language of costs, the formula would be longer than {LONGEST} bytes or nested more than {DEEPEST} deep"
        )
    };
    arguments.map(|arguments| arguments.join(",")).ok_or_else(too_large)
}

/// Translates up to the closing bracket, and splits at the commas.
fn arguments(rest: &mut &str, depth: usize) -> Option<Vec<String>> {
    let (mut done, mut current, mut length) = (Vec::new(), String::new(), 0);
    while let Some(at) = rest.find(['(', ',', ')']) {
        let (before, mark) = (&rest[..at], rest.as_bytes()[at]);
        *rest = &rest[at + 1..];
        if mark != b'(' {
            current.push_str(before);
            done.push(std::mem::take(&mut current));
            if mark == b')' {
                return Some(done);
            }
            continue;
        }
        let inner = arguments(rest, Some(depth + 1).filter(|&depth| depth <= DEEPEST)?)?;
        let name = names(before)
            .last()
            .filter(|name| before.trim_end().ends_with(name))
            .unwrap_or_default();
        let trimmed: Vec<_> = inner.iter().map(|argument| argument.trim()).collect();
        let part = match call(&name.to_ascii_lowercase(), &trimmed) {
            Some(call) => format!("{}({call})", &before[..before.trim_end().len() - name.len()]),
            None => format!("{before}({})", inner.join(",")),
        };
        length = Some(length + part.len()).filter(|&length| length <= LONGEST)?;
        current.push_str(&part);
    }
    done.push(current + rest);
    Some(done)
}

/// What a call of one of Excel's functions stands for.
fn call(name: &str, arguments: &[&str]) -> Option<String> {
    let joined = |word: &str| format!("({})", arguments.join(&format!("){word}(")));
    let to_multiple = |rounding: &str, value: &str, unit: &str| match rounding {
        _ if unit == "1" => rounded(rounding, value),
        _ => format!("({unit})*{}", rounded(rounding, &format!("({value})/({unit})"))),
    };
    Some(match (name, arguments) {
        ("and", [_, _, ..]) => joined(" and "),
        ("or", [_, _, ..]) => joined(" or "),
        ("sum", _) => joined(" + "),
        ("ifs", _) if arguments.len().is_multiple_of(2) => {
            let branches: String = arguments
                .chunks(2)
                .map(|pair| match pair[0].eq_ignore_ascii_case("true") {
                    true => format!("if(0 == 0, {}, ", pair[1]),
                    false => format!("if({}, {}, ", pair[0], pair[1]),
                })
                .collect();
            format!("{branches}inf{}", ")".repeat(arguments.len() / 2))
        }
        ("power", [_, _]) => joined("^"),
        ("ln", [value]) => format!("log({value})"),
        ("log10", [value]) => {
            // In doubles the quotient misses 3 at 1000, which rounding down would make 2.
            let near = format!("log({value})/log(10)");
            let whole = format!("floor({near} + 0.5)");
            format!("if(abs({near} - {whole}) < 1e-14, {whole}, {near})")
        }
        ("mod", [value, unit]) => format!("({value}) - {}", to_multiple("floor", value, unit)),
        ("quotient", [_, _]) => rounded("rounddown", &joined("/")),
        ("int" | "floor.math", [value]) => rounded("floor", value),
        ("ceiling" | "ceiling.math", [value]) => rounded("ceil", value),
        ("ceiling" | "ceiling.math", [value, unit]) => to_multiple("ceil", value, unit),
        ("floor" | "floor.math", [value, unit]) => to_multiple("floor", value, unit),
        ("mround", [value, unit]) => to_multiple("round", value, unit),
        ("roundup" | "rounddown" | "trunc" | "round", [value] | [value, "0"]) => {
            rounded(name, value)
        }
        ("roundup" | "rounddown" | "trunc" | "round", [value, digits]) => {
            to_multiple(name, value, &format!("1e{}", -i32::from(digits.parse::<i8>().ok()?)))
        }
        _ => return None,
    })
}

/// Excel's `ROUND` and its kin treat negative numbers as mirror images.
fn rounded(rounding: &str, value: &str) -> String {
    match rounding {
        "roundup" => format!("if({value} < 0, floor({value}), ceil({value}))"),
        "rounddown" | "trunc" => format!("if({value} < 0, ceil({value}), floor({value}))"),
        "round" => format!("if({value} < 0, ceil({value} - 0.5), floor({value} + 0.5))"),
        _ => format!("{rounding}({value})"),
    }
}

#[cfg(test)]
mod tests {
    use paretoflow_game::Cost;

    use super::*;

    #[test]
    fn excels_functions_have_excels_values() {
        let cases = [
            ("IF(x=7,1,2)", 7, "1"),
            ("IF(AND(x>=10,x<=40),4*x,9*x)", 50, "450"),
            ("IF(OR(x<>3,NOT(x>1)),1,2)", 3, "2"),
            ("IFS(x<5,1,x<9,2,TRUE,3)", 9, "3"),
            ("450*ROUNDUP(x/24,0)", 50, "1350"),
            ("ROUNDUP(x/24,0)", -50, "-3"),
            ("ROUNDDOWN(x/3,1)", -5, "-8/5"),
            ("ROUND(x,-1)", -15, "-20"),
            ("2*CEILING(x,12)", 50, "120"),
            ("FLOOR(x,12)+floor(x/7)", 50, "55"),
            ("12/MOD(x,5)", -1, "3"),
            ("SUM(x,1,INT(x/2))^2", -3, "16"),
            ("POWER(x+1,2)*10%", 4, "5/2"),
        ];
        for (formula, flow, value) in cases {
            let cost = Cost::parse(&translate(formula.to_owned()).unwrap(), 1).unwrap();
            assert_eq!(cost.evaluate(flow).unwrap().to_string(), value, "{formula}");
        }
    }

    #[test]
    fn the_language_of_costs_is_left_alone() {
        for formula in
            ["if(x == 0 or (x >= 3 and(x != 5)), 0, 2 * floor( x/2 ))", "x % 5", "floor(x"]
        {
            assert_eq!(translate(formula.to_owned()).unwrap(), formula);
        }
        assert!(translate(format!("{}x{}", "ROUND(".repeat(40), ")".repeat(40))).is_err());
    }
}
