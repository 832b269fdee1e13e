//! Memory for matrices of couplings.
//!
//! A sweep builds a matrix at every point, and faulting its pages in takes a sixth of the time. So
//! the last few mappings are kept for the next point. They ask for huge pages, as rows are read at
//! random.

use bytemuck::{Pod, Zeroable};
use memmap2::MmapMut;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};
use std::sync::Mutex;

/// The units in a tile.
pub const TILE: usize = 256;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Tile<T>(pub [T; TILE]);

// SAFETY: a tile is one array of plain data. Its size is a multiple of 256, so aligning it to 64
// adds no padding.
#[expect(unsafe_code)]
unsafe impl<T: Pod> Zeroable for Tile<T> {}
#[expect(unsafe_code)]
unsafe impl<T: Pod> Pod for Tile<T> {}

/// A hint to start loading `tiles`. It does nothing on processors other than x86-64.
#[inline(always)]
pub fn prefetch<T>(tiles: &[Tile<T>]) {
    for line in tiles.iter().flat_map(|tile| tile.0.chunks(64 / size_of::<T>())) {
        // SAFETY: every x86-64 processor has SSE, and a prefetch reads nothing and cannot fault.
        #[cfg(target_arch = "x86_64")]
        #[expect(unsafe_code)]
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(
                line.as_ptr().cast(),
            )
        };
        let _ = line;
    }
}

const HUGE_PAGE: usize = 2 << 20;
const LARGEST_KEPT: usize = 32 << 20;
const MOST_KEPT: usize = 12;

static KEPT: Mutex<Vec<MmapMut>> = Mutex::new(Vec::new());

/// Tiles whose contents are arbitrary until they are written.
pub struct TileBuffer<T> {
    /// `None` if there are no tiles.
    memory: Option<MmapMut>,
    bytes: Range<usize>,
    element: PhantomData<T>,
}

fn mapping(bytes: usize) -> MmapMut {
    // A huge page starts on a multiple of its size, and is used whole or not at all.
    let size =
        if bytes < HUGE_PAGE { bytes } else { bytes.next_multiple_of(HUGE_PAGE) + HUGE_PAGE };
    let kept = KEPT
        .lock()
        .ok()
        .and_then(|mut kept| kept.extract_if(.., |memory| memory.len() == size).next());
    kept.unwrap_or_else(|| {
        let layout =
            std::alloc::Layout::array::<u8>(size).unwrap_or(std::alloc::Layout::new::<u8>());
        let memory =
            MmapMut::map_anon(size).unwrap_or_else(|_| std::alloc::handle_alloc_error(layout));
        #[cfg(target_os = "linux")]
        drop(memory.advise(memmap2::Advice::HugePage));
        memory
    })
}

impl<T: Pod> TileBuffer<T> {
    pub fn new(tiles: usize) -> Self {
        let bytes = tiles * size_of::<Tile<T>>();
        let memory = (bytes > 0).then(|| mapping(bytes));
        let start = memory
            .as_ref()
            .filter(|_| bytes >= HUGE_PAGE)
            .map_or(0, |memory| memory.as_ptr().addr().wrapping_neg() % HUGE_PAGE);
        Self { memory, bytes: start..start + bytes, element: PhantomData }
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
        if let (Some(memory), Ok(mut kept)) =
            (self.memory.take().filter(|memory| memory.len() <= LARGEST_KEPT), KEPT.lock())
        {
            kept.insert(0, memory);
            kept.truncate(MOST_KEPT);
        }
    }
}
