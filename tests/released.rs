//! Programs written against each release of the libraries. They must compile, and give the same
//! answers, for good. Add to this file; never change what is here.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

#[test]
fn the_stages_of_the_game() {
    use paretoflow_game::*;

    fn stages(model: ModelSpec, budget: &Budget, fallback: usize) -> Result<Outcome, Halt> {
        let mut options = OptionsSpec::default();
        (options.basis, options.max_solutions, options.explain) = (vec!["road".into()], 3, true);
        let mut penalty = PenaltySpec::default();
        (penalty.measure, penalty.power, penalty.soften_all) = (Measure::Distance, 1, false);
        (penalty.weight, penalty.weights) = ("2".into(), vec![("road".into(), "3".into())]);
        options.penalty = penalty;
        let problem: Problem = validate(model, options, budget)?;
        assert!(problem.player_count() == 2 && problem.constraint_count() > 0);
        let verdict: Verdict = verify(&problem, &[6, 2], budget)?;
        assert_eq!((verdict.feasible, verdict.pareto_optimal), (true, Some(true)));
        let game: Game = problem.minimizers(budget)?;
        assert_eq!(game.clone().maximal(budget)?.satisfied_bound, Some(2));
        let basis: Basis = game.basis(budget)?;
        assert_eq!(basis.rank(), 1);
        let blocks: Blocks = basis.blocks(budget)?;
        let ideals: &[BlockIdeal] = blocks.ideals();
        for ideal in ideals {
            let _: (usize, &[Vec<Run>], &[BlockConstraint]) =
                (ideal.block, &ideal.variables, &ideal.constraints);
        }
        let points = vec![None; blocks.count()];
        let shortfall: Shortfall = match blocks.filter(points, budget)? {
            Filtered::Solved(outcome) => return Ok(*outcome),
            Filtered::NoCandidate(shortfall) => shortfall,
        };
        [Shortfall::penalty, Shortfall::maximal, Shortfall::give_up][fallback](shortfall, budget)
    }

    let mut budget = Budget::default();
    (budget.deadline, budget.memory) = (Some(Instant::now() + Duration::from_secs(60)), 1 << 30);
    budget.cancelled = Arc::default();
    budget.progress = Some(Arc::new(|progress: Progress| {
        let _: (Stage, Option<usize>, Option<usize>, Option<Outcome>) = (
            progress.stage,
            progress.satisfied_count,
            progress.satisfied_bound,
            progress.incumbent,
        );
    }));
    let players =
        [PlayerSpec::new("rail", 0, None, "abs(x - 4)"), PlayerSpec::new("road", 0, Some(2), "0")];
    let nodes = vec![NodeSpec::new("plant", 8), NodeSpec::new("store", -8)];
    let arcs = players.clone().map(|player| ArcSpec::new("plant", "store", player));
    let sum = EquationSpec::new(vec![("rail".into(), 1), ("road".into(), 1)], Relation::Equal, 8);
    for mut model in
        [ModelSpec::network(nodes, arcs.into()), ModelSpec::system(players.into(), vec![sum])]
    {
        model.scale = 1;
        let outcomes = [0, 1, 2].map(|fallback| match stages(model.clone(), &budget, fallback) {
            Ok(outcome) => outcome,
            Err(halt @ (Halt::Answered(_) | Halt::Failed(_))) => halt.into_result().unwrap(),
        });
        let statuses = outcomes.each_ref().map(|outcome| outcome.status);
        assert_eq!(statuses, [Status::Penalized, Status::ParetoOptimal, Status::NoCandidate]);
        let Solution { flows, costs, satisfied, violations, .. } = &outcomes[0].solutions[0];
        assert_eq!((&flows[..], &*costs[0], satisfied[0]), (&[4, 4][..], "0", true));
        let Violation { subject, kind, value, nearest_allowed, .. } = violations[0].clone();
        assert_eq!((subject, kind), (Subject::Player("road".into()), ViolationKind::Above));
        assert_eq!((value, nearest_allowed), (4, 2));

        let Outcome { limit, blocks, infeasibility, ideals, explanation, notes, .. } =
            outcomes[0].clone();
        let _: (Vec<BlockSummary>, Option<Ideals>, Vec<String>) = (blocks, ideals, notes);
        let _: Option<LimitKind> = limit.map(|limit: Limit| limit.kind);
        let _: Option<InfeasibilityKind> = infeasibility.map(|proof: Infeasibility| proof.kind);
        let Explanation { basic_flows, minimizers, filter_steps, .. } = explanation.unwrap();
        let _: (Vec<BasicFlow>, Vec<PlayerMinimizers>, Vec<FilterStep>) =
            (basic_flows, minimizers, filter_steps);
    }

    let cost = Cost::parse("x/4", 1).unwrap();
    let value: CostValue = cost.evaluate(2).unwrap();
    assert_eq!(
        (value.to_string(), value.to_f64(), cost.is_approximate()),
        ("1/2".into(), 0.5, false)
    );
    let Err(Error::Invalid(faults)) = Cost::parse("x +", 1) else {
        panic!("a broken cost was read")
    };
    let Fault { field, excerpt, .. } = &faults[0];
    assert_eq!((&**field, excerpt.is_some()), ("cost", true));
    const { assert!(limits::MAX_PLAYERS >= 5_000_000 && limits::MAX_CONSTRAINTS >= 5_000_000) };
}

