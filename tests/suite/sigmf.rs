//! SigMF in and out. `tests/reference_readers.py` holds the output to the reference reader.

use hopfade::Complex32;
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::*;

fn write(folder: &Folder, metadata: &Value, data: &[u8]) {
    folder.write("a.sigmf-meta", metadata.to_string());
    folder.write("a.sigmf-data", data);
}

/// A recording that hops twice, with annotations and keys of its own.
fn hopping() -> (Folder, Value) {
    let metadata = json!({
        "global": {"core:datatype": "cf32_le", "core:sample_rate": 1e6 / 3.0, "core:version": "1.2.0", "core:sha512": "old", "lab:rig": "<b>"},
        "captures": [
            {"core:sample_start": 0, "core:frequency": 900e6, "core:datetime": 17},
            {"core:sample_start": 1000, "core:frequency": 905e6, "lab:note": "second"},
            {"core:sample_start": 2500, "core:frequency": 900e6},
        ],
        "annotations": [{"core:sample_start": 100, "core:sample_count": 50}, {"core:sample_start": 900, "core:sample_count": 400, "core:label": "burst"}],
    });
    let folder = Folder::with(&white(4000, 0.3));
    write(&folder, &metadata, &folder.read("in.cf32"));
    (folder, metadata)
}

#[test]
fn every_datatype_is_read_and_kept() {
    let words: [(&str, &[u8]); 8] = [
        ("i8", &[64]),
        ("u8", &[192]),
        ("i16", &[0, 64]),
        ("u16", &[0, 192]),
        ("i32", &[0, 0, 0, 64]),
        ("u32", &[0, 0, 0, 192]),
        ("f32", &0.5_f32.to_le_bytes()),
        ("f64", &0.5_f64.to_le_bytes()),
    ];
    let folder = Folder::new();
    for (word, little) in words {
        let orders = if little.len() == 1 {
            vec![("", little.to_vec())]
        } else {
            vec![("_le", little.to_vec()), ("_be", little.iter().rev().copied().collect())]
        };
        for ((order, bytes), kind) in orders.iter().flat_map(|order| [(order, 'c'), (order, 'r')]) {
            let (datatype, data) = (format!("{kind}{word}{order}"), bytes.repeat(4));
            write(&folder, &json!({"global": {"core:datatype": datatype, "core:sample_rate": 8000}}), &data);
            let as_floats = folder.ok(&format!("run a - --profile none --out-format {kind}f32")).stdout;
            assert_eq!(as_floats, 0.5_f32.to_le_bytes().repeat(4), "{datatype}");
            folder.ok("run a.sigmf-data b.sigmf-meta --profile none --force");
            assert_eq!(
                (folder.read("b.sigmf-data"), &folder.json("b.sigmf-meta")["global"]["core:datatype"]),
                (data, &json!(datatype))
            );
        }
    }
}

#[test]
fn header_bytes_add_up_and_channels_interleave() {
    let folder = Folder::new();
    let metadata = json!({
        "global": {"core:datatype": "ri8", "core:num_channels": 2, "core:trailing_bytes": 3, "core:dataset": "other.bin"},
        "captures": [{"core:sample_start": 0, "core:header_bytes": 1}, {"core:sample_start": 2, "core:header_bytes": 2}, {"core:sample_start": 3, "core:header_bytes": 1}],
    });
    write(&folder, &metadata, &[]);
    folder.write("other.bin", [99, 1, 2, 3, 4, 99, 99, 5, 6, 99, 7, 8, 99, 99, 99]);
    folder.run("run a.sigmf-meta -").ends(2, "--rate");
    assert_eq!(
        folder.ok("run a.sigmf-meta - --rate 1k --profile none --out-format cs8").stdout,
        [1, 2, 3, 4, 5, 6, 7, 8]
    );
    assert_eq!(folder.ok("run a.sigmf-meta - --rate 1k --profile none --in-channel 1 --skip 1").stdout, [4, 6, 8]);
    folder.run("run a.sigmf-meta other.bin --rate 1k --force").ends(2, "never overwritten");

    write(&folder, &json!({"global": {"core:datatype": "ci8", "core:dataset": "../other.bin"}}), &[]);
    folder.run("info a").ends(1, "bare name");
}

