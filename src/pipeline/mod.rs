//! The threads that take samples from sources, through chains, to sinks.
//!
//! A `feed` cuts a source into time slices, and a `slicer` renders them. One link has a `ring` of threads to itself,
//! and many share those of a `network`.

mod feed;
mod frames;
mod job;
pub mod network;
pub mod ring;
pub mod rounding;
pub mod scope;
mod slicer;

use job::limit;
pub use job::{Ending, InputTally, Job, Outcome, Progress};
pub use slicer::Slicer;
