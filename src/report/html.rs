//! One page of HTML that needs no other file. All text passes through [`escape`].

use super::escape::escape;
use super::plot::Plot;
use super::table::{Cell, Table};
use crate::error::Result;
use crate::folder::Folder;

pub const PAGE_FILE: &str = "report.html";

const STYLE: &str = concat!(
    "body{font:16px/1.5 Helvetica,Arial,sans-serif;color:#222;background:#fff;",
    "max-width:84rem;margin:2rem auto;padding:0 1rem;overflow-wrap:anywhere}",
    "svg{max-width:100%;height:auto;vertical-align:top;margin:0 1rem 1rem 0}",
    "pre{background:#f4f4f4;padding:.75rem;white-space:pre-wrap}",
    ".scroll{overflow-x:auto}",
    "table{border-collapse:collapse;font-size:14px;overflow-wrap:normal;margin-bottom:1rem}",
    "th,td{padding:.2rem .6rem;border-bottom:1px solid #ddd;text-align:right;vertical-align:top}",
    ".text{text-align:left}",
    "summary{cursor:pointer;margin-bottom:.5rem}",
);

/// Longer tables would make the page slow, and their CSV files are whole.
const MOST_ROWS: usize = 1000;

pub struct Page {
    html: String,
    /// The page's plots, each of which is also saved on its own.
    plots: Vec<PlotFile>,
}

struct PlotFile {
    name: String,
    svg: String,
}

impl Page {
    pub fn new(title: &str) -> Self {
        let title = escape(title);
        let html = [
            "<!doctype html>",
            r#"<html lang="en">"#,
            r#"<meta charset="utf-8">"#,
            r#"<meta name="viewport" content="width=device-width, initial-scale=1">"#,
            &format!("<title>{title}</title>\n<style>{STYLE}</style>\n<h1>{title}</h1>\n"),
        ]
        .join("\n");
        Self { html, plots: Vec::new() }
    }

    /// An element, such as `h2`, `p` or `pre`, that holds only text.
    pub fn add(&mut self, tag: &'static str, text: &str) {
        self.html += &format!("<{tag}>{}</{tag}>\n", escape(text));
    }

    pub fn list(&mut self, items: &[String]) {
        self.html += "<ul>\n";
        for item in items {
            self.add("li", item);
        }
        self.html += "</ul>\n";
    }

    pub fn table(&mut self, table: &Table) {
        let is_text = table.text_columns();
        self.html += "<div class=\"scroll\"><table>\n";
        self.row("th", &table.header, &is_text);
        for cells in table.rows.iter().take(MOST_ROWS) {
            let cells: Vec<String> = cells.iter().map(Cell::brief).collect();
            self.row("td", &cells, &is_text);
        }
        self.html += "</table></div>\n";
        let rows = table.rows.len();
        if rows > MOST_ROWS {
            let note = format!("The first {MOST_ROWS} of {rows} rows; the CSV file has them all.");
            self.add("p", &note);
        }
    }

    /// Columns of text are set to the left, and numbers to the right.
    fn row(&mut self, tag: &'static str, cells: &[String], is_text: &[bool]) {
        self.html += "<tr>";
        for (cell, &is_text) in cells.iter().zip(is_text) {
            let class = if is_text { " class=\"text\"" } else { "" };
            self.html += &format!("<{tag}{class}>{}</{tag}>", escape(cell));
        }
        self.html += "</tr>\n";
    }

    /// A table that is hidden until its caption is clicked.
    pub fn folded_table(&mut self, caption: &str, table: &Table) {
        self.html += "<details>";
        self.add("summary", caption);
        self.table(table);
        self.html += "</details>\n";
    }

    pub fn plots(&mut self, plots: &[Plot]) {
        for plot in plots {
            let svg = plot.svg();
            self.html += &svg;
            self.plots.push(PlotFile { name: format!("{}.svg", plot.name), svg });
        }
    }

    /// Writes `report.html`, and each plot on its own.
    pub fn save(self, folder: &Folder) -> Result<()> {
        for plot in &self.plots {
            folder.write_text(&plot.name, &plot.svg)?;
        }
        folder.write_text(PAGE_FILE, &(self.html + "</html>\n"))
    }
}
