//! The whole product, through the real program and over real sockets.

mod algebra;
mod api;
mod bad_input;
mod docs;
mod exhaustive;
mod faults;
mod goals;
mod load;
mod output;
mod paper;
mod readers;
mod released;
mod report;
mod saved_files;
mod security;
mod support;
mod tables;
mod tracing;
