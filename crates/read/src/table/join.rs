//! Decides which rows describe the same lane, within one table and across tables.

use compact_str::{CompactString, format_compact};
use foldhash::{HashMap, HashSet};

use super::nodes::agree;
use crate::{
    Faults, Message, Places,
    chain::{Lane, Scope, Scoped, Terms},
    place::Origin,
    quoted, suggestion,
};

/// More lanes than this need not be seen to know that a row is ambiguous or parallel.
const MOST_CANDIDATES: usize = 8;

/// What a row calls its lane. A name that it does not give is empty.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Identity {
    pub(super) id: CompactString,
    pub(super) ends: [CompactString; 2],
    pub(super) group: CompactString,
}

pub(super) struct LaneRow {
    pub(super) identity: Identity,
    pub(super) scope: Scope,
    pub(super) terms: Terms,
    pub(super) is_two_way: Option<bool>,
}

/// The rows of one table that have one identity, and differ in product or period.
struct Bundle {
    rows: Vec<LaneRow>,
    /// Whether an earlier bundle of the table has the same identity.
    is_parallel: bool,
}

struct Joined {
    identity: Identity,
    is_two_way: Option<bool>,
    terms: Scoped<Terms>,
    place: Origin,
}

/// The ends, the group or nothing for any group, and whether there is an id.
type Route = ([CompactString; 2], Option<CompactString>, bool);

pub(super) struct Join<'a> {
    places: &'a Places,
    has_products: bool,
    lanes: Vec<Joined>,
    by_id: HashMap<CompactString, Vec<Mention>>,
    by_route: HashMap<Route, Vec<Mention>>,
    /// Each lane with the table and the scope of each of its rows.
    described: HashSet<(usize, usize, Scope)>,
}

/// A table's rows of a lane.
#[derive(Clone, Copy)]
struct Mention {
    lane: usize,
    table: usize,
}

impl<'a> Join<'a> {
    pub(super) fn new(places: &'a Places, has_products: bool) -> Self {
        let (by_id, by_route, described) = Default::default();
        Self { places, has_products, lanes: Vec::new(), by_id, by_route, described }
    }

    /// A product column with one value tells no rows apart.
    fn telling(&self, scope: Scope) -> Scope {
        Scope { product: scope.product.filter(|_| self.has_products), ..scope }
    }

    fn fault(&self, faults: &mut Faults, at: Origin, cause: String, see: Origin) {
        faults.add(self.places.show(at), Message::from(cause).see(self.places.show(see)));
    }

    pub(super) fn add_table(&mut self, rows: Vec<LaneRow>) -> Result<(), Faults> {
        let mut faults = Faults::default();
        for bundle in self.bundles(rows)? {
            let place = bundle.rows[0].terms.place;
            match self.lane_of(&bundle) {
                Ok(lane) => self.merge(lane, bundle, &mut faults),
                Err(other) => {
                    let cause = ambiguity(&bundle.rows[0].identity);
                    self.fault(&mut faults, place, cause, self.lanes[other].place);
                }
            }
        }
        faults.check()
    }

    fn bundles(&self, rows: Vec<LaneRow>) -> Result<Vec<Bundle>, Faults> {
        let (mut bundles, mut faults) = (Vec::<Bundle>::new(), Faults::default());
        let mut copies = HashMap::<Identity, Vec<usize>>::default();
        let mut counts = HashMap::<(usize, Scope), usize>::default();
        for row in rows {
            let own = copies.entry(row.identity.clone()).or_default();
            let first = own.first().copied().unwrap_or(bundles.len());
            let count = counts.entry((first, self.telling(row.scope))).or_default();
            if *count == own.len() {
                own.push(bundles.len());
                bundles.push(Bundle { rows: Vec::with_capacity(1), is_parallel: *count > 0 });
            }
            bundles[own[*count]].rows.push(row);
            *count += 1;
        }
        // Among parallel lanes, nothing says which one a row for all products or periods is about.
        for own in copies.values().filter(|own| own.len() > 1) {
            let mut rows = own.iter().flat_map(|&bundle| &bundles[bundle].rows);
            let first = &bundles[own[0]].rows[0];
            let reach = |row: &LaneRow| {
                let scope = self.telling(row.scope);
                (scope.product.is_some(), scope.period.is_some())
            };
            if !first.identity.id.is_empty() {
                let cause = format!("the id {} is repeated", quoted(&first.identity.id));
                self.fault(
                    &mut faults,
                    bundles[own[1]].rows[0].terms.place,
                    cause,
                    first.terms.place,
                );
            } else if let Some(row) = rows.find(|row| reach(row) != reach(first)) {
                self.fault(
                    &mut faults,
                    row.terms.place,
                    ambiguity(&row.identity),
                    first.terms.place,
                );
            }
        }
        faults.in_order().check().map(|()| bundles)
    }

