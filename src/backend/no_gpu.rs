//! Stands for the GPU path in a build without the `gpu` feature. It finds no adapter, so none of
//! its types has a value.

use super::{KernelForm, Settled};
use crate::error::{GpuFault, Result};
use crate::model::Network;
use crate::stimulus::Batch;
use std::sync::Arc;

pub enum Gpu {}

pub type Adapter = Gpu;

#[derive(Clone, Copy, serde::Serialize)]
pub struct Traffic {
    pub submissions: u64,
    pub host_waits: u64,
    pub bytes_uploaded: u64,
    pub bytes_read_back: u64,
    pub device_seconds: f64,
    pub compile_seconds: f64,
}

pub trait Engine: Send {
    fn settle(&mut self, batch: &Batch) -> Result<Settled>;
}

pub fn adapters() -> Vec<Adapter> {
    Vec::new()
}

pub fn select(_: Option<&str>) -> Result<Adapter> {
    Err(GpuFault::NotBuilt.into())
}

pub fn load(gpu: &Arc<Gpu>, _: KernelForm, _: Arc<Network>) -> Result<Box<dyn Engine>> {
    match **gpu {}
}

impl Gpu {
    pub fn open(&self) -> Result<Gpu> {
        match *self {}
    }

    pub fn binding_bytes(&self) -> usize {
        match *self {}
    }

    pub fn is_software(&self) -> bool {
        match *self {}
    }

    pub fn description(&self) -> &str {
        match *self {}
    }

    pub fn traffic(&self) -> Traffic {
        match *self {}
    }
}
