//! A bounded queue of values from one thread to others, which takes and gives them in any amounts.
//! Each reader gets every value.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use bytemuck::Pod;
use num_complex::Complex32;

use super::{Sink, Source};
use crate::base::error::{Error, Kind, Result};
use crate::base::heap;

/// The frames that a socket's queue holds: over ten of srsRAN's at its highest rate.
pub const FRAMES: usize = 1 << 18;

/// Wakes threads that serve many queues, and so cannot wait on any one of them.
#[derive(Default)]
pub struct Bell {
    rings: Mutex<u64>,
    rung: Condvar,
}

impl Bell {
    pub fn rings(&self) -> u64 {
        *self.rings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn ring(&self) {
        *self.rings.lock().unwrap_or_else(PoisonError::into_inner) += 1;
        self.rung.notify_all();
    }

    /// Waits until it has rung more often than `heard`, or for `most`.
    pub fn wait(&self, heard: u64, most: Duration) {
        let rings = self.rings.lock().unwrap_or_else(PoisonError::into_inner);
        drop(self.rung.wait_timeout_while(rings, most, |rings| *rings == heard));
    }
}

struct Shared<T> {
    state: Mutex<State<T>>,
    changed: Condvar,
    capacity: usize,
}

struct State<T> {
    values: VecDeque<T>,
    /// How many of them each reader has had, or none once it has been dropped.
    taken: Vec<Option<usize>>,
    is_writing: bool,
}

/// Dropping it ends the stream, once the readers have had the rest.
pub struct Writer<T> {
    shared: Arc<Shared<T>>,
    bell: Option<Arc<Bell>>,
}

pub struct Reader<T> {
    shared: Arc<Shared<T>>,
    number: usize,
    bell: Option<Arc<Bell>>,
}

/// A queue of `capacity` values, with one reader. Where that is whole frames, and only whole frames are written and
/// asked for, only whole ones are read.
pub fn queue<T: Pod>(capacity: usize) -> (Writer<T>, Reader<T>) {
    let writer = Writer::new(capacity);
    let reader = writer.reader();
    (writer, reader)
}

impl<T> Shared<T> {
    fn lock(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn tell(&self, bell: &Option<Arc<Bell>>) {
        self.changed.notify_all();
        bell.iter().for_each(|bell| bell.ring());
    }
}

impl<T> State<T> {
    fn is_read(&self) -> bool {
        self.taken.iter().any(Option::is_some)
    }

    fn waiting_for(&self, reader: usize) -> usize {
        self.values.len() - self.taken[reader].unwrap_or(0)
    }

    /// Lets go of what every reader has had.
    fn release(&mut self) {
        let count = self.taken.iter().flatten().copied().min().unwrap_or(self.values.len());
        self.taken.iter_mut().flatten().for_each(|taken| *taken -= count);
        if count == self.values.len() {
            // This starts again at the front, so a queue that keeps up stays in the cache.
            self.values.clear();
        } else {
            self.values.drain(..count);
        }
    }
}

impl<T: Pod> Writer<T> {
    /// A queue that has no reader yet.
    pub fn new(capacity: usize) -> Self {
        let mut values = VecDeque::from(heap::zeros(capacity));
        values.clear();
        let state = Mutex::new(State { values, taken: Vec::new(), is_writing: true });
        Self { shared: Arc::new(Shared { state, changed: Condvar::new(), capacity }), bell: None }
    }

    pub fn reader(&self) -> Reader<T> {
        let taken = &mut self.shared.lock().taken;
        taken.push(Some(0));
        Reader { shared: Arc::clone(&self.shared), number: taken.len() - 1, bell: None }
    }

    /// Has it ring a bell whenever it gives the readers something new.
    pub fn ringing(mut self, bell: &Arc<Bell>) -> Self {
        self.bell = Some(Arc::clone(bell));
        self
    }

