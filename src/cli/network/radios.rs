//! A network's radios.

use std::sync::Arc;

use super::Options;
use super::plan::Plan;
use crate::base::error::{Result, require};
use crate::base::units::Si;
use crate::cli::print;
use crate::propagation::antennas::Antennas;
use crate::radio::settings::{Chosen, Counters, Request};
use crate::radio::{self, Radios};
use crate::rig::file::{EndEntry, NetworkFile};

/// A receiver, a transmitter, or one of each with a constant latency between them.
pub struct Paired {
    /// Indices of the inputs and the outputs.
    pub input: Option<usize>,
    pub output: Option<usize>,
    pub title: String,
    pub chosen: Chosen,
    /// The one is replaced by the other as they start.
    pub radios: Option<Radios>,
    pub counters: Option<Arc<Counters>>,
}

/// An input and an output go together where they have one name, or are the only radios of their sides.
pub fn open(options: &Options, file: &NetworkFile, plan: &Plan) -> Result<Vec<Paired>> {
    let mut receivers =
        Vec::from_iter((0..plan.inputs.len()).filter(|&index| plan.inputs[index].end.radio().is_some()));
    let transmitters =
        Vec::from_iter((0..plan.outputs.len()).filter(|&index| plan.outputs[index].end.radio().is_some()));
    let (are_alone, mut pairs) = (receivers.len() == 1 && transmitters.len() == 1, Vec::new());
    for output in transmitters {
        let partner =
            receivers.iter().position(|&input| are_alone || file.inputs[input].name == file.outputs[output].name);
        pairs.push((partner.map(|place| receivers.remove(place)), Some(output)));
    }
    pairs.extend(receivers.into_iter().map(|input| (Some(input), None)));
    pairs.into_iter().map(|(input, output)| open_pair(options, file, plan, input, output)).collect()
}

fn open_pair(
    options: &Options,
    file: &NetworkFile,
    plan: &Plan,
    input: Option<usize>,
    output: Option<usize>,
) -> Result<Paired> {
    radio::check_available()?;
    // A radio that is given no frequency takes the carrier of its first link.
    let request = |entry: &EndEntry, [rx, tx]: [Option<&str>; 2], antennas: usize, link: Option<usize>| {
        let mut radio = entry.options.radio.clone();
        radio.transmit = options.transmit;
        let carrier_hz = entry.settings.fading.carrier.or(link.and_then(|link| plan.setups[link].carrier_hz));
        radio
            .request(rx, tx, Antennas::new(antennas, antennas)?, plan.rate_hz, carrier_hz)
            .map_err(|error| error.at(&entry.name))
    };
    let (mut whole, mut names) = (None::<Request>, Vec::new());
    if let Some((index, input)) = input.map(|index| (index, &plan.inputs[index])) {
        let link = file.links.iter().position(|link| link.from == index);
        whole = Some(request(input.entry, [input.end.radio(), None], input.antennas, link)?);
        names.push(input.entry.name.as_str());
    }
    if let Some((index, output)) = output.map(|index| (index, &plan.outputs[index])) {
        let link = file.links.iter().position(|link| link.to == index);
        let own = request(output.entry, [None, output.end.radio()], output.antennas, link)?;
        whole = Some(Request { rx: whole.and_then(|request| request.rx), ..own });
        names.push(&output.entry.name);
    }
    names.dedup();
    let title = names.join(" and ");
    let radios = whole.map(|request| Radios::open(&request)).transpose().map_err(|error| error.at(&title))?;
    let chosen = radios.as_ref().map(|radios| radios.chosen().clone()).unwrap_or_default();
    require!(
        (chosen.rate_hz / plan.rate_hz - 1.0).abs() <= 1e-6,
        "{title}: the radio runs at {}, not at the network's {}",
        Si(chosen.rate_hz, "S/s"),
        Si(plan.rate_hz, "S/s")
    );
    print::warnings(chosen.notes.iter().map(|note| format!("{title}: {note}")));
    Ok(Paired { input, output, title, chosen, radios, counters: None })
}
