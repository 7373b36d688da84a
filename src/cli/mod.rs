//! The command line. Data goes to standard output and messages to standard error.
//! The exit code is 0 on success, 2 for a wrong call and 1 for a failure.

mod advice;
mod bench;
mod demo;
mod describe;
mod devices;
mod drive;
#[cfg(fuzzing)]
pub mod fuzz;
mod gains;
mod help;
mod info;
mod network;
mod options;
mod print;
mod response;
mod run;
pub(crate) mod scenario;
mod status;
mod steering;
mod sweep;
mod timeline;
mod verify;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand, ValueHint};

use crate::base::error::{Kind, Result, invalid};
use scenario::Scenario;

const EXAMPLES: &str = "Examples:
  hopfade demo
  hopfade run capture.wav faded.wav --profile etu --doppler 70 --gain auto
  hopfade sweep in_250k.cu8 --doppler 1 --match model -- rtl_433 -F json -r {}
  hopfade demo --live
  hopfade verify --profile cost207-tu6 --speed 50km/h --carrier 900M
  hopfade bench --profile etu --doppler 300 --rate 30.72M

Quantities take units or SI prefixes (2M, 433.92MHz, 4.615ms, 100km/h). Bare numbers are Hz, seconds and dB.";

/// Fades IQ samples as a radio channel would, with the fading correlated across frequency hops.
#[derive(Parser)]
#[command(name = "hopfade", version, after_help = EXAMPLES, args_override_self = true, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(Box<run::Options>),
    Sweep(Box<sweep::Options>),
    Network(network::Options),
    Demo(demo::Options),
    Info(info::Options),
    Verify(verify::Options),
    Bench(bench::Options),
    Profiles(describe::Profiles),
    Rays(describe::Rays),
    Hops(describe::Hops),
    Matrix(describe::Matrix),
    Gains(gains::Options),
    Response(response::Options),
    Timeline(timeline::Options),
    Devices(devices::Options),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  hopfade completions bash > ~/.local/share/bash-completion/completions/hopfade")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page, of hopfade or of one command
    #[command(after_help = "Example:\n  hopfade man run > hopfade-run.1")]
    Man {
        /// The command
        command: Option<String>,
    },
}

/// The command line's definition, in which every quantity may be negative without an `=`.
pub(crate) fn definition() -> clap::Command {
    Cli::command().mut_subcommands(|command| {
        command.mut_args(|arg| {
            let is_quantity =
                !arg.is_positional() && arg.get_action().takes_values() && arg.get_value_hint() == ValueHint::Unknown;
            arg.allow_hyphen_values(is_quantity)
        })
    })
}

/// Runs the process's command line.
pub fn main() -> ExitCode {
    crate::host::memory::spare_address_space();
    ExitCode::from(exit_code_of(std::env::args_os().collect()))
}

/// Runs a command line, whose first word is the program's name.
pub(crate) fn exit_code_of(arguments: Vec<OsString>) -> u8 {
    if let Err(mut usage) = definition().try_get_matches_from(&arguments) {
        if usage.kind() == ErrorKind::DisplayHelp && help::is_brief(&arguments) {
            usage = help::brief(definition()).try_get_matches_from(&arguments).err().unwrap_or(usage);
        }
        usage.print().ok();
        return usage.exit_code() as u8;
    }
    match execute(arguments) {
        Err(error) if error.kind() != Kind::ClosedPipe => {
            print::message(format_args!("error: {error}"));
            if error.kind() == Kind::Invalid { 2 } else { 1 }
        }
        _ => 0,
    }
}

fn execute(arguments: Vec<OsString>) -> Result<()> {
    let program = arguments.first().cloned().unwrap_or_default();
    let matches = scenario::parse_with_config(arguments)?;
    match Cli::from_arg_matches(&matches).map_err(|usage| invalid!("{usage}"))?.command {
        Command::Run(options) => run::run(&options, &Scenario::of(&matches)),
        Command::Sweep(options) => {
            sweep::run(&options, &program, matches.subcommand_matches("sweep").unwrap_or(&matches))
        }
        Command::Network(options) => network::run(&options),
        Command::Demo(options) => demo::run(&options),
        Command::Info(options) => info::run(&options),
        Command::Verify(options) => verify::run(&options),
        Command::Bench(options) => bench::run(&options),
        Command::Profiles(options) => options.run(),
        Command::Rays(options) => options.run(),
        Command::Hops(options) => options.run(),
        Command::Matrix(options) => options.run(),
        Command::Gains(options) => gains::run(&options),
        Command::Response(options) => response::run(&options),
        Command::Timeline(options) => timeline::run(&options),
        Command::Devices(options) => options.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut definition(), "hopfade", &mut script);
            print::data(|out| out.write_all(&script))
        }
        Command::Man { command } => manual(command.as_deref()),
    }
}

fn manual(name: Option<&str>) -> Result<()> {
    let mut root = definition();
    root.build();
    let unknown = |name| crate::Error::unknown("command", name, root.get_subcommands().map(clap::Command::get_name));
    let command = name.map_or(Ok(&root), |name| root.find_subcommand(name).ok_or_else(|| unknown(name)))?;
    print::data(|out| {
        clap_mangen::Man::new(command.clone()).source(concat!("hopfade ", env!("CARGO_PKG_VERSION"))).render(out)
    })
}
