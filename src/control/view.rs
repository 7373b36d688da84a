//! What the page draws and says. None of it is computed on a stream's own threads.

use std::f32::consts::PI;

use num_complex::{Complex32, Complex64};
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};
use serde_json::{Value, json};

use super::link::Steered;
use crate::base::error::Result;
use crate::base::units::{Si, db_from_power, power_from_db};
use crate::propagation::tap_gains::TapGains;
use crate::propagation::timeline::Column;
use crate::report::Moment;
use crate::rig::Rig;

const BINS: usize = 512;
/// The gain is given for this long before now, at up to so many times.
const PAST_S: f64 = 4.0;
const TIMES: usize = 800;
/// A channel with more rays than this gets fewer times, so that drawing it costs no more.
const RAYS: usize = 2048;
const FLOOR_DB: f64 = -250.0;

pub fn tenths(db: f64) -> f64 {
    (10.0 * db.max(FLOOR_DB)).round() / 10.0
}

fn is_bypassed(link: &Steered, sample: i64) -> bool {
    link.playback.value_at(Column::Bypass, sample) != 0.0
}

/// The channel as it is now, what its noise is counted in, and why any of the page's controls cannot be used.
pub fn words(link: &Steered) -> Value {
    let playback = link.playback;
    // A description takes the Doppler setting from here, so the rays need not be scaled.
    let mut fading = link.fading.clone();
    fading.settings.doppler_hz = playback.value_at(Column::Doppler, playback.now());
    let bypassed = if is_bypassed(link, playback.now()) { "Bypassed: " } else { "" };
    let heading = format!("{bypassed}{}, at {}", link.settings.describe(&fading), Si(playback.rate_hz, "S/s"));

    let mut locks = json!({});
    for column in Column::all().filter(|&column| playback.read().repeats(column)) {
        locks[column.to_string()] = "follows a repeating timeline".into();
    }
    if fading.rays().iter().all(|ray| fading.is_static(ray)) {
        locks["doppler"] = "this channel does not fade".into();
    }
    locks["snr"] = match link.signal_dbfs {
        Some(_) => locks.get("noise").cloned().into(),
        None => "start with --snr".into(),
    };

    let band_hz = if link.chain.real_output { playback.rate_hz / 2.0 } else { playback.rate_hz };
    json!({
        "heading": heading,
        "locks": locks,
        "noise_bandwidth": noise_bandwidth(band_hz, link.builder.timeline_noise_db),
        "has_several_antennas": fading.antennas().pairs() > 1,
    })
}

/// The same for an output.
pub fn output_words(rig: &Rig, index: usize) -> Value {
    let output = &rig.outputs[index];
    let signal = match rig.description.links_to(index).count() {
        1 => "its one link".into(),
        links => format!("the sum of its {links} links"),
    };
    json!({
        "heading": format!("{signal}, with its own noise, at {}", Si(rig.rate_hz, "S/s")),
        "locks": {},
        "noise_bandwidth": noise_bandwidth(output.band_hz(rig.rate_hz), output.widening_db),
        "has_several_antennas": output.antennas > 1,
    })
}

/// The bandwidth that a noise is counted in, unless that is the whole band.
fn noise_bandwidth(band_hz: f64, widening_db: f64) -> Option<String> {
    (widening_db != 0.0).then(|| format!("{:.6}", Si(band_hz / power_from_db(widening_db), "Hz")))
}

/// Welch's estimate from the lowest frequency up, in dB against a tone at full scale.
pub fn spectrum(samples: &[Complex32]) -> Vec<f64> {
    let (transform, mut powers) = (Radix4::new(BINS, FftDirection::Forward), vec![0.0; BINS]);
    let hann = |index: usize| (PI * index as f32 / BINS as f32).sin().powi(2) * 2.0 / BINS as f32;
    let segments = samples.windows(BINS).step_by(BINS / 2);
    let count = segments.len() as f64;
    for segment in segments {
        let mut bins = Vec::from_iter(segment.iter().enumerate().map(|(index, sample)| sample * hann(index)));
        transform.process(&mut bins);
        powers.iter_mut().zip(bins).for_each(|(power, bin)| *power += f64::from(bin.norm_sqr()) / count);
    }
    powers.rotate_left(BINS / 2);
    powers.into_iter().map(|power| tenths(db_from_power(power))).collect()
}

/// The true gain between the first antennas on the carrier of each moment, after the time `since_s`,
/// as the time, the gain in dB and the carrier.
pub fn gains(link: &Steered, since_s: f64) -> Result<Value> {
    let (playback, fading) = (link.playback, &link.first_pair);
    let times = (TIMES * RAYS / fading.rays().len()).clamp(8, TIMES) as f64;
    let (now, step) = (playback.now(), (PAST_S * playback.rate_hz / times).ceil() as i64);
    let earliest = ((since_s * playback.rate_hz).round() as i64).saturating_add(1).max(now - times as i64 * step);
    let samples = (earliest.clamp(link.first, now.max(link.first)) + step - 1) / step * step..now;
    let moment = |sample| (sample, Moment::of(&playback.read(), fading.settings.doppler_hz, sample, playback.rate_hz));

    let mean_power = fading.power();
    let (mut points, mut on_carrier) = (Vec::new(), None);
    for (sample, Moment { fading_time_s, factor }) in samples.step_by(step as usize).map(moment) {
        let carrier_hz = link.chain.schedule.hop_at(sample).carrier_hz;
        let mut gains = match on_carrier.take() {
            Some((known_hz, gains)) if known_hz == carrier_hz => gains,
            _ => TapGains::on_any_carriers(fading, &[carrier_hz])?,
        };
        let faded = gains.at(fading_time_s).flatten().sum::<Complex64>();
        let power = if is_bypassed(link, sample) { mean_power } else { faded.norm_sqr() };
        let gain_db = tenths(db_from_power(power * factor.norm_sqr()) + link.levels.gain_db);
        points.push(json!([sample as f64 / playback.rate_hz, gain_db, carrier_hz]));
        on_carrier = Some((carrier_hz, gains));
    }
    Ok(json!({"past_s": PAST_S, "points": points}))
}
