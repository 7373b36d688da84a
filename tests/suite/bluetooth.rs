//! Bluetooth's hop patterns.

use crate::hopping::hops;
use crate::support::*;

const NINE_CHANNELS: &str = "--channel-map 9,10,21,22,23,33,34,35,36";

/// The address with any map, the first clock, and the channel of each slot: the sample data of the Core
/// Specification (Vol 2 Part G §2), as other implementations' tests quote them.
#[rustfmt::skip]
const BASIC_RATE_SAMPLES: &[(&str, u64, &[u32])] = &[
    ("0x00000000", 0x010, &[8, 66, 10, 70, 12, 19, 14, 23, 16, 1, 18, 5, 20, 33, 22, 37]),
    ("0x00000000", 0x3f0, &[29, 65, 33, 2, 45, 18, 49, 34, 19, 4, 21, 8, 23, 20, 25, 24]),
    ("0x2a96ef25", 0x3f0, &[20, 9, 65, 78, 67, 7, 26, 5, 44, 29, 32, 23, 36, 25, 70, 43]),
    ("0x6587cba9", 0x010, &[20, 60, 53, 62, 55, 66, 6, 64, 8, 68, 57, 70, 59, 74, 10, 72]),
    ("0x6587cba9", 0x3f0, &[76, 45, 34, 19, 38, 27, 66, 23, 11, 71, 5, 18, 7, 22, 13, 20]),
    ("0x2a96ef25", 0x010, &[
        55, 26, 19, 20, 23, 22, 53, 40, 57, 42, 21, 36, 25, 38, 27, 63, 31, 65, 74, 59, 78, 61, 29, 0, 33, 2, 76,
        75, 1, 77, 35, 71, 39, 73, 3, 67, 7, 69, 37, 8, 41, 10, 5, 4, 9, 6, 43, 16, 47, 18, 11, 12, 15, 14, 45, 32,
        2, 66, 47, 60, 49, 64, 4, 54, 6, 58, 51, 52, 53, 56, 8, 70, 10, 74, 55, 68, 57, 72, 59, 14, 61, 18, 27, 12,
        29, 16, 63, 30, 65, 34, 31, 28, 33, 32, 67, 22, 69, 26, 35, 20, 37, 24, 71, 38, 73, 42, 39, 36, 41, 40, 75,
        46, 77, 50, 43, 44, 45, 48, 0, 62, 26, 11, 69, 5, 73, 7, 36, 17, 40, 19, 4, 13, 8, 15, 38, 25, 42, 27, 6,
        21, 10, 23, 12, 48, 16, 50, 59, 44, 63, 46, 14, 56, 18, 58, 61, 52, 65, 54, 28, 64,
    ]),
    ("0x00000000 --channel-map 0x7fffffffffffffc00000", 0x010, &[
        30, 30, 32, 32, 34, 34, 36, 36, 38, 38, 40, 40, 42, 42, 22, 22,
    ]),
    ("0x00000000 --channel-map 0x7fffffffffffffc00000", 0x3f0, &[
        29, 29, 33, 33, 45, 45, 49, 49, 50, 50, 52, 52, 23, 23, 25, 25,
    ]),
    ("0x2a96ef25 --channel-map 0x55555555555555555555", 0x010, &[
        52, 52, 16, 16, 20, 20, 50, 50, 54, 54, 18, 18, 22, 22, 24, 24,
    ]),
    ("0x2a96ef25 --channel-map 0x55555555555555555555", 0x3f0, &[
        20, 20, 60, 60, 62, 62, 26, 26, 44, 44, 32, 32, 36, 36, 70, 70,
    ]),
    ("0x6587cba9 --channel-map 0x7fffffffffffffc00000", 0x010, &[
        29, 29, 53, 53, 55, 55, 72, 72, 74, 74, 57, 57, 59, 59, 76, 76,
    ]),
    ("0x6587cba9 --channel-map 0x7fffffffffffffc00000", 0x3f0, &[
        76, 76, 34, 34, 38, 38, 66, 66, 29, 29, 23, 23, 25, 25, 31, 31,
    ]),
];

/// The sample data reach no clock bit above 10. These come from a separate evaluation of libbtbb's algorithm.
#[rustfmt::skip]
const HIGH_CLOCKS: &[(&str, u64, &[u32])] = &[
    ("0x2a96ef25", 0x1234560, &[30, 43, 62, 47, 22, 11, 54, 15]),
    ("0x2a96ef25", 0xffffff0, &[67, 58, 75, 74, 6, 7, 14, 23]),
];

/// The carriers in MHz from a hop on, where `options` make each hop 10 samples long.
fn megahertz(options: &str, first: u64, count: usize) -> Vec<u32> {
    let hops = hops(&format!("{options} --start-sample {} --count {count}", 10 * first));
    assert_eq!(hops[0].0, 10 * first);
    hops.iter().map(|hop| (hop.1 / 1e6) as u32).collect()
}

