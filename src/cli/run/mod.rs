//! `hopfade run`: source → channel → sink.

mod ends;
mod labels;
mod level_watch;
mod levels;
mod origins;
mod radios;
mod sockets;
mod status;
mod summary;

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;

use super::options::{self, ChannelOptions, ImpairmentOptions, RadioOptions, RecordingOptions, index};
use super::print;
use super::scenario::Scenario;
use crate::base::error::{Kind, Result, invalid, require};
use crate::base::units::check_index;
use crate::io::format::Format;
use crate::io::stop;
use crate::io::stream::destination::keep_text_out;
use crate::io::stream::file_sink::FileSink;
use crate::io::stream::radio_settings::TRANSMIT_CEILING;
use crate::io::stream::staged::Outputs;
use crate::io::stream::{Sink, Source};
use crate::io::text::quantity::seconds;
use crate::pipeline::{self, Job, Progress};
use ends::{End, Ends};
use status::Status;
use summary::{Settled, Summary};

/// A file gets another thread for each this many samples.
const SAMPLES_PER_THREAD: i64 = 1 << 16;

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
    /// Start this many samples into the input. Slices joined are the whole run, byte for byte
    #[arg(long, value_name = "N", default_value = "0", value_parser = index)]
    skip: i64,
    /// Stop after this many samples
    #[arg(long, value_name = "N", value_parser = index, conflicts_with = "duration")]
    count: Option<i64>,
    /// Stop after this much signal
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    duration: Option<f64>,
    /// Threads that fade; the output does not depend on it [default: all cores, or 1 with a radio or socket]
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
    #[command(flatten)]
    channel: ChannelOptions,
    #[command(flatten)]
    impairments: ImpairmentOptions,
    #[command(flatten)]
    radio: RadioOptions,
}

pub fn run(options: &Options, scenario: &Scenario) -> Result<()> {
    let mut ends = Ends::open(options)?;
    let mut outputs = outputs(options, &ends)?;
    let job = job(options, &ends)?;
    let (levels, chain) = levels::settle(options, &mut ends, &job)?;
    // The count of inputs to be rendered, where it is known.
    let available = ends.file_samples(options).map(|samples| (samples - job.skip).max(0));
    let inputs = available
        .map(|available| available.min(job.count.unwrap_or(available)))
        .or(job.count.filter(|_| options.looped));
    let is_stream = available.is_none() && !options.looped;
    let labels = labels::labels(options, scenario, &ends, (&levels, &chain, &job), inputs);
    let (total, rate_hz, form) = (labels.samples, labels.rate_hz, ends.output_form);

    stop::catch_signals(ends.output.radio().is_none())?;
    let sockets = sockets::open(options, &ends)?;
    let sink: Option<Box<dyn Sink>> = match ends.output {
        End::File(path) => Some(Box::new(FileSink::create(path, form, labels, &mut outputs)?)),
        End::Socket(_) | End::Radio(_) => sockets.sink,
    };
    let stats = options.stats.as_ref().map(|path| outputs.create(path)).transpose()?;
    let saved =
        options.save_scenario.as_ref().map(|path| Ok((outputs.create(path)?, scenario.to_toml(path)?))).transpose()?;
    let source: Option<Box<dyn Source>> = match (ends.input, ends.recording.take()) {
        (End::Socket(_), _) => sockets.source,
        (_, Some(recording)) if options.looped => Some(recording.looped()?),
        (_, recording) => recording.map(|mut recording| recording.source()).transpose()?,
    };

    let chosen = ends.radios.as_ref().map(|radios| radios.chosen().clone());
    chosen.iter().filter(|_| !options.quiet).for_each(radios::print_chosen);
    let (source, sink, counters) = match radios::start(options, &mut ends, &chain, &job)? {
        Some(streams) => (source.or(streams.source), sink.or(streams.sink), Some(streams.counters)),
        None => (source, sink, None),
    };
    let (mut source, mut sink) = source.zip(sink).ok_or_else(|| invalid!("run needs an input and an output"))?;

    let repeater = chosen.as_ref().filter(|chosen| chosen.rx.is_some() && chosen.tx.is_some());
    let latency = repeater.map(|chosen| chosen.latency_samples).or(job.lock_step.then(|| chain.latency() as u64));
    let (progress, started) = (Progress::default(), Instant::now());
    let latency_s = latency.map(|samples| samples as f64 / rate_hz);
    let status =
        Status { progress: &progress, counters: counters.as_deref(), total, rate_hz, threads: job.threads, latency_s };
    let mut outcome =
        status.show_during(options.quiet, || pipeline::run(&mut *source, &chain, &job, &mut *sink, &progress));

    let mut notes = source.notes();
    drop(source);
    // What a stream gave before it failed cannot be had again, so it is kept.
    let keeps_output = outcome.sink_failure.is_none()
        && (outcome.source_failure.is_none() || (!job.must_complete && status.samples() > 0));
    let finished = if keeps_output {
        sink.finish().map(|more| notes.extend(more))
    } else {
        print::warnings(Some(sink).filter(|_| is_stream).and_then(Sink::salvage));
        Ok(())
    };
    let failure = outcome.sink_failure.take().or(outcome.source_failure.take()).or(finished.err());

    let formats = format!("{} to {} {}", ends.input_encoding, form.container, form.encoding).replace("raw ", "");
    let settled = Settled { options, chain: &chain, job: &job, levels, chosen, formats };
    let mut summary = Summary::new(settled, &status, &outcome, started.elapsed().as_secs_f64());
    summary.notes.extend(notes);
    summary.error = failure.as_ref().filter(|error| error.kind() != Kind::ClosedPipe).map(ToString::to_string);
    if failure.is_none() || keeps_output {
        if !options.quiet {
            ends.origins.print(rate_hz, ends.setup.carrier_hz);
            summary.print();
        }
        print::warnings(summary.warnings());
    }
    let stats = stats.map_or(Ok(()), |file| file.commit_with(ends.origins.added_to(&summary)));
    let saved =
        saved.filter(|_| summary.error.is_none() || keeps_output).map_or(Ok(()), |(file, text)| file.commit_with(text));
    failure.map_or(stats.and(saved), Err)
}

