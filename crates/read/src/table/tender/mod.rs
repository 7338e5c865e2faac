//! Builds a tender from the rows of its tables.
//!
//! `lanes` and `carriers` gather what any table says of each, `spelling` catches a carrier that has two
//! names, and `outliers` remarks on rates that may be slips.

mod carriers;
mod figures;
mod lanes;
mod outliers;
mod spelling;

use compact_str::CompactString;
use foldhash::HashMap;
use paretoflow_game::limits::MAX_PLAYERS;

use self::{carriers::Carriers, lanes::Lanes};
use super::{
    agreement::Agreement,
    builder::of_kind,
    cells::{Cells, yes_or_no},
    rules::{self, Subject},
};
use crate::{
    Faults, Message, Notes, Place, Places,
    message::past_limit,
    quoted,
    recipe::Options,
    schema::{Kind, Name, Role},
    sheet::Row,
    tender::{Bid, Tender},
};

struct Builder<'a> {
    places: &'a Places,
    attributes: &'a [CompactString],
    lanes: Lanes<'a>,
    carriers: Carriers<'a>,
    bids: Vec<Bid>,
    /// Each bid's position, by its lane and its carrier.
    positions: HashMap<(usize, usize), usize>,
}

pub(super) fn build(
    all: &[Cells],
    options: &Options,
    places: Places,
    notes: &mut Notes,
) -> Result<Tender, Faults> {
    if options.spare_supply || options.shortage {
        let cause = "a tender places all of each lane's volume, so --spare-supply and --shortage do not go with it; --set LANE.volume=0 takes a lane out";
        return Err(Faults::one(Place::file(&places.file), cause));
    }
    let (attributes, mut agreement) = (attributes(all)?, Agreement::default());
    for cells in all {
        agreement.admit(cells)?;
        cells.rows().for_each(|row| agreement.add_payer(cells, row));
    }
    let mut builder = Builder {
        places: &places,
        attributes: &attributes,
        lanes: Lanes::new(&places, &attributes),
        carriers: Carriers::new(&places),
        bids: Vec::new(),
        positions: HashMap::default(),
    };
    for cells in of_kind(all, Kind::Carriers).chain(of_kind(all, Kind::Rebates)) {
        builder.carriers.add_table(cells, notes)?;
    }
    // The tables with volumes say which lanes there are.
    let mut tables: Vec<_> = of_kind(all, Kind::Volumes).chain(of_kind(all, Kind::Bids)).collect();
    tables.sort_by_key(|cells| !cells.has(Role::Volume));
    for cells in tables {
        cells.for_each_row(notes, |row| builder.add_row(cells, row))?;
    }
    let Builder { lanes, carriers, mut bids, .. } = builder;
    bids.sort_by_key(|bid| (bid.lane, bid.carrier));
    carriers.check(&bids, notes)?;
    let lanes = lanes.finish(&mut bids, &carriers, notes)?;
    let mut all_rules = Vec::new();
    for cells in of_kind(all, Kind::AwardRules) {
        all_rules.extend(rules::read(cells, Subject::Tender(&attributes), notes)?);
    }
    let tender = Tender {
        lanes,
        bids,
        carriers: carriers.list,
        attributes,
        rules: all_rules,
        places,
        unit: agreement.goods(),
        currencies: agreement.currencies,
    };
    spelling::check_attributes(&tender)?;
    notes.extend(outliers::notes(&tender));
    Ok(tender)
}

/// The headers of the rules' conditions on the user's own columns.
fn attributes(all: &[Cells]) -> Result<Vec<CompactString>, Faults> {
    let mut attributes: Vec<CompactString> = Vec::new();
    for cells in of_kind(all, Kind::AwardRules) {
        for name in cells.header.cells(Role::Attribute) {
            let mut others = all.iter().filter(|other| other.recipe.kind != Kind::AwardRules);
            if others.all(|other| other.attribute_column(name.text).is_none()) {
                let cause =
                    format!("no table of lanes or bids has the attribute {}", quoted(name.text));
                return Err(Faults::one(cells.sheet.place(cells.header.row), cause));
            }
            if attributes.iter().all(|known| Name::of(known).joined != Name::of(name.text).joined) {
                attributes.push(name.text.into());
            }
        }
    }
    Ok(attributes)
}

impl Builder<'_> {
    fn add_row<'a>(&mut self, cells: &Cells<'a>, row: Row<'a>) -> Result<(), Message> {
        let lane = self.lanes.add_row(cells, row)?;
        let carrier = cells.carrier(row)?;
        let rate = cells.rate(row, Role::Cost)?;
        let Some(rate) = rate else { return Ok(()) };
        if carrier.is_empty() {
            return Err("the row has a rate, but names no carrier".into());
        } else if self.bids.len() == MAX_PLAYERS {
            return Err(past_limit("bids", MAX_PLAYERS).into());
        }
        let place = cells.origin(row);
        let attribute =
            |header: &CompactString| Ok(cells.attribute(row, header)?.unwrap_or_default().into());
        let bid = Bid {
            lane,
            carrier: self.carriers.position(carrier, place)?,
            rate,
            lower: cells.volume(row, Role::Lower)?,
            capacity: cells.volume(row, Role::Upper)?,
            is_incumbent: yes_or_no(cells.text(row, Role::Incumbent)?) == Some(true),
            attributes: self.attributes.iter().map(attribute).collect::<Result<_, String>>()?,
            place,
        };
        if let Some(&earlier) = self.positions.get(&(lane, bid.carrier)) {
            let cause = format!(
                "{} has two bids on the lane {}; keep the one that holds",
                quoted(carrier),
                quoted(self.lanes.name(lane))
            );
            return Err(Message::from(cause).see(self.places.show(self.bids[earlier].place)));
        }
        self.positions.insert((lane, bid.carrier), self.bids.len());
        self.bids.push(bid);
        Ok(())
    }
}
