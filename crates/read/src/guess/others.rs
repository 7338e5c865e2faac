//! Finds the tables that go with lanes: rules, shipments, products, and further terms of the lanes.

use foldhash::HashSet;

use super::{content, header::Header, known::Known, reading::Reading};
use crate::{
    Faults, Hints, quoted,
    schema::{Fit, Kind, Name, Role, Stake},
    sheet::{Cell, Sheet, is_blank},
};

/// In a table of rules, a column of any other name would be a condition that is dropped.
const REMARKS: &str = "id no number name comment comments note notes remark remarks description reason why source author ref reference contract active enabled status";
const LANE_WORDS: &str = "lane arc route link edge player";
const SIZE_WORDS: &str = "size weight mass volume cube cbm m3 kg pallet pallets space load";
const TERMS: [Role; 7] = {
    use Role::*;
    [Lower, Upper, LeadTime, TwoWay, Cost, FixedCost, MinCharge]
};

/// A table that has a column `rule` and a bound or a cost.
pub(super) fn rules<'a>(sheet: &'a Sheet, hints: &'a Hints) -> Option<Header<'a>> {
    let mut header = Some(Header::best(sheet, Kind::Rules, hints)).filter(Header::is_complete)?;
    // Here `id` and `name` are the rule's own.
    if header.fit(Role::Id) != Fit::Chosen
        && header.cell(Role::Id).is_some_and(|own| !Name::of(own.text).has(LANE_WORDS))
    {
        header.forget(Role::Id);
        let lane = header.open().find(|own| Name::of(own.text).is(LANE_WORDS));
        lane.into_iter().for_each(|lane| header.assign(Role::Id, lane.column));
    }
    Some(header)
}

pub(super) fn check_conditions(header: &Header) -> Result<(), Faults> {
    let is_filled = |title: &Cell| {
        let mut cells =
            header.sheet.rows_after(header.row.number).filter_map(|row| row.get(title.column));
        cells.any(|cell| !is_blank(cell.text))
    };
    match header.open().filter(|title| !Name::of(title.text).has(REMARKS)).find(is_filled) {
        Some(title) => Err(Faults::one(
            header.sheet.place(header.row),
            format!(
                "the column {} is not read, so the rules would count more than they seem to; {}, or say --ignore HEADER",
                quoted(title.text),
                match header.kind {
                    Kind::AwardRules => "name it as a column of the lanes is named",
                    _ => "give it a role, as in --column group=HEADER",
                }
            ),
        )),
        None => Ok(()),
    }
}

/// A table of `from`, `to` and `demand`, with no cost.
pub(super) fn shipments<'a>(sheet: &'a Sheet, hints: &'a Hints) -> Option<Header<'a>> {
    let header = Header::best(sheet, Kind::Shipments, hints);
    let as_lanes = Header::best(sheet, Kind::Lanes, hints);
    let is_priced = [Role::Cost, Role::FixedCost]
        .iter()
        .any(|&role| as_lanes.column(role).is_some() && as_lanes.fit(role) < Fit::LastResort);
    (header.is_complete() && header.has_named_ends() && !is_priced).then_some(header)
}

/// A table with a row for each product. It is complete if it has sizes.
pub(super) fn products<'a>(
    sheet: &'a Sheet,
    known: &Known,
    hints: &'a Hints,
) -> Option<Header<'a>> {
    let mut header = Header::best(sheet, Kind::Products, hints);
    let is_known = |title: &Cell| {
        let mut cells = content::sample(sheet, header.row, title.column);
        cells.any(|cell| known.products.contains(&cell.name().to_lowercase()))
    };
    let unnamed = header.open().find(is_known).filter(|_| header.missing() == [Role::Product]);
    unnamed.into_iter().for_each(|title| header.assign(Role::Product, title.column));
    let column = header.column(Role::Product)?;
    let names_nodes = |title: Cell| {
        let name = Name::of(title.text);
        let is_place = name.is_place()
            || [Role::Node, Role::From, Role::To].iter().any(|&role| name.fit(role).is_some());
        title.column != column
            && (is_place
                || content::sample(sheet, header.row, title.column).any(|cell| !cell.is_number()))
            && content::sample(sheet, header.row, title.column)
                .any(|cell| known.is_node(cell.name(), sheet))
    };
    let has_lanes = header.names().any(|title| Name::of(title.text).has(LANE_WORDS));
    (!has_lanes && !header.names().any(names_nodes)).then_some(header)
}

