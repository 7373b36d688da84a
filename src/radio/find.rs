//! Finding and opening radios, and making sure that they are the ones that were named.

use std::net::IpAddr;

use soapysdr::{Args, Device, Direction};

use super::drivers::{Driver, Oscillator, UsbFrames};
use super::front::Front;
use super::keys::{Keys, parse};
use crate::base::error::{Result, require};
use crate::host::failure::failed;
use crate::radio::settings::{Found, Request, Side};

const EXAMPLE: &str = "a radio as in soapy:driver=uhd,serial=ABC";

/// The arguments that say which radio is meant.
const ADDRESSES: [&str; 4] = ["serial", "uri", "hostname", "addr"];

fn enumerate(keys: &Keys) -> Result<Vec<Keys>> {
    let found = soapysdr::enumerate(keys.clone().into_iter().collect::<Args>())
        .map_err(|cause| failed!("cannot look for radios: {cause}"))?;
    Ok(found.iter().map(|args| args.iter().map(|(key, value)| (key.to_owned(), value.to_owned())).collect()).collect())
}

pub fn list(args: &str) -> Result<Vec<Found>> {
    let found = enumerate(&parse(args, EXAMPLE)?)?.into_iter().map(|mut keys| {
        let label = keys.remove("label").unwrap_or_default();
        // A serial number is enough to pick a radio.
        let has_serial = keys.get("serial").is_some_and(|serial| !serial.is_empty());
        keys.retain(|key, value| {
            !value.contains(',') && (!has_serial || ["driver", "serial", "remote", "addr"].contains(&key.as_str()))
        });
        Found { label, args: keys.iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(",") }
    });
    Ok(found.collect())
}

/// Whether an address that a driver found can be the one that was given.
fn agrees(key: &str, given: &str, found: &str) -> bool {
    match key {
        // Drivers take a part of a serial number, in either case, with or without its leading zeros.
        "serial" => {
            found.to_lowercase().contains(given.to_lowercase().trim_start_matches("0x").trim_start_matches('0'))
        }
        // A name is found as its number.
        "addr" => given == found || given.parse::<IpAddr>().is_err(),
        _ => given == found,
    }
}

/// A radio that has been looked for.
struct Named<'a> {
    side: &'a Side,
    given: Keys,
    /// What SoapySDR will open: the first radio found, whose arguments replace those given.
    identity: Keys,
}

impl<'a> Named<'a> {
    fn find(side: &'a Side) -> Result<Self> {
        let given = parse(&side.args, EXAMPLE)?;
        // Some drivers open an address that they cannot enumerate.
        let found = enumerate(&given)?;
        let identity = found.first().unwrap_or(&given).clone();
        if found.len() > 1 && given.contains_key("serial") && !identity.contains_key("serial") {
            return Err(failed!(
                "asked for `{}`, the driver found {} radios and cannot tell them apart by `serial`; name one as \
                 `hopfade devices` lists it",
                side.args,
                found.len()
            ));
        }
        for key in ADDRESSES {
            if let (Some(given), Some(found)) = (given.get(key), identity.get(key))
                && !agrees(key, given, found)
            {
                return Err(failed!(
                    "asked for `{}`, the driver would open the radio at {key}={found} instead. It can reach only the first \
                     that it finds, so disconnect that one, or give each radio a hopfade of its own and pipe them",
                    side.args
                ));
            }
        }
        Ok(Self { side, given, identity })
    }

    fn driver(&self) -> Driver {
        Driver::of(&self.identity)
    }

    /// The first address that was given and that the driver's answer does not bear out, with its key.
    fn unconfirmed(&self) -> Option<(&'static str, &String)> {
        let is_in_uri = |address: &String| self.identity.get("uri").is_some_and(|uri| uri.ends_with(address.as_str()));
        let mut given = ADDRESSES.into_iter().filter_map(|key| Some((key, self.given.get(key)?)));
        given.find(|&(key, address)| !self.identity.contains_key(key) && !is_in_uri(address))
    }

    /// A warning where a radio is opened by another address than the one that it was named by.
    fn doubt(&self) -> Option<String> {
        let (key, address) = self.unconfirmed()?;
        let opened =
            self.identity.get("uri").map_or("the first radio it found".into(), |uri| format!("the radio at uri={uri}"));
        Some(format!("the driver opens {opened}, which may not be {key}={address}"))
    }

