//! Lets signals stop the command when it is the first process of a container.
//!
//! The command has no cleaning up to do, as its journal survives any end. So it leaves signals their
//! default action, which ends a process. But Linux takes no default action for the process with the
//! number 1 (see pid_namespaces(7)), so that one has to end itself.

use libc::c_int;

/// What a terminal, a user or a container's runtime sends to stop a program.
const STOPPING: [c_int; 4] = [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM];

/// Changes nothing in any other process, nor for a signal that is ignored or has a handler.
#[expect(unsafe_code)]
pub fn stop_as_first_process() {
    if std::process::id() != 1 {
        return;
    }
    for signal in STOPPING {
        // SAFETY: All zeros are a valid `sigaction`, and each pointer is null or points to it. The
        // handler does only what a handler may.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &raw mut action);
            if action.sa_sigaction == libc::SIG_DFL {
                action.sa_sigaction = exit as extern "C" fn(c_int) as libc::sighandler_t;
                libc::sigaction(signal, &raw const action, std::ptr::null_mut());
            }
        }
    }
}

/// Exits with the status that a shell reports for a process that this signal has ended.
#[expect(unsafe_code)]
extern "C" fn exit(signal: c_int) {
    // SAFETY: `_exit` runs none of the program's code, and signal-safety(7) allows it in a handler.
    unsafe { libc::_exit(128 + signal) }
}
