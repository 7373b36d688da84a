//! A satellite's pass: a circular orbit over a round Earth that does not turn.

use std::f64::consts::PI;

use clap::Args;

use super::follow::follow;
use super::{DELAY_ERROR_S, SHIFT_ERROR_HZ, metres};
use crate::base::error::{Result, require};
use crate::base::units::{Si, db_from_power};
use crate::cli::options::carrier;
use crate::cli::print;
use crate::propagation::timeline::{Column, Timeline};
use crate::text::quantity::LIGHT_M_PER_S;
use crate::text::quantity::Unit;

const EARTH_RADIUS_M: f64 = 6371e3;
/// The Earth's gravitational parameter, in m³/s².
const EARTH_GM: f64 = 3.986_004_418e14;
const ALTITUDES_M: std::ops::RangeInclusive<f64> = 100e3..=40_000e3;
const GAIN_ERROR_DB: f64 = 1e-3;

/// A satellite's pass: its delay, Doppler shift and free-space loss
#[derive(Args)]
pub struct Satellite {
    /// The height of its circular orbit
    #[arg(long, value_name = "LENGTH", default_value = "600km", value_parser = metres)]
    altitude: f64,
    /// Its highest elevation, in degrees
    #[arg(long, value_name = "DEGREES", default_value = "90", value_parser = degrees)]
    elevation: f64,
    /// The elevation at which the pass starts and ends
    #[arg(long, value_name = "DEGREES", default_value = "10", value_parser = degrees)]
    lowest_elevation: f64,
    /// The carrier frequency
    #[arg(long, value_name = "HZ", default_value = "2G", value_parser = carrier)]
    carrier: f64,
    /// Give the whole free-space loss as the gain, in place of 0 dB at the nearest point
    #[arg(long)]
    whole_loss: bool,
}

/// In radians.
fn degrees(text: &str) -> Result<f64> {
    Unit::Radians.parse_in(text, "deg")
}

impl Satellite {
    pub fn timeline(&self) -> Result<Timeline> {
        require!(
            ALTITUDES_M.contains(&self.altitude),
            "--altitude {} is not between 100 km and 40000 km",
            Si(self.altitude, "m")
        );
        require!(
            0.0 <= self.lowest_elevation
                && self.lowest_elevation < self.elevation
                && self.elevation <= PI / 2.0 + 1e-12,
            "the elevations must rise from --lowest-elevation to --elevation, within 0 to 90 degrees"
        );
        require!(self.carrier > 0.0, "--carrier must be above 0");
        let orbit_m = EARTH_RADIUS_M + self.altitude;
        let radians_per_s = (EARTH_GM / orbit_m.powi(3)).sqrt();
        // The cosine of the angle at the Earth's centre between the satellite and whoever sees it at an elevation.
        let nearness = |elevation: f64| ((EARTH_RADIUS_M / orbit_m * elevation.cos()).acos() - elevation).cos();
        let nearest = nearness(self.elevation);
        let half_s = (nearness(self.lowest_elevation) / nearest).acos() / radians_per_s;
        let range_m =
            |cosine: f64| (EARTH_RADIUS_M.powi(2) + orbit_m.powi(2) - 2.0 * EARTH_RADIUS_M * orbit_m * cosine).sqrt();
        let loss_db = |range_m: f64| 2.0 * db_from_power(4.0 * PI * range_m * self.carrier / LIGHT_M_PER_S);

        let least_db = loss_db(range_m(nearest));
        print::message(format_args!(
            "The pass lasts {:.1} s. At its nearest, the range is {:.0} km and the free-space loss {least_db:.2} dB.",
            2.0 * half_s,
            range_m(nearest) / 1e3
        ));
        let columns = [(Column::Gain, GAIN_ERROR_DB), (Column::Shift, SHIFT_ERROR_HZ), (Column::Delay, DELAY_ERROR_S)];
        follow(columns, 2.0 * half_s, |time_s| {
            let (sin, cos) = (radians_per_s * (time_s - half_s)).sin_cos();
            let range_m = range_m(nearest * cos);
            let receding_m_per_s = EARTH_RADIUS_M * orbit_m * nearest * sin * radians_per_s / range_m;
            let gain_db = if self.whole_loss { 0.0 } else { least_db } - loss_db(range_m);
            [gain_db, -self.carrier * receding_m_per_s / LIGHT_M_PER_S, range_m / LIGHT_M_PER_S]
        })
    }
}
