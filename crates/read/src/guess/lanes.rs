//! Ranks the sheets that could hold lanes, and takes those that have no rival.

use std::cmp::Reverse;

use foldhash::{HashMap, HashSet};
use paretoflow_game::limits::MAX_PLAYERS;

use super::{
    content::ROWS_SAMPLED, header::Header, input::Input, matrix::Matrix, reading::Reading,
};
use crate::{
    Faults, Hints, Message, Notes, Place,
    message::past_limit,
    quoted,
    schema::{BALANCES, Fit, Kind, Name, Role, Stake},
    sheet::{Cell, Row, Sheet, is_blank},
    suggestion,
    table::Cells,
};

/// How surely a sheet holds lanes, from the surest way to the least sure.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    /// Its headers name both ends and a cost.
    Headers,
    /// Some of those are names of last resort.
    WeakHeaders,
    /// It is a matrix with a row of demands, or whose columns are named in other tables.
    Margins,
    /// It only has the shape of a matrix.
    Shape,
}

enum Form<'a> {
    List(Box<Header<'a>>),
    Matrix(Box<Matrix<'a>>),
}

struct Candidate<'a> {
    input: &'a Input,
    form: Form<'a>,
    /// Lower is better. The flags that it uses count first.
    score: (Reverse<usize>, Evidence),
}

/// The texts in the first rows of the other sheets.
fn mentions<'a>(inputs: &'a [Input], own: &Sheet) -> HashSet<&'a str> {
    let others = inputs.iter().map(|input| &input.sheet).filter(|&sheet| !std::ptr::eq(sheet, own));
    let cells = others.flat_map(|sheet| sheet.rows().take(ROWS_SAMPLED)).flat_map(Row::cells);
    cells.map(|cell| cell.name()).collect()
}

impl<'a> Candidate<'a> {
    fn of(input: &'a Input, inputs: &'a [Input], hints: &'a Hints) -> Option<Self> {
        let sheet = &input.sheet;
        let header = Header::best(sheet, Kind::Lanes, hints);
        if header.is_complete() {
            let count = |fit| header.roles().filter(|&role| header.fit(role) == fit).count();
            let evidence =
                if count(Fit::LastResort) > 0 { Evidence::WeakHeaders } else { Evidence::Headers };
            let chosen = [Role::From, Role::To, Role::Cost]
                .iter()
                .filter(|&&role| header.column(role).is_some() && header.fit(role) == Fit::Chosen);
            let score = (Reverse(chosen.count()), evidence);
            return Some(Self { input, form: Form::List(Box::new(header)), score });
        }
        let matrix = Matrix::find(sheet, hints, inputs.len() > 1)?;
        // A row of data under the header of a list is no header of a matrix.
        let nodes = Header::best(sheet, Kind::Nodes, hints);
        let holds_number = |other: &Header, role| {
            let is_above = other.row.number < matrix.header.number && other.row.cells().len() > 1;
            is_above
                && other
                    .column(role)
                    .and_then(|at| matrix.header.get(at))
                    .is_some_and(Cell::is_number)
        };
        let is_list = header.has_named_ends() && header.row.number <= matrix.header.number
            || holds_number(&header, Role::Cost) && !matrix.has_footer
            || BALANCES.into_iter().any(|role| holds_number(&nodes, role));
        if is_list {
            return None;
        }
        let known = mentions(inputs, sheet);
        let headers_known = matrix.across.iter().filter(|name| known.contains(name.name())).count();
        let is_confirmed =
            matrix.has_footer || 2 * headers_known > matrix.across.len() && !nodes.is_complete();
        let evidence = if is_confirmed { Evidence::Margins } else { Evidence::Shape };
        Some(Self { input, form: Form::Matrix(Box::new(matrix)), score: (Reverse(0), evidence) })
    }

    /// Whether it says that its figures are costs, and whether it says that they are something else.
    fn names_costs(&self) -> Option<bool> {
        match &self.form {
            Form::List(header) if header.has_balance() && !header.has_clear_ends() => Some(false),
            Form::List(header) => Some(header.fit(Role::Cost) < Fit::LastResort),
            Form::Matrix(matrix) => {
                let captions: Vec<_> = matrix.captions().map(Name::of).collect();
                if captions.iter().any(|name| {
                    name.has("cost costs rate rates price prices tariff tariffs freight")
                }) {
                    return Some(true);
                }
                let is_other = |name: &Name| {
                    name.measures_no_goods()
                        || name.has("distances times plan flows shipments solution")
                };
                captions.iter().any(is_other).then_some(false)
            }
        }
    }

