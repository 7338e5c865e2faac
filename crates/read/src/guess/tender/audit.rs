//! Accounts for what the reading of a tender leaves out. A column that would change the award is refused.

use foldhash::HashMap;

use super::headers::{Roster, is_a_plan};
use crate::{
    Faults, Hints, Message, Notes,
    guess::{
        audit::check_switches, content, header::Header, matrix::Matrix, others, reading::Reading,
    },
    quoted,
    recipe::Layout,
    schema::{Fit, Kind, Name, Role, Stake},
    sheet::{Cell, Sheet},
};

/// The columns that hold numbers, have no role, and that no flag leaves out.
fn open_figures<'a>(header: &Header<'a>) -> impl Iterator<Item = Cell<'a>> {
    header.open().filter(|name| {
        !header.row_totals.contains(&name.column)
            && content::has_number(header.sheet, header.row, name.column)
    })
}

/// Whether a column of figures could be headed by a carrier's name.
fn could_be_a_carrier(name: Cell) -> bool {
    const OTHERS: &str = "zip postcode postal weight kg lbs pallets year target benchmark market lowest best min max";
    let own = Name::of(name.text);
    !Matrix::is_remark(name.text)
        && !Stake::is_record(&own)
        && !own.measures_no_goods()
        && !own.has(OTHERS)
}

/// Refuses a tender without bids, and a table of today's carriers that would pass for bids.
pub(super) fn check_bids(readings: &[Reading], roster: &Roster) -> Result<(), Faults> {
    let has_volumes = |reading: &&Reading| reading.table.columns.contains_key(&Role::Volume);
    let mut bids = readings.iter().filter(|reading| reading.table.kind == Kind::Bids);
    let Some(header) =
        readings.iter().find(has_volumes).or(readings.first()).and_then(|own| own.header.as_ref())
    else {
        return Ok(());
    };
    let refusal = |cause| Err(Faults::one(header.sheet.place(header.row), cause));
    if bids.clone().next().is_none() {
        let names = Vec::from_iter(
            open_figures(header)
                .filter(|&name| could_be_a_carrier(name))
                .take(3)
                .map(|name| name.text),
        );
        let example =
            if names.is_empty() { "NAME,NAME".to_owned() } else { quoted(&names.join(",")) };
        let listed = if roster.is_empty() {
            "list them in a table of carriers"
        } else {
            "spell them as the table of carriers does"
        };
        return refusal(format!(
            "these lanes have volumes, but no table has bids on them. Bids need a lane, a carrier and a rate: name those \
            columns with --column lane=HEADER, --column carrier=HEADER and --column rate=HEADER. If each carrier has \
            a column or a sheet of its own, {listed}, or say --carriers {example}"
        ));
    }
    let names_each_lane_once = header
        .column(Role::Id)
        .is_some_and(|at| content::is_unique(content::sample(header.sheet, header.row, at)))
        || header.column(Role::Id).is_none();
    if header.column(Role::Group).is_some()
        && names_each_lane_once
        && bids.any(|own| !has_volumes(&own))
    {
        return refusal(format!(
            "{} and {} could be bids, or what each lane has today; name them `incumbent` and `current rate`, or move them \
            to the other bids",
            header.title(Role::Group),
            header.title(Role::Cost)
        ));
    }
    Ok(())
}

/// Refuses a column of figures beside bids whose lanes have no volume.
pub(super) fn check_lone_figures(header: &Header) -> Result<(), Faults> {
    let is_unknown = |&name: &Cell| could_be_a_carrier(name) && Stake::of(name.text).is_none();
    let Some(name) = open_figures(header).find(is_unknown).filter(|_| header.is_complete()) else {
        return Ok(());
    };
    let cause = format!(
        "there are bids, but no lane has a volume and no node a demand. If the column {} is the volume that is out to bid, \
        say --column volume=HEADER. To leave it out, say --ignore HEADER",
        quoted(name.text)
    );
    Err(Faults::one(header.sheet.place(header.row), cause))
}

/// Where only their ends name the lanes, refuses a column that may tell two of them apart.
fn check_distinctions(header: &Header) -> Result<(), Faults> {
    let ends = [Role::From, Role::To].map(|role| header.column(role));
    let ([Some(from), Some(to)], None) = (ends, header.column(Role::Id)) else { return Ok(()) };
    let describes_a_load = |name: &Cell| {
        Name::of(name.text).has("equipment mode service vehicle trailer container temperature product commodity type period")
    };
    for name in header.open().filter(describes_a_load) {
        let mut first = HashMap::default();
        for row in
            header.sheet.rows_after(header.row.number).filter(|row| row.get(name.column).is_some())
        {
            let earlier = *first.entry(row.texts(&[from, to])).or_insert(row);
            if earlier.texts(&[name.column]) != row.texts(&[name.column]) {
                let cause = format!(
                    "the column {} is not read, but it tells apart rows that would be bids on one lane. If they are two lanes, \
                    name them in a column `lane`. If they are one, say --ignore HEADER",
                    quoted(name.text)
                );
                return Err(Faults::one(
                    header.sheet.place(row),
                    Message::from(cause).see(header.sheet.place(earlier)),
                ));
            }
        }
    }
    Ok(())
}

