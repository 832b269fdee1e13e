//! The experiments of the five papers, each with the published value beside ours.

mod finding;
mod helie2008;
pub mod lab;
pub mod li2015;
mod olshausen2006;
pub mod shih2013;
pub mod xia2016;

use crate::backend::Backend;
use crate::error::Result;
use crate::folder::Folder;
use crate::report::html::Page;
use crate::report::plot::Plot;
use crate::report::table::Table;
use finding::Finding;
use lab::Lab;

pub struct Paper {
    pub name: &'static str,
    title: &'static str,
    experiments: fn(&mut Lab) -> Result<()>,
}

pub const PAPERS: [Paper; 5] = [
    Paper {
        name: "xia2016",
        title: "Xia et al. 2016: sigmoid fields and depressing synapses",
        experiments: xia2016::run,
    },
    Paper {
        name: "olshausen2006",
        title: "Olshausen 2006: the Hopfield network",
        experiments: olshausen2006::run,
    },
    Paper {
        name: "helie2008",
        title: "Hélie 2008: the energy of NDRAM",
        experiments: helie2008::run,
    },
    Paper { name: "li2015", title: "Li et al. 2015: the product energy", experiments: li2015::run },
    Paper {
        name: "shih2013",
        title: "Shih and Tsai 2013: decirculation",
        experiments: shih2013::run,
    },
];

/// One paper's findings and plots.
pub struct Report {
    paper: &'static Paper,
    findings: Vec<Finding>,
    /// The single cells of long tables, which a finding sums up.
    cells: Vec<Finding>,
    plots: Vec<Plot>,
}

impl Paper {
    pub fn run(&'static self, backend: &Backend) -> Result<Report> {
        let mut lab = Lab::new(backend, self.name);
        (self.experiments)(&mut lab)?;
        Ok(Report { paper: self, findings: lab.findings, cells: lab.cells, plots: lab.plots })
    }
}

impl Report {
    pub fn text(&self) -> String {
        format!(
            "{}\n{}",
            self.paper.title,
            self.findings.iter().map(Finding::text).collect::<String>()
        )
    }
}

/// Writes `reproduce.csv`, `report.html` and the plots.
pub fn write(folder: &Folder, reports: &[Report], command: &str) -> Result<()> {
    let mut all = Table::new(["paper"].into_iter().chain(Finding::COLUMNS));
    let mut page = Page::new("hopsweep: what reproduces");
    page.add(
        "p",
        "Each verdict compares our value with the published one, within the stated tolerance. \
         Errors are half of a 95% interval.",
    );
    for report in reports {
        let table = |findings: &[Finding]| Table {
            rows: findings.iter().map(Finding::cells).collect(),
            ..Table::new(Finding::COLUMNS)
        };
        page.add("h2", report.paper.title);
        page.table(&table(&report.findings));
        if !report.cells.is_empty() {
            page.folded_table("Every cell of the tables", &table(&report.cells));
        }
        page.plots(&report.plots);
        let findings = report.findings.iter().chain(&report.cells);
        all.rows.extend(
            findings.map(|finding| [vec![report.paper.name.into()], finding.cells()].concat()),
        );
    }
    page.add("h2", "To repeat this run");
    page.add("pre", command);
    folder.write("reproduce.csv", |writer| all.write_csv(writer))?;
    page.save(folder)
}

#[cfg(test)]
mod tests {
    use crate::report::files::is_result;

    #[test]
    fn the_plots_of_every_paper_are_known_as_results() {
        for paper in &super::PAPERS {
            assert!(is_result(&format!("{}-figure.svg", paper.name)), "{}", paper.name);
        }
    }
}
