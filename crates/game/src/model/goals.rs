//! Checks the goals, the gap and the start.

use dashu_base::Abs;
use dashu_ratio::RBig;

use super::Model;
use super::faults::Faults;
use crate::api::limits::MAX_GOALS;
use crate::api::options::{GoalKind, GoalSpec, Method, OptionsSpec};
use crate::base::index::SideId;
use crate::base::text::{did_you_mean, quoted};
use crate::cost::parse_number;

#[derive(Clone, Debug)]
pub(crate) struct Goal {
    pub kind: GoalKind,
    pub group: String,
    pub slack: Margin,
}

/// How far a value may be from another.
#[derive(Clone, Debug)]
pub(crate) enum Margin {
    Amount(RBig),
    /// A share of the value's magnitude.
    Share(RBig),
}

impl Margin {
    pub const NONE: Self = Self::Amount(RBig::ZERO);

    pub fn at(&self, value: &RBig) -> RBig {
        match self {
            Self::Amount(amount) => amount.clone(),
            Self::Share(share) => share * value.clone().abs(),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.at(&RBig::ONE).is_zero()
    }

    fn read(text: &str, noun: &str, field: impl ToString, faults: &mut Faults) -> Self {
        let share = text.trim().strip_suffix('%');
        let complaint = match parse_number(share.unwrap_or(text)) {
            _ if text.is_empty() => return Self::NONE,
            Some(number) if number < RBig::ZERO => "must not be negative",
            Some(percent) if share.is_some() => return Self::Share(percent / RBig::from(100)),
            Some(amount) => return Self::Amount(amount),
            None => "must be an amount such as 500, or a share such as 2%",
        };
        faults.invalid(field, || format!("the {noun} {} {complaint}", quoted(text)));
        Self::NONE
    }
}

impl Goal {
    /// A goal for every group, with no slack.
    pub fn new(kind: GoalKind) -> Self {
        Self { kind, group: String::new(), slack: Margin::NONE }
    }

    /// The goals of a model that needs some and names none: `served` and `total`, if they count anyone.
    pub fn usual(model: &Model) -> Vec<Self> {
        let mut goals = Vec::from([GoalKind::Served, GoalKind::Total].map(Self::new));
        goals.retain(|goal| goal.members(model).next().is_some());
        if goals.is_empty() { vec![Self::new(GoalKind::Total)] } else { goals }
    }

    /// The sides that the goal counts, ascending.
    pub fn members<'a>(&self, model: &'a Model) -> impl Iterator<Item = SideId> + use<'a> {
        let group = (!self.group.is_empty()).then(|| model.groups.find(&self.group));
        let customers = match self.kind {
            GoalKind::Total | GoalKind::Fair => Some(false),
            GoalKind::Served | GoalKind::Even => Some(true),
            GoalKind::Satisfied => None,
        };
        let sides = model.sides();
        sides.all().filter(move |&side| {
            let player = sides.column(side);
            group.is_none_or(|group| group.is_some() && model.groups.of(player) == group)
                && customers.is_none_or(|wanted| model.demand(player).is_some() == wanted)
        })
    }

    fn read(spec: &GoalSpec, field: &str, model: &Model, faults: &mut Faults) -> Self {
        let slack = Margin::read(&spec.slack, "slack", format_args!("{field}.slack"), faults);
        let goal = Self { kind: spec.kind, group: spec.group.clone(), slack };
        let name = spec.kind.name();
        if !spec.slack.is_empty() && matches!(spec.kind, GoalKind::Fair | GoalKind::Even) {
            faults.invalid(format_args!("{field}.slack"), || {
                format!("the goal {name} takes no slack")
            });
        }
        if !goal.group.is_empty() && model.groups.find(&goal.group).is_none() {
            faults.invalid(format_args!("{field}.group"), || {
                let advice = did_you_mean(&goal.group, model.groups.names());
                format!(
                    "the goal {name} counts no player: none is in the group {}{advice}",
                    quoted(&goal.group)
                )
            });
        } else if goal.members(model).next().is_none() {
            let place = match &*goal.group {
                "" => "the model".to_owned(),
                group => format!("the group {}", quoted(group)),
            };
            let lack = match goal.kind {
                GoalKind::Served | GoalKind::Even if model.balance.as_network().is_none() => {
                    "no customer, since only a network has nodes"
                }
                GoalKind::Served | GoalKind::Even => {
                    "no customer, which is a node whose demand may go unmet (--shortage)"
                }
                GoalKind::Total | GoalKind::Fair => "no player but customers",
                GoalKind::Satisfied => "none",
            };
            faults
                .invalid(field, || format!("the goal {name} counts no player: {place} has {lack}"));
        }
        goal
    }
}

/// What the options ask of the optimizer.
#[derive(Debug)]
pub(crate) struct Aims {
    /// Empty if the options name none.
    pub goals: Vec<Goal>,
    pub gap: Margin,
    /// A flow for each player.
    pub start: Option<Vec<i64>>,
}

impl Aims {
    pub(super) fn read(spec: &OptionsSpec, model: &Model, faults: &mut Faults) -> Self {
        match (spec.method, spec.goals.is_empty()) {
            (Some(Method::Goals), true) => faults
                .invalid("options.goals", || "the goals method needs at least one goal".to_owned()),
            (Some(Method::Decoupled | Method::Maximal), false) => faults
                .invalid("options.method", || {
                    "goals select their own method, and cannot go with another".to_owned()
                }),
            (Some(Method::Decoupled), true) => {
                if let Some(fault) = model.refusal_to_decouple() {
                    faults.add(false, || fault);
                }
            }
            _ => {}
        }
        faults.within("options.goals", "goals", spec.goals.len(), MAX_GOALS);
        let goals = spec.goals.iter().take(MAX_GOALS).enumerate();
        let goals = goals
            .map(|(at, goal)| Goal::read(goal, &format!("options.goals[{at}]"), model, faults))
            .collect();
        let given = spec.start.len();
        let players = model.ids.len();
        if given != 0 && given != players {
            faults.invalid("options.start", || {
                format!("the start has {given} flows, but the model has {players} players")
            });
        }
        let gap = Margin::read(&spec.gap, "gap", "options.gap", faults);
        Self { goals, gap, start: (given != 0).then(|| spec.start.clone()) }
    }
}
