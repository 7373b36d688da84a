//! Several antennas in the library: the standards' matrices, the statistics, and every kernel.

use std::f64::consts::TAU;

use hopfade::Correlation::{High, Low, Medium, MediumA};
use hopfade::{Antennas, Channel, Complex32, Complex64, Correlation, Fading, FadingBuilder, HopPattern, Hopping};
use hopfade::{Kernel, Model, Pulse, Ray, TapGains};

use crate::support::*;

fn antennas(transmit: usize, receive: usize, correlation: Correlation) -> Antennas {
    Antennas::new(transmit, receive).unwrap().with_correlation(correlation)
}

/// E[h·hᴴ] as the rays give it, for rays that never share a Doppler shift.
fn expected(fading: &Fading, a: usize, b: usize) -> Complex64 {
    let part = |(index, ray): (usize, &Ray)| {
        fading.weights(index)[a] * fading.weights(index)[b].conj() * ray.amplitude.powi(2)
    };
    fading.rays().iter().enumerate().map(part).sum()
}

/// The gain of each pair over time, from the outputs for a constant on each transmit antenna in turn.
fn link_gains(builder: &hopfade::ChannelBuilder, transmit: usize, len: usize) -> Vec<Vec<Complex32>> {
    let outputs = (0..transmit).flat_map(|from| {
        let mut input = vec![Complex32::ZERO; transmit * len];
        input[from * len..][..len].fill(Complex32::ONE);
        Vec::from_iter(builder.build().unwrap().fade(&input).chunks(len).map(<[_]>::to_vec))
    });
    outputs.collect()
}

/// Rows of TS 36.101 B.2.3 and B.2.3A and of TS 36.104 B.5, as implementations of them print them. Those are
/// rounded to four places, and some are scaled by up to 1.00012 to stay positive.
#[test]
fn the_rays_give_the_standards_matrices() {
    let cross = |antennas: Antennas| antennas.cross_polarised(true);
    let cases: [(Antennas, usize, &[f64]); 9] = [
        (antennas(2, 2, Low), 0, &[1.0, 0.0, 0.0, 0.0]),
        (antennas(4, 2, High), 0, &[1.0, 0.8999, 0.9883, 0.8894, 0.9542, 0.8587, 0.8999, 0.8099]),
        (antennas(4, 2, Medium), 0, &[1.0, 0.9, 0.8748, 0.7873, 0.5856, 0.5271, 0.3, 0.27]),
        (antennas(2, 4, MediumA), 0, &[1.0, 0.9, 0.6561, 0.3874, 0.3, 0.27, 0.1968, 0.1162]),
        (antennas(2, 4, Medium).uplink(true), 0, &[1.0, 0.9884, 0.9543, 0.9, 0.3, 0.2965, 0.2863, 0.27]),
        (antennas(1, 8, High).uplink(true), 0, &[1.0, 0.99785, 0.99144, 0.98083, 0.96618, 0.94766, 0.92551, 0.9]),
        (cross(antennas(4, 2, High)), 7, &[0.0, 0.27, 0.0, 0.3, 0.0, 0.9, 0.0, 1.0]),
        (cross(antennas(4, 2, High)), 0, &[1.0, 0.0, 0.9, 0.0, -0.3, 0.0, -0.27, 0.0]),
        (
            cross(antennas(2, 2, Correlation::Own { transmit: 0.0, receive: 0.0, slants: 0.2 })).uplink(true),
            0,
            &[1.0, -0.2, 0.0, 0.0],
        ),
    ];
    for (antennas, row, printed) in cases {
        let fading = fading("eva").sinusoids(5).antennas(antennas).build().unwrap();
        for (column, &value) in printed.iter().enumerate() {
            assert!((expected(&fading, row, column) - value).norm() < 2e-4, "{antennas:?}, column {column}");
            assert_near(expected(&fading, column, column).re, 1.0, 1e-9);
        }
    }
}

