//! The options that lay the rays on the delay line.

use clap::{Args, ValueEnum};

use super::rate;
use crate::base::error::{Result, require};
use crate::engine::Kernel;
use crate::engine::pulse::Pulse;
use crate::io::text::quantity::{count, number, seconds};

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Delay line")]
pub struct DelayLineOptions {
    /// A raised cosine or a Kaiser-windowed sinc
    #[arg(long, value_name = "SHAPE", value_enum, default_value = "rc")]
    pulse: Shape,
    /// The raised cosine's roll-off [default: 0.2]
    #[arg(long, value_name = "BETA", value_parser = number)]
    rolloff: Option<f64>,
    /// The pulse's length in periods [default: 24 for rc, 20 for sinc]
    #[arg(long, value_name = "N", value_parser = count::<usize>)]
    span: Option<usize>,
    /// Baud-spaced mode: the input is symbols, and the output what the matched filter gives
    #[arg(long, value_name = "HZ", value_parser = rate)]
    pub symbol_rate: Option<f64>,
    /// How late the receiver samples [default: 0]
    #[arg(long, value_name = "TIME", value_parser = seconds, conflicts_with = "first_tap")]
    timing_phase: Option<f64>,
    /// The time t₀ of the delay line's first tap, in place of --timing-phase
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    first_tap: Option<f64>,
    /// Cut the delay line to this many taps [default: all that carry power]
    #[arg(long, value_name = "N", value_parser = count::<usize>)]
    taps: Option<usize>,
    /// Put each ray at its tap's delay, or at its own, for signals that hop within the band
    #[arg(long, value_name = "WHERE", value_enum, default_value = "tap")]
    ray_delays: RayDelays,
    /// auto, flat, direct, sparse, fft or plain
    #[arg(long, value_name = "NAME", default_value = "auto")]
    pub kernel: Kernel,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Shape {
    Rc,
    Sinc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum RayDelays {
    Tap,
    Exact,
}

impl DelayLineOptions {
    pub fn has_exact_delays(&self) -> bool {
        self.ray_delays == RayDelays::Exact
    }

    pub fn pulse(&self) -> Result<Pulse> {
        require!(self.pulse == Shape::Rc || self.rolloff.is_none(), "--rolloff applies only to --pulse rc");
        let pulse = match self.pulse {
            Shape::Rc => self.rolloff.map_or_else(Pulse::default, Pulse::raised_cosine),
            Shape::Sinc => Pulse::sinc(),
        };
        let pulse = self.span.into_iter().fold(pulse, Pulse::with_span);
        let pulse = self.symbol_rate.into_iter().fold(pulse, Pulse::with_symbol_rate_hz);
        let pulse = self.timing_phase.into_iter().fold(pulse, Pulse::with_timing_phase_s);
        let pulse = self.first_tap.into_iter().fold(pulse, Pulse::with_first_tap_s);
        Ok(self.taps.into_iter().fold(pulse, Pulse::with_taps))
    }
}
