//! Copying an array so that each case lies in one piece.
//!
//! Reading case after case from an array whose cases are interleaved, or share compressed
//! chunks, would pass over the whole file each time. The copy passes over it once, in tiles
//! that are long enough for both reading and writing.

use super::element::Element;
use super::raw::{Bytes, Raw};
use super::stored::{Stored, first_run_axis, for_each_index, offset, strides};
use crate::error::Result;

const TILE_VALUES: usize = if cfg!(test) { 40 } else { 1 << 22 };

/// Copies a block of `stored`, whose axis `order[i]` becomes axis `i`.
pub(crate) fn reorder(
    stored: &Stored,
    start: &[usize],
    count: &[usize],
    order: &[usize],
) -> Result<Raw> {
    let permuted = |items: &[usize]| -> Vec<_> { order.iter().map(|&axis| items[axis]).collect() };
    let element = if stored.element.fits_single() {
        Element::SINGLE
    } else {
        Element::DOUBLE
    };
    let shape = permuted(count);
    let copy_strides = strides(&shape);
    let mut bytes = Bytes::scratch((shape.iter().product::<usize>() * element.size) as u64)?;

    let tile = tile_shape(count, &stored.chunk, order);
    let tiles: Vec<_> = count
        .iter()
        .zip(&tile)
        .map(|(len, side)| len.div_ceil(*side))
        .collect();
    let mut run = Vec::new();
    for_each_index(&tiles, |index| {
        let axes = 0..count.len();
        let corner: Vec<_> = axes.clone().map(|axis| index[axis] * tile[axis]).collect();
        let sides: Vec<_> = axes
            .clone()
            .map(|axis| tile[axis].min(count[axis] - corner[axis]))
            .collect();
        let first: Vec<_> = axes.map(|axis| start[axis] + corner[axis]).collect();
        let values = stored.blocks.read(&first, &sides)?;

        let (tile_strides, sides) = (permuted(&strides(&sides)), permuted(&sides));
        let split = first_run_axis(&sides, &shape);
        let within_run = offsets(&sides[split..], &tile_strides[split..]);
        let corner = offset(&permuted(&corner), &copy_strides);
        for_each_index(&sides[..split], |index| {
            let values = &values[offset(index, &tile_strides)..];
            let values = within_run.iter().map(|&at| values[at as usize]);
            run.clear();
            if element.is_single() {
                run.extend(values.flat_map(|value| (value as f32).to_le_bytes()));
            } else {
                run.extend(values.flat_map(f64::to_le_bytes));
            }
            bytes.write_at(
                &run,
                ((corner + offset(index, &copy_strides)) * element.size) as u64,
            )
        })
    })?;
    Ok(Raw {
        bytes,
        origin: 0,
        shape,
        element,
    })
}

/// The offset of every index of a shape, in C order.
pub(crate) fn offsets(shape: &[usize], strides: &[usize]) -> Vec<u32> {
    shape
        .iter()
        .zip(strides)
        .fold(vec![0], |outer, (&len, &stride)| {
            let along =
                |start: u32| (0..len).map(move |position| start + (position * stride) as u32);
            outer.into_iter().flat_map(along).collect()
        })
}

/// Grows a tile by whole chunks, in turn along the fastest unfinished axis of the original and
/// of the copy. Sides of 2^n - 1 chunks avoid the cache conflicts of powers of two.
fn tile_shape(count: &[usize], chunk: &[usize], order: &[usize]) -> Vec<usize> {
    let mut tile: Vec<_> = chunk
        .iter()
        .zip(count)
        .map(|(&chunk, &len)| chunk.clamp(1, len))
        .collect();
    let original: Vec<_> = (0..count.len()).collect();
    for axes in [order, &original].into_iter().cycle() {
        let Some(&axis) = axes.iter().rfind(|&&axis| tile[axis] < count[axis]) else {
            break;
        };
        let side = (2 * tile[axis] + chunk[axis]).min(count[axis]);
        if tile.iter().product::<usize>() / tile[axis] * side > TILE_VALUES {
            break;
        }
        tile[axis] = side;
    }
    tile
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng, seq::SliceRandom};

    use super::super::stored::{Blocks, Packing};
    use super::*;

    #[test]
    fn the_copy_is_the_transposed_block_for_any_shape_and_chunks() -> Result<()> {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for _ in 0..300 {
            let shape: Vec<usize> = (0..rng.random_range(1..5))
                .map(|_| rng.random_range(1..9))
                .collect();
            let start: Vec<_> = shape
                .iter()
                .map(|&len| rng.random_range(0..len) / 2)
                .collect();
            let count: Vec<_> = shape
                .iter()
                .zip(&start)
                .map(|(len, start)| len - start)
                .collect();
            let mut order: Vec<_> = (0..shape.len()).collect();
            order.shuffle(&mut rng);
            // Each value is its own offset.
            let bytes = (0..shape.iter().product()).flat_map(|at: usize| (at as f64).to_le_bytes());
            let (bytes, element) = (Bytes::Memory(bytes.collect()), Element::DOUBLE);
            let stored = Stored {
                blocks: Box::new(Raw {
                    bytes,
                    origin: 0,
                    shape: shape.clone(),
                    element,
                }),
                chunk: shape.iter().map(|_| rng.random_range(1..4)).collect(),
                shape: shape.clone(),
                is_reversed: false,
                worthwhile_read: 0,
                element,
                packing: Packing::default(),
            };

            let copy = reorder(&stored, &start, &count, &order)?;
            let mut expected = Vec::new();
            for_each_index(&copy.shape, |index| {
                let mut original = start.clone();
                order
                    .iter()
                    .zip(index)
                    .for_each(|(&axis, position)| original[axis] += position);
                expected.push(offset(&original, &strides(&shape)) as f64);
                Ok(())
            })?;
            assert_eq!(copy.read(&vec![0; shape.len()], &copy.shape)?, expected);
        }
        Ok(())
    }
}
