//! Reads `.ms` files: the variables, the characteristic, and generators separated by commas.
//!
//! The generators are parsed here only to give faults a line and a column. They travel as text.

use paretoflow::v1;
use paretoflow_groebner::{Ring, RingError};
use paretoflow_read::{Faults, Hints, Notes, Source, decode, quoted};

/// A part of the text, with the position at which it starts.
type Piece<'a> = (usize, &'a str);

pub fn read(source: &Source, hints: &Hints, notes: &mut Notes) -> Result<v1::Ideal, Faults> {
    let text = without_comments(&decode(source, hints.encoding, notes)?);
    let fault = |position: usize, cause: &str| located(source, &text, position, cause);

    let mut lines =
        pieces((0, &text), |character| character == '\n').filter(|(_, line)| !line.is_empty());
    let variables_line = lines.next().ok_or_else(|| source.fault("the file has only comments"))?;
    let Some((characteristic_at, characteristic)) = lines.next() else {
        return Err(fault(
            text.trim_end().len(),
            "the characteristic is missing: put 0 or a prime on the next line",
        ));
    };
    let prime = characteristic.trim_end_matches([',', ';']).parse::<u64>().map_err(|_| {
        let cause = format!(
            "expected the characteristic, 0 or a prime below 2^31, and found {}",
            quoted(characteristic)
        );
        fault(characteristic_at, &cause)
    })?;
    let variables = list(variables_line);
    let ring = Ring::new(variables.iter().map(|&(_, name)| name), prime).map_err(|error| {
        let position = match error {
            RingError::Variable { index, .. } => variables[index].0,
            RingError::Characteristic(_) => characteristic_at,
            _ => variables_line.0,
        };
        fault(position, &error.to_string())
    })?;

    let mut ideal = v1::Ideal::default();
    ideal.variables = ring.variables().to_vec();
    ideal.characteristic = ring.characteristic();
    let body_at = characteristic_at + characteristic.len();
    for (position, polynomial) in list((body_at, &text[body_at..])) {
        ring.parse(polynomial).map_err(|error| fault(position + error.offset, &error.message))?;
        let mut generator = v1::Generator::default();
        generator.polynomial = polynomial.to_owned();
        ideal.generators.push(generator);
    }
    Ok(ideal)
}

fn without_comments(text: &str) -> String {
    text.lines().flat_map(|line| [line.split('#').next().unwrap_or_default(), "\n"]).collect()
}

/// The items between commas. A comma or semicolon may end the list, and `t[1,2]` is one name.
fn list((start, text): Piece<'_>) -> Vec<Piece<'_>> {
    let text = text.trim_end();
    let text = text.strip_suffix([',', ';']).unwrap_or(text);
    if text.trim().is_empty() {
        return Vec::new();
    }
    let mut in_index = false;
    let is_separator = move |character| {
        in_index = character == '[' || (in_index && character != ']');
        character == ',' && !in_index
    };
    pieces((start, text), is_separator).collect()
}

/// The trimmed parts between one-byte separators.
fn pieces(
    (mut start, text): Piece<'_>,
    is_separator: impl FnMut(char) -> bool,
) -> impl Iterator<Item = Piece<'_>> {
    text.split(is_separator).map(move |part| {
        let position = start + part.len() - part.trim_start().len();
        start += part.len() + 1;
        (position, part.trim())
    })
}

fn located(source: &Source, text: &str, position: usize, cause: &str) -> Faults {
    let (before, after) = text.split_at(text.floor_char_boundary(position));
    let line = 1 + before.matches('\n').count();
    let before = before.rsplit('\n').next().unwrap_or_default();
    let place = source.line(line).with_detail(format!("column {}", before.chars().count() + 1));
    let whole = &text[text.len() - after.len() - before.len()..];
    let excerpt = paretoflow_text::excerpt(whole.lines().next().unwrap_or_default(), before.len());
    Faults::one(place, format!("{cause}\n{excerpt}"))
}
