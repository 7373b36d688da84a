//! The one stream of a radio's direction, and which of its channels is which antenna.

use num_complex::Complex32;
use soapysdr::{Args, RxStream, TxStream};

use super::front::Front;
use super::keys;
use super::ticks::Ticks;
use crate::base::error::Result;

/// The MTU that is assumed of a driver that gives none, or one past any real buffer.
const ASSUMED_MTU: usize = 1 << 14;
const LARGEST_MTU: usize = 1 << 22;

/// A front with its stream set up, but not yet running.
pub struct Port<Stream> {
    pub front: Front,
    pub stream: Stream,
    pub mtu: usize,
    pub ticks: Ticks,
}

fn usable_mtu(mtu: Option<usize>) -> usize {
    mtu.filter(|mtu| (1..=LARGEST_MTU).contains(mtu)).unwrap_or(ASSUMED_MTU)
}

impl Front {
    /// Those of the stream, in rising order, which is the only one that every driver takes.
    pub fn streamed_channels(&self) -> Vec<usize> {
        let mut channels = Vec::from_iter(self.side.channels().chain(self.spare_channel));
        channels.sort_unstable();
        channels
    }

    /// For each antenna, the place of its channel in the stream.
    pub fn places(&self) -> Vec<usize> {
        let streamed = self.streamed_channels();
        self.side.channels().map(|channel| streamed.partition_point(|&lower| lower < channel)).collect()
    }

    fn stream_args(&self) -> Result<Args> {
        let mut keys = keys::parse(&self.side.stream_args, "a stream's arguments as in buffers=64,buflen=8192")?;
        if let Some((key, value)) = self.driver.stamps_of_two_need.filter(|_| self.streamed_channels().len() > 1) {
            keys.entry(key.into()).or_insert(value.into());
        }
        Ok(keys.into_iter().collect())
    }

    pub fn rx_port(self, ticks: Ticks) -> Result<Port<RxStream<Complex32>>> {
        let stream = self.device.rx_stream_args(&self.streamed_channels(), self.stream_args()?);
        let stream = self.call("set up the stream", stream)?;
        Ok(Port { mtu: usable_mtu(stream.mtu().ok()), front: self, stream, ticks })
    }

    pub fn tx_port(self, ticks: Ticks) -> Result<Port<TxStream<Complex32>>> {
        let stream = self.device.tx_stream_args(&self.streamed_channels(), self.stream_args()?);
        let stream = self.call("set up the stream", stream)?;
        let mtu = self.driver.conveyor.map_or(usable_mtu(stream.mtu().ok()), |conveyor| conveyor.buffer);
        Ok(Port { mtu, front: self, stream, ticks })
    }
}
