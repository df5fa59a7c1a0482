//! Many forecasts, groups and cells: adjusted verdicts, ranks, and how they are shown.

use super::{csv, day, normals};
use crate::common::{Sandbox, assert_close, assert_has};

const FILES: &str = "kind = 'data'; observations = 'o.csv'; forecast = [{ path = 'f.csv', split_by = 'model' }]; score = [{ rule = 'absolute-error', name = 'ae' }]";

/// Point forecasts of 0 at so many `sites` on 30 dates. `error` is given a model, a date and a site.
fn models(
    count: usize,
    sites: usize,
    mut error: impl FnMut(usize, usize, usize) -> Option<f64>,
) -> Sandbox {
    let sandbox = Sandbox::new();
    let places = || (0..30).flat_map(|date| (0..sites).map(move |site| (date, site)));
    let observed =
        places().map(|(date, site)| format!("{},s{site},{site},{},0", day(date), site % 5));
    sandbox.write("o.csv", csv("date,site,lon,lat,obs", observed));
    let rows = (0..count).flat_map(|model| places().map(move |place| (model, place)));
    let rows = rows.filter_map(|(model, (date, site))| {
        Some(format!(
            "m{model:02},{},s{site},{}",
            day(date),
            error(model, date, site)?
        ))
    });
    sandbox.write("f.csv", csv("model,date,site,forecast", rows));
    sandbox
}

/// Half of the reference's rivals have half its error.
fn twenty_five(sites: usize) -> Sandbox {
    let mut normal = normals(2);
    models(25, sites, |model, _, _| {
        Some(if (1..=12).contains(&model) { 5.0 } else { 10.0 } + 1.5 * normal())
    })
}

fn by_definition_of_holm(p_values: &[f64], p: f64) -> f64 {
    let scaled = |&low: &f64| low * p_values.iter().filter(|&&other| other >= low).count() as f64;
    p_values
        .iter()
        .filter(|&&low| low <= p)
        .map(scaled)
        .fold(0.0, f64::max)
        .min(1.0)
}

fn by_definition_of_fdr(p_values: &[f64], p: f64) -> f64 {
    let scaled = |&high: &f64| {
        high * p_values.len() as f64
            / p_values.iter().filter(|&&other| other <= high).count() as f64
    };
    p_values
        .iter()
        .filter(|&&high| high >= p)
        .map(scaled)
        .fold(1.0, f64::min)
}

#[test]
fn comparisons_with_the_reference_are_a_family_of_their_own() {
    let sandbox = twenty_five(1);
    type Definition = fn(&[f64], f64) -> f64;
    for (adjust, definition) in [
        ("holm", by_definition_of_holm as Definition),
        ("fdr", by_definition_of_fdr),
    ] {
        let out = sandbox.study(&format!("adjust = '{adjust}'; {FILES}")).out;
        let [raw, over_pairs, over_reference] =
            ["p_value", "p_adjusted", "p_reference"].map(|column| sandbox.numbers("tests", column));
        for (pair, &p) in raw.iter().enumerate() {
            assert_close(over_pairs[pair], definition(&raw, p));
            match pair {
                0..24 => assert_close(over_reference[pair], definition(&raw[..24], p)),
                _ => assert!(over_reference[pair].is_nan()),
            }
        }
        let found = over_reference[..12].iter().filter(|&&p| p < 0.05).count();
        assert_eq!(out.matches("  better").count(), found);
        assert!(found > 0 && (adjust == "holm" || found == 12), "{found}");
    }
    let flagged = sandbox
        .exits(
            0,
            "score --obs o.csv --forecast f.csv --split-by model --adjust fdr",
        )
        .out;
    assert_eq!(flagged.matches("  better").count(), 12);
    assert_has(
        &sandbox.exits(2, "run s.toml --set adjust=bonferroni").err,
        "bonferroni",
    );
}

