//! A Doppler shift that grows with the carrier.

use std::f64::consts::TAU;

use hopfade::{
    Channel, Complex32, Complex64, Fading, HopPattern, Hopping, Kernel, Profile, Settings, Spectrum, Tap, TapGains,
};

use crate::support::*;

/// 3 Hz on 30 MHz, and so 1 Hz for each 10 MHz.
fn over_vhf(profile: Profile) -> Fading {
    Fading::builder(profile).doppler_hz(3.0).doppler_per_carrier(30e6, 30e6..=88e6).build().unwrap()
}

/// The rms error over five Doppler periods of a carrier's autocorrelation, against `theory` of 2π·f_D·τ.
fn autocorrelation_error(fading: &Fading, carrier_hz: f64, seconds: usize, theory: impl Fn(f64) -> Complex64) -> f64 {
    let (rate_hz, doppler_hz) = (40.0, carrier_hz / 10e6);
    let channel = Channel::builder(fading, rate_hz).hopping(Hopping::fixed(carrier_hz).unwrap());
    let gain = channel.build().unwrap().fade(&ones(seconds * rate_hz as usize));
    assert_near(db(power(&gain)), 0.0, 0.1);
    let lags = 1..=(5.0 * rate_hz / doppler_hz) as usize;
    rms(lags.map(|lag| correlation(&gain, &gain[lag..]) - theory(TAU * doppler_hz * lag as f64 / rate_hz)))
}

#[test]
fn each_carrier_from_30_to_88_mhz_has_its_own_j0() {
    for name in ["flat", "fh-tu"] {
        let fading = over_vhf(Profile::named(name).unwrap());
        for megahertz in [30.0, 30.025, 33.3, 41.0, 52.5, 67.0, 80.1, 88.0] {
            let error = autocorrelation_error(&fading, megahertz * 1e6, 1000, |x| libm::j0(x).into());
            println!("{name} on {megahertz} MHz: {error:.4}");
            assert!(error < 0.02, "{name} on {megahertz} MHz: {error}");
        }
    }
}

#[test]
fn other_spectra_and_the_line_of_sight_scale_too() {
    let lobe = |mean: f64, sigma: f64, x: f64| Complex64::new(-(x * sigma).powi(2) / 2.0, x * mean).exp();
    let tap = Tap::new(0.0, 0.0);
    let cases: [(Tap, &dyn Fn(f64) -> Complex64); 4] = [
        (tap.with_spectrum(Spectrum::Flat), &|x| (x.sin() / x).into()),
        (tap.with_spectrum(Spectrum::Gaussian), &|x| lobe(0.0, 0.5, x)),
        (tap.with_spectrum(Spectrum::Gauss1), &|x| (5.0 * lobe(-0.8, 0.05, x) + lobe(0.4, 0.1, x)) / 6.0),
        (tap.with_line_of_sight(0.0, 0.7), &|x| (libm::j0(x) + Complex64::cis(0.7 * x)) / 2.0),
    ];
    for (tap, theory) in cases {
        let fading = over_vhf(Profile::new([tap]).unwrap());
        for carrier_hz in [30e6, 47e6, 88e6] {
            // A line-of-sight ray beats slowly with the scattered ray nearest to it, which takes long to average out.
            let error = autocorrelation_error(&fading, carrier_hz, 5000, theory);
            assert!(error < 0.02, "{tap:?} on {carrier_hz} Hz: {error}");
        }
    }
}

#[test]
fn neighbours_still_correlate_after_an_hour() {
    let folder = Folder::with(&ones(400_000));
    for start_s in [0, 3600] {
        let output = folder.faded(&format!(
            "in.cf32 --rate 2k --profile fh-ra --doppler 3 --doppler-per-carrier --hop-carriers 30M,30.025M,87.975M,88M \
             --hop-rate 2k --start-sample {}",
            2000 * start_s
        ));
        let gains = by_carrier(&output, 4);
        let [low, high, across] = [(0, 1), (2, 3), (0, 3)].map(|(a, b)| coefficient(&gains[a], &gains[b]).norm());
        println!("after {start_s} s: {low:.4} and {high:.4}");
        assert!(low > 0.98 && high > 0.98 && across < 0.2, "{low} {high} {across}");
    }
}

#[test]
fn gains_rays_slices_threads_scenarios_and_the_library_agree_with_a_run() {
    let folder = Folder::with(&ones(150_000));
    let channel = "--rate 10k --profile fh-ra --k-factor 3 --speed 108km/h --hop-carriers 50M,30M,88M --dwell 7ms --start-sample 1e9";
    let per_carrier = format!("{channel} --doppler-per-carrier");
    let whole = folder.faded(&format!("in.cf32 {per_carrier} --threads 1 --save-scenario s.toml"));
    assert!(folder.text("s.toml").contains("doppler-per-carrier = true"));
    assert!(whole == folder.faded("in.cf32 --config s.toml --threads 3"));
    assert!(whole[70_001..71_001] == folder.faded(&format!("in.cf32 {per_carrier} --skip 70001 --count 1000")));
    folder.write("off.toml", "doppler_per_carrier = false");
    assert!(
        folder.faded(&format!("in.cf32 {channel} --config off.toml")) == folder.faded(&format!("in.cf32 {channel}"))
    );

    let truth = folder.ok(&format!("gains {per_carrier} --count 2000 --gains-format npy")).stdout;
    assert!(error_db(&whole[..2000], &from_bytes(&truth[truth.len() - 8 * 2000..])) < -65.0);

    folder.write("rays.json", folder.run(&format!("rays {per_carrier}")).ends(0, "hold on 50 MHz alone").stdout);
    let replayed = folder.faded("in.cf32 --rate 10k --rays rays.json --carrier 50M --start-sample 1e9 --count 210");
    // Sample 10⁹ is 20 into a hop on 88 MHz, and the next is on 50 MHz.
    assert!(error_db(&replayed[50..120], &whole[50..120]) < -60.0);

    let mut settings = Settings::new();
    for [key, value] in channel.split_whitespace().collect::<Vec<_>>().as_chunks().0 {
        settings.set(&key[2..], value).unwrap();
    }
    assert!(settings.set("doppler-per-carrier", "true").unwrap().fade(&ones(150_000)).unwrap() == whole);
    assert!(settings.set("doppler-per-carrier", "maybe").unwrap_err().to_string().contains("`true` or `false`"));
}

