//! An allocator that measures what one thread holds.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    static HELD: Cell<isize> = const { Cell::new(0) };
    static PEAK: Cell<isize> = const { Cell::new(0) };
    static LARGEST_GRANTED: Cell<usize> = const { Cell::new(usize::MAX) };
}

/// The most bytes that `work` holds at once. Any block above `largest_granted` is refused to it, as
/// on a machine with little memory.
pub fn peak_of(largest_granted: usize, work: impl FnOnce()) -> usize {
    HELD.set(0);
    PEAK.set(0);
    LARGEST_GRANTED.set(largest_granted);
    work();
    LARGEST_GRANTED.set(usize::MAX);
    PEAK.get() as usize
}

/// Whether a block may be had. The peak is taken before each allocation and not after it, so it
/// leaves out the block that `memory::check` frees at once, which only asks if there is room.
fn grant(size: usize, growth: isize) -> bool {
    if size > LARGEST_GRANTED.get() {
        return false;
    }
    PEAK.set(PEAK.get().max(HELD.get()));
    HELD.set(HELD.get().wrapping_add(growth));
    true
}

struct Measuring;

#[global_allocator]
static ALLOCATOR: Measuring = Measuring;

// SAFETY: each call goes unchanged to the system's allocator, or returns null as any allocator may.
// The counters need no allocation and have no destructor.
#[expect(unsafe_code)]
unsafe impl GlobalAlloc for Measuring {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if grant(layout.size(), layout.size() as isize) {
            unsafe { System.alloc(layout) }
        } else {
            std::ptr::null_mut()
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if grant(layout.size(), layout.size() as isize) {
            unsafe { System.alloc_zeroed(layout) }
        } else {
            std::ptr::null_mut()
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if grant(size, size as isize - layout.size() as isize) {
            unsafe { System.realloc(block, layout, size) }
        } else {
            std::ptr::null_mut()
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        HELD.set(HELD.get().wrapping_sub(layout.size() as isize));
        unsafe { System.dealloc(block, layout) }
    }
}
