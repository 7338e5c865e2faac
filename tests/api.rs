//! The orchestrator as other services see it: errors, progress, health, reflection and metrics.

use paretoflow::v1::{self, solve_with_progress_response::Event};
use serde_json::json;
use tonic::{Code, transport::Channel};
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};
use tonic_types::StatusExt;

use crate::support::{
    ServerProcess, await_incumbent, comparable, example, generated, long_search, message, run,
    with_enough_time,
};

async fn channel(server: &ServerProcess) -> Channel {
    Channel::from_shared(server.url()).unwrap().connect().await.unwrap()
}

#[tokio::test]
async fn a_refusal_names_every_field_and_the_server_goes_on() {
    let server = ServerProcess::start(&["all"]).await;
    let mut client = server.connection().orchestrator();
    let mut request = example("paper.json");
    let arcs = &mut request.network.as_mut().unwrap().arcs;
    (arcs[0].to, arcs[1].lower, arcs[2].cost) = ("nowhere".to_owned(), 99, "2 +* x".to_owned());
    request.options.as_mut().unwrap().method = 77;

    let refusal = client.solve(request).await.unwrap_err();
    assert_eq!(refusal.code(), Code::InvalidArgument);
    let mut fields: Vec<_> = refusal
        .get_details_bad_request()
        .unwrap()
        .field_violations
        .into_iter()
        .map(|fault| fault.field)
        .collect();
    fields.sort();
    assert_eq!(
        fields,
        ["network.arcs[0].to", "network.arcs[1].lower", "network.arcs[2].cost", "options.method"]
    );

    let mut flood = generated("contested 1 100 5000");
    flood.network.as_mut().unwrap().arcs.iter_mut().for_each(|arc| arc.cost = "é(".repeat(500));
    assert_eq!(client.solve(flood).await.unwrap_err().code(), Code::InvalidArgument);
    assert_eq!(
        client.solve(v1::SolveRequest::default()).await.unwrap_err().code(),
        Code::InvalidArgument
    );

    assert_eq!(client.solve(example("paper.json")).await.unwrap().into_inner().solution_count, "4");
    let refused =
        r#"paretoflow_calls_total{service="orchestrator",method="Solve",code="INVALID_ARGUMENT"}"#;
    server.await_metric(refused, |calls| calls == 3.0).await;
    assert_eq!(server.metric(r#"paretoflow_solves_total{status="STATUS_PARETO_OPTIMAL"}"#), 1.0);
}

#[tokio::test]
async fn input_past_a_limit_is_resource_exhausted() {
    let server = ServerProcess::start(&["all", "--max-message", "1"]).await;
    let mut client = server.connection().orchestrator();
    let with_cost = |cost: String| {
        let mut request = example("paper.json");
        request.network.as_mut().unwrap().arcs[0].cost = cost;
        request
    };
    for cost in ["1".repeat(2 << 20), "(".repeat(100_000), "9^9^9^9".to_owned()] {
        let refusal = client.solve(with_cost(cost)).await.unwrap_err();
        assert_eq!(refusal.code(), Code::ResourceExhausted, "{refusal}");
        assert!(refusal.get_details_retry_info().is_none());
    }
}

#[tokio::test]
async fn the_stream_has_every_stage_and_then_the_same_answer() {
    let server = ServerProcess::start(&["all"]).await;
    let mut client = server.connection().orchestrator();
    let request = v1::SolveWithProgressRequest::from(example("paper.json"));
    let mut events = client.solve_with_progress(request).await.unwrap().into_inner();
    let mut stages = Vec::new();
    let result = loop {
        match events.message().await.unwrap().unwrap().event.unwrap() {
            Event::Progress(progress) => stages.push(progress.stage()),
            Event::Result(result) => break result,
            other => panic!("{other:?}"),
        }
    };
    assert_eq!(events.message().await.unwrap(), None);
    stages.dedup();
    use v1::Stage::*;
    assert_eq!(stages, [Validate, Minimizers, Basis, Blocks, Algebra, Filter]);
    assert_eq!(Vec::from_iter(result.timings.iter().map(v1::StageTiming::stage)), stages);
    assert_eq!(
        comparable(result),
        comparable(client.solve(example("paper.json")).await.unwrap().into_inner())
    );
}

#[tokio::test]
async fn an_incumbent_is_a_feasible_answer_within_its_bound() {
    let server = ServerProcess::start(&["all"]).await;
    let mut client = server.connection().orchestrator();
    let request = long_search(600.0);
    let mut events = client
        .solve_with_progress(v1::SolveWithProgressRequest::from(request.clone()))
        .await
        .unwrap()
        .into_inner();
    let incumbent = await_incumbent(&mut events).await;
    drop(events);
    assert_eq!(incumbent.limit.as_ref().unwrap().kind(), v1::LimitKind::Interrupted);
    assert!(incumbent.satisfied_bound.is_none_or(|bound| incumbent.satisfied_count <= bound));
    let mut check = request.into_verify(incumbent.solutions[0].flows.clone());
    // The limit ends the search for a dominating flow, which this test does not need.
    let feasible = with_enough_time("the flow is judged", async |time| {
        check.options = message(json!({"timeLimit": format!("{}s", time.as_secs())}));
        client.verify(check.clone()).await.unwrap().into_inner().feasible
    });
    assert!(feasible.await);
}

#[tokio::test]
async fn an_orchestrator_stays_ready_without_algebra_and_reports_the_loss() {
    let mut algebra = ServerProcess::start(&["algebra"]).await;
    let orchestrator = ServerProcess::orchestrator(&[&algebra], &[], &[]).await;
    let mut health = HealthClient::new(channel(&orchestrator).await);
    let mut changes = health.watch(HealthCheckRequest::default()).await.unwrap().into_inner();
    while changes.message().await.unwrap().unwrap().status() != ServingStatus::Serving {}
    assert_eq!(run(&["health", "--server", &orchestrator.url()]).answer(), "ready\n");

    algebra.signal("TERM");
    assert_eq!(algebra.exit_code().await, Some(0));
    assert_eq!(changes.message().await.unwrap().unwrap().status(), ServingStatus::NotServing);
    assert_eq!(run(&["health", "--server", &orchestrator.url()]).code, Some(1));
    let service = "paretoflow.v1.OrchestratorService".to_owned();
    let own = health.check(HealthCheckRequest { service }).await.unwrap();
    assert_eq!(own.get_ref().status(), ServingStatus::Serving);
    assert!(["/readyz", "/healthz"].iter().all(|page| orchestrator.get(page).contains("200 OK")));
    run(&["solve", "examples/lanes.csv", "--goals", "total", "--server", &orchestrator.url()])
        .answer();
}

#[tokio::test]
async fn both_versions_of_reflection_list_what_is_served() {
    let server = ServerProcess::start(&["algebra"]).await;
    macro_rules! listed {
        ($version:ident) => {{
            use tonic_reflection::pb::$version::{
                ServerReflectionRequest, server_reflection_client::ServerReflectionClient,
                server_reflection_request::MessageRequest,
                server_reflection_response::MessageResponse,
            };
            let message_request = Some(MessageRequest::ListServices(String::new()));
            let requests = futures_util::stream::iter([ServerReflectionRequest {
                host: String::new(),
                message_request,
            }]);
            let mut client = ServerReflectionClient::new(channel(&server).await);
            let mut answers = client.server_reflection_info(requests).await.unwrap().into_inner();
            let answer = answers.message().await.unwrap().unwrap().message_response;
            let Some(MessageResponse::ListServicesResponse(list)) = answer else {
                panic!("{answer:?}")
            };
            Vec::from_iter(list.service.into_iter().map(|service| service.name))
        }};
    }
    for services in [listed!(v1), listed!(v1alpha)] {
        assert_eq!(services, ["grpc.health.v1.Health", "paretoflow.v1.AlgebraService"]);
    }
}

#[tokio::test]
async fn the_program_gives_the_same_output_through_a_server() {
    let server = ServerProcess::start(&["all"]).await;
    for command in [
        ["solve", "examples/lanes.csv"],
        ["groebner", "examples/circle.ms"],
        ["variety", "examples/circle.ms"],
    ] {
        assert_eq!(
            run(&[&command[..], &["--server", &server.url()]].concat()).answer(),
            run(&command).answer()
        );
    }
    assert_eq!(server.metric(r#"paretoflow_solves_total"#), 1.0);
}
