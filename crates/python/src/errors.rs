//! Failures as Python's exceptions.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use experiments::{Error, Fault, FaultKind};
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pub(crate) fn invalid(why: impl ToString) -> PyErr {
    PyValueError::new_err(why.to_string())
}

pub(crate) fn of_error(error: Error) -> PyErr {
    match error {
        Error::Input(text) => invalid(text),
        Error::Cancelled => PyKeyboardInterrupt::new_err(()),
        other => PyRuntimeError::new_err(other.to_string()),
    }
}

/// For a config that the user never saw, whose lines would not help.
pub(crate) fn of_fault(fault: Fault) -> PyErr {
    match fault.kind() {
        FaultKind::Failure => of_error(fault.into()),
        _ => invalid(fault.message()),
    }
}

pub(crate) fn of_panic(payload: Box<dyn Any + Send>) -> PyErr {
    let text = payload
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(payload.downcast_ref::<&str>().copied());
    PyRuntimeError::new_err(format!(
        "scorelab has a bug, please report it: {}",
        text.unwrap_or("a panic")
    ))
}

/// pyo3 would raise a panic as an exception that `except Exception` does not catch.
pub(crate) fn guarded<T>(work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| Err(of_panic(payload)))
}
