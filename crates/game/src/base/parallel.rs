//! Work on many items, on the current rayon pool when there is enough of it.

use rayon::prelude::*;

use crate::base::meter::Meter;
use crate::base::tuning::WORTH_SHARING;

/// Maps `items` in order. `size` estimates the whole job. Which items share a meter varies, so
/// `task` may look only at the work that it spends itself.
pub(crate) fn map<T: Send, R: Send>(
    items: Vec<T>,
    size: usize,
    meter: &Meter,
    task: impl Fn(T, &mut Meter) -> R + Sync,
) -> Vec<R> {
    if size < WORTH_SHARING || items.len() < 2 || rayon::current_num_threads() < 2 {
        let mut meter = meter.clone();
        items.into_iter().map(|item| task(item, &mut meter)).collect()
    } else {
        items.into_par_iter().map_init(|| meter.clone(), |meter, item| task(item, meter)).collect()
    }
}
