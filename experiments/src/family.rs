//! Parametric families in a config, with truncation and censoring.

use std::sync::Arc;

use scores::distributions::mixture::NormalMixture;
use scores::distributions::{
    self, Categorical, Censored, Distribution, Family, Truncated, families,
};

use crate::config::Node;
use crate::fault::Result;

pub(crate) const BOUND_KEYS: &[&str] = &["truncate", "censor"];

type Built = Result<Arc<dyn Distribution>, distributions::Error>;

/// A family whose parameters are lists of one length.
pub(crate) struct ListFamily {
    pub(crate) name: &'static str,
    pub(crate) keys: &'static [&'static str],
    /// Takes one list per key.
    pub(crate) build: fn(&[&[f64]]) -> Built,
}

pub(crate) const LIST_FAMILIES: &[ListFamily] = &[
    ListFamily {
        name: "normal-mixture",
        keys: &["weights", "means", "sds"],
        build: |lists| Ok(Arc::new(NormalMixture::new(lists[0], lists[1], lists[2])?)),
    },
    ListFamily {
        name: "categorical",
        keys: &["probabilities"],
        build: |lists| Ok(Arc::new(Categorical::new(lists[0])?)),
    },
];

pub(crate) enum Found {
    Numbers(&'static Family),
    Lists(&'static ListFamily),
}

/// The family that `name` selects.
pub(crate) fn find(name: &Node) -> Result<Found> {
    let names = families()
        .iter()
        .map(|family| family.name)
        .chain(LIST_FAMILIES.iter().map(|family| family.name));
    let index = name.position("family", names)?;
    Ok(families().get(index).map_or_else(
        || Found::Lists(&LIST_FAMILIES[index - families().len()]),
        Found::Numbers,
    ))
}

/// Where a distribution is truncated, and then censored.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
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

    pub(crate) fn ends(self) -> impl Iterator<Item = f64> {
        self.truncate.into_iter().chain(self.censor).flatten()
    }

    pub(crate) fn apply(self, mut law: Arc<dyn Distribution>) -> Built {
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
        Found::Lists(family) => {
            spec.parameters(&[family.keys, BOUND_KEYS].concat())?;
            let lists = family
                .keys
                .iter()
                .map(|key| spec.require(key)?.each(Node::finite))
                .collect::<Result<Vec<_>>>()?;
            (family.build)(&lists.iter().map(Vec::as_slice).collect::<Vec<_>>())
        }
        Found::Numbers(family) => {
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
        .map_err(|error| spec.blame(error.parameter(), &error))
}
