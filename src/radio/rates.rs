//! Settles the radios' sample rates, so that nothing is played at the wrong speed.

use super::drivers::{Rates, Stamps};
use super::find::Pair;
use super::front::{Front, nearest};
use super::ticks::Ticks;
use crate::base::error::{Result, invalid};
use crate::base::units::{Si, check_rate};

/// Rates this close are one rate: no radio's crystal is better.
const SAME: f64 = 1e-6;
/// A transmitter that rounds a request down is asked again for this many times as much.
const RAISES: [f64; 8] = [1.0, 1.01, 1.03, 1.1, 1.25, 1.5, 2.0, 4.0];

#[derive(Clone, Copy, Debug)]
pub struct Settled {
    /// The channel's rate, which is the receiver's or else the input's.
    pub rate_hz: f64,
    /// The transmitter's rate: exactly the channel's, or above it.
    pub tx_rate_hz: f64,
    pub rx_ticks: Ticks,
    pub tx_ticks: Ticks,
}

pub fn same(a_hz: f64, b_hz: f64) -> bool {
    (a_hz / b_hz - 1.0).abs() <= SAME
}

pub fn settle(pair: &Pair, wanted_hz: f64) -> Result<Settled> {
    check_rate(wanted_hz)?;
    let (mut asked_hz, mut rate_hz) = (wanted_hz, wanted_hz);
    if let Some(rx) = &pair.rx {
        asked_hz = set_nearest(rx, wanted_hz)?;
        rate_hz = rx.rate()?;
    }
    let mut read_back_hz = rate_hz;
    if let Some(tx) = &pair.tx {
        // One radio is asked for the same again, since asking for what it gave could move both directions.
        let mirrored_hz = if pair.is_one_device() { tx.set_rate(asked_hz).ok() } else { None };
        read_back_hz = match mirrored_hz {
            Some(given_hz) if same(given_hz, rate_hz) => given_hz,
            _ => set_at_least(tx, rate_hz)?,
        };
        if !pair.is_one_device() && tx.driver.clock_needs_rx_rate {
            tx.other_direction().set_rate(read_back_hz)?;
        }
    }
    if let Some(rx) = &pair.rx {
        // The two directions of one radio may share a rate.
        rate_hz = rx.rate()?;
    }
    [rate_hz, read_back_hz].into_iter().try_for_each(check_rate).map_err(|error| error.at("the radio's answer"))?;

    let tx_rate_hz = if same(read_back_hz, rate_hz) { rate_hz } else { read_back_hz };
    if tx_rate_hz < rate_hz {
        let input = if pair.rx.is_some() { "the receiver" } else { "the input" };
        return Err(invalid!(
            "{input} runs at {}, and the transmitter at no more than {}, which would play the signal slowly; lower the rate",
            Si(rate_hz, "S/s"),
            Si(tx_rate_hz, "S/s")
        ));
    }
    let stamps_as_asked = pair.rx.as_ref().is_some_and(|rx| rx.driver.stamps == Stamps::AtAskedRate);
    let rx_ticks = Ticks::new(if stamps_as_asked { asked_hz } else { rate_hz });
    let tx_ticks = if pair.is_one_device() { rx_ticks.times(tx_rate_hz / rate_hz) } else { Ticks::new(read_back_hz) };
    Ok(Settled { rate_hz, tx_rate_hz, rx_ticks, tx_ticks })
}

/// Brings a receiver as near to a rate as it goes, and says what it was asked for.
fn set_nearest(rx: &Front, wanted_hz: f64) -> Result<f64> {
    let listed_hz = nearest(&rx.listed_rates(), wanted_hz);
    if rx.driver.rates == Rates::Any
        && let Ok(given_hz) = rx.set_rate(wanted_hz)
        && (given_hz - wanted_hz).abs() <= (listed_hz - wanted_hz).abs()
    {
        return Ok(wanted_hz);
    }
    rx.set_rate(listed_hz)?;
    Ok(listed_hz)
}

/// Gives a transmitter the input's rate, or else one above it, or else its highest, and reads that back.
fn set_at_least(tx: &Front, input_hz: f64) -> Result<f64> {
    let (mut least_hz, mut given_hz) = (input_hz, 0.0);
    if let Some(offset_hz) = tx.mixed_offset_hz()
        && (2.0 * offset_hz.abs() >= input_hz || lowest_listed_from(tx, input_hz) > input_hz)
    {
        // Where the signal has to be resampled, all of its band may as well fit beside the offset.
        least_hz += 2.0 * offset_hz.abs();
    }
    let suffices = |given_hz: f64| given_hz > least_hz || same(given_hz, least_hz);
    if tx.driver.rates == Rates::Any {
        given_hz = tx.set_rate(least_hz).unwrap_or(0.0);
    }
    for raise in RAISES {
        if suffices(given_hz) {
            break;
        }
        given_hz = tx.set_rate(lowest_listed_from(tx, least_hz * raise))?;
    }
    Ok(given_hz)
}

/// The lowest rate from `hz` up that the radio lists, or else its highest.
fn lowest_listed_from(front: &Front, hz: f64) -> f64 {
    let listed = front.listed_rates();
    let high_enough = listed.iter().filter(|range| range.maximum >= hz || same(range.maximum, hz));
    high_enough.map(|range| hz.max(range.minimum).min(range.maximum)).reduce(f64::min).unwrap_or(nearest(&listed, hz))
}
