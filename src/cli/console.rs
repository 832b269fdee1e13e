//! Results go to standard output, and all else to standard error. Neither panics when it is closed.

use crate::error::{Error, Result};
use crate::folder::Folder;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::fmt::Display;
use std::io::{self, Write};

/// A sweep can warn once for each of thousands of curves.
const MOST_WARNINGS: usize = 20;

pub struct Console {
    quiet: bool,
    bar: ProgressBar,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        Self { quiet, bar: ProgressBar::hidden() }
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

    pub fn warn_all(&self, warnings: &[String]) {
        warnings.iter().take(MOST_WARNINGS).for_each(|warning| self.warn(warning));
        if warnings.len() > MOST_WARNINGS {
            self.warn(format!("... and {} more warnings", warnings.len() - MOST_WARNINGS));
        }
    }

    /// A command's last words: where its results are, and where anything in their way has gone.
    pub fn point_to(&self, folder: &Folder) -> Result<()> {
        if let Some(previous) = folder.previous() {
            self.warn(format!("files that were in the way are now in {}", previous.display()));
        }
        self.say(format!("Results are in {}", folder.path().display()))
    }

    pub fn error(&self, error: &Error) {
        self.bar.finish_and_clear();
        self.aside("error: ", error);
    }

    /// Shows a progress bar with the time left, if standard error is a terminal, while `work` runs.
    pub fn with_progress<T>(&self, length: u64, work: impl FnOnce(&ProgressBar) -> T) -> T {
        if !self.quiet {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.set_style(
            ProgressStyle::with_template("{wide_bar} {percent:>3}%, {eta} left {msg}")
                .unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        self.bar.set_length(length);
        self.bar.reset();
        let result = work(&self.bar);
        self.bar.finish_and_clear();
        self.bar.set_draw_target(ProgressDrawTarget::hidden());
        result
    }
}
