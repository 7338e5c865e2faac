//! The units that headers name, as in `Capacity (kg/day)`. They are compared, and never converted.

use super::words::{is_in, words};

/// The spellings of each unit of goods. Messages use the first.
const GOODS: [&str; 17] = [
    "t ton tons tonne tonnes mt",
    "kg kgs kilo kilos kilogram kilograms",
    "kt kilotonnes",
    "g gram grams",
    "lb lbs pound pounds",
    "cwt",
    "l litre litres liter liters",
    "m3 m³ cbm",
    "gal gallon gallons",
    "bbl barrel barrels",
    "pallets pallet plt",
    "cases case",
    "boxes box cartons carton",
    "trucks truck truckload truckloads",
    "teu",
    "kwh",
    "mwh",
];
/// The same for the spans of time that an amount may be counted over.
const SPANS: [&str; 5] = [
    "hour hourly h hr",
    "day daily d",
    "week weekly wk",
    "month monthly mo",
    "year annual yearly yr",
];
const DISTANCES: &str = "km kilometre kilometer mile miles mi tkm";
/// Words for what else a lane or a place may be measured by.
pub(crate) const NO_GOODS: &str = "days hours hrs minutes time transit lead duration delay wait age date distance km \
    miles mileage speed height width length depth temperature temp altitude elevation latitude longitude slope \
    grade stops score rating emissions co2 pressure voltage";
const OTHER_MEASURES: &str = "day days d hour hours h hr hrs minutes mins week weeks months °c c";

/// What a header says that its column counts.
#[derive(Clone, Copy, Default)]
pub(crate) struct Measure {
    pub(crate) goods: Option<&'static str>,
    pub(crate) span: Option<&'static str>,
    pub(crate) is_by_distance: bool,
    /// Whether it is for several units at once, as in `per 100 kg`.
    pub(crate) is_by_lot: bool,
}

impl Measure {
    pub(crate) fn of(header: &str) -> Self {
        // `kWh` is one word, and `CapacityKg` is two.
        let all = [words(&header.to_lowercase()), words(header)].concat();
        let after_per = header.to_lowercase().replace('/', " per ");
        let after_per = words(after_per.split_once("per").map_or("", |(_, rest)| rest));
        let rates = all.iter().filter(|word| word.ends_with("ly") || *word == "annual");
        Self {
            goods: unit(&GOODS, &all),
            span: unit(&SPANS, rates.chain(&after_per)),
            is_by_lot: after_per.first().is_some_and(|word| {
                ["100", "1000"].contains(&word.trim_end_matches(char::is_alphabetic))
            }),
            is_by_distance: after_per.iter().any(|word| is_in(word, DISTANCES)),
        }
    }
}

fn unit<'a>(
    units: &[&'static str],
    words: impl IntoIterator<Item = &'a String>,
) -> Option<&'static str> {
    let spellings = words.into_iter().find_map(|word| units.iter().find(|unit| is_in(word, unit)));
    spellings?.split(' ').next()
}

pub(crate) fn is_unit_of_goods(word: &str) -> bool {
    unit(&GOODS, [&word.to_lowercase()]).is_some()
}

/// Whether a unit such as `days` or `km` measures something else than goods. `t/day` does not.
pub(crate) fn measures_no_goods(unit: &str) -> bool {
    let first = words(unit).into_iter().next().filter(|_| !unit.trim_start().starts_with('/'));
    unit.contains('%')
        || first.is_some_and(|word| is_in(&word, OTHER_MEASURES) || is_in(&word, DISTANCES))
}
