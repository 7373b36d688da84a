//! A link between its queues, which any thread can take a step further without ever having to wait.

use std::sync::Arc;

use num_complex::Complex32;

use super::gate::Gate;
use super::{Link, PIECE};
use crate::base::error::Result;
use crate::pipeline::feed::{Feed, Step};
use crate::pipeline::{Outcome, Slicer};
use crate::stream::queue::{Reader, Writer};
use crate::stream::{Sink, Source, ports};

pub struct Task<'a> {
    link: &'a Link,
    feed: Feed<'a>,
    slicer: Slicer,
    source: Taps,
    sink: Box<dyn Sink + 'a>,
    /// The queues behind the sink, and the bytes that one slice may put into each.
    outputs: Vec<Arc<Writer<u8>>>,
    most_bytes: usize,
    outcome: Outcome,
}

/// A link's queues from its input: one for all antennas, or one for each.
struct Taps {
    readers: Vec<Reader<Complex32>>,
    samples: Vec<Complex32>,
}

impl Taps {
    /// How many values each has ready, which is 0 once any has ended; or none if one would wait.
    fn ready(&self) -> Option<usize> {
        let fewest = self.readers.iter().map(Reader::ready).min_by_key(|ready| ready.map_or(1, |count| 2 * count));
        fewest.flatten()
    }
}

impl Source for Taps {
    fn read(&mut self, frames: &mut [Complex32]) -> Result<usize> {
        let antennas = self.readers.len();
        if antennas == 1 {
            return Ok(self.readers[0].take(frames));
        }
        let count = self.ready().unwrap_or(0).min(frames.len() / antennas).min(PIECE);
        for (antenna, reader) in self.readers.iter().enumerate().filter(|_| count > 0) {
            reader.take(&mut self.samples[..count]);
            ports::put(&self.samples[..count], antenna, antennas, frames);
        }
        Ok(count * antennas)
    }
}

impl<'a> Task<'a> {
    pub fn new(
        link: &'a Link,
        slicer: Slicer,
        readers: Vec<Reader<Complex32>>,
        writers: Vec<Writer<u8>>,
    ) -> Result<Self> {
        let Link { chain, job, .. } = link;
        let mut source = Taps { samples: vec![Complex32::ZERO; if readers.len() > 1 { PIECE } else { 0 }], readers };
        let outputs = Vec::from_iter(writers.into_iter().map(Arc::new));
        let sinks = outputs.iter().map(|writer| Box::new(Arc::clone(writer)) as Box<dyn Sink>);
        let sink = ports::split(sinks.collect(), size_of::<Complex32>());
        Ok(Self {
            link,
            feed: Feed::new(&mut source, chain, job)?,
            slicer,
            source,
            sink: match &link.receiver {
                Some(receiver) => Box::new(Gate::new(sink, chain, job, receiver, &link.unheard)),
                None => sink,
            },
            most_bytes: job.longest_slice(chain) * chain.outputs() / outputs.len() * size_of::<Complex32>(),
            outputs,
            outcome: Outcome::default(),
        })
    }

    pub fn can_step(&self) -> bool {
        let has_input = !self.feed.needs_source() || self.source.ready().is_some();
        has_input && self.outputs.iter().all(|output| output.has_room(self.most_bytes))
    }

    /// Reads once, and renders whatever that completes. It says whether there is more to do.
    pub fn step(&mut self) -> Result<bool> {
        let Link { job, progress, .. } = self.link;
        match self.feed.step(&mut self.source, &mut self.slicer.history)? {
            Step::Waiting => Ok(true),
            Step::Ended => Ok(false),
            Step::Ready(slice) => {
                let delaying = std::mem::take(&mut self.feed.busy);
                let bytes = self.slicer.render(slice.clone(), job, progress, delaying, &mut self.outcome);
                // A failure says only that the output has ended.
                let is_wanted = bytes.is_some_and(|bytes| self.sink.write(bytes).is_ok());
                if is_wanted {
                    progress.add_samples(&slice);
                }
                Ok(is_wanted)
            }
        }
    }

    /// Closes its queues.
    pub fn end(self) -> Outcome {
        Outcome { inputs: self.feed.inputs, ..self.outcome }
    }
}
