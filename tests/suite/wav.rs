//! WAV files as recorders leave them. hound is the reference for the forms that it knows.

use hopfade::Complex32;
use hound::{SampleFormat, WavReader, WavSpec, WavWriter};
use proptest::prelude::*;

use crate::support::*;

/// Three samples of 16 bits.
const DATA: [u8; 12] = [0, 64, 0, 128, 0, 32, 0, 0, 0, 192, 0, 16];

fn samples() -> Vec<Complex32> {
    vec![Complex32::new(0.5, -1.0), Complex32::new(0.25, 0.0), Complex32::new(-0.5, 0.125)]
}

fn sized(id: &[u8], size: u32, body: &[u8]) -> Vec<u8> {
    [id, &size.to_le_bytes(), body].concat()
}

fn chunk(id: &[u8], body: &[u8]) -> Vec<u8> {
    sized(id, body.len() as u32, body)
}

fn format(tag: u16, channels: u16, bits: u16, extensible: bool) -> Vec<u8> {
    let frame = channels * bits / 8;
    let words = |words: &[u16]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    let rates = [48_000, 48_000 * u32::from(frame)].map(u32::to_le_bytes).concat();
    let mut body = [words(&[if extensible { 0xFFFE } else { tag }, channels]), rates, words(&[frame, bits])].concat();
    if extensible {
        body.extend(words(&[22, bits, 3, 0, tag, 0, 0, 0x10, 0x80, 0xAA00, 0x3800, 0x719B]));
    }
    chunk(b"fmt ", &body)
}

fn stereo() -> Vec<u8> {
    format(1, 2, 16, false)
}

fn riff(chunks: &[Vec<u8>]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE".to_vec(), chunks.concat()].concat())
}

/// 16-bit stereo at 48 kS/s.
pub fn plain(data: &[u8]) -> Vec<u8> {
    riff(&[stereo(), chunk(b"data", data)])
}

/// Reads the file by name and from a pipe, and expects the samples, with a warning or none.
#[track_caller]
fn assert_reads(file: &[u8], expected: &[Complex32], warning: &str) {
    let folder = Folder::new();
    folder.write("a.wav", file);
    assert_eq!(folder.ok("info a.wav --json").json()["samples"], expected.len());
    let options = "- --profile none --out-format cf32 --quiet";
    for ran in [folder.run(&format!("run a.wav {options}")), folder.pipe(&format!("run - {options}"), file, 7)] {
        let ran = ran.ends(0, warning);
        assert_eq!(
            (from_bytes(&ran.stdout), ran.stderr.is_empty()),
            (expected.to_vec(), warning.is_empty()),
            "{}",
            ran.stderr
        );
    }
}

#[test]
fn a_size_that_was_never_filled_in_is_read_to_the_end() {
    for size in [0, 0xFFFF_FFFF, 0x7FFF_F000] {
        assert_reads(&riff(&[stereo(), sized(b"data", size, &DATA)]), &samples(), "read to the end");
    }
    assert_reads(&riff(&[stereo(), sized(b"data", 400, &DATA)]), &samples(), "cut short");
}

#[test]
fn a_sound_size_is_kept_to() {
    let list = chunk(b"LIST", b"INFOISFT\x04\0\0\0abc\0");
    assert_reads(&riff(&[stereo(), chunk(b"data", &DATA), list.clone()]), &samples(), "");
    assert_reads(&[plain(&DATA), vec![0; 5000]].concat(), &samples(), "");
    assert_reads(&riff(&[stereo(), chunk(b"data", &[]), list]), &[], "no samples");
    assert_reads(&[plain(&DATA), vec![0x85; 40]].concat(), &samples(), "40 bytes follow");
}

