use std::fmt;
use std::sync::Arc;

use crate::error::finite;
use crate::registry::{Entry, TransformEntry, key};
use crate::{Cost, Domain, Ensemble, Error, Law, Properties, Result, Transformation};

/// A function applied to every value. A score is undefined where the function is not finite.
#[derive(Clone)]
pub struct Pointwise {
    title: String,
    function: Arc<dyn Fn(f64) -> f64 + Send + Sync>,
    increasing: bool,
    /// Where the function stops being defined, if that is known.
    least: Option<f64>,
}

pub(super) const LOG: TransformEntry = Entry::new(
    "log",
    "ln(x + offset) at each cell",
    &[key("offset", "default 0")],
    |args| Ok(Arc::new(Pointwise::log(args.number_or("offset", 0.0)?)?)),
);

pub(super) const SQRT: TransformEntry = Entry::new("sqrt", "√x at each cell", &[], |_| {
    Ok(Arc::new(Pointwise::sqrt()))
});

impl Pointwise {
    /// Any `function`, such as a chaining function of one's own.
    pub fn new(title: &str, function: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self {
            title: title.to_owned(),
            function: Arc::new(function),
            increasing: false,
            least: None,
        }
    }

    /// ln(x + `offset`).
    ///
    /// # Errors
    /// Unless `offset` is finite.
    pub fn log(offset: f64) -> Result<Self> {
        let title = if finite("offset", offset)? == 0.0 {
            "ln x".into()
        } else {
            format!("ln(x + {offset})")
        };
        Ok(Self {
            increasing: true,
            least: Some(0.0 - offset),
            ..Self::new(&title, move |x| libm::log(x + offset))
        })
    }

    /// √x.
    pub fn sqrt() -> Self {
        Self {
            increasing: true,
            least: Some(0.0),
            ..Self::new("√x", f64::sqrt)
        }
    }

    fn out_of_range(&self) -> Error {
        Error::Undefined(format!("{} is not finite for some value", self.title))
    }
}

impl Transformation for Pointwise {
    fn title(&self) -> String {
        self.title.clone()
    }

    fn is_pointwise(&self) -> bool {
        true
    }

    fn output(&self, input: &Domain) -> Result<Domain> {
        Ok(input.clone())
    }

    fn apply(&self, fields: &Ensemble) -> Result<Ensemble> {
        fields.map(&*self.function).map_err(|_| self.out_of_range())
    }

    fn push_forward(&self, law: &Law) -> Result<Law> {
        if !self.increasing {
            return Err(Error::no_closed_form());
        }
        law.map_margins(|margin| margin.through_increasing(&*self.function))
            .map_err(|error| match error {
                Error::InvalidParameter { .. } => self.out_of_range(),
                error => error,
            })
    }

    fn cost(&self, input: &Domain, members: usize) -> Cost {
        let values = input.cells() as f64 * members as f64;
        Cost::new(5.0 * values, 8.0 * values)
    }

    fn properties(&self) -> Properties {
        Properties {
            splits: Vec::new(),
            ..Properties::jumping_at(self.least)
        }
    }
}

impl fmt::Debug for Pointwise {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Pointwise").field(&self.title).finish()
    }
}
