//! Replicas that die, freeze and return, and servers that are told to stop.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering},
    },
    time::{Duration, Instant},
};

use paretoflow::v1::{
    self, orchestrator_service_client::OrchestratorServiceClient,
    solve_with_progress_response::Event,
};
use tonic::{Code, transport::Channel};

use crate::support::{
    ServerProcess, command_of, comparable, endless_basis, eventually, example, generated,
    long_search, program,
};

const READY: &str = "paretoflow_algebra_replicas_ready";
const IN_FLIGHT: &str = "paretoflow_calls_in_flight";
const RETRIES: &str = "paretoflow_algebra_retries_total";
const STARTED: &str = "paretoflow_queue_wait_seconds_count";

/// Each test has a loopback address of its own, so that no other takes a port between restarts.
async fn replica(address: &str) -> ServerProcess {
    ServerProcess::start(&["algebra", "--cache", "0", "--threads", "1", "--listen", address]).await
}

fn own_loopback(number: u8) -> String {
    format!("127.0.0.{}:0", if cfg!(target_os = "linux") { number } else { 1 })
}

#[tokio::test(flavor = "multi_thread")]
async fn no_solve_fails_or_differs_while_replicas_die_and_freeze() {
    let mut request = generated("regions 1 12");
    request.options.as_mut().unwrap().explain = true;
    let alone = ServerProcess::start(&["all"]).await;
    let expected = comparable(
        alone.connection().orchestrator().solve(request.clone()).await.unwrap().into_inner(),
    );

    let address = own_loopback(41);
    let (killed, frozen, steady) =
        (replica(&address).await, replica(&address).await, replica(&address).await);
    let orchestrator = ServerProcess::orchestrator(&[&killed, &frozen, &steady], &[], &[]).await;
    let done = Arc::new(AtomicBool::new(false));
    let solves = tokio::spawn({
        let (mut client, done) = (orchestrator.connection().orchestrator(), done.clone());
        async move {
            while !done.load(Ordering::Relaxed) {
                assert_eq!(
                    comparable(client.solve(request.clone()).await.unwrap().into_inner()),
                    expected
                );
            }
        }
    });

    // Stopping it first makes sure that it dies with a batch in hand, or with one on its way.
    killed.await_metric(IN_FLIGHT, |calls| calls > 0.0).await;
    killed.signal("STOP");
    tokio::time::sleep(Duration::from_millis(500)).await;
    let killed_address = killed.address.clone();
    drop(killed);
    orchestrator.await_metric(READY, |ready| ready == 2.0).await;

    frozen.await_metric(IN_FLIGHT, |calls| calls > 0.0).await;
    frozen.signal("STOP");
    orchestrator.await_metric(READY, |ready| ready == 1.0).await;
    orchestrator.await_metric(RETRIES, |retries| retries > 0.0).await;

    let frozen_address = frozen.address.clone();
    drop(frozen);
    for returned in [replica(&killed_address).await, replica(&frozen_address).await] {
        returned
            .await_metric(
                r#"paretoflow_calls_total{service="algebra",method="SolveGrids",code="OK"}"#,
                |calls| calls > 0.0,
            )
            .await;
    }
    done.store(true, Ordering::Relaxed);
    solves.await.unwrap();
}

#[tokio::test]
async fn with_no_replica_a_solve_is_unavailable_until_one_returns() {
    let algebra = replica(&own_loopback(42)).await;
    let orchestrator = ServerProcess::orchestrator(&[&algebra], &[], &[]).await;
    let mut client = orchestrator.connection().orchestrator();
    let assert_unavailable = async || {
        let started = Instant::now();
        let refusal = orchestrator
            .connection()
            .orchestrator()
            .solve(example("paper.json"))
            .await
            .unwrap_err();
        assert_eq!(refusal.code(), Code::Unavailable, "{refusal}");
        assert!(started.elapsed() < Duration::from_secs(5));
    };

    algebra.signal("STOP");
    assert_unavailable().await;
    algebra.signal("CONT");
    eventually("the thawed replica serves", async || {
        client.solve(example("paper.json")).await.ok()
    })
    .await;

    let address = algebra.address.clone();
    drop(algebra);
    assert_unavailable().await;
    let _returned = replica(&address).await;
    eventually("the new replica serves", async || client.solve(example("paper.json")).await.ok())
        .await;
}

