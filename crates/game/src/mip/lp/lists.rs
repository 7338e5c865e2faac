//! Sparse vectors, laid end to end.

/// A smaller number counts as zero.
pub(super) const ZERO: f64 = 1e-14;

/// An index and its value.
pub(super) type Entry = (u32, f64);

#[derive(Clone, Copy, Default)]
struct Head {
    start: u32,
    end: u32,
    /// Where the room of the list ends.
    limit: u32,
}

/// The rows or the columns of a matrix. Any of them can grow.
#[derive(Default)]
pub(super) struct Lists {
    heads: Vec<Head>,
    entries: Vec<Entry>,
}

impl Lists {
    pub fn clear(&mut self) {
        self.heads.clear();
        self.entries.clear();
    }

    pub fn len(&self) -> usize {
        self.heads.len()
    }

    /// The entries of all lists, with the room that they have left behind.
    pub fn entry_count(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn get(&self, list: usize) -> &[Entry] {
        let Head { start, end, .. } = self.heads[list];
        &self.entries[start as usize..end as usize]
    }

    pub fn push(&mut self, entries: impl IntoIterator<Item = Entry>) {
        let start = self.entries.len() as u32;
        self.entries.extend(entries);
        let end = self.entries.len() as u32;
        self.heads.push(Head { start, end, limit: end });
    }

    pub fn pop(&mut self) {
        let Some(last) = self.heads.pop() else { return };
        if last.limit as usize == self.entries.len() {
            self.entries.truncate(last.start as usize);
        }
    }

    /// Adds an entry to a list, which moves to the end if it has no room.
    #[inline]
    pub fn append(&mut self, list: usize, entry: Entry) {
        let head = &mut self.heads[list];
        if head.end == head.limit {
            let start = self.entries.len() as u32;
            let length = head.end - head.start;
            self.entries.extend_from_within(head.start as usize..head.end as usize);
            *head = Head { start, end: start + length, limit: start + 2 * length + 2 };
            self.entries.resize(head.limit as usize, (0, 0.0));
        }
        self.entries[head.end as usize] = entry;
        head.end += 1;
    }

    /// Takes back the last entry of a list.
    pub fn retract(&mut self, list: usize) {
        self.heads[list].end -= 1;
    }

    /// Gives each entry a new index, and drops those that get none.
    pub fn renumber(&mut self, new_index: impl Fn(u32) -> Option<u32>) {
        for head in &mut self.heads {
            let mut kept = head.start as usize;
            for at in head.start as usize..head.end as usize {
                let (index, value) = self.entries[at];
                if let Some(index) = new_index(index) {
                    self.entries[kept] = (index, value);
                    kept += 1;
                }
            }
            head.end = kept as u32;
        }
    }

    /// Becomes the transpose of `other`, whose indexes are below `count`.
    pub fn transpose(&mut self, other: &Self, count: usize) {
        self.clear();
        self.heads.resize(count, Head::default());
        for list in 0..other.len() {
            for &(index, _) in other.get(list) {
                self.heads[index as usize].limit += 1;
            }
        }
        let mut start = 0;
        for head in &mut self.heads {
            *head = Head { start, end: start, limit: start + head.limit };
            start = head.limit;
        }
        self.entries.resize(start as usize, (0, 0.0));
        for list in 0..other.len() {
            for &(index, value) in other.get(list) {
                let head = &mut self.heads[index as usize];
                self.entries[head.end as usize] = (list as u32, value);
                head.end += 1;
            }
        }
    }
}
