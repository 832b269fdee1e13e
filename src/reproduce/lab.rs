//! Where a paper's experiments run and leave their findings.

use super::finding::Finding;
use crate::analysis::summary::Summary;
use crate::backend::{Backend, Settled};
use crate::error::Result;
use crate::model::Network;
use crate::report::plot::Plot;
use crate::scenario::{Plan, Settings};
use crate::state::Matrix;
use crate::stimulus::Batch;
use crate::sweep::Sweep;
use std::sync::Arc;

pub struct Lab<'a> {
    pub backend: &'a Backend,
    /// The paper's name, with which the names of its plots begin.
    paper: &'static str,
    pub findings: Vec<Finding>,
    /// The single cells of long tables, which a finding sums up.
    pub cells: Vec<Finding>,
    pub plots: Vec<Plot>,
}

/// Runs a scenario given as TOML.
pub fn sweep(backend: &Backend, scenario: &str) -> Result<Summary> {
    let plan = Plan::new(&Settings::from_toml(scenario, "experiment", "an experiment")?)?;
    let results = Sweep::new(plan).run(backend)?;
    Ok(Summary::clone(results.summary().expect("only a shard has no summary")))
}

impl<'a> Lab<'a> {
    pub fn new(backend: &'a Backend, paper: &'static str) -> Self {
        Self { backend, paper, findings: Vec::new(), cells: Vec::new(), plots: Vec::new() }
    }

    pub fn sweep(&self, scenario: &str) -> Result<Summary> {
        sweep(self.backend, scenario)
    }

    pub fn settle(&self, network: &Arc<Network>, batch: &Batch) -> Result<Settled> {
        self.backend.prepare(network.clone()).settle(batch)
    }

    /// Every state of each trial.
    pub fn paths(&self, network: &Arc<Network>, batch: &Batch) -> Result<Vec<Matrix>> {
        let tracer = self.backend.on_host(network.clone())?;
        Ok((0..batch.len())
            .map(|trial| tracer.path(batch, trial).to_matrix(network.units))
            .collect())
    }

    pub fn find(&mut self, finding: Finding) {
        self.findings.push(finding);
    }

    /// Adds a plot, whose file is named after the paper and the plot.
    pub fn plot(&mut self, plot: Plot) {
        self.plots.push(Plot { name: format!("{}-{}", self.paper, plot.name), ..plot });
    }

    /// Adds the first of a sweep's plots under a new name and title.
    pub fn plot_as(&mut self, name: &str, title: &str, plots: Vec<Plot>) {
        if let Some(first) = plots.into_iter().next() {
            self.plot(Plot { name: name.into(), title: title.into(), ..first });
        }
    }
}