#[test]
#[cfg(unix)]
fn a_size_that_wrapped_at_4_gib_is_read_in_full() {
    use std::fs::File;
    use std::io::{Seek, SeekFrom, Write};

    let folder = Folder::new();
    // Sparse, so it takes no room.
    let mut file = File::create(folder.path("big.wav")).unwrap();
    file.write_all(&riff(&[stereo(), sized(b"data", 12, &[])])).unwrap();
    file.seek(SeekFrom::Current(1 << 32)).and_then(|_| file.write_all(&DATA)).unwrap();
    assert_eq!(folder.run("info big.wav --json").ends(0, "wrapped").json()["samples"], (1 << 30) + 3);
    assert_eq!(folder.decoded(&format!("big.wav --skip {}", 1 << 30)), samples());

    // What would pass 4 GiB is written as RF64, whose sizes a pipe gets first.
    let mut running = folder.spawn("run big.wav - --profile none");
    let mut header = [0; 80];
    std::io::Read::read_exact(running.child().stdout.as_mut().unwrap(), &mut header).unwrap();
    let sizes = [(1_u64 << 32) + 12 + 72, (1 << 32) + 12, (1 << 30) + 3].map(u64::to_le_bytes).concat();
    let expected = [
        sized(b"RF64", u32::MAX, b"WAVE"),
        chunk(b"ds64", &[sizes, vec![0; 4]].concat()),
        stereo(),
        sized(b"data", u32::MAX, &[]),
    ];
    assert_eq!(header.to_vec(), expected.concat());
}

#[test]
fn rf64_and_bw64_take_their_size_from_ds64() {
    for magic in [b"RF64", b"BW64"] {
        let ds64 = chunk(b"ds64", &[[0, 12, 3].map(u64::to_le_bytes).concat(), vec![0; 4]].concat());
        let chunks = [
            b"WAVE".to_vec(),
            ds64,
            chunk(b"JUNK", &[0; 6]),
            stereo(),
            sized(b"data", u32::MAX, &DATA),
            chunk(b"LIST", b"INFO"),
        ];
        assert_reads(&sized(magic, u32::MAX, &chunks.concat()), &samples(), "");
    }
}

#[test]
fn every_data_chunk_of_a_kiwisdr_file_is_read() {
    let kiwi = chunk(b"kiwi", &[9; 10]);
    let start =
        [stereo(), kiwi.clone(), chunk(b"data", &DATA[..4]), kiwi.clone(), chunk(b"data", &DATA[4..8]), kiwi].concat();
    assert_reads(&riff(&[start.clone(), chunk(b"data", &DATA[8..])]), &samples(), "");
    assert_reads(&riff(&[start, sized(b"data", 2048, &DATA[8..])]), &samples(), "cut short");
}

#[test]
fn odd_chunks_are_passed_with_or_without_their_pad() {
    for pad in [&b"\0"[..], b" ", b""] {
        assert_reads(&riff(&[stereo(), chunk(b"note", b"odd"), pad.to_vec(), chunk(b"data", &DATA)]), &samples(), "");
    }
    assert_reads(&plain(&DATA[..11]), &samples()[..2], "last 3 bytes");
}

#[test]
fn the_carrier_comes_from_auxi_and_goes_into_the_output() {
    let binary = [vec![7; 32], 7_100_000_u32.to_le_bytes().to_vec(), vec![0; 128]].concat();
    let xml = r#"<?xml version="1.0"?><SDR-XML-Root><Definition RadioCenterFreq="10489550000"/></SDR-XML-Root>"#;
    let utf16: Vec<u8> = xml.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (body, carrier_hz) in [(binary, 7.1e6), (xml.into(), 10_489.55e6), (utf16, 10_489.55e6)] {
        let folder = Folder::new();
        folder.write("a_1MHz.wav", riff(&[stereo(), chunk(b"auxi", &body), chunk(b"data", &DATA)]));
        folder.ok("run a_1MHz.wav b.wav --profile none");
        assert_eq!(folder.ok("info b.wav --json").json()["carrier_hz"], carrier_hz);
        folder.pipe("run - c.wav", &folder.read("b.wav"), 999).ends(0, &format!("add --carrier {carrier_hz}"));
        // SDR programs take the samples from byte 44.
        assert_eq!(folder.read("b.wav")[8..56], plain(&DATA)[8..]);
        assert_eq!(WavReader::open(folder.path("b.wav")).unwrap().len(), 6);
    }
}