#[track_caller]
fn assert_le(pattern: &str, first_event: u64, channels: &[u32]) {
    let data_channels: Vec<u32> = (2404..=2478).step_by(2).filter(|&mhz| mhz != 2426).collect();
    let expected: Vec<u32> = channels.iter().map(|&channel| data_channels[channel as usize]).collect();
    assert_eq!(
        megahertz(&format!("--rate 1k --dwell 10ms --hop-pattern {pattern}"), first_event, channels.len()),
        expected
    );
}

#[test]
fn le_algorithm_2_matches_the_sample_data() {
    assert_le("ble:0x8e89bed6", 0, &[25, 20, 6, 21]);
    assert_le("BLE:8E89BED6", 65_536, &[25, 20, 6, 21]);
    for map in [NINE_CHANNELS, "--channel-map 33-36,21-23,10,9,9", "--channel-map 0x1e00e00600"] {
        assert_le(&format!("ble:0x8e89bed6 {map}"), 6, &[23, 9, 34]);
    }
    // From Zephyr's own test.
    assert_le("ble:0x8e89bed6 --channel-map 1,2", 11, &[1, 2, 1]);
}

/// The standard has no sample data for it, so these were worked out apart from this code.
#[test]
fn le_algorithm_1_steps_and_remaps() {
    assert_le(
        "ble1:7",
        0,
        &[
            7, 14, 21, 28, 35, 5, 12, 19, 26, 33, 3, 10, 17, 24, 31, 1, 8, 15, 22, 29, 36, 6, 13, 20, 27, 34, 4, 11,
            18, 25, 32, 2, 9, 16, 23, 30, 0, 7,
        ],
    );
    assert_le(&format!("ble1:7 {NINE_CHANNELS}"), 0, &[35, 33, 21, 10, 35, 33, 22, 10, 36, 33, 22, 10, 36, 34, 23, 10]);
    assert_le(&format!("ble1:16 {NINE_CHANNELS}"), 0, &[35, 33, 21, 9, 34, 22, 10, 36, 33, 22, 10, 35, 23, 21, 9, 34]);
}

#[test]
fn basic_rate_matches_the_sample_data() {
    let wrapped = ("12:34:2a:96:ef:25", (1 << 28) + 0x10, &[55, 26, 19, 20][..]);
    for (address, clock, channels) in BASIC_RATE_SAMPLES.iter().chain(HIGH_CLOCKS).chain([&wrapped]) {
        let expected: Vec<u32> = channels.iter().map(|channel| 2402 + channel).collect();
        let found = megahertz(&format!("--rate 16k --hop-pattern bt:{address}"), clock / 2, channels.len());
        assert_eq!(found, expected, "{address} from {clock:#x}");
    }
}

#[test]
fn a_run_follows_the_pattern_and_its_scenario_replays() {
    let folder = Folder::with(&white(20_000, 0.2));
    let pattern = "--rate 1M --hop-pattern ble:0x8e89bed6 --channel-map 0x1e00e00600 --dwell 1ms";
    folder.write("hops.csv", folder.ok(&format!("hops {pattern}")).stdout);
    let faded = folder.faded(&format!("in.cf32 {pattern} --save-scenario s.toml"));
    assert!(
        faded == folder.faded("in.cf32 --rate 1M --hop-file hops.csv")
            && faded == folder.faded("in.cf32 --config s.toml")
    );
}

#[test]
fn a_wrong_pattern_or_map_is_refused_with_its_cause() {
    for (options, message) in [
        ("ble", "did you mean `ble:ACCESS_ADDRESS`?"),
        ("ble:0x8e89bed6", "connection interval"),
        ("ble:0x18e89bed6 --dwell 1", "over 32 bits"),
        ("bt:00:11", "does not have 6 bytes"),
        ("bt:central", "in hexadecimal"),
        ("bt:0:0:2a:96:ef:5", "in hexadecimal"),
        ("ble1:4 --dwell 1", "between 5 and 16"),
        ("ble1:5 --dwell 1 --channel-map 3,37", "hops over 0 to 36"),
        ("ble1:5 --dwell 1 --channel-map 3,3", "at least 2 channels"),
        ("ble1:5 --dwell 1 --channel-map 9-3", "rising range"),
        ("bt:0 --channel-map 0-18", "at least 20 channels"),
        ("bt:0 --hop-carriers 1G,2G", "their own carriers"),
        ("cyclic --hop-carriers 1G,2G --dwell 1 --channel-map 1,2", "applies only"),
    ] {
        Folder::new().run(&format!("hops --rate 1M --hop-pattern {options}")).ends(2, message);
    }
}
