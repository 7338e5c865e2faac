//! An exact decimal number from a file, before the model's scale is known.

use std::fmt;

/// With more places, one unit would not fit in an int64 count of steps.
const MOST_PLACES: u32 = 18;

/// `digits` / 10^`places`, with no needless place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Quantity {
    digits: i128,
    places: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unfit {
    Malformed,
    TooLarge,
    TooFine,
}

impl fmt::Display for Unfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Malformed => "is not a number",
            Self::TooLarge => "is too large: quantities must fit in 64 bits",
            Self::TooFine => "has too many decimal places",
        })
    }
}

impl Quantity {
    /// Reads `12`, `-5.0`, `.25` or `1e3`.
    pub(super) fn parse(text: &str) -> Result<Self, Unfit> {
        if let Ok(whole) = text.parse::<i64>() {
            return Ok(whole.into());
        }
        let (negative, whole, fraction, exponent) = parts(text).ok_or(Unfit::Malformed)?;
        let all = [whole, fraction].concat();
        let significant = all.trim_end_matches('0');
        let shift = exponent + (all.len() - significant.len()) as i64 - fraction.len() as i64;
        let significant = significant.trim_start_matches('0');
        if significant.is_empty() {
            return Ok(Self::default());
        }
        if significant.len() as i64 + shift > 19 {
            return Err(Unfit::TooLarge);
        }
        if shift < -i64::from(MOST_PLACES) {
            return Err(Unfit::TooFine);
        }
        let digits = significant.parse::<i128>().map_err(|_| Unfit::TooLarge)?
            * 10_i128.pow(shift.max(0) as u32);
        Ok(Self { digits: if negative { -digits } else { digits }, places: (-shift).max(0) as u32 })
    }

    pub(super) fn is_number(text: &str) -> bool {
        parts(text).is_some()
    }

    pub(super) fn places(self) -> u32 {
        self.places
    }

    pub(super) fn is_zero(self) -> bool {
        self.digits == 0
    }

    /// Without the noise that doubles leave in the 16th digit: 3.3000000000000003 is 3.3.
    pub(super) fn denoised(self) -> Self {
        const NOISY_DIGITS: u32 = 16;
        const NOISY_PLACES: u32 = 8;
        let length = self.digits.unsigned_abs().checked_ilog10().map_or(0, |log| log + 1);
        if self.places < NOISY_PLACES || !(NOISY_DIGITS..NOISY_DIGITS + 2).contains(&length) {
            return self;
        }
        let unit = 10_i128.pow(length - 14);
        let digits = (self.digits + unit / 2).div_euclid(unit) * unit;
        let rounded = Self { digits, ..self }.minus(Self::default());
        // A fraction such as 1/3 is long in earnest, and stays long when it is rounded.
        if self.places - rounded.places > length - 10 { rounded } else { self }
    }

    /// `self - other`.
    pub(super) fn minus(self, other: Self) -> Self {
        let places = self.places.max(other.places);
        // Each has at most 19 whole digits and 18 places, which 128 bits hold twice over.
        let widen = |part: Self| part.digits * 10_i128.pow(places - part.places);
        let mut result = Self { digits: widen(self) - widen(other), places };
        while result.places > 0 && result.digits % 10 == 0 {
            result = Self { digits: result.digits / 10, places: result.places - 1 };
        }
        result
    }

    /// `self * factor`, if that is a whole int64.
    pub(super) fn steps(self, factor: i64) -> Result<i64, Unfit> {
        match self.nearest_steps(factor)? {
            (steps, 0) => Ok(steps),
            _ => Err(Unfit::TooFine),
        }
    }

    /// The step that this is the rounded decimal of, as 0.333333 is of 1/3. Short decimals
    /// must be exact.
    pub(super) fn rounded_steps(self, factor: i64) -> Result<i64, Unfit> {
        const LEAST_ROUNDED_PLACES: u32 = 6;
        let (steps, miss) = self.nearest_steps(factor)?;
        let places_tell_steps_apart = 10_i128.pow(self.places) > i128::from(factor);
        let is_rounding =
            self.places >= LEAST_ROUNDED_PLACES && places_tell_steps_apart && miss <= factor.into();
        if miss == 0 || is_rounding { Ok(steps) } else { Err(Unfit::TooFine) }
    }

    /// The nearest whole number to `self * factor`, and its distance times 10^`places`.
    fn nearest_steps(self, factor: i64) -> Result<(i64, i128), Unfit> {
        let product = self.digits.checked_mul(factor.into()).ok_or(Unfit::TooLarge)?;
        let unit = 10_i128.pow(self.places);
        let (floor, rest) = (product.div_euclid(unit), product.rem_euclid(unit));
        let (steps, miss) = if 2 * rest > unit { (floor + 1, unit - rest) } else { (floor, rest) };
        Ok((steps.try_into().map_err(|_| Unfit::TooLarge)?, miss))
    }
}

/// The sign, the digits before and after the point, and the exponent.
fn parts(text: &str) -> Option<(bool, &str, &str, i64)> {
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = exponent.parse::<i32>().ok()?;
    (is_digits(whole) && is_digits(fraction) && whole.len() + fraction.len() > 0).then_some((
        text.starts_with('-'),
        whole,
        fraction,
        exponent.into(),
    ))
}

impl From<i64> for Quantity {
    fn from(whole: i64) -> Self {
        Self { digits: whole.into(), places: 0 }
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&paretoflow_text::real_units(self.digits, 10_u64.pow(self.places)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_a_number_agree() {
        let cases = [
            ("5.0", "5"),
            ("1e3", "1000"),
            ("+.250", "0.25"),
            ("-12E-3", "-0.012"),
            ("0e99", "0"),
            ("7.", "7"),
        ];
        for (text, plain) in cases {
            assert_eq!(Quantity::parse(text).unwrap().to_string(), plain);
        }
    }

    #[test]
    fn unfit_numbers_say_why() {
        for text in ["", ".", "1e", "1,5", "--1", "0x10", "1 2", "NaN"] {
            assert_eq!(Quantity::parse(text), Err(Unfit::Malformed), "{text}");
        }
        assert_eq!(Quantity::parse("1e2000000000"), Err(Unfit::TooLarge));
        assert_eq!(Quantity::parse("1e-19"), Err(Unfit::TooFine));
        assert_eq!(Quantity::parse("9223372036854775808").unwrap().steps(1), Err(Unfit::TooLarge));
        assert_eq!(Quantity::parse("0.25").unwrap().steps(10), Err(Unfit::TooFine));
    }

    #[test]
    fn only_noise_is_rounded_away() {
        let denoised = |text| Quantity::parse(text).unwrap().denoised().to_string();
        assert_eq!(["3.3000000000000003", "-0.7999999999999999"].map(denoised), ["3.3", "-0.8"]);
        for exact in ["0.3333333333333333", "900719925474099.3", "0.000000000000000001"] {
            assert_eq!(denoised(exact), exact);
        }
    }

    #[test]
    fn only_long_decimals_are_taken_as_rounded() {
        let steps = |text| Quantity::parse(text).unwrap().rounded_steps(3);
        assert_eq!([steps("-0.666666667"), steps("2")], [Ok(-2), Ok(6)]);
        assert_eq!([steps("0.3"), steps("0.333339")], [Err(Unfit::TooFine); 2]);
    }
}
