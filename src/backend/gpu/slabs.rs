//! Matrices cut into slabs of whole rows, each small enough for one binding.

use super::buffers::Buffer;
use super::device::Gpu;
use crate::error::{GpuFault, Result};
use std::ops::Range;
use std::sync::Arc;

/// A slab starts on a multiple of this, so that a word of a packed state lies within one slab.
const ROW_MULTIPLE: usize = 32;

pub struct Slab {
    pub rows: Range<usize>,
    /// `Slab` in `shaders/job.wgsl`.
    pub bounds: Buffer,
    pub values: Buffer,
}

impl Gpu {
    /// Slabs for a kernel to fill, with at most `most_rows` rows in each.
    pub(super) fn slabs(
        self: &Arc<Self>,
        rows: usize,
        row_bytes: usize,
        most_rows: usize,
    ) -> Result<Vec<Slab>> {
        let fitting = (self.limits.binding / row_bytes).min(most_rows);
        let per_slab = if rows <= fitting { rows } else { fitting / ROW_MULTIPLE * ROW_MULTIPLE };
        if per_slab == 0 {
            return Err(GpuFault::TooLarge(format!(
                "{ROW_MULTIPLE} rows of {row_bytes} bytes pass one binding"
            ))
            .into());
        }
        let slab = |first: usize| {
            let rows = first..rows.min(first + per_slab);
            let bounds = self.uniform([rows.start as u32, rows.end as u32])?;
            Ok(Slab { values: self.storage(rows.len() * row_bytes)?, bounds, rows })
        };
        (0..rows).step_by(per_slab).map(slab).collect()
    }

    /// Slabs filled from the host. `fill` is given a row's number and its zeroed values.
    pub(super) fn slabs_of<T: bytemuck::Pod>(
        self: &Arc<Self>,
        [rows, row_length]: [usize; 2],
        most_rows: usize,
        fill: impl Fn(usize, &mut [T]),
    ) -> Result<Vec<Slab>> {
        let slabs = self.slabs(rows, row_length * size_of::<T>(), most_rows)?;
        for slab in &slabs {
            let mut values = vec![T::zeroed(); slab.rows.len() * row_length];
            slab.rows
                .clone()
                .zip(values.chunks_exact_mut(row_length))
                .for_each(|(row, values)| fill(row, values));
            slab.values.write(&values)?;
        }
        Ok(slabs)
    }
}
