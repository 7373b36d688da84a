//! A rig is ends joined by links.

pub mod file;
pub mod level_watch;
pub mod options;
pub mod rounding;
