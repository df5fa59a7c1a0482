//! Which cases the inputs share, and in what order.

use super::axis::{Owned, SharedAxis};
use super::{Clock, Timing};
use crate::error::{InFile, Result, bail, error, listing};
use crate::input::{Axis, CaseAxis, Input, checked_product};
use crate::labels::label::{Label, joined};
use crate::{DroppedCase, Missing, Options};

/// The shared cases. A case's key is its positions on the shared axes, as the digits of one
/// number with the group last, so that sorting keys sorts cases.
pub(crate) struct CaseIndex {
    axes: Vec<Axis>,
    keys: Vec<u64>,
    /// For each input, its own number for each case that it has.
    in_inputs: Vec<Vec<Option<u32>>>,
    pub(crate) dropped: Vec<DroppedCase>,
    pub(crate) clock: Clock,
}

/// An input's cases as sorted `(key, own number)` pairs.
struct Keyed {
    cases: Vec<(u64, u32)>,
    /// How many consecutive keys each case serves: all groups, if the input has none.
    span: u64,
}

impl Keyed {
    fn find(&self, key: u64) -> Option<u32> {
        let found = self
            .cases
            .binary_search_by_key(&(key - key % self.span), |case| case.0);
        found.ok().map(|index| self.cases[index].1)
    }
}

impl CaseIndex {
    pub(crate) fn new(
        inputs: &[Input],
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        for forecast in &inputs[1..] {
            check_comparable(forecast, &inputs[0]).in_file(&forecast.path)?;
        }
        let mut shared = Vec::new();
        for digit in 0..=inputs[0].cases.keys.len() {
            let axes: Vec<Owned> = (inputs.iter())
                .filter_map(|input| Some((&*input.path, &input.cases.axes().nth(digit)?.axis)))
                .collect();
            if !axes.is_empty() {
                let is_moved =
                    |Input { cases, .. }: &Input| cases.start.is_some() && cases.lead.is_some();
                let has_moved = digit == 0 && inputs.iter().any(is_moved);
                let joined = SharedAxis::of_labels(&axes).map_err(|error| match has_moved {
                    true => error.or_else_try(
                        "If a lead time is the middle of a period, move it with `lead_offset`",
                    ),
                    false => error,
                })?;
                notes.extend(axes.iter().filter_map(|&axis| joined.note_unlabelled(axis)));
                shared.push(joined);
            }
        }
        if checked_product(shared.iter().map(|shared| shared.axis.len)).is_none() {
            bail!("the cases have too many keys; name fewer in `columns.case`");
        }
        let keyed = inputs
            .iter()
            .map(|input| key_cases(input, &shared))
            .collect::<Result<Vec<_>>>()?;
        let axes: Vec<_> = shared.into_iter().map(|shared| shared.axis).collect();
        let mut index = Self {
            clock: Clock::new(&axes, inputs[0].cases.keys.len()),
            axes,
            keys: Vec::new(),
            in_inputs: vec![Vec::new(); inputs.len()],
            dropped: Vec::new(),
        };
        for (input, keyed) in inputs.iter().zip(&keyed) {
            if let Some(pair) = keyed.cases.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                let (label, first, second) =
                    (index.describe(pair[0].0), pair[0].1 + 1, pair[1].1 + 1);
                let error = error!(
                    "case {label} appears twice, at positions {first} and {second}; remove one"
                );
                return Err(error.in_file(&input.path));
            }
        }
        // Observations beyond the forecasts are no gaps.
        let (observed, forecasts) = keyed.split_at(1);
        let mut keys = every_key(if forecasts.is_empty() {
            observed
        } else {
            forecasts
        });
        if let Some(span) = forecasts.iter().map(|own| own.span).min()
            && span > observed[0].span
        {
            // Forecasts without groups serve each group that the observations have.
            let observed = every_key(observed);
            let place = |key| observed.partition_point(|&own| own < key);
            let groups = |&key: &u64| match &observed[place(key)..place(key + span)] {
                [] => vec![key],
                groups => groups.to_vec(),
            };
            keys = keys.iter().flat_map(groups).collect();
        }
        for key in keys {
            index.admit(key, inputs, &keyed, options)?;
        }
        if index.keys.is_empty() {
            let paths = listing(inputs.iter().map(|input| input.path.display()));
            bail!("no case is in all of {paths}; check that they cover the same dates");
        }
        Ok(index)
    }

    fn admit(
        &mut self,
        key: u64,
        inputs: &[Input],
        keyed: &[Keyed],
        options: &Options,
    ) -> Result<()> {
        let found: Vec<_> = keyed.iter().map(|keyed| keyed.find(key)).collect();
        let keeps_partial = options.missing == Missing::Omit && options.keeps_partial_cases;
        let needed = if keeps_partial { 1 } else { found.len() };
        let Some(lacking) = found[..needed].iter().position(Option::is_none) else {
            self.keys.push(key);
            for (numbers, own) in self.in_inputs.iter_mut().zip(found) {
                numbers.push(own);
            }
            return Ok(());
        };
        let (label, path) = (self.describe(key), &inputs[lacking].path);
        if options.missing == Missing::Error {
            let other = &inputs[found.iter().position(Option::is_some).unwrap_or(0)].path;
            return Err(error!(
                "case {label} is missing, though {} has it; add it, or set `missing = \"omit\"` \
                 to score the cases that all files share, or to \"pairwise\" for those that each forecast has",
                other.display()
            )
            .in_file(path));
        }
        self.dropped.push(DroppedCase {
            label,
            absent_from: path.clone(),
        });
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.keys.len()
    }

    pub(crate) fn in_input(&self, input: usize, case: usize) -> Option<usize> {
        self.in_inputs[input][case].map(|own| own as usize)
    }

    /// Makes room at `position` for an input whose cases are the shared ones.
    pub(crate) fn insert_input(&mut self, position: usize) {
        self.in_inputs
            .insert(position, (0..self.len() as u32).map(Some).collect());
    }

    pub(crate) fn label(&self, case: usize) -> String {
        self.describe(self.keys[case])
    }

    /// A case's label on each axis.
    pub(super) fn labels(&self, case: usize) -> Vec<Label> {
        self.decode(self.keys[case])
    }

    pub(crate) fn timing(&self, case: usize) -> Timing {
        self.clock
            .timing(&self.axes, &self.positions(self.keys[case]))
    }

    fn positions(&self, mut key: u64) -> Vec<usize> {
        let mut positions = vec![0; self.axes.len()];
        for (position, axis) in positions.iter_mut().zip(&self.axes).rev() {
            *position = (key % axis.len as u64) as usize;
            key /= axis.len as u64;
        }
        positions
    }

    fn decode(&self, key: u64) -> Vec<Label> {
        self.axes
            .iter()
            .zip(self.positions(key))
            .map(|(axis, position)| axis.label(position))
            .collect()
    }

    fn describe(&self, key: u64) -> String {
        joined(&self.decode(key))
    }
}

