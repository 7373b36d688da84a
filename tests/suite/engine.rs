//! The engine against a direct sum in double precision, and its promises about streams.

use std::f64::consts::TAU;

use hopfade::{
    Channel, ChannelBuilder, Complex32, Complex64, Fading, HopPattern, Hopping, Kernel, Model, Profile, Pulse,
    Spectrum, Tap,
};
use proptest::prelude::*;

use crate::support::*;

const CARRIERS: [f64; 3] = [900e6, 900.2e6, 903e6];
const KERNELS: [Kernel; 5] = [Kernel::Auto, Kernel::Direct, Kernel::Sparse, Kernel::Fft, Kernel::Plain];

struct Case {
    fading: Fading,
    rate_hz: f64,
    /// In samples.
    dwell: f64,
    start: u64,
}

impl Case {
    fn builder(&self) -> ChannelBuilder {
        Channel::builder(&self.fading, self.rate_hz)
            .hopping(Hopping::periodic(&CARRIERS, self.dwell / self.rate_hz, HopPattern::Cyclic).unwrap())
    }

    fn carrier_hz(&self, sample: u64) -> f64 {
        let near = (sample as f64 / self.dwell) as u64;
        let hop = (near.saturating_sub(1)..=near + 1)
            .rfind(|&hop| (hop as f64 * (self.dwell / self.rate_hz * self.rate_hz)).round_ties_even() <= sample as f64)
            .unwrap();
        CARRIERS[hop as usize % CARRIERS.len()]
    }

    /// The worst error of `kernels` in dB, against the sum over rays and the default pulse as their
    /// definitions read. Time is spread over `stretches`, so that slow channels show their mean power.
    fn worst_error_db(&self, input: &[Complex32], kernels: &[Kernel], stretches: u64) -> f64 {
        let mut channels: Vec<Channel> =
            kernels.iter().map(|&kernel| self.builder().kernel(kernel).build().unwrap()).collect();
        let (mut errors, mut signal) = (vec![0.0; kernels.len()], 0.0);
        for start in (0..stretches).map(|stretch| self.start + stretch * 77_777_777) {
            let outputs: Vec<_> =
                channels.iter_mut().map(|channel| channel.seek(start).map(|()| channel.fade(input)).unwrap()).collect();
            let hop = (1..input.len())
                .find(|&index| self.carrier_hz(start + index as u64) != self.carrier_hz(start + index as u64 - 1));
            let probes = (0..input.len())
                .step_by(input.len() / 60 + 1)
                .chain([input.len() - 1])
                .chain(hop.into_iter().flat_map(|hop| [hop - 1, hop]));
            for index in probes {
                let exact = self.exact(input, start, index);
                signal += exact.norm_sqr();
                errors
                    .iter_mut()
                    .zip(&outputs)
                    .for_each(|(error, output)| *error += (wide(output[index]) - exact).norm_sqr());
            }
        }
        db(errors.into_iter().fold(0.0, f64::max) / signal)
    }

    fn exact(&self, input: &[Complex32], start: u64, index: usize) -> Complex64 {
        let (time_s, carrier_hz) =
            ((start + index as u64) as f64 / self.rate_hz, self.carrier_hz(start + index as u64));
        let paths = self.fading.rays().chunk_by(|a, b| a.tap_delay_s == b.tap_delay_s).map(|rays| {
            let gains = rays.iter().map(|ray| {
                Complex64::from_polar(
                    ray.amplitude,
                    TAU * (ray.doppler_hz * time_s - carrier_hz * ray.delay_s) + ray.phase_rad,
                )
            });
            let centre = index as f64 - rays[0].tap_delay_s * self.rate_hz;
            let near =
                (centre - 12.0).ceil().max(0.0) as usize..((centre + 12.0).ceil().max(0.0) as usize).min(input.len());
            gains.sum::<Complex64>()
                * near.map(|from| wide(input[from]) * raised_cosine(from as f64 - centre, 0.2)).sum::<Complex64>()
        });
        paths.sum()
    }
}

