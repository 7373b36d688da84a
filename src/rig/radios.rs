//! A rig's radios: which go together, opening them, and starting them.

use std::sync::{Arc, Mutex, PoisonError};

use super::description::{Description, EndEntry, about, blame};
use super::input::Input;
use super::links::Draft;
use super::output::Output;
use crate::base::error::{Result, require};
use crate::base::units::Si;
use crate::radio::Bank;
use crate::radio::settings::{Chosen, Counters, Request, Side, Started, Timing};

/// A receiver, a transmitter, or one of each with a constant latency between them.
pub struct RadioPair {
    /// Indices of the inputs and the outputs.
    pub input: Option<usize>,
    pub output: Option<usize>,
    /// The names of those. That of a run is empty.
    pub title: String,
    pub chosen: Chosen,
    /// They have these once they have started.
    pub counters: Option<Arc<Counters>>,
}

/// A rig's radios, until they are started. The lock only lets other threads see the rig.
#[derive(Default)]
pub struct Unstarted(Mutex<Option<Bank>>);

impl Unstarted {
    /// Both lists have one for each pair. It gives nothing the second time.
    pub fn start(&mut self, timings: &[Timing]) -> Result<Vec<Started>> {
        let bank = self.0.get_mut().unwrap_or_else(PoisonError::into_inner).take();
        bank.map_or(Ok(Vec::new()), |bank| bank.start(timings))
    }
}

/// The ends that go together.
#[derive(Clone, Copy)]
struct Pairing {
    input: Option<usize>,
    output: Option<usize>,
}

/// An input and an output go together where they have one name, or are the only radios of their sides.
fn pairings(Description { inputs, outputs, .. }: &Description) -> Vec<Pairing> {
    let radios_among = |ends: &[EndEntry]| Vec::from_iter((0..ends.len()).filter(|&end| ends[end].place.is_radio()));
    let (mut receivers, transmitters) = (radios_among(inputs), radios_among(outputs));
    let (are_alone, mut pairings) = (receivers.len() == 1 && transmitters.len() == 1, Vec::new());
    for output in transmitters {
        let partner = receivers.iter().position(|&input| are_alone || inputs[input].key == outputs[output].key);
        pairings.push(Pairing { input: partner.map(|place| receivers.remove(place)), output: Some(output) });
    }
    pairings.extend(receivers.into_iter().map(|input| Pairing { input: Some(input), output: None }));
    pairings
}

/// Opens all of them at once, so that each device is opened once whichever ends it serves.
pub fn open(
    description: &Description,
    (inputs, outputs): (&[Input], &[Output]),
    drafts: &[Draft],
    rate_hz: f64,
) -> Result<(Vec<RadioPair>, Unstarted)> {
    let pairings = pairings(description);
    if pairings.is_empty() {
        return Ok(Default::default());
    }
    let mut requests = Vec::new();
    for pairing in &pairings {
        let mut request = Request { rx: None, tx: None, rate_hz, latency_s: 0.0 };
        // A radio that is given no frequency takes the carrier of its first link.
        if let Some(index) = pairing.input {
            let Input { entry, antennas, .. } = inputs[index];
            let carrier_hz = description.links_from(index).next().and_then(|link| drafts[link].carrier_hz);
            let side = entry.options.radio.receiver(entry.place.radio().unwrap_or_default(), antennas, carrier_hz);
            request.rx = Some(Side { name: entry.name.clone(), ..side.map_err(blame(&entry.name))? });
            request.latency_s = entry.options.radio.latency_s();
        }
        if let Some(index) = pairing.output {
            let Output { entry, antennas, .. } = outputs[index];
            require!(
                description.transmit,
                "the output is a radio, which needs --transmit. Cable it with attenuators first; radiating needs a licence"
            );
            let first_hz = description.links_to(index).next().and_then(|link| drafts[link].carrier_hz);
            let carrier_hz = entry.settings.fading.carrier.or(first_hz);
            let side = entry.options.radio.transmitter(entry.place.radio().unwrap_or_default(), antennas, carrier_hz);
            request.tx = Some(Side { name: entry.name.clone(), ..side.map_err(blame(&entry.name))? });
            request.latency_s = entry.options.radio.latency_s();
        }
        requests.push(request);
    }
    let bank = Bank::open(&requests)?;
    let opened = bank.chosen().iter().cloned().zip(pairings).zip(&requests);
    let pairs = opened.map(|((chosen, Pairing { input, output }), request)| {
        let title = request.title();
        description.warn(chosen.notes.iter().map(|note| about(&title, note)));
        RadioPair { input, output, title, chosen, counters: None }
    });
    Ok((pairs.collect(), Unstarted(Mutex::new(Some(bank)))))
}

/// A run's channel is built for the rate that its radios chose. A network's radios must all have the one asked for.
pub fn rate_hz(description: &Description, pairs: &[RadioPair], asked_hz: f64) -> Result<f64> {
    for RadioPair { title, chosen, .. } in pairs {
        if description.is_run() {
            return Ok(chosen.rate_hz);
        }
        require!(
            (chosen.rate_hz / asked_hz - 1.0).abs() <= 1e-6,
            "{title}: the radio runs at {}, not at the network's {}",
            Si(chosen.rate_hz, "S/s"),
            Si(asked_hz, "S/s")
        );
    }
    Ok(asked_hz)
}

impl RadioPair {
    /// What they chose, in a line for each.
    pub fn describe(&self) -> impl Iterator<Item = String> {
        let sides = [("RX", &self.chosen.rx), ("TX", &self.chosen.tx)].into_iter();
        sides.filter_map(|(direction, side)| {
            let side = side.as_ref()?;
            let name = if side.name.is_empty() { String::new() } else { format!(" {}", side.name) };
            Some(format!("{direction}{name}: {}", side.describe(Some(self.chosen.rate_hz))))
        })
    }
}
