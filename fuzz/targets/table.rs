#![no_main]

use paretoflow_fuzz::{
    read::{Hints, InputFormat, flows},
    read_model, source,
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read_model(bytes, InputFormat::Table);
    if let Ok(flows) = flows::read(&source(bytes), &Hints::default(), &mut Vec::new()) {
        let _ = flows.steps(&["barge", "=road"], 3);
    }
});
