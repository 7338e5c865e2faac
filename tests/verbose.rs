//! The log of the search: on standard error, from a server, and in the trace.

use paretoflow::v1;

use crate::support::{Collector, Folder, ServerProcess, comparable, run};

const GOALS: [&str; 2] = ["--goals", "satisfied,total"];

/// A network that takes several rounds, and is proved.
fn model(folder: &Folder) -> String {
    folder.file("model.json", run(&["generate", "contested", "2", "10", "30"]).answer())
}

/// The cells of the lines under the first heading that starts with `first`.
fn rows<'a>(log: &'a str, first: &str) -> Vec<Vec<&'a str>> {
    let lines = log.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    let rest = lines.skip_while(|cells| cells.first() != Some(&first)).skip(1);
    rest.take_while(|cells| !cells.is_empty()).collect()
}

fn assert_logs(model: &str, flags: &[&str]) -> v1::SolveResponse {
    let solve = |more: &[&str]| run(&[&["solve", model], &GOALS[..], flags, more].concat());
    let [quiet, verbose] = [solve(&[]), solve(&["--verbose"])];
    assert_eq!(verbose.answer(), quiet.answer());
    assert_eq!(quiet.stderr, "");

    let verbose = solve(&["--verbose", "--format", "json"]);
    let response: v1::SolveResponse = verbose.json();
    assert_eq!(comparable(response.clone()), comparable(solve(&["--format", "json"]).json()));
    let log = &verbose.stderr;
    verbose.assert_says(&["Searching for: satisfied", "10 rows and 30 columns", "Presolve leaves"]);
    let steps = rows(log, "TIME");
    let best = &*response.goals[0].value;
    assert_eq!(steps.last().unwrap()[1..4], [best, best, "0.00%"], "{log}");
    assert_eq!(steps[0][4], "start", "{log}");

    let tallies = rows(log, "ROLE");
    for finder in steps[1..].iter().filter_map(|cells| cells.get(4)) {
        assert!(tallies.iter().any(|cells| cells[1] == *finder && cells[4] != "0"), "{log}");
    }
    for role in ["bound", "heuristic", "separator"] {
        assert!(tallies.iter().any(|cells| cells[0] == role && cells[3] != "0"), "{log}");
    }
    response
}

#[test]
fn the_log_follows_the_search_and_leaves_the_answer_alone() {
    assert_logs(&model(&Folder::new()), &[]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_server_sends_the_log_to_its_caller_and_to_the_trace() {
    let collector = Collector::start();
    let variables = [("OTEL_EXPORTER_OTLP_ENDPOINT", &*collector.url)];
    let mut server = ServerProcess::start_with(&["all"], &variables).await;
    let folder = Folder::new();
    let response = assert_logs(&model(&folder), &["--server", &server.url()]);
    server.signal("TERM");
    assert_eq!(server.exit_code().await, Some(0));

    // The calls without `--verbose` are traced alike.
    let spans = collector.take();
    let calls: Vec<_> =
        spans.iter().filter(|one| one.span.name.ends_with("/SolveWithProgress")).collect();
    assert_eq!(calls.len(), 4);
    for call in calls {
        let events = &call.span.events;
        assert_eq!(events.iter().filter(|event| event.name == "search").count(), 2);
        let last = events.iter().rfind(|event| event.name == "step").unwrap();
        assert!(
            format!("{last:?}").contains(&format!("{:?}", response.goals[1].value)),
            "{last:?}"
        );
        assert!(call.attribute("paretoflow.search.knapsack.successes").parse::<u64>().unwrap() > 0);
    }
}

#[test]
fn a_group_stays_text_in_the_log() {
    let folder = Folder::new();
    let model = folder.file("lanes.csv", "from,to,cost,group,upper\na,a,1,\"red\u{1b}[31m\",4\n");
    let output = run(&["solve", &model, "--goals", "total:red\u{1b}[31m", "--verbose"]);
    output.assert_says(&["Searching for: total of the group"]);
    assert!(!output.stderr.contains('\u{1b}'));
}
