//! Files and rays that an earlier release wrote, which every later one must take and give again.
//! Each folder of `tests/data` is named for its release's commit, and is never changed.

use std::fs;

use serde_json::Value;

use crate::support::*;

/// A folder with a copy of what the release wrote.
fn stored(release: &str) -> Folder {
    let folder = Folder::new();
    for entry in fs::read_dir(format!("{}/tests/data/{release}", env!("CARGO_MANIFEST_DIR"))).unwrap() {
        let entry = entry.unwrap();
        fs::copy(entry.path(), folder.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    folder
}

#[test]
fn a_scenario_with_its_profile_and_hop_list_gives_the_same_recording() {
    let folder = stored("bcf0c41");
    folder.ok("run input.cs16 again.sigmf-meta --config scenario.toml");
    // The engine's error budget. The noise and each hop's fading are far above it.
    assert!(error_db(&folder.samples("again.sigmf-data"), &folder.samples("faded.sigmf-data")) < -65.0);
    let (then, now) = (folder.json("faded.sigmf-meta"), folder.json("again.sigmf-meta"));
    assert_eq!(now["captures"], then["captures"]);
    for key in ["core:datatype", "core:sample_rate", "hopfade:doppler_hz", "hopfade:levels", "hopfade:profile"] {
        assert_eq!(now["global"][key], then["global"][key]);
    }
}

#[test]
fn a_recording_opens_with_its_samples_and_its_hops() {
    let folder = stored("bcf0c41");
    assert!(folder.decoded("faded.sigmf-meta") == folder.samples("faded.sigmf-data"));
    folder.ok("run faded.sigmf-meta copy.sigmf-meta --profile none");
    assert_eq!(folder.json("copy.sigmf-meta")["captures"], folder.json("faded.sigmf-meta")["captures"]);
    assert_eq!(folder.ok("hops --rate 2M --count 8 --hop-file hops.csv").text(), folder.text("hops.csv"));
}

#[test]
fn a_seed_gives_the_same_rays() {
    let folder = stored("bcf0c41");
    for (options, then) in folder.json("rays.json").as_object().unwrap() {
        let now = folder.ok(&format!("rays {options}")).json();
        let [then, now] = [then, &now["rays"]].map(|rays| rays.as_array().unwrap());
        assert_eq!(now.len(), then.len(), "{options}");
        for (then, now) in then.iter().zip(now) {
            for (key, value) in then.as_object().unwrap() {
                let [then, now] = [value, &now[key]].map(|value| Value::as_f64(value).unwrap());
                // The fit of `lpnm` rounds differently from one processor to another.
                let tolerance = if options.contains("lpnm") { 1e-6 } else { 1e-12 };
                assert!((now - then).abs() <= tolerance * then.abs(), "{options}: {key} was {then}, and is {now}");
            }
        }
    }
}

/// The keys of a JSON document, each with those above it.
fn keys(value: &Value) -> Vec<String> {
    match value {
        Value::Object(object) => {
            let under = |(key, value): (&String, &Value)| {
                Vec::from_iter(
                    [key.clone()].into_iter().chain(keys(value).iter().map(|inner| format!("{key}.{inner}"))),
                )
            };
            object.iter().flat_map(under).collect()
        }
        Value::Array(items) => items.iter().flat_map(keys).collect(),
        _ => Vec::new(),
    }
}

#[test]
fn a_network_with_its_timeline_and_rays_gives_the_same_outputs_and_account() {
    let folder = stored("2078303");
    let then = ["Near_UE.cf32", "far.cf32"].map(|name| (name, folder.samples(name)));
    assert_eq!(folder.ok("network network.toml --force --quiet --stats again.json").stderr, "");
    for (name, then) in then {
        assert!(error_db(&folder.samples(name), &then) < -100.0, "{name}");
    }
    let (then, now) = (folder.json("network-stats.json"), folder.json("again.json"));
    assert!(keys(&then).iter().all(|key| keys(&now).contains(key)));
    for (list, key) in [("links", "from"), ("links", "to"), ("links", "seed"), ("outputs", "name"), ("outputs", "seed")]
    {
        let values =
            |stats: &Value| Vec::from_iter(stats[list].as_array().unwrap().iter().map(|item| item[key].clone()));
        assert_eq!(values(&now), values(&then));
    }
}

#[test]
fn a_runs_account_keeps_its_keys() {
    let folder = stored("2078303");
    folder.ok("run input.cf32 out.cf32 --rate 1M --snr 20 --hop-carriers 900M,901M --dwell 100us --stats again.json");
    let now = keys(&folder.json("again.json"));
    assert!(keys(&folder.json("run-stats.json")).iter().all(|key| now.contains(key)));
}
