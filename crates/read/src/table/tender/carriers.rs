//! Gathers the carriers of a tender, with their limits, their targets and their rebates.

use compact_str::CompactString;
use foldhash::HashMap;

use super::spelling;
use crate::{
    Faults, Message, Notes, Places, label,
    limits::MAX_TIERS,
    message::past_limit,
    place::Origin,
    quantity::Quantity,
    quoted,
    schema::{Kind, Role},
    sheet::Row,
    suggestion,
    table::cells::Cells,
    tender::{Bid, Carrier, Tier},
};

const NEAR_TWINS: &str = "spell them alike or, if they are two, list both in a table of carriers";

pub(super) struct Carriers<'a> {
    places: &'a Places,
    pub(super) list: Vec<Carrier>,
    /// By their names, as far as spellings agree.
    positions: HashMap<String, usize>,
    /// The first so many are in a table of carriers, and the next in a table of rebates alone.
    listed: usize,
    with_terms: usize,
}

impl<'a> Carriers<'a> {
    pub(super) fn new(places: &'a Places) -> Self {
        Self { places, list: Vec::new(), positions: HashMap::default(), listed: 0, with_terms: 0 }
    }

    /// The carrier of this name, or an error if it is known by another spelling.
    pub(super) fn find(&self, name: &str) -> Result<Option<usize>, Message> {
        match self.positions.get(&spelling::key(name)) {
            Some(&at) if self.list[at].name != name => {
                Err(self.two_spellings(name, at, "spell them alike"))
            }
            found => Ok(found.copied()),
        }
    }

    /// The same, but one that is not known is added.
    pub(super) fn position(&mut self, name: &str, place: Origin) -> Result<usize, Message> {
        if let Some(at) = self.find(name)? {
            return Ok(at);
        } else if name == label::TARGETS {
            return Err(format!(
                "the name {} is reserved for the carriers' targets; rename this carrier",
                quoted(name)
            )
            .into());
        }
        self.positions.insert(spelling::key(name), self.list.len());
        self.list.push(Carrier { name: CompactString::from(name), place, ..Carrier::default() });
        Ok(self.list.len() - 1)
    }

    /// The error for a name that no carrier has, if it seems to be a slip for one.
    pub(super) fn misspelt(&self, name: &str) -> Option<Message> {
        let other = spelling::twin_of(name, &self.list)?;
        Some(self.two_spellings(name, other, NEAR_TWINS))
    }

    fn two_spellings(&self, name: &str, other: usize, remedy: &str) -> Message {
        let other = &self.list[other];
        let cause = format!(
            "{} and {} seem to be one carrier, spelt in two ways; {remedy}",
            quoted(name),
            quoted(&other.name)
        );
        Message::from(cause).see(self.places.show(other.place))
    }

    /// Tables of carriers come before those of rebates, and both before any bid.
    pub(super) fn add_table(&mut self, cells: &Cells, notes: &mut Notes) -> Result<(), Faults> {
        // Where a bare number is a rebate, and whether one of those is too large to be a fraction.
        let (mut bare, mut has_points) = (None, false);
        cells.for_each_row(notes, |row| {
            let carrier = self.add_terms(cells, row)?;
            let Some(percent) = cells.rebate(row)? else {
                return match cells.volume(row, Role::MinVolume)? {
                    Some(_) => Err("the tier has a min volume, but no rebate".into()),
                    None => Ok(()),
                };
            };
            if !percent.is_marked && !percent.points.is_zero() {
                bare.get_or_insert((cells.sheet.place(row), percent.points));
                has_points |= percent.points >= 1.into();
            }
            let min_volume = match cells.volume(row, Role::MinVolume)? {
                None if cells.has(Role::MinVolume) && !percent.points.is_zero() => {
                    return Err(
                        "the rebate has no min volume; if it holds from the first load, write 0"
                            .into(),
                    );
                }
                volume => volume.unwrap_or_default(),
            };
            self.add_tier(
                carrier,
                Tier { min_volume, percent: percent.points, place: cells.origin(row) },
            )
        })?;
        self.with_terms = self.list.len();
        if cells.recipe.kind == Kind::Carriers {
            self.listed = self.list.len();
        }
        match bare.filter(|_| !has_points) {
            Some((place, points)) => {
                let share = points.times(100).unwrap_or_default();
                Err(Faults::one(
                    place,
                    format!(
                        "the rebate {points} could be {points}% or {share}%; write it with a percent sign"
                    ),
                ))
            }
            None => Ok(()),
        }
    }