/// Refuses a column of a table of products that could be their size, or that names a bound or a price.
pub(super) fn check_products(header: &Header) -> Result<(), Faults> {
    let lacks_size =
        header.column(Role::Size).is_none() && header.choices().of(Role::Size).is_none();
    for title in
        header.open().filter(|title| content::has_number(header.sheet, header.row, title.column))
    {
        let remedy = match Stake::of(title.text) {
            _ if lacks_size && Name::of(title.text).has(SIZE_WORDS) => {
                "could be what each product adds to a load; if so, say --column size=HEADER"
            }
            Some(Stake::Cost | Stake::Charge | Stake::Least | Stake::Most) => {
                "would be left out, since a product has only a size; give it in a table of nodes or lanes, with a column `product`"
            }
            _ => continue,
        };
        let cause = format!(
            "the column {} {remedy}. To leave it out, say --ignore HEADER",
            quoted(title.text)
        );
        return Err(Faults::one(header.sheet.place(header.row), cause));
    }
    Ok(())
}

/// A table that says more of lanes which `lanes` already have, by their ends or by their ids.
pub(super) fn terms<'a>(
    sheet: &'a Sheet,
    lanes: &[Reading],
    is_node: impl Fn(&str) -> bool,
    has_products: bool,
    hints: &'a Hints,
) -> Result<Option<Header<'a>>, Faults> {
    let mut header = Header::best(sheet, Kind::Lanes, hints);
    let is_whole = header.is_complete();
    header.leans_on_another = true;
    let column = |role| header.column(role).map(|at| content::sample(sheet, header.row, at));
    let is_new = |role| !lanes.iter().any(|own| own.table.columns.contains_key(&role));
    let mut own = TERMS
        .into_iter()
        .filter(|&role| column(role).is_some_and(|mut cells| cells.next().is_some()));
    // An old plan repeats the bounds of its day.
    let is_plan = header
        .open()
        .any(|title| Name::of(title.text).fit(Role::Flow).is_some_and(|fit| fit < Fit::Synonym));
    // With nothing else, it says which products a lane carries, or whose a lane is.
    let is_bare =
        || !header.open().any(|title| content::has_number(sheet, header.row, title.column));
    let sorts_lanes = has_products && header.column(Role::Product).is_some()
        || header.column(Role::Group).is_some()
            && header.column(Role::From).is_none()
            && is_new(Role::Group);
    if is_whole
        || !header.is_complete()
        || !(own.any(|role| !is_plan || is_new(role)) || sorts_lanes && is_bare())
    {
        return Ok(None);
    }
    let joins = match (column(Role::From), column(Role::To), column(Role::Id)) {
        (Some(mut from), Some(mut to), _) => {
            (header.has_named_ends() || header.repeats_its_origins() && !header.has_balance())
                && from.any(|cell| is_node(cell.name()))
                && to.any(|cell| is_node(cell.name()))
        }
        (.., Some(ids)) => {
            let mut known = HashSet::default();
            for reading in lanes {
                let cells = reading.list.cells()?;
                known.extend(
                    cells
                        .rows()
                        .filter_map(|row| cells.cell(row, Role::Id))
                        .map(|cell| cell.text.to_owned()),
                );
            }
            let is_of_lanes =
                header.cell(Role::Id).is_some_and(|title| Name::of(title.text).has(LANE_WORDS));
            ids.clone().any(|cell| known.contains(cell.text))
                && (is_of_lanes || !ids.clone().any(|cell| is_node(cell.name())))
        }
        _ => false,
    };
    Ok(joins.then_some(header))
}

/// Refuses a table that is not used, although it puts bounds on the groups of the lanes.
pub(super) fn check_has_no_rules(
    sheet: &Sheet,
    lanes: &[Reading],
    hints: &Hints,
) -> Result<(), Faults> {
    let header = Header::best(sheet, Kind::Rules, hints);
    let is_bound = |title: &Cell| {
        matches!(Stake::of(title.text), Some(Stake::Least | Stake::Most | Stake::Charge))
            && !header.choices().ignores(title.text)
            && content::has_number(sheet, header.row, title.column)
    };
    let has_ends = header.column(Role::From).is_some() && header.column(Role::To).is_some();
    let (Some(groups), Some(bound)) =
        (header.column(Role::Group).filter(|_| !has_ends), header.names().find(is_bound))
    else {
        return Ok(());
    };
    let named: HashSet<_> = content::sample(sheet, header.row, groups).map(Cell::name).collect();
    for reading in lanes {
        let cells = reading.list.cells()?;
        if cells.lanes().any(|(row, _)| named.contains(cells.group(row))) {
            let cause = format!(
                "the column {} is about groups of lanes, which only rules can be; give the table the columns `rule`, `group`, and `min`, `max` or `cost`, or say --ignore HEADER",
                quoted(bound.text)
            );
            return Err(Faults::one(sheet.place(header.row), cause));
        }
    }
    Ok(())
}
