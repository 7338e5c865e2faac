//! Scenarios side by side, and what each changes in the plan.

use std::{
    borrow::Cow,
    io::{self, Write},
};

use foldhash::HashMap;
use paretoflow::v1::{self, GoalKind, Status};
use paretoflow_read::{Scenario, flows::guarded};

use super::{
    Answer, Money,
    answer::SIDE_ROWS,
    csv,
    groups::paid,
    numbers::{self, Sum, cost_as_double, count_of, grouped},
    summary,
    table::{
        Align::{Extra, Left, Right},
        Table, yes_or_no,
    },
    to_stderr, totals, wrap,
};
use crate::{
    model::Model,
    players::{Part, Player},
};

/// More groups than this would not fit across a table.
const MOST_GROUPS: usize = 8;
/// A sentence names this many of a scenario's changes.
const MOST_NAMED: usize = 6;

#[derive(Clone)]
pub struct Case<'a> {
    pub scenario: &'a Scenario,
    pub model: &'a Model,
    pub answer: Answer<'a>,
}

/// The first case is the unchanged model.
pub struct Comparison<'a> {
    pub cases: Vec<Case<'a>>,
    /// Whether each other case lacks one rule, and is named after it.
    pub drops_rules: bool,
}

/// A flow that differs from the unchanged plan. The figures are those before and after.
struct Moved<'a> {
    player: &'a Player<'a>,
    flows: [String; 2],
    cost: Option<Sum>,
}

impl Case<'_> {
    /// Only a plan that keeps every bound has one.
    pub fn plan(&self) -> Option<&v1::Solution> {
        self.answer.solution().filter(|_| self.answer.response.status() != Status::Penalized)
    }

    /// A tender has none, since its customers only stand for targets.
    fn unmet_demand(&self) -> Option<&str> {
        self.plan()?.unmet_demand.as_deref().filter(|_| self.answer.tender.is_none())
    }

    pub fn is_proved(&self) -> bool {
        let response = self.answer.response;
        response.status() == Status::Infeasible
            || response.status() == Status::ParetoOptimal
                && response.goals.iter().all(|goal| goal.proved)
    }

    fn result(&self) -> &'static str {
        match self.answer.response.status() {
            Status::Infeasible => "infeasible",
            Status::Penalized => "breaks bounds",
            _ if self.plan().is_none() => "no flow found",
            _ if self.is_proved() => "optimal",
            _ => "not proved",
        }
    }

    /// The flow and the cost of each player who is no sum.
    fn figures(&self) -> impl Iterator<Item = (&Player<'_>, String, Cow<'_, str>)> {
        let players = self.answer.players.iter().enumerate();
        let shown = players
            .filter(|(_, own)| !matches!(own.part, Part::Sum(_)) && !own.about.is_auxiliary());
        shown.filter_map(|(at, own)| {
            let cost = match self.answer.award().filter(|(tender, _)| at < tender.bids.len()) {
                Some((tender, award)) => award.net_cost(tender, at).to_string().into(),
                None => Cow::from(&self.plan()?.costs[at]),
            };
            Some((own, self.answer.flow(at, self.plan()?.flows[at]), cost))
        })
    }
}

/// A difference with its sign.
fn signed(difference: &Sum, money: Money) -> String {
    let text = money.sum(difference);
    match text.strip_prefix('~') {
        _ if difference.to_f64() <= 0.0 => text,
        Some(rest) => format!("~+{rest}"),
        None => format!("+{text}"),
    }
}

impl<'a> Comparison<'a> {
    /// With money as a page shows it.
    pub fn for_page(&self) -> Self {
        let money = Money::of_page(
            self.cases[0].answer.currency,
            self.cases.iter().flat_map(|case| case.answer.amounts()),
        );
        let mut cases = self.cases.clone();
        cases.iter_mut().for_each(|case| case.answer.money = money);
        Self { cases, drops_rules: self.drops_rules }
    }

