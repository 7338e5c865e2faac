//! Matches the rows of a plan to a model's players.

use compact_str::CompactString;
use foldhash::{HashMap, HashMapExt};

use super::{
    Faults, Message, Notes, Place,
    entry::Entry,
    flows::{Flows, Unit, guarded},
    quantity::Unfit,
    quoted,
    sheet::cleaned,
    suggestion,
};

const SUGGESTIONS: usize = 10;

/// A player as a plan may name it.
pub struct Named<'a> {
    /// Its id.
    pub id: &'a str,
    /// An arc's two nodes.
    pub ends: Option<[&'a str; 2]>,
    /// Whether it is a node, whose flow follows from those of the arcs.
    pub is_node: bool,
}

/// What a plan is read for.
#[derive(Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// It must fit the model.
    Verify,
    /// An older plan may use lanes that the model no longer has.
    Start,
}

/// The ways in which a file may spell a name. A table's cells come cleaned, and with or without
/// their guard, since a spreadsheet may drop it. Earlier ones take precedence.
const SPELLINGS: [fn(&str) -> String; 3] =
    [str::to_owned, |name| cleaned(&guarded(name)).into(), |name| cleaned(name).into()];

impl Flows {
    /// A flow for each player, in model order and in steps of 1/`scale`. A node that the plan leaves
    /// out has none.
    pub fn steps(
        &self,
        players: &[Named],
        scale: i64,
        purpose: Purpose,
        notes: &mut Notes,
    ) -> Result<Vec<Option<i64>>, Faults> {
        let lanes = players.iter().filter(|player| !player.is_node).count();
        let is_in_order = self.entries.len() == players.len()
            && self
                .entries
                .iter()
                .zip(players)
                .all(|(entry, player)| entry.id == player.id && entry.fits(player));
        let entries = if self.is_named && !is_in_order {
            self.matched(players, purpose, notes)?
        } else if self.entries.len() == players.len()
            || self.unit == Unit::Real && self.entries.len() == lanes
        {
            (0..players.len()).map(|at| self.entries.get(at)).collect()
        } else {
            let cause = format!(
                "it has {} flows, but the model has {} players",
                self.entries.len(),
                players.len()
            );
            return Err(self.fault(cause));
        };
        let mut faults = Faults::default();
        let convert = |(entry, player): (&Option<&Entry>, &Named)| {
            let Some(entry) = entry else { return (!player.is_node).then_some(0) };
            let steps = self.convert(entry.amount, scale).inspect_err(|&unfit| {
                let cause = match unfit {
                    Unfit::TooFine => format!(
                        "lies between the model's steps of 1/{scale}; give the --scale of the solve"
                    ),
                    _ => unfit.to_string(),
                };
                faults.add(
                    self.place(entry),
                    format!("the flow {} of {} {cause}", entry.amount, quoted(player.id)),
                );
            });
            steps.ok()
        };
        let steps = entries.iter().zip(players).map(convert).collect();
        faults.check()?;
        let omitted = || (0..players.len()).filter(|&at| entries[at].is_none());
        let mut idle = omitted().filter(|&at| !players[at].is_node);
        if let Some(first) = idle.next() {
            let others = match idle.count() {
                0 => String::new(),
                count => format!(", as do {count} more that it leaves out"),
            };
            notes.push(Message::new(
                Place::file(&self.file),
                format!(
                    "it has no flow for {}, which therefore carries 0{others}",
                    quoted(players[first].id)
                ),
            ));
        }
        Ok(steps)
    }

    fn place(&self, entry: &Entry) -> Place {
        Place { row: Some(entry.place).filter(|&row| row > 0), ..Place::file(&self.file) }
    }

