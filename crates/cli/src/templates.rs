//! The starter configs of `new`. Those of the papers are copies of `configs/`, which a test checks.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser};
use experiments::{Error, Result};

use crate::terminal::say;

macro_rules! templates {
    ($($name:literal: $about:literal,)*) => {
        /// The name, what it is, and the text.
        const TEMPLATES: &[[&str; 3]] = &[$([$name, $about, include_str!(concat!("../templates/", $name, ".toml"))],)*];
    };
}

templates! {
    "field": "a small simulation study, with the common keys explained",
    "data": "your own forecasts and observations",
    "marginals": "Pic et al. (2024), section 5.1",
    "dependence": "Pic et al. (2024), section 5.2",
    "anisotropy": "Pic et al. (2024), section 5.3",
    "double-penalty": "Pic et al. (2024), section 5.4",
    "kernel-width": "Maynard (2017), experiment C2.2",
    "kernel-width-convergence": "Maynard (2017), experiment C2.1",
}

const HEADER: &str = "\
# `scorelab plan FILE` checks this config and estimates its cost; `scorelab run FILE` runs it.
# `scorelab list` shows every rule and transformation. Lower scores are better.
# A list in place of a value expands a [[score]] or [[forecast]]; {key} in its name takes the value.

";

pub(crate) fn parser() -> PossibleValuesParser {
    PossibleValuesParser::new(
        TEMPLATES
            .iter()
            .map(|[name, about, _]| PossibleValue::new(name).help(about)),
    )
}

pub(crate) fn listing() -> String {
    let rows = TEMPLATES
        .iter()
        .map(|[name, about, _]| format!("  {name:26}{about}\n"));
    format!("\nTemplates (new TEMPLATE)\n{}", rows.collect::<String>())
}

pub(crate) fn write(name: &str, path: Option<PathBuf>) -> Result<()> {
    let template = TEMPLATES.iter().find(|template| template[0] == name);
    let [_, _, text] =
        template.ok_or_else(|| Error::Input(format!("there is no template `{name}`")))?;
    let file = format!("{name}.toml");
    let path = match path {
        Some(folder) if folder.is_dir() => folder.join(file),
        path => path.unwrap_or(file.into()),
    };
    crate::create(&path, &format!("{HEADER}{text}"))?;
    say(format!(
        "Wrote {}. Edit it, then `plan` or `run` it.",
        path.display()
    ));
    Ok(())
}