    /// Refuses a second matrix that holds bounds or charges, which leaving it out would lose.
    fn check_is_no_term(&self) -> Result<(), Faults> {
        let Form::Matrix(matrix) = &self.form else { return Ok(()) };
        let is_term = |caption: &&str| {
            matches!(Stake::of(caption), Some(Stake::Least | Stake::Most | Stake::Charge))
                || Name::of(caption).fit(Role::FixedCost).is_some()
        };
        match matrix.captions().find(is_term) {
            Some(caption) if self.score.1 == Evidence::Margins => {
                let cause = format!(
                    "this matrix is headed {}, but it has margins or names that a matrix of bounds or charges cannot; list the lanes in rows, with a column for it, or say --ignore NAME",
                    quoted(caption)
                );
                Err(Faults::one(self.input.sheet.name(), cause))
            }
            _ => Ok(()),
        }
    }

    fn read(self, inputs: &[Input]) -> Result<Reading<'a>, Faults> {
        let sheet = &self.input.sheet;
        let mut notes = Notes::new();
        match self.form {
            Form::Matrix(matrix) => {
                let known = mentions(inputs, sheet);
                let table = matrix.recipe(|name| known.contains(name), &mut notes)?;
                Reading::of_matrix(sheet, table, notes)
            }
            Form::List(mut header) => {
                // A column such as `name` may hold anything, and serves as the id only if it can.
                if header.is_inferred(Role::Id)
                    && repeats_an_id(&header)
                    && let Some(column) = header.forget(Role::Id)
                {
                    let text = format!(
                        "the column {} repeats values, so lanes are named a1, a2, ...",
                        quoted(column.text)
                    );
                    notes.push(Message::new(sheet.name(), text));
                }
                Ok(Reading { notes, ..Reading::of_header(*header)? })
            }
        }
    }
}

fn repeats_an_id(header: &Header) -> bool {
    let Some(id) = header.column(Role::Id) else { return false };
    let columns = |roles: [Role; 2]| {
        Vec::from_iter(roles.iter().flat_map(|&role| header.cells(role)).map(|cell| cell.column))
    };
    let (keys, ends) = (columns([Role::Product, Role::Period]), columns([Role::From, Role::To]));
    let mut named = lane_rows(header).filter_map(|row| Some((row, row.get(id)?.text)));
    if keys.is_empty() {
        let mut seen = HashSet::default();
        return !named.all(|(_, id)| seen.insert(id));
    }
    // One lane has a row for each product and period, all with the same ends.
    let (mut seen, mut routes) = (HashSet::default(), HashMap::default());
    !named.all(|(row, id)| {
        let route = row.texts(&ends);
        seen.insert((id, row.texts(&keys)))
            && *routes.entry(id).or_insert_with(|| route.clone()) == route
    })
}

/// Whether a sheet could be the only table of lanes.
pub(super) fn could_be_in(input: &Input, inputs: &[Input], hints: &Hints) -> bool {
    !input.holds_nodes && Candidate::of(input, inputs, hints).is_some()
}

/// The tables of lanes among the `open` inputs, the surest first.
pub(super) fn choose<'a>(
    inputs: &'a [Input],
    open: &[&'a Input],
    hints: &'a Hints,
) -> Result<Vec<Reading<'a>>, Faults> {
    let mut open: Vec<_> = open.iter().copied().filter(|input| !input.holds_nodes).collect();
    let file = || Place::file(inputs.first().map_or("", |input| &input.sheet.file));
    if let Some(title) = &hints.sheet {
        let titles = || inputs.iter().filter_map(|input| input.sheet.title.as_deref());
        open.retain(|input| {
            input.sheet.title.as_ref().is_some_and(|own| own.trim().eq_ignore_ascii_case(title))
        });
        if open.is_empty() {
            return Err(Faults::one(
                file(),
                format!("there is no sheet {}{}", quoted(title), suggestion(title, titles())),
            ));
        }
    }
    let mut candidates: Vec<_> =
        open.iter().filter_map(|input| Candidate::of(input, inputs, hints)).collect();
    candidates.sort_by_key(|candidate| (candidate.score, candidate.names_costs() == Some(false)));
    check_size(&candidates)?;
    let mut candidates = candidates.into_iter();
    let Some(best) = candidates.next() else {
        // The nearest miss says best what is lacking.
        let headers = open.iter().map(|input| Header::best(&input.sheet, Kind::Lanes, hints));
        let nearest = headers.min_by_key(|header| header.missing().len());
        return Ok(vec![Reading::of_header(
            nearest.ok_or_else(|| Faults::one(file(), "there is no table of lanes"))?,
        )?]);
    };
    let (score, first, names_costs) = (best.score, &best.input.sheet, best.names_costs());
    let rivalry = |other: &Sheet, how: &str| {
        let flag = if first.title.is_some() && other.title.is_some() {
            "choose one with --sheet, or leave one"
        } else {
            "leave one"
        };
        let cause = format!(
            "{} and {} each hold lanes, {how}; {flag} out with --ignore NAME",
            quoted(first.label()),
            quoted(other.label())
        );
        Faults::one(Place::file(&first.file), cause)
    };
    let mut taken = vec![best.read(inputs)?];
    for candidate in candidates {
        candidate.check_is_no_term()?;
        let (sheet, says_costs) = (&candidate.input.sheet, candidate.names_costs());
        let is_equal =
            candidate.score == score && (says_costs != Some(false) || names_costs == Some(false));
        if !is_equal
            && (candidate.score.0 > score.0
                || candidate.score.1 == Evidence::Shape
                || says_costs == Some(false))
        {
            continue;
        }
        let is_sure = candidate.score.1 <= Evidence::WeakHeaders
            || says_costs == Some(true)
            || matches!(&candidate.form, Form::Matrix(matrix) if matrix.has_footer);
        let reading = match candidate.read(inputs) {
            Ok(reading) => reading,
            Err(_) if is_equal => return Err(rivalry(sheet, "and one of them cannot be read")),
            Err(_) => continue,
        };
        match overlap(&taken, &reading)? {
            Overlap::Within | Overlap::Unlinked if !is_equal => {}
            Overlap::Linked if is_sure => taken.push(reading),
            Overlap::Linked => {
                return Err(rivalry(
                    sheet,
                    "but nothing says that the second holds costs; to use both, put `cost` in its corner",
                ));
            }
            Overlap::Unlinked => return Err(rivalry(sheet, "and they share no node")),
            Overlap::Within | Overlap::Partial => {
                return Err(rivalry(sheet, "and may be versions of one table"));
            }
        }
    }
    Ok(taken)
}

