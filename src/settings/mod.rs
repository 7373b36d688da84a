//! A channel as its users describe it: keys and values, whether from flags, a scenario or a program.
//!
//! Each setting is declared once, in the file that uses it. The command line makes its flags from those declarations.

pub mod antennas;
mod delay_line;
mod fading;
mod hop_pattern;
mod hopping;
pub mod impairments;
pub mod levels;
pub mod memory;
mod rays;
mod signal_power;
pub mod table;
mod tables;
mod timeline;
pub mod values;

use std::ffi::OsStr;
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;
use std::sync::Arc;

pub use hop_pattern::overrules;
pub use hopping::{GSM_FRAME_S, Hops};
pub use memory::all_cores;

use crate::base::error::{Error, Result, invalid, require};
use crate::base::units::{Si, check_rate};
use crate::engine::{Channel, ChannelBuilder};
use crate::host::console::{self, Warn};
use crate::propagation::fading::Fading;
use crate::propagation::hopping::Hopping;
use crate::propagation::profile::{Profile, Spread};
use crate::text::quantity::doubt_of_bare_m;
use crate::text::ray_file::RayFile;
use table::{Spec, settings};

settings! { Sampling in sampling:
    "" {
        /// Samples a second
        pub rate: Option<f64> { "HZ", values::rate }
    }
}

/// A channel described as on the command line or in a scenario, by the same keys and values.
///
/// ```
/// use hopfade::{Complex32, Settings};
/// let mut settings = Settings::new();
/// settings.set("rate", "30.72M")?.set("profile", "etu")?.set("doppler", "300Hz")?.set("snr", "20")?;
/// let faded = settings.fade(&[Complex32::ONE; 10_000])?;
/// assert_eq!(faded.len(), 10_000);
/// # Ok::<(), hopfade::Error>(())
/// ```
#[derive(Clone)]
pub struct Settings {
    pub(crate) sampling: Sampling,
    pub(crate) fading: fading::FadingSettings,
    pub(crate) rays: rays::RaySettings,
    pub(crate) antennas: antennas::AntennaSettings,
    pub(crate) hopping: hopping::HopSettings,
    pub(crate) delay_line: delay_line::DelayLineSettings,
    pub(crate) impairments: impairments::ImpairmentSettings,
    pub(crate) timeline: timeline::TimelineSettings,
    tables: tables::TableSettings,
    given: Vec<&'static Spec>,
    warn: Warn,
}

/// A channel's settings, with its rays made and its hops known.
pub struct Setup {
    /// Without the level and the impairments.
    pub builder: ChannelBuilder,
    /// The carrier, where anything gives one: the first, if it hops.
    pub carrier_hz: Option<f64>,
    pub timeline: timeline::TimelineStart,
}

/// The settings of the channel itself, those of the level and the impairments, and those of its changes.
pub const CHANNEL_SPECS: [&[Spec]; 7] = [
    Sampling::SPECS,
    fading::FadingSettings::SPECS,
    rays::RaySettings::SPECS,
    antennas::AntennaSettings::SPECS,
    hopping::HopSettings::SPECS,
    delay_line::DelayLineSettings::SPECS,
    tables::TableSettings::SPECS,
];
pub const IMPAIRMENT_SPECS: &[Spec] = impairments::ImpairmentSettings::SPECS;
pub const TIMELINE_SPECS: &[Spec] = timeline::TimelineSettings::SPECS;

pub fn specs() -> impl Iterator<Item = &'static Spec> {
    CHANNEL_SPECS.into_iter().flatten().chain(IMPAIRMENT_SPECS).chain(TIMELINE_SPECS)
}

impl Default for Settings {
    fn default() -> Self {
        Self::new()
    }
}

impl Settings {
    /// The command's defaults.
    pub fn new() -> Self {
        let mut settings = Self {
            sampling: Sampling::default(),
            fading: fading::FadingSettings::default(),
            rays: rays::RaySettings::default(),
            antennas: antennas::AntennaSettings::default(),
            hopping: hopping::HopSettings::default(),
            delay_line: delay_line::DelayLineSettings::default(),
            impairments: impairments::ImpairmentSettings::default(),
            timeline: timeline::TimelineSettings::default(),
            tables: tables::TableSettings::default(),
            given: Vec::new(),
            warn: console::warner(),
        };
        for spec in specs() {
            if let Some(default) = spec.default {
                (spec.fill)(&mut settings, default.as_ref()).expect("a declared default is valid");
            }
        }
        settings
    }

