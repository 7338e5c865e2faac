//! Freight tenders, from the bid sheets to the awards. Each figure was worked out by hand, or is found
//! by trying every award.

use std::collections::BTreeMap;

use paretoflow::v1::SolveResponse;

use crate::support::{Files, Folder, Output, run};

/// The lanes share their towns, so pooling or chaining them would give other totals.
const LANES: (&str, &str) = (
    "lanes",
    "lane,from,to,region,volume,current rate,incumbent|L1,A,B,East,10,12,Elm|L2,B,C,West,6,20,Ash|L3,A,C,West,4,50,Elm",
);
const BIDS: (&str, &str) =
    ("bids", "lane,carrier,rate|L1,Ash,10|L1,Elm,11|L2,Ash,21|L2,Elm,20|L3,Ash,40|L3,Oak,45");

fn command(name: &str, files: Files, flags: &[&str]) -> Output {
    run(&[&[name, &Folder::of(files).path("")], flags].concat())
}

fn solve(files: Files, flags: &[&str]) -> Output {
    command("solve", files, flags)
}

#[track_caller]
fn total(files: Files, flags: &[&str]) -> String {
    let mut response: SolveResponse = solve(files, &[flags, &["--format=json"]].concat()).json();
    assert!(response.goals[0].proved);
    response.solutions.remove(0).total_cost
}

/// Each bid's row of the CSV, by its id.
fn bids(output: &Output) -> BTreeMap<String, BTreeMap<String, String>> {
    let mut reader = csv::Reader::from_reader(output.answer().as_bytes());
    let rows = reader.deserialize::<BTreeMap<String, String>>().map(Result::unwrap);
    rows.map(|row| (row["id"].clone(), row)).collect()
}

#[track_caller]
fn assert_prints(output: &Output, phrases: &[&str]) {
    for phrase in phrases {
        assert!(
            output.words().contains(phrase),
            "{phrase:?} is not in:\n{}{}",
            output.stdout,
            output.stderr
        );
    }
}

#[test]
fn every_layout_gives_the_same_award() {
    let flat = "lane,from,to,volume,carrier,rate|L1,A,B,10,Ash,10|L1,A,B,10,Elm,11|L2,B,C,6,Ash,21|L2,B,C,6,Elm,20|L3,A,C,4,Ash,40|L3,A,C,4,Oak,45";
    let wide = "lane,from,to,volume,Ash,Elm,Oak|L1,A,B,10,10,11,|L2,B,C,6,21,20,|L3,A,C,4,40,,45";
    let shippers = "Origin,Destination,Annual Volume,SCAC,Linehaul|A,B,10,Ash,10|A,B,10,Elm,11|B,C,6,Ash,21|B,C,6,Elm,20|A,C,4,Ash,40|A,C,4,Oak,45";
    let sheets = [
        ("Ash", "lane,rate|L1,10|L2,21|L3,40"),
        ("Elm", "lane,rate|L1,11|L2,20|L3,"),
        ("Oak", "lane,rate|L3,45"),
    ];
    // Ash gives up two loads, where that costs least.
    let carriers = ("carriers", "carrier,capacity|Ash,12|Elm,|Oak,");
    for files in [
        &[LANES, BIDS][..],
        &[("bids", flat)],
        &[("lanes", wide)],
        &[("bids", shippers)],
        &[&[LANES], &sheets[..]].concat(),
    ] {
        let (tables, other) = (Folder::of(&[files, &[carriers]].concat()), Folder::new());
        let recipe = other.path("recipe.toml");
        run(&["inspect", &tables.path(""), "--save", &recipe]).answer();
        for model in [tables.path(""), recipe] {
            let response: SolveResponse = run(&["solve", &model, "--format=json"]).json();
            assert_eq!(response.solutions[0].total_cost, "382", "{files:?}");
        }
    }
    assert_eq!(total(&[("lanes", wide)], &["--carriers", "Ash,Elm,Oak"]), "380");
    solve(&[("lanes", wide)], &[]).assert_refused(&["--carriers"]);
}

