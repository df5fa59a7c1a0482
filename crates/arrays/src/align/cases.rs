//! Which cases the inputs share, and in what order.

use std::cmp::Reverse;
use std::ops::Range;

use super::axis::{Owned, SharedAxis};
use super::digits::{Digits, Mask, Numbered};
use super::keys::MatchedKeys;
use super::{Clock, Timing};
use crate::error::{Error, Result, bail, error, listing};
use crate::identity::{CaseAxis, Cases, FurtherKey, LeadOrigin};
use crate::input::Input;
use crate::labels::label::{Label, joined};
use crate::{Doubt, DroppedCase, Missing, Options, Tally};

/// The shared cases, in order.
pub(crate) struct CaseIndex {
    digits: Digits,
    /// The key that each digit stands for. The first digits are the time, and have none.
    keys: Vec<Option<FurtherKey>>,
    /// How many digits a case's label shows. Those decide the others.
    shown: usize,
    numbers: Vec<u64>,
    /// For each input, its own index for each case that it has.
    in_inputs: Vec<Vec<Option<u32>>>,
    pub(crate) dropped: Vec<DroppedCase>,
    /// For each input, what it holds in the dropped cases.
    pub(crate) lost: Vec<Tally>,
    pub(crate) clock: Clock,
}

impl CaseIndex {
    pub(crate) fn new(
        inputs: &[Input],
        keys: &MatchedKeys,
        options: &Options,
        doubts: &mut Vec<Doubt>,
    ) -> Result<Self> {
        let time_keys = inputs[0].cases.keys.len();
        let further = keys.shown.iter().chain(&keys.implied).cloned().map(Some);
        let all_keys: Vec<_> = std::iter::repeat_n(None, time_keys)
            .chain(further)
            .collect();
        let share = |digit| shared_axis(inputs, digit, &all_keys[digit], options, doubts);
        let shared = (0..all_keys.len()).map(share).collect::<Result<Vec<_>>>()?;
        let Some(digits) = Digits::new(shared.iter().map(|shared| shared.axis.clone()).collect())
        else {
            bail!("the cases have too many keys; name fewer in `columns.case`");
        };
        let mut index = Self {
            digits,
            keys: all_keys,
            shown: time_keys + keys.shown.len(),
            numbers: Vec::new(),
            in_inputs: Vec::new(),
            dropped: Vec::new(),
            lost: vec![Tally::default(); inputs.len()],
            clock: Clock::default(),
        };
        let numbered = inputs
            .iter()
            .map(|input| index.number_cases(input, &shared));
        let numbered = numbered.collect::<Result<Vec<_>>>()?;
        index.admit_all(inputs, &numbered, options)?;
        while !index.are_labels_distinct() {
            index.shown += 1;
        }
        index.clock = Clock::new(&index.digits.axes[..index.shown], time_keys);
        Ok(index)
    }

    /// Refuses an input that has a case twice.
    fn number_cases(&self, input: &Input, shared: &[SharedAxis]) -> Result<Numbered> {
        let mut cases = Vec::from_iter((0..input.cases.count as u32).map(|case| (0, case)));
        let mut mask = 0;
        for (digit, (shared, key)) in shared.iter().zip(&self.keys).enumerate() {
            let values = values_of(&input.cases, digit, key);
            let placed = values.map(|values| shared.positions((&input.path, &values.axis)));
            let placed = placed.transpose()?.unwrap_or_default();
            mask |= Mask::from(values.is_some()) << digit;
            for (number, case) in &mut cases {
                let position = values.and_then(|values| placed[values.position(*case as usize)]);
                *number = self
                    .digits
                    .append(*number, digit, position.map(|at| at as usize));
            }
        }
        cases.sort_unstable();
        if let Some([first, second]) = cases.array_windows().find(|[a, b]| a.0 == b.0) {
            let error = error!(
                "case {} appears twice, at positions {} and {}; remove one",
                self.describe(first.0, self.shown),
                first.1 + 1,
                second.1 + 1
            );
            return Err(error.in_file(&input.path));
        }
        Ok(Numbered { cases, mask })
    }

    /// Every case that some forecast has, with all the keys that any input gives it.
    /// Observations beyond the forecasts are no gaps, and so make no case.
    fn candidates(&self, numbered: &[Numbered]) -> Vec<u64> {
        let (observed, forecasts) = numbered.split_at(1);
        let mut leading = Vec::from_iter(if forecasts.is_empty() {
            observed
        } else {
            forecasts
        });
        // An input that lacks a key adds a case only if no input with the key has one like it.
        leading.sort_by_key(|input| Reverse(input.mask.count_ones()));
        let mut numbers = Vec::new();
        for input in leading {
            numbers = if numbers.is_empty() {
                input.cases.iter().map(|case| case.0).collect()
            } else {
                let (mut joined, alone) = self.digits.join(numbers, input);
                joined.extend(alone);
                joined
            };
        }
        numbers = self.digits.join(numbers, &observed[0]).0;
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }

