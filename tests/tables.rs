//! Lane tables as people and spreadsheets save them.

use paretoflow::v1::SolveRequest;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet};

use crate::support::{Folder, Output};

const CLEAN: &str = "\
from,to,capacity,cost,supply
plant,,,,1200
store,,,,-1200
plant,depot,9999.99,43.23,
depot,store,,\"max(0, x - 2.5)\",
";

fn convert(content: impl AsRef<[u8]>, flags: &[&str]) -> Output {
    Folder::new().run("convert", "lanes.csv", content, flags)
}

/// The model, with its nodes in the order of their names.
fn model(output: &Output) -> SolveRequest {
    let mut request: SolveRequest = output.json();
    request.network.as_mut().unwrap().nodes.sort_by(|one, other| one.id.cmp(&other.id));
    request
}

#[track_caller]
fn assert_reads_as_clean(output: &Output) {
    assert_eq!(model(output), model(&convert(CLEAN, &[])));
}

#[test]
fn a_clean_table_is_this_model() {
    let expected = serde_json::json!({"scale": 100, "network": {
        "nodes": [{"id": "depot"}, {"id": "plant", "supply": 120_000}, {"id": "store", "supply": -120_000}],
        "arcs": [
            {"id": "a1", "from": "plant", "to": "depot", "upper": 999_999, "cost": "43.23"},
            {"id": "a2", "from": "depot", "to": "store", "cost": "max(0, x - 2.5)"},
        ],
    }});
    assert_eq!(model(&convert(CLEAN, &[])), crate::support::message(expected));
}

#[test]
fn the_ways_that_people_save_it_make_no_difference() {
    let semicolons = "from;to;capacity;cost;supply\nplant;;;;1.200\nstore;;;;-1200\nplant;depot;9.999,99;43,23 €;\ndepot;store;;\"max(0; x - 2,5)\";\n";
    let variants = [
        semicolons.to_owned(),
        CLEAN.replacen('\n', "\n,,t,EUR/t,t\n", 1),
        format!("sep=;\n{semicolons}"),
        CLEAN.replace(',', "\t").replace("0\t x", "0, x"),
        CLEAN.replace(',', " , ").replace("0 ,  x", "0, x"),
        CLEAN.replace("from,to,capacity,cost", " Origin ,DESTINATION,Max. capacity (t),Rate"),
        format!("Lanes from plant to store, 2026\n\n,,,,\n{}", CLEAN.replace('\n', "\n,,,,\n\n")),
        CLEAN.replace('\n', ",some text\n").replacen("some text", "Cost center", 1),
        CLEAN
            .replace("43.23", " $43.23 ")
            .replace("9999.99", "\"9,999.99\"")
            .replace("-1200", "\"(1,200)\""),
        CLEAN
            .replace(",1200", ",1.2e3")
            .replace("-1200", "−1200.0")
            .replace("store,,\"", "store,unlimited,\""),
        CLEAN
            .replace("supply", "demand")
            .replace(",1200", ",-1200.0")
            .replace("store,,,,-", "store,,,,"),
        format!(
            "{CLEAN}from,to,capacity,cost,supply\nTotal,,9999.99,,0\nExported on Monday morning\n"
        ),
    ];
    for variant in variants {
        println!("{variant}");
        assert_reads_as_clean(&convert(variant, &[]));
    }
}

#[test]
fn an_accent_is_the_same_however_it_is_encoded() {
    let network =
        model(&convert("from,to,cost\nZürich,b,1\nb,Zu\u{308}rich,1\n", &[])).network.unwrap();
    assert_eq!(Vec::from_iter(network.nodes.iter().map(|node| &node.id)), ["Zürich", "b"]);
}

#[test]
fn a_guess_is_made_aloud() {
    let guessed = convert("from\tto\tcapacity\tcost\na\tb\t15,000\t1\nb\ta\tn/a\t1\n", &[]);
    guessed
        .assert_says(&["line 2: `15,000` was read as 15000", "line 3: `n/a` was read as no limit"]);
    assert_eq!(
        Vec::from_iter(model(&guessed).network.unwrap().arcs.iter().map(|arc| arc.upper)),
        [Some(15_000), None]
    );
}

