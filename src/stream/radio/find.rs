//! Finding and opening radios.

use std::collections::BTreeMap;

use soapysdr::{Args, Device, Direction};

use super::front::Front;
use crate::error::{Result, failed, invalid, require};
use crate::stream::radio_settings::{Found, Request, Side};

type Keys = BTreeMap<String, String>;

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

/// Opens the receiver and the transmitter, and says whether they are one device.
pub fn open(request: &Request) -> Result<([Option<Front>; 2], bool)> {
    let find = |side: &Option<Side>| -> Result<Option<(Keys, Keys)>> {
        let Some(side) = side else { return Ok(None) };
        let keys = parse(&side.args)?;
        // Some drivers open an address that they cannot enumerate.
        Ok(Some((enumerate(&keys)?.into_iter().next().unwrap_or_else(|| keys.clone()), keys)))
    };
    let (mut rx, tx) = (find(&request.rx)?, find(&request.tx)?);
    let one_device = matches!((&rx, &tx), (Some(rx), Some(tx)) if rx.0 == tx.0);
    if let (true, Some(rx), Some(tx)) = (one_device, &mut rx, &tx) {
        rx.1.extend(tx.1.clone());
    }
    let front = |found: Option<(Keys, Keys)>,
                 side: &Option<Side>,
                 direction,
                 opened: Option<Device>|
     -> Result<Option<Front>> {
        let (Some((identity, keys)), Some(side)) = (found, side) else { return Ok(None) };
        // A second open fails on some radios, so one handle serves both directions.
        let device = opened.map_or_else(|| Device::new(keys.into_iter().collect::<Args>()), Ok);
        let device = device.map_err(|cause| {
            failed!("cannot open the radio `{}` ({}); `hopfade devices` lists what is there", side.args, cause.message)
        })?;
        let front = Front {
            device,
            direction,
            driver: identity.get("driver").cloned().unwrap_or_default(),
            side: side.clone(),
        };
        front.check_channel()?;
        Ok(Some(front))
    };
    let rx = front(rx, &request.rx, Direction::Rx, None)?;
    let tx = front(tx, &request.tx, Direction::Tx, rx.as_ref().filter(|_| one_device).map(|rx| rx.device.clone()))?;
    if let Some(tx) = &tx {
        let full_duplex =
            || tx.call("tell whether it is full duplex", tx.device.full_duplex(tx.direction, tx.side.channel));
        require!(
            !one_device || full_duplex()?,
            "the radio `{}` is half duplex, so it cannot receive and transmit at once; use two radios",
            tx.side.args
        );
        tx.set_gain(tx.gain_range()?.minimum)?;
    }
    Ok(([rx, tx], one_device))
}
