//! No caller can take the service from the others.

use std::{
    io::{BufRead, BufReader},
    process::Stdio,
    time::{Duration, Instant},
};

use futures_util::future::join_all;
use paretoflow::v1::{self, orchestrator_service_client::OrchestratorServiceClient};
use paretoflow::{ClientSecurity, Connection};
use prost::Message;
use serde_json::json;
use tonic::{Request, transport::Channel};

use crate::support::{
    ServerProcess, command, endless_basis, endless_search, eventually, example, generated,
    long_search, message, raw_solve, with_deadline,
};

const IN_FLIGHT: &str = "paretoflow_calls_in_flight";

async fn solve_the_example(connection: &Connection) {
    let answer = connection.orchestrator().solve(example("paper.json")).await.unwrap().into_inner();
    assert_eq!((&*answer.solution_count, answer.limit), ("4", None));
}

#[tokio::test]
async fn a_small_solve_passes_long_calls_of_both_services() {
    let server = ServerProcess::start(&["all", "--threads", "1", "--cache", "0"]).await;
    let long =
        [endless_search, endless_search, endless_basis, endless_basis].map(|start| start(&server));
    server.await_metric("paretoflow_queue_wait_seconds_count", |started| started >= 4.0).await;
    for _ in 0..10 {
        solve_the_example(&server.connection()).await;
        assert!(server.metric("paretoflow_busy_threads") <= 1.0);
    }
    assert!(long.iter().all(|call| !call.is_finished()));
}

#[tokio::test]
async fn a_batch_avoids_a_replica_that_others_keep_busy() {
    let flags = ["algebra", "--threads", "1"];
    let (busy, idle) = (ServerProcess::start(&flags).await, ServerProcess::start(&flags).await);
    let _long = [endless_basis(&busy), endless_basis(&busy)];
    busy.await_metric("paretoflow_queue_wait_seconds_count", |started| started == 2.0).await;
    let orchestrator = ServerProcess::orchestrator(&[&busy, &idle], &[], &[]).await;
    for _ in 0..20 {
        solve_the_example(&orchestrator.connection()).await;
    }
    let batches = r#"paretoflow_calls_total{service="algebra",method="SolveGrids""#;
    assert_eq!(busy.metric(batches), 0.0);
}

#[tokio::test]
async fn a_reader_who_stalls_loses_its_place() {
    let mut model = generated("regions 1 30");
    model.options.as_mut().unwrap().explain = true;
    let model = v1::SolveWithProgressRequest::from(model);
    let hurried = with_deadline(model.clone(), Duration::from_secs(3));
    for (stall, request) in [("1", Request::new(model)), ("600", hurried)] {
        let server = ServerProcess::start(&["all", "--max-calls", "1", "--max-stall", stall]).await;
        // The answer is far larger than this window.
        let endpoint = Channel::from_shared(server.url()).unwrap().initial_stream_window_size(16);
        let mut client = OrchestratorServiceClient::new(endpoint.connect().await.unwrap());
        let _unread = client.solve_with_progress(request).await.unwrap();
        let ended = r#"paretoflow_calls_total{service="orchestrator",method="SolveWithProgress",code="DEADLINE_EXCEEDED"}"#;
        server.await_metric(ended, |calls| calls == 1.0).await;
        server.await_metric(IN_FLIGHT, |calls| calls == 0.0).await;
        solve_the_example(&server.connection()).await;
    }
}

#[tokio::test]
async fn a_burst_of_cancelled_calls_leaves_the_others_on_its_connection() {
    let server = ServerProcess::start(&["all"]).await;
    let connection = server.connection();
    let request = v1::SolveWithProgressRequest::from(long_search(600.0));
    let mut long =
        connection.orchestrator().solve_with_progress(request).await.unwrap().into_inner();
    for _ in 0..3 {
        // A stopped server finds all the calls and their cancellations at once.
        server.signal("STOP");
        let cancelled = async |model| {
            let call = async { connection.orchestrator().solve(model).await };
            assert!(tokio::time::timeout(Duration::from_millis(100), call).await.is_err());
        };
        join_all(vec![example("paper.json"); 100].into_iter().map(cancelled)).await;
        tokio::time::sleep(Duration::from_millis(50)).await;
        server.signal("CONT");
        eventually("the burst has passed", async || {
            connection.orchestrator().solve(example("paper.json")).await.ok()
        })
        .await;
    }
    while let Ok(message) = tokio::time::timeout(Duration::from_millis(20), long.message()).await {
        assert!(message.unwrap().is_some());
    }
    server.await_metric(IN_FLIGHT, |calls| calls == 1.0).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn probes_are_answered_while_large_requests_are_decoded() {
    let server = ServerProcess::start(&["all"]).await;
    // Messages that are joined are merged, so this is one network of a million nameless nodes.
    let part: v1::SolveRequest = message(json!({"network": {"nodes": vec![json!({}); 1000]}}));
    let large = part.encode_to_vec().repeat(1000);
    let calls =
        [large.clone(), large].map(|large| tokio::spawn(raw_solve(server.url(), &[], large)));
    let (began, mut longest) = (Instant::now(), Duration::ZERO);
    while server.metric("paretoflow_queue_wait_seconds_count") < 2.0 {
        let asked = Instant::now();
        assert!(server.get("/readyz").contains("200 OK") && server.metric(IN_FLIGHT) <= 2.0);
        longest = longest.max(asked.elapsed());
    }
    assert!(longest < began.elapsed() / 3, "{longest:?} of {:?}", began.elapsed());
    calls.iter().for_each(|call| call.abort());
}

#[tokio::test]
async fn a_log_that_nobody_reads_holds_up_no_call() {
    let mut server = command(&["serve", "all", "--listen", "127.0.0.1:0"])
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut log = BufReader::new(server.stderr.take().unwrap()).lines();
    let listening =
        log.by_ref().map(Result::unwrap).find(|line| line.contains("listening")).unwrap();
    let event: serde_json::Value = serde_json::from_str(&listening).unwrap();
    let url = format!("http://{}", event["address"].as_str().unwrap());
    let connection = Connection::open(&url, &ClientSecurity::default()).unwrap();
    let solves = tokio::spawn(async move {
        for _ in 0..400 {
            solve_the_example(&connection).await;
        }
    });
    let ended = tokio::time::timeout(Duration::from_secs(120), solves).await;
    server.kill().unwrap();
    server.wait().unwrap();
    ended.unwrap().unwrap();
}
