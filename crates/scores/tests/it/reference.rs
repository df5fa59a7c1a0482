//! Values computed with NumPy, mpmath and R's scoringRules.

use scores::distributions::Normal;
use scores::{Domain, Ensemble, Error, Field, Law, Patches};

use crate::common::{assert_close, scalar, score};

const X: [f64; 6] = [-1.2, 0.1, 0.4, 0.4, 1.3, 2.8];

fn last_column(csv: &str) -> Vec<f64> {
    csv.lines()
        .skip(1)
        .map(|line| line.rsplit(',').next().unwrap().parse().unwrap())
        .collect()
}

#[test]
fn the_reference_ensemble() {
    let whole = [
        ("crps", "crps"),
        ("crps_fair", "crps estimator=fair"),
        ("se", "squared-error"),
        ("dss", "dawid-sebastiani"),
        ("bs_t0.5", "brier threshold=0.5"),
        ("qs_a0.75", "quantile level=0.75"),
        ("es", "energy"),
        ("es_fair", "energy estimator=fair"),
        ("es_s3", "energy"),
        ("vs_p1_ones", "variogram p=1"),
        ("vs_p0.5", "variogram p=0.5 weights=inverse-distance"),
        ("pvs_p0.5", "p-variation p=0.5 | squared-error"),
        ("as_h2", "isotropy lag=2 order=1 | squared-error"),
        (
            "as_grid_h1",
            "isotropy lag=1 axes=grid order=1 | squared-error",
        ),
        ("as_order2_h1", "isotropy lag=1 | squared-error"),
        ("crps_mean_s3", "mean | crps"),
        (
            "fte_s3",
            "exceedance-fraction threshold=0.5 | squared-error",
        ),
    ];
    let mut scores: Vec<_> = whole
        .iter()
        .map(|&(name, text)| (name, score(text)))
        .collect();
    let informed = scores::rules::PairWeights::inverse_distance(30.0, 2.0).unwrap();
    scores.push((
        "vs_informed",
        scores::rules::Variogram::new(0.5)
            .unwrap()
            .with_weights(informed)
            .into(),
    ));

    let domain = Domain::grid(6, 7).unwrap();
    let forecasts = last_column(include_str!("../../../../fixtures/ensemble/forecast.csv"));
    let observations = last_column(include_str!(
        "../../../../fixtures/ensemble/observations.csv"
    ));
    let rows: Vec<Vec<_>> = include_str!("../../../../fixtures/ensemble/expected.csv")
        .lines()
        .skip(1)
        .map(|l| l.split(',').collect())
        .collect();
    assert_eq!(rows.len(), 3 * scores.len());
    for row in rows {
        let case = row[1].parse::<usize>().unwrap() - 1;
        let members: Vec<_> = forecasts[case * 210..][..210].chunks(42).collect();
        let ensemble = Ensemble::from_members(&domain, &members).unwrap();
        let observed = Field::new(&domain, observations[case * 42..][..42].to_vec()).unwrap();
        let mut score = scores
            .iter()
            .find(|score| score.0 == row[0])
            .unwrap()
            .1
            .clone();
        if row[0].ends_with("_s3") {
            score = score.over(Patches::square(3).unwrap());
        }
        assert_close(
            score.evaluate(&ensemble, &observed).unwrap(),
            row[2].parse().unwrap(),
            1e-12,
        );
    }
}

#[test]
fn weighted_and_interval_scores() {
    for (text, expected) in [
        ("upper-tail threshold=0.3 | crps", 0.319444444444444),
        (
            "outcome-weighted rule=crps weight=upper-tail:threshold:0.3",
            0.31875,
        ),
        ("interval coverage=0.8", 2.6),
    ] {
        assert_close(scalar(text, &X, 0.9).unwrap(), expected, 1e-13);
    }
}

