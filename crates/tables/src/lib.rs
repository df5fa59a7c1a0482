//! Result tables and their CSV form.
