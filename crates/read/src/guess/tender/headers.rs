//! Settles what the columns of a tender's tables hold, and in which layout its bids are.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use crate::{
    Faults, Hints, Message,
    guess::{content, header::Header, reading::Reading},
    quoted,
    recipe::{Column, Layout},
    schema::{Fit, Kind, Name, Role, sounds_like_a_total, words},
    sheet::{Cell, Sheet},
    table::wide::without_word,
};

/// A column of one of these names, in both the lanes and the rules, is no condition.
const REMARKS: &str = "comment comments note notes remark remarks description";

/// The header of a table of carriers or of rebates, if the sheet is one.
pub(super) fn of_carriers<'a>(sheet: &'a Sheet, hints: &'a Hints) -> Option<Header<'a>> {
    let as_bids = Header::best(sheet, Kind::Bids, hints);
    let has_lanes = as_bids.is_complete()
        && (as_bids.fit(Role::Id) < Fit::LastResort
            || [Role::Cost, Role::Volume].iter().any(|&role| as_bids.column(role).is_some()));
    let mut header = Some(Header::best(sheet, Kind::Carriers, hints))
        .filter(|own| own.is_complete() && !has_lanes)?;
    let has = |header: &Header, role| header.column(role).is_some();
    keep_one_carrier(&mut header);
    // Beside a rebate, a `max volume` may end its tier. Without one, a `min volume` may be a minimum award.
    let doubtful = if has(&header, Role::Rebate) { Role::Upper } else { Role::MinVolume };
    if header.fit(doubtful) != Fit::Chosen
        && !header.cell(doubtful).is_some_and(|name| Name::of(name.text).has("capacity"))
    {
        header.forget(doubtful);
    }
    if header.fit(Role::Group) == Fit::LastResort && header.roles().count() == 1 {
        return None;
    }
    if has(&header, Role::Rebate) && header.roles().all(|role| Kind::Rebates.has(role)) {
        header.kind = Kind::Rebates;
    }
    Some(header)
}

/// Whether the table has a column of flows, as a saved award does.
pub(super) fn is_a_plan(header: &Header) -> bool {
    header.open().any(|name| Name::of(name.text).fit(Role::Flow) == Some(Fit::Own))
}

/// Of a name and a code, the first stands for the carrier.
fn keep_one_carrier(header: &mut Header) {
    if let [first, _, ..] = *header.cells(Role::Group) {
        header.assign(Role::Group, first.column);
    }
}

/// A rule's column that has the name of one of the lanes' own is a condition on that.
pub(super) fn settle_rules(header: &mut Header, attributes: &HashSet<String>) {
    let is_attribute = |name: &Cell| attributes.contains(&Name::of(name.text).joined);
    // Here `id` and `name` are the rule's own.
    for role in [Role::Id, Role::From, Role::To, Role::Group] {
        let is_other = header.fit(role) == Fit::LastResort
            || header.cell(role).is_some_and(|name| is_attribute(&name));
        if is_other && header.fit(role) != Fit::Chosen {
            header.forget(role);
        }
    }
    keep_one_carrier(header);
    for name in Vec::from_iter(header.open().filter(is_attribute)) {
        header.add(Role::Attribute, name);
    }
}

/// The carriers that a table or a flag names.
pub(super) struct Roster<'g> {
    /// By the letters and digits of their names.
    names: HashMap<String, String>,
    given: &'g Hints,
}

fn key(name: &str) -> String {
    words(name).concat()
}

impl<'g> Roster<'g> {
    pub(super) fn new(tables: &[Header], given: &'g Hints) -> Self {
        let listed = tables.iter().filter_map(|header| {
            Some(content::sample(header.sheet, header.row, header.column(Role::Group)?))
        });
        let is_total = |name: &&str| sounds_like_a_total(name) && words(name).len() == 1;
        let listed = listed.flatten().map(Cell::name).filter(|name| !is_total(name));
        let names = listed.chain(given.carriers.iter().map(|name| name.trim()));
        let names =
            names.map(|name| (key(name), name.to_owned())).filter(|(key, _)| !key.is_empty());
        Self { names: names.collect(), given }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    /// What a carrier's column holds, and the word that says so. `Alder` holds rates, as `Alder rate` does.
    fn column<'a>(&self, header: &'a str) -> Option<(Role, &'a str)> {
        const LONGEST: usize = 200;
        let is_chosen = self.given.columns.iter().any(|choice| choice.names(header));
        if self.is_empty() || is_chosen || self.given.choices([].into_iter()).ignores(header) {
            return None;
        } else if self.names.contains_key(&key(header)) {
            return Some((Role::Cost, ""));
        }
        let cuts = header
            .match_indices(|own: char| !own.is_alphanumeric())
            .take_while(|_| header.len() <= LONGEST);
        let mut parts = cuts.flat_map(|(at, _)| [&header[..at], &header[at..]]);
        parts.find_map(|part| {
            let word = part.trim_matches([' ', '_', '-', ':', '/']);
            self.names.get(&key(without_word(header, word)?))?;
            let name = Name::of(word.trim_start_matches(['(', '[']));
            let is_price = name.has_currency() && words(word).len() <= 1;
            let fits =
                |&role: &Role| name.fit_in_tender(role).is_some() || role == Role::Cost && is_price;
            Some(([Role::Cost, Role::Upper].into_iter().find(fits)?, word))
        })
    }

