//! An exact decimal number from a file, before the model's scale is known.

use std::{fmt, num::NonZero};

use num_integer::Integer;

/// With more places, one unit would not fit in an int64 count of steps.
const MOST_PLACES: u32 = 18;
/// One step, in the parts in which its fractions are counted.
pub(crate) const STEP: i128 = 10_i128.pow(MOST_PLACES);

/// `digits` / 10^`places`, with no needless place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
// With the alignment of an int64, a draft's memory can be reused for its steps.
#[repr(Rust, packed(8))]
pub(crate) struct Quantity {
    digits: i128,
    places: u8,
    /// Whether the file has further digits, beyond [`MOST_PLACES`].
    is_cut: bool,
    /// If it is a fraction such as 1/3, of which the digits are the start, a multiple of its denominator.
    denominator: Option<NonZero<u32>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unfit {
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
    pub(crate) fn parse(text: &str) -> Result<Self, Unfit> {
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
        let excess = (-shift - i64::from(MOST_PLACES)).clamp(0, significant.len() as i64) as usize;
        let kept = significant[..significant.len() - excess].parse::<i128>().unwrap_or(0);
        let digits = kept * 10_i128.pow(shift.max(0) as u32) * if negative { -1 } else { 1 };
        Ok(Self {
            digits,
            places: (-shift).clamp(0, MOST_PLACES.into()) as u8,
            is_cut: excess > 0,
            denominator: None,
        })
    }

    /// Reads `7/3`.
    pub(crate) fn parse_fraction(text: &str) -> Result<Self, Unfit> {
        let parts = text.split_once('/').and_then(|(top, bottom)| {
            Some((top.trim().parse::<i64>().ok()?, bottom.trim().parse::<NonZero<u32>>().ok()?))
        });
        let (top, bottom) = parts.ok_or(Unfit::Malformed)?;
        let (digits, rest) = (i128::from(top) * STEP).div_rem(&bottom.get().into());
        Ok(Self {
            digits,
            places: MOST_PLACES as u8,
            is_cut: rest != 0,
            denominator: Some(bottom).filter(|_| rest != 0),
        }
        .minus(Self::default()))
    }

    /// The least scale at which it is whole. For a decimal, that is taken to be a power of ten.
    pub(crate) fn grain(self) -> i64 {
        self.denominator.map_or(10_i64.pow(self.places()), |denominator| denominator.get().into())
    }

    /// A number in its shortest plain form, or as it is if it has too many digits for that.
    pub(crate) fn tidied(text: &str) -> String {
        if is_tidy(text) {
            return text.to_owned();
        }
        match Self::parse(text) {
            Ok(number) if !number.is_cut => number.to_string(),
            _ => text.to_owned(),
        }
    }

    pub(crate) fn is_number(text: &str) -> bool {
        parts(text).is_some()
    }

    pub(crate) fn places(self) -> u32 {
        self.places.into()
    }

    pub(crate) fn is_zero(self) -> bool {
        self.digits == 0 && !self.is_cut
    }

    /// Without the noise that doubles leave in the 16th digit: 3.3000000000000003 is 3.3.
    pub(crate) fn denoised(self) -> Self {
        const NOISY_DIGITS: u32 = 16;
        const NOISY_PLACES: u32 = 8;
        if self.is_cut || self.places() < NOISY_PLACES {
            return self;
        }
        let length = self.digits.unsigned_abs().checked_ilog10().map_or(0, |log| log + 1);
        if !(NOISY_DIGITS..NOISY_DIGITS + 2).contains(&length) {
            return self;
        }
        let unit = 10_i128.pow(length - 14);
        let digits = (self.digits + unit / 2).div_euclid(unit) * unit;
        let rounded = Self { digits, ..self }.minus(Self::default());
        // A fraction such as 1/3 is long in earnest, and stays long when it is rounded.
        if self.places() - rounded.places() > length - 10 { rounded } else { self }
    }

    /// `self - other`.
    pub(crate) fn minus(self, other: Self) -> Self {
        let places = self.places().max(other.places());
        // Each has at most 19 whole digits and 18 places, which 128 bits hold twice over.
        let widen = |part: Self| part.digits * 10_i128.pow(places - part.places());
        let is_cut = self.is_cut || other.is_cut;
        let grain = self
            .denominator
            .or(other.denominator)
            .map(|_| i128::from(self.grain()).lcm(&other.grain().into()));
        let denominator = grain.and_then(|grain| NonZero::new(grain.try_into().ok()?));
        let mut result =
            Self { digits: widen(self) - widen(other), places: places as u8, is_cut, denominator };
        while result.places > 0 && result.digits % 10 == 0 && !is_cut {
            result = Self { digits: result.digits / 10, places: result.places - 1, ..result };
        }
        result
    }

    /// `self + other`, if that has no more whole digits than a quantity may.
    pub(crate) fn plus(self, other: Self) -> Result<Self, Unfit> {
        let sum = self.minus(Self::default().minus(other));
        if sum.digits.abs() < 10_i128.pow(19 + sum.places()) {
            Ok(sum)
        } else {
            Err(Unfit::TooLarge)
        }
    }

    /// `self * factor`, if that has no more whole digits than a quantity may.
    pub(crate) fn times(self, factor: i64) -> Result<Self, Unfit> {
        // Cut digits would grow into the places that are kept.
        if self.is_cut && factor != 1 {
            let steps = i128::from(self.steps(self.grain())?) * i128::from(factor);
            return Self::parse_fraction(&format!("{steps}/{}", self.grain()));
        }
        let digits = self.digits.checked_mul(factor.into()).ok_or(Unfit::TooLarge)?;
        let fits = digits.abs() < 10_i128.pow(19 + self.places());
        if fits { Ok(Self { digits, ..self }.minus(Self::default())) } else { Err(Unfit::TooLarge) }
    }

    pub(crate) fn is_negative(self) -> bool {
        self.digits < 0
    }

    pub(crate) fn negated(self) -> Self {
        Self::default().minus(self)
    }

    /// Its numerator and its denominator, in lowest terms.
    pub(crate) fn fraction(self) -> Result<(i64, i64), Unfit> {
        let own = self.denoised();
        let (numerator, denominator) = (own.steps(own.grain())?, own.grain());
        let common = numerator.gcd(&denominator);
        Ok((numerator / common, denominator / common))
    }

    /// As a decimal, or else as a fraction.
    pub(crate) fn exact(self) -> String {
        let text = |(top, bottom): (i64, i64)| {
            paretoflow_text::real_units(top.into(), bottom.unsigned_abs())
        };
        self.fraction().map_or_else(|_| self.to_string(), text)
    }

    /// `self * factor`, if that is a whole int64.
    pub(crate) fn steps(self, factor: i64) -> Result<i64, Unfit> {
        match self.nearest_steps(factor)? {
            (steps, 0) if !self.is_cut => Ok(steps),
            // The digits that are cut are far less than half a step.
            (steps, _)
                if self.denominator.is_some()
                    && factor % self.grain() == 0
                    && factor <= 1 << 40 =>
            {
                Ok(steps)
            }
            _ => Err(Unfit::TooFine),
        }
    }

    /// The step that this is the rounded decimal of, as 0.333333 is of 1/3. Short decimals
    /// must be exact.
    pub(crate) fn rounded_steps(self, factor: i64) -> Result<i64, Unfit> {
        const LEAST_ROUNDED_PLACES: u32 = 6;
        let (steps, miss) = self.nearest_steps(factor)?;
        let places_tell_steps_apart = 10_i128.pow(self.places()) > i128::from(factor);
        let is_rounding = self.places() >= LEAST_ROUNDED_PLACES
            && places_tell_steps_apart
            && miss <= factor.into();
        if miss == 0 || is_rounding { Ok(steps) } else { Err(Unfit::TooFine) }
    }

    /// The nearest whole number to `self * factor`, and its distance times 10^`places`.
    fn nearest_steps(self, factor: i64) -> Result<(i64, i128), Unfit> {
        if self.places() == 0 {
            let steps = i64::try_from(self.digits).ok().and_then(|whole| whole.checked_mul(factor));
            return Ok((steps.ok_or(Unfit::TooLarge)?, 0));
        }
        let ((floor, rest), unit) = (self.whole_steps(factor)?, 10_i128.pow(self.places()));
        let rest = rest / 10_i128.pow(MOST_PLACES - self.places());
        let (steps, miss) = if 2 * rest > unit { (floor + 1, unit - rest) } else { (floor, rest) };
        Ok((steps.try_into().map_err(|_| Unfit::TooLarge)?, miss))
    }

    /// `self * factor` rounded down, and what is left over in parts of [`STEP`].
    pub(crate) fn whole_steps(self, factor: i64) -> Result<(i128, i128), Unfit> {
        let unit = 10_i128.pow(self.places());
        let whole =
            self.digits.div_euclid(unit).checked_mul(factor.into()).ok_or(Unfit::TooLarge)?;
        let fraction = self.digits.rem_euclid(unit) * i128::from(factor);
        let floor = whole.checked_add(fraction / unit).ok_or(Unfit::TooLarge)?;
        Ok((floor, fraction % unit * (STEP / unit)))
    }
}

/// What `--no-bound` says stands for a blank in a bound's cell.
#[derive(Clone, Copy, Default)]
pub(crate) struct NoBound<'a> {
    text: Option<&'a str>,
    number: Option<Quantity>,
}

impl<'a> NoBound<'a> {
    pub(crate) fn new(text: Option<&'a str>) -> Self {
        let text = text.map(str::trim);
        Self { text, number: text.and_then(|text| Quantity::parse(text).ok()) }
    }

    pub(crate) fn is(self, number: Quantity) -> bool {
        self.number == Some(number)
    }

    pub(crate) fn is_spelt(self, text: &str) -> bool {
        self.text.is_some_and(|own| own.eq_ignore_ascii_case(text))
    }
}

impl PartialOrd for Quantity {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.minus(*other).digits.signum().cmp(&0))
    }
}

/// Whether it is like `12` or `43.25`, with no needless zero. Most prices are.
fn is_tidy(text: &str) -> bool {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "1"));
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    is_digits(whole)
        && is_digits(fraction)
        && (whole == "0" || !whole.starts_with('0'))
        && !fraction.ends_with('0')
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
        Self { digits: whole.into(), ..Self::default() }
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&paretoflow_text::real_units(self.digits, 10_u64.pow(self.places())))?;
        if self.is_cut { f.write_str("...") } else { Ok(()) }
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
        assert_eq!(Quantity::parse("1e-19").unwrap().steps(1), Err(Unfit::TooFine));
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
