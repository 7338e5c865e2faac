//! A response side by side with its request: what tables, CSV and the report all read from.

use std::{borrow::Cow, cell::OnceCell, collections::HashMap};

use paretoflow::v1::{self, ViolationKind, violation::Subject};
use paretoflow_read::label::{self, kind};

use super::{
    Money,
    numbers::{self, Sum},
};
use crate::{
    about::text,
    award::{Award, Tender},
    failure::Failure,
    model::Model,
    parties::{Sides, parties},
    players::{Player, Traffic, players, sums},
};

const SHARED: &str = "shared";

/// How a player fares, from worst to best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Broken,
    Unsatisfied,
    /// Off its own cheapest flow, which may or may not be within its reach.
    Unproved,
    Satisfied,
}

impl Standing {
    /// That of a side that breaks no bound.
    pub fn of(is_satisfied: bool, knows_ideals: bool) -> Self {
        match (is_satisfied, knows_ideals) {
            (true, _) => Self::Satisfied,
            (false, true) => Self::Unsatisfied,
            (false, false) => Self::Unproved,
        }
    }

    /// The answer to "is this player satisfied?"
    pub fn word(self) -> &'static str {
        match self {
            Self::Broken | Self::Unsatisfied => "no",
            Self::Unproved => "unproved",
            Self::Satisfied => "yes",
        }
    }
}

#[derive(Clone)]
pub struct Answer<'a> {
    pub request: &'a v1::SolveRequest,
    pub response: &'a v1::SolveResponse,
    pub players: Vec<Player<'a>>,
    pub sides: Sides<'a>,
    /// The words of the command that gave the answer, less its choice of method.
    pub command: Vec<String>,
    violations: HashMap<&'a str, &'a v1::Violation>,
    traffic: OnceCell<Vec<Traffic>>,
    /// The load that each flow on a shared lane, and each shared stock, is a part of.
    loads: OnceCell<HashMap<&'a str, Vec<&'a v1::Sum>>>,
    /// Whether it has products, periods, stock or sums.
    pub is_planning: bool,
    /// Whether the method or a goal counts who is satisfied. Only then do tables speak of ideals.
    pub shows_ideals: bool,
    /// Whether it is one plan of a frontier, which is not meant to be the cheapest.
    pub is_a_point: bool,
    /// What one unit of goods is called.
    pub unit: &'a str,
    /// It is empty if it is not known.
    pub currency: &'a str,
    pub money: Money<'a>,
    pub tender: Option<Tender<'a>>,
    /// That of a tender with a solution.
    award: Option<Award<'a>>,
}

impl<'a> Answer<'a> {
    /// Checks that every list has an entry for each player, so that they can be indexed.
    pub fn of(
        model: &'a Model,
        response: &'a v1::SolveResponse,
        command: Vec<String>,
    ) -> Result<Self, Failure> {
        let request = &model.request;
        let players = players(request);
        let solutions = response
            .solutions
            .iter()
            .flat_map(|one| [one.flows.len(), one.costs.len(), one.satisfied.len()]);
        let ideals =
            response.ideals.iter().flat_map(|ideals| [ideals.flows.len(), ideals.costs.len()]);
        let lacks_sums = response.solutions.iter().any(|one| one.sums.len() != sums(request).len());
        let has_other_parties = response.solutions.iter().any(|one| {
            one.parties.iter().map(|own| &own.id).ne(parties(request).iter().map(|own| &own.id))
        });
        if lacks_sums
            || has_other_parties
            || solutions.chain(ideals).any(|length| length != players.len())
        {
            return Err(Failure::new("the server's answer does not fit the model"));
        }
        let violations = response.solutions.iter().take(1).flat_map(|first| &first.violations);
        let violations = violations.filter_map(|violation| match &violation.subject {
            Some(Subject::Player(id) | Subject::Sum(id)) => Some((id.as_str(), violation)),
            _ => None,
        });
        let mut arcs = request.network.iter().flat_map(|network| &network.arcs);
        let is_planning = !sums(request).is_empty() || arcs.any(|arc| !arc.labels.is_empty());
        let sides = Sides::new(request, &players);
        let tender = Tender::of(request);
        let award = tender
            .as_ref()
            .zip(response.solutions.first())
            .map(|(tender, plan)| Award::new(tender, &plan.flows));
        let mut answer = Self {
            request,
            response,
            sides,
            shows_ideals: false,
            is_a_point: false,
            unit: model.unit.as_deref().unwrap_or(if tender.is_some() { "load" } else { "unit" }),
            currency: &model.currency,
            money: Money::default(),
            tender,
            award,
            players,
            command,
            violations: violations.collect(),
            traffic: OnceCell::new(),
            loads: OnceCell::new(),
            is_planning,
        };
        // A bid has no ideal to speak of.
        match answer.tender {
            Some(_) => answer.money = Money::fitting(answer.currency, answer.amounts()),
            None => answer.shows_ideals = response.goals.is_empty() || answer.counts_satisfied(),
        }
        Ok(answer)
    }

