//! What a row says of one flow: its bounds, and what it costs.

use compact_str::{CompactString, format_compact};

use super::scoped::Layered;
use crate::{place::Origin, quantity::Quantity};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Maximum {
    Of(Quantity),
    Unlimited,
}

impl Maximum {
    pub(crate) fn amount(self) -> Option<Quantity> {
        if let Self::Of(amount) = self { Some(amount) } else { None }
    }
}

/// Each part is in the language of costs, and is nothing for a blank.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Tariff {
    /// A price or a formula.
    pub(crate) cost: Option<CompactString>,
    pub(crate) min_charge: Option<CompactString>,
    pub(crate) fixed: Option<CompactString>,
}

impl Tariff {
    pub(crate) fn is_given(&self) -> bool {
        self.cost.is_some() || self.min_charge.is_some() || self.fixed.is_some()
    }

    pub(crate) fn over(&self, general: &Self) -> Self {
        let pick = |own: &Option<CompactString>, other: &Option<_>| own.clone().or(other.clone());
        Self {
            cost: pick(&self.cost, &general.cost),
            min_charge: pick(&self.min_charge, &general.min_charge),
            fixed: pick(&self.fixed, &general.fixed),
        }
    }

    /// The length of its parts.
    pub(crate) fn bytes(&self) -> usize {
        [&self.cost, &self.min_charge, &self.fixed].into_iter().flatten().map(|own| own.len()).sum()
    }

    /// Its parts as one cost, if it has any.
    pub(crate) fn formula(self) -> Option<CompactString> {
        if !self.is_given() {
            return None;
        }
        let [least, fixed] = [self.min_charge, self.fixed].map(|own| own.filter(|own| own != "0"));
        // Brackets round a formula with a stray one would hide its fault.
        if least.is_none() && fixed.is_none() || !self.cost.as_deref().is_none_or(is_balanced) {
            return Some(self.cost.unwrap_or("0".into()));
        }
        let (idle, mut used) = match &self.cost {
            None => ("0".into(), "0".into()),
            Some(price) if Self::is_price(price) => ("0".into(), format_compact!("{price}*x")),
            Some(formula) => (format_compact!("({formula})"), format_compact!("({formula})")),
        };
        if let Some(least) = least {
            used = format_compact!("max({least}, {used})");
        }
        Some(match fixed {
            Some(fixed) if used == "0" => format_compact!("if(x == 0, 0, {fixed})"),
            Some(fixed) => format_compact!("if(x == 0, {idle}, {fixed} + {used})"),
            None => format_compact!("if(x == 0, {idle}, {used})"),
        })
    }

    /// Whether the language of costs takes the text for a price per unit, as it does `3` and `-3/2`.
    pub(crate) fn is_price(cost: &str) -> bool {
        let unsigned = cost.trim_start_matches(['-', '−', '+']);
        unsigned.splitn(2, ['/', '÷']).all(|part| Quantity::is_number(part.trim()))
    }
}

pub(crate) fn is_balanced(formula: &str) -> bool {
    let step = |depth: usize, character| match character {
        '(' => Some(depth + 1),
        ')' => depth.checked_sub(1),
        _ => Some(depth),
    };
    formula.chars().try_fold(0, step) == Some(0)
}

/// Each field is nothing for a blank.
#[derive(Clone, Default)]
pub(crate) struct Terms {
    pub(crate) lower: Option<Quantity>,
    pub(crate) upper: Option<Maximum>,
    pub(crate) tariff: Tariff,
    pub(crate) lead_time: Option<usize>,
    pub(crate) place: Origin,
}

impl Layered for Terms {
    fn over(&self, general: &Self) -> Self {
        Self {
            lower: self.lower.or(general.lower),
            upper: self.upper.or(general.upper),
            tariff: self.tariff.over(&general.tariff),
            lead_time: self.lead_time.or(general.lead_time),
            place: self.place,
        }
    }
}

impl Terms {
    /// Whether it bounds or prices its flow.
    pub(crate) fn says_anything(&self) -> bool {
        self.lower.is_some_and(|least| !least.is_zero())
            || self.most().is_some()
            || self.tariff.is_given()
    }

    pub(crate) fn most(&self) -> Option<Quantity> {
        self.upper.and_then(Maximum::amount)
    }
}
