//! One HTML file that needs nothing else. All text is escaped.

use super::chart::Chart;
use crate::base::error::Result;

/// How every page begins.
pub const START: &str =
    "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"generator\" content=\"hopfade\">\n";
const STYLE: &str = "body{font:15px/1.45 sans-serif;color:#222;background:#fff;max-width:1130px;margin:24px auto;padding:0 12px}\
svg{max-width:100%;height:auto;margin-top:12px}table{border-collapse:collapse}\
th,td{text-align:left;white-space:nowrap;padding:3px 22px 3px 0;border-bottom:1px solid #ddd}\
.facts td{white-space:normal;overflow-wrap:anywhere}";

/// A page of headings, text, tables and charts, in the order given.
#[derive(Clone, Debug)]
#[must_use]
pub struct Page {
    parts: Vec<Part>,
}

#[derive(Clone, Debug)]
enum Part {
    Html(String),
    Chart(Box<Chart>),
}

fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;"))
}

impl Page {
    /// A page with only its title.
    pub fn new(title: &str) -> Self {
        let head = format!(
            "{START}<meta name=\"viewport\" content=\"width=device-width\">\n{}\n<style>{STYLE}</style>",
            element("title", title)
        );
        Self { parts: vec![Part::Html(head), Part::Html(element("h1", title))] }
    }

    /// Adds a heading.
    pub fn heading(self, text: &str) -> Self {
        self.with(Part::Html(element("h2", text)))
    }

    /// Adds a paragraph.
    pub fn text(self, text: &str) -> Self {
        self.with(Part::Html(element("p", text)))
    }

    /// Adds a chart. Two fit side by side.
    pub fn chart(self, chart: Chart) -> Self {
        self.with(Part::Chart(Box::new(chart)))
    }

    /// The page as HTML.
    pub fn to_html(&self) -> Result<String> {
        let parts = self.parts.iter().map(|part| match part {
            Part::Html(html) => Ok(html.clone()),
            Part::Chart(chart) => chart.to_svg(),
        });
        Ok(parts.collect::<Result<Vec<_>>>()?.join("\n") + "\n</html>\n")
    }

    /// Adds a table whose first row is its header.
    #[cfg(feature = "cli")]
    pub(crate) fn table<Row: AsRef<[String]>>(self, rows: &[Row]) -> Self {
        let row = |(index, cells): (usize, &Row)| {
            format!(
                "<tr>{}</tr>\n",
                cells
                    .as_ref()
                    .iter()
                    .map(|cell| element(if index == 0 { "th" } else { "td" }, cell))
                    .collect::<String>()
            )
        };
        self.with(Part::Html(format!(
            "<div style=\"overflow-x:auto\"><table>\n{}</table></div>",
            rows.iter().enumerate().map(row).collect::<String>()
        )))
    }

    /// Adds a table of names, each with a text that may be long.
    #[cfg(feature = "cli")]
    pub(crate) fn facts(self, rows: &[[String; 2]]) -> Self {
        let row = |[name, text]: &[String; 2]| format!("<tr>{}{}</tr>\n", element("th", name), element("td", text));
        self.with(Part::Html(format!("<table class=\"facts\">\n{}</table>", rows.iter().map(row).collect::<String>())))
    }

    fn with(mut self, part: Part) -> Self {
        self.parts.push(part);
        self
    }
}