#[test]
fn a_table_that_is_read_on_all_cores_keeps_the_order_of_its_rows() {
    let table = |odd: &str| {
        let row =
            |at: i64| if at >= 4_000 && at % 50 == 0 { odd.to_owned() } else { at.to_string() };
        (0..20_000)
            .fold("from,to,capacity,cost\n".to_owned(), |all, at| all + "a,b," + &row(at) + ",1\n")
    };
    let guessed = convert(table("n/a"), &[]);
    guessed.assert_says(&["line 4002: `n/a` was read as no limit"]);
    for (at, arc) in (0..).zip(model(&guessed).network.unwrap().arcs) {
        let upper = (at < 4_000 || at % 50 != 0).then_some(at);
        assert_eq!((arc.id, arc.upper), (format!("a{}", at + 1), upper));
    }
    convert(table("many"), &[]).assert_refused(&["line 4002", "line 4052"]);
}

#[test]
fn supplies_may_come_from_their_own_file() {
    let folder = Folder::new();
    let lanes = CLEAN.replace("plant,,,,1200\nstore,,,,-1200\n", "");
    let with_nodes = |nodes: &str| {
        folder.run("convert", "lanes.csv", &lanes, &["--nodes", &folder.file("nodes.csv", nodes)])
    };
    assert_reads_as_clean(&with_nodes("Node;Supply;Demand\nplant;1200;\nstore;;1200\n"));
    with_nodes("node,demand\nplant,-1200\nstoer,1200\n")
        .assert_refused(&["nodes.csv, line 3", "did you mean `store`?"]);
    convert(lanes, &[]).assert_says(&["no supplies"]);
}

#[test]
fn what_is_unclear_names_the_flag_that_settles_it() {
    let ambiguous = "from;to;cost\na;b;1,234\n";
    convert(ambiguous, &[]).assert_refused(&["line 2", "1234 or 1.234", "--decimal"]);
    for (mark, price) in [("point", "1234"), ("comma", "1.234")] {
        assert_eq!(
            model(&convert(ambiguous, &["--decimal", mark])).network.unwrap().arcs[0].cost,
            price
        );
    }
    convert("from,to,cost\na,b,\"1,234\"\n", &[])
        .assert_says(&["was read as 1234", "--decimal comma"]);

    let two_prices = "from,to,rate,price\na,b,1,2\n";
    convert(two_prices, &[]).assert_refused(&["`rate` and `price`", "--column cost="]);
    assert_eq!(
        model(&convert(two_prices, &["--column", "cost=Price"])).network.unwrap().arcs[0].cost,
        "2"
    );

    let misspelt = CLEAN.replace("capacity", "capcity");
    convert(&misspelt, &[]).assert_refused(&["line 1", "did you mean `capacity`?"]);
    assert_reads_as_clean(&convert(&misspelt, &["--column", "upper=capcity"]));
    assert_eq!(
        model(&convert(&misspelt, &["--column", "upper="])).network.unwrap().arcs[0].upper,
        None
    );
}

#[test]
fn a_broken_row_is_never_skipped_or_shifted() {
    let cases = [
        ("a,b,9,999.99,3", "more cells than the header"),
        ("a,,5,3", "`to` is blank"),
        ("a,b,many,3", "`many` is not a number"),
        ("a,b,-,3", "zero or no limit"),
        ("a,b,5,\"max(1,2)\nb,a,5,3", "never closed"),
        ("a,b,5,", "cost"),
        ("a,b,5,3*y", "^"),
    ];
    for (row, cause) in cases {
        convert(format!("from,to,upper,cost\n\nb,c,1,1\n\n{row}\n"), &[])
            .assert_refused(&["lanes.csv, line 5", cause]);
    }
    convert(format!("{CLEAN}plant,Store,1,1,\n"), &[])
        .assert_says(&["line 6", "did you mean `store`?"]);
}

fn bounds(table: &str) -> (i64, Option<i64>) {
    let arc = model(&convert(table, &[])).network.unwrap().arcs.remove(0);
    (arc.lower, arc.upper)
}

#[test]
fn only_a_bound_on_the_flow_is_read_as_one() {
    assert_eq!(bounds("from,to,cost,Capacity (min),Max\na,b,2,1,9\n"), (1, Some(9)));
    assert_eq!(bounds("from,to,cost,Max weekly load,Time (min)\na,b,2,9,45\n"), (0, Some(9)));
    assert_eq!(bounds("from,to,cost,Max transit days,Minimum ($)\na,b,2,3,150\n"), (0, None));
    convert("from,to,rate,Minimum\na,b,$2,$150\n", &[])
        .assert_refused(&["is money", "--column lower="]);
}

#[test]
fn marks_in_a_formula_are_never_guessed_silently() {
    convert("from,to,cost\na,b,\"min(1,000, 5*x)\"\n", &[])
        .assert_refused(&["line 2", "thousands"]);
    convert("from,to,cost\na,b,\"min(1,500, 5*x)\"\n", &[])
        .assert_says(&["line 2", "separating arguments"]);
    convert("from;to;cost\na;b;1.500+2,5*x\n", &[])
        .assert_says(&["line 2", "read as a decimal point"]);
}

