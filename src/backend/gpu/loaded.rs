//! A network that the [store](super::store) has put on a device, and the pieces that it consists of.

use super::arena::Lease;
use super::description::{Class, Shape};
use crate::model::Network;
use std::sync::Arc;

/// Tells one [`Network`] from another, for as long as someone holds it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct NetworkAddress(usize);

impl NetworkAddress {
    pub fn of(network: &Arc<Network>) -> Self {
        Self(Arc::as_ptr(network).addr())
    }
}

/// A table or a matrix on the device. It keeps its place while anything holds it.
pub struct Piece {
    /// The number of a matrix's bank. `None` for a table.
    pub bank: Option<u64>,
    /// `None` for a matrix that has its bank to itself.
    pub lease: Option<Lease>,
    pub bytes: usize,
}

impl Piece {
    /// Where it starts in its buffer, in vectors of four words.
    pub fn offset(&self) -> u32 {
        self.lease.as_ref().map_or(0, |lease| lease.start() / 4) as u32
    }
}

#[derive(Clone)]
pub struct LoadedMatrix {
    pub piece: Arc<Piece>,
    pub rows: usize,
}

/// A network that is on the device, and stays there while this is held.
#[derive(Clone)]
pub struct Loaded {
    /// Networks are numbered as they are loaded.
    pub number: u64,
    pub class: Class,
    pub shape: Shape,
    /// The shader's `Network`.
    pub record: Vec<u32>,
    pub matrices: Vec<LoadedMatrix>,
    /// They are held only to keep them on the device.
    pub _tables: Vec<Arc<Piece>>,
}

impl Loaded {
    /// Whether one dispatch can run trials of both networks.
    pub fn can_run_beside(&self, other: &Loaded) -> bool {
        // Every network of a dispatch gets as many workgroups as the widest.
        let size_class =
            |loaded: &Loaded| loaded.shape.network.neurons().div_ceil(512).next_power_of_two();
        let mut pairs = self.matrices.iter().zip(&other.matrices);
        self.class == other.class
            && size_class(self) == size_class(other)
            && pairs.all(|(ours, theirs)| ours.piece.bank == theirs.piece.bank)
    }
}
