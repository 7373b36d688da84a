//! One link of a rig: its channel, its levels and its chain.

use std::sync::atomic::AtomicU64;

use super::description::{Description, LinkEntry};
use super::input::Input;
use super::measure::MeasuredInput;
use super::output::Output;
use crate::base::error::{Result, require};
use crate::base::units::Si;
use crate::engine::ChannelBuilder;
use crate::format::encoding::Encoding;
use crate::pipeline::network::{Link, Urgency, are_one_carrier};
use crate::pipeline::{Job, Progress};
use crate::propagation::hopping::{Hopping, Schedule};
use crate::report::HopReview;
use crate::settings::levels::{self, Levels};
use crate::settings::{Hops, Setup};
use crate::stream::queue::FRAMES;
use crate::stream::recording::Recording;

/// The most of a live real signal that is held back, which a half-duplex modem's tail must outlast.
/// The analytic filter needs 21.6 ms of it, and the rest is for computing in blocks.
const LIVE_LATENCY_S: f64 = 0.028;

/// What is known of a link before the rate is, which a radio may change.
pub struct Draft<'a> {
    entry: &'a LinkEntry,
    hops: Option<Hops>,
    /// That of its ends, which counts where its settings give none.
    pub ends_carrier_hz: Option<f64>,
    /// The one that a radio at either end takes, unless it is given another.
    pub carrier_hz: Option<f64>,
}

/// What was settled for a link.
pub struct Settled {
    /// Without the level and the impairments, and with them.
    pub setup: Setup,
    pub builder: ChannelBuilder,
    pub levels: Levels,
    /// Whether its carrier is that of one of its ends.
    pub has_ends_carrier: bool,
    /// The separation and the correlation of its two nearest carriers.
    pub nearest: Option<(f64, f64)>,
}

impl<'a> Draft<'a> {
    pub fn of(entry: &'a LinkEntry, input: &Input, output: &Output) -> Result<Self> {
        let settings = &entry.settings;
        let hops = match (settings.hops()?, &input.recording) {
            (None, Some(recording)) if settings.fading.carrier.is_none() => {
                captured_hops(recording, settings.start(), input.is_looped())?
            }
            (hops, _) => hops,
        };
        let ends_carrier_hz = input.carrier_hz().or(output.tuned_hz());
        let carrier_hz = match settings.told_carrier_hz(hops.as_ref()).or(ends_carrier_hz) {
            None => settings.rays_carrier_hz()?,
            given => given,
        };
        Ok(Self { entry, hops, ends_carrier_hz, carrier_hz })
    }

    /// `repeater_latency` is that of the radios whose transmitter the link feeds, if they repeat.
    pub fn settle(
        self,
        description: &Description,
        (input, output): (&mut Input, &Output),
        job: Job,
        rate_hz: f64,
        repeater_latency: Option<u64>,
    ) -> Result<(Settled, Link)> {
        let (entry, settings) = (self.entry, &self.entry.settings);
        check_clock(description, entry, input, output, &job)?;
        let setup = settings.setup_with(rate_hz, self.hops, settings.ray_file()?, self.ends_carrier_hz)?;

        // Samples may be held back to compute them together, but a socket's peer may be waiting for them.
        let buffering =
            if job.lock_step { 0 } else { repeater_latency.map_or(usize::MAX, |latency| latency as usize / 8) };
        let mut builder = setup.builder.clone().max_buffering(buffering);
        // A file is not waited for, so its blocks are as long as is fastest.
        if input.encoding.real && input.is_live() && description.is_run() {
            builder.most_latency = (LIVE_LATENCY_S * rate_hz) as usize;
        }
        let signals = levels::Signals {
            real_input: input.encoding.real,
            real_output: output.encoding().real,
            backoff_db: output.backoff_db(),
        };
        let (is_looped, is_live) = (input.is_looped(), input.is_live());
        // A network's link is turned down to fit floats, whatever its output then holds.
        let measuring = if description.is_run() {
            job.clone()
        } else {
            Job { encoding: Encoding::NATIVE, ceiling: None, ..job.clone() }
        };
        let mut file = (!is_live).then_some(MeasuredInput { input, job: measuring });
        let (levels, mut builder) = settings.settle(&builder, signals, file.as_mut().map(|file| file as _))?;
        if description.is_steered {
            settings.make_steerable(&mut builder, &levels)?;
        }
        let chain = builder.chain()?;

        // Where the output hops, even a link that does not fade has a reason to.
        let review = HopReview::new(&setup.builder, settings.hopping.is_set() && output.tuner.is_none());
        settings.warn(review.warnings);
        settings.warn(levels.doubt());
        settings.warn(output.tuner.as_ref().and_then(|tuner| never_heard(&chain.schedule, &tuner.schedule)));
        settings.warn((chain.latency() > builder.most_latency).then(|| held_back(chain.latency() as f64 / rate_hz)));

        // A socket's peer may stop taking samples until it has sent more, and a file's thread never does.
        let has_sockets = description.inputs.iter().chain(&description.outputs).any(|end| end.place.has_sockets());
        let link = Link {
            queued_frames: 2 * job.longest_slice(&chain) + if has_sockets { FRAMES } else { 0 },
            is_endless: is_looped && job.count.is_none(),
            urgency: urgency(is_live, output),
            receiver: output.tuner.clone(),
            progress: Progress::default(),
            unheard: AtomicU64::new(0),
            chain,
            job,
        };
        let has_ends_carrier = self.ends_carrier_hz.is_some();
        Ok((Settled { setup, builder, levels, has_ends_carrier, nearest: review.nearest }, link))
    }
}