/// Refuses a sheet that is not used, although it seems to price or to limit the lanes.
pub(super) fn check_unused(sheet: &Sheet, hints: &Hints) -> Result<(), Faults> {
    let header = Header::best(sheet, Kind::Bids, hints);
    if is_a_plan(&header) {
        return Ok(());
    }
    let figures =
        |role| header.cell(role).filter(|name| content::has_number(sheet, header.row, name.column));
    let is_a_term = |name: &Cell| {
        !matches!(Stake::of(name.text), None | Some(Stake::Quantity))
            || Name::of(name.text).is_an_extra()
    };
    let term = [Role::Cost, Role::Upper, Role::Lower].into_iter().find_map(figures);
    let Some(name) = term.or_else(|| open_figures(&header).find(is_a_term)) else { return Ok(()) };
    let cause = format!(
        "this table would not be used, although it has the column {}. Bids need a lane, a carrier and a rate, and the terms \
        of a carrier need a column that names it: say --column lane=HEADER, --column carrier=HEADER or --column rate=HEADER. \
        If the table is named after its carrier, say --carriers NAME. To leave it out, say --ignore NAME",
        quoted(name.text)
    );
    Err(Faults::one(sheet.place(header.row), cause))
}

/// Says what a reading assumed, and refuses it if what it leaves out would change the award.
pub(super) fn account_for(reading: &Reading, notes: &mut Notes) -> Result<(), Faults> {
    let Some(header) = &reading.header else { return Ok(()) };
    header.note(notes);
    notes.extend(reading.notes.iter().cloned());
    check_switches(header, &reading.list.cells()?)?;
    if header.kind == Kind::AwardRules {
        return others::check_conditions(header);
    }
    check_distinctions(header)?;
    let mut faults = Faults::default();
    for name in open_figures(header) {
        let Some(objection) = objection(header, name, reading.table.layout) else { continue };
        let cause = format!(
            "the column {} {objection}. To leave it out, say --ignore HEADER",
            quoted(name.text)
        );
        faults.add(header.sheet.place(header.row), cause);
    }
    faults.check()
}

/// Why a column of figures cannot be left out.
fn objection(header: &Header, title: Cell, layout: Layout) -> Option<&'static str> {
    let (name, stake) = (Name::of(title.text), Stake::of(title.text));
    // A flag that picks another column for the role has answered the question.
    let rivals = |role| {
        name.fit_in_tender(role).is_some_and(|fit| fit < Fit::Clue)
            && header.choices().of(role).is_none()
    };
    let has = |role| header.column(role).is_some();
    let is_a_charge = matches!(stake, Some(Stake::Cost | Stake::Charge))
        && name.fit_in_tender(Role::Cost).is_none();
    Some(match header.kind {
        Kind::Carriers | Kind::Rebates => match stake {
            _ if has(Role::Rebate)
                && !has(Role::MinVolume)
                && header.choices().of(Role::MinVolume).is_none() =>
            {
                "may say where a rebate begins; if so, say --column min-volume=HEADER"
            }
            Some(Stake::Most) if has(Role::Rebate) => {
                "is not read, since a tier ends where the next begins; if it is the carrier's capacity, say --column capacity=HEADER"
            }
            Some(Stake::Least) => {
                "names a bound that the tender would lack; if a carrier wins nothing or at least that, say --column minimum-award=HEADER"
            }
            Some(Stake::Most | Stake::Quantity) => {
                "names a volume that the tender would lack; say --column capacity=HEADER or --column target=HEADER"
            }
            Some(_) => {
                "names a price that the tender would lack; add it to the rates, or say --column rebate=HEADER if it is a percentage off them"
            }
            None => return None,
        },
        _ if rivals(Role::Volume) => "could be the volume too; choose with --column volume=HEADER",
        _ if rivals(Role::Cost) && has(Role::Cost) => {
            "could be the rate too; choose with --column rate=HEADER"
        }
        _ if rivals(Role::Cost) => {
            "holds the rates of no carrier; say --column current-rate=HEADER if they are today's, --column carrier=HEADER, \
            or --carriers NAME if the table is named after its carrier"
        }
        _ if name.has("rebate rebates discount discounts") => {
            "is not read, since a rebate is on all that a carrier wins; give it in a table of `carrier`, `min volume` and `rebate`"
        }
        _ if stake == Some(Stake::Least) && !is_a_charge => {
            "names a bound that the tender would lack; give a carrier a `minimum award` in a table of carriers, or say \
            --column lower=HEADER if each bid must win that much"
        }
        _ if is_a_charge
            || name.is_an_extra() && !Stake::is_record(&name) && !name.measures_no_goods() =>
        {
            "names a charge that the tender would lack; add it to each rate, which is all that one load costs"
        }
        _ if stake == Some(Stake::Most) && !name.has("weight payload") => {
            "names a bound that the tender would lack; in a list of bids, say --column capacity=HEADER"
        }
        _ if layout == Layout::Wide && could_be_a_carrier(title) => {
            "may be a carrier's; if so, list it in the table of carriers, or name it in --carriers"
        }
        _ => return None,
    })
}
