#![no_main]

use paretoflow_fuzz::{ms, source};
use paretoflow_read::Hints;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = ms::read(&source(bytes), &Hints::default(), &mut Vec::new());
});
