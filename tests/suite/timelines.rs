//! Timelines in the library, against a direct evaluation in double precision.

use std::f64::consts::TAU;

use hopfade::Column::{Delay, Doppler, Gain, Noise, Shift};
use hopfade::{Antennas, Channel, Column, Complex32, Complex64, Fading, HopPattern, Hopping, Kernel, Timeline};

use crate::support::*;

const RATE_HZ: f64 = 1.92e6;
const LEN: usize = 40_000;
const DAY_S: f64 = 86_400.0;
/// The input's tones, in turns a sample.
const TONES: [f64; 3] = [-0.37, 0.05, 0.29];

/// Points in milliseconds from some start, with ramps both gentle and steep, and steps between samples.
const COLUMNS: [(Column, &[(f64, f64)]); 4] = [
    (Gain, &[(1.0, 0.0), (6.0, -6.0), (6.0, 3.0), (6.01, -2.0), (20.0, 1.0)]),
    (
        Doppler,
        &[(0.0, 300.0), (3.0, 20.0), (7.0001, 20.0), (7.0001, 900.0), (9.0, 0.0), (9.003, 700.0), (100.0, 100.0)],
    ),
    (Shift, &[(2.0, 700.0), (8.0, -40e3), (8.0, 1e3), (8.02, 90e3), (19.0, 3.0)]),
    (
        Delay,
        &[
            (0.0, 0.25e-3),
            (4.0, 0.25e-3),
            (4.0, 1.2345e-3),
            (8.0, 1.2345e-3),
            (16.0, 1.2349e-3),
            (16.0, 0.0),
            (30.0, 1e-7),
        ],
    ),
];

fn timeline(start_s: f64) -> Timeline {
    let column = |timeline: Timeline, (column, points): (Column, &[(f64, f64)])| {
        timeline.with(column, points.iter().map(|&(ms, value)| (start_s + ms / 1e3, value))).unwrap()
    };
    COLUMNS.into_iter().fold(Timeline::new(), column)
}

/// A column's value at a time from the start, and its integral from there.
fn at(points: &[(f64, f64)], time_s: f64) -> (f64, f64) {
    let (mut last, mut integral) = ((0.0, points[0].1), 0.0);
    for (next_s, next) in points.iter().map(|&(ms, value)| (ms / 1e3, value)) {
        if next_s > time_s + 1e-12 {
            let value = last.1 + (next - last.1) * (time_s - last.0) / (next_s - last.0);
            return (value, integral + (time_s - last.0) * (last.1 + value) / 2.0);
        }
        (integral, last) = (integral + (next_s - last.0) * (last.1 + next) / 2.0, (next_s, next));
    }
    (last.1, integral + (time_s - last.0) * last.1)
}

fn signal(samples: f64) -> Complex64 {
    TONES.iter().map(|turns| Complex64::cis(TAU * turns * samples)).sum()
}

/// `fading` has a Doppler setting of 100 Hz.
fn exact(fading: &Fading, start_s: f64, sample: usize) -> Complex32 {
    let [gain, doppler, shift, delay] = COLUMNS.map(|(_, points)| {
        let (value, integral) = at(points, sample as f64 / RATE_HZ);
        (value, integral + start_s * points[0].1)
    });
    let rays = fading.rays().iter().map(|ray| {
        let turned =
            Complex64::from_polar(ray.amplitude, TAU * (ray.doppler_hz / 100.0 * doppler.1).fract() + ray.phase_rad);
        turned * signal(sample as f64 - (delay.0 + ray.tap_delay_s) * RATE_HZ)
    });
    narrow(rays.sum::<Complex64>() * Complex64::from_polar(10_f64.powf(gain.0 / 20.0), TAU * shift.1.fract()))
}

