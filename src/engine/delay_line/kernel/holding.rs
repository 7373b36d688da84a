//! Which taps a time-domain kernel may hold still over a few samples, which is cheaper than moving them.

use crate::engine::delay_line::grid::variance;
use crate::engine::delay_line::paths::Paths;

/// The rms error allowed to holding taps, −72 dB, for the worst signal.
const HOLD_ERROR: f64 = 2.512e-4;

/// How a kernel's taps follow their lines.
#[derive(Clone, Copy, Debug)]
pub struct Holding {
    /// The samples over which a moving tap keeps one value, and those over which a steady tap does.
    pub moving: usize,
    pub steady: usize,
    /// The taps move or not in runs of this many, counted from the first.
    pub run: usize,
}

impl Holding {
    /// The delays of the taps that must move. The rest, the weakest, keep to the budget when steady.
    /// It is `None` if the channel is too fast even with all taps moving.
    pub fn moving_delays(self, paths: &Paths) -> Option<Vec<i64>> {
        // Holding every tap holds each path's gain, which costs the same at every frequency.
        let second_moment = paths.motion().second_moment;
        let left_after_holding = |samples| HOLD_ERROR.powi(2) - second_moment * variance(samples);
        if left_after_holding(self.steady) >= 0.0 {
            return Some(Vec::new());
        }
        let allowed = left_after_holding(self.moving);
        if allowed < 0.0 {
            return None;
        }

        let moments: Vec<[f64; 3]> = paths.paths.iter().map(|path| paths.moments(path)).collect();
        let tap_of = |delay: i64| paths.delays.partition_point(|&other| other < delay);
        let (mut motion, mut power) = (vec![0.0; paths.delays.len()], 0.0);
        for (path, moments) in paths.paths.iter().zip(&moments) {
            for (motion, weight) in motion[tap_of(path.column.first)..].iter_mut().zip(&path.column.weights) {
                *motion += moments[1] * weight * weight;
                power += moments[0] * weight * weight;
            }
        }
        // Each tap ranks with its whole run.
        let run_of = |delay: &i64| (delay - paths.delays[0]) / self.run as i64;
        for run in paths.delays.chunk_by(|a, b| run_of(a) == run_of(b)) {
            let motion = &mut motion[tap_of(run[0])..][..run.len()];
            let total = motion.iter().sum();
            motion.fill(total);
        }
        // At the worst frequency, the errors of one path's taps all add in phase.
        let error_holding = |weakest: f64| -> f64 {
            let errors = paths.paths.iter().zip(&moments).map(|(path, moments)| {
                let taps = motion[tap_of(path.column.first)..].iter().zip(&path.column.weights);
                moments[1] * taps.filter(|tap| *tap.0 <= weakest).map(|tap| tap.1.abs()).sum::<f64>().powi(2)
            });
            errors.sum::<f64>() / power * variance(self.steady)
        };
        let mut ranked = motion.clone();
        ranked.sort_by(f64::total_cmp);
        let weakest_moving =
            ranked.get(ranked.partition_point(|&level| error_holding(level) <= allowed)).unwrap_or(&f64::INFINITY);
        Some(paths.delays.iter().zip(&motion).filter(|tap| tap.1 >= weakest_moving).map(|tap| *tap.0).collect())
    }
}
