//! What may differ from one recall to the next.

use crate::sweep::Cancel;

/// The options of [`Prepared::recall_with`](crate::Prepared::recall_with).
///
/// ```
/// # use hopsweep::{Backend, Model, Network, RecallOptions};
/// let model = Model::new("hopfield")?.set("update", "synchronous")?;
/// let prepared = Network::store(&model, &[[1., 1., -1., -1.]])?.prepare(&Backend::cpu())?;
/// let one_step = RecallOptions::new().max_steps(1).trace(true);
/// let recalls = prepared.recall_with(&[1., 1., -1., 1.], &one_step)?;
/// assert_eq!(recalls.traces[0], [1., 1., -1., 1., 1., 1., -1., -1.]);
/// # Ok::<(), hopsweep::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RecallOptions {
    pub(super) seed: Option<u64>,
    pub(super) max_steps: Option<u32>,
    pub(super) trace: bool,
    pub(super) skips_energies: bool,
    pub(super) unknown: Vec<bool>,
    pub(super) cancel: Cancel,
}

impl RecallOptions {
    /// The model's own `max_steps`, no trace, and fresh noise for each call at a temperature.
    pub fn new() -> Self {
        Self::default()
    }

    /// Fixes the call's thermal noise and its order of updates.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Stops each cue after this many steps, from 1 to 1,000,000, in place of the model's `max_steps`.
    pub fn max_steps(self, max_steps: u32) -> Self {
        Self { max_steps: Some(max_steps), ..self }
    }

    /// Keeps every state of every cue, in [`Recalls::traces`](crate::Recalls::traces).
    pub fn trace(self, trace: bool) -> Self {
        Self { trace, ..self }
    }

    /// With `false`, [`Recalls::energies`](crate::Recalls::energies) stays empty. With learned weights,
    /// finding them can take longer than the trials.
    pub fn energies(self, are_wanted: bool) -> Self {
        Self { skips_energies: !are_wanted, ..self }
    }

    /// Marks binary units of the cues as unknown, with one flag for each of their values. An unknown
    /// ±1 unit starts from the sign of the field of the known ones, and a 0/1 unit starts silent.
    pub fn unknown(self, is_unknown: Vec<bool>) -> Self {
        Self { unknown: is_unknown, ..self }
    }

    /// Lets `cancel` stop the call, which then returns [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn cancel_with(self, cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), ..self }
    }
}