/// Refuses too many lanes in the surest lists, before those are compared.
fn check_size(candidates: &[Candidate]) -> Result<(), Faults> {
    let surest = candidates.iter().take_while(|own| own.score == candidates[0].score);
    let lists = surest
        .filter_map(|own| if let Form::List(header) = &own.form { Some(header) } else { None });
    if lists.clone().map(|header| header.sheet.rows().len()).sum::<usize>() <= MAX_PLAYERS {
        return Ok(());
    }
    let mut lanes = lists.flat_map(|header| lane_rows(header).map(move |row| (header.sheet, row)));
    lanes.nth(MAX_PLAYERS).map_or(Ok(()), |(sheet, row)| {
        Err(Faults::one(sheet.place(row), past_limit("lanes", MAX_PLAYERS)))
    })
}

fn lane_rows<'a>(header: &Header<'a>) -> impl Iterator<Item = Row<'a>> + use<'a> {
    let (to, title) = (
        header.column(Role::To).unwrap_or(usize::MAX),
        header.cell(Role::To).map(|cell| cell.text),
    );
    let is_lane = move |row: &Row| {
        row.get(to).is_some_and(|cell| !is_blank(cell.text) && Some(cell.text) != title)
    };
    header.sheet.rows_after(header.row.number).filter(is_lane)
}

/// How a table's lanes lie to those that are taken.
enum Overlap {
    /// It has no others.
    Within,
    Partial,
    /// They are all new or have new terms, and meet the others at some node.
    Linked,
    Unlinked,
}

fn overlap(taken: &[Reading], other: &Reading) -> Result<Overlap, Faults> {
    let all = taken.iter().map(|reading| reading.list.cells()).collect::<Result<Vec<_>, _>>()?;
    let own = other.list.cells()?;
    let names: HashSet<_> =
        all.iter().flat_map(|cells| cells.lanes()).flat_map(|(_, ends)| ends).collect();
    let is_linked = own.lanes().any(|(_, ends)| ends.iter().any(|end| names.contains(end)));
    let mut is_old = vec![false; own.lanes().count()];
    for cells in &all {
        let has = |cells: &Cells, role| cells.header.column(role).is_some();
        let in_both = |role| has(cells, role) && has(&own, role);
        // A price for one product or period is no version of a price for all, nor a fixed cost of a rate.
        if !in_both(Role::Cost) && !in_both(Role::FixedCost) {
            continue;
        }
        let roles = [Role::Id, Role::Group].into_iter().filter(|&role| in_both(role));
        let roles: Vec<_> = roles.chain([Role::Product, Role::Period]).collect();
        let known: HashSet<_> =
            cells.lanes().map(|(row, ends)| (ends, key(cells, row, &roles))).collect();
        for ((row, [from, to]), is_old) in own.lanes().zip(&mut is_old) {
            let is_known = |ends| known.contains(&(ends, key(&own, row, &roles)));
            *is_old |= is_known([from, to]) || other.is_reversible() && is_known([to, from]);
        }
    }
    let (has_old, has_new) = (is_old.contains(&true), is_old.contains(&false));
    Ok(match (has_old, has_new) {
        (_, false) => Overlap::Within,
        (true, true) => Overlap::Partial,
        (false, true) if is_linked => Overlap::Linked,
        (false, true) => Overlap::Unlinked,
    })
}

fn key<'a>(cells: &Cells<'a>, row: Row<'a>, roles: &[Role]) -> Vec<&'a str> {
    let columns = roles.iter().flat_map(|&role| cells.header.cells(role));
    columns.filter_map(|title| row.get(title.column)).map(Cell::name).collect()
}
