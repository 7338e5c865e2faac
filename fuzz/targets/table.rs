#![no_main]

use paretoflow_fuzz::{in_steps, read_model, source};
use paretoflow_read::{self as read, Hints, InputFormat, Named, Need, Purpose, flows};

const LANES: &[u8] =
    b"id,from,to,cost,supply,demand\nbarge,a,b,1,,\n=road,a,b,2,,\n,a,,3,0.5,\n,b,,,,0.5\n";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read_model(bytes, InputFormat::Table);
    let (hints, notes) = (Hints::default(), &mut Vec::new());
    let _ = in_steps(read::read(vec![source(LANES)], vec![source(bytes)], &hints, notes));
    for scenario in read::scenarios(&source(bytes), &hints, notes).into_iter().flatten() {
        let stated = read::read(vec![source(LANES)], Vec::new(), &hints, notes).unwrap();
        let _ = in_steps(stated.changed(&scenario.changes, notes));
    }
    // A form feed parts the input into several tables, or into a recipe and its table.
    let parts: Vec<_> = bytes.splitn(3, |&byte| byte == 0x0c).collect();
    if let [first, second, ..] = parts[..] {
        let _ = in_steps(read::read(
            parts.iter().map(|part| source(part)).collect(),
            Vec::new(),
            &hints,
            notes,
        ));
        let _ = in_steps(read::follow(&source(first), |_| Ok(source(second)), &hints, notes));
    }
    if let Ok(flows) = flows::read(&source(bytes), &hints, notes) {
        let lane = |id| Named {
            id,
            name: id,
            labels: [""; 4],
            ends: Some(["a", "b"]),
            need: Need::Stated,
        };
        let node = Named {
            id: "a",
            name: "a",
            labels: ["stock", "rice", "1", ""],
            ends: None,
            need: Need::Derived,
        };
        let _ = flows.steps(&[lane("barge"), lane("=road"), node], 10, Purpose::Start, notes);
    }
});
