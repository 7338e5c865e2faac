#![no_main]

use paretoflow_fuzz::{read::InputFormat, read_model};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| read_model(bytes, InputFormat::Dimacs));
