//! Remembers results, within a bound in bytes. A key is the whole question, so no two collide.

use std::{any::Any, any::TypeId, sync::Arc};

use tonic::Status;

use crate::runtime::Metrics;

/// The bookkeeping that each entry costs beside its key and its result.
const ENTRY_OVERHEAD: usize = 256;

type Key = (TypeId, Vec<u8>);

#[derive(Clone)]
struct Entry {
    result: Arc<dyn Any + Send + Sync>,
    bytes: u32,
}

#[derive(Clone)]
pub(super) struct Cache {
    entries: Option<moka::sync::Cache<Key, Entry>>,
    capacity: u64,
    metrics: Arc<Metrics>,
}

impl Cache {
    pub(super) fn new(capacity: u64, metrics: Arc<Metrics>) -> Self {
        let builder = moka::sync::Cache::builder().max_capacity(capacity);
        let entries =
            (capacity > 0).then(|| builder.weigher(|_, entry: &Entry| entry.bytes).build());
        Self { entries, capacity, metrics }
    }

    /// The remembered answer to `question`, or else what `compute` gives. Failures are not kept.
    pub(super) fn get_or<T: Send + Sync + 'static>(
        &self,
        question: impl FnOnce() -> Vec<u8>,
        size_in_bytes: impl FnOnce(&T) -> usize,
        compute: impl FnOnce() -> Result<T, Status>,
    ) -> Result<Arc<T>, Status> {
        let Some(entries) = &self.entries else { return compute().map(Arc::new) };
        let key = (TypeId::of::<T>(), question());
        let remembered = entries.get(&key).and_then(|entry| entry.result.downcast().ok());
        let outcome = if remembered.is_some() { "hit" } else { "miss" };
        self.metrics.cache_lookups.get_or_create(&[("outcome", outcome)]).inc();
        if let Some(result) = remembered {
            return Ok(result);
        }
        let result = Arc::new(compute()?);
        if let Ok(bytes) = u32::try_from(key.1.capacity() + size_in_bytes(&result) + ENTRY_OVERHEAD)
            && u64::from(bytes) <= self.capacity
        {
            entries.insert(key, Entry { result: result.clone(), bytes });
            // Eviction is lazy, and an idle service would stay over its bound.
            entries.run_pending_tasks();
            self.metrics.cache_bytes.set(entries.weighted_size().try_into().unwrap_or(i64::MAX));
        }
        Ok(result)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_are_remembered_within_the_bound() {
        let cache = Cache::new(10_000, Arc::default());
        let ask = |question: u8, answer: u32| {
            *cache.get_or(|| vec![question], |_| 1000, || Ok(answer)).unwrap()
        };
        assert_eq!([ask(0, 5), ask(0, 6), ask(1, 7)], [5, 5, 7]);
        for question in 0..=u8::MAX {
            ask(question, 0);
            assert!((1..=10_000).contains(&cache.metrics.cache_bytes.get()));
        }
    }
}
