//! No caller can take the service from the others.

use std::{
    io::{BufRead, BufReader},
    process::Stdio,
    time::Duration,
};

use paretoflow::v1::{self, orchestrator_service_client::OrchestratorServiceClient};
use paretoflow::{ClientSecurity, Connection};
use prost::Message;
use serde_json::json;
use tokio::task::JoinSet;
use tonic::{Request, transport::Channel};

use crate::support::{
    PATIENCE, Relay, ServerProcess, command, endless_basis, endless_search, eventually, example,
    generated, long_search, message, prefixed, raw_solve, with_deadline,
};

const IN_FLIGHT: &str = "paretoflow_calls_in_flight";
const STARTED: &str = "paretoflow_queue_wait_seconds_count";

async fn solve_the_example(connection: &Connection) {
    let answer = connection.orchestrator().solve(example("paper.json")).await.unwrap().into_inner();
    assert_eq!((&*answer.solution_count, answer.limit), ("4", None));
}

#[tokio::test]
async fn a_small_solve_passes_long_calls_of_both_services() {
    let server = ServerProcess::start(&["all", "--threads", "1", "--cache", "0"]).await;
    let long =
        [endless_search, endless_search, endless_basis, endless_basis].map(|start| start(&server));
    server.await_metric(STARTED, |started| started >= 4.0).await;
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
    busy.await_metric(STARTED, |started| started == 2.0).await;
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
    const BURST: usize = 100;
    let server = ServerProcess::start(&["all", "--max-stall", "600"]).await;
    let relay = Relay::default();
    let mut client = relay.client(&server);
    let request = v1::SolveWithProgressRequest::from(long_search(600.0));
    let _long = client.solve_with_progress(request).await.unwrap();
    for _ in 0..3 {
        // The server gets all the calls and their cancellations at once.
        relay.traffic().awaited_cancellations = BURST;
        let sent = relay.traffic().calls + BURST;
        let mut burst = JoinSet::new();
        for mut client in vec![client.clone(); BURST] {
            burst.spawn(async move { client.solve(example("paper.json")).await });
        }
        eventually("the burst is sent", async || (relay.traffic().calls == sent).then_some(()))
            .await;
        burst.shutdown().await;
        eventually("the burst has passed", async || client.solve(example("paper.json")).await.ok())
            .await;
        assert_eq!(relay.traffic().opened_connections, 1);
    }
    server.await_metric(IN_FLIGHT, |calls| calls == 1.0).await;
    let ended = r#"paretoflow_calls_total{service="orchestrator",method="SolveWithProgress""#;
    assert_eq!(server.metric(ended), 0.0);
}

#[tokio::test(flavor = "multi_thread")]
async fn probes_are_answered_while_a_large_request_is_measured_and_decoded() {
    // A server that did this work on its serving thread could still answer one or two.
    const PROBES: usize = 5;
    const RESERVED: &str = "paretoflow_memory_reserved_bytes";
    let server = ServerProcess::start(&["all"]).await;
    // Messages that are joined are merged, so this is one network of a million nameless nodes.
    let part: v1::SolveRequest = message(json!({"network": {"nodes": vec![json!({}); 1000]}}));
    let large = part.encode_to_vec().repeat(1000);
    // A request reserves twice its bytes as they come, and more once it has been measured.
    let received = 2.0 * prefixed(false, &large).len() as f64;
    eventually("probes are answered in both phases of one call", async || {
        server.await_metric(RESERVED, |bytes| bytes == 0.0).await;
        let started = server.metric(STARTED);
        let call = tokio::spawn(raw_solve(server.url(), &[], large.clone()));
        let (mut measuring, mut decoding) = (0, 0);
        while !call.is_finished() {
            let reserved = server.metric(RESERVED);
            if server.metric(STARTED) > started {
                break;
            }
            assert!(server.get("/readyz").contains("200 OK"));
            measuring += usize::from(reserved == received);
            decoding += usize::from(reserved > received);
        }
        call.abort();
        (measuring.min(decoding) >= PROBES).then_some(())
    })
    .await;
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
    let ended = tokio::time::timeout(PATIENCE, solves).await;
    server.kill().unwrap();
    server.wait().unwrap();
    ended.unwrap().unwrap();
}
