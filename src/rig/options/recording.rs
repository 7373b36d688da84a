//! The options that say what a recording is.

use clap::Args;

use crate::format::Format;
use crate::stream::channels::ChannelPick;
use crate::stream::told::Told;

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Files")]
pub struct RecordingOptions {
    /// cu8, cs8, cu16, cs16, sc16q11, cs24, cu32, cs32, cf32, cf64, or a real type such as rs16; wav, sigmf, npy, wv, sdriq or iq.tar; raw:TYPE reads even a header as samples [default: from the file]
    #[arg(long, value_name = "FORMAT")]
    in_format: Option<Format>,
    /// Read only this channel, counted from 0, or these two as I and Q: 0,1
    #[arg(long, value_name = "N|I,Q")]
    in_channel: Option<ChannelPick>,
    /// The input has Q before I
    #[arg(long)]
    swap_iq: bool,
}

impl RecordingOptions {
    pub fn is_set(&self) -> bool {
        self.in_format.is_some() || self.in_channel.is_some() || self.swap_iq
    }

    /// Whether `--in-format` gives a type and no container, so that a pipe's reader expects bare samples too.
    pub fn is_bare_type(&self) -> bool {
        self.in_format.is_some_and(|format| format.container.is_none())
    }

    pub fn told(&self, rate_hz: Option<f64>, carrier_hz: Option<f64>) -> Told {
        Told {
            format: self.in_format.unwrap_or_default(),
            rate_hz,
            carrier_hz,
            channels: self.in_channel,
            swap_iq: self.swap_iq,
            antennas: None,
        }
    }
}