pub fn raised_cosine(t: f64, rolloff: f64) -> f64 {
    // A nudge takes the limits at the removable singularities.
    let t = t + 1e-8;
    (TAU / 2.0 * t).sin() / (TAU / 2.0 * t) * (TAU / 2.0 * rolloff * t).cos() / (1.0 - (2.0 * rolloff * t).powi(2))
}

#[test]
fn every_kernel_is_within_65_db_of_the_exact_sum() {
    let cases = [
        (fading("fh-ra"), 250e3, 1e9, 0),
        (fading("fh-tu"), 2e6, 9230.77, 172_800_000_000),
        (fading("fh-tu").model(Model::Stochastic), 2e6, 1.0, 0),
        (fading("fh-tu").doppler_hz(2000.0), 250e3, 8.0, 5),
        (fading("fh-tu").doppler_hz(62.5e3), 250e3, 100.3, 0),
        (fading("fh-tu").exact_delays(true).doppler_hz(300.0), 10e6, 3000.0, 0),
        (fading("epa").doppler_hz(5.0), 30.72e6, 7001.0, 0),
        (fading("etu").doppler_hz(300.0), 30.72e6, 1e9, 0),
        (fading("cost207-ht12"), 20e6, 4000.0, 0),
        (fading("tdl-e").doppler_hz(500.0), 61.44e6, 1e9, 0),
        (fading("ccir-flutter"), 11025.0, 1e9, 0),
    ];
    for (index, (fading, rate_hz, dwell, start)) in cases.into_iter().enumerate() {
        let case = Case { fading: fading.build().unwrap(), rate_hz, dwell, start };
        let error_db = case.worst_error_db(&white(10_000, 1.0), &KERNELS, 8);
        assert!(error_db < -65.0, "case {index}: {error_db:.1} dB");
    }
}

#[test]
fn the_budget_holds_for_a_tone_anywhere_in_the_band() {
    for (name, doppler_hz, rate_hz) in [("fh-tu", 91.0, 2e6), ("etu", 300.0, 30.72e6), ("epa", 70.0, 30.72e6)] {
        let case = Case { fading: fading(name).doppler_hz(doppler_hz).build().unwrap(), rate_hz, dwell: 1e9, start: 0 };
        for turns_per_sample in [0.0, 0.25, 0.4, -0.45, 0.5] {
            let error_db = case.worst_error_db(&tone(10_000, turns_per_sample), &KERNELS, 12);
            assert!(error_db < -65.0, "{name} at {turns_per_sample}: {error_db:.1} dB");
        }
    }
}

#[test]
fn the_fft_kernel_keeps_to_the_budget_with_blocks_of_any_length() {
    let input = white(3000, 1.0);
    for doppler_hz in [0.0, 5.0, 300.0] {
        let fading = fading("eva").doppler_hz(doppler_hz).build().unwrap();
        let builder = Channel::builder(&fading, 7.68e6);
        let plain = builder.clone().kernel(Kernel::Plain).build().unwrap().fade(&input);
        for buffering in [0, 1, 6, 7, 8, 30, 100, 1000] {
            let mut channel = builder.clone().kernel(Kernel::Fft).max_buffering(buffering).build().unwrap();
            let error_db = error_db(&channel.fade(&input), &plain);
            assert!(error_db < -65.0, "{doppler_hz} Hz, {buffering} samples: {error_db:.1} dB");
            assert!(channel.latency() <= buffering + 11);
        }
    }
}

#[test]
fn without_buffering_the_latency_is_the_lead_in_and_frames_of_any_length_give_the_same_bytes() {
    let (fading, input) = (fading("etu").doppler_hz(300.0).build().unwrap(), white(70_000, 1.0));
    let builder = Channel::builder(&fading, 30.72e6).max_buffering(0);
    // The pulse of the path at 50 ns starts 12 samples before it, at −10.46.
    assert_eq!(builder.build().unwrap().latency(), 10);
    let [whole, rest @ ..] = [70_000, 30_720, 1921, 127]
        .map(|len| to_bytes(&in_chunks(&mut builder.build().unwrap(), &input, std::iter::repeat(len))));
    assert!(rest.iter().all(|bytes| *bytes == whole));
}

