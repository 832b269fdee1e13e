//! A network's description in the very words that go to the device.
//!
//! Each table and matrix carries a SHA-256 digest of all that decides its contents. So the
//! [store](super::store) can tell that two networks have the same matrix, whichever rule learned it and
//! whatever else they differ in.

use super::description::{BuildInstructions, Class, Description, DeviceMatrix, Shape};
use super::limits::Limits;
use crate::error::{GpuFault, Result};
use rayon::prelude::*;
use sha2::{Digest as _, Sha256};
use std::ops::Range;
use std::sync::Arc;

/// A slab starts on a multiple of this, so that no tile or vector of rows spans two.
const ROW_MULTIPLE: usize = 32;

/// Long arrays are digested in pieces of this many words, on all cores.
const WORDS_PER_TASK: usize = 1 << 16;

pub type Digest = [u8; 32];

#[derive(Clone)]
pub struct Table {
    pub digest: Digest,
    pub words: Arc<Vec<u32>>,
}

#[derive(Clone)]
pub struct PackedMatrix {
    pub digest: Digest,
    pub rows: usize,
    pub row_bytes: usize,
    /// The rows of each slab. A matrix that fits one binding has one.
    pub slabs: Vec<Range<usize>>,
    pub source: MatrixSource,
}

#[derive(Clone)]
pub enum MatrixSource {
    /// The words of each slab.
    Uploaded(Arc<Vec<Vec<u32>>>),
    Built(BuildInstructions),
}

#[derive(Clone)]
pub struct PackedThermalTable {
    pub table: Table,
    /// Which parameter is to say where the table lies.
    pub parameter: usize,
}

#[derive(Clone)]
pub struct Packed {
    pub class: Class,
    pub shape: Shape,
    pub parameters: Vec<u32>,
    pub tables: Table,
    pub thermal: Option<PackedThermalTable>,
    pub matrices: Vec<PackedMatrix>,
}

/// The `label` keeps apart things of different sorts and shapes that have the same words.
fn digest(label: &str, arrays: &[&[u32]]) -> Digest {
    let mut whole = Sha256::new_with_prefix(Sha256::digest(label));
    for words in arrays {
        let of_piece = |piece| Digest::from(Sha256::digest(bytemuck::cast_slice::<u32, u8>(piece)));
        let pieces: Vec<Digest> = words.par_chunks(WORDS_PER_TASK).map(of_piece).collect();
        whole.update(words.len().to_le_bytes());
        whole.update(pieces.as_flattened());
    }
    whole.finalize().into()
}

impl Table {
    pub fn new(mut words: Vec<u32>) -> Self {
        // Kernels read tables in vectors of four.
        words.resize(words.len().next_multiple_of(4), 0);
        Self { digest: digest("table", &[&words]), words: Arc::new(words) }
    }
}

fn cut_into_slabs(matrix: &DeviceMatrix, limits: &Limits) -> Result<Vec<Range<usize>>> {
    if matrix.bytes() <= limits.binding && matrix.rows <= matrix.most_rows {
        return Ok(std::iter::once(0..matrix.rows).collect());
    }
    let rows_per_slab =
        (limits.binding / matrix.row_bytes).min(matrix.most_rows) / ROW_MULTIPLE * ROW_MULTIPLE;
    if rows_per_slab == 0 {
        let reason = format!("{ROW_MULTIPLE} rows of {} bytes pass one binding", matrix.row_bytes);
        return Err(GpuFault::TooLarge(reason).into());
    }
    let firsts = (0..matrix.rows).step_by(rows_per_slab);
    Ok(firsts.map(|first| first..matrix.rows.min(first + rows_per_slab)).collect())
}

impl PackedMatrix {
    fn new(matrix: &DeviceMatrix, description: &Description, limits: &Limits) -> Result<Self> {
        let DeviceMatrix { rows, row_bytes, .. } = *matrix;
        let slabs = cut_into_slabs(matrix, limits)?;
        let label = format!("rows {slabs:?} of {row_bytes} bytes");
        if let (None, Some(build)) = (&matrix.fill, &description.build) {
            let label = format!("{label} from {}", build.kernel.name());
            let tables = &description.tables[build.tables.clone()];
            let digest = digest(&label, &[&build.parameters, tables]);
            let source = MatrixSource::Built(build.clone());
            return Ok(Self { digest, rows, row_bytes, slabs, source });
        }
        let mut contents = Vec::new();
        for slab in &slabs {
            let mut words = vec![0; slab.len() * row_bytes / 4];
            if let Some(fill) = &matrix.fill {
                fill(slab.clone(), &mut words);
            }
            contents.push(words);
        }
        let digest = digest(&label, &contents.iter().map(Vec::as_slice).collect::<Vec<_>>());
        Ok(Self {
            digest,
            rows,
            row_bytes,
            slabs,
            source: MatrixSource::Uploaded(Arc::new(contents)),
        })
    }

    pub fn bytes(&self) -> usize {
        self.rows * self.row_bytes
    }
}

impl Packed {
    pub fn new(description: Description, limits: &Limits) -> Result<Self> {
        let mut matrices = Vec::new();
        for matrix in &description.matrices {
            matrices.push(PackedMatrix::new(matrix, &description, limits)?);
        }
        let Description { class, shape, parameters, tables, thermal_table, .. } = description;
        let thermal = thermal_table.map(|thermal| PackedThermalTable {
            table: Table::new(thermal.words),
            parameter: thermal.parameter,
        });
        Ok(Self { class, shape, parameters, tables: Table::new(tables), thermal, matrices })
    }

    /// Its own tables, and then its thermal table if it has one.
    pub fn all_tables(&self) -> impl Iterator<Item = &Table> {
        std::iter::once(&self.tables).chain(self.thermal.iter().map(|thermal| &thermal.table))
    }

    pub fn digests(&self) -> impl Iterator<Item = Digest> {
        let of_matrices = self.matrices.iter().map(|matrix| matrix.digest);
        self.all_tables().map(|table| table.digest).chain(of_matrices)
    }
}
