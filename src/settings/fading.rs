//! The settings that choose the rays.

use std::path::PathBuf;

use super::Settings;
use super::table::{settings, switch};
use super::tables::TableKind;
use super::values::{carrier, index};
use crate::base::error::{Result, invalid, require};
use crate::base::units::Si;
use crate::engine::ChannelBuilder;
use crate::propagation::fading::{Fading, FadingBuilder};
use crate::propagation::model::{Fit, Model};
use crate::propagation::profile::spread::check_width;
use crate::propagation::profile::tap::{DEFAULT_DOPPLER_RATIO, LineOfSight};
use crate::propagation::profile::{Profile, Spectrum, Tap};
use crate::propagation::timeline::Column;
use crate::text::powers::Powers;
use crate::text::profile_file;
use crate::text::quantity::{
    DOUBTFUL_DELAY_S, LIGHT_M_PER_S, Unit, count, decibels, hertz, list, number, short_time, speed,
};
use crate::text::table::Reading;

settings! { FadingSettings in fading:
    "Profile" {
        /// awgn, rayleigh, rician or another name from `hopfade profiles`; or a .toml or .csv file
        profile: String { "NAME|FILE", |text: &str| Ok(text.to_owned()); default "fh-tu"; excludes delays, powers }
        /// Tap delays, in place of a profile: 0,1us
        delays: Option<Vec<f64>> { "TIMES", |text: &str| text.split(',').map(short_time).collect() }
        /// The powers of those taps, in dB: 0,-3 [default: equal]
        powers: Option<Powers> { "DBS", Powers::parse }
        /// Every tap's Doppler spectrum: jakes, flat, gaussian, gauss1, gauss2 or static
        spectrum: Option<Spectrum> { "NAME", str::parse::<Spectrum> }
        /// Give the first tap a line-of-sight ray this far above its scattered power
        k_factor: Option<f64> { "DB", decibels }
        /// That ray's Doppler shift, as a fraction of --doppler [default: 0.7]
        los_doppler: Option<f64> { "RATIO", number }
        /// Scale the delays to this rms spread [default for tdl-a to tdl-e and ntn-tdl-a to ntn-tdl-d: 100ns]
        delay_spread: Option<f64> { "TIME", short_time }
        /// Spread each tap's true delays over this width, so that distant carriers differ; auto is the gap to the nearest tap
        tap_spread: Option<TapSpread> { "TIME|auto|none", tap_spread }
    }
    "Motion" {
        /// The largest Doppler shift; for a Gaussian spectrum, the spread 2σ [default: the profile's, else 91]
        doppler: Option<f64> { "HZ", hertz; excludes speed }
        /// Set the Doppler shift from a speed and the carrier: 100km/h
        speed: Option<f64> { "SPEED", speed }
        /// Let the Doppler shift grow with the carrier; --doppler then holds at --carrier, or else the first carrier
        doppler_per_carrier: bool { "", switch; default "false" }
        /// The carrier frequency [default: the input's, else 0]
        pub carrier: Option<f64> { "HZ", carrier }
    }
    "Model" {
        /// lattice, stochastic, lpnm, meds, zheng-xiao, hoeher, li-huang, zajic-stuber or zajic-stuber-stat
        model: Model { "NAME", str::parse::<Model>; default "lattice" }
        /// Sinusoids for each tap [default: the model's own]
        sinusoids: Option<usize> { "N", count::<usize> }
        /// Picks the fading, the random hops and the noise
        pub seed: u64 { "N", count::<u64>; default "0" }
        /// The channel's time at the first sample, in samples
        pub start_sample: i64 { "N", index; default "0" }
        /// stochastic: the delays for each tap, M [default: 20]
        delay_slices: Option<usize> { "M", count::<usize> }
        /// lpnm: the longest lag fitted, τ_max [default: 4.55 Doppler cycles]
        fit_lag: Option<f64> { "TIME", short_time }
        /// lpnm: the largest carrier separation fitted, χ_max [default: 2.5M]
        fit_separation: Option<f64> { "HZ", hertz }
        /// lpnm: the weights of the four errors [default: 1,1,1,1]
        fit_weights: Option<[f64; 4]> { "W1,W2,W3,W4", weights }
    }
}

#[derive(Clone, Copy, Debug)]
enum TapSpread {
    None,
    Auto,
    WidthS(f64),
}

fn tap_spread(text: &str) -> Result<TapSpread> {
    Ok(match text.to_ascii_lowercase().as_str() {
        "none" => TapSpread::None,
        "auto" => TapSpread::Auto,
        _ => {
            let width_s = short_time(text).map_err(|error| invalid!("{error}, nor `auto` or `none`"))?;
            check_width(width_s)?;
            TapSpread::WidthS(width_s)
        }
    })
}

fn weights(text: &str) -> Result<[f64; 4]> {
    list(text, Unit::Number)?.try_into().map_err(|_| invalid!("four weights are needed"))
}

