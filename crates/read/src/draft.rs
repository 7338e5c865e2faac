//! A model as a file states it, and the choice of scale that turns its quantities into steps.

use std::collections::{HashMap, HashSet};

use num_integer::Integer;

use super::{
    Currencies, Faults, Message, Model, Notes, Place, Places, Recipe, model,
    quantity::{Quantity, Unfit},
    recipe::Options,
    rounding::{self, Way},
};

/// With `--round` and no `--scale`, steps have at most this many decimal places.
const ROUNDED_PLACES: u32 = 6;

#[derive(Clone, Default)]
pub(crate) struct Draft {
    pub(crate) network: Option<Network>,
    pub(crate) system: Option<System>,
    /// With a scale, the quantities count steps. Without one, they are real units.
    pub(crate) scale: Option<i64>,
    pub(crate) options: Option<model::Options>,
    /// The options' start, whose flows are quantities like any other.
    pub(crate) start: Vec<Quantity>,
    /// Likewise the plan that sets the references.
    pub(crate) reference_plan: Vec<Quantity>,
    pub(crate) places: Places,
    pub(crate) currencies: Currencies,
    pub(crate) unit: Option<String>,
    /// Whether its goals are `served`, if it has customers, and then `total`.
    pub(crate) has_usual_goals: bool,
    /// The positions of the sums that must stay a step below their upper bounds, ascending.
    pub(crate) strict_sums: Vec<usize>,
}

pub(crate) type Network = model::Network<Quantity>;
pub(crate) type Node = model::Node<Quantity>;
pub(crate) type Arc = model::Arc<Quantity>;
pub(crate) type Player = model::Player<Quantity>;
pub(crate) type System = model::System<Quantity>;
pub(crate) type Equation = model::Equation<Quantity>;
pub(crate) type Sum = model::Sum<Quantity>;

impl Draft {
    pub(crate) fn into_model(self, recipe: Recipe, notes: &mut Notes) -> Result<Model, Faults> {
        let settings = &recipe.options;
        let file = Place::file(&self.places.file);
        if let Some(noisy) = self.quantities().find(|&quantity| quantity != quantity.denoised()) {
            let text = format!(
                "noise from floating point was rounded away, as in {noisy} to {}",
                noisy.denoised()
            );
            notes.push(Message::new(file.clone(), text));
        }
        let (scale, factor) = self.choose_scale(settings, notes)?;
        let Self {
            network,
            system,
            mut options,
            start,
            reference_plan,
            places,
            currencies,
            unit,
            scale: own_scale,
            has_usual_goals,
            strict_sums,
        } = self;
        let mut steps = Steps {
            factor,
            in_steps: own_scale.is_some(),
            rounds: settings.round,
            rounded: None,
            strict_sums: &strict_sums,
            places: &places,
            faults: Faults::default(),
        };
        let mut network = network.map(|network| steps.network(network));
        let system = system.map(|system| steps.system(system));
        if let Some(options) = &mut options {
            options.start = steps.flows(start, "options.start");
            if let Some(references) = &mut options.references {
                references.flows = steps.flows(reference_plan, "options.references.flows");
            }
        }
        steps.faults.check()?;
        if let Some((count, mut first)) = steps.rounded {
            if count > 1 {
                first.text += &format!(", and {} more quantities were rounded too", count - 1);
            }
            notes.push(first);
        }
        if let Some(mut mixed) = currencies.mixed("") {
            mixed.text += "; they were not converted, so a total means nothing";
            notes.push(mixed);
        }
        match &mut network {
            Some(network) => network.nodes.iter_mut().for_each(|node| loosen(node, settings)),
            None if settings.spare_supply || settings.shortage => {
                return Err(Faults::one(
                    file,
                    "--spare-supply and --shortage need a network; in a system, write the equation as an inequality",
                ));
            }
            None => {}
        }
        if let Some(network) = network.as_ref().filter(|_| has_usual_goals) {
            options.get_or_insert_default().goals = usual_goals(network);
        }
        Ok(Model { network, system, scale, options, places, currencies, unit, recipe })
    }

    /// The steps in one of its quantities.
    pub(crate) fn steps(&self, settings: &Options) -> Result<i64, Faults> {
        Ok(self.choose_scale(settings, &mut Notes::default())?.1)
    }

