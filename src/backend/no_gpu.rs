//! Stands for the GPU path in a build without the `gpu` feature. It never finds a device.

use super::assignment::Assignment;
use crate::error::{GpuFault, Result};
use crate::spelling::Spelling;

#[derive(serde::Serialize)]
pub enum Traffic {}

#[derive(Default)]
pub struct Kept;

pub struct Devices;

impl Devices {
    pub fn auto() -> Self {
        Self
    }

    pub fn named(_: Option<&str>, _: Spelling) -> Result<Self> {
        Err(GpuFault::NotBuilt.into())
    }

    pub fn description(&self) -> String {
        String::new()
    }

    pub fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    pub fn take_traffic(&self) -> Option<Traffic> {
        None
    }

    pub fn may_have_any(&self) -> bool {
        false
    }

    pub fn ready(&self, _: Spelling) -> Result<()> {
        Err(GpuFault::NotBuilt.into())
    }

    pub fn is_discrete(&self, _: Spelling) -> bool {
        false
    }

    pub fn serve(&self, assignment: &Assignment) {
        assignment.queue.give_up(GpuFault::NotBuilt.into());
    }
}
