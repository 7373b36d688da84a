//! What an output file says about itself.

use serde_json::{Value, json};

use super::description::Style;
use super::plan::Rig;
use crate::base::limits;
use crate::format::sigmf::MetadataParts;
use crate::pipeline::network::{Link, Tuner};
use crate::stream::file_sink::Labels;
use crate::stream::form::Form;
use crate::text::{profile_file, ray_file};

/// More rays than this would push the key by which hopfade knows its own metadata out of the first MiB.
const MOST_KEPT_RAYS: usize = 4096;

impl Rig<'_> {
    pub(super) fn labels(&self, output: usize, form: Form) -> Labels {
        let mut sigmf = MetadataParts {
            settings: json!({"hopfade:version": env!("CARGO_PKG_VERSION")}),
            ..MetadataParts::default()
        };
        let (tuner, mut samples) = (self.tuner(output), None);
        let mut place: Box<dyn Fn(i64) -> u64 + Send + Sync> = {
            let start = tuner.as_ref().map_or(0, |tuner| tuner.start);
            Box::new(move |sample| (sample - start) as u64)
        };
        if let Style::Run { scenario, .. } = &self.description.style {
            let (job, dataset) =
                (&self.links[0].job, self.inputs[0].recording.as_ref().and_then(|recording| recording.sigmf.as_ref()));
            sigmf.inherited = dataset
                .filter(|_| form.container.is_sigmf())
                .map(|dataset| dataset.metadata.clone())
                .unwrap_or_default();
            let (kept_end, moved, start) = (
                self.input_count(0).map_or(u64::MAX, |inputs| (job.skip + inputs) as u64),
                placing(&self.links[0]),
                job.start,
            );
            sigmf
                .inherited
                .cut(job.skip as u64..kept_end, move |sample| moved(start + sample.min(limits::SAMPLE_INDEX) as i64));
            self.add_channel(&mut sigmf.settings, scenario);
            (place, samples) = (Box::new(placing(&self.links[0])), self.output_count(0));
        }
        let carrier_hz = tuner.as_ref().map(|tuner| tuner.schedule.hop_at(tuner.start).carrier_hz);
        // The hop in force at the first sample may have started before it, or be listed as starting later.
        let hops = tuner.into_iter().flat_map(|tuner| tuner.schedule.into_hops_from(tuner.start)).enumerate();
        sigmf.hops = Box::new(
            hops.map(move |(index, hop)| (if index == 0 { 0 } else { place(hop.samples.start) }, hop.carrier_hz)),
        );
        Labels { rate_hz: self.rate_hz, carrier_hz, samples, sigmf }
    }

    /// An output's carrier is its own, or else that of its only link, or else one that all its links stay on.
    fn tuner(&self, output: usize) -> Option<Tuner> {
        let links = Vec::from_iter(self.description.links_to(output));
        let Link { chain, job, .. } = &self.links[links[0]];
        let carriers_hz = chain.schedule.carriers_hz();
        let is_shared = carriers_hz.len() == 1
            && links.iter().all(|&link| self.links[link].chain.schedule.carriers_hz() == carriers_hz);
        let keeps_time = chain.clock.is_none() || self.description.is_run();
        let is_known =
            self.settled[links[0]].setup.carrier_hz.is_some() && (is_shared || (links.len() == 1 && keeps_time));
        let inherited = is_known.then(|| Tuner { schedule: chain.schedule.clone(), start: job.start + job.skip });
        self.outputs[output].tuner.clone().or(inherited)
    }

    /// Adds what it takes to make a run's channel again.
    fn add_channel(&self, keys: &mut Value, scenario: &Value) {
        let fading = &self.settled[0].setup.builder.fading;
        keys["hopfade:scenario"] = scenario.clone();
        keys["hopfade:seed"] = fading.settings.seed.into();
        keys["hopfade:doppler_hz"] = fading.settings.doppler_hz.into();
        keys["hopfade:levels"] = json!(self.settled[0].levels);
        if let Some(band) = fading.settings.band {
            keys["hopfade:doppler_carrier_hz"] = band.reference_hz.into();
        }
        match fading.settings.profile() {
            Some(profile) if self.description.links[0].settings.fading.profile_file().is_some() => {
                keys["hopfade:profile"] = profile_file::to_toml(profile).into();
            }
            None if fading.rays().len() * fading.antennas().pairs() <= MOST_KEPT_RAYS => {
                keys["hopfade:rays"] = ray_file::to_json(fading)
            }
            _ => {}
        }
    }
}

/// Where in a link's output a sample of the channel's time falls.
fn placing(Link { chain, job, .. }: &Link) -> impl Fn(i64) -> u64 + Send + Sync + use<> {
    let (chain, first) = (chain.clone(), job.start + job.skip);
    move |sample| (chain.output_at(sample) - chain.output_at(first)) as u64
}
