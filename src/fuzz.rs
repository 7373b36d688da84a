//! The ways into the parsers for `cargo fuzz`. Errors are expected; panics, hangs and large allocations are not.

use std::ffi::OsString;
use std::path::Path;

use num_complex::Complex32;

use crate::cli::{definition, scenario};
use crate::format::name::Name;
use crate::format::sigmf::{Dataset, Description};
use crate::stream::recording::{Recording, Told};
use crate::text::hop_list::HopList;
use crate::text::{self, profile_file, quantity};

fn decoded(bytes: &[u8]) -> String {
    text::read_from(bytes, 0, 1 << 20).unwrap_or_default()
}

/// A WAV file, or a SigMF archive.
pub fn recording(bytes: &[u8]) {
    let extension = if bytes.get(257..262) == Some(b"ustar") { "sigmf" } else { "wav" };
    let path = std::env::temp_dir().join(format!("hopfade-fuzz-{}.{extension}", std::process::id()));
    std::fs::write(&path, bytes).expect("the temporary folder is writable");
    if let Ok(mut recording) = Recording::open(&path, Told::default()) {
        let mut samples = vec![Complex32::ZERO; bytes.len() + 1];
        let count = recording.source().and_then(|mut source| source.read(&mut samples));
        assert_eq!(
            count.ok().map(|count| count as u64),
            recording.samples,
            "it must read as many samples as it counts"
        );
    }
}

/// SigMF metadata, which must still be valid once it is cut and written again.
pub fn sigmf(bytes: &[u8]) {
    let Ok(mut dataset) = Dataset::parse(&decoded(bytes)) else { return };
    assert!(
        dataset
            .extents(512..5000)
            .iter()
            .all(|extent| 512 <= extent.start && extent.start <= extent.end && extent.end <= 5000)
    );
    dataset.metadata.cut(10..1000, |sample| sample - 10);
    let description =
        Description { inherited: dataset.metadata, hops: Box::new(dataset.hops.into_iter()), settings: ().into() };
    let mut written = Vec::new();
    description.write(dataset.header.encoding, 1e6, 990, &mut written).expect("memory is writable");
    Dataset::parse(&decoded(&written)).expect("what was written can be read");
}

/// Hop lists, profile tables, quantities and file names.
pub fn tables(bytes: &[u8]) {
    let text = decoded(bytes);
    HopList::parse(&text).and_then(|list| list.hopping(2e6)).ok();
    profile_file::from_table(&text).ok();
    for line in text.lines().take(4) {
        Name::of(Path::new(line));
        quantity::carriers(line).ok();
        quantity::seconds(line).ok();
    }
}

/// Profiles and scenarios.
pub fn toml(bytes: &[u8]) {
    let text = decoded(bytes);
    if let Ok(profile) = profile_file::from_toml(&text) {
        assert!(profile.delay_spread_s().is_finite());
    } else if text::document::Node::parse(&text).is_ok() {
        let arguments: Vec<OsString> = vec!["hopfade".into(), "run".into()];
        scenario::merge(&text, Path::new(""), &definition().get_matches_from(&arguments), arguments).ok();
    }
}
