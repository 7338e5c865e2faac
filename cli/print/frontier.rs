//! A frontier beside its request: its words, its table and its CSV.

use std::io::{self, Write};

use paretoflow::v1::{self, GoalKind, Status};
use paretoflow_read::flows::guarded;

use super::{
    Answer, Money, csv,
    numbers::{self, Sum, count_of, grouped},
    summary,
    table::{Align::Right, Table, yes_or_no},
    to_stderr, totals, wrap,
};
use crate::{failure::Failure, goals, model::Model};

#[derive(Clone, Copy)]
pub struct Frontier<'a> {
    pub model: &'a Model,
    pub response: &'a v1::FrontierResponse,
    pub goals: [&'a v1::Goal; 2],
    /// Set for a page.
    money: Option<Money<'a>>,
}

impl<'a> Frontier<'a> {
    /// Checks that each point has its values and its solution, so that they can be indexed.
    pub fn new(model: &'a Model, response: &'a v1::FrontierResponse) -> Result<Self, Failure> {
        let fits =
            response.points.iter().all(|point| point.values.len() == 2 && point.solution.is_some());
        match model.request.options.as_ref().map(|options| &options.goals[..]) {
            Some([first, second]) if fits => {
                Ok(Self { model, response, goals: [first, second], money: None })
            }
            _ => Err(Failure::new("the server's answer does not fit the model")),
        }
    }

    /// With money as a page shows it.
    pub fn for_page(self) -> Self {
        let costs = self
            .response
            .points
            .iter()
            .flat_map(|point| &point.solution)
            .flat_map(|own| &own.costs);
        Self { money: Some(Money::of_page(&self.model.currency, costs)), ..self }
    }

