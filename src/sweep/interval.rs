//! The 95 % interval of a mean of scores that lie within known bounds.
//!
//! The spread of a few runs says nothing of a rare one: 20 of 20 is no proof of 100 %. So each end of the interval
//! supposes one more run, at the bound on that side. It is then a quantile of the mean of all these runs, over weights
//! that are drawn uniformly. For scores of 0 and 1 this is exactly Clopper and Pearson's interval, and it is narrower
//! for scores in between.

use std::ops::RangeInclusive;

/// The probability that is left out at each end.
const TAIL: f64 = 0.025;
/// These place an end within 10⁻⁶ of the bounds' width.
const HALVINGS: usize = 20;

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub mean: f64,
    pub low: f64,
    pub high: f64,
}

impl Estimate {
    /// None for no scores.
    pub fn of(scores: &[f64], bounds: RangeInclusive<f64>) -> Option<Self> {
        let end = |bound: f64, probability: f64| quantile(&[scores, &[bound]].concat(), probability);
        (!scores.is_empty()).then(|| Self {
            mean: scores.iter().sum::<f64>() / scores.len() as f64,
            low: end(*bounds.start(), TAIL),
            high: end(*bounds.end(), 1.0 - TAIL),
        })
    }
}

/// Of the weighted mean of `values`.
fn quantile(values: &[f64], probability: f64) -> f64 {
    let [mut low, mut high] = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(0.0));
    for _ in 0..HALVINGS {
        let middle = low.midpoint(high);
        if probability_below(values, middle) < probability { low = middle } else { high = middle }
    }
    low.midpoint(high)
}

/// That the weighted mean is below `limit`. This is the share of a simplex on one side of a plane, by Varsi's
/// recurrence. Each step is a mean of two earlier ones, so no error grows.
fn probability_below(values: &[f64], limit: f64) -> f64 {
    let (below, above): (Vec<f64>, Vec<f64>) = values.iter().map(|value| value - limit).partition(|&gap| gap < 0.0);
    let mut shares = vec![0.0; above.len()];
    for under in &below {
        let mut previous = 1.0;
        for (share, over) in shares.iter_mut().zip(&above) {
            *share = (over * *share - under * previous) / (over - under);
            previous = *share;
        }
    }
    shares.last().copied().unwrap_or(1.0)
}

#[cfg(test)]
mod tests {
    use super::Estimate;
    use crate::propagation::random::Draws;

    fn of(scores: &[f64]) -> Estimate {
        Estimate::of(scores, 0.0..=1.0).unwrap()
    }

    /// The probability of at most `most` successes.
    fn binomial(trials: usize, most: usize, chance: f64) -> f64 {
        let ways = |count: usize| (0..count).map(|k| (trials - k) as f64 / (k + 1) as f64).product::<f64>();
        (0..=most).map(|k| ways(k) * chance.powi(k as i32) * (1.0 - chance).powi((trials - k) as i32)).sum()
    }

    #[test]
    fn passes_and_failures_get_clopper_and_pearsons_interval() {
        for (trials, passes) in [(1, 0), (1, 1), (5, 0), (5, 2), (20, 20), (20, 13), (300, 1), (300, 150)] {
            let Estimate { low, high, .. } = of(&Vec::from_iter((0..trials).map(|run| f64::from(run < passes))));
            assert!(if passes == 0 { low == 0.0 } else { (binomial(trials, passes - 1, low) - 0.975).abs() < 1e-3 });
            assert!(if passes == trials { high == 1.0 } else { (binomial(trials, passes, high) - 0.025).abs() < 1e-3 });
        }
    }

    #[test]
    fn equal_scores_leave_room_for_a_rare_run() {
        let (Estimate { low, high, .. }, kept) = (of(&[0.8; 10]), 0.025_f64.powf(0.1));
        assert!((low - 0.8 * kept).abs() < 1e-5 && (high - (1.0 - 0.2 * kept)).abs() < 1e-5, "{low} {high}");
    }

    /// Each is a score by its quantile, and its mean. The spread of the runs alone would miss the first two most often.
    #[test]
    fn the_true_mean_is_inside_at_least_95_times_in_100() {
        type Case = (fn(f64) -> f64, f64);
        let cases: [Case; 4] = [
            (|u| if u < 0.05 { 0.0 } else { 0.98 }, 0.931),
            (|u| u.powi(19), 0.05),
            (|u| u, 0.5),
            (|u| (4.0 * u).floor() / 3.0, 0.5),
        ];
        let mut draws = Draws::new(1, 0);
        for (score, mean) in cases {
            for runs in [2, 5, 20] {
                let estimates = (0..400).map(|_| of(&Vec::from_iter((0..runs).map(|_| score(draws.uniform())))));
                let misses = estimates.filter(|estimate| !(estimate.low..=estimate.high).contains(&mean)).count();
                assert!(misses <= 20, "{misses} of 400 miss {mean} with {runs} runs");
            }
        }
    }
}