    /// Gives a setting a value, in place of any that it had. The keys are the long names of the channel,
    /// level, impairment and timeline options of `hopfade run`, with `-` or `_`.
    /// The values of an option that may be given again, such as `column`, have commas between them.
    pub fn set(&mut self, key: &str, value: impl AsRef<OsStr>) -> Result<&mut Self> {
        let name = key.to_lowercase().replace('-', "_");
        let Some(spec) = specs().find(|spec| spec.name == name) else {
            let keys: Vec<String> = specs().map(Spec::key).collect();
            return Err(Error::unknown("setting", key, keys.iter().map(String::as_str)));
        };
        let clashes = |other: &Spec| spec.excludes.contains(&other.name) || other.excludes.contains(&spec.name);
        if let Some(other) = self.given.iter().find(|other| clashes(other)) {
            return Err(invalid!("`{}` cannot be used with `{}`", spec.key(), other.key()));
        }
        (spec.fill)(self, value.as_ref()).map_err(|error| error.at(spec.key()))?;
        if spec.value_name.starts_with("TIME") {
            self.warn(
                doubt_of_bare_m(&value.as_ref().to_string_lossy()).map(|doubt| format!("{}: {doubt}", spec.key())),
            );
        }
        self.given.retain(|other| other.name != spec.name);
        self.given.push(spec);
        Ok(self)
    }

    /// Hands warnings to `warn`, such as that a table's powers look linear. By default they go to standard error.
    pub fn on_warning(&mut self, warn: impl Fn(&str) + Send + Sync + 'static) -> &mut Self {
        self.warn = Arc::new(warn);
        self
    }

    pub(crate) fn warn(&self, warnings: impl IntoIterator<Item = String>) {
        warnings.into_iter().for_each(|warning| (self.warn)(&warning));
    }

    /// `rate`, or else one sample a symbol.
    pub(crate) fn told_rate_hz(&self) -> Option<f64> {
        self.sampling.rate.or(self.delay_line.symbol_rate)
    }

    pub(crate) fn needed_rate_hz(&self) -> Result<f64> {
        self.told_rate_hz().ok_or_else(|| invalid!("the sample rate is needed; give --rate"))
    }

    pub(crate) fn start(&self) -> i64 {
        self.fading.start_sample
    }

    /// `carrier`, or else the first hop's.
    pub(crate) fn told_carrier_hz(&self, hops: Option<&Hops>) -> Option<f64> {
        self.fading.carrier.or(hops.map(Hops::first_carrier_hz))
    }

    /// The rays for a run on `carrier_hz`, and that carrier, or else the one on which a file's rays hold.
    /// `hop_carriers_hz` are all that the run uses, or none if it stays on that one.
    pub(crate) fn build_fading(
        &self,
        rays: Option<RayFile>,
        carrier_hz: Option<f64>,
        hop_carriers_hz: &[f64],
    ) -> Result<(Fading, Option<f64>)> {
        self.warn_of_idle_table_settings();
        let antennas = self.antennas.settle(rays.as_ref())?;
        let (builder, rays_carrier_hz) = match rays.zip(self.rays.rays.as_ref()) {
            Some((file, path)) => self.take_rays(file, path, carrier_hz),
            None => {
                require!(self.rays.rays_carrier.is_none(), "--rays-carrier needs --rays");
                self.warn(self.fading.doubt_of_carrier(carrier_hz));
                (self.fading.builder(self.profile()?, carrier_hz)?, None)
            }
        };
        let used_hz = if hop_carriers_hz.is_empty() { carrier_hz.as_slice() } else { hop_carriers_hz };
        let builder = self
            .fading
            .over_carriers(builder, rays_carrier_hz.or(carrier_hz), used_hz)?
            .antennas(antennas)
            .seed(self.fading.seed)
            .exact_delays(self.delay_line.has_exact_delays())
            .independent_carriers(self.hopping.is_independent());
        Ok((builder.build()?, carrier_hz.or(rays_carrier_hz)))
    }

