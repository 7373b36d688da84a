//! Live mode against the virtual radio, through the real SoapySDR library. Its clock is stepped,
//! so a busy machine cannot make anything late.

use hopfade::Complex32;
use serde_json::Value;

use crate::support::*;

const RADIO: &str = "soapy:driver=virtual,clock=stepped";
const CHANNEL: &str = "--rate 2M --hop-carriers 900M:200k:901.4M --hop-pattern gsm:1,0 --seed 3";
const LIVE: &str = "--transmit --tx-freq 1.8G --latency 4.096ms";
const LATENCY: usize = 8192;
const SAMPLES: usize = 400_000;

struct Bench(Folder);

impl Bench {
    fn new() -> Self {
        Self(Folder::with(&white(SAMPLES + 1000, 0.5)))
    }

    fn spawn(&self, arguments: &str) -> Running {
        self.0.spawn_with_virtual_radio(arguments)
    }

    fn run(&self, arguments: &str) -> Ran {
        self.spawn(arguments).wait()
    }

    /// Starts a run from one radio back into it.
    fn repeater(&self, faults: &str, options: &str) -> Running {
        self.spawn(&format!(
            "run {RADIO},play=in.cf32,log=log{faults} {RADIO},record=tx.cf32 {CHANNEL} {LIVE} --stats s.json {options}"
        ))
    }

    fn repeat(&self, faults: &str, options: &str) -> Value {
        self.repeater(faults, &format!("--count {SAMPLES} {options}")).wait().ends(0, "");
        self.0.json("s.json")
    }

    fn offline(&self, options: &str) -> Vec<Complex32> {
        self.0.faded(&format!("in.cf32 {CHANNEL} --gain -12 --count {SAMPLES} {options}"))
    }

    /// What was transmitted, less the latency.
    fn sent(&self) -> Vec<Complex32> {
        let sent = self.0.samples("tx.cf32");
        assert_eq!(power(&sent[..LATENCY]), 0.0);
        sent[LATENCY..][..SAMPLES].to_vec()
    }

    fn events(&self, prefix: &str) -> Vec<Event> {
        self.0.events(prefix)
    }

    #[track_caller]
    fn assert_left_off(&self, burst_ended: bool) {
        let events = self.events("tx");
        let last: Vec<(&str, f64)> =
            events[events.len() - 4..].iter().map(|event| (event.what.as_str(), event.value)).collect();
        assert!(
            last[1..] == [("tx gain", 0.0), ("tx off", 0.0), ("tx released", 0.0)]
                && (last[0].0 == "tx end") == burst_ended,
            "{last:?}"
        );
    }
}

#[test]
fn what_is_transmitted_is_the_offline_result_at_the_reported_latency() {
    // Partial writes and one absurd timestamp must change nothing.
    for faults in ["", ",max_write=77", ",glitch_at=100000"] {
        let bench = Bench::new();
        let stats = bench.repeat(faults, "");
        assert!(bench.sent() == bench.offline(""), "{faults}");
        assert!(stats["latency_samples"] == LATENCY && stats["latency_exact"] == true && stats["samples"] == SAMPLES);
        assert!(
            ["overflows", "underflows", "late_packets", "slips", "clips"].iter().all(|key| stats[key] == 0),
            "{stats}"
        );
        bench.assert_left_off(true);
    }
}

#[test]
fn the_fft_kernel_keeps_the_latency() {
    let (bench, options) = (Bench::new(), "--profile cost207-ht12 --kernel fft");
    bench.repeat("", options);
    assert!(error_db(&bench.sent(), &bench.offline(options)) < -65.0);
}

#[test]
fn after_an_overflow_the_fading_and_hops_resume_where_they_would_have_been() {
    // With no status, only the timestamps show the loss.
    for faults in ["", ",status=0"] {
        let bench = Bench::new();
        let stats = bench.repeat(&format!(",overflow_at=102400,overflow_samples=54321{faults}"), "");
        assert!(stats["overflows"] == 1 && stats["lost_samples"] == 54_321 && stats["slips"] == 0, "{stats}");
        let (sent, offline, resumed) = (bench.sent(), bench.offline(""), 102_400 + 54_321 + 20);
        assert!(
            sent[..102_400 - LATENCY - 1024] == offline[..102_400 - LATENCY - 1024]
                && sent[resumed..] == offline[resumed..]
        );
    }
}

