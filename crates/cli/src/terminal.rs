//! Printing: results to standard output; progress, warnings and errors to standard error.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write, stderr, stdout};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use experiments::{Error, Observer};
use indicatif::{ProgressBar, ProgressStyle};

/// Why standard output first failed. The command goes on, so that its files are still written.
static LOST_OUTPUT: OnceLock<io::Error> = OnceLock::new();

/// Writes a line with control characters made harmless.
fn write(mut stream: impl Write, text: &str) -> io::Result<()> {
    let is_harmful = |c: char| c.is_control() && !"\n\t".contains(c);
    let line = text.strip_suffix('\n').unwrap_or(text);
    writeln!(stream, "{}", line.replace(is_harmful, "\u{FFFD}"))?;
    stream.flush()
}

pub(crate) fn say(text: impl AsRef<str>) {
    // A reader that has gone away, as `head` does, is no error.
    if let Err(error) = write(stdout().lock(), text.as_ref())
        && error.kind() != ErrorKind::BrokenPipe
    {
        let _ = LOST_OUTPUT.set(error);
    }
}

/// Fails if anything that was said did not arrive.
pub(crate) fn check_output() -> Result<(), Error> {
    LOST_OUTPUT.get().map_or(Ok(()), |error| {
        Err(Error::Failed(format!(
            "cannot write to standard output: {error}"
        )))
    })
}

/// A line on standard error, whose failure there is nowhere to report.
pub(crate) fn remark(kind: &str, text: impl Display) {
    let _ = write(stderr().lock(), &format!("{kind}: {text}"));
}

pub(crate) fn note(text: &str) {
    remark("note", text);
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