#[test]
fn the_leaderboard_follows_the_ranks_and_the_best_are_unbeaten() {
    let sandbox = twenty_five(1);
    let out = sandbox.study(&format!("horizon = 1; {FILES}")).out;
    let [means, ranks] = ["mean", "rank"].map(|column| sandbox.numbers("summary", column));
    let mut is_beaten = [false; 25];
    let pairs = (0..25).flat_map(|first| (first + 1..25).map(move |second| (first, second)));
    for ((first, second), p) in pairs.zip(sandbox.numbers("tests", "p_value")) {
        is_beaten[if means[first] > means[second] {
            first
        } else {
            second
        }] |= p / 2.0 < 0.05 / 24.0;
    }
    assert_eq!(
        sandbox.texts("summary", "among_best"),
        is_beaten.map(|lost| (!lost).to_string())
    );
    assert!(is_beaten[0] && is_beaten[13..].iter().all(|&lost| lost));
    let lines = Vec::from_iter(out.lines());
    for (model, (mean, rank)) in means.iter().zip(ranks).enumerate() {
        assert_eq!(
            rank as usize,
            1 + means.iter().filter(|&other| other < mean).count()
        );
        assert_has(lines[2 + rank as usize], &format!("{rank}  m{model:02}"));
    }
    let page = sandbox.report("results/s/report.html");
    assert!(page.find("id=\"leaderboard\"").unwrap() < page.find("id=\"findings\"").unwrap());
}

#[test]
fn a_forecast_of_the_easy_dates_does_not_lead() {
    let mut normal = normals(3);
    // The last is the worst wherever it has a forecast, and the one before is exact on its one date.
    let sandbox = models(4, 1, |model, date, _| match (model, date) {
        (2, 0) => Some(0.0),
        (2, _) | (3, 15..) => None,
        _ => Some((1.0 + model as f64 + 0.1 * normal()) * if date < 15 { 1.0 } else { 20.0 }),
    });
    let outcome = sandbox.study(&format!("missing = 'pairwise'; {FILES}"));
    let means = sandbox.numbers("summary", "mean");
    assert!(means[3] < means[0]);
    assert_eq!(sandbox.texts("summary", "rank"), ["1", "2", "", "3"]);
    assert_eq!(sandbox.texts("summary", "among_best")[2], "");
    assert_eq!(
        sandbox.numbers("tournament", "rivals"),
        [2.0, 2.0, 0.0, 2.0]
    );
    let skills = sandbox.numbers("tournament", "relative_skill");
    assert_close(skills[0] * skills[1] * skills[3], 1.0);
    assert_has(
        &outcome.err,
        "leaves out the pairs in which `m02` has a mean",
    );
    assert_has(
        &sandbox.report("results/s/report.html"),
        "This concerns m02 and m03 against m00.",
    );
}

#[test]
fn groups_and_maps_go_by_the_false_discovery_rate() {
    let mut normal = normals(4);
    let sandbox = models(2, 80, |model, _, site| {
        Some(10.0 + normal() - if model == 1 && site < 8 { 8.0 } else { 0.0 })
    });
    let out = sandbox.study(&format!("group_by = 'site'; {FILES}")).out;
    let [raw, q_values] =
        ["p_value", "q_value"].map(|column| sandbox.numbers("group_tests", column));
    let [within, overall, caveats] =
        ["verdict", "verdict_groups", "caveat"].map(|column| sandbox.texts("group_tests", column));
    for (group, &p) in raw.iter().enumerate() {
        assert_close(q_values[group], by_definition_of_fdr(&raw, p));
        assert_eq!(overall[group] != "not significant", q_values[group] < 0.05);
        assert_eq!(caveats[group], "");
    }
    assert!(within != overall && overall.iter().any(|verdict| verdict == "second better"));
    assert_has(&out, "more rows in groups.csv");

    // A map's test of a station is that of the station as a group, whichever way the cases are cut.
    let of_group = Vec::from_iter(
        sandbox
            .texts("group_tests", "group")
            .into_iter()
            .zip(q_values),
    );
    for top in ["group_by = 'site'", ""] {
        sandbox.study(&format!("{top}; {FILES}"));
        let [of_reference, of_rival] = [0..80, 80..160];
        let (sites, mapped) = (
            sandbox.texts("maps", "site"),
            sandbox.numbers("maps", "q_value"),
        );
        let verdicts = sandbox.texts("maps", "verdict");
        assert!(mapped[of_reference].iter().all(|q| q.is_nan()));
        for row in of_rival {
            let group = of_group
                .iter()
                .find(|(name, _)| *name == sites[row])
                .unwrap();
            assert_close(mapped[row], group.1);
            assert_eq!(verdicts[row] != "not significant", group.1 < 0.05);
        }
    }
    let significant = of_group.iter().filter(|(_, q)| *q < 0.05).count();
    let figure = sandbox.read("results/s/figures/map-ae.svg");
    // The legend has one more.
    assert_eq!(figure.matches("r=\"1.7\"").count(), significant + 1);
}

