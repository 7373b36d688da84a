//! The response that a channel applies, against what comes out of it.

use std::f64::consts::TAU;

use hopfade::{
    Antennas, Channel, ChannelBuilder, Column, Complex32, Complex64, Correlation, Fading, HopPattern, Hopping, Profile,
    Pulse, Spectrum, Tap, TapGains, Timeline,
};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::*;

const RATE_HZ: f64 = 2e6;
const LEN: usize = 3000;
/// A signal has silence on either side, which reaches this far into it.
const EDGE: usize = 400;
const CARRIERS_HZ: [f64; 3] = [900e6, 900.4e6, 930e6];

/// A channel with a random choice of all that its response holds.
struct Mix {
    builder: ChannelBuilder,
    antennas: Antennas,
    start: u64,
    retune: Option<u64>,
    frame: Option<u64>,
}

impl Mix {
    fn new(random: &mut ChaCha8Rng) -> Self {
        let antennas = Antennas::new(random.random_range(1..=3), random.random_range(1..=2)).unwrap();
        let mut fading = fading(["flat", "eva", "etu", "fh-tu", "cost207-ra4"].choose(random).unwrap())
            .antennas(antennas.with_correlation(*[Correlation::Low, Correlation::High].choose(random).unwrap()))
            .doppler_hz(*[0.0, 5.0, 300.0, 4000.0].choose(random).unwrap())
            .sinusoids(13)
            .exact_delays(random.random_bool(0.3))
            .independent_carriers(random.random_bool(0.2))
            .seed(random.random());
        if random.random_bool(0.15) {
            fading = fading.doppler_per_carrier(CARRIERS_HZ[0], CARRIERS_HZ[0]..=CARRIERS_HZ[2]);
        }
        let dwell_s = *[41e-6, 333e-6, 1e6].choose(random).unwrap();
        let late = Pulse::default().with_timing_phase_s(0.3 / RATE_HZ);
        let pulses = [Pulse::default(), Pulse::sinc(), late, late.with_symbol_rate_hz(RATE_HZ)];
        let start = *[0, 123_456_789].choose(random).unwrap();
        let builder = Channel::builder(&fading.build().unwrap(), RATE_HZ)
            .hopping(Hopping::periodic(&CARRIERS_HZ, dwell_s, HopPattern::Random { seed: 1 }).unwrap())
            .pulse(*pulses.choose(random).unwrap())
            .max_buffering(*[0, 1 << 20].choose(random).unwrap())
            .gain_db(random.random_range(-20.0..6.0))
            .frequency_offset_hz(*[0.0, 317.0, -45e3].choose(random).unwrap())
            .timeline(timeline(random, start));
        let retune = random.random_bool(0.2).then(|| start + random.random_range(0..LEN as u64));
        Self { builder, antennas, start, retune, frame: random.random_bool(0.3).then(|| random.random()) }
    }

    fn channel(&self) -> Channel {
        let mut channel = self.builder.build().unwrap();
        self.frame.into_iter().for_each(|frame| channel.start_frame(frame, 0).unwrap());
        channel.seek(self.start).unwrap();
        self.retune.into_iter().for_each(|sample| channel.retune(sample, 915e6).unwrap());
        channel
    }

    fn samples(&self) -> Vec<u64> {
        (EDGE..LEN - EDGE).map(|index| self.start + index as u64).collect()
    }

    /// The response's power at each offset, on average over the fading. It keeps the pulse's droop and the timeline's gain.
    fn mean_powers(&self, offsets_hz: &[f64]) -> Vec<f64> {
        let (mut channel, samples) = (self.channel(), Vec::from_iter(self.samples().into_iter().step_by(50)));
        let responses = Vec::from_iter((0..20).flat_map(|frame| {
            channel.start_frame(frame, 0).unwrap();
            channel.response(&samples, offsets_hz).unwrap()
        }));
        let pairs = responses.chunks(self.antennas.transmit() * self.antennas.receive());
        let at = |index: usize| Vec::from_iter(pairs.clone().skip(index).step_by(offsets_hz.len())).concat();
        (0..offsets_hz.len()).map(|index| power(&at(index))).collect()
    }
}

