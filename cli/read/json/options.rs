//! The `options` of a JSON request.

use paretoflow::v1;
use serde::{Deserialize, Deserializer, de::Error};

use super::scalars::{Amount, Named, Text, UniqueMap, Whole};
use crate::read::{quantity::Quantity, quoted};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase", expecting = "an object of options")]
pub(super) struct Options {
    method: Option<Named<v1::Method>>,
    fallback: Option<Named<v1::Fallback>>,
    basis: Option<Vec<Text>>,
    penalty: Option<Penalty>,
    #[serde(alias = "max_solutions")]
    max_solutions: Option<Count>,
    #[serde(alias = "time_limit")]
    time_limit: Option<Seconds>,
    explain: Option<bool>,
    engine: Option<Named<v1::Engine>>,
    goals: Option<Vec<Goal>>,
    #[serde(default)]
    gap: Text,
    pub(super) start: Option<Vec<Amount>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "an object with `kind`")]
struct Goal {
    kind: Option<Named<v1::GoalKind>>,
    group: Text,
    slack: Text,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase", expecting = "an object of penalty settings")]
struct Penalty {
    measure: Option<Named<v1::Measure>>,
    power: Option<Count>,
    #[serde(default)]
    weight: Text,
    weights: Option<UniqueMap<Text>>,
    #[serde(alias = "soften_all")]
    soften_all: Option<bool>,
}

struct Count(u32);

impl<'de> Deserialize<'de> for Count {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Whole(count) = Whole::deserialize(deserializer)?;
        count
            .try_into()
            .map(Self)
            .map_err(|_| Error::custom(format!("{count} is not from 1 to {}", u32::MAX)))
    }
}

/// `"2.5s"`, or a bare number of seconds.
struct Seconds(pbjson_types::Duration);

impl<'de> Deserialize<'de> for Seconds {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        const NANOS: i64 = 1_000_000_000;
        let Text(text) = Text::deserialize(deserializer)?;
        let nanos = Quantity::parse(text.strip_suffix('s').unwrap_or(&text))
            .and_then(|time| time.steps(NANOS));
        let nanos = nanos.map_err(|_| {
            Error::custom(format!("{} is not a time such as \"2.5s\"", quoted(&text)))
        })?;
        Ok(Self(pbjson_types::Duration { seconds: nanos / NANOS, nanos: (nanos % NANOS) as i32 }))
    }
}

fn number<E: Into<i32>>(named: Option<Named<E>>) -> i32 {
    named.map_or(0, |named| named.0.into())
}

impl From<Options> for v1::Options {
    fn from(file: Options) -> Self {
        let mut options = Self::default();
        options.method = number(file.method);
        options.fallback = number(file.fallback);
        options.basis = super::each(file.basis, |id| id.0);
        options.penalty = file.penalty.map(|file| {
            let mut penalty = v1::Penalty::default();
            penalty.measure = number(file.measure);
            penalty.power = file.power.map(|power| power.0);
            penalty.weight = file.weight.0;
            penalty.weights =
                file.weights.map(|weights| weights.map(|weight| weight.0)).unwrap_or_default();
            penalty.soften_all = file.soften_all.unwrap_or_default();
            penalty
        });
        options.max_solutions = file.max_solutions.map(|count| count.0);
        options.time_limit = file.time_limit.map(|limit| limit.0);
        options.explain = file.explain.unwrap_or_default();
        options.engine = number(file.engine);
        options.goals = super::each(file.goals, |file| {
            let mut goal = v1::Goal::default();
            (goal.kind, goal.group, goal.slack) = (number(file.kind), file.group.0, file.slack.0);
            goal
        });
        options.gap = file.gap.0;
        options
    }
}
