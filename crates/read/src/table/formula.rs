//! Rewrites a formula from a table with points for decimals and commas between arguments.

use super::excel;
use crate::{DecimalMark, quoted};

const LIST_FUNCTIONS: [&str; 2] = ["table", "pwl"];
const ONE_ARGUMENT: [&str; 9] = ["x", "e", "inf", "abs", "ceil", "sqrt", "exp", "log", "floor"];

/// The formula, and a remark if its marks could be meant otherwise. `mark` is the table's.
pub(crate) fn read(
    text: &str,
    mark: DecimalMark,
) -> Result<(String, Option<&'static str>), String> {
    let formula = text.trim_start_matches(['\'', '=']);
    let calls = |functions: &[&str]| {
        excel::names(formula).any(|name| functions.iter().any(|own| name.eq_ignore_ascii_case(own)))
    };
    let mut after_commas = digits_after(formula, ',');
    let has_arguments = || {
        let is_plain = |name: &str| {
            let name = name.trim_end_matches(|c: char| c.is_ascii_digit());
            ONE_ARGUMENT.iter().any(|own| name.eq_ignore_ascii_case(own))
        };
        !excel::names(formula).all(is_plain)
    };

    let uses_semicolons = formula.contains(';');
    if uses_semicolons || mark == DecimalMark::Comma {
        let may_group = digits_after(formula, '.').any(|digits| digits.len() == 3);
        let doubt = may_group.then_some(
            "the point was read as a decimal point; a formula has no marks for thousands",
        );
        if uses_semicolons || !has_arguments() {
            return Ok((formula.replace(',', ".").replace(';', ","), doubt));
        }
        let commas = "the commas were read as separating arguments; for decimal commas, separate arguments with `;`";
        return Ok((formula.to_owned(), after_commas.next().map(|_| commas).or(doubt)));
    }

    let mut doubt = None;
    for digits in after_commas.filter(|digits| digits.len() == 3) {
        if digits.starts_with('0') {
            return Err(format!(
                "a formula has no marks for thousands; remove them from {}",
                quoted(text)
            ));
        }
        // A list whose other commas have a space after them is suspect too.
        if !calls(&LIST_FUNCTIONS) || calls(&LIST_FUNCTIONS[..1]) && formula.contains(", ") {
            doubt = Some(
                "every comma was read as separating arguments; a formula has no marks for thousands",
            );
        }
    }
    Ok((formula.to_owned(), doubt))
}

/// The run of digits after each `mark` that stands between two digits.
fn digits_after(formula: &str, mark: char) -> impl Iterator<Item = &str> {
    formula.match_indices(mark).filter_map(|(position, _)| {
        let digits = formula[position + 1..].split(|c: char| !c.is_ascii_digit()).next()?;
        (formula[..position].ends_with(|c: char| c.is_ascii_digit()) && !digits.is_empty())
            .then_some(digits)
    })
}
