//! Reads the JSON form of a request.
//!
//! It takes more than the generated reader does, since people and Python write these files:
//! `5.0` and `1e3` for a whole number, decimals in real units, and a number for a cost.

mod limits;
mod options;
mod scalars;

use std::collections::BTreeMap;

use serde::{Deserialize, de::IgnoredAny};

use self::scalars::{Amount, Labelled, Named, UniqueMap};
pub(crate) use self::scalars::{Text, Whole};
use super::{Faults, Places, Source, draft, model, suggestion};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with a `network` or a `system`")]
struct Request {
    network: Option<Network>,
    system: Option<System>,
    scale: Option<Whole>,
    options: Option<options::Options>,
    /// Editors add this for their own use.
    #[serde(rename = "$schema")]
    _schema: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `nodes` and `arcs`")]
struct Network {
    nodes: Option<Vec<Node>>,
    arcs: Option<Vec<Arc>>,
    sums: Option<Vec<Sum>>,
    parties: Option<Vec<Party>>,
    auxiliary: Option<Vec<Text>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
#[serde(expecting = "an object with `id` and `supply`")]
struct Node {
    id: Text,
    supply: Amount,
    #[serde(alias = "supply_min")]
    supply_min: Amount,
    #[serde(alias = "supply_max")]
    supply_max: Amount,
    capacity: Amount,
    cost: Option<Text>,
    group: Text,
    labels: Labelled,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "an object with `id`, `from`, `to` and `cost`")]
struct Arc {
    id: Text,
    from: Text,
    to: Text,
    lower: Amount,
    upper: Amount,
    cost: Text,
    group: Text,
    labels: Labelled,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `variables` and `equations`")]
struct System {
    variables: Option<Vec<Variable>>,
    equations: Option<Vec<Equation>>,
    sums: Option<Vec<Sum>>,
    parties: Option<Vec<Party>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "an object with `id` and `cost`")]
struct Variable {
    id: Text,
    lower: Amount,
    upper: Amount,
    cost: Text,
    group: Text,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "an object with `terms` and `rhs`")]
struct Equation {
    id: Text,
    terms: Option<UniqueMap<Whole>>,
    rhs: Amount,
    relation: Option<Named<options::Relation>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "an object with `id` and `terms`")]
struct Sum {
    id: Text,
    kind: Option<Named<options::SumKind>>,
    terms: Option<UniqueMap<Whole>>,
    lower: Amount,
    upper: Amount,
    scale: Option<Whole>,
    cost: Option<Text>,
    group: Text,
    labels: Labelled,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "an object with `id`")]
struct Party {
    id: Text,
    reference: Option<Text>,
}

pub(crate) fn read(source: &Source, text: &str) -> Result<draft::Draft, Faults> {
    limits::check(source, text)?;
    let mut request: Request = parse(source, text)?;
    let start = request.options.as_mut().and_then(|options| options.start.take());
    let references = request.options.as_mut().and_then(|options| options.references.as_mut());
    let [start, reference_plan] = [start, references.and_then(|own| own.flows.take())]
        .map(|plan| each(plan, |flow| flow.0.unwrap_or_default()));
    Ok(draft::Draft {
        start,
        reference_plan,
        network: request.network.map(network),
        system: request.system.map(system),
        scale: request.scale.map(|scale| scale.0),
        options: request.options.map(Into::into),
        places: Places::new(&source.name),
        ..draft::Draft::default()
    })
}

fn network(Network { nodes, arcs, sums, parties, auxiliary }: Network) -> draft::Network {
    draft::Network {
        nodes: each(nodes, |node| draft::Node {
            id: node.id.0,
            supply: node.supply.0.unwrap_or_default(),
            supply_min: node.supply_min.0,
            supply_max: node.supply_max.0,
            capacity: node.capacity.0,
            cost: node.cost.map(|cost| cost.0),
            group: node.group.0,
            labels: node.labels.0,
        }),
        arcs: each(arcs, |Arc { id, from, to, lower, upper, cost, group, labels }| draft::Arc {
            from: from.0,
            to: to.0,
            player: player(Variable { id, lower, upper, cost, group }),
            labels: labels.0,
        }),
        sums: each(sums, sum),
        parties: each(parties, party),
        auxiliary: each(auxiliary, |id| id.0),
    }
}

