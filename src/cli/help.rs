//! What `-h` shows: one screen of a command's everyday options. `--help` has them all.

use std::ffi::OsString;

use clap::{Arg, Command};

const SCREEN_COLUMNS: usize = 80;
const SCREEN_LINES: usize = 45;
const EXAMPLES_SHOWN: usize = 2;

/// Of the options under a heading, those that most calls need.
const EVERYDAY: [&str; 8] = ["profile", "doppler", "speed", "carrier", "seed", "snr", "gain", "force"];
/// The same for single commands.
const EVERYDAY_IN: [(&str, &[&str]); 5] = [
    ("run", &["in-format", "out-format"]),
    ("rays", &["model", "sinusoids", "antennas"]),
    ("hops", &["hop-carriers", "dwell", "hop-pattern", "start-sample"]),
    ("matrix", &["delays", "pulse", "rolloff", "span", "symbol-rate"]),
    ("devices", &["transmit", "rx-gain", "tx-gain", "latency"]),
];
/// An option with no heading is a command's own, and is shown unless it is here.
const SELDOM_IN: [(&str, &[&str]); 4] = [
    ("run", &["skip", "threads", "save-scenario", "count", "duration", "stats"]),
    ("sweep", &["picture", "runs", "timeout", "threads", "quiet", "config", "seed"]),
    ("hops", &["profile", "doppler", "speed", "carrier"]),
    ("matrix", &["doppler", "speed", "carrier", "seed"]),
];

/// Whether a command line that asks for help does so with `-h`.
pub fn is_brief(arguments: &[OsString]) -> bool {
    let mut options = arguments.iter().take_while(|word| *word != "--").filter_map(|word| word.to_str());
    options.any(|word| word.starts_with('-') && !word.starts_with("--") && word.ends_with('h'))
}

/// The command line's definition, in which each command's help fits a screen.
pub fn brief(root: Command) -> Command {
    with_fewer_examples(root).mut_subcommands(|command| if fits(&command) { command } else { shortened(command) })
}

fn fits(command: &Command) -> bool {
    command.clone().term_width(SCREEN_COLUMNS).render_help().to_string().lines().count() <= SCREEN_LINES
}

fn shortened(command: Command) -> Command {
    let name = command.get_name().to_owned();
    // The one more is `--help`, which clap adds later.
    let count = command.get_arguments().filter(|arg| !arg.is_positional()).count() + 1;
    let command = with_fewer_examples(command).mut_args(|arg| {
        let is_shown = is_everyday(&name, &arg);
        arg.hide(!is_shown).help_heading(None::<&str>)
    });
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    command.after_help(format!("{examples}\n\n`hopfade {name} --help` has all {count} options."))
}

fn is_everyday(command: &str, arg: &Arg) -> bool {
    let Some(option) = arg.get_long() else { return true };
    let is_in = |lists: &[(&str, &[&str])]| lists.iter().any(|list| list.0 == command && list.1.contains(&option));
    let is_own = arg.get_help_heading().is_none();
    !is_in(&SELDOM_IN) && (is_own || EVERYDAY.contains(&option) || is_in(&EVERYDAY_IN))
}

fn with_fewer_examples(command: Command) -> Command {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let (mut kept, mut examples) = (Vec::new(), 0);
    for line in text.lines() {
        let is_example = line.starts_with("  hopfade ");
        examples += usize::from(is_example);
        if !is_example || examples <= EXAMPLES_SHOWN {
            kept.push(line);
        }
    }
    command.after_help(kept.join("\n"))
}
