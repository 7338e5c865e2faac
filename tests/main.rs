//! The whole product, through the real program and over real sockets.

mod algebra;
mod api;
mod bad_input;
mod conventions;
mod docs;
mod exhaustive;
mod faults;
mod goals;
mod layers;
mod load;
mod memory;
mod misreads;
mod output;
mod paper;
mod planners;
mod readers;
mod recipes;
mod released;
mod report;
mod saved_files;
mod security;
mod sharing;
mod support;
mod tables;
mod tracing;
mod verbose;
