//! `hopfade run`: source → channel → sink.

mod ends;
mod labels;
mod origins;
mod plan;
mod radios;
mod records;
mod status;
mod streams;
mod summary;

use std::path::PathBuf;

use clap::Args;

use super::options::{self, ChannelOptions, RadioOptions, RecordingOptions, index};
use super::print;
use super::scenario::Scenario;
use super::steering::SteeringOptions;
use crate::base::error::Result;
use crate::control::Parts;
use crate::format::Format;
use crate::host::stop;
use crate::pipeline;
pub use crate::rig::rounding::warning as rounding_warning;
use crate::stream::staged::Outputs;
use crate::text::quantity::seconds;
use ends::Ends;
use plan::Plan;
pub use radios::RadioSummary;
use records::Records;
use status::Status;
use summary::Summary;
pub use summary::input_notes;

const EXAMPLES: &str = "Examples:
  hopfade run capture.wav faded.wav --gain auto
  hopfade run in.cs16 out.cs16 --rate 30.72M --profile etu --doppler 300 --snr 20 --gain -10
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
    /// Stop after this many samples
    #[arg(long, value_name = "N", value_parser = index, conflicts_with = "duration")]
    count: Option<i64>,
    /// Stop after this much signal
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    duration: Option<f64>,
    /// Threads that fade; the output does not depend on it [default: all cores, or with a radio or socket 1 for two pairs of antennas]
    #[arg(long, value_name = "N", value_parser = options::threads)]
    threads: Option<usize>,
    /// Write the summary as JSON
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
    /// Write these options as a scenario for --config
    #[arg(long, value_name = "FILE")]
    save_scenario: Option<PathBuf>,
    /// Print only warnings and errors
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    recording: RecordingOptions,
    /// A type as for --in-format; raw, wav, sigmf, npy or wv; or both, as in wav:cs16 [default: from the name, else the input's]
    #[arg(long, value_name = "FORMAT", help_heading = "Files")]
    out_format: Option<Format>,
    /// Replace existing files
    #[arg(long, help_heading = "Files")]
    force: bool,
    /// Play the input file over and over while the fading runs on
    #[arg(long = "loop", help_heading = "Files")]
    looped: bool,
    /// Read the input file no faster than its rate, as if it were live
    #[arg(long, help_heading = "Files")]
    real_time: bool,
    #[command(flatten)]
    channel: ChannelOptions<true>,
    #[command(flatten)]
    steering: SteeringOptions,
    #[command(flatten)]
    radio: RadioOptions,
}

pub fn run(options: &Options, scenario: &Scenario) -> Result<()> {
    let mut ends = Ends::open(options)?;
    let mut outputs = outputs(options, &ends)?;
    let plan = Plan::settle(options, &mut ends)?;

    stop::catch_signals(ends.output.radio().is_none())?;
    let records = Records::create(options, scenario, &mut outputs)?;
    let steering = options.steering.open(1, &mut outputs)?;
    let (mut streams, live) = streams::connect(options, scenario, &mut ends, &plan, &mut outputs)?;
    let status = Status::new(&ends, &plan, live);
    let stream = || pipeline::run(&mut *streams.source, &plan.chain, &plan.job, &mut *streams.sink, &status.progress);
    let steered = || vec![steered(options, &ends, &plan, &status)];
    let mut outcome = steering.during(steered, || status.show_during(options.quiet, stream))?;
    let closed = streams.close(&plan, &mut outcome, status.samples());

    let summary = Summary::new(options, &ends, &plan, &status, &outcome, &closed);
    if closed.kept_output {
        if !options.quiet {
            ends.origins.print(status.rate_hz, ends.setup.carrier_hz);
            summary.print();
        }
        print::warnings(summary.warnings());
    }
    let recorded = records.write(ends.origins.added_to(&summary), closed.kept_output || summary.error.is_none());
    let saved = steering.save([&plan.chain]);
    closed.failure.map_or(recorded.and(saved), Err)
}

fn steered<'a>(options: &'a Options, ends: &Ends, plan: &'a Plan, status: &'a Status) -> Parts<'a> {
    Parts {
        name: "run".into(),
        settings: &options.channel,
        builder: &plan.builder,
        chain: &plan.chain,
        levels: &plan.levels,
        first: plan.job.start + plan.job.skip,
        transmits: ends.output.radio().is_some(),
        progress: &status.progress,
        counters: status.live.iter().map(|live| &*live.counters).collect(),
    }
}

/// The rules for the outputs, which are checked now, since settling the levels can take a while.
fn outputs(options: &Options, ends: &Ends) -> Result<Outputs> {
    let mut outputs = options.channel.outputs(options.force);
    ends.recording.iter().flat_map(|recording| &recording.files).for_each(|path| outputs.protect(path));
    let texts = [
        ("--stats", &options.stats),
        ("--save-scenario", &options.save_scenario),
        ("--save-timeline", &options.steering.save_timeline),
    ];
    ends.output.check_files(&ends.output_forms, &outputs, &texts)?;
    Ok(outputs)
}
