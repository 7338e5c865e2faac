//! Tables with products, periods, stock and rules. Each total was worked out by hand.

use paretoflow::v1::{SolveResponse, VerifyResponse};

use crate::support::{Files, Folder, Output, run};

fn solve(files: Files, flags: &[&str]) -> Output {
    run(&[&["solve", &Folder::of(files).path("")], flags].concat())
}

/// The least total, which the saved recipe must give too.
#[track_caller]
fn total_with(files: Files, flags: &[&str]) -> String {
    let (tables, other) = (Folder::of(files), Folder::new());
    let (path, recipe) = (tables.path(""), other.path("recipe.toml"));
    run(&[&["inspect", &path, "--save", &recipe], flags].concat()).answer();
    assert_eq!(
        run(&["convert", &recipe]).answer(),
        run(&[&["convert", &path], flags].concat()).answer()
    );
    let mut response: SolveResponse =
        run(&["solve", &recipe, "--goals=total", "--format=json"]).json();
    assert!(response.goals[0].proved);
    response.solutions.remove(0).total_cost
}

#[track_caller]
fn total(files: Files) -> String {
    total_with(files, &[])
}

const TRUCK_AND_AIR: (&str, &str) =
    ("lanes", "id,from,to,cost,capacity,carrier|truck,P,S,1,10,Ash|air,P,S,5,,Elm");
const RICE_AND_OIL: (&str, &str) =
    ("nodes", "node,product,supply,demand|P,rice,6,|P,oil,4,|S,rice,,6|S,oil,,4");
const SIZES: (&str, &str) = ("products", "product,size|rice,1|oil,2");
const ONE_LANE: (&str, &str) = ("lanes", "from,to,cost|P,S,1");
const PLANT: (&str, &str) = ("sites", "node,max supply,holding cost|P,10,|S,,2");

#[test]
fn products_share_a_lane_by_their_sizes() {
    assert_eq!(total(&[TRUCK_AND_AIR, RICE_AND_OIL]), "10");
    assert_eq!(total(&[TRUCK_AND_AIR, RICE_AND_OIL, SIZES]), "30");
    assert_eq!(
        total(&[TRUCK_AND_AIR, RICE_AND_OIL, ("products", "product,size|rice,0.25|oil,2.5")]),
        "35/2"
    );
    // A product's own price comes on top, and a lane with such rows carries those products alone.
    assert_eq!(
        total(&[TRUCK_AND_AIR, RICE_AND_OIL, SIZES, ("rates", "lane,product,cost|truck,rice,2")]),
        "58"
    );
    let charged = ("lanes", "from,to,cost,fixed cost|P,S,1,100");
    assert_eq!(total(&[charged, RICE_AND_OIL, SIZES]), "114");
}

#[test]
fn a_lone_product_or_period_is_ignored_with_its_size_or_lead_time() {
    let lanes = ("lanes", "from,to,cost,week,lead time|P,S,3,W1,2-3 days");
    let nodes = ("nodes", "node,sku,date,supply|P,oil,2026-01-05,4|S,Oil,2026-01-05,-4");
    assert_eq!(total(&[lanes, nodes, ("products", "product,size|oil,2")]), "12");
    assert!(solve(&[lanes, nodes], &[]).words().contains("satisfied"));
}

#[test]
fn products_share_what_a_node_supplies_and_passes() {
    let lanes = ("lanes", "from,to,cost|A,D,0|B,D,0|D,S,0|B,S,9");
    let demand = ("demand", "node,product,demand|S,rice,6|S,oil,4");
    let with = |sites| total(&[lanes, demand, SIZES, ("sites", sites)]);
    assert_eq!(with("node,max supply,cost|A,10,1|B,inf,3"), "22");
    assert_eq!(with("node,max supply,capacity,cost|A,99,,|B,99,,|D,,12,1"), "30");
    assert_eq!(with("node,product,max supply,cost|A,,99,1|A,oil,,0|B,,99,3"), "26");
    solve(&[lanes, demand, ("sites", "node,supply|A,10")], &[])
        .assert_refused(&["sites.csv, line 2", "must name its product"]);
}