/// Each column that it has ramps, steps, and ramps again within the signal.
fn timeline(random: &mut ChaCha8Rng, start: u64) -> Timeline {
    let mut timeline = Timeline::new();
    let ranges = [(Column::Gain, -10.0, 3.0), (Column::Shift, -9e3, 9e3), (Column::Doppler, 0.0, 2e3)];
    // The delay moves at up to its limit, or stands between samples, or stands on one.
    let [least_s, most_s] = *[[30e-6, 33e-6], [7.3e-6; 2], [8e-6; 2]].choose(random).unwrap();
    for (column, least, most) in
        ranges.into_iter().chain([(Column::Delay, least_s, most_s), (Column::Bypass, 0.0, 1.0)])
    {
        let step = random.random_range(1200.0..1800.0);
        let points = [600.0, step, step, 2400.0].map(|sample| {
            let value: f64 = random.random_range(least..=most);
            ((start as f64 + sample) / RATE_HZ, if column == Column::Bypass { value.round() } else { value })
        });
        if random.random_bool(0.4) {
            timeline = timeline.with(column, points).unwrap();
        }
    }
    timeline
}

/// As in the engine's budget, the error counts against the mean power: it does not shrink with the signal in a deep fade.
#[test]
fn a_tone_divided_into_its_output_is_the_response() {
    for seed in 0..120 {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let mix = Mix::new(random);
        let (inputs, outputs) = (mix.antennas.transmit(), mix.antennas.receive());
        let offsets = [-0.5, -0.47, random.random_range(-0.4..0.4), random.random_range(0.4..0.5), 0.5];
        let offsets_hz = offsets.map(|turns| turns * RATE_HZ);
        let response = mix.channel().response(&mix.samples(), &offsets_hz).unwrap();
        let mean_powers = mix.mean_powers(&offsets_hz);
        for (index, turns) in offsets.into_iter().enumerate() {
            let (tone, mut measured) = (tone(LEN, turns), Vec::new());
            let mut given = Vec::<Complex32>::new();
            for input in 0..inputs {
                let mut signal = vec![Complex32::ZERO; inputs * LEN];
                signal[input * LEN..][..LEN].copy_from_slice(&tone);
                for (output, faded) in mix.channel().fade(&signal).chunks(LEN).enumerate() {
                    measured.extend((EDGE..LEN - EDGE).map(|sample| faded[sample] / tone[sample]));
                    let rows = response.chunks(offsets.len() * inputs * outputs);
                    given.extend(rows.map(|row| row[(index * inputs + input) * outputs + output]));
                }
            }
            let error_db = db(power(&difference(&given, &measured)) / mean_powers[index]);
            assert!(error_db < -55.0, "seed {seed}, at {turns} of the rate: {error_db:.1} dB");
        }
    }
}

#[test]
fn any_signal_comes_out_as_its_sum_over_the_taps() {
    for seed in 1000..1040 {
        let mix = Mix::new(&mut ChaCha8Rng::seed_from_u64(seed));
        let (inputs, outputs) = (mix.antennas.transmit(), mix.antennas.receive());
        let (signal, samples) = (white(inputs * LEN, 1.0), mix.samples());
        let (taps, delays) = mix.channel().taps(&samples).unwrap();
        let mut summed = vec![Complex32::ZERO; outputs * samples.len()];
        for (time, row) in taps.chunks(taps.len() / samples.len()).enumerate() {
            for (delay, pairs) in delays.clone().zip(row.chunks(inputs * outputs)) {
                for (pair, tap) in pairs.iter().enumerate() {
                    let input = signal[pair / outputs * LEN + ((EDGE + time) as i64 - delay) as usize];
                    summed[pair % outputs * samples.len() + time] += tap * input;
                }
            }
        }
        let faded = mix.channel().fade(&signal);
        let faded = Vec::from_iter(faded.chunks(LEN).flat_map(|output| &output[EDGE..LEN - EDGE]).copied());
        assert!(error_db(&summed, &faded) < -55.0, "seed {seed}: {:.1} dB", error_db(&summed, &faded));
    }
}

