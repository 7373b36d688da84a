//! One stream of a radio, shared between several ends that each have some of its channels.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Sender, bounded};
use num_complex::Complex32;

use crate::base::error::Result;
use crate::host::failure::fault;
use crate::host::priority;
use crate::stream::queue::{FRAMES, Reader, Writer, queue};
use crate::stream::{Sink, Source};

/// The most frames that are moved at a time.
const PIECE: usize = 1 << 14;

/// The thread between the stream and its ends. The last end to go waits for it, so the radio is never left running.
struct Server(Mutex<Option<JoinHandle<Result<Vec<String>>>>>);

impl Server {
    fn spawn(serve: impl FnOnce() -> Result<Vec<String>> + Send + 'static) -> Arc<Self> {
        Arc::new(Self(Mutex::new(Some(thread::spawn(|| {
            let _raised = priority::raise();
            serve()
        })))))
    }

    /// Only the first to ask is given its result.
    fn join(&self) -> Result<Vec<String>> {
        let thread = self.0.lock().unwrap_or_else(PoisonError::into_inner).take();
        thread.map_or(Ok(Vec::new()), |thread| thread.join().map_err(|_| fault())?)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.join().ok();
    }
}

/// Each end's places in a frame of the whole stream, given how many antennas each has.
fn columns(antennas: &[usize]) -> Vec<Range<usize>> {
    let mut next = 0;
    let place = |count: &usize| {
        next += count;
        next - count..next
    };
    antennas.iter().map(place).collect()
}

struct SourceShare {
    queue: Reader<Complex32>,
    /// The stream is not read until one of its ends is.
    wanted: Sender<()>,
    server: Arc<Server>,
}

/// A source for each end, given how many antennas each has.
pub fn divide(mut source: Box<dyn Source>, antennas: &[usize]) -> Vec<Box<dyn Source>> {
    if antennas.len() == 1 {
        return vec![source];
    }
    let (columns, width) = (columns(antennas), antennas.iter().sum::<usize>());
    let (writers, readers): (Vec<_>, Vec<_>) = antennas.iter().map(|count| queue(count * FRAMES)).unzip();
    let (mut frames, mut part) = (vec![Complex32::ZERO; width * PIECE], Vec::with_capacity(width * PIECE));
    let (wanted, is_wanted) = bounded(1);
    let server = Server::spawn(move || {
        let mut is_read = is_wanted.recv().is_ok();
        while is_read {
            let count = source.read(&mut frames)?;
            is_read = false;
            for (writer, own) in writers.iter().zip(&columns) {
                part.clear();
                part.extend(frames[..count].chunks(width).flat_map(|frame| &frame[own.clone()]));
                is_read |= count > 0 && writer.put(&part);
            }
        }
        Ok(Vec::new())
    });
    let share = |queue| Box::new(SourceShare { queue, wanted: wanted.clone(), server: Arc::clone(&server) }) as _;
    readers.into_iter().map(share).collect()
}

impl Source for SourceShare {
    fn read(&mut self, frames: &mut [Complex32]) -> Result<usize> {
        self.wanted.try_send(()).ok();
        let count = self.queue.take(frames);
        if count == 0 {
            self.server.join()?;
        }
        Ok(count)
    }
}

struct SinkShare {
    queue: Option<Writer<u8>>,
    server: Arc<Server>,
}

/// One end's samples, on their way into the frames of the whole stream.
struct Part {
    queue: Reader<u8>,
    columns: Range<usize>,
    samples: Vec<Complex32>,
    /// The frames that have been read and not yet sent.
    held: Range<usize>,
}

impl Part {
    /// Waits for frames and says how many it holds, which is none once the end has ended.
    fn fill(&mut self) -> Option<usize> {
        if self.held.is_empty() {
            let bytes = self.queue.take(bytemuck::cast_slice_mut(&mut self.samples));
            self.held = 0..bytes / size_of::<Complex32>() / self.columns.len();
        }
        (!self.held.is_empty()).then_some(self.held.len())
    }

    /// An end that has ended gives silence.
    fn put(&mut self, frames: &mut [Complex32], width: usize) {
        let antennas = self.columns.len();
        for frame in frames.chunks_mut(width) {
            let own = &mut frame[self.columns.clone()];
            match self.held.next() {
                Some(index) => own.copy_from_slice(&self.samples[index * antennas..][..antennas]),
                None => own.fill(Complex32::ZERO),
            }
        }
    }
}

/// A sink of cf32 for each end, given how many antennas each has.
pub fn gather(mut sink: Box<dyn Sink>, antennas: &[usize]) -> Vec<Box<dyn Sink>> {
    if antennas.len() == 1 {
        return vec![sink];
    }
    let (mut writers, mut parts, width) = (Vec::new(), Vec::new(), antennas.iter().sum::<usize>());
    for columns in columns(antennas) {
        let (writer, queue) = queue(columns.len() * FRAMES * size_of::<Complex32>());
        writers.push(writer);
        parts.push(Part { queue, samples: vec![Complex32::ZERO; columns.len() * PIECE], columns, held: 0..0 });
    }
    let mut frames = vec![Complex32::ZERO; width * PIECE];
    let server = Server::spawn(move || {
        while let Some(count) = parts.iter_mut().filter_map(Part::fill).min() {
            let frames = &mut frames[..count * width];
            parts.iter_mut().for_each(|part| part.put(frames, width));
            sink.write(bytemuck::cast_slice(frames))?;
        }
        sink.finish()
    });
    writers
        .into_iter()
        .map(|queue| Box::new(SinkShare { queue: Some(queue), server: Arc::clone(&server) }) as _)
        .collect()
}

impl Sink for SinkShare {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if self.queue.as_ref().is_some_and(|queue| !queue.put(bytes)) {
            self.server.join()?;
        }
        Ok(())
    }

    fn end(&mut self) {
        self.queue = None;
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>> {
        self.end();
        Arc::into_inner(self.server).map_or(Ok(Vec::new()), |last| last.join())
    }
}
