//! Gathers the lanes of a tender. Any table may say something of a lane, and all must agree.

use compact_str::{CompactString, format_compact};
use foldhash::{HashMap, HashSet};

use super::carriers::Carriers;
use crate::{
    Faults, Message, Notes, Place, Places,
    place::Origin,
    quantity::Quantity,
    quoted,
    schema::{Kind, Role},
    sheet::{Row, is_blank},
    suggestion,
    table::cells::{Cells, Twins, yes_or_no},
    tender::{Bid, Lane},
};

/// So many unknown lanes get a suggestion, since each is compared with every lane.
const MOST_SUGGESTIONS: usize = 10;

type Ends = [CompactString; 2];

/// A value, and the row that first gave it.
type Stated<T> = Option<(T, Origin)>;

struct Draft {
    name: CompactString,
    ends: Stated<Ends>,
    volume: Stated<Quantity>,
    current_rate: Stated<Quantity>,
    incumbent: Stated<CompactString>,
    /// Those that a bid of the lane has, unless its own row says otherwise.
    attributes: Vec<CompactString>,
    place: Origin,
}

pub(super) struct Lanes<'a> {
    places: &'a Places,
    attributes: &'a [CompactString],
    list: Vec<Draft>,
    by_name: HashMap<CompactString, usize>,
    by_ends: HashMap<Ends, Vec<usize>>,
    /// The row of each lane in a table that has one row for each.
    rows: HashMap<(usize, usize), Origin>,
    suggestions: usize,
}

impl<'a> Lanes<'a> {
    pub(super) fn new(places: &'a Places, attributes: &'a [CompactString]) -> Self {
        let (list, by_name, by_ends, rows) = Default::default();
        Self { places, attributes, list, by_name, by_ends, rows, suggestions: 0 }
    }

    pub(super) fn name(&self, lane: usize) -> &str {
        &self.list[lane].name
    }

