//! Plain words for someone who has not chosen a channel yet.

use std::f64::consts::TAU;

use crate::base::units::{Si, power_from_db};
use crate::rig::Rig;
use crate::text::quantity::LIGHT_M_PER_S;

/// Two bands that most readers know, for a signal whose own carrier is not known.
const KNOWN_CARRIERS_HZ: [f64; 2] = [433.92e6, 2.4e9];
const DEEP_FADE_DB: f64 = 10.0;

/// What the default channel means for a link's signal and what to try, as rows of a summary.
/// There are none where a profile or a motion was given.
pub fn on_default(rig: &Rig, link: usize) -> Vec<[String; 2]> {
    let (entry, setup) = (&rig.description.links[link], &rig.settled[link].setup);
    if !entry.settings.leaves_fading_to_default(&setup.builder) {
        return Vec::new();
    }
    let doppler_hz = setup.builder.fading.settings.doppler_hz;
    let speed_at = |carrier_hz: f64| {
        let km_per_h = 3.6 * doppler_hz * LIGHT_M_PER_S / carrier_hz;
        format!("{km_per_h:.0$} km/h at {1}", usize::from(km_per_h < 10.0), Si(carrier_hz, "Hz"))
    };
    let (speed, gentler) = match setup.carrier_hz.filter(|&hz| hz > 0.0) {
        Some(carrier_hz) => (speed_at(carrier_hz), "--speed 5km/h for a walk, --doppler 0 for standing still"),
        None if rig.inputs[entry.from].encoding.real => {
            (speed_at(145e6), "--profile ccir-moderate for short wave, --doppler 1 for slow fading")
        }
        None => {
            (KNOWN_CARRIERS_HZ.map(speed_at).join(", or "), "--doppler 2 for a walk, --doppler 0 for standing still")
        }
    };
    let fades = deep_fades_per_second(doppler_hz);
    let rows = [
        ("default", format!("no profile or motion was given, so this is a drive through a town at {speed}")),
        (
            "",
            format!("it fades by {DEEP_FADE_DB} dB about {fades:.0} times a second, which many decoders cannot follow"),
        ),
        ("try", format!("{gentler}, or --profile awgn for no fading")),
    ];
    rows.map(|(name, text)| [name.into(), text]).into()
}

/// Rice's rate of level crossings for a Rayleigh channel with the Jakes spectrum: √(2π)·f·ρ·exp(−ρ²).
fn deep_fades_per_second(doppler_hz: f64) -> f64 {
    let level = power_from_db(-DEEP_FADE_DB);
    (TAU * level).sqrt() * doppler_hz * libm::exp(-level)
}
