//! Recognizes a tender, and gives each of its tables a kind.
//!
//! The tables of carriers come first, since they say which columns and which sheets are bids. `headers`
//! settles the roles, and `audit` accounts for what is left out.

mod audit;
mod headers;

use foldhash::HashSet;

use self::headers::Roster;
use super::{content, header::Header, input::Input, matrix::Matrix, reading::Reading};
use crate::{
    Faults, Hints, Notes,
    recipe::Table,
    schema::{BALANCES, Fit, Kind, Name, Role},
    sheet::{Cell, Sheet},
};

/// Whether lanes have a volume, something could be bids, and no node has a supply or a demand.
pub(super) fn is_one(open: &[&Input], hints: &Hints) -> bool {
    let headers = || open.iter().map(|input| Header::best(&input.sheet, Kind::Bids, hints));
    let has_volumes =
        |header: Header| header.is_complete() && header.column(Role::Volume).is_some();
    if !headers().any(has_volumes) || has_balances(open, hints) {
        return false;
    }
    // Prices that nobody offers are those of a network, which lacks its supplies.
    let has = |role| headers().any(|header| header.column(role).is_some());
    has(Role::Group) || !has(Role::Cost) || !hints.carriers.is_empty()
}

/// Refuses bids that lack only their volumes. Read as a network, they would have nothing to carry.
pub(super) fn check_volumes(open: &[&Input], hints: &Hints) -> Result<(), Faults> {
    let headers = || open.iter().map(|input| Header::best(&input.sheet, Kind::Bids, hints));
    let has_bids = |header: Header| {
        let is_a_price = |cell: Cell| cell.estimate().is_some_and(|rate| rate > 0.0);
        let has_prices = |at| content::sample(header.sheet, header.row, at).all(is_a_price);
        header.is_complete()
            && header
                .cell(Role::Group)
                .is_some_and(|name| Name::of(name.text).has("carrier scac bidder"))
            && header.column(Role::Cost).is_some_and(has_prices)
            && header.column(Role::Lower).is_none()
    };
    if !headers().any(has_bids) || has_balances(open, hints) {
        return Ok(());
    }
    headers().try_for_each(|header| audit::check_lone_figures(&header))
}

/// Whether a flag or a sheet gives the nodes amounts, which no tender has.
fn has_balances(open: &[&Input], hints: &Hints) -> bool {
    hints.wide.is_some() || open.iter().any(|input| trades(input, hints))
}

/// Whether a sheet seems to give supplies or demands.
fn trades(input: &Input, hints: &Hints) -> bool {
    let (sheet, header) = (&input.sheet, Header::best(&input.sheet, Kind::Nodes, hints));
    let is_of_carriers = header.column(Role::Group).is_some();
    let has_amounts = BALANCES.into_iter().any(|role| {
        let column =
            header.column(role).filter(|_| header.fit(role) < Fit::LastResort || !is_of_carriers);
        column.is_some_and(|column| content::has_number(sheet, header.row, column))
    });
    let has_lanes = || Header::best(sheet, Kind::Bids, hints).is_complete();
    let has_margins = || Matrix::find(sheet, hints, true).is_some_and(|matrix| matrix.has_footer);
    input.holds_nodes
        || has_amounts
        || !has_lanes()
            && !is_of_carriers
            && (Name::of(sheet.label()).has("supply demand") || has_margins())
}

/// The recipe of each sheet that is a part of the tender.
pub(super) fn tables<'a>(
    open: &[&'a Input],
    given: &Hints,
    notes: &mut Notes,
) -> Result<Vec<(&'a Sheet, Table)>, Faults> {
    let mut sheets: Vec<&Sheet> = open.iter().map(|input| &input.sheet).collect();
    let (mut rules, mut carriers) = (Vec::new(), Vec::new());
    sheets.retain(|&sheet| {
        let as_rules = Header::best(sheet, Kind::AwardRules, given);
        if as_rules.is_complete() {
            rules.push(as_rules);
        } else if let Some(header) = headers::of_carriers(sheet, given) {
            carriers.push(header);
        } else {
            return true;
        }
        false
    });
    let roster = Roster::new(&carriers, given);
    let hints = &roster.hints(&sheets);

    let asked: HashSet<_> =
        rules.iter().flat_map(Header::names).map(|name| Name::of(name.text).joined).collect();
    let (mut readings, mut attributes) = (Vec::new(), HashSet::default());
    for sheet in sheets {
        match roster.reading(sheet, &asked, hints)? {
            Some(reading) => readings.push(reading),
            None => audit::check_unused(sheet, hints)?,
        }
    }
    audit::check_bids(&readings, &roster)?;
    for header in readings.iter().filter_map(|reading| reading.header.as_ref()) {
        attributes
            .extend(header.cells(Role::Attribute).iter().map(|name| Name::of(name.text).joined));
    }
    rules.iter_mut().for_each(|header| headers::settle_rules(header, &attributes));

    let mut bidders = HashSet::default();
    for reading in &mut readings {
        reading.settle(hints, |_| false)?;
        let cells = reading.list.cells()?;
        bidders.extend(
            HashSet::from_iter(cells.rows().map(|row| cells.group(row)))
                .into_iter()
                .map(str::to_owned),
        );
    }
    for header in carriers.into_iter().chain(rules) {
        let mut reading = Reading::of_header(header)?;
        reading.settle(given, |name| bidders.contains(name))?;
        readings.push(reading);
    }
    for reading in &readings {
        audit::account_for(reading, notes)?;
    }
    let sheet_of = |reading: &Reading| {
        open.iter().find(|input| input.is(reading.sheet)).map(|input| &input.sheet)
    };
    Ok(readings
        .iter()
        .filter_map(|reading| Some((sheet_of(reading)?, reading.table.clone())))
        .collect())
}