#[test]
fn a_carrier_fades_the_same_whether_or_not_it_is_remembered() {
    // Enough hops over enough carriers to fill the memory for them, and to have it cleared.
    let (carriers, hops): (Vec<f64>, _) = ((0..7001).map(|index| 225e6 + 25e3 * f64::from(index)).collect(), 30_000);
    let hopping = Hopping::periodic(&carriers, 4e-6, HopPattern::Random { seed: 1 }).unwrap();
    let input = ones(4 * hops);
    for independent in [false, true] {
        let fading = fading("fh-tu").independent_carriers(independent).build().unwrap();
        let builder = Channel::builder(&fading, 1e6).hopping(hopping.clone());
        let whole = builder.build().unwrap().fade(&input);
        for start in (0..input.len() - 400).step_by(9973) {
            let mut fresh = builder.build().unwrap();
            fresh.seek(start as u64).unwrap();
            assert!(fresh.fade(&input[..400])[50..350] == whole[start + 50..start + 350], "from {start}");
        }
    }
}

#[test]
fn the_planner_picks_the_kernel_that_suits_the_channel() {
    let kernel = |name, rate_hz, buffering| {
        Channel::builder(&fading(name).build().unwrap(), rate_hz).max_buffering(buffering).build().unwrap()
    };
    let chosen = [
        kernel("flat", 2e6, 9999),
        kernel("fh-tu", 2e6, 9999),
        kernel("ccir-poor", 2e6, 9999),
        kernel("etu", 30.72e6, 9999),
        kernel("etu", 30.72e6, 0),
    ];
    assert_eq!(
        chosen.each_ref().map(Channel::kernel),
        [Kernel::Flat, Kernel::Direct, Kernel::Sparse, Kernel::Fft, Kernel::Sparse]
    );
    assert!(chosen[0].latency() == 0 && chosen[4].latency() <= 12 && kernel("etu", 30.72e6, 300).latency() <= 312);
}

fn in_chunks(channel: &mut Channel, input: &[Complex32], lens: impl Iterator<Item = usize>) -> Vec<Complex32> {
    let (mut output, mut done) = (input.to_vec(), 0);
    for len in lens {
        let end = input.len().min(done + len);
        channel.process(&input[done..end], &mut output[done..end]);
        done = end;
        if done == input.len() {
            break;
        }
    }
    output
}

