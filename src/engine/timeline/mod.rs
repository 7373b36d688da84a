//! A timeline as a chain follows it: its playback, and what each of its columns does to the samples.

pub mod bypass;
pub mod delay;
pub mod playback;
pub mod ramps;
pub mod time_warp;
