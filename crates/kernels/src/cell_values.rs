//! The values of many cells, in whichever order they were read.

use std::borrow::Cow;
use std::sync::OnceLock;

use crate::dispatch::vectorised;
use crate::{Rows, all_finite};

/// Equally many values at each of some cells: members, quantiles or parameters.
///
/// Unlike the input of other kernels, they may be infinite or NaN.
#[derive(Clone, Debug)]
pub struct CellValues {
    width: usize,
    order: Order,
}

#[derive(Clone, Debug)]
enum Order {
    ByCell(Vec<f64>),
    /// The cell-major copy is made only if something asks for it.
    ByMember(Rows<f32>, OnceLock<Vec<f64>>),
}

impl From<Rows<f32>> for CellValues {
    fn from(rows: Rows<f32>) -> Self {
        Self {
            width: rows.count,
            order: Order::ByMember(rows, OnceLock::new()),
        }
    }
}

impl CellValues {
    /// From `values[cell * width + entry]`.
    pub fn new(width: usize, values: Vec<f64>) -> Self {
        Self {
            width,
            order: Order::ByCell(values),
        }
    }

    /// At each cell, the values of one of the `parts` after another. They have the same cells.
    pub fn joined(parts: &[Self]) -> Self {
        let width = parts.iter().map(Self::width).sum();
        let mut values = vec![0.0; parts.iter().map(Self::total).sum()];
        let mut start = 0;
        for part in parts {
            for entry in 0..part.width {
                let sources = part.by_cell().chunks_exact(part.width);
                for (cell, source) in values.chunks_exact_mut(width).zip(sources) {
                    cell[start + entry] = source[entry];
                }
            }
            start += part.width;
        }
        Self::new(width, values)
    }