pub fn urgency(is_fed_live: bool, output: &Output) -> Urgency {
    match (is_fed_live, output.entry.place.is_offline()) {
        (true, _) => Urgency::FedLive,
        (false, false) => Urgency::HeardLive,
        (false, true) => Urgency::Offline,
    }
}

/// A clock offset changes the count of samples, which some ends cannot bear.
fn check_clock(description: &Description, entry: &LinkEntry, input: &Input, output: &Output, job: &Job) -> Result<()> {
    if entry.settings.impairments.clock_ppm == 0.0 {
        return Ok(());
    }
    require!(
        description.is_run() || (!input.is_live() && output.tuner.is_none()),
        "`clock-ppm` changes the count of samples, so it needs a file as the input, and an output that does not hop"
    );
    require!(
        !(input.entry.place.is_radio() && output.entry.place.is_radio()),
        "--clock-ppm cannot apply between two radios, whose own clocks set the rates"
    );
    let stall = "--clock-ppm changes the count of samples, which can stall a lock-step peer such as srsRAN";
    entry.settings.warn(job.lock_step.then(|| stall.into()));
    Ok(())
}

/// The hops that a SigMF recording's captures make, where its first sample is at channel time `start`.
fn captured_hops(recording: &Recording, start: i64, is_looped: bool) -> Result<Option<Hops>> {
    let Some(hops) =
        recording.sigmf.as_ref().map(|sigmf| &sigmf.hops).filter(|hops| hops.iter().any(|hop| hop.1 != hops[0].1))
    else {
        return Ok(None);
    };
    require!(
        !is_looped,
        "--loop does not repeat the hops in {}'s captures; give them with --hop-carriers, or fix the --carrier",
        recording.name
    );
    let hopping = Hopping::listed(hops.iter().map(|&(sample, hz)| (sample.saturating_add(start as u64), hz)));
    Ok(Some(Hops::Ready { hopping: hopping.map_err(|error| error.at(&recording.name))?, first_carrier_hz: hops[0].1 }))
}

fn never_heard(link: &Schedule, receiver: &Schedule) -> Option<String> {
    let tuned_hz = receiver.carriers_hz();
    let is_shared = |&hz: &f64| {
        let above = tuned_hz.partition_point(|&tuned| tuned < hz);
        tuned_hz[above.saturating_sub(1)..].iter().take(2).any(|&tuned| are_one_carrier(tuned, hz))
    };
    let warning = "it is never on a carrier of its output, so it is not heard; give it a `carrier` or hops";
    (!link.carriers_hz().iter().any(is_shared)).then(|| warning.into())
}

fn held_back(latency_s: f64) -> String {
    format!(
        "up to {:.3} of the input is held back until more comes, which a half-duplex modem may wait on; \
         a shorter --span or a higher rate holds less",
        Si(latency_s, "s")
    )
}
