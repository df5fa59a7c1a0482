use std::borrow::Cow;
use std::sync::Arc;

use crate::registry::{Entry, TransformEntry};
use crate::{Domain, Ensemble, Law, Patches, Result, Transformation};

/// The mean over the patch. That of a Gaussian field is normal, so every univariate rule is exact.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mean;

/// The sum over the patch, each value multiplied by its location weight.
#[derive(Clone, Copy, Debug, Default)]
pub struct Total;

pub(super) const MEAN: TransformEntry = Entry::new("mean", "the mean over the patch", &[], |_| {
    Ok(Arc::new(Mean))
});

pub(super) const TOTAL: TransformEntry = Entry::new("total", "the sum over the patch", &[], |_| {
    Ok(Arc::new(Total))
});

/// Per member, Σ weight · `term(member, value)` over the cells.
pub(super) fn weighted_sums(fields: &Ensemble, term: impl Fn(usize, f64) -> f64) -> Vec<f64> {
    let mut sums = vec![0.0; fields.members()];
    for cell in fields.domain().present() {
        let weight = fields.domain().weight(cell);
        for (member, (sum, &x)) in sums.iter_mut().zip(fields.cell(cell)).enumerate() {
            *sum += weight * term(member, x);
        }
    }
    sums
}

pub(super) fn weighted_means(fields: &Ensemble, term: impl Fn(usize, f64) -> f64) -> Vec<f64> {
    let total = fields.domain().total_weight();
    weighted_sums(fields, term)
        .iter()
        .map(|sum| sum / total)
        .collect()
}

fn patch_sums(fields: &Ensemble, patches: Patches) -> Result<(Domain, Vec<f64>)> {
    let grid = fields.domain();
    let centres = patches.centres(grid)?;
    // The values at absent cells are 0 already, so weights of 0 and 1 change nothing.
    let is_other = |&weight: &f64| (weight != 0.0) & (weight != 1.0);
    let has_others = |weights: &[f64]| {
        weights
            .iter()
            .fold(false, |any, weight| any | is_other(weight))
    };
    let weighted = match grid.weights() {
        Some(weights) if has_others(weights) => {
            Cow::Owned(fields.rescaled(&vec![0.0; grid.cells()], |cell| weights[cell]))
        }
        _ => Cow::Borrowed(fields),
    };
    Ok((centres, patches.sums(weighted.values(), grid)))
}

pub(crate) fn patch_means(fields: &Ensemble, patches: Patches) -> Result<Ensemble> {
    let (centres, mut sums) = patch_sums(fields, patches)?;
    for (patch, members) in sums.chunks_exact_mut(fields.members()).enumerate() {
        let total = match fields.domain().weights() {
            Some(_) => centres.weight(patch),
            None => patches.area() as f64,
        };
        members.iter_mut().for_each(|sum| *sum /= total);
    }
    fields.derive(centres, sums)
}

fn weighted_law(law: &Law, divisor: f64) -> Result<Law> {
    let term = |cell| (cell, law.domain().weight(cell) / divisor);
    law.combine(law.domain().present().map(term).collect())
}

impl Transformation for Mean {
    fn title(&self) -> String {
        "the mean".into()
    }

    fn is_linear(&self) -> bool {
        true
    }

    fn output(&self, input: &Domain) -> Result<Domain> {
        Ok(input.summary())
    }

    fn apply(&self, fields: &Ensemble) -> Result<Ensemble> {
        fields.derive(fields.domain().summary(), weighted_means(fields, |_, x| x))
    }

    fn apply_to_patches(&self, fields: &Ensemble, patches: Patches) -> Option<Result<Ensemble>> {
        Some(patch_means(fields, patches))
    }

    fn push_forward(&self, law: &Law) -> Result<Law> {
        weighted_law(law, law.domain().total_weight())
    }
}

impl Transformation for Total {
    fn title(&self) -> String {
        "the total".into()
    }

    fn is_linear(&self) -> bool {
        true
    }

    fn output(&self, input: &Domain) -> Result<Domain> {
        Ok(input.summary())
    }

    fn apply(&self, fields: &Ensemble) -> Result<Ensemble> {
        fields.derive(fields.domain().summary(), weighted_sums(fields, |_, x| x))
    }

    fn apply_to_patches(&self, fields: &Ensemble, patches: Patches) -> Option<Result<Ensemble>> {
        Some(patch_sums(fields, patches).and_then(|(centres, sums)| fields.derive(centres, sums)))
    }

    fn push_forward(&self, law: &Law) -> Result<Law> {
        weighted_law(law, 1.0)
    }
}