    fn mentions(&self, identity: &Identity) -> impl Iterator<Item = Mention> {
        let Identity { id, ends, group } = identity;
        let groups = match group.is_empty() {
            true => vec![None],
            false => vec![Some(group.clone()), Some(CompactString::default())],
        };
        let with_ids: &[bool] = if id.is_empty() { &[false, true] } else { &[false] };
        let routes = groups.into_iter().flat_map(move |group| {
            with_ids.iter().map(move |&has_id| (ends.clone(), group.clone(), has_id))
        });
        let by_route = routes.filter_map(|route| self.by_route.get(&route));
        self.by_id
            .get(id)
            .into_iter()
            .chain(by_route)
            .flat_map(|own| own.iter().take(MOST_CANDIDATES))
            .copied()
    }

    /// The lane that a bundle describes, if it is known. The error is one of several that it could be.
    fn lane_of(&self, bundle: &Bundle) -> Result<Option<usize>, usize> {
        let (identity, table) = (&bundle.rows[0].identity, bundle.rows[0].terms.place.table());
        let collides = |lane: usize| {
            let mut scopes = bundle.rows.iter().map(|row| self.telling(row.scope));
            scopes.any(|scope| self.described.contains(&(lane, table, scope)))
        };
        let mut mentions: Vec<_> = self.mentions(identity).collect();
        if let Some(known) = self.by_id.get(&identity.id) {
            return if collides(known[0].lane) {
                Err(known[0].lane)
            } else {
                Ok(Some(known[0].lane))
            };
        }
        if bundle.is_parallel || mentions.iter().any(|own| own.table == table && collides(own.lane))
        {
            mentions.retain(|own| own.table != table);
        }
        let Some(&Mention { lane, .. }) = mentions.first() else { return Ok(None) };
        let known = &self.lanes[lane].identity;
        let differs = |own: &str, other: &str| !own.is_empty() && !other.is_empty() && own != other;
        let is_taken = collides(lane)
            || differs(&identity.id, &known.id)
            || differs(&identity.group, &known.group);
        if is_taken || mentions.iter().any(|own| own.lane != lane) {
            Err(lane)
        } else {
            Ok(Some(lane))
        }
    }

    fn merge(&mut self, lane: Option<usize>, bundle: Bundle, faults: &mut Faults) {
        let (identity, place) = (bundle.rows[0].identity.clone(), bundle.rows[0].terms.place);
        let lane = lane.unwrap_or_else(|| {
            let terms = Scoped::default();
            self.lanes.push(Joined { identity: identity.clone(), is_two_way: None, terms, place });
            self.lanes.len() - 1
        });
        let (mention, has_id) = (Mention { lane, table: place.table() }, !identity.id.is_empty());
        if has_id {
            self.by_id.entry(identity.id.clone()).or_default().push(mention);
        }
        for group in
            [None, Some(identity.group)].into_iter().filter(|_| !identity.ends[0].is_empty())
        {
            self.by_route.entry((identity.ends.clone(), group, has_id)).or_default().push(mention);
        }
        for row in bundle.rows {
            let (at, scope) = (row.terms.place, self.telling(row.scope));
            self.described.insert((lane, at.table(), scope));
            if let Err((noun, earlier)) = self.lanes[lane].take(row) {
                self.fault(faults, at, format!("this lane already has another {noun}"), earlier);
            }
        }
    }

