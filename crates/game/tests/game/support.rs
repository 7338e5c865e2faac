//! Builds models, and runs the stages as an orchestrator would.

use paretoflow_game::{
    ArcSpec, BlockIdeal, Budget, EquationSpec, Error, Filtered, Halt, ModelSpec, NodeSpec,
    OptionsSpec, Outcome, PlayerSpec, Relation, Run, validate,
};

/// Lower bound, upper bound and cost.
pub type Terms<'a> = (i64, Option<i64>, &'a str);

pub fn player(position: usize, (lower, upper, cost): Terms) -> PlayerSpec {
    PlayerSpec::new(format!("p{position}"), lower, upper, cost)
}

/// Nodes are `n0`, `n1`, ... and players `p0`, `p1`, ...
pub fn network(supplies: &[i64], arcs: &[(usize, usize, Terms)]) -> ModelSpec {
    let node = |(position, &supply)| NodeSpec::new(format!("n{position}"), supply);
    let arc = |(position, &(from, to, terms))| {
        ArcSpec::new(format!("n{from}"), format!("n{to}"), player(position, terms))
    };
    ModelSpec::network(
        supplies.iter().enumerate().map(node).collect(),
        arcs.iter().enumerate().map(arc).collect(),
    )
}

/// Each equation has a coefficient for every variable.
pub fn system(variables: &[Terms], equations: &[(&[i64], Relation, i64)]) -> ModelSpec {
    let equation = |&(row, relation, rhs): &(&[i64], Relation, i64)| {
        let terms =
            row.iter().enumerate().map(|(position, &factor)| (format!("p{position}"), factor));
        EquationSpec::new(terms.collect(), relation, rhs)
    };
    let variables = variables.iter().enumerate().map(|(position, &terms)| player(position, terms));
    ModelSpec::system(variables.collect(), equations.iter().map(equation).collect())
}

pub fn with_basis(basis: &[usize]) -> OptionsSpec {
    let mut options = OptionsSpec::default();
    options.basis = basis.iter().map(|position| format!("p{position}")).collect();
    options
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Route {
    Penalty,
    /// The same, with every block left unlisted.
    PenaltyUnlisted,
    GiveUp,
    MaximalFallback,
    Maximal,
}

pub fn solve_within(
    model: ModelSpec,
    options: OptionsSpec,
    route: Route,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let stages = || {
        let game = validate(model, options, budget)?.minimizers(budget)?;
        if route == Route::Maximal {
            return game.maximal(budget);
        }
        let blocks = game.basis(budget)?.blocks(budget)?;
        let points = blocks
            .ideals()
            .iter()
            .map(|ideal| (route != Route::PenaltyUnlisted).then(|| list(ideal))?)
            .collect();
        match (blocks.filter(points, budget)?, route) {
            (Filtered::Solved(outcome), _) => Ok(*outcome),
            (Filtered::NoCandidate(shortfall), Route::GiveUp) => shortfall.give_up(budget),
            (Filtered::NoCandidate(shortfall), Route::MaximalFallback) => shortfall.maximal(budget),
            (Filtered::NoCandidate(shortfall), _) => shortfall.penalty(budget),
        }
    };
    stages().or_else(Halt::into_result)
}

/// A search that should end at once fails its test at this deadline, and does not hang it.
pub fn patient() -> Budget {
    budget_of(std::time::Duration::from_secs(60))
}

pub fn budget_of(time: std::time::Duration) -> Budget {
    let mut budget = Budget::default();
    budget.deadline = Some(std::time::Instant::now() + time);
    budget
}

pub fn try_solve(model: ModelSpec, options: OptionsSpec, route: Route) -> Result<Outcome, Error> {
    solve_within(model, options, route, &patient())
}

/// The outcome of a solve that no limit cut short.
pub fn solve(model: ModelSpec, options: OptionsSpec, route: Route) -> Outcome {
    let outcome = try_solve(model, options, route).unwrap();
    assert_eq!(outcome.limit, None);
    outcome
}

pub fn flows(outcome: &Outcome) -> Vec<Vec<i64>> {
    outcome.solutions.iter().map(|solution| solution.flows.clone()).collect()
}

pub fn members(runs: &[Run]) -> impl Iterator<Item = i64> {
    runs.iter().flat_map(|run| (run.first..=run.last).step_by(run.stride as usize))
}

/// Every way to pick one value from each list, in the lists' order.
pub fn choices(lists: &[Vec<i64>]) -> Vec<Vec<i64>> {
    lists.iter().fold(vec![Vec::new()], |points, list| {
        points
            .iter()
            .flat_map(|point| list.iter().map(move |&value| [&point[..], &[value]].concat()))
            .collect()
    })
}

/// Stands in for the algebra service on small ideals.
fn list(ideal: &BlockIdeal) -> Option<Vec<i64>> {
    const MOST: usize = 20_000;
    let lists: Vec<Vec<i64>> =
        ideal.variables.iter().map(|runs| members(runs).take(MOST).collect()).collect();
    lists.iter().try_fold(1, |size, list| Some(size * list.len()).filter(|&size| size < MOST))?;
    let holds = |point: &Vec<i64>| {
        ideal.constraints.iter().all(|constraint| {
            let sum: i64 = constraint.terms.iter().map(|&(at, factor)| factor * point[at]).sum();
            constraint.values.iter().any(|run| {
                (run.first..=run.last).contains(&sum) && (sum - run.first) % run.stride == 0
            })
        })
    };
    Some(choices(&lists).into_iter().filter(holds).flatten().collect())
}
