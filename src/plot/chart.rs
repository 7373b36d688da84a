//! What a chart holds.

use std::ops::Range;

use super::heat::Heat;

pub(super) type Points = Vec<(f64, f64)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Line,
    Dots,
    /// A thick line through each pair of points.
    Strokes,
    /// The area inside the points, in a pale shade of the colour before it.
    Band,
}

#[derive(Clone, Debug)]
pub(super) struct Series {
    pub label: String,
    pub mark: Mark,
    pub points: Points,
}

/// A chart with labelled axes and a legend. Points that are not finite are left out.
#[derive(Clone, Debug)]
#[must_use]
pub struct Chart {
    pub(super) title: String,
    pub(super) axis_labels: [String; 2],
    pub(super) series: Vec<Series>,
    pub(super) log_y: bool,
    /// Values that the vertical axis must reach, and those that have a line across the chart.
    pub(super) shown: Vec<f64>,
    pub(super) guides: Vec<f64>,
    pub(super) heat: Option<Heat>,
    pub(super) size: (u32, u32),
}

impl Chart {
    /// An empty chart. The labels should give the axes' units.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        let axis_labels = [x_label.into(), y_label.into()];
        Self {
            title: title.into(),
            axis_labels,
            series: Vec::new(),
            log_y: false,
            shown: Vec::new(),
            guides: Vec::new(),
            heat: None,
            size: (560, 380),
        }
    }

    /// Adds a line, in the next colour.
    pub fn line(self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(label, Mark::Line, points)
    }

    /// Adds separate points. They take the colour of a line added just before them.
    pub fn dots(self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(label, Mark::Dots, points)
    }

    /// Makes the vertical axis logarithmic.
    pub fn log_y(self) -> Self {
        Self { log_y: true, ..self }
    }

    /// Fills the chart with colours. `rows` run upwards over `y`, the values in each run across
    /// `x`, and `scale` is the range of values that the colours span.
    pub fn heat_map(self, label: &str, [x, y, scale]: [Range<f64>; 3], rows: Vec<Vec<f64>>) -> Self {
        Self { heat: Some(Heat { label: label.into(), x, y, scale, rows }), ..self }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn strokes(self, label: &str, strokes: impl IntoIterator<Item = [(f64, f64); 2]>) -> Self {
        self.with(label, Mark::Strokes, strokes.into_iter().flatten())
    }

    /// Shades what lies between two lines, in the colour of the series before it.
    #[cfg(feature = "cli")]
    pub(crate) fn band(
        self,
        lower: impl Iterator<Item = (f64, f64)>,
        upper: impl DoubleEndedIterator<Item = (f64, f64)>,
    ) -> Self {
        self.with("", Mark::Band, lower.chain(upper.rev()))
    }

    /// Makes the vertical axis reach these values, whatever the points.
    #[cfg(feature = "cli")]
    pub(crate) fn showing(self, values: impl Into<Vec<f64>>) -> Self {
        Self { shown: values.into(), ..self }
    }

    /// Draws a dashed line across the chart at each of these heights.
    #[cfg(feature = "cli")]
    pub(crate) fn guides(self, values: impl Into<Vec<f64>>) -> Self {
        Self { guides: values.into(), ..self }
    }

    /// Makes the chart as wide as two.
    #[cfg(feature = "cli")]
    pub(crate) fn wide(self, height: u32) -> Self {
        Self { size: (2 * self.size.0, height), ..self }
    }

    fn with(mut self, label: &str, mark: Mark, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.series.push(Series { label: label.into(), mark, points: points.into_iter().collect() });
        self
    }
}
