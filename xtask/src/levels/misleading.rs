//! How often a verdict that misleads is given without a caveat.

use super::Section;

pub(super) fn sections(_samples: u64) -> Vec<Section> {
    Vec::new()
}
