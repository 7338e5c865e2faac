//! Solves a model on a running server, and prints the progress and the first solution.
//!
//! ```text
//! paretoflow serve all &
//! cargo run --example client -- examples/paper.json http://127.0.0.1:50051
//! ```

use std::{env, error::Error, fs};

use paretoflow::{
    ClientSecurity, Connection,
    v1::{SolveRequest, SolveWithProgressRequest, solve_with_progress_response::Event},
};

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let path = env::args().nth(1).ok_or("usage: client MODEL.json [URL]")?;
    let url = env::args().nth(2).unwrap_or_else(|| "http://127.0.0.1:50051".to_owned());
    let request: SolveRequest = serde_json::from_str(&fs::read_to_string(path)?)?;

    let mut client = Connection::open(&url, &ClientSecurity::default())?.orchestrator();
    let mut events =
        client.solve_with_progress(SolveWithProgressRequest::from(request)).await?.into_inner();
    while let Some(message) = events.message().await? {
        match message.event {
            Some(Event::Progress(progress)) => eprintln!("{}", progress.stage().as_str_name()),
            Some(Event::Result(response)) => {
                println!("{} (trace {})", response.status().as_str_name(), response.trace_id);
                let flows = response.solutions.iter().take(1).flat_map(|solution| &solution.flows);
                for (player, flow) in response.players.iter().zip(flows) {
                    println!("{player}: {flow}");
                }
            }
            _ => {}
        }
    }
    Ok(())
}
