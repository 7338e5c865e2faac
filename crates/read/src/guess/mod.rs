//! Weighs the readings of the whole input, and writes the one that has no rival as a recipe.
//!
//! A `tender` is told apart first, since it has tables of its own. Otherwise
//! `wide` brings wide sheets into the layout of lists, and `others` picks out rules, shipments and products.
//! `lanes` ranks the sheets by their headers and shapes. The names on those lanes then pick out the
//! `nodes`, both together settle the `ends`, and `audit` accounts for what is left out.

mod audit;
mod content;
mod ends;
mod header;
mod input;
mod known;
mod lanes;
mod matrix;
mod nodes;
mod others;
mod reading;
mod rows;
mod shape;
mod survey;
mod tender;
mod wide;

use encoding_rs::{Encoding, UTF_8};

pub(crate) use self::input::Input;
use self::{
    audit::Audit, header::Header, known::Known, reading::Reading, survey::Names, wide::Found,
};
use crate::{
    Ends, Faults, Hints, Message, Notes, Place, Recipe, quoted,
    recipe::{Layout, Options, Table},
    schema::{Fit, Kind, Name, Role, Stake, sounds_like_a_total},
    sheet::{Cell, Row, Sheet},
    suggestion,
};

/// What a recipe calls an encoding. UTF-8 goes without saying.
pub(crate) fn encoding_name(encoding: &'static Encoding) -> Option<String> {
    (encoding != UTF_8).then(|| encoding.name().to_lowercase())
}

/// The recipe of a sheet that is not used.
fn table_of(sheet: &Sheet) -> Table {
    Table {
        file: sheet.file.clone(),
        sheet: sheet.title.clone(),
        encoding: sheet.encoding.and_then(encoding_name),
        delimiter: sheet.delimiter.map(char::from),
        ..Table::default()
    }
}

fn is_ignored(input: &Input, inputs: &[Input], hints: &Hints) -> bool {
    inputs.len() > 1 && hints.choices([].into_iter()).ignores(input.sheet.label())
}

fn open<'a>(inputs: &'a [Input], hints: &Hints) -> Vec<&'a Input> {
    inputs.iter().filter(|input| !is_ignored(input, inputs, hints)).collect()
}

/// Brings each wide sheet into the layout of a list.
fn narrow(inputs: &mut [Input], hints: &Hints) -> Result<(), Faults> {
    let open = open(inputs, hints);
    let known = Known::of(open.iter().map(|input| &input.sheet).collect(), hints);
    let find = |input: &Input| {
        let is_other = |other: &&&Input| !other.is(&input.sheet);
        let has_lanes = || {
            let has_ends =
                |input: &Input| Header::best(&input.sheet, Kind::Lanes, hints).has_named_ends();
            // Beside a list with ends, a wide table of nodes would pass for a matrix.
            open.iter().filter(is_other).any(|other| match has_ends(input) {
                true => Header::best(&other.sheet, Kind::Lanes, hints).is_complete(),
                false => has_ends(other) || lanes::could_be_in(other, inputs, hints),
            })
        };
        wide::find(&input.sheet, &known, hints, &has_lanes)
    };
    let found: Vec<_> = inputs
        .iter()
        .map(|input| (!is_ignored(input, inputs, hints)).then(|| find(input))?)
        .collect();
    for (input, found) in inputs.iter_mut().zip(found) {
        match found {
            Some(Found::Wide(shape)) => {
                let list = shape.list(&input.sheet)?;
                input.original = Some((std::mem::replace(&mut input.sheet, list), shape));
            }
            Some(Found::Unnamed(doubt)) => input.doubt = Some(doubt),
            Some(Found::Refused(fault)) => return Err(fault.into()),
            None => {}
        }
    }
    Ok(())
}

