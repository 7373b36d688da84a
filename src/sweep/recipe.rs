//! The call of `hopfade run` that each run is, and the one gain that they share.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};

use super::grid::{Grid, Run};
use super::scratch::Scratch;
use super::words::{Flags, as_argument, shell_line};
use super::workers::Workers;
use crate::base::error::{Error, Result, require};
use crate::format::Container;
use crate::propagation::timeline::Column;
use crate::rig::{Description, Rig, is_file_name};
use crate::settings::impairments::Gain;
use crate::stream::form::Form;

/// The folder that a printed command writes to.
const KEPT_FOLDER: &str = "hopfade-faded";
/// Options that say how the input is read and written, and so hold for the clean input too.
const OF_THE_FILES: [&str; 5] = ["in-format", "in-channel", "swap-iq", "out-format", "carrier"];

/// Turns a whole command line of `hopfade run` into its rig.
pub type Parse<'a> = &'a (dyn Fn(Vec<OsString>) -> Result<Description> + Sync);

pub struct Recipe<'a> {
    /// hopfade, as it was called.
    program: OsString,
    parse: Parse<'a>,
    pub input: PathBuf,
    /// All the files that a run reads.
    pub sources: BTreeSet<PathBuf>,
    /// Those that every run has, and those that pass the input through unfaded.
    flags: Flags,
    unfaded: Flags,
    form: Form,
    /// None where the gain is one of the things varied.
    pub gain_db: Option<f64>,
    /// Whether that gain was found, rather than given.
    pub is_gain_found: bool,
    /// Whether the noise has a level of its own, so that another gain would be another SNR.
    pub has_absolute_noise: bool,
}

/// A file for the decoder.
pub struct Faded {
    /// What it is called, and the file with its samples. They differ for SigMF.
    pub path: PathBuf,
    pub samples: PathBuf,
    pub harm: Harm,
}

/// What went wrong in writing a run, other than what was asked for.
#[derive(Default)]
pub struct Harm {
    /// If it clipped, the gain at which it would not have.
    pub safe_gain_db: Option<f64>,
    /// The warning that rounding swamped the signal or the noise.
    pub rounding: Option<String>,
    pub other_warnings: Vec<String>,
}

