//! Parametric families in a config, with truncation and censoring.

use std::sync::Arc;

use scores::distributions::mixture::NormalMixture;
use scores::distributions::{self, Censored, Distribution, Family, Truncated, families};

use crate::Result;
use crate::config::Node;

pub(crate) const MIXTURE: &str = "normal-mixture";
pub(crate) const MIXTURE_KEYS: [&str; 3] = ["weights", "means", "sds"];
pub(crate) const BOUND_KEYS: &[&str] = &["truncate", "censor"];

/// The family that `name` selects, or `None` for the normal mixture, whose parameters are lists.
pub(crate) fn find(name: &Node) -> Result<Option<&'static Family>> {
    let names = families().iter().map(|family| family.name).chain([MIXTURE]);
    Ok(families().get(name.position("family", names)?))
}

/// Where a distribution is truncated, and then censored.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    truncate: Option<[f64; 2]>,
    censor: Option<[f64; 2]>,
}

impl Bounds {
    pub(crate) fn read(table: &Node) -> Result<Self> {
        let ends = |node: &Node| {
            let lower = node
                .table(&[&["lower", "upper"]])?
                .optional("lower", Node::number)?
                .unwrap_or(f64::NEG_INFINITY);
            match node
                .optional("upper", Node::number)?
                .unwrap_or(f64::INFINITY)
            {
                upper if lower < upper => Ok([lower, upper]),
                _ => Err(node.must_be("a table whose `lower` is below its `upper`")),
            }
        };
        Ok(Self {
            truncate: table.optional("truncate", ends)?,
            censor: table.optional("censor", ends)?,
        })
    }

    pub(crate) fn apply(
        self,
        mut law: Arc<dyn Distribution>,
    ) -> Result<Arc<dyn Distribution>, distributions::Error> {
        if let Some([lower, upper]) = self.truncate {
            law = Arc::new(Truncated::new(law, lower, upper)?);
        }
        if let Some([lower, upper]) = self.censor {
            law = Arc::new(Censored::new(law, lower, upper)?);
        }
        Ok(law)
    }
}

/// A table such as `{ kind = "gamma", shape = 2 }`. `fallback` may supply a parameter that the
/// table gives neither itself nor through an alternative.
pub(crate) fn distribution(
    spec: &Node,
    mut fallback: impl FnMut(&str) -> Result<Option<f64>>,
) -> Result<Arc<dyn Distribution>> {
    let built = match find(spec.kind()?)? {
        None => {
            spec.parameters(&[&MIXTURE_KEYS[..], BOUND_KEYS].concat())?;
            let [weights, means, sds] =
                MIXTURE_KEYS.map(|key| spec.require(key)?.each(Node::finite));
            NormalMixture::new(&weights?, &means?, &sds?)
                .map(|mixture| Arc::new(mixture) as Arc<dyn Distribution>)
        }
        Some(family) => {
            let names: Vec<_> = family
                .parameters
                .iter()
                .map(|parameter| parameter.name)
                .collect();
            spec.parameters(&[&names[..], BOUND_KEYS].concat())?;
            let mut values = Vec::new();
            for parameter in family.parameters {
                let given = match spec.optional(parameter.name, Node::number)? {
                    None if parameter
                        .instead_of
                        .is_none_or(|other| spec.get(other).is_none()) =>
                    {
                        fallback(parameter.name)?
                    }
                    given => given,
                };
                values.extend(given.map(|value| (parameter.name, value)));
            }
            family.build(&values)
        }
    };
    let bounds = Bounds::read(spec)?;
    built
        .and_then(|law| bounds.apply(law))
        .map_err(|error| spec.blame(error))
}
