//! Memory for matrices of couplings.
//!
//! A sweep builds a matrix at every point, and faulting its pages in takes a sixth of the time. So
//! the last few mappings are kept for the next point. They ask for huge pages, as rows are read at
//! random.

use crate::pages::HUGE_PAGE;
use bytemuck::{Pod, Zeroable};
use memmap2::MmapMut;
use std::alloc::{Layout, handle_alloc_error};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};
use std::sync::Mutex;

/// The units in a tile.
pub const TILE: usize = 256;

/// One value for each of [`TILE`] consecutive units, starting on a cache line.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Tile<T>(pub [T; TILE]);

// SAFETY: a tile is one array of plain data. Its size is a multiple of 256, so aligning it to 64
// adds no padding.
#[expect(unsafe_code)]
unsafe impl<T: Pod> Zeroable for Tile<T> {}
#[expect(unsafe_code)]
unsafe impl<T: Pod> Pod for Tile<T> {}

/// A hint to start loading `tiles`.
#[inline(always)]
pub fn prefetch<T>(tiles: &[Tile<T>]) {
    for line in tiles.iter().flat_map(|tile| tile.0.chunks(64 / size_of::<T>())) {
        prefetch_line(line);
    }
}

/// A hint to start loading the cache line in which `values` begin. It does nothing on processors
/// other than x86-64.
#[inline(always)]
pub fn prefetch_line<T>(values: &[T]) {
    // SAFETY: every x86-64 processor has SSE, and a prefetch reads nothing and cannot fault.
    #[cfg(target_arch = "x86_64")]
    #[expect(unsafe_code)]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(
            values.as_ptr().cast(),
        )
    };
    let _ = values;
}

/// Transposes 16 × 16 values. Interleaving the two halves vectorises well, and rotates each 8-bit
/// index by one bit. Doing so four times swaps the row's four bits with the column's.
#[inline(always)]
pub fn transpose<T: Copy>(square: &mut [T; 256]) {
    for _ in 0..4 {
        let old = *square;
        for index in 0..128 {
            square[2 * index] = old[index];
            square[2 * index + 1] = old[128 + index];
        }
    }
}

/// The bytes of the largest mapping that is kept, and the number that are.
const LARGEST_KEPT: usize = 32 << 20;
const MOST_KEPT: usize = 12;

/// Mappings that no buffer uses, the latest first.
static KEPT: Mutex<Vec<MmapMut>> = Mutex::new(Vec::new());

/// Tiles whose contents are arbitrary until they are written.
pub struct TileBuffer<T> {
    /// `None` if there are no tiles.
    memory: Option<MmapMut>,
    /// Where in that memory the tiles are.
    bytes: Range<usize>,
    element: PhantomData<T>,
}

/// A kept mapping of exactly this size, if there is one.
fn take_kept(size: usize) -> Option<MmapMut> {
    let mut kept = KEPT.lock().ok()?;
    let place = kept.iter().position(|memory| memory.len() == size)?;
    Some(kept.remove(place))
}

fn mapping(size: usize) -> MmapMut {
    if let Some(memory) = take_kept(size) {
        return memory;
    }
    let Ok(memory) = MmapMut::map_anon(size) else {
        // This ends the program in the same way as when a `Vec` cannot be allocated.
        handle_alloc_error(Layout::array::<u8>(size).unwrap_or(Layout::new::<u8>()))
    };
    // Huge pages are only a wish, so a refusal is no error.
    #[cfg(target_os = "linux")]
    drop(memory.advise(memmap2::Advice::HugePage));
    memory
}

impl<T: Pod> TileBuffer<T> {
    pub fn new(tiles: usize) -> Self {
        let bytes = tiles * size_of::<Tile<T>>();
        if bytes == 0 {
            return Self { memory: None, bytes: 0..0, element: PhantomData };
        }
        if bytes < HUGE_PAGE {
            return Self { memory: Some(mapping(bytes)), bytes: 0..bytes, element: PhantomData };
        }
        // A huge page starts at a multiple of its size, and is used whole or not at all. One spare
        // page leaves room to start the tiles at such an address.
        let memory = mapping(bytes.next_multiple_of(HUGE_PAGE) + HUGE_PAGE);
        let address = memory.as_ptr().addr();
        let start = address.next_multiple_of(HUGE_PAGE) - address;
        Self { memory: Some(memory), bytes: start..start + bytes, element: PhantomData }
    }
}

impl<T: Pod> Deref for TileBuffer<T> {
    type Target = [Tile<T>];
    #[inline(always)]
    fn deref(&self) -> &[Tile<T>] {
        self.memory.as_ref().map_or(&[], |memory| bytemuck::cast_slice(&memory[self.bytes.clone()]))
    }
}

impl<T: Pod> DerefMut for TileBuffer<T> {
    fn deref_mut(&mut self) -> &mut [Tile<T>] {
        self.memory
            .as_mut()
            .map_or(&mut [], |memory| bytemuck::cast_slice_mut(&mut memory[self.bytes.clone()]))
    }
}

impl<T> Drop for TileBuffer<T> {
    fn drop(&mut self) {
        if let Some(memory) = self.memory.take()
            && memory.len() <= LARGEST_KEPT
            && let Ok(mut kept) = KEPT.lock()
        {
            kept.insert(0, memory);
            kept.truncate(MOST_KEPT);
        }
    }
}
