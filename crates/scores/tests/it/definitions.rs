//! Rules against their definitions, written plainly, on random shapes with weights and holes.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use scores::rules::{Crps, Energy, EuclideanError, PairWeights, SquaredError, Variogram};
use scores::{Compose, Domain, Ensemble, Field, Law, Patches, Quantiles, Score, WeightedSum};

use crate::common::{assert_close, mean, normals, rng, scalar, score};

struct Case {
    shape: [usize; 2],
    members: Vec<Vec<f64>>,
    member_weights: Vec<f64>,
    y: Vec<f64>,
    cell_weights: Vec<f64>,
}

impl Case {
    fn random(rng: &mut ChaCha8Rng) -> Self {
        let (shape, count) = (
            [rng.random_range(3..8), rng.random_range(3..8)],
            rng.random_range(2..20),
        );
        let (cells, offset) = (shape[0] * shape[1], [0.0, 1e7][rng.random_range(0..2)]);
        let mut weights = |count: usize, options: &[f64]| -> Vec<f64> {
            let choices = if rng.random() { options.len() } else { 1 };
            (0..count)
                .map(|_| options[rng.random_range(0..choices)])
                .collect()
        };
        let (member_weights, cell_weights) = (
            weights(count, &[1.0, 2.5]),
            weights(cells, &[1.0, 0.3, 2.0, 0.0]),
        );
        let total: f64 = member_weights.iter().sum();
        let mut field = || normals(rng, cells).iter().map(|x| x + offset).collect();
        Self {
            shape,
            members: (0..count).map(|_| field()).collect(),
            member_weights: member_weights.iter().map(|weight| weight / total).collect(),
            y: field(),
            cell_weights,
        }
    }

    fn inputs(&self) -> (Ensemble, Field) {
        let domain = Domain::grid(self.shape[0], self.shape[1])
            .unwrap()
            .with_weights(self.cell_weights.clone())
            .unwrap();
        let ensemble = Ensemble::from_members(&domain, &self.members).unwrap();
        (
            ensemble.with_weights(&self.member_weights).unwrap(),
            Field::new(&domain, self.y.clone()).unwrap(),
        )
    }

    fn evaluate(&self, score: &Score) -> f64 {
        let (ensemble, observed) = self.inputs();
        score.evaluate(&ensemble, &observed).unwrap()
    }

    fn expectation(&self, f: impl Fn(&[f64]) -> f64) -> f64 {
        self.members
            .iter()
            .zip(&self.member_weights)
            .map(|(x, weight)| weight * f(x))
            .sum()
    }

    fn kernel_score(&self, fair: bool, g: impl Fn(&[f64], &[f64]) -> f64) -> f64 {
        let pairs = if fair {
            1.0 - self.member_weights.iter().map(|w| w * w).sum::<f64>()
        } else {
            1.0
        };
        self.expectation(|x| g(x, &self.y))
            - 0.5 * self.expectation(|a| self.expectation(|b| g(a, b))) / pairs
    }

    fn present(&self) -> Vec<usize> {
        (0..self.y.len())
            .filter(|&cell| self.cell_weights[cell] > 0.0)
            .collect()
    }

    fn average(&self, cells: &[usize], f: impl Fn(usize) -> f64) -> f64 {
        mean(cells.iter().map(|&c| self.cell_weights[c] * f(c)))
            / mean(cells.iter().map(|&c| self.cell_weights[c]))
    }

    fn distance(&self, cells: &[usize], a: &[f64], b: &[f64]) -> f64 {
        (cells.len() as f64 * self.average(cells, |c| (a[c] - b[c]).powi(2))).sqrt()
    }

    /// The mean of `f` over 2 x 3 patches with stride (1, 2), each weighted by its cells' weight.
    fn over_patches(&self, f: impl Fn(&[usize]) -> f64) -> f64 {
        let ([nx, ny], mut sum, mut total) = (self.shape, 0.0, 0.0);
        for (x, y) in (0..=nx - 2).flat_map(|x| (0..=ny - 3).step_by(2).map(move |y| (x, y))) {
            let inside =
                |c: &usize| (x..x + 2).contains(&(c / ny)) && (y..y + 3).contains(&(c % ny));
            let cells: Vec<_> = self.present().into_iter().filter(inside).collect();
            let weight: f64 = cells.iter().map(|&c| self.cell_weights[c]).sum();
            sum += if weight > 0.0 {
                weight * f(&cells)
            } else {
                0.0
            };
            total += weight;
        }
        sum / total
    }
}

