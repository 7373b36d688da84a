//! Tables in their owners' words: ray tracers' paths, drive logs and satellite passes.

use std::f64::consts::TAU;

use hopfade::{Complex64, Settings};
use serde_json::Value;

use crate::support::*;

const LIGHT_M_PER_S: f64 = 299_792_458.0;

/// A table whose cells are split by commas, with each separator in turn and in a different encoding each time.
fn dressed(table: &str) -> Vec<Vec<u8>> {
    let with = |separator: &str| table.replace(',', separator);
    let utf16 = |text: String| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let has_dotted_date = table.contains("2024.");
    vec![
        table.into(),
        format!("\u{feff}{}", with(";").replace('\n', "\r\n")).into(),
        if has_dotted_date { with(";") } else { with(";").replace('.', ",") }.into(),
        utf16(with("\t")),
        with(" | ").into(),
        with(" ").into(),
        with("    ").into(),
    ]
}

/// Shows `check` a folder with the table in `t.csv`, in each dress.
fn in_every_dress(table: &str, check: impl Fn(&Folder)) {
    let folder = Folder::with(&ones(1000));
    for contents in dressed(table) {
        println!("{}", String::from_utf8_lossy(&contents));
        folder.write("t.csv", contents);
        check(&folder);
    }
}

fn with_table(table: &str) -> Folder {
    let folder = Folder::with(&ones(1000));
    folder.write("t.csv", table);
    folder
}

#[track_caller]
fn assert_rays(ran: &Ran, key: &str, expected: &[f64]) {
    let values = Vec::from_iter(ran.json()["rays"].as_array().unwrap().iter().map(|ray| ray[key].as_f64().unwrap()));
    assert_eq!(values.len(), expected.len(), "{values:?}");
    values.iter().zip(expected).for_each(|(&value, &expected)| assert_near(value, expected, 1e-4 * expected.abs()));
}

const RUN: &str = "run in.cf32 - --loop --rate 100k --profile none --timeline t.csv";

/// The shift and the gain in dB that `t.csv` gives a constant at some time, and the run's messages.
fn at(folder: &Folder, options: &str, time_s: f64) -> (f64, f64, String) {
    let ran = folder.ok(&format!("{RUN} {options} --skip {} --count 21", (time_s * 1e5) as i64 - 10));
    let output = from_bytes(&ran.stdout);
    (correlation(&output, &output[1..]).arg() / TAU * 1e5, db(power(&output)), ran.stderr)
}

/// The delay in `t.csv`, from the phase that it gives a slow tone.
fn delay_s(folder: &Folder, options: &str) -> f64 {
    folder.write("tone.cf32", to_bytes(&tone(1000, 0.001)));
    let output = folder
        .faded(&format!("tone.cf32 --loop --rate 10M --profile none --timeline t.csv {options} --skip 1000 --count 1"));
    -f64::from(output[0].arg()) / TAU / 1e4
}

#[test]
fn a_column_that_tells_channels_apart_is_refused_until_one_is_picked() {
    for title in ["rx_id", "user", "UE", "link", "snapshot", "time", "Time (s)", "RxIndex", "rx", "tx_id", "drop"] {
        let rows = String::from_iter((0..10).map(|id| format!("{id},{},-80\n", 100 * (id + 1))));
        in_every_dress(&format!("{title},delay (ns),power (dB)\n{rows}"), |folder| {
            let refused = folder.run("rays --rays t.csv").ends(2, "--pick 0").ends(2, "earlier releases");
            assert!(refused.stderr.replace(' ', "").contains(&title.replace(' ', "")));
            let picked = folder.ok("rays --rays t.csv --pick 3");
            assert_rays(&picked, "delay_s", &[400e-9]);
            assert_rays(&picked, "amplitude", &[1e-4]);
            assert_eq!(picked.stderr, "");
        });
    }
}