    /// A carrier may have several rows, which must agree.
    fn add_terms<'b>(&mut self, cells: &Cells<'b>, row: Row<'b>) -> Result<usize, Message> {
        let name = Some(cells.carrier(row)?)
            .filter(|name| !name.is_empty())
            .ok_or("the row names no carrier")?;
        let at = self.position(name, cells.origin(row))?;
        let Carrier { capacity, minimum_award, target, place, .. } = &mut self.list[at];
        for (role, known) in
            [(Role::Upper, &mut *capacity), (Role::MinAward, minimum_award), (Role::Target, target)]
        {
            let Some(volume) = cells.volume(row, role)? else { continue };
            if let Some(other) = known.replace(volume).filter(|&other| other != volume) {
                let cause = format!(
                    "{} has the {} {volume} here, and {other} earlier",
                    quoted(name),
                    role.noun()
                );
                return Err(Message::from(cause).see(self.places.show(*place)));
            }
        }
        Ok(at)
    }

    fn add_tier(&mut self, carrier: usize, tier: Tier) -> Result<(), Message> {
        let Carrier { name, tiers, .. } = &mut self.list[carrier];
        let at = tiers.partition_point(|other| other.min_volume < tier.min_volume);
        if let Some(other) = tiers.get(at).filter(|other| other.min_volume == tier.min_volume) {
            let cause =
                format!("{} has two rebates from the volume {}", quoted(name), tier.min_volume);
            return Err(Message::from(cause).see(self.places.show(other.place)));
        } else if tiers.len() == MAX_TIERS {
            return Err(past_limit("tiers of one carrier", MAX_TIERS).into());
        }
        tiers.insert(at, tier);
        Ok(())
    }

    /// Refuses terms that may belong to a bidder of another name, and two bidders that seem to be one.
    pub(super) fn check(&self, bids: &[Bid], notes: &mut Notes) -> Result<(), Faults> {
        let mut lanes = vec![Vec::new(); self.list.len()];
        bids.iter().for_each(|bid| lanes[bid.carrier].push(bid.lane));
        let name = |at: usize| self.list[at].name.as_str();
        let place = |at: usize| self.places.show(self.list[at].place);
        let mut faults = Faults::default();
        let unlisted = self.with_terms..self.list.len();
        let mut idle = Vec::new();
        for at in (0..self.with_terms).filter(|&at| lanes[at].is_empty()) {
            if at >= self.listed {
                let bidders =
                    (0..self.list.len()).filter(|&other| !lanes[other].is_empty()).map(name);
                let hint = suggestion(name(at), bidders.take_while(|_| !faults.is_full()));
                faults
                    .add(place(at), format!("{} has a rebate, but no bid{hint}", quoted(name(at))));
            } else if let Some(other) = spelling::nearest(name(at), unlisted.clone().map(name))
                .filter(|_| !faults.is_full())
            {
                let other = unlisted.start + other;
                let cause = format!(
                    "{} has no bid, and the bidder {} is not listed here. If they are one carrier, spell them alike, or pick \
                    the column of their names with --column carrier=HEADER. If not, list both",
                    quoted(name(at)),
                    quoted(name(other))
                );
                faults.add(place(at), Message::from(cause).see(place(other)));
            } else {
                idle.push(at);
            }
        }
        // One carrier would not bid twice on a lane.
        let are_rivals = |one: usize, other: usize| {
            lanes[one].iter().any(|lane| lanes[other].binary_search(lane).is_ok())
        };
        for (at, other) in spelling::near_twins(&self.list, self.listed) {
            if !lanes[at].is_empty() && !lanes[other].is_empty() && !are_rivals(at, other) {
                faults.add(place(at), self.two_spellings(name(at), other, NEAR_TWINS));
            }
        }
        faults.check()?;
        notes.extend(self.remark(&idle, "has no bid"));
        if self.listed > 0 {
            let others = Vec::from_iter(self.listed..self.list.len());
            notes.extend(self.remark(
                &others,
                "is not in the table of carriers, so it has no capacity, minimum award or target",
            ));
        }
        let cannot_win = |&at: &usize| {
            let Carrier { capacity, minimum_award, .. } = self.list[at];
            capacity.zip(minimum_award).is_some_and(|(most, least): (Quantity, _)| least > most)
        };
        let barred = Vec::from_iter((0..self.listed).filter(cannot_win));
        notes.extend(
            self.remark(&barred, "has a minimum award above its capacity, so it can win nothing"),
        );
        Ok(())
    }

    /// A note on the first of some carriers.
    fn remark(&self, carriers: &[usize], text: &str) -> Option<Message> {
        let first = &self.list[*carriers.first()?];
        let others = match carriers.len() - 1 {
            0 => String::new(),
            count => format!("; the same goes for {count} more"),
        };
        Some(Message::new(
            self.places.show(first.place),
            format!("{} {text}{others}", quoted(&first.name)),
        ))
    }
}
