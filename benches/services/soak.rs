//! Mixed load at four times what the orchestrator holds, while replicas are killed and calls cancelled.

use std::{
    cell::RefCell,
    collections::BTreeMap,
    time::{Duration, Instant},
};

use futures_util::future::{join, join_all};
use tokio::time::{sleep, timeout};
use tonic::Code;

use crate::{
    begin_table,
    support::{ServerProcess, example, generated, long_search, with_deadline},
};

const PLACES: usize = 8;
const KILLS_PER_MINUTE: u32 = 6;
const DOCUMENTED: [Code; 3] = [Code::ResourceExhausted, Code::Unavailable, Code::DeadlineExceeded];

pub async fn run(minutes: u32) {
    let replica =
        async |address: &str| ServerProcess::start(&["algebra", "--listen", address]).await;
    let mut replicas = vec![replica("127.0.0.1:0").await, replica("127.0.0.1:0").await];
    let flags = ["--max-calls", &PLACES.to_string()];
    let server = ServerProcess::orchestrator(&[&replicas[0], &replicas[1]], &flags, &[]).await;
    let models = [
        example("paper.json"),
        generated("regions 1 5"),
        generated("regions 2 40"),
        long_search(1.0),
    ];
    let (connection, endings) = (server.connection(), RefCell::new(BTreeMap::<String, u64>::new()));
    let end = Instant::now() + Duration::from_secs(60) * minutes;

    let caller = async |seed| {
        let mut rng = fastrand::Rng::with_seed(seed);
        while Instant::now() < end {
            let model = models[[0, 0, 0, 0, 1, 1, 2, 3][rng.usize(..8)]].clone();
            let patience = if rng.u8(..10) == 0 { rng.u64(..100) } else { 60_000 };
            let mut client = connection.orchestrator();
            let call = client.solve(with_deadline(model, Duration::from_secs(10)));
            let ending = match timeout(Duration::from_millis(patience), call).await {
                Ok(Ok(_)) => "an answer".to_owned(),
                Ok(Err(status)) => {
                    assert!(DOCUMENTED.contains(&status.code()), "{status}");
                    sleep(Duration::from_millis(100)).await;
                    format!("{:?}", status.code())
                }
                Err(_) => {
                    assert!(patience < 100, "a call outlived its deadline");
                    "a cancellation".to_owned()
                }
            };
            *endings.borrow_mut().entry(ending).or_default() += 1;
        }
    };
    let killer = async {
        let mut sizes = Vec::new();
        for _ in 0..minutes * KILLS_PER_MINUTE {
            sleep(Duration::from_secs(60) / KILLS_PER_MINUTE).await;
            sizes.extend(server.memory().map(|kibibytes| kibibytes >> 10));
            let address = replicas.remove(0).address.clone();
            replicas.push(replica(&address).await);
        }
        sizes
    };
    let (_, sizes) = join(join_all((0..4 * PLACES as u64).map(caller)), killer).await;
    begin_table(&format!("Calls in a soak of {minutes} minutes"), &["Ended with", "Calls"]);
    for (ending, calls) in endings.into_inner() {
        println!("| {ending} | {calls} |");
    }
    begin_table("The orchestrator's memory in the soak", &["Minute", "Highest sample, MiB"]);
    for (minute, samples) in (1..).zip(sizes.chunks(KILLS_PER_MINUTE as usize)) {
        println!("| {minute} | {} |", samples.iter().max().unwrap());
    }
}
