//! The services as separate processes: throughput, the cost of tracing, the gain from a second
//! replica, and how soon a cancelled call frees its threads.

#[allow(dead_code, unused_imports)]
#[path = "../tests/support/mod.rs"]
mod support;

use std::time::{Duration, Instant};

use futures_util::future::join_all;
use paretoflow::v1;
use support::{Collector, ServerProcess, example, generated, long_algebra, long_search};

const CALLERS: usize = 8;
const ROUNDS: usize = 7;
const SOLVES_PER_CALLER: usize = 400;
const BUSY: &str = "paretoflow_busy_threads";

#[tokio::main(flavor = "current_thread")]
async fn main() {
    throughput().await;
    scaling().await;
    cancellation().await;
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// An orchestrator, and after it its replicas, with the cache off.
async fn stack(replicas: usize, flags: &[&str], variables: &[(&str, &str)]) -> Vec<ServerProcess> {
    let arguments = [&["algebra", "--cache", "0"], flags].concat();
    let mut servers =
        join_all((0..replicas).map(|_| ServerProcess::start_with(&arguments, variables))).await;
    let orchestrator = ServerProcess::orchestrator(&Vec::from_iter(&servers), &[], variables).await;
    servers.insert(0, orchestrator);
    servers
}

async fn seconds_to_solve(server: &paretoflow::Connection, request: &v1::SolveRequest) -> f64 {
    let started = Instant::now();
    let response = server.orchestrator().solve(request.clone()).await.unwrap().into_inner();
    assert_eq!((response.status(), &response.limit), (v1::Status::ParetoOptimal, &None));
    started.elapsed().as_secs_f64()
}

/// The two stacks take turns, so that a drift in the machine's speed affects both.
async fn throughput() {
    let collector = Collector::start();
    let stacks = [
        stack(1, &[], &[]).await,
        stack(1, &[], &[("OTEL_EXPORTER_OTLP_ENDPOINT", &collector.url)]).await,
    ];
    let request = example("paper.json");
    let mut results = [(Vec::new(), Vec::new()), (Vec::new(), Vec::new())];
    let mut spans = 0;
    for _ in 0..ROUNDS {
        for (stack, (rates, latencies)) in stacks.iter().zip(&mut results) {
            let connection = stack[0].connection();
            let caller = async || {
                let mut latencies = Vec::new();
                for _ in 0..SOLVES_PER_CALLER {
                    latencies.push(seconds_to_solve(&connection, &request).await);
                }
                latencies
            };
            let started = Instant::now();
            latencies.extend(join_all((0..CALLERS).map(|_| caller())).await.concat());
            rates.push((CALLERS * SOLVES_PER_CALLER) as f64 / started.elapsed().as_secs_f64());
            spans += collector.take().len();
        }
    }
    println!("\n| Tracing | Solves a second | p50, ms | p99, ms |\n| --- | --- | --- | --- |");
    for (name, (rates, latencies)) in ["off", "on"].iter().zip(&mut results) {
        latencies.sort_by(f64::total_cmp);
        let [p50, p99] =
            [50, 99].map(|percent| 1000.0 * latencies[latencies.len() * percent / 100]);
        println!("| {name} | {:.0} | {p50:.1} | {p99:.1} |", median(rates.clone()));
    }
    let costs = results[0].0.iter().zip(&results[1].0).map(|(off, on)| 100.0 * (1.0 - on / off));
    let per_solve = spans as f64 / results[1].1.len() as f64;
    println!(
        "\nTracing costs {:.1}% of the rate. The collector received {per_solve:.1} spans a solve.",
        median(costs.collect())
    );
}

/// Tied regions side by side, whose Gröbner bases are all asked for.
fn algebra_heavy_model() -> v1::SolveRequest {
    let mut model = v1::SolveRequest::default();
    let (network, options) =
        (model.network.get_or_insert_default(), model.options.get_or_insert_default());
    options.explain = true;
    for seed in 1..=120 {
        let region = generated(&format!("tied {seed} 8 40 11"));
        let own = |id: &mut String| id.insert_str(0, &format!("r{seed}"));
        let (mut part, mut basis) = (region.network.unwrap(), region.options.unwrap().basis);
        part.nodes.iter_mut().for_each(|node| own(&mut node.id));
        part.arcs
            .iter_mut()
            .flat_map(|arc| [&mut arc.id, &mut arc.from, &mut arc.to])
            .chain(&mut basis)
            .for_each(own);
        network.nodes.append(&mut part.nodes);
        network.arcs.append(&mut part.arcs);
        options.basis.append(&mut basis);
    }
    model
}

async fn scaling() {
    let request = algebra_heavy_model();
    let stacks =
        [stack(1, &["--threads", "1"], &[]).await, stack(2, &["--threads", "1"], &[]).await];
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..5 {
        for (stack, times) in stacks.iter().zip(&mut times) {
            times.push(seconds_to_solve(&stack[0].connection(), &request).await);
        }
    }
    let [one, two] = times.map(median);
    println!(
        "\nOne one-thread replica takes {one:.2} s and two take {two:.2} s: {:.2} times as fast.",
        one / two
    );
}

async fn cancellation() {
    let server = ServerProcess::start(&["all"]).await;
    let search = long_search(600.0);
    for service in ["orchestrator", "algebra"] {
        let mut slowest = Duration::ZERO;
        for running in [50, 200, 500, 1000, 2000].map(Duration::from_millis) {
            let connection = server.connection();
            let call = async {
                match service {
                    "algebra" => drop(
                        connection
                            .algebra()
                            .reduced_basis(long_algebra::<v1::ReducedBasisRequest>())
                            .await,
                    ),
                    _ => drop(connection.orchestrator().solve(search.clone()).await),
                }
            };
            assert!(tokio::time::timeout(running, call).await.is_err(), "the call ended by itself");
            let cancelled = Instant::now();
            server.await_metric(BUSY, |threads| threads == 0.0).await;
            slowest = slowest.max(cancelled.elapsed());
        }
        println!("A cancelled {service} call frees its threads within {} ms.", slowest.as_millis());
    }
}
