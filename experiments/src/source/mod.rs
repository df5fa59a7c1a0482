//! Where the cases of a comparison come from.
//!
//! A simulation, the user's files and [`Arrays`] in memory are each a [`Source`], and one engine
//! reorders, dresses and scores the forecasts of all. [`Plan::over`](crate::Plan::over) runs a
//! config's scores on any other; `examples/own_simulator.rs` is a whole program.
//!
//! ```
//! use experiments::{Config, Plan, Runner, source::Arrays};
//! use scores::Domain;
//!
//! // Two cases of one number, with two members each.
//! let arrays = Arrays::new(&Domain::scalar(), &[1.0, 2.0])?.with_ensemble("model", 2, &[0.0, 2.0, 2.0, 2.0])?;
//! let config = Config::parse("mine.toml", "score = [{ rule = 'crps' }]")?;
//! let results = Runner::default().compute(&Plan::over(&config, arrays)?)?;
//! assert_eq!(results.table("summary").unwrap().rows().next().unwrap().number("mean"), Some(0.25));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arrays;
pub(crate) mod study;

use std::rc::Rc;
use std::sync::Arc;

pub use self::arrays::Arrays;
use scores::{Ensemble, Field, Law};

use crate::comparison::{ClosedForms, Issued, Jumps, Maps};
use crate::fault::{Fault, Result};
use crate::study::Block;

/// Cases by their number, from 0. They are asked for from several threads and in any order, so each
/// must depend on its number alone.
pub trait Source: Send + Sync {
    /// The names of the forecasts, in the order in which a case gives them.
    fn forecasts(&self) -> Vec<String>;

    /// The number of cases.
    fn cases(&self) -> usize;

    /// The observation and the forecasts. Each forecast is of one form in all cases.
    fn case(&self, index: usize) -> Result<Case<'_>, Fault>;

    /// By default, each case has a date of its own.
    fn keys(&self, index: usize) -> Keys {
        Keys::on(index as u64)
    }

    /// The name of a case in `cases.csv`.
    fn label(&self, index: usize) -> String {
        (index + 1).to_string()
    }

    /// The names of the groups that the [`Keys`] refer to.
    fn groups(&self) -> Vec<String> {
        Vec::new()
    }

    /// Whether a date may depend on those before it. If not, the tests take dates as independent.
    fn is_time_series(&self) -> bool {
        true
    }

    /// The observation alone, NaN where it is absent, for a source that has a quicker way to it.
    fn observed(&self, index: usize) -> Result<Vec<f64>, Fault> {
        let Some(field) = self.case(index)?.observed else {
            return Ok(Vec::new());
        };
        let at = |(cell, &y): (usize, &f64)| match field.domain().weight(cell) > 0.0 {
            true => y,
            false => f64::NAN,
        };
        Ok(field.values().iter().enumerate().map(at).collect())
    }

    /// Other observations, `values[cell * members + member]`, for the Schaake shuffle of the
    /// `forecast` of that name. By default they are those of earlier dates.
    fn climatology(&self, _index: usize, _forecast: &str, _members: usize) -> Option<Vec<f64>> {
        None
    }
}

/// Where a case stands among the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Keys {
    /// Rises with time. Cases of one date are a cluster, and may depend on each other in any way.
    pub date: u64,
    /// The same for cases that differ only in their date, such as those of one lead time.
    pub series: u64,
    /// An index into [`Source::groups`].
    pub group: Option<usize>,
    /// The same along a run of cases, for Bartlett weights.
    pub(crate) run: u64,
}

impl Keys {
    /// A case of this date, in the one series and in no group.
    pub fn on(date: u64) -> Self {
        Self {
            date,
            series: 0,
            group: None,
            run: date,
        }
    }
}

