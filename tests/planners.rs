//! Planners' files as they are: every column that would change the answer is used or refused.

use paretoflow::v1::{SolveResponse, VerifyResponse};
use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet};

use crate::support::{Folder, Output, gzip, run};

/// Two mills can serve one shop, the nearer one at a higher price.
const MILLS: &str = "from,to,cost\neast,shop,2\nwest,shop,5\n";

/// Runs `solve --goals total` on lanes and any number of node files.
fn solve(lanes: impl AsRef<[u8]>, nodes: &[&str], flags: &[&str]) -> Output {
    let folder = Folder::new();
    let files =
        nodes.iter().enumerate().map(|(at, text)| folder.file(&format!("nodes{at}.csv"), text));
    let files: Vec<String> = files.flat_map(|path| ["--nodes".to_owned(), path]).collect();
    let goals = if flags.contains(&"--goals") { &[][..] } else { &["--goals", "total"] };
    let flags =
        [&["--format", "json"], goals, flags, &Vec::from_iter(files.iter().map(String::as_str))]
            .concat();
    folder.run("solve", "lanes", lanes, &flags)
}

#[track_caller]
fn assert_plan(output: &Output, flows: &[i64], total: &str) {
    let plan = output.json::<SolveResponse>().solutions.remove(0);
    assert_eq!((&plan.flows[..], &*plan.total_cost), (flows, total), "{}", output.stderr);
}

/// One lane that must carry seven units.
fn one_lane(headers: &str, cells: &str) -> Output {
    solve(format!("from,to,{headers}\na,b,{cells}\n"), &["node,supply\na,7\nb,-7\n"], &[])
}

#[test]
fn a_fixed_cost_is_paid_once_and_only_for_use() {
    assert_plan(&one_lane("Fixed cost", "90"), &[7], "90");
    assert_plan(&one_lane("rate,fixed charge", "3,90"), &[7], "111");
    let lanes = "from,to,cost,fixed cost\neast,shop,2,100\nwest,shop,5,\n";
    let nodes = |demand| format!("node,max supply,demand\neast,99,\nwest,99,\nshop,,{demand}\n");
    assert_plan(&solve(lanes, &[&nodes(30)], &[]), &[0, 30], "150");
    assert_plan(&solve(lanes, &[&nodes(40)], &[]), &[40, 0], "180");
}

#[test]
fn nodes_have_ranges_capacities_and_costs() {
    let shop = "customer,demand\nshop,12\n";
    assert_plan(
        &solve(MILLS, &["plant,min supply,max supply\neast,,20\nwest,4,20\n", shop], &[]),
        &[8, 4],
        "36",
    );
    assert_plan(
        &solve(MILLS, &["plant,max supply,cost\neast,20,9\nwest,20,1\n", shop], &[]),
        &[0, 12, 0, 12],
        "72",
    );
    let hub = "from,to,cost\nmill,hub,1\nhub,shop,1\nmill,shop,9\n";
    assert_plan(
        &solve(hub, &["node,supply,capacity\nmill,12,\nhub,,5\n", shop], &[]),
        &[5, 5, 7],
        "73",
    );
    let opening = "node,supply,fixed cost\nmill,12,\nhub,,85\n";
    assert_plan(&solve(hub, &[opening, shop], &[]), &[0, 0, 12, 0], "108");
}

#[test]
fn a_carrier_is_a_group_and_repeated_orders_add_up() {
    let lanes = "from,to,carrier,cost\nmill,shop,swift,2\nmill,shop,steady,3\n";
    let output = solve(
        lanes,
        &["node,demand\nmill,-9\nshop,4\nshop,5\n"],
        &["--goals", "total:swift,total"],
    );
    assert_plan(&output, &[0, 9], "27");
    output.assert_says(&["`shop`", "added up"]);
}

#[test]
fn a_matrix_is_a_lane_table() {
    let matrix = ",north,south,Supply\neast,4,,6\nwest,7,2,9\nDemand,10,5,\n";
    let with_remarks = matrix.replace('\n', ",seen\n").replacen("seen", "Notes", 1);
    for matrix in [matrix, &matrix.replacen('\n', "\n,-,-,-\n", 1), &with_remarks] {
        assert_plan(&solve(matrix, &[], &[]), &[6, 4, 5], "62");
    }
    let mirrored = "Supply,south,north,\n6,,4,east\n9,2,7,west\n,5,10,Demand\n";
    assert_plan(&solve(mirrored, &[], &[]), &[6, 5, 4], "62");
}

#[test]
fn the_headers_of_pandas_networkx_and_textbooks_are_known() {
    let nodes = ",demand\na,-7\nb,7\n";
    for lanes in [
        ",source,target,weight\n0,a,b,3\n",
        "StartNode,EndNode,UnitCost\na,b,3\n",
        "tail,head,cost,Tower\na,b,3,8\n",
    ] {
        assert_plan(&solve(lanes, &[nodes], &[]), &[7], "21");
    }
}