#[test]
fn stock_carries_goods_into_later_periods() {
    let demand = |rows| ("demand", rows);
    assert_eq!(total(&[ONE_LANE, PLANT, demand("node,week,demand|S,W10,16|S,W2,4")]), "32");
    assert_eq!(total(&[ONE_LANE, PLANT, demand("node,month,demand|S,Feb,16|S,Jan,4")]), "32");
    assert_eq!(total(&[ONE_LANE, PLANT, demand("node,month,demand|S,Dec,4|S,Jan,16")]), "32");
    assert_eq!(
        total(&[ONE_LANE, PLANT, demand("node,date,demand|S,01.02.2026,16|S,02.01.2026,4")]),
        "32"
    );
    assert_eq!(
        total(&[ONE_LANE, PLANT, demand("node,year,week,demand|S,2027,1,16|S,2026,52,4")]),
        "32"
    );
    for (first, second) in [
        ("Dec-25", "Jan-26"),
        ("12/26", "01/27"),
        ("W52 26", "W1 27"),
        ("26.01.", "02.02."),
        ("5 Jan", "2 Feb"),
    ] {
        let rows = format!("node,period,demand|S,{second},16|S,{first},4");
        assert_eq!(total(&[ONE_LANE, PLANT, ("demand", &rows)]), "32", "{first}");
    }
    let seasons = [ONE_LANE, PLANT, demand("node,period,demand|S,winter,4|S,spring,16")];
    assert_eq!(total(&seasons), "32");
    solve(&seasons, &[]).assert_says(&["order in which they appear"]);

    // The last period's stock pays too, and the initial stock is there once.
    let weeks = demand("node,week,demand|S,1,4|S,2,4");
    let stock = ("sites", "node,max supply,holding cost,initial stock,min stock|P,10,,,|S,,2,7,1");
    assert_eq!(total(&[ONE_LANE, stock, weeks]), "10");
    let store = ("sites", "node,max supply,storage cost,storage capacity|P,10,,|S,,2,5");
    assert_eq!(total(&[ONE_LANE, store, demand("node,week,demand|S,1,4|S,2,15")]), "29");
    assert_eq!(
        solve(&[ONE_LANE, store, demand("node,week,demand|S,1,4|S,2,16")], &[]).code,
        Some(3)
    );
}

#[test]
fn a_capacity_limits_lanes_and_not_stock() {
    let sites = ("sites", "node,max supply,capacity,max stock|P,99,,|S,,5,99");
    assert_eq!(total(&[ONE_LANE, sites, ("demand", "node,week,demand|S,1,0|S,2,0|S,3,15")]), "15");
}

#[test]
fn a_row_with_a_period_overrides_one_without() {
    let demand = ("demand", "node,week,demand|S,,5|S,2,8|S,1,|S,3,");
    assert_eq!(total(&[TRUCK_AND_AIR, PLANT, demand]), "18");
    assert_eq!(
        total(&[TRUCK_AND_AIR, PLANT, demand, ("strike", "id,week,capacity|truck,2,1")]),
        "36"
    );
    let rates = ("lanes", "from,to,week,cost,fixed cost|P,S,,1,10|P,S,2,2,");
    assert_eq!(total(&[rates, ("sites", "node,max supply|P,10"), demand]), "56");
}

#[test]
fn a_lead_time_delays_a_flow_and_removes_the_last_ones() {
    let lanes = ("lanes", "from,to,cost,lead time,lower|P,S,1,1,2|P,S,5,0,");
    assert_eq!(total(&[lanes, PLANT, ("demand", "node,week,demand|S,1,3|S,2,4")]), "19");
    let days = ("lanes", "from,to,cost,lead time (days)|P,S,1,7");
    solve(&[days, PLANT, ("demand", "node,week,demand|S,1,3|S,2,4")], &[])
        .assert_refused(&["counts days"]);
}