    /// Takes in what a row says of its lane, and returns the lane's position.
    pub(super) fn add_row<'b>(
        &mut self,
        cells: &Cells<'b>,
        row: Row<'b>,
    ) -> Result<usize, Message> {
        let name = |role| cells.name(row, role, &Twins::default()).map(CompactString::from);
        let (id, ends) = (name(Role::Id)?, [name(Role::From)?, name(Role::To)?]);
        let ends = Some(ends).filter(|ends| ends.iter().all(|end| !end.is_empty()));
        let (at, place) = (self.position(cells, row, id, ends.as_ref())?, cells.origin(row));
        // The rows of a wide table's list share the number of the row that they come from.
        if cells.recipe.kind == Kind::Volumes || cells.list.is_wide {
            let earlier = *self.rows.entry((cells.table, at)).or_insert(place);
            if earlier.number() != place.number() {
                let remedy = if cells.has(Role::Id) {
                    "give each lane a name of its own"
                } else {
                    "name the lanes in a column `lane`"
                };
                let cause = format!("the lane {} has two rows; {remedy}", quoted(self.name(at)));
                return Err(Message::from(cause).see(self.places.show(earlier)));
            }
        }
        let incumbent = name(Role::Incumbent)?;
        let is_a_flag = cells.recipe.kind == Kind::Bids
            && !cells.list.is_wide
            && yes_or_no(&incumbent).is_some();
        let incumbent =
            Some(incumbent).filter(|name| !name.is_empty() && !is_blank(name) && !is_a_flag);

        let (lane, places) = (&mut self.list[at], self.places);
        if let Some(ends) = ends.as_ref().filter(|_| lane.ends.is_none()) {
            self.by_ends.entry(ends.clone()).or_default().push(at);
        }
        let conflict = |what: &'static str| {
            let name = quoted(&lane.name);
            move |[new, old]: [String; 2], earlier: Origin| {
                Message::from(format!("the lane {name} has {what} {new} here, and {old} earlier"))
                    .see(places.show(earlier))
            }
        };
        let [route, volume, rate, carrier] =
            ["the ends", "the volume", "the current rate", "the incumbent"].map(conflict);
        let shown = |[from, to]: &Ends| format!("{} and {}", quoted(from), quoted(to));
        agree(&mut lane.ends, ends, place, shown, route)?;
        agree(
            &mut lane.volume,
            cells.volume(row, Role::Volume)?,
            place,
            Quantity::to_string,
            volume,
        )?;
        agree(
            &mut lane.current_rate,
            cells.rate(row, Role::CurrentRate)?,
            place,
            Quantity::to_string,
            rate,
        )?;
        agree(&mut lane.incumbent, incumbent, place, |name| quoted(name), carrier)?;
        for (header, known) in self.attributes.iter().zip(&mut lane.attributes) {
            if known.is_empty() && cells.describes_lanes(row) {
                *known = cells.attribute(row, header)?.unwrap_or_default().into();
            }
        }
        Ok(at)
    }

    /// Only a table with volumes can add a lane.
    fn position(
        &mut self,
        cells: &Cells,
        row: Row,
        id: CompactString,
        ends: Option<&Ends>,
    ) -> Result<usize, Message> {
        let between = ends.and_then(|ends| self.by_ends.get(ends)).map_or(&[][..], Vec::as_slice);
        let name = match (ends, between) {
            _ if !id.is_empty() => id,
            (None, _) => return Err("the row names no lane".into()),
            (_, &[only]) if !cells.has(Role::Id) || !cells.has(Role::Volume) => return Ok(only),
            (Some([from, to]), &[one, other, ..]) => {
                let [one, other, from, to] =
                    [self.name(one), self.name(other), from, to].map(quoted);
                return Err(format!("both the lanes {one} and {other} run from {from} to {to}; say which one in a column `lane`").into());
            }
            (Some([from, to]), _) => format_compact!("{from} to {to}"),
        };
        if let Some(&at) = self.by_name.get(&name) {
            return Ok(at);
        } else if !cells.has(Role::Volume) {
            self.suggestions += 1;
            let known = self.list.iter().map(|lane| lane.name.as_str());
            let hint =
                suggestion(&name, known.take_while(|_| self.suggestions <= MOST_SUGGESTIONS));
            return Err(
                format!("no table gives the volume of a lane {}{hint}", quoted(&name)).into()
            );
        }
        self.by_name.insert(name.clone(), self.list.len());
        let (ends, volume, current_rate, incumbent) = Default::default();
        let (attributes, place) =
            (vec![CompactString::default(); self.attributes.len()], cells.origin(row));
        self.list.push(Draft { name, ends, volume, current_rate, incumbent, attributes, place });
        Ok(self.list.len() - 1)
    }

    /// Gives each bid what it has from its lane. `bids` are sorted by their lanes.
    pub(super) fn finish(
        self,
        bids: &mut [Bid],
        carriers: &Carriers,
        notes: &mut Notes,
    ) -> Result<Vec<Lane>, Faults> {
        let (mut faults, mut lanes) = (Faults::default(), Vec::with_capacity(self.list.len()));
        let mut strangers = Vec::new();
        let (mut twins, mut known) = (HashMap::default(), HashMap::default());
        let has_a_list = self.rows.keys().map(|&(_, lane)| lane).collect::<HashSet<_>>();
        for (at, draft) in self.list.into_iter().enumerate() {
            let place = self.places.show(draft.place);
            let own = bids.partition_point(|bid| bid.lane < at)
                ..bids.partition_point(|bid| bid.lane <= at);
            let mut incumbents = Vec::new();
            if let Some((name, origin)) = &draft.incumbent {
                match known
                    .entry(name.clone())
                    .or_insert_with(|| incumbents_in(name, carriers))
                    .clone()
                {
                    Ok(found) if found.is_empty() => strangers.push((name.clone(), *origin)),
                    Ok(found) => incumbents = found,
                    Err(cause) => faults.add(self.places.show(*origin), cause),
                }
            }
            for bid in &mut bids[own] {
                bid.is_incumbent |= incumbents.contains(&bid.carrier);
                let blanks = bid
                    .attributes
                    .iter_mut()
                    .zip(&draft.attributes)
                    .filter(|(own, _)| own.is_empty());
                blanks.for_each(|(own, of_lane)| own.clone_from(of_lane));
            }
            // Where bids repeat their lanes, a slip would put the volume out twice.
            let (twin, origin) = twins
                .entry(draft.name.to_lowercase().replace(' ', ""))
                .or_insert((draft.name.clone(), draft.place));
            if *twin != draft.name && !has_a_list.contains(&at) {
                let cause = format!(
                    "{} and {} seem to be one lane, spelt in two ways; spell them alike",
                    quoted(&draft.name),
                    quoted(twin)
                );
                faults.add(place.clone(), Message::from(cause).see(self.places.show(*origin)));
            }
            let Some((volume, _)) = draft.volume else {
                faults.add(
                    place,
                    format!(
                        "the lane {} has no volume; if there is none, write 0",
                        quoted(&draft.name)
                    ),
                );
                continue;
            };
            let (ends, current_rate) =
                (draft.ends.unzip().0.unwrap_or_default(), draft.current_rate.unzip().0);
            lanes.push(Lane { id: draft.name, ends, volume, current_rate, place: draft.place });
        }
        if lanes.is_empty() && faults.is_empty() {
            faults.add(Place::file(&self.places.file), "no table has lanes with a volume");
        }
        faults.check()?;
        notes.extend(strangers.first().map(|(name, origin)| {
            let others = match strangers.len() - 1 {
                0 => String::new(),
                count => format!("; the same goes for the incumbents of {count} more lanes"),
            };
            Message::new(
                self.places.show(*origin),
                format!("the incumbent {} has no bid on any lane{others}", quoted(name)),
            )
        }));
        Ok(lanes)
    }
}

impl<'a> Cells<'a> {
    /// Whether the user's own columns in a row are about its whole lane, and not about one bid.
    fn describes_lanes(&self, row: Row<'a>) -> bool {
        self.recipe.kind == Kind::Volumes || self.list.is_wide || !self.is_blank(row, Role::Volume)
    }
}

/// Keeps what a row states, unless an earlier row states something else.
fn agree<T: PartialEq>(
    known: &mut Stated<T>,
    new: Option<T>,
    place: Origin,
    show: impl Fn(&T) -> String,
    conflict: impl FnOnce([String; 2], Origin) -> Message,
) -> Result<(), Message> {
    match (&known, new) {
        (Some((old, earlier)), Some(new)) if *old != new => {
            return Err(conflict([show(&new), show(old)], *earlier));
        }
        (None, new) => *known = new.map(|new| (new, place)),
        _ => {}
    }
    Ok(())
}

/// The carriers that a cell names. A lane that is split today has several.
fn incumbents_in(text: &str, carriers: &Carriers) -> Result<Vec<usize>, Message> {
    if let Some(only) = carriers.find(text)? {
        return Ok(vec![only]);
    }
    let mut found = Vec::new();
    for name in text.split([';', ',', '/', '+', '|']).map(str::trim) {
        found.extend(carriers.find(name)?);
    }
    match carriers.misspelt(text).filter(|_| found.is_empty()) {
        Some(fault) => Err(fault),
        None => Ok(found),
    }
}
