//! The memory and the threads that a rig will take, counted before it takes them.

use num_complex::Complex32;

use super::plan::Rig;
use crate::base::error::{Result, require};
use crate::host::memory;
use crate::pipeline::network::{self, PIECE};
use crate::pipeline::{ring, scope};
use crate::radio::settings::RECEIVER_SAMPLES;
use crate::stream::queue::FRAMES;

const SAMPLE_BYTES: u64 = size_of::<Complex32>() as u64;
/// The buffers of one file, socket or thread of the page, and all that is not counted.
const PORT_BYTES: u64 = 1 << 20;
const SUNDRY_BYTES: u64 = 2 << 20;
/// A socket's own, and those of the page, which has one for each connection.
const SOCKET_THREADS: usize = 2;
const PAGE_THREADS: usize = 8;
/// Planning a link takes up to this many times what it then holds.
const PLANNING: u64 = 3;
/// What the rays of one pair of antennas hold on the longest of the built-in profiles.
const USUAL_PAIR_BYTES: u64 = 400 << 10;

/// What is still to be allocated.
#[derive(Default)]
struct Need {
    bytes: u64,
    /// Those of them that are for the outputs' arrays.
    array_bytes: u64,
    threads: usize,
}

impl Rig<'_> {
    /// Refuses to go on unless there is room to run the links so far, and to plan a next one with `next_pairs`
    /// pairs of antennas.
    pub(super) fn check_memory(&self, next_pairs: Option<usize>) -> Result<()> {
        let (links, planned) = (self.description.links.len(), self.links.len());
        let running: u64 = (0..planned).map(|link| self.running_bytes(link)).sum();
        let held = Vec::from_iter(self.links.iter().map(|link| link.chain.held_bytes()));
        let whole = |link: usize| held[link] + self.running_bytes(link);
        // A link that differs from a planned one only in its seed and its ends will take what that does.
        let twin =
            |link: usize| self.likenesses[..planned].iter().position(|&likeness| likeness == self.likenesses[link]);
        let foreseen = Vec::from_iter((planned..links).filter_map(twin).map(whole));
        // The ends wait for the first link, so that a refusal can give the whole need.
        let ends = if planned == 0 { Need::default() } else { self.need_of_ends()? };
        let certain = running + foreseen.iter().sum::<u64>() + ends.bytes;

        let largest = held.iter().copied().max().unwrap_or(0);
        let planning = next_pairs.map_or(0, |pairs| (PLANNING * largest).max(pairs as u64 * USUAL_PAIR_BYTES));
        let Some(shortage) = memory::shortage(certain.max(planning), ends.threads) else { return Ok(()) };

        let unknown = (links - planned - foreseen.len()) as u64;
        let mean = (0..planned).map(whole).sum::<u64>().checked_div(planned as u64).unwrap_or(planning);
        let needed = (certain + unknown * mean).max(planning);
        let judged = match (planned, unknown) {
            (0, _) => " or more".into(),
            (_, 0) => String::new(),
            _ => format!(", judging by {} of its {links} links", planned + foreseen.len()),
        };
        let delays: u64 = self.links.iter().map(|link| link.chain.delay_bytes()).sum();
        let advice = match (2 * delays > running, self.description.is_run()) {
            _ if 2 * ends.array_bytes > needed => {
                "most is for the output arrays, which `count` or `duration` limits".into()
            }
            (true, _) if self.description.is_steered => {
                format!("most is kept for delays, which {} limits", self.description.option("max-delay"))
            }
            (true, _) => "most is for the timeline's delay, at 8 bytes a sample".into(),
            (false, true) => "fewer --threads, antennas or --sinusoids need less".into(),
            (false, false) => "fewer links, antennas or `sinusoids` need less".into(),
        };
        Err(shortage.refusal(needed, &judged, &advice))
    }

    /// What an output that is an array holds in the end, by its links that have been planned.
    pub(super) fn array_bytes(&self, index: usize) -> Result<u64> {
        let (output, mut counts) = (&self.outputs[index], Vec::new());
        for link in self.description.links_to(index).filter(|&link| link < self.links.len()) {
            counts.push(self.output_count(link));
        }
        let longest = counts.iter().flatten().max();
        require!(
            longest.is_some() || counts.len() < self.description.links_to(index).count(),
            "the output `{}` is an array, and all of its inputs loop; give `count` or `duration`",
            output.entry.name
        );
        Ok(longest.map_or(0, |count| count.saturating_mul((output.antennas * output.encoding().sample_bytes()) as u64)))
    }

    /// What a link allocates once it runs.
    fn running_bytes(&self, index: usize) -> u64 {
        let link = &self.links[index];
        // The page has its own copy of the rays.
        let page = if self.description.is_steered { link.chain.held_bytes() } else { 0 };
        page + if self.is_lone() { ring::bytes(&link.chain, &link.job) } else { link.bytes() }
    }

    fn need_of_ends(&self) -> Result<Need> {
        let description = self.description;
        // One more thread waits for a second signal, and another draws the status line.
        let mut need = Need { bytes: SUNDRY_BYTES, array_bytes: 0, threads: self.threads() + 2 };
        for entry in description.inputs.iter().chain(&description.outputs) {
            let (files, sockets) = (entry.place.files().len(), entry.place.sockets().len());
            let apart = if files + sockets > 1 { files + sockets } else { 0 };
            need.bytes += (files + sockets) as u64 * PORT_BYTES + (apart * (FRAMES + PIECE)) as u64 * SAMPLE_BYTES;
            need.threads += apart + sockets * SOCKET_THREADS + if self.is_lone() { 0 } else { apart.max(1) };
        }
        // With radios, another watches their threads' priority.
        need.threads += usize::from(!self.radios.is_empty());
        for pair in &self.radios {
            let latency = 2 * pair.chosen.latency_samples;
            let rx = pair.chosen.rx.iter().map(|side| (side.antennas(), latency.max(RECEIVER_SAMPLES)));
            for (antennas, samples) in rx.chain(pair.chosen.tx.iter().map(|side| (side.antennas(), latency))) {
                need.bytes += antennas as u64 * samples * SAMPLE_BYTES;
                need.threads += 1;
            }
        }
        if !self.is_lone() {
            for (index, input) in self.inputs.iter().enumerate() {
                let fed = description.links_from(index).filter_map(|link| self.links.get(link));
                need.bytes += network::inlet_bytes(input.antennas, fed);
            }
            need.bytes += self.outputs.iter().map(|output| network::outlet_bytes(output.antennas)).sum::<u64>();
            for link in (0..description.links.len()).filter(|&link| self.reads_alone(link)) {
                let antennas = self.inputs[description.links[link].from].antennas;
                need.bytes += PORT_BYTES + network::inlet_bytes(antennas, self.links.get(link));
                need.threads += 1;
            }
        }
        for index in (0..self.outputs.len()).filter(|&index| description.outputs[index].place.array().is_some()) {
            // No machine has so much, and the rest must still be added.
            need.array_bytes = need.array_bytes.saturating_add(self.array_bytes(index)?).min(u64::MAX / 4);
        }
        need.bytes += need.array_bytes;
        if description.is_steered {
            need.bytes += PAGE_THREADS as u64 * PORT_BYTES;
            need.bytes += (description.links.len() + description.outputs.len()) as u64 * scope::BYTES;
            need.threads += PAGE_THREADS;
        }
        Ok(need)
    }
}