    /// The flags by which no carrier's column gets a role from its name.
    pub(super) fn hints(&self, sheets: &[&Sheet]) -> Hints {
        let mut hints = self.given.clone();
        for sheet in sheets.iter().filter(|_| !self.is_empty()) {
            let names = Header::best(sheet, Kind::Bids, self.given).names().map(|name| name.text);
            hints
                .ignored
                .extend(names.filter(|name| self.column(name).is_some()).map(str::to_owned));
        }
        hints
    }

    /// The carrier whose own bid sheet this is, by the sheet's name.
    fn owner(&self, sheet: &Sheet) -> Option<&str> {
        const BESIDE: [&str; 6] = ["bid", "bids", "sheet", "rates", "offer", "quote"];
        let stem = |file: &str| {
            let name = file.rsplit(['/', '\\']).next().unwrap_or(file);
            name.rsplit_once('.').map_or(name, |parts| parts.0).to_owned()
        };
        let mut names = sheet.title.clone().into_iter().chain([stem(&sheet.file)]);
        let carrier = names.find_map(|name| {
            let bare: String =
                words(&name).into_iter().filter(|word| !BESIDE.contains(&word.as_str())).collect();
            self.names.get(&key(&name)).or(self.names.get(&bare))
        });
        carrier.map(String::as_str)
    }

    /// The sheet as a table of lanes or of bids. The rules have the columns that are `asked`.
    pub(super) fn reading<'a>(
        &self,
        sheet: &'a Sheet,
        asked: &HashSet<String>,
        hints: &'a Hints,
    ) -> Result<Option<Reading<'a>>, Faults> {
        let mut header = Header::best(sheet, Kind::Bids, hints);
        if !header.is_complete() || is_a_plan(&header) {
            return Ok(None);
        }
        let across: Vec<_> =
            header.names().filter_map(|name| Some((name, self.column(name.text)?))).collect();
        let has = |header: &Header, role| header.column(role).is_some();
        let owner = self.owner(sheet).filter(|_| !has(&header, Role::Group));
        let is_a_list = across.is_empty()
            && has(&header, Role::Cost)
            && (has(&header, Role::Group) || owner.is_some());
        settle(&mut header, is_a_list, asked);
        let says_of_lanes = [Role::Volume, Role::CurrentRate, Role::Incumbent, Role::Attribute]
            .iter()
            .any(|&role| has(&header, role));
        if !is_a_list && across.is_empty() {
            header.kind = Kind::Volumes;
            return says_of_lanes.then(|| Reading::of_header(header)).transpose();
        }
        let (mut table, mut note) = (header.recipe()?, None);
        if let Some(owner) = owner.filter(|_| is_a_list) {
            table.constants.insert(Role::Group, owner.to_owned());
            note = Some(format!("by its name, it was read as the bids of {}", quoted(owner)));
        } else if !is_a_list {
            let columns: Vec<_> =
                across.iter().map(|(name, _)| Column::of(name.column, header.row)).collect();
            table.ignore.retain(|column| !columns.contains(column));
            (table.layout, table.across) = (Layout::Wide, Some(Role::Group));
            table.values =
                values(&across).map_err(|cause| Faults::one(sheet.place(header.row), cause))?;
        }
        let mut reading = Reading::of_list(header, table)?;
        reading.notes.extend(note.map(|text| Message::new(sheet.name(), text)));
        Ok(Some(reading))
    }
}

/// The word that marks the carriers' columns of each role.
fn values(across: &[(Cell, (Role, &str))]) -> Result<BTreeMap<Role, String>, String> {
    let mut first = BTreeMap::new();
    for &(name, (role, word)) in across {
        let (other, known) = *first.entry(role).or_insert((name, word));
        if known.to_lowercase() != word.to_lowercase() {
            return Err(format!(
                "the columns {} and {} of the carriers are not named alike; name them so, or say --ignore HEADER",
                quoted(other.text),
                quoted(name.text)
            ));
        }
    }
    Ok(first.into_iter().map(|(role, (_, word))| (role, word.to_owned())).collect())
}

/// Drops the roles that the table cannot have, and gives a role to each column that a rule is about.
fn settle(header: &mut Header, is_a_list: bool, asked: &HashSet<String>) {
    let has_ends = header.column(Role::From).is_some() && header.column(Role::To).is_some();
    // In a list of bids, an `id` that never repeats is the bid's own.
    let is_unique = |at| content::is_unique(content::sample(header.sheet, header.row, at));
    if is_a_list
        && has_ends
        && header.fit(Role::Id) == Fit::LastResort
        && header.column(Role::Id).is_some_and(is_unique)
    {
        header.forget(Role::Id);
    }
    keep_one_carrier(header);
    // A bid's minimum usually holds only if it wins, and a lower bound always does.
    let mut unfit = Vec::from_iter(
        (header.fit(Role::Lower) != Fit::Chosen || !is_a_list).then_some(Role::Lower),
    );
    unfit.extend([Role::From, Role::To].into_iter().filter(|_| !has_ends));
    unfit.extend([Role::Group, Role::Cost, Role::Upper].into_iter().filter(|_| !is_a_list));
    unfit.into_iter().for_each(|role| _ = header.forget(role));
    let is_asked = |name: &Cell| {
        let name = Name::of(name.text);
        let is_a_rule_column = Kind::AwardRules
            .roles()
            .any(|role| name.fit_in_tender(role).is_some_and(|fit| fit != Fit::Clue));
        asked.contains(&name.joined) && !is_a_rule_column && !name.has(REMARKS)
    };
    for name in Vec::from_iter(header.open().filter(is_asked)) {
        header.add(Role::Attribute, name);
    }
}