    /// Each player's entry, if it has one.
    fn matched(
        &self,
        players: &[Named],
        purpose: Purpose,
        notes: &mut Notes,
    ) -> Result<Vec<Option<&Entry>>, Faults> {
        let (mut by_id, mut by_ends) = (HashMap::new(), HashMap::new());
        for spell in SPELLINGS[..if self.unit == Unit::Real { 3 } else { 1 }].iter().rev() {
            by_id.extend(players.iter().enumerate().map(|(at, player)| (spell(player.id), at)));
        }
        // Of the ids `=a` and `'=a`, our own CSV writes the first as the second is spelt.
        if self.unit == Unit::Real && self.entries.iter().any(|entry| entry.id.starts_with("''")) {
            by_id.extend(
                players.iter().enumerate().map(|(at, player)| (SPELLINGS[1](player.id), at)),
            );
        }
        let mut rows = HashMap::<_, usize>::new();
        self.entries
            .iter()
            .filter_map(Entry::lane)
            .for_each(|ends| *rows.entry(ends).or_default() += 1);
        for spell in &SPELLINGS[..if rows.is_empty() { 0 } else { 3 }] {
            let mut spelt = HashMap::<_, Vec<usize>>::new();
            for (at, ends) in
                players.iter().enumerate().filter_map(|(at, player)| Some((at, player.ends?)))
            {
                spelt.entry(ends.map(|end| CompactString::from(spell(end)))).or_default().push(at);
            }
            spelt.into_iter().for_each(|(ends, lanes)| _ = by_ends.entry(ends).or_insert(lanes));
        }
        let (mut entries, mut faults, mut unknown) =
            (vec![None; players.len()], Faults::default(), Vec::new());
        let mut moved = None;
        for entry in &self.entries {
            let named = by_id.get(entry.id.as_str()).copied();
            let lanes = entry.lane().and_then(|ends| Some((by_ends.get(ends)?, rows[ends])));
            let at = match (named, lanes) {
                (Some(at), _) if entry.fits(&players[at]) => at,
                (_, Some((lanes, rows))) if lanes.len() == 1 || lanes.len() == rows => {
                    moved = moved.or(named.map(|_| entry));
                    lanes.iter().copied().find(|&at| entries[at].is_none()).unwrap_or(lanes[0])
                }
                (_, Some((lanes, _))) => {
                    let cause = format!(
                        "{} lanes run {}; say which one in a column `id`",
                        lanes.len(),
                        entry.route()
                    );
                    faults.add(self.place(entry), cause);
                    continue;
                }
                (Some(at), None) if purpose == Purpose::Verify => at,
                (_, None) => {
                    unknown.push(entry);
                    continue;
                }
            };
            if entries[at].replace(entry).is_some() {
                faults.add(self.place(entry), format!("{} has two flows", quoted(players[at].id)));
            }
        }
        notes.extend(moved.map(|entry| {
            Message::new(
                self.place(entry),
                format!(
                    "the model's {} has other ends, so this row was matched by `from` and `to`",
                    quoted(&entry.id)
                ),
            )
        }));
        let is_lenient = purpose == Purpose::Start && unknown.len() < self.entries.len();
        for (count, entry) in unknown.iter().enumerate() {
            let cause = match entry.lane() {
                Some(_) if entry.id.is_empty() || by_id.contains_key(entry.id.as_str()) => {
                    format!("the model has no lane {}", entry.route())
                }
                _ => {
                    let known =
                        players.iter().map(|player| player.id).take_while(|_| count < SUGGESTIONS);
                    format!(
                        "the model has no player {}{}",
                        quoted(&entry.id),
                        suggestion(&entry.id, known)
                    )
                }
            };
            if is_lenient {
                notes.push(Message::new(
                    self.place(entry),
                    format!("{} rows were left out, the first because {cause}", unknown.len()),
                ));
                break;
            }
            faults.add(self.place(entry), cause);
        }
        faults.check().map(|()| entries)
    }
}

impl Entry {
    fn lane(&self) -> Option<&[CompactString; 2]> {
        Some(&self.ends).filter(|ends| ends.iter().all(|end| !end.is_empty()))
    }

    /// Whether its ends, if it gives them, are the player's.
    fn fits(&self, player: &Named) -> bool {
        let Some(ends) = player.ends else { return true };
        let is_spelt = |(own, end): (&CompactString, &str)| {
            own == end || SPELLINGS.iter().any(|spell| *own == spell(end))
        };
        self.lane().is_none_or(|own| own.iter().zip(ends).all(is_spelt))
    }

    fn route(&self) -> String {
        format!("from {} to {}", quoted(&self.ends[0]), quoted(&self.ends[1]))
    }
}