    pub(crate) fn hopping_at(&self, rate_hz: f64, hops: Option<&Hops>, own_carrier_hz: Option<f64>) -> Result<Hopping> {
        match hops {
            Some(hops) => hops.hopping(rate_hz),
            None => Hopping::fixed(self.fading.carrier.or(own_carrier_hz).unwrap_or(0.0)),
        }
    }

    /// The channel for an input that says nothing of itself.
    pub(crate) fn setup(&self, rate_hz: f64) -> Result<Setup> {
        self.setup_with(rate_hz, self.hops()?, self.ray_file()?, None)
    }

    /// `own_carrier_hz` is the input's, which counts where the settings give none.
    pub(crate) fn setup_with(
        &self,
        rate_hz: f64,
        hops: Option<Hops>,
        rays: Option<RayFile>,
        own_carrier_hz: Option<f64>,
    ) -> Result<Setup> {
        check_rate(rate_hz)?;
        let carriers_hz = hops.as_ref().map(Hops::carriers_hz).unwrap_or_default();
        let (fading, carrier_hz) =
            self.build_fading(rays, self.told_carrier_hz(hops.as_ref()).or(own_carrier_hz), &carriers_hz)?;
        let hopping = self.hopping_at(rate_hz, hops.as_ref(), carrier_hz)?;
        let mut builder = Channel::builder(&fading, rate_hz)
            .hopping(hopping)
            .pulse(self.delay_line.pulse()?)
            .kernel(self.delay_line.kernel);
        builder.start = self.start();
        let timeline = self.add_timeline(&mut builder)?;
        Ok(Setup { builder, carrier_hz, timeline })
    }

    /// A hash of all but the seed.
    pub(crate) fn likeness(&self) -> u64 {
        let (mut unseeded, mut hasher) = (self.clone(), DefaultHasher::new());
        unseeded.fading.seed = 0;
        format!("{unseeded:?}").hash(&mut hasher);
        hasher.finish()
    }

    /// The files that the settings read.
    pub(crate) fn files(&self) -> impl Iterator<Item = PathBuf> {
        let named = [&self.hopping.hop_file, &self.rays.rays, &self.timeline.timeline];
        named.into_iter().flatten().cloned().chain(self.fading.profile_file())
    }

    /// One line that says what the channel is.
    pub(crate) fn describe(&self, fading: &Fading) -> String {
        let (link, antennas) = (self.describe_link(fading), fading.antennas());
        match (antennas.pairs(), &self.rays.rays) {
            (1, _) => link,
            (_, Some(_)) => format!("{link}, {antennas} antennas"),
            (_, None) => format!("{link}, {}", antennas::describe(antennas)),
        }
    }

    fn describe_link(&self, fading: &Fading) -> String {
        let counted = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let (settings, taps) = (&fading.settings, counted(fading.tap_count(), "tap"));
        let rays = counted(fading.rays().len(), "ray");
        let highest = Si(settings.highest_doppler_hz(), "Hz");
        let doppler = match settings.wide_band() {
            Some(band) => format!("{:.4} to {highest:.4} by carrier", Si(highest.0 * band.scale(band.lowest_hz), "Hz")),
            None => format!("{highest:.4}"),
        };
        let carriers = if settings.independent_carriers { ", independent carriers" } else { "" };
        if let Some(path) = &self.rays.rays {
            let gain_db = rays::gain_db(fading);
            return format!(
                "{}, {taps}, Doppler {doppler}, {rays} of {gain_db:.1} dB in all{carriers}",
                path.display()
            );
        }
        let name = self.fading.profile_name();
        if fading.rays().iter().all(|ray| fading.is_static(ray)) {
            return format!("{name}, {taps}, no fading");
        }
        let has_width = |profile: &Profile| profile.taps().iter().any(|tap| tap.spread.is_some_and(Spread::is_uniform));
        let spread = if settings.profile().is_some_and(has_width) { " with spread" } else { "" };
        format!("{name}, {taps}{spread}, Doppler {doppler}, {} model, {rays}{carriers}", settings.model)
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { sampling, fading, rays, antennas, hopping, delay_line, impairments, timeline, tables, .. } = self;
        f.debug_tuple("Settings")
            .field(sampling)
            .field(fading)
            .field(rays)
            .field(antennas)
            .field(hopping)
            .field(delay_line)
            .field(impairments)
            .field(timeline)
            .field(tables)
            .finish()
    }
}