#[test]
fn bases_and_varieties() {
    use paretoflow_groebner::*;

    let budget = Budget::default()
        .with_deadline(Instant::now() + Duration::from_secs(60))
        .with_cancellation(Arc::default())
        .with_memory(1 << 30)
        .with_max_points(100)
        .with_progress(Arc::new(|progress: Progress| {
            let _: (Stage, u64, Option<u64>) = (progress.stage, progress.done, progress.total);
        }))
        .without_vector_instructions();
    let ring: Result<Ring, RingError> = Ring::new(["x", "y"], 0);
    let ring = ring.unwrap();
    assert_eq!((ring.variables().len(), ring.characteristic()), (2, 0));
    let circle: Result<Generator, ParseError> = ring.parse("x^2 + y^2 - 25");
    let ideal = Ideal::new(&ring, [circle.unwrap(), ring.parse("x - y - 1").unwrap()]).unwrap();
    let basis: Basis = ideal.reduced_basis(Order::Lex, Engine::General, &budget).unwrap();
    assert_eq!(
        (basis.lines(), basis.certainty()),
        (vec!["y^2+y-12".to_owned(), "x-y-1".to_owned()], Certainty::Certified)
    );
    let polynomial: &Polynomial = &basis.polynomials()[0];
    let term: Term = polynomial.terms().next().unwrap();
    assert_eq!(
        (term.coefficient(), term.powers().collect()),
        (BigRational::from_integer(1.into()), vec![(1, 2)])
    );
    let variety: Variety = ideal.variety(Engine::Auto, &budget).unwrap();
    let points: Vec<_> = variety.points().map(|point: Point| point.texts().join(",")).collect();
    assert_eq!((points, variety.degree()), (vec!["-3,-4".to_owned(), "4,3".to_owned()], 2));

    let line = Ideal::parse(ideal.ring(), ["x - y"]).unwrap();
    assert!(matches!(line.variety(Engine::Auto, &budget), Err(Error::InfinitelyManyPoints { .. })));
    let grid = Ideal::parse(&ring, ["x*(x - 1)", "y - 2"]).unwrap();
    let listing: Option<Listing> =
        grid.list_points(Engine::Auto, ListingCaps::new(10, 1000, 10), &budget).unwrap();
    assert_eq!(listing.unwrap().coordinates, [0, 2, 1, 2]);
}