#[test]
fn all_five_columns_are_within_55_db_of_the_sum_on_every_kernel_and_a_day_in() {
    let fading = fading("etu").doppler_hz(100.0).sinusoids(5).build().unwrap();
    let input = Vec::from_iter((0..LEN).map(|sample| narrow(signal(sample as f64))));
    // The start, where silence is delayed in, and the steps in delay, which the paths' own delays spread.
    let is_judged = |sample: &usize| *sample > 520 && [7680, 30_720].iter().all(|step| sample.abs_diff(*step) > 25);
    let judged = Vec::from_iter((0..LEN - 30).filter(is_judged));
    for start_s in [0.0, DAY_S] {
        let expected = Vec::from_iter(judged.iter().map(|&sample| exact(&fading, start_s, sample)));
        let timeline = timeline(start_s).with(Noise, [(start_s, -120.0), (start_s + 0.02, -90.0)]).unwrap();
        for kernel in [Kernel::Fft, Kernel::Direct, Kernel::Plain] {
            let mut channel =
                Channel::builder(&fading, RATE_HZ).timeline(timeline.clone()).kernel(kernel).build().unwrap();
            channel.seek((start_s * RATE_HZ) as u64).unwrap();
            let output = channel.fade(&input);
            let output = Vec::from_iter(judged.iter().map(|&sample| output[sample]));
            // Each stretch by itself, so that a fault at one point cannot hide in the whole.
            for (index, (output, expected)) in output.chunks(2000).zip(expected.chunks(2000)).enumerate() {
                let error = error_db(output, expected);
                assert!(error < -55.0, "{kernel} from {start_s} s, stretch {index}: {error} dB");
            }
        }
    }
}

/// With no delay line there is no pulse, and the engine's own budget holds.
#[test]
fn a_doppler_setting_that_moves_keeps_to_the_engines_budget() {
    let fading = fading("flat").doppler_hz(100.0).sinusoids(13).build().unwrap();
    for ramp_ms in [0.0, 0.01, 0.3, 3.0, 4.0, 30.0] {
        let points =
            Vec::from_iter((0..40).map(|k| {
                (0.7 * f64::from(k / 2) + ramp_ms * f64::from((k + 1) / 2), f64::from((k + 1) / 2 % 2) * 900.0)
            }));
        let timeline = Timeline::new().with(Doppler, points.iter().map(|&(ms, hz)| (ms / 1e3, hz))).unwrap();
        let expected = Vec::from_iter((0..LEN).map(|sample| {
            let periods = at(&points, sample as f64 / RATE_HZ).1 / 100.0;
            narrow(
                fading
                    .rays()
                    .iter()
                    .map(|ray| Complex64::from_polar(ray.amplitude, TAU * ray.doppler_hz * periods + ray.phase_rad))
                    .sum(),
            )
        }));
        for kernel in [Kernel::Flat, Kernel::Fft] {
            let channel = Channel::builder(&fading, RATE_HZ).timeline(timeline.clone()).kernel(kernel);
            let error = error_db(&channel.build().unwrap().fade(&ones(LEN)), &expected);
            assert!(error < -65.0, "{kernel} with ramps of {ramp_ms} ms: {error} dB");
        }
    }
}

#[test]
fn chunks_and_threads_give_the_same_bytes_with_antennas_hops_and_a_clock() {
    let (len, antennas) = (150_000, Antennas::new(2, 2).unwrap());
    let fading = fading("etu").sinusoids(5).antennas(antennas).build().unwrap();
    let timeline = timeline(0.0).with(Noise, [(0.0, -200.0), (0.005, -200.0), (0.005, -20.0), (0.02, -50.0)]).unwrap();
    let (input, hopping) = (white(2 * len, 0.5), Hopping::periodic(&[1e9, 1.001e9], 3e-3, HopPattern::Cyclic).unwrap());
    for kernel in [Kernel::Fft, Kernel::Direct] {
        let builder = Channel::builder(&fading, RATE_HZ).timeline(timeline.clone()).hopping(hopping.clone());
        let builder = builder.kernel(kernel).clock_offset_ppm(-70.0);
        let whole = builder.build().unwrap().fade(&input);
        assert!(whole == builder.clone().threads(3).build().unwrap().fade(&input));
        let (mut channel, mut second, mut done) = (builder.build().unwrap(), Vec::new(), 0);
        for chunk in [1, 7, 30_000, 4096, 100, 513, 9000] {
            let mut output = vec![Complex32::ZERO; channel.output_len(2 * chunk)];
            channel.process(&[&input[done..][..chunk], &input[len + done..][..chunk]].concat(), &mut output);
            second.extend_from_slice(&output[output.len() / 2..]);
            done += chunk;
        }
        assert!(second[channel.latency()..] == whole[whole.len() / 2..][..second.len() - channel.latency()]);
    }
}

