//! Time and memory: what a study needs, and what the machine has.

use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// The program itself, its fonts and a figure being drawn.
const BASE_BYTES: f64 = 40e6;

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

static MEMORY: LazyLock<f64> = LazyLock::new(|| {
    let system = System::new_with_specifics(
        RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram()),
    );
    let limit = system
        .cgroup_limits()
        .map_or(u64::MAX, |limits| limits.total_memory);
    match system.total_memory().min(limit) {
        0 => 1e12,
        bytes => bytes as f64,
    }
});

/// Says why `bytes` do not fit in this machine, if they do not.
pub(crate) fn check_memory(bytes: f64) -> Result<(), String> {
    if bytes <= *MEMORY {
        return Ok(());
    }
    Err(format!(
        "the study needs about {} of memory, but this machine has {}",
        spell_bytes(bytes),
        spell_bytes(*MEMORY)
    ))
}

pub(crate) fn spell_bytes(bytes: f64) -> String {
    spell(
        bytes,
        &[(1e6, "MB"), (1e9, "GB"), (1e12, "TB"), (1e15, "PB")],
    )
}

pub(crate) fn spell_seconds(seconds: f64) -> String {
    spell(
        seconds.max(0.1),
        &[(1.0, "s"), (60.0, "min"), (3600.0, "h"), (86_400.0, "days")],
    )
}

fn spell(amount: f64, units: &[(f64, &str)]) -> String {
    let (size, unit) = units
        .iter()
        .rev()
        .find(|unit| amount >= 2.0 * unit.0)
        .unwrap_or(&units[0]);
    let count = amount / size;
    format!("{count:.*} {unit}", usize::from(count < 10.0))
}
