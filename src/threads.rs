//! Starts the threads that do the work, as many as the system allows.
//!
//! A shared login node may show a hundred cores, and yet let each user have only a few dozen threads.
//! Rayon panics if one of its threads cannot start. So the threads are started here first, and rayon is
//! given those that did.

use crate::address_space;
use crate::environment;
use crate::error::{Error, Result};
use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};
use std::cell::Cell;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::{JoinHandle, Scope, ScopedJoinHandle};

/// Room is left for this many threads besides the workers: those that keep the journal, show progress
/// and feed a GPU.
const SPARE: usize = 8;

/// The stack that Rust gives a thread.
const USUAL_STACK: usize = 2 << 20;

/// The stack of a thread that may call a user's rule. LAPACK needs more than Rust's usual 2 MiB. Only
/// the pages that are used take up memory.
pub const RULE_STACK: usize = 64 << 20;

thread_local!(static IS_IN_OWN_POOL: Cell<bool> = const { Cell::new(false) });

/// A thread that has started, and waits to become a worker. It ends if its sender is dropped.
struct Waiting {
    sender: SyncSender<ThreadBuilder>,
    handle: JoinHandle<()>,
}

impl Waiting {
    fn start(stack: Option<usize>) -> io::Result<Self> {
        // The channel holds nothing, so handing over waits until the thread is ready.
        let (sender, receiver) = sync_channel::<ThreadBuilder>(0);
        let mut builder = std::thread::Builder::new();
        if let Some(bytes) = stack {
            builder = builder.stack_size(bytes);
        }
        let handle = builder.spawn(move || {
            // A thread's first allocation reserves address space for a heap of its own. That must have
            // happened before anyone asks how much `ulimit -v` leaves.
            drop(std::hint::black_box(Box::new(0)));
            if let Ok(worker) = receiver.recv() {
                worker.run();
            }
        })?;
        Ok(Self { sender, handle })
    }

    /// Ends the thread, so that another can take its place.
    fn dismiss(self) {
        drop(self.sender);
        // The thread only waited, so it cannot have panicked.
        let _ = self.handle.join();
    }
}

/// Starts `wanted` threads, or fewer where the system has no room for them and the spare ones.
fn start_waiting(wanted: usize, stack: Option<usize>) -> Result<Vec<Waiting>> {
    let wanted = wanted.min(address_space::most_threads(stack.unwrap_or(USUAL_STACK)));
    address_space::limit_heaps();
    let mut started = Vec::new();
    let mut kept = wanted;
    while started.len() < wanted + SPARE {
        let is_worker = started.len() < wanted;
        match Waiting::start(stack.filter(|_| is_worker)) {
            Ok(thread) => started.push(thread),
            Err(source) if started.is_empty() => return Err(cannot_start(source)),
            Err(_) => {
                // The limit is shared with the user's other programs, so half of the room is theirs.
                kept = (started.len().saturating_sub(SPARE) / 2).max(1);
                break;
            }
        }
    }
    for thread in started.split_off(kept) {
        thread.dismiss();
    }
    Ok(started)
}

/// Fails if the system has no room for this many more threads.
#[cfg(feature = "gpu")]
pub fn check_room(count: usize) -> io::Result<()> {
    let started: io::Result<Vec<Waiting>> = (0..count).map(|_| Waiting::start(None)).collect();
    started?.into_iter().for_each(Waiting::dismiss);
    Ok(())
}

/// The error for a thread that could not start.
pub fn cannot_start(source: io::Error) -> Error {
    let action = "start a thread (end other programs, or raise `ulimit -u` or `ulimit -v`)".into();
    Error::Io { action, source }
}

/// Makes one of the waiting threads a worker of a pool.
fn hand_over(threads: &mut Vec<Waiting>, worker: ThreadBuilder) -> io::Result<()> {
    let thread = threads.pop().ok_or_else(|| io::Error::other("no thread is waiting"))?;
    thread.sender.send(worker).map_err(|_| io::Error::other("a waiting thread has ended"))
}

/// `RAYON_NUM_THREADS`, or else the cores that this process may use.
pub fn usual_count() -> usize {
    match environment::thread_count() {
        Ok(Some(count)) => count,
        _ => std::thread::available_parallelism().map_or(1, usize::from),
    }
}

/// Starts rayon's global pool with up to `wanted` threads, unless it runs already. Every client begins
/// here, so this is also where slips in the environment are refused.
pub fn start_global(wanted: usize) -> Result<()> {
    static IS_STARTED: AtomicBool = AtomicBool::new(false);
    if IS_STARTED.load(Ordering::Relaxed) {
        return Ok(());
    }
    environment::check()?;
    let mut threads = start_waiting(wanted, None)?;
    let builder = ThreadPoolBuilder::new().num_threads(threads.len());
    // This fails only if the program has started the pool itself. The waiting threads then end.
    let _ = builder.spawn_handler(|worker| hand_over(&mut threads, worker)).build_global();
    IS_STARTED.store(true, Ordering::Relaxed);
    Ok(())
}

/// Makes sure that parallel work can run from this thread.
pub fn ensure() -> Result<()> {
    if rayon::current_thread_index().is_some() {
        return Ok(());
    }
    start_global(usual_count())
}

/// A pool of its own with up to `wanted` threads, each with a stack of this size or the usual one.
pub fn pool(wanted: usize, stack: Option<usize>) -> Result<ThreadPool> {
    let mut threads = start_waiting(wanted, stack)?;
    let builder = ThreadPoolBuilder::new().num_threads(threads.len());
    let builder = builder.start_handler(|_| IS_IN_OWN_POOL.set(true));
    let pool = builder.spawn_handler(|worker| hand_over(&mut threads, worker)).build();
    pool.map_err(|error| cannot_start(io::Error::other(error)))
}

/// Whether this thread is a worker of a [`pool`], and so not of the global one or of the program's own.
pub fn is_in_own_pool() -> bool {
    IS_IN_OWN_POOL.get()
}

/// Starts a thread on which a user's rule may run. It fails where the system allows no more threads,
/// and `work` is then dropped.
pub fn start<'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() + Send + 'scope,
) -> io::Result<ScopedJoinHandle<'scope, ()>> {
    std::thread::Builder::new().stack_size(RULE_STACK).spawn_scoped(scope, work)
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    #[test]
    fn a_thread_has_room_for_sixteen_mebibytes_on_its_stack() {
        let mut last = 0;
        std::thread::scope(|scope| {
            let fill_stack = || {
                let mut bytes = [7u8; 16 << 20];
                last = black_box(&mut bytes)[(16 << 20) - 1];
            };
            super::start(scope, fill_stack).unwrap();
        });
        assert_eq!(last, 7);
    }
}
