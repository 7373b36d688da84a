//! `.npy`, `.sdriq`, `.wv` and `.iq.tar`. `tests/reference_readers.py` holds them to NumPy and RsWaveform.

use hopfade::Complex32;
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::recordings::*;
use crate::support::*;

/// Exact in every type.
fn samples() -> Vec<Complex32> {
    vec![Complex32::new(0.5, -1.0), Complex32::new(0.25, 0.0), Complex32::new(-0.5, 0.125)]
}

fn floats(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// The file is `a`, so that only its contents can say what it is.
fn holding(file: &[u8]) -> Folder {
    let folder = Folder::new();
    folder.write("a", file);
    folder
}

fn facts(folder: &Folder, name: &str) -> Value {
    let info = folder.ok(&format!("info {name} --json")).json();
    json!([info["format"], info["sample_rate"], info["carrier_hz"], info["samples"]])
}

fn piped(file: &[u8], options: &str) -> Ran {
    Folder::new().pipe(&format!("run - - --profile none --out-format cf32 --quiet {options}"), file, 7)
}

#[test]
fn every_layout_of_a_numpy_signal_gives_the_same_samples() {
    let (complex, apart) = (to_bytes(&samples()), floats(&[0.5, 0.25, -0.5, -1.0, 0.0, 0.125]));
    let doubles: Vec<u8> =
        samples().iter().flat_map(|x| [x.re, x.im]).flat_map(|x| f64::from(x).to_be_bytes()).collect();
    let shorts = integers(&samples(), 32768.0, 2);
    for (descr, fortran_order, shape, data) in [
        ("'<c8'", false, "(3,)", &complex),
        ("'<c8'", false, "(3L, 1L)", &complex),
        ("'<c8'", true, "(1, 3)", &complex),
        ("'<c8'", false, "(1, 3, 1)", &complex),
        ("'>c16'", false, "(3,)", &doubles),
        ("'<f4'", false, "(3, 2)", &complex),
        ("'<f4'", true, "(2, 3)", &complex),
        ("'<f4'", true, "(3, 2)", &apart),
        ("'<f4'", false, "(2, 3)", &apart),
        ("'<i2'", false, "(3, 2)", &shorts),
        ("[('re', '<i2'), ('im', '<i2')]", false, "(3,)", &shorts),
    ] {
        let folder = holding(&npy(descr, fortran_order, shape, data));
        assert_eq!(facts(&folder, "a"), json!(["npy", null, null, 3]), "{descr} {shape}");
        assert_eq!(folder.decoded("a --rate 1M"), samples(), "{descr} {shape}");
        assert_eq!(folder.decoded("a --rate 1M --skip 2 --swap-iq"), [Complex32::new(0.125, -0.5)], "{descr} {shape}");
    }
    piped(&npy("'<f4'", false, "(2, 3)", &apart), "--rate 1M").ends(2, "name its file");

    let antennas = holding(&npy("'<c8'", false, "(2, 3)", &[vec![0; 24], complex].concat()));
    antennas.run("info a").ends(2, "--in-channel 0 to 1");
    antennas.run("info a --in-channel 0,1").ends(2, "have I and Q already");
    assert_eq!(antennas.decoded("a --rate 1M --in-channel 1"), samples());
}

#[test]
fn an_array_that_is_no_signal_is_refused_by_its_type_or_shape() {
    for (descr, shape, message) in [
        ("'|O'", "(3,)", "the type `|O`"),
        ("'<i8'", "(3,)", "astype('complex64')"),
        ("[('time', '<f4'), ('volts', '<f4')]", "(3,)", "not a sample type"),
        ("'<c8'", "(2, 2, 2)", "the shape [2, 2, 2]"),
        ("'<c8'", "(1000, 1024)", "1 to 256 channels"),
        ("'<c8'", "(-3,)", "not a list of whole numbers"),
    ] {
        holding(&npy(descr, false, shape, &[0; 64])).run("info a").ends(1, message);
    }
    holding(&npy("'<c8'", false, "(3,)", &[0; 64])).run("info a").ends(0, "40 bytes follow the first array");
}

#[test]
fn numpy_output_is_floats_with_the_true_length() {
    let folder = Folder::new();
    let (shorts, expected) = (integers(&samples(), 32768.0, 2), npy("'<c8'", false, "(3,)", &to_bytes(&samples())));
    folder.write("in.cs16", &shorts);
    folder.ok("run in.cs16 a.npy --rate 1M --profile none");
    folder.pipe("run - b.npy --in-format cs16 --rate 1M --profile none", &shorts, 5).ends(0, "");
    let through_a_pipe = folder.ok("run in.cs16 - --rate 1M --profile none --out-format npy").stdout;
    assert_eq!([&folder.read("a.npy"), &folder.read("b.npy"), &through_a_pipe], [&expected; 3]);

    folder.ok("run in.cs16 real.npy --in-format rs16 --rate 8k --profile none");
    assert_eq!(folder.read("real.npy"), npy("'<f4'", false, "(6,)", &to_bytes(&samples())));
    folder.pipe("run - - --in-format cs16 --rate 1M --out-format npy", &shorts, 5).ends(2, "name a file");
    folder.run("run in.cs16 c.npy --rate 1M --out-format cs16").ends(2, "the nearest is cf32");
    folder.run("run in.cs16 c.sdriq --rate 1M").ends(2, "does not write them");
}

#[test]
fn a_doubled_sdriq_header_is_passed_and_a_damaged_one_refused() {
    // The header of 24-bit samples at 1 MS/s and 433.92 MHz, with the checksum that zlib gives.
    let header = sdriq_header(1_000_000, 433_920_000, 24);
    assert_eq!(header[28..], 0x270F_0329_u32.to_le_bytes());
    let folder = holding(&[header.clone(), header.clone(), integers(&samples(), 8_388_608.0, 4)].concat());
    assert_eq!(facts(&folder, "a"), json!(["sdriq", 1e6, 433.92e6, 3]));
    assert_eq!(folder.decoded("a"), samples());
    assert_eq!(folder.ok("run a - --profile none").stdout, integers(&samples(), 2_147_483_648.0, 4));

    folder.write("b.sdriq", [&[7], &header[1..], &[0; 8]].concat());
    folder.run("info b.sdriq").ends(1, "checksum of its header is wrong");
    holding(&sdriq_header(1000, 0, 12)).run("info a").ends(1, "samples of 12 bits");
}

#[test]
fn a_waveforms_tags_may_come_in_any_order_and_hold_any_bytes() {
    let data = integers(&[Complex32::new(1.0, -1.0)], 32767.0, 2);
    let expected = [Complex32::new(1.0, -1.0)];
    for file in [
        wv("{CLOCK:0.35e+08}{CONTROL LIST WIDTH4-16:#}{WAVEFORM-1:#}}\r\n{MARKER LIST 1: 0:1;32:0}", &data),
        [wv("{SAMPLES:1}", &data), b"{CLOCK: 35000000}".to_vec()].concat(),
        [b"{TYPE: SMU-MWV, 837236424}{CLOCK:1}{MWV_SEGMENT_CLOCK:35e6,35e6}{WAVEFORM-5: #", &data[..], b"}"].concat(),
    ] {
        let folder = holding(&file);
        assert_eq!(facts(&folder, "a"), json!(["wv", 35e6, null, 1]));
        assert_eq!(folder.decoded("a"), expected);
    }
    for (file, message) in [
        (&b"{TYPE:SMU-WV}{WWAVEFORM-5:#abcd}"[..], "encrypted"),
        (b"{TYPE:SMU-DL}{DATA LIST-2:#a}", "`SMU-DL` is not SMU-WV"),
        (b"{TYPE:SMU-MWV}{MWV_SEGMENT_CLOCK:1e6,2e6}{WAVEFORM-5:#abcd}", "different rates"),
        (b"{TYPE:SMU-WV}{WAVEFORM-5:#abcdefgh}", "does not end where its length says"),
        (b"{TYPE:SMU-WV}{CLOCK:fast}{WAVEFORM-5:#abcd}", "its CLOCK tag: `fast`"),
        (b"{TYPE:SMU-WV}{CLOCK:1e6}", "no WAVEFORM tag"),
    ] {
        holding(file).run("info a").ends(1, message);
    }
}

#[test]
fn a_written_waveform_states_its_rate_length_and_level() {
    let input = [Complex32::new(0.0, -1.0), Complex32::new(0.6, 0.8), Complex32::ZERO, Complex32::ZERO];
    let folder = Folder::with(&input);
    let options = "--rate 30.72M --profile none --gain -6.0206";
    folder.ok(&format!("run in.cf32 a.wv {options}"));
    folder.pipe(&format!("run - b.wv --in-format cf32 {options}"), &folder.read("in.cf32"), 3).ends(0, "");
    let file = folder.read("a.wv");
    assert_eq!(file, folder.read("b.wv"));
    let text = String::from_utf8_lossy(&file);
    assert!(text.starts_with("{TYPE:SMU-WV}") && text.contains("{CLOCK:30720000}{SAMPLES:4}"), "{text}");
    let (rms_db, peak_db) =
        text.split_once("{LEVEL OFFS:").unwrap().1.split_once('}').unwrap().0.split_once(',').unwrap();
    // Half a step in 16383 is 0.0003 dB.
    assert_near(rms_db.parse().unwrap(), 6.0206 + 3.0103, 1e-3);
    assert_near(peak_db.parse().unwrap(), 6.0206, 1e-3);

    folder.run("run in.cf32 c.wv --rate 1M --profile none").ends(0, "clipping  none");
    assert!(folder.read("c.wv").ends_with(&[b"{WAVEFORM-17:#", &integers(&input, 32767.0, 2)[..], b"}"].concat()));
    folder.run("run in.cf32 - --rate 1M --out-format wv").ends(2, "name a file");
}

#[test]
fn an_iq_tar_gives_volts_in_every_format() {
    let scaled = |volts: f64| format!("<ScalingFactor unit=\"V\">{volts}</ScalingFactor>");
    let carrier = "<UserData><RohdeSchwarz><SpectrumAnalyzer><CenterFrequency unit=\"Hz\">13250000000.0\
                   </CenterFrequency></SpectrumAnalyzer></RohdeSchwarz></UserData>";
    let folder = holding(&iq_tar(3, "complex", "float32", carrier, &to_bytes(&samples())));
    assert_eq!(facts(&folder, "a"), json!(["iq.tar", 32e6, 13.25e9, 3]));
    piped(&folder.read("a"), "").ends(1, "name its file");

    let polar: Vec<f32> = samples().iter().flat_map(|sample| [sample.norm() / 4.0, sample.arg()]).collect();
    let folder = holding(&iq_tar(3, "polar", "float32", &scaled(4.0), &floats(&polar)));
    assert!(error_db(&folder.decoded("a"), &samples()) < -130.0);

    // Volts may pass full scale, so integers are not kept.
    let folder = holding(&iq_tar(1, "real", "int16", &scaled(0.5), &[10, 0]));
    assert_eq!(folder.ok("run a - --profile none").stdout, floats(&[5.0]));

    let channels = "<NumberOfChannels>2</NumberOfChannels>";
    let interleaved: Vec<Complex32> = samples().into_iter().flat_map(|sample| [Complex32::ZERO, sample]).collect();
    let planar =
        (format!("{channels}<Name>Python iq.tar Writer</Name>"), [vec![Complex32::ZERO; 3], samples()].concat());
    for (elements, data) in [(channels.into(), interleaved), planar] {
        let folder = holding(&iq_tar(3, "complex", "float32", &elements, &to_bytes(&data)));
        assert_eq!(folder.decoded("a --in-channel 1"), samples());
    }
    holding(&iq_tar(1, "complex", "int12", "", &[0; 8])).run("info a").ends(1, "DataType `int12`");
    holding(&iq_tar(1, "complex", "int8", &scaled(0.0), &[0; 2])).run("info a").ends(1, "ScalingFactor");
    holding(&iq_tar(1, "complex", "int8", "<open>", &[0; 2])).run("info a").ends(1, "not valid XML");
}

#[test]
#[cfg(unix)]
fn a_header_that_claims_more_than_the_file_holds_is_refused_without_the_memory() {
    let mut long_member = iq_tar(1, "complex", "int8", "", &[0; 2]);
    let mut header = tar::Header::from_byte_slice(&long_member[..512]).clone();
    header.set_size(8_000_000_000);
    header.set_cksum();
    long_member[..512].copy_from_slice(header.as_bytes());
    for (file, message) in [
        (npy("'<c8'", false, "(4,)", &[0; 31]), "claims 32 bytes, and only 31 follow"),
        (npy("'<c8'", false, "(1000000000,)", &[0; 8]), "claims 8000000000 bytes"),
        (npy("'<c16'", false, "(18446744073709551615, 2)", &[0; 8]), "only 8 follow"),
        (b"\x93NUMPY\x02\x00\xFF\xFF\xFF\xFF{}".to_vec(), "claims to be 4294967295 bytes long"),
        (b"{TYPE:SMU-WV}{WAVEFORM-8000000001:#abcd}".to_vec(), "claims 8000000000 bytes"),
        (wv("{EMPTYTAG-8000000001:#}", &[0; 4]), "claims 8000000000 bytes"),
        (wv("{SAMPLES:2000000000}", &[0; 4]), "claims 2000000000 samples"),
        (iq_tar(1_000_000_000, "complex", "float32", "", &[0; 8]), "claims 1000000000 samples"),
        (long_member, "cut short"),
    ] {
        crate::failures::shell(&holding(&file), "ulimit -v 500000; \"$0\" run a out.cf32 --rate 1M").ends(1, message);
    }
    // A pipe's length is known only at its end.
    piped(&npy("'<c8'", false, "(1000000000,)", &[0; 8]), "--rate 1M").ends(0, "cut short");
}

/// The samples in each format, with the scale that it stores them at.
fn in_every_format(signal: &[Complex32], rate_hz: u32) -> [(Vec<u8>, f64); 6] {
    let (count, [shorts, longs]) =
        (signal.len(), [(32768.0, 2), (8_388_608.0, 4)].map(|(scale, bytes)| integers(signal, scale, bytes)));
    let volts = "<ScalingFactor unit=\"V\">1.1920928955078125e-7</ScalingFactor>";
    [
        (npy("'<c8'", false, &format!("({count},)"), &to_bytes(signal)), 1.0),
        (npy("'<i2'", false, &format!("({count}, 2)"), &shorts), 1.0),
        ([sdriq_header(rate_hz, 1 << 33, 16), shorts.clone()].concat(), 1.0),
        ([sdriq_header(rate_hz, 0, 24), longs.clone()].concat(), 1.0),
        (wv(&format!("{{CLOCK:{rate_hz}}}{{SAMPLES:{count}}}"), &shorts), 32767.0 / 32768.0),
        (iq_tar(count as u64, "complex", "int32", volts, &longs), 1.0),
    ]
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn any_signal_comes_back_from_every_format(parts in prop::collection::vec((-32767..=32767_i16, -32767..=32767_i16), 1..300), rate_hz in 1_000..u32::MAX) {
        let signal: Vec<Complex32> = parts.iter().map(|&(re, im)| Complex32::new(re.into(), im.into()) / 32768.0).collect();
        for (file, scale) in in_every_format(&signal, rate_hz) {
            let folder = holding(&file);
            let read = folder.decoded("a --rate 1M");
            prop_assert_eq!(integers(&read, 32768.0 * scale, 2), integers(&signal, 32768.0, 2));
            if !file.starts_with(b"File.xml") {
                prop_assert_eq!(&from_bytes(&piped(&file, "--rate 1M").ends(0, "").stdout), &read);
            }
            folder.ok("run a b.wv --rate 1M --profile none");
            prop_assert!(difference(&folder.decoded("b.wv"), &read).iter().all(|error| error.norm() < 0.75 / 32767.0));
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_mangled_file_is_read_as_counted_or_refused_by_name(
        format in 0..6_usize,
        changes in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 0..3),
        cut in prop::option::weighted(0.3, any::<prop::sample::Index>()),
    ) {
        let mut file = in_every_format(&samples(), 48_000)[format].0.clone();
        let telling: Vec<usize> = (0..file.len()).filter(|&at| file[at] != 0).collect();
        changes.iter().for_each(|(at, byte)| file[*at.get(&telling)] = *byte);
        file.truncate(cut.map_or(file.len(), |cut| *cut.get(&telling)));
        let folder = holding(&file);
        let info = folder.run("info a --json --rate 1M");
        if info.code == Some(0) {
            prop_assert_eq!(&info.json()["samples"], folder.decoded("a --rate 1M").len());
        } else {
            prop_assert!(matches!(info.code, Some(1 | 2)) && info.stderr.starts_with("error: a: "), "{}", info.stderr);
        }
    }
}
