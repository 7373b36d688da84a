//! Groups of options that several commands share.

mod channel;
mod priority;

pub use crate::rig::options::{RadioOptions, RecordingOptions};
pub use channel::ChannelOptions;
pub use priority::PriorityOption;

use crate::base::error::{Result, require};
use crate::base::limits;
pub use crate::settings::all_cores;
pub use crate::settings::values::{carrier, index, rate};
use crate::text::quantity::count;

/// A list that is one value on the command line. Under its own name, clap would expect many.
pub type List = Vec<f64>;

pub fn threads(text: &str) -> Result<usize> {
    let threads = count(text)?;
    require!((1..=limits::THREADS).contains(&threads), "the limit is 1 to {} threads", limits::THREADS);
    Ok(threads)
}
