//! A network as a whole, for the page: every input, link and output, with its level.

use std::sync::atomic::Ordering;

use num_complex::Complex32;
use serde_json::{Value, json};

use super::desk::Desk;
use super::link::clips;
use super::view::tenths;
use crate::base::units::db_from_power;

/// A level is null until a scope has taken its first shot.
pub fn of(desk: &Desk) -> Value {
    let (rig, description) = (desk.rig, desk.rig.description);
    let (mut links, mut input_levels) = (Vec::new(), Vec::new());
    for ((link, entry), name) in desk.links.iter().zip(&description.links).zip(&desk.link_names) {
        let shot = link.progress.scope.look();
        input_levels.push(shot.as_ref().map(|shot| level_dbfs(&shot.input)));
        links.push(json!({
            "name": name,
            "from": entry.from,
            "to": entry.to,
            "samples": link.progress.samples(),
            "level": shot.map(|shot| level_dbfs(&shot.output)),
        }));
    }
    let lacks_peer =
        |title: String| rig.peers.iter().any(|peer| peer.end == title && !peer.is_there.load(Ordering::Relaxed));
    let inputs = desk.input_names.iter().enumerate().map(|(index, name)| {
        // Some of its links may have ended with their outputs, so it is seen through the one that has come furthest.
        let link = description.links_from(index).max_by_key(|&link| desk.links[link].progress.samples());
        json!({
            "name": name,
            "samples": link.map(|link| desk.links[link].progress.samples()),
            "level": link.and_then(|link| input_levels[link]),
            "lacks_peer": lacks_peer(description.inputs[index].title("input")),
        })
    });
    let outputs = desk.outputs.iter().enumerate().map(|(index, output)| {
        json!({
            "name": desk.output_names[index],
            "samples": output.ports[0].samples(),
            "level": output.ports[0].scope.look().map(|shot| level_dbfs(&shot.output)),
            "noise": output.noise_dbfs(),
            "clips": clips(output.ports),
            "lacks_peer": lacks_peer(description.outputs[index].title("output")),
        })
    });
    json!({"inputs": Value::from_iter(inputs), "links": links, "outputs": Value::from_iter(outputs)})
}

fn level_dbfs(samples: &[Complex32]) -> f64 {
    let energy: f64 = samples.iter().map(|sample| f64::from(sample.norm_sqr())).sum();
    tenths(db_from_power(energy / samples.len() as f64))
}