/// Takes the tables of rules, shipments and products out of `open`. The only table with lanes' ends is none of those.
fn take_others<'a>(
    open: &mut Vec<&'a Input>,
    inputs: &[Input],
    known: &Known,
    hints: &'a Hints,
) -> Result<Vec<Reading<'a>>, Faults> {
    let find = |input: &&'a Input| {
        others::rules(&input.sheet, hints).or_else(|| others::shipments(&input.sheet, hints))
    };
    let found: Vec<_> = open.iter().map(|input| (inputs.len() > 1).then(|| find(input))?).collect();
    let mut rest = open.iter().zip(&found).filter(|(_, header)| header.is_none());
    let has_lanes = found.iter().all(Option::is_none)
        || rest.any(|(input, _)| lanes::could_be_in(input, inputs, hints));
    let mut headers: Vec<_> = found.into_iter().flatten().filter(|_| has_lanes).collect();
    open.retain(|input| !headers.iter().any(|header| input.is(header.sheet)));
    if inputs.len() > 1
        && (known.products.len() > 1 || headers.iter().any(|header| header.kind == Kind::Shipments))
    {
        for header in Vec::from_iter(
            open.iter().filter_map(|input| others::products(&input.sheet, known, hints)),
        ) {
            others::check_products(&header)?;
            open.retain(|input| !input.is(header.sheet));
            headers.extend(Some(header).filter(Header::is_complete));
        }
    }
    headers.into_iter().map(Reading::of_header).collect()
}

/// The recipe, and the sheet of each of its tables.
pub(crate) fn recipe<'a>(
    inputs: &'a mut [Input],
    given: &Hints,
    notes: &mut Notes,
) -> Result<(Recipe, Vec<&'a Sheet>), Faults> {
    check_flags(inputs, given)?;
    if tender::is_one(&open(inputs, given), given) {
        let inputs = &*inputs;
        let tables = tender::tables(&open(inputs, given), given, notes)?;
        return Ok(with_unused(inputs, tables, given, given.over(Options::default()), notes));
    } else if let (Some(input), [_, ..]) = (inputs.first(), &given.carriers[..]) {
        let cause = "--carriers goes with a tender, whose lanes have a `volume` and whose nodes have no supplies or demands";
        return Err(Faults::one(Place::file(&input.sheet.file), cause));
    }
    tender::check_volumes(&open(inputs, given), given)?;
    narrow(inputs, given)?;
    let (inputs, mut open) = (&*inputs, open(inputs, given));
    let known = Known::of(open.iter().map(|input| &input.sheet).collect(), given);
    let hints = &known.hints();
    let mut others = take_others(&mut open, inputs, &known, hints)?;
    let doubts: Vec<_> = open
        .extract_if(.., |input| input.doubt.is_some())
        .filter_map(|input| input.doubt.clone())
        .collect();
    let mut lanes = lanes::choose(inputs, &open, hints)?;
    let names = Names::default();
    for input in &open {
        let is_free = !lanes.iter().any(|own| input.is(own.sheet));
        if is_free
            && let Some(header) = others::terms(
                &input.sheet,
                &lanes,
                |name| names.of(&lanes).contains_key(name),
                known.products.len() > 1,
                hints,
            )?
        {
            lanes.push(Reading::of_header(header)?);
        }
    }
    let (mut nodes, unused) = find_nodes(&open, &lanes, &names, hints)?;
    for reading in nodes.iter_mut().chain(&mut others) {
        reading.settle(hints, |name| names.of(&lanes).contains_key(name))?;
    }
    let totals = names_like_totals(&lanes)?;
    for reading in &mut lanes {
        reading.settle(hints, |name| totals.iter().any(|own| own == name))?;
    }

    let trades = survey::trades(lanes.iter().chain(&nodes))?;
    for reading in lanes.iter_mut().filter(|reading| reading.is_reversible()) {
        if ends::run_backwards(reading, &trades)? {
            reading.reverse()?;
        }
    }
    let ends =
        hints.ends.map_or_else(|| ends::shared_or_apart(&lanes, &names, &trades, notes), Ok)?;

    let audit =
        Audit { readings: lanes.iter().chain(&nodes).chain(&others).collect(), trades: &trades };
    if let Some(doubt) = doubts
        .into_iter()
        .next()
        .filter(|_| !audit.has(Stake::Quantity, Kind::Nodes) || known.has_periods)
    {
        return Err(doubt.into());
    }
    for reading in &audit.readings {
        let original = inputs
            .iter()
            .find(|input| input.is(reading.sheet))
            .and_then(|input| input.original.as_ref());
        notes.extend(original.map(|(sheet, shape)| shape.note(sheet)));
        account_for(reading, &audit, ends, notes)?;
        reading.header.iter().try_for_each(|header| audit::check_planning(header, &known))?;
    }
    for header in &unused {
        audit.check_stakes(
            header,
            &Vec::from_iter(
                header.names().filter(|name| header.column(Role::Cost) != Some(name.column)),
            ),
        )?;
    }

    for input in open.iter().filter(|input| !audit.readings.iter().any(|own| input.is(own.sheet))) {
        others::check_has_no_rules(&input.sheet, &lanes, hints)?;
        audit.check_name(&input.sheet, hints)?;
    }

    let tables = audit.readings.iter().map(|own| (own.sheet, own.table.clone())).collect();
    let options = hints.over(Options { ends, ..Options::default() });
    Ok(with_unused(inputs, tables, hints, options, notes))
}