#[test]
fn two_static_echoes_have_the_response_of_the_closed_form() {
    let echoes = [0.0, 3.0 / RATE_HZ].map(|delay_s| Tap::new(delay_s, 0.0).with_spectrum(Spectrum::Static));
    let fading = Fading::builder(Profile::new(echoes).unwrap()).build().unwrap();
    let channel = Channel::builder(&fading, RATE_HZ).gain_db(-20.0).frequency_offset_hz(1e3).noise_db(0.0);
    let offsets_hz = Vec::from_iter((-10..=10).map(|step| f64::from(step) * RATE_HZ / 20.0));
    let response = channel.build().unwrap().response(&[500], &offsets_hz).unwrap();
    // 500 samples are a quarter of the offset's turn.
    let factor = Complex64::I * 0.1 * 0.5_f64.sqrt();
    let expected = offsets_hz.iter().map(|hz| narrow(factor * (1.0 + Complex64::cis(-TAU * 3.0 * hz / RATE_HZ))));
    assert!(error_db(&response, &Vec::from_iter(expected)) < -110.0);
}

#[test]
fn a_response_that_is_not_defined_or_not_known_is_refused() {
    let builder = Channel::builder(&fading("eva").build().unwrap(), RATE_HZ);
    let refusal = |channel: &Channel, sample, hz| channel.response(&[sample], &[hz]).unwrap_err().to_string();
    assert!(refusal(&builder.clone().clock_offset_ppm(1.0).build().unwrap(), 0, 0.0).contains("another clock"));
    assert!(refusal(&builder.clone().real_output(true).build().unwrap(), 0, 0.0).contains("real signals"));
    let mut channel = builder.build().unwrap();
    assert!(refusal(&channel, 0, 900e6).contains("count from the carrier"));
    assert!(refusal(&channel, 0, f64::NAN).contains("offset NaN"));
    assert!(refusal(&channel, u64::MAX, 0.0).contains("limit"));
    assert!(channel.response(&[0; 70_000], &[0.0; 70_000]).unwrap_err().to_string().contains("39.2 GB"));
    assert!(channel.response(&[0], &[]).unwrap().is_empty() && channel.taps(&[]).unwrap().0.is_empty());

    channel.retune(100, 900e6).unwrap();
    let before = channel.response(&[100], &[0.0]).unwrap();
    channel.fade(&ones(200));
    assert!(refusal(&channel, 99, 0.0).contains("forgotten"));
    assert_eq!(channel.response(&[100], &[0.0]).unwrap(), before);
}

#[test]
fn a_frame_is_the_same_on_any_threads_and_after_any_other() {
    let builder = Channel::builder(&fading("etu").build().unwrap(), 30.72e6).noise_db(-10.0);
    let (mut used, mut new) = (builder.build().unwrap(), builder.threads(2).build().unwrap());
    let mut frame = |number: u64, len: usize| {
        used.start_frame(number, 0).unwrap();
        used.fade(&ones(len))
    };
    let (other, wanted) = (frame(8, 100), frame(7, 70_000));
    new.start_frame(7, 0).unwrap();
    assert!(new.fade(&ones(70_000)) == wanted && error_db(&other, &wanted[..100]) > -10.0);
}

#[test]
fn the_gains_on_many_carriers_are_those_on_each_alone() {
    let two_by_two = Antennas::new(2, 2).unwrap().with_correlation(Correlation::Medium);
    for builder in [
        fading("eva"),
        fading("cost207-ra4").antennas(two_by_two),
        fading("fh-tu").antennas(two_by_two),
        fading("fh-ra").model("stochastic".parse().unwrap()),
        fading("eva").independent_carriers(true),
        fading("cost207-ra4").doppler_per_carrier(CARRIERS_HZ[0], CARRIERS_HZ[0]..=CARRIERS_HZ[2]),
    ] {
        let fading = builder.build().unwrap();
        let gains = |carriers_hz: &[f64]| {
            Vec::from_iter(TapGains::new(&fading, carriers_hz).unwrap().at(1.234).flatten().copied())
        };
        let (together, alone) = (gains(&CARRIERS_HZ), CARRIERS_HZ.map(|hz| gains(&[hz])).concat());
        assert_eq!(together.len(), alone.len());
        // A phase of thousands of turns is rounded to 10⁻¹².
        assert!(rms(together.iter().zip(alone).map(|(a, b)| a - b)) < 1e-10);
    }
}

