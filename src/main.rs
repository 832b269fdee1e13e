//! The `hopsweep` command.

fn main() -> std::process::ExitCode {
    // Without a desktop session, Mesa looks for one anyway and complains on standard error.
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        for (name, value) in
            [("NODEVICE_SELECT", "1"), ("EGL_PLATFORM", "surfaceless"), ("EGL_LOG_LEVEL", "fatal")]
        {
            if std::env::var_os(name).is_none() {
                // SAFETY: no other thread exists yet, so none can be reading the environment.
                #[expect(unsafe_code)]
                unsafe {
                    std::env::set_var(name, value)
                };
            }
        }
    }
    hopsweep::cli::main()
}
