//! A timeline's `bypass`, on every kind of channel. It is switched by hand in `control`.

use std::ops::Range;

use hopfade::{Channel, Column, Complex32, Timeline};

use crate::support::*;

/// At 1 MS/s, these samples are bypassed.
const TIMELINE: &str = "time,bypass,version\n0,0,2\n0.010001,1,2\n0.030003,0,2\n";
const BYPASSED: Range<usize> = 10_001..30_003;

fn folder() -> Folder {
    let folder = Folder::with(&white(80_000, 0.3));
    folder.write("t.csv", TIMELINE);
    folder
}

#[test]
fn it_gives_what_no_profile_gives_and_changes_nothing_outside_it() {
    let folder = folder();
    folder.write("in.rf32", bytemuck::cast_slice(&Vec::from_iter(tone(80_000, 0.1).iter().map(|sample| sample.re))));
    folder.write("late.csv", "delay_s,power_db,doppler_hz\n0.002,-23.0103,5\n0.0031,-23.0103,-9\n");
    // The ends, the channel, and its mean gain.
    for (ends, channel, gain_db) in [
        ("in.cf32", "--profile etu --kernel fft --noise -20 --cfo 1k --gain -6", -6),
        ("in.cf32", "--hop-carriers 900M,910M --dwell 1ms --threads 3", 0),
        ("in.cf32", "--rays late.csv", -20),
        ("in.rf32", "--rays late.csv", -20),
        ("in.cf32 --symbol-rate 250k --timing-phase 0.3us", "--profile eva", 0),
    ] {
        let faded = |options: &str| folder.faded(&format!("{ends} --rate 1M {options}"));
        let (output, usual) = (faded(&format!("{channel} --timeline t.csv")), faded(channel));
        let plain = faded(&format!("--profile none --gain {gain_db}"));
        assert!(error_db(&output[BYPASSED], &plain[BYPASSED]) < -100.0, "{ends} {channel}");
        assert!(output[..BYPASSED.start] == usual[..BYPASSED.start], "{ends} {channel}");
        assert!(output[BYPASSED.end..] == usual[BYPASSED.end..], "{ends} {channel}");
    }
}

#[test]
fn the_gain_and_the_clock_offset_stay_while_the_delay_and_the_shift_go() {
    let folder = folder();
    folder.write("rest.csv", "time,gain,shift,delay\n0,0,0,0.001\n0.08,-8,900,0.0013\n");
    folder.write("gain.csv", "time,gain\n0,0\n0.08,-8\n");
    let rows = "0,0,0,0.001,0,2\n0.010001,,,,1,2\n0.030003,,,,0,2\n0.08,-8,900,0.0013,,2\n";
    folder.write("all.csv", format!("time,gain,shift,delay,bypass,version\n{rows}"));
    let faded = |options: &str| folder.faded(&format!("in.cf32 --rate 1M --clock-ppm 100 {options}"));
    let output = faded("--kernel direct --timeline all.csv");
    // The echoes and the clock's interpolator reach this far across a switch.
    let reach = 40;
    let inside = BYPASSED.start + reach..BYPASSED.end - reach;
    assert!(error_db(&output[inside.clone()], &faded("--profile none --timeline gain.csv")[inside]) < -100.0);
    assert!(output[BYPASSED.end + reach..] == faded("--kernel direct --timeline rest.csv")[BYPASSED.end + reach..]);
}

#[test]
fn each_receive_antenna_takes_one_transmit_antenna() {
    let folder = folder();
    let input = folder.samples("in.cf32");
    for (inputs, outputs) in [(2, 2), (1, 2), (2, 1), (2, 4)] {
        let options = format!("--antennas {inputs}x{outputs} --correlation medium");
        let output = folder.faded(&format!("in.cf32 --rate 1M --timeline t.csv {options}"));
        for sample in BYPASSED {
            for antenna in 0..outputs {
                assert_eq!(output[sample * outputs + antenna], input[sample * inputs + antenna % inputs], "{options}");
            }
        }
    }
}

#[test]
fn a_stream_keeps_its_latency() {
    let (fading, input) = (fading("etu").build().unwrap(), white(20_000, 0.3));
    let timeline = Timeline::new().with(Column::Bypass, [(0.0, 1.0)]).unwrap();
    let builder = Channel::builder(&fading, 30.72e6);
    let (latency, mut channel) = (builder.build().unwrap().latency(), builder.timeline(timeline).build().unwrap());
    let mut output = vec![Complex32::ZERO; input.len()];
    input.chunks(777).zip(output.chunks_mut(777)).for_each(|(input, output)| channel.process(input, output));
    assert!(channel.latency() == latency && output[latency..] == input[..input.len() - latency]);
}

#[test]
fn it_is_0_or_1_and_needs_version_2() {
    let folder = folder();
    folder.run("gains --rate 1M --count 3 --timeline t.csv").ends(2, "no gains while the channel is bypassed");
    folder.write("t.csv", "time,bypass,version\n0,0.5,2\n");
    folder.run("run in.cf32 - --rate 1M --timeline t.csv").ends(2, "bypass 0.5 is neither 0 nor 1");
    folder.write("t.csv", "time,bypass\n0,1\n");
    folder.run("run in.cf32 - --rate 1M --timeline t.csv").ends(2, "add a `version` column");
    for older in ["time,gain,bypass\n0,0,1\n", "time,gain,bypass,version\n0,0,yes,1\n"] {
        folder.write("t.csv", older);
        let ran = folder.run("run in.cf32 - --rate 1M --timeline t.csv").ends(0, "version 2");
        assert!(from_bytes(&ran.stdout) == folder.faded("in.cf32 --rate 1M"));
    }
}
