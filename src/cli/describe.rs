//! The commands that print one thing: `profiles`, `rays`, `hops` and `matrix`.

use clap::Args;
use serde_json::json;

use super::options::{ChannelOptions, index};
use super::print;
use crate::base::error::Result;
use crate::base::limits;
use crate::base::units::Si;
use crate::propagation::hopping::Schedule;
use crate::propagation::profile::{Profile, Tap};
use crate::report::RayList;
use crate::text::table::Reading;
use crate::text::{hop_list, profile_file, ray_file};

/// List the built-in profiles, or print one as a file to edit
#[derive(Args)]
#[command(after_help = "Example:\n  hopfade profiles etu > my-channel.toml")]
pub struct Profiles {
    /// A profile's name or file
    name: Option<String>,
}

impl Profiles {
    pub fn run(&self) -> Result<()> {
        if let Some(name) = &self.name {
            let (profile, notes) = profile_file::named_or_read(name, &Reading::default())?;
            print::warnings(notes);
            let text = profile_file::to_toml(&profile);
            return print::data(|out| out.write_all(text.as_bytes()));
        }
        let mut rows = vec![["name", "taps", "rms delay", "spectra", "Doppler", "source"].map(String::from)];
        for name in Profile::all_names() {
            let profile = Profile::named(name)?;
            let spectrum =
                |tap: &Tap| if tap.line_of_sight.is_some() { "rice".into() } else { tap.spectrum.to_string() };
            let mut spectra: Vec<String> = profile.taps().iter().map(spectrum).collect();
            spectra.dedup();
            rows.push([
                name.into(),
                profile.taps().len().to_string(),
                format!("{:.3}", Si(profile.delay_spread_s(), "s")),
                spectra.join(" "),
                if spectra == ["static"] { "-".into() } else { Si(profile.doppler_hz, "Hz").to_string() },
                Profile::origin(name).unwrap_or_default().into(),
            ]);
        }
        print::table(&rows)
    }
}

/// Print the channel's rays as JSON, which --rays reads
#[derive(Args)]
#[command(after_help = "Example:\n  hopfade rays --profile fh-ra --model lpnm --seed 3")]
pub struct Rays {
    #[command(flatten)]
    channel: ChannelOptions,
}

impl Rays {
    pub fn run(&self) -> Result<()> {
        let hops = self.channel.hops()?;
        let used_hz = hops.as_ref().map(|hops| hops.carriers_hz()).unwrap_or_default();
        let (fading, carrier_hz) = self.channel.build_fading(
            self.channel.ray_file()?,
            self.channel.told_carrier_hz(hops.as_ref()),
            &used_hz,
        )?;
        let RayList { rays, warnings } = RayList::new(&fading, carrier_hz);
        print::warnings(warnings);
        print::data(|out| ray_file::write(&rays, &fading, out))
    }
}

/// Print the hops as CSV, from the one that holds --start-sample
#[derive(Args)]
#[command(
    after_help = "Example:\n  hopfade hops --rate 2M --count 100 --hop-carriers 900M:200k:901.4M --hop-pattern gsm:1,0"
)]
pub struct Hops {
    /// How many hops
    #[arg(long, value_name = "N", default_value = "20", value_parser = index)]
    count: i64,
    #[command(flatten)]
    channel: ChannelOptions,
}

impl Hops {
    pub fn run(&self) -> Result<()> {
        let rate_hz = self.channel.needed_rate_hz()?;
        let schedule = Schedule::new(&self.channel.hopping_at(rate_hz, self.channel.hops()?.as_ref(), None)?, rate_hz)?;
        let mut printed = 0;
        print::data(|out| {
            writeln!(out, "{}", hop_list::HEADER)?;
            let mut hops = schedule.into_hops_from(self.channel.start()).take(self.count as usize);
            hops.try_for_each(|hop| {
                printed += 1;
                writeln!(out, "{},{}", hop.samples.start, hop.carrier_hz)
            })
        })?;
        if printed > limits::HOPS {
            print::warnings([format!("--hop-file reads at most {} hops, so it cannot read this list", limits::HOPS)]);
        }
        Ok(())
    }
}

/// Print the matrix A, which turns the profile's taps into the delay line's
#[derive(Args)]
#[command(
    after_help = "Example:\n  hopfade matrix --symbol-rate 1M --rolloff 0.35 --delays 0,250ns --first-tap -375ns --taps 2"
)]
pub struct Matrix {
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    channel: ChannelOptions,
}

impl Matrix {
    /// The delay of each column: of each tap, or with exact delays of each ray.
    fn delays_s(&self, rate_hz: f64) -> Result<Vec<f64>> {
        let (is_exact, from_file) = (self.channel.delay_line.has_exact_delays(), &self.channel.rays);
        if !is_exact && from_file.rays.is_none() && from_file.rays_carrier.is_none() {
            return Ok(self.channel.profile()?.taps().iter().map(Tap::delay_s).collect());
        }
        let mut rays = self.channel.setup(rate_hz)?.builder.fading.rays().to_vec();
        if !is_exact {
            rays.sort_by(|a, b| a.tap.cmp(&b.tap).then(a.tap_delay_s.total_cmp(&b.tap_delay_s)));
            rays.dedup_by_key(|ray| (ray.tap, ray.tap_delay_s));
        }
        Ok(rays.iter().map(|ray| ray.tap_delay_s).collect())
    }

    pub fn run(&self) -> Result<()> {
        let (rate_hz, pulse) = (self.channel.needed_rate_hz()?, self.channel.delay_line.pulse()?);
        let delays_s = self.delays_s(rate_hz)?;
        let matrix = pulse.matrix(&delays_s, rate_hz)?;
        let rows = pulse.columns(&delays_s, rate_hz)?.1;
        let tap_time_s = |delay: i64| (delay as f64 + pulse.phase(rate_hz)) / rate_hz;
        if self.json {
            let first_tap_s = tap_time_s(rows.start);
            return print::json(
                &json!({"matrix": matrix, "delays_s": delays_s, "first_tap_s": first_tap_s, "first_delay_samples": rows.start}),
            );
        }
        print::data(|out| {
            let cell = |seconds: f64| format!("{:>11}", format!("{:.5}", Si(seconds, "s")));
            writeln!(
                out,
                "{:>11}{}",
                "time\\delay",
                delays_s.iter().map(|&delay_s| cell(delay_s)).collect::<String>()
            )?;
            rows.zip(&matrix).try_for_each(|(delay, row)| {
                writeln!(
                    out,
                    "{}{}",
                    cell(tap_time_s(delay)),
                    row.iter().map(|weight| format!("{weight:11.4}")).collect::<String>()
                )
            })
        })
    }
}
