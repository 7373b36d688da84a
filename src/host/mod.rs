//! What the program meets on the machine that it runs on: its console, failures, signals, priority, and the limits on files and memory.

pub mod console;
pub mod failure;
pub mod limits;
pub mod memory;
pub mod priority;
pub mod stop;