#[test]
fn many_forecasts_by_groups_are_a_scorecard_and_nothing_is_dropped_in_silence() {
    let sandbox = twenty_five(45);
    let diagnostics =
        "calibration = [{ kind = 'coverage' }, { kind = 'reliability', threshold = 7 }]";
    let out = sandbox
        .study(&format!(
            "group_by = 'site'; map_side = 0; {FILES}; {diagnostics}"
        ))
        .out;
    for part in [
        "ae by site. Score relative to m00",
        "↓",
        "Covered",
        "more lines; see groups.csv",
        "more lines; see group_coverage.csv",
        "Not shown here: reliability.csv",
    ] {
        assert_has(&out, part);
    }
    assert!(out.lines().all(|line| line.chars().count() <= 100));
    assert!(sandbox.path("results/s/figures/scorecard-ae.svg").exists());
    assert!(!sandbox.path("results/s/figures/groups.svg").exists());
}

#[test]
fn a_vast_difference_on_few_dates_has_a_clear_effect() {
    let mut normal = normals(5);
    let sandbox = models(2, 1, |model, _, _| {
        Some([1.0, 10.0][model] + 0.1 * normal())
    });
    sandbox.study(FILES);
    // For so large a statistic, the ends are its multiples by the roots of χ²₃ / 3 at 2.5 and 97.5 %.
    let effect = sandbox.numbers("power", "effect")[0];
    for (end, multiple) in [("effect_lower", 0.268_201), ("effect_upper", 1.765_258)] {
        assert!((sandbox.numbers("power", end)[0] / effect / multiple - 1.0).abs() < 1e-3);
    }
    assert_eq!(sandbox.texts("power", "answer"), ["2"]);
}

#[test]
fn a_mean_of_zero_or_infinity_is_ranked_by_the_shared_cases() {
    // The second forecast lacks some dates, and is exact on the others.
    let sandbox = models(2, 1, |model, date, _| match (model, date) {
        (0, _) => Some(1.0 + date as f64),
        (_, ..20) => Some(0.0),
        _ => None,
    });
    sandbox.study(&format!("missing = 'pairwise'; {FILES}"));
    assert_eq!(sandbox.texts("summary", "rank"), ["2", "1"]);

    // One squared error of the first forecast overflows.
    let sandbox = models(2, 1, |model, date, _| match (model, date) {
        (0, 0) => Some(1e200),
        (1, 20..) => None,
        _ => Some(1.0 + date as f64),
    });
    let files = FILES.replace("absolute-error", "squared-error");
    sandbox.study(&format!("missing = 'pairwise'; {files}"));
    assert_eq!(sandbox.texts("summary", "mean")[0], "inf");
    assert_eq!(sandbox.texts("summary", "rank"), ["2", "1"]);
    assert_eq!(sandbox.texts("summary", "among_best"), ["false", ""]);
}

