//! The interface of a transformation.

use std::fmt::Debug;

use crate::{Cost, Domain, Ensemble, Error, Law, Patches, Properties, Result};

/// A function of a field, applied alike to every member and to the observation.
pub trait Transformation: Debug + Send + Sync {
    /// A name for figures, to follow "CRPS of", with the parameters.
    fn title(&self) -> String;

    /// The domain of the result, or why the transformation does not fit `input`.
    ///
    /// # Errors
    /// If it does not fit `input`.
    fn output(&self, input: &Domain) -> Result<Domain>;

    /// Transforms each member; [`Ensemble::derive`] builds the result.
    ///
    /// # Errors
    /// If it does not fit the fields, or a result is not finite.
    fn apply(&self, fields: &Ensemble) -> Result<Ensemble>;

    /// What is known in closed form of the transformed field.
    ///
    /// # Errors
    /// If the transformed law has no closed form.
    fn push_forward(&self, _law: &Law) -> Result<Law> {
        Err(Error::no_closed_form())
    }

    /// What it declares of itself.
    fn properties(&self) -> Properties {
        Properties::default()
    }

    /// Whether it is one function applied to each value, so that it commutes with cutting patches.
    fn is_pointwise(&self) -> bool {
        false
    }

    /// Whether the transformation of a sum of fields is the sum of their transformations.
    fn is_linear(&self) -> bool {
        false
    }

    /// For a transformation to a single number, a faster way to that number for every patch.
    fn apply_to_patches(&self, _fields: &Ensemble, _patches: Patches) -> Option<Result<Ensemble>> {
        None
    }

    /// The rough cost of transforming `members` fields.
    fn cost(&self, input: &Domain, members: usize) -> Cost {
        let values = input.cells() as f64 * members as f64;
        Cost::new(0.4 * values, 8.0 * values)
    }
}
