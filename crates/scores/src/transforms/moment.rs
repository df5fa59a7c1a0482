use std::sync::Arc;

use super::mean::weighted_means;
use crate::error::within;
use crate::registry::{Entry, TransformEntry, key};
use crate::{Domain, Ensemble, Result, Transformation};

/// A moment of the values in the patch.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    order: i32,
    central: bool,
}

pub(super) const VARIANCE: TransformEntry = Entry::new(
    "variance",
    "the mean of (x − patch mean)² over the patch",
    &[],
    |_| Ok(Arc::new(Moment::variance())),
);

pub(super) const MOMENT: TransformEntry = Entry::new(
    "moment",
    "the mean of x^order over the patch",
    &[
        key("order", "a whole number from 1 to 100"),
        key("central", "true takes off the patch mean first"),
    ],
    |args| {
        let (order, central) = (args.count("order")?, args.flag("central")?);
        Ok(Arc::new(Moment::new(order, central.unwrap_or(false))?))
    },
);

impl Moment {
    /// The mean of x^`order`.
    ///
    /// # Errors
    /// Unless `order` is from 1 to 100.
    pub fn raw(order: usize) -> Result<Self> {
        Self::new(order, false)
    }

    /// The mean of (x − patch mean)^`order`.
    ///
    /// # Errors
    /// Unless `order` is from 1 to 100.
    pub fn central(order: usize) -> Result<Self> {
        Self::new(order, true)
    }

    /// The variance over the patch, divided by the number of cells.
    pub fn variance() -> Self {
        Self {
            order: 2,
            central: true,
        }
    }

    fn new(order: usize, central: bool) -> Result<Self> {
        let order = within("order", order as f64, 1.0..=100.0, "from 1 to 100")? as i32;
        Ok(Self { order, central })
    }
}

impl Transformation for Moment {
    fn title(&self) -> String {
        match (self.order, self.central) {
            (2, true) => "the variance".into(),
            (order, true) => format!("central moment {order}"),
            (order, false) => format!("moment {order}"),
        }
    }

    fn output(&self, input: &Domain) -> Result<Domain> {
        Ok(input.summary())
    }

    fn apply(&self, fields: &Ensemble) -> Result<Ensemble> {
        let moments = if self.central {
            // Measured from one cell, so that a large offset costs no digits.
            let anchor = fields.cell(fields.domain().present().next().unwrap_or(0));
            let means = weighted_means(fields, |member, x| x - anchor[member]);
            weighted_means(fields, |member, x| {
                (x - anchor[member] - means[member]).powi(self.order)
            })
        } else {
            weighted_means(fields, |_, x| x.powi(self.order))
        };
        fields.derive(fields.domain().summary(), moments)
    }
}
