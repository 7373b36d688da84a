//! `hopfade gains`: the true tap gains over time.

use std::fmt;
use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use num_complex::{Complex32, Complex64};

use super::options::{ChannelOptions, List, index};
use crate::base::error::{Result, invalid, require};
use crate::format::npy;
use crate::host::failure::stopped_early;
use crate::host::stop;
use crate::propagation::antennas::Antennas;
use crate::propagation::hopping::Schedule;
use crate::propagation::tap_gains::TapGains;
use crate::report::Moment;
use crate::rig::Length;
use crate::settings::Hops;
use crate::stream::destination::keep_text_out;
use crate::text::quantity::{carriers, seconds};

const EXAMPLES: &str = "Examples:
  hopfade gains --rate 1k --duration 10ms --profile flat
  hopfade gains grid.npy --rate 14k --count 140 --carriers 2.14G:15k:2.141065G --profile eva";

/// Write the true gain of each tap over time, on the current carrier or on many at once
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// A .csv or .npy file, or - for standard output
    #[arg(value_name = "OUT", default_value = "-")]
    file: PathBuf,
    /// How many times, --rate apart
    #[arg(long, value_name = "N", value_parser = index, conflicts_with = "duration")]
    count: Option<i64>,
    /// How long, in place of --count
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    duration: Option<f64>,
    /// Give the gains on all of these carriers at once: a list, or FIRST:STEP:LAST
    #[arg(long, value_parser = carriers)]
    carriers: Option<List>,
    /// A row for each time, carrier and tap, and with --antennas each receive and transmit antenna; or a complex64 array of that shape [default: from the name, else csv]
    #[arg(long, value_name = "FORMAT", value_enum)]
    gains_format: Option<GainsFormat>,
    /// Replace an existing file
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    channel: ChannelOptions<false, true>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum GainsFormat {
    Csv,
    Npy,
}

struct GainsWriter {
    is_npy: bool,
    antennas: Antennas,
}

impl GainsWriter {
    /// For so many times, carriers and taps.
    fn header(&self, counts: [usize; 3]) -> Vec<u8> {
        if self.is_npy {
            return npy::gains::header(&npy::gains::shape(&counts.map(|count| count as u64), self.antennas));
        }
        let antennas = if self.antennas.pairs() > 1 { "receive,transmit," } else { "" };
        format!("sample,time_s,carrier_hz,tap,{antennas}re,im\n").into_bytes()
    }

    /// Writes the gains of one time and carrier, which `place` gives as a row's first cells, times a factor.
    fn write(
        &self,
        out: &mut impl Write,
        place: fmt::Arguments,
        gains: &[Complex64],
        factor: Complex64,
    ) -> io::Result<()> {
        if self.is_npy {
            return npy::gains::write(out, self.antennas, gains, |gain| {
                let Complex64 { re, im } = gain * factor;
                Complex32::new(re as f32, im as f32)
            });
        }
        let (columns, rows) = (self.antennas.transmit(), self.antennas.receive());
        for (tap, pairs) in gains.chunks(rows * columns).enumerate() {
            for (receive, transmit) in (0..pairs.len()).map(|entry| (entry / columns, entry % columns)) {
                let Complex64 { re, im } = pairs[transmit * rows + receive] * factor;
                if pairs.len() > 1 {
                    writeln!(out, "{place},{tap},{receive},{transmit},{re},{im}")?;
                } else {
                    writeln!(out, "{place},{tap},{re},{im}")?;
                }
            }
        }
        Ok(())
    }
}

pub fn run(options: &Options) -> Result<()> {
    let (channel, rate_hz) = (&options.channel, options.channel.needed_rate_hz()?);
    let count = Length { count: options.count, duration_s: options.duration }
        .samples(rate_hz)?
        .ok_or_else(|| invalid!("gains needs --count or --duration"))?;
    let hops = channel.hops()?;
    require!(
        hops.is_none() || options.carriers.is_none(),
        "--carriers gives every carrier at once, so there can be no hopping"
    );
    let used_hz = options.carriers.clone().or(hops.as_ref().map(Hops::carriers_hz)).unwrap_or_default();
    let first_hz = channel.told_carrier_hz(hops.as_ref()).or(used_hz.first().copied());
    let (fading, carrier_hz) = channel.build_fading(channel.ray_file()?, first_hz, &used_hz)?;
    let (timeline, timeline_start) = channel.read_timeline(rate_hz)?.unwrap_or_default();
    channel.warn(timeline_start.unreached(channel.start() + count));
    let timeline = timeline.with_period(rate_hz)?;
    let fading = Moment::fading_for(&timeline, &fading)?;
    let schedule = Schedule::new(&channel.hopping_at(rate_hz, hops.as_ref(), carrier_hz)?, rate_hz)?;
    let named_npy = options.file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("npy"));
    let is_npy = options.gains_format.map_or(named_npy, |format| format == GainsFormat::Npy);
    if is_npy {
        keep_text_out(&options.file, [])?;
    }

    stop::catch_signals(true)?;
    let mut file = channel.outputs(options.force).create(&options.file)?;
    let writer = GainsWriter { is_npy, antennas: fading.antennas() };
    let mut header = writer.header([count as usize, options.carriers.as_ref().map_or(1, Vec::len), fading.tap_count()]);
    for hop in schedule.hops(channel.start()..channel.start() + count) {
        let carriers_hz = options.carriers.clone().unwrap_or(vec![hop.carrier_hz]);
        let mut gains = TapGains::new(&fading, &carriers_hz)?;
        file.write_with(|out| {
            out.write_all(&std::mem::take(&mut header))?;
            for sample in hop.samples.take_while(|_| !stop::requested()) {
                let time_s = sample as f64 / rate_hz;
                let Moment { fading_time_s, factor } =
                    Moment::of(&timeline, fading.settings.doppler_hz, sample, rate_hz);
                for (taps, carrier_hz) in gains.at(fading_time_s).zip(&carriers_hz) {
                    writer.write(out, format_args!("{sample},{time_s},{carrier_hz}"), taps, factor)?;
                }
            }
            Ok(())
        })?;
        if stop::requested() {
            return Err(stopped_early());
        }
    }
    file.commit_with(header)
}
