//! Bad models exit with code 2, and the message has the place and the cause.

use serde_json::{Value, json};

use crate::support::{Folder, Output, run};

fn solve(name: &str, content: impl AsRef<[u8]>) -> Output {
    Folder::new().run("solve", name, content, &[])
}

/// A sound model, after a change to it.
fn changed(change: impl FnOnce(&mut Value)) -> Output {
    let mut model = json!({"network": {
        "nodes": [{"id": "plant", "supply": 8}, {"id": "store", "supply": -8}],
        "arcs": [
            {"id": "rail", "from": "plant", "to": "store", "upper": 6, "cost": "(x - 5)^2"},
            {"id": "road", "from": "plant", "to": "store", "upper": 9, "cost": "3"},
        ],
    }});
    change(&mut model);
    solve("model.json", model.to_string())
}

fn with_road(field: &str, value: Value) -> Output {
    changed(|model| model["network"]["arcs"][1][field] = value)
}

#[test]
fn broken_json() {
    solve("a.json", "{\"network\": {\n  \"nodes\": [}}")
        .assert_refused(&["a.json, line 2, column 13", "not valid JSON"]);
    solve("a.json", "{\"network\": {").assert_refused(&["ends too early"]);
    solve("a.json", "[1, 2]").assert_refused(&["a.json, line 1"]);
    solve("a.json", "{}").assert_refused(&["`network` or a `system`", "neither"]);
    solve("a.json", "").assert_refused(&["empty"]);
    solve("a.json", format!("{{\"scale\": {}", "[".repeat(100_000)))
        .assert_refused(&["a.json, line 1"]);
    let repeated = r#"{"system": {"equations": [{"terms": {"a": 1, "a": 2}}]}}"#;
    solve("a.json", repeated).assert_refused(&["system.equations[0].terms", "`a` is given twice"]);
    run(&["solve", "no-such-file.json"]).assert_refused(&["no-such-file.json", "cannot read"]);
}

#[test]
fn unknown_names_get_a_suggestion() {
    with_road("uper", json!(3))
        .assert_refused(&["network.arcs[1]", "unknown field `uper`; did you mean `upper`?"]);
    with_road("capacity", json!(3)).assert_refused(&["did you mean `upper`?"]);
    with_road("to", json!("stor")).assert_refused(&["network.arcs[1].to", "road", "stor", "store"]);
    changed(|model| model["options"] = json!({"method": "METHOD_MAXIMUM"}))
        .assert_refused(&["options.method", "`METHOD_MAXIMAL`"]);
}

#[test]
fn faults_in_the_model() {
    with_road("id", json!("rail")).assert_refused(&["network.arcs[1].id", "rail"]);
    with_road("lower", json!(10)).assert_refused(&["network.arcs[1].lower", "road"]);
    with_road("upper", json!("lots"))
        .assert_refused(&["network.arcs[1].upper", "`lots` is not a number"]);
    with_road("upper", json!(1e19)).assert_refused(&["network.arcs[1].upper", "64 bits"]);
    with_road("cost", json!("inf")).assert_refused(&["road"]);
    changed(|model| model["options"] = json!({"basis": ["rail", "road"]}))
        .assert_refused(&["options.basis"]);
    changed(|model| model["options"] = json!({"timeLimit": "-1s"}))
        .assert_refused(&["options.timeLimit", "positive"]);
    changed(|model| model["scale"] = json!(0)).assert_refused(&["scale"]);
    changed(|model| {
        (0..2).for_each(|node| model["network"]["nodes"][node]["supply"] = json!(i64::MAX))
    })
    .assert_refused(&["network.nodes"]);
}

#[test]
fn a_bad_cost_has_a_caret_under_the_spot() {
    let output = with_road("cost", json!("3*x + sqr(x)"));
    output.assert_refused(&["network.arcs[1].cost", "road", "sqrt"]);
    let lines: Vec<_> = output.stderr.lines().collect();
    assert_eq!(lines[2].find('^'), lines[1].find("sqr("), "{}", output.stderr);
}

#[test]
fn every_fault_is_reported_at_once() {
    let arcs = (0..300)
        .map(|id| json!({"id": format!("lane{id}"), "from": "n", "to": "n", "cost": "x +"}));
    let output = solve(
        "many.json",
        json!({"network": {"nodes": [{"id": "n"}], "arcs": Vec::from_iter(arcs)}}).to_string(),
    );
    output.assert_refused(&["lane0", "lane299"]);
    assert_eq!(output.stderr.matches("error:").count(), 300);
}

#[test]
fn hostile_costs_are_refused() {
    for cost in [format!("{}x{}", "(".repeat(100_000), ")".repeat(100_000)), "9^9^9^9".to_owned()] {
        let output = with_road("cost", json!(cost));
        output.assert_refused(&["network.arcs[1].cost"]);
        assert!(output.stderr.len() < 1000);
    }
}

#[test]
fn broken_dimacs() {
    let cases = [
        ("p min 2 1\na 1 3 0 5 1\n", ["line 2", "no node 3"]),
        ("p min 2 2\na 1 2 0 5 1\n", ["line 1", "announces 2 arcs, but the file has 1"]),
        ("p min 2 1\na 1 2 0 5\n", ["line 2", "a FROM TO LOWER UPPER PRICE"]),
        ("p min 2 1\n\na 1 2 6 5 1\n", ["line 3", "a1"]),
        ("p min 2 1\na 1 2 0 5 x\n", ["line 2", "price `x`"]),
        ("p min 2 1\na 0 2 0 5 1\n", ["line 2", "from 0"]),
        ("p min 2 0\nn 1 4\nn 1 5\n", ["line 3", "already has a supply"]),
        ("p max 2 1\na 1 2 5\n", ["line 1", "`max`"]),
        ("a 1 2 0 5 1\n", ["line 1", "must come first"]),
        ("p min 4000000000 0\n", ["line 1", "limit"]),
    ];
    for (content, phrases) in cases {
        solve("network.txt", content).assert_refused(&phrases);
    }
}

#[test]
fn convert_refuses_what_solve_refuses() {
    let lane = |to, cost| json!({"network": {"nodes": [{"id": "a"}, {"id": "b"}], "arcs": [{"id": "lane", "from": "a", "to": to, "cost": cost}]}});
    let halves = json!({
        "system": {
            "variables": [{"id": "p", "upper": 4, "cost": "1"}, {"id": "q", "upper": 4, "cost": "1"}],
            "equations": [{"terms": {"p": 2, "q": 1}, "rhs": 4}],
        },
        "options": {"basis": ["p"]},
    });
    let cases = [
        (lane("b", "inf"), "no flow is allowed"),
        (lane("a", "-1"), "falls without end"),
        (lane("a", "2^x"), "bits"),
        (halves, "not unimodular"),
    ];
    for (model, cause) in cases {
        for command in ["solve", "convert"] {
            Folder::new()
                .run(command, "model.json", model.to_string(), &[])
                .assert_refused(&[cause]);
        }
    }
}
