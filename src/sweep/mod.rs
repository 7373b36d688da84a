//! A decoder's score over a grid of settings and seeds.
//!
//! Every run is a call of `hopfade run`, which the [`Recipe`] spells out and a rig carries out. So the command that is
//! printed for a run gives its bytes.
//!
//! | Step | Gives |
//! |---|---|
//! | [`Recipe::new`] tries the settings of the [`Grid`], and finds the one gain | a [`Recipe`] |
//! | [`Judge::new`] has the [`Decoder`] read the clean input | a [`Judge`] |
//! | [`Sweep::run`] fades and decodes on all cores | the [`Results`], as tables and a page |

mod curve;
mod decoder;
mod grid;
mod interval;
mod judge;
mod notes;
mod page;
mod processes;
mod recipe;
mod results;
mod retrial;
mod scratch;
mod values;
mod words;
mod workers;

pub use curve::Abscissa;
pub use decoder::Decoder;
pub use grid::{Grid, MOST_SEEDS};
pub use judge::{Judge, Rule, pattern};
pub use processes::Orphanage;
pub use recipe::Recipe;
pub use results::Results;
pub use values::Axis;
pub use words::{Flags, as_argument};
pub use workers::Workers;

use crate::base::error::{Error, Result};
use grid::Run;
use results::Scored;
use scratch::Scratch;

pub struct Sweep<'a> {
    pub grid: &'a Grid,
    pub recipe: &'a Recipe<'a>,
    pub judge: &'a Judge<'a>,
}

impl Sweep<'_> {
    /// The points that were finished, and what kept the rest from it.
    pub fn run(&self, workers: &Workers) -> (Results<'_>, Option<Error>) {
        let runs = Vec::from_iter(self.grid.runs());
        let (scored, failure) = workers.map("runs", &runs, |&run| self.score(run));
        let mut results = Results::new(self.grid, self.recipe, self.judge, scored);
        if failure.is_none() {
            results.retrial = results.retry_at_higher_gain(workers);
        }
        (results, failure)
    }

    fn score(&self, run: Run) -> Result<Scored> {
        let scratch = Scratch::new()?;
        let faded = self.recipe.fade(self.grid, run, &scratch)?;
        let verdict = self.judge.verdict(&faded, &scratch)?;
        Ok(Scored { run, verdict, harm: faded.harm })
    }
}
