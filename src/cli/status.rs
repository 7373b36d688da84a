//! The progress bar or live status line of a rig with one link, shown only on a terminal.

use std::io::{self, IsTerminal};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::{RecvTimeoutError, bounded};
use indicatif::{ProgressBar, ProgressStyle};

use crate::base::units::Si;
use crate::rig::Rig;

const REFRESH: Duration = Duration::from_millis(200);

/// Keeps the line up to date while `work` runs.
pub fn show_during<T>(rig: &Rig, work: impl FnOnce() -> T) -> T {
    if rig.description.quiet || !rig.is_lone() || !io::stderr().is_terminal() {
        return work();
    }
    let (bar, template) = match rig.output_count(0).filter(|_| rig.radios.is_empty()) {
        Some(total) => (ProgressBar::new(total), "{bar:30} {percent:>3}%  {wide_msg}"),
        None => (ProgressBar::no_length(), "{wide_msg}"),
    };
    bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
    let ((running, ended), started) = (bounded::<()>(0), Instant::now());
    thread::scope(|scope| {
        scope.spawn(|| {
            while ended.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                bar.set_message(line(rig, started.elapsed()));
                bar.set_position(rig.links[0].progress.samples());
            }
            bar.finish_and_clear();
        });
        let _running = running;
        work()
    })
}

fn line(rig: &Rig, elapsed: Duration) -> String {
    let (samples, clips) = (rig.links[0].progress.samples() as f64, rig.links[0].progress.clips());
    let Some(counters) = rig.radios.first().and_then(|pair| pair.counters.as_ref()) else {
        return format!(
            "{:.1} s of signal, {:.3}, {clips} clipped",
            samples / rig.rate_hz,
            Si(samples / elapsed.as_secs_f64(), "S/s")
        );
    };
    let [over, under, late, slips] =
        [&counters.overflows, &counters.underflows, &counters.late_packets, &counters.slips]
            .map(|counter| counter.get().map_or("?".into(), |count| count.to_string()));
    let latency =
        rig.latency(0).map_or(String::new(), |latency| format!(" lat {:.3}", Si(latency as f64 / rig.rate_hz, "s")));
    format!(
        "{:.3} over {over} under {under} late {late} slip {slips} clip {clips}{latency} idle {:.0}%",
        Si(samples, "S"),
        100.0 * rig.cpu_headroom()
    )
}