#[test]
fn timed_noise_is_the_seeds_noise_at_that_level_and_the_lowest_is_none() {
    let (none, silence) = (fading("none").seed(3).build().unwrap(), vec![Complex32::ZERO; 30_000]);
    let timeline = Timeline::new().with(Noise, [(0.0, 0.0), (2.0, -40.0), (2.0, -200.0)]).unwrap();
    let timed = Channel::builder(&none, 1e4).noise_db(-7.0).timeline(timeline).build().unwrap().fade(&silence);
    let steady = Channel::builder(&none, 1e4).noise_db(0.0).build().unwrap().fade(&silence);
    let unscaled = Vec::from_iter((0..20_000).map(|sample| timed[sample] * 10_f32.powf(sample as f32 / 1e4)));
    assert!(error_db(&unscaled, &steady[..20_000]) < -90.0);
    assert_eq!(power(&timed[20_000..]), 0.0);
}

#[test]
fn a_repeat_is_the_timeline_written_out_again_and_its_phase_runs_on() {
    let (period_s, points) = (0.012_345_6, [(0.001, 30.0), (0.004, 900.0), (0.004, -100.0), (0.01, 10.0)]);
    let ends = [(period_s, 10.0), (period_s, 30.0)];
    let written_out = (0..9).flat_map(|pass| {
        points.into_iter().chain(ends).map(move |(time_s, hz)| (time_s + period_s * f64::from(pass), hz))
    });
    let written_out = written_out
        .scan(0.0, |last_s: &mut f64, (time_s, hz)| Some((std::mem::replace(last_s, time_s).max(time_s), hz)));
    let repeated = Timeline::new().with(Shift, points).unwrap().with(Gain, [(period_s, 0.0)]).unwrap().repeated(true);
    let [repeated, written_out] = [repeated, Timeline::new().with(Shift, written_out).unwrap()].map(|timeline| {
        Channel::builder(&fading("none").build().unwrap(), 1e5).timeline(timeline).build().unwrap().fade(&ones(10_000))
    });
    assert!(error_db(&repeated, &written_out) < -100.0);
}

#[test]
fn a_geostationary_delay_of_whole_samples_is_a_copy() {
    let (input, timeline) = (white(700_000, 1.0), Timeline::new().with(Delay, [(0.0, 0.6)]).unwrap());
    let mut channel = Channel::builder(&fading("none").build().unwrap(), 1e6).timeline(timeline).build().unwrap();
    let mut output = input.clone();
    channel.process(&input, &mut output);
    let lag = 600_000 + channel.latency();
    assert!(power(&output[..lag]) == 0.0 && output[lag..] == input[..input.len() - lag]);
}

#[test]
fn a_doppler_column_sets_a_still_channel_moving() {
    let timeline = Timeline::new().with(Doppler, [(0.0, 50.0)]).unwrap();
    let [still, moving] = [0.0, 50.0].map(|hz| Channel::builder(&fading("flat").doppler_hz(hz).build().unwrap(), 1e4));
    assert!(
        error_db(
            &still.timeline(timeline).build().unwrap().fade(&ones(9000)),
            &moving.build().unwrap().fade(&ones(9000))
        ) < -80.0
    );
}
