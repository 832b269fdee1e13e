//! Stands for the GPU path in a build without the `gpu` feature. It never finds a device.

use super::{Done, Engine, Job, Watch};
use crate::error::{GpuFault, Result};
use crate::model::Network;
use std::sync::Arc;

#[derive(serde::Serialize)]
pub enum Traffic {}

#[derive(Default)]
pub struct Kept;

pub struct Devices;

type Host<'a> = &'a dyn Fn(&Arc<Network>) -> Result<Arc<dyn Engine>>;

impl Devices {
    pub fn auto() -> Self {
        Self
    }

    pub fn named(_: Option<&str>) -> Result<Self> {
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

    pub fn speedup(&self) -> Result<f64, String> {
        Err("this build has no GPU path".into())
    }

    pub fn settle_all(
        &self,
        _: &mut dyn Iterator<Item = Job>,
        _: &dyn Fn(Done) -> Result<()>,
        _: &dyn Fn(Job, GpuFault) -> Result<()>,
        _: (Host, &Kept, usize, &Watch),
    ) -> Result<Option<(GpuFault, Vec<Job>)>> {
        Ok(Some((GpuFault::NotBuilt, Vec::new())))
    }
}
