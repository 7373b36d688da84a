//! A look at the samples of a running stream, which never makes it wait or allocate.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use num_complex::Complex32;

use crate::engine::window::{Planes, Spans, count};

const SAMPLES: usize = 4096;
/// What a scope holds once it is looked at: the last shot and the next.
pub const BYTES: u64 = 4 * (SAMPLES * size_of::<Complex32>()) as u64;

/// Unbroken samples of the first antenna at each end.
#[derive(Clone, Debug)]
pub struct Shot {
    pub input: Vec<Complex32>,
    pub output: Vec<Complex32>,
}

#[derive(Debug, Default)]
pub struct Scope(Mutex<State>);

#[derive(Debug, Default)]
struct State {
    /// The shot that is being taken, how much of it there is, and the output that would continue it.
    taking: Option<Shot>,
    filled: usize,
    next: i64,
    last: Option<Shot>,
}

impl Scope {
    /// The newest whole shot. Asking for it starts the next.
    pub fn look(&self) -> Option<Shot> {
        let mut state = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if state.taking.is_none() || state.filled == SAMPLES {
            let empty = Shot { input: vec![Complex32::ZERO; SAMPLES], output: vec![Complex32::ZERO; SAMPLES] };
            (state.last, state.filled) = (state.taking.replace(empty), 0);
        }
        state.last.clone()
    }

    /// Offers the `frames` of a sum, which has no one input. The shot's input is silence.
    pub fn offer_sum(&self, outputs: Range<i64>, frames: &[Complex32]) {
        self.offer(Spans::new(0, &[], 1), 0, outputs, frames);
    }

    /// Offers the `frames` of some outputs, and the input from `first_input` on that they were made of.
    pub fn offer(&self, input: Spans, first_input: i64, outputs: Range<i64>, frames: &[Complex32]) {
        let Ok(mut state) = self.0.try_lock() else { return };
        let State { taking: Some(shot), filled: filled @ ..SAMPLES, next, .. } = &mut *state else { return };
        let start = if *next == outputs.start { *filled } else { 0 };
        let place = start..SAMPLES.min(start + count(&outputs));
        input.copy_to(first_input, Planes::new(&mut shot.input[place.clone()], 1));
        let samples = frames.iter().step_by(frames.len() / count(&outputs));
        shot.output[place.clone()].iter_mut().zip(samples).for_each(|(kept, sample)| *kept = *sample);
        (*filled, *next) = (place.end, outputs.end);
    }
}
