//! Matches the rows of a plan to a model's players.

use compact_str::CompactString;
use foldhash::{HashMap, HashMapExt, HashSet};

use super::{
    Faults, Message, Notes, Place,
    entry::Entry,
    flows::{Flows, Unit, guarded},
    quantity::Unfit,
    quoted,
    schema::PeriodName,
    sheet::cleaned,
    suggestion,
};

const SUGGESTIONS: usize = 10;

/// A player or a sum, as a plan may name it.
pub struct Named<'a> {
    /// Its id.
    pub id: &'a str,
    /// What a table calls it, such as the id of its lane.
    pub name: &'a str,
    /// Its kind, its product, its period and its carrier, as its labels give them.
    pub labels: [&'a str; 4],
    /// The names of a lane's two nodes.
    pub ends: Option<[&'a str; 2]>,
    /// Whether a plan must state it.
    pub need: Need,
}

/// Whether a plan must state a flow.
#[derive(Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Need {
    /// Left out, it is 0.
    Stated,
    /// Left out, it follows from the others, as a node's flow or a stock does.
    Derived,
    /// A sum with a cost. It follows from the others, whatever a table says.
    PricedSum,
    /// A sum that is no player. Those come last.
    Sum,
}

/// Tells the copies of a lane or a node apart. A label that no player has counts for nothing in a row.
struct Scopes<'a> {
    kinds: HashSet<&'a str>,
    has_products: bool,
    has_periods: bool,
    has_carriers: bool,
}

type Scope = Option<Box<(CompactString, String, PeriodName, String)>>;

