//! Each model's statistics, from its output or its rays, against closed forms and the papers' numbers.

use std::f64::consts::{FRAC_PI_2, TAU};

use hopfade::{
    Channel, Complex32, Complex64, Fading, FadingBuilder, Fit, Hopping, Model, Profile, TapGains, reference,
};
use libm::j0;

use crate::support::*;

/// The output for a constant input, at ten samples to a Doppler period.
fn gain(fading: &Fading, carrier_hz: f64, len: usize) -> Vec<Complex32> {
    let mut channel = Channel::builder(fading, 910.0).hopping(Hopping::fixed(carrier_hz).unwrap()).build().unwrap();
    channel.fade(&ones(len + 24))[12..len + 12].to_vec()
}

/// 2007, eq. 3 and 13, written out here so that the library's own reference is checked too.
fn closed_form(name: &str, lag_s: f64, separation_hz: f64) -> Complex64 {
    let (decay_s, cut) = if name == "fh-ra" { (0.1086e-6, 200.0) } else { (1e-6, 7.0) };
    let pole = Complex64::new(1.0, TAU * decay_s * separation_hz);
    j0(TAU * 91.0 * lag_s) * (1.0 - (-pole * cut).exp()) / (pole * (1.0 - f64::exp(-cut)))
}

/// The rms error of the correlation in the output, over τ ≤ 50 ms and |χ| ≤ 2.5 MHz, averaged over runs.
fn measured_error(name: &str, runs: &[Fading], len: usize) -> f64 {
    let separations = (-10..=10).map(|step| f64::from(step) * 250e3);
    let bases: Vec<_> = runs.iter().map(|run| gain(run, 900e6, len)).collect();
    rms(separations.flat_map(|separation_hz| {
        let hopped: Vec<_> = runs.iter().map(|run| gain(run, 900e6 + separation_hz, len)).collect();
        let measured = |lag: usize| {
            bases.iter().zip(&hopped).map(|(base, hopped)| correlation(base, &hopped[lag..])).sum::<Complex64>()
                / runs.len() as f64
        };
        (0..=45)
            .step_by(3)
            .map(|lag| measured(lag) - closed_form(name, lag as f64 / 910.0, separation_hz))
            .collect::<Vec<_>>()
    }))
}

fn seeds(builder: &FadingBuilder, count: u64) -> Vec<Fading> {
    (0..count).map(|seed| builder.clone().seed(seed).build().unwrap()).collect()
}

/// The correlation that a run's rays give over all time.
fn of_rays(fading: &Fading, lag_s: f64, separation_hz: f64) -> Complex64 {
    fading
        .rays()
        .iter()
        .map(|ray| {
            Complex64::from_polar(ray.amplitude.powi(2), TAU * (ray.doppler_hz * lag_s - ray.delay_s * separation_hz))
        })
        .sum()
}

fn grid() -> impl Iterator<Item = (f64, f64)> {
    (0..=100).flat_map(|lag| (-25..=25).map(move |separation| (f64::from(lag) * 5e-4, f64::from(separation) * 1e5)))
}

#[test]
fn the_reference_is_the_papers_closed_form() {
    for name in ["fh-ra", "fh-tu"] {
        let profile = Profile::named(name).unwrap();
        assert!(
            rms(grid().map(|(lag, hz)| reference::correlation(&profile, 91.0, lag, hz) - closed_form(name, lag, hz)))
                < 1e-12
        );
    }
    // Eq. 9d and 9e for the tap that stands for delays from 1.05 to 1.95 µs.
    let (profile, hz) = (Profile::named("fh-tu").unwrap(), 700e3);
    let (slope, b) = (TAU * 1e-6 * hz, 1.0 / (1.0 - f64::exp(-7.0)));
    let bracket = |delay_s: f64| {
        let (sin, cos) = (TAU * hz * delay_s).sin_cos();
        Complex64::new(slope * sin - cos, sin + slope * cos) * (-delay_s / 1e-6).exp()
    };
    let printed = (bracket(1.95e-6) - bracket(1.05e-6)) * b * j0(TAU * 0.91) / (2.0 * (1.0 + slope * slope));
    assert!(
        (reference::tap_correlation(&profile.taps()[3], 91.0, 0.01, hz) * profile.powers()[3] / 2.0 - printed).norm()
            < 1e-12
    );
}

