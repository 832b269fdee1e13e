//! Starts the pipeline's own threads.

use std::io;
use std::thread::{Builder, Scope, ScopedJoinHandle};

/// A network may learn on one of these threads, and a user's rule may call LAPACK, which overflows
/// Rust's usual 2 MiB. Only the pages that are used take up memory.
const STACK_BYTES: usize = 64 << 20;

/// It fails where the system allows no more threads, as under `ulimit -u`. `work` is then dropped.
pub fn start<'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() + Send + 'scope,
) -> io::Result<ScopedJoinHandle<'scope, ()>> {
    Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work)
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
