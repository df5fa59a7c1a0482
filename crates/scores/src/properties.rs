//! What rules and transformations declare of themselves, for those who feed and compare them.

use crate::Weight;

/// A quantile is an outer one if at most this share of a calibrated forecast's observations pass it.
const OUTER_TAIL: f64 = 0.2;

/// The members that an ensemble needs beyond a quantile, on average, for that to lie near the true one.
const MEMBERS_BEYOND_QUANTILE: f64 = 2.0;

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
    /// Whether a perfect forecast does not score 0, so that a ratio of scores depends on the units.
    pub lacks_natural_zero: bool,
    /// Whether its estimator takes the members as independent draws, to remove the effect of their number.
    pub is_fair: bool,
    /// Whether its estimator is the empirical one, and could be the fair one.
    pub has_fair_form: bool,
    /// Whether it depends on how the members are joined from one location to the next.
    pub joins_cells: bool,
    /// Whether it integrates over all levels, so that it is another score on each set of quantiles.
    pub reads_all_quantiles: bool,
    /// Whether it is proper only among smooth densities on the whole line.
    pub needs_smooth_densities: bool,
    /// Whether it is proper only if the truth is normal.
    pub needs_normal_truth: bool,
    /// Whether it is a squared error, so that the root of its mean is in the units of the values.
    pub is_squared_error: bool,
    /// Whether its closed form takes an integral for each value, which is slower than an ensemble.
    pub needs_quadrature: bool,
    /// Whether it is a ratio of sums, so that cases count by their [`denominator`](crate::ScoreMap::denominator).
    pub is_ratio_of_sums: bool,
    /// Whether it takes its values to lie on a circle, as directions do.
    pub is_circular: bool,
    /// Whether it is a user's own formula, which may or may not be proper.
    pub has_unknown_propriety: bool,
    /// Whether it is a transformation that may give one value to a whole range, as `max(value, 1)` does.
    pub may_flatten: bool,
    /// The weight whose chaining function it is.
    pub(crate) chained_weight: Option<Weight>,
    /// It tells only which of these a value exceeds.
    pub(crate) splits: Vec<f64>,
    /// The levels of its quantiles, if they all lie far from the median.
    pub(crate) outer_levels: Vec<f64>,
    /// The members that it [needs](crate::Score::members_needed), if that is more than most rules do.
    pub(crate) least_members: usize,
    /// It needs this many members for each value whose covariance it inverts, and for two more.
    pub(crate) members_per_value: usize,
    /// Whether it takes quantiles of the members, and so has them sorted.
    pub(crate) reads_quantiles: bool,
    /// It ignores the forecast's density at an observation to which one of these gives no weight.
    pub(crate) weights: Vec<Weight>,
}

impl Properties {
    pub(crate) fn jumping_at(thresholds: impl IntoIterator<Item = f64>) -> Self {
        let thresholds = Vec::from_iter(thresholds.into_iter().filter(|at| at.is_finite()));
        Self {
            splits: thresholds.clone(),
            thresholds,
            ..Self::default()
        }
    }

    pub(crate) fn of_density() -> Self {
        Self {
            reads_density: true,
            lacks_natural_zero: true,
            ..Self::default()
        }
    }

    pub(crate) fn of_quantiles() -> Self {
        Self {
            reads_quantiles: true,
            ..Self::default()
        }
    }

    /// Those of the score of the quantile at one `level`.
    pub(crate) fn of_quantile(level: f64) -> Self {
        let tail = level.min(1.0 - level);
        Self {
            outer_levels: Vec::from_iter((tail <= OUTER_TAIL).then_some(level)),
            least_members: (MEMBERS_BEYOND_QUANTILE / tail).round() as usize,
            ..Self::of_quantiles()
        }
    }

    /// Whether a transformation is known to give one value to a whole range, or may do so.
    pub(crate) fn flattens(&self) -> bool {
        self.may_flatten || self.chained_weight.is_some() || !self.splits.is_empty()
    }

    /// Those of a score that is made of both.
    pub fn and(mut self, other: Self) -> Self {
        self.thresholds.extend(other.thresholds);
        self.weights.extend(other.weights);
        self.splits.extend(other.splits);
        self.outer_levels.extend(other.outer_levels);
        Self {
            thresholds: self.thresholds,
            has_inner_thresholds: self.has_inner_thresholds || other.has_inner_thresholds,
            reads_density: self.reads_density || other.reads_density,
            numbers_cells: self.numbers_cells || other.numbers_cells,
            lacks_natural_zero: self.lacks_natural_zero || other.lacks_natural_zero,
            is_fair: self.is_fair || other.is_fair,
            has_fair_form: self.has_fair_form || other.has_fair_form,
            joins_cells: self.joins_cells || other.joins_cells,
            is_squared_error: (self.is_squared_error || other.is_squared_error)
                && self.weights.is_empty(),
            reads_all_quantiles: self.reads_all_quantiles || other.reads_all_quantiles,
            needs_smooth_densities: self.needs_smooth_densities || other.needs_smooth_densities,
            needs_normal_truth: self.needs_normal_truth || other.needs_normal_truth,
            needs_quadrature: self.needs_quadrature || other.needs_quadrature,
            is_ratio_of_sums: self.is_ratio_of_sums || other.is_ratio_of_sums,
            is_circular: self.is_circular || other.is_circular,
            has_unknown_propriety: self.has_unknown_propriety || other.has_unknown_propriety,
            may_flatten: self.may_flatten || other.may_flatten,
            chained_weight: other.chained_weight.or(self.chained_weight),
            splits: self.splits,
            outer_levels: self.outer_levels,
            least_members: self.least_members.max(other.least_members),
            members_per_value: self.members_per_value.max(other.members_per_value),
            reads_quantiles: self.reads_quantiles || other.reads_quantiles,
            weights: self.weights,
        }
    }
}