impl<'a> Scopes<'a> {
    fn new(named: &[Named<'a>]) -> Self {
        let has = |at: usize| named.iter().any(|own| !own.labels[at].is_empty());
        let kinds = named.iter().map(|own| own.labels[0]).filter(|kind| !kind.is_empty()).collect();
        Self { kinds, has_products: has(1), has_periods: has(2), has_carriers: has(3) }
    }

    fn of(&self, [kind, product, period, carrier]: [&str; 4]) -> Scope {
        let bare = |name: &str| cleaned(name).trim_start_matches('\'').to_lowercase();
        let kind = if self.kinds.contains(kind) { kind } else { "" };
        let product = if self.has_products { product } else { "" };
        let period = if self.has_periods { period } else { "" };
        let carrier = if self.has_carriers { carrier } else { "" };
        let is_plain = [kind, product, period, carrier] == [""; 4];
        (!is_plain).then(|| {
            Box::new((kind.into(), bare(product), PeriodName::of(&bare(period)), bare(carrier)))
        })
    }

    fn of_entry(&self, entry: &Entry) -> Scope {
        self.of(entry.labels.as_ref()?.each_ref().map(|label| label.as_str()))
    }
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
    /// A flow for each player, in model order and in steps of 1/`scale`. One that is to be derived has none.
    pub fn steps(
        &self,
        named: &[Named],
        scale: i64,
        purpose: Purpose,
        notes: &mut Notes,
    ) -> Result<Vec<Option<i64>>, Faults> {
        let players = &named[..named.partition_point(|own| own.need != Need::Sum)];
        let lanes = players.iter().filter(|player| player.need == Need::Stated).count();
        let is_in_order = self.entries.len() == players.len()
            && self
                .entries
                .iter()
                .zip(players)
                .all(|(entry, player)| entry.id == player.id && entry.fits(player));
        let entries = if self.is_named && !is_in_order {
            self.matched(named, purpose, notes)?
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
            let is_read = player.need != Need::PricedSum || self.unit != Unit::Real;
            let Some(entry) = entry.filter(|_| is_read) else {
                return (player.need == Need::Stated).then_some(0);
            };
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
        let mut idle = omitted().filter(|&at| players[at].need == Need::Stated);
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
        let scopes = Scopes::new(players);
        let own: Vec<_> = players.iter().map(|player| scopes.of(player.labels)).collect();
        let (mut by_id, mut by_ends) = (HashMap::<_, [usize; 2]>::new(), HashMap::new());
        let mut spellings =
            Vec::from_iter(SPELLINGS[..if self.unit == Unit::Real { 3 } else { 1 }].iter().rev());
        // Of the ids `=a` and `'=a`, our own CSV writes the first as the second is spelt.
        if self.unit == Unit::Real && self.entries.iter().any(|entry| entry.id.starts_with("''")) {
            spellings.push(&SPELLINGS[1]);
        }
        for spell in spellings {
            for (at, player) in players.iter().enumerate() {
                by_id.insert((spell(player.id), None), [at; 2]);
            }
            // The way back on a two-way lane follows the way there, under the same name.
            for (at, player) in players
                .iter()
                .enumerate()
                .filter(|&(at, player)| player.name != player.id || own[at].is_some())
            {
                let is_back =
                    at > 0 && players[at - 1].name == player.name && own[at - 1] == own[at];
                by_id
                    .insert((spell(player.name), own[at].clone()), [at - usize::from(is_back), at]);
            }
        }
        let route = |entry: &Entry| Some((entry.lane()?.clone(), scopes.of_entry(entry)));
        let mut rows = HashMap::<_, usize>::new();
        self.entries
            .iter()
            .filter_map(route)
            .for_each(|route| *rows.entry(route).or_default() += 1);
        for spell in &SPELLINGS[..if rows.is_empty() { 0 } else { 3 }] {
            let mut spelt = HashMap::<_, Vec<usize>>::new();
            for (at, ends) in
                players.iter().enumerate().filter_map(|(at, player)| Some((at, player.ends?)))
            {
                let ends = ends.map(|end| CompactString::from(spell(end)));
                spelt.entry((ends, own[at].clone())).or_default().push(at);
            }
            spelt.into_iter().for_each(|(ends, lanes)| _ = by_ends.entry(ends).or_insert(lanes));
        }
        let find = |entry: &Entry| {
            let by = |scope| by_id.get(&(entry.id.to_string(), scope));
            // A bid has an id of its own, beside which its carrier says nothing more.
            let both =
                by(scopes.of_entry(entry)).or_else(|| by(None).filter(|_| scopes.has_carriers))?;
            Some(both.iter().copied().find(|&at| entry.fits(&players[at])).unwrap_or(both[0]))
        };
        let (mut entries, mut faults, mut unknown) =
            (vec![None; players.len()], Faults::default(), Vec::new());
        let mut moved = None;
        for entry in &self.entries {
            let named = find(entry);
            // A rule has a row for each value that it is about, all under one name.
            let is_sum = |at: usize| matches!(players[at].need, Need::Sum | Need::PricedSum);
            if named.is_some_and(is_sum) && self.unit == Unit::Real {
                continue;
            }
            let lanes = route(entry).and_then(|route| Some((by_ends.get(&route)?, rows[&route])));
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
                Some(_) if entry.id.is_empty() || find(entry).is_some() => {
                    format!("the model has no lane {}", entry.route())
                }
                _ => {
                    let known = players
                        .iter()
                        .map(|player| player.name)
                        .filter(|&name| name != entry.id)
                        .take_while(|_| count < SUGGESTIONS);
                    format!(
                        "the model has no {} {}{}",
                        if scopes.has_carriers { "such bid on" } else { "player" },
                        quoted(&entry.id),
                        suggestion(&entry.id, known)
                    )
                }
            };
            let cause = cause + &entry.scope(&scopes);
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

    /// The end of a message about a row that matches nothing.
    fn scope(&self, scopes: &Scopes) -> String {
        let labels = self.labels.as_deref().cloned().unwrap_or_default();
        let parts = [
            ("product", scopes.has_products, &labels[1]),
            ("period", scopes.has_periods, &labels[2]),
            ("carrier", scopes.has_carriers, &labels[3]),
        ];
        let part = |(noun, _, name): (&str, bool, &CompactString)| match name.is_empty() {
            true => format!("; the row names no {noun}"),
            false => format!("; the row's {noun} is {}", quoted(name)),
        };
        parts.into_iter().filter(|own| own.1).map(part).collect()
    }

    fn route(&self) -> String {
        format!("from {} to {}", quoted(&self.ends[0]), quoted(&self.ends[1]))
    }
}
