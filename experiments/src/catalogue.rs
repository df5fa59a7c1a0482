//! The list of all that a config can name.

use scores::distributions::families;
use scores::registry::{self, Entry};

use crate::family::{LIST_FAMILIES, ListFamily};
use crate::plan::section;

/// The rules, transformations, weight functions, families and field models, with their parameters.
pub fn catalogue() -> String {
    let mut text = String::new();
    section(
        &mut text,
        "Rules (rule = ...)",
        registry::rules().iter().flat_map(|entry| rows(entry, true)),
    );
    section(
        &mut text,
        "Transformations (transform = ...)",
        registry::transformations()
            .iter()
            .flat_map(|entry| rows(entry, false)),
    );
    section(
        &mut text,
        "Weight functions (weight = ... in a weighted rule)",
        registry::weights()
            .iter()
            .flat_map(|entry| rows(entry, false)),
    );

    let parameter = |parameter: &scores::distributions::Parameter| match (
        parameter.default,
        parameter.instead_of,
    ) {
        (Some(default), _) => format!("{} = {default}", parameter.name),
        (_, Some(other)) => format!("{} (in place of {other})", parameter.name),
        _ => parameter.name.to_owned(),
    };
    let family = |family: &scores::distributions::Family| {
        vec![
            family.name.to_owned(),
            family
                .parameters
                .iter()
                .map(parameter)
                .collect::<Vec<_>>()
                .join(", "),
        ]
    };
    let listed = |family: &ListFamily| {
        vec![
            family.name.to_owned(),
            format!("{} (lists)", family.keys.join(", ")),
        ]
    };
    let heading = "Families (marginal = ... or family = ...; any takes truncate or censor = { lower, upper })";
    section(
        &mut text,
        heading,
        families()
            .iter()
            .map(family)
            .chain(LIST_FAMILIES.iter().map(listed)),
    );

    let models = [
        [
            "covariance",
            "power-exponential, matern, spherical; with range, smoothness, angle, ratio, nugget",
        ],
        [
            "correlation",
            "an expression in h, dx, dy, i and j, or { matrix }",
        ],
        ["copula", "gaussian, student (df), independent"],
        ["noise", "additive, multiplicative; with amplitude, redraw"],
        ["pool", "{ forecast = weight, ... }"],
        ["sampling", "random, quantiles, stratified"],
        ["dress", "silverman, or { width }"],
        ["reorder", "ecc (template), schaake, random"],
    ];
    section(
        &mut text,
        "Fields and forecasts",
        models.iter().map(|row| row.map(str::to_owned).into()),
    );
    let draws = [
        [
            "kind",
            "any family, with its parameters and autocorrelation",
        ],
        [
            "values",
            "a choice among numbers, with probabilities and autocorrelation",
        ],
        [
            "field",
            "a random field with the keys of [truth], and a border",
        ],
    ];
    section(
        &mut text,
        "Draws ([draw] name = { ... })",
        draws.iter().map(|row| row.map(str::to_owned).into()),
    );
    section(
        &mut text,
        "Expressions",
        crate::expression::vocabulary().into_iter().map(Vec::from),
    );
    let diagnostics = [
        [
            "rank",
            "rank histogram; pre_rank = multivariate, average, band-depth, spanning-tree or energy, or a transform to one number",
        ],
        ["pit", "histogram of the probability integral transform"],
        [
            "reliability",
            "observed frequency against forecast probability of exceeding threshold",
        ],
        [
            "corp",
            "the same by isotonic regression, with the Brier score's decomposition",
        ],
        ["spread-error", "error of the mean against spread"],
        [
            "coverage",
            "how often the central intervals of coverages hold the observation",
        ],
    ];
    section(
        &mut text,
        "Calibration ([[calibration]] kind = ...)",
        diagnostics.iter().map(|row| row.map(str::to_owned).into()),
    );
    text.trim_start().to_owned()
}

fn rows<T>(entry: &Entry<T>, is_rule: bool) -> Vec<Vec<String>> {
    let mark = match (is_rule, entry.is_proper()) {
        (false, _) => "",
        (true, true) => "proper    ",
        (true, false) => "IMPROPER  ",
    };
    let parameters = entry.parameters().iter().map(|p| {
        vec![
            String::new(),
            format!("{:2$}  {}: {3}", "", p.name, mark.len(), p.about),
        ]
    });
    [vec![
        entry.name().to_owned(),
        format!("{mark}{}", entry.about()),
    ]]
    .into_iter()
    .chain(parameters)
    .collect()
}
