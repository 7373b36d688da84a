//! The options that choose the rays.

use std::path::PathBuf;

use clap::Args;

use super::{List, carrier, index};
use crate::base::error::{Result, invalid, require};
use crate::cli::print;
use crate::io::text::powers::Powers;
use crate::io::text::profile_file;
use crate::io::text::quantity::{Unit, count, decibels, hertz, list, number, seconds, speed};
use crate::propagation::fading::{Fading, FadingBuilder};
use crate::propagation::model::{Fit, Model};
use crate::propagation::profile::{DEFAULT_DOPPLER_RATIO, LineOfSight, Profile, Spectrum, Tap};

const LIGHT_M_PER_S: f64 = 299_792_458.0;

#[derive(Args, Clone, Debug)]
pub struct FadingOptions {
    /// A name from `hopfade profiles`, or a .toml or .csv file
    #[arg(long, value_name = "NAME|FILE", default_value = "fh-tu", conflicts_with_all = ["delays", "powers"], help_heading = "Profile")]
    profile: String,
    /// Tap delays, in place of a profile: 0,1us
    #[arg(long, value_name = "TIMES", value_parser = |text: &str| list(text, Unit::Seconds), help_heading = "Profile")]
    delays: Option<List>,
    /// The powers of those taps, in dB: 0,-3 [default: equal]
    #[arg(long, value_name = "DBS", value_parser = Powers::parse, help_heading = "Profile")]
    powers: Option<Powers>,
    /// Every tap's Doppler spectrum: jakes, flat, gaussian, gauss1, gauss2 or static
    #[arg(long, value_name = "NAME", help_heading = "Profile")]
    spectrum: Option<Spectrum>,
    /// Give the first tap a line-of-sight ray this far above its scattered power
    #[arg(long, value_name = "DB", value_parser = decibels, help_heading = "Profile")]
    k_factor: Option<f64>,
    /// That ray's Doppler shift, as a fraction of --doppler [default: 0.7]
    #[arg(long, value_name = "RATIO", value_parser = number, help_heading = "Profile")]
    los_doppler: Option<f64>,
    /// Scale the delays to this rms spread [default for tdl-a to tdl-e: 100ns]
    #[arg(long, value_name = "TIME", value_parser = seconds, help_heading = "Profile")]
    delay_spread: Option<f64>,

    /// The largest Doppler shift; for a Gaussian spectrum, the spread 2σ [default: the profile's, else 91]
    #[arg(long, value_name = "HZ", value_parser = hertz, conflicts_with = "speed", help_heading = "Motion")]
    doppler: Option<f64>,
    /// Set the Doppler shift from a speed and the carrier: 100km/h
    #[arg(long, value_parser = speed, help_heading = "Motion")]
    speed: Option<f64>,
    /// The carrier frequency [default: the input's, else 0]
    #[arg(long, value_name = "HZ", value_parser = carrier, help_heading = "Motion")]
    pub carrier: Option<f64>,

    /// lattice, stochastic, lpnm, meds, zheng-xiao, hoeher, li-huang, zajic-stuber or zajic-stuber-stat
    #[arg(long, value_name = "NAME", default_value = "lattice", help_heading = "Model")]
    model: Model,
    /// Sinusoids for each tap [default: the model's own]
    #[arg(long, value_name = "N", value_parser = count::<usize>, help_heading = "Model")]
    sinusoids: Option<usize>,
    /// Picks the fading, the random hops and the noise
    #[arg(long, value_name = "N", default_value = "0", value_parser = count::<u64>, help_heading = "Model")]
    pub seed: u64,
    /// The channel's time at the first sample, in samples
    #[arg(long, value_name = "N", default_value = "0", value_parser = index, help_heading = "Model")]
    pub start_sample: i64,
    /// stochastic: the delays for each tap, M [default: 20]
    #[arg(long, value_name = "M", value_parser = count::<usize>, help_heading = "Model")]
    delay_slices: Option<usize>,
    /// lpnm: the longest lag fitted, τ_max [default: 4.55 Doppler cycles]
    #[arg(long, value_name = "TIME", value_parser = seconds, help_heading = "Model")]
    fit_lag: Option<f64>,
    /// lpnm: the largest carrier separation fitted, χ_max [default: 2.5M]
    #[arg(long, value_name = "HZ", value_parser = hertz, help_heading = "Model")]
    fit_separation: Option<f64>,
    /// lpnm: the weights of the four errors [default: 1,1,1,1]
    #[arg(long, value_name = "W1,W2,W3,W4", value_parser = weights, help_heading = "Model")]
    fit_weights: Option<[f64; 4]>,
}

