//! Drawing a chart with plotters.

use std::error::Error;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::chart::{Chart, Mark, Points, Series};
use super::heat::Heat;
use crate::base::error::{self, Kind};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn<T> = Result<T, Box<dyn Error>>;

/// Colours that stay apart for colour-blind readers.
const COLOURS: [RGBColor; 5] =
    [RGBColor(0, 102, 170), RGBColor(214, 96, 0), RGBColor(0, 140, 100), RGBColor(170, 70, 150), RGBColor(70, 70, 70)];
const STROKE_COLOUR: RGBColor = RGBColor(235, 30, 70);
const FONT: &str = "sans-serif";
const BAR_WIDTH: u32 = 84;
const LEGEND_ROW: i32 = 17;

impl Chart {
    /// The chart as an SVG document.
    pub fn to_svg(&self) -> error::Result<String> {
        svg(self).map_err(|cause| error::Error::new(Kind::Failed, format!("cannot draw `{}`: {cause}", self.title)))
    }
}

fn svg(chart: &Chart) -> Drawn<String> {
    let (mut svg, mut images) = (String::new(), String::new());
    {
        let root = SVGBackend::with_string(&mut svg, chart.size).into_drawing_area();
        root.draw_text(&chart.title, &(FONT, 20).into_font().into(), (12, 8))?;
        let body = root.split_vertically(legend(&root, chart)?).1;
        let (plot, bar) = body.split_horizontally(chart.size.0 - if chart.heat.is_some() { BAR_WIDTH } else { 0 });
        let pixels = axes_and_series(&plot, chart)?;
        if let Some(heat) = &chart.heat {
            images = heat.image(pixels)? + &heat.bar().image(colour_bar(&bar, heat)?)?;
        }
        root.present()?;
    }
    // The background and the images go under everything else.
    let body = svg.find('>').map_or(0, |end| end + 1);
    svg.insert_str(body, &format!(r#"<rect width="100%" height="100%" fill="white"/>{images}"#));
    Ok(svg)
}

/// The series with their colours.
fn coloured(chart: &Chart) -> impl Iterator<Item = (&Series, RGBColor)> {
    let (mut next, mut after_line) = (0, false);
    chart.series.iter().map(move |series| {
        next += usize::from(!(series.mark == Mark::Band || (after_line && series.mark == Mark::Dots)));
        after_line = series.mark == Mark::Line;
        (series, if series.mark == Mark::Strokes { STROKE_COLOUR } else { COLOURS[(next - 1) % COLOURS.len()] })
    })
}

/// Draws the legend under the title, where it covers no data, and returns the height used.
fn legend(root: &Area, chart: &Chart) -> Drawn<i32> {
    let (mut x, mut y) = (14, 40);
    for (series, colour) in coloured(chart).filter(|(series, _)| !series.label.is_empty()) {
        let width = 38 + 7 * series.label.chars().count() as i32;
        if x > 14 && x + width > chart.size.0 as i32 {
            (x, y) = (14, y + LEGEND_ROW);
        }
        match series.mark {
            Mark::Dots => root.draw(&Circle::new((x + 10, y), 3, colour.filled()))?,
            mark => root.draw(&PathElement::new(
                [(x, y), (x + 20, y)],
                colour.stroke_width(if mark == Mark::Line { 2 } else { 4 }),
            ))?,
        }
        root.draw_text(&series.label, &(FONT, 15).into_font().into(), (x + 25, y - 5))?;
        x += width;
    }
    Ok(if chart.series.is_empty() { 28 } else { y + 6 })
}

/// Returns the pixels within the axes.
fn axes_and_series(area: &Area, chart: &Chart) -> Drawn<(Range<i32>, Range<i32>)> {
    let shown = |series: &Series| -> Points {
        let points = series.points.iter().map(|&(x, y)| (x, if chart.log_y { y.log10() } else { y }));
        points.filter(|(x, y)| x.is_finite() && y.is_finite()).collect()
    };
    let all: Points = chart.series.iter().flat_map(shown).collect();
    let (x, y) = match &chart.heat {
        Some(heat) => (heat.x.clone(), heat.y.clone()),
        None => (
            extent(all.iter().map(|point| point.0), 0.0),
            extent(all.iter().map(|point| point.1).chain(chart.shown.iter().copied()), 0.05),
        ),
    };
    let y = if chart.log_y { y.start.floor()..y.end.ceil() } else { y };
    let y_ticks = if chart.log_y { ((y.end - y.start) as usize + 1).min(10) } else { 8 };
    let across = [x.start, x.end];
    let mut axes = ChartBuilder::on(area)
        .margin(10)
        .margin_right(20)
        .x_label_area_size(40)
        .y_label_area_size(62)
        .build_cartesian_2d(x, y)?;

    let y_tick = |value: &f64| if chart.log_y { format!("1e{}", tick(value)) } else { tick(value) };
    let mut mesh = axes.configure_mesh();
    mesh.x_desc(&chart.axis_labels[0])
        .y_desc(&chart.axis_labels[1])
        .x_labels(9)
        .y_labels(y_ticks)
        .x_label_formatter(&tick)
        .y_label_formatter(&y_tick);
    mesh.label_style((FONT, 14)).axis_desc_style((FONT, 16)).max_light_lines(0).bold_line_style(BLACK.mix(0.1));
    if chart.heat.is_some() {
        mesh.disable_mesh();
    }
    mesh.draw()?;

    for &height in &chart.guides {
        axes.draw_series(DashedLineSeries::new(across.map(|x| (x, height)), 6, 6, BLACK.mix(0.5).into()))?;
    }
    for (series, colour) in coloured(chart) {
        let points = shown(series);
        match series.mark {
            Mark::Line => axes.draw_series(LineSeries::new(points, colour.stroke_width(2)))?,
            Mark::Dots => {
                axes.draw_series(points.into_iter().map(|point| Circle::new(point, 3, colour.mix(0.8).filled())))?
            }
            Mark::Band => axes.draw_series([Polygon::new(points, colour.mix(0.14))])?,
            Mark::Strokes => {
                axes.draw_series(points.chunks(2).map(|ends| PathElement::new(ends, colour.stroke_width(4))))?
            }
        };
    }
    Ok(axes.plotting_area().get_pixel_range())
}

fn colour_bar(area: &Area, heat: &Heat) -> Drawn<(Range<i32>, Range<i32>)> {
    let mut axes = ChartBuilder::on(area)
        .margin_top(10)
        .margin_bottom(50)
        .margin_right(6)
        .right_y_label_area_size(62)
        .build_cartesian_2d(0.0..1.0, heat.scale.clone())?;
    axes.configure_mesh()
        .disable_mesh()
        .y_desc(&heat.label)
        .y_labels(7)
        .y_label_formatter(&tick)
        .label_style((FONT, 14))
        .axis_desc_style((FONT, 16))
        .draw()?;
    Ok(axes.plotting_area().get_pixel_range())
}

fn tick(value: &f64) -> String {
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(*value);
    if rounded.abs() < 1e-12 { "0".into() } else { rounded.to_string() }
}

/// The range of some values with a margin, which is never empty.
fn extent(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let (low, high) =
        values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)));
    match high - low {
        width if width > 1e-9 * high.abs().max(1e-3) => low - margin * width..high + margin * width,
        width if width >= 0.0 => low - low.abs().max(1.0)..high + high.abs().max(1.0),
        _ => 0.0..1.0,
    }
}
