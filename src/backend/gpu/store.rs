//! The networks that are on a device, with each distinct table and matrix there only once.
//!
//! A table or a matrix on the device is a *piece*, and is known by its [digest](super::packed). A
//! [`Loaded`] network holds its pieces, and a trial holds its network. A piece that nothing holds is
//! *unused*. It stays until its room is wanted, as the next point of a sweep may need it again.
//!
//! A dispatch binds one buffer of tables and one of matrices. So all tables lie in one arena, and the
//! matrices lie side by side in a few large *banks*.

use super::arena::Arena;
use super::device::Gpu;
use super::kernels::Kernel;
use super::loaded::{Loaded, LoadedMatrix, NetworkAddress, Piece};
use super::packed::{Digest, MatrixSource, Packed, PackedMatrix, Table};
use super::resident::{Resident, Slab};
use crate::error::Result;
use crate::model::Network;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::{Arc, Weak};

/// The bytes of all pieces. A single network may pass this.
const MOST_BYTES: usize = 384 << 20;
const BANK_BYTES: usize = 256 << 20;
/// The unused pieces that are kept while there is room.
const MOST_UNUSED_BYTES: usize = 32 << 20;
const MOST_UNUSED_PIECES: usize = 1024;

enum Bank {
    Shared(Arena),
    /// One matrix that is too large to share a buffer.
    Own(Vec<Slab>),
}

struct Entry {
    piece: Arc<Piece>,
    /// The number of the latest network that took it.
    last_user: u64,
}

impl Entry {
    fn is_unused(&self) -> bool {
        Arc::strong_count(&self.piece) == 1
    }
}

/// A matrix that has its place, and that a kernel must fill before any trial reads it.
pub struct Unbuilt {
    pub kernel: Kernel,
    /// Its record is the one that this kernel is to be given.
    pub network: Loaded,
}

/// Proof that a network can be loaded. It holds the network's tables, and those of its matrices that are
/// on the device already, so that none is dropped meanwhile.
pub struct Room {
    tables: Vec<Arc<Piece>>,
    _matrices: Vec<Arc<Piece>>,
}

pub struct Store {
    pub gpu: Arc<Gpu>,
    bank_bytes: usize,
    tables: Arena,
    /// Each has the number of the first matrix that went into it.
    banks: BTreeMap<u64, Bank>,
    pieces: HashMap<Digest, Entry>,
    bytes: usize,
    networks: HashMap<NetworkAddress, Weak<Loaded>>,
    /// It is held even without trials, as the next job often runs on it too.
    latest: Option<Arc<Loaded>>,
    networks_loaded: u64,
    matrices_placed: u64,
    pub unbuilt: Vec<Unbuilt>,
}

impl Store {
    /// No buffer will be longer than `binding` bytes.
    pub fn new(gpu: &Arc<Gpu>, binding: usize) -> Self {
        Self {
            gpu: gpu.clone(),
            bank_bytes: binding.min(BANK_BYTES),
            tables: Arena::new(gpu, binding),
            banks: BTreeMap::new(),
            pieces: HashMap::new(),
            bytes: 0,
            networks: HashMap::new(),
            latest: None,
            networks_loaded: 0,
            matrices_placed: 0,
            unbuilt: Vec::new(),
        }
    }

    /// This very network, if it is loaded.
    pub fn find(&self, network: &Arc<Network>) -> Option<Arc<Loaded>> {
        self.networks.get(&NetworkAddress::of(network))?.upgrade()
    }

    /// Drops the unused pieces that are not `wanted`, except for the latest few.
    pub fn tidy(&mut self, wanted: &HashSet<Digest>) {
        self.networks.retain(|_, loaded| loaded.strong_count() > 0);
        let mut unused = Vec::new();
        for (digest, entry) in &self.pieces {
            if entry.is_unused() && !wanted.contains(digest) {
                unused.push((digest, entry));
            }
        }
        unused.sort_by_key(|(_, entry)| std::cmp::Reverse(entry.last_user));
        let mut bytes = 0;
        let mut surplus = HashSet::new();
        for (place, (digest, entry)) in unused.into_iter().enumerate() {
            bytes += entry.piece.bytes;
            if bytes > MOST_UNUSED_BYTES || place >= MOST_UNUSED_PIECES {
                surplus.insert(*digest);
            }
        }
        self.drop_unused(|digest| surplus.contains(digest));
    }

