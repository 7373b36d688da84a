//! What a receiver's timestamps say about lost samples.

/// A jump longer than this is not believed to be lost samples.
const LONGEST_GAP_S: f64 = 10.0;

/// How a block's timestamp follows from those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// This many samples are missing before it; usually none.
    Gap(u64),
    /// It makes no sense, and is ignored.
    Glitch,
    /// It continues the last, which made no sense: the clock has been set.
    NewEpoch,
}

#[derive(Debug)]
pub struct Timestamps {
    rate_hz: f64,
    /// The last believed timestamp, and the samples that have come since.
    believed: (i64, u64),
    doubted: Option<(i64, u64)>,
}

impl Timestamps {
    pub fn new(rate_hz: f64, time_ns: i64, len: usize) -> Self {
        Self { rate_hz, believed: (time_ns, len as u64), doubted: None }
    }

    pub fn step(&mut self, time_ns: i64, len: usize) -> Step {
        let gap = |(since_ns, samples): (i64, u64)| {
            (time_ns.saturating_sub(since_ns) as f64 * self.rate_hz / 1e9).round() - samples as f64
        };
        let (block, missing) = ((time_ns, len as u64), gap(self.believed));
        let step = if (0.0..=LONGEST_GAP_S * self.rate_hz).contains(&missing) {
            Step::Gap(missing as u64)
        } else if self.doubted.is_some_and(|doubted| gap(doubted) == 0.0) {
            Step::NewEpoch
        } else {
            Step::Glitch
        };
        (self.believed, self.doubted) = match step {
            Step::Glitch => ((self.believed.0, self.believed.1 + block.1), Some(block)),
            _ => (block, None),
        };
        step
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_glitches_and_a_reset_clock_are_told_apart() {
        let mut stamps = Timestamps::new(1e6, 5_000_000, 100);
        let steps =
            [5_100_000, 5_250_000, i64::MIN, 5_450_000, 0, 100_000, 200_000].map(|time_ns| stamps.step(time_ns, 100));
        assert_eq!(
            steps,
            [Step::Gap(0), Step::Gap(50), Step::Glitch, Step::Gap(0), Step::Glitch, Step::NewEpoch, Step::Gap(0)]
        );
    }
}
