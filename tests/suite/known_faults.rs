//! Faults that other channel emulators have had, each with the right value.

use std::f64::consts::TAU;

use hopfade::{
    Channel, ChannelBuilder, Complex32, Complex64, Fading, FadingBuilder, HopPattern, Hopping, Profile, Spectrum, Tap,
    TapGains,
};
use rustfft::FftPlanner;

use crate::support::*;

fn channel(fading: FadingBuilder, rate_hz: f64) -> ChannelBuilder {
    Channel::builder(&fading.build().unwrap(), rate_hz)
}

fn gain(fading: FadingBuilder, rate_hz: f64, len: usize) -> Vec<Complex32> {
    channel(fading, rate_hz).build().unwrap().fade(&ones(len))
}

/// Static taps of (delay in samples, power in dB), at a sample a second.
fn through_static(taps: &[(f64, f64)], input: &[Complex32]) -> Vec<Complex32> {
    let profile =
        Profile::new(taps.iter().map(|&(delay, power_db)| Tap::new(delay, power_db).with_spectrum(Spectrum::Static)))
            .unwrap();
    channel(Fading::builder(profile), 1.0).build().unwrap().fade(input)
}

fn impulse(len: usize, at: usize) -> Vec<Complex32> {
    (0..len).map(|index| f32::from(index == at).into()).collect()
}

/// The share of the power at each frequency, in turns per sample.
fn spectrum(samples: &[Complex32]) -> Vec<(f64, f64)> {
    let len = samples.len() as f64;
    let mut bins: Vec<Complex64> = samples
        .iter()
        .enumerate()
        .map(|(index, &x)| wide(x) * (TAU / 2.0 * index as f64 / len).sin().powi(2))
        .collect();
    FftPlanner::new().plan_fft_forward(bins.len()).process(&mut bins);
    let total: f64 = bins.iter().map(Complex64::norm_sqr).sum();
    bins.iter()
        .enumerate()
        .map(|(bin, value)| ((bin as f64 / len + 0.5).fract() - 0.5, value.norm_sqr() / total))
        .collect()
}

#[test]
fn statistics_do_not_decay_after_a_day() {
    for start in [0, 500_000_000, 24 * 3600 * 100_000] {
        let mut channel = channel(fading("flat").doppler_hz(382.7), 100e3).build().unwrap();
        channel.seek(start).unwrap();
        let gain = channel.fade(&ones(1_000_000));
        assert_near(power(&gain), 1.0, 0.02);
        assert!(correlation(&gain, &gain[100..]).norm() < 0.015, "J0's first zero is at f·τ = 0.3827");
    }
}

#[test]
fn power_is_one_for_any_model_and_count_of_sinusoids() {
    for model in MODELS {
        for sinusoids in [1, 2, 8, 33] {
            let gain = gain(fading("flat").model(model.parse().unwrap()).sinusoids(sinusoids).seed(1), 910.0, 200_000);
            assert!((power(&gain) - 1.0).abs() < 0.03, "{model} with {sinusoids}: {}", power(&gain));
        }
    }
}

#[test]
fn i_and_q_are_uncorrelated_and_fades_are_rayleigh() {
    let gain = gain(fading("flat"), 910.0, 500_000);
    assert!(correlation(&gain.iter().map(Complex32::conj).collect::<Vec<_>>(), &gain).norm() < 0.02);
    assert_near(gain.iter().filter(|gain| gain.norm_sqr() < 0.1).count() as f64 / 500_000.0, 0.0952, 0.003);
}

#[test]
fn a_half_sample_path_keeps_its_level_and_phase() {
    for turns in [-0.39, 0.0, 0.1, 0.39] {
        let input = tone(100, turns);
        let response = wide(through_static(&[(0.5, 0.0)], &input)[50] / input[50]);
        assert!((response - Complex64::cis(-TAU / 2.0 * turns)).norm() < 0.005, "{response} at {turns}");
    }
}

#[test]
fn whole_delays_move_an_impulse_by_just_that_much() {
    for delay in [0, 100] {
        assert!(
            error_db(&through_static(&[(delay as f64, 0.0)], &impulse(200, 30)), &impulse(200, 30 + delay)) < -120.0
        );
    }
    let faded = channel(fading("etu"), 30.72e6).build().unwrap().fade(&impulse(200, 30));
    assert!(faded[..19].iter().all(|sample| sample.norm() < 1e-6) && faded[30].norm() > 1e-3);
}

#[test]
fn no_profile_and_no_noise_give_the_input_bit_for_bit() {
    let mut input = white(5000, 3.0);
    input[..3].copy_from_slice(&[Complex32::new(-0.0, 1e-42), Complex32::new(f32::MAX, f32::MIN), Complex32::ZERO]);
    assert!(to_bytes(&Folder::with(&input).decoded("in.cf32 --rate 1M --carrier 900M")) == to_bytes(&input));
    assert!(
        Folder::with(&[Complex32::ZERO; 5000])
            .faded("in.cf32 --rate 1M")
            .iter()
            .all(|&sample| sample == Complex32::ZERO)
    );
}

