//! Wrong calls: each exits with 2, names its cause, and writes nothing.

use crate::support::*;

#[test]
fn each_wrong_option_is_refused_with_its_cause() {
    let folder = Folder::with(&white(10, 0.3));
    let many_taps = format!("--delays {}", ["0"; 257].join(","));
    for (options, message) in [
        ("--doppler 200k", "Doppler 200 kHz is above a quarter of the 250 kS/s rate"),
        ("--doppler -1", "Doppler -1 Hz is not between 0"),
        ("--doppler nan", "`nan` is not a frequency"),
        ("--rate 0", "sample rate 0 S/s"),
        ("--rate -1M", "sample rate -1 MS/s"),
        ("--speed 100", "with its unit"),
        ("--speed 100km/h", "--speed needs a carrier"),
        ("--carrier -1M", "cannot be negative"),
        ("--profile ETU300", "did you mean `etu`?"),
        ("--profile tu6", "did you mean `cost207-tu6`?"),
        ("--profile mine.toml", "no profile file mine.toml"),
        ("--model latice", "did you mean `lattice`?"),
        ("--spectrum jake", "did you mean `jakes`?"),
        ("--out-format cs61", "did you mean `cs16`?"),
        ("--out-format rs16", "would drop its Q part"),
        ("--dopler 3", "--doppler"),
        (&many_taps, "at most 256 taps"),
        ("--delays 0,10", "write a unit as in 0.5us"),
        ("--delays 0,-1us", "tap 1: delay -1 us"),
        ("--delays 0,1us --powers 0", "one power for each delay"),
        ("--sinusoids 0", "at least 1 sinusoid"),
        ("--sinusoids 1e15", "the limit is 131072"),
        ("--model stochastic --delay-slices 1e15", "the limit is 131072"),
        ("--model lpnm --sinusoids 500", "at most 128"),
        ("--model lpnm --fit-lag 1h", "too wide a range"),
        ("--profile flat --delay-spread 1us", "no spread to scale"),
        ("--delay-spread 0", "not above 0"),
        ("--spectrum static --k-factor 3", "a static tap is one ray"),
        ("--span 1e9", "not between 2 and 256"),
        ("--rolloff 1.5", "not between 0 and 1"),
        ("--taps 0", "not between 1 and"),
        ("--first-tap 1s --taps 2", "no pulse reaches"),
        ("--symbol-rate 100k", "not a whole multiple"),
        ("--kernel flat", "runs one tap"),
        ("--delays 0,1s --kernel fft", "use `sparse`"),
        ("--hop-carriers 0:1:1G --dwell 1ms", "limit of 65536"),
        ("--hop-carriers 1,2", "needs --dwell or --hop-rate"),
        ("--hop-carriers 1,2 --dwell 1us", "shorter than one sample"),
        ("--hop-carriers 1,2 --hop-rate 0", "above 0"),
        ("--hop-carriers 1,2 --hop-pattern gsm:64,0", "HSN 64"),
        ("--hop-carriers 1,2 --hop-pattern gsm:1,2", "MAIO 2"),
        ("--dwell 1ms", "need --hop-carriers"),
        ("--start-sample 9e15", "limit of 2^52"),
        ("--gain 1e9", "not within ±200 dB"),
        ("--gain auto --loop", "never repeats"),
        ("--gain auto --noise -30", "use --snr"),
        ("--snr 3 --noise-bandwidth 1M", "sampled band of 250 kHz"),
        ("--cfo 200k", "within half"),
        ("--clock-ppm 1e6", "±10000 ppm"),
        ("--threads 0", "1 to 256"),
        ("--duration -1", "not above 0"),
    ] {
        folder.run(&format!("run in.cf32 out.cf32 --rate 250k {options}")).ends(2, message);
        assert_eq!(folder.names(), ["in.cf32"], "{options}");
    }
    folder.run("run in.cf32 out.cf32").ends(2, "give --rate");
    folder.run("run in.cf32 - --rate 1M --rx-gain 3").ends(0, "the --rx options do nothing");
    folder.run("run in.cf32").ends(2, "an input and an output");
    folder.run("run absent.cf32 out.cf32 --rate 1M").ends(1, "absent.cf32");
}

#[test]
fn oversized_lists_and_metadata_are_refused_unread() {
    let folder = Folder::new();
    for name in ["hops.csv", "a.sigmf-meta"] {
        std::fs::File::create(folder.path(name)).unwrap().set_len(200 << 20).unwrap();
    }
    folder.run("hops --rate 1M --hop-file hops.csv").ends(2, "limit of 64 MiB");
    folder.run("info a").ends(2, "limit of 128 MiB");
    assert!(
        hopfade::Hopping::listed((0..).map(|sample| (sample, 1.0)))
            .unwrap_err()
            .to_string()
            .contains("at most 1048576")
    );
}

#[test]
#[cfg(not(feature = "soapy"))]
fn a_build_without_radios_says_how_to_get_them() {
    for command in ["devices", "run soapy:driver=virtual out.cf32"] {
        Folder::new().run(command).ends(2, "cargo install --locked --path . --features soapy");
    }
}
