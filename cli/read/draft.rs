//! A model as a file states it, and the choice of scale that turns it into a request.

use std::collections::{BTreeMap, HashMap};

use num_integer::Integer;
use paretoflow::v1;

use super::{
    Currencies, Faults, Hints, Model, Notes, Places,
    quantity::{Quantity, Unfit},
    rounding::{self, Way},
};

/// With `--round` and no `--scale`, steps have at most this many decimal places.
const ROUNDED_PLACES: u32 = 6;

#[derive(Default)]
pub(super) struct Draft {
    pub(super) network: Option<Network>,
    pub(super) system: Option<System>,
    /// With a scale, the quantities count steps. Without one, they are real units.
    pub(super) scale: Option<i64>,
    pub(super) options: Option<v1::Options>,
    /// The options' start, whose flows are quantities like any other.
    pub(super) start: Vec<Quantity>,
    pub(super) places: Places,
    pub(super) currencies: Currencies,
}

#[derive(Default)]
pub(super) struct Network {
    pub(super) nodes: Vec<Node>,
    pub(super) arcs: Vec<Arc>,
}

#[derive(Default)]
pub(super) struct Node {
    pub(super) id: String,
    pub(super) supply: Quantity,
    pub(super) supply_min: Option<Quantity>,
    pub(super) supply_max: Option<Quantity>,
    pub(super) capacity: Option<Quantity>,
    pub(super) cost: Option<String>,
    pub(super) group: String,
}

impl Node {
    pub(super) fn new(id: String, supply: Quantity) -> Self {
        Self { id, supply, ..Self::default() }
    }
}

pub(super) struct Arc {
    pub(super) from: String,
    pub(super) to: String,
    pub(super) player: Player,
}

pub(super) struct Player {
    pub(super) id: String,
    pub(super) lower: Quantity,
    pub(super) upper: Option<Quantity>,
    pub(super) cost: String,
    pub(super) group: String,
}

pub(super) struct System {
    pub(super) variables: Vec<Player>,
    pub(super) equations: Vec<Equation>,
}

pub(super) struct Equation {
    pub(super) terms: BTreeMap<String, i64>,
    pub(super) relation: v1::Relation,
    pub(super) rhs: Quantity,
}

impl Draft {
    pub(super) fn into_model(self, hints: &Hints, notes: &mut Notes) -> Result<Model, Faults> {
        if let Some(noisy) = self.quantities().find(|&quantity| quantity != quantity.denoised()) {
            let (file, meant) = (&self.places.file, noisy.denoised());
            notes.push(format!(
                "{file}: noise from floating point was rounded away, as in {noisy} to {meant}"
            ));
        }
        let (scale, factor) = self.choose_scale(hints, notes)?;
        let Self { network, system, options, start, places, currencies, scale: own_scale } = self;
        let mut steps = Steps {
            factor,
            in_steps: own_scale.is_some(),
            rounds: hints.round,
            rounded: None,
            places: &places,
            faults: Faults::default(),
        };
        let mut request = v1::SolveRequest::default();
        request.network = network.map(|network| steps.network(network));
        request.system = system.map(|system| steps.system(system));
        request.scale = scale;
        request.options = options;
        if let Some(options) = &mut request.options {
            let flows = start.into_iter().enumerate();
            options.start = flows
                .map(|(index, flow)| {
                    steps.count(flow, Way::Nearest, "options.start", index, "flow")
                })
                .collect();
        }
        steps.faults.check()?;
        notes.extend(steps.rounded.map(|(count, first)| match count {
            1 => first,
            _ => format!("{first}, and {} more quantities were rounded too", count - 1),
        }));
        notes.extend(
            currencies
                .mixed("")
                .map(|mixed| format!("{mixed}; they were not converted, so a total means nothing")),
        );
        Ok(Model { request, places, currencies, notes: notes.clone() })
    }

