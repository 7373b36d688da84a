//! The options that say what a recording is.

use clap::Args;

use crate::format::Format;
use crate::stream::recording::Told;
use crate::text::quantity::count;

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Files")]
pub struct RecordingOptions {
    /// cu8, cs8, cu16, cs16, sc16q11, cs24, cu32, cs32, cf32, cf64, a real type such as rs16, wav or sigmf [default: from the file]
    #[arg(long, value_name = "FORMAT")]
    in_format: Option<Format>,
    /// Read only this channel of a WAV or SigMF recording, counted from 0
    #[arg(long, value_name = "N", value_parser = count::<usize>)]
    in_channel: Option<usize>,
    /// The input has Q before I
    #[arg(long)]
    swap_iq: bool,
}

impl RecordingOptions {
    pub fn is_set(&self) -> bool {
        self.in_format.is_some() || self.in_channel.is_some() || self.swap_iq
    }

    pub fn told(&self, rate_hz: Option<f64>, carrier_hz: Option<f64>) -> Told {
        Told {
            format: self.in_format.unwrap_or_default(),
            rate_hz,
            carrier_hz,
            channel: self.in_channel,
            swap_iq: self.swap_iq,
        }
    }
}
