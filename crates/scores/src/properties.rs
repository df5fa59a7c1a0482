//! What rules and transformations declare of themselves, for those who feed and compare them.

/// The facts about a score that its values do not show. The default declares nothing.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Properties {
    /// The values at which it jumps or stops being defined, so that rounding beside them matters.
    pub thresholds: Vec<f64>,
    /// Whether some threshold applies to transformed values, and not to those given.
    pub has_inner_thresholds: bool,
    /// Whether it looks at the forecast's density, or at its mass where that has one.
    pub reads_density: bool,
    /// Whether it tells locations by their numbers, so that absent ones cannot be left out.
    pub numbers_cells: bool,
}

impl Properties {
    pub(crate) fn jumping_at(thresholds: impl IntoIterator<Item = f64>) -> Self {
        Self {
            thresholds: thresholds.into_iter().filter(|at| at.is_finite()).collect(),
            ..Self::default()
        }
    }

    pub(crate) fn of_density() -> Self {
        Self {
            reads_density: true,
            ..Self::default()
        }
    }

    /// Those of a score that is made of both.
    pub fn and(mut self, other: Self) -> Self {
        self.thresholds.extend(other.thresholds);
        Self {
            thresholds: self.thresholds,
            has_inner_thresholds: self.has_inner_thresholds || other.has_inner_thresholds,
            reads_density: self.reads_density || other.reads_density,
            numbers_cells: self.numbers_cells || other.numbers_cells,
        }
    }
}