fn cases() -> impl Iterator<Item = Case> {
    (0..60).map(|seed| Case::random(&mut rng(seed)))
}

fn patches() -> Patches {
    Patches::rectangle(2, 3).unwrap().with_stride(1, 2).unwrap()
}

#[test]
fn kernel_scores() {
    for (case, fair) in cases().zip([false, true].into_iter().cycle()) {
        let with = |text: &str| {
            score(&format!(
                "{text} estimator={}",
                if fair { "fair" } else { "empirical" }
            ))
        };
        let all = case.present();
        let pointwise = |g: fn(f64, f64) -> f64| {
            case.average(&all, |c| case.kernel_score(fair, |a, b| g(a[c], b[c])))
        };
        let radial =
            |g: fn(f64) -> f64| case.kernel_score(fair, |a, b| g(case.distance(&all, a, b)));
        let patched = |cells: &[usize]| case.kernel_score(fair, |a, b| case.distance(cells, a, b));
        for (score, expected) in [
            (with("crps"), pointwise(|a, b| (a - b).abs())),
            (with("squared-error"), pointwise(|a, b| (a - b).powi(2))),
            (
                with("brier threshold=0.2"),
                pointwise(|a, b| f64::from((a <= 0.2) != (b <= 0.2))),
            ),
            (with("energy"), radial(|r| r)),
            (with("energy exponent=0.7"), radial(|r| r.powf(0.7))),
            (
                with("gaussian-kernel bandwidth=5"),
                radial(|r| 1.0 - (-r * r / 50.0).exp()),
            ),
            (
                with("laplace-kernel bandwidth=5"),
                radial(|r| 1.0 - (-r / 5.0).exp()),
            ),
            (with("energy").over(patches()), case.over_patches(patched)),
        ] {
            assert_close(case.evaluate(&score), expected, 1e-11);
        }
    }
}

#[test]
fn variogram_scores() {
    for (index, case) in cases().enumerate() {
        let (p, fair, reach) = (
            [0.5, 1.0, 2.0, 1.3][index % 4],
            index % 3 == 0,
            [2.0, 99.0][index % 5 % 2],
        );
        let (ny, all) = (case.shape[1], case.present());
        let weight = |i: usize, j: usize| {
            let (dx, dy) = (
                (i / ny) as f64 - (j / ny) as f64,
                (i % ny) as f64 - (j % ny) as f64,
            );
            let (sin, cos) = 30.0_f64.to_radians().sin_cos();
            let distance = (cos * dx - sin * dy).hypot(2.0 * (sin * dx + cos * dy));
            if i == j || dx.hypot(dy) > reach {
                0.0
            } else {
                case.cell_weights[i] * case.cell_weights[j] / distance
            }
        };
        let pairs = || all.iter().flat_map(|&i| all.iter().map(move |&j| (i, j)));
        let gamma = |x: &[f64], i: usize, j: usize| (x[i] - x[j]).abs().powf(p);
        let term = |i, j| case.kernel_score(fair, |a, b| (gamma(a, i, j) - gamma(b, i, j)).powi(2));
        let expected = mean(pairs().map(|(i, j)| weight(i, j) * term(i, j)))
            / mean(pairs().map(|(i, j)| weight(i, j)));

        let rule = Variogram::new(p)
            .unwrap()
            .with_weights(PairWeights::inverse_distance(30.0, 2.0).unwrap());
        let rule = if fair { rule.fair() } else { rule }
            .with_max_distance(reach)
            .unwrap();
        assert_close(case.evaluate(&rule.clone().into()), expected, 1e-10);

        let places: Vec<_> = (0..case.y.len())
            .map(|c| [(c / ny) as f64, (c % ny) as f64])
            .collect();
        let sites = Domain::sites_in_plane(&places)
            .unwrap()
            .with_weights(case.cell_weights.clone())
            .unwrap();
        let ensemble = Ensemble::from_members(&sites, &case.members)
            .unwrap()
            .with_weights(&case.member_weights)
            .unwrap();
        assert_close(
            rule.evaluate(&ensemble, &Field::new(&sites, case.y.clone()).unwrap())
                .unwrap(),
            expected,
            1e-10,
        );
    }
}

