//! What a sweep writes: its tables, its page and its picture.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::base::error::{Result, require};
use crate::cli::print;
use crate::cli::verify::is_own_page;
use crate::stream::staged::{Outputs, Staged};
use crate::sweep::{Abscissa, Grid, Results};

const DEFAULT_REPORT: &str = "hopfade-sweep.html";

#[derive(Args)]
pub struct OutputOptions {
    /// Write a row for each point, as CSV
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,
    /// Write a row for each run, with the command that repeats it, as CSV
    #[arg(long, value_name = "FILE")]
    runs: Option<PathBuf>,
    /// The page [default: hopfade-sweep.html]
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Also write the first chart by itself, as SVG
    #[arg(long, value_name = "FILE")]
    picture: Option<PathBuf>,
    /// Replace existing files
    #[arg(long)]
    force: bool,
}

/// They are started before the first run, so that a sweep is not made in vain.
pub struct Files<'a> {
    options: &'a OutputOptions,
    table: Option<Staged>,
    runs: Option<Staged>,
    picture: Option<Staged>,
    page: Staged,
}

impl OutputOptions {
    fn page(&self) -> &Path {
        self.report.as_deref().unwrap_or(Path::new(DEFAULT_REPORT))
    }

    fn named(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.table, &self.runs, &self.picture, &self.report].into_iter().flatten()
    }

    /// What can be refused before any time is spent.
    pub fn check(&self, grid: &Grid) -> Result<()> {
        let has_curves = Abscissa::of(grid).is_some();
        require!(self.picture.is_none() || has_curves, "--picture needs a curve; vary something with several numbers");
        self.named().try_for_each(|path| Outputs::new(self.force).check(path))
    }

    /// None may replace one of the `sources`.
    pub fn start<'a>(&self, sources: impl Iterator<Item = &'a PathBuf> + Clone) -> Result<Files<'_>> {
        let rules = |force: bool| {
            let mut rules = Outputs::new(force);
            sources.clone().for_each(|path| rules.protect(path));
            rules
        };
        let mut named = rules(self.force);
        let mut start = |path: &Option<PathBuf>| path.as_ref().map(|path| named.create(path)).transpose();
        let (table, runs, picture) = (start(&self.table)?, start(&self.runs)?, start(&self.picture)?);
        let replaces_own = self.report.is_none() && !self.force && is_own_page(self.page());
        let page = if replaces_own { rules(true).create(self.page())? } else { named.create(self.page())? };
        Ok(Files { options: self, table, runs, picture, page })
    }
}

impl Files<'_> {
    /// Each is tried whatever became of the others.
    pub fn finish(self, results: &Results, facts: &[[String; 2]], quiet: bool) -> Result<()> {
        let picture = self.picture.zip(results.charts().into_iter().next());
        let page = results.page(facts).to_html().and_then(|html| self.page.commit_with(html));
        let has_page = page.is_ok();
        let mut written = vec![
            self.table.map_or(Ok(()), |file| file.commit_with(results.table_csv())),
            self.runs.map_or(Ok(()), |file| file.commit_with(results.runs_csv())),
            picture.map_or(Ok(()), |(file, chart)| file.commit_with(chart.to_svg()?)),
            page,
        ];
        if self.options.named().all(|path| *path != *"-" && *path != *"/dev/stdout") {
            written.push(print::table(&results.table()));
        }
        if let Some(crossings) = results.crossings().filter(|_| !quiet) {
            print::message(format_args!("\n{}\n", print::columns(&crossings)));
        }
        print::warnings(results.warnings());
        if has_page && !quiet {
            print::message(format_args!("For the curves, open {} in a browser.", self.options.page().display()));
        }
        written.into_iter().collect()
    }
}
