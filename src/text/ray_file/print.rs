//! Writing rays as JSON.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Value, json};

use super::{Matrix, WEIGHTED_VERSION};
use crate::propagation::fading::Fading;
use crate::propagation::ray::Ray;
use crate::text::document::VERSION;

#[derive(Serialize)]
struct Printed {
    amplitude: f64,
    doppler_hz: f64,
    phase_rad: f64,
    delay_s: f64,
    tap_delay_s: f64,
    tap: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    weights: Option<Matrix>,
}

/// `rays` are those of `fading`, perhaps as they are on another carrier.
fn printed<'a>(rays: &'a [Ray], fading: &'a Fading) -> impl Iterator<Item = Printed> + 'a {
    let matrix = |index: usize| -> Matrix {
        let (weights, rows) = (fading.weights(index), fading.antennas().receive());
        let row = |row: usize| weights[row..].iter().step_by(rows).map(|weight| [weight.re, weight.im]).collect();
        (0..rows).map(row).collect()
    };
    rays.iter().enumerate().map(move |(index, &Ray { amplitude, doppler_hz, phase_rad, delay_s, tap_delay_s, tap })| {
        let weights = (!fading.weights.is_plain()).then(|| matrix(index));
        Printed { amplitude, doppler_hz, phase_rad, delay_s, tap_delay_s, tap, weights }
    })
}

fn version(fading: &Fading) -> u64 {
    if fading.weights.is_plain() { VERSION } else { WEIGHTED_VERSION }
}

/// Writes rays whose phases hold on carrier 0, one to a line, with the weights that `fading` gives them.
pub fn write(rays: &[Ray], fading: &Fading, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "{{\"version\": {}, \"rays\": [", version(fading))?;
    for (index, ray) in printed(rays, fading).enumerate() {
        write!(out, "{}\n  {}", if index == 0 { "" } else { "," }, serde_json::to_string(&ray)?)?;
    }
    writeln!(out, "\n]}}")
}

/// What [`write`] writes, as a part of another document.
pub fn to_json(fading: &Fading) -> Value {
    json!({"version": version(fading), "rays": printed(fading.rays(), fading).collect::<Vec<_>>()})
}
