//! What tests do to a device, to see that its faults are noticed.

use crate::backend::gpu::device::{Gpu, lock};
use crate::backend::gpu::kernels::Kernel;
use crate::backend::gpu::pipeline::Pipeline;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

impl Gpu {
    /// Replaces text in the kernel of this name, as a faulty driver would.
    pub fn plant(&self, name: &str, right: &str, wrong: &str) {
        let kernel = Kernel::all().into_iter().find(|kernel| kernel.name() == name).unwrap();
        let source = kernel.source();
        assert!(source.contains(right), "{name} lacks {right}");
        let planted =
            self.guarded(|| Pipeline::new(&self.device, name, &source.replace(right, wrong)));
        lock(&self.pipelines).insert(kernel, Arc::new(planted.unwrap()));
    }

    pub fn unplant(&self, name: &str) {
        lock(&self.pipelines).retain(|kernel, _| kernel.name() != name);
    }

    /// From now on, a kernel whose source is a key of `substitutes` is compiled from that key's value.
    pub fn substitute(&self, substitutes: HashMap<String, String>) {
        let mut pipelines = lock(&self.pipelines);
        let earlier = &mut lock(&self.tampering).substitutes;
        earlier.extend(substitutes.clone());
        pipelines.retain(|kernel, _| !earlier.contains_key(&kernel.source()));
        *earlier = substitutes;
    }

    /// The sources of the kernels that have run since the last call.
    pub fn take_used_sources(&self) -> BTreeSet<String> {
        lock(&self.tampering).used.drain().map(Kernel::source).collect()
    }

    /// The names of the kernels that have not been used.
    pub fn unused_kernels(&self) -> Vec<String> {
        Kernel::all()
            .into_iter()
            .filter(|kernel| !lock(&self.pipelines).contains_key(kernel))
            .map(Kernel::name)
            .collect()
    }

    /// Does to the device what a driver reset would.
    pub fn destroy(&self) {
        self.device.destroy();
    }
}
