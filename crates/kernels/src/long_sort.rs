//! Sorting one long list: by value into short buckets, which a network sorts side by side.

use fearless_simd::prelude::*;

use crate::bitonic;
use crate::dispatch::vectorised;
use crate::network::{self, BLOCK};
use crate::vector::{LANES, load, splat};

/// The most values in a bucket.
const BUCKET: usize = 128;
/// Values to a bin, on average. Neighbouring bins are joined into buckets.
const PER_BIN: usize = 4;

/// More than 1,024 finite `values`, in rising order.
pub(crate) fn sorted(values: &[f64]) -> Vec<f64> {
    let Some((mut sorted, edges)) = into_buckets(values) else {
        return vectorised!(simd => by_merging(simd, values));
    };
    vectorised!(simd => sort_buckets(simd, &mut sorted, &edges));
    sorted
}

/// The values bucket after bucket, and the edges of those. `None` if ties or far outliers crowd
/// too many into one of the equally wide bins.
fn into_buckets(values: &[f64]) -> Option<(Vec<f64>, Vec<usize>)> {
    /// Adding this rounds to a whole number, and leaves that number in the lowest bits.
    const ROUNDER: f64 = (1u64 << 52) as f64;
    let last = u32::try_from(values.len()).ok()? as usize / PER_BIN;
    let [low, high] = vectorised!(simd => range(simd, values));
    let scale = Some(last as f64 / (high - low)).filter(|scale| scale.is_normal())?;
    let bin = |x: f64| ((x - low) * scale + ROUNDER).to_bits() as u32 as usize;

    let mut places = vec![0u32; last + 1];
    for &value in values {
        let count = &mut places[bin(value)];
        *count += 1;
        if *count as usize > BUCKET {
            return None;
        }
    }
    let (mut edges, mut start, mut end) = (vec![0], 0, 0);
    for place in &mut places {
        let count = std::mem::replace(place, end as u32) as usize;
        if end + count > start + BUCKET {
            start = end;
            edges.push(start);
        }
        end += count;
    }
    edges.push(end);

    let mut bucketed = vec![0.0; values.len()];
    for &value in values {
        let place = &mut places[bin(value)];
        bucketed[*place as usize] = value;
        *place += 1;
    }
    Some((bucketed, edges))
}

#[inline(always)]
fn range<S: Simd>(simd: S, values: &[f64]) -> [f64; 2] {
    let last = load(simd, values, values.len() - LANES);
    let (mut low, mut high) = (last, last);
    for &lanes in values.as_chunks::<LANES>().0 {
        (low, high) = (low.min(lanes), high.max(lanes));
    }
    [low.reduce_min(), high.reduce_max()]
}

#[inline(always)]
fn sort_buckets<S: Simd>(simd: S, values: &mut [f64], edges: &[usize]) {
    for first in (0..edges.len() - 1).step_by(S::f64s::LEN) {
        let buckets = edges[first..].windows(2).take(S::f64s::LEN).enumerate();
        let mut rows = [S::f64s::splat(simd, f64::INFINITY); BUCKET];
        for (lane, edges) in buckets.clone() {
            for (row, &value) in rows.iter_mut().zip(&values[edges[0]..edges[1]]) {
                row[lane] = value;
            }
        }
        network::sort(
            rows.as_chunks_mut::<BLOCK>().0,
            #[inline(always)]
            |a, b| (a.min(b), a.max(b)),
        );
        for (lane, edges) in buckets {
            for (row, value) in rows.iter().zip(&mut values[edges[0]..edges[1]]) {
                *value = row[lane];
            }
        }
    }
}

/// Takes the same time for any values.
#[inline(always)]
fn by_merging<S: Simd>(simd: S, values: &[f64]) -> Vec<f64> {
    let mut rows = vec![splat(simd, f64::INFINITY); values.len().next_power_of_two() / LANES];
    for (row, values) in rows.iter_mut().zip(values.chunks(LANES)) {
        row.as_mut_slice()
            .iter_mut()
            .zip(values)
            .for_each(|(lane, &value)| *lane = value);
    }
    bitonic::sort(&mut rows, values.len().div_ceil(LANES));
    let mut sorted = Vec::with_capacity(values.len());
    for lane in 0..LANES {
        let left = values.len() - sorted.len();
        sorted.extend(rows.iter().take(left).map(|row| row[lane]));
    }
    sorted
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::on_every_set;

    #[test]
    fn agrees_with_the_standard_sort() {
        type Shape = fn(f64) -> f64;
        let shapes: [(Shape, bool); 8] = [
            (|u| u, true),
            (|u| 1e9 + u.atanh(), true),
            (|u| (u * 400.0).round(), true),
            (|u| u.max(0.0), false),
            (|u| u.powi(-3), false),
            (|u| u * f64::MAX, false),
            (|u| u * 1e-320, false),
            (|_| 2.0, false),
        ];
        on_every_set(|random| {
            for len in [1025, 2048, 2049, 5003, 16_384, 40_001] {
                for (shape, fits_buckets) in shapes {
                    let mut values = Vec::from_iter(random.values(len).into_iter().map(shape));
                    assert_eq!(into_buckets(&values).is_some(), fits_buckets);
                    let actual = sorted(&values);
                    values.sort_by(f64::total_cmp);
                    assert!(actual == values);
                }
                let mut values = random.case(1, len).values;
                let actual = vectorised!(simd => by_merging(simd, &values));
                values.sort_by(f64::total_cmp);
                assert!(actual == values, "{len} values");
            }
        });
    }
}
