//! Bluetooth's hopping sequences in a connection (Core Specification, Vol 6 Part B §4.5.8 and Vol 2 Part B §2.6).

use crate::base::error::{Result, require};

const LE_CHANNELS: u8 = 37;
const BASIC_RATE_CHANNELS: u8 = 79;
/// The fewest channels that a map may leave.
const FEWEST_LE_CHANNELS: usize = 2;
const FEWEST_BASIC_RATE_CHANNELS: usize = 20;
/// The bits that each bit of the control word exchanges, in basic rate's permutation.
const BUTTERFLIES: [(u32, u32); 14] =
    [(0, 1), (2, 3), (1, 2), (3, 4), (0, 4), (1, 3), (0, 2), (3, 4), (1, 4), (0, 3), (2, 4), (1, 3), (0, 3), (1, 2)];

/// One of Bluetooth's hopping sequences, for [`Hopping::bluetooth`](crate::Hopping::bluetooth).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bluetooth {
    /// Low Energy's channel selection algorithm 1. Hop n is connection event n.
    Le1 {
        /// The hop increment, 5 to 16.
        increment: u8,
    },
    /// Low Energy's channel selection algorithm 2. Hop n is connection event n.
    Le2 {
        /// The connection's access address.
        access_address: u32,
    },
    /// Basic rate, or with a channel map its adaptive hopping. Hop n is the slot at clock 2n.
    BasicRate {
        /// The central's device address, of which the low 28 bits count.
        address: u64,
    },
}

/// A sequence over the channels that are in use.
#[derive(Clone, Debug)]
pub(crate) struct Sequence {
    kind: Bluetooth,
    /// In rising order.
    used: Vec<u8>,
    is_mapped: bool,
}

impl Sequence {
    pub fn new(kind: Bluetooth, channel_map: Option<&[u8]>) -> Result<Self> {
        let (name, channels, fewest) = match kind {
            Bluetooth::BasicRate { .. } => ("basic rate", BASIC_RATE_CHANNELS, FEWEST_BASIC_RATE_CHANNELS),
            Bluetooth::Le1 { .. } | Bluetooth::Le2 { .. } => ("Bluetooth LE", LE_CHANNELS, FEWEST_LE_CHANNELS),
        };
        if let Bluetooth::Le1 { increment } = kind {
            require!((5..=16).contains(&increment), "hop increment {increment} is not between 5 and 16");
        }
        let mut used = channel_map.map_or_else(|| (0..channels).collect(), <[u8]>::to_vec);
        used.sort_unstable();
        used.dedup();
        let highest = used.last().copied().unwrap_or(0);
        require!(
            highest < channels,
            "the channel map has channel {highest}, and {name} hops over 0 to {}",
            channels - 1
        );
        require!(
            used.len() >= fewest,
            "{name} needs at least {fewest} channels, and the channel map has {}",
            used.len()
        );
        Ok(Self { kind, used, is_mapped: channel_map.is_some() })
    }

    /// The carriers of the channels in use, in rising order.
    pub fn carriers_hz(&self) -> Vec<f64> {
        let megahertz = |channel: u16| match self.kind {
            Bluetooth::BasicRate { .. } => 2402 + channel,
            // An advertising channel lies between data channels 10 and 11.
            _ if channel <= 10 => 2404 + 2 * channel,
            _ => 2406 + 2 * channel,
        };
        self.used.iter().map(|&channel| f64::from(megahertz(channel.into())) * 1e6).collect()
    }

    /// Which of those carriers a hop uses.
    pub fn carrier_index(&self, hop: u64) -> usize {
        let count = self.used.len() as u64;
        let place_of = |channel: u64| self.used.binary_search(&(channel as u8)).ok();
        match self.kind {
            Bluetooth::Le1 { increment } => {
                let channel = (hop + 1) * u64::from(increment) % u64::from(LE_CHANNELS);
                place_of(channel).unwrap_or((channel % count) as usize)
            }
            Bluetooth::Le2 { access_address } => {
                // The event counter has 16 bits.
                let number = u64::from(event_number(hop as u16, access_address));
                place_of(number % u64::from(LE_CHANNELS)).unwrap_or(((count * number) >> 16) as usize)
            }
            Bluetooth::BasicRate { address } => {
                // In adaptive hopping, the peripheral answers on the central's channel.
                let slot = if self.is_mapped { hop & !1 } else { hop };
                let sum = kernel_sum(2 * slot, address);
                place_of(2 * sum % u64::from(BASIC_RATE_CHANNELS)).unwrap_or_else(|| self.evens_then_odds(sum % count))
            }
        }
    }

    /// The place of the channel that has `rank` when the even ones in use are counted before the odd ones.
    fn evens_then_odds(&self, rank: u64) -> usize {
        let places = |parity: u8| (0..self.used.len()).filter(move |&place| self.used[place] % 2 == parity);
        places(0).chain(places(1)).nth(rank as usize).expect("the rank is below the count of channels")
    }
}

/// Algorithm 2's pseudo-random number for an event, prn_e.
fn event_number(counter: u16, access_address: u32) -> u16 {
    let identifier = (access_address >> 16) as u16 ^ access_address as u16;
    let mut number = counter ^ identifier;
    for _ in 0..3 {
        let each_byte_reversed = number.reverse_bits().swap_bytes();
        number = each_byte_reversed.wrapping_mul(17).wrapping_add(identifier);
    }
    number ^ identifier
}

/// The output of basic rate's selection kernel before it is taken modulo the channels. The letters are the standard's.
fn kernel_sum(clock: u64, address: u64) -> u64 {
    let bits = |word: u64, high: u32, low: u32| (word >> low) & ((2 << (high - low)) - 1);
    let every_other_bit =
        |low: u32, count: u32| (0..count).map(|bit| (address >> (low + 2 * bit) & 1) << bit).sum::<u64>();
    let (x, y) = (bits(clock, 6, 2), bits(clock, 1, 1));
    let a = bits(address, 27, 23) ^ bits(clock, 25, 21);
    let b = bits(address, 22, 19);
    let c = every_other_bit(0, 5) ^ bits(clock, 20, 16);
    let d = bits(address, 18, 10) ^ bits(clock, 15, 7);
    let e = every_other_bit(1, 7);
    let f = 16 * bits(clock, 27, 7);

    let control = (c ^ (31 * y)) << 9 | d;
    let mut z = ((x + a) % 32) ^ b;
    for (bit, &(first, second)) in BUTTERFLIES.iter().enumerate().rev() {
        if control >> bit & 1 == 1 && bits(z, first, first) != bits(z, second, second) {
            z ^= 1 << first | 1 << second;
        }
    }
    z + e + f + 32 * y
}

#[cfg(test)]
mod tests {
    #[test]
    fn event_numbers_are_the_standards_sample_data() {
        let numbers = [0, 1, 2, 3, 6, 7, 8].map(|counter| super::event_number(counter, 0x8e89_bed6));
        assert_eq!(numbers, [56857, 1685, 38301, 27475, 10975, 5490, 46970]);
    }
}