    /// The request's scale, and the factor from the file's quantities to its steps.
    fn choose_scale(&self, hints: &Hints, notes: &mut Notes) -> Result<(Option<i64>, i64), Faults> {
        match (self.scale, hints.scale) {
            (Some(own @ 1..), Some(wanted)) if wanted % own == 0 => {
                Ok((Some(wanted), wanted / own))
            }
            (Some(own @ 1..), Some(wanted)) => Err(Faults::one(
                self.places.describe("scale"),
                format!(
                    "--scale {wanted} is not a multiple of the file's scale {own}, so some flows would be lost"
                ),
            )),
            (Some(own), _) => Ok((Some(own), 1)),
            (None, Some(wanted)) => Ok((Some(wanted), wanted)),
            (None, None) => {
                let finer = |scale: i64, grain: i64| {
                    if scale % grain == 0 {
                        scale
                    } else {
                        (scale / scale.gcd(&grain)).checked_mul(grain).unwrap_or(scale.max(grain))
                    }
                };
                let mut scale =
                    self.quantities().map(|quantity| quantity.denoised().grain()).fold(1, finer);
                if hints.round {
                    scale = scale.min(10_i64.pow(ROUNDED_PLACES));
                    while scale > 1
                        && self.quantities().any(|own| own.steps(scale) == Err(Unfit::TooLarge))
                    {
                        scale = (scale / 10).max(1);
                    }
                }
                if scale > 1 {
                    let file = &self.places.file;
                    notes.push(format!(
                        "{file} has decimals, so flows move in steps of 1/{scale} (scale {scale}); --scale sets other steps"
                    ));
                }
                Ok(((scale > 1).then_some(scale), scale))
            }
        }
    }

    fn quantities(&self) -> impl Iterator<Item = Quantity> {
        let (networks, systems) = (self.network.iter(), self.system.iter());
        let arcs = networks.clone().flat_map(|network| &network.arcs).map(|arc| &arc.player);
        let players = arcs.chain(systems.clone().flat_map(|system| &system.variables));
        let supplies = networks
            .flat_map(|network| &network.nodes)
            .flat_map(|node| [Some(node.supply), node.supply_min, node.supply_max, node.capacity])
            .flatten();
        let sides = systems.flat_map(|system| &system.equations).map(|equation| equation.rhs);
        players
            .flat_map(|player| [Some(player.lower), player.upper])
            .flatten()
            .chain(supplies)
            .chain(sides)
            .chain(self.start.iter().copied())
    }
}

/// Converts quantities to steps, and collects those that do not fit.
struct Steps<'a> {
    factor: i64,
    in_steps: bool,
    rounds: bool,
    /// How many quantities were rounded, and a remark on the first.
    rounded: Option<(usize, String)>,
    places: &'a Places,
    faults: Faults,
}