/// The recipe of some tables and of all the others, which are not used, and the sheet of each.
fn with_unused<'a>(
    inputs: &'a [Input],
    tables: Vec<(&Sheet, Table)>,
    hints: &Hints,
    options: Options,
    notes: &mut Notes,
) -> (Recipe, Vec<&'a Sheet>) {
    let position = |sheet: &Sheet| inputs.iter().position(|input| input.is(sheet));
    let mut tables: Vec<_> =
        tables.into_iter().filter_map(|(sheet, table)| Some((position(sheet)?, table))).collect();
    tables.sort_by_key(|(at, table)| (table.kind != Kind::Lanes, *at));
    for (at, input) in inputs.iter().enumerate() {
        if tables.iter().all(|(own, _)| *own != at) {
            tables.push((at, table_of(&input.sheet)));
            let text = match Header::best(&input.sheet, Kind::Products, hints).is_complete() {
                true => "this table was not used, since sizes count only with several products",
                false => "this table was not used",
            };
            notes.extend(
                (!is_ignored(input, inputs, hints)).then(|| Message::new(input.sheet.name(), text)),
            );
        }
    }
    let as_in_file = |(at, mut table): (usize, Table)| match &inputs[at].original {
        Some((sheet, shape)) if table.kind != Kind::Unused => {
            shape.restore(&mut table, sheet, &inputs[at].sheet);
            (sheet, table)
        }
        _ => (&inputs[at].sheet, table),
    };
    let (sheets, tables) = tables.into_iter().map(as_in_file).unzip();
    (Recipe::new(options, None, tables), sheets)
}

/// Refuses a flag that names a header which no table has.
fn check_flags(inputs: &[Input], hints: &Hints) -> Result<(), Faults> {
    let texts = || {
        let top = |rows| inputs.iter().flat_map(move |input| input.sheet.rows().take(rows));
        let bottom = inputs
            .iter()
            .flat_map(|input| input.sheet.rows().rev().take(header::ROWS_ABOVE_HEADER));
        top(header::ROWS_ABOVE_HEADER)
            .flat_map(Row::cells)
            .map(|cell| cell.text)
            .chain(bottom.map(Row::label))
    };
    let mut faults = Faults::default();
    // A flow's column is in the plan, and a node's may be in a table that is not given this time.
    for choice in
        hints.columns.iter().filter(|choice| !matches!(choice.role, Role::Flow | Role::Node))
    {
        if let Some(first) = inputs
            .first()
            .filter(|_| !choice.header.is_empty() && !texts().any(|text| choice.names(text)))
        {
            let hint = suggestion(&choice.header, texts());
            faults.add(
                Place::file(&first.sheet.file),
                format!(
                    "there is no column {} to read as {}{hint}",
                    quoted(&choice.header),
                    choice.role
                ),
            );
        }
    }
    faults.check()
}