#[test]
fn a_weight_matrix_counts_each_order_of_a_pair() {
    let domain = Domain::sites(2).unwrap();
    let (ensemble, y) = (
        Ensemble::from_members(&domain, &[[0.0, 1.0]]).unwrap(),
        Field::new(&domain, vec![0.0, 4.0]).unwrap(),
    );
    let rule = Variogram::new(1.0)
        .unwrap()
        .with_weights(PairWeights::matrix(&[9.0, 2.0, 3.0, 9.0]).unwrap());
    assert_eq!(rule.evaluate(&ensemble, &y), Ok(5.0 * 9.0));
}

#[test]
fn statistics_of_patches() {
    for case in cases().filter(|case| case.y[0] < 1e6) {
        let crps_of = |statistic: &dyn Fn(&[usize], &[f64]) -> f64| {
            case.over_patches(|cells| {
                case.kernel_score(false, |a, b| {
                    (statistic(cells, a) - statistic(cells, b)).abs()
                })
            })
        };
        let moment = |cells: &[usize], x: &[f64], centre: f64, order| {
            case.average(cells, |c| (x[c] - centre).powi(order))
        };
        let average = |cells: &[usize], x: &[f64]| moment(cells, x, 0.0, 1);
        for (text, expected) in [
            ("mean", crps_of(&average)),
            (
                "total",
                crps_of(&|cells, x| cells.iter().map(|&c| case.cell_weights[c] * x[c]).sum()),
            ),
            (
                "maximum",
                crps_of(&|cells, x| cells.iter().map(|&c| x[c]).fold(f64::MIN, f64::max)),
            ),
            (
                "minimum",
                crps_of(&|cells, x| cells.iter().map(|&c| x[c]).fold(f64::MAX, f64::min)),
            ),
            (
                "variance",
                crps_of(&|cells, x| moment(cells, x, average(cells, x), 2)),
            ),
            (
                "moment order=3",
                crps_of(&|cells, x| moment(cells, x, 0.0, 3)),
            ),
            (
                "moment order=3 central=true",
                crps_of(&|cells, x| moment(cells, x, average(cells, x), 3)),
            ),
            (
                "exceedance-fraction threshold=0.4",
                crps_of(&|cells, x| case.average(cells, |c| f64::from(x[c] >= 0.4))),
            ),
            (
                "affine scale=2 shift=20 | log | mean | sqrt",
                crps_of(&|cells, x| case.average(cells, |c| (2.0 * x[c] + 20.0).ln()).sqrt()),
            ),
        ] {
            assert_close(
                case.evaluate(&score(&format!("{text} | crps")).over(patches())),
                expected,
                1e-11,
            );
        }
    }
}

#[test]
fn an_offset_costs_no_digits_in_sums_or_dressed_means() {
    let domain = Domain::grid(3, 3).unwrap();
    // Multiples of 2^-20, so that adding the offset is exact.
    let values: Vec<_> = normals(&mut rng(9), 72)
        .iter()
        .map(|x| (100.0 * x).round() / 1_048_576.0)
        .collect();
    let [plain, offset] = [0.0, 1e7].map(|offset| {
        let values: Vec<_> = values.iter().map(|x| x + offset).collect();
        let ensemble = Ensemble::new(&domain, 7, values[9..].to_vec()).unwrap();
        let observed = Field::new(&domain, values[..9].to_vec()).unwrap();
        let dressed = score("squared-error")
            .prepare(&Law::dressed(&ensemble, |_| 1e-4).unwrap())
            .unwrap();
        let sums = [
            score("mean | crps").over(patches()),
            score("mean | squared-error"),
            score("total | energy"),
        ];
        [
            &sums.map(|score| score.evaluate(&ensemble, &observed))[..],
            &[dressed.evaluate(&observed)],
        ]
        .concat()
    });
    plain
        .into_iter()
        .zip(offset)
        .for_each(|(plain, offset)| assert_close(offset.unwrap(), plain.unwrap(), 1e-12));
}

