//! The experiments of the five papers, each with the published value beside ours.

mod finding;
mod helie2008;
pub mod li2015;
mod olshausen2006;
pub mod shih2013;
pub mod xia2016;

use crate::analysis::summary::Summary;
use crate::backend::{Backend, Settled};
use crate::error::Result;
use crate::folder::Folder;
use crate::model::Network;
use crate::report::html::Page;
use crate::report::plot::Plot;
use crate::report::table::Table;
use crate::scenario::{Plan, Settings};
use crate::state::Matrix;
use crate::stimulus::Batch;
use crate::sweep::Sweep;
use finding::Finding;
use std::sync::Arc;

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

/// Where a paper's experiments run and leave their findings.
pub struct Lab<'a> {
    backend: &'a Backend,
    report: Report,
}

impl Paper {
    pub fn run(&'static self, backend: &Backend) -> Result<Report> {
        let mut lab = Lab {
            backend,
            report: Report {
                paper: self,
                findings: Vec::new(),
                cells: Vec::new(),
                plots: Vec::new(),
            },
        };
        (self.experiments)(&mut lab)?;
        Ok(lab.report)
    }
}

/// Runs a scenario given as TOML.
pub fn sweep(backend: &Backend, scenario: &str) -> Result<Summary> {
    let plan = Plan::new(&Settings::from_toml(scenario, "experiment", "an experiment")?)?;
    let results = Sweep::new(plan).run(backend)?;
    Ok(Summary::clone(results.summary().expect("only a shard has no summary")))
}

impl Lab<'_> {
    fn sweep(&self, scenario: &str) -> Result<Summary> {
        sweep(self.backend, scenario)
    }

    fn settle(&self, network: &Arc<Network>, batch: &Batch) -> Result<Settled> {
        self.backend.prepare(network.clone()).settle(batch)
    }

    /// Every state of each trial.
    fn paths(&self, network: &Arc<Network>, batch: &Batch) -> Result<Vec<Matrix>> {
        let tracer = self.backend.on_host(network.clone())?;
        Ok((0..batch.len())
            .map(|trial| tracer.path(batch, trial).to_matrix(network.units))
            .collect())
    }

    fn find(&mut self, finding: Finding) {
        self.report.findings.push(finding);
    }

    /// Adds a plot, whose file is named after the paper and the plot.
    fn plot(&mut self, plot: Plot) {
        self.report
            .plots
            .push(Plot { name: format!("{}-{}", self.report.paper.name, plot.name), ..plot });
    }

    /// Adds the first of a sweep's plots under a new name and title.
    fn plot_as(&mut self, name: &str, title: &str, plots: Vec<Plot>) {
        if let Some(first) = plots.into_iter().next() {
            self.plot(Plot { name: name.into(), title: title.into(), ..first });
        }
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