    /// The model's scale, and the factor from the file's quantities to its steps.
    fn choose_scale(
        &self,
        settings: &Options,
        notes: &mut Notes,
    ) -> Result<(Option<i64>, i64), Faults> {
        match (self.scale, settings.scale) {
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
                if settings.round {
                    scale = scale.min(10_i64.pow(ROUNDED_PLACES));
                    while scale > 1
                        && self.quantities().any(|own| own.steps(scale) == Err(Unfit::TooLarge))
                    {
                        scale = (scale / 10).max(1);
                    }
                }
                if scale > 1 {
                    let text = format!(
                        "it has decimals, so flows move in steps of 1/{scale} (scale {scale}); --scale sets other steps"
                    );
                    notes.push(Message::new(Place::file(&self.places.file), text));
                }
                Ok(((scale > 1).then_some(scale), scale))
            }
        }
    }

    fn quantities(&self) -> impl Iterator<Item = Quantity> {
        let (networks, systems) = (self.network.iter(), self.system.iter());
        let arcs = networks.clone().flat_map(|network| &network.arcs).map(|arc| &arc.player);
        let players = arcs.chain(systems.clone().flat_map(|system| &system.variables));
        let sums = networks.clone().flat_map(|network| &network.sums);
        let sums = sums.chain(systems.clone().flat_map(|system| &system.sums));
        let limits = sums.filter(|sum| sum.is_of_flows()).flat_map(|sum| [sum.lower, sum.upper]);
        let supplies = networks
            .flat_map(|network| &network.nodes)
            .flat_map(|node| [Some(node.supply), node.supply_min, node.supply_max, node.capacity])
            .flatten();
        let sides = systems.flat_map(|system| &system.equations).map(|equation| equation.rhs);
        players
            .flat_map(|player| [Some(player.lower), player.upper])
            .chain(limits)
            .flatten()
            .chain(supplies)
            .chain(sides)
            .chain(self.start.iter().chain(&self.reference_plan).copied())
    }
}

fn usual_goals(network: &model::Network) -> Vec<model::Goal> {
    let is_customer = |node: &model::Node| {
        let [least, most] = node.supply_range();
        node.cost.is_none() && least < most && most <= 0
    };
    let served = network.nodes.iter().any(is_customer).then_some("GOAL_KIND_SERVED");
    served.into_iter().chain([model::TOTAL]).map(model::Goal::of).collect()
}

/// Lets a fixed supply or demand fall as far as 0, where the options say so.
fn loosen(node: &mut model::Node, settings: &Options) {
    let [least, most] = node.supply_range();
    if least == most && least > 0 && settings.spare_supply {
        node.supply_min = Some(0);
    } else if least == most && most < 0 && settings.shortage {
        node.supply_max = Some(0);
    }
}

