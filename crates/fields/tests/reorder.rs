//! Reordering keeps the margins and takes the template's ranks.

use fields::{Error, fill_standard_normal, reorder_like};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

#[test]
fn each_cell_keeps_its_values_and_takes_the_ranks() -> Result<(), Error> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let (mut original, mut template) = ([0.0; 77], [0.0; 77]);
    fill_standard_normal(&mut rng, &mut original);
    fill_standard_normal(&mut rng, &mut template);
    let mut values = original;
    reorder_like(&mut values, &template, 11, &mut rng)?;
    for i in 0..77 {
        let cell = i / 11 * 11..i / 11 * 11 + 11;
        let rank = |array: &[f64]| {
            array[cell.clone()]
                .iter()
                .filter(|&&x| x < array[i])
                .count()
        };
        assert_eq!(rank(&values), rank(&template));
        assert!(original[cell].contains(&values[i]));
    }
    Ok(())
}

#[test]
fn ties_are_broken_evenly() -> Result<(), Error> {
    let cells = 9000;
    let mut values = [1.0, 2.0, 3.0, 4.0].repeat(cells);
    let template = [0.0, 7.0, -0.0, 0.0].repeat(cells);
    reorder_like(&mut values, &template, 4, &mut ChaCha8Rng::seed_from_u64(1))?;
    assert!(values.chunks(4).all(|cell| cell[1] == 4.0));
    for member in [0, 2, 3] {
        let lowest = values.chunks(4).filter(|cell| cell[member] == 1.0).count();
        assert!((lowest as f64 - 3000.0).abs() < 4.5 * 2000f64.sqrt());
    }
    Ok(())
}

#[test]
fn bad_shapes_and_nan_are_errors() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut values = [2.0, 1.0];
    for (template, members) in [
        (&[1.0][..], 1),
        (&[1.0, 2.0], 3),
        (&[1.0, 2.0], 0),
        (&[1.0, f64::NAN], 2),
    ] {
        assert!(reorder_like(&mut values, template, members, &mut rng).is_err());
        assert_eq!(values, [2.0, 1.0]);
    }
}
