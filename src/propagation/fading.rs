//! A channel as a list of rays.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;
use std::sync::Arc;

use num_complex::Complex64;

use crate::base::error::{Result, require};
use crate::base::heap;
use crate::base::limits;
use crate::base::units::Si;
use crate::propagation::antennas::Antennas;
use crate::propagation::band::{Band, Slice};
use crate::propagation::given::GivenRays;
use crate::propagation::model::{Fit, Model};
use crate::propagation::profile::{Profile, Spectrum};
use crate::propagation::random::{Frame, Purpose, RandomTable};
use crate::propagation::ray::{Made, Ray};
use crate::propagation::weights::Weights;

/// One realisation of a fading channel: the rays that a model and a seed make of a profile.
/// It holds for every sample rate and carrier.
///
/// ```
/// use hopfade::{Fading, Profile};
/// let fading = Fading::builder(Profile::named("etu")?).doppler_hz(300.0).seed(7).build()?;
/// let power: f64 = fading.rays().iter().map(|ray| ray.amplitude.powi(2)).sum();
/// assert!((power - 1.0).abs() < 1e-12);
/// # Ok::<(), hopfade::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Fading {
    pub(crate) settings: FadingBuilder,
    rays: Arc<[Ray]>,
    /// The slice of each ray whose amplitude the carrier sets.
    slices: Arc<[Option<Slice>]>,
    pub(crate) weights: Weights,
}

/// The settings of a [`Fading`].
#[derive(Clone, Debug)]
#[must_use]
pub struct FadingBuilder {
    pub(crate) source: RaySource,
    pub(crate) doppler_hz: f64,
    pub(crate) model: Model,
    pub(super) sinusoids: Option<usize>,
    pub(super) delay_slices: Option<usize>,
    pub(crate) fit: Fit,
    pub(crate) seed: u64,
    pub(crate) exact_delays: bool,
    pub(crate) independent_carriers: bool,
    pub(crate) band: Option<Band>,
    pub(crate) antennas: Antennas,
}

/// What the rays are made from.
#[derive(Clone, Debug)]
pub(crate) enum RaySource {
    Profile(Profile),
    Rays(GivenRays),
}

impl Fading {
    /// Starts from the `lattice` model, seed 0, and the profile's own Doppler setting or else 91 Hz.
    pub fn builder(profile: Profile) -> FadingBuilder {
        FadingBuilder::new(profile.doppler_hz, RaySource::Profile(profile))
    }

    /// The rays, tap by tap. With [`FadingBuilder::doppler_per_carrier`], as they are on the highest carrier.
    pub fn rays(&self) -> &[Ray] {
        &self.rays
    }

    /// The antennas at its two ends.
    pub fn antennas(&self) -> Antennas {
        self.settings.antennas
    }

    /// What the ray at `index` of [`Fading::rays`] is multiplied by on each pair of [`Antennas`].
    pub fn weights(&self, index: usize) -> &[Complex64] {
        self.weights.of(index)
    }

    /// The channel between one pair of its antennas.
    pub fn between(&self, transmit: usize, receive: usize) -> Result<Self> {
        let antennas = self.antennas();
        require!(
            transmit < antennas.transmit() && receive < antennas.receive(),
            "a {antennas} channel has no link from antenna {transmit} to antenna {receive}; they are counted from 0"
        );
        let mut link = self.clone();
        link.settings.antennas = Antennas::default();
        link.weights = self.weights.of_pair(transmit * antennas.receive() + receive);
        Ok(link)
    }

    /// The power of ray `index`, on average over the pairs of antennas.
    pub(crate) fn power_of(&self, index: usize) -> f64 {
        self.rays[index].amplitude.powi(2) * self.weights.mean_power(index)
    }

    /// The same rays at another Doppler setting.
    pub(crate) fn at_doppler(&self, doppler_hz: f64) -> Result<Self> {
        let own_hz = self.settings.doppler_hz;
        if own_hz == 0.0 && doppler_hz > 0.0 {
            require!(
                self.settings.profile().is_some(),
                "the rays have no Doppler shifts for a timeline's `doppler` to scale"
            );
            return self.settings.clone().doppler_hz(doppler_hz).build();
        }
        let scale = if doppler_hz == own_hz { 1.0 } else { doppler_hz / own_hz };
        let rays = self.rays.iter().map(|ray| Ray { doppler_hz: ray.doppler_hz * scale + 0.0, ..*ray }).collect();
        Ok(Self { rays, settings: self.settings.clone().doppler_hz(doppler_hz), ..self.clone() })
    }

    /// Its rays and what they were made from.
    pub(crate) fn held_bytes(&self) -> u64 {
        let source = match &self.settings.source {
            RaySource::Profile(profile) => heap::slice(profile.taps()),
            RaySource::Rays(given) => given.held_bytes(),
        };
        source + heap::slice(&self.rays) + heap::slice(&self.slices) + self.weights.held_bytes()
    }

    pub(crate) fn tap_count(&self) -> usize {
        match &self.settings.source {
            RaySource::Profile(profile) => profile.taps().len(),
            RaySource::Rays(given) => given.tap_count(),
        }
    }