#[test]
fn ranks_and_ratios_leave_out_void_pairs() {
    let (sandbox, mut normal) = (Sandbox::new(), normals(6));
    sandbox.write("o", csv("obs", (0..40).map(|_| normal().to_string())));
    let mut config =
        "kind = 'data'; score = [{ rule = 'crps' }]; [observations]; path = 'o'".to_owned();
    for model in 0..8 {
        let bias = f64::from(model);
        let (header, row, keys) = match model % 2 {
            0 => ("mean,sd", format!("{bias},1"), "family = 'normal'"),
            _ => (
                "lo,hi",
                format!("{},{}", bias - 1.0, bias + 1.0),
                "quantile_levels = [0.2, 0.8]; columns = { quantiles = ['lo', 'hi'] }",
            ),
        };
        sandbox.write(&format!("f{model}"), csv(header, vec![row; 40]));
        config += &format!("; [[forecast]]; name = 'f{model}'; path = 'f{model}'; {keys}");
    }
    let out = sandbox.study(&config).out;
    assert_eq!(
        sandbox.numbers("summary", "rank"),
        [1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 4.0, 4.0]
    );
    assert_has(&out, "ranks may repeat");
    let void = out.lines().find(|line| line.contains("1  f1")).unwrap();
    assert_eq!(
        Vec::from_iter(void.split_whitespace().take(4)),
        ["1", "f1", "not", "comparable"]
    );
}

#[test]
fn without_a_test_no_forecast_is_among_the_best() {
    let sandbox = models(8, 1, |model, date, _| {
        (date == 0).then_some(1.0 + model as f64)
    });
    sandbox.study(FILES);
    assert_eq!(sandbox.texts("summary", "among_best"), [""; 8]);
    assert!(
        !sandbox
            .report("results/s/report.html")
            .contains("No rival clearly beats m")
    );
}

#[test]
fn the_family_of_a_group_is_all_groups_and_forecasts() {
    let mut normal = normals(7);
    let sandbox = models(4, 5, |model, _, _| {
        Some(10.0 + 0.3 * model as f64 + normal())
    });
    sandbox.study(&format!("group_by = 'site'; {FILES}"));
    let [raw, q_values] =
        ["p_value", "q_value"].map(|column| sandbox.numbers("group_tests", column));
    let firsts = sandbox.texts("group_tests", "forecast_1");
    let with_reference = (0..raw.len()).filter(|&row| firsts[row] == "m00");
    let with_reference = Vec::from_iter(with_reference.map(|row| raw[row]));
    assert_eq!((with_reference.len(), raw.len()), (15, 30));
    for (row, &p) in raw.iter().enumerate() {
        let family = if firsts[row] == "m00" {
            &with_reference
        } else {
            &raw
        };
        assert_close(q_values[row], by_definition_of_fdr(family, p));
    }
}

#[test]
fn places_that_never_saw_the_event_are_not_stippled() {
    let (sandbox, mut normal) = (models(2, 40, |_, _, _| Some(0.0)), normals(8));
    // No observation exceeds the threshold, so the forecast that expects less wins at every place.
    for (file, mean) in [("a.csv", 0.0), ("b.csv", 0.5)] {
        let places = (0..30).flat_map(|date| (0..40).map(move |site| (date, site)));
        let rows =
            places.map(|(date, site)| format!("{},s{site},{},1", day(date), mean + 0.1 * normal()));
        sandbox.write(file, csv("date,site,mean,sd", rows));
    }
    let outcome = sandbox.study(
        "kind = 'data'; observations = 'o.csv'; \
         forecast = [{ name = 'a', path = 'a.csv', family = 'normal' }, { name = 'b', path = 'b.csv', family = 'normal' }]; \
         score = [{ name = 'rare', rule = { kind = 'brier', threshold = 2.5 } }, { rule = 'crps' }]",
    );
    let q_values = sandbox.numbers("maps", "q_value");
    assert!(q_values[..80].iter().all(|q| q.is_nan()));
    assert!(q_values[120..].iter().all(|&q| q < 0.05));
    assert_has(&outcome.err, "The maps of `rare` have no tests");
    let figure = sandbox.read("results/s/figures/map-rare.svg");
    assert!(!figure.contains("r=\"1.7\"") && !figure.contains("false discovery"));
}

#[test]
fn a_figure_of_boxes_is_drawn_beside_the_leaderboard() {
    let sandbox = twenty_five(1);
    sandbox.study(&format!(
        "{FILES}; figure = [{{ name = 'mine', kind = 'box', scores = ['ae'] }}]"
    ));
    let is_ranked = |name| {
        sandbox
            .read(&format!("results/s/figures/{name}.svg"))
            .contains("among the best")
    };
    assert!(is_ranked("leaderboard") && !is_ranked("mine"));
}

