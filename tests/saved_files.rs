//! Files saved with each format version must open, whole, for good. Add to `saved/`; never edit it.

use std::fs;

use paretoflow::v1::{SolveRequest, SolveResponse, VerifyResponse};
use serde_json::Value;

use crate::support::run;

const WITH_GOALS: &str = "tests/saved/101fa26";
const VERSIONS: [&str; 2] = ["tests/saved/v1", WITH_GOALS];

fn json(path: &str) -> Value {
    serde_json::from_str(
        &fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap(),
    )
    .unwrap()
}

#[test]
fn saved_models_open_with_every_field() {
    for version in VERSIONS {
        for name in ["network.json", "system.json"] {
            let path = format!("{version}/{name}");
            assert_eq!(run(&["convert", &path]).json::<Value>(), json(&path));
            assert_eq!(
                serde_json::to_value(serde_json::from_value::<SolveRequest>(json(&path)).unwrap())
                    .unwrap(),
                json(&path)
            );
        }
    }
}

#[test]
fn saved_results_open_with_every_field_and_verify() {
    for version in VERSIONS {
        let answer = format!("{version}/answer.json");
        assert_eq!(
            serde_json::to_value(serde_json::from_value::<SolveResponse>(json(&answer)).unwrap())
                .unwrap(),
            json(&answer)
        );
        for flows in [answer, format!("{version}/answer.csv")] {
            let verdict: VerifyResponse =
                run(&["verify", &format!("{version}/network.json"), &flows, "--format", "json"])
                    .json();
            assert_eq!(verdict.pareto_optimal, Some(true));
        }
    }
}

#[test]
fn a_saved_proof_of_infeasibility_opens_with_every_field() {
    let saved = json(&format!("{WITH_GOALS}/infeasible.json"));
    let opened: SolveResponse = serde_json::from_value(saved.clone()).unwrap();
    assert_eq!(serde_json::to_value(opened).unwrap(), saved);
}

#[test]
fn saved_goals_reach_their_saved_values() {
    let saved = json(&format!("{WITH_GOALS}/answer.json"));
    let answer: Value =
        run(&["solve", &format!("{WITH_GOALS}/network.json"), "--format", "json"]).json();
    assert_eq!(saved["goals"].as_array().unwrap().len(), 5);
    assert_eq!(answer["goals"], saved["goals"]);
}

#[test]
fn a_saved_recipe_gives_its_saved_model() {
    let model: Value = run(&["convert", "tests/saved/recipe-1"]).json();
    assert_eq!(model, json("tests/saved/recipe-1/model.json"));
}
