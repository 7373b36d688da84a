//! The page of a sweep: its curves, where they reach 50 and 90 %, and its table.

use super::curve::{Abscissa, Curve};
use super::interval::Estimate;
use super::results::{LEVELS, Results};
use crate::plot::{Chart, Page};

/// More curves than this are hard to tell apart under their bands, and go on to another chart.
const CURVES_PER_CHART: usize = 4;
const CHART_HEIGHT: u32 = 460;

impl Results<'_> {
    /// `facts` are rows that say what was swept.
    pub fn page(&self, facts: &[[String; 2]]) -> Page {
        let mut page = Page::new(&self.title());
        if self.points.len() < self.grid.point_count() {
            let (finished, all) = (self.points.len(), self.grid.point_count());
            page = page.text(&format!("This sweep stopped early, with {finished} of its {all} points."));
        }
        page = self.charts().into_iter().fold(page, Page::chart).text(&format!(
            "Each point is the mean over {} seeds, and its band is the 95 % interval. More seeds narrow it.",
            self.grid.seed_count()
        ));
        if let Some(crossings) = self.crossings() {
            page = page.heading("Where each curve reaches 50 and 90 %").table(&crossings);
            page = page.text("In brackets are the places at which the edges of its band do.");
        }
        let warnings = self.warnings();
        if !warnings.is_empty() {
            page = warnings.iter().fold(page.heading("Warnings"), |page, warning| page.text(warning));
        }
        page.heading("What was run").facts(facts).heading("Points").table(&self.table())
    }

    fn title(&self) -> String {
        let input = self.recipe.input.file_name().unwrap_or_default().to_string_lossy();
        format!("{} on {input}", self.judge.decoder.name().trim_matches('`'))
    }

    /// There are none where no axis has numbers.
    pub fn charts(&self) -> Vec<Chart> {
        let Some((abscissa, curves)) = self.curves() else { return Vec::new() };
        curves.chunks(CURVES_PER_CHART).map(|curves| self.chart(&abscissa, curves)).collect()
    }

    fn chart(&self, abscissa: &Abscissa, curves: &[Curve]) -> Chart {
        let name = if abscissa.key == "snr" { "SNR" } else { &abscissa.key };
        let x_label = if abscissa.unit.is_empty() { name.into() } else { format!("{name} ({})", abscissa.unit) };
        let (y_label, scale) = if self.judge.gives_shares() { ("score (%)", 100.0) } else { ("score", 1.0) };
        let mut chart = Chart::new(&format!("Score against {name}"), &x_label, y_label).wide(CHART_HEIGHT);
        if let Some(full) = self.full_score() {
            chart = chart.showing([0.0, scale * full]).guides(LEVELS.map(|level| level * scale * full));
        }
        for curve in curves {
            let edge = |of: fn(&Estimate) -> f64| curve.points.iter().map(move |point| (point.0, scale * of(&point.1)));
            chart = chart.line(&curve.label, edge(|it| it.mean)).dots("", edge(|it| it.mean));
            chart = chart.band(edge(|it| it.low), edge(|it| it.high));
        }
        chart
    }
}
