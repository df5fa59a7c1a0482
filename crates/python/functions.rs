//! The Python source of the modules that follow from the registries.

use scores::distributions::{LIST_FAMILIES, families};
use scores::registry::{self, Entry};

/// Each module's file name and text.
pub(crate) fn modules() -> [(&'static str, String); 4] {
    let registered = registry::rules().iter().map(|entry| {
        let remark = if entry.is_proper() {
            ""
        } else {
            " It is not proper."
        };
        Function::of(entry).scoring(entry.about(), remark)
    });
    let estimator = ("estimator", "empirical (default), fair or two-sample");
    let written = [
        (
            Function::written(
                "kernel",
                &[("value", "g, an expression in the distance r"), estimator],
            ),
            "E g(X, y) − ½ E g(X, X′) − ½ g(0)",
        ),
        (
            Function::written(
                "expression",
                &[(
                    "value",
                    "an expression in obs, mean, sd, variance, quantile(p), cdf(z) and density(z)",
                )],
            ),
            "that an expression gives",
        ),
    ];
    let rules = registered.chain(
        written.map(|(function, about)| function.scoring(about, " Its propriety is unknown.")),
    );
    let own_transformation = Function::written(
        "expression",
        &[(
            "value",
            "an expression in value, and in mean, total, minimum, maximum and variance over the patch",
        )],
    );
    let of_numbers = families().iter().map(|family| {
        let parameters = family.parameters.iter().map(|own| {
            let remark = match (own.default, own.instead_of) {
                (Some(default), _) => format!(", default {default}"),
                (_, Some(other)) => format!(", in place of {other}"),
                _ => String::new(),
            };
            (own.name, format!("{}{remark}", own.about))
        });
        Function::family(family.name, family.about, parameters.collect())
    });
    let of_lists = LIST_FAMILIES.iter().map(|family| {
        let parameters = family
            .keys
            .iter()
            .map(|&key| (key, "a list, along the last axis".to_owned()));
        Function::family(family.name, family.about, parameters.collect())
    });
    [
        (
            "_registry.py",
            format!(
                "\"\"\"Written by the build, from the registry.\"\"\"\n\nLIST_FAMILIES = {:?}\n",
                Vec::from_iter(LIST_FAMILIES.iter().map(|family| family.name))
            ),
        ),
        (
            "rules.py",
            module(
                "The scoring rules.",
                "from typing import Any, Unpack\n\nfrom ._scoring import Options, score\nfrom ._spec import Parameter, table",
                rules,
            ),
        ),
        (
            "transforms.py",
            module(
                "The transformations, as values for `transform`.",
                "from ._spec import Parameter, table",
                registry::transformations()
                    .iter()
                    .map(Function::of)
                    .chain([own_transformation]),
            ),
        ),
        (
            "families.py",
            module(
                "The parametric families, as forecasts.",
                "from typing import Any\n\nfrom ._forecasts import Bounds, Family, family\nfrom ._spec import table",
                of_numbers.chain(of_lists),
            ),
        ),
    ]
}

struct Function {
    kind: &'static str,
    about: String,
    /// Each keyword with its meaning, and their type.
    parameters: Vec<(&'static str, String)>,
    annotation: &'static str,
    /// The arguments before and after those.
    leading: &'static str,
    trailing: &'static str,
    returns: &'static str,
    /// What stands before and after the table of the keywords.
    call: [&'static str; 2],
}

impl Function {
    fn of<T>(entry: &Entry<T>) -> Self {
        let parameters = entry
            .parameters()
            .iter()
            .map(|parameter| (parameter.name, parameter.about));
        Self::taking(entry.name(), entry.about(), &Vec::from_iter(parameters))
    }

    /// For a kind that is written as an expression, and so is in no registry.
    fn written(kind: &'static str, parameters: &[(&'static str, &str)]) -> Self {
        Self::taking(kind, "an expression", parameters)
    }

    /// The function that returns the table of a kind, which takes `what`.
    fn taking(kind: &'static str, what: &str, parameters: &[(&'static str, &str)]) -> Self {
        Self {
            kind,
            about: format!("Takes {what}."),
            parameters: parameters
                .iter()
                .map(|&(name, about)| (name, about.to_owned()))
                .collect(),
            annotation: "Parameter",
            leading: "",
            trailing: "",
            returns: "dict[str, Parameter]",
            call: ["", ""],
        }
    }

    /// The function that scores arrays by this rule.
    fn scoring(self, about: &str, remark: &str) -> Self {
        Self {
            about: format!(
                "The score {about}.{remark}\n\n    The other arguments are those of `score`. Its `pool` gives the score of many cases, which\n    for a ratio of sums is not the mean of theirs."
            ),
            leading: "observed: Any, forecast: Any",
            trailing: ", **options: Unpack[Options]",
            returns: "Any",
            call: ["score(observed, forecast, ", ", **options)"],
            ..self
        }
    }

    fn family(kind: &'static str, about: &str, parameters: Vec<(&'static str, String)>) -> Self {
        Self {
            kind,
            about: format!("The family `{kind}`: {about}."),
            parameters,
            annotation: "Any",
            leading: "",
            trailing: ", truncate: Bounds = None, censor: Bounds = None",
            returns: "Family",
            call: ["family(**", ", truncate=truncate, censor=censor)"],
        }
    }

    fn source(&self) -> String {
        let Self {
            kind,
            about,
            annotation,
            trailing,
            returns,
            call: [before, after],
            ..
        } = self;
        let each = |write: &dyn Fn(&str, &str, &str) -> String| {
            String::from_iter(
                self.parameters
                    .iter()
                    .map(|(key, about)| write(key, &identifier(key), about)),
            )
        };
        let keywords = each(&|_, name, _| format!(", {name}: {annotation} = None"));
        let (star, gap) = if keywords.is_empty() {
            ("", "")
        } else {
            (", *", "\n")
        };
        let signature = format!("{}{star}{keywords}{trailing}", self.leading);
        let meanings = each(&|_, name, about| format!("\n    {name}: {about}"));
        let entries = each(&|key, name, _| format!(", ({key:?}, {name})"));
        format!(
            "\n\ndef {}({}) -> {returns}:\n    r\"\"\"{about}{gap}{meanings}\n    \"\"\"\n    return {before}table({kind:?}{entries}){after}\n",
            identifier(kind),
            signature.trim_start_matches(", ")
        )
    }
}

fn identifier(name: &str) -> String {
    let suffix = if ["lambda", "from", "in", "class", "global"].contains(&name) {
        "_"
    } else {
        ""
    };
    name.replace('-', "_") + suffix
}

fn module(about: &str, imports: &str, functions: impl Iterator<Item = Function>) -> String {
    let (names, sources): (Vec<_>, String) = functions
        .map(|own| (identifier(own.kind), own.source()))
        .unzip();
    format!(
        "\"\"\"{about} Written by the build, from the registry.\"\"\"\n\n{imports}\n\n__all__ = {names:?}\n{sources}"
    )
}
