//! What real radios cannot do, or do unasked, as the virtual radio's imitations have it from their drivers' source.

use std::io::Write;
use std::time::Duration;

use hopfade::Complex32;

use crate::support::*;

const PLAIN: &str = "--profile none --backoff 0 --transmit --stats s.json --force";
const REPEATING: &str = "--rx-freq 900M --tx-freq 1.8G";

fn run(folder: &Folder, arguments: &str) -> Ran {
    folder.spawn_with_virtual_radio(&format!("run {arguments}")).wait()
}

fn losses(folder: &Folder) -> u64 {
    let stats = folder.json("s.json");
    ["overflows", "underflows", "late_packets"].iter().filter_map(|key| stats[key].as_u64()).sum()
}

#[test]
fn a_b2xx_rides_out_a_stall_that_its_latency_covers_unless_its_frames_are_given() {
    // The stall is 8 ms of the 20, and the driver's own 16 frames hold 6 ms of one channel.
    for (frames, antennas, holds) in [
        ("", "1x1", true),
        ("", "2x2", true),
        (",num_recv_frames=16", "1x1", false),
        (",num_send_frames=16", "1x1", false),
    ] {
        let folder = Folder::new();
        folder.write("faults", "500000 stall 80000\n");
        let radio = format!("soapy:driver=uhd,clock=stepped,faults=faults{frames}");
        run(&folder, &format!("{radio} {radio} --rate 10M --antennas {antennas} --count 1M {REPEATING} {PLAIN}"))
            .ends(0, "");
        assert_eq!(losses(&folder) == 0, holds, "{frames} {antennas}: {}", folder.json("s.json"));
    }
}

#[test]
fn a_b2xx_keeps_its_settings_when_two_channels_slow_its_clock() {
    let folder = Folder::with(&ones(2000));
    let send = |arguments: &str, options: &str| {
        let radio = format!("soapy:driver=uhd,clock=stepped,log=log{arguments}");
        run(&folder, &format!("in.cf32 {radio} --rate 10M --carrier 900M --antennas 2x2 {PLAIN} {options}"))
    };
    send("", "--tx-offset 6M").ends(2, "outside the band of its 10 MHz clock").ends(2, "master_clock_rate=20000000");
    assert!(folder.events("tx on").is_empty());

    send(",master_clock_rate=20000000", "--tx-offset 6M").ends(0, "900 MHz").ends(0, "within ±4 MHz");
    assert_eq!([folder.settings("tx frequency"), folder.settings("tx1 frequency")], [[900e6]; 2]);

    send("", "--tx-bandwidth 3M").ends(0, "bandwidth 3 MHz");
    assert_eq!(folder.logged("tx filter"), [3e6]);
}

#[test]
fn a_radio_that_does_not_keep_a_setting_is_never_switched_on() {
    for (ignored, options, message) in [
        ("frequency", "", "frequency of channel 0 was set to 900 MHz, and reads back as 100 MHz"),
        ("gain", "--rx-gain 20", "receiver `"),
        ("gain", "--tx-gain 20", "gain of channel 0 was set to 0 dB, and reads back as 60 dB"),
        ("agc", "", "reads back as automatic"),
        ("antenna", "--tx-antenna b", "antenna of channel 0 was set to b, and reads back as A"),
        ("bandwidth", "--rx-bandwidth 2M", "bandwidth of channel 0 was set to 2 MHz, and reads back as 56 MHz"),
    ] {
        let (folder, radio) = (Folder::new(), format!("soapy:driver=virtual,clock=stepped,log=log,ignores={ignored}"));
        run(&folder, &format!("{radio} {radio} --rate 2M --count 100000 {REPEATING} {PLAIN} {options}"))
            .ends(1, "did not keep its settings")
            .ends(1, message);
        assert!(folder.events("tx on").is_empty(), "{ignored}");
    }
}

#[test]
fn a_radio_may_round_a_bandwidth_down_to_a_filter_that_it_lists() {
    let options = "--rate 2M --carrier 100M --count 1000 --rx-bandwidth 1.5M";
    run(&Folder::new(), &format!("soapy:driver=sdrplay,clock=stepped out.cf32 {options}")).ends(0, "bandwidth 600 kHz");
}

#[test]
fn more_gain_on_an_sdrplay_is_less_reduction() {
    for (gain_db, reductions) in [(0, [59.0, 9.0]), (20, [48.0, 0.0]), (48, [20.0, 0.0])] {
        let (folder, radio) = (Folder::new(), "soapy:driver=sdrplay,clock=stepped,log=log");
        run(&folder, &format!("{radio} out.cf32 --rate 2M --carrier 100M --count 1000 --rx-gain {gain_db}"))
            .ends(0, &format!("gain {gain_db} dB"));
        assert_eq!([folder.settings("rx IFGR"), folder.settings("rx RFGR")].concat(), reductions);
    }
}

