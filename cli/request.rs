//! Turns what the reader gives into the API's messages.

use std::collections::BTreeMap;

use paretoflow::v1;
use paretoflow_read::model;

const NANOS: i64 = 1_000_000_000;

/// Moves the model and its options into a request.
pub fn taken_from(read: &mut paretoflow_read::Model) -> v1::SolveRequest {
    let mut request = v1::SolveRequest::default();
    request.network = read.network.take().map(network);
    request.system = read.system.take().map(system);
    request.scale = read.scale;
    request.options = read.options.take().map(options);
    request
}

/// The number of an enum's value. The service refuses -1, should the API ever lack the name.
fn number<E: Into<i32>>(choice: model::Choice, named: fn(&str) -> Option<E>) -> i32 {
    choice.map_or(0, |name| named(name).map_or(-1, Into::into))
}

fn network(read: model::Network) -> v1::Network {
    let node = |read: model::Node| {
        let mut node = v1::Node::default();
        node.id = read.id.into();
        node.supply = read.supply;
        node.supply_min = read.supply_min;
        node.supply_max = read.supply_max;
        node.capacity = read.capacity;
        node.cost = read.cost.map(Into::into);
        node.group = read.group.into();
        node.labels = labels(&read.labels);
        node
    };
    let arc = |read: model::Arc| {
        let mut arc = v1::Arc::default();
        arc.id = read.player.id.into();
        arc.from = read.from.into();
        arc.to = read.to.into();
        arc.lower = read.player.lower;
        arc.upper = read.player.upper;
        arc.cost = read.player.cost.into();
        arc.group = read.player.group.into();
        arc.labels = labels(&read.labels);
        arc
    };
    let mut network = v1::Network::default();
    // Collecting reuses the reader's memory, as long as its arcs are no smaller than these.
    const { assert!(size_of::<model::Arc>() >= size_of::<v1::Arc>()) };
    network.nodes = read.nodes.into_iter().map(node).collect();
    network.arcs = read.arcs.into_iter().map(arc).collect();
    network.sums = read.sums.into_iter().map(sum).collect();
    network.parties = read.parties.into_iter().map(party).collect();
    network.auxiliary = read.auxiliary.into_iter().map(Into::into).collect();
    network
}

fn labels(read: &model::Labels) -> BTreeMap<String, String> {
    read.iter().map(|(key, text)| (key.to_owned(), text.to_owned())).collect()
}

fn sum(read: model::Sum) -> v1::Sum {
    let mut sum = v1::Sum::default();
    sum.id = read.id.into();
    sum.kind = number(read.kind, v1::SumKind::from_str_name);
    sum.terms = read.terms.into_iter().map(|(id, coefficient)| (id.into(), coefficient)).collect();
    sum.lower = read.lower;
    sum.upper = read.upper;
    sum.scale = read.scale;
    sum.cost = read.cost.map(Into::into);
    sum.group = read.group.into();
    sum.labels = labels(&read.labels);
    sum
}

fn party(read: model::Party) -> v1::Party {
    let mut party = v1::Party::default();
    (party.id, party.reference) = (read.id, read.reference);
    party
}

fn system(read: model::System) -> v1::System {
    let mut system = v1::System::default();
    for read in read.variables {
        let mut variable = v1::Variable::default();
        variable.id = read.id.into();
        variable.lower = read.lower;
        variable.upper = read.upper;
        variable.cost = read.cost.into();
        variable.group = read.group.into();
        system.variables.push(variable);
    }
    for read in read.equations {
        let mut equation = v1::Equation::default();
        equation.id = read.id.into();
        equation.terms = read.terms;
        equation.relation = number(read.relation, v1::Relation::from_str_name);
        equation.rhs = read.rhs;
        system.equations.push(equation);
    }
    system.sums = read.sums.into_iter().map(sum).collect();
    system.parties = read.parties.into_iter().map(party).collect();
    system
}

fn options(read: model::Options) -> v1::Options {
    let mut options = v1::Options::default();
    options.method = number(read.method, v1::Method::from_str_name);
    options.fallback = number(read.fallback, v1::Fallback::from_str_name);
    options.basis = read.basis;
    options.penalty = read.penalty.map(|read| {
        let mut penalty = v1::Penalty::default();
        penalty.measure = number(read.measure, v1::Measure::from_str_name);
        penalty.power = read.power;
        penalty.weight = read.weight;
        penalty.weights = read.weights;
        penalty.soften_all = read.soften_all;
        penalty
    });
    options.max_solutions = read.max_solutions;
    options.time_limit = read.time_limit.map(|nanos| pbjson_types::Duration {
        seconds: nanos / NANOS,
        nanos: (nanos % NANOS) as i32,
    });
    options.explain = read.explain;
    options.engine = number(read.engine, v1::Engine::from_str_name);
    for read in read.goals {
        let mut goal = v1::Goal::default();
        goal.kind = number(read.kind, v1::GoalKind::from_str_name);
        goal.group = read.group;
        goal.slack = read.slack;
        options.goals.push(goal);
    }
    (options.marginals, options.marginal_steps) = (read.marginals, read.marginal_steps);
    options.gap = read.gap;
    options.start = read.start;
    options.references = read.references.map(|read| {
        let mut references = v1::References::default();
        (references.alone, references.flows) = (read.alone, read.flows);
        references
    });
    options
}
