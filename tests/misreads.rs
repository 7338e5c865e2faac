//! Ordinary spreadsheets that are easy to misread. Each gives the right total, or a refusal that names the cause.

use paretoflow::v1::{SolveResponse, VerifyResponse};

use crate::support::{Folder, Output, command};

/// Runs the program among the files of `tests/data/misreads`.
fn run(words: &str) -> Output {
    let mut program = command(&Vec::from_iter(words.split(' ')));
    program.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/misreads"));
    program.output().unwrap().into()
}

fn solve(words: &str) -> Output {
    run(&format!("solve {words} --goals total --format json"))
}

#[track_caller]
fn total(output: &Output) -> String {
    output.json::<SolveResponse>().solutions.remove(0).total_cost
}

#[test]
fn these_have_one_reading() {
    for (words, least) in [
        ("comma-dash.csv nodes.csv", "385/2"),
        ("matrix-variable-cost.csv", "350"),
        ("matrix-shipments-below.csv", "190"),
        ("matrix-na.csv na-nodes.csv", "50"),
        ("merged-across.xlsx", "175"),
        ("unit-cost-and-cost.csv nodes.csv", "190"),
        ("merged-supply.xlsx", "190"),
        ("matrix-numbered.csv", "190"),
        ("max-shipment.csv nodes.csv", "250"),
        ("second-lane-sheet.xlsx", "100"),
        ("lanes.csv side-by-side-nodes.csv --spare-supply", "175"),
        ("x-y-nodes.csv matrix-x-y.csv", "190"),
        ("matrix-and-node-sheets.xlsx", "190"),
        ("matrix-banner.xlsx", "190"),
        ("valid-dates.csv nodes.csv", "190"),
        ("lanes.csv subtotal-nodes.csv", "190"),
        ("lanes.csv unlimited-nodes.csv", "190"),
        ("matrix-long-dash.csv", "190"),
        ("empty-result.ods", "34"),
        ("whole-logarithm.csv", "3"),
        ("numbered-lanes.csv --nodes indexed-sites.csv", "50"),
        ("matrix-home-markets.csv", "80"),
        ("depot-lanes.csv opening-stock.csv", "20"),
        ("annual-volume.csv", "116000"),
    ] {
        assert_eq!(total(&solve(words)), least, "{words}");
    }
}

#[test]
fn these_are_refused_by_their_cause() {
    for (words, cause) in [
        ("matrix-cross.csv", "`x` could mean no lane"),
        ("zip-lanes.csv zip-nodes.csv", "did you mean `02134`?"),
        ("error-as-name.csv nodes.csv", "#N/A"),
        ("lanes.csv shortage-cost-nodes.csv", "`shortage cost`"),
        ("distance-only.csv numbered-nodes.csv", "no cost column"),
        ("euros-and-crowns.csv", "CZK"),
        ("two-dollars.csv", "CAD"),
        ("two-dollar-formats.xlsx", "CAD"),
        ("uncalculated.xls", "never calculated"),
        ("one-lane.csv scenario-rows.csv", "`scenario`"),
        ("rebate-column.csv", "`rebate`"),
        ("error-stored-as-zero.ods", "#N/A"),
    ] {
        solve(words).assert_refused(&[cause]);
    }
}

#[test]
fn the_flag_that_a_refusal_or_a_note_names_gives_the_other_reading() {
    for (words, least) in [
        ("matrix-home-markets.csv --ends shared", "0"),
        ("one-lane.csv scenario-rows.csv --ignore scenario", "20"),
        ("rebate-column.csv --column discount=", "90000"),
        ("lanes.csv shortage-cost-nodes.csv --column shortage-cost=", "190"),
        ("second-lane-sheet.xlsx --sheet Direct", "190"),
    ] {
        assert_eq!(total(&solve(words)), least, "{words}");
    }
}

#[test]
fn merged_and_struck_cells_are_seen_in_older_and_open_workbooks() {
    for name in ["merged-and-struck.xls", "merged-and-struck.ods"] {
        let output = solve(name);
        assert_eq!(total(&output), "175");
        output.assert_says(&["row 2: this row has a cell that is struck through"]);
    }
}

#[test]
fn these_get_a_note() {
    solve("struck-row.xlsx").assert_says(&["row 6", "struck through"]);
    solve("rounded-constant.csv").assert_says(&["every flow"]);
}

#[test]
fn a_plan_is_read_as_its_lanes_are() {
    for words in [
        "von-nach.csv nodes.csv von-nach-plan.csv --column from=Von --column to=Nach",
        "lanes.csv --nodes nodes.csv noisy-plan.csv",
    ] {
        let verdict: VerifyResponse = run(&format!("verify {words} --format json")).json();
        assert_eq!(verdict.feasible, Some(true), "{words}");
    }
}

