//! Work that must be done when a scope is left, even by a panic, so that no other thread waits for ever.

struct Guard<F: FnMut()>(F);

impl<F: FnMut()> Drop for Guard<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

/// Calls `action` when the result is dropped, however that comes about.
#[must_use]
pub fn on_leaving(action: impl FnMut()) -> impl Drop {
    Guard(action)
}

/// Calls `action` if the result is dropped by a panic.
#[must_use]
pub fn on_panic(mut action: impl FnMut()) -> impl Drop {
    Guard(move || {
        if std::thread::panicking() {
            action();
        }
    })
}