    pub fn money(&self) -> Money<'a> {
        self.money.unwrap_or_default()
    }

    fn figure(&self, goal: usize, value: &str) -> String {
        totals::figure(self.goals[goal].kind(), value, self.money())
    }

    /// A point's plan, as `solve` would give it.
    pub fn plan(&self, at: usize) -> v1::SolveResponse {
        let (own, point) = (self.response, &self.response.points[at]);
        let mut plan = v1::SolveResponse::default();
        plan.set_status(if point.proved { Status::ParetoOptimal } else { Status::Feasible });
        plan.set_method(v1::Method::Goals);
        plan.limit = own.limit.clone().filter(|_| !point.proved);
        (plan.players, plan.solutions) =
            (own.players.clone(), Vec::from_iter(point.solution.clone()));
        (plan.scale, plan.approximate, plan.feasible_flow_exists) =
            (own.scale, own.approximate, Some(true));
        plan.notes = vec![format!(
            "this is point {} of {} on the frontier: {}",
            at + 1,
            own.points.len(),
            self.pair(at)
        )];
        plan
    }

    pub fn answer(&self, plan: &'a v1::SolveResponse) -> Result<Answer<'a>, Failure> {
        let mut answer = Answer::of(self.model, plan, Vec::new())?;
        (answer.shows_ideals, answer.is_a_point) = (false, true);
        answer.money = self.money.unwrap_or(answer.money);
        Ok(answer)
    }

    pub fn titles(&self) -> [String; 2] {
        self.goals.map(|goal| totals::title(goal.kind(), &goal.group))
    }

    pub fn figures(&self, at: usize) -> [String; 2] {
        [0, 1].map(|goal| self.figure(goal, &self.response.points[at].values[goal]))
    }

    /// As in `total cost 120, highest cost 30`.
    pub fn pair(&self, at: usize) -> String {
        let named = self.titles().into_iter().zip(self.figures(at));
        let part = |(title, figure): (String, String)| {
            format!("{}{} {figure}", title[..1].to_lowercase(), &title[1..])
        };
        Vec::from_iter(named.map(part)).join(", ")
    }

    /// By how much a goal's value differs between two points, without its sign.
    fn difference(&self, goal: usize, [from, to]: [usize; 2]) -> String {
        let [from, to] = [from, to].map(|at| &self.response.points[at].values[goal]);
        Sum::difference(to, from).text().trim_start_matches('-').to_owned()
    }

    /// The verdict comes first.
    pub fn sentences(&self) -> Vec<String> {
        let (response, count) = (self.response, self.response.points.len());
        let [first, second] = self.goals.map(|goal| goals::name(goal.kind(), &goal.group));
        let (points, between) = (count_of(count, "point"), format!("between {first} and {second}"));
        let mut lines = vec![match response.status() {
            Status::Infeasible => summary::INFEASIBLE.to_owned(),
            _ if count == 0 => summary::UNKNOWN.to_owned(),
            _ if response.complete && count == 1 => {
                format!("No trade-off {between}: one plan is best for both.")
            }
            _ if response.complete => {
                format!("Complete: these {points} are the whole trade-off {between}.")
            }
            Status::ParetoOptimal if response.limit.is_none() => {
                format!(
                    "Efficient: {points} of the trade-off {between}, with both ends. There are more."
                )
            }
            Status::ParetoOptimal => {
                format!("Efficient: {points} of the trade-off {between}. There may be more.")
            }
            _ => {
                let proved = grouped(response.points.iter().filter(|point| point.proved).count());
                format!(
                    "Feasible: {points} of the trade-off {between}, of which {proved} are proved efficient."
                )
            }
        }];
        lines.extend(response.infeasibility.iter().map(|proof| summary::sentence(&proof.message)));
        if count > 1 {
            let [gives, gains] =
                [0, 1].map(|at| self.figure(at, &self.difference(at, [0, count - 1])));
            lines.push(format!("From the first point to the last, {first} gets worse by {gives}, and {second} gets better by {gains}."));
        }
        lines.extend(response.limit.iter().map(summary::limit));
        lines.extend(response.approximate.then(|| summary::APPROXIMATE.to_owned()));
        lines.extend(response.notes.iter().map(|note| summary::sentence(note)));
        lines
    }

    pub fn table(&self) -> Table {
        let [first, second] = self.titles();
        let has_total =
            self.goals.iter().any(|goal| goal.kind() == GoalKind::Total && goal.group.is_empty());
        let columns = ["Point", &first, &second, "Gives up", "Gains", "Total cost", "Proved"]
            .map(|name| (name, Right));
        let points = &self.response.points;
        Table::new("", &columns, 0..points.len(), usize::MAX, |at| {
            let step = |goal: usize| {
                let difference =
                    at.checked_sub(1).map(|before| self.difference(goal, [before, at]));
                difference.map(|own| self.figure(goal, &own)).unwrap_or_default()
            };
            let total = points[at]
                .solution
                .as_ref()
                .filter(|_| !has_total)
                .map(|own| self.money().show(&own.total_cost));
            let proved = if self.response.status() == Status::ParetoOptimal {
                ""
            } else {
                yes_or_no(points[at].proved)
            };
            let [one, other] = self.figures(at);
            vec![
                (at + 1).to_string(),
                one,
                other,
                step(0),
                step(1),
                total.unwrap_or_default(),
                proved.to_owned(),
            ]
        })
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        self.sentences().iter().try_for_each(|line| wrap::write(out, line))?;
        self.table().write(out, true)?;
        if !self.response.points.is_empty() {
            writeln!(out)?;
            wrap::write(
                out,
                "--point N prints the plan of a point, --report shows them all, and --points N sets their number.",
            )?;
        }
        Ok(())
    }

    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        self.sentences().iter().for_each(|line| to_stderr("note", line.as_str()));
        let [first, second] =
            self.goals.map(|goal| guarded(&goals::name(goal.kind(), &goal.group)));
        csv::mark_encoding(out, [&*first, &*second].into_iter())?;
        let rows = self.response.points.iter().zip(1..).map(|(point, number): (_, usize)| {
            let total = point.solution.iter().map(|own| &own.total_cost);
            let figures = point.values.iter().chain(total).map(|own| numbers::cost_as_decimal(own));
            Vec::from_iter(
                [number.to_string()]
                    .into_iter()
                    .chain(figures)
                    .chain([yes_or_no(point.proved).to_owned()]),
            )
        });
        csv::write_rows(out, &["point", &first, &second, "total_cost", "proved"], rows)
    }
}
