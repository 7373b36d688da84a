//! Hop patterns, as the `hops` command prints them and `run` follows them.

use sha2::{Digest, Sha256};

use crate::support::*;

/// HSN, MAIO, carriers, frame number and the carrier's index, as Osmocom's libosmocore computes it.
#[rustfmt::skip]
const GSM_VECTORS: [(u8, u8, usize, u64, usize); 50] = [
    (0, 0, 4, 0, 0), (0, 3, 4, 5, 0), (0, 2, 7, 2715647, 6), (0, 63, 64, 100, 35), (1, 0, 1, 12345, 0),
    (1, 0, 2, 0, 0), (1, 0, 4, 0, 2), (63, 0, 64, 50, 19), (63, 63, 64, 2715647, 33), (5, 1, 8, 1325, 4),
    (5, 1, 8, 1326, 5), (5, 1, 8, 84863, 5), (5, 1, 8, 84864, 0), (5, 1, 8, 0, 0), (57, 0, 2, 1867549, 1),
    (53, 1, 2, 819671, 0), (62, 2, 3, 1535111, 2), (36, 2, 3, 1978764, 2), (19, 3, 4, 860067, 3),
    (8, 0, 4, 1343149, 1), (9, 4, 5, 1557859, 0), (10, 1, 5, 1993699, 2), (15, 3, 6, 1495492, 2),
    (47, 4, 6, 544358, 1), (35, 0, 7, 2659715, 1), (58, 6, 7, 2625267, 2), (4, 0, 8, 1083943, 2),
    (47, 7, 8, 301546, 1), (35, 5, 9, 506963, 7), (16, 0, 9, 2656235, 6), (39, 8, 12, 1859277, 4),
    (33, 4, 12, 1601182, 9), (37, 1, 15, 1268965, 7), (6, 6, 15, 1418284, 14), (8, 0, 16, 772367, 9),
    (11, 6, 16, 253691, 2), (33, 3, 17, 1679659, 14), (3, 13, 17, 1551831, 8), (62, 29, 31, 1930, 1),
    (30, 16, 31, 2491110, 29), (22, 24, 32, 2691100, 31), (57, 30, 32, 415373, 23), (31, 5, 33, 2696954, 8),
    (63, 23, 33, 674137, 6), (34, 45, 48, 958882, 35), (11, 33, 48, 1304113, 29), (9, 42, 63, 511533, 51),
    (54, 8, 63, 61970, 22), (34, 8, 64, 2319321, 33), (57, 0, 64, 993583, 3),
];

pub fn hops(options: &str) -> Vec<(u64, f64)> {
    let text = Folder::new().ok(&format!("hops {options}")).text();
    let rows = text.strip_prefix("sample,carrier_hz\n").unwrap().lines().map(|line| line.split_once(',').unwrap());
    rows.map(|(sample, carrier)| (sample.parse().unwrap(), carrier.parse().unwrap())).collect()
}

/// Carrier indices from a frame on. The carriers are given in descending order, which must not matter.
fn gsm(hsn: u8, maio: u8, carriers: usize, frame: u64, count: usize) -> Vec<u8> {
    let list = format!("{}:-1:0", carriers - 1);
    // At 26 kS/s a frame is 120 samples.
    let hops = hops(&format!(
        "--rate 26k --hop-carriers {list} --hop-pattern gsm:{hsn},{maio} --start-sample {} --count {count}",
        120 * frame + 60
    ));
    assert_eq!(hops[0].0, 120 * frame);
    hops.iter().map(|hop| hop.1 as u8).collect()
}

#[test]
fn gsm_hopping_matches_libosmocore() {
    for (hsn, maio, carriers, frame, index) in GSM_VECTORS {
        assert_eq!(gsm(hsn, maio, carriers, frame, 1), [index as u8], "HSN {hsn}, frame {frame}");
    }
    for (hsn, maio, carriers, digest) in [
        (1, 0, 5, "f38fa4d7e72dc67c1cdabd79e3f81cd2a795ca463512a4b45cec8db872edb88b"),
        (42, 7, 64, "71e352dd2530070564e9b4f37e2776fa804e6fbc02ed80bc8d6aeac69b4401f0"),
    ] {
        let whole_period = Sha256::digest(gsm(hsn, maio, carriers, 0, 84_864));
        assert_eq!(whole_period.iter().map(|byte| format!("{byte:02x}")).collect::<String>(), digest);
    }
    assert_eq!(gsm(0, 2, 7, 2_715_647, 2), [6, 2], "frame numbers wrap after a hyperframe");
}

#[test]
fn hop_k_starts_at_the_nearest_sample_however_late() {
    assert_eq!(
        hops("--rate 1k --hop-carriers 5,7 --dwell 2.4ms --count 5"),
        [(0, 5.0), (2, 7.0), (5, 5.0), (7, 7.0), (10, 5.0)]
    );
    assert_eq!(
        hops("--rate 1k --hop-carriers 5,7 --hop-rate 1k --count 2 --start-sample 1e15"),
        [(10_u64.pow(15), 5.0), (10_u64.pow(15) + 1, 7.0)]
    );
    assert_eq!(hops("--rate 1k --carrier 5"), [(0, 5.0)]);
}

#[test]
fn random_hops_are_even_seeded_and_seekable() {
    let options = "--rate 1 --hop-carriers 0:1:3 --dwell 1 --hop-pattern random";
    let all = hops(&format!("{options} --count 16001"));
    for pair in 0..16 {
        let count = all.windows(2).filter(|hops| 4.0 * hops[0].1 + hops[1].1 == f64::from(pair)).count();
        assert_near(count as f64, 1000.0, 125.0);
    }
    assert_eq!(hops(&format!("{options} --count 50 --start-sample 9000")), all[9000..9050]);
    assert_ne!(hops(&format!("{options} --count 50 --seed 1")), all[..50]);
}

#[test]
fn a_printed_hop_list_gives_the_same_run() {
    let folder = Folder::with(&white(40_000, 0.2));
    let (common, pattern) = (
        "--rate 2M --start-sample 123456 --seed 4",
        "--hop-carriers 900M:200k:901.4M --dwell 1.2345ms --hop-pattern random",
    );
    folder.write("hops.csv", folder.ok(&format!("hops {common} {pattern} --count 30")).stdout);
    assert!(
        folder.faded(&format!("in.cf32 {common} {pattern}"))
            == folder.faded(&format!("in.cf32 {common} --hop-file hops.csv"))
    );
}

#[test]
fn independent_fading_decorrelates_even_the_nearest_carriers() {
    let folder = Folder::with(&ones(200_000));
    let between_hops = |how: &str| {
        let output = folder.faded(&format!(
            "in.cf32 --rate 10k --profile fh-ra --hop-carriers 900M,900.001M --hop-rate 10k --hop-fading {how}"
        ));
        let [first, second] = [0, 1].map(|hop| output[hop..].iter().copied().step_by(2).collect::<Vec<_>>());
        assert_near(db(power(&second)), 0.0, 0.2);
        correlation(&first, &second).norm() / power(&first)
    };
    // What is left is about 1/√233, from the rays' count.
    assert!(between_hops("correlated") > 0.99 && between_hops("independent") < 0.2);
}
