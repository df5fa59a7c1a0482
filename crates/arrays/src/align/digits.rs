//! A case's identity as one number, whose digits are its positions on the shared axes.
//!
//! Sorting the numbers sorts the cases. Each digit has one further value, which says that the case
//! lacks that key.

use std::collections::BTreeMap;

use crate::input::{Axis, checked_product, digit_of};

/// A set of digits, with a bit for each.
pub(super) type Mask = u64;

pub(super) struct Digits {
    /// The most significant first.
    pub(super) axes: Vec<Axis>,
}

/// One input's cases.
pub(super) struct Numbered {
    /// Each case's number, and its index in the input. They are sorted.
    pub(super) cases: Vec<(u64, u32)>,
    /// The digits that the input has.
    pub(super) mask: Mask,
}

impl Numbered {
    /// Whether its cases are these `numbers`, as they are for files that were made together.
    fn has_exactly(&self, numbers: &[u64]) -> bool {
        let is_same = |(case, &number): (&(u64, u32), &u64)| case.0 == number;
        self.cases.len() == numbers.len() && self.cases.iter().zip(numbers).all(is_same)
    }
}

/// The place of the first of the sorted `cases` whose number is at least `wanted`.
///
/// Cases are mostly sought in their order, so the place after the `last` is tried first.
fn first_from(cases: &[(u64, u32)], wanted: u64, last: usize) -> usize {
    match cases.get(last..last + 2) {
        Some([before, next]) if before.0 < wanted && wanted <= next.0 => last + 1,
        _ => cases.partition_point(|case| case.0 < wanted),
    }
}

impl Digits {
    /// `None` if the numbers would not fit.
    pub(super) fn new(axes: Vec<Axis>) -> Option<Self> {
        checked_product(axes.iter().map(|axis| axis.len + 1)).map(|_| Self { axes })
    }

    /// The number with one more digit, that of the given axis.
    pub(super) fn append(&self, number: u64, digit: usize, position: Option<usize>) -> u64 {
        let len = self.axes[digit].len;
        number * (len as u64 + 1) + position.unwrap_or(len) as u64
    }

    /// A number's position on each axis.
    pub(super) fn positions(&self, number: u64) -> impl Iterator<Item = Option<usize>> {
        (0..self.axes.len()).map(move |digit| self.position(number, digit))
    }

    /// A number's position on one axis.
    #[inline]
    pub(super) fn position(&self, number: u64, digit: usize) -> Option<usize> {
        let base = |axis: &Axis| axis.len as u64 + 1;
        let stride: u64 = self.axes[digit + 1..].iter().map(base).product();
        let position = digit_of(number, stride, base(&self.axes[digit])) as usize;
        Some(position).filter(|&at| at < self.axes[digit].len)
    }

    fn number(&self, positions: impl Iterator<Item = Option<usize>>) -> u64 {
        let digits = positions.enumerate();
        digits.fold(0, |number, (digit, position)| {
            self.append(number, digit, position)
        })
    }

    /// The digits that a number has.
    fn mask(&self, mut number: u64) -> Mask {
        let mut mask = 0;
        for (digit, axis) in self.axes.iter().enumerate().rev() {
            let base = axis.len as u64 + 1;
            mask |= Mask::from(number % base != base - 1) << digit;
            number /= base;
        }
        mask
    }

    /// The number with only the digits of `mask`.
    pub(super) fn project(&self, number: u64, mask: Mask) -> u64 {
        if mask.count_ones() as usize == self.axes.len() {
            return number;
        }
        let kept = |digit: usize| {
            self.position(number, digit)
                .filter(|_| mask >> digit & 1 == 1)
        };
        self.number((0..self.axes.len()).map(kept))
    }

    /// The digits of both numbers, which agree in those that they share.
    fn merge(&self, a: u64, b: u64) -> u64 {
        if a == b {
            return a;
        }
        let either = |digit| self.position(a, digit).or_else(|| self.position(b, digit));
        self.number((0..self.axes.len()).map(either))
    }

    /// The input's case that serves each of some `numbers`.
    pub(super) fn find_all(&self, input: &Numbered, numbers: &[u64]) -> Vec<Option<u32>> {
        if input.has_exactly(numbers) {
            return input.cases.iter().map(|case| Some(case.1)).collect();
        }
        let mut place = 0;
        let find = |&number: &u64| {
            let wanted = self.project(number, input.mask);
            place = first_from(&input.cases, wanted, place);
            let found = input.cases.get(place).filter(|case| case.0 == wanted);
            found.map(|case| case.1)
        };
        numbers.iter().map(find).collect()
    }

    /// Completes each of the `known` cases by every case of the input that agrees with it in the
    /// keys that both have. Returns those, and the input's cases that agree with none.
    pub(super) fn join(&self, known: Vec<u64>, input: &Numbered) -> (Vec<u64>, Vec<u64>) {
        if input.has_exactly(&known) {
            return (known, Vec::new());
        }
        let mut is_joined = vec![false; input.cases.len()];
        let mut by_shared_digits = BTreeMap::new();
        let mut joined = Vec::with_capacity(known.len());
        let mut from = 0;
        for number in known {
            let shared = self.mask(number) & input.mask;
            let partners: &Vec<_> = by_shared_digits.entry(shared).or_insert_with(|| {
                let projected = input.cases.iter().map(|case| self.project(case.0, shared));
                let mut partners = Vec::from_iter(projected.zip(0_u32..));
                partners.sort_unstable();
                partners
            });
            let wanted = self.project(number, shared);
            from = first_from(partners, wanted, from);
            let count = joined.len();
            for &(_, at) in partners[from..]
                .iter()
                .take_while(|partner| partner.0 == wanted)
            {
                is_joined[at as usize] = true;
                joined.push(self.merge(number, input.cases[at as usize].0));
            }
            if joined.len() == count {
                joined.push(number);
            }
        }
        let alone = input
            .cases
            .iter()
            .zip(is_joined)
            .filter(|(_, is_joined)| !is_joined);
        (joined, alone.map(|(case, _)| case.0).collect())
    }
}
