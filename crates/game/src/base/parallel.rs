//! Work on many items, on the current rayon pool when there is enough of it.

use rayon::prelude::*;

use crate::base::meter::{Meter, Metered};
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

/// The same for tasks that may be cut short. Their work is charged to `meter` once all have ended,
/// so a cap on it falls at the same point on any number of threads.
pub(crate) fn charged<T: Send, R: Send>(
    items: Vec<T>,
    size: usize,
    meter: &mut Meter,
    task: impl Fn(T, &mut Meter) -> Metered<R> + Sync,
) -> Metered<Vec<R>> {
    let results = map(items, size, &meter.apart(), |item, meter| {
        let before = meter.spent();
        task(item, meter).map(|result| (result, meter.spent() - before))
    });
    if let Some(stop) = results.iter().filter_map(|result| result.as_ref().err()).max() {
        return Err(*stop);
    }
    let (results, spent): (Vec<R>, Vec<u64>) = results.into_iter().flatten().unzip();
    meter.spend(spent.iter().sum::<u64>() as usize).map(|()| results)
}