#[test]
fn a_rebate_applies_to_all_spend_from_its_tier_on() {
    let rebate = |rows| total(&[LANES, BIDS, ("rebates", rows)], &[]);
    assert_eq!(rebate("carrier,min volume,rebate|Ash,14,10%"), "1737/5");
    assert_eq!(rebate("carrier,min volume,rebate|Ash,20,50%"), "193");
    assert_eq!(rebate("carrier,min volume,rebate|Ash,21,50%"), "380");
    // The highest tier counts although it gives less, so Ash stops one load short of it.
    assert_eq!(rebate("carrier,min volume,rebate|Ash,1,50%|Ash,20,10%"), "199");
}

#[test]
fn rules_know_the_columns_of_the_lanes_and_the_incumbents() {
    let rule = |rows| total(&[LANES, BIDS, ("rules", rows)], &[]);
    assert_eq!(rule("rule,measure,max|one,groups,1"), "386");
    assert_eq!(rule("rule,incumbent,min|keep,yes,25%"), "385");
    assert_eq!(rule("rule,region,carrier,max|share,East,Ash,70%"), "383");
    assert_eq!(rule("rule,region,min|all of it,West,50%"), "380");
    assert_eq!(
        solve(&[LANES, BIDS, ("rules", "rule,region,min|more,West,51%")], &[]).code,
        Some(3)
    );
}

struct Carrier {
    capacity: u32,
    minimum_award: u32,
    /// Each tier's least volume and its percentage.
    tiers: Vec<(u32, u32)>,
}

/// The least total in hundredths, over every split of the `lanes`, each a volume with three rates.
fn least_total(
    lanes: &[(u32, [u32; 3])],
    carriers: &[Carrier],
    most: usize,
    won: [(u32, u32); 3],
) -> Option<u32> {
    let Some((&(volume, rates), rest)) = lanes.split_first() else {
        let cost = |(carrier, (volume, spend)): (&Carrier, (u32, u32))| {
            let percent =
                carrier.tiers.iter().rfind(|tier| tier.0 <= volume).map_or(0, |tier| tier.1);
            (volume == 0 || (carrier.minimum_award..=carrier.capacity).contains(&volume))
                .then(|| spend * (100 - percent))
        };
        let is_few = won.iter().filter(|own| own.0 > 0).count() <= most;
        return carriers.iter().zip(won).map(cost).sum::<Option<u32>>().filter(|_| is_few);
    };
    let splits = (0..=volume).flat_map(|a| (0..=volume - a).map(move |b| [a, b, volume - a - b]));
    let then = |split: [u32; 3]| {
        [0, 1, 2].map(|at| (won[at].0 + split[at], won[at].1 + split[at] * rates[at]))
    };
    splits.filter_map(|split| least_total(rest, carriers, most, then(split))).min()
}

#[test]
fn no_other_award_is_cheaper() {
    let mut infeasible = 0;
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let lanes: Vec<_> =
            (0..3).map(|_| (rng.u32(1..6), [(); 3].map(|()| rng.u32(60..100)))).collect();
        let carrier = |_| {
            let (first, capacity) = (rng.u32(1..5), rng.u32(3..12));
            let tiers = [(first, rng.u32(1..20)), (first + rng.u32(1..5), rng.u32(1..40))];
            Carrier {
                capacity,
                minimum_award: rng.u32(..=capacity.min(5)),
                tiers: tiers[..rng.usize(..3)].to_vec(),
            }
        };
        let carriers: Vec<_> = (0..3).map(carrier).collect();
        let most = rng.usize(1..4);

        let mut offers = "lane,from,to,volume,carrier,rate".to_owned();
        let mut limits = "carrier,capacity,minimum award".to_owned();
        let mut rebates = "carrier,min volume,rebate|C0,99,1%".to_owned();
        for (at, Carrier { capacity, minimum_award, tiers }) in carriers.iter().enumerate() {
            for (lane, (volume, rates)) in lanes.iter().enumerate() {
                offers += &format!("|L{lane},T{lane},T{},{volume},C{at},{}", lane + 1, rates[at]);
            }
            limits += &format!("|C{at},{capacity},{minimum_award}");
            rebates.extend(
                tiers.iter().map(|(volume, percent)| format!("|C{at},{volume},{percent}%")),
            );
        }
        let rules = format!("rule,measure,max|few,groups,{most}");
        let files =
            [("bids", &*offers), ("carriers", &limits), ("rebates", &rebates), ("rules", &rules)];
        let output = solve(&files, &["--format=csv"]);
        let Some(least) = least_total(&lanes, &carriers, most, [(0, 0); 3]) else {
            assert_eq!(output.code, Some(3), "seed {seed}: {}", output.stderr);
            infeasible += 1;
            continue;
        };
        let total: f64 =
            bids(&output).values().map(|bid| bid["cost"].parse::<f64>().unwrap()).sum();
        assert_eq!((100.0 * total).round() as u32, least, "seed {seed}");
    }
    assert!((1..20).contains(&infeasible));
}