    fn open(&self) -> Result<Device> {
        Device::new(self.given.clone().into_iter().collect::<Args>()).map_err(|cause| {
            let args = &self.side.args;
            failed!("cannot open the radio `{args}` ({}); `hopfade devices` lists what is there", cause.message)
        })
    }

    /// One direction of the open radio with the number `radio`.
    fn front(&self, device: Device, radio: usize, direction: Direction, spare_channel: Option<usize>) -> Result<Front> {
        let (side, ends) = (self.side.clone(), vec![self.side.clone()]);
        let front = Front { device, direction, driver: self.driver(), radio, side, ends, spare_channel };
        front.check_channel()?;
        if direction == Direction::Tx {
            front.set_lowest_gain()?;
        }
        Ok(front)
    }
}

/// Says whether two ends are one radio, and refuses two radios that the driver would take for one.
fn is_one_device(first: &Named, second: &Named) -> Result<bool> {
    let differ =
        |key| matches!((first.given.get(key), second.given.get(key)), (Some(first), Some(second)) if first != second);
    let are_confused = if first.identity == second.identity {
        [first, second].into_iter().filter_map(Named::unconfirmed).any(|(key, _)| differ(key))
    } else {
        let share_a_process = first.identity.get("remote") == second.identity.get("remote");
        share_a_process && first.driver() == second.driver() && first.driver().one_per_process
    };
    if are_confused {
        return Err(failed!(
            "the driver would take `{}` and `{}` for one radio; give each a hopfade of its own, and pipe them",
            first.side.args,
            second.side.args
        ));
    }
    Ok(first.identity == second.identity)
}

/// The open radios of one request. A transmitter is at its lowest gain.
#[derive(Clone)]
pub struct Pair {
    pub rx: Option<Front>,
    pub tx: Option<Front>,
    pub notes: Vec<String>,
}

/// One direction of one radio, as a request wants it.
struct Use<'a> {
    request: usize,
    direction: Direction,
    named: Named<'a>,
}

/// Refuses two uses of one radio in one direction that its one stream, or its one oscillator, cannot serve.
fn check_sharing(first: &Use, second: &Use) -> Result<()> {
    if first.direction != second.direction {
        return Ok(());
    }
    let (key, kind) = if first.direction == Direction::Rx { ("rx", "receive") } else { ("tx", "transmit") };
    let (a, b) = (first.named.side, second.named.side);
    let both = format!("`{}` and `{}` both {kind} on the radio `{}`", a.name, b.name, b.args);
    require!(
        a.channels().all(|channel| b.channels().all(|other| other != channel)),
        "{both}, and on the same channel; give each its own `{key}-channel`, or name a radio for each by `serial`"
    );
    let shares_oscillator = first.named.driver().oscillator != Oscillator::NotKnownToBeShared;
    let differences = [
        ("one oscillator", "freq", shares_oscillator && a.frequency_hz != b.frequency_hz),
        ("one filter setting", "bandwidth", shares_oscillator && a.bandwidth_hz != b.bandwidth_hz),
        ("one stream", "offset", a.offset_hz != b.offset_hz),
        ("one stream", "stream-args", a.stream_args != b.stream_args),
    ];
    for (shared, setting, differs) in differences {
        require!(
            !differs,
            "{both}, whose channels share {shared}; give them the same `{key}-{setting}`, or a radio each"
        );
    }
    Ok(())
}

/// For each use, the first that is of the same radio. That one gets the arguments of them all.
fn owners(uses: &mut [Use]) -> Result<Vec<usize>> {
    let mut owners = Vec::from_iter(0..uses.len());
    for later in 0..uses.len() {
        for earlier in 0..later {
            if is_one_device(&uses[earlier].named, &uses[later].named)? {
                check_sharing(&uses[earlier], &uses[later])?;
                owners[later] = owners[earlier];
                let given = uses[later].named.given.clone();
                uses[earlier].named.given.extend(given);
            }
        }
    }
    Ok(owners)
}

