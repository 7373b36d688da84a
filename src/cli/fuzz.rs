//! The ways into the parsers for `cargo fuzz`. Errors are expected; panics, hangs and large allocations are not.

use std::ffi::OsString;
use std::path::Path;

use num_complex::Complex32;

use crate::cli::{definition, scenario};
use crate::format::name::Name;
use crate::format::sigmf::{Dataset, MetadataParts};
use crate::format::{npy, sdriq};
use crate::stream::channels::ChannelPick;
use crate::stream::recording::Recording;
use crate::stream::told::Told;
use crate::text::hop_list::HopList;
use crate::text::ray_file::RayFile;
use crate::text::table::Reading;
use crate::text::{self, portapack, profile_file, quantity};

fn decoded(bytes: &[u8]) -> String {
    text::read_from(bytes, 0, 1 << 20).unwrap_or_default()
}

/// Opens a file by its first bytes, and reads it all. With a pair of channels too, if it has several.
pub fn recording(bytes: &[u8]) {
    let path = std::env::temp_dir().join(format!("hopfade-fuzz-{}", std::process::id()));
    std::fs::write(&path, bytes).expect("the temporary folder is writable");
    for channels in [None, Some(ChannelPick::One(1)), Some(ChannelPick::Pair(2, 0))] {
        let Ok(mut recording) = Recording::open(&path, Told { channels, ..Told::default() }) else { continue };
        let mut samples = vec![Complex32::ZERO; bytes.len() + 1];
        let count = recording.source().and_then(|mut source| source.read(&mut samples));
        assert_eq!(
            count.ok().map(|count| count as u64),
            recording.samples,
            "it must read as many samples as it counts"
        );
    }
}

/// A `.npy` file, from after its magic number.
pub fn npy(bytes: &[u8]) {
    recording(&[npy::MAGIC, bytes].concat());
}

/// A `.wv` file, from after the name of its first tag.
pub fn wv(bytes: &[u8]) {
    recording(&[b"{TYPE:", bytes].concat());
}

/// A `.sdriq` file whose first header, and perhaps its second, is given the right checksum.
pub fn sdriq(bytes: &[u8]) {
    let mut bytes = bytes.to_vec();
    let headers = 1 + bytes.len() % 2;
    for header in bytes.chunks_exact_mut(sdriq::HEADER_BYTES).take(headers) {
        let (checked, checksum) = header.split_at_mut(sdriq::HEADER_BYTES - 4);
        checksum.copy_from_slice(&crc32fast::hash(checked).to_le_bytes());
    }
    recording(&bytes);
}

/// An `.iq.tar` file with this description, and 256 bytes of samples in `data`.
pub fn iq_tar(description: &[u8]) {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, contents) in [("a.xml", description), ("data", &[0x3C; 256])] {
        let mut header = tar::Header::new_ustar();
        header.set_size(contents.len() as u64);
        archive.append_data(&mut header, name, contents).expect("memory is writable");
    }
    recording(&archive.into_inner().expect("memory is writable"));
}

/// SigMF metadata, which must still be valid once it is cut and written again.
pub fn sigmf(bytes: &[u8]) {
    let Ok(mut dataset) = Dataset::read(bytes, 0, None) else { return };
    assert!(
        dataset
            .extents(512..5000)
            .iter()
            .all(|extent| 512 <= extent.start && extent.start <= extent.end && extent.end <= 5000)
    );
    dataset.metadata.cut(10..1000, |sample| sample - 10);
    let description =
        MetadataParts { inherited: dataset.metadata, hops: Box::new(dataset.hops.into_iter()), settings: ().into() };
    let mut written = Vec::new();
    description.write(dataset.header.encoding, 1, 1e6, 990, &mut written).expect("memory is writable");
    Dataset::read(written.as_slice(), 0, None).expect("what was written can be read");
}

/// Hop lists, profile tables, rays, timelines, PortaPack's settings, quantities and file names.
pub fn tables(bytes: &[u8]) {
    let text = decoded(bytes);
    let reading = Reading::default();
    HopList::parse(&text, &reading, 0).and_then(|list| list.hopping(2e6)).ok();
    profile_file::from_table(&text, &reading).ok();
    RayFile::parse(&text, false, &reading)
        .and_then(|file| crate::FadingBuilder::from_rays(file.rays, 1e9).build())
        .ok();
    text::timeline_file::parse(&text, &reading).and_then(|file| file.timeline.repeated(true).with_period(2e6)).ok();
    portapack::value(&text, "sample_rate").ok();
    for line in text.lines().take(4) {
        Name::of(Path::new(line));
        quantity::carriers(line).ok();
        quantity::seconds(line).ok();
    }
}

/// Profiles, networks and scenarios.
pub fn toml(bytes: &[u8]) {
    let text = decoded(bytes);
    crate::rig::file::parse(&text, Path::new(""), true, std::sync::Arc::new(|_| {})).ok();
    if let Ok((profile, _)) = profile_file::from_toml(&text) {
        assert!(profile.delay_spread_s().is_finite());
    } else if text::document::Node::parse(&text, text::document::VERSION).is_ok() {
        let arguments: Vec<OsString> = vec!["hopfade".into(), "run".into()];
        scenario::merge(&text, Path::new(""), &definition().get_matches_from(&arguments), arguments).ok();
    }
}