#[test]
fn one_run_of_20_000_periods_has_the_matrix_within_0_02() {
    for (count, level) in [2, 4].into_iter().flat_map(|count| [Low, Medium, MediumA, High].map(|level| (count, level)))
    {
        let fading = fading("flat").doppler_hz(97.0).antennas(antennas(count, count, level)).build().unwrap();
        let gains = link_gains(&Channel::builder(&fading, 400.0), count, 20_000 * 400 / 97);
        for (a, b) in (0..gains.len()).flat_map(|a| (a..gains.len()).map(move |b| (a, b))) {
            let error = (correlation(&gains[b], &gains[a]) - expected(&fading, a, b)).norm();
            assert!(error < 0.02, "{count}x{count} {level:?}: entry {a},{b} is {error} out");
        }
    }
}

#[test]
fn no_model_lets_two_faders_share_a_doppler_shift() {
    for model in MODELS {
        let builder = fading("fh-ra").model(model.parse::<Model>().unwrap()).sinusoids(8);
        let fading = builder.antennas(antennas(2, 2, Low)).build().unwrap();
        let rays = Vec::from_iter(fading.rays().iter().enumerate());
        for (a, b) in rays.iter().flat_map(|a| rays.iter().map(move |b| (a, b))) {
            let are_apart = (a.1.doppler_hz - b.1.doppler_hz).abs() > 1e-6;
            assert!(are_apart || fading.weights(a.0) == fading.weights(b.0), "{model}");
        }
    }
}

/// R(χ) = 1/(1 + j2πχα) for `fh-ra`'s exponential delays.
#[test]
fn each_link_keeps_its_correlation_across_hops() {
    let fading = fading("fh-ra").doppler_hz(10.0).antennas(antennas(2, 2, Medium)).build().unwrap();
    let hopping = Hopping::periodic(&[900e6, 901.466e6], 1e-3, HopPattern::Cyclic).unwrap();
    let theory = (Complex64::ONE + Complex64::I * TAU * 1.466e6 * 0.1086e-6).inv();
    for gains in link_gains(&Channel::builder(&fading, 1e3).hopping(hopping), 2, 400_000) {
        let carriers = by_carrier(&gains, 2);
        // Over 4000 periods the standard error is 0.012.
        assert!((coefficient(&carriers[0], &carriers[1]) - theory).norm() < 0.04);
    }
}

#[test]
fn a_line_of_sight_ray_reaches_every_pair_alike() {
    let fading = fading("tdl-d").antennas(antennas(2, 2, Low)).build().unwrap();
    let strongest = fading.rays().iter().enumerate().max_by(|a, b| a.1.amplitude.total_cmp(&b.1.amplitude)).unwrap();
    assert_eq!(fading.weights(strongest.0), [Complex64::ONE; 4]);
    assert_near(expected(&fading, 0, 3).re, strongest.1.amplitude.powi(2), 1e-12);
    assert_near(expected(&fading, 3, 3).re, 1.0, 1e-9);
}

#[test]
fn every_kernel_gives_the_exact_sum_over_the_inputs() {
    let (rate_hz, len, carriers_hz) = (7.68e6, 6000, [2e9, 2.005e9]);
    let hopping = Hopping::listed([(0, carriers_hz[0]), (2501, carriers_hz[1])]).unwrap();
    for doppler_hz in [5.0, 900.0] {
        let builder = fading("etu").doppler_hz(doppler_hz).sinusoids(8);
        let fading = builder.antennas(antennas(3, 2, Medium)).build().unwrap();
        let delays_s = Vec::from_iter(hopfade::Profile::named("etu").unwrap().taps().iter().map(|tap| tap.delay_s()));
        // A tone of its own on each input, within the band where the pulse is an ideal delay.
        let turns = [0.0, 0.11, -0.3];
        let input = turns.map(|turns| tone(len, turns)).concat();
        let (mut gains, mut exact) = (TapGains::new(&fading, &carriers_hz).unwrap(), vec![Complex32::ZERO; 2 * len]);
        for sample in 0..len {
            let taps = gains.at(sample as f64 / rate_hz).nth(usize::from(sample >= 2501)).unwrap();
            for (pairs, delay_s) in taps.chunks(6).zip(&delays_s) {
                for (pair, gain) in pairs.iter().enumerate() {
                    let delayed = Complex64::cis(TAU * turns[pair / 2] * (sample as f64 - delay_s * rate_hz));
                    exact[pair % 2 * len + sample] += narrow(gain * delayed);
                }
            }
        }
        for kernel in [Kernel::Fft, Kernel::Direct, Kernel::Sparse, Kernel::Plain] {
            let builder =
                Channel::builder(&fading, rate_hz).hopping(hopping.clone()).pulse(Pulse::sinc()).kernel(kernel);
            let output = builder.build().unwrap().fade(&input);
            for (output, exact) in output.chunks(len).zip(exact.chunks(len)) {
                let error = error_db(&output[100..len - 100], &exact[100..len - 100]);
                assert!(error < -62.0, "{kernel} at {doppler_hz} Hz: {error} dB");
            }
        }
    }
}

