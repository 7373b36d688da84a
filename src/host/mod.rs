//! What the program meets on the machine that it runs on: its console, failures, signals, and the limits on files and memory.

pub mod console;
pub mod failure;
pub mod limits;
pub mod memory;
pub mod stop;
