//! Heat maps, as PNG images inside the SVG.

use std::ops::Range;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

/// From dark blue to light yellow, rising evenly in lightness so that it reads in grey too.
const COLOURS: [[f64; 3]; 5] =
    [[12.0, 14.0, 54.0], [38.0, 70.0, 140.0], [32.0, 140.0, 150.0], [130.0, 200.0, 130.0], [252.0, 246.0, 190.0]];

#[derive(Clone, Debug)]
pub struct Heat {
    pub label: String,
    pub x: Range<f64>,
    pub y: Range<f64>,
    pub scale: Range<f64>,
    pub rows: Vec<Vec<f64>>,
}

impl Heat {
    fn colour(&self, value: f64) -> [u8; 3] {
        let share = (value - self.scale.start) / (self.scale.end - self.scale.start);
        let place = if share > 0.0 { share.min(0.9999) } else { 0.0 } * (COLOURS.len() - 1) as f64;
        let (low, high) = (COLOURS[place as usize], COLOURS[place as usize + 1]);
        std::array::from_fn(|part| (low[part] + (high[part] - low[part]) * place.fract()) as u8)
    }

    /// The map of the scale itself, for the colour bar.
    pub fn bar(&self) -> Self {
        let rows = (0..64)
            .map(|step| vec![self.scale.start + (self.scale.end - self.scale.start) * (f64::from(step) + 0.5) / 64.0]);
        Self {
            label: String::new(),
            x: 0.0..1.0,
            y: self.scale.clone(),
            scale: self.scale.clone(),
            rows: rows.collect(),
        }
    }

    /// An SVG element that fills the given pixels.
    pub fn image(&self, (x, y): (Range<i32>, Range<i32>)) -> Result<String, png::EncodingError> {
        let mut bytes = Vec::new();
        let mut encoder =
            png::Encoder::new(&mut bytes, self.rows.first().map_or(0, Vec::len) as u32, self.rows.len() as u32);
        encoder.set_color(png::ColorType::Rgb);
        let pixels: Vec<u8> = self.rows.iter().rev().flatten().flat_map(|&value| self.colour(value)).collect();
        encoder.write_header()?.write_image_data(&pixels)?;
        let (width, height, data) = (x.len(), y.len(), STANDARD.encode(bytes));
        Ok(format!(
            r#"<image x="{}" y="{}" width="{width}" height="{height}" preserveAspectRatio="none" href="data:image/png;base64,{data}"/>"#,
            x.start, y.start
        ))
    }
}