#[test]
fn shipments_are_products_and_a_two_way_lane_adds_its_directions() {
    let lanes = ("lanes", "from,to,cost,capacity,two-way|A,B,1,8,yes|A,B,4,,no|B,A,6,,");
    assert_eq!(total(&[lanes, ("orders", "from,to,demand|A,B,5|B,A,5")]), "16");
    assert_eq!(total(&[lanes, ("orders", "from,to,demand,size|A,B,5,1|B,A,2,3")]), "20");
    assert_eq!(total(&[lanes, ("demand", "from/to,A,B|A,,5|B,5,")]), "16");
    assert_eq!(total(&[lanes, ("nodes", "node,supply|B,9|A,-9")]), "14");
    let slow = ("lanes", "from,to,cost,lead time|A,B,1,1|A,B,4,0");
    assert_eq!(total(&[slow, ("orders", "from,to,week,demand|A,B,1,5|A,B,2,5")]), "25");
}

#[test]
fn wide_tables_mean_what_long_ones_do() {
    for (name, demand) in [
        ("demand", "node,Jan,Feb,Total|S,4,16,20"),
        ("table", "Demand by store|store,W1,W2|S,4,16"),
        ("table", "node,Demand W1,Demand W2|S,4,16"),
        ("demand", ",2026-01-05,2026-01-12|S,4,16"),
        ("demand", "node,1,2|S,4,16"),
        ("demand", "Feb,Jan,node|16,4,S"),
        ("demand", "node,Jan,Feb|,(t),(t)|S,4,16"),
        ("demand", "Store,Jan,Feb|S,4,16|Total,4,16"),
        ("demand", "week,S,P|1,4,0|2,16,0"),
    ] {
        assert_eq!(total(&[ONE_LANE, PLANT, (name, demand)]), "32", "{demand}");
    }
    let scarce = ("sites", "node,week,max supply,holding cost|P,W1,9,|S,,,2");
    assert_eq!(total(&[ONE_LANE, scarce, ("demand", "node,W1,W2,W3|S,4,,5")]), "29");
    let unnamed = [ONE_LANE, PLANT, ("table", "node,Jan,Feb|S,4,16")];
    solve(&unnamed, &[]).assert_refused(&["table.csv", "--wide"]);
    let seasons = [ONE_LANE, PLANT, ("demand", "node,winter,spring|S,4,16")];
    solve(&seasons, &[]).assert_refused(&["`winter`", "--across"]);
    assert_eq!(total_with(&seasons, &["--across", "period"]), "32");
    assert_eq!(total(&[("lanes", "from,to,cost rice,cost oil|P,S,1,3"), RICE_AND_OIL]), "18");
    // Past figures beside a table's own are no periods.
    assert_eq!(
        total(&[
            ("lanes", "from,to,cost,2024,2025|P,S,1,7,8"),
            ("nodes", "node,supply,Jan,Feb|P,5,1,2|S,-5,1,2")
        ]),
        "5"
    );
    assert_eq!(total_with(&unnamed, &["--wide", "demand"]), "32");

    let long = ("demand", "node,month,demand|S,Jan,4|S,Feb,16");
    assert_eq!(total(&[("rates", "from,to,capacity,Jan,Feb|P,S,10,1,3"), PLANT, long]), "52");
    let supply = ("supply", "node,product,supply|P,rice,6|P,oil,4");
    assert_eq!(
        total(&[TRUCK_AND_AIR, supply, SIZES, ("demand", "product,S,P|rice,6,0|oil,4,0")]),
        "30"
    );
    assert_eq!(total(&[TRUCK_AND_AIR, supply, SIZES, ("demand", "node,rice,oil|S,6,4")]), "30");
    let nodes = ("nodes", "node,supply|a,7|b,-7");
    assert_eq!(
        total(&[("rates", ",b,c|a,9,1|c,2,"), nodes, ("capacity", ",b,c|a,9,3|c,9,0")]),
        "45"
    );
}

