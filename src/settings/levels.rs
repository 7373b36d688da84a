//! The gain and the noise, for which the input may have to be read beforehand.

use serde::Serialize;

use super::Settings;
use super::impairments::{Gain, NoiseLevel};
pub use super::signal_power::Rereadable;
use super::signal_power::{self, Doubt};
use crate::base::error::{Result, invalid, require};
use crate::base::limits;
use crate::base::units::db_from_power;
use crate::engine::ChannelBuilder;
use crate::format::convert::Extent;
use crate::propagation::timeline::Column;

/// Samples of each antenna that are read at a time to measure an input.
pub const READ_SAMPLES: usize = 1 << 14;
/// A smaller share of the input may be a stray pulse.
const LEAST_ACTIVE: f64 = 0.01;

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Levels {
    /// With any back-off for a transmitter.
    pub gain_db: f64,
    /// The input power that the noise was set against, and if it was measured, over what share of the input.
    pub signal_power_dbfs: Option<f64>,
    pub active_share: Option<f64>,
    /// The noise and DC offset that the input's bursts were found to stand over.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub floor_dbfs: Option<f64>,
    #[serde(skip)]
    doubt: Option<Doubt>,
    #[serde(flatten)]
    pub noise: Option<NoiseLevel>,
}

/// What the two ends are like.
#[derive(Clone, Copy, Debug, Default)]
pub struct Signals {
    pub real_input: bool,
    pub real_output: bool,
    /// Taken off the gain.
    pub backoff_db: f64,
}

/// The powers that have been measured on one input, so that its other links need not read it again.
#[derive(Default)]
pub struct Measured(Vec<(signal_power::Kind, Levels)>);

/// An input that the levels can be measured on.
pub trait Measurable: Rereadable {
    fn measured(&mut self) -> Option<&mut Measured> {
        None
    }

    /// The gain that would bring the peaks to full scale once all of it had been through a channel.
    fn headroom_db(&mut self, builder: &ChannelBuilder) -> Result<f64>;
}

/// The gain, rounded down to 0.01 dB, that would bring an output's peaks to its lowest or highest value.
pub fn headroom_db(extent: Extent, (lowest, highest): (f32, f32)) -> f64 {
    let factor = f64::from((lowest / extent.lowest).abs().min((highest / extent.highest).abs()));
    // Once the gain changes, rounding moves the peak by about a millionth.
    let margin_db = if factor < 1.0 { 1e-4 } else { 0.0 };
    ((2.0 * db_from_power(factor) - margin_db) * 100.0).floor() / 100.0
}

impl Settings {
    /// Settles the levels, and adds them and the impairments to `builder`. They always
    /// come from the whole input, so that slices of it agree. A stream is no `input`.
    pub(crate) fn settle(
        &self,
        builder: &ChannelBuilder,
        ends: Signals,
        mut input: Option<&mut dyn Measurable>,
    ) -> Result<(Levels, ChannelBuilder)> {
        let mut levels = Levels { signal_power_dbfs: self.impairments.signal_power, ..Levels::default() };
        if self.impairments.snr.is_some() && levels.signal_power_dbfs.is_none() {
            let Some(input) = &mut input else {
                return Err(invalid!(
                    "--snr on a stream needs --signal-power; or give the noise level itself with --noise"
                ));
            };
            let samples_per_symbol = self.samples_per_symbol(builder) as usize;
            let kind = signal_power::Kind { real: ends.real_input, samples_per_symbol };
            levels = measure(*input, builder.fading.antennas().transmit(), kind)?;
        }
        let gain_db = match self.impairments.gain {
            Gain::Db(gain_db) => gain_db,
            Gain::Auto => {
                let mut timed_noise = builder.timeline.iter().flat_map(|timeline| timeline.values(Column::Noise));
                require!(
                    self.impairments.noise.is_none() && timed_noise.all(|db| db <= -limits::LEVEL_DB),
                    "--gain auto cannot turn down --noise, which is absolute; use --snr, or give the gain"
                );
                let at_0_db = self.impair(builder, ends, levels)?.1;
                let Some(input) = input else {
                    return Err(invalid!(
                        "--gain auto needs a file, since it reads the input twice; give the gain in dB"
                    ));
                };
                input.headroom_db(&at_0_db)?.min(0.0)
            }
        };
        self.impair(builder, ends, Levels { gain_db: gain_db - ends.backoff_db, ..levels })
    }

