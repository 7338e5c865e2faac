//! `inspect`, and the recipes that it saves.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Folder, run};

const LANES: &str = "Von;Nach;Preis;Notiz\na;b;1,250;alt\n";
const FLAGS: [&str; 5] = [
    "--column=from=Von",
    "--column=to=Nach",
    "--column=cost=Preis",
    "--decimal=comma",
    "--spare-supply",
];

/// A folder with two tables, and the recipe that `inspect` saves for them.
fn saved() -> Folder {
    let folder = Folder::new();
    folder.file("lanes.csv", LANES);
    folder.file("sites.csv", "site,supply,demand\na,9,\nb,,4\nTotal,9,4\n");
    run(&[&["inspect", &folder.path(""), "--save", &folder.path("paretoflow.toml")], &FLAGS[..]]
        .concat())
    .answer();
    folder
}

#[test]
fn a_recipe_takes_the_place_of_the_flags_wherever_its_folder_goes() {
    let (folder, other) = (saved(), Folder::new());
    let by_flags =
        run(&[&["convert", &folder.path("lanes.csv"), &folder.path("sites.csv")], &FLAGS[..]]
            .concat());
    for name in ["lanes.csv", "sites.csv", "paretoflow.toml"] {
        fs::rename(folder.path(name), other.path(name)).unwrap();
    }
    let by_recipe = run(&["convert", &other.path("")]);
    assert_eq!((by_recipe.answer(), &*by_recipe.stderr), (by_flags.answer(), ""));

    let shown: Value = run(&["inspect", &other.path(""), "--format=json"]).json();
    assert_eq!((&shown["supply"], &shown["demand"]), (&json!(["0", "9"]), &json!(["4", "4"])));
    let shown: Value =
        run(&["inspect", &other.path(""), "--format=json", "--spare-supply=false"]).json();
    assert_eq!(shown["supply"], json!(["9", "9"]));
}

#[test]
fn a_recipe_guesses_nothing_about_a_table_that_has_changed() {
    let folder = saved();
    for (lanes, cause) in [
        (LANES.replace("Notiz", "capacity"), "does not know the column `capacity`"),
        (LANES.replace("Preis", "cost"), "no column `Preis`"),
        (LANES.replace("1,250", "1.25"), "does not fit the mark"),
    ] {
        folder.file("lanes.csv", lanes);
        run(&["convert", &folder.path("")]).assert_refused(&["lanes.csv", cause]);
    }
}

#[test]
fn a_broken_recipe_is_refused_by_its_cause() {
    let folder = saved();
    let recipe = fs::read_to_string(folder.path("paretoflow.toml")).unwrap();
    for (old, new, cause) in [
        ("version = 1", "version = 2\nlater = true", "version 2"),
        ("cost = ", "price = ", "`price` is no role"),
        ("cost = ", "flow = ", "has no flow"),
        ("to = \"Nach\"", "to = \"Von\"", "twice"),
        ("delimiter", "separator", "unknown field `separator`"),
        ("sites.csv", "gone.csv", "cannot read it"),
    ] {
        folder
            .run("convert", "broken.toml", recipe.replace(old, new), &[])
            .assert_refused(&[cause]);
    }
    run(&["inspect", &folder.path(""), "--save", &folder.path("lanes.csv")])
        .assert_refused(&[".toml"]);
}
