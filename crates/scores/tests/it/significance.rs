use scores::significance::{
    self, Comparison, Effect, Horizon, Resampler, Test, block_bootstrap, diebold_mariano, holm,
};

use crate::common::{assert_close, mean, normals, rng};

const D: [f64; 12] = [0.5, -0.2, 0.9, 0.4, 0.1, -0.6, 0.8, 1.1, 0.3, 0.0, 0.7, 0.2];

fn test(differences: &[f64], horizon: Horizon) -> Test {
    match diebold_mariano(differences, &vec![0.0; differences.len()], horizon) {
        Comparison::Tested(test) => test,
        other => panic!("{other:?}"),
    }
}

fn autoregression(seed: u64, n: usize, rho: f64) -> Vec<f64> {
    let mut series = normals(&mut rng(seed), n);
    (1..n).for_each(|t| series[t] = rho * series[t - 1] + (1.0 - rho * rho).sqrt() * series[t]);
    series
}

#[test]
fn reference_values() {
    let plain = test(&D, Horizon::INDEPENDENT);
    assert_close(plain.statistic, 2.47957435326792, 1e-13);
    assert_close(plain.p_normal, 0.0131539301953327, 1e-12);
    assert_close(plain.p_value, 0.0305968376745185, 1e-12);
    for (differences, horizon, statistic, p) in [
        (D.to_vec(), 3, 2.94637104964815, 0.0132953969592151),
        (
            [3.0, -1.0].repeat(4),
            2,
            3.24037034920393,
            0.01424575304385303,
        ),
    ] {
        let lagged = test(&differences, Horizon::Fixed(horizon));
        assert_close(lagged.statistic, statistic, 1e-13);
        assert_close(lagged.p_value, p, 1e-12);
    }
}

#[test]
fn independent_runs_are_tested_by_their_means() {
    let runs: Vec<_> = D.iter().flat_map(|d| [d + 1.0, d - 3.0, d + 2.0]).collect();
    let by_run = test(&runs, Horizon::IndependentRuns(3));
    assert_close(by_run.statistic, 2.47957435326792, 1e-13);
    assert_close(by_run.p_value, 0.0305968376745185, 1e-12);
}

#[test]
fn degenerate_series() {
    let compare = |a: &[f64], b: &[f64]| diebold_mariano(a, b, Horizon::Automatic);
    assert_eq!(compare(&[0.0; 5], &[0.0; 5]), Comparison::Identical);
    assert_eq!(compare(&D, &D.map(|x| x + 1e-16)), Comparison::Identical);
    assert_eq!(
        compare(&[1.0, f64::INFINITY], &[2.0, 3.0]),
        Comparison::Undefined
    );
    assert_eq!(compare(&[1.0], &[2.0]), Comparison::Undefined);
    assert_eq!(test(&[2.0; 4], Horizon::Automatic).p_value, 0.0);
    assert_close(
        test(&D.map(|x| x * 1e-200), Horizon::INDEPENDENT).statistic,
        2.47957435326792,
        1e-13,
    );
    let infinite = significance::mean(&[1.0, f64::INFINITY, 2.0], Horizon::INDEPENDENT).unwrap();
    assert_eq!(
        (infinite.value, infinite.standard_error),
        (f64::INFINITY, None)
    );
}

#[test]
fn holm_steps_down() {
    assert_eq!(
        holm(&[0.5, 0.125, 0.0625, 0.15625]),
        [0.5, 0.375, 0.25, 0.375]
    );
}

#[test]
fn the_error_of_a_ratio_is_its_spread_over_repetitions() {
    let ratio = |seed| {
        let reference: Vec<_> = normals(&mut rng(seed), 200).iter().map(|x| x * x).collect();
        let scores: Vec<_> = reference
            .iter()
            .zip(normals(&mut rng(!seed), 200))
            .map(|(r, e)| 1.5 * r + 0.2 * e)
            .collect();
        significance::ratio(&scores, &reference, Horizon::INDEPENDENT).unwrap()
    };
    let ratios: Vec<_> = (0..2000).map(ratio).collect();
    let spread = mean(ratios.iter().map(|ratio| (ratio.value - 1.5).powi(2))).sqrt();
    assert_close(
        mean(ratios.iter().map(|ratio| ratio.standard_error.unwrap())),
        spread,
        0.07,
    );
    assert!(significance::ratio(&D, &D.map(|x| -x), Horizon::INDEPENDENT).is_none());
}

fn rejections(n: usize, rho: f64, shift: f64, horizon: Horizon) -> f64 {
    let rejects = |seed| {
        let series: Vec<_> = autoregression(seed, n, rho)
            .iter()
            .map(|x| x + shift)
            .collect();
        f64::from(test(&series, horizon).p_value < 0.05)
    };
    mean((0..4000).map(rejects))
}

