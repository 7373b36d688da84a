//! Hop lists and profiles as editors and spreadsheets save them.

use proptest::prelude::*;

use crate::support::*;

const CLEAN_HOPS: &str = "sample,carrier_hz\n0,900000000\n1500,900200000\n2000000,1800500000\n";

fn hops(contents: impl AsRef<[u8]>) -> Ran {
    let folder = Folder::new();
    folder.write("hops.csv", contents);
    folder.run("hops --rate 1M --hop-file hops.csv")
}

fn rays(name: &str, contents: impl AsRef<[u8]>) -> Ran {
    let folder = Folder::new();
    folder.write(name, contents);
    folder.run(&format!("rays --sinusoids 3 --profile {name}"))
}

/// The text in each encoding and with each line end.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, to_bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to_bytes).collect();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let latin = text.chars().map(|c| c as u8).collect();
    vec![
        text.into(),
        text.replace('\n', "\r").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.into(),
        latin,
    ]
}

#[test]
fn hop_lists_in_any_dress_give_the_clean_result() {
    let forms = [
        CLEAN_HOPS,
        "Hop plan, site 3\n\n,\nSAMPLE , Carrier_Hz,note\n0,9E+08,\"a, b\"\n\n,,\n1500, 900.2 MHz\n# later\n2e6,1.8005G,\n",
        "sep=;\nTime (ms);Frequency [MHz]\n0;900\n1,5;900,2\n2000;1800,500\n",
        "Carrier (MHz);Start time (s)\n900,000;0\n900,200;0,0015\n1.800,500;2,000\n",
        "time\tcarrier\n0\t900 MHz\n1500 µs\t900200 kHz\n2 s\t1 800 500 000\n",
        "\"sample\",\"carrier_hz\"\n\"0\",\"900,000,000\"\n\"1,500\",\"900,200,000\"\n\"2,000,000\",\"1,800,500,000\"",
        "# time_us   freq_mhz\n  0   900\n  1500   900.2\n  2000000  1800.5\n",
        "Time,Frequency\nms,kHz\n0,900000\n1.5,900200\n2000,1800500\n",
        "sample,carrier_hz\n-,-\n0,9e8\n1500,900.2e6\n2000000,1800.5e6\n",
        "ms,kHz\nTime,Frequency\n0,900000\n1.5,900200\n2000,1800500\n",
        "Site 3;;\n;[µs];(MHz)\n\nHop;Time;Carrier\n1;0;900\n2;1500;900,2\n3;2000000;1800,5\n",
        "# sample carrier\n# - MHz\n0 900\n1500 900.2\n2000000 1800.5\n",
        "time (ms) carrier (MHz) power\n0 900 3\n1.5 900.2 3\n2000 1800.5 3\n",
        "time_ms,carrier\n\nmsec,in MHz\n0,900\n1.5,900.2\ntime_ms,carrier\nmsec,in MHz\n2000,1800.5\n",
    ];
    for contents in forms.iter().flat_map(|form| encodings(form)) {
        assert_eq!(hops(&contents).ends(0, "").text(), CLEAN_HOPS, "{}", String::from_utf8_lossy(&contents));
    }
}

