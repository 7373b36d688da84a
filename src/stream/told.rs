//! What the user says about a recording, which outranks what it says of itself.

use super::channels::ChannelPick;
use crate::format::Format;

/// What the user says about a recording.
#[derive(Clone, Copy, Debug, Default)]
pub struct Told {
    pub format: Format,
    pub rate_hz: Option<f64>,
    pub carrier_hz: Option<f64>,
    pub channels: Option<ChannelPick>,
    pub swap_iq: bool,
    /// The antennas that it holds, where they are several.
    pub antennas: Option<usize>,
}