#[test]
fn multivariate_weighted_and_kernel_scores() {
    let domain = Domain::sites(3).unwrap();
    let values = [
        X,
        [0.5, 1.5, -0.7, 2.2, 0.9, 1.1],
        [2.0, 0.3, 0.8, 1.4, -0.2, 0.6],
    ];
    let ensemble = Ensemble::new(&domain, 6, values.concat()).unwrap();
    let observed = Field::new(&domain, vec![0.9, 1.2, 0.7]).unwrap();
    for (text, expected) in [
        ("upper-tail threshold=0.3 | energy", 0.428556020847085),
        (
            "outcome-weighted rule=energy weight=upper-tail:threshold:0.3",
            0.922517530869842,
        ),
        (
            "upper-tail threshold=0.3 | variogram p=0.5",
            0.681045450095555,
        ),
        ("gaussian-kernel", 0.293438677874091),
    ] {
        assert_close(
            score(text).evaluate(&ensemble, &observed).unwrap(),
            expected,
            1e-13,
        );
    }
}

fn exact(text: &str, law: &Law, y: f64) -> f64 {
    score(text)
        .prepare(law)
        .unwrap()
        .evaluate(&Field::scalar(y).unwrap())
        .unwrap()
}

#[test]
fn dressed_ensembles() {
    let law = Law::dressed(&Ensemble::scalar(&X).unwrap(), |_| 0.5).unwrap();
    for (text, expected) in [
        ("crps", 0.343725746251858),
        ("log", 1.22088758214047),
        ("ignorance", 1.76136846023698),
        ("naive-linear", -0.294968242157591),
        ("quadratic", -0.357742706267234),
        ("spherical", -0.612138889082486),
        ("power alpha=1.5", -0.582566923055363),
        ("power alpha=2.5", -0.216353267300125),
        ("pseudospherical alpha=3", -0.524138568762788),
        ("hyvarinen", -0.273384987871391),
        ("expected-squared-error", 1.80333333333333),
    ] {
        assert_close(exact(text, &law, 0.9), expected, 1e-10);
    }
}

#[test]
fn far_tails_and_no_spread() {
    let dressed = Law::dressed(&Ensemble::scalar(&[0.0, 1.0]).unwrap(), |_| 1.0).unwrap();
    assert_close(exact("log", &dressed, 50.0), 1202.112085713765, 1e-14);
    assert_close(
        exact("log", &Law::scalar(Normal::new(0.0, 1.0).unwrap()), 50.0),
        1250.918938533205,
        1e-14,
    );
    assert_eq!(
        exact("crps", &Law::scalar(Normal::new(1.0, 0.0).unwrap()), 3.0),
        2.0
    );
    assert!(matches!(
        scalar("dawid-sebastiani", &[0.1; 7], 1.0),
        Err(Error::Undefined(_))
    ));
}

#[test]
fn an_offset_changes_nothing() {
    for offset in [0.0, 1e7] {
        let members = [0.0, 1.0, 4.0].map(|x| x + offset);
        assert_close(
            scalar("crps", &members, 2.0 + offset).unwrap(),
            7.0 / 9.0,
            1e-14,
        );
        assert_close(
            scalar("crps estimator=fair", &members, 2.0 + offset).unwrap(),
            1.0 / 3.0,
            1e-14,
        );
        assert_close(
            scalar("squared-error", &members, 2.0 + offset).unwrap(),
            1.0 / 9.0,
            1e-14,
        );
    }
}

#[test]
fn member_weights() {
    let ensemble = Ensemble::scalar(&[4.0, 0.0, 1.0])
        .unwrap()
        .with_weights(&[2.0, 1.0, 1.0])
        .unwrap();
    assert_close(
        score("crps")
            .evaluate(&ensemble, &Field::scalar(2.0).unwrap())
            .unwrap(),
        0.8125,
        1e-15,
    );
}

#[test]
fn one_member() {
    assert_eq!(scalar("crps", &[5.0], 2.0), Ok(3.0));
    assert!(
        scalar("crps estimator=fair", &[5.0], 2.0)
            .unwrap_err()
            .to_string()
            .contains("at least 2")
    );
}

#[test]
fn two_members_in_the_plane() {
    let domain = Domain::sites(2).unwrap();
    let ensemble = Ensemble::from_members(&domain, &[[0.0, 0.0], [3.0, 4.0]]).unwrap();
    let observed = Field::new(&domain, vec![3.0, 0.0]).unwrap();
    for (text, expected) in [
        ("energy", 2.25),
        ("energy estimator=fair", 1.0),
        ("variogram", 3.035898384862245),
    ] {
        assert_close(
            score(text).evaluate(&ensemble, &observed).unwrap(),
            expected,
            1e-14,
        );
    }
}