#[test]
fn the_test_holds_its_level() {
    // The standard error of each rate is 0.0035.
    assert!((rejections(8, 0.0, 0.0, Horizon::INDEPENDENT) - 0.05).abs() < 0.014);
    assert!((rejections(300, 0.0, 0.0, Horizon::Automatic) - 0.05).abs() < 0.014);
    // Bartlett weights leave a small excess under strong dependence; ignoring it leaves a large one.
    assert!(rejections(500, 0.6, 0.0, Horizon::Automatic) < 0.09);
    assert!(rejections(500, 0.6, 0.0, Horizon::INDEPENDENT) > 0.25);
}

#[test]
fn runs_of_lead_times_do_not_hide_the_dependence_between_dates() {
    let rejects = |seed, horizon| {
        let by_lead = |shared: f64| [shared + 2.0, shared - 2.0, shared + 1.5, shared - 1.5];
        let series: Vec<_> = autoregression(seed, 200, 0.4)
            .into_iter()
            .flat_map(by_lead)
            .collect();
        f64::from(test(&series, horizon).p_value < 0.05)
    };
    assert!(mean((0..1000).map(|seed| rejects(seed, Horizon::AutomaticInRuns(4)))) < 0.09);
}

#[test]
fn the_predicted_size_gives_the_predicted_power() {
    // A one-sample t-test needs 15, 34 and 199 cases at these effects.
    for (size, textbook) in [(0.8, 15.0), (0.5, 34.0), (0.2, 199.0)] {
        let pilot = [size + 1.0, size - 1.0].repeat(50_000);
        let effect = Effect::new(&pilot, &vec![0.0; pilot.len()], Horizon::INDEPENDENT).unwrap();
        let needed = effect.cases_needed();
        assert_eq!(needed.estimate, Some(textbook));
        assert!(needed.lower <= textbook && needed.upper >= Some(textbook));
        let power = effect.power(textbook as usize);
        assert!((0.8..0.83).contains(&power));
        assert!(
            (rejections(textbook as usize, 0.0, size, Horizon::INDEPENDENT) - power).abs() < 0.026
        );
    }
    let unclear = Effect::new(&[1.0, -0.9, 0.8, -1.1], &[0.0; 4], Horizon::INDEPENDENT)
        .unwrap()
        .cases_needed();
    assert_eq!((unclear.estimate, unclear.upper), (None, None));
}

#[test]
fn bootstrap_intervals_cover_an_autocorrelated_mean() {
    let covers = |seed| {
        let scores: Vec<_> = autoregression(seed, 400, 0.5)
            .iter()
            .map(|x| x + 6.0)
            .collect();
        let intervals =
            block_bootstrap(&scores, &[4.0; 400], Horizon::Automatic, &mut rng(!seed)).unwrap();
        assert_close(intervals.ratio.unwrap()[0], intervals.mean[0] / 4.0, 1e-12);
        assert_close(intervals.difference[1], intervals.mean[1] - 4.0, 1e-12);
        f64::from(intervals.mean[0] < 6.0 && 6.0 < intervals.mean[1])
    };
    // Resampling single cases would cover 74 % of the time.
    assert!((0.87..0.99).contains(&mean((0..200).map(covers))));
}

#[test]
fn the_classical_test_falls_back_where_its_variance_is_negative() {
    let alternating = test(&[3.0, -1.0].repeat(4), Horizon::Classical(2));
    assert_close(alternating.statistic, 3.24037034920393, 1e-13);
}

#[test]
fn the_ends_of_a_ratios_interval_are_where_the_test_starts_to_reject() {
    let reference: Vec<_> = normals(&mut rng(1), 40).iter().map(|x| 2.0 + x).collect();
    let noise = normals(&mut rng(2), 40);
    let scores: Vec<_> = reference
        .iter()
        .zip(noise)
        .map(|(b, x)| 1.3 * b + x)
        .collect();
    let ratio = significance::ratio(&scores, &reference, Horizon::INDEPENDENT).unwrap();
    for end in ratio.interval.unwrap() {
        let residuals: Vec<_> = scores
            .iter()
            .zip(&reference)
            .map(|(a, b)| a - end * b)
            .collect();
        assert_close(test(&residuals, Horizon::INDEPENDENT).p_value, 0.05, 1e-10);
    }
}

