//! The threads that a network's links share.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::task::Task;
use super::{Link, Urgency};
use crate::base::error::Result;
use crate::host::failure::fault;
use crate::host::{priority, stop};
use crate::pipeline::Outcome;
use crate::stream::queue::Bell;

pub struct Pool<'a> {
    links: &'a [Link],
    /// One for each link.
    seats: Vec<Mutex<Seat<'a>>>,
    running: AtomicUsize,
    bell: Arc<Bell>,
}

struct Seat<'a> {
    /// The one is replaced by the other as the link ends.
    task: Option<Task<'a>>,
    outcome: Outcome,
}

impl<'a> Pool<'a> {
    /// `bell` rings when any of the tasks' queues changes.
    pub fn new(links: &'a [Link], tasks: Vec<Task<'a>>, bell: Arc<Bell>) -> Self {
        let seats = tasks.into_iter().map(|task| Mutex::new(Seat { task: Some(task), outcome: Outcome::default() }));
        Self { links, seats: seats.collect(), running: AtomicUsize::new(links.len()), bell }
    }

    /// One thread's share of the links of one kind, until every link has ended. `note` hears of each that fails.
    pub fn work(&self, urgency: Urgency, note: impl Fn(Result<()>)) {
        let _raised = (urgency != Urgency::Offline).then(priority::raise);
        let own = (0..self.links.len()).filter(|&index| self.links[index].urgency == urgency);
        let mut order = Vec::from_iter(own.map(|index| (0, index)));
        while self.running.load(Ordering::Relaxed) > 0 {
            let heard = self.bell.rings();
            // The link that is furthest behind keeps the others waiting, so it comes first.
            order.iter_mut().for_each(|(position, index)| *position = self.links[*index].progress.samples());
            order.sort_unstable();
            match order.iter().find_map(|&(_, index)| self.try_step(index)) {
                Some(result) => note(result),
                None => self.bell.wait(heard, stop::POLL),
            }
        }
        self.bell.ring();
    }

    /// It is none if the link has ended, must wait, or is with another thread.
    fn try_step(&self, index: usize) -> Option<Result<()>> {
        let mut seat = self.seats[index].try_lock().ok()?;
        let task = seat.task.as_mut().filter(|task| task.can_step())?;
        let result = catch_unwind(AssertUnwindSafe(|| task.step())).unwrap_or_else(|_| Err(fault()));
        if !matches!(result, Ok(true)) {
            seat.outcome = seat.task.take()?.end();
            self.running.fetch_sub(1, Ordering::Relaxed);
        }
        Some(result.map(drop))
    }

    pub fn outcomes(self) -> Vec<Outcome> {
        self.seats.into_iter().map(|seat| seat.into_inner().unwrap_or_else(PoisonError::into_inner).outcome).collect()
    }
}