#[test]
fn captures_drive_the_hops_and_the_output_keeps_what_is_still_true() {
    let (folder, metadata) = hopping();
    folder.write("hops.csv", "sample,carrier_hz\n50,900e6\n1050,905e6\n2550,900e6\n");
    folder.ok("run a.sigmf-meta b.sigmf-meta --seed 9 --start-sample 50");
    assert!(
        folder.samples("b.sigmf-data")
            == folder.faded(&format!("in.cf32 --rate {} --hop-file hops.csv --seed 9 --start-sample 50", 1e6 / 3.0))
    );

    let written = folder.json("b.sigmf-meta");
    assert_eq!((&written["captures"], &written["annotations"]), (&metadata["captures"], &metadata["annotations"]));
    let global = &written["global"];
    assert_eq!(
        (&global["lab:rig"], &global["core:sha512"], &global["core:sample_rate"]),
        (&json!("<b>"), &Value::Null, &json!(1e6 / 3.0))
    );
    assert_eq!((&global["hopfade:seed"], &global["hopfade:scenario"]["profile"]), (&json!(9), &json!("fh-tu")));
    assert_eq!(global["core:extensions"][0]["name"], "hopfade");
}

#[test]
fn a_slice_moves_its_captures_and_annotations() {
    let (folder, _) = hopping();
    folder.ok("run a b.sigmf-data --skip 950 --count 200");
    let written = folder.json("b.sigmf-meta");
    let captures = json!([{"core:sample_start": 0, "core:frequency": 900e6}, {"core:sample_start": 50, "core:frequency": 905e6, "lab:note": "second"}]);
    assert_eq!(written["captures"], captures);
    assert_eq!(
        written["annotations"],
        json!([{"core:sample_start": 0, "core:sample_count": 200, "core:label": "burst"}])
    );
}

#[test]
fn an_archive_has_a_capture_for_each_hop_and_reads_back() {
    let folder = Folder::with(&white(1001, 0.3));
    let options = "--rate 1M --hop-carriers 1G,2G,3G --dwell 300us";
    folder.pipe(&format!("run - out.sigmf --in-format cf32 {options}"), &folder.read("in.cf32"), 4096).ends(0, "");
    assert!(folder.decoded("out.sigmf") == folder.faded(&format!("in.cf32 {options}")));
    tar::Archive::new(&folder.read("out.sigmf")[..]).unpack(folder.path("")).unwrap();
    let captures = [(0, 1e9), (300, 2e9), (600, 3e9), (900, 1e9)]
        .map(|(start, hz)| json!({"core:sample_start": start, "core:frequency": hz}));
    assert_eq!(folder.json("out/out.sigmf-meta")["captures"], json!(captures));

    folder.write("cut.sigmf", &folder.read("out.sigmf")[..3000]);
    folder.run("info cut.sigmf").ends(1, "cut short");
}

#[test]
fn an_offset_is_taken_off_the_indices() {
    let folder = Folder::new();
    let captures =
        json!([{"core:sample_start": 500, "core:frequency": 1e6}, {"core:sample_start": 502, "core:frequency": 2e6}]);
    write(
        &folder,
        &json!({"global": {"core:datatype": "cf32_le", "core:sample_rate": 1e3, "core:offset": 500}, "captures": captures}),
        &to_bytes(&[Complex32::ONE; 4]),
    );
    folder.ok("run a b.sigmf-meta");
    assert_eq!(folder.json("b.sigmf-meta")["captures"][1], json!({"core:sample_start": 2, "core:frequency": 2e6}));
}

