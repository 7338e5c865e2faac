//! Amounts of money. A page and an award show them with their currency, and with one number of decimals.

use std::fmt::Display;

use num_rational::BigRational;

use super::numbers::{self, Sum, cost_as_double};

/// An amount of this size is given by its magnitude.
const VAST: f64 = 1e18;
const MOST_PLACES: usize = 10;

/// By default, each amount is as short as it can be, and has no currency.
#[derive(Clone, Copy, Default)]
pub struct Money<'a> {
    /// It is empty if it is not known.
    pub currency: &'a str,
    pub places: Option<usize>,
    has_commas: bool,
}

impl<'a> Money<'a> {
    /// The form that suits some `amounts`: whole numbers if they all are, or else cents, or more for tiny ones.
    pub fn fitting(currency: &'a str, amounts: impl Iterator<Item = impl AsRef<str>>) -> Self {
        let (mut are_whole, mut largest) = (true, 0.0_f64);
        for amount in amounts {
            let amount = amount.as_ref();
            are_whole &= !amount.trim_end_matches(".0").contains(['/', '.', 'e']);
            if largest < 1.0 {
                largest = largest.max(
                    Some(cost_as_double(amount).abs()).filter(|own| own.is_finite()).unwrap_or(0.0),
                );
            }
        }
        let places = if are_whole { 0 } else { (2.0 - largest.log10().floor().min(0.0)) as usize };
        Self { currency, places: Some(places.min(MOST_PLACES)), has_commas: false }
    }

    /// The same with its thousands set apart, which a page has room for.
    pub fn of_page(currency: &'a str, amounts: impl Iterator<Item = impl AsRef<str>>) -> Self {
        Self { has_commas: true, ..Self::fitting(currency, amounts) }
    }

    /// A terminal's tables have no room for the currency, which the sentences above them give.
    pub fn in_a_table(self) -> Self {
        if self.has_commas { self } else { Self { currency: "", ..self } }
    }

    /// A cost from a response.
    pub fn show(self, text: &str) -> String {
        match self.places.and_then(|_| numbers::exact(text)) {
            Some(amount) if text.len() < 18 || cost_as_double(text).abs() < VAST => {
                self.exact(&amount)
            }
            Some(_) => self.marked(numbers::cost(text)),
            None => numbers::cost(text),
        }
    }

    pub fn sum(self, sum: &Sum) -> String {
        if self.places.is_some() { self.show(&sum.text()) } else { sum.to_string() }
    }

    pub fn exact(self, amount: &BigRational) -> String {
        let Some(places) = self.places else { return numbers::cost(&amount.to_string()) };
        // Where the others are whole, a rounded one would mislead.
        let mark = if places == 0 && !amount.is_integer() { "~" } else { "" };
        format!("{mark}{}", self.marked(self.figure(numbers::decimal(amount, places))))
    }

    /// How far `cost` is from `reference`, without a sign, as in `120 (2.5%)`.
    pub fn distance(self, cost: &str, reference: &str) -> String {
        let difference = Sum::difference(cost, reference);
        let size = self.sum(&if difference.to_f64() < 0.0 {
            Sum::difference(reference, cost)
        } else {
            difference
        });
        match numbers::saving(cost, reference).replace('-', "").as_str() {
            "" | "0%" => size,
            share => format!("{size} ({share})"),
        }
    }

    /// What it does to pay `cost` in place of `reference`, as in `saves 120 (2.5%)`.
    pub fn effect(self, cost: &str, reference: &str) -> String {
        match Sum::difference(cost, reference).to_f64() {
            0.0 => "costs the same".to_owned(),
            0.0.. => format!("costs {} more", self.distance(cost, reference)),
            _ => format!("saves {}", self.distance(cost, reference)),
        }
    }

    /// Any other figure, with commas if money has them.
    pub fn figure(self, figure: impl Display) -> String {
        if self.has_commas { numbers::with_commas(&figure.to_string()) } else { figure.to_string() }
    }

    /// What stands before a figure, which is a sign, and what stands after it, which is a code.
    pub fn affixes(self) -> [&'a str; 2] {
        if self.currency.ends_with(char::is_alphabetic) {
            ["", self.currency]
        } else {
            [self.currency, ""]
        }
    }

    fn marked(self, figure: String) -> String {
        let (sign, size) = figure.split_at(figure.find(|own| !"~-".contains(own)).unwrap_or(0));
        match self.affixes() {
            [before, ""] => format!("{sign}{before}{size}"),
            [_, code] => format!("{figure}\u{a0}{code}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_amounts_get_the_same_decimals_and_their_currency() {
        let shown = |currency, amounts: [&str; 3]| {
            amounts.map(|own| Money::of_page(currency, amounts.iter()).show(own))
        };
        assert_eq!(shown("$", ["1234567", "-5/2", "1/3"]), ["$1,234,567.00", "-$2.50", "$0.33"]);
        assert_eq!(shown("EUR", ["1200", "0", "inf"]), ["1,200\u{a0}EUR", "0\u{a0}EUR", "inf"]);
        assert_eq!(
            shown("", ["1/200", "-1/1000000000", "0.004"]),
            ["0.00500", "0.00000", "0.00400"]
        );
        assert_eq!(Money::default().show("7/3"), "~2.33");
    }
}
