//! Cuts a list into parts of bounded size, such as messages or batches.

/// Consecutive groups whose sizes add up to at most `limit`. A larger item stands alone.
pub(crate) fn group<T>(
    items: impl IntoIterator<Item = T>,
    limit: usize,
    size: impl Fn(&T) -> usize,
) -> Vec<Vec<T>> {
    let mut groups: Vec<Vec<T>> = Vec::new();
    let mut filled = 0;
    for item in items {
        filled += size(&item);
        match groups.last_mut() {
            Some(open) if filled <= limit => open.push(item),
            _ => {
                filled = size(&item);
                groups.push(vec![item]);
            }
        }
    }
    groups
}
