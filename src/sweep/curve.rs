//! The points of a sweep as curves along one of its axes, and where each reaches a level.

use super::grid::Grid;
use super::interval::Estimate;
use crate::text::quantity::Unit;

/// The axis that curves run along.
pub struct Abscissa {
    axis: usize,
    pub key: String,
    /// The axis's values in this unit.
    values: Vec<f64>,
    pub unit: &'static str,
}

pub struct Curve {
    /// The values of the other axes.
    pub label: String,
    /// In rising order, and at least one.
    pub points: Vec<(f64, Estimate)>,
}

impl Abscissa {
    /// The SNR or the noise if it is varied, and else the last axis of numbers.
    pub fn of(grid: &Grid) -> Option<Self> {
        let preferred = ["snr", "noise"].into_iter().filter_map(|key| grid.axis_of(key));
        let mut axes = preferred.chain((0..grid.axes.len()).rev()).filter(|&axis| grid.axes[axis].values.len() > 1);
        let (axis, numbers) = axes.find_map(|axis| Some((axis, grid.axes[axis].numbers()?)))?;
        let (unit, scale) = match grid.axes[axis].unit() {
            Unit::Seconds => ("µs", 1e6),
            Unit::MetresPerSecond => ("km/h", 3.6),
            Unit::Number => ("", 1.0),
            unit => (unit.base_name(), 1.0),
        };
        Some(Self { axis, key: grid.axes[axis].key(), values: numbers.iter().map(|n| n * scale).collect(), unit })
    }

    /// From the estimates of some points of the grid.
    pub fn curves(&self, grid: &Grid, estimates: impl Iterator<Item = (usize, Estimate)>) -> Vec<Curve> {
        let mut curves: Vec<Curve> = Vec::new();
        for (point, estimate) in estimates {
            let others = grid.values(point).filter(|(axis, _)| axis.key() != self.key);
            let label = Vec::from_iter(others.map(|(axis, value)| format!("{} {value}", axis.key()))).join(", ");
            let point = (self.values[grid.place(point, self.axis)], estimate);
            match curves.iter_mut().rfind(|curve| curve.label == label) {
                Some(curve) => curve.points.push(point),
                None => curves.push(Curve { label, points: vec![point] }),
            }
        }
        curves.iter_mut().for_each(|curve| curve.points.sort_by(|a, b| a.0.total_cmp(&b.0)));
        curves
    }

    /// Where a curve reaches a level, with the places at which the two edges of its interval do.
    /// A curve that falls, as with speed, is followed from its far end.
    pub fn crossing(&self, curve: &Curve, level: f64) -> String {
        if curve.points.len() < self.values.len() {
            return "points are missing".into();
        }
        let mut points = curve.points.clone();
        let falls = self.key != "snr" && points[0].1.mean > points[points.len() - 1].1.mean;
        if falls {
            points.reverse();
        }
        let (first, last) = (points[0].0, points[points.len() - 1].0);
        let [before, beyond] = if falls { ["over", "under"] } else { ["under", "over"] };
        let place = |edge: fn(&Estimate) -> f64| crossing(points.iter().map(|point| (point.0, edge(&point.1))), level);
        let text = |crossing| match crossing {
            Crossing::Before => format!("{before} {}", self.rounded(first)),
            Crossing::At(value) => self.rounded(value),
            Crossing::Beyond => format!("{beyond} {}", self.rounded(last)),
        };
        let mut ends = [place(|estimate| estimate.high), place(|estimate| estimate.low)];
        if falls {
            ends.reverse();
        }
        let own = match place(|estimate| estimate.mean) {
            Crossing::Beyond => "not reached".into(),
            own => format!("{} {}", text(own), self.unit).trim_end().to_owned(),
        };
        if ends[0] == ends[1] { own } else { format!("{own} ({} to {})", text(ends[0]), text(ends[1])) }
    }

    /// To about a hundredth of the axis's length.
    fn rounded(&self, value: f64) -> String {
        let [low, high] = [f64::min, f64::max].map(|pick| self.values.iter().copied().reduce(pick).unwrap_or(0.0));
        let decimals = (2.0 - (high - low).log10().floor()).clamp(0.0, 9.0) as usize;
        let rounded: f64 = format!("{value:.decimals$}").parse().unwrap_or(value);
        format!("{:.decimals$}", rounded + 0.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Crossing {
    Before,
    At(f64),
    Beyond,
}

/// Where lines through the points rise to `level` for good.
fn crossing(points: impl Iterator<Item = (f64, f64)>, level: f64) -> Crossing {
    let points = Vec::from_iter(points);
    // A mean such as 18 of 20 may round to just under its 90 %.
    let Some(last_below) = points.iter().rposition(|point| point.1 < level * (1.0 - 1e-12)) else {
        return Crossing::Before;
    };
    match points[last_below..] {
        [(x0, y0), (x1, y1), ..] => Crossing::At(x0 + (x1 - x0) * (level - y0) / (y1 - y0)),
        _ => Crossing::Beyond,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn crossings(key: &str, means: &[f64]) -> [String; 2] {
        let values = Vec::from_iter((0..means.len()).map(|index| 10.0 * index as f64));
        let estimate = |&mean: &f64| Estimate { mean, low: mean - 0.15, high: mean + 0.15 };
        let curve =
            Curve { label: "".into(), points: values.iter().copied().zip(means.iter().map(estimate)).collect() };
        let abscissa = Abscissa { axis: 0, key: key.into(), values, unit: "u" };
        [0.5, 0.9].map(|level| abscissa.crossing(&curve, level))
    }

    #[test]
    fn a_level_is_placed_between_points_and_never_outside_them() {
        assert_eq!(crossings("snr", &[0.0, 0.0, 1.0]), ["15.0 u (13.5 to 16.5)", "19.0 u (17.5 to over 20.0)"]);
        assert_eq!(crossings("snr", &[0.7, 0.7]), ["under 0.0 u", "not reached"]);
        assert_eq!(crossings("snr", &[1.0, 0.0, 1.0])[0], "15.0 u (13.5 to 16.5)");
        assert_eq!(crossings("doppler", &[1.0, 0.0]), ["5.0 u (3.5 to 6.5)", "1.0 u (under 0.0 to 2.5)"]);
    }
}