#[tokio::test]
async fn the_services_in_one_process() {
    use paretoflow::*;

    let mut settings = Settings::default();
    (settings.role, settings.listen, settings.threads) =
        (Role::All, "127.0.0.1:0".parse().ok(), Some(1));
    (settings.security, settings.algebra_security) =
        (ServerSecurity::default(), ClientSecurity::default());
    let server: Result<Server, Error> = Server::start(settings).await;
    let server = server.unwrap();
    let url = format!("http://{}", server.address().unwrap());
    let connection = Connection::open(&url, &ClientSecurity::default()).unwrap();
    assert!(connection.is_ready().await.unwrap() && server.metrics_address().is_none());
    let _: v1::algebra_service_client::AlgebraServiceClient<Transport> =
        server.connection().algebra();

    let request: v1::SolveRequest = crate::support::example("paper.json");
    assert!(request.faults().is_empty());
    let streamed = v1::SolveWithProgressRequest::from(request.clone());
    let response = connection.orchestrator().solve(v1::SolveRequest::from(streamed)).await.unwrap();
    let question = request.into_verify(response.get_ref().solutions[0].flows.clone());
    assert!(connection.orchestrator().verify(question).await.unwrap().get_ref().pareto_optimal());
    server.shutdown().await;
}

/// What release 101fa26 added.
mod with_goals {
    use std::{
        ops::ControlFlow,
        sync::{Arc, Mutex},
        time::Duration,
    };

    use paretoflow_game::*;

    /// A plant that can send 6 through a depot, to a store that asks for 8.
    fn shortage() -> ModelSpec {
        let mut plant = NodeSpec::new("plant", 0);
        (plant.supply_min, plant.supply_max) = (Some(0), Some(10));
        let mut depot = NodeSpec::new("depot", 0);
        (depot.capacity, depot.cost) = (Some(6), Some("1".into()));
        let mut store = NodeSpec::new("store", 0);
        (store.supply_min, store.supply_max, store.group) = (Some(-8), Some(0), "towns".into());
        let mut rail = PlayerSpec::new("rail", 0, None, "2");
        rail.group = "carriers".into();
        let road = PlayerSpec::new("road", 0, None, "3");
        let arcs = vec![ArcSpec::new("plant", "depot", rail), ArcSpec::new("depot", "store", road)];
        ModelSpec::network(vec![plant, depot, store], arcs)
    }

    fn aiming_at(kinds: &[GoalKind]) -> OptionsSpec {
        let mut options = OptionsSpec::default();
        options.goals = kinds.iter().copied().map(GoalSpec::new).collect();
        options
    }

    #[test]
    fn goals_and_the_limits_of_nodes() {
        use GoalKind::*;
        let kinds = [Served, Even, Total, Fair, Satisfied];
        assert_eq!(kinds.map(GoalKind::name), ["served", "even", "total", "fair", "satisfied"]);
        let mut options = aiming_at(&kinds);
        (options.method, options.gap, options.start) =
            (Some(Method::Goals), "0%".into(), vec![0; 4]);
        (options.goals[1].group, options.goals[2].slack) = ("towns".into(), "2%".into());

        let heard: Arc<Mutex<Vec<(usize, GoalResult)>>> = Arc::default();
        let (mut budget, listener) = (Budget::default(), heard.clone());
        budget.incumbents = false;
        budget.checkpoint = Some(Arc::new(|| ControlFlow::Continue(())));
        budget.progress = Some(Arc::new(move |progress: Progress| {
            let goal = progress.goal.filter(|_| progress.stage == Stage::Goals);
            listener.lock().unwrap().extend(goal);
        }));
        let solved: Result<Outcome, Error> = solve(shortage(), options.clone(), &budget);
        let Outcome { solutions, goals, least_total_cost, least_unmet_demand, .. } =
            solved.unwrap();
        assert!(!heard.lock().unwrap().is_empty());
        assert_eq!((least_total_cost, least_unmet_demand), (Some("0".into()), Some("2".into())));
        let Solution { flows, total_cost, unmet_demand, .. } = solutions[0].clone();
        assert_eq!((flows, total_cost, unmet_demand), (vec![6; 4], "36".into(), Some("2".into())));
        let GoalResult { kind, group, value, bound, proved, .. } = goals[1].clone();
        assert_eq!((kind, group, proved), (Even, "towns".to_owned(), true));
        assert_eq!([value, bound], ["1/4", "1/4"]);

        let problem = validate(shortage(), options, &budget).unwrap();
        let checked: Result<(), Halt> = problem.check(&budget);
        checked.unwrap();
        let staged: Result<Outcome, Halt> = problem.minimizers(&budget).unwrap().goals(&budget);
        assert_eq!(staged.unwrap().goals, goals);

        let broken = |flows: &[i64], wanted| {
            let violations = verify(&problem, flows, &budget).unwrap().violations;
            violations.iter().any(|violation| violation.kind == wanted)
        };
        assert!(broken(&[7, 7, 6, 7], ViolationKind::OverCapacity));
        assert!(broken(&[6, 6, 5, 6], ViolationKind::Misstated));
        assert_ne!(LimitKind::Gap, LimitKind::Time);
        const { assert!(limits::MAX_GOALS >= 1000) };
    }

