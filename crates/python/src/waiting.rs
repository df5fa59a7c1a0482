//! Long work that Ctrl-C can end.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use pyo3::prelude::*;

use crate::errors::guarded;

/// How long a signal may wait.
pub(crate) const PATIENCE: Duration = Duration::from_millis(50);

pub(crate) fn check_signals() -> PyResult<()> {
    Python::attach(|py| py.check_signals())
}

/// The next message, or `None` if there are no more. Between waits, `check` may give up.
pub(crate) fn receive<T>(
    receiver: &Receiver<T>,
    mut check: impl FnMut() -> PyResult<()>,
) -> PyResult<Option<T>> {
    loop {
        match receiver.recv_timeout(PATIENCE) {
            Err(RecvTimeoutError::Timeout) => check()?,
            message => return Ok(message.ok()),
        }
    }
}

/// Does `work` on a thread of its own, which is left to end by itself if `check` gives up.
pub(crate) fn aside<T: Send + 'static>(
    work: impl FnOnce() -> PyResult<T> + Send + 'static,
    check: impl FnMut() -> PyResult<()>,
) -> PyResult<T> {
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new().spawn(move || drop(sender.send(guarded(work))))?;
    receive(&receiver, check)?.unwrap_or_else(|| Err(crate::errors::of_panic(Box::new(()))))
}
