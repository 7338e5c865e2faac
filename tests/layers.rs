//! No folder of the solver uses one above it, and no two files of the project import each other.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The solver's folders, from the lowest up.
const LAYERS: [&str; 10] =
    ["base", "mip", "api", "balance", "cost", "model", "search", "queries", "answer", "methods"];

const ROOTS: [&str; 5] = [
    "crates/game/src/lib.rs",
    "crates/groebner/src/lib.rs",
    "crates/read/src/lib.rs",
    "services/lib.rs",
    "cli/main.rs",
];

/// The names that lead from a crate's root to a module or an item.
type Route = Vec<String>;

/// What one file declares and uses, apart from its items for tests.
#[derive(Default)]
struct Scan {
    children: Vec<String>,
    used: BTreeSet<Route>,
}

fn is(token: Option<&TokenTree>, text: &str) -> bool {
    token.is_some_and(|token| !matches!(token, TokenTree::Group(_)) && token.to_string() == text)
}

impl Scan {
    fn of(code: &str, module: &Route) -> Self {
        let mut scan = Self::default();
        scan.read(code.parse().unwrap(), module);
        scan
    }

    fn read(&mut self, tokens: TokenStream, module: &Route) {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            at += 1;
            match token {
                TokenTree::Group(group)
                    if group.stream().to_string().replace(' ', "") == "cfg(test)" =>
                {
                    let ends_item = |token: &TokenTree| match token {
                        TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
                        _ => is(Some(token), ";"),
                    };
                    at += tokens[at..].iter().position(ends_item).unwrap() + 1;
                }
                TokenTree::Group(group) => self.read(group.stream(), module),
                TokenTree::Ident(word) if word == "mod" => {
                    let name = tokens[at].to_string();
                    match &tokens[at + 1] {
                        TokenTree::Group(body) => {
                            self.read(body.stream(), &[&module[..], &[name]].concat())
                        }
                        _ => self.children.push(name),
                    }
                    at += 2;
                }
                TokenTree::Ident(word) if word == "in" && at == 1 => return,
                TokenTree::Ident(word)
                    if (word == "crate" || word == "super") && is(tokens.get(at), ":") =>
                {
                    at += self.follow(&tokens[at - 1..], module.clone()) - 1;
                }
                _ => {}
            }
        }
    }

    /// Follows a path from `route`, into any braces at its end. Returns how many tokens it has.
    fn follow(&mut self, tokens: &[TokenTree], mut route: Route) -> usize {
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            match token {
                TokenTree::Ident(word) if word == "crate" => route.clear(),
                TokenTree::Ident(word) if word == "super" => drop(route.pop()),
                TokenTree::Ident(word) => route.push(word.to_string()),
                TokenTree::Group(group) => {
                    let inner: Vec<TokenTree> = group.stream().into_iter().collect();
                    for part in
                        inner.split(|token| is(Some(token), ",")).filter(|part| !part.is_empty())
                    {
                        self.follow(part, route.clone());
                    }
                    return at + 1;
                }
                _ => break,
            }
            at += 1;
            if !is(tokens.get(at), ":") || !is(tokens.get(at + 1), ":") {
                break;
            }
            at += 2;
        }
        self.used.insert(route);
        at
    }
}

/// What each file of a crate uses, by its module.
fn modules(root: &str) -> BTreeMap<Route, BTreeSet<Route>> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(root);
    let mut modules = BTreeMap::new();
    let mut pending = vec![(Route::new(), root.clone())];
    while let Some((module, file)) = pending.pop() {
        let scan = Scan::of(&fs::read_to_string(&file).unwrap(), &module);
        for child in scan.children {
            let child = [&module[..], &[child]].concat();
            let stem = root.with_file_name(child.join("/"));
            let file = [stem.with_extension("rs"), stem.join("mod.rs")]
                .into_iter()
                .find(|file| file.exists());
            pending.push((child, file.unwrap_or_else(|| panic!("{stem:?} has no file"))));
        }
        modules.insert(module, scan.used);
    }
    modules
}

#[test]
fn no_layer_of_the_solver_uses_one_above_it() {
    let layer = |route: &Route| {
        LAYERS.iter().position(|name| route.first().is_some_and(|first| first == name))
    };
    let mut seen = BTreeSet::new();
    for (module, used) in modules(ROOTS[0]).iter().filter(|(module, _)| !module.is_empty()) {
        let own = layer(module).unwrap_or_else(|| panic!("{module:?} is in no layer"));
        seen.insert(own);
        for route in used {
            assert!(layer(route).is_some_and(|other| other <= own), "{module:?} uses {route:?}");
        }
    }
    assert_eq!(seen.len(), LAYERS.len());
}

/// A folder's `mod.rs` and the files under it are one whole, and may use each other.
#[test]
fn no_two_files_import_each_other() {
    for root in ROOTS {
        let modules = modules(root);
        let file_of = |route: &Route| {
            let prefixes = (0..=route.len()).rev().map(|length| route[..length].to_vec());
            prefixes.into_iter().find(|prefix| modules.contains_key(prefix)).unwrap()
        };
        let mut imports = BTreeSet::new();
        for (module, used) in &modules {
            let others = used.iter().map(file_of).filter(|other| !module.starts_with(other));
            imports.extend(others.map(|other| (module.clone(), other)));
        }
        assert!(imports.len() > 20, "{root} seems to import nothing");
        for (one, other) in &imports {
            assert!(
                !imports.contains(&(other.clone(), one.clone())),
                "in {root}: {one:?} and {other:?}"
            );
        }
    }
}

#[test]
fn the_scan_sees_every_way_up_and_skips_only_what_is_for_tests() {
    let code = r#"
        #[cfg(test)]
        mod tests;
        use crate::{base::work, model::{Game, Goal}};
        #[cfg(test)]
        impl Clock { fn set() { crate::hidden::call() } }
        // crate::comment
        pub(in crate::visible) fn later(x: super::super::cost::Cost) { matches!(x, crate::Limit); }
        mod inner { use super::super::beside; }
        mod file;
    "#;
    let scan = Scan::of(code, &vec!["search".to_owned(), "task".to_owned()]);
    let used: Vec<String> = scan.used.iter().map(|route| route.join("::")).collect();
    assert_eq!(
        used,
        ["Limit", "base::work", "cost::Cost", "model::Game", "model::Goal", "search::beside"]
    );
    assert_eq!(scan.children, ["file"]);
}