#[test]
fn a_loss_is_a_warning_even_in_a_quiet_run() {
    let ran = Bench::new().run(&format!("run {RADIO},overflow_at=9000 out.cf32 {CHANNEL} --count {SAMPLES} --quiet"));
    ran.ends(0, "warning: the radios lost samples: overflows 1, lost samples 50000. ");
}

#[test]
fn without_timestamps_a_prefill_sets_the_latency_and_what_is_not_reported_is_unknown() {
    let bench = Bench::new();
    let ran = bench.repeater(",timestamps=0,status=0", &format!("--count {SAMPLES}")).wait();
    ran.ends(0, "overflows unknown, underflows unknown, late packets unknown").ends(0, "about 8192 samples");
    let (stats, sent) = (bench.0.json("s.json"), bench.0.samples("tx.cf32"));
    assert!(stats["overflows"].is_null() && stats["latency_exact"] == false);
    let latency = sent.iter().position(|&sample| sample != Complex32::ZERO).unwrap();
    assert_near(latency as f64, LATENCY as f64, 2048.0);
    assert!(sent[latency..][..SAMPLES] == bench.offline(""));
}

#[test]
fn two_clocks_that_differ_keep_a_bounded_latency_with_every_slip_counted() {
    const LONG: usize = 4_000_000;
    for (faults, ppm) in [("", 5000.0), ("", -5000.0), (",timestamps=0", 5000.0), (",timestamps=0,fifo=10000", -5000.0)]
    {
        let bench = Bench::new();
        // A ramp, so that each transmitted sample tells when it was received.
        bench.0.write(
            "in.cf32",
            to_bytes(&(1..=LONG).map(|index| Complex32::new(index as f32 / (1 << 22) as f32, 0.5)).collect::<Vec<_>>()),
        );
        let ends = format!("{RADIO},serial=a,play=in.cf32 {RADIO},serial=b,ppm={ppm},record=tx.cf32{faults}");
        bench
            .run(&format!(
                "run {ends} --rate 2M --carrier 900M --profile none --backoff 0 {LIVE} --count {LONG} --stats s.json"
            ))
            .ends(0, "");

        let sent = bench.0.samples("tx.cf32");
        let signal: Vec<(f64, f64)> = sent
            .iter()
            .enumerate()
            .filter(|(_, sample)| sample.im != 0.0)
            .map(|(tick, sample)| (tick as f64, f64::from(sample.re) * f64::from(1 << 22)))
            .collect();
        // Unchecked, the latency would move by 20 000 samples.
        let latencies = signal.iter().map(|(tick, received)| tick / (1.0 + ppm * 1e-6) - received);
        let (least, most) =
            latencies.fold((f64::MAX, f64::MIN), |(least, most), latency| (least.min(latency), most.max(latency)));
        let bounds = if faults.is_empty() { 6000.0..10_500.0 } else { 0.0..20_500.0 };
        assert!(bounds.contains(&least) && bounds.contains(&most), "{faults} {ppm}: {least} to {most}");

        let stats = bench.0.json("s.json");
        assert!(!faults.is_empty() || stats["late_packets"] == 0, "{ppm}: {stats}");
        let jumps = signal.windows(2).filter(|pair| pair[1].0 - pair[0].0 != pair[1].1 - pair[0].1).count() as u64;
        let counted = stats["slips"].as_u64().unwrap() + stats["underflows"].as_u64().unwrap();
        assert!(
            jumps > 0
                && stats["slips"].as_u64() > Some(0)
                && (jumps == counted || !faults.is_empty() && jumps < counted),
            "{faults} {ppm}: {jumps} {stats}"
        );
    }
}

