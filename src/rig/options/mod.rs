//! The options of an end, which are flags of `run` and keys in a network's file.

mod radio;
mod recording;

use clap::Parser;
pub use radio::RadioOptions;
pub use recording::RecordingOptions;

use crate::base::error::{Error, invalid};
use crate::format::Format;

#[derive(Default, Parser)]
#[command(no_binary_name = true)]
pub struct EndOptions {
    #[command(flatten)]
    pub recording: RecordingOptions,
    #[arg(long = "loop")]
    pub looped: bool,
    #[arg(long)]
    pub out_format: Option<Format>,
    #[command(flatten)]
    pub radio: RadioOptions,
}

/// What was wrong with some options, without the advice on how to call the command.
pub fn usage_error(usage: &clap::Error) -> Error {
    invalid!("{}", usage.to_string().split("\n\n").next().unwrap_or_default().trim_start_matches("error: "))
}
