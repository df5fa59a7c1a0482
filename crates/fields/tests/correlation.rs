//! Correlation models against closed forms and independent values.

use fields::{Correlation, Error, Grid};

#[test]
fn anisotropic_exponential_matches_the_reference() -> Result<(), Error> {
    let model = Correlation::power_exponential(3.0, 1.0)?.with_anisotropy(30.0, 2.0)?;
    for (dx, dy, expected) in [
        (1.0, 0.0, 0.6434194),
        (0.0, 1.0, 0.5483041),
        (1.0, 1.0, 0.3989895),
        (1.0, -1.0, 0.5965426),
    ] {
        assert!((model.at(dx, dy) - expected).abs() < 5e-8);
        assert_eq!(model.at(dx, dy), model.at(-dx, -dy));
    }
    Ok(())
}

#[test]
fn matern_matches_its_closed_forms() -> Result<(), Error> {
    for r in [
        1e-200, 1e-9, 1e-3, 0.1, 0.7, 2.0, 6.0, 15.0, 100.0, 2000.0_f64,
    ] {
        for (nu, polynomial) in [(0.5, 1.0), (1.5, 1.0 + r), (2.5, 1.0 + r + r * r / 3.0)] {
            let expected = polynomial * (-r).exp();
            let value = Correlation::matern(2.0, nu)?.at(2.0 * r, 0.0);
            assert!(
                (value - expected).abs() <= 1e-13 * expected,
                "ν {nu}, r {r}: {value}"
            );
        }
    }
    Ok(())
}

#[test]
fn matern_matches_scipy() -> Result<(), Error> {
    // 2**(1 - nu) / gamma(nu) * r**nu * kv(nu, r)
    for (nu, r, expected) in [
        (0.01, 0.5, 0.018339019823195288),
        (0.3, 1e-06, 0.9997603072321295),
        (0.3, 2.0, 0.07757599762913625),
        (1.0, 0.1, 0.9853844780870606),
        (1.0, 3.0, 0.12046929338458255),
        (2.0, 1.0, 0.8124194493175887),
        (3.7, 8.0, 0.026340176603016692),
        (6.25, 0.7, 0.9769987726206018),
        (10.0, 25.0, 1.2358487133435035e-05),
        (50.0, 10.0, 0.6019800393501079),
        (0.8, 200.0, 8.395803390327233e-87),
    ] {
        let value = Correlation::matern(1.0, nu)?.at(0.0, r);
        assert!(
            (value / expected - 1.0).abs() < 1e-12,
            "ν {nu}, r {r}: {value}"
        );
    }
    Ok(())
}

#[test]
fn spherical_ends_at_its_range_and_a_nugget_spares_lag_zero() -> Result<(), Error> {
    let model = Correlation::spherical(10.0)?;
    assert_eq!(
        [model.at(3.0, 4.0), model.at(6.0, 8.0), model.at(11.0, 0.0)],
        [0.3125, 0.0, 0.0]
    );
    let model = model.with_nugget(0.5)?;
    assert_eq!([model.at(0.0, 0.0), model.at(3.0, 4.0)], [1.0, 0.15625]);
    Ok(())
}

#[test]
fn rotating_an_isotropic_model_changes_nothing() -> Result<(), Error> {
    let model = Correlation::matern(3.0, 1.0)?;
    assert_eq!(model.clone().with_anisotropy(45.0, 1.0)?, model);
    Ok(())
}

#[test]
fn extreme_parameters_still_give_correlations() -> Result<(), Error> {
    for range in [f64::MIN_POSITIVE, f64::MAX] {
        for model in [
            Correlation::power_exponential(range, 1e-9)?,
            Correlation::matern(range, 0.01)?,
            Correlation::spherical(range)?,
        ] {
            for ratio in [f64::MIN_POSITIVE, 1.0, f64::MAX] {
                let value = model.clone().with_anisotropy(45.0, ratio)?.at(9.0, -9.0);
                assert!(
                    (0.0..=1.0).contains(&value),
                    "{model:?}, ratio {ratio}: {value}"
                );
            }
        }
    }
    Ok(())
}

#[test]
fn errors_name_the_parameter_its_value_and_what_is_allowed() -> Result<(), Error> {
    let model = Correlation::spherical(1.0)?;
    for (error, message) in [
        (
            Correlation::power_exponential(3.0, 2.5).err(),
            "`smoothness` is 2.5, but must be above 0 and at most 2",
        ),
        (
            Correlation::matern(f64::NAN, 1.0).err(),
            "`range` is NaN, but must be positive and finite",
        ),
        (
            model.clone().with_anisotropy(0.0, 0.0).err(),
            "`ratio` is 0.0, but must be positive and finite",
        ),
        (
            model.with_nugget(-0.1).err(),
            "`nugget` is -0.1, but must be between 0 and 1",
        ),
        (Grid::new(3, 0).err(), "`ny` is 0.0, but must be at least 1"),
    ] {
        assert_eq!(error.unwrap().to_string(), message);
    }
    assert!(Grid::new(usize::MAX, usize::MAX).is_err());
    Ok(())
}
