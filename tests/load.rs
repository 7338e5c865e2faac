//! Too much load, deadlines, cancellation and Ctrl-C.

use std::{
    process::Stdio,
    time::{Duration, Instant},
};

use futures_util::future::join_all;
use paretoflow::v1;
use tonic::Code;

use crate::support::{
    Folder, Output, ServerProcess, command, generated, long_algebra, long_search, signal,
    with_deadline,
};

const BUSY: &str = "paretoflow_busy_threads";

#[tokio::test(flavor = "multi_thread")]
async fn four_times_the_load_that_fits_gives_only_answers_and_refusals() {
    const PLACES: usize = 4;
    let server =
        ServerProcess::start(&["all", "--max-calls", &PLACES.to_string(), "--cache", "0"]).await;
    let request = generated("regions 1 5");
    let caller = async || {
        let mut client = server.connection().orchestrator();
        let mut refusals = 0;
        for _ in 0..25 {
            match client.solve(request.clone()).await {
                Ok(response) => assert_eq!(response.get_ref().status(), v1::Status::ParetoOptimal),
                Err(refusal) => {
                    assert_eq!(refusal.code(), Code::ResourceExhausted, "{refusal}");
                    refusals += 1;
                    assert!(server.connection().is_ready().await.unwrap());
                }
            }
        }
        refusals
    };
    let mut memory = Vec::new();
    for _ in 0..4 {
        let refusals: usize = join_all((0..4 * PLACES).map(|_| caller())).await.into_iter().sum();
        assert!((1..4 * PLACES * 25).contains(&refusals), "{refusals}");
        memory.extend(server.memory());
    }
    if let [_, warm, .., last] = memory[..] {
        assert!(last < warm + warm / 2, "KiB after each round: {memory:?}");
    }
}

#[tokio::test]
async fn a_solve_uses_its_deadline_to_answer_in_time() {
    let server = ServerProcess::start(&["all"]).await;
    let request = with_deadline(long_search(600.0), Duration::from_secs(5));
    let response = server.connection().orchestrator().solve(request).await.unwrap().into_inner();
    assert_eq!(response.limit.unwrap().kind(), v1::LimitKind::Time);
    assert!(
        response.satisfied_count > 0
            && response.satisfied_count <= response.satisfied_bound.unwrap()
    );
}

#[tokio::test]
async fn a_solve_keeps_more_of_its_deadline_for_a_larger_answer() {
    let server = ServerProcess::start(&["all"]).await;
    let mut request = long_search(600.0);
    let options = request.options.as_mut().unwrap();
    options.set_method(v1::Method::Decoupled);
    options.set_fallback(v1::Fallback::Maximal);
    options.max_solutions = Some(100_000);
    let (deadline, began) = (Duration::from_secs(20), Instant::now());
    let answer = server.connection().orchestrator().solve(with_deadline(request, deadline)).await;
    assert_eq!(answer.unwrap().into_inner().limit.unwrap().kind(), v1::LimitKind::Time);
    // It searches for a quarter of the time. For a small answer it would search for seven eighths.
    assert!(began.elapsed() < deadline * 3 / 4, "{:?}", began.elapsed());
}

#[tokio::test]
async fn a_deadline_covers_a_stream() {
    let server = ServerProcess::start(&["algebra"]).await;
    let request =
        with_deadline(long_algebra::<v1::EnumerateVarietyRequest>(), Duration::from_secs(1));
    let mut messages =
        server.connection().algebra().enumerate_variety(request).await.unwrap().into_inner();
    let failure = loop {
        match messages.message().await {
            Ok(message) => assert!(message.unwrap().progress.is_some()),
            Err(failure) => break failure,
        }
    };
    assert_eq!(failure.code(), Code::DeadlineExceeded);
    server.await_metric(BUSY, |threads| threads == 0.0).await;
}

#[tokio::test]
async fn a_cancelled_call_frees_its_threads_in_both_services() {
    let server = ServerProcess::start(&["all"]).await;
    let (mut orchestrator, mut algebra) =
        (server.connection().orchestrator(), server.connection().algebra());
    let cancel = async |call: tokio::task::JoinHandle<()>| {
        server.await_metric(BUSY, |threads| threads > 0.0).await;
        call.abort();
        server.await_metric(BUSY, |threads| threads == 0.0).await;
    };
    let search = long_search(600.0);
    cancel(tokio::spawn(async move { drop(orchestrator.solve(search).await) })).await;
    cancel(tokio::spawn(async move {
        drop(algebra.reduced_basis(long_algebra::<v1::ReducedBasisRequest>()).await)
    }))
    .await;
    for method in
        [r#"service="orchestrator",method="Solve""#, r#"service="algebra",method="ReducedBasis""#]
    {
        assert_eq!(
            server.metric(&format!(r#"paretoflow_calls_total{{{method},code="CANCELLED"}}"#)),
            1.0
        );
    }
}

#[tokio::test]
async fn ctrl_c_prints_the_best_flow_so_far() {
    let server = ServerProcess::start(&["all"]).await;
    let folder = Folder::new();
    let model = folder.file("model.json", serde_json::to_string(&long_search(600.0)).unwrap());
    let mut solve = command(&["solve", &model, "--format", "json", "--server", &server.url()]);
    let solve = solve.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    server.await_metric(BUSY, |threads| threads > 0.0).await;
    // The first flow takes milliseconds, but nothing outside the program shows that it has come.
    tokio::time::sleep(Duration::from_secs(3)).await;
    signal(&solve, "INT");

    let output = Output::from(solve.wait_with_output().unwrap());
    assert_eq!(output.code, Some(130), "{}", output.stderr);
    let response: v1::SolveResponse = serde_json::from_str(&output.stdout).unwrap();
    assert_eq!(response.limit.unwrap().kind(), v1::LimitKind::Interrupted);
    assert_eq!(response.solutions[0].flows.len(), 500);
}
