use scores::{Domain, Patches, registry};

use crate::common::{score, spec};

#[test]
fn faults_name_their_key_and_value() {
    for (text, path, message) in [
        ("crsp", "kind", "did you mean `crps`?"),
        ("quantile levle=0.5", "levle", "did you mean `level`?"),
        ("quantile", "level", "needs `level`"),
        (
            "quantile level=1.5",
            "level",
            "is 1.5, but must be above 0 and below 1",
        ),
        ("brier threshold=NaN", "threshold", "is NaN"),
        ("power alpha=1", "alpha", "above 1"),
        ("crps estimator=fiar", "estimator", "did you mean `fair`?"),
        (
            "variogram weights=inverse-distance:ratio:0",
            "weights.ratio",
            "is 0",
        ),
        (
            "vertically-rescaled rule=log weight=upper-tail:threshold:0",
            "",
            "only kernel scores",
        ),
    ] {
        let error = registry::rule(&spec(text)).unwrap_err();
        assert_eq!(error.path.join("."), path);
        assert!(error.message.contains(message), "{error}");
    }
}

#[test]
fn scores_that_do_not_fit_say_so() {
    let grid = Domain::grid(4, 6).unwrap();
    let fault = |score: scores::Score| score.check_ensemble(&grid, 5).unwrap_err().to_string();
    assert!(
        fault(score("energy").over(Patches::square(5).unwrap()))
            .contains("5 x 5 cells, but there are only 4 x 6")
    );
    assert!(fault(score("isotropy lag=4 | crps")).contains("lag (4, 4)"));
    assert!(fault(score("log")).contains("needs a density"));
    assert!(fault(score("mean | variogram")).contains("at least 2 locations"));
}

#[test]
fn titles_read_as_phrases() {
    assert_eq!(score("variogram p=0.5").title(), "Variogram score, p = 0.5");
    assert_eq!(
        score("mean | crps")
            .over(Patches::square(3).unwrap())
            .title(),
        "CRPS of the mean, 3×3 patches"
    );
}
