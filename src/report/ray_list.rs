//! A channel's rays as they are shown to its user.

use crate::base::limits;
use crate::base::units::Si;
use crate::propagation::fading::Fading;
use crate::propagation::ray::Ray;

#[derive(Debug)]
pub struct RayList {
    pub rays: Vec<Ray>,
    /// Where these rays would not make the same channel again.
    pub warnings: Vec<String>,
}

impl RayList {
    /// With a Doppler shift per carrier, the rays are those on `carrier_hz`, or on the nearest carrier of the band.
    pub fn new(fading: &Fading, carrier_hz: Option<f64>) -> Self {
        let (mut rays, mut warnings) = (fading.rays().to_vec(), Vec::new());
        if fading.settings.independent_carriers {
            warnings.push(
                "--hop-fading independent draws other phases for each carrier; `hopfade gains` prints the gains that result"
                    .into(),
            );
        }
        if let Some((band, carrier_hz)) = fading.settings.wide_band().zip(carrier_hz) {
            let carrier_hz = carrier_hz.clamp(band.lowest_hz, band.highest_hz);
            for (index, ray) in rays.iter_mut().enumerate() {
                ray.amplitude = fading.amplitude_on(index, carrier_hz);
                if fading.shift_follows_carrier(index) {
                    ray.doppler_hz *= band.scale(carrier_hz);
                }
            }
            warnings.push(format!(
                "--doppler-per-carrier gives each carrier rays of its own, and these hold on {} alone; --carrier picks another",
                Si(carrier_hz, "Hz")
            ));
        }
        if rays.len() > limits::RAYS || rays.len() * fading.antennas().pairs() > limits::ANTENNA_WEIGHTS {
            warnings.push("these are more rays and weights than --rays reads; fewer --sinusoids would fit".into());
        }
        Self { rays, warnings }
    }
}