fn weights(text: &str) -> Result<[f64; 4]> {
    list(text, Unit::Number)?.try_into().map_err(|_| invalid!("four weights are needed"))
}

impl FadingOptions {
    pub fn profile_name(&self) -> &str {
        if self.delays.is_some() { "custom" } else { &self.profile }
    }

    pub fn profile_file(&self) -> Option<PathBuf> {
        profile_file::is_file_name(&self.profile).then(|| self.profile.clone().into())
    }

    pub fn profile(&self) -> Result<Profile> {
        let (mut profile, notes) = match (&self.delays, &self.powers) {
            (None, None) => profile_file::named_or_read(&self.profile)?,
            (None, Some(_)) => return Err(invalid!("--powers needs --delays")),
            (Some(delays), powers) => {
                let doubt = powers.as_ref().and_then(Powers::doubt).map(|note| format!("--powers: {note}"));
                let powers = powers.as_ref().map_or_else(|| vec![0.0; delays.len()], |powers| powers.db.clone());
                require!(
                    powers.len() == delays.len(),
                    "--delays has {} values and --powers {}; give one power for each delay",
                    delays.len(),
                    powers.len()
                );
                let taps = delays.iter().zip(powers).map(|(&delay_s, power_db)| Tap::new(delay_s, power_db));
                (Profile::new(taps)?, Vec::from_iter(doubt))
            }
        };
        print::warnings(notes);
        profile = profile.map_taps(|_, tap| match self.spectrum {
            Some(Spectrum::Static) => Tap::new(tap.delay_s, tap.power_db).with_spectrum(Spectrum::Static),
            spectrum => tap.with_spectrum(spectrum.unwrap_or(tap.spectrum)),
        })?;
        let own = profile.taps()[0].line_of_sight;
        let line_of_sight = self.k_factor.or(own.map(|own| own.k_factor_db)).map(|k_factor_db| LineOfSight {
            k_factor_db,
            doppler_ratio: self.los_doppler.or(own.map(|own| own.doppler_ratio)).unwrap_or(DEFAULT_DOPPLER_RATIO),
        });
        require!(
            self.los_doppler.is_none() || line_of_sight.is_some(),
            "--los-doppler needs a line-of-sight ray; add --k-factor"
        );
        profile = profile.map_taps(|index, tap| if index == 0 { Tap { line_of_sight, ..tap } } else { tap })?;
        match self.delay_spread {
            Some(spread_s) => profile.with_delay_spread(spread_s),
            None => Ok(profile),
        }
    }

    pub fn builder(&self, carrier_hz: Option<f64>) -> Result<FadingBuilder> {
        let from_speed = self.speed.map(|speed| {
            require!(speed >= 0.0, "--speed cannot be negative");
            let carrier_hz = carrier_hz
                .filter(|&hz| hz > 0.0)
                .ok_or_else(|| invalid!("--speed needs a carrier above 0; give --carrier"))?;
            Ok(speed * carrier_hz / LIGHT_M_PER_S)
        });
        let sets_fit = self.fit_lag.or(self.fit_separation).is_some() || self.fit_weights.is_some();
        require!(!sets_fit || self.model == Model::Lpnm, "the --fit options apply only to --model lpnm");
        require!(
            self.delay_slices.is_none() || self.model == Model::Stochastic,
            "--delay-slices applies only to --model stochastic"
        );
        let fit = self.fit_lag.into_iter().fold(Fit::default(), Fit::with_max_lag_s);
        let fit = self.fit_separation.into_iter().fold(fit, Fit::with_max_separation_hz);
        let fit = self.fit_weights.into_iter().fold(fit, Fit::with_weights);

        let builder = Fading::builder(self.profile()?).model(self.model).seed(self.seed).fit(fit);
        let builder = self.doppler.or(from_speed.transpose()?).into_iter().fold(builder, FadingBuilder::doppler_hz);
        let builder = self.delay_slices.into_iter().fold(builder, FadingBuilder::delay_slices);
        Ok(self.sinusoids.into_iter().fold(builder, FadingBuilder::sinusoids))
    }
}
