use std::sync::Arc;

use scores::calibration::{PreRank, Rank, Reliability, SpreadError};
use scores::distributions::{Censored, Distribution, Normal};
use scores::{Domain, Ensemble, Field, Margin};

use crate::common::{Model, assert_close, normals, rng};

#[test]
fn ties_and_point_masses_are_shared() {
    let mut histogram = [0.0; 4];
    let ensemble = Ensemble::scalar(&[0.0, 0.0, 3.0]).unwrap();
    Rank::of(Margin::Sample(ensemble.at(0)), 0.0)
        .unwrap()
        .add_to(&mut histogram, 1.0);
    assert_eq!(histogram, [1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0, 0.0]);

    let rain: Arc<dyn Distribution> =
        Arc::new(Censored::new(Normal::new(0.0, 1.0).unwrap(), 0.0, f64::INFINITY).unwrap());
    let mut histogram = [0.0; 4];
    for y in [0.0, 0.1, 50.0] {
        Rank::of(Margin::Distribution(&rain), y)
            .unwrap()
            .add_to(&mut histogram, 1.0);
    }
    assert_eq!(histogram, [0.5, 0.5, 1.0, 1.0]);
}

#[test]
fn pre_ranks_of_a_small_case() {
    let domain = Domain::sites(2).unwrap();
    let ensemble =
        Ensemble::from_members(&domain, &[[0.0, 0.0], [1.0, 4.0], [3.0, 1.0], [4.0, 3.0]]).unwrap();
    let observed = Field::new(&domain, vec![2.0, 2.0]).unwrap();
    let ranks = |kind: PreRank| {
        kind.rank(&ensemble, &observed)
            .map(|rank| [rank.lower, rank.upper])
    };
    // Dominated counts are 1, 2, 2, 4 and 2; rank sums are 2, 7, 6, 9 and 6.
    assert_eq!(ranks(PreRank::Multivariate), Ok([0.2, 0.8]));
    assert_eq!(ranks(PreRank::Average), Ok([0.2, 0.6]));
    assert_eq!(ranks(PreRank::BandDepth), Ok([0.8, 1.0]));
    // SciPy: the trees of the others are 5.89, 6.48, 7.30, 6.48 and 8.56 long, and the distances to
    // them add up to 15.1, 13.1, 10.4, 12.6 and 8.7.
    assert_eq!(ranks(PreRank::SpanningTree), Ok([0.8, 1.0]));
    assert_eq!(ranks(PreRank::Energy), Ok([0.0, 0.2]));
}

#[test]
fn multivariate_histograms_are_flat_only_when_calibrated() {
    let truth = Model::new([2, 3], 0.0, 1.0, 3.0);
    let unevenness = |kind: PreRank, range| {
        let (forecast, rng, mut histogram) =
            (Model::new([2, 3], 0.0, 1.0, range), &mut rng(5), [0.0; 5]);
        for _ in 0..3000 {
            kind.rank(&forecast.ensemble(rng, 9), &truth.field(rng))
                .unwrap()
                .add_to(&mut histogram, 1.0);
        }
        histogram
            .iter()
            .map(|count| (count - 600.0_f64).powi(2) / 600.0)
            .sum::<f64>()
    };
    for kind in [
        PreRank::Multivariate,
        PreRank::Average,
        PreRank::BandDepth,
        PreRank::SpanningTree,
        PreRank::Energy,
    ] {
        // The 99.99 % point of chi-squared with 4 degrees of freedom.
        assert!(
            unevenness(kind, 3.0) < 23.5 && unevenness(kind, 0.1) > 23.5,
            "{kind:?}"
        );
    }
}

#[test]
fn a_calibrated_forecast_lies_on_the_diagonals() {
    let (mut reliability, mut spread) = ([[0.0; 4]; 5], [[0.0; 4]; 200]);
    let (mut small, rng) = ([[0.0; 4]; 200], &mut rng(6));
    for case in 0..60_000 {
        let (z, sd) = (normals(rng, 6), [0.5, 1.0, 4.0][case % 3]);
        let law: Arc<dyn Distribution> = Arc::new(Normal::new(z[0], sd).unwrap());
        let draws: Vec<_> = z[1..].iter().map(|e| z[0] + sd * e).collect();
        Reliability::new(0.3)
            .unwrap()
            .add(&mut reliability, Margin::Distribution(&law), draws[0], 1.0)
            .unwrap();
        let (diagram, ensemble) = (
            SpreadError::new(1.0).unwrap(),
            Ensemble::scalar(&draws[1..]).unwrap(),
        );
        diagram
            .add(&mut spread, Margin::Distribution(&law), draws[0], 1.0)
            .unwrap();
        diagram
            .add(&mut small, Margin::Sample(ensemble.at(0)), draws[0], 1.0)
            .unwrap();
    }
    for [probability, frequency] in reliability.map(|bin| Reliability::point(bin).unwrap()) {
        assert!((probability - frequency).abs() < 0.02);
    }
    let points = [
        SpreadError::points(&spread, 10),
        SpreadError::points(&small, 1),
    ]
    .concat();
    assert_eq!(points.len(), 4);
    points
        .iter()
        .for_each(|&[spread, error, _]| assert_close(error, spread, 0.03));
}