#[test]
fn every_sample_type_gives_the_same_signal_and_is_kept() {
    let values = [0.5, -1.0, 0.25, 0.0, -0.5, 0.125];
    for (tag, bits) in [(1, 8), (1, 16), (1, 24), (1, 32), (3, 32), (3, 64)] {
        let word = |value: f64| match (tag, bits) {
            (1, 8) => vec![(value * 128.0 + 128.0) as u8],
            (1, _) => ((value * 2_f64.powi(31)) as i32).to_le_bytes()[4 - usize::from(bits / 8)..].to_vec(),
            (_, 32) => (value as f32).to_le_bytes().to_vec(),
            _ => value.to_le_bytes().to_vec(),
        };
        let data = values.map(word).concat();
        for extensible in [false, true] {
            let file = riff(&[format(tag, 2, bits, extensible), chunk(b"data", &data)]);
            assert_reads(&file, &samples(), "");
            let written = Folder::new().pipe("run - - --profile none", &file, 999).ends(0, "").stdout;
            assert!(written.starts_with(b"RIFF") && written.ends_with(&data));
            assert_reads(&written, &samples(), "read to the end");
        }
    }
}

#[test]
fn a_wav_by_another_name_is_read_as_wav_and_another_file_is_not() {
    let folder = Folder::new();
    for name in ["a.raw", "a.cu8"] {
        folder.write(name, plain(&DATA));
        assert_eq!(folder.decoded(name), samples());
    }
    assert_eq!(folder.ok("run a.raw - --in-format cs16 --profile none --quiet").stdout, DATA);
    folder.run("info a.raw --in-format raw:cs16").ends(0, "starts with a WAV header");
    folder.write("b.wav", DATA);
    folder.run("info b.wav").ends(1, "not a WAV file");
    folder.write("c.wav", riff(&[format(7, 1, 8, false), chunk(b"data", &DATA)]));
    folder.run("info c.wav").ends(1, "not PCM or float");
}

#[test]
fn more_than_two_channels_need_a_choice() {
    let folder = Folder::new();
    folder.write("a.wav", riff(&[format(1, 3, 16, true), chunk(b"data", &DATA)]));
    folder.run("info a.wav").ends(2, "--in-channel 0 to 2");
    assert_eq!(folder.ok("run a.wav - --in-channel 2 --profile none --out-format rs16").stdout, [0, 32, 0, 16]);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn what_hound_writes_comes_back_to_hound_unchanged(
        bits in prop::sample::select(&[8_u16, 16, 24, 32][..]),
        channels in 1..=2_u16,
        sample_rate in 1..100_000_000_u32,
        values in prop::collection::vec(any::<i32>(), 0..400),
    ) {
        let folder = Folder::new();
        let spec = WavSpec { channels, sample_rate, bits_per_sample: bits, sample_format: SampleFormat::Int };
        // An f32 keeps 24 bits.
        let values: Vec<i32> = values[..values.len() / usize::from(channels) * usize::from(channels)].iter().map(|value| (value & !0xFF) >> (32 - bits)).collect();
        let mut writer = WavWriter::create(folder.path("a.wav"), spec).unwrap();
        values.iter().for_each(|&value| writer.write_sample(value).unwrap());
        writer.finalize().unwrap();
        folder.pipe("run - b.wav --profile none --carrier 7M", &folder.read("a.wav"), 33).ends(0, "");
        let reader = WavReader::open(folder.path("b.wav")).unwrap();
        prop_assert_eq!(reader.spec(), spec);
        prop_assert_eq!(reader.into_samples().collect::<Result<Vec<i32>, _>>().unwrap(), values);
    }
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn a_mangled_header_is_read_as_counted_or_refused_by_name(changes in prop::collection::vec((0..90_usize, any::<u8>()), 1..4), len in 0..200_usize) {
        let mut file = riff(&[chunk(b"JUNK", &[0; 4]), format(1, 2, 16, true), chunk(b"data", &DATA), chunk(b"auxi", &[1; 40])]);
        changes.iter().for_each(|&(at, byte)| file[at] = byte);
        file.truncate(len.max(len * 2));
        let folder = Folder::new();
        folder.write("a.wav", file);
        let info = folder.run("info a.wav --json");
        if info.code == Some(0) {
            prop_assert_eq!(&info.json()["samples"], folder.decoded("a.wav --rate 8k").len());
        } else {
            prop_assert!(matches!(info.code, Some(1 | 2)) && info.stderr.starts_with("error: a.wav: "), "{}", info.stderr);
        }
    }
}
