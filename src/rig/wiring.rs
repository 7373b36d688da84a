//! Connecting a rig's ends: sockets and files first, and radios last, once nothing else can be refused.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::account::Account;
use super::description::Style;
use super::level_watch::LevelWatch;
use super::plan::{Peer, Rig};
use super::radios::RadioPair;
use crate::base::error::{Result, require};
use crate::host::console;
use crate::pipeline::network::{Destination, Inlet, Network, Origin, Presence, Route, Side};
use crate::pipeline::{Ending, Slicer, ring};
use crate::radio::settings::Timing;
use crate::stream::background::{ReadAhead, WriteBehind};
use crate::stream::file_sink::FileSink;
use crate::stream::paced::Paced;
use crate::stream::socket::{SocketSink, SocketSource, Voice};
use crate::stream::{Sink, Source, ports};

const LONGEST_WAIT_S: f64 = 1e6;

/// Every place that samples come from or go to, open and ready.
pub struct Wiring {
    /// For each input, and then for each link that reads its input by itself.
    origins: Vec<Vec<Origin>>,
    destinations: Vec<Vec<Destination>>,
    /// For each link, its origins' index, and in a network its buffers.
    fed_from: Vec<usize>,
    slicers: Vec<Slicer>,
    presence: Presence,
}

impl Rig<'_> {
    pub fn connect(&mut self) -> Result<Wiring> {
        let description = self.description;
        let voice = Voice { say: if description.quiet { drop } else { console::message }, warn: console::warning };
        let wait_s = if let Style::Network { wait_s } = description.style { wait_s } else { 0.0 };
        require!((0.0..=LONGEST_WAIT_S).contains(&wait_s), "the wait must be from 0 to {LONGEST_WAIT_S} s");
        let mut wiring = Wiring {
            origins: Vec::new(),
            destinations: Vec::new(),
            fed_from: description.links.iter().map(|link| link.from).collect(),
            slicers: Vec::new(),
            presence: Presence::new(Duration::from_secs_f64(wait_s), voice),
        };
        // These take a while, and a radio would be losing samples meanwhile.
        if !self.is_lone() {
            wiring.slicers = self.links.iter().map(|link| Slicer::new(&link.chain, &link.job)).collect();
        }
        for output in 0..self.outputs.len() {
            wiring.destinations.push(self.destinations(output, &wiring.presence, voice)?);
        }
        for input in 0..self.inputs.len() {
            wiring.origins.push(self.origins(input, &wiring.presence, voice)?);
        }
        for link in Vec::from_iter((0..self.links.len()).filter(|&link| self.reads_alone(link))) {
            let input = std::mem::replace(&mut wiring.fed_from[link], wiring.origins.len());
            wiring.origins.push(self.origins(input, &wiring.presence, voice)?);
        }
        self.start_radios(&mut wiring, voice)?;
        Ok(wiring)
    }

    /// Whether a link needs its input's file to itself. One with a clock offset drifts from the others without bound,
    /// and so would hold them up for good.
    pub(super) fn reads_alone(&self, link: usize) -> bool {
        let first = self.description.links_from(self.description.links[link].from).next();
        let drifts = |link: usize| self.description.links[link].settings.impairments.clock_ppm != 0.0;
        // Standard input cannot be opened afresh, even where it is a file.
        let is_piped = self.description.inputs[self.description.links[link].from].place.is_piped();
        !is_piped && first.is_some_and(|first| link != first && (drifts(link) || drifts(first)))
    }

    fn destinations(&mut self, index: usize, presence: &Presence, voice: Voice) -> Result<Vec<Destination>> {
        let (entry, forms) = (self.outputs[index].entry, self.outputs[index].forms.clone());
        let mut destinations = Vec::new();
        for address in entry.place.sockets() {
            let sink = Box::new(SocketSink::open(address, voice)?);
            let title = format!("{} ({address})", entry.title("output"));
            let number = presence.add(self.description.station(entry), Side::Output, title);
            self.peers.push(Peer { end: entry.title("output"), is_there: presence.watch(number) });
            destinations.push(Destination::Socket { sink, number });
        }
        for (path, &form) in entry.place.files().iter().zip(&forms) {
            let sink = Box::new(FileSink::create(path, form, self.labels(index, form), &mut self.files)?);
            // In a ring, the reader of one antenna's pipe may be waiting on another's.
            let may_wait = self.is_lone() && forms.len() > 1 && !sink.is_seekable();
            let size = form.encoding.sample_bytes();
            destinations.push(Destination::Stream(if may_wait {
                Box::new(WriteBehind::new(sink, size))
            } else {
                sink
            }));
        }
        if let Some(array) = entry.place.array() {
            array.reserve(self.array_bytes(index)? as usize, self.outputs[index].antennas, forms[0].encoding.real)?;
            destinations.push(Destination::Stream(Box::new(Arc::clone(array))));
        }
        Ok(destinations)
    }

    fn origins(&mut self, index: usize, presence: &Presence, voice: Voice) -> Result<Vec<Origin>> {
        let (input, mut origins) = (&mut self.inputs[index], Vec::new());
        for address in input.entry.place.sockets() {
            let source = Box::new(SocketSource::open(address, voice)?);
            let title = format!("{} ({address})", input.entry.title("input"));
            let number = presence.add(self.description.station(input.entry), Side::Input, title);
            self.peers.push(Peer { end: input.entry.title("input"), is_there: presence.watch(number) });
            origins.push(Origin::Socket { source, number });
        }
        if let Some(mut source) = input.play()? {
            if self.description.real_time {
                source = Box::new(Paced::new(source, input.antennas, self.rate_hz));
            }
            origins.push(Origin::Stream { source, antennas: input.antennas, is_live: input.is_live() });
        }
        Ok(origins)
    }

    fn start_radios(&mut self, wiring: &mut Wiring, voice: Voice) -> Result<()> {
        self.radios.iter().flat_map(RadioPair::describe).for_each(voice.say);
        let timings = (0..self.radios.len()).map(|pair| self.timing(pair)).collect::<Result<Vec<_>>>()?;
        for (pair, started) in self.radios.iter_mut().zip(self.unstarted.start(&timings)?) {
            pair.counters = Some(started.counters);
            if let Some((input, source)) = pair.input.zip(started.source) {
                wiring.origins[input].push(Origin::Stream {
                    source,
                    antennas: self.inputs[input].antennas,
                    is_live: true,
                });
            }
            if let Some((output, sink)) = pair.output.zip(started.sink) {
                wiring.destinations[output].push(Destination::Stream(sink));
            }
        }
        Ok(())
    }

    /// How a pair of radios' samples relate to their links'.
    fn timing(&self, pair: usize) -> Result<Timing> {
        let description = self.description;
        let feeding = self.radios[pair].output.into_iter().flat_map(|output| description.links_to(output));
        let lookahead = feeding.map(|link| self.links[link].chain.latency() as u64).max().unwrap_or(0);
        let mut timing = Timing { start: 0, skip: 0, lookahead, stretch: 1.0, retune: None };
        if description.is_run() {
            let (link, settings) = (&self.links[0], &description.links[0].settings);
            (timing.start, timing.skip) = (link.job.start, link.job.skip as u64);
            timing.stretch += 1e-6 * settings.impairments.clock_ppm;
            if description.inputs[0].options.radio.retune {
                let schedule = &link.chain.schedule;
                require!(schedule.mean_dwell().is_finite(), "--retune needs hops; give --hop-carriers or --hop-file");
                timing.retune = self.settled[0].setup.carrier_hz.map(|carrier_hz| (schedule.clone(), carrier_hz));
            }
        }
        Ok(timing)
    }

    /// Streams until every output has ended, and completes them.
    pub fn run(&self, wiring: Wiring) -> Result<Account<'_>> {
        let Wiring { mut origins, mut destinations, fed_from, slicers, presence } = wiring;
        let input_sockets =
            Vec::from_iter(origins.iter().map(|own| Vec::from_iter(own.iter().filter_map(Origin::socket))));
        let output_sockets =
            Vec::from_iter(destinations.iter().map(|own| Vec::from_iter(own.iter().filter_map(Destination::socket))));
        let started = Instant::now();
        let ending = if self.is_lone() {
            self.run_ring(origins.remove(0), destinations.remove(0))
        } else {
            self.network(origins, destinations, fed_from.into_iter().zip(slicers), &presence).run()?
        };
        let absent = |ends: Vec<Vec<usize>>| {
            Vec::from_iter(ends.iter().map(|own| own.iter().map(|&socket| presence.skipped(socket)).max().unwrap_or(0)))
        };
        Ok(Account::new(self, ending, [absent(input_sockets), absent(output_sockets)], started.elapsed().as_secs_f64()))
    }

    fn run_ring(&self, origins: Vec<Origin>, mut destinations: Vec<Destination>) -> Ending {
        let (link, input, settings) = (&self.links[0], &self.inputs[0], &self.description.links[0].settings);
        for destination in &mut destinations {
            if let (Destination::Socket { sink, .. }, Some(Origin::Socket { source, .. })) =
                (destination, origins.first())
            {
                sink.relays(source, link.job.skip as u64, 1e6 / (1e6 + settings.impairments.clock_ppm));
            }
        }
        // A peer with several ports serves them in an order of its own, so each socket then needs a thread.
        let (has_ports, size) = (
            input.entry.place.sockets().len().max(self.outputs[0].entry.place.sockets().len()) > 1,
            link.job.encoding.sample_bytes(),
        );
        let sources = Vec::from_iter(origins.into_iter().map(|origin| match origin {
            Origin::Socket { source, .. } if has_ports => Box::new(ReadAhead::new(source)) as Box<dyn Source>,
            origin => origin.into_source(),
        }));
        let sinks = Vec::from_iter(destinations.into_iter().map(|destination| match destination {
            Destination::Socket { sink, .. } if has_ports => Box::new(WriteBehind::new(sink, size)) as Box<dyn Sink>,
            destination => destination.into_sink(),
        }));
        let mut source = ports::joined(sources);
        if let Some(told_dbfs) = settings.impairments.signal_power.filter(|_| !input.entry.place.is_offline()) {
            source = Box::new(LevelWatch::new(source, told_dbfs, self.rate_hz, input.antennas));
        }
        let is_run = self.description.is_run();
        // What a network has written is kept unless it can be run again, even where its input loops.
        let is_stream = if is_run { input.is_live() && !input.is_looped() } else { !link.job.must_complete };
        let ending =
            ring::run_to_end(source, (&link.chain, &link.job, &link.progress), ports::split(sinks, size), is_stream);
        Ending { kept_outputs: ending.kept_outputs || (is_stream && !is_run), ..ending }
    }

    fn network<'a>(
        &'a self,
        origins: Vec<Vec<Origin>>,
        destinations: Vec<Vec<Destination>>,
        links: impl Iterator<Item = (usize, Slicer)>,
        presence: &'a Presence,
    ) -> Network<'a> {
        let (inlets_of, outlets_of) = (numbered(&origins), numbered(&destinations));
        let routes = links.zip(&self.description.links).map(|((fed_from, slicer), entry)| Route {
            from: inlets_of[fed_from].clone(),
            to: outlets_of[entry.to].clone(),
            slicer,
        });
        let outlets = destinations.into_iter().zip(&self.outputs).flat_map(|(own, output)| {
            own.into_iter().enumerate().map(|(port, to)| {
                (output.outlet(port, to, self.rate_hz, &self.description.halt), &output.progress[port])
            })
        });
        Network {
            inlets: origins.into_iter().flatten().map(|origin| Inlet { origin, lead: 0 }).collect(),
            outlets: outlets.collect(),
            links: &self.links,
            routes: routes.collect(),
            presence,
            threads: self.shared_threads(),
            must_complete: self.must_complete(),
            halt: &self.description.halt,
        }
    }
}

/// The places that the items of each list have once the lists are joined.
fn numbered<T>(lists: &[Vec<T>]) -> Vec<Vec<usize>> {
    let mut numbers = 0..;
    lists.iter().map(|list| numbers.by_ref().take(list.len()).collect()).collect()
}