#[test]
fn picks_go_by_any_column_and_in_every_kind_of_table() {
    let folder =
        with_table("tx_id,ue,rx_x,delay_ns,power_db\n1,A,5,10,0\n,,,20,0\n1,B,6,30,0\n2,A,5,40,0\n2,B,6,50,0\n");
    folder.run("rays --rays t.csv").ends(2, "`ue` tells 2 receivers apart (`A` and `B`)");
    folder.run("rays --rays t.csv --pick a").ends(2, "--pick tx_id=1");
    folder.run("rays --rays t.csv --pick 7").ends(2, "the column `ue` has `A` and `B`");
    folder.run("rays --rays t.csv --pick cell=7").ends(2, "the columns are `tx_id`, `ue`");
    assert_rays(&folder.ok("rays --rays t.csv --pick A --pick tx_id=1.0"), "delay_s", &[10e-9, 20e-9]);
    folder.run("rays --rays t.csv --column ignore=ue --pick tx_id=2").ends(2, "`rx_x` tells 2 places apart");
    assert_rays(&folder.ok("rays --rays t.csv --column ignore=ue,ignore=rx_x --pick 2"), "delay_s", &[40e-9, 50e-9]);

    folder.write("t.csv", "profile,delay_ns,power_db\nEPA,0,0\nEPA,30,-1\nEVA,0,0\nEVA,150,-1\n");
    folder.run("rays --profile t.csv").ends(2, "--pick EPA");
    assert!(
        folder.ok("rays --profile t.csv --pick EVA").stdout == folder.ok("rays --delays 0,150ns --powers 0,-1").stdout
    );

    folder.write("t.csv", "time,ue,gain,carrier\n0,1,0,1G\n0.5,2,-30,2G\n1,1,-10,3G\n");
    folder.run(RUN).ends(2, "`ue` tells 2 receivers apart");
    assert_near(at(&folder, "--pick 1", 0.5).1, -5.0, 0.01);
    folder.run("hops --rate 1k --hop-file t.csv").ends(2, "--pick 1");
    assert!(folder.ok("hops --rate 1k --hop-file t.csv --pick 1").text().ends_with("0,1000000000\n1000,3000000000\n"));

    // Cells that take turns are logged side by side, unlike those of a handover.
    folder.write("t.csv", "time,cell,gain\n0,A,0\n0,B,-20\n1,A,-10\n1,B,-20\n");
    folder.run(RUN).ends(2, "`cell` tells 2 transmitters apart");
    folder.write("t.csv", "delay_ns,power_db\n0,0\n");
    folder.run("rays --rays t.csv --pick 1").ends(2, "no column of receivers");
}

fn matrix(ran: &Ran) -> [[Complex64; 2]; 2] {
    let mut sum = [[Complex64::ZERO; 2]; 2];
    for ray in ran.json()["rays"].as_array().unwrap() {
        let number = |value: &Value| value.as_f64().unwrap();
        let gain = Complex64::from_polar(number(&ray["amplitude"]), number(&ray["phase_rad"]));
        for (receive, transmit) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let weight = &ray["weights"][receive][transmit];
            sum[receive][transmit] += gain * Complex64::new(number(&weight[0]), number(&weight[1]));
        }
    }
    sum
}

