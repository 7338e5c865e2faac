//! No folder of the crate uses one above it.

use std::fs;
use std::path::{Path, PathBuf};

/// From the lowest up.
const LAYERS: [&str; 8] =
    ["base", "api", "balance", "cost", "model", "search", "answer", "methods"];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

/// What the code reaches outside the layers up to `layer`, in a module `depth` below the root.
fn trespasses(code: &str, layer: usize, depth: usize) -> Vec<String> {
    let climb = "super::".repeat(depth);
    let lines = code.lines().take_while(|line| *line != "#[cfg(test)]");
    let lines = lines.filter(|line| !line.trim_start().starts_with("//"));
    let paths =
        lines.flat_map(|line| line.split("crate::").skip(1).chain(line.split(&climb).skip(1)));
    let allowed =
        |path: &&str| LAYERS[..=layer].iter().any(|name| path.starts_with(&format!("{name}::")));
    paths.filter(|path| !allowed(path)).map(str::to_owned).collect()
}

#[test]
fn no_layer_uses_one_above_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for path in sources(&root).into_iter().filter(|path| *path != root.join("lib.rs")) {
        let inner = path.strip_prefix(&root).unwrap();
        let is_search = inner.starts_with("mip") || inner.starts_with("queries");
        let folder = if is_search { Path::new("search") } else { inner };
        let layer = LAYERS.iter().position(|name| folder.starts_with(name));
        let layer = layer.unwrap_or_else(|| panic!("{inner:?} is in no layer"));
        let depth = inner.components().count() - usize::from(inner.ends_with("mod.rs"));
        let found = trespasses(&fs::read_to_string(&path).unwrap(), layer, depth);
        assert!(found.is_empty(), "{inner:?} uses {found:?}");
    }
}

#[test]
fn the_check_sees_every_way_up() {
    let code = "use crate::base::work;\nuse crate::model::Game;\nlet x = crate::Limit;\nuse super::super::cost::Cost;";
    assert_eq!(trespasses(code, 1, 2), ["model::Game;", "Limit;", "cost::Cost;"]);
}
