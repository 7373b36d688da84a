//! Fading must not come round again, whatever its spectrum.

use std::f64::consts::TAU;

use hopfade::{Complex64, Fading, Profile, Spectrum, Tap};
use serde_json::Value;

use crate::support::*;

fn repetition(report: &Value) -> &Value {
    report["checks"].as_array().unwrap().iter().find(|check| check["name"] == "repetition").unwrap()
}

#[test]
fn verify_finds_no_repetition_in_any_spectrum() {
    let folder = Folder::new();
    for spectrum in ["jakes", "flat", "gaussian", "gauss1", "gauss2"] {
        let report = folder.ok(&format!("verify --json --profile flat --spectrum {spectrum}")).json();
        // 233 rays leave echoes of rms 233^-½, and the highest of some thousands is under five times that.
        assert!(repetition(&report)["error"].as_f64().unwrap() < 0.33, "{spectrum}: {report}");
    }
    for options in ["--profile epa", "--profile flat --k-factor 10", "--profile flat --model lpnm"] {
        let report = folder.run(&format!("verify --json --spectrum flat {options}")).json();
        assert!(repetition(&report)["passed"] == true, "{options}: {report}");
    }
}

#[test]
fn verify_reports_fading_that_comes_round_again() {
    let ran = Folder::new().run("verify --json --profile flat --sinusoids 2").ends(1, "repetition");
    assert!(ran.json()["method"].as_str().unwrap().contains("comes round again"));
}

#[test]
fn the_rays_of_a_flat_spectrum_follow_its_sinc_and_have_no_echo() {
    let profile = Profile::new([Tap::new(0.0, 0.0).with_spectrum(Spectrum::Flat)]).unwrap();
    for seed in 0..4 {
        let fading = Fading::builder(profile.clone()).doppler_hz(1.0).seed(seed).build().unwrap();
        let at = |lag: f64| -> Complex64 {
            fading
                .rays()
                .iter()
                .map(|ray| Complex64::from_polar(ray.amplitude.powi(2), TAU * ray.doppler_hz * lag))
                .sum()
        };
        // A random place in a slice of width 2/K errs by 2π·lag·(2/K)/√(12K): 0.003 rms over these lags.
        let error =
            rms((1..=50).map(|step| f64::from(step) / 10.0).map(|lag| at(lag) - (TAU * lag).sin() / (TAU * lag)));
        assert!(error < 0.01, "seed {seed}: {error}");
        // Evenly spaced, they would be back in step at K/2 = 116.5 periods.
        assert!((64..4000).all(|step| at(f64::from(step) / 8.0).norm() < 0.33), "seed {seed}");
    }
}
