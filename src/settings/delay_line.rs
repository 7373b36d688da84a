//! The settings that lay the rays on the delay line.

use super::table::settings;
use super::values::rate;
use crate::base::error::{Result, require};
use crate::base::names::named;
use crate::engine::Kernel;
use crate::engine::pulse::Pulse;
use crate::text::quantity::{count, number, short_time};

settings! { DelayLineSettings in delay_line:
    "Delay line" {
        /// A raised cosine or a Kaiser-windowed sinc
        pulse: Shape { "rc|sinc", str::parse::<Shape>; default "rc" }
        /// The raised cosine's roll-off [default: 0.2]
        rolloff: Option<f64> { "BETA", number }
        /// The pulse's length in periods [default: 24 for rc, 20 for sinc]
        span: Option<usize> { "N", count::<usize> }
        /// Baud-spaced mode: the input is symbols, and the output what the matched filter gives
        pub symbol_rate: Option<f64> { "HZ", rate }
        /// How late the receiver samples [default: 0]
        timing_phase: Option<f64> { "TIME", short_time; excludes first_tap }
        /// The time t₀ of the delay line's first tap, in place of --timing-phase
        first_tap: Option<f64> { "TIME", short_time }
        /// Cut the delay line to this many taps [default: all that carry power]
        taps: Option<usize> { "N", count::<usize> }
        /// Put each ray at its tap's delay, or at its own, for signals that hop within the band
        ray_delays: RayDelays { "tap|exact", str::parse::<RayDelays>; default "tap" }
        /// auto, flat, direct, sparse, fft or plain
        pub kernel: Kernel { "NAME", str::parse::<Kernel>; default "auto" }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Shape {
    #[default]
    Rc,
    Sinc,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum RayDelays {
    #[default]
    Tap,
    Exact,
}

named!(Shape, "pulse", { Rc = "rc", Sinc = "sinc" });
named!(RayDelays, "place for rays", { Tap = "tap", Exact = "exact" });

impl DelayLineSettings {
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
