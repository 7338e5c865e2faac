//! What the program prints, and that `verify` reads it back.

use std::process::Stdio;

use paretoflow::v1::{SolveResponse, VerifyResponse};
use serde_json::json;

use crate::support::{Folder, Output, command, run};

const IDS: [&str; 7] =
    ["=1+1", "+cmd", "-2", "@sum", "'=quoted", "a;=b", "Zürich, \"alt\"\u{1b}[2J"];

/// Each player wants a third of a unit more than the one before, and can have it.
fn awkward_model() -> String {
    let arcs = (1..).zip(IDS).map(|(wish, id)| json!({"id": id, "from": "=a", "to": "b", "upper": 9, "cost": format!("abs(3*x - {wish}) + x/7")}));
    let nodes = json!([{"id": "=a", "supply": 28}, {"id": "b", "supply": -28}]);
    json!({"scale": 3, "network": {"nodes": nodes, "arcs": Vec::from_iter(arcs)}}).to_string()
}

#[test]
fn csv_keeps_ids_as_text_and_numbers_as_decimals() {
    let output = Folder::new().run("solve", "a.json", awkward_model(), &["--format", "csv"]);
    let text = output.answer().strip_prefix('\u{feff}').unwrap();
    let rows: Vec<_> =
        csv::Reader::from_reader(text.as_bytes()).records().map(Result::unwrap).collect();
    let ids: Vec<_> = rows.iter().map(|row| &row[0]).collect();
    assert_eq!(ids, ["'=1+1", "'+cmd", "'-2", "'@sum", "''=quoted", IDS[5], IDS[6]]);
    assert_eq!(
        [&rows[0][1], &rows[0][3], &rows[2][3], &rows[0][6]],
        ["'=a", "0.333333333", "1", "0.047619047619048"]
    );
    assert!(text.contains("\"a;=b\""));
    output.assert_says(&["Pareto optimal"]);
}

