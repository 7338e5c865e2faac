//! What the tests share: the program, servers as processes, and a trace collector.

mod collector;
mod program;
mod requests;
mod server;

pub use collector::{Collector, ReceivedSpan};
pub use program::{Folder, Output, command, example, generated, run, signal};
pub use requests::{comparable, long_algebra, long_search, message};
pub use server::{ServerProcess, eventually};