#[test]
fn rows_of_different_tables_are_one_lane_unless_that_is_ambiguous() {
    let nodes = ("nodes", "node,supply|P,12|S,-12");
    let rates = ("rates", "from,to,carrier,cost|P,S,Ash,1|P,S,Elm,5");
    assert_eq!(total(&[rates, nodes, ("limits", "from,to,carrier,capacity|P,S,Ash,10")]), "20");
    assert_eq!(
        total(&[
            ("ash", "from,to,carrier,cost,capacity|P,S,Ash,1,10"),
            ("elm", "from,to,carrier,cost|P,S,Elm,5"),
            nodes
        ]),
        "20"
    );
    for (limits, cause) in [
        ("from,to,capacity|P,S,10", "nothing says which rows belong together"),
        ("from,to,carrier,capacity|P,S,Ahs,10", "no row gives a cost"),
        (
            "from,to,carrier,capacity|P,S,Ash,10|P,S,Ash,11",
            "nothing says which rows belong together",
        ),
    ] {
        solve(&[rates, nodes, ("limits", limits)], &[]).assert_refused(&["limits.csv", cause]);
    }
    solve(&[TRUCK_AND_AIR, nodes, ("limits", "lane,capacity|truck,9")], &[])
        .assert_refused(&["another capacity"]);
    assert_eq!(total(&[ONE_LANE, nodes, ("more", "node,supply|P,3|S,-3")]), "15");
}

#[test]
fn periods_that_could_be_meant_in_two_ways_are_refused() {
    for (demand, cause) in [
        ("node,date,demand|S,1/2/2026,4|S,2/1/2026,4", "its day or with its month"),
        ("node,week,demand|S,1,4|S,Total,4", "seems to add up"),
        ("node,week,demand,stock|S,1,4,3|S,2,4,", "--column initial-stock"),
        ("node,week,demand,initial stock|S,1,4,|S,2,4,3", "start of the first period"),
    ] {
        solve(&[ONE_LANE, PLANT, ("demand", demand)], &[]).assert_refused(&["demand.csv", cause]);
    }
    let demand = ("demand", "node,week,demand|S,1,4|S,2,4");
    for supply in ["node,month,supply|P,1,4|P,2,4", "node,period,supply|P,W1,4|P,W2,4"] {
        solve(&[ONE_LANE, demand, ("supply", supply)], &[])
            .assert_refused(&["name the periods alike"]);
    }
}

#[test]
fn what_a_planner_meant_is_never_just_left_out() {
    let weeks = ("weeks", "node,week,demand|S,1,4|S,2,4");
    for (table, cause) in [
        (("supply", "node,Jan,Feb,Mrch|P,4,4,4"), "`Mrch`"),
        (("supply", "node,type,1,2|P,capacity,4,4"), "`type`"),
        (("supply", "Store,Value|P,4"), "`Value`"),
        (("supply", "node,Janury,Feb,Mar|P,4,4,4"), "`Janury`"),
        (("supply", "1,2|4,4"), "the model lacks"),
        (("more", "node,max supply,final stock|P,9,4"), "`final stock`"),
        (("more", "from,to,capacity,from week|P,S,9,2"), "`from week`"),
    ] {
        solve(&[ONE_LANE, weeks, table], &[]).assert_refused(&[cause]);
    }
    for (table, cause) in [
        (("products", "product,weight|rice,1|oil,2"), "--column size=HEADER"),
        (("products", "product,size|rice,1|oill,2"), "`oill`"),
        (("products", "product,size,holding cost|rice,1,1|oil,2,2"), "`holding cost`"),
        (("carriers", "carrier,capacity|Ash,5"), "only rules"),
    ] {
        solve(&[TRUCK_AND_AIR, RICE_AND_OIL, table], &[]).assert_refused(&[cause]);
    }
    assert_eq!(total(&[TRUCK_AND_AIR, RICE_AND_OIL, ("items", "id,size|rice,1|oil,2")]), "30");
    assert_eq!(total(&[TRUCK_AND_AIR, RICE_AND_OIL, ("allowed", "lane,product|truck,rice")]), "26");
}

