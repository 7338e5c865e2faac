//! Dicuts: the demand of a set of nodes must come in by lanes that are open.
//!
//! An arc into the set serves at most the demand that it can reach inside, and nothing while its switch
//! is off. So its flow may be replaced by that demand times the switch, and the sum still covers the
//! set's net demand. Along a chain of stock these are the (l, S) inequalities. Sets are grown from each
//! demand, or found by a minimum cut, and the same is done for supplies with the arcs turned round.
//!
//! Sources: Barany, Van Roy and Wolsey (1984); Rardin and Wolsey (1993); Ortega and Wolsey (2003).

use foldhash::HashSet;

use super::{Built, Entry, Round, Separator};
use crate::base::meter::{Meter, Metered};
use crate::base::work;
use crate::mip::WHOLE;
use crate::mip::blocks::{Blocks, OUTSIDE};
use crate::mip::program::{Program, Row, to_double};

pub(super) const ENTRY: Entry = Entry { name: "dicut", waits: false, build };

/// The most nodes of a set that is grown, and of one in which the reach of each arc is worked out.
const LARGEST_GROWN: usize = 12;
const LARGEST_TRACED: usize = 64;
/// How many sets, one inside the other, a minimum cut gives.
const NESTED_SETS: usize = 4;
/// The least share of the demand by which a cut must be broken.
const LEAST_LACK: f64 = 0.01;
/// An arc with less room than this share of the demand is full.
const FULL: f64 = 1e-5;

/// An arc as its head or its tail sees it.
#[derive(Clone, Copy)]
struct Link {
    column: u32,
    neighbour: u32,
}

/// The networks with their arcs in one of the two directions.
struct Graph {
    demands: Vec<i128>,
    inward: Vec<Vec<Link>>,
    outward: Vec<Vec<Link>>,
    /// The nodes with a demand, in the order in which sets start from them.
    seeds: Vec<u32>,
}

struct Dicuts {
    graphs: [Graph; 2],
    rng: fastrand::Rng,
}

/// An arc at the point: its flow, and its lowest switch.
#[derive(Clone, Copy)]
struct Usage {
    flow: f64,
    opening: f64,
    choice: usize,
}

fn build(program: &Program, meter: &mut Meter) -> Built {
    if program.projection.is_some() {
        return Ok(None);
    }
    let blocks = Blocks::of(program, meter)?;
    let graphs = [false, true].map(|is_turned| Graph::new(program, &blocks, is_turned));
    let has_seeds = graphs.iter().any(|graph| !graph.seeds.is_empty());
    Ok(has_seeds.then(|| Box::new(Dicuts { graphs, rng: fastrand::Rng::with_seed(0) }) as _))
}

impl Graph {
    fn new(program: &Program, blocks: &Blocks, is_turned: bool) -> Self {
        let intakes = blocks.nodes.iter().map(|node| node.intake(program));
        let demands: Vec<i128> =
            intakes.map(|(least, most)| if is_turned { -most } else { least }).collect();
        let mut inward = vec![Vec::new(); demands.len()];
        let mut outward = inward.clone();
        for (column, ends) in (0..).zip(&blocks.ends) {
            let [tail, head] =
                if is_turned { [ends.head, ends.tail] } else { [ends.tail, ends.head] };
            if head != OUTSIDE {
                inward[head as usize].push(Link { column, neighbour: tail });
            }
            if tail != OUTSIDE {
                outward[tail as usize].push(Link { column, neighbour: head });
            }
        }
        let seeds = (0..demands.len() as u32).filter(|&node| demands[node as usize] > 0).collect();
        Self { demands, inward, outward, seeds }
    }
}