    /// Whether a ray is that of a static tap, which no draw touches.
    pub(crate) fn is_static(&self, ray: &Ray) -> bool {
        match self.settings.profile() {
            Some(profile) => profile.taps()[ray.tap].spectrum == Spectrum::Static,
            None => ray.doppler_hz == 0.0 && ray.phase_rad == 0.0,
        }
    }

    /// The amplitude of ray `index` on a carrier.
    pub(crate) fn amplitude_on(&self, index: usize, carrier_hz: f64) -> f64 {
        match &self.slices[index] {
            Some(slice) => slice.amplitude(self.settings.doppler_scale(carrier_hz)),
            None => self.rays[index].amplitude,
        }
    }

    /// Whether the shift of ray `index` is scaled by [`FadingBuilder::doppler_scale`].
    pub(crate) fn shift_follows_carrier(&self, index: usize) -> bool {
        self.settings.wide_band().is_some() && self.slices[index].is_none() && self.rays[index].doppler_hz != 0.0
    }

    /// The phase of ray `index` at time 0 on a carrier, in turns.
    pub(crate) fn phase_turns(&self, index: usize, carrier_hz: f64) -> f64 {
        self.phase_turns_in(None, index, carrier_hz)
    }

    /// The same in a frame, if there is one.
    #[inline]
    pub(crate) fn phase_turns_in(&self, frame: Option<Frame>, index: usize, carrier_hz: f64) -> f64 {
        let ray = &self.rays[index];
        if self.settings.independent_carriers && !self.is_static(ray) {
            let seed = frame.map_or(self.settings.seed, |frame| frame.seed);
            // Adding 0 makes −0 and +0 one carrier.
            return RandomTable::new(seed, Purpose::CarrierPhases)
                .row((carrier_hz + 0.0).to_bits())
                .uniform(index as u64);
        }
        let on_carrier_0 = match frame {
            Some(frame) if !self.is_static(ray) => frame.phases.uniform(index as u64),
            _ => ray.phase_rad / TAU,
        };
        on_carrier_0 - carrier_hz * ray.delay_s
    }
}

impl FadingBuilder {
    fn new(doppler_hz: f64, source: RaySource) -> Self {
        Self {
            source,
            doppler_hz,
            model: Model::default(),
            sinusoids: None,
            delay_slices: None,
            fit: Fit::default(),
            seed: 0,
            exact_delays: false,
            independent_carriers: false,
            band: None,
            antennas: Antennas::default(),
        }
    }

    /// Starts from up to 131 072 rays, whose phases are those on `carrier_hz` at time 0. That carrier is 0
    /// for the rays of another [`Fading`]. Amplitudes are kept as they are, so a path loss
    /// survives, and rays of amplitude 0 are left out. A model or a Doppler setting is refused.
    ///
    /// ```
    /// use hopfade::{Complex64, FadingBuilder, Ray, TapGains};
    /// let paths = [Ray::new(1e-3, 40.0, 0.0, 33e-9), Ray::new(5e-4, -12.0, std::f64::consts::PI, 91e-9)];
    /// let fading = FadingBuilder::from_rays(paths, 3.5e9).build()?;
    /// let gain: Complex64 = TapGains::new(&fading, &[3.5e9])?.at(0.0).flatten().sum();
    /// assert!((gain - 5e-4).norm() < 1e-12);
    /// # Ok::<(), hopfade::Error>(())
    /// ```
    pub fn from_rays(rays: impl IntoIterator<Item = Ray>, carrier_hz: f64) -> Self {
        let given = GivenRays::new(rays, carrier_hz);
        Self::new(given.largest_shift_hz(), RaySource::Rays(given))
    }

    /// As [`FadingBuilder::from_rays`], between several antennas. `weights` holds, ray after ray, what the
    /// ray is multiplied by on each pair of [`Antennas`]. There may be 2²¹ of them.
    ///
    /// ```
    /// use hopfade::{Antennas, Channel, Complex32, Complex64, FadingBuilder, Ray};
    /// let (ray, steering) = (Ray::new(1.0, 0.0, 0.0, 0.0), [Complex64::ONE, Complex64::I]);
    /// let fading = FadingBuilder::from_weighted_rays([ray], 0.0, Antennas::new(1, 2)?, &steering).build()?;
    /// let faded = Channel::builder(&fading, 1e6).build()?.fade(&[Complex32::ONE]);
    /// assert!((faded[1] / faded[0] - Complex32::I).norm() < 1e-6);
    /// # Ok::<(), hopfade::Error>(())
    /// ```
    pub fn from_weighted_rays(
        rays: impl IntoIterator<Item = Ray>,
        carrier_hz: f64,
        antennas: Antennas,
        weights: &[Complex64],
    ) -> Self {
        let mut builder = Self::from_rays(rays, carrier_hz).antennas(antennas);
        if let RaySource::Rays(given) = &mut builder.source {
            given.set_weights(weights);
        }
        builder
    }

    pub(crate) fn profile(&self) -> Option<&Profile> {
        match &self.source {
            RaySource::Profile(profile) => Some(profile),
            RaySource::Rays(_) => None,
        }
    }