#[test]
fn verify_reads_back_json_and_csv_in_any_order() {
    let folder = Folder::new();
    let model = folder.file("model.json", awkward_model());
    let verify =
        |flows: &str| run(&["verify", &model, &folder.file("flows", flows), "--format", "json"]);
    let csv = run(&["solve", &model, "--format", "csv"]).answer().to_owned();
    let mut shuffled: Vec<_> = csv.lines().collect();
    shuffled[1..].reverse();
    let finer = run(&["solve", &model, "--format", "json", "--scale", "6"]).answer().to_owned();
    for flows in [
        &csv,
        &shuffled.join("\r\n"),
        &csv.replace("'=1", "=1"),
        &finer,
        r#"{"flows": [1, 2, 3, 4, 5, 6, 7.0]}"#,
    ] {
        let verdict: VerifyResponse = verify(flows).json();
        assert_eq!((verdict.feasible, verdict.pareto_optimal), (Some(true), Some(true)), "{flows}");
    }
    verify(r#"{"flows": [1]}"#).assert_refused(&["1 flows", "7 players"]);
    verify("id,flow\n@sun,1\n").assert_refused(&["did you mean `@sum`?"]);
    verify(&csv.replacen("0.333333333", "0.5", 1)).assert_refused(&["between the model's steps"]);
}

#[test]
fn any_verdict_is_an_answer() {
    let folder = Folder::new();
    let verify =
        |flows: &str| run(&["verify", "examples/tariffs.json", &folder.file("flows.json", flows)]);
    let unbalanced = verify("[13, 3, 0]");
    for phrase in ["Feasible: no", "player rail", "player barge", "node plant"] {
        assert!(unbalanced.answer().contains(phrase), "{}", unbalanced.stdout);
    }
    let table = folder.file("plan.csv", "id,tons\nrail,11\nbarge,9\nroad,0\n");
    assert!(
        run(&["verify", "examples/tariffs.json", &table, "--column", "flow=tons"])
            .answer()
            .contains("optimal: yes")
    );
    assert!(verify("[2, 8, 10]").answer().contains("Pareto optimal: no"));
}

#[test]
fn a_table_lets_no_id_steer_the_terminal() {
    let output = Folder::new().run("solve", "a.json", awkward_model(), &[]);
    assert!(!output.answer().contains('\u{1b}') && output.answer().contains("\\u{1b}[2J"));
    assert!(output.answer().lines().any(|line| line.starts_with("=1+1") && line.contains(" 1/3 ")));
}

#[test]
fn a_long_table_is_cut_unless_all_is_asked_for() {
    let folder = Folder::new();
    let model = run(&["generate", "regions", "1", "20"]).answer().to_owned();
    let short = folder.run("solve", "a.json", &model, &["--max-solutions", "1"]);
    let lines: Vec<_> = short.answer().lines().collect();
    assert!(lines.len() < 90 && short.answer().contains("more rows"), "{}", short.stdout);
    assert!(lines.iter().all(|line| line.chars().count() <= 80), "{}", short.stdout);
    assert!(
        lines[lines.len() - 4..].iter().any(|line| line.contains("total cost")),
        "{}",
        short.stdout
    );
    assert!(folder.run("solve", "a.json", &model, &["--all"]).answer().lines().count() > 1999);
}

#[test]
fn an_infeasible_model_exits_with_3_and_says_why() {
    let lanes = "from,to,capacity,cost,supply\nplant,,,,9\nstore,,,,-9\nplant,store,5,1,\n";
    let output = Folder::new().run("solve", "a.csv", lanes, &["--method", "maximal"]);
    assert_eq!(output.code, Some(3));
    assert!(
        ["Infeasible", "plant", "9", "5"].iter().all(|phrase| output.stdout.contains(phrase)),
        "{}",
        output.stdout
    );
}

#[test]
fn flags_beat_variables_and_variables_beat_the_file() {
    let count = |variable: &str, flags: &[&str]| {
        let mut solve = command(&[&["solve", "-", "--format", "json"], flags].concat());
        let model =
            std::fs::File::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/paper.json"))
                .unwrap();
        let output = Output::from(
            solve.env("PARETOFLOW_MAX_SOLUTIONS", variable).stdin(model).output().unwrap(),
        );
        output.json::<SolveResponse>().solutions.len()
    };
    assert_eq!([count("2", &[]), count("2", &["--max-solutions", "3"])], [2, 3]);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    let short =
        folder.file("short.csv", "from,to,capacity,cost,supply\na,,,,5\nb,,,,-5\na,b,4,2,\n");
    for (arguments, code) in [
        (&["generate", "regions", "1", "200"][..], 0),
        (&["solve", &short, "--method", "maximal"], 3),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = Output::from(
            command(arguments).stdout(writer).stderr(Stdio::piped()).output().unwrap(),
        );
        assert_eq!((output.code, &*output.stderr), (Some(code), ""));
    }
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(run(&["completions", shell]).answer().contains("max-solutions"), "{shell}");
    }
}

#[test]
fn a_narrow_cut_is_blamed_only_on_the_lanes_that_limit_it() {
    let lanes = "id,from,to,lower,capacity,cost,supply\n,a,,,,,9\n,b,,,,,-9\nout,a,b,,5,1,\nback,b,a,,,1,\nmust,b,a,1,,1,\n";
    let output =
        Folder::new().run("solve", "a.csv", lanes, &["--goals", "total", "--format", "json"]);
    let proof = serde_json::from_str::<paretoflow::v1::SolveResponse>(&output.stdout)
        .unwrap()
        .infeasibility
        .unwrap();
    assert_eq!(
        (proof.players.len(), proof.blamed_players),
        (3, vec!["out".to_owned(), "must".to_owned()])
    );
    assert!(
        proof.message.contains("5 short") && !proof.message.contains("back"),
        "{}",
        proof.message
    );
}