#[test]
fn the_answer_speaks_of_awards_and_savings() {
    let output = solve(&[LANES, BIDS, ("carriers", "carrier,capacity|Ash,12")], &[]);
    assert_prints(
        &output,
        &[
            "Against current rates, the award saves 58",
            "it costs 2",
            "It uses 2 of 3 carriers",
            "Full: the carrier Ash",
        ],
    );
    assert!(
        !output.stdout.to_lowercase().contains("satisfied") && !output.stdout.contains("ideal")
    );
}

#[test]
fn a_bid_that_lost_is_told_why() {
    let why = |more: Files, bid: &str| {
        let row = &bids(&solve(&[&[LANES, BIDS], more].concat(), &["--format=csv"]))[bid];
        (row["dearer_by"].clone(), row["why_lost"].clone())
    };
    assert_eq!(why(&[], "L3 [Oak]"), ("5".into(), "dearer by 5".into()));
    assert_eq!(why(&[], "L3 [Ash]"), Default::default());
    for (table, bid, cause) in [
        (("carriers", "carrier,capacity|Ash,4"), "L1 [Ash]", "capacity of Ash"),
        (("carriers", "carrier,minimum award|Elm,7"), "L1 [Elm]", ""),
        (("rules", "rule,measure,max|One carrier,groups,1"), "L2 [Elm]", "the rule One carrier"),
        (("rebates", "carrier,min volume,rebate|Ash,20,50%"), "L2 [Elm]", "the 50% tier of Ash"),
    ] {
        let (_, reason) = why(&[table], bid);
        assert!(reason.contains(cause) && reason.is_empty() == cause.is_empty(), "{reason}");
    }
    let (_, reason) = why(&[("rebates", "carrier,min volume,rebate|Ash,1,50%")], "L2 [Elm]");
    assert!(reason.starts_with("cheaper by 1") && reason.contains("no limit"), "{reason}");
}

#[test]
fn targets_are_no_caps_and_count_the_carriers() {
    let targets = ("carriers", "carrier,target|Ash,5|Elm,9|Oak,6");
    assert_eq!(total(&[LANES, BIDS, targets], &[]), "380");
    // Oak bid on four loads only, so it is satisfied short of its target.
    let output = solve(&[LANES, BIDS, targets], &["--goals", "satisfied,total"]);
    assert_prints(&output, &["satisfied:targets: 3", "total: 403", "Of 3 targets, 2 are reached"]);
    let output = solve(&[LANES, BIDS, targets], &["--goals", "total~2%,satisfied,total"]);
    assert_prints(&output, &["satisfied:targets: 2", "Goal 3, total: 383"]);
    solve(&[LANES, BIDS], &["--goals", "satisfied"]).assert_refused(&["target"]);
}

#[test]
fn mistakes_in_the_sheets_name_their_rows() {
    let with = |row: &str| solve(&[LANES, ("bids", &format!("{}|{row}", BIDS.1))], &[]);
    with("L9,Ash,10").assert_refused(&["line 8", "L9"]);
    with("L3,ELM,41").assert_refused(&["line 8", "line 3", "ELM", "Elm"]);
    with("L3,Elm Transport,41").assert_refused(&["line 8", "`Elm Transport` and `Elm`"]);
    // One carrier would not bid twice on a lane, and a number makes another name.
    with("L1,Elm Transport,12").answer();
    with("L3,Elm 2,41").answer();
    let (lanes, rule) =
        (LANES.1.replacen("West", "West.", 1), ("rules", "rule,region,min|r,each,1"));
    solve(&[("lanes", &lanes), BIDS, rule], &[]).assert_refused(&["`West.`", "`West`"]);
    with("L1,Ash,9").assert_refused(&["line 8", "line 2"]);
    with("L3,Elm,0").assert_refused(&["line 8"]);
    let far = with("L3,Elm,4.2");
    far.answer();
    far.assert_says(&["line 8", "4.2"]);
    solve(&[LANES, BIDS, ("rebates", "carrier,min volume,rebate|Ash,5,0.02")], &[])
        .assert_refused(&["%"]);
    solve(&[LANES, BIDS, ("rebates", "carrier,min volume,rebate|Fir,5,2%")], &[])
        .assert_refused(&["Fir"]);
}

