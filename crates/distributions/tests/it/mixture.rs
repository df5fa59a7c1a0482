//! Normal mixtures against reference values.

use distributions::mixture::{NormalMixture, silverman_width};
use distributions::{Distribution, Error, Normal};

const MEMBERS: [f64; 6] = [-1.2, 0.1, 0.4, 0.4, 1.3, 2.8];

#[track_caller]
fn assert_close(actual: f64, expected: f64) {
    assert!(
        (actual - expected).abs() <= 1e-12 * expected.abs(),
        "{actual} against {expected}"
    );
}

/// The values are from R's scoringRules and mpmath.
#[test]
fn scores_of_a_dressed_ensemble_match_the_reference() -> Result<(), Error> {
    let (dressed, y) = (NormalMixture::dress(&MEMBERS, None, 0.5)?, 0.9);
    let log_density = dressed.log_density(y).unwrap();
    let p = log_density.exp();
    let integral = |alpha: f64| dressed.density_power_integral(alpha).unwrap();
    let power = |alpha: f64| (alpha - 1.0) * integral(alpha) - alpha * p.powf(alpha - 1.0);
    let pseudospherical = |alpha: f64| -(p / integral(alpha).powf(1.0 / alpha)).powf(alpha - 1.0);
    let (slope, curvature) = dressed.log_density_derivatives(y).unwrap();
    let bias = dressed.mean().unwrap() - y;

    assert_close(dressed.crps(y), 0.343725746251858);
    assert_close(-log_density, 1.22088758214047);
    assert_close(-p.log2(), 1.76136846023698);
    assert_close(-p, -0.294968242157591);
    assert_close(power(2.0), -0.357742706267234);
    assert_close(pseudospherical(2.0), -0.612138889082486);
    assert_close(power(1.5), -0.582566923055363);
    assert_close(power(2.5), -0.216353267300125);
    assert_close(pseudospherical(3.0), -0.524138568762788);
    assert_close(2.0 * curvature + slope * slope, -0.273384987871391);
    assert_close(dressed.variance().unwrap() + bias * bias, 1.80333333333333);
    Ok(())
}

#[test]
fn the_log_density_stays_finite_far_away() -> Result<(), Error> {
    for copies in [1, 500] {
        let dressed = NormalMixture::dress(&[0.0, 1.0].repeat(copies), None, 1.0)?;
        assert_close(dressed.log_density(50.0).unwrap(), -1202.112085713765);
    }
    Ok(())
}

#[test]
fn one_member_is_a_normal_distribution() -> Result<(), Error> {
    let (dressed, normal) = (
        NormalMixture::dress(&[5.0, 9.0], Some(&[3.0, 0.0]), 2.0)?,
        Normal::new(5.0, 2.0)?,
    );
    assert_eq!(dressed.as_normal(), Some((5.0, 2.0)));
    for x in [-1e6, -200.0, -20.0, 4.0, 5.5, 30.0, 1e6] {
        assert_close(dressed.crps(x), normal.crps(x));
        assert_close(dressed.log_cdf(x), normal.log_cdf(x));
        assert_close(dressed.log_survival(x), normal.log_survival(x));
        assert_close(dressed.log_density_derivatives(x).unwrap().1, -0.25);
    }
    for p in [1e-300, 1e-9, 0.3, 0.99] {
        assert_close(dressed.quantile(p), normal.quantile(p));
        assert_close(dressed.upper_quantile(p), normal.upper_quantile(p));
    }
    // More exponents than are remembered.
    for alpha in [
        0.01, 0.5, 1.0, 1.1, 1.5, 2.0, 2.5, 3.0, 7.0, 50.0, 1.5, 50.0,
    ] {
        let integral = |d: &dyn Distribution| d.density_power_integral(alpha).unwrap();
        assert_close(integral(&dressed), integral(&normal));
    }
    Ok(())
}

/// The values are from mpmath's quadrature of the definitions.
#[test]
fn components_may_differ_greatly_in_width() -> Result<(), Error> {
    let mixture = NormalMixture::new(&[2.0, 5.0, 3.0], &[3.0, -1.0, 40.0], &[0.001, 1.0, 30.0])?;
    assert_eq!(mixture.as_normal(), None);
    assert_close(mixture.cdf(2.0), 0.5301162265338257);
    assert_close(mixture.crps(2.0), 3.000992583041488);
    assert_close(mixture.log_density(-15.0).unwrap(), -7.204664274748319);
    assert_close(
        mixture.log_density_derivatives(3.004).unwrap().1,
        71345.55319207926,
    );
    assert_close(mixture.skewness().unwrap(), 1.863061696995192);
    assert_close(
        mixture.density_power_integral(0.5).unwrap(),
        8.082590872207271,
    );
    assert_close(
        mixture.density_power_integral(1.5).unwrap(),
        1.659864850881301,
    );
    assert_close(
        mixture.density_power_integral(2.0).unwrap(),
        11.357502979615823,
    );
    Ok(())
}

