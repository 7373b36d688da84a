//! The bytes do not depend on threads, on the size of reads, or on slicing.

use crate::support::*;

const CHANNELS: [&str; 7] = [
    "--rate 2M --profile flat --cfo 1k",
    "--rate 2M --hop-carriers 900M:200k:901.4M --hop-pattern gsm:5,1 --snr 20 --signal-power -10",
    "--rate 30.72M --profile etu --doppler 300 --hop-carriers 1G,2G --dwell 1ms --start-sample 123456789",
    "--rate 30.72M --profile epa --doppler 5 --clock-ppm 8000 --noise -30",
    "--rate 10M --profile hf-high-disturbed --clock-ppm -333.3 --start-sample 1e12",
    "--rate 48k --profile ccir-poor --in-format rf32 --clock-ppm 100",
    "--rate 1M --delays 3ms --spectrum static --out-format cs16",
];

#[test]
fn threads_and_read_sizes_change_nothing() {
    let folder = Folder::with(&white(300_001, 0.3));
    for channel in CHANNELS {
        let whole = folder.ok(&format!("run in.cf32 - --threads 1 {channel}")).stdout;
        for threads in [2, 5] {
            assert!(folder.ok(&format!("run in.cf32 - --threads {threads} {channel}")).stdout == whole, "{channel}");
        }
        folder.ok(&format!("run in.cf32 out.bin --threads 2 --force {channel}"));
        assert!(folder.read("out.bin") == whole, "{channel}");
        let [piped, threaded] = [(1, 1001), (3, 4093)].map(|(threads, piece)| {
            let arguments = format!("run - - --in-format cf32 --threads {threads} {channel}");
            folder.pipe(&arguments, &folder.read("in.cf32"), piece).ends(0, "").stdout
        });
        assert!(piped == threaded, "{channel}");
        // A pipe of real samples is computed in shorter blocks than a file. `live_audio` compares the two.
        assert!(piped == whole || channel.contains("rf32"), "{channel}");
    }
}

#[test]
fn slices_joined_are_the_whole_run() {
    let folder = Folder::with(&white(300_001, 0.3));
    for channel in CHANNELS.into_iter().chain(["--rate 2M --gain auto --snr 3 --out-format cs8"]) {
        let slices = [
            "--count 1",
            "--skip 1 --count 0",
            "--skip 1 --count 99_999",
            "--skip 100000 --count 7",
            "--skip 100007 --count 1e6",
            "--skip 2e6",
        ];
        let joined: Vec<u8> =
            slices.iter().flat_map(|slice| folder.ok(&format!("run in.cf32 - {slice} {channel}")).stdout).collect();
        assert!(joined == folder.ok(&format!("run in.cf32 - {channel}")).stdout, "{channel}");
    }
}

#[test]
fn the_binary_gives_what_the_library_does() {
    let input = white(100_000, 0.3);
    let fading = fading("etu").doppler_hz(300.0).seed(2).build().unwrap();
    let mut channel = hopfade::Channel::builder(&fading, 30.72e6).gain_db(-6.0).build().unwrap();
    assert!(
        Folder::with(&input).faded("in.cf32 --rate 30.72M --profile etu --doppler 300 --seed 2 --gain -6")
            == channel.fade(&input)
    );
}

#[test]
fn a_loop_repeats_the_input_while_the_fading_runs_on() {
    let input = white(1234, 0.3);
    let looped = Folder::with(&input).faded("in.cf32 --rate 2M --loop --skip 5000 --duration 2ms");
    assert!(looped == Folder::with(&input.repeat(9)).faded("in.cf32 --rate 2M")[5000..9000]);
}

#[test]
#[cfg(target_os = "linux")]
fn memory_does_not_grow_with_the_samples() {
    use std::io::Write;
    let folder = Folder::new();
    let mut running =
        folder.spawn("run - /dev/null --in-format cs8 --rate 2M --threads 2 --hop-carriers 900M:1k:950M --dwell 1ms");
    let (id, block) = (running.child().id(), vec![1; 1 << 20]);
    let mut peak_kb_after = |blocks: usize| -> u64 {
        (0..blocks).for_each(|_| running.child().stdin.as_mut().unwrap().write_all(&block).unwrap());
        let status = std::fs::read_to_string(format!("/proc/{id}/status")).unwrap();
        status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:"))
            .unwrap()
            .trim_end_matches("kB")
            .trim()
            .parse()
            .unwrap()
    };
    let (early, late) = (peak_kb_after(20), peak_kb_after(100));
    assert!(late < 64_000 && late < early + 1000, "{early} kB, then {late} kB");
}
