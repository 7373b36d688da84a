//! What is peculiar to each SoapySDR driver, from its source. Nothing else in hopfade looks at a driver's name.

use super::keys::Keys;

/// Which sample rates may be asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rates {
    /// Only those that it lists, since it may read back any request as if it had been met.
    Listed,
    /// Any between the least and the greatest that it lists.
    BetweenListed,
    /// Any, since it takes more than it lists and reads back the true one.
    Any,
}

/// How the oscillator is tuned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tuning {
    /// To the frequency given. hopfade mixes any offset back itself.
    Plain,
    /// As that, but through the element `RF`, since the others are not frequencies.
    RfElement,
    /// The radio takes an `OFFSET`, and mixes it back.
    WithOffset,
}

/// Whether the channels of one direction have one oscillator between them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Oscillator {
    /// If they do, their frequencies will not read back as they were set.
    NotKnownToBeShared,
    /// They do, and each has a mixer of its own to tune.
    Shared,
    /// They do, and from this frequency up, tuning one of them tunes them all.
    TunedOnceFrom(f64),
}

/// Whether a retune can be given a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimedTuning {
    /// If the driver says so. Elsewhere the call that sets a command time throws, or sets the clock.
    IfDeclared,
    /// On hardware whose key starts with one of these. The rest takes the time and ignores it.
    OnHardware(&'static [&'static str]),
}

/// What a receiver's timestamps count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stamps {
    /// Samples at the rate read back. They are still believed only once they are seen to.
    AtTrueRate,
    /// Samples at the rate that was asked for.
    AtAskedRate,
    /// Nothing that can be used, however right the first ones look.
    Wrong,
    /// There are none.
    Absent,
}

/// What the transmitter's status is sure to report. Anything else is unknown until it is seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reports {
    pub underflows: bool,
    /// Samples that came after their time. A radio that reports them also drops them.
    pub lateness: bool,
    /// That the last sample of a burst has gone out.
    pub burst_end: bool,
}

/// Buffers that are moved without pause, with zeros where there are no samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Conveyor {
    /// The samples in each. Over a network the MTU is that of a packet, and does not tell.
    pub buffer: usize,
    /// Those on their way to the radio. They are zeros at first, which the driver reports as an underflow.
    pub in_flight: u64,
    /// Those that the driver queues besides, and keeps when a receiver overflows.
    pub queued: u64,
}

/// The driver's only buffers, whose number in each direction is set as the radio is opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UsbFrames {
    /// In each frame. A direction's channels share the frames.
    pub samples: usize,
    /// The driver's default.
    pub fewest: usize,
    pub most: usize,
}

impl UsbFrames {
    /// The device arguments that set the numbers.
    pub const RX_KEY: &str = "num_recv_frames";
    pub const TX_KEY: &str = "num_send_frames";

