//! Keeps threads from using up the address space that `ulimit -v` allows.
//!
//! Each thread reserves a stack and, with glibc, a heap of 64 MiB. These take up little memory, but they
//! count in full against the limit. On a node with many cores they would leave nothing for the work.

/// The stacks of one pool may take one part in this many of the limit, and so may the heaps.
const PARTS: usize = 8;

/// The limit in bytes, if there is one.
#[cfg(target_os = "linux")]
fn limit() -> Option<usize> {
    let limit = rustix::process::getrlimit(rustix::process::Resource::As);
    limit.current?.try_into().ok()
}

#[cfg(not(target_os = "linux"))]
fn limit() -> Option<usize> {
    None
}

/// How many threads with a stack of this size a pool may have.
pub fn most_threads(stack: usize) -> usize {
    limit().map_or(usize::MAX, |bytes| (bytes / PARTS / stack).max(1))
}

/// Makes new threads share heaps where there is no room for one each. glibc calls them arenas.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code)]
pub fn limit_heaps() {
    const HEAP: usize = 64 << 20;
    let Some(bytes) = limit() else { return };
    // The first heap is the main thread's, which reserves nothing in advance.
    let Ok(heaps) = libc::c_int::try_from(1 + bytes / PARTS / HEAP) else { return };
    // SAFETY: The function takes no pointer. It sets one number under the allocator's lock.
    unsafe { libc::mallopt(libc::M_ARENA_MAX, heaps) };
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn limit_heaps() {}
