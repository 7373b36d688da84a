//! Whether the one gain holds a curve down.
//!
//! A decoder with a fixed threshold may read the clean input at that gain, and still lose every fade. Its curve then
//! levels off early, as if the fading were to blame. So a few runs at the highest SNR are made again, each at the
//! highest gain at which it does not clip.

use super::results::{Results, Scored};
use super::scratch::Scratch;
use super::workers::Workers;

const MOST_RUNS: usize = 10;
/// A rise by this share of the full score is worth a warning.
const LEAST_RISE: f64 = 0.05;

impl Results<'_> {
    /// The warning, if the gain does. A retrial that fails or is stopped says nothing.
    pub(super) fn retry_at_higher_gain(&self, workers: &Workers) -> Option<String> {
        let gain_db = self.recipe.gain_db.filter(|&gain_db| gain_db < 0.0 && !self.recipe.has_absolute_noise)?;
        let full = self.full_score()?;
        let share = |scores: &[f64]| scores.iter().sum::<f64>() / scores.len() as f64 / full;
        let share_of = |runs: &[Scored]| share(&Vec::from_iter(runs.iter().map(|it| it.verdict.score.unwrap_or(0.0))));

        let points = self.runs.chunks(self.grid.seed_count()).map(|runs| &runs[..runs.len().min(MOST_RUNS)]);
        let candidates = points.filter(|runs| {
            let has_clipped = runs.iter().any(|scored| scored.harm.safe_gain_db.is_some());
            self.grid.has_snr_by(f64::max, runs[0].run.point) && !has_clipped && share_of(runs) <= 1.0 - LEAST_RISE
        });
        // A point that fails in part shows a change best.
        let runs = candidates.min_by(|a, b| (share_of(a) - 0.5).abs().total_cmp(&(share_of(b) - 0.5).abs()))?;

        let (scores, failure) = workers.map("runs at a higher gain", runs, |scored| {
            let scratch = Scratch::new()?;
            let faded = self.recipe.fade_at_own_gain(self.grid, scored.run, &scratch)?;
            Ok(self.judge.verdict(&faded, &scratch)?.score.unwrap_or(0.0))
        });
        let (before, after) = (share_of(runs), share(&scores));
        (failure.is_none() && after - before >= LEAST_RISE).then(|| {
            format!(
                "the gain of {gain_db} dB costs score: {} runs, starting with {}, scored {:.0} %, but {:.0} % \
                 when they were made again as loud as possible; lower any fixed threshold of the decoder, or give a higher --gain",
                runs.len(),
                self.grid.name(runs[0].run),
                100.0 * before,
                100.0 * after
            )
        })
    }
}