#[test]
fn scores_evaluated_together_keep_their_bits() {
    let sizes = [2, 3, 1].map(|side| Energy::default().over(Patches::square(side).unwrap()));
    let scores = [
        sizes.as_slice(),
        &[
            score("crps"),
            score("energy estimator=fair").over(patches()),
        ],
    ]
    .concat();
    for case in cases() {
        let (ensemble, observed) = case.inputs();
        for (score, map) in scores
            .iter()
            .zip(Score::map_all(&scores, &ensemble, &observed))
        {
            assert_eq!(map.unwrap().mean(), score.evaluate(&ensemble, &observed));
        }
    }
}

#[test]
fn many_cells_at_once_get_the_scores_that_each_gets_alone() {
    let (mut rng, sites) = (rng(5), Domain::sites(21).unwrap());
    let (values, y) = (normals(&mut rng, 21 * 6), normals(&mut rng, 21));
    for text in [
        "energy",
        "energy exponent=0.6 estimator=fair",
        "gaussian-kernel bandwidth=0.7",
        "laplace-kernel estimator=fair",
        "euclidean-error",
        "multivariate-dawid-sebastiani",
        "multivariate-log",
        "multivariate-hyvarinen",
        "multivariate-quadratic",
        "multivariate-pseudospherical alpha=3",
    ] {
        for weights in [[1.0; 6], [1.0, 3.0, 0.5, 2.0, 1.0, 1.0]] {
            let weighted = |ensemble: Ensemble| ensemble.with_weights(&weights).unwrap();
            let all = weighted(Ensemble::new(&sites, 6, values.clone()).unwrap());
            let pointwise = score(text).of_one_number().unwrap();
            let map = pointwise
                .map(&all, &Field::new(&sites, y.clone()).unwrap())
                .unwrap();
            for (cell, members) in values.chunks(6).enumerate() {
                let one = weighted(Ensemble::scalar(members).unwrap());
                let alone = score(text).evaluate(&one, &Field::scalar(y[cell]).unwrap());
                assert_close(map.values()[cell], alone.unwrap(), 1e-11);
            }
        }
    }
}

#[test]
fn reweighting_sorted_members_gives_the_score_of_the_reweighted_ensemble() {
    let mut rng = rng(6);
    // On one number the energy score is the CRPS, and it takes the general way.
    for form in ["outcome-weighted", "vertically-rescaled centre=0.4"] {
        for weight in ["upper-tail:threshold:0.5", "gaussian-cdf:mean:0.5"] {
            for _ in 0..50 {
                let (members, y) = (normals(&mut rng, 4), normals(&mut rng, 1)[0]);
                let by = |rule| scalar(&format!("{form} rule={rule} weight={weight}"), &members, y);
                match (by("crps"), by("energy")) {
                    (Ok(sorted), Ok(general)) => assert!((sorted - general).abs() < 1e-13),
                    (sorted, general) => assert_eq!(sorted, general),
                }
            }
        }
    }
}

#[test]
fn vertically_rescaled_scores() {
    for case in cases().filter(|case| case.y[0] < 1e6) {
        let weight = scores::Weight::gaussian_cdf(-3.0, 1.0).unwrap();
        let (all, centre) = (case.present(), vec![0.5; case.y.len()]);
        let w = |x: &[f64]| all.iter().map(|&c| weight.at(x[c])).product::<f64>();
        let g = |a: &[f64], b: &[f64]| case.distance(&all, a, b);
        let expected = case.kernel_score(false, |a, b| g(a, b) * w(a) * w(b))
            + (case.expectation(|x| g(x, &centre) * w(x)) - g(&case.y, &centre) * w(&case.y))
                * (case.expectation(w) - w(&case.y));
        let score = score("vertically-rescaled rule=energy weight=gaussian-cdf:mean:-3 centre=0.5");
        assert_close(case.evaluate(&score), expected, 1e-11);
    }
}

#[test]
fn the_two_sample_estimator_pairs_the_halves() {
    let expected = (1.0 + 1.0) / 2.0 - (3.0 + 4.0) / 4.0;
    for rule in ["crps", "energy"] {
        assert_eq!(
            scalar(
                &format!("{rule} estimator=two-sample"),
                &[1.0, 3.0, 4.0, 7.0, 99.0],
                2.0
            ),
            Ok(expected)
        );
    }
}

