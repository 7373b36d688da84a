//! All that can be steered in a rig: finding what a request means, and changing several things together.

use std::sync::{Mutex, PoisonError};

use serde_json::{Value, json};

use super::change::{Address, Change};
use super::link::Steered;
use super::names;
use super::order::Order;
use super::output::SteeredOutput;
use crate::base::error::{Error, Result, require};
use crate::rig::{EndEntry, Rig};
use crate::text::quantity::{Unit, whole};

/// An index of the links or of the outputs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Link(usize),
    Output(usize),
}

pub struct Desk<'a> {
    pub(super) rig: &'a Rig<'a>,
    pub(super) links: Vec<Steered<'a>>,
    /// A run has none, since its noise is its link's.
    pub(super) outputs: Vec<SteeredOutput<'a>>,
    /// As they were typed. The ends of a run have none.
    pub(super) input_names: Vec<String>,
    pub(super) link_names: Vec<String>,
    pub(super) output_names: Vec<String>,
    /// Held from a request's checks to its changes, so that no other comes between.
    turn: Mutex<()>,
}

impl<'a> Desk<'a> {
    pub fn new(rig: &'a Rig) -> Result<Self> {
        let description = rig.description;
        let names_of = |ends: &[EndEntry]| {
            if description.is_run() { Vec::new() } else { ends.iter().map(|end| end.name.clone()).collect() }
        };
        let (input_names, output_names) = (names_of(&description.inputs), names_of(&description.outputs));
        let link_names = description.links.iter().map(|link| link.name.clone()).collect();
        let links = (0..rig.links.len()).map(|link| Steered::new(rig, link)).collect::<Result<Vec<_>>>()?;
        let outputs =
            (0..output_names.len()).map(|output| SteeredOutput::new(rig, output, &links)).collect::<Result<_>>()?;
        Ok(Self { rig, links, outputs, input_names, link_names, output_names, turn: Mutex::default() })
    }

    /// What an address means, which is at least one target. One that is unstated means every link.
    pub(super) fn find(&self, address: &Address) -> Result<Vec<Target>> {
        Ok(match address {
            Address::Unstated => (0..self.links.len()).map(Target::Link).collect(),
            Address::Link(text) => self.find_links(text)?.into_iter().map(Target::Link).collect(),
            Address::Output(name) => {
                names::find("output", name, &self.output_names)?.into_iter().map(Target::Output).collect()
            }
        })
    }

    /// A link's number comes before another's name.
    fn find_links(&self, text: &str) -> Result<Vec<usize>> {
        let (count, number) = (self.links.len(), Unit::Number.parse_in(text, ""));
        if let Ok(number @ 1..) = number.clone().and_then(whole)
            && number <= count as u64
        {
            return Ok(vec![number as usize - 1]);
        }
        let named = names::find("link", text, &self.link_names);
        require!(named.is_ok() || number.is_err(), "the link must be a number from 1 to {count}, or a name");
        named
    }

    pub(super) fn title(&self, target: Target) -> String {
        match target {
            Target::Link(index) => self.links[index].title.clone(),
            Target::Output(index) => format!("output `{}`", self.output_names[index]),
        }
    }

    /// That of the first target that an address means, with the names of all that there are.
    pub(super) fn status(&self, address: &Address) -> Result<(Target, Value)> {
        let status_of = |target: Target| match target {
            Target::Link(index) => self.links[index].status(),
            Target::Output(index) => self.outputs[index].status(&self.output_names[index]),
        };
        let targets = self.find(address)?;
        let mut status = status_of(targets[0]);
        if targets.len() > 1 && matches!(address, Address::Link(_)) {
            status["each"] = targets.iter().copied().map(status_of).collect();
        }
        status["links"] = self.links.iter().map(|link| link.title.as_str()).collect();
        status["link_names"] = json!(self.link_names);
        status["inputs"] = json!(self.input_names);
        status["outputs"] = json!(self.output_names);
        Ok((targets[0], status))
    }

    /// Makes the changes, and gives the sample from which each target's holds. Nothing changes if any is refused.
    pub(super) fn set(&self, changes: &[Change]) -> Result<Vec<i64>> {
        let _turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        let mut orders: Vec<(Target, Order, f64)> = Vec::new();
        for change in changes {
            for target in self.find(&change.address)? {
                // The second would have been checked against values that the first then replaces.
                require!(
                    orders.iter().all(|order| order.0 != target),
                    "{} is in two of the changes; give all of its values in one",
                    self.title(target)
                );
                orders.push((target, self.order(target, change)?, change.ramp_s));
            }
        }
        orders.iter().map(|(target, order, ramp_s)| self.carry_out(*target, order, *ramp_s)).collect()
    }

    fn order(&self, target: Target, change: &Change) -> Result<Order> {
        let titled = |error: Error| error.at(self.title(target));
        match target {
            Target::Link(index) if self.links.len() == 1 => self.links[index].order(change),
            Target::Link(index) => self.links[index].order(change).map_err(titled),
            Target::Output(index) => self.outputs[index].order(change).map_err(titled),
        }
    }

    fn carry_out(&self, target: Target, order: &Order, ramp_s: f64) -> Result<i64> {
        let (playback, started_with) = match target {
            Target::Link(index) => (self.links[index].playback, self.links[index].started_with),
            Target::Output(index) => (self.outputs[index].playback, self.outputs[index].started_with),
        };
        order.carry_out(playback, started_with, ramp_s)
    }
}
