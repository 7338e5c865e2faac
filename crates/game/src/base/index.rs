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
    /// A player: an arc or a variable. The slacks of inequalities are numbered after the players.
    PlayerId
}

index_type! {
    /// A node of a network.
    NodeId
}

index_type! {
    /// An equation of a system.
    RowId
}

/// A set of players that remembers the order of insertion.
#[derive(Clone, Debug)]
pub(crate) struct PlayerSet {
    present: Vec<bool>,
    members: Vec<PlayerId>,
}

impl PlayerSet {
    pub fn new(players: usize) -> Self {
        Self { present: vec![false; players], members: Vec::new() }
    }

    pub fn insert(&mut self, player: PlayerId) {
        if !std::mem::replace(&mut self.present[player], true) {
            self.members.push(player);
        }
    }

    pub fn last(&self) -> Option<PlayerId> {
        self.members.last().copied()
    }

    pub fn pop(&mut self) -> Option<PlayerId> {
        let player = self.members.pop()?;
        self.present[player] = false;
        Some(player)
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
        let (item, into) = (self.find(item), self.find(into));
        self.parent[item] = into as u32;
        item != into
    }

    /// The sets that `players` fall into, each in the given order, by their first members.
    pub fn groups(&mut self, players: impl Iterator<Item = PlayerId>) -> Vec<Vec<PlayerId>> {
        let mut group_of = vec![usize::MAX; self.parent.len()];
        let mut groups: Vec<Vec<PlayerId>> = Vec::new();
        for player in players {
            let group = &mut group_of[self.find(player.index())];
            if *group == usize::MAX {
                *group = groups.len();
                groups.push(Vec::new());
            }
            groups[*group].push(player);
        }
        groups
    }
}
