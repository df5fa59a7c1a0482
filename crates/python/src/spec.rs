//! Python's dicts and lists as the text of a config.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyString};
use toml::{Table, Value};

use crate::errors::invalid;

/// Deeper than any config, and so a list that holds itself.
const MAX_DEPTH: usize = 32;

pub(crate) fn value(object: &Bound<PyAny>) -> PyResult<Value> {
    nested(object, "a setting", 0)
}

pub(crate) fn document(dict: &Bound<PyDict>) -> PyResult<String> {
    Ok(table(dict, 0)?.to_string())
}

fn table(dict: &Bound<PyDict>, depth: usize) -> PyResult<Table> {
    let entry = |(key, value): (Bound<PyAny>, Bound<PyAny>)| {
        let key: String = key.extract()?;
        nested(&value, &key, depth + 1).map(|value| (key, value))
    };
    dict.iter()
        .filter(|(_, value)| !value.is_none())
        .map(entry)
        .collect()
}

fn nested(object: &Bound<PyAny>, key: &str, depth: usize) -> PyResult<Value> {
    Ok(if depth > MAX_DEPTH {
        return Err(invalid(format!("`{key}` is nested too deeply")));
    } else if object.is_instance_of::<PyBool>() {
        Value::Boolean(object.extract()?)
    } else if object.is_instance_of::<PyInt>() {
        // A seed may be beyond TOML's integers, and is then spelled out.
        object
            .extract()
            .map_or(Value::String(object.to_string()), Value::Integer)
    } else if object.is_instance_of::<PyFloat>() {
        Value::Float(object.extract()?)
    } else if object.is_instance_of::<PyString>() {
        Value::String(object.extract()?)
    } else if let Ok(dict) = object.cast::<PyDict>() {
        Value::Table(table(dict, depth)?)
    } else if object.hasattr("__fspath__")? {
        return nested(&object.call_method0("__fspath__")?, key, depth + 1);
    } else if object.hasattr("tolist")? {
        return nested(&object.call_method0("tolist")?, key, depth + 1);
    } else if let Ok(items) = object.extract::<Vec<Bound<PyAny>>>() {
        let items = items.iter().map(|item| nested(item, key, depth + 1));
        Value::Array(items.collect::<PyResult<_>>()?)
    } else {
        let kind = object.get_type().name()?;
        return Err(PyTypeError::new_err(format!(
            "`{key}` must be a number, a string, a list or a dict, not {kind}"
        )));
    })
}