/// The names on lanes that sound like the labels of totals.
fn names_like_totals(lanes: &[Reading]) -> Result<Vec<String>, Faults> {
    let all = lanes.iter().map(|reading| reading.list.cells()).collect::<Result<Vec<_>, _>>()?;
    let suspects = all.iter().flat_map(|cells| cells.rows().filter(|&row| !cells.has_keys(row)));
    let mut labels: foldhash::HashSet<_> =
        suspects.map(Row::label).filter(|label| sounds_like_a_total(label)).collect();
    if labels.is_empty() {
        return Ok(Vec::new());
    }
    let names = all.iter().flat_map(|cells| cells.lanes()).flat_map(|(_, ends)| ends);
    Ok(names.filter(|name| labels.remove(name)).map(str::to_owned).collect())
}

/// The tables of nodes, and the headers of the other tables that speak of the model's nodes or lanes.
fn find_nodes<'a>(
    open: &[&'a Input],
    lanes: &[Reading],
    names: &Names,
    hints: &'a Hints,
) -> Result<(Vec<Reading<'a>>, Vec<Header<'a>>), Faults> {
    let is_node = |name: &str| names.of(lanes).contains_key(name);
    let holds_lanes = |input: &Input| lanes.iter().any(|reading| input.is(reading.sheet));
    // `--nodes` takes the place of the other sheets in a workbook of lanes.
    let has_flag = open.iter().any(|input| input.holds_nodes);
    let is_replaced = |input: &Input| {
        has_flag && open.iter().any(|own| own.position == input.position && holds_lanes(own))
    };
    let (mut nodes, mut unused) = (Vec::new(), Vec::new());
    for file in open.chunk_by(|one, other| one.position == other.position) {
        let (before, mut first) = (nodes.len(), None);
        for input in file.iter().filter(|input| !holds_lanes(input) && !is_replaced(input)) {
            let as_lanes = Header::best(&input.sheet, Kind::Lanes, hints);
            let joins = |end| {
                as_lanes.column(end).is_some_and(|at| {
                    content::sample(&input.sheet, as_lanes.row, at).any(|cell| is_node(cell.name()))
                })
            };
            let found = nodes::find(&input.sheet, hints, is_node)?;
            let has_amounts = found.iter().any(|own| own.header.has_balance());
            let is_about_lanes = joins(Role::From)
                && joins(Role::To)
                && !has_amounts
                && found.len() == 1
                && !input.holds_nodes
                && as_lanes.repeats_its_origins();
            let is_about_lanes = is_about_lanes || as_lanes.has_clear_ends();
            if is_about_lanes && !as_lanes.is_complete() && joins(Role::From) && joins(Role::To) {
                unused.push(as_lanes);
            }
            for own in found {
                if own.is_evident() && !is_about_lanes {
                    nodes.push(Reading::of_header(own.unrivalled()?)?);
                } else if input.holds_nodes {
                    first = first.or(Some(own));
                } else if own.names_nodes && !is_about_lanes {
                    unused.push(own.header);
                }
            }
        }
        // A file that a flag gives must hold nodes, and its first sheet says what it lacks.
        if let Some(first) = first.filter(|_| nodes.len() == before) {
            nodes.push(Reading::of_header(first.unrivalled()?)?);
        }
    }
    Ok((nodes, unused))
}

