//! A file is known by its first bytes: a header is followed, anything else is named, and samples are left alone.

use proptest::prelude::*;

use crate::support::recordings::*;
use crate::support::*;

/// Runs on the file by a name that says cu8, with and without the option, and on a pipe.
fn every_way(file: &[u8]) -> [Ran; 3] {
    let folder = Folder::new();
    folder.write("a.cu8", file);
    let options = "- --rate 1M --profile none --quiet";
    [
        folder.run(&format!("run a.cu8 {options}")),
        folder.run(&format!("run a.cu8 {options} --in-format cu8")),
        folder.pipe(&format!("run - {options} --in-format cu8"), file, 5),
    ]
}

#[test]
fn what_is_not_samples_is_named_and_refused_unless_raw_is_spelled_out() {
    let binary = |start: &[u8]| [start, &[0x85; 100]].concat();
    let csv: String = (0..200).map(|index| format!("{}, {}\n", index * 7 - 500, 300 - index)).collect();
    let utf16 = format!("\u{feff}{csv}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (file, name, command) in [
        (binary(b"\x1F\x8B\x08\x00"), "gzip", "gzip -dc"),
        (binary(b"\x1F\x8B\x08\x08"), "gzip", "gzip -dc"),
        (binary(b"\xFD7zXZ\x00"), "xz", "xz -dc"),
        (binary(b"BZh91AY&SY"), "bzip2", "bzip2 -dc"),
        (binary(b"\x28\xB5\x2F\xFD"), "zstd", "zstd -dc"),
        (binary(b"PK\x03\x04\x2D\x00"), "zip", "unzip"),
        (binary(b"MATLAB 5.0 MAT-file, Platform: posix"), "MATLAB", "loadmat"),
        (binary(b"\x89HDF\r\n\x1A\n"), "HDF5", "h5py"),
        (binary(b"fLaC\x00\x00\x00\x22"), "FLAC", "sox"),
        (binary(b"FORM\x00\x01\x02\x03AIFF"), "AIFF", "sox"),
        (binary(b"OggS\x00\x02"), "Ogg", "sox"),
        (binary(b"ID3\x04\x00"), "ID3", "sox"),
        (binary(b"riff\x2E\x91\xCF\x11\xA5\xD6\x28\xDB\x04\xC1\x00\x00"), "Wave64", "sox"),
        (binary(b"\x09\x07\x02\x00\x04strt"), "File Meta Sink", "File Meta Source"),
        (binary(b"ZIQ_\x01\x10\x80\x8D\x5B\x00"), "SatDump", ""),
        (binary(b"BLUEEEEIEEEI\x00\x00"), "MIDAS", "sigmf_convert"),
        (binary(&0x2BF7_B95A_u64.to_le_bytes()), "KrakenSDR", ""),
        (binary(b"<?xml version=\"1.0\"?>"), "XML", ""),
        (binary(b"<DataFile offset=\"000002048\">"), "Tektronix", ""),
        (b"{\n  \"global\": {\"core:datatype\": \"cu8\"}\n}".to_vec(), "JSON", ""),
        (b"version https://git-lfs.example/spec/v1\n".to_vec(), "Git LFS", "git lfs pull"),
        (csv.clone().into(), "numbers written as text", "loadtxt"),
        (format!("I,Q\r\n{}", csv.replace('\n', "e-3\r\n")).into(), "numbers written as text", "loadtxt"),
        (csv.replace('\n', " ").into(), "numbers written as text", "loadtxt"),
        (b"0\n".repeat(300), "numbers written as text", "loadtxt"),
        (utf16, "numbers written as text", ""),
        (b"404: Not Found\n\n".to_vec(), "text", ""),
        (tar_of(&[("b.cu8", &[128; 100])]), "a tar ", ""),
    ] {
        for ran in every_way(&file) {
            assert!(ran.ends(1, name).ends(1, command).stdout.is_empty(), "{name}");
        }
        let forced = Folder::new().pipe("run - - --rate 1M --profile none --in-format raw:ru8", &file, 999);
        assert_eq!(forced.ends(0, "which was read as samples").stdout, file, "{name}");
    }
}