#[test]
fn the_channel_is_built_for_the_rate_that_the_radio_chose() {
    let bench = Bench::new();
    let options = "--rx-gain 20.4 --rx-antenna b --rx-bandwidth 1.5M --rx-offset -300k --stats s.json";
    let ran = bench.run(&format!("run {RADIO},play=in.cf32,log=log,rate_step=750000 out.sigmf-meta {CHANNEL} --count {SAMPLES} --gain -12 {options}"));
    ran.ends(0, "runs at 2.25 MS/s, not 2 MS/s")
        .ends(0, "RX: 900 MHz, 2.25 MS/s, gain 20 dB, antenna B, bandwidth 1.5 MHz, offset -300 kHz");
    assert!(bench.0.samples("out.sigmf-data") == bench.offline("--rate 2.25M"));
    assert!(
        bench.0.json("out.sigmf-meta")["global"]["core:sample_rate"] == 2.25e6
            && bench.events("rx offset")[0].value == -300e3
    );
}

#[test]
fn a_looped_file_is_transmitted_backed_off_and_saturated() {
    let bench = Bench::new();
    bench.0.write("in.cf32", to_bytes(&white(1000, 3.0)));
    bench.run(&format!("run in.cf32 {RADIO},record=tx.cf32,log=log,duplex=half,fifo=20000 {CHANNEL} --transmit --loop --count {SAMPLES}")).ends(0, "clipped; --gain -");
    let saturated: Vec<Complex32> = bench
        .offline("--loop")
        .iter()
        .map(|x| Complex32::new(x.re.clamp(-0.999, 0.999), x.im.clamp(-0.999, 0.999)))
        .collect();
    let sent = bench.0.samples("tx.cf32");
    assert!(sent[..SAMPLES] == saturated && sent.len() > SAMPLES && power(&sent[SAMPLES..]) == 0.0);
    assert!(bench.events("tx gain").iter().all(|event| event.value == 0.0), "it stays at the lowest gain");
}

#[test]
fn timed_retunes_land_on_the_hops() {
    let (bench, hops) = (Bench::new(), "--hop-pattern cyclic --dwell 20ms");
    assert_eq!(bench.repeat("", &format!("{hops} --retune"))["late_packets"], 0);
    for (side, base_hz, delay) in [("rx frequency", 900e6, 0), ("tx frequency", 1.8e9, LATENCY)] {
        let retunes: Vec<(usize, f64)> = bench
            .events(side)
            .iter()
            .filter(|event| event.tick > 0)
            .map(|event| (event.tick, event.value))
            .take(9)
            .collect();
        assert_eq!(
            retunes,
            (1..=9).map(|hop| (40_000 * hop + delay, base_hz + 200e3 * (hop % 8) as f64)).collect::<Vec<_>>()
        );
    }
    assert!(bench.sent() == bench.offline(hops));
}

#[test]
fn a_source_that_stalls_does_not_leave_timed_samples_late_for_good() {
    let bench = Bench::new();
    let options = format!("{CHANNEL} --dwell 20ms --transmit --retune --stats s.json");
    bench.run(&format!("run in.cf32 {RADIO},record=tx.cf32,stall_at=100000,fifo=50000 {options}")).ends(0, "");
    let (stats, sent) = (bench.0.json("s.json"), bench.0.samples("tx.cf32"));
    assert!(stats["slips"] == 1 && stats["late_packets"] == 0, "{stats}");
    assert_eq!(sent.iter().filter(|&&sample| sample != Complex32::ZERO).count(), SAMPLES + 1000);
}