impl Separator for Dicuts {
    fn separate(
        &mut self,
        round: &mut Round,
        cuts: &mut Vec<Row>,
        meter: &mut Meter,
    ) -> Metered<()> {
        let values = round.relaxed.values;
        let usage = |(switches, &flow): (&smallvec::SmallVec<_>, &f64)| {
            let choices = switches.iter().map(|own: &super::linking::Switch| own.choice);
            match choices.min_by(|&a, &b| values[a].total_cmp(&values[b])) {
                Some(choice) => Usage { flow, opening: values[choice], choice },
                None => Usage { flow, opening: f64::INFINITY, choice: 0 },
            }
        };
        let usages: Vec<Usage> = round.linking.switches.iter().zip(values).map(usage).collect();
        meter.spend(work::STEP * usages.len())?;
        if !usages.iter().any(|own| own.flow > WHOLE && own.opening < 1.0 - WHOLE) {
            return Ok(());
        }
        // A cut of switches alone cannot be met by sending flow round a cycle, so those go first.
        let switched = |own: &Usage| match own.opening {
            f64::INFINITY => *own,
            opening => Usage { flow: if opening > WHOLE { f64::INFINITY } else { 0.0 }, ..*own },
        };
        let switched: Vec<Usage> = usages.iter().map(switched).collect();
        let enough = cuts.len() + round.relaxed.plenty.min(1 << 20);
        for usages in [switched, usages] {
            for graph in &mut self.graphs {
                self.rng.shuffle(&mut graph.seeds);
                let mut search = Search::new(graph, round.relaxed.program, &usages);
                let mut spent = 0;
                for &seed in &graph.seeds {
                    search.grow(seed, cuts);
                    search.cut_off(seed, cuts);
                    spent += search.work;
                    meter.spend(std::mem::take(&mut search.work))?;
                    if spent > round.relaxed.work / 4 {
                        break;
                    }
                }
            }
            if cuts.len() > enough && round.relaxed.is_root {
                break;
            }
        }
        Ok(())
    }
}

/// The search for sets at one point.
struct Search<'a> {
    graph: &'a Graph,
    program: &'a Program,
    usages: &'a [Usage],
    /// The links that carry flow.
    used_inward: Vec<Vec<Link>>,
    used_outward: Vec<Vec<Link>>,
    /// The set in hand, and each node's place in it.
    set: Vec<u32>,
    places: Vec<Option<u32>>,
    /// For each place, the demand that can be reached from there inside the set.
    reaches: Vec<i128>,
    /// The keys of the sets that have given a cut.
    tried: HashSet<u64>,
    /// For a minimum cut: what each arc carries, and what each supply has given.
    carried: Vec<f64>,
    given: Vec<f64>,
    work: usize,
}

impl<'a> Search<'a> {
    fn new(graph: &'a Graph, program: &'a Program, usages: &'a [Usage]) -> Self {
        let used = |all: &[Vec<Link>]| {
            let is_used = |link: &Link| usages[link.column as usize].flow > WHOLE;
            all.iter().map(|links| links.iter().copied().filter(is_used).collect()).collect()
        };
        Self {
            graph,
            program,
            usages,
            used_inward: used(&graph.inward),
            used_outward: used(&graph.outward),
            set: Vec::new(),
            places: vec![None; graph.demands.len()],
            reaches: Vec::new(),
            tried: HashSet::default(),
            carried: vec![0.0; usages.len()],
            given: vec![0.0; graph.demands.len()],
            work: work::LOOKUP * graph.demands.len() + work::STEP * usages.len(),
        }
    }

    fn place(&self, node: u32) -> Option<u32> {
        *self.places.get(node as usize)?
    }

    fn push(&mut self, node: u32) {
        self.places[node as usize] = Some(self.set.len() as u32);
        self.set.push(node);
    }

    fn truncate(&mut self, length: usize) {
        for node in self.set.drain(length..) {
            self.places[node as usize] = None;
        }
    }

    fn demand(&self) -> i128 {
        self.set.iter().map(|&node| self.graph.demands[node as usize]).sum()
    }

