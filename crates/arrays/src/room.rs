//! Whether there is memory for what a file declares. A failed allocation would abort the process.

use std::hint::black_box;

/// Whether the process can get so many more `bytes`.
///
/// Memory that is asked for and never touched costs nothing, and meets the limits of `ulimit`.
pub(crate) fn has_room_for(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let is_granted = trial.try_reserve_exact(bytes).is_ok();
    // The compiler would otherwise drop an allocation that is never used.
    black_box(trial);
    is_granted
}
