//! `hopfade devices`: the radios that are there.

use clap::Args;
use serde_json::json;

use super::print;
use crate::error::Result;
use crate::stream::radio;

/// List the radios that SoapySDR finds
#[derive(Args)]
#[command(after_help = "Example:\n  hopfade devices driver=uhd")]
pub struct Options {
    /// Device arguments that narrow the search. Without a driver, some drivers search the network
    #[arg(default_value = "", hide_default_value = true)]
    args: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Options {
    pub fn run(&self) -> Result<()> {
        let found = radio::list(self.args.trim_start_matches("soapy:"))?;
        if self.json {
            return print::json(&json!({"devices": found}));
        }
        if found.is_empty() {
            print::message(
                "No radios were found. Each kind needs its SoapySDR module (Debian: soapysdr-module-uhd and its like).",
            );
            return Ok(());
        }
        print::table(&found.into_iter().map(|found| [format!("soapy:{}", found.args), found.label]).collect::<Vec<_>>())
    }
}