fn key_cases(input: &Input, shared: &[SharedAxis]) -> Result<Keyed> {
    let mut cases: Vec<_> = (0..input.cases.count as u32)
        .map(|case| (0, case))
        .collect();
    let (mut own_axes, mut span) = (input.cases.axes(), 1);
    for shared in shared {
        let base = shared.axis.len as u64;
        cases.iter_mut().for_each(|(key, _)| *key *= base);
        let Some(own) = own_axes.next() else {
            span = base;
            continue;
        };
        let positions = shared.positions((&input.path, &own.axis))?;
        for (key, case) in &mut cases {
            *key += positions[own.position(*case as usize)].map_or(0, u64::from);
        }
    }
    cases.sort_unstable();
    Ok(Keyed { cases, span })
}

/// The keys of the cases that any input has, in order.
fn every_key(inputs: &[Keyed]) -> Vec<u64> {
    let mut keys: Vec<u64> = Vec::new();
    // Inputs with groups go first: one without adds a case only if no group of it is known.
    let (grouped, ungrouped): (Vec<_>, Vec<_>) = inputs.iter().partition(|keyed| keyed.span == 1);
    for Keyed { cases, span } in grouped.into_iter().chain(ungrouped) {
        let is_new = |&key: &u64| {
            keys.get(keys.partition_point(|&known| known < key))
                .is_none_or(|&next| next >= key + span)
        };
        let new: Vec<_> = cases.iter().map(|case| case.0).filter(is_new).collect();
        keys.extend(new);
        keys.sort_unstable();
    }
    keys
}

/// Refuses cases that are identified by different numbers of keys.
fn check_comparable(forecast: &Input, observations: &Input) -> Result<()> {
    let (own, observed) = (&forecast.cases, &observations.cases);
    let path = observations.path.display();
    let list = |keys: &[CaseAxis]| listing(keys.iter().map(|key| &key.axis.name));
    if own.keys.len() != observed.keys.len() {
        bail!(
            "cases are identified by {}, but in {path} by {}; give both the same number of keys \
             with `columns.case` or `axes`",
            list(&own.keys),
            list(&observed.keys)
        );
    }
    Ok(())
}