#[test]
fn untimed_retunes_follow_within_a_block_and_by_default_nothing_retunes() {
    let bench = Bench::new();
    bench.run(&format!("run {RADIO},log=log,timed_tuning=0 out.cf32 {CHANNEL} --dwell 40ms --latency 4.096ms --retune --count {SAMPLES}")).ends(0, "retunes");
    let ticks: Vec<usize> =
        bench.events("rx frequency").iter().map(|event| event.tick).filter(|&tick| tick > 0).take(4).collect();
    assert!(
        ticks.len() == 4 && ticks.iter().zip(1..).all(|(tick, hop)| (80_000 * hop..80_000 * hop + 1024).contains(tick)),
        "{ticks:?}"
    );
    bench.repeat("", "");
    assert_eq!([bench.0.settings("rx frequency"), bench.0.settings("tx frequency")], [[900e6], [1.8e9]]);
}

#[test]
fn what_a_radio_cannot_do_is_refused_before_it_transmits() {
    let bench = Bench::new();
    for (faults, options, message) in [
        (",duplex=half", "", "half duplex"),
        (",duplex=rx", "", "receive-only"),
        (",retune_ms=20,timed_tuning=0", "--retune --dwell 50ms", "cannot keep a dwell of 50 ms"),
        ("", "--retune", "1.5 times --latency"),
        ("", "--tx-gain 61", "from 0 to 60 dB"),
        ("", "--tx-freq 7G", "the nearest is 6 GHz"),
        ("", "--rx-antenna TX/RX", "choose from A, B"),
        ("", "--tx-channel 2", "channels 0 to 1"),
        ("", "--latency 10us", "--latency is too short"),
        ("", "--clock-ppm 3", "between two radios"),
    ] {
        bench.repeater(faults, options).wait().ends(2, message);
        assert!(
            bench.events("tx on").is_empty() && bench.events("tx gain").iter().all(|event| event.value == 0.0),
            "{message}"
        );
    }
    bench.run(&format!("run in.cf32 {RADIO} {CHANNEL}")).ends(2, "needs --transmit");
    bench.run(&format!("run {RADIO} out.cf32 --rate 1M")).ends(2, "needs a frequency");
    bench.run("run soapy:driver=absent out.cf32 --rate 1M --carrier 1G").ends(1, "hopfade devices");
    bench.run(&format!("run {RADIO} {RADIO} {CHANNEL} --transmit --count 1000")).ends(0, "RX and TX share a frequency");
    assert_eq!(
        bench.run("devices driver=virtual").ends(0, "").text(),
        "soapy:driver=virtual,serial=0  hopfade virtual radio 0\n"
    );
}

#[test]
fn a_signal_leaves_the_transmitter_off() {
    for signal in ["INT", "TERM"] {
        let bench = Bench::new();
        let running = bench.spawn(&format!("run {RADIO},log=log {RADIO} {CHANNEL} {LIVE} --tx-gain 30"));
        wait_until(|| !bench.events("tx burst").is_empty());
        running.signal(signal).ends(0, "samples");
        assert!(bench.events("tx gain").iter().any(|event| event.value == 30.0));
        bench.assert_left_off(true);
    }
}

#[test]
fn a_radio_that_vanishes_leaves_the_transmitter_off_and_the_recording_valid() {
    let bench = Bench::new();
    let ends = format!("{RADIO},serial=a,vanish_at=100000 {RADIO},serial=b,log=log");
    bench.run(&format!("run {ends} {CHANNEL} {LIVE} --tx-gain 30")).ends(1, "failed to receive: StreamError");
    bench.assert_left_off(true);
    bench
        .run(&format!("run in.cf32 {RADIO},log=log,fifo=9000,vanish_at=100000 {CHANNEL} {LIVE} --tx-gain 30"))
        .ends(1, "failed to transmit");
    bench.assert_left_off(false);

    bench
        .run(&format!("run {RADIO},play=in.cf32,vanish_at=100000 out.wav {CHANNEL} --gain -12 --stats s.json"))
        .ends(1, "StreamError");
    let kept = bench.0.decoded("out.wav");
    assert!(
        kept.len() >= 99_000 && kept == bench.offline("")[..kept.len()] && bench.0.json("s.json")["error"].is_string()
    );
    assert_eq!(hound::WavReader::open(bench.0.path("out.wav")).unwrap().duration() as usize, kept.len());
}
