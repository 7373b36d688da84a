//! What an output file says about itself.

use serde_json::json;

use super::Options;
use super::ends::Ends;
use super::plan::Plan;
use crate::cli::scenario::Scenario;
use crate::format::sigmf::MetadataParts;
use crate::stream::file_sink::Labels;
use crate::stream::form::Form;
use crate::text::{profile_file, ray_file};

/// More rays than this would push the key by which hopfade knows its own metadata out of the first MiB.
const MOST_KEPT_RAYS: usize = 4096;

pub fn labels(options: &Options, scenario: &Scenario, ends: &Ends, plan: &Plan, form: Form) -> Labels {
    let (Plan { job, levels, chain, .. }, inputs) = (plan, plan.inputs);
    let first = job.start + job.skip;
    let place = {
        let chain = chain.clone();
        move |sample: i64| (chain.output_at(sample) - chain.output_at(first)) as u64
    };
    let dataset = ends.recording.as_ref().and_then(|recording| recording.sigmf.as_ref());
    let is_sigmf = form.container.is_sigmf();
    let mut inherited = dataset.filter(|_| is_sigmf).map(|dataset| dataset.metadata.clone()).unwrap_or_default();
    inherited.cut(job.skip as u64..inputs.map_or(u64::MAX, |inputs| (job.skip + inputs) as u64), {
        let (place, start) = (place.clone(), job.start);
        move |sample| place(start + sample.min(crate::base::limits::SAMPLE_INDEX) as i64)
    });

    let schedule = chain.schedule.clone();
    let carrier_hz = ends.setup.carrier_hz.map(|_| schedule.hop_at(first).carrier_hz);
    // The hop in force at the first sample may have started before it, or be listed as starting later.
    let hops = schedule
        .into_hops_from(first)
        .enumerate()
        .map(move |(index, hop)| (if index == 0 { 0 } else { place(hop.samples.start) }, hop.carrier_hz));
    let fading = &ends.setup.builder.fading;
    let mut settings = json!({
        "hopfade:version": env!("CARGO_PKG_VERSION"),
        "hopfade:scenario": scenario.to_json(),
        "hopfade:seed": fading.settings.seed,
        "hopfade:doppler_hz": fading.settings.doppler_hz,
        "hopfade:levels": levels,
    });
    if let Some(band) = fading.settings.band {
        settings["hopfade:doppler_carrier_hz"] = band.reference_hz.into();
    }
    match fading.settings.profile() {
        Some(profile) if options.channel.fading.profile_file().is_some() => {
            settings["hopfade:profile"] = profile_file::to_toml(profile).into();
        }
        None if fading.rays().len() * fading.antennas().pairs() <= MOST_KEPT_RAYS => {
            settings["hopfade:rays"] = ray_file::to_json(fading)
        }
        _ => {}
    }
    let hops = hops.take(if carrier_hz.is_some() { usize::MAX } else { 0 });
    Labels {
        rate_hz: ends.setup.builder.rate_hz,
        carrier_hz,
        samples: plan.outputs(),
        sigmf: MetadataParts { inherited, hops: Box::new(hops), settings },
    }
}