    fn drop_unused(&mut self, is_chosen: impl Fn(&Digest) -> bool) {
        self.pieces.retain(|digest, entry| !(entry.is_unused() && is_chosen(digest)));
        self.bytes = self.pieces.values().map(|entry| entry.piece.bytes).sum();
        let occupied: HashSet<u64> =
            self.pieces.values().filter_map(|entry| entry.piece.bank).collect();
        self.banks.retain(|number, _| occupied.contains(number));
    }

    /// The piece with this digest, if it is there.
    fn reuse(&mut self, digest: &Digest) -> Option<Arc<Piece>> {
        let entry = self.pieces.get_mut(digest)?;
        entry.last_user = self.networks_loaded;
        Some(entry.piece.clone())
    }

    fn add(&mut self, digest: Digest, piece: Piece) -> Arc<Piece> {
        self.bytes += piece.bytes;
        let piece = Arc::new(piece);
        self.pieces.insert(digest, Entry { piece: piece.clone(), last_user: self.networks_loaded });
        piece
    }

    /// `None` if the network must wait for others to leave. One that `is_alone` has none to wait for,
    /// and is refused only if its tables pass one binding.
    pub fn make_room(&mut self, packed: &Packed, is_alone: bool) -> Option<Room> {
        self.latest = None;
        let mut matrices = Vec::new();
        let mut new_bytes = 0;
        for matrix in &packed.matrices {
            match self.reuse(&matrix.digest) {
                Some(piece) => matrices.push(piece),
                None => new_bytes += matrix.bytes(),
            }
        }
        let tables = self.place_tables(packed).or_else(|| {
            self.drop_unused(|_| true);
            self.place_tables(packed)
        })?;
        if self.bytes + new_bytes > MOST_BYTES {
            self.drop_unused(|_| true);
        }
        // A network whose matrices are all there costs next to nothing, however large those are.
        let is_affordable = self.bytes + new_bytes <= MOST_BYTES
            || (new_bytes == 0 && self.tables.leased_bytes() <= MOST_BYTES / 2);
        (is_affordable || is_alone).then_some(Room { tables, _matrices: matrices })
    }

    fn place_tables(&mut self, packed: &Packed) -> Option<Vec<Arc<Piece>>> {
        packed.all_tables().map(|table| self.place_table(table)).collect()
    }

    fn place_table(&mut self, table: &Table) -> Option<Arc<Piece>> {
        if let Some(piece) = self.reuse(&table.digest) {
            return Some(piece);
        }
        let lease = self.tables.lease(table.words.len())?;
        self.tables.write(&lease, table.words.to_vec());
        let piece = Piece { bank: None, lease: Some(lease), bytes: 4 * table.words.len() };
        Some(self.add(table.digest, piece))
    }

    /// Puts the network on the device. A new matrix that the device must build joins `unbuilt`.
    pub fn load(&mut self, packed: Packed, room: Room) -> Result<Arc<Loaded>> {
        let Packed { class, shape, mut parameters, thermal, .. } = packed;
        let mut matrices = Vec::new();
        let mut build = None;
        for matrix in packed.matrices {
            let rows = matrix.rows;
            let piece = match self.reuse(&matrix.digest) {
                Some(piece) => piece,
                None => {
                    if let MatrixSource::Built(instructions) = &matrix.source {
                        build = Some(instructions.clone());
                    }
                    self.place_matrix(matrix)?
                }
            };
            matrices.push(LoadedMatrix { piece, rows });
        }
        let mut offsets: Vec<u32> = matrices.iter().map(|matrix| matrix.piece.offset()).collect();
        offsets.push(room.tables[0].offset());
        if let Some(thermal) = thermal {
            parameters[thermal.parameter] = room.tables[1].offset();
        }

        self.networks_loaded += 1;
        let loaded = Arc::new(Loaded {
            number: self.networks_loaded,
            class,
            shape,
            record: [&offsets[..], &parameters].concat(),
            matrices,
            _tables: room.tables,
        });
        if let Some(build) = build {
            let record = [offsets, build.parameters].concat();
            let network = Loaded { record, ..Loaded::clone(&loaded) };
            self.unbuilt.push(Unbuilt { kernel: build.kernel, network });
        }
        self.networks.insert(NetworkAddress::of(&loaded.shape.network), Arc::downgrade(&loaded));
        self.latest = Some(loaded.clone());
        Ok(loaded)
    }

