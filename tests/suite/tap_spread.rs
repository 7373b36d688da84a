//! True delays spread within the taps of a table.

use std::f64::consts::{PI, TAU};

use hopfade::{Channel, Complex32, Complex64, Fading, FadingBuilder, Model, Profile, Tap};

use crate::support::*;

/// Each tap's delay in ns, its power in dB, and the gap in ns to its nearest neighbour.
type Table = [(f64, f64, f64)];
#[rustfmt::skip]
const TU6: &Table = &[
    (0.0, -3.0, 200.0), (200.0, 0.0, 200.0), (600.0, -2.0, 400.0), (1600.0, -6.0, 800.0), (2400.0, -8.0, 800.0),
    (5000.0, -10.0, 2600.0),
];
#[rustfmt::skip]
const ETU: &Table = &[
    (0.0, -1.0, 50.0), (50.0, -1.0, 50.0), (120.0, -1.0, 70.0), (200.0, 0.0, 30.0), (230.0, 0.0, 30.0),
    (500.0, 0.0, 270.0), (1600.0, -3.0, 700.0), (2300.0, -5.0, 700.0), (5000.0, -7.0, 2700.0),
];

/// R(χ) = Σ P·sinc(χ·width)·exp(−j2πχτ).
fn closed_form(table: &Table, separation_hz: f64) -> Complex64 {
    let linear = |db: f64| 10_f64.powf(db / 10.0);
    let terms = table.iter().map(|&(delay_ns, power_db, width_ns)| {
        let angle = PI * separation_hz * width_ns * 1e-9;
        Complex64::cis(-TAU * separation_hz * delay_ns * 1e-9) * linear(power_db) * angle.sin() / angle
    });
    terms.sum::<Complex64>() / table.iter().map(|tap| linear(tap.1)).sum::<f64>()
}

/// The output for a constant input on one carrier, once in each of `periods` Doppler periods, four samples long.
fn gains(fading: &Fading, carrier_hz: f64, periods: usize) -> Vec<Complex32> {
    let mut channel = Channel::builder(fading, 4.0).build().unwrap();
    channel.retune(0, carrier_hz).unwrap();
    channel.fade(&ones(4 * periods))
}

fn slow(profile: Profile) -> FadingBuilder {
    Fading::builder(profile).doppler_hz(1.0)
}

#[test]
fn spread_taps_match_the_closed_form_out_to_20_mhz() {
    for (name, table) in [("cost207-tu6", TU6), ("etu", ETU)] {
        let fading = slow(Profile::named(name).unwrap().with_auto_tap_spread().unwrap()).build().unwrap();
        let first = gains(&fading, 900e6, 10_000);
        let near = [50e3, 100e3, 200e3, 400e3, 800e3, 1.3e6];
        let errors = near
            .into_iter()
            .chain((2..=20).map(|mhz| f64::from(mhz) * 1e6))
            .map(|hz| (coefficient(&first, &gains(&fading, 900e6 + hz, 10_000)) - closed_form(table, hz)).norm());
        let worst = errors.fold(0.0, f64::max);
        println!("{name}: {worst:.4}");
        assert!(worst < 0.03, "{name}: {worst}");
    }
}

#[test]
fn a_table_repeats_every_5_mhz_until_it_is_spread() {
    let folder = Folder::with(&ones(4000));
    let on = |options: &str| folder.faded(&format!("in.cf32 --rate 400 --profile cost207-tu6 {options}"));
    assert!(error_db(&on("--carrier 900M"), &on("--carrier 905M --tap-spread none")) < -80.0);
    assert!(
        coefficient(&on("--carrier 900M --tap-spread auto"), &on("--carrier 905M --tap-spread auto")).norm() < 0.15
    );
}

#[test]
fn the_slices_of_a_width_do_not_come_back_into_step() {
    // 233 evenly spaced delays over 1 µs would repeat at 233 MHz, and 20 at 20 MHz. Chance leaves 1/√count.
    for (model, separation_hz, most) in [(Model::Lattice, 233e6, 0.2), (Model::Stochastic, 20e6, 0.6)] {
        let profile = Profile::named("flat").unwrap().with_tap_spread(1e-6).unwrap();
        let fading = slow(profile).model(model).build().unwrap();
        assert!(coefficient(&gains(&fading, 0.0, 2000), &gains(&fading, separation_hz, 2000)).norm() < most, "{model}");
    }
}