const CARRIERS: (&str, &str) = (
    "lanes",
    "id,from,to,carrier,cost|a,P,S,Ash,1|b,P,T,Ash,2|c,Q,S,Elm,3|d,Q,T,Elm,3|e,P,T,Oak,9",
);
const TOWNS: (&str, &str) =
    ("nodes", "node,max supply,demand,group|P,99,,|Q,99,,|S,,10,south|T,,10,south");

#[test]
fn each_kind_of_rule_moves_the_plan() {
    for (rules, least) in [
        ("rule,carrier,max|Total of Ash,Ash,12", "38"),
        ("rule,carrier,min|promise,Oak,1", "37"),
        ("rule,carrier,max|share,each,55%", "39"),
        ("rule,carrier,to,max|share,each,each,70%", "39"),
        ("rule,from,to,min|second source,Q,south,25%", "35"),
        ("rule,lane,max|small,each,8", "36"),
        ("rule,measure,carrier,max|budget,cost,Ash,14.5", "38"),
        ("rule,measure,carrier,max|few,lanes,Ash,1", "40"),
        ("rule,measure,min|several,groups,3", "38"),
        ("rule,measure,to,min|two sources,origins,each,2", "33"),
        ("rule,carrier,cost|rebate,Elm,\"if(x < 20, 0, -2*x)\"", "20"),
    ] {
        assert_eq!(total(&[CARRIERS, TOWNS, ("rules", rules)]), least, "{rules}");
    }
    let with = |rules| total(&[TRUCK_AND_AIR, RICE_AND_OIL, SIZES, ("rules", rules)]);
    assert_eq!(with("rule,carrier,product,min|oil by air,Elm,oil,8"), "46");
    assert_eq!(with("rule,measure,carrier,max|budget,cost,Ash,6"), "46");
    let demand = ("demand", "node,week,demand|S,1,5|S,2,9");
    assert_eq!(
        total(&[
            TRUCK_AND_AIR,
            PLANT,
            demand,
            ("rules", "rule,carrier,week,max|weekly,Ash,each,6")
        ]),
        "24"
    );
}

#[test]
fn a_rule_that_cannot_be_meant_is_refused_by_its_row() {
    for (rules, cause) in [
        ("rule,carrier,max|r,Asj,12", "did you mean `Ash`?"),
        ("rule,carrier,from,max|r,Ash,Q,12", "counts nothing"),
        ("rule,product,max|r,rice,12", "counts nothing"),
        ("rule,to,max|r,S,40%", "has neither"),
        ("rule,carrier,max|r,Ash,0.4", "could be a share"),
        ("rule,carrier,measure,max|r,Ash,cost,40%", "measure `flow`"),
        ("rule,measure,max|r,lames,2", "did you mean `lanes`?"),
        ("rule,carrier,min,max|r,Ash,,", "no min, no max and no cost"),
        ("rule,region,max|r,north,5", "`region`"),
    ] {
        solve(&[CARRIERS, TOWNS, ("rules", rules)], &[]).assert_refused(&["rules.csv", cause]);
    }
}

const SEASON: Files = &[
    TRUCK_AND_AIR,
    SIZES,
    ("sites", "node,max supply|P,12"),
    ("stock", "node,product,holding cost|S,oil,2"),
    ("demand", "node,product,W1,W2|S,rice,2,8|S,oil,1,4"),
    ("rules", "rule,carrier,max|Few by air,Elm,10%|Trucks,Ash,20"),
];

