//! A borrowed ensemble, and the two expectations that kernel scores take over it.

/// The members of an ensemble.
#[derive(Clone, Copy, Debug)]
pub struct Members<'a> {
    /// Cell-major values, `values[cell * count + member]`.
    pub values: &'a [f64],
    /// The number of members M, at least 1.
    pub count: usize,
    /// One weight per member, summing to 1; `None` gives each 1/M.
    pub weights: Option<&'a [f64]>,
}

/// The two terms of the CRPS and the energy score, which are `to_observed - between / 2`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Distances {
    /// Σₘ wₘ ‖xₘ − y‖.
    pub to_observed: f64,
    /// Σₘ Σₙ wₘ wₙ ‖xₘ − xₙ‖, over all ordered pairs.
    pub between: f64,
}

impl Members<'_> {
    /// The number of cells, after checking that the fields agree.
    pub(crate) fn cells(&self) -> usize {
        assert!(self.count > 0, "an ensemble needs a member");
        assert_eq!(
            self.values.len() % self.count,
            0,
            "every cell needs a value per member"
        );
        if let Some(weights) = self.weights {
            assert_eq!(weights.len(), self.count, "one weight per member");
        }
        self.values.len() / self.count
    }

    pub(crate) fn weight(&self, member: usize) -> f64 {
        self.weights
            .map_or(1.0 / self.count as f64, |weights| weights[member])
    }
}

/// The weighted mean of the members at each cell.
///
/// # Panics
/// If the fields of `members` disagree.
pub fn cell_means(members: Members) -> Vec<f64> {
    members.cells();
    let mean = |cell: &[f64]| {
        cell[0]
            + (0..members.count)
                .map(|m| members.weight(m) * (cell[m] - cell[0]))
                .sum::<f64>()
    };
    members.values.chunks(members.count).map(mean).collect()
}
