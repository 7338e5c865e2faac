//! The names of periods, such as `W2`, `Jan 2026` or `2026-01-05`, taken apart.

use super::words::{is_in, words};

const MONTHS: [&str; 12] = [
    "jan january januar janvier enero ene",
    "feb february februar février febrero",
    "mar march märz mrz mär mars marzo",
    "apr april avril abril abr",
    "may mai mayo mei",
    "jun june juni juin junio",
    "jul july juli juillet julio",
    "aug august août agosto ago",
    "sep sept september septembre septiembre",
    "oct october okt oktober octobre octubre",
    "nov november novembre noviembre",
    "dec december dez dezember décembre diciembre dic",
];
const WEEKDAYS: [&str; 7] = [
    "mon monday",
    "tue tues tuesday",
    "wed wednesday",
    "thu thur thurs thursday",
    "fri friday",
    "sat saturday",
    "sun sunday",
];
const YEARS: std::ops::Range<u64> = 1900..2200;

/// How long a period is, from the longest down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Span {
    Year,
    Quarter,
    Month,
    Week,
    Day,
    Hour,
}

/// The words for each span. One letter counts only before a number.
const SPANS: [(Span, &str, &str); 6] = [
    (Span::Year, "year years yr fy", "y"),
    (Span::Quarter, "quarter quarters qtr", "q"),
    (Span::Month, "month months", "m"),
    (Span::Week, "week weeks wk wks cw kw weekno weeknumber", "w"),
    (Span::Day, "day days date", "d"),
    (Span::Hour, "hour hours hr hrs", "h"),
];

impl Span {
    /// The span that a header names, as `Lead time (days)` does.
    pub(crate) fn within(header: &str) -> Option<Self> {
        let words = words(header);
        let named = SPANS.iter().find(|(_, names, _)| words.iter().any(|own| is_in(own, names)));
        named.map(|&(span, ..)| span)
    }

    pub(crate) fn noun(self) -> &'static str {
        SPANS[self as usize].1.split(' ').next().unwrap_or_default()
    }
}

/// Names that are equal in this form are one period, as `W1` and `w01` are.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct PeriodName {
    /// Its words, with `month` or `weekday` for one of those, and `week` for `W`.
    pub(crate) shape: Vec<String>,
    /// Its numbers, those of a year and of a named month first.
    pub(crate) numbers: Vec<u64>,
    /// Whether the year came after two other numbers, so that either may be the month.
    pub(crate) is_day_or_month_first: bool,
}

impl PeriodName {
    pub(crate) fn of(text: &str) -> Self {
        let text = Self::without_midnight(text).to_lowercase();
        let characters: Vec<char> = text.chars().collect();
        let runs = characters.chunk_by(|one, other| {
            one.is_ascii_digit() && other.is_ascii_digit()
                || one.is_alphabetic() && other.is_alphabetic()
        });
        let (mut name, mut named) = (Self::default(), None);
        for run in runs.map(String::from_iter) {
            let position = |names: &[&str]| names.iter().position(|own| is_in(&run, own));
            if let Ok(number) = run.parse() {
                name.numbers.push(number);
            } else if let Some(month) = position(&MONTHS).filter(|_| named.is_none()) {
                named = Some(month as u64 + 1);
                name.shape.push("named month".to_owned());
            } else if let Some(day) = position(&WEEKDAYS).filter(|_| characters.len() == run.len())
            {
                name.numbers.push(day as u64 + 1);
                name.shape.push("weekday".to_owned());
            } else if run.starts_with(char::is_alphanumeric) || text.starts_with('-') {
                let span = SPANS.iter().find(|own| is_in(&run, own.1) || run == own.2);
                name.shape.push(span.map_or(run, |own| own.0.noun().to_owned()));
            }
        }
        name.put_year_first(named);
        name
    }

    /// A day that a data frame or an export writes as a moment.
    pub(crate) fn without_midnight(text: &str) -> &str {
        [" 00:00:00", "T00:00:00"].iter().find_map(|time| text.strip_suffix(time)).unwrap_or(text)
    }

    fn put_year_first(&mut self, month: Option<u64>) {
        let count = self.numbers.len();
        let full_year = self.numbers.iter().position(|number| YEARS.contains(number));
        // `5 Jan 26`, `Q1 26` and `5/1/26` end in a year.
        let ends_in_year = match month {
            Some(_) => count == 2,
            None => count == 2 && self.shape == ["quarter"] || count == 3 && self.shape.is_empty(),
        };
        let year = full_year.or(ends_in_year.then(|| count - 1));
        self.is_day_or_month_first = month.is_none() && self.shape.is_empty() && year == Some(2);
        if let Some(at) = year {
            self.numbers[..=at].rotate_right(1);
        }
        if let Some(month) = month {
            self.numbers.insert(usize::from(year.is_some()), month);
        }
    }

    /// The span that the name itself shows.
    pub(crate) fn span(&self) -> Option<Span> {
        match (self.shape.first().map(String::as_str), self.numbers.len()) {
            (Some("weekday"), _) | (Some("named month") | None, 3) => Some(Span::Day),
            (Some("named month"), _) => Some(Span::Month),
            (Some(word), _) => Span::within(word),
            (None, _) => None,
        }
    }

    /// Whether nobody would take it for anything but a period, or else for a bare number.
    pub(crate) fn is_evident(&self) -> bool {
        let is_known = |word: &String| {
            is_in(word, "period t p weekday")
                || word == "named month"
                || Span::within(word).is_some()
        };
        !self.numbers.is_empty() && self.shape.iter().all(is_known)
    }

    pub(crate) fn has_year(&self) -> bool {
        self.numbers.first().is_some_and(|number| YEARS.contains(number))
    }

    pub(crate) fn is_number(&self) -> bool {
        self.shape.is_empty() && self.numbers.len() == 1
    }

    /// The last numbers after which its count starts again at 1.
    pub(crate) fn cycle(&self, span: Option<Span>) -> &'static [u64] {
        match (self.shape == ["weekday"], self.span().or(span)) {
            (true, _) => &[7],
            (_, Some(Span::Quarter)) => &[4],
            (_, Some(Span::Month)) => &[12],
            (_, Some(Span::Week)) => &[52, 53],
            _ => &[],
        }
    }
}
