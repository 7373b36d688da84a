//! Finding and opening radios, and making sure that they are the ones that were named.

use std::collections::BTreeMap;
use std::net::IpAddr;

use soapysdr::{Args, Device, Direction};

use super::drivers::Driver;
use super::front::Front;
use crate::base::error::{Result, invalid, require};
use crate::host::failure::failed;
use crate::radio::settings::{Found, Request, Side};

type Keys = BTreeMap<String, String>;

/// The arguments that say which radio is meant.
const ADDRESSES: [&str; 4] = ["serial", "uri", "hostname", "addr"];

fn parse(args: &str) -> Result<Keys> {
    require!(!args.contains('\0'), "device arguments cannot hold a NUL");
    let pairs = args.split(',').filter(|pair| !pair.trim().is_empty()).map(|pair| {
        let (key, value) = pair
            .split_once('=')
            .ok_or_else(|| invalid!("`{pair}` is not KEY=VALUE; write a radio as in soapy:driver=uhd,serial=ABC"))?;
        Ok((key.trim().to_owned(), value.trim().to_owned()))
    });
    pairs.collect()
}

fn enumerate(keys: &Keys) -> Result<Vec<Keys>> {
    let found = soapysdr::enumerate(keys.clone().into_iter().collect::<Args>())
        .map_err(|cause| failed!("cannot look for radios: {cause}"))?;
    Ok(found.iter().map(|args| args.iter().map(|(key, value)| (key.to_owned(), value.to_owned())).collect()).collect())
}

pub fn list(args: &str) -> Result<Vec<Found>> {
    let found = enumerate(&parse(args)?)?.into_iter().map(|mut keys| {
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
        let given = parse(&side.args)?;
        // Some drivers open an address that they cannot enumerate.
        let identity = enumerate(&given)?.into_iter().next().unwrap_or_else(|| given.clone());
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

    fn driver_name(&self) -> &str {
        self.identity.get("driver").map_or("", String::as_str)
    }

    /// A warning where a radio named by its host is opened by another address.
    fn doubt(&self) -> Option<String> {
        let (host, uri) = (self.given.get("hostname")?, self.identity.get("uri")?);
        let is_confirmed = self.identity.contains_key("hostname") || uri.ends_with(host.as_str());
        (!is_confirmed).then(|| format!("the driver opens the radio at uri={uri}, which may not be hostname={host}"))
    }

    fn open(&self) -> Result<Device> {
        Device::new(self.given.clone().into_iter().collect::<Args>()).map_err(|cause| {
            let args = &self.side.args;
            failed!("cannot open the radio `{args}` ({}); `hopfade devices` lists what is there", cause.message)
        })
    }

    fn front(&self, device: Device, direction: Direction) -> Result<Front> {
        let front = Front { device, direction, driver: Driver::named(self.driver_name()), side: self.side.clone() };
        front.check_channel()?;
        Ok(front)
    }
}

/// Says whether two ends are one radio, and refuses two radios that the driver would take for one.
fn is_one_device(rx: &Named, tx: &Named) -> Result<bool> {
    let differ = |key| matches!((rx.given.get(key), tx.given.get(key)), (Some(rx), Some(tx)) if rx != tx);
    let are_confused = if rx.identity == tx.identity {
        differ("hostname")
    } else {
        rx.driver_name() == tx.driver_name() && Driver::named(rx.driver_name()).one_per_process
    };
    if are_confused {
        return Err(failed!(
            "the driver would take `{}` and `{}` for one radio; give each a hopfade of its own, and pipe them",
            rx.side.args,
            tx.side.args
        ));
    }
    Ok(rx.identity == tx.identity)
}

/// The open radios of a run. A transmitter is at its lowest gain.
#[derive(Clone)]
pub struct Pair {
    pub rx: Option<Front>,
    pub tx: Option<Front>,
    pub one_device: bool,
    pub notes: Vec<String>,
}

impl Pair {
    pub fn open(request: &Request) -> Result<Self> {
        let mut rx = request.rx.as_ref().map(Named::find).transpose()?;
        let tx = request.tx.as_ref().map(Named::find).transpose()?;
        let notes = rx.iter().chain(&tx).filter_map(Named::doubt).collect();
        let mut one_device = false;
        if let (Some(rx), Some(tx)) = (&mut rx, &tx)
            && is_one_device(rx, tx)?
        {
            one_device = true;
            rx.given.extend(tx.given.clone());
        }

        let rx = rx.map(|rx| rx.front(rx.open()?, Direction::Rx)).transpose()?;
        let Some(tx) = tx else { return Ok(Self { rx, tx: None, one_device, notes }) };
        let tx = match &rx {
            // A second open fails on some radios, so one handle serves both directions.
            Some(rx) if one_device => tx.front(rx.device.clone(), Direction::Tx)?,
            _ => tx.front(tx.open()?, Direction::Tx)?,
        };
        require!(
            !one_device || tx.is_full_duplex()?,
            "the radio `{}` is half duplex, so it cannot receive and transmit at once; use two radios",
            tx.side.args
        );
        tx.set_lowest_gain()?;
        Ok(Self { rx, tx: Some(tx), one_device, notes })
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