    /// Keeps the cases that enough inputs have, and drops or refuses the others.
    fn admit_all(
        &mut self,
        inputs: &[Input],
        numbered: &[Numbered],
        options: &Options,
    ) -> Result<()> {
        let keeps_partial = options.missing == Missing::Omit && options.keeps_partial_cases;
        let needed = if keeps_partial { 1 } else { inputs.len() };
        self.numbers = self.candidates(numbered);
        let find_all = |input| self.digits.find_all(input, &self.numbers);
        self.in_inputs = numbered.iter().map(find_all).collect();
        let (mut first_gap, mut is_kept) = (None, vec![true; self.numbers.len()]);
        for cases in &self.in_inputs[..needed] {
            for (is_kept, case) in is_kept.iter_mut().zip(cases) {
                *is_kept &= case.is_some();
            }
        }
        for place in (0..is_kept.len()).filter(|&place| !is_kept[place]) {
            let number = self.numbers[place];
            let found = Vec::from_iter(self.in_inputs.iter().map(|cases| cases[place]));
            let lacking = found.iter().position(Option::is_none).unwrap_or(0);
            first_gap.get_or_insert_with(|| self.gap(number, &inputs[lacking], inputs, &found));
            self.dropped.push(DroppedCase {
                label: self.describe(number, self.shown),
                absent_from: inputs[lacking].path.clone(),
            });
            for ((input, lost), case) in inputs.iter().zip(&mut self.lost).zip(&found) {
                let cause = if lacking == 0 {
                    &mut lost.unobserved
                } else {
                    &mut lost.lacked_by_rival
                };
                *cause += case.map_or(0, |case| input.entries_in(case as usize));
            }
        }
        if first_gap.is_some() {
            keep_marked(&mut self.numbers, &is_kept);
            for cases in &mut self.in_inputs {
                keep_marked(cases, &is_kept);
            }
        }
        match first_gap {
            _ if self.numbers.is_empty() => Err(self.nothing_shared(inputs)),
            Some(gap) if options.missing == Missing::Error => Err(gap),
            _ => Ok(()),
        }
    }

    /// The error for a case that one input lacks. It spells out every key, since any may be the cause.
    fn gap(&self, number: u64, lacking: &Input, inputs: &[Input], found: &[Option<u32>]) -> Error {
        let holder = &inputs[found.iter().position(Option::is_some).unwrap_or(0)];
        let is_key_of =
            |digit: usize| values_of(&lacking.cases, digit, &self.keys[digit]).is_some();
        let count = (self.shown..self.keys.len())
            .rfind(|&digit| is_key_of(digit))
            .map_or(self.shown, |last| last + 1);
        error!(
            "case {} is missing, though {} has it; add it, or set `missing = \"omit\"` \
             to score the cases that all files share, or to \"pairwise\" for those that each forecast has",
            self.describe(number, count),
            holder.path.display()
        )
        .in_file(&lacking.path)
    }

    fn nothing_shared(&self, inputs: &[Input]) -> Error {
        let paths = listing(inputs.iter().map(|input| input.path.display()));
        let further = self
            .digits
            .axes
            .iter()
            .zip(&self.keys)
            .filter(|(_, key)| key.is_some());
        let further: String = further
            .map(|(axis, _)| format!(" and {:?}", axis.name))
            .collect();
        let error =
            error!("no case is in all of {paths}; check that they cover the same dates{further}");
        match self.lost.iter().any(|lost| lost.lacked_by_rival > 0) {
            true => error.or_else_try(EACH_ON_ITS_OWN),
            false => error,
        }
    }

    fn are_labels_distinct(&self) -> bool {
        let shown = |&number: &u64| self.digits.project(number, (1 << self.shown) - 1);
        self.shown == self.keys.len()
            || self
                .numbers
                .array_windows()
                .all(|[a, b]| shown(a) != shown(b))
    }

    pub(crate) fn len(&self) -> usize {
        self.numbers.len()
    }

    pub(crate) fn in_input(&self, input: usize, case: usize) -> Option<usize> {
        self.in_inputs[input][case].map(|index| index as usize)
    }

    /// The same for a run of `cases`.
    pub(crate) fn all_in_input(&self, input: usize, cases: Range<usize>) -> &[Option<u32>] {
        &self.in_inputs[input][cases]
    }

    /// Makes room at `position` for an input whose cases are the shared ones.
    pub(crate) fn insert_input(&mut self, position: usize) {
        self.in_inputs
            .insert(position, (0..self.len() as u32).map(Some).collect());
        self.lost.insert(position, Tally::default());
    }

    /// The names of the keys that tell cases apart, and that an input lacks.
    pub(crate) fn keys_lacked_by(&self, input: &Input) -> Vec<String> {
        let is_lacked =
            |&digit: &usize| values_of(&input.cases, digit, &self.keys[digit]).is_none();
        let lacked = (0..self.shown).filter(is_lacked);
        lacked
            .map(|digit| self.digits.axes[digit].name.clone())
            .collect()
    }