#[test]
fn the_answer_speaks_of_lanes_products_periods_stock_and_rules() {
    let table = solve(SEASON, &[]).words();
    for part in [
        "Goal 1, total: 26, proved best.",
        "Full: the lane truck.",
        "Binding: the rule Trucks.",
        "Few by air share Elm 0% up to 10% no",
        "lane truck P S W2 10 up to 10 10 yes",
        "NODE PRODUCT START W1 W2 S oil 0 3 0",
        "truck P S oil W1 4 shared shared",
    ] {
        assert!(table.contains(part), "{part} is not in {table}");
    }
    let csv = solve(SEASON, &["--format=csv"]).stdout;
    assert!(csv.lines().next().unwrap().ends_with("broken_bound,group,kind,product,period,binds"));
    for end in [",Ash,lane,oil,W1,", ",Ash,load,,W2,yes", ",,stock,oil,W1,", ",Ash,rule,,,yes"] {
        assert!(csv.lines().any(|row| row.ends_with(end)), "{end} is not in {csv}");
    }
    assert!(!table.contains('[') && !csv.contains('['));
}

#[test]
fn a_plan_is_verified_from_its_csv_or_from_its_lanes_alone() {
    let (tables, other) = (Folder::of(SEASON), Folder::new());
    let verify = |plan: &str, format| {
        run(&["verify", &tables.path(""), &other.file("plan.csv", plan), format])
    };
    let is_feasible =
        |plan: &str| verify(plan, "--format=json").json::<VerifyResponse>().feasible();
    assert!(is_feasible(&solve(SEASON, &["--format=csv"]).stdout));
    let lanes =
        "id,product,week,flow\ntruck,rice,W1,2\ntruck,oil,W1,4\ntruck,rice,W2,8\ntruck,oil,W2,1\n";
    assert!(is_feasible(lanes));
    let overloaded =
        verify(&lanes.replace("W1,4", "W1,5").replace("W2,1", "W2,0"), "--format=table");
    assert!(overloaded.words().contains("load of truck W1 12 10"), "{}", overloaded.stdout);
    verify("id,flow\ntruck,3\n", "--format=table").assert_refused(&["names no product"]);
}

#[test]
fn an_infeasible_model_names_what_goes_short() {
    let lanes = ("lanes", "from,to,cost,capacity|P,S,1,10|P,T,1,");
    let demand = ("demand", "node,product,W1,W2|S,rice,2,11|T,oil,1,4");
    let output = solve(&[lanes, demand, ("sites", "node,max supply|P,99")], &[]);
    assert_eq!(output.code, Some(3));
    assert!(output.words().contains(r#""S" (product "rice", period "W2")"#), "{}", output.stdout);
    let served: SolveResponse = solve(
        &[lanes, demand, ("sites", "node,max supply|P,99")],
        &["--shortage", "--format=json"],
    )
    .json();
    assert_eq!(Vec::from_iter(served.goals.iter().map(|goal| &goal.value)), ["1", "17"]);
}

#[test]
fn three_small_tables_are_refused_before_they_are_multiplied_out() {
    let rows = |header: &str, count, row: &dyn Fn(usize) -> String| {
        (0..count).fold(header.to_owned(), |all, at| all + "|" + &row(at))
    };
    let lanes = rows("from,to,cost", 2000, &|at| format!("P,S{at},1"));
    let products = rows("product,size", 2000, &|at| format!("item{at},1"));
    let weeks = rows("node,week,max supply", 2000, &|at| format!("P,{at},5"));
    solve(&[("lanes", &lanes), ("products", &products), ("weeks", &weeks)], &[])
        .assert_refused(&["2000 products and 2000 periods", "limit"]);
    let weeks = rows("node,week,max supply", 10_001, &|at| format!("P,{at},5"));
    solve(&[ONE_LANE, ("weeks", &weeks)], &[]).assert_refused(&["more periods than the limit"]);
}

#[test]
fn a_generated_chain_has_a_plan() {
    let folder = Folder::new();
    let generate = || run(&["generate", "chain", "1", "3", "2", "3", &folder.path("")]);
    generate().answer();
    assert!(
        run(&["solve", &folder.path(""), "--format=json"]).json::<SolveResponse>().goals[0].proved
    );
    generate().assert_refused(&["not empty"]);
}
