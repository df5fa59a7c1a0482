use std::sync::Arc;

use super::lag::{self, Lag};
use crate::error::{positive, require};
use crate::registry::{Entry, TransformEntry, key};
use crate::{Domain, Ensemble, Law, Result, Transformation};

/// Half the mean of |X(s + h) − X(s)|^order over the pairs of cells at lag h = (dx, dy).
#[derive(Clone, Copy, Debug)]
pub struct DirectedVariogram {
    lag: Lag,
    order: f64,
}

pub(super) const ENTRY: TransformEntry = Entry::new(
    "directed-variogram",
    "half the mean of |X(s + h) − X(s)|^order at the lag h = (dx, dy)",
    &[
        key("dx", "a whole number, default 0"),
        key("dy", "a whole number, default 0"),
        key("order", "above 0, default 2"),
    ],
    |args| {
        let dx = args.optional_integer("dx")?.unwrap_or(0);
        let dy = args.optional_integer("dy")?.unwrap_or(0);
        let order = args.number_or("order", 2.0)?;
        Ok(Arc::new(DirectedVariogram::new(dx, dy, order)?))
    },
);

impl DirectedVariogram {
    /// The variogram at the lag (`dx`, `dy`), which must not be (0, 0).
    ///
    /// # Errors
    /// If the lag is (0, 0), or `order` is not finite and above 0.
    pub fn new(dx: i32, dy: i32, order: f64) -> Result<Self> {
        let is_lag = dx != 0 || dy != 0;
        require("dx", dx.into(), is_lag, "other than 0 when `dy` is 0")?;
        Ok(Self {
            lag: Lag([dx as isize, dy as isize]),
            order: positive("order", order)?,
        })
    }
}

impl Transformation for DirectedVariogram {
    fn title(&self) -> String {
        format!("the variogram at ({}, {})", self.lag.0[0], self.lag.0[1])
    }

    fn output(&self, input: &Domain) -> Result<Domain> {
        lag::output(&[self.lag], input)
    }

    fn apply(&self, fields: &Ensemble) -> Result<Ensemble> {
        let output = self.output(fields.domain())?;
        let (means, _) = self.lag.mean_powers(fields, self.order);
        fields.derive(output, means.iter().map(|mean| mean / 2.0).collect())
    }

    fn push_forward(&self, law: &Law) -> Result<Law> {
        let field = law.joint()?;
        Law::from_means(&self.output(law.domain())?, |_| {
            let pairs = || self.lag.pairs(law.domain());
            let sum: f64 = pairs()
                .map(|(a, b)| field.abs_moment(&[(a, 1.0), (b, -1.0)], self.order))
                .sum();
            Ok(sum / pairs().count() as f64 / 2.0)
        })
    }
}
