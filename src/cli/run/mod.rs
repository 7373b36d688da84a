//! `hopfade run`: source → channel → sink.

mod origins;
mod summary;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, FromArgMatches};

use super::drive::DriveOptions;
use super::options::{self, ChannelOptions, RadioOptions, RecordingOptions, index};
use super::print;
use super::scenario::{self, Scenario};
use crate::base::error::{Result, invalid, require};
use crate::format::Format;
use crate::host::console;
use crate::host::failure::fault;
use crate::rig::options::{EndOptions, usage_error};
use crate::rig::{Description, EndEntry, LinkEntry, Place, Style};
use crate::settings::Settings;
use summary::Summary;

const EXAMPLES: &str = "Examples:
  hopfade run in.wav out.wav --profile rayleigh --doppler 2 --snr 20 --gain auto
  hopfade run in.cs16 out.cs16 --rate 2M --profile etu --doppler 70 --gain -10
  hopfade run in.cf32 out.sigmf-meta --rate 2M --hop-carriers 900M:200k:901.4M --hop-pattern gsm:1,0
  hopfade run modem.wav faded.wav --profile ccir-poor --snr 10 --noise-bandwidth 3k --gain auto
  hopfade run soapy:driver=uhd soapy:driver=uhd --rate 10M --rx-freq 915M --tx-freq 2.45G --transmit
  hopfade run zmq:tcp://127.0.0.1:2000 zmq:tcp://127.0.0.1:2100 --rate 23.04M --profile epa --doppler 5";

/// Fade samples from a file, pipe, radio or socket into another
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// A file, - for standard input, soapy:ARGS or zmq:[TYPE,][bind,]ENDPOINT
    #[arg(value_name = "IN")]
    input: Option<PathBuf>,
    /// A file, - for standard output, soapy:ARGS or zmq:[TYPE,][connect,]ENDPOINT
    #[arg(value_name = "OUT")]
    output: Option<PathBuf>,
    /// The file or socket of one more transmit antenna, where IN is that of the first
    #[arg(long, value_name = "END", help_heading = "Antennas")]
    add_in: Vec<PathBuf>,
    /// The file or socket of one more receive antenna, where OUT is that of the first
    #[arg(long, value_name = "END", help_heading = "Antennas")]
    add_out: Vec<PathBuf>,
    /// Start this many samples into the input. Slices joined are the whole run, byte for byte
    #[arg(long, value_name = "N", default_value = "0", value_parser = index)]
    skip: i64,
    /// Threads that fade; the output does not depend on it [default: all cores, or with a radio or socket 1 for two pairs of antennas]
    #[arg(long, value_name = "N", value_parser = options::threads)]
    threads: Option<usize>,
    /// Write these options as a scenario for --config
    #[arg(long, value_name = "FILE")]
    save_scenario: Option<PathBuf>,
    #[command(flatten)]
    drive: DriveOptions,
    #[command(flatten)]
    recording: RecordingOptions,
    /// A type as for --in-format; raw, wav, sigmf, npy or wv; or both, as in wav:cs16 [default: from the name, else the input's]
    #[arg(long, value_name = "FORMAT", help_heading = "Files")]
    out_format: Option<Format>,
    /// Play the input file over and over while the fading runs on
    #[arg(long = "loop", help_heading = "Files")]
    looped: bool,
    #[command(flatten)]
    channel: ChannelOptions<true>,
    #[command(flatten)]
    radio: RadioOptions,
}

pub fn run(options: &Options, scenario: &Scenario) -> Result<()> {
    let description = describe(options, scenario)?;
    let saved = options.save_scenario.as_deref().map(|path| Ok((path, scenario.to_toml(path)?)));
    options.drive.drive(description, saved.transpose()?, |rig, account| {
        let summary = Summary::new(rig, account);
        (summary.text(), serde_json::to_string_pretty(&summary))
    })
}

/// The rig of a whole command line of `run`, which is one of many that have the same to warn of.
pub fn description_of(arguments: Vec<OsString>) -> Result<Description> {
    let matches = scenario::parse_with_config(arguments)?;
    let given = matches.subcommand_matches("run").ok_or_else(fault)?;
    let options = Options::from_arg_matches(given).map_err(|usage| usage_error(&usage))?;
    Ok(Description { warn: Arc::new(print::warning_once), ..describe(&options, &Scenario::of(&matches))? })
}

/// The options as a rig of one link.
fn describe(options: &Options, scenario: &Scenario) -> Result<Description> {
    let (Some(input), Some(output)) = (&options.input, &options.output) else {
        return Err(invalid!("run needs an input and an output, as in `hopfade run in.wav out.wav`"));
    };
    let end = |first: &PathBuf, added: &[PathBuf], settings: Settings| {
        let place = Place::of([first].into_iter().chain(added).cloned().collect())?;
        let Options { recording, looped, out_format, radio, .. } = options;
        let options =
            EndOptions { recording: recording.clone(), looped: *looped, out_format: *out_format, radio: radio.clone() };
        Ok(EndEntry { name: String::new(), key: String::new(), place, options, settings })
    };
    let settings = Settings::clone(&options.channel);
    let (input, output) =
        (end(input, &options.add_in, settings.clone())?, end(output, &options.add_out, Settings::new())?);
    require!(input.place.has_files() || !options.drive.real_time, "--real-time needs a file or a pipe as the input");
    print::warnings(options.radio.unused(input.place.is_radio(), output.place.is_radio()));

    settings.warn(settings.missing_noise());

    let style = Style::Run { skip: options.skip, threads: options.threads, scenario: scenario.to_json() };
    Ok(Description {
        rate_hz: settings.sampling.rate,
        transmit: options.radio.transmit,
        sources: Vec::from_iter(options.channel.config.clone()),
        inputs: vec![input],
        outputs: vec![output],
        links: vec![LinkEntry { name: "run".into(), title: String::new(), from: 0, to: 0, settings }],
        ..Description::new(style, console::warner())
    })
}
