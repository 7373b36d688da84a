//! Many small jobs on all cores, with their progress.

use std::io::{self, IsTerminal};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use crate::base::error::{Error, Result};
use crate::host::failure::{failed, fault};
use crate::host::{console, stop};

/// Where messages go to a file, progress is a line this often.
const LINE_EVERY: Duration = Duration::from_secs(5);

pub struct Workers {
    pub threads: usize,
    pub quiet: bool,
}

impl Workers {
    /// What `work` gives for each item, in their order. A failure or Ctrl-C ends it early, with some of them.
    /// `what` names the items in the progress.
    pub fn map<Item: Sync, Made: Send>(
        &self,
        what: &str,
        items: &[Item],
        work: impl Fn(&Item) -> Result<Made> + Sync,
    ) -> (Vec<Made>, Option<Error>) {
        let (next, failure) = (AtomicUsize::new(0), OnceLock::new());
        let (sender, receiver) = crossbeam_channel::unbounded();
        let (mut made, mut progress) = (Vec::new(), Progress::new(what, items.len(), self.quiet));
        thread::scope(|scope| {
            for sender in vec![sender; self.threads.min(items.len())] {
                let (next, failure, work) = (&next, &failure, &work);
                scope.spawn(move || {
                    while failure.get().is_none() && !stop::requested() {
                        let index = next.fetch_add(1, Ordering::Relaxed);
                        match items.get(index).map(work) {
                            Some(Ok(one)) => drop(sender.send((index, one))),
                            Some(Err(error)) => drop(failure.set(error)),
                            None => return,
                        }
                    }
                });
            }
            for one in receiver {
                made.push(one);
                progress.advance();
            }
        });
        progress.bar.finish_and_clear();

        made.sort_by_key(|one| one.0);
        let cause = if stop::requested() { interrupted() } else { failure.into_inner().unwrap_or_else(fault) };
        let failure = (made.len() < items.len()).then_some(cause);
        (made.into_iter().map(|one| one.1).collect(), failure)
    }
}

pub fn interrupted() -> Error {
    failed!("stopped before the end")
}

/// A bar on a terminal, and elsewhere a line now and then.
struct Progress {
    bar: ProgressBar,
    last_line: Option<Instant>,
}

impl Progress {
    fn new(what: &str, total: usize, quiet: bool) -> Self {
        let is_watched = io::stderr().is_terminal();
        let bar = if is_watched && !quiet { ProgressBar::no_length() } else { ProgressBar::hidden() };
        let style = ProgressStyle::with_template("{bar:30} {pos} of {len} {msg}, {eta} left");
        let bar = bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())).with_message(what.to_owned());
        bar.set_length(total as u64);
        Self { bar, last_line: (!is_watched && !quiet).then(Instant::now) }
    }

    fn advance(&mut self) {
        let bar = &self.bar;
        bar.inc(1);
        if self.last_line.is_some_and(|last| last.elapsed() >= LINE_EVERY) {
            let (done, total, left) = (bar.position(), bar.length().unwrap_or(0), HumanDuration(bar.eta()));
            console::message(format_args!("{done} of {total} {}, {left:#} left", bar.message()));
            self.last_line = Some(Instant::now());
        }
    }
}
