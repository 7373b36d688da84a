//! A bounded queue of recycled blocks between two threads, and the thread at its far end.

use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender, bounded};
use num_complex::Complex32;

use crate::base::error::Result;
use crate::host::failure::failed;
use crate::host::priority;

pub struct Block {
    /// For each antenna.
    pub planes: Vec<Box<[Complex32]>>,
    pub len: usize,
    /// The samples that were lost before it.
    pub gap: u64,
}

impl Block {
    /// The most samples that each antenna can have.
    pub fn room(&self) -> usize {
        self.planes[0].len()
    }
}

/// One end: blocks come in by one channel, and go on by the other.
pub struct End {
    pub incoming: Receiver<Block>,
    pub outgoing: Sender<Block>,
}

/// The end that fills blocks, and the end that empties them, with room for about `samples`.
pub fn queue(samples: u64, block: usize, antennas: usize) -> (End, End) {
    let blocks = (samples as usize / block).clamp(4, 1 << 13);
    let ((fill, filled), (empty, emptied)) = (bounded(blocks), bounded(blocks));
    for _ in 0..blocks {
        // Written now, so that no page is first touched while streaming.
        empty.send(Block { planes: vec![vec![Complex32::ONE; block].into(); antennas], len: 0, gap: 0 }).ok();
    }
    (End { incoming: emptied, outgoing: fill }, End { incoming: filled, outgoing: empty })
}

/// A thread that serves a queue. Dropping this closes the queue and waits for the thread, so a
/// radio is never left running.
pub struct Worker {
    pub end: End,
    thread: Option<JoinHandle<Result<()>>>,
}

impl Worker {
    pub fn spawn(end: End, work: impl FnOnce() -> Result<()> + Send + 'static) -> Self {
        Self {
            end,
            thread: Some(thread::spawn(|| {
                let _raised = priority::raise();
                work()
            })),
        }
    }

    pub fn close(&mut self) {
        let (outgoing, incoming) = (bounded(0).0, bounded(0).1);
        self.end = End { incoming, outgoing };
    }

    /// Closes the queue, and gives the thread's result the first time.
    pub fn join(&mut self) -> Result<()> {
        self.close();
        self.thread.take().map_or(Ok(()), |thread| {
            thread.join().unwrap_or_else(|_| Err(failed!("a radio's thread was stopped by a fault in hopfade")))
        })
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.join().ok();
    }
}
