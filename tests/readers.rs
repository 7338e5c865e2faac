//! Encodings, JSON and DIMACS as people save them, and the choice of scale.

use paretoflow::v1::SolveRequest;

use crate::support::{Folder, Output};

const MODEL: &str = r#"{"network": {
  "nodes": [{"id": "Zürich", "supply": 1000}, {"id": "Besançon", "supply": -1000}],
  "arcs": [{"id": "café", "from": "Zürich", "to": "Besançon", "upper": 5000, "cost": "0.1"}]
}}"#;
const DIMACS: &str =
    "c sample\np min 3 2\nn 1 769230\nn 3 -769230\na 1 2 5 800000 -4\na 2 3 0 1000000 2\n";

fn convert(name: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> Output {
    Folder::new().run("convert", name, content, flags)
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_encoding_and_line_end_gives_the_same_model() {
    let clean = convert("a.json", MODEL, &[]);
    let marked = format!("\u{feff}{MODEL}");
    let variants = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(MODEL, u16::to_le_bytes),
        format!("{}\r\n\u{1a}", MODEL.replace('\n', "\r\n")).into_bytes(),
        MODEL.replace('\n', "\r").into_bytes(),
    ];
    for variant in variants {
        let output = convert("a.json", variant, &[]);
        assert_eq!((output.answer(), &*output.stderr), (clean.answer(), ""));
    }
}

#[test]
fn a_code_page_is_guessed_aloud_or_named() {
    let clean = convert("a.json", MODEL, &[]);
    let guessed = convert("a.json", encoding_rs::WINDOWS_1252.encode(MODEL).0, &[]);
    assert_eq!(guessed.answer(), clean.answer());
    guessed.assert_says(&["windows-1252", "--encoding"]);
    let with_a_stray_byte = [MODEL.as_bytes(), b"\xe9"].concat();
    convert("a.json", with_a_stray_byte, &[]).assert_refused(&[
        "line 4",
        "not UTF-8",
        "--encoding",
    ]);
    let from_a_mac = encoding_rs::MACINTOSH.encode(MODEL).0;
    assert_eq!(
        convert("a.json", &from_a_mac, &["--encoding", "macintosh"]).answer(),
        clean.answer()
    );
    convert("a.json", &from_a_mac, &["--encoding", "utf-8"])
        .assert_refused(&["line 2", "not UTF-8"]);
}

#[test]
fn json_numbers_may_be_written_as_python_writes_them() {
    let loose = MODEL
        .replace("5000", "5e3, \"lower\": null")
        .replace("-1000", "\"-1000.0\"")
        .replace("\"0.1\"", "0.1");
    assert_eq!(convert("a.txt", loose, &[]).answer(), convert("a.json", MODEL, &[]).answer());
    let beyond_doubles: SolveRequest =
        convert("a.json", MODEL.replace("5000", "9007199254740993.0"), &[]).json();
    assert_eq!(beyond_doubles.network.unwrap().arcs[0].upper, Some(9_007_199_254_740_993));
}

#[test]
fn a_scale_never_changes_what_a_model_means() {
    let scaled = |content: &str, flags| {
        let request: SolveRequest = convert("a.json", content, flags).json();
        let network = request.network.unwrap();
        (request.scale, network.nodes[0].supply, network.arcs[0].upper.unwrap())
    };
    let with_decimals = MODEL.replace("5000", "5000.25");
    assert_eq!(scaled(&with_decimals, &[]), (Some(100), 100_000, 500_025));
    convert("a.json", &with_decimals, &[]).assert_says(&["steps of 1/100"]);
    assert_eq!(scaled(&with_decimals, &["--scale", "4"]), (Some(4), 4000, 20_001));
    convert("a.json", &with_decimals, &["--scale", "10"]).assert_refused(&[
        "arcs[0].upper",
        "5000.25",
        "finer --scale",
    ]);

    let in_steps = MODEL.replacen('{', "{\"scale\": 10,", 1);
    assert_eq!(scaled(&in_steps, &[]), (Some(10), 1000, 5000));
    assert_eq!(scaled(&in_steps, &["--scale", "30"]), (Some(30), 3000, 15_000));
    convert("a.json", &in_steps, &["--scale", "25"]).assert_refused(&["not a multiple"]);
    convert("a.json", in_steps.replace("5000", "0.5"), &["--scale", "20"])
        .assert_refused(&["counts steps"]);
    convert("a.json", MODEL, &["--scale", "9000000000000000000"]).assert_refused(&["64 bits"]);
}

#[test]
fn dimacs_is_read_under_any_name_and_in_any_spelling() {
    let clean = convert("a.dmx", DIMACS, &[]);
    let arc = clean.json::<SolveRequest>().network.unwrap().arcs.remove(0);
    assert_eq!(
        (&*arc.id, &*arc.from, arc.lower, arc.upper, &*arc.cost),
        ("a1", "1", 5, Some(800_000), "-4")
    );
    let variants = [
        DIMACS.replace("769230", "769230.0").replace("1000000 2", "1e6 2.00"),
        DIMACS.replace(' ', " \t").replace('\n', " \r\n\r\n  "),
        DIMACS.to_uppercase(),
    ];
    for (name, variant) in ["network", "a.csv", "a.json"].into_iter().zip(variants) {
        assert_eq!(convert(name, variant, &[]).answer(), clean.answer());
    }
    let from_zero: SolveRequest =
        convert("a", "p min 2 1\nn 0 3\nn 1 -3\na 0 1 0 5 1\n", &[]).json();
    assert_eq!(
        Vec::from_iter(
            from_zero.network.unwrap().nodes.iter().map(|node| (&*node.id, node.supply))
        ),
        [("0", 3), ("1", -3)]
    );
}

#[test]
fn a_goal_s_kind_may_be_its_short_name() {
    let with = |kind: &str| {
        MODEL.replacen('{', &format!(r#"{{"options": {{"goals": [{{"kind": "{kind}"}}]}},"#), 1)
    };
    assert_eq!(
        convert("a.json", with("total"), &[]).answer(),
        convert("a.json", with("GOAL_KIND_TOTAL"), &[]).answer()
    );
}

#[test]
fn a_dimacs_capacity_of_minus_one_is_none_unless_it_can_be_a_bound() {
    let request: SolveRequest =
        convert("a.dmx", "p min 2 2\na 1 2 0 -1 3\na 1 2 -4 -1 3\n", &[]).json();
    assert_eq!(
        Vec::from_iter(request.network.unwrap().arcs.iter().map(|arc| arc.upper)),
        [None, Some(-1)]
    );
}
