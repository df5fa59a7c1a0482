use std::sync::Arc;

use scores::distributions::Normal;
use scores::estimation::{Search, estimate};

use crate::common::{assert_close, mean, normals, rng, score};

#[test]
fn the_log_score_gives_maximum_likelihood() {
    let observations = normals(&mut rng(7), 50);
    let fit = |rule, search: scores::Result<Search>| {
        estimate(
            &score(rule),
            |sd| Ok(Arc::new(Normal::new(0.0, sd)?)),
            &observations,
            &search.unwrap(),
        )
        .unwrap()
    };
    let root_mean_square = mean(observations.iter().map(|x| x * x)).sqrt();
    for grid in [vec![0.2, 3.0], vec![0.1, 0.5, 0.9, 1.3, 2.0]] {
        let best = fit("log", Search::continuous(grid));
        assert_close(best.parameter, root_mean_square, 1e-6);
        assert!(!best.at_edge);
    }
    for (rule, grid, edge) in [
        ("log", vec![2.0, 3.0, 4.0], 2.0),
        ("expected-squared-error", vec![3.0, 0.5], 0.5),
    ] {
        let best = fit(rule, Search::continuous(grid));
        assert_eq!((best.parameter, best.at_edge), (edge, true));
    }
}

#[test]
fn the_smallest_of_equal_scores_wins() {
    let best = Search::grid(vec![4.0, 3.0, 2.0, 1.0])
        .unwrap()
        .minimise(|x| Ok((x - 2.5).abs()))
        .unwrap();
    assert_eq!((best.parameter, best.at_edge), (2.0, false));
    assert!(Search::grid(Vec::new()).is_err());
}

#[test]
fn a_smooth_minimum_takes_few_steps_and_a_kink_is_still_found() {
    let (search, mut calls) = (Search::continuous(vec![0.5, 1.0, 1.5, 2.0]).unwrap(), 0);
    let smooth = search.minimise(|x| {
        calls += 1;
        Ok(x.ln() + 0.6 / (x * x))
    });
    assert_close(smooth.unwrap().parameter, 1.2_f64.sqrt(), 1e-6);
    assert!(calls < 20, "{calls}");
    assert_close(
        search
            .minimise(|x| Ok((x - 1.234).abs()))
            .unwrap()
            .parameter,
        1.234,
        1e-6,
    );
}
