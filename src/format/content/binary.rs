//! The magic numbers of formats that hopfade does not read. Each takes at least 27 bits to match,
//! so that samples do not by chance.

use super::Foreign;

const SOX: &str = "convert it with `sox {file} converted.wav`";
const FFMPEG: &str = "convert it with `ffmpeg -i {file} converted.wav`";
const MATLAB: &str = "convert its variable NAME with `python3 -c \"import sys, numpy, scipy.io; \
    numpy.save('converted.npy', scipy.io.loadmat(sys.argv[1])['NAME'])\" {file}`";
const HDF5: &str = "convert its dataset NAME with `python3 -c \"import sys, numpy, h5py; \
    numpy.save('converted.npy', h5py.File(sys.argv[1])['NAME'][()])\" {file}`";

/// What a file starts with, what it then is, and the remedy.
const MAGIC: [(&[u8], &str, &str); 27] = [
    (b"\xFD7zXZ", "xz data", "unpack it with `xz -dc {file} > {unpacked}`"),
    (b"\x28\xB5\x2F\xFD", "zstd data", "unpack it with `zstd -dc {file} > {unpacked}`"),
    (b"\x04\x22\x4D\x18", "lz4 data", "unpack it with `lz4 -dc {file} > {unpacked}`"),
    (b"PK\x03\x04", "a zip archive (as NumPy's .npz is)", "unpack it with `unzip {file}`"),
    (b"7z\xBC\xAF\x27\x1C", "a 7z archive", "unpack it with `7z x {file}`"),
    (b"Rar!\x1A\x07", "a RAR archive", "unpack it with `unrar x {file}`"),
    (b"MATLAB 5.0", "a MATLAB file", MATLAB),
    (b"MATLAB 7.3", "a MATLAB file in HDF5", HDF5),
    (b"\x89HDF", "an HDF5 file", HDF5),
    (b"fLaC", "FLAC audio", SOX),
    (b"OggS", "Ogg audio", SOX),
    (b"riff", "Wave64 audio", SOX),
    (b".snd", "Sun audio", SOX),
    (b"caff", "Core Audio", SOX),
    (b"wvpk", "WavPack audio", SOX),
    (b"\x1A\x45\xDF\xA3", "Matroska or WebM media", FFMPEG),
    (
        b"\x09\x07\x02\x00\x04strt",
        "the output of GNU Radio's File Meta Sink, which has headers between its samples",
        "in GNU Radio, play it from a File Meta Source into a File Sink",
    ),
    (b"ZIQ_", "a SatDump ZIQ recording", "have SatDump write cf32, cs16 or WAV instead"),
    (b"BLUE", "a MIDAS BLUE file", "convert it with `sigmf_convert {file} converted`, from PyPI's sigmf"),
    (
        b"\x5A\xB9\xF7\x2B",
        "KrakenSDR frames, each of which has a header and then its channels one after another",
        "save the channels as the rows of a .npy file",
    ),
    (b"TDSm", "a LabVIEW TDMS file", ""),
    (b"\xD4\xC3\xB2\xA1", "a pcap capture of packets", ""),
    (b"\x4D\x3C\xB2\xA1", "a pcap capture of packets", ""),
    (b"\x89PNG", "a PNG picture", ""),
    (b"%PDF-", "a PDF document", ""),
    (b"\x7FELF\x02\x01", "a program", ""),
    (b"\xD0\xCF\x11\xE0", "an Office document", ""),
];

pub fn identify(start: &[u8]) -> Option<Foreign> {
    // Three bytes are too few, so the shortest magic numbers are held to what must follow them.
    let (name, remedy) = match start {
        [0x1F, 0x8B, 8, ..0x20, ..] => ("gzip data", "unpack it with `gzip -dc {file} > {unpacked}`"),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
            ("bzip2 data (as URH's .coco is)", "unpack it with `bzip2 -dc {file} > {unpacked}`")
        }
        [b'I', b'D', b'3', ..=4, ..] => ("MP3 or other audio with an ID3 tag", SOX),
        [b'F', b'O', b'R', b'M', _, _, _, _, b'A', b'I', b'F', ..] => ("AIFF audio", SOX),
        [0, 0, _, _, b'f', b't', b'y', b'p', ..] => ("MP4 media", FFMPEG),
        [10, 13, 13, 10, _, _, _, _, 0x4D, 0x3C, 0x2B, 0x1A, ..] => ("a pcapng capture of packets", ""),
        _ => MAGIC.iter().find(|known| has_magic(start, known.0)).map(|known| (known.1, known.2))?,
    };
    Some(Foreign { name, remedy })
}

/// Unsigned 8-bit noise lies about 128, near enough to the letters to spell a short word now and then.
/// It has no zeros, and every such header has one early on.
fn has_magic(start: &[u8], magic: &[u8]) -> bool {
    let is_short_word = magic.len() == 4 && magic.iter().all(u8::is_ascii_graphic);
    start.starts_with(magic) && (!is_short_word || start.iter().take(32).any(|&byte| byte == 0))
}