    /// With money as a page shows it.
    pub fn for_page(&self) -> Self {
        Self { money: Money::of_page(self.currency, self.amounts()), ..self.clone() }
    }

    pub fn counts_satisfied(&self) -> bool {
        self.response.goals.iter().any(|goal| goal.kind() == v1::GoalKind::Satisfied)
    }

    pub fn award(&self) -> Option<(&Tender<'a>, &Award<'a>)> {
        self.tender.as_ref().zip(self.award.as_ref())
    }

    /// The amounts of money that it shows, or from which those follow.
    pub fn amounts(&self) -> impl Iterator<Item = Cow<'_, str>> {
        let response = self.response;
        let ideals =
            response.ideals.iter().filter(|_| self.shows_ideals).map(|ideals| &ideals.costs);
        let costs = self.solution().into_iter().map(|solution| &solution.costs).chain(ideals);
        let costs = costs
            .flat_map(|costs| costs.iter().zip(&self.players).filter(|(_, own)| !own.is_customer));
        let references = self
            .solution()
            .into_iter()
            .flat_map(|own| &own.parties)
            .filter_map(|own| own.reference.as_ref());
        let changes = response
            .marginals
            .iter()
            .chain(&response.step_marginals)
            .filter_map(|own| own.changes.last());
        let texts = costs
            .map(|(cost, _)| cost)
            .chain(references)
            .chain(changes)
            .chain(&response.least_total_cost);
        let rates = self.tender.iter().flat_map(|tender| {
            let current = tender.lanes.iter().filter_map(|lane| lane.current_rate.as_ref());
            tender.bids.iter().map(|bid| &bid.rate).chain(current)
        });
        texts
            .map(Cow::from)
            .chain(rates.filter(|rate| !rate.is_integer()).map(|rate| rate.to_string().into()))
    }

    /// The solution that is shown.
    pub fn solution(&self) -> Option<&'a v1::Solution> {
        self.response.solutions.first()
    }

    pub fn scale(&self) -> i64 {
        self.response.scale.max(1)
    }

    /// Steps in real units.
    pub fn real(&self, steps: i64) -> String {
        numbers::real(steps.into(), self.scale())
    }

    /// A player's flow in real units.
    pub fn flow(&self, player: usize, steps: i64) -> String {
        numbers::real(steps.into(), self.players[player].scale)
    }

    /// Whether a player who is not marked satisfied is known to be unsatisfied.
    pub fn knows_ideals(&self) -> bool {
        self.response.ideals.as_ref().is_some_and(|ideals| ideals.reachable)
    }

    /// The position of a player's party.
    pub fn party_of(&self, player: usize) -> Option<usize> {
        self.sides.party_of(&self.players[player])
    }

    pub fn standing(&self, player: usize) -> Standing {
        if self.violations.contains_key(self.players[player].id) {
            return Standing::Broken;
        }
        let is_satisfied = self.solution().is_some_and(|solution| solution.satisfied[player]);
        Standing::of(is_satisfied, self.knows_ideals())
    }

    /// How the player's flow breaks its bounds, or nothing.
    pub fn breach(&self, player: usize) -> String {
        let Some(violation) = self.violations.get(self.players[player].id) else {
            return String::new();
        };
        let Player { lower, upper, scale, .. } = self.players[player];
        let beyond = |bound: Option<i64>| {
            numbers::real(
                violation.value.abs_diff(bound.unwrap_or(violation.nearest_allowed)).into(),
                scale,
            )
        };
        match violation.kind() {
            ViolationKind::Below => format!("{} below its lower bound", beyond(lower)),
            ViolationKind::Above => format!("{} above its capacity", beyond(upper)),
            _ => format!("forbidden; {} is allowed", self.flow(player, violation.nearest_allowed)),
        }
    }

    pub fn bounds(&self, player: usize) -> String {
        let Player { lower, upper, .. } = self.players[player];
        let [lower, upper] =
            [lower, upper].map(|bound| bound.map(|steps| self.flow(player, steps)));
        if self.shares_limit(player) { SHARED.to_owned() } else { numbers::between(lower, upper) }
    }

    /// Whether its only limit is that of a load.
    pub fn shares_limit(&self, player: usize) -> bool {
        let Player { lower, upper, .. } = self.players[player];
        (lower, upper) == (Some(0), None) && self.loads(player).any(|load| load.upper.is_some())
    }

    /// Whether it pays only as a part of a load.
    pub fn shares_cost(&self, player: usize) -> bool {
        self.players[player].cost == "0" && self.loads(player).any(|load| load.cost.is_some())
    }

    fn loads(&self, player: usize) -> impl Iterator<Item = &'a v1::Sum> {
        let loads = self.loads.get_or_init(|| {
            let mut loads = HashMap::<_, Vec<_>>::new();
            for sum in sums(self.request) {
                let is_load = [kind::LOAD, kind::STOCK].contains(&text(&sum.labels, label::KIND));
                for term in sum.terms.keys().take_while(|_| is_load) {
                    loads.entry(term.as_str()).or_default().push(sum);
                }
            }
            loads
        });
        loads.get(self.players[player].id).into_iter().flatten().copied()
    }

    /// What a player pays, for a table.
    pub fn cost(&self, player: usize) -> String {
        if self.shares_cost(player) {
            return SHARED.to_owned();
        }
        self.solution()
            .map(|solution| self.paid(player, &solution.costs[player]))
            .unwrap_or_default()
    }

    /// One of a player's costs. A customer's is its unmet demand, and no money.
    pub fn paid(&self, player: usize, cost: &str) -> String {
        if self.players[player].is_customer { numbers::cost(cost) } else { self.money.show(cost) }
    }

    /// Whether a lane or a variable carries all that it can, and that is something.
    pub fn is_full(&self, player: usize) -> bool {
        let own = &self.players[player];
        let flow = self.solution().map(|solution| solution.flows[player]);
        own.is_flow() && flow.is_some_and(|flow| flow != 0 && own.upper == Some(flow))
    }

    /// What a player pays beyond its ideal cost. A broken bound has no such amount, nor has a
    /// party's player.
    pub fn above_ideal(&self, player: usize) -> Option<String> {
        let (cost, ideal) =
            (&self.solution()?.costs[player], &self.response.ideals.as_ref()?.costs[player]);
        (self.standing(player) != Standing::Broken && self.party_of(player).is_none())
            .then(|| self.paid(player, &Sum::difference(cost, ideal).text()))
    }

    /// The players from those who fare worst to those who fare best. Of equals, idle ones come last.
    /// Where nobody asked who is satisfied, the lanes that carry something come first.
    pub fn worst_first(&self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.players.len()).collect();
        if let Some(solution) = self.solution().filter(|_| !self.shows_ideals) {
            order.sort_by_key(|&player| {
                (!self.players[player].is_flow(), solution.flows[player] == 0)
            });
            return order;
        }
        let (Some(solution), Some(ideals)) = (self.solution(), &self.response.ideals) else {
            return order;
        };
        let key = |player: usize| {
            let [cost, ideal] = [&solution.costs, &ideals.costs]
                .map(|costs| numbers::cost_as_double(&costs[player]));
            let above = if self.standing(player) == Standing::Broken {
                f64::INFINITY
            } else if self.party_of(player).is_some() {
                0.0
            } else {
                (cost - ideal).max(0.0)
            };
            // The bits of doubles that are not negative sort as the doubles do.
            (
                std::cmp::Reverse(above.abs().to_bits()),
                self.standing(player),
                solution.flows[player] == 0,
            )
        };
        order.sort_by_cached_key(|&player| key(player));
        order
    }

    /// What enters and leaves each node. It is empty without a network or a flow.
    pub fn traffic(&self) -> &[Traffic] {
        let planned = self.request.network.as_ref().zip(self.solution());
        self.traffic.get_or_init(|| {
            planned.map_or_else(Vec::new, |(network, plan)| Traffic::at_nodes(network, &plan.flows))
        })
    }
}
