//! An array on disk, from which rectangular blocks can be read.

use super::element::Element;
use super::raw::Bytes;
use crate::Precision;
use crate::error::{Result, bail};
use crate::labels::label::Label;

/// Deflate packs at most 1,032 bytes into one; the rest allows for chunks never written.
pub(crate) const DEFLATE_RATIO: u64 = 2048;

pub(crate) trait Blocks: Send + Sync {
    /// The values in a block, in C order.
    fn read(&self, start: &[usize], count: &[usize]) -> Result<Vec<f64>>;

    /// Where the numbers lie, if they are not compressed or cut into chunks.
    fn direct(&self) -> Option<Direct<'_>> {
        None
    }

    /// Whether the order of reading hardly matters, as long as one chunk is used up before the next.
    fn is_random_access(&self) -> bool {
        false
    }
}

/// Numbers whose place follows from their index.
pub(crate) struct Direct<'a> {
    pub(crate) bytes: &'a Bytes,
    pub(crate) element: Element,
    /// Of the first number, and between neighbours along each axis, in bytes.
    pub(crate) origin: u64,
    pub(crate) strides: Vec<usize>,
}

impl<'a> Direct<'a> {
    /// In C order.
    pub(crate) fn dense(bytes: &'a Bytes, element: Element, origin: u64, shape: &[usize]) -> Self {
        let strides = strides(shape)
            .iter()
            .map(|stride| stride * element.size)
            .collect();
        Self {
            bytes,
            element,
            origin,
            strides,
        }
    }
}

pub(crate) struct Stored {
    pub(crate) blocks: Box<dyn Blocks>,
    /// Slowest axis first.
    pub(crate) shape: Vec<usize>,
    /// Whether `shape` is the reverse of the variable's dimensions, as in Fortran order.
    pub(crate) is_reversed: bool,
    /// The block that is unpacked as a whole whenever any of it is read.
    pub(crate) chunk: Vec<usize>,
    /// Reads of fewer values than this cost mostly overhead.
    pub(crate) worthwhile_read: usize,
    pub(crate) element: Element,
    pub(crate) packing: Packing,
}

impl Stored {
    /// All the values, as a coordinate's labels.
    pub(crate) fn labels(&self) -> Result<Vec<Label>> {
        let mut values = self.blocks.read(&vec![0; self.shape.len()], &self.shape)?;
        self.packing.unpack(&mut values);
        // A single-precision 0.1 means 0.1, not 0.100000001.
        let precision = self.precision();
        Ok(values
            .into_iter()
            .map(|value| Label::Number(precision.decimal(value) + 0.0))
            .collect())
    }

    pub(crate) fn precision(&self) -> Precision {
        let (own, is_whole) = (self.element.precision(), self.element.is_whole());
        (self.packing.scale_and_offset).map_or(own, |packing| own.packed(packing, is_whole))
    }

    /// Takes further stored numbers to mean "missing".
    pub(crate) fn mark_missing(&mut self, markers: impl IntoIterator<Item = f64>) {
        let markers = markers.into_iter().filter(|marker| !marker.is_nan());
        (self.packing.missing).extend(markers.map(|marker| self.element.rounded(marker)));
    }
}

/// How stored numbers become values.
#[derive(Default)]
pub(crate) struct Packing {
    missing: Vec<f64>,
    pub(crate) valid_range: Option<[f64; 2]>,
    /// A valid range that applies after scaling.
    pub(crate) unpacked_range: Option<[f64; 2]>,
    /// Added to negative numbers, where a signed type holds unsigned ones.
    pub(crate) unsigned_shift: Option<f64>,
    pub(crate) scale_and_offset: Option<[f64; 2]>,
}

impl Packing {
    pub(crate) fn unpack(&self, values: &mut [f64]) {
        fn apply(values: &mut [f64], change: impl Fn(f64) -> f64) {
            values.iter_mut().for_each(|value| *value = change(*value));
        }
        fn keep_within(values: &mut [f64], low: f64, high: f64) {
            apply(values, |value| {
                if value < low || value > high {
                    f64::NAN
                } else {
                    value
                }
            });
        }
        for &marker in &self.missing {
            apply(
                values,
                |value| if value == marker { f64::NAN } else { value },
            );
        }
        if let Some(shift) = self.unsigned_shift {
            apply(
                values,
                |value| if value < 0.0 { value + shift } else { value },
            );
        }
        if let Some([low, high]) = self.valid_range {
            keep_within(values, low, high);
        }
        if let Some([scale, offset]) = self.scale_and_offset {
            apply(values, |value| value * scale + offset);
            if let Some([low, high]) = self.unpacked_range {
                // Packing moves a value at the end of the range by up to half a step.
                let slack = scale.abs() / 2.0;
                keep_within(values, low - slack, high + slack);
            }
        }
    }
}

/// Refuses a shape that the file's bytes could not hold, however well compressed.
pub(crate) fn check_plausible(shape: &[usize], file_len: u64, values_per_byte: u64) -> Result<()> {
    let count = shape
        .iter()
        .try_fold(1_u64, |count, &len| count.checked_mul(len.max(1) as u64));
    if count.is_none_or(|count| count / values_per_byte > file_len) {
        bail!(
            "the header claims a shape of {shape:?}, far more than {file_len} bytes can hold; \
             the file is damaged or was never filled, so save it again"
        );
    }
    Ok(())
}

/// The step between neighbours along each axis, in C order.
pub(crate) fn strides(shape: &[usize]) -> Vec<usize> {
    (0..shape.len())
        .map(|axis| shape[axis + 1..].iter().product())
        .collect()
}

pub(crate) fn offset(index: &[usize], strides: &[usize]) -> usize {
    index
        .iter()
        .zip(strides)
        .map(|(index, stride)| index * stride)
        .sum()
}

/// Visits every index of a shape, in C order.
pub(crate) fn for_each_index(
    shape: &[usize],
    mut visit: impl FnMut(&[usize]) -> Result<()>,
) -> Result<()> {
    let mut index = vec![0; shape.len()];
    for _ in 0..shape.iter().product() {
        visit(&index)?;
        for (position, &len) in index.iter_mut().zip(shape).rev() {
            *position += 1;
            if *position < len {
                break;
            }
            *position = 0;
        }
    }
    Ok(())
}

/// The first of the axes over which a block is one unbroken run.
pub(crate) fn first_run_axis(count: &[usize], shape: &[usize]) -> usize {
    count
        .iter()
        .zip(shape)
        .rposition(|(count, len)| count != len)
        .unwrap_or(0)
}