/// Says what a reading assumed, and refuses it if what it leaves out would change the answer.
fn account_for(
    reading: &Reading,
    audit: &Audit,
    ends: Ends,
    notes: &mut Notes,
) -> Result<(), Faults> {
    if reading.table.layout == Layout::Matrix {
        let has_origins_down = reading.table.columns.contains_key(&Role::From);
        let [down, across] = if has_origins_down {
            ["origins", "destinations"]
        } else {
            ["destinations", "origins"]
        };
        notes.push(Message::new(
            reading.sheet.name(),
            format!("it was read as a matrix, with {down} down and {across} across"),
        ));
        let cells = reading.list.cells()?;
        let lanes = cells
            .lanes()
            .take(header::ROWS_ABOVE_HEADER * content::ROWS_SAMPLED)
            .map(|(_, ends)| ends);
        let origins: foldhash::HashSet<_> = lanes.clone().map(|[from, _]| from).collect();
        if let Some(name) =
            lanes.map(|[_, to]| to).find(|to| ends == Ends::Shared && origins.contains(to))
        {
            let text = format!(
                "the row and the column {} were read as one node, through which goods may pass; --ends apart makes them two",
                quoted(name)
            );
            notes.push(Message::new(reading.sheet.name(), text));
        }
    }
    reading.header.iter().for_each(|header| header.note(notes));
    notes.extend(reading.notes.iter().cloned());
    let Some(header) = &reading.header else { return Ok(()) };
    notes.extend(audit::frozen_costs(header));
    let cells = reading.list.cells()?;
    match header.kind {
        Kind::Products => return Ok(()),
        Kind::Rules => {
            return audit::check_switches(header, &cells)
                .and_then(|()| others::check_conditions(header));
        }
        _ => {}
    }
    audit::check_bounds(header, &cells)?;
    audit::check_price(header)?;
    audit::check_switches(header, &cells)?;
    audit.check_stakes(header, &Vec::from_iter(header.open()))?;
    audit::check_distinctions(header, &cells)
}

/// The sheet that holds a plan, and its recipe.
pub(crate) fn plan<'a>(
    sheets: &'a [Sheet],
    hints: &Hints,
    notes: &mut Notes,
) -> Result<(&'a Sheet, Table), Faults> {
    // The other flags are about the model's tables.
    let mut columns = hints.columns.clone();
    columns.retain(|choice| {
        choice.role == Role::Flow || Kind::Flows.has(choice.role) && !choice.header.is_empty()
    });
    let hints = &Hints { decimal_mark: hints.decimal_mark, columns, ..Hints::default() };
    let mut headers: Vec<_> =
        sheets.iter().map(|sheet| Header::best(sheet, Kind::Flows, hints)).enumerate().collect();
    let rank = |header: &Header| header.is_complete().then(|| header.column(Role::Id).is_none());
    headers.sort_by_key(|(_, header)| (rank(header).is_none(), rank(header)));
    if let [(_, first), (_, second), ..] = &headers[..]
        && rank(first).is_some()
        && rank(first) == rank(second)
    {
        let cause = format!(
            "the sheets {} and {} each hold flows; save the right one as a file",
            quoted(first.sheet.label()),
            quoted(second.sheet.label())
        );
        return Err(Faults::one(Place::file(&first.sheet.file), cause));
    }
    let (at, mut header) = headers.swap_remove(0);
    // A data frame with nothing but flows lists them in the lanes' order.
    if header.sheet.is_typed && header.row.cells().len() == 1 {
        header.kind = Kind::Amounts;
    }
    // A plan of a tender may name its carriers as the bids do.
    let is_carrier = |name: &Cell| {
        Name::of(name.text).fit_in_tender(Role::Group).is_some_and(|fit| fit < Fit::LastResort)
    };
    let carrier = header.open().find(is_carrier).filter(|_| header.column(Role::Group).is_none());
    carrier.into_iter().for_each(|name| header.assign(Role::Group, name.column));
    let has_ids = header.column(Role::Id).is_some();
    let mut reading = Reading::of_header(header)?;
    reading.settle(hints, |_| has_ids)?;
    reading.header.iter().for_each(|header| header.note(notes));
    notes.append(&mut reading.notes);
    Ok((&sheets[at], reading.table))
}