fn solve_all(files: &[(&str, &str)], flags: &[&str]) -> Output {
    let folder = Folder::new();
    files.iter().for_each(|(name, content)| _ = folder.file(name, content));
    crate::support::run(
        &[&["solve", &folder.path(""), "--goals=total", "--format=json"], flags].concat(),
    )
}

const NODES: (&str, &str) = ("nodes.csv", "node,supply\na,7\nb,-7\n");

#[test]
fn an_extra_column_passes_unless_it_bears_on_the_answer() {
    let with = |header: &str| {
        solve_all(&[("lanes.csv", &format!("from,to,cost,{header}\na,b,2,5\n")), NODES], &[])
    };
    for harmless in [
        "Distance (km)",
        "Latitude",
        "Max transit days",
        "Cost center",
        "Old cost",
        "Volume",
        "Total cost",
    ] {
        assert_eq!(total(&with(harmless)), "14", "{harmless}");
    }
    for telling in [
        "Max weight",
        "Weekly quota",
        "Committed",
        "Booking fee",
        "Packaging cost",
        "Unit cost",
        "Discount %",
        "Fuel %",
    ] {
        with(telling).assert_refused(&[telling]);
    }
}

#[test]
fn amounts_without_their_nodes_are_refused_whatever_their_table_is_called() {
    let lanes = ("lanes.csv", "from,to,cost\na,b,2\n");
    let nameless = ("sites.csv", "owner,supply,demand\nAlder,7,\nAlder,,7\n");
    solve_all(&[lanes, nameless], &[]).assert_refused(&["sites.csv", "--column node="]);
    assert_eq!(total(&solve_all(&[lanes, nameless], &["--ignore", "sites.csv"])), "0");
}

#[test]
fn a_second_table_is_joined_left_out_or_refused() {
    let with =
        |name, content| solve_all(&[("rates.csv", ",b,c\na,9,1\n"), NODES, (name, content)], &[]);
    assert_eq!(total(&with("onward.csv", "from,to,cost\nc,b,2\n")), "21");
    assert_eq!(total(&with("distances.csv", ",b,c\na,400,30\n")), "63");
    assert_eq!(total(&with("plan.csv", "from,to,flow\na,b,7\n")), "63");
    assert_eq!(with("limits.csv", "from,to,capacity\na,b,3\n").code, Some(3));
    assert_eq!(with("capacity.csv", ",b,c\na,3,3\n").code, Some(3));
    with("spring.csv", ",b,c\na,8,1\n").assert_refused(&["spring.csv", "--ignore"]);
}

#[test]
fn what_is_no_price_per_unit_is_not_read_as_one() {
    for (lanes, cause) in [
        ("from,to,qty,total cost\na,b,10,40\n", "`total cost`"),
        ("from,to,cost per 100 kg\na,b,40\n", "several units"),
        ("from,to,cost,active\na,b,2,yes\na,c,0,no\nc,b,0,no\n", "`active`"),
    ] {
        solve_all(&[("lanes.csv", lanes), NODES], &[]).assert_refused(&[cause]);
    }
    let nodes = ("nodes.csv", "node,supply,selling price\na,7,\nb,-7,9\n");
    assert_eq!(total(&solve_all(&[("lanes.csv", "from,to,cost\na,b,2\n"), nodes], &[])), "14");
}

#[test]
fn old_and_new_rates_are_not_lanes_side_by_side() {
    let lanes = "from,to,cost,valid until\na,b,1,2025-12-31\na,b,2,2026-12-31\n";
    solve_all(&[("lanes.csv", lanes), NODES], &[]).assert_refused(&["`valid until`", "line 3"]);
}

#[test]
fn a_value_may_stand_for_no_bound() {
    let lanes = "from,to,cost,lower,upper\na,b,2,-1,-1.0\nb,a,1,-1,4\n";
    assert_eq!(total(&solve_all(&[("lanes.csv", lanes), NODES], &["--no-bound=-1"])), "14");
}

#[test]
fn the_edges_of_a_matrix_are_not_taken_for_nodes() {
    let foreign = ("matrix.csv", ",b,c,Angebot\nx,4,1,6\ny,7,2,9\nBedarf,10,5,\n");
    solve_all(&[foreign], &[]).assert_refused(&["`Angebot`", "--column supply=NAME"]);
    assert_eq!(
        total(&solve_all(&[foreign], &["--column=supply=Angebot", "--column=demand=Bedarf"])),
        "62"
    );
    let averaged = solve_all(
        &[("matrix.csv", ",b,c,supply\nx,4,1,6\ny,7,2,9\ndemand,10,5,\nAverage,5.5,1.5,7.5\n")],
        &[],
    );
    assert_eq!(total(&averaged), "62");
}
