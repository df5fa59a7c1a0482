//! What the tables must hold, checked once so that a damaged cell is never drawn as a gap.

use tables::Table;

/// The numeric columns of `summary` and `groups`, in every kind of study.
const SUMMARY_NUMBERS: &str = "mean mcse relative relative_mcse n infinite undefined rmse \
    expected lower upper relative_lower relative_upper difference difference_lower \
    difference_upper skill skill_lower skill_upper bias share_at_edge difference_mcse \
    expected_relative expected_difference";
const TEST_NUMBERS: &str = "difference statistic p_value p_adjusted";

/// Each table with its required columns and its numeric columns.
const TABLES: [(&str, &str, &str); 16] = [
    ("summary", "score mean", SUMMARY_NUMBERS),
    (
        "repetitions",
        "score forecast mean",
        "mean relative difference",
    ),
    ("tests", "score forecast_1 forecast_2 verdict", TEST_NUMBERS),
    ("groups", "score forecast group mean", SUMMARY_NUMBERS),
    (
        "group_tests",
        "score forecast_1 forecast_2 group verdict",
        TEST_NUMBERS,
    ),
    (
        "power",
        "score forecast effect power",
        "effect power cases_needed cases_needed_lower cases_needed_upper resampled_size \
         resampled_power resampled_wrong_way resampled_cases_needed",
    ),
    ("samples", "role name x y value", "x y value"),
    ("maps", "score forecast x y mean", "x y mean difference"),
    (
        "ranks",
        "diagnostic forecast lower upper frequency",
        "lower upper frequency",
    ),
    (
        "reliability",
        "diagnostic forecast probability frequency",
        "probability frequency count",
    ),
    (
        "spread",
        "diagnostic forecast spread error",
        "spread error count",
    ),
    ("estimates", "score dataset repetition width", "width"),
    (
        "comparisons",
        "score_1 score_2 ratio",
        "wins_1 draws wins_2 ratio ratio_se",
    ),
    ("curves", "score dataset width mean", "width mean"),
    ("members", "dataset value", "value"),
    ("densities", "dataset x density", "x density"),
];

pub(crate) fn is_known(table: &Table) -> bool {
    TABLES.iter().any(|(name, ..)| *name == table.name())
}

pub(crate) fn check(table: &Table) -> Result<(), tables::Error> {
    let Some((_, required, numeric)) = TABLES.iter().find(|(name, ..)| *name == table.name())
    else {
        return Ok(());
    };
    table.require(&required.split(' ').collect::<Vec<_>>())?;
    table.require_numbers(&numeric.split(' ').collect::<Vec<_>>())
}
