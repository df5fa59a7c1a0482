//! Time and memory: what a study needs, and whether it fits.

mod memory;

/// The program itself, its fonts and a figure being drawn.
const BASE_BYTES: f64 = 40e6;
/// A row of a table of results: its cells, its text and the report's index of it.
pub(crate) const BYTES_PER_ROW: f64 = 1000.0;

/// A rough forecast of a study's needs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Needs {
    /// On one core, before the first case.
    pub(crate) setup_seconds: f64,
    /// On one core.
    pub(crate) seconds_per_case: f64,
    pub(crate) shared_bytes: f64,
    pub(crate) bytes_per_thread: f64,
    /// The scores kept per case.
    pub(crate) values_per_case: f64,
    /// The rows of results, which are kept until every setting is done.
    pub(crate) table_rows: f64,
}

impl Needs {
    pub(crate) fn bytes(self, cases: usize, threads: usize, keep_cases: bool) -> f64 {
        // A row of a table, and its text, take far more than the number in it.
        let per_value = if keep_cases { 300.0 } else { 24.0 };
        let per_case = self.values_per_case * per_value;
        BASE_BYTES
            + self.shared_bytes
            + self.bytes_per_thread * threads as f64
            + per_case * cases as f64
    }
}

/// Says why `bytes` on `threads` threads do not fit in what this process may use, if they do not.
pub(crate) fn check_memory(bytes: f64, threads: usize) -> Result<(), String> {
    for &(kind, limit) in memory::LIMITS.iter() {
        let needed = kind.charge(bytes, threads);
        if needed > limit {
            return Err(format!(
                "the study needs about {} of memory, but {} {}",
                spell_bytes(needed),
                kind.allows(),
                spell_bytes(limit)
            ));
        }
    }
    Ok(())
}

pub(crate) fn spell_bytes(bytes: f64) -> String {
    let units = [(1e6, "MB"), (1e9, "GB"), (1e12, "TB"), (1e15, "PB")];
    spell(bytes, &units)
}

pub(crate) fn spell_seconds(seconds: f64) -> String {
    let units = [(1.0, "s"), (60.0, "min"), (3600.0, "h"), (86_400.0, "days")];
    spell(seconds.max(0.1), &units)
}

fn spell(amount: f64, units: &[(f64, &str)]) -> String {
    let fitting = units.iter().rfind(|unit| amount >= 2.0 * unit.0);
    let (size, unit) = fitting.unwrap_or(&units[0]);
    let count = amount / size;
    format!("{count:.*} {unit}", usize::from(count < 10.0))
}

/// A source keeps each of its array files open, and the usual soft limit is about a thousand.
pub(crate) fn allow_many_files() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, getrlimit, setrlimit};
        let mut limit = getrlimit(Resource::Nofile);
        limit.current = limit.maximum;
        // If it fails, opening one file too many says so.
        let _ = setrlimit(Resource::Nofile, limit);
    }
}

/// Has glibc keep freed buffers of up to this size, which it learns from the largest so far.
/// Otherwise each chunk of a file gets fresh pages, and their faults cost more than decoding it.
pub(crate) fn keep_freed_buffers() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(16 << 20)));
}
