//! The worked example of Das Gupta and Pavel, with the capacities that make its tables come out.

use paretoflow::v1::{SolveResponse, Status};

use crate::support::{Folder, comparable, example, run};

fn solve(flags: &[&str]) -> SolveResponse {
    run(&[&["solve", "examples/paper.json", "--format", "json"], flags].concat()).json()
}

#[test]
fn the_example_has_four_tied_solutions_and_the_known_basis() {
    let response = solve(&[]);
    assert_eq!(response.status(), Status::ParetoOptimal);
    assert_eq!((&*response.candidate_count, &*response.solution_count), ("6", "4"));
    let flows: Vec<_> = response.solutions.iter().map(|solution| solution.flows.clone()).collect();
    assert_eq!(
        flows,
        [
            [1, 3, 5, 4, 11, 10, 2, 1, 3, 7, 7, 5, 5, 4, 5, 4],
            [1, 3, 5, 4, 11, 10, 2, 1, 3, 7, 7, 6, 5, 4, 4, 5],
            [1, 3, 5, 6, 11, 10, 2, 1, 3, 7, 7, 5, 3, 6, 5, 4],
            [1, 3, 5, 6, 11, 10, 2, 1, 3, 7, 7, 6, 3, 6, 4, 5],
        ]
    );
    let [block] = &response.blocks[..] else { panic!("{:?}", response.blocks) };
    assert_eq!(block.players, ["x4", "x5", "x12"]);
    assert_eq!(block.groebner_basis, ["z3^3-15*z3^2+74*z3-120", "z2-11", "z1^2-10*z1+24"]);
}

#[test]
fn the_textbook_route_gives_the_same_answer() {
    assert_eq!(
        comparable(solve(&["--engine", "general", "--explain"])),
        comparable(solve(&["--explain"]))
    );
}

#[test]
fn with_the_printed_capacities_the_answer_is_penalized() {
    let mut request = example("paper.json");
    let arcs = &mut request.network.as_mut().unwrap().arcs;
    (arcs[4].upper, arcs[15].upper) = (Some(16), Some(10));
    let model = serde_json::to_string(&request).unwrap();
    let folder = Folder::new();

    let response: SolveResponse =
        folder.run("solve", "printed.json", &model, &["--format", "json"]).json();
    assert_eq!((response.status(), response.feasible_flow_exists), (Status::Penalized, Some(true)));
    assert_eq!(response.solutions[0].flows, [1, 3, 5, 4, 16, 10, 2, 1, 3, 7, 7, 4, 5, 9, 1, 3]);

    let table = folder.run("solve", "printed.json", &model, &[]);
    let row = table.answer().lines().find(|line| line.starts_with("x14")).unwrap();
    assert!(row.ends_with("3 above its capacity"), "{row}");
    assert!(table.answer().contains("printed.json --fallback maximal"));

    let none = folder.run("solve", "printed.json", &model, &["--fallback", "none"]);
    assert_eq!(none.code, Some(3));
    assert!(none.stdout.starts_with("No candidate"));
}
