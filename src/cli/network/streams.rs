//! Connects a network's ends: sockets and files first, and radios last, once nothing else can be refused.

use serde_json::json;

use super::Options;
use super::plan::{Output, Plan};
use crate::base::error::Result;
use crate::base::units::power_from_db;
use crate::cli::ends::{End, voice};
use crate::engine::impairments::noise::Noise;
use crate::format::sigmf::MetadataParts;
use crate::pipeline::Job;
use crate::pipeline::network::{Destination, Inlet, Origin, Outlet, Presence, Tuner};
use crate::radio::settings::{TRANSMIT_CEILING, Timing};
use crate::rig::file::NetworkFile;
use crate::stream::file_sink::Labels;
use crate::stream::paced::Paced;
use crate::stream::socket::{SocketSink, SocketSource};
use crate::stream::staged::Outputs;

/// Every place that samples come from or go to, input by input and output by output.
pub struct Streams {
    origins: Vec<Vec<Origin>>,
    destinations: Vec<Vec<Destination>>,
}

/// Which inlets or outlets an end has, and their numbers in the [`Presence`] if they are sockets.
pub struct Ports {
    pub indices: Vec<usize>,
    pub sockets: Vec<usize>,
}

pub struct Connected {
    pub inlets: Vec<Inlet>,
    pub outlets: Vec<Outlet>,
    pub inputs: Vec<Ports>,
    pub outputs: Vec<Ports>,
}

impl Streams {
    pub fn open(
        file: &NetworkFile,
        plan: &mut Plan,
        presence: &Presence,
        outputs: &mut Outputs,
        &Options { quiet, real_time, .. }: &Options,
    ) -> Result<Self> {
        let (mut origins, mut destinations) = (Vec::new(), Vec::new());
        for (index, output) in plan.outputs.iter().enumerate() {
            let (name, mut own) = (&output.entry.name, Vec::new());
            for address in output.end.sockets() {
                let sink = Box::new(SocketSink::open(address, voice(quiet))?);
                own.push(Destination::Socket {
                    sink,
                    number: presence.add(name, format!("output `{name}` ({address})")),
                });
            }
            let sinks = output.end.create_files(&output.forms, |_| labels(file, plan, index), outputs)?;
            own.extend(sinks.into_iter().map(Destination::Stream));
            destinations.push(own);
        }
        for input in &mut plan.inputs {
            let (name, mut own) = (&input.entry.name, Vec::new());
            for address in input.end.sockets() {
                let source = Box::new(SocketSource::open(address, voice(quiet))?);
                own.push(Origin::Socket { source, number: presence.add(name, format!("input `{name}` ({address})")) });
            }
            let is_live = input.is_live();
            if let Some(mut recording) = input.recording.take() {
                let mut source = if input.entry.options.looped { recording.looped()? } else { recording.source()? };
                if real_time {
                    source = Box::new(Paced::new(source, input.antennas, plan.rate_hz));
                }
                own.push(Origin::Stream { source, antennas: input.antennas, is_live });
            }
            origins.push(own);
        }
        Ok(Self { origins, destinations })
    }

    /// Starts the radios, and gives each link its inlets and outlets.
    pub fn start(mut self, file: &NetworkFile, plan: &mut Plan) -> Result<Connected> {
        for paired in &mut plan.radios {
            let Some(radios) = paired.radios.take() else { continue };
            let links = file.links.iter().zip(&plan.links).filter(|(entry, _)| Some(entry.to) == paired.output);
            let lookahead = links.map(|(_, link)| link.chain.latency() as u64).max().unwrap_or(0);
            let started = radios.start(Timing { start: 0, skip: 0, lookahead, stretch: 1.0, retune: None })?;
            if let Some((index, source)) = paired.input.zip(started.source) {
                self.origins[index].push(Origin::Stream {
                    source,
                    antennas: plan.inputs[index].antennas,
                    is_live: true,
                });
            }
            if let Some((index, sink)) = paired.output.zip(started.sink) {
                self.destinations[index].push(Destination::Stream(sink));
            }
            paired.counters = Some(started.counters);
        }

        let mut all = Connected { inlets: Vec::new(), outlets: Vec::new(), inputs: Vec::new(), outputs: Vec::new() };
        for origins in self.origins {
            let sockets = origins
                .iter()
                .filter_map(|origin| if let Origin::Socket { number, .. } = origin { Some(*number) } else { None });
            all.inputs.push(Ports {
                sockets: sockets.collect(),
                indices: (all.inlets.len()..).take(origins.len()).collect(),
            });
            all.inlets.extend(origins.into_iter().map(|origin| Inlet { origin, links: Vec::new(), lead: 0 }));
        }
        for (destinations, output) in self.destinations.into_iter().zip(&plan.outputs) {
            let sockets = destinations
                .iter()
                .filter_map(|to| if let Destination::Socket { number, .. } = to { Some(*number) } else { None });
            all.outputs.push(Ports {
                sockets: sockets.collect(),
                indices: (all.outlets.len()..).take(destinations.len()).collect(),
            });
            all.outlets.extend(outlets(output, destinations, plan.rate_hz)?);
        }
        for (link, entry) in plan.links.iter_mut().zip(&file.links) {
            (link.from, link.to) = (all.inputs[entry.from].indices.clone(), all.outputs[entry.to].indices.clone());
        }
        Ok(all)
    }
}