#[test]
fn a_total_is_skipped_unless_a_node_has_that_name() {
    assert_reads_as_clean(&convert(format!("{CLEAN}Total supply,,,,0\n"), &[]));
    let nodes = model(&convert(CLEAN.replace("plant", "Total"), &[])).network.unwrap().nodes;
    assert_eq!((&*nodes[0].id, nodes[0].supply), ("Total", 120_000));
    convert("from,to,cost\na,Hub,1\na,Hub,1\nhub,a,1\nhub,a,1\n", &[])
        .assert_says(&["`hub` and `Hub`"]);
}

#[test]
fn pounds_and_the_noise_of_doubles_are_read_as_meant() {
    assert_reads_as_clean(&convert(
        encoding_rs::WINDOWS_1252.encode(&CLEAN.replace("43.23", "£43.23")).0,
        &[],
    ));
    let noisy = convert(CLEAN.replace("9999.99", "9999.990000000002"), &[]);
    assert_reads_as_clean(&noisy);
    noisy.assert_says(&["9999.990000000002 to 9999.99"]);
}

#[test]
fn merged_cells_and_separate_demands_are_read() {
    let mut workbook = Workbook::new();
    let lanes = workbook.add_worksheet().write_row(0, 0, ["from", "to", "cost"]).unwrap();
    lanes.merge_range(1, 0, 2, 0, "plant", &Format::new()).unwrap();
    lanes.write_row(1, 1, ["store", "1"]).unwrap().write_row(2, 1, ["store", "2"]).unwrap();
    workbook.add_worksheet().write_row_matrix(0, 0, [["node", "supply"], ["plant", "5"]]).unwrap();
    workbook.add_worksheet().write_row_matrix(0, 0, [["node", "demand"], ["store", "5"]]).unwrap();
    let output = Folder::new().run("convert", "a.xlsx", workbook.save_to_buffer().unwrap(), &[]);
    output.assert_says(&["merged"]);
    let expected = "from,to,cost,supply\nplant,store,1,\nplant,store,2,\nplant,,,5\nstore,,,-5\n";
    assert_eq!(model(&output), model(&convert(expected, &[])));
}

fn workbook(edit: impl FnOnce(&mut Worksheet)) -> Workbook {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().set_name("Read me").unwrap().write(0, 0, "Rates for 2026").unwrap();
    let lanes = workbook.add_worksheet().set_name("Lanes").unwrap();
    lanes
        .write(0, 1, "Lanes")
        .unwrap()
        .write_row(2, 1, ["Origin", "Destination", "Capacity", "Rate"])
        .unwrap();
    lanes
        .write_row(3, 1, ["plant", "depot"])
        .unwrap()
        .write_row(3, 3, [9999.99, 43.23 + 1e-14])
        .unwrap();
    lanes.write_row(5, 1, ["depot", "store", "", "max(0, x - 2.5)"]).unwrap();
    edit(lanes);
    let sites = workbook.add_worksheet().set_name("Sites").unwrap();
    sites.write_column(0, 0, ["Node", "plant", "store"]).unwrap().write(0, 1, "Demand").unwrap();
    sites.write_column(1, 1, [-1200, 1200]).unwrap();
    workbook
}

#[test]
fn a_workbook_gives_lanes_and_supplies_from_its_sheets() {
    let read = |mut workbook: Workbook, flags| {
        Folder::new().run("convert", "a.xlsx", workbook.save_to_buffer().unwrap(), flags)
    };
    assert_reads_as_clean(&read(workbook(|_| ()), &[]));

    let date = Format::new().set_num_format("d-mmm");
    let mistaken_for_a_date = workbook(|lanes| {
        lanes.write_with_format(3, 4, ExcelDateTime::from_ymd(2026, 3, 2).unwrap(), &date).unwrap();
    });
    read(mistaken_for_a_date, &[]).assert_refused(&["sheet `Lanes`, row 4", "date"]);

    let with_old_lanes = || {
        let mut workbook = workbook(|_| ());
        workbook
            .add_worksheet()
            .set_name("Old")
            .unwrap()
            .write_row(0, 0, ["from", "to", "cost"])
            .unwrap();
        workbook
    };
    read(with_old_lanes(), &[]).assert_refused(&["`Lanes` and `Old`", "--sheet"]);
    assert_reads_as_clean(&read(with_old_lanes(), &["--sheet", "lanes"]));
    Folder::new().run("convert", "a.xlsx", b"PK\x03\x04 cut short", &[]).assert_refused(&["xlsx"]);
}