#[test]
fn every_kernel_renders_the_true_gains_of_each_carrier() {
    let profile = Profile::named("cost207-ra4").unwrap().with_auto_tap_spread().unwrap();
    let fading = Fading::builder(profile).doppler_hz(300.0).doppler_per_carrier(30e6, 30e6..=88e6).build().unwrap();
    // At this rate every delay is a whole number of samples, so a constant comes out as the sum of the taps.
    let (carriers_hz, rate_hz, start) = ([30e6, 88e6, 51e6], 5e6, 18_000_000_000_u64);
    let mut gains = TapGains::new(&fading, &carriers_hz).unwrap();
    let truth = (start..start + 6000)
        .map(|sample| narrow(gains.at(sample as f64 / rate_hz).nth((sample / 500 % 3) as usize).unwrap().iter().sum()));
    let truth: Vec<Complex32> = truth.collect();
    let hopping = Hopping::periodic(&carriers_hz, 500.0 / rate_hz, HopPattern::Cyclic).unwrap();
    for kernel in [Kernel::Direct, Kernel::Fft, Kernel::Plain] {
        let mut channel = Channel::builder(&fading, rate_hz).hopping(hopping.clone()).kernel(kernel).build().unwrap();
        channel.seek(start).unwrap();
        assert!(error_db(&channel.fade(&ones(6000))[10..], &truth[10..]) < -65.0, "{kernel}");
    }
}

#[test]
fn the_setting_holds_on_the_carrier_or_else_the_first_hop() {
    let folder = Folder::with(&ones(10));
    let hops = "--rate 1k --doppler 4 --doppler-per-carrier --hop-carriers 40M,30M,80M --dwell 1ms";
    folder.run(&format!("run in.cf32 - {hops}")).ends(0, "Doppler 3 Hz to 8 Hz by carrier");
    folder.run(&format!("run in.cf32 out.sigmf-meta {hops} --carrier 20M")).ends(0, "Doppler 6 Hz to 16 Hz by carrier");
    assert_eq!(folder.json("out.sigmf-meta")["global"]["hopfade:doppler_carrier_hz"], 20e6);
    folder.run("run out.sigmf-meta - --doppler 4 --doppler-per-carrier").ends(0, "Doppler 3 Hz to 8 Hz by carrier");
    assert!(folder.ok("rays --carrier 40M --doppler-per-carrier").stdout == folder.ok("rays").stdout);
}

#[test]
fn given_rays_are_scaled_from_their_own_carrier() {
    let folder = Folder::with(&ones(100));
    folder.write("path.csv", "delay,amplitude,doppler\n0,1,10\n");
    let options =
        "--rate 1k --rays path.csv --rays-carrier 1G --doppler-per-carrier --hop-carriers 2G,500M --dwell 50ms";
    let expected: Vec<Complex32> = [&tone(100, 0.02)[..50], &tone(100, 0.005)[50..]].concat();
    assert!(error_db(&folder.faded(&format!("in.cf32 {options}")), &expected) < -65.0);
}

#[test]
fn what_cannot_scale_is_refused() {
    let mut channel = Channel::builder(&over_vhf(Profile::named("flat").unwrap()), 1e3).build().unwrap();
    assert!(channel.retune(0, 88e6).is_ok() && channel.retune(5, 89e6).unwrap_err().to_string().contains("outside"));
    for (options, message) in [
        ("", "needs hops or a --carrier"),
        ("--hop-carriers 0,1M --dwell 1", "carriers above 0"),
        ("--hop-carriers 1M,2G --dwell 1", "1 to 1000 times the lowest"),
        ("--hop-carriers 30M,88M --dwell 1 --model meds", "only `lattice`"),
        ("--hop-carriers 30M,90M --dwell 1 --doppler 100", "Doppler 300 Hz is above a quarter"),
    ] {
        Folder::new().run(&format!("verify --rate 1k --doppler-per-carrier {options}")).ends(2, message);
    }
    let fading = over_vhf(Profile::named("flat").unwrap());
    assert!(TapGains::new(&fading, &[89e6]).unwrap_err().to_string().contains("outside 30 MHz to 88 MHz"));
    assert!(Channel::builder(&fading, 1e3).hopping(Hopping::fixed(29e6).unwrap()).build().is_err());
}