    pub(crate) fn label(&self, case: usize) -> String {
        self.describe(self.numbers[case], self.shown)
    }

    /// The part of a case's label that every input has.
    pub(crate) fn time(&self, case: usize) -> String {
        self.describe(
            self.numbers[case],
            self.keys.partition_point(Option::is_none),
        )
    }

    /// A case's label on each axis that is shown.
    pub(super) fn labels(&self, case: usize) -> Vec<Label> {
        self.decode(self.numbers[case], self.shown)
    }

    /// The name and the label of each key that a case has, apart from its time.
    pub(crate) fn further_keys(&self, case: usize) -> Vec<(&FurtherKey, &str, Label)> {
        let digits = self.digits.axes.iter().zip(&self.keys);
        (digits.zip(self.digits.positions(self.numbers[case])))
            .filter_map(|((axis, key), position)| {
                Some((key.as_ref()?, &*axis.name, axis.label(position?)))
            })
            .collect()
    }

    #[inline]
    pub(crate) fn timing(&self, case: usize) -> Timing {
        // In a plain series, which may be very long, a case's number is its date.
        if let ([_], [_]) = (&self.digits.axes[..], self.clock.axes()) {
            let date = self.numbers[case];
            return Timing {
                date,
                series: 0,
                first_key: date,
            };
        }
        let position = |digit| {
            self.digits
                .position(self.numbers[case], digit)
                .unwrap_or_default()
        };
        self.clock.timing(&self.digits.axes[..self.shown], position)
    }

    /// The labels of a number's first `count` digits.
    fn decode(&self, number: u64, count: usize) -> Vec<Label> {
        let digits = self.digits.axes[..count]
            .iter()
            .zip(self.digits.positions(number));
        digits
            .filter_map(|(axis, position)| Some(axis.label(position?)))
            .collect()
    }

    fn describe(&self, number: u64, count: usize) -> String {
        joined(&self.decode(number, count))
    }
}

fn keep_marked<T>(items: &mut Vec<T>, marks: &[bool]) {
    let mut marks = marks.iter();
    items.retain(|_| marks.next() == Some(&true));
}

const EACH_ON_ITS_OWN: &str =
    "To score each forecast on its own cases, set `missing = \"pairwise\"`";

/// An input's labels for a digit, which stands for a `key` or else for the time.
fn values_of<'a>(cases: &'a Cases, digit: usize, key: &Option<FurtherKey>) -> Option<&'a CaseAxis> {
    match key {
        Some(key) => key.of(cases),
        None => cases.keys.get(digit),
    }
}

/// The union of the inputs' labels for a digit.
fn shared_axis<'a>(
    inputs: &'a [Input],
    digit: usize,
    key: &Option<FurtherKey>,
    options: &Options,
    doubts: &mut Vec<Doubt>,
) -> Result<SharedAxis> {
    let axis_of = |Input { path, cases, .. }: &'a Input| -> Option<Owned<'a>> {
        Some((path, &values_of(cases, digit, key)?.axis))
    };
    let axes: Vec<_> = inputs.iter().filter_map(axis_of).collect();
    let is_between_rivals = axis_of(&inputs[0]).is_none();
    let is_moved = |Input { cases, .. }: &Input| {
        cases.issue.is_some()
            && cases
                .lead
                .iter()
                .any(|lead| lead.origin != LeadOrigin::Derived)
    };
    let shared = match SharedAxis::of_labels(&axes) {
        Err(_) if is_between_rivals && options.keeps_partial_cases => {
            SharedAxis::of_any_labels(&axes)
        }
        Err(error) if is_between_rivals && *key == Some(FurtherKey::Lead) => Err(error
            .or_else_try("If the leads differ only in their unit, set `lead_unit`")
            .or_else_try(EACH_ON_ITS_OWN)),
        Err(error) if is_between_rivals => Err(error.or_else_try(EACH_ON_ITS_OWN)),
        Err(error) if digit == 0 && inputs.iter().any(is_moved) => Err(error
            .or_else_try("If a lead time is the middle of a period, move it with `lead_offset`")),
        shared => shared,
    }?;
    doubts.extend(axes.iter().filter_map(|&axis| shared.note_unlabelled(axis)));
    Ok(shared)
}

/// Refuses cases that are identified by different numbers of keys.
pub(crate) fn check_comparable(forecast: &Input, observations: &Input) -> Result<()> {
    let (stated, observed) = (&forecast.cases, &observations.cases);
    let path = observations.path.display();
    let list = |keys: &[CaseAxis]| listing(keys.iter().map(|key| &key.axis.name));
    if stated.keys.len() != observed.keys.len() {
        bail!(
            "cases are identified by {}, but in {path} by {}; give both the same number of keys \
             with `columns.case` or `axes`",
            list(&stated.keys),
            list(&observed.keys)
        );
    }
    Ok(())
}
