//! Stands for the GPU path in a build without the `gpu` feature. It never finds a device.

use super::call::{Breakdown, Call};
use super::job::Job;
use super::reason::Reason;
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

    pub fn speedup(&self, _: Spelling) -> Result<f64, Reason> {
        Err(Reason::because(GpuFault::NotBuilt.cause()))
    }

    pub fn settle_all(
        &self,
        _: &mut dyn Iterator<Item = Job>,
        _: Call,
        _: &Kept,
    ) -> Result<Option<Breakdown>> {
        Ok(Some(Breakdown { fault: GpuFault::NotBuilt, unfinished: Vec::new() }))
    }
}