    /// `site` gives the position of a node that a lane names.
    pub(super) fn finish(mut self, site: impl Fn(&str) -> usize) -> Result<Vec<Lane>, Faults> {
        // A matrix of capacities has a 0 where there is no lane.
        let is_closed = |terms: &Terms| !terms.tariff.is_given() && terms.most() == Some(0.into());
        self.lanes.retain(|lane| !lane.terms.values().all(is_closed));
        let mut faults = Faults::default();
        for lane in &self.lanes {
            let Identity { id, ends: [from, to], .. } = &lane.identity;
            let cause = if from.is_empty() {
                let known = self.lanes.iter().filter(|own| !own.identity.ends[0].is_empty());
                let ids = known.take(1000).map(|own| own.identity.id.as_str());
                format!("no lane has the id {}{}", quoted(id), suggestion(id, ids))
            } else if !lane.terms.values().any(|terms| terms.tariff.is_given()) {
                format!(
                    "no row gives a cost for the lane from {} to {}; if it is free, write 0",
                    quoted(from),
                    quoted(to)
                )
            } else {
                continue;
            };
            faults.add(self.places.show(lane.place), cause);
            if faults.is_full() {
                break;
            }
        }
        faults.check()?;
        let lane = |(number, lane): (usize, Joined)| {
            let Identity { id, ends, group } = lane.identity;
            Lane {
                id: if id.is_empty() { format_compact!("a{number}") } else { id },
                ends: ends.map(|name| site(&name)),
                group,
                is_two_way: lane.is_two_way.unwrap_or(false),
                terms: lane.terms,
            }
        };
        Ok((1..).zip(self.lanes).map(lane).collect())
    }
}

impl Joined {
    /// The error is what the row contradicts, and where that stands.
    fn take(&mut self, row: LaneRow) -> Result<(), (&'static str, Origin)> {
        let name = |known: &mut CompactString, given: CompactString| {
            if known.is_empty() {
                *known = given;
                return true;
            }
            given.is_empty() || *known == given
        };
        let (Identity { id, ends: [from, to], group }, given) = (row.identity, row.terms);
        let of_lane = [
            ("id", name(&mut self.identity.id, id)),
            ("origin", name(&mut self.identity.ends[0], from)),
            ("destination", name(&mut self.identity.ends[1], to)),
            ("group", name(&mut self.identity.group, group)),
            ("value for two-way", agree(&mut self.is_two_way, row.is_two_way)),
        ];
        let known = self.terms.entry(row.scope);
        let earlier = std::mem::replace(&mut known.place, given.place);
        let of_terms = [
            ("lower bound", agree(&mut known.lower, given.lower)),
            ("capacity", agree(&mut known.upper, given.upper)),
            ("cost", agree(&mut known.tariff.cost, given.tariff.cost)),
            ("fixed cost", agree(&mut known.tariff.fixed, given.tariff.fixed)),
            ("min charge", agree(&mut known.tariff.min_charge, given.tariff.min_charge)),
            ("lead time", agree(&mut known.lead_time, given.lead_time)),
        ];
        let checks = of_lane
            .map(|own| (own, self.place))
            .into_iter()
            .chain(of_terms.map(|own| (own, earlier)));
        for ((noun, agrees), place) in checks {
            if !agrees {
                return Err((noun, place));
            }
        }
        Ok(())
    }
}

fn ambiguity(identity: &Identity) -> String {
    match &identity.ends {
        [from, _] if from.is_empty() => format!("the id {} is repeated", quoted(&identity.id)),
        [from, to] => format!(
            "several lanes run from {} to {}, and nothing says which rows belong together; give each lane its own `id` in every row",
            quoted(from),
            quoted(to)
        ),
    }
}