#[test]
fn the_terminal_shows_the_band_of_a_coverage() {
    let mut normal = normals(9);
    let sandbox = models(1, 5, |_, _, _| Some(normal().round()));
    let out = sandbox
        .study(&format!(
            "{FILES}; calibration = [{{ kind = 'coverage', coverages = [0.5] }}]"
        ))
        .out;
    for (label, column) in [("from", "frequency_lower"), ("to", "frequency_upper")] {
        let end = format!("{:.1}", 100.0 * sandbox.numbers("coverage", column)[0]);
        assert!(
            out.lines()
                .any(|line| line.split_whitespace().eq([label, &end])),
            "{out}"
        );
    }
}

#[test]
fn long_names_are_shortened_apart_in_figures_and_whole_in_the_report() {
    let sandbox = twenty_five(1);
    let name = |version| format!("University of Somewhere {version} ensemble with recalibration");
    let file = sandbox.read("f.csv");
    sandbox.write(
        "f.csv",
        file.replace("m01", &name("v1")).replace("m02", &name("v2")),
    );
    let out = sandbox.study(FILES).out;
    for figure in ["leaderboard", "power"] {
        let svg = sandbox.read(&format!("results/s/figures/{figure}.svg"));
        assert!(svg.contains("v1 ") && svg.contains("v2 ") && !svg.contains(&name("v1")));
    }
    assert!(out.contains("v1 ") && out.contains("v2 "), "{out}");
    assert_has(
        &sandbox.read("results/s/report.html"),
        &format!("<td class=long>{}<", name("v1")),
    );
}

#[test]
fn a_caveat_between_two_rivals_marks_their_places() {
    let sandbox = twenty_five(1);
    assert!(!sandbox.study(FILES).out.contains('†'));

    // The last two differ by the same amount in every case.
    let mut normal = normals(3);
    let sandbox = models(8, 1, |model, date, _| {
        Some(if model < 6 {
            10.0 + normal()
        } else {
            (model + date % 3) as f64
        })
    });
    let out = sandbox.study(FILES).out;
    let line = |name| out.lines().find(|line| line.contains(name)).unwrap();
    assert!(
        line("  m06").contains('†') && line("  m07").contains('†'),
        "{out}"
    );
    assert!(!line("  m01").contains('†'), "{out}");
    assert_has(
        &Vec::from_iter(out.split_whitespace()).join(" "),
        "This concerns m06 against m07.",
    );
    assert_has(&sandbox.read("results/s/figures/leaderboard.svg"), "m07 †");
    assert_has(
        &sandbox.read("results/s/report.html"),
        "tests with a caveat take part",
    );
}

#[test]
fn a_leaderboard_with_gaps_explains_itself() {
    let mut normal = normals(4);
    let sandbox = models(8, 1, |model, date, _| match model {
        1 if date < 10 => None,
        2 if date > 0 => None,
        _ => Some(10.0 + normal() * model as f64 / 4.0),
    });
    let file = sandbox.read("f.csv");
    sandbox.write("f.csv", file.replace("m03", "Somewhere-ensemble"));
    let out = sandbox.study(&format!("missing = 'pairwise'; {FILES}")).out;
    let words = Vec::from_iter(out.split_whitespace()).join(" ");
    for part in [
        "Somewhere-ensemble",
        "m00 reference",
        "goes by Pairwise: the",
        "the 6 tested comparisons",
    ] {
        assert_has(&words, part);
    }
    let places = |line: &str| Some(line.split_once(" to ")?.0.rsplit_once('.')?.1.len());
    let places = Vec::from_iter(out.lines().take(11).filter_map(places));
    assert_eq!(places, [places[0]; 6], "{out}");
}

#[test]
fn murphy_panels_have_the_curve_of_the_reference() {
    let sandbox = twenty_five(1);
    sandbox.study(&format!("calibration = [{{ kind = 'murphy' }}]; {FILES}"));
    assert_has(
        &sandbox.read("results/s/figures/murphy.svg"),
        "m00 (reference)",
    );
}
