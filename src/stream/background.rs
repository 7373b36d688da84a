//! Ends that are served by a thread of their own.
//!
//! A peer with several ports serves them in an order of its choosing, and waits on each. Only a
//! program that is ready on all of them at once can never wait on the wrong one.

use std::thread::{self, JoinHandle};

use num_complex::Complex32;

use super::queue::{FRAMES, Reader, Writer, queue};
use super::{Sink, Source};
use crate::base::error::Result;
use crate::host::failure::fault;

/// The samples that are moved at a time.
const PIECE: usize = 1 << 15;

/// A thread's result, the first time that it is asked for.
fn join<T>(thread: &mut Option<JoinHandle<T>>) -> Result<Option<T>> {
    thread.take().map(JoinHandle::join).transpose().map_err(|_| fault())
}

/// One antenna's source, which is read ahead. If that is still waiting when the run ends, it is left to wait.
pub struct ReadAhead {
    queue: Reader<Complex32>,
    thread: Option<JoinHandle<Result<Vec<String>>>>,
    notes: Vec<String>,
}

impl ReadAhead {
    pub fn new(mut source: Box<dyn Source>) -> Self {
        let (writer, queue) = queue(FRAMES);
        let thread = thread::spawn(move || {
            let mut samples = vec![Complex32::ZERO; PIECE];
            loop {
                let count = source.read(&mut samples)?;
                if count == 0 || !writer.put(&samples[..count]) {
                    return Ok(source.notes());
                }
            }
        });
        Self { queue, thread: Some(thread), notes: Vec::new() }
    }
}

impl Source for ReadAhead {
    fn read(&mut self, samples: &mut [Complex32]) -> Result<usize> {
        let count = self.queue.take(samples);
        if count == 0 {
            self.notes.extend(join(&mut self.thread)?.transpose()?.unwrap_or_default());
        }
        Ok(count)
    }

    fn notes(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notes)
    }
}

/// One antenna's sink, which is written behind.
pub struct WriteBehind {
    queue: Option<Writer<u8>>,
    thread: Option<JoinHandle<Result<Box<dyn Sink>>>>,
}

impl WriteBehind {
    pub fn new(mut sink: Box<dyn Sink>, sample_bytes: usize) -> Self {
        let (queue, reader) = queue(FRAMES * sample_bytes);
        let thread = thread::spawn(move || {
            let mut bytes = vec![0; PIECE * sample_bytes];
            loop {
                match reader.take(&mut bytes) {
                    0 => return Ok(sink),
                    count => sink.write(&bytes[..count])?,
                }
            }
        });
        Self { queue: Some(queue), thread: Some(thread) }
    }
}

impl Sink for WriteBehind {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if self.queue.as_ref().is_some_and(|queue| !queue.put(bytes)) {
            join(&mut self.thread)?.transpose()?;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>> {
        self.queue = None;
        join(&mut self.thread)?.transpose()?.map_or(Ok(Vec::new()), Sink::finish)
    }
}