impl Steps<'_> {
    fn count(
        &mut self,
        quantity: Quantity,
        way: Way,
        list: &str,
        index: usize,
        field: &str,
    ) -> i64 {
        let (quantity, factor) = (quantity.denoised(), self.factor);
        let place = || self.places.describe(&format!("{list}[{index}].{field}"));
        let mut steps = quantity.steps(factor);
        if self.rounds && steps == Err(Unfit::TooFine) {
            steps = rounding::rounded(quantity, factor, way).inspect(|&steps| {
                let shown = || paretoflow_text::real_units(steps.into(), factor.unsigned_abs());
                let remark =
                    || (0, format!("{}: {field} {quantity} was rounded to {}", place(), shown()));
                self.rounded.get_or_insert_with(remark).0 += 1;
            });
        }
        let cause = match steps {
            Ok(steps) if self.rounds || !self.in_steps || quantity.places() == 0 => return steps,
            Ok(_) | Err(Unfit::TooFine) if self.in_steps => {
                "is not whole, and a file with `scale` counts steps; --round makes it whole"
                    .to_owned()
            }
            Err(Unfit::TooFine) => format!(
                "is not a whole number of steps of 1/{factor}; use a finer --scale, or --round"
            ),
            _ if factor > 1 => format!(
                "does not fit in 64 bits as steps of 1/{factor}; use --round, or a coarser --scale with it"
            ),
            _ => Unfit::TooLarge.to_string(),
        };
        self.faults.add(place(), format!("{field} {quantity} {cause}"));
        0
    }

    fn bounds(&mut self, player: &Player, list: &str, index: usize) -> (i64, Option<i64>) {
        let lower = self.count(player.lower, Way::Up, list, index, "lower");
        (lower, player.upper.map(|upper| self.count(upper, Way::Down, list, index, "upper")))
    }

    fn network(&mut self, draft: Network) -> v1::Network {
        let mut network = v1::Network::default();
        let ways = if self.rounds {
            let supplies: Vec<_> = draft.nodes.iter().map(|node| node.supply).collect();
            rounding::supply_ways(&supplies, &parts(&draft), self.factor)
        } else {
            Vec::new()
        };
        network.nodes.extend(draft.nodes.into_iter().enumerate().map(|(index, draft)| {
            let mut count =
                |quantity, way, field| self.count(quantity, way, "network.nodes", index, field);
            let mut node = v1::Node::default();
            node.supply =
                count(draft.supply, ways.get(index).copied().unwrap_or(Way::Nearest), "supply");
            node.supply_min = draft.supply_min.map(|least| count(least, Way::Up, "supplyMin"));
            node.supply_max = draft.supply_max.map(|most| count(most, Way::Down, "supplyMax"));
            node.capacity = draft.capacity.map(|capacity| count(capacity, Way::Down, "capacity"));
            (node.id, node.cost, node.group) = (draft.id, draft.cost, draft.group);
            node
        }));
        // Collecting reuses the draft's memory.
        network.arcs = Vec::from_iter(draft.arcs.into_iter().enumerate().map(
            |(index, Arc { from, to, player })| {
                let mut arc = v1::Arc::default();
                (arc.lower, arc.upper) = self.bounds(&player, "network.arcs", index);
                (arc.id, arc.from, arc.to, arc.cost) = (player.id, from, to, player.cost);
                arc.group = player.group;
                arc
            },
        ));
        network
    }

    fn system(&mut self, draft: System) -> v1::System {
        let mut system = v1::System::default();
        system.variables.extend(draft.variables.into_iter().enumerate().map(|(index, player)| {
            let mut variable = v1::Variable::default();
            (variable.lower, variable.upper) = self.bounds(&player, "system.variables", index);
            (variable.id, variable.cost, variable.group) = (player.id, player.cost, player.group);
            variable
        }));
        system.equations.extend(draft.equations.into_iter().enumerate().map(|(index, draft)| {
            let mut equation = v1::Equation::default();
            let way = match draft.relation {
                v1::Relation::AtMost => Way::Down,
                v1::Relation::AtLeast => Way::Up,
                _ => Way::Nearest,
            };
            equation.rhs = self.count(draft.rhs, way, "system.equations", index, "rhs");
            (equation.terms, equation.relation) = (draft.terms, draft.relation.into());
            equation
        }));
        system
    }
}

/// For each node, one node of its connected part.
fn parts(network: &Network) -> Vec<usize> {
    fn root(parents: &mut [usize], mut node: usize) -> usize {
        while parents[node] != node {
            parents[node] = parents[parents[node]];
            node = parents[node];
        }
        node
    }
    let positions: HashMap<_, _> = network.nodes.iter().map(|node| &node.id).zip(0..).collect();
    let mut parents: Vec<usize> = (0..network.nodes.len()).collect();
    for arc in &network.arcs {
        if let (Some(&from), Some(&to)) = (positions.get(&arc.from), positions.get(&arc.to)) {
            let [from, to] = [from, to].map(|node| root(&mut parents, node));
            parents[from] = to;
        }
    }
    (0..parents.len()).map(|node| root(&mut parents, node)).collect()
}
