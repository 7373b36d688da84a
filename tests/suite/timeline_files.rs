//! `--timeline` and `hopfade timeline`, measured from output samples.

use std::f64::consts::TAU;

use hopfade::Complex32;

use crate::support::*;

const TABLE: &str =
    "time (ms),gain,noise,doppler,shift,delay (us)\n0,0,-60,91,0,300.5\n20,,,10,,\n40,-12,-40,,5k,301\n40,3,,200,,2\n";

/// The shift and the gain in dB that a table gives a constant at each of some times.
fn measured(folder: &Folder, options: &str, rate_hz: f64, time_s: f64) -> (f64, f64) {
    let first = (time_s * rate_hz).round() as i64 - 10;
    let output = folder.faded(&format!(
        "in.cf32 --loop --rate {rate_hz} --profile none --timeline t.csv {options} --skip {first} --count 21"
    ));
    (correlation(&output, &output[1..]).arg() / TAU * rate_hz, db(power(&output)))
}

fn generated(command: &str) -> (Folder, Vec<Vec<f64>>) {
    let folder = Folder::with(&ones(1000));
    let text = folder.ok(&format!("timeline {command}")).text();
    folder.write("t.csv", &text);
    let rows = text.lines().skip(1).map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect()).collect();
    (folder, rows)
}

#[test]
fn slices_pipes_and_threads_are_the_whole_run() {
    let folder = Folder::with(&white(200_000, 0.3));
    folder.write("t.csv", TABLE);
    let channel = "--rate 1M --profile etu --sinusoids 8 --timeline t.csv --repeat-timeline --start-sample 86400000000";
    let whole = folder.faded(&format!("in.cf32 {channel} --threads 3"));
    let slices = [(0, 1), (1, 40_150), (40_151, 159_849)]
        .map(|(skip, count)| folder.faded(&format!("in.cf32 {channel} --skip {skip} --count {count}")));
    assert!(slices.concat() == whole);
    assert!(
        from_bytes(&folder.pipe(&format!("run - - --in-format cf32 {channel}"), &folder.read("in.cf32"), 4099).stdout)
            == whole
    );

    folder.write(
        "n/n.toml",
        "rate = '1M'\n[inputs]\na = '../in.cf32'\n[outputs]\nb = 'b.cf32'\n[[link]]\nfrom = 'a'\nto = 'b'\nseed = 0\n\
        profile = 'etu'\nsinusoids = 8\ntimeline = '../t.csv'\nrepeat-timeline = true\nstart-sample = 86400000000",
    );
    folder.ok("network n/n.toml");
    assert!(folder.samples("n/b.cf32") == whole);
}

#[test]
fn the_true_gains_follow_the_timeline() {
    let folder = Folder::with(&ones(5000));
    folder.write("t.csv", "time,gain,doppler,shift\n0,0,5,0\n0.4,-20,90,40\n");
    folder.ok("gains g.npy --count 5000 --rate 10k --profile flat --timeline t.csv");
    assert!(
        error_db(
            &folder.faded("in.cf32 --rate 10k --profile flat --timeline t.csv"),
            &from_bytes(&folder.read("g.npy")[128..])
        ) < -65.0
    );
}

/// The shifts of 3GPP TS 36.101 B.3 and of TS 36.141 B.3's scenario 1, by their formula.
#[test]
fn the_trains_shift_is_within_half_a_hertz_of_the_standards() {
    let handset: &[_] = &[
        (1.0, 749.663),
        (1.75, 676.142),
        (1.8, 0.0),
        (1.81, -288.462),
        (3.6, -749.933),
        (5.39, -288.462),
        (10.0, -749.784),
    ];
    let base_station: &[_] = &[(2.0, 1322.412), (5.0, 358.643), (5.2, -147.978), (16.0, 996.014), (25.0, 1087.456)];
    for (options, shifts) in
        [("", handset), ("--spacing 1km --distance 50m --speed 350km/h --doppler 1340", base_station)]
    {
        let (folder, _) = generated(&format!("train {options}"));
        for &(time_s, shift_hz) in shifts {
            assert_near(measured(&folder, "--repeat-timeline", 1e5, time_s).0, shift_hz, 0.1);
        }
    }
    let rows = generated("train").1;
    assert_near(rows[rows.len() - 1][0], 7.2, 1e-12);
    for pair in rows.windows(2) {
        let ahead_m = ((pair[0][0] + pair[1][0]) / 2.0 * 300.0 / 3.6 - 300.0).abs() - 150.0;
        assert_near((pair[0][1] + pair[1][1]) / 2.0, 750.0 * ahead_m / ahead_m.hypot(2.0), 0.5);
    }
}