#[test]
fn the_cases_needed_give_the_power_when_simulated() {
    // Skewed differences, and normal ones for the cosine test.
    let skewed = |seed, n| Vec::from_iter(normals(&mut rng(seed), n).iter().map(|z| 1.3 - z * z));
    let shifted = |seed, n| Vec::from_iter(normals(&mut rng(seed), n).iter().map(|z| 0.3 + z));
    let zeros = vec![0.0; 200_000];
    let resampled = Resampler::new(&skewed(0, zeros.len()), &zeros, rng(0))
        .unwrap()
        .cases_needed(170)
        .unwrap();
    let power = |draw: &dyn Fn(u64) -> Vec<f64>, horizon| {
        mean((1..=3000).map(|seed| f64::from(test(&draw(seed), horizon).p_value < 0.05)))
    };
    let found = power(
        &|seed| skewed(seed, resampled as usize),
        Horizon::INDEPENDENT,
    );
    assert!((found - 0.8).abs() < 0.03, "{found} at {resampled}");
    let effect = Effect::new(&shifted(0, zeros.len()), &zeros, Horizon::Cosine).unwrap();
    let (promised, found) = (
        effect.power(120),
        power(&|seed| shifted(seed, 120), Horizon::Cosine),
    );
    // The effect is known to 5 %, and terms are halved in one sample of ten.
    assert!((found - promised).abs() < 0.1, "{found}, not {promised}");
}

#[test]
fn the_cosine_variance_sees_the_middle_of_a_short_series() {
    // Two cosines span all deviations of three values, so the variance is the plain one.
    let [cosine, plain] =
        [Horizon::Cosine, Horizon::INDEPENDENT].map(|horizon| test(&[1.0, 190.0, 2.0], horizon));
    assert_close(cosine.standard_error, plain.standard_error, 1e-13);
}

#[test]
fn moments_answer_as_the_cases_do() {
    use scores::significance::{Effect, Moments, difference, ratio};
    for (n, offset) in [(2, 3.0), (7, 5.0), (1001, 1.0), (40_000, 1e6)] {
        let z = normals(&mut rng(n as u64), 2 * n);
        let second = Vec::from_iter(z[..n].iter().map(|z| offset + z * z));
        let first = Vec::from_iter(second.iter().zip(&z[n..]).map(|(b, z)| b + 0.1 * z.exp()));
        let moments = if n > 7 {
            Moments::new(&second, &first).map(Moments::swapped)
        } else {
            Moments::new(&first, &second)
        };
        let (moments, independent) = (moments.unwrap(), Horizon::INDEPENDENT);
        for (found, expected) in [
            (
                moments.means()[0],
                scores::significance::mean(&first, independent),
            ),
            (
                moments.difference(),
                difference(&first, &second, independent),
            ),
            (moments.ratio(), ratio(&first, &second, independent)),
        ] {
            let numbers = [found, expected].map(|own| {
                let own = own.unwrap();
                Vec::from_iter(
                    [own.value]
                        .into_iter()
                        .chain(own.standard_error)
                        .chain(own.interval.into_iter().flatten()),
                )
            });
            assert_eq!(numbers[0].len(), numbers[1].len());
            numbers[0]
                .iter()
                .zip(&numbers[1])
                .for_each(|(a, b)| assert_close(*a, *b, 1e-9));
        }
        let [found, expected] =
            [moments.effect(), Effect::new(&first, &second, independent)].map(Option::unwrap);
        assert_close(found.size, expected.size, 1e-12);
        assert_close(found.standard_error, expected.standard_error, 1e-10);
        assert_eq!(
            Moments::new(&first, &first).unwrap().test(),
            Comparison::Identical
        );
    }
    assert!(Moments::new(&[1.0, f64::INFINITY], &[1.0, 2.0]).is_none());
    assert!(Moments::new(&[1e200, 3e200], &[1e200, 2e200]).is_none());
}

#[test]
fn resampling_many_cases_gives_the_power_of_the_t_test() {
    let z = normals(&mut rng(8), 200_001);
    let differences = Vec::from_iter(z.iter().map(|z| z + 0.5));
    let mut resampler =
        scores::significance::Resampler::new(&differences, &vec![0.0; z.len()], rng(9)).unwrap();
    // SciPy's non-central t, within four standard errors of 8,192 samples.
    for (cases, power) in [(7, 0.2004), (20, 0.5645), (47, 0.9186)] {
        let found = resampler.rejections(cases).power;
        assert!((found - power).abs() < 0.022, "{cases}: {found}");
    }
}

#[test]
fn periods_of_one_date_have_the_effect_of_the_dates() {
    let scores = Vec::from_iter((0..30).map(|date| 5.0 + f64::from(date * date % 7)));
    let [of_dates, of_periods] = [Horizon::Cosine, Horizon::CosineOfPeriods(1)]
        .map(|horizon| Effect::new(&scores, &[0.0; 30], horizon).unwrap());
    assert_eq!(of_dates.interval(), of_periods.interval());
    assert_eq!(of_dates.power(5), of_periods.power(5));
}

#[test]
fn diagnostics_refuse_what_they_cannot_mean() {
    use scores::calibration::{Flatness, Murphy};

    for level in [0.0, 1.0, -0.5, f64::NAN] {
        assert!(Murphy::of_quantile(level).is_err(), "{level}");
    }
    assert!(Murphy::of_probability(f64::NAN).is_err());
    assert!(Flatness::new(&[vec![1.0; 3], vec![1.0; 4]], Horizon::Cosine).is_err());
}
