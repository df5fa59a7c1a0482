//! The dependence between cells, apart from their margins.

/// How the cells of a [`RandomField`](crate::RandomField) depend on each other.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Copula {
    /// That of the sampler's Gaussian field Z. Extremes at different cells become independent.
    #[default]
    Gaussian,
    /// That of Z / √(W / df), with one χ²(df) draw W per member. Extremes tend to come together,
    /// even at uncorrelated cells.
    Student {
        /// The degrees of freedom, finite and at least 0.1; fewer give more tail dependence.
        df: f64,
    },
    /// Independent cells; the sampler's correlation is ignored.
    Independent,
}
