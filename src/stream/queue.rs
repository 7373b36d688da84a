//! A bounded queue of values between two threads, which takes and gives them in any amounts.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use num_complex::Complex32;

use super::{Sink, Source};
use crate::base::error::{Error, Kind, Result};

/// The frames that a queue holds: over ten of srsRAN's at its highest rate.
const FRAMES: usize = 1 << 18;

struct Shared<T> {
    state: Mutex<State<T>>,
    changed: Condvar,
    capacity: usize,
}

struct State<T> {
    values: VecDeque<T>,
    /// Whether either end has been dropped.
    is_closed: bool,
}

/// Dropping it ends the stream, once the reader has had the rest.
pub struct Writer<T>(Arc<Shared<T>>);
pub struct Reader<T>(Arc<Shared<T>>);

/// A queue for frames of `frame` values. Where only whole frames are written and asked for, only whole ones are read.
pub fn queue<T>(frame: usize) -> (Writer<T>, Reader<T>) {
    let capacity = frame * FRAMES;
    let state = Mutex::new(State { values: VecDeque::with_capacity(capacity), is_closed: false });
    let shared = Arc::new(Shared { state, changed: Condvar::new(), capacity });
    (Writer(Arc::clone(&shared)), Reader(shared))
}

impl<T> Shared<T> {
    fn lock(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn close(&self) {
        self.lock().is_closed = true;
        self.changed.notify_all();
    }
}

impl<T: Copy> Writer<T> {
    /// Waits for room for all of `values`, and says whether the reader is still there.
    pub fn put(&self, mut values: &[T]) -> bool {
        let Shared { changed, capacity, .. } = &*self.0;
        while !values.is_empty() {
            let is_full = |state: &mut State<T>| state.values.len() == *capacity && !state.is_closed;
            let mut state = changed.wait_while(self.0.lock(), is_full).unwrap_or_else(PoisonError::into_inner);
            if state.is_closed {
                return false;
            }
            let (now, later) = values.split_at(values.len().min(capacity - state.values.len()));
            state.values.extend(now);
            drop(state);
            changed.notify_all();
            values = later;
        }
        true
    }
}

impl<T: Copy> Reader<T> {
    /// Gives as many values as are there and fit, 0 at the end, or nothing if none come within `wait`.
    pub fn read_within(&self, wait: Duration, room: &mut [T]) -> Option<usize> {
        let is_empty = |state: &mut State<T>| state.values.is_empty() && !state.is_closed;
        let (mut state, _) =
            self.0.changed.wait_timeout_while(self.0.lock(), wait, is_empty).unwrap_or_else(PoisonError::into_inner);
        if is_empty(&mut state) {
            return None;
        }
        let (count, (first, second)) = (room.len().min(state.values.len()), state.values.as_slices());
        let (front, back) = room[..count].split_at_mut(count.min(first.len()));
        front.copy_from_slice(&first[..front.len()]);
        back.copy_from_slice(&second[..back.len()]);
        if count == state.values.len() {
            // This starts again at the front, so a queue that keeps up stays in the cache.
            state.values.clear();
        } else {
            state.values.drain(..count);
        }
        drop(state);
        self.0.changed.notify_all();
        Some(count)
    }

    /// Waits for values, and gives at least one, or none at the end.
    pub fn take(&self, room: &mut [T]) -> usize {
        loop {
            if let Some(count) = self.read_within(Duration::from_secs(3600), room) {
                return count;
            }
        }
    }
}

impl Source for Reader<Complex32> {
    fn read(&mut self, samples: &mut [Complex32]) -> Result<usize> {
        Ok(self.take(samples))
    }
}

impl Sink for Writer<u8> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if self.put(bytes) { Ok(()) } else { Err(Error::new(Kind::ClosedPipe, "no more samples are wanted")) }
    }

    fn finish(self: Box<Self>) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}

impl<T> Drop for Writer<T> {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl<T> Drop for Reader<T> {
    fn drop(&mut self) {
        self.0.close();
    }
}