#[test]
fn the_option_replaces_a_wrong_type_and_an_annotation_past_the_end_gives_it_away() {
    let (folder, mut metadata) = hopping();
    metadata["global"]["core:datatype"] = "cf64_le".into();
    metadata["annotations"][1]["core:sample_count"] = 3100.into();
    folder.write("a.sigmf-meta", metadata.to_string());
    folder
        .run("run a.sigmf-meta - --quiet")
        .ends(0, "an annotation reaches sample 4000, past the end of the 2000 samples");
    let files = [("a/a.sigmf-meta", &folder.read("a.sigmf-meta")[..]), ("a/a.sigmf-data", &folder.read("in.cf32"))];
    folder.write("b.sigmf", crate::support::recordings::tar_of(&files));
    for name in ["a.sigmf-meta", "a.sigmf-data", "a", "b.sigmf"] {
        for format in ["cf32", "sigmf:cf32"] {
            let ran = folder.ok(&format!("run {name} - --profile none --quiet --in-format {format}"));
            assert!(ran.stderr.is_empty() && ran.stdout == folder.read("in.cf32"), "{name} {format}: {}", ran.stderr);
        }
    }
    folder.write("a.sigmf-meta", r#"{"global": {"core:datatype": "complex"}}"#);
    folder.run("info a").ends(1, "give the type with --in-format");
    folder.ok("info a --in-format cf32");
    folder.write("a.sigmf-meta", "{");
    folder.run("info a.sigmf-data --in-format cf32").ends(0, "its metadata was not used");
}

#[test]
fn sdrangels_24_bits_have_their_own_full_scale_which_an_output_does_not_claim() {
    let (folder, signal) = (Folder::new(), [Complex32::new(0.5, -0.25)]);
    let metadata = json!({"global": {"core:datatype": "ci32_le", "core:sample_rate": 1e6, "sdrangel:rx_bits": 24}});
    write(&folder, &metadata, &crate::support::recordings::integers(&signal, 8_388_608.0, 4));
    assert_eq!(folder.ok("run a - --profile none --out-format cs8").stdout, [64, 224]);
    folder.ok("run a b.sigmf-meta --profile none");
    assert_eq!(folder.decoded("b"), signal);
}

#[test]
fn a_capture_with_a_rate_of_its_own_gets_a_warning() {
    let (folder, mut metadata) = hopping();
    metadata["captures"][0]["sdrangel:sample_rate"] = json!(1e6 / 3.0);
    metadata["captures"][2]["sdrangel:sample_rate"] = 48_000.into();
    folder.write("a.sigmf-meta", metadata.to_string());
    folder.run("info a").ends(0, "its rate changes to 48 kS/s at sample 2500");
}

#[test]
#[cfg(unix)]
fn many_annotations_fit_in_a_few_times_their_size() {
    let annotation = |start| format!(r#"{{"core:sample_start":{start},"core:sample_count":1,"core:label":"b"}}"#);
    let annotations: Vec<String> = (0..400_000).map(annotation).collect();
    let folder = Folder::new();
    let global = r#"{"core:datatype":"cu8","core:sample_rate":1e6}"#;
    folder.write("a.sigmf-meta", format!(r#"{{"global":{global},"annotations":[{}]}}"#, annotations.join(",")));
    folder.write("a.sigmf-data", vec![128; 800_000]);
    // The metadata is 27 MB, and the program and its threads take about half of the 250.
    let script = "ulimit -v 250000; \"$0\" run a b.sigmf --threads 1 && \"$0\" run b.sigmf c.sigmf-meta --threads 1";
    crate::failures::shell(&folder, script).ends(0, "");
    let written = folder.text("c.sigmf-meta");
    let kept = written.lines().map(|line| line.trim().trim_end_matches(',')).filter(|line| line.contains("core:label"));
    assert!(kept.eq(&annotations));
}

#[test]
fn its_own_metadata_may_pass_the_limit_for_other_peoples() {
    let (folder, mut metadata) = hopping();
    metadata["lab:notes"] = "?".into();
    let text = metadata.to_string();
    folder.write("a.sigmf-meta", text.replace('?', &"x".repeat((128 << 20) - text.len() + 1)));
    folder.ok("run a b.sigmf-meta");
    assert!(folder.path("b.sigmf-meta").metadata().unwrap().len() > 128 << 20);
    assert_eq!(folder.ok("info b --json").json()["hops"], 2);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_value_in_any_field_is_taken_or_refused_by_name(
        field in prop::sample::select(&[
            "global core:datatype", "global core:sample_rate", "global core:num_channels", "global core:offset", "global core:trailing_bytes",
            "global core:dataset", "global core:extensions", "captures core:sample_start", "captures core:frequency", "captures core:header_bytes",
            "annotations core:sample_start", "annotations core:sample_count",
        ][..]),
        value in prop::sample::select(vec![json!(null), json!(-1), json!(0), json!(2.5), json!(u64::MAX), json!(1e300), json!("x"), json!("12"), json!([1]), json!({})]),
    ) {
        let (folder, mut metadata) = hopping();
        let (section, key) = field.split_once(' ').unwrap();
        *(if section == "global" { &mut metadata[section][key] } else { &mut metadata[section][1][key] }) = value;
        folder.write("a.sigmf-meta", metadata.to_string());
        let ran = folder.run("run a b.sigmf-meta --skip 3 --start-sample 9");
        prop_assert!(matches!(ran.code, Some(0..=2)) && !ran.stderr.contains("a fault in hopfade"), "{}", ran.stderr);
        prop_assert_eq!(folder.run("info b").code == Some(0), ran.code == Some(0));
    }
}
