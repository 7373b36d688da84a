//! Writing WAV headers.

use super::{AUXI_CARRIER, FLOAT};
use crate::base::error::{Result, require};
use crate::base::units::Si;
use crate::format::encoding::{Encoding, Word};

/// The nearest encoding that WAV has. None loses anything.
pub fn storable(encoding: Encoding) -> Encoding {
    let word = match encoding.word {
        Word::S8 => Word::U8,
        Word::U16 | Word::Q11 | Word::Symmetric16 => Word::S16,
        Word::U32 => Word::S32,
        word => word,
    };
    Encoding { word, big_endian: false, ..encoding }
}

/// Everything before the samples: 44 bytes, but for integers of over 16 bits or two channels, and RF64 where
/// the file would pass 4 GiB. With no `data_bytes`, the sizes say "read to the end".
pub fn header(
    encoding: Encoding,
    signals: usize,
    rate_hz: f64,
    data_bytes: Option<u64>,
    carrier_hz: Option<f64>,
) -> Result<Vec<u8>> {
    let frame_bytes = (signals * encoding.sample_bytes()) as u64;
    let channels = signals as u16 * if encoding.real { 1 } else { 2 };
    let highest = u64::from(u32::MAX) / frame_bytes;
    require!(
        (1.0..=highest as f64).contains(&rate_hz.round()),
        "a WAV file of {encoding} cannot hold the rate {}; write SigMF instead",
        Si(rate_hz, "S/s")
    );
    let spec = hound::WavSpec {
        channels: if encoding.word.is_float() { 1 } else { channels },
        sample_rate: rate_hz.round() as u32,
        bits_per_sample: if encoding.word.is_float() { 16 } else { 8 * encoding.word.bytes() as u16 },
        sample_format: hound::SampleFormat::Int,
    };
    let mut header = spec.into_header_for_infinite_file();
    if encoding.word.is_float() {
        // hound has no doubles, and gives floats the long header, which SDR programs do not expect.
        header[20..22].copy_from_slice(&FLOAT.to_le_bytes());
        header[22..24].copy_from_slice(&channels.to_le_bytes());
        header[28..32].copy_from_slice(&(spec.sample_rate * frame_bytes as u32).to_le_bytes());
        header[32..34].copy_from_slice(&(frame_bytes as u16).to_le_bytes());
        header[34..36].copy_from_slice(&(8 * encoding.word.bytes() as u16).to_le_bytes());
    }
    let Some(data_bytes) = data_bytes else { return Ok(header) };

    let length = header.len();
    let riff_bytes = length as u64 - 8 + data_bytes + trailer(data_bytes, carrier_hz).len() as u64;
    if riff_bytes < u64::from(u32::MAX) {
        header[4..8].copy_from_slice(&(riff_bytes as u32).to_le_bytes());
        header[length - 4..].copy_from_slice(&(data_bytes as u32).to_le_bytes());
    } else {
        let sizes = [riff_bytes + 36, data_bytes, data_bytes / frame_bytes].map(u64::to_le_bytes).concat();
        header[..4].copy_from_slice(b"RF64");
        header.splice(12..12, chunk(b"ds64", &[sizes, vec![0; 4]].concat()));
    }
    Ok(header)
}

/// Everything after the samples. The carrier goes here, so that the header keeps its usual length.
pub fn trailer(data_bytes: u64, carrier_hz: Option<f64>) -> Vec<u8> {
    let auxi = carrier_hz.filter(|&hz| hz > 0.0).map_or_else(Vec::new, |hz| {
        if hz.fract() == 0.0 && hz <= f64::from(u32::MAX) {
            let mut body = [0; 68];
            body[AUXI_CARRIER..][..4].copy_from_slice(&(hz as u32).to_le_bytes());
            chunk(b"auxi", &body)
        } else {
            let xml =
                format!("<?xml version=\"1.0\"?><SDR-XML-Root><Definition RadioCenterFreq=\"{hz}\"/></SDR-XML-Root>");
            chunk(b"auxi", &xml.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>())
        }
    });
    [vec![0; (data_bytes % 2) as usize], auxi].concat()
}

fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes(), body].concat()
}