fn system(System { variables, equations, sums, parties }: System) -> draft::System {
    draft::System {
        variables: each(variables, player),
        equations: each(equations, |equation| draft::Equation {
            id: equation.id.0,
            terms: coefficients(equation.terms),
            relation: equation.relation.map(|named| named.0),
            rhs: equation.rhs.0.unwrap_or_default(),
        }),
        sums: each(sums, sum),
        parties: each(parties, party),
    }
}

fn sum(file: Sum) -> draft::Sum {
    let terms = coefficients(file.terms).into_iter();
    draft::Sum {
        id: file.id.0,
        kind: file.kind.map(|named| named.0),
        terms: terms.map(|(id, coefficient)| (id.into(), coefficient)).collect(),
        lower: file.lower.0,
        upper: file.upper.0,
        scale: file.scale.map(|scale| scale.0),
        cost: file.cost.map(|cost| cost.0),
        group: file.group.0,
        labels: file.labels.0,
    }
}

fn party(Party { id, reference }: Party) -> model::Party {
    model::Party { id: id.0.into(), reference: reference.map(|text| text.0.into()) }
}

fn coefficients(terms: Option<UniqueMap<Whole>>) -> BTreeMap<String, i64> {
    terms.map_or_else(BTreeMap::new, |terms| terms.map(|whole| whole.0))
}

fn each<T, U>(list: Option<Vec<T>>, convert: impl Fn(T) -> U) -> Vec<U> {
    list.unwrap_or_default().into_iter().map(convert).collect()
}

fn player(Variable { id, lower, upper, cost, group }: Variable) -> draft::Player {
    draft::Player {
        id: id.0,
        lower: lower.0.unwrap_or_default(),
        upper: upper.0,
        cost: cost.0,
        group: group.0,
    }
}

/// Reads a whole file as `T`. A fault has its line, column and field.
pub(crate) fn parse<'a, T: Deserialize<'a>>(source: &Source, text: &'a str) -> Result<T, Faults> {
    serde_json::from_str(text).map_err(|error| {
        // Tracking the path is slow, so only a failure pays for it.
        let tracked =
            serde_path_to_error::deserialize::<_, T>(&mut serde_json::Deserializer::from_str(text));
        let path = tracked
            .err()
            .map(|error| error.path().to_string())
            .filter(|path| !matches!(&**path, "." | "?"));
        let field =
            path.map_or_else(String::new, |path| format!(", {}", path.trim_end_matches(".?")));
        let column = format!("column {}{field}", error.column().max(1));
        let place = source.line(error.line()).with_detail(column);
        Faults::one(place, explain(&error))
    })
}

fn explain(error: &serde_json::Error) -> String {
    let message = error.to_string();
    let message = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
    if error.is_eof() {
        return "the JSON ends too early: a bracket or a quote is not closed".to_owned();
    }
    if error.is_syntax() {
        return format!("this is not valid JSON: {message}");
    }
    // serde writes: unknown field `a`, expected one of `b`, `c`
    let Some((name, known)) =
        message.strip_prefix("unknown field `").and_then(|rest| rest.rsplit_once("`, expected"))
    else {
        return message.to_owned();
    };
    let known: Vec<_> =
        known.split('`').skip(1).step_by(2).filter(|known| !known.contains(['$', '_'])).collect();
    let hint = match suggestion(name, known.iter().copied()) {
        _ if name == "capacity" && known.contains(&"upper") => "; did you mean `upper`?".to_owned(),
        hint if hint.is_empty() => format!("; the fields here are {}", known.join(", ")),
        hint => hint,
    };
    format!("unknown field {}{hint}", super::quoted(name))
}
