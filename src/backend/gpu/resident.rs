//! Networks on the device. Several small ones share each buffer, and a matrix too large for one
//! binding is cut into slabs of whole rows.

use super::buffers::Buffer;
use super::description::{Class, Description, Matrix, Shape};
use super::device::Gpu;
use super::launch::{Bindings, Launch};
use super::limits::Limits;
use crate::error::{GpuFault, Result};
use crate::model::Network;
use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

/// A slab starts on a multiple of this, so that no tile or vector of rows spans two.
const ROW_MULTIPLE: usize = 32;

/// Rows of one network's matrix, or the whole matrices of several.
pub struct Slab {
    pub rows: Range<usize>,
    pub values: Arc<Buffer>,
}

impl Slab {
    /// The launch, on these rows.
    pub fn of(&self, launch: Launch) -> Launch {
        let bindings =
            Arc::new([&launch.bindings[..], &[("matrix", self.values.clone())]].concat());
        Launch { bindings, slab_row: self.rows.start, rows: self.rows.clone(), ..launch }
    }
}

pub struct Resident {
    pub gpu: Arc<Gpu>,
    pub class: Class,
    pub shapes: Vec<Shape>,
    pub bindings: Bindings,
    /// The slabs of each of the class's matrices.
    pub matrices: Vec<Vec<Slab>>,
    /// Whether a group has taken on the building of the couplings.
    pub is_built: AtomicBool,
}

/// Networks that stay on a device from one call to the next.
#[derive(Default)]
pub struct Kept(pub(super) Mutex<Option<Arc<Resident>>>);

fn is_one_slab(matrix: &Matrix, limits: &Limits) -> bool {
    matrix.bytes() <= limits.binding && matrix.rows <= matrix.most_rows
}

/// Whether `next` can share its buffers and dispatches with `chosen`.
pub fn fits_beside(next: &Description, chosen: &[Description], limits: &Limits) -> bool {
    let Some(first) = chosen.first() else { return true };
    // Every network of a dispatch gets as many workgroups as the widest.
    let size_class = |description: &Description| {
        description.shape.network.neurons().div_ceil(512).next_power_of_two()
    };
    if next.class != first.class
        || size_class(next) != size_class(first)
        || chosen.len() >= limits.workgroups
    {
        return false;
    }
    let (mut tables, mut matrices) = (0, [0; 2]);
    for description in chosen.iter().chain([next]) {
        tables += 4 * description.tables.len().max(64).next_multiple_of(4);
        for (bytes, matrix) in matrices.iter_mut().zip(&description.matrices) {
            *bytes += if is_one_slab(matrix, limits) { matrix.bytes() } else { limits.binding + 1 };
        }
    }
    tables.max(matrices[0]).max(matrices[1]) <= limits.binding
}

/// One buffer that holds these rows of each matrix, one after another.
fn slab(gpu: &Arc<Gpu>, parts: &[(&Matrix, Range<usize>)]) -> Result<Arc<Buffer>> {
    let buffer =
        gpu.storage(parts.iter().map(|(matrix, rows)| rows.len() * matrix.row_bytes).sum())?;
    let mut offset = 0;
    for (matrix, rows) in parts {
        let bytes = rows.len() * matrix.row_bytes;
        if let Some(fill) = &matrix.fill {
            let mut words = vec![0; bytes / 4];
            fill(rows.clone(), &mut words);
            buffer.write(offset, &words)?;
        }
        offset += bytes;
    }
    Ok(Arc::new(buffer))
}

fn slabs(gpu: &Arc<Gpu>, matrices: &[&Matrix], limits: &Limits) -> Result<Vec<Slab>> {
    let matrix = matrices[0];
    if is_one_slab(matrix, limits) {
        let parts: Vec<_> = matrices.iter().map(|matrix| (*matrix, 0..matrix.rows)).collect();
        let rows = matrices.iter().map(|matrix| matrix.rows).max().unwrap_or(0);
        return Ok(vec![Slab { rows: 0..rows, values: slab(gpu, &parts)? }]);
    }
    let per_slab =
        (limits.binding / matrix.row_bytes).min(matrix.most_rows) / ROW_MULTIPLE * ROW_MULTIPLE;
    if per_slab == 0 {
        let reason = format!("{ROW_MULTIPLE} rows of {} bytes pass one binding", matrix.row_bytes);
        return Err(GpuFault::TooLarge(reason).into());
    }
    let mut slabs = Vec::new();
    for first in (0..matrix.rows).step_by(per_slab) {
        let rows = first..matrix.rows.min(first + per_slab);
        slabs.push(Slab { values: slab(gpu, &[(matrix, rows.clone())])?, rows });
    }
    Ok(slabs)
}

impl Resident {
    /// Each of `descriptions` [fits beside](fits_beside) those before it.
    pub fn new(gpu: &Arc<Gpu>, descriptions: &[Description], limits: &Limits) -> Result<Self> {
        let (mut networks, mut tables) = (Vec::new(), Vec::<u32>::new());
        let mut offsets = vec![0; descriptions[0].matrices.len()];
        for description in descriptions {
            for (offset, matrix) in offsets.iter_mut().zip(&description.matrices) {
                networks.push((*offset / 16) as u32);
                *offset += matrix.bytes();
            }
            networks.push((tables.len() / 4) as u32);
            networks.extend(&description.parameters);
            tables.extend(&description.tables);
            tables.resize(tables.len().next_multiple_of(4), 0);
        }
        let mut matrices = Vec::new();
        for number in 0..offsets.len() {
            let of_each: Vec<&Matrix> =
                descriptions.iter().map(|description| &description.matrices[number]).collect();
            matrices.push(slabs(gpu, &of_each, limits)?);
        }
        Ok(Self {
            gpu: gpu.clone(),
            class: descriptions[0].class,
            shapes: descriptions.iter().map(|description| description.shape.clone()).collect(),
            bindings: vec![
                ("networks", gpu.storage_of(&networks)?),
                ("tables", gpu.storage_of(&tables)?),
            ],
            matrices,
            is_built: AtomicBool::new(false),
        })
    }

    pub fn place_of(&self, network: &Arc<Network>) -> Option<usize> {
        self.shapes.iter().position(|shape| Arc::ptr_eq(&shape.network, network))
    }

    /// The largest value over the networks.
    pub fn most(&self, measure: impl Fn(&Shape) -> usize) -> usize {
        self.shapes.iter().map(measure).max().unwrap_or(0)
    }
}