/// The clock is the host's, on which a busy machine can make buffers seem longer but hardly shorter.
#[test]
fn the_latency_covers_the_buffers_that_a_receiver_is_seen_to_have() {
    for (receiver, buffer_s) in [("sdrplay", 65_536.0 / 2e6), ("unlisted,buffer=200000", 0.1)] {
        let (folder, ends) = (Folder::new(), format!("soapy:driver={receiver} soapy:driver=virtual"));
        run(&folder, &format!("{ends} --rate 2M --count 1000 {REPEATING} {PLAIN}")).ends(0, "own buffers take");
        let latency_s = folder.json("s.json")["latency_s"].as_f64().unwrap();
        assert!(latency_s > buffer_s + 0.01, "{receiver}: {latency_s}");
    }
}

#[test]
fn a_limes_two_channels_stay_in_step_when_their_samples_are_slow_to_come() {
    let folder = Folder::new();
    let options = format!("--in-format cf32 --rate 1M --carrier 900M --antennas 2x2 --skip 10000 {PLAIN}");
    let mut running = folder.spawn_with_virtual_radio(&format!("run - soapy:driver=lime,log=log {options}"));
    let mut input = running.child().stdin.take().unwrap();
    // These show what the input is, and are skipped.
    input.write_all(&to_bytes(&ones(20_000))).unwrap();
    wait_until(|| !folder.events("tx calibrated").is_empty());
    // The driver's time-out passes before the first samples, and again after them.
    for _ in 0..2 {
        std::thread::sleep(Duration::from_millis(250));
        input.write_all(&to_bytes(&ones(20_000))).unwrap();
    }
    drop(input);
    running.wait().ends(0, "");
    assert!(folder.events("tx burst").len() == 1 && folder.events("tx skew").is_empty(), "{:?}", folder.events(""));
}

#[test]
fn both_of_a_limes_channels_follow_the_hops() {
    let (folder, radio) = (Folder::new(), "soapy:driver=lime,rate_error=0,clock=stepped,log=log");
    let hops = "--hop-carriers 900M,901M --dwell 100ms --retune --latency 4ms";
    run(&folder, &format!("{radio} out.cf32 --rate 2M --antennas 2x2 {hops} --count 500000")).ends(0, "");
    assert!(
        folder.events("rx reclocked").is_empty() && folder.events("rx frequency").iter().any(|event| event.tick > 0)
    );
    assert_eq!(folder.settings("rx frequency"), folder.settings("rx1 frequency"));

    // Below its oscillator's range, each channel has a mixer to set.
    run(&folder, &format!("{radio} low.cf32 --rate 2M --antennas 2x2 --carrier 14M --count 1000")).ends(0, "14 MHz");
}

#[test]
fn an_x3xx_is_not_asked_the_time_while_a_retune_waits() {
    let options = format!("--rate 1M --hop-carriers 900M,901M --dwell 50ms --retune {PLAIN}");
    let radio = "soapy:driver=uhd,hardware=X310,clock=stepped,log=log,record=tx.cf32,fifo=100000";
    let folder = Folder::with(&ones(600_000));
    for input in ["in.cf32", "soapy:driver=virtual,clock=stepped --count 600000"] {
        run(&folder, &format!("{input} {radio} {options}")).ends(0, "");
        assert!(losses(&folder) == 0 && folder.events("tx waited").is_empty(), "{input}: {:?}", folder.events("tx"));
        assert!(folder.settings("tx frequency").len() >= 12);
    }

    // It is still brought back on time when it reports that it was late.
    run(&folder, &format!("in.cf32 {radio},stall_at=200000 {options}")).ends(0, "slips 1");
    assert!(folder.samples("tx.cf32").iter().filter(|sample| sample.norm() > 0.5).count() >= 600_000 - 2500);
}

#[test]
fn a_radio_that_needs_both_channels_each_way_still_serves_one_antenna_with_an_exact_latency() {
    const LATENCY: usize = 20_000;
    let signals = [white(60_000, 0.3), tone(60_000, 0.01)];
    let silence = vec![Complex32::ZERO; 50_000];
    // hopfade watches a bladeRF's clock, so that must not be stepped right up to the last sample written.
    for driver in ["uhd", "bladerf,lead=4096"] {
        let (folder, radio) = (Folder::with(&signals[1]), format!("soapy:driver={driver},clock=stepped"));
        folder.write("air.cf32", to_bytes(&interleaved([&signals[0][..], &signals[1]])));
        folder.write("swapped.cf32", to_bytes(&interleaved([&signals[1][..], &signals[0]])));
        let channel = "--rate 2M --carrier 900M --profile eva --sinusoids 8 --kernel sparse --count 50000";
        let repeat = |options: &str| {
            let live = "--transmit --tx-freq 1.8G --tx-gain 20 --latency 10ms --stats s.json --force";
            run(&folder, &format!("{radio},play=air.cf32,log=log {radio},record=tx.cf32 {channel} {live} {options}"))
                .ends(0, "");
            assert_eq!(folder.json("s.json")["latency_exact"], true, "{driver} {options}");
            folder.samples("tx.cf32")[2 * LATENCY..][..100_000].to_vec()
        };
        let offline =
            |input: &str, antennas: &str| folder.faded(&format!("{input} {channel} --gain -12 --antennas {antennas}"));

        assert!(
            repeat("--antennas 2x1 --rx-channel 1,0") == interleaved([&offline("swapped.cf32", "2x1")[..], &silence])
        );
        assert_eq!(folder.settings("tx1 gain"), [0.0], "the spare transmitter stays at its lowest gain");
        assert!(repeat("--antennas 1x2 --rx-channel 1") == offline("in.cf32", "1x2"), "{driver}");
    }
}