    /// Works out the reaches, none of which need be above the set's `demand`.
    fn trace(&mut self, demand: i128) {
        self.reaches.clear();
        self.reaches.resize(self.set.len(), demand);
        if self.set.len() > LARGEST_TRACED || self.set.len() == 1 {
            return;
        }
        let mut masks = [0u64; LARGEST_TRACED];
        for (at, &node) in self.set.iter().enumerate() {
            let links = &self.graph.outward[node as usize];
            self.work += links.len();
            let places = links.iter().filter_map(|link| self.place(link.neighbour));
            masks[at] = places.fold(1 << at, |mask, place| mask | 1 << place);
        }
        let masks = &mut masks[..self.set.len()];
        for via in 0..masks.len() {
            let onward = masks[via];
            for mask in masks.iter_mut().filter(|mask| **mask >> via & 1 == 1) {
                *mask |= onward;
            }
        }
        self.work += masks.len() * masks.len();
        for (reach, mask) in self.reaches.iter_mut().zip(masks) {
            let reached = self.set.iter().enumerate().filter(|(at, _)| *mask >> at & 1 == 1);
            let demands = reached.map(|(_, &node)| self.graph.demands[node as usize].max(0));
            *reach = demand.min(demands.sum());
        }
    }

    /// The share of the set's demand that its dicut leaves uncovered at the point.
    fn lack(&mut self) -> f64 {
        let demand = self.demand();
        if demand <= 0 {
            return f64::NEG_INFINITY;
        }
        self.trace(demand);
        let mut covered = 0.0;
        for (&node, &reach) in self.set.iter().zip(&self.reaches) {
            let links = &self.used_inward[node as usize];
            self.work += work::STEP * (1 + links.len());
            for link in
                links.iter().filter(|link| reach > 0 && self.place(link.neighbour).is_none())
            {
                let Usage { flow, opening, .. } = self.usages[link.column as usize];
                covered += flow.min(to_double(reach) * opening);
            }
        }
        1.0 - covered / to_double(demand)
    }

    /// Adds the set's dicut, if it is new and the point breaks it.
    fn offer(&mut self, cuts: &mut Vec<Row>) {
        let key = self.set.iter().map(|&node| fastrand::Rng::with_seed(node.into()).u64(..));
        if !self.tried.insert(key.fold(0, |all, own| all ^ own)) || self.lack() < LEAST_LACK {
            return;
        }
        let demand = self.demand();
        let mut terms = Vec::new();
        for (&node, &reach) in self.set.iter().zip(&self.reaches).filter(|(_, reach)| **reach > 0) {
            let links = self.graph.inward[node as usize].iter();
            for link in links.filter(|link| self.place(link.neighbour).is_none()) {
                let column = link.column as usize;
                let Usage { flow, opening, choice } = self.usages[column];
                let most = reach.min(self.program.columns[column].upper.into());
                let switches = to_double(most) * opening <= flow + WHOLE;
                terms.push(if switches { (choice, -most) } else { (column, -1) });
            }
        }
        self.work += work::MOVE * terms.len();
        terms.sort_unstable();
        terms.dedup_by(|later, first| {
            let repeats = later.0 == first.0;
            if repeats {
                first.1 = (first.1 + later.1).max(-demand);
            }
            repeats
        });
        cuts.push(Row::new(terms, None, Some(-demand), &self.program.columns));
    }

    /// Grows a set by the neighbour that leaves the most uncovered, and offers the best on the way.
    fn grow(&mut self, seed: u32, cuts: &mut Vec<Row>) {
        self.push(seed);
        let mut best = (self.lack(), 1);
        let mut neighbours = Vec::new();
        while self.set.len() < LARGEST_GROWN {
            let last = self.set[self.set.len() - 1] as usize;
            let links = self.used_inward[last].iter().chain(&self.used_outward[last]);
            neighbours.extend(links.map(|link| link.neighbour));
            neighbours.retain(|&node| node != OUTSIDE && self.place(node).is_none());
            neighbours.sort_unstable();
            neighbours.dedup();
            let mut next = None;
            let mut greatest = f64::NEG_INFINITY;
            for &node in &neighbours {
                self.push(node);
                let lack = self.lack();
                self.truncate(self.set.len() - 1);
                if lack > greatest {
                    next = Some(node);
                    greatest = lack;
                }
            }
            let Some(node) = next.filter(|_| greatest > best.0 - 0.5) else { break };
            self.push(node);
            if greatest > best.0 + WHOLE {
                best = (greatest, self.set.len());
            }
        }
        self.truncate(best.1);
        self.offer(cuts);
        self.truncate(0);
    }