/// An observation and its forecasts.
#[derive(Default)]
pub struct Case<'a> {
    /// `None` if there is nothing to score.
    pub(crate) observed: Option<Field>,
    pub(crate) forecasts: Vec<Forecast<'a>>,
    /// Where its locations lie among the study's, if it does not have all of them.
    pub(crate) cells: Option<Vec<usize>>,
    /// The source's own counts, and its totals, which go at the end of a block's.
    pub(crate) remarks: Block,
}

impl<'a> Case<'a> {
    /// A forecast is made `from` an [`Ensemble`] or a [`Law`], on the observation's domain.
    pub fn new(observed: Field, forecasts: Vec<Forecast<'a>>) -> Self {
        Self {
            observed: Some(observed),
            forecasts,
            ..Self::default()
        }
    }
}

/// One forecast of one case, before it is reordered or dressed.
#[derive(Clone)]
pub struct Forecast<'a> {
    pub(crate) members: Option<Values<'a>>,
    pub(crate) weights: Option<Vec<f64>>,
    /// Members that were dropped for a gap at some location.
    pub(crate) incomplete: usize,
    /// If scores of one number are to keep those members where they have values.
    pub(crate) parts: Vec<Part<'a>>,
    /// Its scores, if the source has had them computed in parts. It then has no values.
    pub(crate) scored: Option<Maps>,
    /// Whether there is no forecast for this case.
    pub(crate) is_absent: bool,
    pub(crate) law: scores::Result<Law>,
    /// For a law that many cases share.
    pub(crate) closed_forms: Option<Arc<ClosedForms>>,
    /// For values that were rounded when they were stored.
    pub(crate) settle: Option<Rc<Settle<'a>>>,
}

/// Some locations of a case, at which a forecast has equally many members.
#[derive(Clone)]
pub(crate) struct Part<'a> {
    pub(crate) cells: Vec<usize>,
    pub(crate) observed: Field,
    pub(crate) forecast: Forecast<'a>,
}

/// Gives the forecast and the observation with the values that stand for a place of a jump put
/// exactly there; `None` if none has to move.
type Settle<'a> = dyn Fn(&Jumps) -> Option<(Forecast<'static>, Field)> + 'a;

/// Puts this many members in the buffer.
type Draw<'a> = dyn Fn(usize, &mut Vec<f64>) -> Result<()> + 'a;

/// Members, as `values[cell * count + member]`.
#[derive(Clone)]
pub(crate) enum Values<'a> {
    Stored {
        count: usize,
        values: Vec<f64>,
    },
    /// Only when needed, so that one ensemble is held at a time.
    Drawn(Rc<Draw<'a>>),
}

impl Values<'_> {
    /// If they are stored.
    pub(crate) fn count(&self) -> Option<usize> {
        match *self {
            Self::Stored { count, .. } => Some(count),
            Self::Drawn(_) => None,
        }
    }
}

impl Forecast<'_> {
    /// With neither members nor a law.
    pub(crate) fn empty() -> Self {
        Self {
            members: None,
            weights: None,
            incomplete: 0,
            parts: Vec::new(),
            scored: None,
            is_absent: false,
            law: Issued::unused(),
            closed_forms: None,
            settle: None,
        }
    }

    pub(crate) fn stored(count: usize, values: Vec<f64>, weights: Option<Vec<f64>>) -> Self {
        Self {
            members: Some(Values::Stored { count, values }),
            weights,
            ..Self::empty()
        }
    }

    pub(crate) fn stored_members(&self) -> Option<usize> {
        self.members.as_ref()?.count()
    }
}

impl From<Ensemble> for Forecast<'_> {
    fn from(ensemble: Ensemble) -> Self {
        let weights = ensemble.at(0).weights().map(<[f64]>::to_vec);
        Self::stored(ensemble.members(), ensemble.into_values(), weights)
    }
}

impl From<Law> for Forecast<'_> {
    fn from(law: Law) -> Self {
        Self {
            law: Ok(law),
            ..Self::empty()
        }
    }
}