    fn place_matrix(&mut self, matrix: PackedMatrix) -> Result<Arc<Piece>> {
        let bytes = matrix.bytes();
        self.matrices_placed += 1;
        self.gpu.traffic().matrices_built += u64::from(bytes > 0);
        let mut contents = match matrix.source {
            MatrixSource::Uploaded(contents) => Arc::unwrap_or_clone(contents),
            MatrixSource::Built(_) => Vec::new(),
        };

        if matrix.slabs.len() == 1 && bytes <= self.bank_bytes {
            let piece = self.place_in_shared_bank(bytes, contents.pop().unwrap_or_default());
            return Ok(self.add(matrix.digest, piece));
        }
        let mut slabs = Vec::new();
        for (number, rows) in matrix.slabs.into_iter().enumerate() {
            let values = self.gpu.storage(rows.len() * matrix.row_bytes)?;
            if let Some(words) = contents.get(number) {
                values.write(0, words)?;
            }
            slabs.push(Slab { rows, values: Arc::new(values) });
        }
        self.banks.insert(self.matrices_placed, Bank::Own(slabs));
        Ok(self.add(matrix.digest, Piece { bank: Some(self.matrices_placed), lease: None, bytes }))
    }

    fn place_in_shared_bank(&mut self, bytes: usize, words: Vec<u32>) -> Piece {
        for (&number, bank) in &mut self.banks {
            if let Bank::Shared(arena) = bank
                && let Some(lease) = arena.lease(bytes / 4)
            {
                arena.write(&lease, words);
                return Piece { bank: Some(number), lease: Some(lease), bytes };
            }
        }
        let mut arena = Arena::new(&self.gpu, self.bank_bytes);
        let lease = arena.lease(bytes / 4).expect("an empty bank holds the matrix");
        arena.write(&lease, words);
        self.banks.insert(self.matrices_placed, Bank::Shared(arena));
        Piece { bank: Some(self.matrices_placed), lease: Some(lease), bytes }
    }

    /// What a dispatch binds to run these networks, which [can run beside](Loaded::can_run_beside)
    /// each other.
    pub fn resident(&mut self, networks: &[&Loaded]) -> Result<Resident> {
        let mut matrices = Vec::new();
        for (number, matrix) in networks[0].matrices.iter().enumerate() {
            let bank = matrix.piece.bank.and_then(|bank| self.banks.get_mut(&bank));
            matrices.push(match bank.expect("a bank lasts as long as its matrices") {
                Bank::Own(slabs) => slabs.clone(),
                Bank::Shared(arena) => {
                    let all_rows = networks.iter().map(|network| network.matrices[number].rows);
                    vec![Slab { rows: 0..all_rows.max().unwrap_or(0), values: arena.buffer()? }]
                }
            });
        }
        let mut records: Vec<u32> = Vec::new();
        for network in networks {
            records.extend(&network.record);
        }
        Ok(Resident {
            gpu: self.gpu.clone(),
            shapes: networks.iter().map(|network| network.shape.clone()).collect(),
            bindings: vec![
                ("networks", self.gpu.storage_of(&records)?),
                ("tables", self.tables.buffer()?),
            ],
            matrices,
        })
    }
}
