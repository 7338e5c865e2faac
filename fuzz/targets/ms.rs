#![no_main]

use paretoflow_fuzz::{
    read::{Hints, ms},
    source,
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = ms::read(&source(bytes), &Hints::default(), &mut Vec::new());
});