    /// Whether so many values can be put without waiting.
    pub fn has_room(&self, count: usize) -> bool {
        self.shared.lock().values.len() + count <= self.shared.capacity
    }
}

impl<T: Copy> Writer<T> {
    /// Waits for room for all of `values`, and says whether any reader is still there.
    pub fn put(&self, mut values: &[T]) -> bool {
        let Shared { changed, capacity, .. } = &*self.shared;
        while !values.is_empty() {
            let is_full = |state: &mut State<T>| state.values.len() == *capacity;
            let mut state = changed.wait_while(self.shared.lock(), is_full).unwrap_or_else(PoisonError::into_inner);
            if !state.is_read() {
                return false;
            }
            let (now, later) = values.split_at(values.len().min(capacity - state.values.len()));
            state.values.extend(now);
            drop(state);
            self.shared.tell(&self.bell);
            values = later;
        }
        true
    }
}

impl<T> Reader<T> {
    /// Has it ring a bell whenever it makes room.
    pub fn ringing(mut self, bell: &Arc<Bell>) -> Self {
        self.bell = Some(Arc::clone(bell));
        self
    }

    /// How many values it can have without waiting, which is 0 at the end; or none if it would wait.
    pub fn ready(&self) -> Option<usize> {
        let state = self.shared.lock();
        Some(state.waiting_for(self.number)).filter(|&count| count > 0 || !state.is_writing)
    }
}

impl<T: Copy> Reader<T> {
    /// Gives as many values as are there and fit, 0 at the end, or nothing if none come within `wait`.
    pub fn read_within(&self, wait: Duration, room: &mut [T]) -> Option<usize> {
        let must_wait = |state: &mut State<T>| state.waiting_for(self.number) == 0 && state.is_writing;
        let waited = self.shared.changed.wait_timeout_while(self.shared.lock(), wait, must_wait);
        let (mut state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        if must_wait(&mut state) {
            return None;
        }
        let (count, taken) = (room.len().min(state.waiting_for(self.number)), state.taken[self.number].unwrap_or(0));
        let (first, second) = state.values.as_slices();
        let (first, second) = (&first[taken.min(first.len())..], &second[taken.saturating_sub(first.len())..]);
        let (front, back) = room[..count].split_at_mut(count.min(first.len()));
        front.copy_from_slice(&first[..front.len()]);
        back.copy_from_slice(&second[..back.len()]);
        state.taken[self.number] = Some(taken + count);
        state.release();
        drop(state);
        self.shared.tell(&self.bell);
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

impl Sink for Arc<Writer<u8>> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if self.put(bytes) { Ok(()) } else { Err(Error::new(Kind::ClosedPipe, "no more samples are wanted")) }
    }

    fn finish(self: Box<Self>) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}

impl<T> Drop for Writer<T> {
    fn drop(&mut self) {
        self.shared.lock().is_writing = false;
        self.shared.tell(&self.bell);
    }
}

impl<T> Drop for Reader<T> {
    fn drop(&mut self) {
        let mut state = self.shared.lock();
        state.taken[self.number] = None;
        state.release();
        drop(state);
        self.shared.tell(&self.bell);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_reader_gets_every_value_and_the_slowest_holds_the_room() {
        let (writer, fast) = queue::<u8>(4);
        let (slow, mut room) = (writer.reader(), [0; 4]);
        assert!(writer.put(&[1, 2, 3]));
        assert_eq!((fast.take(&mut room), fast.ready(), writer.has_room(2)), (3, None, false));
        assert_eq!(slow.take(&mut room[..2]), 2);
        // These wrap round the end of the buffer.
        assert!(writer.put(&[4, 5, 6]));
        assert_eq!((fast.take(&mut room), &room[..3]), (3, &[4, 5, 6][..]));
        drop(fast);
        assert_eq!((slow.take(&mut room), room), (4, [3, 4, 5, 6]));
        drop(slow);
        assert!(!writer.put(&[7]));
    }
}