    /// The frames that hold so many samples, beside the driver's own few.
    pub fn to_hold(self, samples: f64) -> usize {
        ((samples / self.samples as f64).ceil() as usize).saturating_add(self.fewest).min(self.most)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Driver {
    pub name: &'static str,
    /// The `type` of the radios that the entry is for, or empty for any other.
    pub kind: &'static str,
    /// Whether every radio opened after the first is in truth the first again.
    pub one_per_process: bool,
    pub rates: Rates,
    pub tuning: Tuning,
    pub oscillator: Oscillator,
    pub timed_tuning: TimedTuning,
    /// Whether a read of the clock is queued behind timed retunes, and so waits for the last of them.
    pub clock_waits_for_tunes: bool,
    /// The receiver's gain when none is given, where the driver's own is of no use.
    pub rx_gain_db: Option<f64>,
    /// Whether what the driver calls its gain is how far the gain is reduced.
    pub gain_is_reduction: bool,
    /// Whether the transmitter is calibrated, at the gain then set, as either stream starts.
    pub calibrates_on_start: bool,
    /// Whether a transmitter that is left waiting for samples puts its channels out of step until it is started again.
    pub waiting_misaligns: bool,
    pub stamps: Stamps,
    /// Whether several channels can start to receive only at a time that is given.
    pub channels_start_by_time: bool,
    /// Whether a direction must stream both of its channels when the other direction does.
    pub needs_equal_channels: bool,
    /// The stream argument without which two channels have no timestamps.
    pub stamps_of_two_need: Option<(&'static str, &'static str)>,
    /// Whether its time is in received samples, so that it needs the receiver's rate even to transmit.
    pub clock_needs_rx_rate: bool,
    /// Whether samples move only in whole buffers of the MTU. No call may straddle two.
    pub whole_buffers: bool,
    /// Whether the receiver may gather more samples than this table tells, so that it has to be watched.
    pub hides_buffers: bool,
    pub conveyor: Option<Conveyor>,
    pub usb_frames: Option<UsbFrames>,
    /// The stream argument that gives it more buffers without adding to the latency.
    pub more_buffers: Option<&'static str>,
    /// Whether a write that times out is sure to have taken nothing.
    pub times_out_cleanly: bool,
    /// The count that a write returns when it has failed.
    pub failed_write_returns: Option<usize>,
    pub reports_overflows: bool,
    /// None where the status is not worth asking for.
    pub status: Option<Reports>,
    pub first_status_is_false: bool,
}

const NOTHING: Reports = Reports { underflows: false, lateness: false, burst_end: false };
const EVERYTHING: Reports = Reports { underflows: true, lateness: true, burst_end: true };

/// What is assumed of a driver that is not in the table.
const CAUTIOUS: Driver = Driver {
    name: "",
    kind: "",
    one_per_process: false,
    rates: Rates::Listed,
    tuning: Tuning::Plain,
    oscillator: Oscillator::NotKnownToBeShared,
    timed_tuning: TimedTuning::IfDeclared,
    clock_waits_for_tunes: false,
    rx_gain_db: None,
    gain_is_reduction: false,
    calibrates_on_start: false,
    waiting_misaligns: false,
    stamps: Stamps::AtTrueRate,
    channels_start_by_time: false,
    needs_equal_channels: false,
    stamps_of_two_need: None,
    clock_needs_rx_rate: false,
    whole_buffers: false,
    hides_buffers: true,
    conveyor: None,
    usb_frames: None,
    more_buffers: None,
    times_out_cleanly: false,
    failed_write_returns: None,
    reports_overflows: false,
    status: Some(NOTHING),
    first_status_is_false: false,
};

/// What is assumed of a driver whose buffers the table does tell.
const KNOWN: Driver = Driver { hides_buffers: false, ..CAUTIOUS };

const UHD: Driver = Driver {
    name: "uhd",
    channels_start_by_time: true,
    rates: Rates::Any,
    tuning: Tuning::WithOffset,
    // These tune their daughterboards through the FPGA. A B2xx tunes its AD9361 by a path with no command time.
    timed_tuning: TimedTuning::OnHardware(&["X3", "N2", "USRP2"]),
    clock_waits_for_tunes: true,
    times_out_cleanly: true,
    status: Some(EVERYTHING),
    ..KNOWN
};

/// Linux lets a program have 16 MB of USB transfers, and the most frames come to 6 MB each way.
const B2XX_FRAMES: UsbFrames = UsbFrames { samples: 2040, fewest: 16, most: 768 };

/// The first entry that fits a radio is its own.
const TABLE: [Driver; 10] = [
    Driver { name: "airspy", stamps: Stamps::Absent, whole_buffers: true, reports_overflows: true, ..KNOWN },
    Driver {
        name: "bladerf",
        more_buffers: Some("buffers"),
        oscillator: Oscillator::TunedOnceFrom(0.0),
        needs_equal_channels: true,
        stamps_of_two_need: Some(("meta", "meta")),
        clock_needs_rx_rate: true,
        whole_buffers: true,
        // The status is the driver's guess from the clock, and takes two trips over USB.
        status: None,
        ..KNOWN
    },
    Driver {
        name: "hackrf",
        more_buffers: Some("buffers"),
        rates: Rates::BetweenListed,
        stamps: Stamps::Absent,
        whole_buffers: true,
        conveyor: Some(Conveyor { buffer: 1 << 17, in_flight: 4, queued: 15 }),
        times_out_cleanly: true,
        reports_overflows: true,
        status: Some(Reports { underflows: true, ..NOTHING }),
        ..KNOWN
    },
    Driver {
        name: "lime",
        more_buffers: Some("bufferLength"),
        // Below this each channel has a mixer to set. Above it, tuning them in turn would leave one mixer off.
        oscillator: Oscillator::TunedOnceFrom(30e6),
        calibrates_on_start: true,
        waiting_misaligns: true,
        stamps: Stamps::AtAskedRate,
        clock_needs_rx_rate: true,
        times_out_cleanly: true,
        // It reports an underflow only once it has had nothing for 100 ms.
        status: Some(Reports { lateness: true, ..NOTHING }),
        first_status_is_false: true,
        ..KNOWN
    },
    Driver {
        name: "plutosdr",
        one_per_process: true,
        rates: Rates::Any,
        stamps: Stamps::Absent,
        whole_buffers: true,
        // The log level SOAPY_SDR_ERROR, in place of an error code.
        failed_write_returns: Some(3),
        status: None,
        ..KNOWN
    },
    Driver {
        name: "rtlsdr",
        more_buffers: Some("buffers"),
        tuning: Tuning::RfElement,
        rx_gain_db: Some(30.0),
        // They are counted in the host, and in version 0.3.3 in bytes from one buffer to the next.
        stamps: Stamps::Wrong,
        whole_buffers: true,
        reports_overflows: true,
        ..KNOWN
    },
    Driver { name: "sdrplay", gain_is_reduction: true, stamps: Stamps::Absent, reports_overflows: true, ..CAUTIOUS },
    Driver {
        kind: "b200",
        oscillator: Oscillator::Shared,
        needs_equal_channels: true,
        usb_frames: Some(B2XX_FRAMES),
        ..UHD
    },
    UHD,
    Driver { name: "virtual", tuning: Tuning::WithOffset, times_out_cleanly: true, status: Some(EVERYTHING), ..KNOWN },
];

impl Driver {
    /// That of a radio which a search has found with these keys.
    pub fn of(found: &Keys) -> Self {
        // SoapyRemote puts its own name in the driver's place.
        let is_remote = found.contains_key("remote:driver");
        let prefix = if is_remote { "remote:" } else { "" };
        let [name, kind] =
            ["driver", "type"].map(|key| found.get(&format!("{prefix}{key}")).map_or("", String::as_str));
        let fits = |driver: &Self| driver.name == name && (driver.kind.is_empty() || driver.kind == kind);
        let driver = TABLE.into_iter().find(fits).unwrap_or(CAUTIOUS);
        // A remote stream's MTU is that of its packets, whatever the radio's buffers are.
        Self { hides_buffers: driver.hides_buffers || (is_remote && driver.whole_buffers), ..driver }
    }

    pub fn reports(&self) -> Reports {
        self.status.unwrap_or(NOTHING)
    }
}
