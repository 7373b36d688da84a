//! `hopfade demo`: makes a hopping signal, then runs `run` and `verify` on it as a user would.
//! It also leaves a signal for `sweep`.

mod sensor;

use std::f32::consts::FRAC_PI_2;
use std::ffi::OsString;
use std::fs;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use clap::Args;
use num_complex::Complex32;
use serde_json::json;

use super::print;
use crate::base::error::{Error, Result, require};
use crate::control;
use crate::engine::window::count;
use crate::format::Container;
use crate::format::content::for_shell;
use crate::format::encoding::{Encoding, Word};
use crate::format::sigmf::MetadataParts;
use crate::propagation::hopping::{HopPattern, Hopping, Schedule};
use crate::propagation::random::Draws;
use crate::settings::GSM_FRAME_S;
use crate::stream::Sink;
use crate::stream::file_sink::{FileSink, Labels};
use crate::stream::form::Form;
use crate::stream::staged::Outputs;
use crate::text::quantity::carriers;

const FOLDER: &str = "hopfade-demo";
const FILES: [&str; 6] =
    ["clean.sigmf-meta", "faded.sigmf-meta", "report.html", sensor::FILE, "clean.sigmf-data", "faded.sigmf-data"];
const RATE_HZ: f64 = 2e6;
const SAMPLES: i64 = 1_000_000;
const CARRIERS: &str = "900M:200k:901.4M";
const SAMPLES_PER_BIT: usize = 8;
/// Each burst fades in and out over this many samples.
const RAMP: f32 = 64.0;

/// Make a hopping signal, fade it, and write both with a report
#[derive(Args)]
#[command(after_help = "Examples:\n  hopfade demo\n  hopfade demo --live")]
pub struct Options {
    /// The folder to write [default: hopfade-demo, numbered if that exists]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
    /// Replace existing files
    #[arg(long)]
    force: bool,
    /// Fade the signal in real time until Ctrl-C, with a page that shows it and steers it
    #[arg(long, conflicts_with_all = ["folder", "force"])]
    live: bool,
    /// Where to serve that page [default: any free port on 127.0.0.1]
    #[arg(long, value_name = "[ADDRESS:]PORT", value_parser = control::address, requires = "live")]
    control: Option<SocketAddr>,
}

fn words(text: &str) -> Vec<OsString> {
    text.split(' ').map(OsString::from).collect()
}

pub fn run(options: &Options) -> Result<()> {
    if options.live { run_live(options.control) } else { write_files(options) }
}

fn run_live(address: Option<SocketAddr>) -> Result<()> {
    let folder = tempfile::tempdir().map_err(|cause| Error::io("cannot make a temporary folder", &cause))?;
    let clean = folder.path().join(FILES[0]);
    write_signal(&clean, false)?;
    print::message(
        "MSK bursts hop over eight carriers in an urban channel. Open this address in a browser, and stop with Ctrl-C.",
    );
    let (nowhere, address) =
        (if cfg!(windows) { "NUL" } else { "/dev/null" }, address.map_or("0".into(), |it| it.to_string()));
    // The hops and the fading are slow enough for the eye, and the bursts have a quarter of full scale.
    let channel = format!(
        "--hop-carriers {CARRIERS} --hop-pattern gsm:1,0 --dwell 250ms --doppler 2 --max-doppler 300 \
         --snr 38 --signal-power -12"
    );
    let options = format!("{nowhere} --out-format cf32 --loop --real-time {channel} --control {address}");
    super::execute([words("hopfade run"), vec![clean.into()], words(&options)].concat())
}

fn write_files(options: &Options) -> Result<()> {
    let numbered =
        (1..).map(|number| PathBuf::from(if number == 1 { FOLDER.into() } else { format!("{FOLDER}-{number}") }));
    let folder = options
        .folder
        .clone()
        .into_iter()
        .chain(numbered.filter(|folder| options.force || !folder.exists()))
        .next()
        .unwrap_or_default();
    let paths = FILES.map(|name| folder.join(name));
    for path in &paths {
        require!(options.force || !path.exists(), "{} exists; add --force to replace it", path.display());
    }
    fs::create_dir_all(&folder)
        .map_err(|cause| Error::io(format_args!("cannot make the folder {}", folder.display()), &cause))?;
    let [clean, faded, report, sensor, ..] = &paths;

    write_signal(clean, options.force)?;
    print::message(format_args!(
        "{} holds half a second of MSK bursts that hop over eight GSM carriers.",
        clean.display()
    ));
    let verify = words(&format!("verify --hop-carriers {CARRIERS} --hop-pattern gsm:1,0 --report"));
    for command in [
        [words("run"), vec![clean.into(), faded.into()], words("--gain auto")].concat(),
        [verify, vec![report.into()]].concat(),
    ] {
        let command =
            [words("hopfade"), command, options.force.then(|| "--force".into()).into_iter().collect()].concat();
        print::message(format_args!("\n$ {}", command.join(" ".as_ref()).display()));
        super::execute(command)?;
    }

    Outputs::new(options.force).create(sensor)?.commit_with(sensor::recording())?;
    print::message(format_args!(
        "\n{} holds {} readings of a wireless thermometer. With rtl_433 installed, this finds the SNR that it needs:\n\
         hopfade sweep {} --profile rayleigh --speed 1km/h --match Nexus -- \
         rtl_433 -Y minlevel=-30 -F json -r {{}}",
        sensor.display(),
        sensor::READINGS,
        for_shell(sensor)
    ));
    Ok(())
}

fn write_signal(path: &Path, force: bool) -> Result<()> {
    let hopping = Hopping::periodic(&carriers(CARRIERS)?, GSM_FRAME_S, HopPattern::Gsm { hsn: 1, maio: 0 })?;
    let schedule = Schedule::new(&hopping, RATE_HZ)?;
    let hops = Box::new(schedule.clone().into_hops_from(0).map(|hop| (hop.samples.start as u64, hop.carrier_hz)));
    let settings = json!({"core:description": "MSK bursts at 250 kbit/s, one on each hop of GSM sequence 1"});
    let sigmf = MetadataParts { hops, settings, ..MetadataParts::default() };
    let form = Form { container: Container::Sigmf, encoding: Encoding::complex(Word::S16), antennas: 1 };
    let labels = Labels { rate_hz: RATE_HZ, carrier_hz: None, samples: Some(SAMPLES as u64), sigmf };
    let mut sink = Box::new(FileSink::create(path, form, labels, &mut Outputs::new(force))?);

    let (mut bits, mut phase, mut step) = (Draws::new(0, 0), 0.0, 0.0);
    for hop in schedule.hops(0..SAMPLES) {
        let len = count(&hop.samples);
        let burst = (0..len).map(|index| {
            if index % SAMPLES_PER_BIT == 0 {
                step = (FRAC_PI_2 / SAMPLES_PER_BIT as f32).copysign(bits.uniform() as f32 - 0.5);
            }
            phase += step;
            let ramp = (index.min(len - 1 - index) as f32 / RAMP).min(1.0);
            Complex32::from_polar(0.25 * (ramp * FRAC_PI_2).sin().powi(2), phase)
        });
        sink.write(
            form.encoding.encode(&mut burst.collect::<Vec<_>>(), &mut vec![0; len * form.encoding.sample_bytes()]),
        )?;
    }
    sink.finish().map(drop)
}