impl Settings {
    pub(crate) fn profile(&self) -> Result<Profile> {
        let (profile, warnings) = self.fading.given_profile(&self.reading(TableKind::Profile))?;
        self.warn(warnings);
        self.spread(self.fading.adjusted(profile)?)
    }

    /// Whether nothing says what the channel is or how fast it changes. `builder` has any timeline.
    pub(crate) fn leaves_fading_to_default(&self, builder: &ChannelBuilder) -> bool {
        const CHOICES: [&str; 7] = ["profile", "delays", "rays", "spectrum", "k_factor", "doppler", "speed"];
        !self.given.iter().any(|spec| CHOICES.contains(&spec.name)) && !builder.moves(Column::Doppler)
    }

    /// The warning for a profile whose name promises noise, where nothing adds any.
    pub(crate) fn missing_noise(&self) -> Option<String> {
        let may_have_noise =
            self.impairments.snr.or(self.impairments.noise).is_some() || self.timeline.timeline.is_some();
        (self.fading.profile.eq_ignore_ascii_case("awgn") && !may_have_noise)
            .then(|| "--profile awgn adds no noise by itself; give its level, as in --snr 10".into())
    }

    fn spread(&self, profile: Profile) -> Result<Profile> {
        let spread = match self.fading.tap_spread {
            None | Some(TapSpread::None) => return Ok(profile),
            Some(TapSpread::Auto) => profile.clone().with_auto_tap_spread()?,
            Some(TapSpread::WidthS(width_s)) => {
                if width_s >= DOUBTFUL_DELAY_S {
                    self.warn([format!(
                        "--tap-spread is {}; bare numbers are seconds, so write a unit as in 200ns",
                        Si(width_s, "s")
                    )]);
                }
                profile.clone().with_tap_spread(width_s)?
            }
        };
        if spread == profile {
            let could_spread =
                profile.taps().iter().any(|tap| tap.spread.is_none() && tap.spectrum != Spectrum::Static);
            self.warn([if could_spread {
                "--tap-spread auto changes nothing, since a single delay has no neighbour; give a width, such as 100ns"
                    .into()
            } else {
                "--tap-spread changes nothing, since each tap is static or has a spread of its own".into()
            }]);
        }
        Ok(spread)
    }
}

impl FadingSettings {
    pub fn profile_name(&self) -> &str {
        if self.delays.is_some() { "custom" } else { &self.profile }
    }

    pub fn profile_file(&self) -> Option<PathBuf> {
        profile_file::is_file_name(&self.profile).then(|| self.profile.clone().into())
    }

    /// The profile that is named or listed, with any warnings about it.
    fn given_profile(&self, reading: &Reading) -> Result<profile_file::Noted> {
        Ok(match (&self.delays, &self.powers) {
            (None, None) => profile_file::named_or_read(&self.profile, reading)?,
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
        })
    }

    fn adjusted(&self, mut profile: Profile) -> Result<Profile> {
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

    /// Adds any Doppler shift per carrier, whose setting holds on `reference_hz`. With no `carriers_hz`, that is the only one.
    pub fn over_carriers(
        &self,
        builder: FadingBuilder,
        reference_hz: Option<f64>,
        carriers_hz: &[f64],
    ) -> Result<FadingBuilder> {
        if !self.doppler_per_carrier {
            return Ok(builder);
        }
        let reference_hz = reference_hz.ok_or_else(|| invalid!("--doppler-per-carrier needs hops or a --carrier"))?;
        let [lowest_hz, highest_hz] =
            [f64::min, f64::max].map(|pick| carriers_hz.iter().copied().reduce(pick).unwrap_or(reference_hz));
        Ok(builder.doppler_per_carrier(reference_hz, lowest_hz..=highest_hz))
    }

    /// A speed on a carrier that lacks its unit gives fading that all but stands still.
    pub fn doubt_of_carrier(&self, carrier_hz: Option<f64>) -> Option<String> {
        const LOWEST_LIKELY_HZ: f64 = 100e3;
        let carrier_hz = carrier_hz.filter(|&hz| self.speed.is_some() && hz > 0.0 && hz < LOWEST_LIKELY_HZ)?;
        Some(format!(
            "the carrier is only {carrier_hz} Hz, at which --speed gives next to no Doppler shift; \
             if it is in megahertz, write {carrier_hz}M"
        ))
    }

    pub fn builder(&self, profile: Profile, carrier_hz: Option<f64>) -> Result<FadingBuilder> {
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

        let builder = Fading::builder(profile).model(self.model).fit(fit);
        let builder = self.doppler.or(from_speed.transpose()?).into_iter().fold(builder, FadingBuilder::doppler_hz);
        let builder = self.delay_slices.into_iter().fold(builder, FadingBuilder::delay_slices);
        Ok(self.sinusoids.into_iter().fold(builder, FadingBuilder::sinusoids))
    }
}
