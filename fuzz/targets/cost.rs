#![no_main]

use paretoflow_game::Cost;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for scale in [1, 1000] {
        let Ok(cost) = Cost::parse(text, scale) else { return };
        for steps in [i64::MIN, -1, 0, 7, i64::MAX] {
            let _ = cost.evaluate(steps).map(|value| value.to_string());
        }
    }
});
