//! What the fuzz targets share, with the parts of the program that they need.

#[path = "../../cli/ms.rs"]
pub mod ms;
#[path = "../../cli/request.rs"]
pub mod request;

use paretoflow_read::{self as read, Hints, InputFormat, Source};
use request::Model;

pub fn source(bytes: &[u8]) -> Source {
    Source { name: "input".to_owned(), bytes: bytes.to_vec() }
}

/// Reads a model, and checks that it survives a round trip through JSON, and one through its recipe.
pub fn read_model(bytes: &[u8], format: InputFormat) {
    let hints =
        Hints { format: Some(format), round: Some(bytes.len() % 2 == 1), ..Hints::default() };
    let Ok(source_file) = source(bytes).unpacked() else { return };
    let Ok(model) = read::read(vec![source_file], Vec::new(), &hints, &mut Vec::new()) else {
        return;
    };
    let recipe = model.recipe.to_toml(str::to_owned);
    let model = Model::new(model, Vec::new());
    // A few bytes of DIMACS can announce millions of nodes, which only slow the fuzzer.
    if model.request.network.as_ref().is_some_and(|network| network.nodes.len() < 1000) {
        let json = source(&serde_json::to_vec(&model.request).unwrap());
        let again = read::read(vec![json], Vec::new(), &Hints::default(), &mut Vec::new()).unwrap();
        assert_eq!(Model::new(again, Vec::new()).request, model.request);
        let open = |_: &str| source(bytes).unpacked();
        let again =
            read::follow(&source(recipe.as_bytes()), open, &Hints::default(), &mut Vec::new());
        assert_eq!(Model::new(again.unwrap(), Vec::new()).request, model.request);
    }
}