    /// The number of values at each cell.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.total() / self.width.max(1)
    }

    /// The number of values at all cells together.
    pub fn total(&self) -> usize {
        match &self.order {
            Order::ByCell(values) => values.len(),
            Order::ByMember(rows, _) => rows.count * rows.cells,
        }
    }

    /// The values as rows, if they came that way.
    pub fn rows(&self) -> Option<&Rows<f32>> {
        match &self.order {
            Order::ByCell(_) => None,
            Order::ByMember(rows, _) => Some(rows),
        }
    }

    /// All values, as `values[cell * width + entry]`.
    #[inline]
    pub fn by_cell(&self) -> &[f64] {
        match &self.order {
            Order::ByCell(values) => values,
            Order::ByMember(rows, copy) => copy.get_or_init(|| rows.by_cell()),
        }
    }

    /// Gives up the values, in the order of [`Self::by_cell`].
    pub fn into_by_cell(self) -> Vec<f64> {
        match self.order {
            Order::ByCell(values) => values,
            Order::ByMember(rows, copy) => copy.into_inner().unwrap_or_else(|| rows.by_cell()),
        }
    }

    /// The values of one cell. This makes no copy of the others.
    pub fn at(&self, cell: usize) -> Cow<'_, [f64]> {
        match &self.order {
            Order::ByCell(values) => Cow::Borrowed(&values[cell * self.width..][..self.width]),
            Order::ByMember(_, copy) if let Some(values) = copy.get() => {
                Cow::Borrowed(&values[cell * self.width..][..self.width])
            }
            Order::ByMember(rows, _) => (0..self.width)
                .map(|member| f64::from(rows.row(member)[cell]))
                .collect(),
        }
    }

    /// Fills `out` with one `entry` of each cell from `first_cell` on.
    pub fn copy_entry(&self, entry: usize, first_cell: usize, out: &mut [f64]) {
        match &self.order {
            Order::ByCell(values) => {
                let cells = values[first_cell * self.width..].chunks_exact(self.width);
                out.iter_mut()
                    .zip(cells)
                    .for_each(|(out, cell)| *out = cell[entry]);
            }
            Order::ByMember(rows, _) => {
                let row = &rows.row(entry)[first_cell..];
                vectorised!(simd => for (out, &value) in out.iter_mut().zip(row) {
                    *out = value.into();
                });
            }
        }
    }

    /// The values of some `cells`, in that order.
    pub fn select(&self, cells: &[usize]) -> Self {
        let (all, mut values) = (self.by_cell(), Vec::with_capacity(cells.len() * self.width));
        for cell in cells {
            values.extend_from_slice(&all[cell * self.width..][..self.width]);
        }
        Self::new(self.width, values)
    }

    /// Sets all values to 0 at the cells whose weight is 0.
    pub fn clear_weightless(&mut self, weights: &[f64]) {
        match &mut self.order {
            // Gaps lie at random, so a branch for each observation would be slow.
            Order::ByCell(values) if self.width == 1 => {
                for (value, &weight) in values.iter_mut().zip(weights) {
                    *value =
                        f64::from_bits(value.to_bits() & u64::from(weight != 0.0).wrapping_neg());
                }
            }
            Order::ByCell(values) => {
                for (cell, &weight) in values.chunks_exact_mut(self.width).zip(weights) {
                    if weight == 0.0 {
                        cell.fill(0.0);
                    }
                }
            }
            Order::ByMember(rows, copy) => {
                let mask = |&weight: &f64| u32::from(weight != 0.0).wrapping_neg();
                let masks = Vec::from_iter(weights.iter().map(mask));
                if masks.contains(&0) {
                    rows.mask(&masks);
                    copy.take();
                }
            }
        }
    }

    /// Whether no value is infinite or NaN.
    pub fn are_finite(&self) -> bool {
        match &self.order {
            Order::ByCell(values) => all_finite(values),
            Order::ByMember(rows, _) => rows.largest().is_finite(),
        }
    }

    /// Whether some value is infinite.
    pub fn has_infinite(&self) -> bool {
        vectorised!(simd => match &self.order {
            Order::ByCell(values) => values.iter().fold(false, |any, x| any | x.is_infinite()),
            Order::ByMember(rows, _) => rows.values.iter().fold(false, |any, x| any | x.is_infinite()),
        })
    }

    /// How many values of each cell are NaN.
    pub fn count_gaps(&self) -> Vec<u32> {
        vectorised!(simd => match &self.order {
            Order::ByCell(values) => {
                let mut gaps = vec![0; values.len() / self.width.max(1)];
                for (gaps, cell) in gaps.iter_mut().zip(values.chunks_exact(self.width.max(1))) {
                    *gaps = cell.iter().filter(|value| value.is_nan()).count() as u32;
                }
                gaps
            }
            Order::ByMember(rows, _) => {
                let mut gaps = vec![0; rows.cells];
                for row in rows.at(0..rows.cells) {
                    for (gaps, value) in gaps.iter_mut().zip(row) {
                        *gaps += u32::from(value.is_nan());
                    }
                }
                gaps
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::on_every_set;

    #[test]
    fn parts_are_joined_cell_by_cell() {
        let first = CellValues::new(1, vec![1.0, 4.0]);
        let second = crate::testing::as_rows(&[2.0, 3.0, 5.0, 6.0], 2).into();
        let joined = CellValues::joined(&[first, second]);
        assert_eq!(joined.width(), 3);
        assert_eq!(joined.by_cell(), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    }

    #[test]
    fn both_orders_give_the_same_answers() {
        on_every_set(|random| {
            for odd_one in [0.5, f64::NAN, f64::INFINITY].repeat(20) {
                let (cells, width) = (random.between(1, 70), random.between(1, 20));
                let mut values = random.singles(cells * width);
                let place = random.between(0, values.len() - 1);
                values[place] = odd_one;
                let rows = crate::testing::as_rows(&values, width);
                for mut held in [CellValues::new(width, values.clone()), rows.into()] {
                    assert_eq!(held.are_finite(), odd_one.is_finite());
                    assert_eq!(held.has_infinite(), odd_one.is_infinite());
                    let gaps = |cell| u32::from(odd_one.is_nan() && cell == place / width);
                    assert_eq!(held.count_gaps(), Vec::from_iter((0..cells).map(gaps)));
                    assert_eq!(
                        held.at(place / width)[place % width].to_bits(),
                        odd_one.to_bits()
                    );
                    assert_eq!(held.by_cell()[place].to_bits(), odd_one.to_bits());
                    let weight = |cell| f64::from(cell != place / width);
                    held.clear_weightless(&Vec::from_iter((0..cells).map(weight)));
                    let mut cleared = values.clone();
                    cleared[place / width * width..][..width].fill(0.0);
                    assert_eq!(held.into_by_cell(), cleared);
                }
            }
        });
    }
}