#[test]
fn an_offset_and_its_opposite_cancel_after_a_billion_samples() {
    let input = white(10_000, 1.0);
    let shift = |offset_hz: f64, input: &[Complex32]| {
        let mut channel = channel(fading("none"), 1e6).frequency_offset_hz(offset_hz).build().unwrap();
        channel.seek(1_000_000_000).unwrap();
        channel.fade(input)
    };
    assert!(error_db(&shift(-12_345.678, &shift(12_345.678, &input)), &input) < -120.0);
    assert!(
        error_db(&shift(12_345.678, &ones(10_000)), &tone(10_000, 0.012_345_678)) < -120.0,
        "the offset makes whole turns in 1000 s"
    );
}

#[test]
fn noise_never_repeats() {
    const LEN: usize = 1 << 20;
    let mut bins: Vec<Complex64> = channel(fading("none"), 1.0)
        .noise_db(0.0)
        .build()
        .unwrap()
        .fade(&vec![Complex32::ZERO; LEN])
        .into_iter()
        .map(wide)
        .collect();
    let transform = FftPlanner::new().plan_fft_forward(LEN);
    transform.process(&mut bins);
    bins.iter_mut().for_each(|bin| *bin = bin.norm_sqr().into());
    transform.process(&mut bins);
    // The largest of a million Rayleigh values with an rms of 1/1024 is about 0.0037.
    assert!(bins[1..].iter().all(|lag| lag.norm() / bins[0].norm() < 0.005));
}

#[test]
fn neighbouring_seeds_share_no_taps() {
    let tap = |seed: u64, tap: usize| -> Vec<Complex32> {
        let mut gains = TapGains::new(&fading("gsm-ti2").seed(seed).build().unwrap(), &[0.0]).unwrap();
        (0..4000).map(|step| narrow(gains.at(f64::from(step) * 0.1).next().unwrap()[tap])).collect()
    };
    for (a, b) in [(1, 0), (0, 0), (1, 1)] {
        assert!(correlation(&tap(5, a), &tap(6, b)).norm() / 0.5 < 0.1);
    }
}

#[test]
fn decibels_are_powers() {
    let noise = |noise_db: f64| {
        power(&channel(fading("none"), 1.0).noise_db(noise_db).build().unwrap().fade(&vec![Complex32::ZERO; 100_000]))
    };
    assert_near(noise(0.0), 1.0, 0.01);
    assert_near(noise(10.0) / noise(0.0), 10.0, 1e-4);
    let response = through_static(&[(0.0, 0.0), (5.0, -3.0)], &impulse(10, 0));
    assert_near((response[5].norm_sqr() / response[0].norm_sqr()).into(), 0.5012, 1e-4);
}

#[test]
fn the_last_etu_tap_is_at_153_6_samples() {
    let response = channel(fading("etu").doppler_hz(0.0), 30.72e6).build().unwrap().fade(&impulse(200, 0));
    let expected = crate::engine::raised_cosine(0.4, 0.2) / crate::engine::raised_cosine(0.6, 0.2);
    assert!((wide(response[154] / response[153]) - expected).norm() < 1e-3);
}

#[test]
fn power_is_one_on_each_of_many_carriers() {
    let carriers: Vec<f64> = (0..64).map(|index| 900e6 + 200e3 * f64::from(index)).collect();
    let hopping = Hopping::periodic(&carriers, 1e-4, HopPattern::Cyclic).unwrap();
    let output =
        channel(fading("fh-ra").doppler_hz(97.0), 10e3).hopping(hopping).build().unwrap().fade(&ones(64 * 20_000));
    for carrier in 0..64 {
        assert_near(db(power(&output[carrier..].iter().copied().step_by(64).collect::<Vec<_>>())), 0.0, 0.2);
    }
}

#[test]
fn the_doppler_setting_is_where_the_spectrum_ends() {
    let spectrum = spectrum(&gain(fading("flat").doppler_hz(100.0), 1000.0, 1 << 16));
    let share = |hz: std::ops::Range<f64>| {
        spectrum.iter().filter(|bin| hz.contains(&(1000.0 * bin.0))).map(|bin| bin.1).sum::<f64>()
    };
    // Jakes has acos(0.9)/π of the power in each outer tenth.
    assert_near(share(90.0..100.1), 0.1436, 0.02);
    assert_near(share(-100.1..-90.0), 0.1436, 0.02);
    assert!(share(-100.1..100.1) > 0.9999);
}

#[test]
fn ccir_poor_is_two_milliseconds_and_one_hertz_with_sigma_a_half() {
    assert_eq!(Profile::named("ccir-poor").unwrap().taps().iter().map(Tap::delay_s).collect::<Vec<_>>(), [0.0, 2e-3]);
    let spectrum = spectrum(&gain(fading("ccir-poor"), 20.0, 1 << 19));
    assert_near(spectrum.iter().map(|bin| (20.0 * bin.0).powi(2) * bin.1).sum::<f64>().sqrt(), 0.5, 0.01);
}

#[test]
fn blocks_are_not_normalised() {
    let mut channel = channel(fading("flat").doppler_hz(1.0), 10e3).build().unwrap();
    let (input, mut output) = (ones(100), ones(100));
    let powers = (0..200_000).map(|_| {
        channel.process(&input, &mut output);
        power(&output)
    });
    let powers: Vec<f64> = powers.collect();
    for level in [0.1, 1.0, 3.0] {
        assert_near(powers.iter().filter(|&&power| power > level).count() as f64 / 200_000.0, f64::exp(-level), 0.015);
    }
}
