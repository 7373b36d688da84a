//! Groups of options that several commands share, and what they build.

mod delay_line;
mod fading;
mod hopping;
mod impairments;
mod radio;
mod recording;

use std::path::PathBuf;

use clap::Args;

pub use hopping::Hops;
pub use impairments::{Gain, ImpairmentOptions, Noise};
pub use radio::RadioOptions;
pub use recording::RecordingOptions;

use crate::base::error::{Result, invalid, require};
use crate::base::limits;
use crate::base::units::{Si, check_carrier, check_index, check_rate};
use crate::engine::{Channel, ChannelBuilder};
use crate::io::stream::staged::Outputs;
use crate::io::text::quantity::{count, hertz, whole};
use crate::propagation::fading::Fading;
use crate::propagation::hopping::Hopping;

/// The rate of commands that have no input to take one from.
const DEFAULT_RATE_HZ: f64 = 2e6;

/// A list that is one value on the command line. Under its own name, clap would expect many.
pub type List = Vec<f64>;

/// The options that define a channel.
#[derive(Args, Clone, Debug)]
pub struct ChannelOptions {
    /// Samples a second
    #[arg(long, value_name = "HZ", value_parser = rate, help_heading = None::<&str>)]
    pub rate: Option<f64>,
    /// Take options from a TOML scenario; flags override it
    #[arg(long, value_name = "FILE", help_heading = None::<&str>)]
    pub config: Option<PathBuf>,
    #[command(flatten)]
    pub fading: fading::FadingOptions,
    #[command(flatten)]
    pub hopping: hopping::HopOptions,
    #[command(flatten)]
    pub delay_line: delay_line::DelayLineOptions,
}

/// A channel's settings, with its rays made and its hops known.
pub struct Setup {
    pub builder: ChannelBuilder,
    /// The carrier, where anything gives one: the first, if it hops.
    pub carrier_hz: Option<f64>,
}

impl ChannelOptions {
    /// `--rate`, or else one sample a symbol.
    pub fn told_rate_hz(&self) -> Option<f64> {
        self.rate.or(self.delay_line.symbol_rate)
    }

    pub fn needed_rate_hz(&self) -> Result<f64> {
        self.told_rate_hz().ok_or_else(|| invalid!("this command needs the sample rate; give --rate"))
    }

    pub fn rate_or_default_hz(&self) -> f64 {
        self.told_rate_hz().unwrap_or(DEFAULT_RATE_HZ)
    }

    pub fn start(&self) -> i64 {
        self.fading.start_sample
    }

    pub fn hops(&self) -> Result<Option<Hops>> {
        self.hopping.read(self.fading.seed)
    }

    /// `--carrier`, or else the first hop's.
    pub fn told_carrier_hz(&self, hops: Option<&Hops>) -> Option<f64> {
        self.fading.carrier.or(hops.map(Hops::first_carrier_hz))
    }

    pub fn build_fading(&self, carrier_hz: Option<f64>) -> Result<Fading> {
        let builder = self.fading.builder(carrier_hz)?;
        builder
            .exact_delays(self.delay_line.has_exact_delays())
            .independent_carriers(self.hopping.is_independent())
            .build()
    }

    pub fn hopping_at(&self, rate_hz: f64, hops: Option<&Hops>, own_carrier_hz: Option<f64>) -> Result<Hopping> {
        hops.map_or_else(
            || Hopping::fixed(self.fading.carrier.or(own_carrier_hz).unwrap_or(0.0)),
            |hops| hops.hopping(rate_hz),
        )
    }

    /// The channel of a command that has no input.
    pub fn setup(&self, rate_hz: f64) -> Result<Setup> {
        self.setup_with(rate_hz, self.hops()?, None)
    }

    /// `own_carrier_hz` is the input's, which counts where the options give none.
    pub fn setup_with(&self, rate_hz: f64, hops: Option<Hops>, own_carrier_hz: Option<f64>) -> Result<Setup> {
        check_rate(rate_hz)?;
        let carrier_hz = self.told_carrier_hz(hops.as_ref()).or(own_carrier_hz);
        let hopping = self.hopping_at(rate_hz, hops.as_ref(), own_carrier_hz)?;
        let builder = Channel::builder(&self.build_fading(carrier_hz)?, rate_hz).hopping(hopping);
        Ok(Setup { builder: builder.pulse(self.delay_line.pulse()?).kernel(self.delay_line.kernel), carrier_hz })
    }

    /// The rules for outputs, with the files that these options read kept safe.
    pub fn outputs(&self, force: bool) -> Outputs {
        let mut outputs = Outputs::new(force);
        let profile = self.fading.profile_file();
        [&self.config, &self.hopping.hop_file, &profile].into_iter().flatten().for_each(|path| outputs.protect(path));
        outputs
    }

    /// One line that says what the channel is.
    pub fn describe(&self, fading: &Fading) -> String {
        let (settings, name) = (&fading.settings, self.fading.profile_name());
        let taps = match settings.profile.taps().len() {
            1 => "1 tap".into(),
            count => format!("{count} taps"),
        };
        if settings.profile.taps().iter().all(|tap| tap.spectrum == crate::Spectrum::Static) {
            return format!("{name}, {taps}, no fading");
        }
        let carriers = if settings.independent_carriers { ", independent carriers" } else { "" };
        format!(
            "{name}, {taps}, Doppler {:.4}, {} model, {} rays{carriers}",
            Si(settings.doppler_hz, "Hz"),
            settings.model,
            fading.rays().len()
        )
    }
}

pub fn rate(text: &str) -> Result<f64> {
    hertz(text).and_then(|hz| check_rate(hz).map(|()| hz))
}

pub fn carrier(text: &str) -> Result<f64> {
    let hz = hertz(text)?;
    require!(hz >= 0.0, "a carrier cannot be negative");
    check_carrier(hz).map(|()| hz)
}

pub fn index(text: &str) -> Result<i64> {
    check_index(count(text)?)
}

pub fn threads(text: &str) -> Result<usize> {
    let threads = count(text)?;
    require!((1..=limits::THREADS).contains(&threads), "the limit is 1 to {} threads", limits::THREADS);
    Ok(threads)
}

pub fn all_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from).min(limits::THREADS)
}

/// The samples that `--count` or `--duration` asks for.
pub fn length(count: Option<i64>, duration_s: Option<f64>, rate_hz: f64) -> Result<Option<i64>> {
    let timed = duration_s.map(|duration_s| {
        require!(duration_s > 0.0, "--duration {} is not above 0", Si(duration_s, "s"));
        whole((duration_s * rate_hz).round()).and_then(check_index).map_err(|error| error.at("--duration"))
    });
    Ok(count.or(timed.transpose()?))
}