#[test]
fn the_users_stream_arguments_reach_the_driver() {
    let (folder, radio) = (Folder::new(), "soapy:driver=bladerf,clock=stepped");
    let repeat = |options: &str| {
        run(&folder, &format!("{radio} {radio} --rate 2M --antennas 2x2 --count 9000 {REPEATING} {PLAIN} {options}"))
    };
    repeat("--rx-stream-args meta=normal --tx-stream-args meta=normal")
        .ends(0, "about 40000 samples")
        .ends(0, "stream arguments meta=normal");
    repeat("--rx-stream-args meta").ends(2, "`meta` is not KEY=VALUE");
}

/// The hold-ups are by the host's clock, and far longer than any that a busy machine adds.
#[test]
fn after_a_loss_the_advice_names_the_stage_that_was_late_and_what_helps_on_that_radio() {
    for (driver, fault, stage, remedy) in [
        ("uhd", "rx_hang", "The receiving thread was held up for", "Try --latency "),
        ("uhd,num_send_frames=16", "tx_hang", "The transmitting thread was held up for", "more num_send_frames"),
        ("bladerf,fifo=100000", "rx_hang", "The receiving thread", "a larger `buffers` in --rx-stream-args"),
    ] {
        let (folder, radio) = (Folder::new(), format!("soapy:driver={driver},faults=faults"));
        folder.write("faults", format!("200000 {fault} 700000\n"));
        run(&folder, &format!("{radio} {radio} --rate 1M --count 1.2M {REPEATING} {PLAIN}"))
            .ends(0, stage)
            .ends(0, remedy);
    }

    // A longer latency does nothing for a receiver whose buffers are fixed.
    let (folder, radio) = (Folder::new(), "soapy:driver=virtual,fifo=100000,faults=faults");
    folder.write("faults", "200000 rx_hang 700000\n");
    let ran = run(&folder, &format!("{radio} out.cf32 --rate 1M --carrier 1G --count 1.2M --no-priority"));
    assert!(!ran.ends(0, "own buffers last longer, and leaving out --no-priority").stderr.contains("--latency"));

    // Nor is it advised to a repeater that sent all it had in time.
    let (folder, radio) = (Folder::new(), "soapy:driver=virtual,fifo=300000,faults=faults");
    folder.write("faults", "200000 rx_hang 700000\n");
    let ran = run(&folder, &format!("{radio} {radio} --rate 1M --latency 1.3s --count 1.2M {REPEATING} {PLAIN}"));
    assert!(!ran.ends(0, "The receiving thread was held up").stderr.contains("--latency"));
}

#[test]
fn after_a_loss_the_advice_names_a_slow_input_a_slow_output_and_a_heavy_channel() {
    let (folder, options) = (Folder::new(), "--rate 1M --carrier 1G --profile none");
    let mut running = folder
        .spawn_with_virtual_radio(&format!("run - soapy:driver=virtual,log=log --in-format cf32 --transmit {options}"));
    let mut input = running.child().stdin.take().unwrap();
    input.write_all(&to_bytes(&ones(50_000))).unwrap();
    wait_until(|| !folder.events("tx burst").is_empty());
    std::thread::sleep(Duration::from_millis(700));
    input.write_all(&to_bytes(&ones(50_000))).unwrap();
    drop(input);
    running.wait().ends(0, "The input or the channel was held up for").ends(0, "a faster input");

    let running =
        folder.spawn_with_virtual_radio(&format!("run soapy:driver=virtual,log=log,fifo=50000 - --count 2M {options}"));
    wait_until(|| !folder.events("rx on").is_empty());
    std::thread::sleep(Duration::from_millis(1200));
    running.wait().ends(0, "The channel or the output was held up for").ends(0, "a faster disk or reader");

    let heavy = "--rate 50M --carrier 1G --profile tdl-c --delay-spread 1us --kernel plain --latency 1ms --count 4M";
    run(&folder, &format!("soapy:driver=virtual,fifo=50000 /dev/null {heavy}")).ends(0, "The channel was late");
}

#[test]
fn a_receiver_that_is_slow_to_stop_leaves_no_underflow_at_the_end() {
    let (folder, ends) = (Folder::new(), "soapy:driver=virtual,serial=a,stop_ms=1000 soapy:driver=virtual,serial=b");
    run(&folder, &format!("{ends} --rate 100k --latency 500ms --count 10000 {REPEATING} {PLAIN}"))
        .ends(0, "underflows 0");
}
