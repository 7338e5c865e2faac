//! The units in which searches count their work.
//!
//! One unit is a few nanoseconds: about one look at an arc in a tight loop. Each loop charges the
//! nearest of these for each item that it handles.

/// Reading an entry and testing it.
pub const READ: usize = 2;
/// A few operations on machine words.
pub const STEP: usize = 4;
/// A visit to a node or a column, with a miss in the cache.
pub const VISIT: usize = 10;
/// A look-up in a hash table or in a set with holes, or one operation on small fractions.
pub const LOOKUP: usize = 20;
/// Making a choice that can be taken back.
pub const MOVE: usize = 30;
/// Copying a column's part of a structure that allocates.
pub const COPY: usize = 50;
/// Building a column's part of a search.
pub const BUILD: usize = 100;