/// Converts quantities to steps, and collects those that do not fit.
struct Steps<'a> {
    factor: i64,
    in_steps: bool,
    rounds: bool,
    /// How many quantities were rounded, and a remark on the first.
    rounded: Option<(usize, Message)>,
    strict_sums: &'a [usize],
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
                let remark = || {
                    (
                        0,
                        Message::new(
                            place(),
                            format!("{field} {quantity} was rounded to {}", shown()),
                        ),
                    )
                };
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

    fn player(&mut self, draft: Player, list: &str, index: usize) -> model::Player {
        let lower = self.count(draft.lower, Way::Up, list, index, "lower");
        let upper = draft.upper.map(|upper| self.count(upper, Way::Down, list, index, "upper"));
        model::Player { id: draft.id, lower, upper, cost: draft.cost, group: draft.group }
    }

    fn flows(&mut self, plan: Vec<Quantity>, list: &str) -> Vec<i64> {
        let flows = plan.into_iter().enumerate();
        flows.map(|(index, flow)| self.count(flow, Way::Nearest, list, index, "flow")).collect()
    }

    fn network(&mut self, draft: Network) -> model::Network {
        let ways = if self.rounds {
            let supplies: Vec<_> = draft.nodes.iter().map(|node| node.supply).collect();
            rounding::supply_ways(&supplies, &parts(&draft), self.factor)
        } else {
            Vec::new()
        };
        let mut nodes = Vec::with_capacity(draft.nodes.len());
        for (index, node) in draft.nodes.into_iter().enumerate() {
            let way = ways.get(index).copied().unwrap_or(Way::Nearest);
            let mut count =
                |quantity, way, field| self.count(quantity, way, "network.nodes", index, field);
            nodes.push(model::Node {
                supply: count(node.supply, way, "supply"),
                supply_min: node.supply_min.map(|least| count(least, Way::Up, "supplyMin")),
                supply_max: node.supply_max.map(|most| count(most, Way::Down, "supplyMax")),
                capacity: node.capacity.map(|capacity| count(capacity, Way::Down, "capacity")),
                id: node.id,
                cost: node.cost,
                group: node.group,
                labels: node.labels,
            });
        }
        let arcs = draft.arcs.into_iter().enumerate().map(|(index, arc)| {
            let player = self.player(arc.player, "network.arcs", index);
            model::Arc { from: arc.from, to: arc.to, player, labels: arc.labels }
        });
        let arcs = arcs.collect();
        let sums = self.sums(draft.sums, "network.sums");
        model::Network { nodes, arcs, sums, parties: draft.parties, auxiliary: draft.auxiliary }
    }

    /// Finer steps multiply a flow sum's raw value, but not that of a count or a cost.
    fn sums(&mut self, drafts: Vec<Sum>, list: &str) -> Vec<model::Sum> {
        let (mut sums, mut counts) = (Vec::with_capacity(drafts.len()), HashSet::new());
        for (index, draft) in drafts.into_iter().enumerate() {
            let is_of_flows = draft.is_of_flows();
            let Sum { id, kind, mut terms, lower, upper, scale, cost, group, labels } = draft;
            let is_strict = self.strict_sums.binary_search(&index).is_ok();
            let mut bound = |quantity, way, field| match is_of_flows {
                true => self.count(quantity, way, list, index, field),
                false => self.whole(quantity, list, index, field),
            };
            let lower = lower.map(|lower| bound(lower, Way::Up, "lower"));
            let upper = upper.map(|upper| match is_strict {
                true => bound(upper, Way::Up, "upper") - 1,
                false => bound(upper, Way::Down, "upper"),
            });
            if !is_of_flows {
                counts.insert(id.clone());
            } else if !counts.is_empty() {
                for (_, coefficient) in terms.iter_mut().filter(|(term, _)| counts.contains(term)) {
                    *coefficient =
                        self.count((*coefficient).into(), Way::Nearest, list, index, "terms");
                }
            }
            sums.push(model::Sum { id, kind, terms, lower, upper, scale, cost, group, labels });
        }
        sums
    }

    /// The bound of a count or a cost.
    fn whole(&mut self, quantity: Quantity, list: &str, index: usize, field: &str) -> i64 {
        quantity.denoised().steps(1).unwrap_or_else(|unfit| {
            let cause = match unfit {
                Unfit::TooFine => {
                    "is not whole; multiply it and the coefficients by the sum's `scale`".to_owned()
                }
                _ => unfit.to_string(),
            };
            let place = self.places.describe(&format!("{list}[{index}].{field}"));
            self.faults.add(place, format!("{field} {quantity} {cause}"));
            0
        })
    }

    fn system(&mut self, draft: System) -> model::System {
        let variables = draft.variables.into_iter().enumerate();
        let variables =
            variables.map(|(index, own)| self.player(own, "system.variables", index)).collect();
        let equations = draft.equations.into_iter().enumerate().map(|(index, equation)| {
            let way = match equation.relation {
                Some("RELATION_AT_MOST") => Way::Down,
                Some("RELATION_AT_LEAST") => Way::Up,
                _ => Way::Nearest,
            };
            let rhs = self.count(equation.rhs, way, "system.equations", index, "rhs");
            model::Equation {
                id: equation.id,
                terms: equation.terms,
                relation: equation.relation,
                rhs,
            }
        });
        let equations = equations.collect();
        let sums = self.sums(draft.sums, "system.sums");
        model::System { variables, equations, sums, parties: draft.parties }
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
