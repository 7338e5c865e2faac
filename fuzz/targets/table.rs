#![no_main]

use paretoflow_fuzz::{
    read::{self, Hints, InputFormat, Purpose, flows},
    read_model, source,
};

const LANES: &[u8] =
    b"id,from,to,cost,supply,demand\nbarge,a,b,1,,\n=road,a,b,2,,\n,a,,3,0.5,\n,b,,,,0.5\n";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read_model(bytes, InputFormat::Table);
    let (hints, notes) = (Hints::default(), &mut Vec::new());
    let _ = read::model(&source(LANES), &[source(bytes)], &hints, notes);
    if let Ok(flows) = flows::read(&source(bytes), &hints, notes) {
        let model = read::model(&source(LANES), &[], &hints, notes).unwrap();
        let _ = flows.steps(&model.request, Purpose::Start, notes);
    }
});
