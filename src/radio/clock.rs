//! Whether a radio's clock can be believed.

use std::thread;
use std::time::{Duration, Instant};

use super::front::Front;

/// A clock is watched for this long, and must keep the host's time to within this share.
const WATCH: Duration = Duration::from_millis(50);
const TOLERANCE: f64 = 0.02;
/// Watches, of which the first that the host does not interrupt decides.
const WATCHES: usize = 4;

/// Whether a radio's clock is seen to run at the right speed. Some stand still unless they are receiving.
pub fn runs(front: &Front) -> bool {
    // The radio's time, between two of the host's.
    let read = || Some((Instant::now(), front.time_ns().ok()?, Instant::now()));
    let mut keeps_time = false;
    for _ in 0..WATCHES {
        let Some(first) = front.has_clock().then(read).flatten() else { return false };
        thread::sleep(WATCH);
        let Some(second) = read() else { return false };
        let (shortest_s, longest_s) = ((second.0 - first.2).as_secs_f64(), (second.2 - first.0).as_secs_f64());
        let radio_s = second.1.saturating_sub(first.1) as f64 / 1e9;
        keeps_time = (shortest_s * (1.0 - TOLERANCE)..=longest_s * (1.0 + TOLERANCE)).contains(&radio_s);
        if !keeps_time || longest_s < shortest_s * (1.0 + TOLERANCE) {
            break;
        }
    }
    keeps_time
}