#[test]
fn antennas_are_known_by_their_usual_names() {
    let check = |ran: &Ran| {
        let expected = [Complex64::ONE, Complex64::I, -Complex64::ONE, -Complex64::I];
        matrix(ran).as_flattened().iter().zip(expected).for_each(|(read, own)| assert!((read - own).norm() < 1e-12));
    };
    for titles in ["rx_ant,tx_ant", "rx,tx", "receive,transmit", "RxElement,TxElement", "rx_port_id,tx_port_id"] {
        let table = format!("{titles},tau,re,im\n0,0,1e-7,1,0\n0,1,1e-7,0,1\n1,0,1e-7,-1,0\n1,1,1e-7,0,-1\n");
        in_every_dress(&table, |folder| check(&folder.ok("rays --rays t.csv")));
    }
    let folder = with_table("rx_ant,tx_ant,tau,re,im\n1,1,0,1,0\n1,2,0,0,1\n2,1,0,-1,0\n2,2,0,0,-1\n");
    check(&folder.run("rays --rays t.csv").ends(0, "`rx_ant` starts at 1"));
    let ray = |pair: usize| {
        let (receive, transmit, phase_rad) = (pair / 2, pair % 2, pair as f64 * TAU / 4.0);
        serde_json::json!({"rx_antenna": receive, "tx_antenna": transmit, "delay_s": 1e-7, "amplitude": 1, "phase_rad": phase_rad})
    };
    folder.write("t.json", Value::from_iter((0..4).map(ray)).to_string());
    check(&folder.ok("rays --rays t.json"));

    folder.write("t.csv", "tx,rx,delay_ns,amplitude\n0,0,10,1\n0,1,20,1\n");
    folder.run("rays --rays t.csv").ends(0, "read as 1x2 antennas");
    assert_rays(&folder.ok("rays --rays t.csv --pick 1"), "delay_s", &[20e-9]);
    folder.write("t.csv", "antenna,delay_ns,amplitude\n0,10,1\n1,20,1\n");
    folder.run("rays --rays t.csv").ends(2, "--column rx_antenna=antenna");
    assert_eq!(folder.ok("rays --rays t.csv --column rx_antenna=antenna").json()["version"], 2);
}

#[test]
fn every_column_of_numbers_is_read_or_named() {
    in_every_dress(
        "Delay,Power (dB),PhaseShift,fd_hz,AoA,kind\n1e-7,-80,1,40,12,wall\n2e-7,-86,2,-30,77,wall\n",
        |folder| {
            let ran = folder.run("rays --rays t.csv").ends(0, "the column `AoA` is none of");
            assert_rays(&ran, "phase_rad", &[1.0, 2.0]);
            assert_rays(&ran, "doppler_hz", &[40.0, -30.0]);
            assert_eq!(folder.ok("rays --rays t.csv --column ignore=aoa").stderr, "");
        },
    );
    for (command, table) in [
        ("rays --profile t.csv", "delay_us,power_db,odd,,note\n0,0,3,4,a\n"),
        ("hops --rate 1k --hop-file t.csv", "time,carrier,odd,,note\n0,1G,3,4,a\n"),
        ("gains --rate 1k --count 1 --timeline t.csv", "time,gain,odd,,note\n0,0,3,4,a\n"),
    ] {
        with_table(table).run(command).ends(0, "t.csv: the columns `odd` and `column 4` are none of");
    }
    with_table("sample,time,carrier\n0,0,1G\n").run("hops --rate 1k --hop-file t.csv").ends(0, "`time` was not read");
}

