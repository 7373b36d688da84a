//! `hopfade devices`: the radios that are there, and a check of one.

#[cfg(feature = "soapy")]
mod test;

use clap::Args;
use serde_json::json;

use super::options::{self, PriorityOption, RadioOptions};
use super::print;
use crate::base::error::{Result, require};
use crate::radio;
use crate::text::quantity::seconds;

const EXAMPLES: &str = "Examples:
  hopfade devices driver=uhd
  hopfade devices --test driver=rtlsdr --rate 2.048M
  hopfade devices --test driver=uhd --rate 10M --transmit --tx-gain 40";

/// List the radios that SoapySDR finds, or test one
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// Device arguments that narrow the search. Without a driver, some drivers search the network
    #[arg(default_value = "", hide_default_value = true)]
    args: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Measure the radio's rate, timestamps, losses and retune time. With --transmit and an
    /// attenuated cable from TX to RX, also the delay, the level and the lowest --latency that holds, and
    /// check the frequency, the gains and, with two channels, their alignment
    #[arg(long)]
    test: bool,
    /// The sample rate to test at
    #[arg(long, value_name = "HZ", default_value = "2M", value_parser = options::rate, requires = "test")]
    rate: f64,
    /// The frequency to test at
    #[arg(long, value_name = "HZ", default_value = "915M", value_parser = options::carrier, requires = "test")]
    carrier: f64,
    /// About how long to test for
    #[arg(long, value_name = "TIME", default_value = "30s", value_parser = seconds, requires = "test")]
    duration: f64,
    /// Another radio to transmit with, for one that cannot do both at once
    #[arg(long, value_name = "ARGS", requires = "test")]
    transmitter: Option<String>,
    #[command(flatten)]
    radio: RadioOptions,
    #[command(flatten)]
    priority: PriorityOption,
}

fn without_scheme(args: &str) -> &str {
    args.trim_start_matches("soapy:")
}

impl Options {
    pub fn run(&self) -> Result<()> {
        radio::check_available()?;
        #[cfg(feature = "soapy")]
        if self.test {
            return test::run(self);
        }
        require!(!self.radio.is_set(), "the options for radios apply only with --test");
        self.list()
    }

    fn list(&self) -> Result<()> {
        let found = radio::list(without_scheme(&self.args))?;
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