/// Gives a radio that has only its USB frames enough of them to ride out the latency, unless the user has chosen.
fn size_frames(uses: &mut [Use], owners: &[usize], requests: &[Request]) {
    for owner in 0..uses.len() {
        let Some(frames) = uses[owner].named.driver().usb_frames else { continue };
        let own = Vec::from_iter(uses.iter().zip(owners).filter(|&(_, &its)| its == owner).map(|(it, _)| it));
        let latency =
            own.iter().map(|it| requests[it.request].latency_s * requests[it.request].rate_hz).fold(0.0, f64::max);
        let channels = |direction| -> usize {
            own.iter().filter(|it| it.direction == direction).map(|it| it.named.side.antennas()).sum()
        };
        let count = frames.to_hold(latency * channels(Direction::Rx).max(channels(Direction::Tx)) as f64);
        for key in [UsbFrames::RX_KEY, UsbFrames::TX_KEY] {
            uses[owner].named.given.entry(key.into()).or_insert(count.to_string());
        }
    }
}

/// The channel that a use must stream beside its own, since the radio's other direction streams two.
fn spare_channel(index: usize, uses: &[Use], owners: &[usize]) -> Option<usize> {
    let Use { direction, named, .. } = &uses[index];
    let channels_of = |is_same_way: bool| -> usize {
        let own = uses.iter().zip(owners).filter(|&(_, &owner)| owner == owners[index]);
        own.filter(|(it, _)| (it.direction == *direction) == is_same_way).map(|(it, _)| it.named.side.antennas()).sum()
    };
    let needs_one = named.driver().needs_equal_channels && channels_of(true) == 1 && channels_of(false) == 2;
    needs_one.then_some(usize::from(named.side.channel == 0))
}

/// `fronts` are those of the uses before it.
fn open_use(index: usize, uses: &[Use], owners: &[usize], fronts: &[Front]) -> Result<Front> {
    let (Use { direction, named, .. }, sharer) = (&uses[index], fronts.get(owners[index]));
    let device = sharer.map_or_else(|| named.open(), |sharer| Ok(sharer.device.clone()))?;
    let front = named.front(device, owners[index], *direction, spare_channel(index, uses, owners))?;
    require!(
        sharer.is_none_or(|sharer| sharer.direction == *direction) || front.is_full_duplex()?,
        "the radio `{}` is half duplex, so it cannot receive and transmit at once; use two radios",
        named.side.args
    );
    Ok(front)
}

impl Pair {
    pub fn is_one_device(&self) -> bool {
        self.rx.as_ref().zip(self.tx.as_ref()).is_some_and(|(rx, tx)| rx.radio == tx.radio)
    }

    pub fn open(request: &Request) -> Result<Self> {
        Ok(Self::open_all(std::slice::from_ref(request))?.remove(0))
    }

    /// One for each request. A radio is opened once, whichever of them it serves, since a second open fails on some.
    pub fn open_all(requests: &[Request]) -> Result<Vec<Self>> {
        let mut uses = Vec::new();
        for (index, request) in requests.iter().enumerate() {
            for (side, direction) in [(&request.rx, Direction::Rx), (&request.tx, Direction::Tx)] {
                let Some(side) = side else { continue };
                let named = Named::find(side).map_err(|error| request.blame(error))?;
                uses.push(Use { request: index, direction, named });
            }
        }
        let owners = owners(&mut uses)?;
        size_frames(&mut uses, &owners, requests);

        let mut pairs = vec![Self { rx: None, tx: None, notes: Vec::new() }; requests.len()];
        let mut fronts: Vec<Front> = Vec::new();
        for (index, Use { request, direction, named }) in uses.iter().enumerate() {
            let front = open_use(index, &uses, &owners, &fronts).map_err(|error| requests[*request].blame(error))?;
            let pair = &mut pairs[*request];
            pair.notes.extend(named.doubt());
            *(if *direction == Direction::Rx { &mut pair.rx } else { &mut pair.tx }) = Some(front.clone());
            fronts.push(front);
        }
        Ok(pairs)
    }
}

#[cfg(test)]
mod tests {
    use super::agrees;

    #[test]
    fn an_address_may_be_found_in_another_form_but_not_as_another() {
        assert!(agrees("serial", "0x457863C8", "0000000000000000457863c82f3b"));
        assert!(agrees("addr", "usrp.example", "192.0.2.2"));
        assert!(!agrees("serial", "31AB", "31AC"));
        assert!(!agrees("addr", "192.0.2.3", "192.0.2.2"));
        assert!(!agrees("uri", "usb:1.3.5", "usb:1.2.5"));
    }
}
