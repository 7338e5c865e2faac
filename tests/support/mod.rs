//! What the tests share: the program, servers as processes, and a trace collector.

mod collector;
mod identity;
mod program;
mod raw;
mod requests;
mod server;

pub use collector::{Collector, ReceivedSpan};
pub use identity::Identity;
pub use program::{Folder, Output, command, command_of, example, generated, program, run, signal};
pub use raw::{gzip, prefixed, raw_solve, solve_in_frames};
pub use requests::{
    comparable, endless_basis, endless_search, long_algebra, long_search, message, with_deadline,
};
pub use server::{ServerProcess, eventually};
