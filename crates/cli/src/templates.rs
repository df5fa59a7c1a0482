//! The starter configs of `new`. Those of published studies are the files in `configs/`.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser};
use experiments::{Error, Result};

use crate::terminal::say;

macro_rules! templates {
    ($($folder:expr => { $($name:literal: $about:literal,)* })*) => {
        /// The name, what it is, and the text.
        const TEMPLATES: &[[&str; 3]] = &[$($([$name, $about, include_str!(concat!($folder, $name, ".toml"))],)*)*];
    };
}

templates! {
    "../templates/" => {
        "field": "a small simulation study, with the common keys explained",
        "data": "your own forecasts and observations",
    }
    env!("SHIPPED_CONFIGS") => {
        "marginals": "Pic et al. (2024), section 5.1",
        "dependence": "Pic et al. (2024), section 5.2",
        "anisotropy": "Pic et al. (2024), section 5.3",
        "double-penalty": "Pic et al. (2024), section 5.4",
        "kernel-width": "Maynard (2017), experiment C2.2",
        "kernel-width-convergence": "Maynard (2017), experiment C2.1",
        "which-score": "seven errors, and the cases that ten scores of ensembles need",
        "sharpness": "calibration and sharpness, after Gneiting et al. (2007)",
        "dilemma": "the forecaster's dilemma, after Lerch et al. (2017)",
        "energy-score": "what the energy score sees, after Pinson and Tastu (2013)",
        "variogram-score": "wrong correlations, after Scheuerer and Hamill (2015)",
        "reliability-regions": "errors of equal size, from Marcotte et al. (2023)",
        "scale-invariance": "a wandering spread, after Bolin and Wallin (2023)",
        "tail-tests": "rejection rates in the tail, after Diks et al. (2011)",
        "displaced-rain": "the fractions skill score, on shapes of Ahijevych et al. (2009)",
        "displacement": "a sharp forecast in the wrong place against a smooth one",
        "post-processing": "EMOS with copula coupling or a shuffle, from Lerch et al. (2020)",
        "best-estimator": "estimation by two scores, from Jordan et al. (2019)",
        "wrong-family": "fitting the wrong family, after Gebetsberger et al. (2018)",
        "bilinear": "interval forecasts of a process, from Gneiting and Raftery (2007)",
        "garch": "point forecasts of a GARCH process, after Gneiting (2011)",
        "chaotic-map": "the parameter of a chaotic map, after Du and Smith (2012)",
        "own-score": "an improper score of one's own, and how it is caught",
    }
}

const HEADER: &str = "\
# `scorelab plan FILE` checks this config and estimates its cost; `scorelab run FILE` runs it.
# `scorelab list` shows every rule and transformation. Lower scores are better.
# A list in place of a value expands a [[score]] or [[forecast]]; {key} in its name takes the value.

";

pub(crate) fn parser() -> PossibleValuesParser {
    let value = |&[name, about, _]: &[&'static str; 3]| PossibleValue::new(name).help(about);
    PossibleValuesParser::new(TEMPLATES.iter().map(value))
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
