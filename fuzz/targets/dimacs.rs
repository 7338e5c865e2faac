#![no_main]

use paretoflow_fuzz::read_model;
use paretoflow_read::InputFormat;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| read_model(bytes, InputFormat::Dimacs));
