//! A run's source and sink: connecting them, and closing them so that nothing is lost.

use std::sync::Arc;

use super::ends::{End, Ends};
use super::level_watch::LevelWatch;
use super::plan::Plan;
use super::{Options, radios};
use crate::base::error::{Error, Result, invalid};
use crate::cli::print;
use crate::io::stream::file_sink::{FileSink, Labels};
use crate::io::stream::radio_settings::{Chosen, Counters};
use crate::io::stream::socket::{SocketSink, SocketSource, Voice};
use crate::io::stream::staged::Outputs;
use crate::io::stream::{Sink, Source};
use crate::pipeline::Outcome;

pub struct Streams {
    pub source: Box<dyn Source>,
    pub sink: Box<dyn Sink>,
}

/// What the radios chose, and what they count as they run.
pub struct Live {
    pub chosen: Chosen,
    pub counters: Arc<Counters>,
}

/// How the streams ended.
pub struct Closed {
    pub failure: Option<Error>,
    /// Whether the output was completed, as it is after a stream that failed part-way.
    pub kept_output: bool,
    pub notes: Vec<String>,
}

/// The ends that have been opened so far.
#[derive(Default)]
struct Opened {
    source: Option<Box<dyn Source>>,
    sink: Option<Box<dyn Sink>>,
}

/// Opens sockets and files, and starts the radios last, once nothing else can be refused.
pub fn connect(
    options: &Options,
    ends: &mut Ends,
    plan: &Plan,
    labels: Labels,
    outputs: &mut Outputs,
) -> Result<(Streams, Option<Live>)> {
    let Opened { mut source, mut sink } = sockets(options, ends)?;
    if let End::File(path) = ends.output {
        sink = Some(Box::new(FileSink::create(path, ends.output_form, labels, outputs)?));
    }
    if let Some(mut recording) = ends.recording.take() {
        source = Some(if options.looped { recording.looped()? } else { recording.source()? });
    }
    let mut live = None;
    if let Some(radios) = ends.radios.take() {
        let chosen = radios.chosen().clone();
        let started = radios::start(radios, options, ends, plan)?;
        (source, sink) = (source.or(started.source), sink.or(started.sink));
        live = Some(Live { chosen, counters: started.counters });
    }
    let (mut source, sink) = source.zip(sink).ok_or_else(|| invalid!("run needs an input and an output"))?;
    if let Some(told_dbfs) = options.channel.impairments.signal_power
        && !matches!(ends.input, End::File(_))
    {
        source = Box::new(LevelWatch::new(source, told_dbfs, ends.setup.builder.rate_hz));
    }
    Ok((Streams { source, sink }, live))
}

fn sockets(options: &Options, ends: &Ends) -> Result<Opened> {
    let say: fn(String) = if options.quiet { drop } else { print::message };
    let (voice, mut opened) = (Voice { say, warn: |note| print::warnings([note]) }, Opened::default());
    let mut sink = match ends.output {
        End::Socket(address) => Some(SocketSink::open(address, voice)?),
        _ => None,
    };
    if let End::Socket(address) = ends.input {
        let source = SocketSource::open(address, voice)?;
        if let Some(sink) = &mut sink {
            sink.relays(&source, options.skip as u64, 1e6 / (1e6 + options.channel.impairments.clock_ppm));
        }
        opened.source = Some(Box::new(source));
    }
    opened.sink = sink.map(|sink| Box::new(sink) as _);
    Ok(opened)
}

impl Streams {
    /// Closes both ends after `samples` were written, and takes the failures out of the outcome.
    pub fn close(self, plan: &Plan, outcome: &mut Outcome, samples: u64) -> Closed {
        let Self { mut source, sink } = self;
        let mut notes = source.notes();
        drop(source);
        // What a stream gave before it failed cannot be had again, so it is kept.
        let has_enough = outcome.source_failure.is_none() || (!plan.job.must_complete && samples > 0);
        let kept_output = has_enough && outcome.sink_failure.is_none();
        let mut failure = outcome.sink_failure.take().or(outcome.source_failure.take());
        if kept_output {
            match sink.finish() {
                Ok(more) => notes.extend(more),
                Err(error) => failure = failure.or(Some(error)),
            }
        } else if plan.is_stream {
            print::warnings(sink.salvage());
        }
        Closed { failure, kept_output, notes }
    }
}