/// The values of a .npy file, which must have this shape.
fn array(bytes: &[u8], shape: &str) -> Vec<Complex32> {
    let (header, values) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n').unwrap() + 1);
    assert!(String::from_utf8_lossy(header).contains(&format!("'<c8', 'fortran_order': False, 'shape': {shape}")));
    from_bytes(values)
}

#[test]
fn the_command_gives_the_response_of_a_run_by_receive_and_then_transmit_antenna() {
    let tone = tone(LEN, -0.25);
    let folder = Folder::with(&interleaved([&[Complex32::ZERO; LEN][..], &tone]));
    folder.write("t.csv", "time,gain,delay\n0,0,5us\n0.002,-9,6us\n");
    let channel = "--rate 2M --profile eva --antennas 2x3 --hop-carriers 1G,1.1G --dwell 200us --gain -3 --cfo 1k \
                   --timeline t.csv";
    let options = format!("{channel} --snr 3 --start-sample 100 --count 90 --step 30 --offsets -500k:500k:0");
    folder.run(&format!("response h.npy {options}")).ends(0, "time 90, offset 2, receive 3, transmit 2");
    let (response, faded) =
        (array(&folder.read("h.npy"), "(90, 2, 3, 2)"), folder.faded(&format!("in.cf32 {channel}")));
    let given = response.chunks(12).flat_map(|row| [row[1], row[3], row[5]]);
    let measured = (100..2800).step_by(30).flat_map(|n| [0, 1, 2].map(|output| faded[3 * n + output] / tone[n]));
    assert!(error_db(&Vec::from_iter(given), &Vec::from_iter(measured)) < -55.0);
}

#[test]
fn the_command_says_what_its_taps_are() {
    let options = "--rate 2M --delays 1us,2.5us --spectrum static --carrier 2G --count 2 --step 500";
    let ran = Folder::new().run(&format!("response - {options}"));
    let ran = ran.ends(0, "rate of 4 kHz").ends(0, "500 ns apart, from a delay of 1 us").ends(0, "2 GHz");
    let sizes = [0.5_f32.sqrt(), 0.0, 0.0, 0.5_f32.sqrt()].map(Complex32::from).repeat(2);
    assert!(error_db(&array(&ran.stdout, "(2, 4)"), &sizes) < -110.0);
}

#[test]
fn the_command_refuses_with_the_reason_and_leaves_no_file() {
    let folder = Folder::new();
    folder.write("far.csv", "time,delay\n0,0\n1,0\n1,1\n");
    for (options, reason) in [
        ("h.npy", "needs --count"),
        ("h.npy --count 0", "1 or more"),
        ("h.npy --count 2 --step 0", "1 or more"),
        ("h.csv --count 1", "should end in .npy"),
        ("h.npy --count 1 --clock-ppm 2", "another clock"),
        ("h.npy --count 1 --gain auto", "give the gain in dB"),
        ("h.npy --count 1 --offsets 2G", "count from the carrier"),
        ("h.npy --count 1e12 --offsets 0", "8 TB"),
        ("h.npy --count 1e12 --timeline far.csv", "ask for fewer times"),
        ("h.npy --count 1e12 --step 1e12", "limit of 2^52"),
        ("h.npy --count 2 --step 40M --timeline far.csv", "values at each time"),
    ] {
        folder.run(&format!("response {options} --rate 30M")).ends(2, reason);
    }
    assert_eq!(folder.names(), ["far.csv"]);
}