#[test]
fn infinite_and_huge_points_give_limits() -> Result<(), Error> {
    for copies in [1, 100] {
        let dressed = NormalMixture::dress(&MEMBERS.repeat(copies), None, 0.5)?;
        for x in [1e200, f64::INFINITY] {
            assert_eq!([dressed.cdf(-x), dressed.survival(x)], [0.0; 2]);
            assert_close(dressed.cdf(x), 1.0);
            assert_close(dressed.survival(-x), 1.0);
            assert_eq!(
                [dressed.log_cdf(-x), dressed.log_density(x).unwrap()],
                [f64::NEG_INFINITY; 2]
            );
            assert!(dressed.crps(x) > 0.99 * 1e200 && dressed.crps(-x) > 0.99 * 1e200);
        }
        assert_eq!(
            [dressed.quantile(0.0), dressed.quantile(1.0)],
            [f64::NEG_INFINITY, f64::INFINITY]
        );
        assert_eq!(dressed.density_power_integral(0.0), None);
    }
    Ok(())
}

/// The values are from NumPy, by the formula of R's `bw.nrd0`.
#[test]
fn silverman_takes_the_smaller_spread_that_is_not_zero() -> Result<(), Error> {
    assert_close(
        silverman_width(&[-1.2, 0.1, 0.4, 0.4, 1.3, 2.8], None)?,
        0.42242534791416353,
    );
    assert_close(
        silverman_width(&[0.0, 0.0, 1.0, 1.0], None)?,
        0.39379471546047906,
    );
    assert_close(
        silverman_width(&[0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 5.0], None)?,
        1.1294576763882282,
    );
    Ok(())
}

#[test]
fn silverman_depends_on_relative_weights_only() -> Result<(), Error> {
    let plain = silverman_width(&MEMBERS, None)?;
    assert_close(silverman_width(&MEMBERS, Some(&[0.1; 6]))?, plain);
    let padded = [&MEMBERS[..], &[99.0]].concat();
    assert_close(
        silverman_width(&padded, Some(&[2.0, 2.0, 2.0, 2.0, 2.0, 2.0, 0.0]))?,
        plain,
    );
    // n = 8/3; the quartiles average the levels 5/32 to 17/32 and 15/32 to 27/32: 1 and 15/4.
    let expected = 0.9 * (15.0 / 4.0 - 1.0) / 1.34 * (8.0_f64 / 3.0).powf(-0.2);
    assert_close(
        silverman_width(&[4.0, 0.0, 1.0], Some(&[2.0, 1.0, 1.0]))?,
        expected,
    );
    Ok(())
}

#[test]
fn errors_name_what_is_wrong() {
    let dress =
        |members: &[f64], weights, width| NormalMixture::dress(members, weights, width).err();
    for (error, start) in [
        (dress(&[], None, 1.0), "`number of members` is 0"),
        (dress(&[1.0], None, 0.0), "`width` is 0"),
        (dress(&[1.0, f64::NAN], None, 1.0), "`member` is NaN"),
        (
            dress(&[1.0], Some(&[1.0, 1.0]), 1.0),
            "`number of weights` is 2",
        ),
        (dress(&[1.0], Some(&[-1.0]), 1.0), "`weight` is -1"),
        (dress(&[1.0], Some(&[0.0]), 1.0), "`sum of weights` is 0"),
        (
            NormalMixture::new(&[1.0], &[0.0], &[]).err(),
            "`number of sds` is 0",
        ),
        (
            NormalMixture::new(&[1.0], &[0.0], &[-2.0]).err(),
            "`sd` is -2",
        ),
        (
            silverman_width(&[0.1; 7], None).err(),
            "`sd of the members` is 0",
        ),
        (
            silverman_width(&[3.0], None).err(),
            "`sd of the members` is 0",
        ),
    ] {
        let message = error.unwrap().to_string();
        assert!(message.starts_with(start), "{message}");
    }
}
