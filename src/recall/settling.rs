//! What may differ from one call to the next.

use crate::watch::Watch;

/// The default of a scenario's `success`.
const USUAL_SUCCESS: f64 = 0.99;

/// How one call's cues settle.
#[derive(Clone, Debug)]
pub struct Settling {
    /// Keys the update orders and the thermal noise of a user's own cues.
    pub seed: u64,
    /// A limit on the steps, in place of the model's.
    pub max_steps: Option<u32>,
    /// The overlap from which a cue counts as recalled.
    pub success: f64,
    /// Whether the final states' energies are wanted. They can cost more than the trials.
    pub finds_energies: bool,
    /// Can stop the call.
    pub watch: Watch,
}

impl Default for Settling {
    fn default() -> Self {
        Self {
            seed: 1,
            max_steps: None,
            success: USUAL_SUCCESS,
            finds_energies: true,
            watch: Watch::default(),
        }
    }
}