    /// The largest Doppler shift in Hz, or for [`Spectrum::Gaussian`] the frequency spread 2σ.
    /// At 0 the channel is one random draw that never changes.
    pub fn doppler_hz(self, doppler_hz: f64) -> Self {
        Self { doppler_hz, ..self }
    }

    /// The simulator that turns taps into rays.
    pub fn model(self, model: Model) -> Self {
        Self { model, ..self }
    }

    /// The model's count of sinusoids for each tap, in place of its own default.
    pub fn sinusoids(self, count: usize) -> Self {
        Self { sinusoids: Some(count), ..self }
    }

    /// M, the delays that [`Model::Stochastic`] gives each tap with a spread. The default is 20.
    pub fn delay_slices(self, count: usize) -> Self {
        Self { delay_slices: Some(count), ..self }
    }

    /// The range and weights of [`Model::Lpnm`]'s fit.
    pub fn fit(self, fit: Fit) -> Self {
        Self { fit, ..self }
    }

    /// Picks the realisation. It also seeds the channel's noise.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Puts each ray at its true delay instead of its tap's. Then a signal that hops within the
    /// sampled band fades as it would with the carrier retuned.
    pub fn exact_delays(self, exact_delays: bool) -> Self {
        Self { exact_delays, ..self }
    }

    /// Draws new ray phases for each carrier, however near: the classical assumption, for comparison.
    pub fn independent_carriers(self, independent_carriers: bool) -> Self {
        Self { independent_carriers, ..self }
    }

    /// The antennas, in place of one at each end. Each pair gets the profile's fading, with a mean power of 1.
    /// A static or line-of-sight ray reaches every pair in the same phase, as between broadside arrays.
    pub fn antennas(self, antennas: Antennas) -> Self {
        Self { antennas, ..self }
    }

    /// Makes the Doppler shift grow with the carrier, over `carriers_hz`. The Doppler setting, or the shifts of
    /// rays that are given, then hold on `reference_hz`. Of the models, only [`Model::Lattice`] can do this.
    ///
    /// Hopping, a [retune](crate::Channel::retune) and [`TapGains`](crate::TapGains) refuse a carrier outside the range.
    ///
    /// ```
    /// use hopfade::{Fading, Profile};
    /// let builder = Fading::builder(Profile::named("flat")?).doppler_hz(3.0);
    /// let fading = builder.doppler_per_carrier(30e6, 30e6..=88e6).build()?;
    /// let largest_hz = fading.rays().iter().map(|ray| ray.doppler_hz).fold(0.0, f64::max);
    /// assert!((largest_hz - 8.8).abs() < 0.01);
    /// # Ok::<(), hopfade::Error>(())
    /// ```
    pub fn doppler_per_carrier(self, reference_hz: f64, carriers_hz: RangeInclusive<f64>) -> Self {
        let (lowest_hz, highest_hz) = carriers_hz.into_inner();
        Self { band: Some(Band { reference_hz, lowest_hz, highest_hz }), ..self }
    }

    /// The band, where it has more than one carrier.
    pub(crate) fn wide_band(&self) -> Option<Band> {
        self.band.filter(|band| band.lowest_hz < band.highest_hz)
    }

    /// The Doppler shifts of the highest carrier over those that are set.
    fn doppler_growth(&self) -> f64 {
        self.band.map_or(1.0, |band| band.highest_hz / band.reference_hz)
    }

    pub(crate) fn highest_doppler_hz(&self) -> f64 {
        self.doppler_hz * self.doppler_growth()
    }

    /// A carrier's Doppler shifts over those of the highest.
    pub(crate) fn doppler_scale(&self, carrier_hz: f64) -> f64 {
        self.band.map_or(1.0, |band| band.scale(carrier_hz))
    }

    /// Checks the settings and makes the rays.
    pub fn build(self) -> Result<Fading> {
        self.band.map_or(Ok(()), Band::check)?;
        let (doppler, highest) = (Si(self.highest_doppler_hz(), "Hz"), Si(limits::FREQUENCY_HZ, "Hz"));
        require!((0.0..=highest.0).contains(&doppler.0), "Doppler {doppler} is not between 0 and {highest}");
        let Made { mut rays, slices, weights } = match &self.source {
            RaySource::Profile(profile) => self.modelled_rays(profile)?,
            RaySource::Rays(given) => self.given_rays(given)?,
        };
        if self.exact_delays {
            rays.iter_mut().for_each(|ray| ray.tap_delay_s = ray.delay_s);
        }
        Ok(Fading { settings: self, rays: rays.into(), slices: slices.into(), weights })
    }

    fn given_rays(&self, given: &GivenRays) -> Result<Made> {
        let mut made = given.on_carrier_0(self.antennas)?;
        let has_model = self.model != Model::default() || self.sinusoids.or(self.delay_slices).is_some();
        require!(
            !has_model && self.fit == Fit::default() && self.doppler_hz == given.largest_shift_hz(),
            "rays that are given take no model and no Doppler setting"
        );
        made.rays.iter_mut().for_each(|ray| ray.doppler_hz *= self.doppler_growth());
        Ok(made)
    }
}