#[test]
fn chunks_and_threads_give_the_same_bytes_through_every_stage() {
    let (len, fading) = (150_000, fading("eva").sinusoids(8).antennas(antennas(2, 3, High)).build().unwrap());
    let input = white(2 * len, 0.5);
    let hopping = Hopping::periodic(&[1e9, 1.001e9], 1e-3, HopPattern::Cyclic).unwrap();
    for kernel in [Kernel::Fft, Kernel::Sparse] {
        let builder = Channel::builder(&fading, 7.68e6).hopping(hopping.clone()).kernel(kernel);
        let builder = builder.noise_db(-30.0).frequency_offset_hz(500.0).clock_offset_ppm(40.0);
        let whole = builder.build().unwrap().fade(&input);
        assert!(whole == builder.clone().threads(3).build().unwrap().fade(&input));

        let (mut channel, mut streamed, mut done) = (builder.build().unwrap(), vec![Vec::new(); 3], 0);
        for chunk in [1, 7, 30_000, 4096, 100] {
            let chunk_input = [&input[done..][..chunk], &input[len + done..][..chunk]].concat();
            let mut output = vec![Complex32::ZERO; channel.output_len(2 * chunk)];
            channel.process(&chunk_input, &mut output);
            streamed
                .iter_mut()
                .zip(output.chunks(output.len() / 3))
                .for_each(|(all, more)| all.extend_from_slice(more));
            done += chunk;
        }
        for (streamed, whole) in streamed.iter().zip(whole.chunks(whole.len() / 3)) {
            assert!(streamed[channel.latency()..] == whole[..streamed.len() - channel.latency()]);
        }
    }
}

#[test]
fn each_receive_antenna_has_noise_of_its_own() {
    let fading = fading("none").antennas(antennas(1, 3, Low)).build().unwrap();
    let noise = Channel::builder(&fading, 1e6).noise_db(-10.0).build().unwrap().fade(&[Complex32::ZERO; 100_000]);
    let noises = Vec::from_iter(noise.chunks(100_000));
    for (index, noise) in noises.iter().enumerate() {
        // Four standard errors.
        assert_near(power(noise), 0.1, 0.0013);
        assert!(coefficient(noise, noises[(index + 1) % 3]).norm() < 0.013);
    }
}

#[test]
fn what_the_standards_or_the_limits_lack_is_refused() {
    let refusal = |antennas: Antennas| fading("flat").antennas(antennas).build().unwrap_err().to_string();
    assert!(refusal(antennas(2, 2, MediumA).uplink(true)).contains("no medium-a"));
    assert!(refusal(antennas(2, 2, High).uplink(true).cross_polarised(true)).contains("only low"));
    assert!(refusal(antennas(3, 2, Low).cross_polarised(true)).contains("in twos"));
    assert!(
        refusal(antennas(2, 2, Correlation::Own { transmit: f64::NAN, receive: 0.0, slants: 0.0 }))
            .contains("between 0 and 1")
    );
    assert!(Antennas::new(0, 1).is_err() && Antennas::new(1, 9).is_err());
    let (ray, two) = (Ray::new(1.0, 0.0, 0.0, 0.0), antennas(1, 2, Low));
    assert!(FadingBuilder::from_rays([ray], 0.0).antennas(two).build().is_err());
    assert!(FadingBuilder::from_weighted_rays([ray], 0.0, two, &[Complex64::ONE]).build().is_err());
    for name in hopfade::Profile::names().filter(|name| name.starts_with("tdl")) {
        assert!(fading(name).antennas(antennas(8, 8, High)).build().is_ok(), "{name}");
    }
}
