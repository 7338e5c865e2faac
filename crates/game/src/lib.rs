//! Integer flow games.
