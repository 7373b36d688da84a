//! `hopfade timeline`: tables for `--timeline`, each from one kind of motion.

mod follow;
mod satellite;

use std::f64::consts::TAU;

use clap::{Args, Subcommand};

use super::print;
use crate::base::error::{Result, invalid, require};
use crate::host::limits;
use crate::propagation::random::Draws;
use crate::propagation::timeline::{Column, Timeline};
use crate::text::quantity::{count, decibels, hertz, number, seconds, short_time, speed};
use crate::text::timeline_file;
use follow::follow;
use satellite::Satellite;

/// The most that a table's lines miss their curves by.
const SHIFT_ERROR_HZ: f64 = 0.02;
const DELAY_ERROR_S: f64 = 1e-10;
/// Shadowing's rows for each decorrelation distance. Lines between them have 0.3 % less deviation.
const ROWS_PER_DISTANCE: f64 = 50.0;

const EXAMPLES: &str = "Examples:
  hopfade timeline train > train.csv
  hopfade run in.cf32 out.cf32 --rate 1.92M --profile none --timeline train.csv --repeat-timeline
  hopfade timeline satellite --altitude 1200km --elevation 50 --carrier 2G > pass.csv";

/// Print a table for --timeline
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    #[command(subcommand)]
    motion: Motion,
}

#[derive(Subcommand)]
enum Motion {
    Train(Train),
    Satellite(Satellite),
    Moving(Moving),
    Shadowing(Shadowing),
}

pub fn run(options: &Options) -> Result<()> {
    let timeline = match &options.motion {
        Motion::Train(train) => train.timeline(),
        Motion::Satellite(satellite) => satellite.timeline(),
        Motion::Moving(moving) => moving.timeline(),
        Motion::Shadowing(shadowing) => shadowing.timeline(),
    }?;
    print::data(|out| timeline_file::write(&timeline, out).map(drop))
}

/// A length above 0, such as 300, 2m or 600km.
fn metres(text: &str) -> Result<f64> {
    let refusal = || invalid!("`{}` is not a length above 0, such as 300m or 600km", text.escape_debug());
    number(text.trim().strip_suffix('m').unwrap_or(text)).ok().filter(|&metres| metres > 0.0).ok_or_else(refusal)
}

/// One period of a high-speed train's shift, by default that of 3GPP TS 36.101 B.3
#[derive(Args)]
struct Train {
    /// The distance between base stations, Ds
    #[arg(long, value_name = "LENGTH", default_value = "300m", value_parser = metres)]
    spacing: f64,
    /// Their distance from the track, Dmin
    #[arg(long, value_name = "LENGTH", default_value = "2m", value_parser = metres)]
    distance: f64,
    /// The train's speed
    #[arg(long, default_value = "300km/h", value_parser = speed)]
    speed: f64,
    /// The largest shift, fd, which the standards give by itself
    #[arg(long, value_name = "HZ", default_value = "750", value_parser = hertz)]
    doppler: f64,
}

impl Train {
    fn timeline(&self) -> Result<Timeline> {
        require!(self.speed > 0.0, "--speed must be above 0");
        follow([(Column::Shift, SHIFT_ERROR_HZ)], 2.0 * self.spacing / self.speed, |time_s| {
            let ahead_m = (self.speed * time_s - self.spacing).abs() - self.spacing / 2.0;
            [self.doppler * ahead_m / ahead_m.hypot(self.distance)]
        })
    }
}

/// One period of a delay of (A/2)(1 + sin ωt), by default that of 3GPP TS 36.104 B.4, scenario 1
#[derive(Args)]
struct Moving {
    /// A, from the shortest delay to the longest
    #[arg(long, value_name = "TIME", default_value = "10us", value_parser = short_time)]
    swing: f64,
    /// ω, in radians a second; scenario 2 has 0.13
    #[arg(long, value_name = "RATE", default_value = "0.04", value_parser = number)]
    omega: f64,
}

impl Moving {
    fn timeline(&self) -> Result<Timeline> {
        require!(self.swing > 0.0 && self.omega > 0.0, "--swing and --omega must be above 0");
        let delay_s = |time_s: f64| self.swing / 2.0 * (1.0 + (self.omega * time_s).sin());
        follow([(Column::Delay, DELAY_ERROR_S)], TAU / self.omega, |time_s| [delay_s(time_s)])
    }
}

/// Log-normal shadowing as a gain, by default that of 3GPP TR 38.901's urban macrocell without line of sight
#[derive(Args)]
struct Shadowing {
    /// Its standard deviation
    #[arg(long, value_name = "DB", default_value = "6", value_parser = decibels)]
    sigma: f64,
    /// The distance over which its correlation falls to 1/e
    #[arg(long, value_name = "LENGTH", default_value = "50m", value_parser = metres)]
    decorrelation: f64,
    /// The receiver's speed
    #[arg(long, default_value = "30km/h", value_parser = speed)]
    speed: f64,
    /// How long a table to make
    #[arg(long, value_name = "TIME", default_value = "600s", value_parser = seconds)]
    duration: f64,
    /// Picks the realisation
    #[arg(long, value_name = "N", default_value = "0", value_parser = count::<u64>)]
    seed: u64,
}

impl Shadowing {
    /// Gudmundson's model, in which two places correlate by exp(−distance/decorrelation).
    fn timeline(&self) -> Result<Timeline> {
        require!(self.speed > 0.0 && self.duration > 0.0, "--speed and --duration must be above 0");
        require!((0.0..=30.0).contains(&self.sigma), "--sigma must be from 0 to 30 dB");
        let steps = (self.duration * self.speed / self.decorrelation * ROWS_PER_DISTANCE).ceil().max(1.0);
        require!(
            steps < limits::TIMELINE_POINTS as f64,
            "that takes {steps} rows, and the limit is {}; shorten --duration",
            limits::TIMELINE_POINTS
        );
        let kept = libm::exp(-self.duration * self.speed / self.decorrelation / steps);
        // A stream that no tap of a channel with this seed draws from.
        let mut draws = Draws::new(self.seed, u64::MAX - 1);
        let mut gaussian = || self.sigma * (-2.0 * libm::log(1.0 - draws.uniform())).sqrt() * libm::cos(draws.phase());
        let mut gain_db = gaussian();
        let points = (0..=steps as usize).map(|step| {
            let point = (self.duration * (step as f64 / steps), gain_db + 0.0);
            gain_db = kept * gain_db + (1.0 - kept * kept).sqrt() * gaussian();
            point
        });
        Timeline::new().with(Column::Gain, points)
    }
}