/// The rules for the outputs, which are checked now, since settling the levels can take a while.
fn outputs(options: &Options, ends: &Ends) -> Result<Outputs> {
    let mut outputs = options.channel.outputs(options.force);
    ends.recording.iter().flat_map(|recording| &recording.files).for_each(|path| outputs.protect(path));
    if let End::File(path) = ends.output {
        let (data, metadata) = ends.output_form.files(path);
        let texts = [("--stats", &options.stats), ("--save-scenario", &options.save_scenario)];
        keep_text_out(&data, texts.into_iter().filter_map(|(option, path)| Some((option, path.as_deref()?))))?;
        [data].iter().chain(&metadata).try_for_each(|path| outputs.check(path))?;
    }
    Ok(outputs)
}

fn job(options: &Options, ends: &Ends) -> Result<Job> {
    let (start, file_samples) = (options.channel.start(), ends.file_samples(options));
    let count = options::length(options.count, options.duration, ends.setup.builder.rate_hz)?;
    check_index((start + options.skip + count.unwrap_or(0)) as u64)?;
    let is_live = |end: End| !matches!(end, End::File(_));
    let transmits = ends.output.radio().is_some();
    require!(
        !(transmits && ends.input.radio().is_some() && options.impairments.clock_ppm != 0.0),
        "--clock-ppm cannot apply between two radios, whose own clocks set the rates"
    );
    let lock_step = ends.is_lock_step();
    print::warnings(
        (lock_step && options.impairments.clock_ppm != 0.0)
            .then_some("--clock-ppm changes the count of samples, which can stall a lock-step peer such as srsRAN"),
    );
    let useful = file_samples
        .map_or(usize::MAX, |samples| (samples.min(count.unwrap_or(samples)) / SAMPLES_PER_THREAD + 1) as usize);
    let threads = if is_live(ends.input) || is_live(ends.output) { 1 } else { options::all_cores().min(useful) };
    Ok(Job {
        start,
        skip: options.skip,
        count,
        lock_step,
        must_complete: file_samples.is_some() && matches!(ends.output, End::File(path) if path != "-"),
        encoding: ends.output_form.encoding,
        ceiling: transmits.then_some(TRANSMIT_CEILING),
        threads: options.threads.unwrap_or(threads),
    })
}
