//! What a reader of the scores should know: where the decoder misbehaved, and where the level may have cost score.

use super::decoder::End;
use super::judge::Rule;
use super::results::{Results, Scored};
use crate::text::shell_word;

/// Further warnings of the runs are most likely these again, with other figures.
const MOST_OF_THE_RUNS: usize = 5;

impl Results<'_> {
    pub fn warnings(&self) -> Vec<String> {
        let of_the_level = [self.of_the_gain().or(self.retrial.clone()), self.of_clipping(), self.of_rounding()];
        let of_the_scores = [self.of_missing_numbers(), self.of_extra_lines(), self.of_no_change()];
        let own = of_the_level.into_iter().chain(of_the_scores).flatten();
        self.of_the_runs().into_iter().chain(self.of_the_decoder()).chain(own).collect()
    }

    /// The first run that `is_meant`, and words for all of them such as `3 of 40 runs`.
    fn those(&self, is_meant: impl Fn(&Scored) -> bool) -> Option<(&Scored, String)> {
        let mut meant = self.runs.iter().filter(|scored| is_meant(scored));
        let first = meant.next()?;
        Some((first, format!("{} of {} runs", meant.count() + 1, self.runs.len())))
    }

    fn show(&self, scored: &Scored) -> String {
        format!("--show {} prints the command of the first", shell_word(&self.grid.name(scored.run)))
    }

    fn of_the_runs(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for warning in self.runs.iter().flat_map(|scored| &scored.harm.other_warnings) {
            if warnings.len() < MOST_OF_THE_RUNS && !warnings.contains(warning) {
                warnings.push(warning.clone());
            }
        }
        warnings
    }

    fn of_the_decoder(&self) -> Vec<String> {
        let (judge, mut warnings) = (self.judge, Vec::new());
        let (name, lost) = (judge.decoder.name(), if judge.gives_shares() { "score 0" } else { "have no score" });
        let mut warn = |is_meant: &dyn Fn(End) -> bool, outcome: &str| {
            if let Some((first, runs)) = self.those(|scored| is_meant(scored.verdict.end)) {
                let (end, show) = (first.verdict.end.describe(), self.show(first));
                warnings.push(format!("{name} {end} in {runs}, which {outcome}; {show}"));
            }
        };
        warn(&|end| matches!(end, End::Crashed(_)), lost);
        warn(&|end| matches!(end, End::TimedOut(_)), &format!("{lost} unless a longer --timeout helps"));
        warn(&|end| end == End::Flooded, lost);
        if !matches!(judge.rule, Rule::Exit) {
            warn(&|end| matches!(end, End::Exited(1..)) && end != judge.clean_end, "are scored by what it printed");
        }
        if judge.clean_end != End::Exited(0) {
            warnings.push(format!("{name} {} on the clean input, though it gave a score", judge.clean_end.describe()));
        }
        warnings
    }

    fn of_missing_numbers(&self) -> Option<String> {
        let has_none = |scored: &Scored| scored.verdict.score.is_none() && matches!(scored.verdict.end, End::Exited(_));
        let (first, runs) = self.those(has_none)?;
        Some(format!("{runs} printed no number and are left out, which may flatter the rest; {}", self.show(first)))
    }

    fn of_extra_lines(&self) -> Option<String> {
        let (first, runs) = self.those(|scored| self.judge.gives_shares() && scored.verdict.score > Some(1.0))?;
        Some(format!(
            "{runs} match more lines than the clean input, and so score over 100 %; false or repeated messages \
             flatter the curve, and a --match on the right content leaves false ones out; {}",
            self.show(first)
        ))
    }

    fn of_no_change(&self) -> Option<String> {
        let is_flat = self.points.len() > 1 && self.runs.iter().all(|scored| !self.judge.has_lost(scored.verdict));
        let advice = match self.judge.rule {
            Rule::Exit => "many decoders exit with 0 whatever they find, so give --match or --number",
            _ => "try harder settings, and check that the pattern fits only what is decoded",
        };
        is_flat.then(|| format!("every run scored as the clean input does; {advice}"))
    }

    fn of_the_gain(&self) -> Option<String> {
        let (verdict, gain_db) = self.judge.at_gain.filter(|&it| self.judge.has_lost(it)).zip(self.recipe.gain_db)?;
        let scores = match verdict.score {
            Some(score) if self.judge.gives_shares() => format!("scores {:.0} %", 100.0 * score),
            Some(score) => format!("gives {score} in place of {}", self.judge.clean_score()),
            None => "gives no number".into(),
        };
        let advice = if self.recipe.is_gain_found { "give a higher --gain, though it clips" } else { "try another" };
        Some(format!(
            "the gain of {gain_db} dB alone costs score: with no fading and no noise, the input {scores} at that gain; \
             {advice}"
        ))
    }

    fn of_clipping(&self) -> Option<String> {
        let (_, runs) =
            self.those(|scored| scored.harm.safe_gain_db.is_some() && self.judge.has_lost(scored.verdict))?;
        let safe_db = self.runs.iter().filter_map(|scored| scored.harm.safe_gain_db).reduce(f64::min)?;
        Some(format!(
            "clipping may cost score: {runs} clipped and lost some; --gain {safe_db} avoids it, with any --noise \
             lowered as far"
        ))
    }

    fn of_rounding(&self) -> Option<String> {
        let (first, runs) =
            self.those(|scored| scored.harm.rounding.is_some() && self.judge.has_lost(scored.verdict))?;
        // The rest of a run's warning is advice for that run alone.
        let harm = first.harm.rounding.as_ref()?.split(';').next()?;
        Some(format!(
            "rounding may cost score in {runs}, such as {}, where {harm}; if the decoder reads a wider type, convert \
             the input with `hopfade run --profile none`",
            self.grid.name(first.run)
        ))
    }
}
