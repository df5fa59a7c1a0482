//! The map and its perturbed ensembles.

use duffing::{Ensemble, Error, Map};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

const START: [f64; 2] = [0.283995145703728, 1.092899393566238];

fn ensemble(
    start: [f64; 2],
    perturbation: f64,
    members: usize,
    steps: usize,
) -> Result<Ensemble, Error> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    Ensemble::perturbed(
        Map::new(2.75, 0.2)?,
        start,
        perturbation,
        members,
        steps,
        &mut rng,
    )
}

#[test]
fn orbits_follow_the_map() -> Result<(), Error> {
    assert_eq!(Map::new(2.75, 0.25)?.iterate([1.0, 0.5], 2)?, [1.0, 1.625]);
    // By mpmath; chaos magnifies rounding over the 32 steps.
    let [x, _] = Map::new(2.75, 0.2)?.iterate(START, 32)?;
    assert!((x + 1.4462887625326728).abs() < 1e-8, "{x}");
    assert_eq!(ensemble(START, 0.0, 3, 32)?.members(), [x; 3]);
    Ok(())
}

#[test]
fn both_coordinates_are_perturbed() -> Result<(), Error> {
    // After one step, x is the perturbed y.
    for steps in [0, 1] {
        let ensemble = ensemble(START, 0.01, 20_000, steps)?;
        let z = ensemble.members().iter().map(|x| (x - START[steps]) / 0.01);
        let (mean, square) = (
            z.clone().sum::<f64>() / 2e4,
            z.map(|z| z * z).sum::<f64>() / 2e4,
        );
        assert!(mean.abs() < 4.5 / 2e4_f64.sqrt() && (square - 1.0).abs() < 4.5 / 1e4_f64.sqrt());
    }
    Ok(())
}

#[test]
fn an_escape_names_the_start_and_the_step() {
    // y goes 0.5, then 3.25, which is finite but past the point of no return.
    let message = ensemble([-10.0, 0.5], 1e-3, 5, 1).unwrap_err().to_string();
    assert_eq!(
        message,
        "an orbit from the start [-10.0, 0.5] escapes to infinity at step 1"
    );
    assert!(matches!(
        ensemble(START, 1.0, 1000, 32),
        Err(Error::Escaped { start: START, .. })
    ));
}

#[test]
fn bad_parameters_are_named() -> Result<(), Error> {
    for (error, start) in [
        (Map::new(f64::NAN, 0.2).err(), "`a` is NaN"),
        (
            ensemble([0.0, f64::INFINITY], 0.01, 5, 32).err(),
            "`start` is inf",
        ),
        (
            ensemble(START, -0.01, 5, 32).err(),
            "`perturbation` is -0.01",
        ),
        (ensemble(START, 0.01, 0, 32).err(), "`members` is 0"),
        (
            ensemble(START, 0.01, 5, 32)?.dress(0.0).err(),
            "`width` is 0",
        ),
    ] {
        let message = error.unwrap().to_string();
        assert!(message.starts_with(start), "{message}");
    }
    Ok(())
}

/// A seed gives the same draws in every release. These values may never be updated.
#[test]
fn draws_are_stable() -> Result<(), Error> {
    let ensemble = ensemble(START, 0.01, 4, 32)?;
    let (dressed, mut rng) = (ensemble.dress(0.1)?, ChaCha8Rng::seed_from_u64(2));
    let observations = [(); 3].map(|()| dressed.sample(&mut rng));
    assert_eq!(
        ensemble.members(),
        [
            -0.7872414669846854,
            -0.46599326628143256,
            0.8710460736873218,
            1.221726554989564
        ]
    );
    assert_eq!(
        observations,
        [1.233896371450429, 1.3285714879564339, -0.7416460950406633]
    );
    Ok(())
}
