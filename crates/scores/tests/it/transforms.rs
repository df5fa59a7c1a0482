use scores::distributions::quadrature::integrate;
use scores::transforms::Chain;
use scores::{Domain, Ensemble, Transformation, Weight, registry};

use crate::common::{assert_close, mean, normals, rng, spec};

fn apply(text: &str, domain: &Domain, field: &[f64]) -> Vec<f64> {
    let transformation = registry::transformation(&spec(text)).unwrap();
    let result = transformation
        .apply(&Ensemble::from_members(domain, &[field]).unwrap())
        .unwrap();
    assert_eq!(
        result.domain().shape(),
        transformation.output(domain).unwrap().shape()
    );
    result.into_values()
}

fn grid(nx: usize, ny: usize, value: impl Fn(f64, f64) -> f64) -> (Domain, Vec<f64>) {
    (
        Domain::grid(nx, ny).unwrap(),
        (0..nx * ny)
            .map(|cell| value((cell / ny) as f64, (cell % ny) as f64))
            .collect(),
    )
}

#[test]
fn the_haar_spectrum_adds_up_to_the_variance() {
    let (domain, field) = (Domain::grid(8, 8).unwrap(), normals(&mut rng(0), 64));
    let variance = mean(field.iter().map(|x| x * x)) - mean(field.iter().copied()).powi(2);
    assert_close(
        apply("wavelet boundary=periodic", &domain, &field)
            .iter()
            .sum(),
        variance,
        1e-13,
    );
}

#[test]
fn a_wave_has_the_spectrum_of_the_filters_gain() {
    // With c = cos²(ω/2), Haar's smoothing filter has squared gain c, and db2's c²(3 − 2c).
    let frequency = std::f64::consts::TAU * 2.0 / 11.0;
    let (domain, field) = grid(11, 9, |x, _| (frequency * x).cos());
    for (name, gain) in [
        ("haar", (|c| c) as fn(f64) -> f64),
        ("db2", |c| c * c * (3.0 - 2.0 * c)),
    ] {
        let spectrum = apply(
            &format!("wavelet wavelet={name} boundary=periodic spectrum=directional"),
            &domain,
            &field,
        );
        let mut remaining = 0.5;
        assert_eq!(spectrum.len(), 9);
        for (level, directions) in spectrum.chunks(3).enumerate() {
            let passed = gain((frequency * f64::from(1 << level) / 2.0).cos().powi(2));
            assert_close(directions[0], remaining * (1.0 - passed), 1e-12);
            assert!(directions[1] + directions[2] < 1e-28);
            remaining *= passed;
        }
    }
}

#[test]
fn a_mirror_adds_no_edge_and_scales_are_told_apart() {
    // Along a ramp all first differences are 1, but for the mirrored last one.
    let (domain, ramp) = grid(8, 8, |x, _| x);
    assert_close(
        apply("wavelet levels=1", &domain, &ramp)[0],
        0.25 * 7.0 / 8.0,
        1e-14,
    );
    assert_eq!(apply("wavelet spectrum=scale", &domain, &ramp)[0], 0.0);
    let checkerboard = grid(8, 8, |x, y| (x + y) % 2.0).1;
    assert_eq!(
        apply(
            "wavelet spectrum=scale boundary=periodic",
            &domain,
            &checkerboard
        ),
        [1.0, 0.0, 0.0]
    );
    assert_eq!(
        apply("wavelet wavelet=db2", &domain, &[273.15; 64]),
        [0.0; 3]
    );
}

#[test]
fn lags_follow_the_axes_and_skip_holes() {
    let (domain, mut plane) = grid(4, 5, |x, y| 3.0 * x + y);
    assert_eq!(
        apply("directed-variogram dx=1 dy=-2", &domain, &plane),
        [0.5]
    );
    assert_eq!(apply("isotropy lag=1", &domain, &[7.0; 20]), [0.0]);
    plane[6] = f64::NAN;
    let holed = domain
        .with_weights((0..20).map(|cell| f64::from(cell != 6)).collect())
        .unwrap();
    assert_eq!(apply("directed-variogram dx=1", &holed, &plane), [4.5]);
    assert_close(
        apply("isotropy lag=1 axes=grid order=1", &holed, &plane)[0],
        -4.0 / (18.0 / 13.0 + 2.0 / 14.0),
        1e-14,
    );
    assert_eq!(apply("p-variation p=1", &holed, &plane), [0.0; 12]);
}

#[test]
fn a_chaining_function_integrates_its_weight() {
    for weight in [
        Weight::gaussian_cdf(0.5, 0.7),
        Weight::gaussian_survival(0.5, 2.0),
    ]
    .map(Result::unwrap)
    {
        let chained = Chain(weight)
            .apply(&Ensemble::scalar(&[-1.0, 2.0]).unwrap())
            .unwrap()
            .into_values();
        assert_close(
            chained[1] - chained[0],
            integrate(|z| weight.at(z), -1.0, 2.0),
            1e-11,
        );
    }
}
