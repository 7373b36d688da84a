//! The built-in profiles against their standards' figures.

use std::f64::consts::TAU;

use hopfade::{Channel, Complex64, Fading, Profile, Spectrum, Tap};

use crate::support::*;

#[test]
fn every_profile_builds_with_unit_power() {
    assert_eq!(Profile::names().count(), 66);
    for name in Profile::names() {
        assert_near(fading(name).build().unwrap().rays().iter().map(|ray| ray.amplitude.powi(2)).sum(), 1.0, 1e-12);
    }
}

#[test]
fn tables_have_their_published_delay_spreads() {
    // TS 36.101 Annex B, ITU-R M.1225, and the names of TS 38.101-4's profiles; in ns.
    for (name, spread_ns, tolerance) in [
        ("epa", 43.0, 0.5),
        ("eva", 357.0, 0.5),
        ("etu", 991.0, 0.5),
        ("itu-ped-a", 45.0, 1.0),
        ("itu-veh-a", 370.0, 0.5),
        ("itu-veh-b", 4000.0, 2.0),
        ("tdla30", 30.0, 0.5),
        ("tdlb100", 100.0, 0.5),
        ("tdlc300", 300.0, 0.5),
        ("ntn-tdla100", 100.38, 0.01),
        ("ntn-tdlc5", 5.013, 0.001),
        ("ntn-tdl-a", 100.0, 0.02),
        ("ntn-tdl-b", 100.0, 0.02),
        ("ntn-tdl-c", 100.0, 0.02),
        ("ntn-tdl-d", 100.0, 0.02),
        ("fh-ra", 108.6, 1e-9),
    ] {
        assert_near(1e9 * Profile::named(name).unwrap().delay_spread_s(), spread_ns, tolerance);
    }
    for name in ["tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e", "fh-tu", "etu"] {
        assert_near(Profile::named(name).unwrap().with_delay_spread(300e-9).unwrap().delay_spread_s(), 300e-9, 2e-9);
    }
    assert_near(
        Profile::named("tdl-d").unwrap().with_delay_spread(1e-6).unwrap().taps()[12].delay_s(),
        12.525e-6,
        1e-15,
    );
}

#[test]
fn the_2003_table_weights_its_taps_once() {
    let powers = Profile::named("fh-tu-table").unwrap().powers();
    powers
        .iter()
        .zip([0.5, 1.0, 0.63, 0.25, 0.16, 0.1])
        .for_each(|(power, printed)| assert_near(*power, printed / 2.64, 1e-12));
}

#[test]
fn each_spectrum_shows_in_the_output() {
    let lobe = |share: f64, mean: f64, sigma: f64, x: f64| {
        Complex64::from_polar(share * (-(x * sigma).powi(2) / 2.0).exp(), x * mean)
    };
    let tap = |spectrum| Tap::new(0.0, 0.0).with_spectrum(spectrum);
    let cases: [(Tap, &dyn Fn(f64) -> Complex64); 5] = [
        (tap(Spectrum::Flat), &|x| (x.sin() / x).into()),
        (tap(Spectrum::Gaussian), &|x| lobe(1.0, 0.0, 0.5, x)),
        (tap(Spectrum::Gauss1), &|x| lobe(5.0 / 6.0, -0.8, 0.05, x) + lobe(1.0 / 6.0, 0.4, 0.1, x)),
        (tap(Spectrum::Gauss2), &|x| lobe(0.9547, 0.7, 0.1, x) + lobe(0.0453, -0.4, 0.15, x)),
        // COST 207's Rice spectrum: 0.41² of Jakes and 0.91² of a line at 0.7.
        (Profile::named("cost207-ra4").unwrap().taps()[0], &|x| {
            (0.1681 * libm::j0(x) + lobe(0.8281, 0.7, 0.0, x)) / 0.9962
        }),
    ];
    for (tap, autocorrelation) in cases {
        let fading = Fading::builder(Profile::new([tap]).unwrap()).doppler_hz(1.0).build().unwrap();
        let gain = Channel::builder(&fading, 10.0).build().unwrap().fade(&ones(200_000));
        let error =
            rms((1..=40).map(|lag| correlation(&gain, &gain[lag..]) - autocorrelation(TAU * lag as f64 / 10.0)));
        assert!(error < 0.015, "{tap:?}: {error}");
    }
}
