//! Groups of options that several commands share.

mod channel;

pub use crate::rig::options::{RadioOptions, RecordingOptions};
pub use channel::ChannelOptions;

use crate::base::error::{Result, require};
use crate::base::limits;
use crate::base::units::{Si, check_index};
pub use crate::settings::all_cores;
pub use crate::settings::values::{carrier, index, rate};
use crate::text::quantity::{count, whole};

/// A list that is one value on the command line. Under its own name, clap would expect many.
pub type List = Vec<f64>;

pub fn threads(text: &str) -> Result<usize> {
    let threads = count(text)?;
    require!((1..=limits::THREADS).contains(&threads), "the limit is 1 to {} threads", limits::THREADS);
    Ok(threads)
}

/// The samples that `--count` or `--duration` asks for.
pub fn length(count: Option<i64>, duration_s: Option<f64>, rate_hz: f64) -> Result<Option<i64>> {
    let timed = duration_s.map(|duration_s| {
        require!(duration_s > 0.0, "--duration {} is not above 0", Si(duration_s, "s"));
        whole((duration_s * rate_hz).round()).and_then(check_index).map_err(|error| error.at("--duration"))
    });
    Ok(count.or(timed.transpose()?))
}
