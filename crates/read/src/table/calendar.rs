//! Puts periods in the order of time.

use foldhash::HashMap;

use crate::{
    Faults, Message, Notes, Places,
    chain::Period,
    quoted,
    schema::{PeriodName, Span},
};

#[derive(Default)]
pub(super) struct Calendar {
    /// Whether `5/1/2026` is in January.
    is_day_first: bool,
    positions: HashMap<PeriodName, usize>,
}

impl Calendar {
    /// `spellings` are in the order of appearance, and several may name one period.
    pub(super) fn of(
        spellings: &[Period],
        span: Option<Span>,
        places: &Places,
        notes: &mut Notes,
    ) -> Result<(Self, Vec<Period>), Faults> {
        let mut calendar =
            Self { is_day_first: is_day_first(spellings, places)?, ..Self::default() };
        let mut periods = Vec::new();
        for period in spellings {
            let name = calendar.parse(&period.name);
            if calendar.positions.insert(name.clone(), 0).is_none() {
                periods.push((name, period));
            }
        }
        let first = &periods[0].0;
        let is_alike = |name: &PeriodName| {
            name.shape == first.shape && name.numbers.len() == first.numbers.len()
        };
        let is_counted = periods.iter().all(|(name, _)| is_alike(name));
        if is_counted && !runs_into_the_next_cycle(&periods, span) {
            let is_reversed = runs_by_its_last_number(&periods);
            periods.sort_by_key(|(name, _)| in_order(name, is_reversed));
            notes.extend(gap(&periods, places));
        } else {
            let shown = periods.iter().take(4).map(|(_, period)| quoted(&period.name));
            let text = format!(
                "the periods were put in the order in which they appear: {}{}",
                Vec::from_iter(shown).join(", "),
                if periods.len() > 4 { ", ..." } else { "" }
            );
            notes.push(Message::new(places.tables[periods[0].1.place.table()].clone(), text));
        }
        let mut list = Vec::with_capacity(periods.len());
        for (name, period) in periods {
            calendar.positions.insert(name, list.len());
            list.push(Period {
                name: PeriodName::without_midnight(&period.name).into(),
                ..*period
            });
        }
        Ok((calendar, list))
    }

    fn parse(&self, text: &str) -> PeriodName {
        let mut name = PeriodName::of(text);
        if std::mem::take(&mut name.is_day_or_month_first) && self.is_day_first {
            name.numbers.swap(1, 2);
        }
        name
    }

    pub(super) fn find(&self, text: &str) -> Option<usize> {
        self.positions.get(&self.parse(text)).copied()
    }
}

fn is_day_first(spellings: &[Period], places: &Places) -> Result<bool, Faults> {
    let parsed = spellings.iter().map(|period| (PeriodName::of(&period.name), period));
    let (mut dates, others): (Vec<_>, Vec<_>) = parsed.partition(|own| own.0.is_day_or_month_first);
    let is_day = |at: usize| dates.iter().any(|(name, _)| name.numbers[at] > 12);
    let is_dotted = dates.iter().any(|(_, period)| period.name.contains('.'));
    let [first, second] = [1, 2].map(is_day);
    if dates.is_empty() || first != second || is_dotted && !second {
        return Ok(!second);
    }
    dates.sort_by(|one, other| one.0.numbers.cmp(&other.0.numbers));
    let swapped = |own: &(PeriodName, _)| [0, 2, 1].map(|at| own.0.numbers[at]);
    if others.is_empty() && !first && dates.is_sorted_by_key(swapped) {
        return Ok(false);
    }
    let unclear =
        dates.iter().find(|own| own.0.numbers[1] != own.0.numbers[2]).unwrap_or(&dates[0]).1;
    let cause = format!(
        "the period {} could start with its day or with its month; write dates as in 2026-01-31",
        quoted(&unclear.name)
    );
    Err(Faults::one(places.show(unclear.place), cause))
}

fn in_order(name: &PeriodName, is_reversed: bool) -> Vec<u64> {
    let mut numbers = name.numbers.clone();
    if is_reversed {
        numbers.reverse();
    }
    numbers
}

/// Whether names with two numbers, such as `Dec-25` and `Jan-26`, have the longer span last. That
/// number then rises by one each time that the other starts again.
fn runs_by_its_last_number(periods: &[(PeriodName, &Period)]) -> bool {
    let as_listed =
        |is_reversed| Vec::from_iter(periods.iter().map(|(name, _)| in_order(name, is_reversed)));
    let counts_on = |is_reversed| {
        let mut all = as_listed(is_reversed);
        all.sort();
        all.windows(2).all(|pair| match (&pair[0][..], &pair[1][..]) {
            ([long, short], [next_long, next_short]) => {
                long == next_long || next_long - long == 1 && next_short < short
            }
            _ => false,
        })
    };
    let has_year = periods.iter().any(|(name, _)| name.has_year());
    !has_year
        && counts_on(true)
        && (!counts_on(false) || !as_listed(false).is_sorted() && as_listed(true).is_sorted())
}

/// Whether they appear one after another across the end of a year or a week, as in Nov, Dec, Jan.
fn runs_into_the_next_cycle(periods: &[(PeriodName, &Period)], span: Option<Span>) -> bool {
    let ends = periods[0].0.cycle(span);
    let steps = periods.windows(2).map(|pair| (&pair[0].0.numbers[..], &pair[1].0.numbers[..]));
    let mut breaks =
        steps.filter(|step| !matches!(step, ([one], [next]) if next.checked_sub(*one) == Some(1)));
    matches!((breaks.next(), breaks.next()), (Some(([last], [1])), None) if ends.contains(last))
}

/// A remark on the first number that is skipped, where others follow one another.
fn gap(periods: &[(PeriodName, &Period)], places: &Places) -> Option<Message> {
    let step =
        |pair: &[(PeriodName, &Period)]| match (&pair[0].0.numbers[..], &pair[1].0.numbers[..]) {
            ([one], [next]) => Some(next - one),
            _ => None,
        };
    periods.windows(2).find(|pair| step(pair) == Some(1))?;
    let pair = periods.windows(2).find(|pair| step(pair) > Some(1))?;
    let text = format!(
        "no row names a period between {} and {}, so the one follows the other at once",
        quoted(&pair[0].1.name),
        quoted(&pair[1].1.name)
    );
    Some(Message::new(places.show(pair[1].1.place), text))
}