    fn samples_per_symbol(&self, builder: &ChannelBuilder) -> f64 {
        let Some(symbol_rate_hz) = self.delay_line.symbol_rate else { return 1.0 };
        (builder.rate_hz / symbol_rate_hz).round().min(limits::SAMPLES_PER_SYMBOL as f64)
    }

    fn impair(&self, builder: &ChannelBuilder, ends: Signals, levels: Levels) -> Result<(Levels, ChannelBuilder)> {
        // The analytic signal has twice a real one's power, and a pulse fills the zeros between symbols.
        let analytic_growth = if ends.real_input && !ends.real_output { 2.0 } else { 1.0 };
        let growth_db = db_from_power(self.samples_per_symbol(builder) * analytic_growth);
        let gain_db = levels.gain_db + super::rays::gain_db(&builder.fading);
        let signal_dbfs = levels.signal_power_dbfs.unwrap_or(0.0) + growth_db + gain_db;
        let band_hz = if ends.real_output { builder.rate_hz / 2.0 } else { builder.rate_hz };
        self.impairments.check_bandwidth(builder.moves(Column::Noise))?;
        let noise = self.impairments.noise(signal_dbfs, band_hz)?.filter(|_| !builder.moves(Column::Noise));

        let mut builder = builder
            .clone()
            .real_input(ends.real_input)
            .real_output(ends.real_output)
            .gain_db(levels.gain_db)
            .frequency_offset_hz(self.impairments.cfo)
            .clock_offset_ppm(self.impairments.clock_ppm);
        builder.timeline_noise_db = self.impairments.widening_db(band_hz)?;
        if let Some(noise) = noise {
            builder = builder.noise_db(noise.noise_dbfs);
        }
        Ok((Levels { noise, ..levels }, builder))
    }
}

fn measure(input: &mut dyn Measurable, antennas: usize, kind: signal_power::Kind) -> Result<Levels> {
    if let Some(known) = input.measured().and_then(|measured| measured.0.iter().find(|known| known.0 == kind)) {
        return Ok(known.1);
    }
    let sum = signal_power::measure_sum(input, antennas, kind)?.ok_or_else(|| {
        invalid!("the input is silent, so --snr has no signal to refer to; give --signal-power or --noise")
    })?;
    let levels = Levels {
        signal_power_dbfs: Some(db_from_power(sum.power)),
        active_share: Some(sum.active),
        floor_dbfs: sum.floor.map(db_from_power),
        doubt: sum.doubt,
        ..Levels::default()
    };
    input.measured().into_iter().for_each(|measured| measured.0.push((kind, levels)));
    Ok(levels)
}

impl Levels {
    /// Where the power that `--snr` measured may not be the signal's.
    pub fn doubt(&self) -> Option<String> {
        let (used_dbfs, share) = self.signal_power_dbfs.zip(self.active_share)?;
        let (taken, condition, other) = match self.doubt {
            Some(Doubt::LouderParts(power)) => ("all that is not silent", "only the louder parts are signal", power),
            Some(Doubt::FloorMayBeSignal(power)) => ("the bursts", "what lies beneath them is signal too", power),
            Some(Doubt::Constant(power)) => ("all of the input", "its constant part is a DC offset", power),
            None if share < LEAST_ACTIVE => {
                return Some(format!(
                    "--snr refers to the loudest {:.3} % of the input; if that is not the signal, give --signal-power",
                    100.0 * share
                ));
            }
            None => return None,
        };
        Some(format!(
            "--snr cannot tell the signal from the floor, and refers to {taken}, at {used_dbfs:.1} dBFS; \
         if {condition}, give --signal-power {:.1}",
            db_from_power(other)
        ))
    }
}
