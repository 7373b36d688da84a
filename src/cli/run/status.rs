//! The progress bar or live status line, shown only on a terminal.

use std::io::{self, IsTerminal};
use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::{RecvTimeoutError, bounded};
use indicatif::{ProgressBar, ProgressStyle};

use super::ends::Ends;
use super::plan::Plan;
use super::streams::Live;
use crate::base::units::Si;
use crate::pipeline::Progress;

const REFRESH: Duration = Duration::from_millis(200);

/// A run under way.
pub struct Status {
    pub progress: Progress,
    pub live: Option<Live>,
    pub rate_hz: f64,
    /// From the input to the output, where they are live.
    pub latency_s: Option<f64>,
    pub started: Instant,
    /// The samples that there will be, where that is known.
    total: Option<u64>,
    threads: usize,
}

impl Status {
    pub fn new(ends: &Ends, plan: &Plan, live: Option<Live>) -> Self {
        let rate_hz = ends.setup.builder.rate_hz;
        let latency = match &live {
            Some(Live { chosen, .. }) if chosen.rx.is_some() && chosen.tx.is_some() => Some(chosen.latency_samples),
            _ => plan.job.lock_step.then(|| plan.chain.latency() as u64),
        };
        let latency_s = latency.map(|samples| samples as f64 / rate_hz);
        let (progress, started) = (Progress::default(), Instant::now());
        Self { progress, live, rate_hz, latency_s, started, total: plan.outputs(), threads: plan.job.threads }
    }

    /// Keeps the line up to date while `work` runs.
    pub fn show_during<T>(&self, quiet: bool, work: impl FnOnce() -> T) -> T {
        if quiet || !io::stderr().is_terminal() {
            return work();
        }
        let (bar, template) = match self.total.filter(|_| self.live.is_none()) {
            Some(total) => (ProgressBar::new(total), "{bar:30} {percent:>3}%  {wide_msg}"),
            None => (ProgressBar::no_length(), "{wide_msg}"),
        };
        bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
        let (running, ended) = bounded::<()>(0);
        thread::scope(|scope| {
            scope.spawn(|| {
                while ended.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                    bar.set_message(self.line(self.started.elapsed()));
                    bar.set_position(self.samples());
                }
                bar.finish_and_clear();
            });
            let _running = running;
            work()
        })
    }

    pub fn samples(&self) -> u64 {
        self.progress.samples.load(Ordering::Relaxed)
    }

    pub fn clips(&self) -> u64 {
        self.progress.clipped.load(Ordering::Relaxed)
    }

    /// The share of the signal's duration that the rendering threads had to spare.
    pub fn cpu_headroom(&self) -> f64 {
        let busy_s = self.progress.busy_ns.load(Ordering::Relaxed) as f64 / 1e9;
        1.0 - busy_s / (self.threads as f64 * self.samples().max(1) as f64 / self.rate_hz)
    }

    fn line(&self, elapsed: Duration) -> String {
        let (samples, clips) = (self.samples() as f64, self.clips());
        let Some(Live { counters, .. }) = &self.live else {
            return format!(
                "{:.1} s of signal, {:.3}, {clips} clipped",
                samples / self.rate_hz,
                Si(samples / elapsed.as_secs_f64(), "S/s")
            );
        };
        let [over, under, late, slips] =
            [&counters.overflows, &counters.underflows, &counters.late_packets, &counters.slips]
                .map(|counter| counter.get().map_or("?".into(), |count| count.to_string()));
        let latency = self.latency_s.map_or(String::new(), |latency_s| format!(" lat {:.3}", Si(latency_s, "s")));
        format!(
            "{:.3} over {over} under {under} late {late} slip {slips} clip {clips}{latency} idle {:.0}%",
            Si(samples, "S"),
            100.0 * self.cpu_headroom()
        )
    }
}
