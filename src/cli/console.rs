//! Results go to standard output, and all else to standard error. Neither panics when it is closed.

use crate::error::{Error, Result};
use crate::remarks::Remarks;
use crate::report::{self, results::Results};
use crate::spelling::Spelling;
use crate::sweep::Progress;
use crate::watch::{Watch, seconds_left};
use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::collections::HashSet;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

/// A sweep can warn once for each of thousands of curves.
const MOST_WARNINGS: usize = 20;
const BAR_LENGTH: u64 = 1 << 20;
const REDRAW_EVERY: Duration = Duration::from_millis(200);

pub struct Console {
    quiet: bool,
    bar: ProgressBar,
    shown: Mutex<HashSet<String>>,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        Self { quiet, bar: ProgressBar::hidden(), shown: Mutex::default() }
    }

    /// A reader that has gone, as `head` does, is no failure: the result files are what matters.
    pub fn say(&self, text: impl Display) -> Result<()> {
        match writeln!(io::stdout().lock(), "{}", text.to_string().trim_end_matches('\n')) {
            Err(source) if source.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::Io { action: "write to standard output".into(), source })
            }
            _ => Ok(()),
        }
    }

    fn aside(&self, prefix: &str, text: impl Display) {
        // A message may quote a user's file, whose control characters must not reach the terminal.
        let text = text.to_string().replace(|c: char| c.is_control() && !"\n\t".contains(c), "?");
        self.bar.suspend(|| drop(writeln!(io::stderr().lock(), "{prefix}{text}")));
    }

    pub fn note(&self, text: impl Display) {
        if !self.quiet {
            self.aside("", text);
        }
    }

    pub fn note_all(&self, notes: &[String]) {
        notes.iter().for_each(|note| self.note(note));
    }

    pub fn warn(&self, text: impl Display) {
        self.aside("warning: ", text);
    }

    /// Shows each warning once.
    pub fn warn_all(&self, warnings: &[String]) {
        let mut shown = self.shown.lock().unwrap_or_else(PoisonError::into_inner);
        let new: Vec<&String> =
            warnings.iter().filter(|warning| shown.insert(warning.to_string())).collect();
        for warning in new.iter().take(MOST_WARNINGS) {
            self.warn(warning);
        }
        if new.len() > MOST_WARNINGS {
            self.warn(format!("... and {} more warnings", new.len() - MOST_WARNINGS));
        }
    }

    pub fn show_remarks(&self, remarks: &Remarks) {
        self.note_all(&remarks.notes(Spelling::COMMAND));
        self.warn_all(&remarks.warnings(Spelling::COMMAND));
    }

    /// One screen for a person, and the whole table for a pipe or with `table`.
    pub fn say_results(&self, results: &Results, table: bool) -> Result<()> {
        match results.summary().filter(|_| !table && io::stdout().is_terminal()) {
            Some(summary) => self.say(report::sweep::screen(summary)),
            None => self.say(results).and_then(|()| self.say("")),
        }
    }

    /// Ends a command by saying where its results are.
    pub fn point_to(&self, folder: &Path) -> Result<()> {
        self.say(format!("Results are in {}", folder.display()))
    }

    pub fn show(&self, progress: &Progress) {
        self.note_all(&progress.notes);
        self.warn_all(&progress.warnings);
        self.show_share(progress.share, progress.seconds_left);
    }

    fn show_share(&self, share: f64, seconds_left: Option<f64>) {
        let left = seconds_left.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        self.bar.set_message(match left {
            Some(left) => format!(", {:#} left", HumanDuration(left)),
            None => String::new(),
        });
        self.bar.set_position((share * BAR_LENGTH as f64) as u64);
    }

    pub fn error(&self, error: impl Display) {
        self.bar.finish_and_clear();
        self.aside("error: ", error);
    }

    /// Shows the bar for work that reports to a watch.
    pub fn following<T>(&self, work: impl FnOnce(&Watch) -> T) -> T {
        let watch = &Watch::default();
        let started = Instant::now();
        // Nothing is ever sent. The channel closes when the work ends.
        let (running, ended) = mpsc::channel::<()>();
        let follow = move || {
            while ended.recv_timeout(REDRAW_EVERY) == Err(mpsc::RecvTimeoutError::Timeout) {
                let share = watch.share();
                self.show_share(share, seconds_left(started, share));
            }
        };
        self.with_bar(|| {
            std::thread::scope(|scope| {
                // If the system allows no more threads, the work goes on with a bar that stands still.
                let _ = std::thread::Builder::new().spawn_scoped(scope, follow);
                let _running = running;
                work(watch)
            })
        })
    }

    /// Shows a progress bar with the time left, if standard error is a terminal, while `work` runs.
    pub fn with_bar<T>(&self, work: impl FnOnce() -> T) -> T {
        if !self.quiet {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.set_style(
            ProgressStyle::with_template("{wide_bar} {percent:>3}%{msg}")
                .unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        self.bar.set_length(BAR_LENGTH);
        self.bar.reset();
        self.bar.set_message("");
        let result = work();
        self.bar.finish_and_clear();
        self.bar.set_draw_target(ProgressDrawTarget::hidden());
        result
    }
}
