//! Charts as SVG, and self-contained HTML pages of them: what the report and the examples draw with.
//!
//! ```
//! use hopfade::plot::{Chart, Page};
//! let chart = Chart::new("Squares", "x", "x²").line("theory", (0..10).map(|x| (f64::from(x), f64::from(x * x))));
//! let html = Page::new("Results").chart(chart).to_html()?;
//! assert!(html.contains("<svg"));
//! # Ok::<(), hopfade::Error>(())
//! ```

mod chart;
mod draw;
mod heat;
mod page;

pub use chart::Chart;
pub use page::Page;
#[cfg(feature = "cli")]
pub(crate) use page::START as PAGE_START;