#[test]
fn what_could_be_misread_is_refused_with_the_flag_to_use() {
    let unknown = LANES.1.replace("volume", "Menge");
    let flat = "from,to,carrier,rate,Menge|A,B,Ash,10,5|A,B,Elm,11,5";
    for (files, least) in [(&[("lanes", &*unknown), BIDS][..], "380"), (&[("bids", flat)], "50")] {
        solve(files, &[]).assert_refused(&["`Menge`", "--column volume=HEADER"]);
        assert_eq!(total(files, &["--column", "volume=Menge"]), least);
    }
    for (more, header) in [
        ("equipment|A,B,5,Ash,10,dry|A,B,5,Elm,11,cold", "equipment"),
        ("fuel|A,B,5,Ash,10,3", "fuel"),
        ("rebate|A,B,5,Ash,10,2%", "rebate"),
    ] {
        let bids = format!("from,to,volume,carrier,rate,{more}");
        solve(&[("bids", &bids)], &[]).assert_refused(&[header, "--ignore"]);
        assert_eq!(total(&[("bids", &bids)], &["--ignore", header]), "50");
    }
    command("share", &[LANES, BIDS], &[]).assert_refused(&["a tender"]);
    solve(&[LANES, BIDS], &["--reference", "alone"]).assert_refused(&["a tender"]);
}

#[test]
fn a_tender_without_an_award_names_the_lane_or_the_limits() {
    let lanes = format!("{}|L4,C,A,West,3,9,", LANES.1);
    let unbid = solve(&[("lanes", &lanes), BIDS], &[]);
    assert_eq!(unbid.code, Some(3));
    assert_prints(&unbid, &["L4"]);

    let rebates = ("rebates", "carrier,min volume,rebate|Ash,2,1%|Elm,3,2%");
    let short = solve(
        &[LANES, BIDS, ("carriers", "carrier,capacity,target|Ash,5,4|Elm,10,4"), rebates],
        &[],
    );
    assert_eq!(short.code, Some(3));
    assert_prints(&short, &["Ash", "Elm"]);
    assert!(!short.stdout.contains("tier") && !short.stdout.contains("target"), "{}", short.stdout);
}

#[test]
fn changes_saved_plans_and_marginals_speak_of_bids() {
    let files = [
        LANES,
        BIDS,
        ("carriers", "carrier,capacity|Ash,12"),
        ("rebates", "carrier,min volume,rebate|Elm,9,50%"),
    ];
    assert_eq!(total(&files, &[]), "275");
    assert_eq!(total(&files, &["--set", "L3 [Oak].rate=30"]), "235");
    assert_eq!(total(&files, &["--set", "L3 [Ash].rate=none"]), "295");
    assert_eq!(total(&files, &["--set", "Ash.capacity=3"]), "280");
    assert_eq!(total(&files, &["--set", "L3.volume=5"]), "315");

    let marginals = solve(&files, &["--marginals", "--set", "Ash.capacity=3"]);
    assert_prints(&marginals, &["Ash saves 5"]);
    assert!(!marginals.stdout.contains("one tier") && !marginals.stdout.contains("reached"));

    let (tables, plans) = (Folder::of(&files), Folder::new());
    let verify = |plan: &str| run(&["verify", &tables.path(""), &plans.file("plan.csv", plan)]);
    assert_prints(&verify(run(&["solve", &tables.path(""), "--format=csv"]).answer()), &["275"]);
    // Elm stays a load short of its tier.
    assert_prints(&verify("lane,carrier,flow\nL1,Ash,8\nL1,Elm,2\nL2,Elm,6\nL3,Ash,4\n"), &["382"]);
}

#[test]
fn each_rule_has_its_price() {
    let rules = ("rules", "rule,measure,incumbent,min,max|One,groups,,,1|Keep,,yes,25%,");
    assert_prints(
        &command("compare", &[LANES, BIDS, rules], &[]),
        &["as it is optimal 386", "without One optimal 385", "without Keep optimal 386"],
    );
}