#[tokio::test]
async fn a_full_replica_is_passed_over() {
    // The full replica has the fewer jobs for each thread, so a batch goes there first.
    let full = ServerProcess::start(&["algebra", "--threads", "2", "--max-calls", "1"]).await;
    let busy = ServerProcess::start(&["algebra", "--threads", "1"]).await;
    let _long = [&full, &busy, &busy].map(endless_basis);
    full.await_metric(STARTED, |jobs| jobs == 1.0).await;
    busy.await_metric(STARTED, |jobs| jobs == 2.0).await;
    let orchestrator = ServerProcess::orchestrator(&[&full, &busy], &[], &[]).await;
    let answer = orchestrator.connection().orchestrator().solve(example("paper.json")).await;
    assert_eq!(answer.unwrap().into_inner().solution_count, "4");
    assert!(orchestrator.metric(RETRIES) > 0.0);
    assert_eq!(orchestrator.metric(READY), 2.0);
}

#[tokio::test]
async fn sigterm_lets_short_calls_finish_and_answers_long_ones_with_their_best_flows() {
    let mut server = ServerProcess::start(&["all", "--drain", "6"]).await;
    let [short, long] = [long_search(1.5), long_search(600.0)].map(|request| {
        let mut client = server.connection().orchestrator();
        tokio::spawn(async move { client.solve(request).await })
    });
    server.await_metric(IN_FLIGHT, |calls| calls == 2.0).await;
    server.signal("TERM");
    eventually("the server is not ready", async || {
        server.get("/readyz").contains("503").then_some(())
    })
    .await;

    assert_eq!(
        short.await.unwrap().unwrap().into_inner().limit.unwrap().kind(),
        v1::LimitKind::Time
    );
    let long = long.await.unwrap().unwrap().into_inner();
    assert_eq!(long.limit.unwrap().kind(), v1::LimitKind::Interrupted);
    assert_eq!(long.solutions[0].flows.len(), 500);
    assert_eq!(server.exit_code().await, Some(0));
}

#[tokio::test]
async fn the_drain_waits_for_a_caller_who_reads_slowly() {
    let mut server = ServerProcess::start(&["all"]).await;
    let mut request = generated("regions 1 30");
    request.options.as_mut().unwrap().explain = true;
    // The answer is far larger than this window, so most of it waits in the server.
    let endpoint = Channel::from_shared(server.url()).unwrap().initial_stream_window_size(1 << 10);
    let mut client = OrchestratorServiceClient::new(endpoint.connect().await.unwrap());
    let request = v1::SolveWithProgressRequest::from(request);
    let mut events = client.solve_with_progress(request).await.unwrap().into_inner();
    server.await_metric("paretoflow_solves_total", |solves| solves == 1.0).await;
    server.signal("TERM");
    tokio::time::sleep(Duration::from_secs(3)).await;

    let mut last = None;
    while let Some(message) = events.message().await.unwrap() {
        last = message.event;
    }
    assert!(matches!(last, Some(Event::Result(_))));
    assert_eq!(server.exit_code().await, Some(0));
}

#[tokio::test]
async fn an_old_connection_is_replaced_without_a_failed_call() {
    let server = ServerProcess::start(&["all", "--max-connection-age", "0.3"]).await;
    let (connections, address) = (Arc::new(AtomicUsize::new(0)), server.address.clone());
    let counter = connections.clone();
    let connector = tower::service_fn(move |_| {
        counter.fetch_add(1, Ordering::Relaxed);
        let socket = tokio::net::TcpStream::connect(address.clone());
        async { socket.await.map(hyper_util::rt::TokioIo::new) }
    });
    let channel =
        Channel::from_shared(server.url()).unwrap().connect_with_connector_lazy(connector);
    let mut client = OrchestratorServiceClient::new(channel);
    for expected in 1..=2 {
        client.solve(long_search(1.0)).await.unwrap();
        assert_eq!(connections.load(Ordering::Relaxed), expected);
    }
}

#[tokio::test]
async fn a_full_table_of_descriptors_is_logged_and_spins_no_core() {
    let limited = ["-c", "ulimit -n 40 && exec \"$0\" serve all", &program()];
    let server = ServerProcess::launch(&mut command_of("sh", &limited)).await;
    let idle: Vec<_> =
        (0..60).map(|_| std::net::TcpStream::connect(&server.address).unwrap()).collect();
    server.await_log("cannot accept a connection").await;
    let before = server.processor_time();
    tokio::time::sleep(Duration::from_secs(2)).await;
    assert!(before.zip(server.processor_time()).is_none_or(|(before, after)| after - before < 25));
    assert!(server.log().matches("cannot accept a connection").count() < 5);
    drop(idle);
    server.connection().orchestrator().solve(example("paper.json")).await.unwrap();
}