#[test]
fn series_converge_to_their_scores() {
    for seed in 0..20 {
        let mut members: Vec<_> = normals(&mut rng(seed), 9).iter().map(|x| 2.0 * x).collect();
        let y = members.pop().unwrap();
        let of = |text: String| scalar(&text, &members, y).unwrap();
        let triangles: f64 = (0..45)
            .map(|scale| of(format!("crps-triangle scale={scale} unit=0.7")))
            .sum();
        assert_close(
            of("crps-plateau unit=0.7".into()) + triangles,
            of("crps".into()),
            1e-11,
        );
        for terms in ["crps-plateau", "crps-triangle scale=2"] {
            assert_close(
                (-50..50).map(|l| of(format!("{terms} position={l}"))).sum(),
                of(terms.into()),
                1e-12,
            );
        }
        let orders: f64 = (0..150)
            .map(|order| of(format!("gaussian-kernel-term order={order} bandwidth=1.5")))
            .sum();
        assert_close(orders, of("gaussian-kernel bandwidth=1.5".into()), 1e-12);
    }
}

#[test]
fn the_parts_of_the_crps_add_up_and_none_is_negative() {
    for case in cases() {
        let parts = ["dispersion", "overprediction", "underprediction"]
            .map(|part| score(&format!("crps-{part}")));
        assert_close(
            parts.iter().map(|part| case.evaluate(part)).sum(),
            case.evaluate(&score("crps")),
            1e-12,
        );
        let (ensemble, observed) = case.inputs();
        assert!(parts.iter().all(|part| {
            part.map(&ensemble, &observed)
                .unwrap()
                .values()
                .iter()
                .all(|&x| x > -1e-12)
        }));
    }
    assert_eq!(scalar("crps-overprediction", &[5.0], 2.0), Ok(3.0));
}

#[test]
fn rules_on_a_small_sample() {
    // Mean 2, variance 14/3, third central moment 6, median 1, quartiles 0.5 and 3.
    let members = [0.0, 1.0, 5.0];
    for (text, expected) in [
        ("absolute-error", 3.0),
        (
            "ranked-log thresholds=0.5,2,4.5",
            (1.5_f64 * 3.0 * 1.5).ln(),
        ),
        (
            "error-spread",
            (14.0_f64 / 3.0 - 4.0 + 2.0 * 6.0 * 3.0 / 14.0).powi(2),
        ),
        (
            "ranked-probability thresholds=0.5,2,4.5",
            (1.0 + 4.0 + 1.0) / 9.0,
        ),
        ("interval coverage=0.5", 2.5 + 4.0),
        ("weighted-interval coverages=0.5", (1.5 + 0.25 * 6.5) / 1.5),
        ("indicator threshold=1 | crps", 1.0 / 9.0),
        (
            "interval lower=0.5 upper=2 | expected-squared-error",
            (2.25 + 1.0) / 3.0,
        ),
    ] {
        assert_close(scalar(text, &members, 4.0).unwrap(), expected, 1e-14);
    }
}

#[test]
fn forecasts_given_as_quantiles() {
    let quantiles = || Quantiles::new([(0.75, 3.0), (0.25, 0.5), (0.5, 1.0)]);
    let law = Law::from_quantiles(&Domain::scalar(), |_| quantiles()).unwrap();
    let of = |text| score(text).prepare(&law)?.evaluate(&Field::scalar(4.0)?);
    assert_eq!(of("interval coverage=0.5"), Ok(6.5));
    assert_eq!(of("sqrt | absolute-error"), Ok(1.0));
    assert_eq!(of("affine scale=-1 | quantile level=0.25"), Ok(0.75));
    assert_close(
        of("crps").unwrap(),
        of("weighted-interval coverages=0.5").unwrap(),
        1e-15,
    );
    assert!(
        of("quantile level=0.9")
            .unwrap_err()
            .to_string()
            .contains("0.25, 0.5, 0.75")
    );
    assert!(
        Quantiles::new([(0.25, 2.0), (0.5, 1.0)])
            .unwrap_err()
            .to_string()
            .contains("cross")
    );
}