#[test]
fn what_is_ambiguous_or_wrong_in_a_hop_list_gets_its_line() {
    for (contents, message) in [
        ("0,900e6\n10,901e6\n", "add a header"),
        (
            "sample;carrier_mhz\n0;900\n\n1.500;901\n",
            "line 4: `1.500` could have a decimal mark or a thousands separator",
        ),
        ("time\tcarrier_mhz\n0\t900,200\n", "line 2: `900,200` could have"),
        ("time,carrier_mhz\n0,900\n1,900,2\n", "line 3: `2` is in a column that the header does not have"),
        ("time;carrier_hz\n0,5;1\n1.5;2\n", "line 3: `1.5` uses its point or comma the other way"),
        ("sample,carrier\n0,900M\n0,901M\n", "line 3: this hop does not start after"),
        ("sample,carrier\n0.5,900M\n", "line 2: 0.5 is not a whole number"),
        ("sample,carrier\n0,NaN\n", "line 2: `NaN` is not a frequency"),
        ("sample,carrier\n0,\n", "line 2: the carrier is missing"),
        ("sample,carrier,frequency\n0,1,2\n", "line 1: the columns `carrier` and `frequency` mean the same"),
        ("sample,carrier_hz\n0,1\n#REF!,2\n", "line 3: `#REF!` is not a number"),
        ("sample,carrier,note\n0,1,\"open\n5,2,\n", "line 2: a quote is never closed"),
        ("sample,carrier,time (frames)\n0,1,0\n", "line 1: the column `time (frames)` is not understood"),
        ("sample,frequency\n0,900.2\n", "line 2: carrier 900.2 could be in Hz, kHz or MHz"),
        ("time,carrier_mhz,\n0,900,2\n", "line 2: `2` is in a column that the header does not have"),
        ("ms,MHz\ntime_s,carrier\n0,900\n", "line 1: the time is given in both s and ms"),
        (
            "frames,MHz\ntime,carrier\n0,900\n",
            "line 1: this looks like a row of units, but `frames` is no unit of time",
        ),
        ("time (frames),carrier\n0,900M\n", "line 1: the column `time (frames)` is not understood"),
        ("sample,carrier\n", "no hops"),
        ("PK\x03\x04", "save it as CSV"),
    ] {
        hops(contents)
            .ends(2, &format!("hops.csv: {}", if message.starts_with("line") { message } else { "" }))
            .ends(2, message);
    }
}

#[test]
fn profiles_in_any_dress_give_the_same_rays() {
    let clean = Folder::new().ok("rays --sinusoids 3 --delays 0,1.5us --powers 0,-3.5 --k-factor 6").stdout;
    let forms = [
        ("p.toml", "[[tap]]\ndelay = 0\npower = 0\nk-factor = 6\n[[tap]]\ndelay = 1.5e-6\npower = -3.5\n"),
        (
            "p.TOML",
            "# Site 3\nVersion =\u{a0}1\n\n[[Tap]]\nDelay = '0 ns'\nPOWER = '0 dB'\nk_factor = '6dB'\n[[Tap]]\nDelay = '1.5 µs'\nPOWER = '-3.5'\nspectrum = 'Jakes'\n",
        ),
        ("p.csv", "Site 3\nTap;Excess delay (µs);Relative power [dB];K-factor\n1;0;0;6\n2;1,5;-3,5;\n"),
    ];
    for (name, text) in forms {
        encodings(text)
            .iter()
            .for_each(|contents| assert_eq!(rays(name, contents).ends(0, "").stdout, clean, "{text}"));
    }
}

#[test]
fn a_unit_that_stands_where_it_does_not_count_gets_a_warning() {
    hops("All times are in ms\ntime,carrier\n0,900M\n5,901M\n").ends(0, "line 1 mentions ms, but the time has no unit");
    hops("time,unit,carrier\n0,ms,900M\n5,ms,901M\n").ends(0, "line 2 mentions ms");
    for text in
        ["Dwell 5 ms, 900 MHz band\ntime,carrier\n0,9e8\n5,9e8\n", "Times in ms\ntime,carrier\n0,900M\n5ms,901M\n"]
    {
        assert_eq!(hops(text).ends(0, "").stderr, "");
    }
}

#[test]
fn linear_powers_are_shares_where_the_table_says_so() {
    for text in [
        "Delay (us),Power (linear)\n0,0.6\n1,0.3\n2,0.1\n",
        "delay_us,power_mW\n0,6\n1,3e0\n2,1 mW\n",
        "Delay;Power\nµs;%\n0;60\n1;30 %\n2;10\n",
        "delay_us,Power (%),K (linear)\n0,60,0\n1,30,0\n2,10,0\n",
    ] {
        let ran = rays("p.csv", text).ends(0, "");
        let mut shares = [0.0; 3];
        for ray in ran.json()["rays"].as_array().unwrap() {
            shares[ray["tap"].as_u64().unwrap() as usize] += ray["amplitude"].as_f64().unwrap().powi(2);
        }
        shares.into_iter().zip([0.6, 0.3, 0.1]).for_each(|(share, expected)| assert_near(share, expected, 1e-12));
        assert_eq!(ran.stderr, "");
    }
    rays("p.csv", "delay_us,power (linear)\n0,1\n1,-3\n").ends(2, "line 3: `-3` is negative");
    rays("p.csv", "delay_us,gain (linear)\n0,1\n").ends(2, "an amplitude or a power");
}

