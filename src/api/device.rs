//! Listing the adapters.

/// An adapter that can run the GPU path.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Device {
    /// Its name, with the interface by which it is reached.
    pub name: String,
    /// Whether it computes on the CPU.
    pub is_software: bool,
}

impl Device {
    /// Every adapter, in the order by which [`Backend::gpu_named`](crate::Backend::gpu_named) counts
    /// them. There is none without the `gpu` feature.
    pub fn all() -> Vec<Self> {
        #[cfg(feature = "gpu")]
        return crate::backend::gpu::adapters()
            .iter()
            .map(|adapter| Self { name: adapter.description(), is_software: adapter.is_software() })
            .collect();
        #[cfg(not(feature = "gpu"))]
        Vec::new()
    }
}