#[test]
fn spatial_medians() {
    let error = |members: &[[f64; 2]], y: [f64; 2]| {
        let domain = Domain::sites(2).unwrap();
        EuclideanError.evaluate(
            &Ensemble::from_members(&domain, members)?,
            &Field::new(&domain, y.into())?,
        )
    };
    // Of a convex quadrilateral it is the crossing of the diagonals; of a triangle, the Fermat point.
    assert!(
        error(
            &[[0.0, 0.0], [4.0, 0.0], [5.0, 5.0], [0.0, 4.0]],
            [2.0, 2.0]
        )
        .unwrap()
            < 1e-12
    );
    assert!(
        error(
            &[[-1.0, 0.0], [1.0, 0.0], [0.0, 9.0]],
            [0.0, 1.0 / 3.0_f64.sqrt()]
        )
        .unwrap()
            < 1e-12
    );
    // It is a member at an angle of 120° or more, and one that holds half the weight.
    assert_eq!(
        error(&[[-2.0, 0.0], [0.0, 1.0], [2.0, 0.0]], [3.0, 5.0]),
        Ok(5.0)
    );
    assert_eq!(
        error(
            &[[9.0, 1.0], [0.0, 0.0], [0.0, 0.0], [1.0, 7.0]],
            [3.0, 4.0]
        ),
        Ok(5.0)
    );
    // The mean is a member but not the median.
    let star = [[0.0, 0.0], [-9.0, 0.0], [3.0, 0.0], [3.0, 0.1], [3.0, -0.1]];
    assert!(error(&star, [3.0, 0.0]).unwrap() < 0.2);
    assert!(
        error(
            &[[0.0, 0.0], [1.0, 1.0], [3.0, 3.0], [9.0, 9.0]],
            [2.0, 2.0]
        )
        .unwrap()
            < 1e-14
    );
}

#[test]
fn the_spatial_median_of_a_large_field_is_that_of_its_distinct_cells() {
    // Repeating each of 7 cells 100 times stretches all distances by 10.
    let (mut rng, members) = (rng(7), 5);
    for closeness in [1.0, 1e-7] {
        let (mut values, y) = (normals(&mut rng, 7 * members), normals(&mut rng, 7));
        for cell in values.chunks_mut(members) {
            cell[1] = cell[0] + closeness * cell[1];
        }
        let error = |times: usize| {
            let sites = Domain::sites(7 * times).unwrap();
            let ensemble = Ensemble::new(&sites, members, values.repeat(times)).unwrap();
            EuclideanError
                .evaluate(&ensemble, &Field::new(&sites, y.repeat(times)).unwrap())
                .unwrap()
        };
        assert_close(error(100), 10.0 * error(1), 1e-11);
    }
}

#[test]
fn weighted_sums() {
    let (ensemble, y) = (
        Ensemble::scalar(&[0.0, 1.0, 4.0]).unwrap(),
        Field::scalar(2.0).unwrap(),
    );
    let sum = WeightedSum::new([
        (2.0, Crps::default().into()),
        (4.0, SquaredError::default().into()),
    ])
    .unwrap();
    assert_close(sum.evaluate(&ensemble, &y).unwrap(), 2.0, 1e-15);
    assert!(
        WeightedSum::new([(-1.0, Crps::default().into())])
            .unwrap_err()
            .to_string()
            .contains("-1")
    );
}

#[test]
fn a_cell_without_spread_leaves_the_dawid_sebastiani_score_undefined_unless_it_is_absent() {
    let mean = |weights: Vec<f64>| {
        let sites = Domain::sites(2).unwrap().with_weights(weights).unwrap();
        let ensemble = Ensemble::from_members(&sites, &[[5.0, 1.0], [5.0, 5.0]]).unwrap();
        let observed = Field::new(&sites, vec![5.0, 0.0]).unwrap();
        score("dawid-sebastiani").evaluate(&ensemble, &observed)
    };
    assert!(matches!(
        mean(vec![1.0, 1.0]),
        Err(scores::Error::Undefined(_))
    ));
    assert_close(mean(vec![0.0, 1.0]).unwrap(), 4_f64.ln() + 9.0 / 4.0, 1e-15);
}
