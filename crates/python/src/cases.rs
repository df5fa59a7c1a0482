//! A study's cases, made on another thread one ahead of their use.

use std::ops::ControlFlow;
use std::sync::mpsc::{self, Receiver};
use std::sync::{Mutex, PoisonError};

use experiments::{Issue, Runner};
use numpy::PyArray1;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use scores::Ensemble;

use crate::errors::{guarded, of_error};
use crate::study::Study;
use crate::waiting::{check_signals, receive};

#[pyclass(frozen, module = "scorelab._core")]
pub(crate) struct Cases(Mutex<Receiver<PyResult<Issue>>>);

impl Cases {
    pub(crate) fn of(study: Study) -> PyResult<Self> {
        let (sender, receiver) = mpsc::sync_channel(0);
        std::thread::Builder::new().spawn(move || {
            let send = |issue| match sender.send(Ok(issue)) {
                Ok(()) => ControlFlow::Continue(()),
                Err(_) => ControlFlow::Break(()),
            };
            let visit = || {
                study
                    .plan(&Runner::default())?
                    .visit_cases(send)
                    .map_err(of_error)
            };
            if let Err(error) = guarded(visit) {
                drop(sender.send(Err(error)));
            }
        })?;
        Ok(Self(Mutex::new(receiver)))
    }
}

#[pymethods]
impl Cases {
    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    /// The setting, number, label and shape, the observation and the ensembles, each cell by cell.
    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let next = py.detach(|| {
            let receiver = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            receive(&receiver, check_signals)
        });
        let Some(issue) = next?.transpose()? else {
            return Ok(None);
        };
        let domain = issue.observed.domain();
        let flat = |fields: Ensemble| {
            let (members, mut values) = (fields.members(), fields.into_values());
            for (cell, values) in values.chunks_mut(members).enumerate() {
                if domain.weight(cell) == 0.0 {
                    values.fill(f64::NAN);
                }
            }
            PyArray1::from_vec(py, values)
        };
        let named = |(name, members)| (name, flat(members));
        let ensembles = Vec::from_iter(issue.ensembles.into_iter().map(named));
        let observed = flat(issue.observed.as_ensemble().clone());
        (
            issue.setting,
            issue.number,
            issue.label,
            domain.shape(),
            observed,
            ensembles,
        )
            .into_bound_py_any(py)
            .map(Some)
    }
}
