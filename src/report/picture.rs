//! The channel over time and frequency, with the hops drawn on it.

use num_complex::Complex64;

use crate::base::error::Result;
use crate::base::interrupt;
use crate::base::units::db_from_power;
use crate::engine::ChannelBuilder;
use crate::plot::Chart;
use crate::propagation::hopping::Schedule;
use crate::propagation::tap_gains::TapGains;

const TIMES: usize = 300;
const FREQUENCIES: usize = 128;
/// The picture covers this many Doppler periods, unless that would be more than so many hops.
const PERIODS: f64 = 8.0;
const MOST_HOPS: f64 = 60.0;
const SCALE_DB: std::ops::Range<f64> = -25.0..7.0;

/// The time-frequency picture, and the gain along the hops through it.
pub fn picture(builder: &ChannelBuilder, start: i64) -> Result<[Chart; 2]> {
    let (fading, rate_hz) = (&builder.fading, builder.rate_hz);
    let schedule = Schedule::new(&builder.hopping, rate_hz)?;
    let samples =
        (PERIODS * rate_hz / fading.settings.highest_doppler_hz()).min(MOST_HOPS * schedule.mean_dwell()).ceil();
    let hops: Vec<_> = schedule.hops(start..start + samples as i64).take(10 * MOST_HOPS as usize).collect();
    let milliseconds = |sample: f64| 1e3 * (sample - start as f64) / rate_hz;

    let carriers = hops.iter().map(|hop| hop.carrier_hz);
    let (lowest, highest) =
        (carriers.clone().fold(f64::INFINITY, f64::min), carriers.fold(f64::NEG_INFINITY, f64::max));
    let margin = if lowest < highest { (highest - lowest) / 12.0 } else { rate_hz / 2.0 };
    let (bottom, band) = (lowest - margin, highest - lowest + 2.0 * margin);
    let gain_db = |taps: &[Complex64]| db_from_power(taps.iter().sum::<Complex64>().norm_sqr());

    let frequencies: Vec<f64> =
        (0..FREQUENCIES).map(|row| bottom + band * (row as f64 + 0.5) / FREQUENCIES as f64).collect();
    let (mut gains, mut rows) = (TapGains::on_any_carriers(fading, &frequencies)?, vec![Vec::new(); FREQUENCIES]);
    for column in 0..TIMES {
        interrupt::check()?;
        let time_s = (start as f64 + samples * (column as f64 + 0.5) / TIMES as f64) / rate_hz;
        rows.iter_mut().zip(gains.at(time_s)).for_each(|(row, taps)| row.push(gain_db(taps)));
    }
    let mut along = Vec::new();
    for hop in &hops {
        let (mut gains, length) =
            (TapGains::on_any_carriers(fading, &[hop.carrier_hz])?, (hop.samples.end - hop.samples.start) as f64);
        let steps = (3.0 * TIMES as f64 * length / samples).ceil();
        for sample in (0..=steps as usize).map(|step| hop.samples.start as f64 + length * step as f64 / steps) {
            interrupt::check()?;
            along.extend(gains.at(sample / rate_hz).map(|taps| (milliseconds(sample), gain_db(taps))));
        }
    }

    let (unit, unit_hz) =
        if band < 1e5 && highest.abs() < 1e6 { ("Frequency (kHz)", 1e3) } else { ("Frequency (MHz)", 1e6) };
    let ranges = [0.0..milliseconds(start as f64 + samples), bottom / unit_hz..(bottom + band) / unit_hz, SCALE_DB];
    let strokes = hops.iter().map(|hop| {
        [hop.samples.start, hop.samples.end].map(|sample| (milliseconds(sample as f64), hop.carrier_hz / unit_hz))
    });
    let map = Chart::new("The channel over time and frequency", "Time (ms)", unit).heat_map("Gain (dB)", ranges, rows);
    let trace =
        Chart::new("What the receiver sees", "Time (ms)", "Gain (dB)").line("gain on the current carrier", along);
    Ok([map.strokes("current carrier", strokes).wide(440), trace.wide(260)])
}