#[test]
fn bare_powers_that_look_linear_get_a_warning() {
    for (powers, looks_linear) in [
        (["0.6", "0.3", "0.1"], true),
        (["1", "0", "0.5"], true),
        (["60", "30", "10"], true),
        (["0.6dB", "0.3dB", "0.1dB"], false),
        (["0", "-3", "-0.5"], false),
        (["0", "0", "0"], false),
        (["3", "0", "0"], false),
    ] {
        let each = |form: fn(usize, &str) -> String| {
            powers.iter().enumerate().map(|(at, power)| form(at, power)).collect::<String>()
        };
        for ran in [
            rays("p.csv", format!("delay_us,power\n{}", each(|at, power| format!("{at},{power}\n")))),
            rays("p.toml", each(|at, power| format!("[[tap]]\ndelay = '{at}us'\npower = '{power}'\n"))),
            Folder::new().run(&format!("rays --delays 0,1us,2us --powers {}", powers.join(","))),
        ] {
            assert_eq!(ran.ends(0, "").stderr.matches("look linear").count(), usize::from(looks_linear), "{powers:?}");
        }
    }
    let folder = Folder::new();
    folder.write("p.csv", "delay_us,power\n0,0.6\n1,0.4\n");
    folder.run("profiles p.csv").ends(0, "p.csv: the powers look linear");
}

#[test]
fn a_wrong_profile_gets_its_line_and_cause() {
    for (contents, message) in [
        ("[[tap]]\ndelay = 0\npowr = 0\n", "line 3: unknown key `powr`; did you mean `power`?"),
        ("[[tap]]\ndelay = 0\npower = 0\n[[tap]]\ndelay = -1\npower = 0\n", "line 4: delay -1 s is not between 0"),
        ("[[tap]]\ndelay = '1,5 us'\npower = 0\n", "line 2: `1,5 us` is not a time"),
        ("[[tap]]\ndelay = 0\npower = nan\n", "line 3: `nan` is not a level"),
        ("[[tap]]\ndelay = 1us\n", "line 2: not valid TOML"),
        (
            "[[tap]]\ndelay = 0\npower = 0\nspread = { decay = '1us', from = '2us', to = '1us' }\n",
            "not clearly after its start",
        ),
        ("[[tap]]\ndelay = 0\npower = 0\nspread = { width = '1us', to = '2us' }\n", "line 4: a spread needs either"),
        ("[[tap]]\ndelay = 0\npower = 0\nspread = { width = 0 }\n", "width 0 s is not above 0"),
        ("version = 3\n", "format version is 3, and this hopfade reads versions 1 to 2"),
        ("", "no [[tap]]"),
    ] {
        rays("p.toml", contents).ends(2, message);
    }
    rays("p.toml", vec![b' '; 2 << 20]).ends(2, "limit of 1 MiB");
}

#[test]
fn every_printed_profile_reads_back_as_itself() {
    let folder = Folder::new();
    let listed = folder.ok("profiles").text();
    for name in hopfade::Profile::names() {
        assert!(listed.contains(&format!("\n{name} ")));
        let from_file = rays("p.toml", folder.ok(&format!("profiles {name}")).stdout).ends(0, "").json();
        let built_in = folder.ok(&format!("rays --sinusoids 3 --profile {name}")).json();
        let numbers = |rays: &serde_json::Value| -> Vec<f64> {
            rays["rays"]
                .as_array()
                .unwrap()
                .iter()
                .flat_map(|ray| ray.as_object().unwrap().values().map(|value| value.as_f64().unwrap()))
                .collect()
        };
        assert_eq!(numbers(&from_file).len(), numbers(&built_in).len());
        numbers(&from_file)
            .iter()
            .zip(numbers(&built_in))
            .for_each(|(&read, own)| assert_near(read, own, 1e-13 * own.abs()));
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn any_hop_list_survives_a_european_spreadsheet(steps in prop::collection::vec((1..100_000_u64, 1..6_000_000_u64), 1..15)) {
        let (mut clean, mut saved, mut sample) = (String::from("sample,carrier_hz\n"), String::from("Sample;Carrier (MHz)\r\n"), 0);
        for (step, kilohertz) in steps {
            sample += step;
            clean += &format!("{sample},{kilohertz}000\n");
            saved += &format!("{sample};{},{:03}\r\n", kilohertz / 1000, kilohertz % 1000);
        }
        prop_assert_eq!(hops(saved).text(), clean);
    }
}
