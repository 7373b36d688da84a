//! The finished points of a sweep, as tables.

use super::curve::{Abscissa, Curve};
use super::grid::{Grid, Run};
use super::interval::Estimate;
use super::judge::{Judge, Verdict};
use super::recipe::{Harm, Recipe};
use crate::text::quantity::Unit;

/// The shares of the clean input's score at which each curve is read off.
pub const LEVELS: [f64; 2] = [0.5, 0.9];

/// Noise can now and then help a decoder to a frame that it misses without.
const MOST_OVER_FULL: f64 = 1.1;

pub type Rows = Vec<Vec<String>>;

pub struct Scored {
    pub run: Run,
    pub verdict: Verdict,
    pub harm: Harm,
}

pub struct Point {
    index: usize,
    /// The runs that have a score.
    runs: usize,
    estimate: Option<Estimate>,
}

pub struct Results<'a> {
    pub(super) grid: &'a Grid,
    pub(super) recipe: &'a Recipe<'a>,
    pub(super) judge: &'a Judge<'a>,
    /// Those of the finished points, in their order.
    pub(super) runs: Vec<Scored>,
    pub points: Vec<Point>,
    /// The warning that runs at a higher gain did better.
    pub(super) retrial: Option<String>,
}

impl<'a> Results<'a> {
    /// A point that lacks a seed is left out: its quick runs may be the ones that fail.
    pub(super) fn new(grid: &'a Grid, recipe: &'a Recipe, judge: &'a Judge, mut runs: Vec<Scored>) -> Self {
        let mut counts = vec![0; grid.point_count()];
        runs.iter().for_each(|scored| counts[scored.run.point] += 1);
        runs.retain(|scored| counts[scored.run.point] == grid.seed_count());

        let scores = |runs: &[Scored]| Vec::from_iter(runs.iter().filter_map(|scored| scored.verdict.score));
        let bounds = |scores: &[f64]| {
            let known = || scores.iter().copied().chain([judge.clean_score()]);
            known().fold(0.0, f64::min)..=known().fold(0.0, f64::max)
        };
        // Nothing says how far a decoder's own number can go, but for how far it went.
        let of_all = bounds(&scores(&runs));
        let point = |runs: &[Scored]| {
            let own = scores(runs);
            let estimate = Estimate::of(&own, if judge.gives_shares() { bounds(&own) } else { of_all.clone() });
            Point { index: runs[0].run.point, runs: own.len(), estimate }
        };
        let points = runs.chunks(grid.seed_count()).map(point).collect();
        Self { grid, recipe, judge, runs, points, retrial: None }
    }

    fn row(&self, point: Option<usize>, rest: impl IntoIterator<Item = String>) -> Vec<String> {
        let varied = self.grid.values(point.unwrap_or(0));
        varied.map(|(axis, value)| if point.is_some() { value.into() } else { axis.key() }).chain(rest).collect()
    }

    fn rows_of_points(&self, number: impl Fn(f64) -> String) -> Rows {
        let header = self.row(None, ["runs", "score", "low", "high"].map(String::from));
        let rows = self.points.iter().map(|point| {
            let figures = point.estimate.map(|it| [it.mean, it.low, it.high].map(&number)).unwrap_or_default();
            self.row(Some(point.index), [point.runs.to_string()].into_iter().chain(figures))
        });
        [header].into_iter().chain(rows).collect()
    }

    /// A row for each point, for people to read.
    pub fn table(&self) -> Rows {
        let is_share = self.judge.gives_shares();
        self.rows_of_points(|score| if is_share { format!("{:.1} %", 100.0 * score) } else { digits(score, 4) })
    }

    /// The same for programs.
    pub fn table_csv(&self) -> String {
        csv(&self.rows_of_points(|score| digits(score, 6)))
    }

    /// A row for each run.
    pub fn runs_csv(&self) -> String {
        let header = self.row(None, ["seed", "score", "decoder", "command"].map(String::from));
        let rows = self.runs.iter().map(|&Scored { run, verdict, .. }| {
            let score = verdict.score.map(|score| score.to_string()).unwrap_or_default();
            let command = self.judge.decoder.reproduction(self.recipe, self.grid, run);
            self.row(Some(run.point), [run.seed.to_string(), score, verdict.end.describe(), command])
        });
        csv(&Vec::from_iter([header].into_iter().chain(rows)))
    }

    /// None where no axis has numbers.
    pub(super) fn curves(&self) -> Option<(Abscissa, Vec<Curve>)> {
        let abscissa = Abscissa::of(self.grid)?;
        let estimates = self.points.iter().filter_map(|point| Some((point.index, point.estimate?)));
        let curves = abscissa.curves(self.grid, estimates);
        (!curves.is_empty()).then_some((abscissa, curves))
    }

    /// The score that counts as 100 %. For a number it is the clean input's, if that is about the most that any point
    /// has. That holds for a count of frames, and not for an error rate.
    pub(super) fn full_score(&self) -> Option<f64> {
        let full = self.judge.clean_score();
        let mut means = self.points.iter().filter_map(|point| point.estimate).map(|estimate| estimate.mean);
        (self.judge.gives_shares() || (full > 0.0 && means.all(|mean| mean <= full * MOST_OVER_FULL))).then_some(full)
    }

    /// For each curve, where it reaches each of the [`LEVELS`].
    pub fn crossings(&self) -> Option<Rows> {
        let ((abscissa, curves), full) = self.curves().zip(self.full_score())?;
        let row = |label: &str, cells: [String; 2]| {
            Vec::from_iter((self.grid.axes.len() > 1).then(|| label.to_owned()).into_iter().chain(cells))
        };
        let header = row("curve", LEVELS.map(|level| format!("{} for {} %", abscissa.key, 100.0 * level)));
        let rows = curves.iter().map(|curve| row(&curve.label, LEVELS.map(|it| abscissa.crossing(curve, it * full))));
        Some([header].into_iter().chain(rows).collect())
    }
}

/// With at most so many significant digits.
fn digits(value: f64, count: usize) -> String {
    format!("{value:.0$e}", count - 1).parse().unwrap_or(value).to_string()
}

fn csv(rows: &Rows) -> String {
    let units = [Unit::Hertz, Unit::Seconds, Unit::Decibels, Unit::MetresPerSecond, Unit::Number];
    let cell = |text: &String| {
        // A spreadsheet would take a name that starts like a formula for one.
        let is_formula = text.starts_with(['=', '+', '-', '@']) && units.iter().all(|unit| unit.parse(text).is_err());
        let text = if is_formula { format!("'{text}") } else { text.clone() };
        if text.contains([',', '"', '\n', '\r']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
    };
    rows.iter().map(|row| Vec::from_iter(row.iter().map(cell)).join(",") + "\n").collect()
}