#[test]
fn other_workbooks_and_gzip_are_read() {
    for name in ["mills.ods", "mills.xls"] {
        let content =
            std::fs::read(format!("{}/tests/data/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        assert_plan(&solve(content, &[], &[]), &[8, 4], "38");
    }
    let nodes = "node,supply\neast,8\nwest,4\nshop,-12\n";
    assert_plan(&solve(gzip(MILLS.as_bytes()), &[nodes], &[]), &[8, 4], "36");
}

#[test]
fn a_gzip_file_that_unpacks_past_the_limit_is_refused() {
    solve(gzip(&vec![b' '; 16 << 20]).repeat(80), &[], &[]).assert_refused(&["unpacks"]);
}

#[test]
fn excel_s_spelling_of_formulas_is_read() {
    let cases = [
        ("=IF(x=7,10,20)", "10"),
        ("IF(AND(x>5,x<>8),3*x,0)", "21"),
        ("IF(OR(x<2,NOT(x<9)),1,2)", "2"),
        ("100*ROUNDUP(x/3,0)", "300"),
        ("ROUNDDOWN(x/3,1)", "23/10"),
        ("CEILING(x,5)", "10"),
    ];
    for (formula, total) in cases {
        assert_plan(&one_lane("cost", &format!("\"{formula}\"")), &[7], total);
    }
    let closed = "from,to,cost\neast,shop,inf\nwest,shop,5\n";
    assert_plan(
        &solve(closed, &["node,supply\neast,3\nwest,3\nshop,-3\n"], &["--spare-supply"]),
        &[0, 3],
        "15",
    );
}

#[test]
fn long_decimals_are_rounded_only_on_request() {
    let nodes = "node,supply\neast,6.666666666666667\nwest,3.3333333333333335\nshop,-10\n";
    solve(MILLS, &[nodes], &["--scale", "3"]).assert_refused(&["--round"]);
    assert_plan(&solve(MILLS, &[nodes], &["--scale", "3", "--round"]), &[20, 10], "30");
    let lanes = "from,to,cost,capacity\na,b,1,4.9\na,b,2,\n";
    assert_plan(
        &solve(lanes, &["node,supply\na,7\nb,-7\n"], &["--scale", "1", "--round"]),
        &[4, 3],
        "10",
    );
}

#[test]
fn a_lone_product_or_period_does_no_harm_and_mixed_units_are_refused() {
    let nodes = ["node,supply\na,7\nb,-7\n"];
    for column in ["Product", "Week"] {
        let lanes = format!("from,to,cost,{column}\na,b,1,5\na,b,2,5\n");
        assert_plan(&solve(lanes, &nodes, &[]), &[7, 0], "7");
    }
    solve("from,to,cost,capacity (t)\na,b,1,9\n", &["node,supply (lb)\na,7\nb,-7\n"], &[])
        .assert_refused(&["lb"]);
    solve("from,to,cost\na,b,£1\na,b,$2\n", &nodes, &[]).assert_refused(&["£", "$"]);
}

#[test]
fn what_may_be_misread_gets_a_note() {
    one_lane("cost", "2*1.19").assert_says(&["note", "2*1.19"]);
    let bracketed = one_lane("cost", "(4)");
    assert_plan(&bracketed, &[7], "-28");
    bracketed.assert_says(&["note", "(4)"]);
    solve("from,to,cost\nａ,b,1\n", &["node,supply\na,0\n"], &[])
        .assert_says(&["two different nodes"]);
    assert_plan(&one_lane("cost,Min (days)", "1,30"), &[7], "7");
    solve("from,to,cost\na,Gent,1\ngent,b,1\na,b,5\n", &["node,supply\na,7\nb,-7\n"], &[])
        .assert_says(&["`Gent`", "`gent`"]);
}

fn workbook(edit: impl FnOnce(&mut Worksheet)) -> Output {
    let mut workbook = Workbook::new();
    let lanes =
        workbook.add_worksheet().write_row(0, 0, ["from", "to", "cost", "minimum"]).unwrap();
    lanes.write_row(1, 0, ["a", "b"]).unwrap().write_row(1, 2, [3, 1]).unwrap();
    edit(lanes);
    solve(workbook.save_to_buffer().unwrap(), &["node,supply\na,7\nb,-7\n"], &[])
}

#[test]
fn what_a_workbook_hides_is_not_misread() {
    let tariff =
        |formula: Formula| workbook(|lanes| _ = lanes.write_formula(1, 2, formula).unwrap());
    tariff(Formula::new("=2+2")).assert_refused(&["calculated"]);
    assert_plan(&tariff(Formula::new("=2+2").set_result("4")), &[7], "28");
    workbook(|lanes| _ = lanes.set_row_hidden(1).unwrap()).assert_says(&["hidden"]);
    let money = Format::new().set_num_format("[$€-407]#,##0.00");
    workbook(|lanes| _ = lanes.write_with_format(1, 3, 1, &money).unwrap())
        .assert_refused(&["money"]);
}

#[test]
fn a_format_that_is_not_read_is_refused_by_its_name() {
    let files: [(&[u8], &str); 4] = [
        (b"graph [\n  node [\n    id 0\n  ]\n]\n", "GML"),
        (b"Minimize\n obj: 2 x\nSubject To\n c: x >= 1\nEnd\n", "LP"),
        (b"NAME mills\nROWS\n N cost\nCOLUMNS\n x cost 2\nENDATA\n", "MPS"),
        (b"PAR1\x15\x04\x15\x00PAR1", "Parquet"),
    ];
    for (content, name) in files {
        solve(content, &[], &[]).assert_refused(&[name]);
    }
}

#[test]
fn a_plan_may_omit_unused_lanes_and_name_lanes_by_their_ends() {
    let folder = Folder::new();
    let model = "id,from,to,cost,supply\nnear,a,b,1,\nfar,a,c,4,\nback,c,b,4,\n,a,,,7\n,b,,,-7\n";
    let model = folder.file("lanes.csv", model);
    for plan in ["id,flow\nfar,7\nback,7\n", "from,to,flow\nc,b,7\na,c,7\n"] {
        let plan = folder.file("plan.csv", plan);
        let verdict: VerifyResponse = run(&["verify", &model, &plan, "--format", "json"]).json();
        assert_eq!(
            (verdict.feasible, verdict.costs),
            (Some(true), ["0", "28", "28"].map(String::from).into())
        );
        let replanned = run(&["solve", &model, "--goals", "total", "--start", &plan]);
        assert!(replanned.answer().contains("49"), "{}", replanned.stdout);
    }
}