    pub fn money(&self) -> Money<'a> {
        self.cases[0].answer.money
    }

    /// The case whose total differs most from that of the unchanged model, if any differs.
    pub fn most_changed(&self) -> Option<usize> {
        let changes = (1..self.cases.len())
            .filter_map(|at| Some((at, self.change(&self.cases[at])?.to_f64().abs())));
        let largest = changes.rev().max_by(|one, other| one.1.total_cmp(&other.1));
        largest.filter(|&(_, size)| size != 0.0).map(|(at, _)| at)
    }

    pub fn title(&self, at: usize) -> String {
        let name = &self.cases[at].scenario.name;
        if self.drops_rules && at > 0 { format!("without {name}") } else { name.clone() }
    }

    /// How much more a case costs than the unchanged model.
    fn change(&self, case: &Case) -> Option<Sum> {
        Some(Sum::difference(&case.plan()?.total_cost, &self.cases[0].plan()?.total_cost))
    }

    fn percent(&self, change: &Sum) -> Option<String> {
        let share = change.to_f64() / cost_as_double(&self.cases[0].plan()?.total_cost).abs();
        share.is_normal().then(|| numbers::percent(share))
    }

    /// The greatest change in cost comes first.
    fn moved<'b>(&'b self, case: &'b Case) -> Option<Vec<Moved<'b>>> {
        case.plan().and(self.cases[0].plan())?;
        let mut before: HashMap<_, _> =
            self.cases[0].figures().map(|own| (own.0.id, own)).collect();
        let moved = |player: &'b Player<'b>, flows: [String; 2], [old, new]: [&str; 2]| {
            (flows[0] != flows[1]).then(|| Moved {
                player,
                flows,
                cost: (!player.is_customer).then(|| Sum::difference(new, old)),
            })
        };
        let mut all = Vec::new();
        for (player, flow, cost) in case.figures() {
            let (old_flow, old_cost) =
                before.remove(player.id).map_or(("0".to_owned(), "0".into()), |own| (own.1, own.2));
            all.extend(moved(player, [old_flow, flow], [&old_cost, &cost]));
        }
        let gone = self.cases[0].figures().filter(|own| before.contains_key(own.0.id));
        all.extend(gone.filter_map(|(player, flow, cost)| {
            moved(player, [flow, "0".to_owned()], [&cost, "0"])
        }));
        all.sort_by_cached_key(|own| {
            std::cmp::Reverse(own.cost.as_ref().map_or(0, |cost| cost.to_f64().abs().to_bits()))
        });
        Some(all)
    }

    /// The verdict comes first.
    pub fn sentences(&self) -> Vec<String> {
        let others = self.cases.len() - 1;
        let mut lines = vec![match self.drops_rules {
            true => {
                format!("The model as it is, and without each of {}.", count_of(others, "rule"))
            }
            false => format!("The model as it is, and under {}.", count_of(others, "scenario")),
        }];
        lines.extend(self.most_changed().and_then(|at| {
            Some(format!(
                "The total changes most in \"{}\", which {}.",
                self.title(at),
                self.effect(at)?
            ))
        }));
        let infeasible = self
            .cases
            .iter()
            .filter(|case| case.answer.response.status() == Status::Infeasible)
            .count();
        lines.extend((infeasible > 0).then(|| {
            format!("No plan exists in {} of the {}.", grouped(infeasible), self.cases.len())
        }));
        if !self.cases.iter().all(Case::is_proved) {
            lines.push("Where a plan is not proved, a difference may come from the search and not from the scenario.".to_owned());
        }
        lines
    }

    /// What a case does to the total, as in `saves 120 (2.5%)`.
    pub fn effect(&self, at: usize) -> Option<String> {
        Some(
            self.money()
                .effect(&self.cases[at].plan()?.total_cost, &self.cases[0].plan()?.total_cost),
        )
    }

    /// What one case changes, and what comes of it.
    pub fn story(&self, at: usize) -> Vec<String> {
        let (case, response) = (&self.cases[at], self.cases[at].answer.response);
        let mut changes =
            Vec::from_iter(case.scenario.changes.iter().take(MOST_NAMED).map(ToString::to_string));
        let more = case.scenario.changes.len() - changes.len();
        changes.extend((more > 0).then(|| format!("and {} more", grouped(more))));
        let mut lines = Vec::from_iter(
            (at > 0 && !self.drops_rules).then(|| format!("It sets {}.", changes.join(", "))),
        );
        if let (1.., Some(effect), Some(moved)) = (at, self.effect(at), self.moved(case)) {
            let flows = match moved.len() {
                0 => "keeps its flows".to_owned(),
                count => format!("changes {}", count_of(count, "flow")),
            };
            lines.push(format!("The plan {flows}, and {effect}."));
        }
        lines.extend(summary::infeasibility(&case.answer));
        lines.extend(response.limit.iter().map(summary::limit));
        lines
    }

    pub fn overview(&self) -> Table {
        let is_shown = |goal: &&v1::GoalResult| {
            !(matches!(goal.kind(), GoalKind::Total | GoalKind::Served) && goal.group.is_empty())
        };
        let goals = self
            .cases
            .iter()
            .map(|case| &case.answer.response.goals)
            .find(|goals| !goals.is_empty());
        let goals: Vec<_> = goals
            .into_iter()
            .flatten()
            .filter(is_shown)
            .map(|goal| (goal.kind(), &goal.group))
            .collect();
        let titles: Vec<_> =
            goals.iter().map(|&(kind, group)| totals::title(kind, group)).collect();
        let mut columns = vec![
            ("Scenario", Left),
            ("Result", Left),
            ("Total cost", Right),
            ("Change", Right),
            ("In percent", Extra),
        ];
        columns.extend(titles.iter().map(|title| (title.as_str(), Right)));
        columns.extend([("Unmet demand", Right), ("Flows changed", Right)]);
        Table::new("", &columns, self.cases.iter().enumerate(), usize::MAX, |(at, case)| {
            let change = self.change(case).filter(|_| at > 0);
            let values = goals.iter().map(|&(kind, group)| {
                let goal = case
                    .answer
                    .response
                    .goals
                    .iter()
                    .find(|own| (own.kind(), &own.group) == (kind, group))?;
                Some(totals::figure(kind, &goal.value, self.money()))
            });
            let total = case.plan().map(|plan| self.money().show(&plan.total_cost));
            let figures = [
                total,
                change.as_ref().map(|own| signed(own, self.money())),
                change.and_then(|own| self.percent(&own)),
            ]
            .into_iter()
            .chain(values);
            let unmet = case.unmet_demand().map(numbers::amount);
            let figures = figures
                .chain([unmet, self.moved(case).filter(|_| at > 0).map(|own| grouped(own.len()))]);
            [self.title(at), case.result().to_owned()]
                .into_iter()
                .chain(figures.map(Option::unwrap_or_default))
                .collect()
        })
    }

    /// What each group pays in each case, if there are a few groups.
    pub fn groups(&self) -> Option<Table> {
        let mut seen = foldhash::HashSet::default();
        let payers = self.cases[0]
            .answer
            .players
            .iter()
            .filter(|own| !own.is_customer && !own.group.is_empty());
        let groups: Vec<&str> =
            payers.map(|own| own.group).filter(|group| seen.insert(*group)).collect();
        let columns: Vec<_> = [("Scenario", Left)]
            .into_iter()
            .chain(groups.iter().map(|&group| (group, Right)))
            .collect();
        let planned =
            self.cases.iter().enumerate().filter_map(|(at, case)| Some((at, case, case.plan()?)));
        (1..=MOST_GROUPS).contains(&groups.len()).then(|| {
            Table::new(
                "What each group costs:",
                &columns,
                planned,
                usize::MAX,
                |(at, case, plan)| {
                    let cost = |group: &&str| {
                        let players = &case.answer.players;
                        let own = (0..players.len()).filter(|&at| players[at].group == *group);
                        self.money().sum(&paid(&case.answer, plan, own))
                    };
                    [self.title(at)].into_iter().chain(groups.iter().map(cost)).collect()
                },
            )
        })
    }

    pub fn flows(&self, at: usize, limit: usize) -> Table {
        let names = ["Changed", "Kind", "From", "To", "Product", "Period"].map(|name| (name, Left));
        let columns =
            [&names[..], &["As it is", "Then", "Cost"].map(|name| (name, Right))].concat();
        Table::new(
            "",
            &columns,
            self.moved(&self.cases[at]).unwrap_or_default(),
            limit,
            |Moved { player, flows, cost }| {
                let ([from, to], about) = (player.ends.unwrap_or_default(), player.about);
                let kind = if player.is_flow() { "" } else { player.kind() };
                let names =
                    [about.name, kind, from, to, about.product, about.period].map(str::to_owned);
                names
                    .into_iter()
                    .chain(flows)
                    .chain([cost.as_ref().map(|own| signed(own, self.money())).unwrap_or_default()])
                    .collect()
            },
        )
    }

    pub fn write(&self, out: &mut impl Write, all: bool) -> io::Result<()> {
        self.sentences().iter().try_for_each(|line| wrap::write(out, line))?;
        self.overview().write(out, all)?;
        self.groups().iter().try_for_each(|table| table.write(out, all))?;
        for at in 0..self.cases.len() {
            let story = self.story(at);
            if !story.is_empty() {
                writeln!(out)?;
                wrap::write(out, &format!("{}: {}", self.title(at), story.join(" ")))?;
            }
            self.flows(at, if all { usize::MAX } else { SIDE_ROWS }).write(out, all)?;
        }
        Ok(())
    }

    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        self.sentences().iter().for_each(|line| to_stderr("note", line.as_str()));
        csv::mark_encoding(out, self.cases.iter().map(|case| case.scenario.name.as_str()))?;
        let rows = self.cases.iter().map(|case| {
            let figures = [
                case.plan().map(|plan| plan.total_cost.clone()),
                self.change(case).map(|change| change.text()),
                case.unmet_demand().map(str::to_owned),
                self.moved(case).map(|moved| moved.len().to_string()),
            ];
            let figures = figures
                .map(|own| own.map(|own| numbers::cost_as_decimal(&own)).unwrap_or_default());
            let names = [guarded(&case.scenario.name), case.result().to_owned()];
            Vec::from_iter(
                names.into_iter().chain(figures).chain([yes_or_no(case.is_proved()).to_owned()]),
            )
        });
        csv::write_rows(
            out,
            &[
                "scenario",
                "result",
                "total_cost",
                "change",
                "unmet_demand",
                "flows_changed",
                "proved",
            ],
            rows,
        )
    }
}
