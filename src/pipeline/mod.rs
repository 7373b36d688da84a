//! The threads that take samples from sources, through chains, to sinks.

mod feed;
mod frames;
mod job;
pub mod network;
mod ring;
pub mod rounding;
pub mod scope;

use job::limit;
pub use job::{Job, Outcome, Progress};
pub use ring::run;
