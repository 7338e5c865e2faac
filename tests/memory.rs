//! Requests that would take more memory than the server has to give.

use http::HeaderMap;
use paretoflow::v1;
use prost::{Message, encoding};
use serde_json::json;
use tonic::{Code, Status};

use crate::support::{ServerProcess, example, generated, gzip, long_search, message, raw_solve};

const MIB: usize = 1 << 20;
const RESERVED: &str = "paretoflow_memory_reserved_bytes";

/// Checks that a call was refused for lack of room, and gives the milliseconds to wait.
fn pushback(answer: &HeaderMap, phrase: &str) -> i64 {
    let status = Status::from_header_map(answer).unwrap();
    assert_eq!(status.code(), Code::ResourceExhausted, "{status}");
    assert!(status.message().contains(phrase), "{status}");
    answer["grpc-retry-pushback-ms"].to_str().unwrap().parse().unwrap()
}

/// A request whose network has arcs of two bytes each.
fn empty_arcs(bytes: usize) -> Vec<u8> {
    let arc = message::<v1::Network>(json!({"arcs": [{}]})).encode_to_vec();
    let empty: v1::SolveRequest = message(json!({"network": {}}));
    let mut request = Vec::new();
    encoding::bytes::encode(
        (empty.encode_to_vec()[0] >> 3).into(),
        &arc.repeat(bytes / 2),
        &mut request,
    );
    request
}

/// The request, with a field of this size that no version knows.
fn padded(request: &v1::SolveRequest, bytes: usize) -> Vec<u8> {
    let mut message = request.encode_to_vec();
    encoding::bytes::encode(9999, &vec![0; bytes], &mut message);
    message
}

#[tokio::test]
async fn a_request_is_bounded_before_it_is_decoded() {
    let server = ServerProcess::start(&["all", "--max-memory", "64"]).await;
    let plain = empty_arcs(16 * MIB);
    for (headers, message) in [(&[("grpc-encoding", "gzip")][..], gzip(&plain)), (&[], plain)] {
        assert_eq!(
            pushback(&raw_solve(server.url(), headers, message).await, "would decode to"),
            -1
        );
    }
    assert!(server.peak_memory().is_none_or(|peak| peak < 300 << 10));
}

#[tokio::test]
async fn the_limit_on_a_message_applies_to_its_unpacked_size() {
    let server = ServerProcess::start(&["all", "--max-message", "4"]).await;
    let solve = async |padding| {
        let message = gzip(&padded(&example("paper.json"), padding));
        raw_solve(server.url(), &[("grpc-encoding", "gzip")], message).await
    };
    assert_eq!(solve(3 * MIB).await["grpc-status"], "0");
    assert_eq!(pushback(&solve(5 * MIB).await, "unpacks to more"), -1);
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_message_takes_no_more_than_the_two_copies_reserved_for_it() {
    let plain = padded(&example("paper.json"), 64 * MIB);
    for (headers, message) in [(&[("grpc-encoding", "gzip")][..], gzip(&plain)), (&[], plain)] {
        let server = ServerProcess::start(&["all"]).await;
        server.connection().orchestrator().solve(example("paper.json")).await.unwrap();
        let before = server.peak_memory().unwrap();
        assert_eq!(raw_solve(server.url(), headers, message).await["grpc-status"], "0");
        let taken = (server.peak_memory().unwrap() - before) >> 10;
        assert!(taken < 2 * 64 + 32, "{taken} MiB with {headers:?}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn calls_are_admitted_by_their_bytes() {
    let server = ServerProcess::start(&["all", "--memory-budget", "400"]).await;
    assert_eq!(server.metric("paretoflow_memory_budget_bytes"), (400 * MIB) as f64);
    let first = tokio::spawn(raw_solve(server.url(), &[], padded(&long_search(600.0), 100 * MIB)));
    server.await_metric("paretoflow_busy_threads", |threads| threads > 0.0).await;
    assert!(server.metric(RESERVED) > (100 * MIB) as f64);

    let large = || raw_solve(server.url(), &[], padded(&example("paper.json"), 100 * MIB));
    assert!(pushback(&large().await, "taken by other calls") > 0);
    server.connection().orchestrator().solve(example("paper.json")).await.unwrap();
    first.abort();
    server.await_metric(RESERVED, |bytes| bytes == 0.0).await;
    assert_eq!(large().await["grpc-status"], "0");
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_process_over_its_budget_ends_its_longest_solve() {
    let server = ServerProcess::start(&["all", "--memory-budget", "64"]).await;
    let mut request = generated("contested 1 3000 15000");
    request.options = long_search(600.0).options;
    let answer = server.connection().orchestrator().solve(request).await.unwrap();
    assert_eq!(answer.into_inner().limit.unwrap().kind(), v1::LimitKind::Memory);
    assert_eq!(server.metric(r#"paretoflow_limited_solves_total{kind="LIMIT_KIND_MEMORY"}"#), 1.0);
    assert!(server.metric("paretoflow_memory_resident_bytes") > (8 * MIB) as f64);
}