    #[test]
    fn methods_and_fallbacks_in_one_call() {
        let answer = |upper, method, fallback| {
            let players = [
                PlayerSpec::new("rail", 0, Some(upper), "abs(x - 4)"),
                PlayerSpec::new("road", 0, Some(2), "x"),
            ];
            let nodes = vec![NodeSpec::new("plant", 8), NodeSpec::new("store", -8)];
            let arcs = players.map(|player| ArcSpec::new("plant", "store", player));
            let mut options = OptionsSpec::default();
            (options.method, options.fallback) = (Some(method), fallback);
            solve(ModelSpec::network(nodes, arcs.into()), options, &Budget::default()).unwrap()
        };
        let statuses = [Fallback::Penalty, Fallback::Maximal, Fallback::None]
            .map(|fallback| answer(7, Method::Decoupled, fallback).status);
        assert_eq!(statuses, [Status::Penalized, Status::ParetoOptimal, Status::NoCandidate]);

        let Infeasibility { short_nodes, blamed_nodes, blamed_players, .. } =
            answer(5, Method::Maximal, Fallback::default()).infeasibility.unwrap();
        assert_eq!(short_nodes, ["store"]);
        assert!(blamed_nodes.iter().any(|node: &String| node == "store"));
        assert_eq!(blamed_players, ["rail", "road"]);
    }

    #[test]
    fn elimination_and_checkpoints() {
        use paretoflow_groebner::{Budget, Engine, Error, Ideal, Order, Ring};

        let ring = Ring::new(["t", "x", "y"], 0).unwrap();
        let cusp = Ideal::parse(&ring, ["x - t^2", "y - t^3"]).unwrap();
        let eliminated = |flow: ControlFlow<()>| {
            let budget = Budget::default().with_checkpoint(Arc::new(move || flow));
            cusp.eliminate(1, Order::Grevlex, Engine::Auto, &budget).map(|basis| basis.lines())
        };
        assert_eq!(eliminated(ControlFlow::Continue(())), Ok(vec!["x^3-y^2".to_owned()]));
        assert_eq!(eliminated(ControlFlow::Break(())), Err(Error::Cancelled));

        let roots = Ideal::parse(&ring, ["t^2 - 2", "x", "y"]).unwrap();
        assert!(
            roots.variety(Engine::Auto, &Budget::default()).unwrap().has_points_outside_field()
        );
    }

    #[test]
    fn the_words_of_errors() {
        assert_eq!(
            paretoflow_text::likely_meant("capcity", ["cost", "capacity"]),
            Some("capacity")
        );
        assert!(paretoflow_text::excerpt("x + $", 4).contains("x + $"));
        assert_eq!(paretoflow_text::real_units(15_i128, 10_u64), "1.5");
    }

    #[tokio::test]
    async fn the_limits_of_a_server() {
        let mut settings = paretoflow::Settings::default();
        assert_eq!((settings.memory_budget_bytes, settings.max_connection_age), (None, None));
        settings.memory_budget_bytes = Some(1_u64 << 30);
        settings.max_stall = Duration::from_secs(600);
        settings.max_connection_age = Some(Duration::from_secs(600));
        let server = paretoflow::Server::start(settings).await.unwrap();

        let mut goal = paretoflow::v1::Goal::default();
        goal.set_kind(paretoflow::v1::GoalKind::Total);
        let mut request = crate::support::example("tariffs.json");
        request.options.insert(Default::default()).goals = vec![goal];
        let answer = server.connection().orchestrator().solve(request).await.unwrap().into_inner();
        let result: &paretoflow::v1::GoalResult = &answer.goals[0];
        assert_eq!((result.proved, &result.value), (true, &answer.solutions[0].total_cost));
        server.shutdown().await;
    }
}