    /// Sends the seed's demand to it, by the shortest paths that have room, and offers the set that
    /// stops that.
    fn cut_off(&mut self, seed: u32, cuts: &mut Vec<Row>) {
        let demand = to_double(self.graph.demands[seed as usize]);
        let mut missing = demand;
        let mut touched = Vec::new();
        while missing > LEAST_LACK * demand {
            self.push(seed);
            let Some(path) = self.path_from(0, demand) else {
                self.offer_nested(demand, cuts);
                break;
            };
            let amount = path.iter().map(|step| step.room).fold(missing, f64::min);
            for step in &path {
                match step.by {
                    Way::Along(column) => self.carried[column] += amount,
                    Way::Against(column) => self.carried[column] -= amount,
                    Way::Supply(node) => self.given[node] += amount,
                }
            }
            touched.extend(path.into_iter().map(|step| step.by));
            missing -= amount;
            self.truncate(0);
        }
        self.truncate(0);
        for way in touched {
            match way {
                Way::Along(column) | Way::Against(column) => self.carried[column] = 0.0,
                Way::Supply(node) => self.given[node] = 0.0,
            }
        }
    }

    /// Offers the set, and then the sets that would stop the demand if all arcs into the last were open.
    fn offer_nested(&mut self, demand: f64, cuts: &mut Vec<Row>) {
        let mut opened = 0;
        for _ in 0..NESTED_SETS {
            self.offer(cuts);
            let end = self.set.len();
            for at in std::mem::replace(&mut opened, end)..end {
                for link in &self.graph.inward[self.set[at] as usize] {
                    self.work += work::STEP;
                    if link.neighbour != OUTSIDE && self.place(link.neighbour).is_none() {
                        self.push(link.neighbour);
                    }
                }
            }
            if self.set.len() == end || self.path_from(end, demand).is_some() {
                return;
            }
        }
    }

    /// A path with room from a supply to the set's nodes from the place `first` on. Without one, the set
    /// becomes all that can reach those.
    fn path_from(&mut self, first: usize, demand: f64) -> Option<Vec<Step>> {
        let least = FULL * demand;
        let known = self.set.len();
        let mut steps: Vec<Step> = Vec::new();
        let mut at = first;
        let last = 'search: loop {
            let node = *self.set.get(at)? as usize;
            let spare = -to_double(self.graph.demands[node]) - self.given[node];
            if spare > least {
                break Step { by: Way::Supply(node), room: spare, toward: at };
            }
            let inward = self.used_inward[node].len();
            self.work += work::STEP * (1 + inward + self.used_outward[node].len());
            for index in 0..inward + self.used_outward[node].len() {
                let link = match index.checked_sub(inward) {
                    None => self.used_inward[node][index],
                    Some(index) => self.used_outward[node][index],
                };
                let column = link.column as usize;
                let Usage { flow, opening, .. } = self.usages[column];
                let (by, room) = match index < inward {
                    true => (Way::Along(column), flow.min(demand * opening) - self.carried[column]),
                    false => (Way::Against(column), self.carried[column]),
                };
                if room > least && self.place(link.neighbour).is_none() {
                    let step = Step { by, room, toward: at };
                    if link.neighbour == OUTSIDE {
                        break 'search step;
                    }
                    self.push(link.neighbour);
                    steps.push(step);
                }
            }
            at += 1;
        };
        let onward = |step: &Step| step.toward.checked_sub(known).map(|place| steps[place]);
        Some(std::iter::successors(Some(last), onward).collect())
    }
}

#[derive(Clone, Copy)]
enum Way {
    Along(usize),
    Against(usize),
    Supply(usize),
}

/// A step of a path, toward the node at a place in the set.
#[derive(Clone, Copy)]
struct Step {
    by: Way,
    room: f64,
    toward: usize,
}