#[test]
fn json_meets_the_same_rule() {
    let folder = Folder::new();
    folder.write(
        "t.json",
        r#"{"frequency": 3.5e9, "rays": [{"ue": 1, "delay_s": 1e-7, "amplitude": 1, "aoa": 3, "nu": 5},
            {"ue": 2, "delay_s": 2e-7, "amplitude": 1, "kind": "wall", "nu": 7}]}"#,
    );
    folder.run("rays --rays t.json").ends(2, "`ue` tells 2 receivers apart");
    folder.run("rays --rays t.json --pick 1").ends(0, "`aoa` and `nu` are none of").ends(0, "`frequency` was not read");
    assert_rays(&folder.ok("rays --rays t.json --pick 2 --column doppler=nu"), "doppler_hz", &[7.0]);
    folder.write("t.json", r#"[{"delay_ns": 30, "loss": 20, "phase_deg": 90}]"#);
    let ran = folder.ok("rays --rays t.json --column delay=delay_ns --column phase=phase_deg");
    assert_rays(&ran, "phase_rad", &[TAU / 4.0]);
    assert_rays(&ran, "amplitude", &[0.1]);
    folder.write("t.json", r#"[{"delay_s": 0, "amplitude": 1, "amplitude": 2}]"#);
    folder.run("rays --rays t.json").ends(2, "`amplitude` is given twice");
}

#[test]
fn a_bare_m_is_a_distance_or_unclear() {
    for table in ["time,delay (m)\n0,600\n1,600\n", "time,range_km\n0,0.6\n", "time,distance (m)\n0,600\n"] {
        in_every_dress(table, |folder| assert_near(delay_s(folder, ""), 600.0 / LIGHT_M_PER_S, 5e-10));
    }
    assert_near(delay_s(&with_table("time,delay\n0,600 m\n"), ""), 600.0 / LIGHT_M_PER_S, 5e-10);
    assert_near(delay_s(&with_table("time,gain,distance (m)\n0,0,600\n"), ""), 0.0, 1e-12);
    for title in ["delay (m)", "Path length (m)", "distance_m"] {
        in_every_dress(&format!("{title},power (dB)\n30,-60\n90,-66\n"), |folder| {
            assert_rays(&folder.ok("rays --rays t.csv"), "delay_s", &[100.07e-9, 300.21e-9]);
        });
    }
    in_every_dress("Time (m),shift\n0,0\n1,6000\n", |folder| {
        folder.run(RUN).ends(2, "is unclear; give --column time_min=Time");
        assert_near(at(folder, "--column time_min=Time", 1.0).0, 100.0, 0.1);
    });
    with_table("time,shift\n0,0\n1m,6000\n").run(RUN).ends(2, "line 3: `1m` could be minutes or milliseconds");
    with_table("time,shift\nm,Hz\n0,0\n").run(RUN).ends(2, "is unclear");
    with_table("distance,power\n30,0\n").run("rays --rays t.csv").ends(2, "--column distance_m=distance");

    let folder = Folder::with(&ones(10));
    folder.run("run in.cf32 - --rate 1k --duration 5m").ends(2, "could be minutes or milliseconds");
    let hops = folder.run("hops --rate 1k --count 2 --hop-carriers 1G,2G --dwell 5m").ends(0, "write `5ms`");
    assert!(hops.text().ends_with("\n5,2000000000\n"));
}

#[test]
fn clock_times_dates_and_unix_times_count_from_the_first_row() {
    for (title, start, end) in [
        ("time", "1700000000", "1700000090"),
        ("timestamp", "1700000000250", "1700000090250"),
        ("time_ns", "1700000000000000001", "1700000090000000001"),
        ("time", "23:59:30", "00:01:00"),
        ("time", "59:30.5", "01:00.5"),
        ("time", "2024-01-01T00:00:00Z", "2024-01-01T00:01:30Z"),
        ("time", "2024.01.01_10.00.00", "2024.01.01_10.01.30"),
        ("Time (UTCG)", "1 Jan 2024 00:00:00.000", "1 Jan 2024 00:01:30.000"),
        ("DateTime", "12/31/2023 11:59:00 PM", "1/1/2024 12:00:30 AM"),
        ("Date,Time", "2024-02-28,23:59:00", "2024-02-29,00:00:30"),
        ("MJD", "60310.5", "60310.501041667"),
    ] {
        in_every_dress(&format!("{title},shift\n{start},0\n{end},9000\n"), |folder| {
            let (shift_hz, _, messages) = at(folder, "", 1.0);
            assert_near(shift_hz, 100.0, 0.1);
            assert!(messages.contains("times count from") && !messages.contains("warning"), "{messages}");
        });
    }
    let folder = with_table("time,shift\n01/02/2024 23:59:00,0\n02/02/2024 00:00:30,9000\n");
    let (shift_hz, _, messages) = at(&folder, "", 1.0);
    assert_near(shift_hz, 100.0, 0.1);
    assert!(messages.contains("read with the day first"));
    folder.write("t.csv", "time,shift\n10:00,0\n10:01,6000\n");
    folder.run(RUN).ends(2, "--column time_h=time or --column time_min=time");
    assert_near(at(&folder, "--column time_h=time", 1.0).0, 100.0, 0.1);
    assert_near(at(&folder, "--column time_min=time", 0.5).0, 3000.0, 0.1);

    // A double would put this hop 3 samples out.
    folder.write("t.csv", "time,carrier\n1700000000.1,1G\n1700000000.1,1G\n1700000000.3000001,2G\n");
    assert!(folder.ok("hops --rate 100M --hop-file t.csv").text().ends_with("\n20000010,2000000000\n"));
    let late = folder.ok("hops --rate 10 --hop-file t.csv --start-sample 17000000000");
    assert!(late.text().ends_with("\n17000000003,2000000000\n"));
}

#[test]
fn a_timeline_that_is_never_reached_gets_a_warning_and_a_remedy() {
    in_every_dress("time,gain\n43200,0\n43201,-20\n", |folder| {
        assert_eq!(at(folder, "", 0.5).2.matches("--from-first-row").count(), 1);
        assert_near(at(folder, "--from-first-row", 0.5).1, -10.0, 0.01);
    });
    let folder = with_table("time,shift\n45292.5,0\n45292.501041667,9000\n");
    assert!(at(&folder, "", 1.0).2.contains("--column time_days=HEADER"));
    assert_near(at(&folder, "--column time_days=time", 1.0).0, 100.0, 0.1);

    folder.write("t.csv", "time,gain\n30,0\n31,-20\n");
    assert!(at(&folder, "", 1.0).2.contains("never reaches") && !at(&folder, "", 30.5).2.contains("warning"));
    folder.run("gains --rate 1k --count 5 --timeline t.csv").ends(0, "never reaches");
    folder.write("n.toml", "rate = '1k'\n[inputs]\na = 'in.cf32'\n[outputs]\nb = 'b.cf32'\n[[link]]\nfrom = 'a'\nto = 'b'\ntimeline = 't.csv'");
    folder.run("network n.toml").ends(0, "never reaches");
    folder.write("t.csv", "time,carrier\n43200,1G\n43201,2G\n");
    folder.run("hops --rate 1k --hop-file t.csv").ends(0, "--from-first-row");
    assert!(folder.ok("hops --rate 1k --hop-file t.csv --from-first-row").text().ends_with("\n1000,2000000000\n"));
}

#[test]
fn a_satellites_doppler_gets_a_warning_that_points_to_shift() {
    in_every_dress("time_s,delay_ms,doppler_hz\n0,6.4,9000\n60,5.0,8000\n", |folder| {
        folder
            .run("run in.cf32 - --rate 100k --profile ntn-tdlc5 --timeline t.csv")
            .ends(0, "--column shift=doppler_hz");
        assert_near(at(folder, "--column shift=doppler_hz", 30.0).0, 8500.0, 0.1);
    });
    with_table("time,doppler\n0,900\n1,-900\n").run(RUN).ends(2, "--column shift=doppler");
}

const DRIVE: &str = "Timestamp,Cell,RSRP (dBm),SNR\n10:00:00,A,-80,-\n10:00:00,A,-80,-\n10:00:00,A,-80,9\n\
    10:00:01,A,-90,NaN\n10:00:02,A,-,4\n10:00:03,B,-84,5\n";

#[test]
fn a_drive_log_is_read_once_its_column_is_named() {
    in_every_dress(DRIVE, |folder| {
        folder.run(RUN).ends(2, "`Timestamp`, `Cell`, `RSRP").ends(2, "--column gain=RSRP");
        for (time_s, gain_db) in [(0.0001, 0.0), (0.5, -5.0), (2.0, -7.0)] {
            let (_, measured_db, messages) = at(folder, "--column gain=RSRP", time_s);
            assert_near(measured_db, gain_db, 0.01);
            assert!(messages.contains("counts from the highest level, -80.0 dBm") && messages.contains("`SNR`"));
        }
    });
    let folder = with_table(DRIVE);
    folder.run(&format!("{RUN} --column gain=RSRQ")).ends(2, "--column names `RSRQ`, but the columns are `Timestamp`");
    folder.run(&format!("{RUN} --column gian=RSRP")).ends(2, "did you mean `gain`?");
    folder.run(&format!("{RUN} --column shift=RSRP")).ends(2, "is in no unit of shift");
    folder.run("rays --column gain=RSRP").ends(0, "does nothing");
}

#[test]
fn named_columns_reach_scenarios_networks_and_the_library() {
    let folder = with_table(DRIVE);
    folder.write("r.csv", "ue,when,strength\n1,0,-6\n2,0,-20\n");
    let options = "--rate 1k --timeline t.csv --rays r.csv --column gain=RSRP --column delay=when --column power=strength --pick 1";
    let direct = folder.faded(&format!("in.cf32 {options} --save-scenario s.toml"));
    assert_near(db(direct[500].norm_sqr().into()), -11.0, 0.01);
    assert!(folder.faded("in.cf32 --config s.toml") == direct);
    folder.write(
        "n.toml",
        "rate = '1k'\n[inputs]\na = 'in.cf32'\n[outputs]\nb = 'b.cf32'\n[[link]]\nfrom = 'a'\nto = 'b'\ntimeline = 't.csv'\n\
         rays = 'r.csv'\ncolumn = ['gain=RSRP', 'delay=when', 'power=strength']\npick = 1",
    );
    folder.run("network n.toml").ends(0, "counts from the highest level");
    assert!(folder.samples("b.cf32") == direct);

    let mut settings = Settings::new();
    settings.set("timeline", folder.path("t.csv")).unwrap().set("rays", folder.path("r.csv")).unwrap();
    for (key, value) in [("rate", "1k"), ("column", "gain=RSRP,delay=when,power=strength"), ("pick", "1")] {
        settings.set(key, value).unwrap();
    }
    assert!(settings.fade(&ones(1000)).unwrap() == direct);
}

#[test]
fn losses_and_powers_in_dbm_are_levels() {
    for table in [
        "Delay (ns),Path Loss (dB)\n100,80\n200,86\nnan,nan\n",
        "delay (ns),power (dBm)\n100,-80\n200,-86\n",
        "ToA (ns),Received power (dBm)\n100,-80\n200,-86\n-,-\n",
        "delay_ns,pathloss\n100,-80\n200,-86\n",
        "delay_ns,path gain (dB),path loss (dB),power (dBm)\n100,-80,80,-50\n200,-86,86,-56\n300,-inf,-,-\n",
    ] {
        in_every_dress(table, |folder| assert_rays(&folder.ok("rays --rays t.csv"), "amplitude", &[1e-4, 5.0119e-5]));
    }
    in_every_dress("time,path loss (dB),shift\n0,80,0\n1,90,0\n", |folder| {
        assert!(at(folder, "", 0.5).2.contains("--gain 80.0"));
        assert_near(at(folder, "--gain 80", 0.5).1, -5.0, 0.01);
    });
}

#[test]
fn the_advice_on_a_linear_gain_works() {
    let rows = "0,0.5\n1,0.5\n";
    in_every_dress(&format!("time,gain (linear)\n{rows}"), |folder| {
        folder.run(RUN).ends(
            2,
            "`amplitude (linear)` or `power (linear)`, or give --column amplitude=gain or --column power=gain",
        );
        assert_near(at(folder, "--column amplitude=gain", 0.5).1, -6.02, 0.01);
        assert_near(at(folder, "--column power=gain", 0.5).1, -3.01, 0.01);
    });
    assert_near(at(&with_table(&format!("time,amplitude (linear)\n{rows}")), "", 0.5).1, -6.02, 0.01);
    assert_near(at(&with_table(&format!("time,power (linear)\n{rows}")), "", 0.5).1, -3.01, 0.01);

    let folder = with_table("delay_us,gain (linear)\n0,1\n1,0.1\n");
    assert_rays(&folder.ok("rays --rays t.csv --column amplitude=gain"), "amplitude", &[1.0, 0.1]);
    assert_rays(&folder.ok("rays --rays t.csv --column power=gain"), "amplitude", &[1.0, 0.316_23]);
    assert!(
        folder.ok("rays --profile t.csv --column amplitude=gain").stdout
            == folder.ok("rays --delays 0,1us --powers 0,-20").stdout
    );
}

#[test]
fn a_title_that_mentions_the_columns_is_not_the_header() {
    for title in ["# time and path loss", "Gain over time", "Time, range"] {
        assert_near(
            at(&with_table(&format!("{title}\nexported today\ntime,gain\n0,0\n1,-10\n")), "", 0.5).1,
            -5.0,
            0.01,
        );
    }
}

#[test]
fn things_that_are_logged_side_by_side_are_told_apart_whatever_their_title() {
    let folder = with_table("time,MS,gain\n0,A,-3\n0,B,-20\n1,A,-3\n1,B,-20\n");
    folder.run(RUN).ends(2, "`MS` tells 2 things apart");
    assert_near(at(&folder, "--pick B", 0.5).1, -20.0, 0.01);
    folder.write("t.csv", "time,Node,state,gain\n0,100,idle,0\n1,101,busy,0\n2,100,idle,0\n");
    assert!(at(&folder, "", 0.5).2.contains("`Node` and `state` are none of"));

    folder.write("t.csv", "name,delay_ns,power_db\nTx01_Rx01,10,0\nTx01_Rx02,20,0\n");
    folder.run("rays --rays t.csv").ends(2, "--pick Tx01_Rx01");
    folder.write("t.json", r#"[{"delay_s": 0, "amplitude": 1, "rx_pos": [1,2]}, {"delay_s": 1e-7, "amplitude": 1, "rx_pos": [3,4], "meta": {"fd": 5}}]"#);
    folder.run("rays --rays t.json").ends(2, "--pick '[1.2]'");
    assert_rays(&folder.run("rays --rays t.json --pick [3.4]").ends(0, "`meta`"), "delay_s", &[1e-7]);
}

#[test]
fn other_programs_habits_are_understood() {
    let folder = with_table(",a,tau\n0,(0.003+0.004j),1e-7\n1,0-1e-3i,2e-7\n");
    assert_rays(&folder.ok("rays --rays t.csv"), "amplitude", &[5e-3, 1e-3]);
    assert_rays(&folder.ok("rays --rays t.csv"), "phase_rad", &[4_f64.atan2(3.0), -TAU / 4.0]);
    folder.write("t.json", r#"[{"delay_s": 1e-7, "amplitude": 1}, {"delay_s": NaN, "amplitude": NaN}]"#);
    assert_rays(&folder.ok("rays --rays t.json"), "delay_s", &[1e-7]);
    folder.write("t.csv", "delay_ns,Field [dBuV/m]\n0,-20\n");
    folder.run("rays --rays t.csv --column power=Field").ends(2, "--column power_db=HEADER");
    assert_rays(&folder.ok("rays --rays t.csv --column power_db=Field"), "amplitude", &[0.1]);
    folder.write("t.csv", "delay_ns,power_db,spectrum\n0,0,Classic\n");
    assert!(folder.ok("rays --profile t.csv").stdout == folder.ok("rays --delays 0").stdout);

    for table in [
        "Time (EpSec)    shift\n------------    -----\n0    0\n90    9000\n\nGlobal Statistics\n-----\nMax Range  90 1 2\n",
        "time,shift\n0 days 23:59:00,0\n1 days 00:00:30,9000\n",
    ] {
        assert_near(at(&with_table(table), "", 1.0).0, 100.0, 0.1);
    }
    folder.write("t.csv", "time,Level\n0,-80\n1,-90\n");
    assert!(at(&folder, "", 0.5).2.contains("--column gain_dbm=Level"));
    assert_near(at(&folder, "--column gain_dbm=Level", 0.5).1, -5.0, 0.01);
    with_table("time\n0\n").run(RUN).ends(2, "line 1 has `time`, and no gain");
}
