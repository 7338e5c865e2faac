//! Exact Gröbner bases.
