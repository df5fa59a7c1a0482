//! Python's arrays, lazy ones too, as the sources of a data study.

use std::sync::{Arc, Mutex, PoisonError};

use arrays::{Array, Held, Memory, ReadBlock};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

/// The first exception that reading raised, which says more than its text.
pub(crate) type Raised = Arc<Mutex<Option<PyErr>>>;

/// A `Variable` of `_sources.py`.
#[derive(FromPyObject)]
pub(crate) struct Variable {
    name: String,
    dimensions: Vec<(String, usize)>,
    attributes: Vec<(String, String)>,
    chunk: Vec<usize>,
    is_coordinate: bool,
    is_single: bool,
    texts: Option<Vec<String>>,
    read: Py<PyAny>,
}

struct Callback(Py<PyAny>, Raised);

impl ReadBlock for Callback {
    fn read(&self, start: &[usize], count: &[usize]) -> Result<Vec<f64>, String> {
        let read = |py: Python| -> PyResult<_> {
            let block = self.0.bind(py).call1((start, count))?;
            Ok(block
                .extract::<PyReadonlyArray1<f64>>()?
                .as_array()
                .to_vec())
        };
        Python::attach(|py| {
            read(py).map_err(|error| {
                let text = error.to_string();
                self.1
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .get_or_insert(error);
                text
            })
        })
    }
}

pub(crate) fn memory(variables: Vec<Variable>, raised: &Raised) -> Memory {
    let array = |own: Variable| {
        let held = own.texts.map_or_else(
            || Held::Numbers(Arc::new(Callback(own.read, raised.clone()))),
            Held::Texts,
        );
        let mut array = Array::new(&own.name, own.dimensions, held);
        (array.attributes, array.chunk) = (own.attributes, own.chunk);
        (array.is_coordinate, array.is_single) = (own.is_coordinate, own.is_single);
        array
    };
    variables.into_iter().map(array).collect()
}
