//! Finds the periods that the tables name, and the period of each row.

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};

use super::{calendar::Calendar, cells::Cells, keys::KeyColumn};
use crate::{
    Faults, Message, Notes, Places,
    chain::Period,
    limits::MAX_PERIODS,
    message::past_limit,
    place::Origin,
    quoted,
    schema::{PeriodName, Role, Span},
    sheet::Row,
};

pub(super) struct Periods<'a> {
    /// In the order of time. There is at least one.
    pub(super) list: Vec<Period>,
    /// Those that tell periods apart. In a table that has several, such as a year and a week, the longest is first.
    columns: Vec<KeyColumn<'a>>,
    /// The period of each name as it is spelt.
    positions: HashMap<CompactString, usize>,
    calendar: Calendar,
}

fn span_of(column: &KeyColumn) -> Option<Span> {
    Span::within(column.header)
}

impl<'a> Periods<'a> {
    pub(super) fn read(
        tables: impl Iterator<Item = &'a Cells<'a>>,
        places: &Places,
        notes: &mut Notes,
    ) -> Result<Self, Faults> {
        let mut columns = KeyColumn::all(tables, Role::Period, MAX_PERIODS)?;
        let mut periods = Self {
            list: Vec::new(),
            columns: Vec::new(),
            positions: HashMap::default(),
            calendar: Calendar::default(),
        };
        if !KeyColumn::any_varies(&columns) {
            let only = columns.iter().find_map(|column| column.names.first().copied());
            let (name, place) = only.unwrap_or_default();
            periods.list.push(Period { name: name.into(), place });
            return Ok(periods);
        }
        KeyColumn::drop_rivals(&mut columns, |one, other| span_of(one) == span_of(other))?;
        periods.columns = telling(columns);
        periods
            .columns
            .sort_by_key(|column| (column.cells.table, span_of(column).unwrap_or(Span::Hour)));
        let mut tables = periods.spellings()?;
        // The table that names the most periods knows their order best.
        tables.sort_by_key(|table| std::cmp::Reverse(table.names.len()));
        check_agreement(&tables, places)?;
        let span = tables.iter().find_map(|table| table.span);
        let spellings: Vec<_> = tables.into_iter().flat_map(|table| table.names).collect();
        (periods.calendar, periods.list) = Calendar::of(&spellings, span, places, notes)?;
        if let Some(extra) = periods.list.get(MAX_PERIODS) {
            return Err(Faults::one(places.show(extra.place), past_limit("periods", MAX_PERIODS)));
        }
        let calendar = &periods.calendar;
        let found = spellings
            .into_iter()
            .filter_map(|own| Some((own.name.clone(), calendar.find(&own.name)?)));
        periods.positions = found.collect();
        Ok(periods)
    }

    fn spellings(&self) -> Result<Vec<Spellings>, Faults> {
        let mut tables = Vec::new();
        for columns in self.columns.chunk_by(|one, other| one.cells.table == other.cells.table) {
            let (cells, finest) = (columns[0].cells, &columns[columns.len() - 1]);
            let column = finest.names.first().and_then(|(_, place)| place.column());
            let (mut names, mut seen) = (Vec::new(), HashSet::default());
            for row in cells.rows().filter(|&row| cells.names_something(row)) {
                let fault = |cause| Faults::one(cells.sheet.place(row), cause);
                let Some(name) = self.name(cells, row).map_err(fault)? else { continue };
                if !seen.insert(name.clone()) {
                    continue;
                }
                if names.len() == MAX_PERIODS {
                    return Err(fault(past_limit("periods", MAX_PERIODS)));
                }
                // A name that has several parts stands in no one cell.
                let place = cells.origin(row).in_column(column.filter(|_| columns.len() == 1));
                names.push(Period { name, place });
            }
            tables.push(Spellings { span: span_of(finest), names });
        }
        tables.retain(|table| !table.names.is_empty());
        Ok(tables)
    }

    fn name(&self, cells: &Cells, row: Row<'a>) -> Result<Option<CompactString>, String> {
        let (mut name, mut blank) = (CompactString::default(), None);
        for column in self.columns.iter().filter(|column| column.cells.table == cells.table) {
            match column.name(row)? {
                Some(part) if name.is_empty() => name = part.into(),
                Some(part) => name.extend([" ", part]),
                None => blank = Some(column.header),
            }
        }
        match blank {
            _ if name.is_empty() || name.eq_ignore_ascii_case("each") => Ok(None),
            Some(header) => {
                Err(format!("the period {} lacks its {}", quoted(&name), quoted(header)))
            }
            None => Ok(Some(name)),
        }
    }

    /// The period that a row names, if there are several.
    pub(super) fn of(&self, cells: &Cells, row: Row<'a>) -> Result<Option<usize>, String> {
        let name = if self.list.len() > 1 { self.name(cells, row)? } else { None };
        Ok(name.and_then(|name| self.positions.get(&name).copied()))
    }

    /// The period of this name, however it is spelt.
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        let is_only =
            self.list.len() == 1 && PeriodName::of(&self.list[0].name) == PeriodName::of(name);
        is_only.then_some(0).or_else(|| self.calendar.find(name))
    }
}

/// How one table names its periods.
struct Spellings {
    span: Option<Span>,
    names: Vec<Period>,
}

/// The columns that tell periods apart. One that gives the same year to every week does not.
fn telling(mut columns: Vec<KeyColumn>) -> Vec<KeyColumn> {
    let mut by_span = std::collections::BTreeMap::<_, HashSet<_>>::new();
    for column in &columns {
        let names = column.names.iter().map(|(name, _)| PeriodName::of(name));
        by_span.entry(span_of(column)).or_default().extend(names);
    }
    columns.retain(|column| {
        let own = span_of(column);
        let mut varied = by_span.iter().filter(|(_, names)| names.len() > 1);
        varied.any(|(&span, names)| {
            let is_alike = |name: &PeriodName| names.iter().any(|own| own.shape == name.shape);
            span == own
                || (span.is_none() || own.is_none())
                    && own != Some(Span::Year)
                    && by_span[&own].iter().all(is_alike)
        })
    });
    columns
}

/// Refuses tables that count time in different ways, which would make two sets of periods.
fn check_agreement(tables: &[Spellings], places: &Places) -> Result<(), Faults> {
    let parsed = |table: &Spellings| -> HashSet<_> {
        table.names.iter().map(|own| PeriodName::of(&own.name)).collect()
    };
    let form = |name: &PeriodName| (name.shape.clone(), name.numbers.len());
    let Some((first, others)) = tables.split_first() else { return Ok(()) };
    let known = parsed(first);
    let forms: HashSet<_> = known.iter().map(form).collect();
    for table in others {
        let names = parsed(table);
        let spans_differ = first.span.zip(table.span).is_some_and(|(one, other)| one != other);
        let has_numbers = names.iter().chain(&known).any(|name| !name.numbers.is_empty());
        if has_numbers && names.iter().all(|name| !forms.contains(&form(name)))
            || spans_differ && names.iter().any(PeriodName::is_number)
        {
            let [own, other] = [table, first].map(|table| &table.names[0]);
            let shown = |table: &Spellings, period: &Period| {
                format!("{} {}", table.span.map_or("period", Span::noun), quoted(&period.name))
            };
            let cause = format!(
                "this table has the {}, and another the {}; name the periods alike in both",
                shown(table, own),
                shown(first, other)
            );
            let at = |place: Origin| places.show(place);
            return Err(Faults::one(at(own.place), Message::from(cause).see(at(other.place))));
        }
    }
    Ok(())
}
