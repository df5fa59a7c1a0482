//! A transformation that is written as an expression in the cells of a patch.

use std::fmt;

use scores::{Cost, Domain, Ensemble, Error, Properties, Result, Transformation};

use crate::expression::{Expression, Inputs, Operation, at};

pub(super) struct OwnTransformation {
    expression: Expression,
    title: String,
}

impl OwnTransformation {
    /// The `expression` has a cell's value as its one local.
    pub(super) fn new(expression: Expression, title: String) -> Self {
        Self { expression, title }
    }

    /// Whether every cell keeps a value of its own. If not, the patch becomes one number.
    fn keeps_cells(&self) -> bool {
        self.expression.has_bare_local()
    }
}

impl Transformation for OwnTransformation {
    fn title(&self) -> String {
        self.title.clone()
    }

    fn output(&self, input: &Domain) -> Result<Domain> {
        Ok(if self.keeps_cells() {
            input.clone()
        } else {
            input.summary()
        })
    }

    /// The points are the members of each cell that is present, so all members are transformed at once.
    fn apply(&self, fields: &Ensemble) -> Result<Ensemble> {
        let (domain, members) = (fields.domain(), fields.members());
        let weights = Vec::from_iter(domain.present().map(|cell| domain.weight(cell)));
        let values = domain.present().flat_map(|cell| fields.at(cell).values());
        let inputs = Inputs::of_locals(vec![values.copied().collect()]);
        let host = |operation, argument: &[f64]| {
            let Operation::OfPatch(reduction) = operation else {
                return vec![f64::NAN];
            };
            let mut patch = Vec::with_capacity(weights.len());
            let of_member = |member: usize| {
                patch.clear();
                patch.extend((0..weights.len()).map(|cell| at(argument, cell * members + member)));
                reduction.of(&patch, &weights)
            };
            Vec::from_iter((0..members).map(of_member)).repeat(weights.len())
        };
        let (results, output) = (
            self.expression.values_in(&inputs, &host),
            self.output(domain)?,
        );
        let mut transformed = vec![0.0; output.cells() * members];
        for (cell, results) in output.present().zip(results.chunks_exact(members)) {
            transformed[cell * members..][..members].copy_from_slice(results);
        }
        let not_finite =
            |_| Error::Undefined(format!("{} is not finite for some value", self.title));
        fields.derive(output, transformed).map_err(not_finite)
    }

    fn properties(&self) -> Properties {
        let mut properties = Properties::default();
        properties.may_flatten = true;
        properties.thresholds = self.expression.thresholds();
        properties.has_inner_thresholds = !properties.thresholds.is_empty();
        properties
    }

    fn is_pointwise(&self) -> bool {
        self.expression.operations().next().is_none()
    }

    fn cost(&self, input: &Domain, members: usize) -> Cost {
        let values = input.cells() as f64 * members as f64;
        Cost::new(15.0 * values, 40.0 * values)
    }
}

impl fmt::Debug for OwnTransformation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OwnTransformation")
            .field(&self.title)
            .finish()
    }
}