#[test]
fn one_lattice_run_has_the_right_power_and_correlation_on_every_carrier() {
    for name in ["fh-ra", "fh-tu"] {
        for run in seeds(&fading(name), 3) {
            for carrier_hz in (0..8).map(|step| 900e6 + 200e3 * f64::from(step)) {
                assert_near(db(power(&gain(&run, carrier_hz, 60_000))), 0.0, 0.2);
            }
            let error = measured_error(name, &[run], 60_000);
            assert!(error < 0.03, "{name}: {error}");
        }
    }
}

#[test]
fn the_stochastic_model_is_right_over_an_ensemble() {
    for name in ["fh-ra", "fh-tu"] {
        let error = measured_error(name, &seeds(&fading(name).model(Model::Stochastic), 100), 600);
        assert!(error < 0.03, "{name}: {error}");
    }
}

#[test]
fn the_stochastic_model_has_the_papers_parameters() {
    let urban = fading("fh-tu").model(Model::Stochastic).build().unwrap();
    let taps: Vec<_> = urban.rays().chunk_by(|a, b| a.tap == b.tap).collect();
    for ((rays, sinusoids), power) in
        taps.iter().zip([15, 16, 18, 20, 24, 32]).zip([0.0952, 0.2003, 0.3551, 0.2079, 0.1164, 0.0251])
    {
        assert_eq!(rays.len(), 2 * sinusoids * 20);
        assert_near(rays.iter().map(|ray| ray.amplitude.powi(2)).sum(), power, 5e-5);
        assert_near(rays[rays.len() - 1].doppler_hz, 91.0 * (FRAC_PI_2 * (1.0 - 0.5 / sinusoids as f64)).sin(), 1e-9);
    }
    // Eq. 20: the delays of tap 0 lie in (0, 0.1] µs.
    assert_near(taps[0][0].delay_s, -1e-6 * (1.0 - (1.0 - f64::exp(-0.1)) / 20.0).ln(), 1e-18);
    assert_near(taps[0][19].delay_s, 0.1e-6, 1e-18);
    // Eq. 24.
    let rural = fading("fh-ra").model(Model::Stochastic).build().unwrap();
    assert_eq!(rural.rays().len(), 800);
    assert_near(rural.rays()[19].delay_s, 0.1086e-6 * 40_f64.ln(), 1e-18);
}

#[test]
fn lpnm_fits_the_rural_profile_with_40_rays_and_a_run_shows_it() {
    let fitted = fading("fh-ra").model(Model::Lpnm).build().unwrap();
    assert!(
        fitted.rays().len() == 40 && fitted.rays().iter().all(|ray| ray.delay_s >= 0.0 && ray.doppler_hz.abs() <= 91.0)
    );
    let error = rms(grid().map(|(lag, hz)| of_rays(&fitted, lag, hz) - closed_form("fh-ra", lag, hz)));
    assert!(error < 0.015, "{error}");
    // Rays that shared a Doppler shift would fit as well on paper, but not in a run.
    assert!(measured_error("fh-ra", &[fitted], 100_000) < 0.02);
}

#[test]
fn lpnm_follows_its_range_and_weights() {
    let errors = |fit: Fit| {
        let fitted = fading("fh-ra").model(Model::Lpnm).sinusoids(12).fit(fit).build().unwrap();
        let near = || {
            grid()
                .filter(|&(lag, hz)| lag <= 0.01 && hz.abs() <= 1e6)
                .map(|(lag, hz)| of_rays(&fitted, lag, hz) - closed_form("fh-ra", lag, hz))
        };
        [rms(near().map(|error| error.re.into())), rms(near().map(|error| error.im.into()))]
    };
    let narrow = Fit::default().with_max_lag_s(0.01).with_max_separation_hz(1e6);
    assert!(errors(narrow)[0] < errors(Fit::default())[0] / 3.0);
    let [real, imaginary] =
        [[1.0, 0.01, 1.0, 0.01], [0.01, 1.0, 0.01, 1.0]].map(|weights| errors(narrow.with_weights(weights)));
    assert!(real[0] < imaginary[0] && imaginary[1] < real[1], "{real:?} {imaginary:?}");
}

