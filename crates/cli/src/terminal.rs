//! Printing: results to standard output; progress, warnings and errors to standard error.

use std::io::{Write, stderr, stdout};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use experiments::{Error, Observer};
use indicatif::{ProgressBar, ProgressStyle};

/// Writes a line with control characters made harmless. A reader that has gone away is no error.
fn write(mut stream: impl Write, text: &str) {
    let harmless = |c: char| {
        if c.is_control() && !"\n\t".contains(c) {
            char::REPLACEMENT_CHARACTER
        } else {
            c
        }
    };
    let _ = writeln!(
        stream,
        "{}",
        text.strip_suffix('\n')
            .unwrap_or(text)
            .chars()
            .map(harmless)
            .collect::<String>()
    );
}

pub(crate) fn say(text: impl AsRef<str>) {
    write(stdout().lock(), text.as_ref());
}

pub(crate) fn note(text: &str) {
    write(stderr().lock(), &format!("note: {text}"));
}

pub(crate) fn report(error: &Error) {
    write(stderr().lock(), &format!("error: {error}"));
}

/// A progress bar with the time left, which hides itself unless standard error is a terminal.
pub(crate) struct Terminal {
    quiet: bool,
    bar: Mutex<ProgressBar>,
}

impl Terminal {
    pub(crate) fn new(quiet: bool) -> Self {
        Self {
            quiet,
            bar: Mutex::new(ProgressBar::hidden()),
        }
    }

    fn bar(&self) -> MutexGuard<'_, ProgressBar> {
        self.bar.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Terminal {
    fn start(&self, name: &str, work: u64) {
        if let Ok(style) =
            ProgressStyle::with_template("{msg} {wide_bar:.cyan/dim} {percent:>3} %  {eta} left")
            && !self.quiet
        {
            let bar = ProgressBar::new(work)
                .with_style(style)
                .with_message(name.escape_debug().to_string());
            bar.enable_steady_tick(Duration::from_millis(250));
            *self.bar() = bar;
        }
    }

    fn advance(&self, work: u64) {
        self.bar().inc(work);
    }

    fn finish(&self) {
        self.bar().finish_and_clear();
    }

    fn warn(&self, message: &str) {
        self.bar().suspend(|| note(message));
    }
}
