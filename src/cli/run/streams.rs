//! A run's source and sink: connecting them, and closing them so that nothing is lost.

use std::sync::Arc;

use super::ends::Ends;
use super::plan::Plan;
use super::{Options, labels, radios};
use crate::base::error::{Error, Result, invalid};
use crate::cli::ends::{End, voice};
use crate::cli::print;
use crate::cli::scenario::Scenario;
use crate::format::encoding::Encoding;
use crate::pipeline::Outcome;
use crate::radio::settings::{Chosen, Counters};
use crate::rig::level_watch::LevelWatch;
use crate::stream::background::{ReadAhead, WriteBehind};
use crate::stream::paced::Paced;
use crate::stream::socket::{SocketSink, SocketSource};
use crate::stream::staged::Outputs;
use crate::stream::{Sink, Source, ports};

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
    scenario: &Scenario,
    ends: &mut Ends,
    plan: &Plan,
    outputs: &mut Outputs,
) -> Result<(Streams, Option<Live>)> {
    let Opened { mut source, mut sink } = sockets(options, ends)?;
    if let End::Files(_) = ends.output {
        let labels = |form| labels::labels(options, scenario, ends, plan, form);
        let sinks = ends.output.create_files(&ends.output_forms, labels, outputs)?;
        sink = Some(ports::split(sinks, plan.job.encoding.sample_bytes()));
    }
    if let Some(mut recording) = ends.recording.take() {
        let read = if options.looped { recording.looped()? } else { recording.source()? };
        let (antennas, rate_hz) = (plan.chain.inputs(), plan.builder.rate_hz);
        source = Some(if options.real_time { Box::new(Paced::new(read, antennas, rate_hz)) } else { read });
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
        && !matches!(ends.input, End::Files(_))
    {
        source = Box::new(LevelWatch::new(source, told_dbfs, ends.setup.builder.rate_hz, plan.chain.inputs()));
    }
    Ok((Streams { source, sink }, live))
}

fn sockets(options: &Options, ends: &Ends) -> Result<Opened> {
    let voice = voice(options.quiet);
    let sinks = ends.output.sockets().iter().map(|address| SocketSink::open(address, voice));
    let mut sinks = sinks.collect::<Result<Vec<_>>>()?;
    let sources = ends.input.sockets().iter().map(|address| SocketSource::open(address, voice));
    let sources = sources.collect::<Result<Vec<_>>>()?;
    if let Some(first) = sources.first() {
        let ratio = 1e6 / (1e6 + options.channel.impairments.clock_ppm);
        sinks.iter_mut().for_each(|sink| sink.relays(first, options.skip as u64, ratio));
    }

    let (has_ports, size) = (sources.len().max(sinks.len()) > 1, Encoding::NATIVE.sample_bytes());
    let (mut served_sources, mut served_sinks) = (Vec::<Box<dyn Source>>::new(), Vec::<Box<dyn Sink>>::new());
    for source in sources.into_iter().map(Box::new) {
        served_sources.push(if has_ports { Box::new(ReadAhead::new(source)) } else { source });
    }
    for sink in sinks.into_iter().map(Box::new) {
        served_sinks.push(if has_ports { Box::new(WriteBehind::new(sink, size)) } else { sink });
    }
    Ok(Opened {
        source: (!served_sources.is_empty()).then(|| ports::joined(served_sources)),
        sink: (!served_sinks.is_empty()).then(|| ports::split(served_sinks, size)),
    })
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
