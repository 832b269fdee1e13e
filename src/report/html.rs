//! One page of HTML that needs no other file. All text passes through [`escape`].

use super::plot::Plot;
use super::table::Table;
use crate::error::Result;
use crate::folder::Folder;

const STYLE: &str = "body{font:16px/1.5 \
     Helvetica,Arial,sans-serif;color:#222;background:#fff;max-width:84rem;margin:2rem \
     auto;padding:0 \
     1rem;overflow-wrap:anywhere}svg{max-width:100%;height:auto;vertical-align:top;margin:0 1rem \
     1rem 0}pre{background:#f4f4f4;padding:.75rem;white-space:pre-wrap}.scroll{overflow-x:\
     auto}table{border-collapse:collapse;font-size:14px;overflow-wrap:normal;margin-bottom:\
     1rem}th,td{padding:.2rem .6rem;border-bottom:1px solid \
     #ddd;text-align:right;vertical-align:top}.text{text-align:left}summary{cursor:pointer;\
     margin-bottom:.5rem}";

/// Longer tables would make the page slow, and their CSV files are whole.
const MOST_ROWS: usize = 1000;

/// Makes text safe in HTML and in XML, which forbids control characters.
pub fn escape(text: &str) -> String {
    let is_forbidden =
        |c: char| (c.is_control() && c != '\n') || ['\u{fffe}', '\u{ffff}'].contains(&c);
    text.replace(is_forbidden, "\u{fffd}")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

pub struct Page {
    html: String,
    /// Each plot's file name and SVG.
    plots: Vec<(String, String)>,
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
        items.iter().for_each(|item| self.add("li", item));
        self.html += "</ul>\n";
    }

    pub fn table(&mut self, table: &Table) {
        let classes: Vec<&str> = (0..table.header.len())
            .map(|column| if table.is_text(column) { " class=\"text\"" } else { "" })
            .collect();
        let row = |tag: &str, cells: Vec<String>| {
            let cells: String = cells
                .iter()
                .zip(&classes)
                .map(|(cell, class)| format!("<{tag}{class}>{}</{tag}>", escape(cell)))
                .collect();
            format!("<tr>{cells}</tr>\n")
        };
        let body: String = table
            .rows
            .iter()
            .take(MOST_ROWS)
            .map(|cells| row("td", cells.iter().map(|cell| cell.brief()).collect()))
            .collect();
        self.html += &format!(
            "<div class=\"scroll\"><table>\n{}{body}</table></div>\n",
            row("th", table.header.clone())
        );
        if table.rows.len() > MOST_ROWS {
            self.add(
                "p",
                &format!(
                    "The first {MOST_ROWS} of {} rows; the CSV file has them all.",
                    table.rows.len()
                ),
            );
        }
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
            self.plots.push((format!("{}.svg", plot.name), svg));
        }
    }

    /// Writes `report.html`, and each plot on its own.
    pub fn save(self, folder: &Folder) -> Result<()> {
        self.plots.iter().try_for_each(|(name, svg)| folder.write_text(name, svg))?;
        folder.write_text("report.html", &(self.html + "</html>\n"))
    }
}