impl<'a> Recipe<'a> {
    /// Refuses now whatever any point of the grid would refuse later.
    pub fn new(
        (program, parse): (&OsStr, Parse<'a>),
        input: &Path,
        flags: Flags,
        grid: &Grid,
        workers: &Workers,
    ) -> Result<Self> {
        let mut recipe = Self {
            program: program.into(),
            parse,
            input: as_argument(input),
            sources: BTreeSet::new(),
            flags,
            unfaded: Flags::default(),
            form: Form::NATIVE,
            gain_db: None,
            is_gain_found: false,
            has_absolute_noise: false,
        };
        require!(is_file_name(&input.to_string_lossy()), "a sweep reads its input for every run, so it must be a file");
        check_rereadable(input)?;

        let scratch = Scratch::new()?;
        let is_auto = recipe.learn_input(grid, &scratch)?;
        let (is_varied, is_given) = (grid.axis_of("gain").is_some(), recipe.flags.has("gain"));
        // Floats do not clip, and noise of a set level would not come down with the signal.
        let is_wanted = !recipe.form.encoding.word.is_float() && !recipe.has_absolute_noise;
        recipe.is_gain_found = is_auto || (is_wanted && !is_varied && !is_given);

        // Only a gain that is to be found depends on the seed.
        let trials = extremes(grid).filter(|run| recipe.is_gain_found || run.seed == grid.first().seed);
        let gain_db = recipe.try_runs(grid, &Vec::from_iter(trials), &scratch, workers)?;
        if !is_varied {
            recipe.gain_db = Some(gain_db);
            recipe.flags = recipe.flags.with("gain", gain_db);
        }
        Ok(recipe)
    }

    /// Takes the input's form from the plan of the first run. Says whether the gain was given as `auto`.
    fn learn_input(&mut self, grid: &Grid, scratch: &Scratch) -> Result<bool> {
        let mut description = self.describe(&self.flags_of(grid, grid.first()), scratch)?;
        let given = std::mem::take(&mut description.links[0].settings.impairments.gain);
        let rig = Rig::plan(&description)?;
        let (input, named) = (&rig.inputs[0], rig.outputs[0].forms[0]);
        self.form = input.form;
        self.sources.extend(input.recording.iter().flat_map(|recording| recording.files.clone()));
        // The output is of the input's type, even where their name says another or none.
        if named.container != self.form.container {
            self.flags = self.flags.clone().with("out-format", self.form.container);
        } else if named.container == Container::Raw && named.encoding != self.form.encoding {
            self.flags = self.flags.clone().with("out-format", self.form.encoding);
        }

        let chain = &rig.links[0].chain;
        let of_the_files = self.flags.0.iter().filter(|flag| OF_THE_FILES.contains(&flag.0.as_str()));
        self.unfaded = Flags(of_the_files.cloned().collect()).with("profile", "none").with("rate", rig.rate_hz);
        if chain.inputs() * chain.outputs() > 1 {
            self.unfaded = self.unfaded.clone().with("antennas", format!("{}x{}", chain.inputs(), chain.outputs()));
        }
        let has_noise_level = description.links[0].settings.impairments.noise.is_some();
        self.has_absolute_noise = has_noise_level || rig.settled[0].builder.moves(Column::Noise);
        Ok(given == Gain::Auto)
    }

    /// Plans these runs, notes the files that they read, and gives the least of their gains.
    /// One that is found is rounded down to 0.1 dB.
    fn try_runs(&mut self, grid: &Grid, runs: &[Run], scratch: &Scratch, workers: &Workers) -> Result<f64> {
        let (trials, failure) = workers.map("trials of the settings", runs, |&run| {
            let flags = self.flags_of(grid, run);
            let flags = if self.is_gain_found { flags.with("gain", "auto") } else { flags };
            let description = self.describe(&flags, scratch)?;
            let rig = Rig::plan(&description).map_err(|error| error.at(grid.name(run)))?;
            Ok((rig.settled[0].levels.gain_db, Vec::from_iter(description.links[0].settings.files())))
        });
        failure.map_or(Ok(()), Err)?;
        let mut least_db = f64::INFINITY;
        for (gain_db, files) in trials {
            least_db = least_db.min(gain_db);
            self.sources.extend(files);
        }
        Ok(if self.is_gain_found { (least_db * 10.0).floor() / 10.0 + 0.0 } else { least_db })
    }

    fn flags_of(&self, grid: &Grid, run: Run) -> Flags {
        let mut flags = self.flags.clone();
        for (axis, value) in grid.values(run.point) {
            if !axis.spec.is_switch() {
                let is_path = axis.spec.value_name == "FILE";
                flags
                    .0
                    .push((axis.key(), Some(if is_path { as_argument(value.as_ref()).into() } else { value.into() })));
            } else if value.eq_ignore_ascii_case("true") {
                flags.0.push((axis.key(), None));
            }
        }
        flags.with("seed", run.seed)
    }

    /// The faded file has the input's name, from which some decoders take its rate and type.
    fn output_in(&self, folder: &Path) -> PathBuf {
        folder.join(self.input.file_name().unwrap_or_default())
    }

    fn words(&self, flags: &Flags, output: &Path) -> Vec<OsString> {
        [vec![self.program.clone(), "run".into(), self.input.clone().into(), output.into()], flags.words()].concat()
    }

    /// Those that every run has, as a shell would be given them.
    pub fn shared_options(&self) -> String {
        shell_line(&self.flags.words())
    }

    fn describe(&self, flags: &Flags, scratch: &Scratch) -> Result<Description> {
        // The runs share the cores, and the output does not depend on its threads.
        let words = self.words(&flags.clone().with("threads", 1), &self.output_in(&scratch.path().join("faded")));
        let description = (self.parse)(words)?;
        description.links[0].settings.files().try_for_each(|path| check_rereadable(&path))?;
        Ok(description)
    }

    /// What `look` makes of the plan of the first run.
    pub fn with_first_plan<T>(&self, grid: &Grid, look: impl FnOnce(&Rig) -> T) -> Result<T> {
        let description = self.describe(&self.flags_of(grid, grid.first()), &Scratch::new()?)?;
        Ok(look(&Rig::plan(&description)?))
    }

    pub fn fade(&self, grid: &Grid, run: Run, scratch: &Scratch) -> Result<Faded> {
        self.write(&self.flags_of(grid, run), scratch).map_err(|error| error.at(grid.name(run)))
    }

    /// The same at the highest gain at which this run does not clip.
    pub fn fade_at_own_gain(&self, grid: &Grid, run: Run, scratch: &Scratch) -> Result<Faded> {
        self.write(&self.flags_of(grid, run).with("gain", "auto"), scratch)
    }

    /// The input with no fading and no noise.
    pub fn clean(&self, gain_db: f64, scratch: &Scratch) -> Result<Faded> {
        self.write(&self.unfaded.clone().with("gain", gain_db), scratch)
    }

    fn write(&self, flags: &Flags, scratch: &Scratch) -> Result<Faded> {
        let description = self.describe(flags, scratch)?;
        let path = description.outputs[0].place.files()[0].clone();
        let folder = path.parent().unwrap_or(&path);
        fs::create_dir(folder).map_err(|cause| Error::io(format_args!("cannot make {}", folder.display()), &cause))?;
        let mut rig = Rig::plan(&description)?;
        let wiring = rig.connect()?;
        let account = rig.run(wiring)?;
        account.failure.map_or(Ok(()), Err)?;

        let mut harm = Harm { safe_gain_db: account.outputs[0].safe_gain_db, ..Harm::default() };
        for warning in account.warnings {
            if warning.starts_with("rounding to") {
                harm.rounding = Some(warning);
            } else if !warning.contains(") clipped;") {
                harm.other_warnings.push(warning.replace(&*path.to_string_lossy(), "the faded file"));
            }
        }
        Ok(Faded { samples: self.form.files(&path).0, path, harm })
    }

    /// A line for a POSIX shell that writes a run's file, and that file.
    pub fn command(&self, grid: &Grid, run: Run) -> (String, Faded) {
        let path = self.output_in(Path::new(KEPT_FOLDER));
        let line = shell_line(&self.words(&self.flags_of(grid, run), &path));
        let faded = Faded { samples: self.form.files(&path).0, path, harm: Harm::default() };
        (format!("mkdir -p {KEPT_FOLDER} && {line} --force"), faded)
    }
}

/// The runs that have the largest peaks. A peak is convex in the noise's amplitude, so of all the SNRs of one seed
/// only the lowest and the highest can have it.
fn extremes(grid: &Grid) -> impl Iterator<Item = Run> {
    let is_extreme = |point: &usize| grid.has_snr_by(f64::min, *point) || grid.has_snr_by(f64::max, *point);
    (0..grid.point_count()).filter(is_extreme).flat_map(|point| grid.runs_at(point))
}

fn check_rereadable(path: &Path) -> Result<()> {
    require!(
        !path.exists() || path.is_file(),
        "a sweep reads {} for every run, so it must be a regular file",
        path.display()
    );
    Ok(())
}
