//! What a newcomer meets first: the short help, the textbook names of profiles, and the word on the default channel.

use std::process::Command;

use hopfade::Settings;

use crate::support::*;

fn help(arguments: &str, columns: usize) -> String {
    let mut command = Command::new(BINARY);
    command.env("COLUMNS", columns.to_string());
    Folder::new().start(command, arguments).wait().ends(0, "").text()
}

/// The names that a help lists under `Commands:`.
fn commands(help: &str) -> Vec<String> {
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = listed.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    names.filter(|name| *name != "help").map(String::from).collect()
}

fn options(help: &str) -> Vec<&str> {
    let listed = help.lines().take_while(|line| !line.starts_with("Example"));
    let lines = listed.filter(|line| line.starts_with("      --") || line.starts_with("  -"));
    lines.filter_map(|line| line.split_whitespace().find(|word| word.starts_with("--"))).collect()
}

#[test]
fn the_short_help_of_every_command_is_one_screen() {
    let (mut waiting, mut seen) = (vec![String::new()], 0);
    while let Some(command) = waiting.pop() {
        let whole = help(&format!("{command} --help"), 100);
        for columns in [80, 100] {
            let brief = help(&format!("{command} -h"), columns);
            assert!(brief.lines().count() <= 45, "{} lines at {columns}:\n{brief}", brief.lines().count());
            assert!(brief.lines().all(|line| line.chars().count() <= columns), "{brief}");
            if options(&brief).len() < options(&whole).len() {
                assert!(brief.contains(&format!("--help` has all {} options", options(&whole).len())), "{brief}");
            }
        }
        waiting.extend(commands(&whole).iter().map(|name| format!("{command} {name}")));
        seen += 1;
    }
    assert!(seen >= 20, "{seen}");
}

#[test]
fn the_short_help_has_the_everyday_options_and_the_long_one_the_rest() {
    let (brief, whole) = (help("run -h", 80), help("run --help", 80));
    for option in ["--profile", "--doppler", "--speed", "--snr", "--gain", "--rate", "--seed", "--force"] {
        assert!(options(&brief).contains(&option), "{option}");
    }
    assert!(!brief.contains("--fit-weights") && whole.contains("--fit-weights") && options(&whole).len() >= 93);
    assert_eq!(help("help run", 80), whole);
}

#[test]
fn textbook_names_work_in_flags_scenarios_networks_and_settings() {
    let input = white(2000, 0.1);
    let folder = Folder::with(&input);
    for (name, meaning) in [("awgn", "none"), ("Rayleigh", "flat"), ("rician", "flat --k-factor 6")] {
        let expected = folder.faded(&format!("in.cf32 --rate 10k --seed 1 --profile {meaning}"));
        assert_eq!(folder.faded(&format!("in.cf32 --rate 10k --seed 1 --profile {name}")), expected, "{name}");

        folder.write("s.toml", format!("rate = '10k'\nseed = 1\nprofile = '{name}'"));
        assert_eq!(folder.faded("in.cf32 --config s.toml"), expected, "{name}");

        let ends = "rate = '10k'\ninputs.a = 'in.cf32'\noutputs.b = 'b.cf32'";
        folder.write("n.toml", format!("{ends}\n[[link]]\nfrom = 'a'\nto = 'b'\nseed = 1\nprofile = '{name}'"));
        folder.ok("network n.toml --force");
        assert_eq!(folder.samples("b.cf32"), expected, "{name}");

        let mut settings = Settings::new();
        settings.set("rate", "10k").unwrap().set("seed", "1").unwrap().set("profile", name).unwrap();
        assert_eq!(settings.fade(&input).unwrap(), expected, "{name}");
        assert!(folder.ok("profiles").text().contains(&format!("\n{} ", name.to_lowercase())));
    }
    let faded = |profile: &str| folder.faded(&format!("in.cf32 --rate 10k --k-factor 12 --profile {profile}"));
    assert_eq!(faded("rician"), faded("flat"));
    for (typed, meant) in [("ricean", "rician"), ("rice", "rician"), ("raleigh", "rayleigh")] {
        folder.run(&format!("rays --profile {typed}")).ends(2, &format!("did you mean `{meant}`"));
    }
    folder.run("run in.cf32 - -q --rate 10k --profile awgn").ends(0, "adds no noise by itself");
    assert_eq!(folder.ok("run in.cf32 - -q --rate 10k --profile awgn --snr 10").stderr, "");
}

#[test]
fn the_summary_explains_the_default_channel_and_no_other() {
    let folder = Folder::with(&ones(100_000));
    let summary = |options: &str| folder.ok(&format!("run in.cf32 - --rate 5k --count 10 {options}"));
    // 91 Hz · c / 433.92 MHz is 62.9 m/s.
    summary("--carrier 433.92M").ends(0, "226 km/h at 433.92 MHz").ends(0, "--speed 5km/h");
    summary("--carrier 900M").ends(0, "109 km/h at 900 MHz");
    assert!(!summary("").ends(0, "41 km/h at 2.4 GHz").ends(0, "--doppler 2").stderr.contains("--speed"));
    summary("--in-format rf32").ends(0, "--profile ccir-moderate");

    // The 1300 fades of these 20 s scatter by 3 %.
    let faded = from_bytes(&folder.run("run in.cf32 - --rate 5k").ends(0, "about 65 times a second").stdout);
    let fades = faded.windows(2).filter(|pair| pair[0].norm_sqr() >= 0.1 && pair[1].norm_sqr() < 0.1).count();
    assert_near(fades as f64 / 20.0, 65.0, 6.0);

    folder.write("t.csv", "time,doppler\n0,1\n1,2\n");
    for chosen in
        ["--profile fh-tu", "--doppler 91", "--speed 5km/h --carrier 1G", "--delays 0", "--timeline t.csv", "-q"]
    {
        assert!(!summary(chosen).stderr.contains("km/h"), "{chosen}");
    }
}

#[test]
fn a_network_says_once_what_the_default_means() {
    let folder = Folder::with(&ones(1000));
    let link = |to: &str, keys: &str| format!("[[link]]\nfrom = 'a'\nto = '{to}'\ncarrier = '433.92M'\n{keys}\n");
    let ends = "rate = '1M'\n[inputs]\na = 'in.cf32'\n[outputs]\nb = 'b.cf32'\nc = 'c.cf32'\nd = 'd.cf32'\n";
    folder.write("n.toml", [ends.into(), link("b", "profile = 'epa'"), link("c", ""), link("d", "")].concat());
    let said = folder.run("network n.toml").ends(0, "a to c").stderr;
    assert_eq!(said.matches("226 km/h").count(), 1, "{said}");
}

#[test]
fn a_speed_on_a_carrier_without_its_unit_gets_a_warning() {
    let folder = Folder::with(&ones(100));
    let said = |options: &str| folder.ok(&format!("run in.cf32 - --rate 250k --quiet {options}")).stderr;
    assert!(said("--carrier 433.92 --speed 5km/h").contains("if it is in megahertz, write 433.92M"));
    assert_eq!(said("--carrier 433.92M --speed 5km/h") + &said("--carrier 433.92 --doppler 2"), "");
}
