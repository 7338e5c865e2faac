//! Indices that say what they count, and a set of them that clears in constant time per member.

use std::ops::{Index, IndexMut};

macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(u32);

        impl $name {
            /// The limits on a model's size keep every index within 32 bits.
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }

            /// The first `count` indices.
            pub fn all(count: usize) -> impl DoubleEndedIterator<Item = Self> + Clone {
                (0..count).map(Self::new)
            }
        }

        index_type!(@index $name, Vec<T>);
        index_type!(@index $name, [T]);
    };
    (@index $name:ident, $list:ty) => {
        impl<T> Index<$name> for $list {
            type Output = T;

            #[inline]
            fn index(&self, id: $name) -> &T {
                &self[id.index()]
            }
        }

        impl<T> IndexMut<$name> for $list {
            #[inline]
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.index()]
            }
        }
    };
}

index_type! {
    /// A column of the equations: one flow. Those of the players come first, and then the hidden
    /// ones, such as the slacks of inequalities.
    ColumnId
}

index_type! {
    /// One who pays, and who may be satisfied or harmed. The model says which column is whose.
    SideId
}

index_type! {
    /// A node of a network.
    NodeId
}

index_type! {
    /// An equation of a system.
    RowId
}

index_type! {
    /// One of a model's sums.
    SumId
}

/// A set of columns that remembers the order of insertion.
#[derive(Clone, Debug)]
pub(crate) struct ColumnSet {
    present: Vec<bool>,
    members: Vec<ColumnId>,
}

impl ColumnSet {
    pub fn new(columns: usize) -> Self {
        Self { present: vec![false; columns], members: Vec::new() }
    }

    pub fn insert(&mut self, column: ColumnId) {
        if !std::mem::replace(&mut self.present[column], true) {
            self.members.push(column);
        }
    }

    pub fn last(&self) -> Option<ColumnId> {
        self.members.last().copied()
    }

    pub fn pop(&mut self) -> Option<ColumnId> {
        let column = self.members.pop()?;
        self.present[column] = false;
        Some(column)
    }
}

/// Disjoint sets over `0..size`.
#[derive(Clone, Debug)]
pub(crate) struct Partition {
    parent: Vec<u32>,
}

impl Partition {
    pub fn new(size: usize) -> Self {
        Self { parent: (0..size as u32).collect() }
    }

    /// The representative of the set that holds `item`.
    pub fn find(&mut self, mut item: usize) -> usize {
        while self.parent[item] as usize != item {
            self.parent[item] = self.parent[self.parent[item] as usize];
            item = self.parent[item] as usize;
        }
        item
    }

    /// Merges two sets under the representative of `into`. False if they were one already.
    pub fn merge(&mut self, item: usize, into: usize) -> bool {
        let item = self.find(item);
        let into = self.find(into);
        self.parent[item] = into as u32;
        item != into
    }

    /// The sets that `columns` fall into, each in the given order, by their first members.
    pub fn groups(&mut self, columns: impl Iterator<Item = ColumnId>) -> Vec<Vec<ColumnId>> {
        let mut group_of = vec![usize::MAX; self.parent.len()];
        let mut groups: Vec<Vec<ColumnId>> = Vec::new();
        for column in columns {
            let group = &mut group_of[self.find(column.index())];
            if *group == usize::MAX {
                *group = groups.len();
                groups.push(Vec::new());
            }
            groups[*group].push(column);
        }
        groups
    }
}
