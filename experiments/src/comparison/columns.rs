//! Turning rows into columns where they lie, since a copy would double a large study's memory.

/// Rows that are turned together, while they are in the cache.
const TILE: usize = 256;

/// The `width` columns of the matrix in `values`, which held it row by row.
pub(super) fn into_columns(values: &mut Vec<f64>, width: usize) -> Vec<&[f64]> {
    let rows = values.len() / width;
    let tiles = rows.div_ceil(TILE).max(1);
    let height = rows.div_ceil(tiles).max(1);
    values.reserve_exact(tiles * height * width - values.len());
    values.resize(tiles * height * width, 0.0);
    let mut before = vec![0.0; height * width];
    for tile in values.chunks_exact_mut(height * width) {
        before.copy_from_slice(tile);
        for (column, piece) in tile.chunks_exact_mut(height).enumerate() {
            for (value, row) in piece.iter_mut().zip(before.chunks_exact(width)) {
                *value = row[column];
            }
        }
    }
    // Each tile now has a piece of every column. A piece takes the place of the next to move.
    let (mut is_placed, held) = (vec![false; tiles * width], &mut before[..height]);
    for start in 0..is_placed.len() {
        if is_placed[start] {
            continue;
        }
        held.copy_from_slice(&values[start * height..][..height]);
        let mut place = start;
        while !is_placed[start] {
            place = place % width * tiles + place / width;
            held.swap_with_slice(&mut values[place * height..][..height]);
            is_placed[place] = true;
        }
    }
    let columns = values.chunks_exact(tiles * height);
    columns.map(|column| &column[..rows]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_reaches_its_column() {
        for rows in [0, 1, 2, TILE, TILE + 1, 3 * TILE, 5000] {
            for width in [1, 2, 3, 8, 21] {
                let mut values = Vec::from_iter((0..rows * width).map(|index| index as f64));
                let column =
                    |column| Vec::from_iter((0..rows).map(|row| (row * width + column) as f64));
                assert!(into_columns(&mut values, width) == Vec::from_iter((0..width).map(column)));
            }
        }
    }
}