#[test]
fn each_model_renders_a_spread_or_says_that_it_cannot() {
    let folder = Folder::new();
    for model in ["lattice", "stochastic", "lpnm --sinusoids 60 --fit-lag 20ms"] {
        folder.ok(&format!("verify --profile flat --tap-spread 400ns --model {model}"));
    }
    for model in ["meds", "zheng-xiao", "hoeher", "li-huang", "zajic-stuber", "zajic-stuber-stat"] {
        folder
            .run(&format!("rays --profile etu --tap-spread auto --model {model}"))
            .ends(2, "cannot render a tap spread");
    }
}

#[test]
fn with_exact_delays_an_offset_in_the_band_is_a_hop() {
    let profile = Profile::named("cost207-tu6").unwrap().with_auto_tap_spread().unwrap();
    let fading = Fading::builder(profile).exact_delays(true).build().unwrap();
    assert!(fading.rays().iter().any(|ray| ray.tap_delay_s < -90e-9));
    let faded = |carrier_hz: f64, input: &[Complex32]| {
        let mut channel = Channel::builder(&fading, 20e6).build().unwrap();
        channel.retune(0, carrier_hz).unwrap();
        channel.fade(input)
    };
    let offset = tone(20_000, 0.25);
    let hopped: Vec<Complex32> = faded(905e6, &ones(20_000)).iter().zip(&offset).map(|(gain, x)| gain * x).collect();
    assert!(error_db(&faded(900e6, &offset)[200..19_800], &hopped[200..19_800]) < -50.0);
}

#[test]
fn only_fading_taps_with_no_spread_get_one() {
    let still = Tap::new(4e-6, 0.0).with_spectrum(hopfade::Spectrum::Static);
    let (first, own) = (Tap::new(0.0, 0.0), Tap::new(1e-6, 0.0).with_exponential_spread(1e-7, 1e-6, 2e-6));
    let spread = Profile::new([first, first, own, still]).unwrap().with_auto_tap_spread().unwrap();
    assert_eq!(spread.taps(), [first.with_uniform_spread(1e-6), first.with_uniform_spread(1e-6), own, still]);

    let folder = Folder::new();
    let unchanged = folder.run("rays --tap-spread 1us").ends(0, "has a spread of its own");
    assert!(unchanged.stdout == folder.ok("rays").stdout);
    folder.run("rays --profile flat --tap-spread auto").ends(0, "give a width");
    folder.run("rays --profile flat --tap-spread 200").ends(0, "bare numbers are seconds");
    folder.run("rays --tap-spread -1us").ends(2, "not above 0");
    folder.run("rays --tap-spread wide").ends(2, "nor `auto`");
}

#[test]
fn a_width_in_a_file_is_scaled_with_the_delays_and_needs_version_2() {
    let folder = Folder::new();
    folder.write("p.toml", "version = 1\n[[tap]]\ndelay = 0\npower = 0\nspread = { width = '1.2us' }\n");
    let printed = folder.ok("profiles p.toml").text();
    assert!(printed.starts_with("version = 2\n") && folder.ok("profiles fh-tu").text().starts_with("version = 1\n"));
    folder.write("printed.toml", printed);
    assert!(
        folder.ok("rays --profile printed.toml").stdout == folder.ok("rays --profile flat --tap-spread 1.2us").stdout
    );

    let rms_ns = |options: &str| {
        let rays = folder.ok(&format!("rays {options}")).json();
        1e9 * rms(rays["rays"].as_array().unwrap().iter().map(|ray| ray["delay_s"].as_f64().unwrap().into()))
    };
    assert_near(rms_ns("--profile p.toml"), 1200.0 / 12_f64.sqrt(), 1.0);
    assert_near(rms_ns("--profile p.toml --delay-spread 100ns"), 100.0, 0.3);
}