/// The shift is f·(v/c)·R/(R + h)·cos(elevation) on a pass overhead. The ranges are those of a 6371 km Earth.
#[test]
fn a_satellites_shift_loss_and_delay_are_those_of_its_geometry() {
    for (options, shift_hz, range_km, altitude_km) in [
        ("--lowest-elevation 50", 29_635.0, 760.82, 600.0_f64),
        ("", 45_404.0, 1931.64, 600.0),
        ("--altitude 1200km --lowest-elevation 30 --carrier 20G", 352_766.0, 1998.88, 1200.0),
    ] {
        let (folder, rows) = generated(&format!("satellite {options}"));
        let end_s = rows[rows.len() - 1][0];
        let (hz, gain_db) = measured(&folder, "", 1e6, end_s);
        assert_near(hz, -shift_hz, 1.0);
        assert_near(gain_db, 20.0 * (altitude_km / range_km).log10(), 0.01);
        assert_near(measured(&folder, "", 1e6, end_s / 2.0).0, 0.0, 0.1);

        folder.write("impulse.cf32", to_bytes(&[&[Complex32::ONE][..], &[Complex32::ZERO; 9000]].concat()));
        let response = folder.faded("impulse.cf32 --rate 1M --profile none --timeline t.csv");
        let peak = (0..response.len()).max_by(|&a, &b| response[a].norm().total_cmp(&response[b].norm())).unwrap();
        assert_near(peak as f64, range_km / 0.299_792_458, 0.7);
    }
    // 20·log₁₀(4π · 600 km · 2 GHz / c).
    let rows = generated("satellite --whole-loss").1;
    assert_near(rows.iter().map(|row| row[1]).fold(f64::MIN, f64::max), -154.03, 0.01);
}

/// TS 36.104 B.4 has (A/2)·sin ωt about the middle.
#[test]
fn a_moving_delay_turns_a_tone_by_the_standards_offset() {
    let (folder, _) = generated("moving");
    folder.write("tone.cf32", to_bytes(&tone(1000, 0.01)));
    for (time_s, offset_us) in [(1, 0.1999), (10, 1.9471), (30, 4.6602), (100, -3.784)] {
        let output = folder
            .faded(&format!("tone.cf32 --loop --rate 1M --profile none --timeline t.csv --skip {time_s}M --count 1"));
        assert_near(-f64::from(output[0].arg()) / TAU / 0.01, 5.0 + offset_us, 0.005);
    }
}

#[test]
fn shadowing_has_its_deviation_and_decorrelation_distance() {
    // 4000 distances, over which the standard errors are 1.1 % and 0.012.
    let rows = generated("shadowing --sigma 8 --decorrelation 10m --speed 10m/s --duration 4000s").1;
    let covariance =
        |lag: usize| rows.iter().zip(&rows[lag..]).map(|(a, b)| a[1] * b[1]).sum::<f64>() / rows.len() as f64;
    let lag = rows.iter().position(|row| row[0] > 0.999).unwrap();
    assert_near(covariance(0).sqrt(), 8.0, 0.3);
    assert_near(covariance(lag) / covariance(0), (-1.0_f64).exp(), 0.04);
}

#[test]
fn a_wrong_table_is_refused_with_its_line_and_a_doubtful_one_is_warned_of() {
    let folder = Folder::with(&ones(100));
    let too_many = format!("time,gain\n{}", "0,0\n".repeat((1 << 20) + 1));
    for (table, code, words) in [
        ("time,gain\n1,0\n0.5,3\n", 2, "line 3: time 500 ms is earlier"),
        ("time,delay\n0,0\n1,0.02\n", 2, "line 3: the delay moves by 20 ms in 1 s"),
        ("time,delay\n0,5\n", 2, "not between 0 and 1 s"),
        ("time,doppler\n0,-5\n", 2, "`shift` moves the whole signal"),
        ("time,doppler\n0,300k\n", 2, "above a quarter"),
        ("time,shift\n0,600k\n", 2, "not within half"),
        ("time,gain\n0,nan\n", 2, "line 2"),
        ("time,gain\n,3\n", 2, "the time is missing"),
        ("time,gain\n0,\n", 2, "no values"),
        ("time,gain,version\n0,1,3\n", 2, "format version is 3"),
        (&too_many, 2, "at most 1048576 rows"),
        ("time,gain,shfit\n0,1,2\n", 0, "the column `shfit` is none of"),
    ] {
        folder.write("t.csv", table);
        folder.run("run in.cf32 - --rate 1M --timeline t.csv").ends(code, words);
    }
    folder.write("t.csv", "time,delay\n0,0.9\n");
    folder.run("run in.cf32 - --rate 200M --timeline t.csv").ends(2, "past the limit");
    folder.run("run in.cf32 - --rate 1M --timeline t.csv --repeat-timeline").ends(2, "must last for a sample");
    folder.run("run in.cf32 t.csv --rate 1M --timeline t.csv --force").ends(2, "never overwritten");
}