#[test]
fn the_command_that_converts_a_file_has_its_name() {
    let folder = Folder::new();
    for (name, command) in [
        ("packed_433.92M_250k.cu8.gz", "`gzip -dc packed_433.92M_250k.cu8.gz > packed_433.92M_250k.cu8`"),
        ("it's$x.cu8", r"`gzip -dc 'it'\''s$x.cu8' > 'unpacked_it'\''s$x.cu8'`"),
    ] {
        folder.write(name, b"\x1F\x8B\x08\x00\x00\x00");
        folder.run(&format!("run {name} out.cf32 --rate 1M --in-format cu8")).ends(1, command);
    }
    folder.write("a.sigmf-meta", r#"{"global": {"core:datatype": "cu8"}}"#);
    folder.write("a.sigmf-data", "version https://git-lfs.example/spec/v1\n");
    folder.run("info a").ends(1, "its data file: it holds a Git LFS pointer");
}

#[test]
fn a_header_is_followed_even_when_a_type_is_given() {
    let signal = [hopfade::Complex32::new(0.0, -1.0)];
    let shorts = integers(&signal, 32768.0, 2);
    for file in [
        crate::wav::plain(&shorts),
        npy("'<c8'", false, "(1,)", &to_bytes(&signal)),
        [sdriq_header(1000, 0, 16), shorts].concat(),
        wv("", &integers(&signal, 32767.0, 2)),
    ] {
        for ran in every_way(&file).into_iter().skip(1) {
            // One sample, of 16-bit integers or of floats.
            assert!(matches!(ran.ends(0, "--in-format was not used").stdout.len(), 4 | 8));
        }
        let folder = Folder::new();
        folder.write("a.bin", &file);
        assert_eq!(folder.decoded("a.bin --rate 1M --in-format cf32"), signal);
        assert_eq!(folder.ok("info a.bin --in-format raw:ru8 --json").json()["samples"], file.len());
    }
}

#[test]
fn samples_that_resemble_something_else_are_still_samples() {
    let noise = |start: &[u8]| [start, &[120, 131, 127, 140, 118, 125].repeat(100)].concat();
    let slow_wave = (0..600).map(|index| (80.0 + 40.0 * (f64::from(index) / 30.0).sin()) as u8).collect();
    for file in [
        noise(b"riff"),
        noise(b"BLUE"),
        noise(b"ID3x"),
        noise(b"BZhx"),
        noise(b"\x1F\x8B"),
        noise(b"{\"a\":["),
        slow_wave,
        b"5 ".repeat(300),
        b"5".repeat(600),
        vec![0; 600],
    ] {
        for ran in every_way(&file) {
            assert_eq!((ran.code, ran.stderr.as_str(), &ran.stdout), (Some(0), "", &file));
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn noise_of_any_level_and_offset_is_samples(centre: u8, spread in 1..=128_u8, draws in prop::collection::vec(any::<(u8, u8)>(), 600)) {
        let file: Vec<u8> = draws.iter().map(|(a, b)| centre.wrapping_add(a % spread).wrapping_sub(b % spread)).collect();
        let ran = Folder::new().pipe("run - - --rate 1M --profile none --quiet --in-format cu8", &file, 600);
        prop_assert_eq!((ran.stderr.as_str(), &ran.stdout), ("", &file));
    }
}

#[test]
fn an_output_that_is_named_as_packed_is_refused_with_the_pipe_that_packs_it() {
    let folder = Folder::with(&ones(10));
    folder
        .run("run in.cf32 out.cs16.gz --rate 1M")
        .ends(2, "`hopfade run IN - --out-format cs16 | gzip > out.cs16.gz`");
    folder.run("run in.cf32 out.zst --rate 1M").ends(2, "| zstd > out.zst`");
    assert_eq!(folder.names(), ["in.cf32"]);
}