#[test]
fn chunks_of_1_7_and_4096_give_the_same_bytes() {
    let input = white(30_000, 1.0);
    for (name, rate_hz, doppler_hz) in
        [("flat", 2e6, 91.0), ("fh-tu", 2e6, 91.0), ("epa", 30.72e6, 5.0), ("etu", 30.72e6, 300.0)]
    {
        let case =
            Case { fading: fading(name).doppler_hz(doppler_hz).build().unwrap(), rate_hz, dwell: 9230.77, start: 0 };
        for kernel in KERNELS {
            let builder = case.builder().kernel(kernel).noise_db(-20.0).frequency_offset_hz(1234.5);
            let [whole, rest @ ..] = [30_000, 1, 7, 4096]
                .map(|len| to_bytes(&in_chunks(&mut builder.build().unwrap(), &input, std::iter::repeat(len))));
            assert!(rest.iter().all(|bytes| *bytes == whole), "{name} on {kernel}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn any_channel_is_accurate_and_the_same_in_any_chunks(
        taps in prop::collection::vec((prop_oneof![0.0..40.0, 0.0..900.0], -20.0..0.0), 1..6),
        doppler in -6.0..-0.7_f64,
        dwell in 1.0..5000.0_f64,
        start in 0..1_u64 << 32,
        lens in prop::collection::vec(prop_oneof![0..50_usize, 1..6000_usize], 1..9),
        kernel in prop::sample::select(&KERNELS[..]),
    ) {
        let profile = Profile::new(taps.iter().map(|&(delay, power_db)| Tap::new(delay * 1e-6, power_db))).unwrap();
        let fading = Fading::builder(profile).doppler_hz(1e6 * 10_f64.powf(doppler)).sinusoids(21).build().unwrap();
        let (case, input) = (Case { fading, rate_hz: 1e6, dwell, start }, white(8000, 1.0));
        let error_db = case.worst_error_db(&input, &[kernel], 4);
        prop_assert!(error_db < -65.0, "{error_db:.1} dB");

        let mut channel = case.builder().kernel(kernel).build().unwrap();
        channel.seek(start).unwrap();
        let aligned = channel.fade(&input);
        channel.seek(start).unwrap();
        let streamed = in_chunks(&mut channel, &input, lens.iter().copied().chain([1]).cycle());
        let latency = channel.latency().min(input.len());
        prop_assert!(streamed[latency..] == aligned[..input.len() - latency]);
    }
}

#[test]
fn retuning_is_the_same_as_a_schedule_and_a_return_finds_the_old_fading() {
    let (fading, input) = (fading("fh-tu").build().unwrap(), white(9000, 1.0));
    let hops = [(0, 900e6), (1000, 905e6), (1001, 901e6), (5000, 900e6)];
    for kernel in KERNELS {
        let builder = Channel::builder(&fading, 2e6).kernel(kernel);
        let mut retuned = builder.build().unwrap();
        hops.into_iter().for_each(|(sample, carrier_hz)| retuned.retune(sample, carrier_hz).unwrap());
        let hopped = retuned.fade(&input);
        let with = |hopping| builder.clone().hopping(hopping).build().unwrap().fade(&input);
        assert!(error_db(&hopped, &with(Hopping::listed(hops).unwrap())) < -65.0, "{kernel}");
        let fixed = with(Hopping::fixed(900e6).unwrap());
        assert!(
            hopped[..1000] == fixed[..1000]
                && hopped[1000] != fixed[1000]
                && hopped[4999] != fixed[4999]
                && hopped[5000..] == fixed[5000..]
        );
        assert!(retuned.retune(8999, 1e9).unwrap_err().to_string().contains("already at sample 9000"));
    }
}

#[test]
fn with_exact_delays_an_offset_in_the_band_fades_as_a_carrier_does() {
    let fading = fading("fh-tu").exact_delays(true).build().unwrap();
    let on = |carrier_hz: f64, input: &[Complex32]| {
        Channel::builder(&fading, 4e6).hopping(Hopping::fixed(carrier_hz).unwrap()).build().unwrap().fade(input)
    };
    let offset = tone(200_000, 0.3);
    let gain: Vec<Complex32> = on(900e6, &offset).iter().zip(&offset).map(|(y, x)| y / x).collect();
    assert!(error_db(&gain[100..199_900], &on(901.2e6, &ones(200_000))[100..199_900]) < -55.0);
}

#[test]
fn both_pulses_keep_to_their_stated_errors_in_the_central_band() {
    for (pulse, limit_db) in [(Pulse::default(), -58.5), (Pulse::sinc(), -69.0)] {
        let fading = Fading::builder(Profile::new([Tap::new(0.5, 0.0).with_spectrum(Spectrum::Static)]).unwrap())
            .build()
            .unwrap();
        let errors = (-40..=40).map(|step| f64::from(step) / 100.5).map(|turns| {
            let input = tone(100, turns);
            wide(Channel::builder(&fading, 1.0).pulse(pulse).build().unwrap().fade(&input)[50] / input[50])
                - Complex64::cis(-TAU * turns / 2.0)
        });
        let error_db = 2.0 * db(rms(errors));
        assert!(error_db < limit_db, "{pulse:?}: {error_db}");
    }
}