impl Output<'_> {
    /// The power of its own noise in the whole of its band, in dBFS.
    pub fn noise_dbfs(&self, rate_hz: f64) -> Result<Option<f64>> {
        let band_hz = if self.forms[0].encoding.real { rate_hz / 2.0 } else { rate_hz };
        self.entry.settings.impairments.check_bandwidth(false)?;
        Ok(self.entry.settings.impairments.noise(0.0, band_hz)?.map(|noise| noise.noise_dbfs))
    }

    pub fn job(&self) -> Job {
        let ceiling = matches!(self.end, End::Radio(_)).then_some(TRANSMIT_CEILING);
        Job { ceiling, ..Job::live(self.forms[0].encoding) }
    }
}

fn outlets(output: &Output, destinations: Vec<Destination>, rate_hz: f64) -> Result<Vec<Outlet>> {
    let (antennas, job) = (output.antennas / destinations.len(), output.job());
    // A real output keeps half of the complex noise.
    let power = output.noise_dbfs(rate_hz)?.map(|dbfs| power_from_db(dbfs) * if job.encoding.real { 2.0 } else { 1.0 });
    let noise_on = |antenna: usize| Some(Noise::new(power?, output.entry.settings.fading.seed, antenna));
    let outlet = |(index, destination): (usize, Destination)| Outlet {
        destination,
        antennas,
        noises: (index * antennas..).take(antennas).filter_map(noise_on).collect(),
        job: job.clone(),
        rate_hz,
        parts: Vec::new(),
        fed_by_sockets: Vec::new(),
        is_fed_live: false,
    };
    Ok(destinations.into_iter().enumerate().map(outlet).collect())
}

/// An output's carrier is its own, or else that of its only link, or else one that all its links stay on.
fn labels(file: &NetworkFile, plan: &Plan, output: usize) -> Labels {
    let links = Vec::from_iter((0..file.links.len()).filter(|&link| file.links[link].to == output));
    let first = &plan.links[links[0]];
    let carriers_hz = first.chain.schedule.carriers_hz();
    let is_shared = carriers_hz.len() == 1
        && links.iter().all(|&link| plan.links[link].chain.schedule.carriers_hz() == carriers_hz);
    let is_known =
        plan.setups[links[0]].carrier_hz.is_some() && (is_shared || (links.len() == 1 && first.chain.clock.is_none()));
    let inherited = is_known.then(|| Tuner { schedule: first.chain.schedule.clone(), start: first.job.start });
    let tuner = plan.outputs[output].tuner.clone().or(inherited);

    let carrier_hz = tuner.as_ref().map(|tuner| tuner.schedule.hop_at(tuner.start).carrier_hz);
    let hops = tuner.into_iter().flat_map(|Tuner { schedule, start }| {
        let place = move |index: usize, sample: i64| if index == 0 { 0 } else { (sample - start) as u64 };
        schedule
            .into_hops_from(start)
            .enumerate()
            .map(move |(index, hop)| (place(index, hop.samples.start), hop.carrier_hz))
    });
    let settings = json!({"hopfade:version": env!("CARGO_PKG_VERSION")});
    let sigmf = MetadataParts { hops: Box::new(hops), settings, ..MetadataParts::default() };
    Labels { rate_hz: plan.rate_hz, carrier_hz, samples: None, sigmf }
}
