//! A trained network on a backend, which settles cues.

use super::cues::{Cues, exact_states};
use super::given::Given;
use super::recalled::Recalled;
use super::settling::Settling;
use super::setup::Trained;
use crate::backend::{self, Backend, BackendKind};
use crate::error::Result;
use crate::model::Network;
use crate::watch::Watch;
use std::sync::{Arc, Mutex, PoisonError};

pub struct Recaller {
    pub trained: Arc<Trained>,
    backend: Backend,
    /// The network with its couplings built.
    pub(super) prepared: Arc<backend::Prepared>,
    /// The same for the latest other limit on the steps that a call has asked for. A limit is part of
    /// what a device is given, so it takes couplings of its own.
    with_other_limit: Mutex<Option<Arc<backend::Prepared>>>,
}

impl Recaller {
    /// Builds the couplings.
    pub fn new(trained: Arc<Trained>, backend: &Backend) -> Result<Self> {
        if backend.kind() == BackendKind::Reference {
            trained.setup.check_memory(BackendKind::Reference)?;
        }
        let backend = backend.clone().spelled(trained.setup.spelling);
        let prepared = backend.prepare(trained.network.clone());
        prepared.on_host()?;
        Ok(Self {
            trained,
            backend,
            prepared: Arc::new(prepared),
            with_other_limit: Mutex::default(),
        })
    }

    /// The recaller that these cues call for, if it is another. See [`Setup::revised_for`].
    ///
    /// [`Setup::revised_for`]: super::Setup::revised_for
    pub fn revised_for(&self, cues: &Given, watch: &Watch) -> Result<Option<Self>> {
        let Some(setup) = self.trained.setup.revised_for(cues)? else { return Ok(None) };
        Self::new(Arc::new(setup.learn(watch)?), &self.backend).map(Some)
    }

    /// Fills in the cues' unknown units, lets the cues settle, and judges where they ended.
    pub fn settle(&self, cues: Cues, settling: &Settling) -> Result<Recalled> {
        let prepared = self.with_limit(settling.max_steps);
        let conversion = cues.conversion;
        let batch = cues.into_batch(prepared.network(), settling.seed);
        let done = prepared.run_watched(batch, &settling.watch)?;
        let spelling = self.trained.setup.spelling;
        Recalled::judge(prepared, done, conversion, spelling, settling)
    }

    fn with_limit(&self, max_steps: Option<u32>) -> Arc<backend::Prepared> {
        let network = self.prepared.network();
        let max_steps = max_steps.unwrap_or(network.max_steps);
        if max_steps == network.max_steps {
            return self.prepared.clone();
        }
        let mut latest = self.with_other_limit.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(prepared) = &*latest
            && prepared.network().max_steps == max_steps
        {
            return prepared.clone();
        }
        let prepared =
            self.backend.prepare(Arc::new(Network { max_steps, ..Network::clone(network) }));
        latest.insert(Arc::new(prepared)).clone()
    }
}

impl Trained {
    /// The energy of each state. `None` if the model has no energy.
    pub fn energies(&self, states: &Given, watch: &Watch) -> Result<Option<Vec<f64>>> {
        if let Some(revised) = self.setup.revised_for(states)? {
            return revised.learn(watch)?.energies(states, watch);
        }
        let states = exact_states(&self.setup, states)?;
        self.network.energies(&states, watch)
    }
}