#[test]
fn every_model_has_unit_power_and_follows_j0() {
    for name in MODELS {
        let runs: Vec<_> =
            seeds(&fading("flat").model(name.parse().unwrap()), 60).iter().map(|run| gain(run, 0.0, 3000)).collect();
        for lag in 0..=45 {
            let measured = runs.iter().map(|run| correlation(run, &run[lag..])).sum::<Complex64>() / 60.0;
            // Hoeher's random shifts leave a standard error of 0.015.
            assert!(
                (measured - j0(TAU * lag as f64 / 10.0)).norm() < if lag == 0 { 0.02 } else { 0.06 },
                "{name} at {lag}: {measured}"
            );
        }
    }
}

#[test]
fn every_model_keeps_the_taps_of_any_profile_uncorrelated() {
    for (name, profile) in MODELS.iter().flat_map(|name| ["gsm-tu6-1", "gsm-tu12-1"].map(|profile| (name, profile))) {
        let fading = fading(profile).model(name.parse().unwrap()).seed(3).build().unwrap();
        let mut shifts: Vec<f64> = fading.rays().iter().map(|ray| ray.doppler_hz).collect();
        shifts.sort_by(f64::total_cmp);
        assert!(shifts.windows(2).all(|pair| pair[1] - pair[0] > 1e-9), "{name} on {profile} repeats a Doppler shift");

        let (mut gains, powers) = (TapGains::new(&fading, &[0.0]).unwrap(), Profile::named(profile).unwrap().powers());
        let rows: Vec<Vec<Complex64>> =
            (0..2500).map(|step| gains.at(f64::from(step * step) * 0.618).next().unwrap().to_vec()).collect();
        for (a, b) in (0..powers.len()).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let measured = rows.iter().map(|row| row[a].conj() * row[b]).sum::<Complex64>()
                / (2500.0 * (powers[a] * powers[b]).sqrt());
            // Four standard errors of 2500 independent draws.
            assert!((measured - f64::from(a == b)).norm() < 0.08, "{name} on {profile}, taps {a} and {b}: {measured}");
        }
    }
}

#[test]
fn statistical_models_meet_their_squared_envelope_formulas() {
    // Few sinusoids, so that the formulas stand well clear of the ideal 1 + J0². Both are for power 1.
    const N: usize = 2;
    let sector = |n: usize, turn: f64, x: f64| (x * (FRAC_PI_2 * (n as f64 + turn) / N as f64).cos()).cos();
    let zheng_xiao = |x: f64| {
        let pairs = (0..200)
            .map(|step| (f64::from(step) + 0.5) / 200.0)
            .map(|turn| 2.0 * sector(0, turn, x) * sector(1, turn, x) / 200.0);
        1.0 + j0(2.0 * x) / (4 * N) as f64 + pairs.sum::<f64>() / (N * N) as f64
    };
    let hoeher = |x: f64| 1.0 + (N - 1) as f64 / N as f64 * j0(x).powi(2) + j0(2.0 * x) / (4 * N) as f64;
    for (model, formula) in [(Model::ZhengXiao, &zheng_xiao as &dyn Fn(f64) -> f64), (Model::Hoeher, &hoeher)] {
        let runs = seeds(&fading("flat").model(model).sinusoids(N), 1500);
        let squares: Vec<Vec<Complex32>> =
            runs.iter().map(|run| gain(run, 0.0, 1000).iter().map(|gain| gain.norm_sqr().into()).collect()).collect();
        for lag in 0..=20 {
            let measured = squares.iter().map(|run| correlation(run, &run[lag..]).re).sum::<f64>() / 1500.0;
            assert_near(measured, formula(TAU * lag as f64 / 10.0), 0.04);
        }
    }
}

#[test]
fn a_model_that_cannot_render_a_spectrum_names_one_that_can() {
    for name in MODELS {
        match fading("cost207-tu6").model(name.parse().unwrap()).build() {
            Ok(_) => assert!(["lattice", "lpnm"].contains(&name)),
            Err(error) => assert!(error.to_string().contains("`gauss1`; `lattice`"), "{error}"),
        }
    }
}

#[test]
fn a_seed_keeps_giving_the_same_channel() {
    // Stored scenarios depend on these draws, which were recorded from the first release.
    let ray = fading("fh-tu").seed(7).build().unwrap().rays()[200];
    let noise = Channel::builder(&fading("none").seed(7).build().unwrap(), 1.0)
        .noise_db(0.0)
        .build()
        .unwrap()
        .fade(&[Complex32::ZERO; 2000])[1999];
    assert_eq!(
        format!("{:.6} {:.6} {:.4}", ray.doppler_hz, ray.phase_rad, noise),
        "-29.923925 5.928362 0.3376-0.5781i"
    );
}
