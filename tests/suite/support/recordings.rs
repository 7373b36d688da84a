//! Files in other people's formats, built from their published layouts.

use hopfade::Complex32;

/// Pairs of little-endian integers of `bytes` each, with this full scale.
pub fn integers(samples: &[Complex32], scale: f64, bytes: usize) -> Vec<u8> {
    let parts = samples.iter().flat_map(|sample| [sample.re, sample.im]);
    parts.flat_map(|part| ((f64::from(part) * scale).round() as i32).to_le_bytes()[..bytes].to_vec()).collect()
}

pub fn npy(descr: &str, fortran_order: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if fortran_order { "True" } else { "False" };
    let text = format!("{:<117}\n", format!("{{'descr': {descr}, 'fortran_order': {order}, 'shape': {shape}, }}"));
    [b"\x93NUMPY\x01\x00", &(text.len() as u16).to_le_bytes()[..], text.as_bytes(), data].concat()
}

pub fn sdriq_header(rate_hz: u32, carrier_hz: u64, bits: u32) -> Vec<u8> {
    let time = 1_700_000_000_u64.to_le_bytes();
    let checked = [&rate_hz.to_le_bytes()[..], &carrier_hz.to_le_bytes(), &time, &bits.to_le_bytes(), &[0; 4]].concat();
    [&checked[..], &crc32fast::hash(&checked).to_le_bytes()].concat()
}

/// `tags` come between the type and the samples.
pub fn wv(tags: &str, data: &[u8]) -> Vec<u8> {
    [format!("{{TYPE:SMU-WV}}{tags}{{WAVEFORM-{}:#", data.len() + 1).as_bytes(), data, b"}"].concat()
}

/// With the old headers that instruments write, which have no magic number.
pub fn tar_of(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, contents) in files {
        let mut header = tar::Header::new_old();
        header.set_size(contents.len() as u64);
        archive.append_data(&mut header, name, *contents).unwrap();
    }
    archive.into_inner().unwrap()
}

/// At 32 MS/s, with `elements` before those that every such file has.
pub fn iq_tar(samples: u64, format: &str, data_type: &str, elements: &str, data: &[u8]) -> Vec<u8> {
    let xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<RS_IQ_TAR_FileFormat fileFormatVersion=\"1\">\n{elements}\
         <Samples>{samples}</Samples><Clock unit=\"Hz\">3.2e+007</Clock><Format>{format}</Format>\
         <DataType>{data_type}</DataType><DataFilename>File.data</DataFilename></RS_IQ_TAR_FileFormat>"
    );
    tar_of(&[("File.xml", xml.as_bytes()), ("view.xslt", b"<xsl/>"), ("File.data", data)])
}

/// 16-bit channels, as hound writes them.
pub fn wav_of(rate_hz: u32, channels: &[Vec<f32>]) -> Vec<u8> {
    let sample_format = hound::SampleFormat::Int;
    let spec =
        hound::WavSpec { channels: channels.len() as u16, sample_rate: rate_hz, bits_per_sample: 16, sample_format };
    let mut file = std::io::Cursor::new(Vec::new());
    let mut writer = hound::WavWriter::new(&mut file, spec).unwrap();
    for index in 0..channels[0].len() {
        channels.iter().for_each(|channel| writer.write_sample((channel[index] * 32768.0).round() as i16).unwrap());
    }
    writer.finalize().unwrap();
    file.into_inner()
}
