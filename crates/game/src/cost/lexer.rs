//! Cuts the text of a cost into tokens.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::diagnostic::CostError;
use super::expr::Comparison;
use crate::api::limits::{MAX_COST_BYTES, MAX_NUMBER_BITS};

/// The most decimal digits that fit the limit on numbers.
const MAX_DIGITS: usize = MAX_NUMBER_BITS * 3 / 10;

/// The most digits that the exponents of all the numbers in one cost may add.
const MAX_ADDED_DIGITS: usize = 4 * MAX_COST_BYTES;

const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Number(RBig),
    Name(&'a str),
    Compare(Comparison),
    Plus,
    Minus,
    Times,
    Divide,
    Power,
    Open,
    Close,
    Comma,
    And,
    Or,
    Not,
    End,
}

/// The tokens with their byte offsets. The last is [`Token::End`].
pub(super) fn tokens(text: &str) -> Result<Vec<(usize, Token<'_>)>, CostError> {
    if text.len() > MAX_COST_BYTES {
        let message = format!("the cost has {} bytes; the limit is {MAX_COST_BYTES}", text.len());
        return Err(CostError::past_limit(0, message));
    }
    let mut tokens = Vec::with_capacity(text.len().min(128) + 1);
    let mut rest = text.trim_start();
    let mut added_digits = 0;
    while let Some(first) = rest.chars().next() {
        let at = text.len() - rest.len();
        let (token, length) = match first {
            '0'..='9' | '.' => number(rest, at, &mut added_digits)?,
            _ if first.is_alphabetic() => word(rest),
            _ if SUPERSCRIPTS.contains(&first) => {
                tokens.push((at, Token::Power));
                superscript(rest)
            }
            _ => symbol(rest, first).map_err(|message| CostError::new(at, message))?,
        };
        tokens.push((at, token));
        rest = rest[length..].trim_start();
    }
    tokens.push((text.trim_end().len(), Token::End));
    Ok(tokens)
}

/// The value of tokens that are just a number, with a sign and a denominator if need be.
pub(super) fn plain_number(tokens: &[(usize, Token)]) -> Option<RBig> {
    use Token::{Divide, End, Minus, Number, Plus};
    let (sign, unsigned) = match tokens {
        [(_, Minus), rest @ ..] => (RBig::NEG_ONE, rest),
        [(_, Plus), rest @ ..] | rest => (RBig::ONE, rest),
    };
    match unsigned {
        [(_, Number(number)), (_, End)] => Some(sign * number),
        [(_, Number(top)), (_, Divide), (_, Number(bottom)), (_, End)] if !bottom.is_zero() => {
            Some(sign * top / bottom)
        }
        _ => None,
    }
}

fn word(text: &str) -> (Token<'_>, usize) {
    let length = text
        .find(|c: char| !(c.is_alphabetic() || c.is_ascii_digit() || c == '_'))
        .unwrap_or(text.len());
    let word = &text[..length];
    let keywords = [("and", Token::And), ("or", Token::Or), ("not", Token::Not)];
    let keyword = keywords.into_iter().find(|(name, _)| word.eq_ignore_ascii_case(name));
    (keyword.map_or(Token::Name(word), |(_, token)| token), length)
}

fn superscript(text: &str) -> (Token<'static>, usize) {
    let length = text.find(|c| !SUPERSCRIPTS.contains(&c)).unwrap_or(text.len());
    let digits =
        text[..length].chars().filter_map(|c| SUPERSCRIPTS.iter().position(|&digit| digit == c));
    let value = digits.fold(0usize, |value, digit| value.saturating_mul(10).saturating_add(digit));
    (Token::Number(value.into()), length)
}

fn symbol(text: &str, first: char) -> Result<(Token<'static>, usize), String> {
    let compare = |less, equal, greater| Token::Compare(Comparison { less, equal, greater });
    let pair = match text.get(..2) {
        Some("**") => Some(Token::Power),
        Some("<=") => Some(compare(true, true, false)),
        Some(">=") => Some(compare(false, true, true)),
        Some("==") => Some(compare(false, true, false)),
        Some("!=" | "<>") => Some(compare(true, false, true)),
        _ => None,
    };
    if let Some(token) = pair {
        return Ok((token, 2));
    }
    let token = match first {
        '+' => Token::Plus,
        '-' | '−' => Token::Minus,
        '*' | '×' | '·' => Token::Times,
        '/' | '÷' => Token::Divide,
        '^' => Token::Power,
        '(' => Token::Open,
        ')' => Token::Close,
        ',' => Token::Comma,
        '<' => compare(true, false, false),
        '>' => compare(false, false, true),
        '≤' => compare(true, true, false),
        '≥' => compare(false, true, true),
        '≠' => compare(true, false, true),
        _ => {
            let advice = match first {
                '=' => "; write == to compare",
                '&' => "; write \"and\"",
                '|' => "; write \"or\", or abs(...)",
                '!' => "; write \"not\"",
                '%' => "; for a remainder, write x - 5*floor(x/5)",
                ';' => "; separate arguments with commas",
                '[' | ']' | '{' | '}' => "; use round brackets",
                _ => "",
            };
            return Err(format!("unexpected character {first:?}{advice}"));
        }
    };
    Ok((token, first.len_utf8()))
}

fn leading_digits(text: &str) -> &str {
    &text[..text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len())]
}

fn number(
    text: &str,
    at: usize,
    added_digits: &mut usize,
) -> Result<(Token<'static>, usize), CostError> {
    let whole = leading_digits(text);
    let fraction = text[whole.len()..].strip_prefix('.').map(leading_digits);
    let mut length = whole.len() + fraction.map_or(0, |digits| digits.len() + 1);
    let fraction = fraction.unwrap_or_default();
    if whole.is_empty() && fraction.is_empty() {
        return Err(CostError::new(at, "a decimal point needs a digit beside it"));
    }
    let mut exponent = 0i64;
    if let Some(signed) = text[length..].strip_prefix(['e', 'E']) {
        let sign = usize::from(signed.starts_with(['+', '-']));
        let digits = leading_digits(&signed[sign..]).len();
        if digits > 0 {
            exponent = signed[..sign + digits].parse::<i32>().unwrap_or(i32::MAX).into();
            length += 1 + sign + digits;
        }
    }
    let shift = exponent.unsigned_abs() as usize;
    *added_digits += shift;
    if whole.len() + fraction.len() + shift > MAX_DIGITS || *added_digits > MAX_ADDED_DIGITS {
        let message = format!("this number is too long; the limit is {MAX_DIGITS} digits");
        return Err(CostError::past_limit(at, message));
    }
    let value = |digits: &str| match digits.parse::<u64>() {
        Ok(small) => small.into(),
        Err(_) if digits.is_empty() => UBig::ZERO,
        Err(_) => digits.parse::<UBig>().expect("these are digits"),
    };
    let ten_to = |power: usize| UBig::from(10u8).pow(power);
    let number = if fraction.is_empty() && exponent == 0 {
        value(whole).into()
    } else {
        let digits = IBig::from(value(whole) * ten_to(fraction.len()) + value(fraction));
        match exponent {
            0.. => RBig::from_parts(digits * ten_to(shift), ten_to(fraction.len())),
            _ => RBig::from_parts(digits, ten_to(fraction.len() + shift)),
        }
    };
    Ok((Token::Number(number), length))
}
