//! What `shaders/build.wgsl` is told about a network.
//!
//! It is given only the parameters that are picked here, and all others as zeros. So networks that
//! agree in these and in the tables that they point to are sure to have the same matrix.

use super::builder::Builder;
use super::parameters::{Parameters, SynapseParameters};
use crate::backend::gpu::binary::class::BinaryClass;
use crate::backend::gpu::description::BuildInstructions;
use crate::backend::gpu::kernels::Kernel;

impl Builder<'_> {
    /// `None` unless the device builds the couplings of this class.
    pub fn build_instructions(&self, class: BinaryClass) -> Option<BuildInstructions> {
        let BinaryClass::Couplings { built: Some(built), width, .. } = class else { return None };
        let all = &self.parameters;
        let picked = Parameters {
            neurons: all.neurons,
            patterns: all.patterns,
            plane: all.plane,
            row_stride: all.row_stride,
            counts_at: all.counts_at,
            columns_at: all.columns_at,
            // Winners-take-all rounds its weights without dithering.
            winners: all.winners,
            // The matrix holds the weights at full resources.
            synapses: SynapseParameters { recovery: 0, cost: 0, ..all.synapses },
            ..Parameters::default()
        };
        Some(BuildInstructions {
            kernel: Kernel::Build(built, width),
            parameters: bytemuck::cast_slice(&[picked]).to_vec(),
            // The columns come first, and the tables of the synapses follow them.
            tables: all.columns_at as usize..self.tables.len(),
        })
    }
}
