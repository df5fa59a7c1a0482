//! The `score` command: a data study whose config comes from the flags.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use clap::Args;
use experiments::{Config, Error, FaultKind, Result};
use toml::{Table, Value};

use crate::arguments::Options;
use crate::reading::{Reading, entry, list, text};
use crate::terminal::{note, say};

#[derive(Debug, Args)]
pub(crate) struct Quick {
    /// The observations: NetCDF, GRIB, NumPy, Parquet or CSV, as a file, a folder or a quoted pattern
    #[arg(long, value_name = "PATH")]
    obs: PathBuf,
    /// The forecasts, each a path or a table as in a config; the first is the reference
    #[arg(long, value_name = "PATH", required = true, num_args = 1..)]
    forecast: Vec<PathBuf>,
    /// Add a forecast that is made of the observations, as the reference
    #[arg(long, value_parser = ["climatology", "persistence"], value_delimiter = ',')]
    baseline: Vec<String>,
    /// A rule's name, or a table as in a config; repeatable
    #[arg(long, default_value = "crps")]
    rule: Vec<String>,
    /// Also show how often the central intervals hold the observation
    #[arg(long)]
    coverage: bool,
    /// A diagnostic's kind, such as rank, or a table as in a config; repeatable
    #[arg(long, value_name = "KIND")]
    calibration: Vec<String>,
    /// How the tests allow for many forecasts: by Holm's method, or by the false discovery rate
    #[arg(long, value_parser = ["holm", "fdr"])]
    adjust: Option<String>,
    /// Also score by these keys, such as horizon,location
    #[arg(long, value_name = "KEYS", value_delimiter = ',')]
    group_by: Vec<String>,
    /// What to do about missing values
    #[arg(long, value_parser = ["error", "omit", "skip", "pairwise"])]
    missing: Option<String>,
    /// Differences that are meant, and need no warning, such as target, units or plausibility
    #[arg(long, value_name = "TOPICS", value_delimiter = ',')]
    ignore: Vec<String>,
    /// Show a few matched cases, with each forecast's median, and score nothing
    #[arg(long)]
    preview: bool,
    /// Write the config that the flags imply, to edit and `run`
    #[arg(long, value_name = "FILE")]
    save_config: Option<PathBuf>,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    reading: Reading,
}

const RULE_EXAMPLE: &str = "--rule '{ kind = \"brier\", threshold = 0.5 }'";
const HINT: &str = "With `score`, flags such as --select, --variable, --obs-variable and --case set the keys of a config \
                    (see `score --help`), and --set sets any other, such as --set forecast.1.columns.site=id";

impl Quick {
    /// Prints the summary; writes a result folder only if `--out` or `--keep-cases` asks for files.
    pub(crate) fn score(self) -> Result<()> {
        let saved = self.save_config.as_deref();
        saved.map(crate::check_free).transpose()?;
        let name = saved.and_then(Path::file_name);
        let name = name.map_or(Path::new("score.toml"), Path::new);
        let mut config = self.config(name, |file| Ok(file.to_owned()))?;
        let is_stored = self.options.out.is_some() || self.options.keep_cases;
        if !is_stored {
            // Nobody would see the maps.
            config.set("map_side=0")?;
        }
        let runner = self.options.runner();
        let plan = runner.plan(&config).map_err(|fault| match fault.kind() {
            FaultKind::Data => Error::Input(format!("{fault}\n{HINT}")),
            FaultKind::Config => Error::Input(format!("{fault}\nThat is the config which the flags imply. A rule or a diagnostic with parameters is a table: {RULE_EXAMPLE}")),
            _ => fault.into(),
        })?;
        if let Some(path) = saved {
            let text = self.config(path, |file| relative_to(path, file))?.to_toml();
            let header = "# Paths are relative to this file. `scorelab list` shows every rule.";
            crate::create(path, &format!("{header}\n{text}"))?;
            note(&format!("the config is saved as {}", path.display()));
        }
        if self.preview {
            return runner.preview(&plan).map(say);
        }
        if is_stored {
            return crate::run_one(&runner, &plan, None, &self.options);
        }
        crate::show(&runner.compute(&plan)?, None, &self.options);
        Ok(())
    }

    fn config(&self, path: &Path, locate: impl Fn(&Path) -> Result<PathBuf>) -> Result<Config> {
        let at = |file: &Path| Ok::<_, Error>(entry("path", crate::text_of(&locate(file)?)?));
        let mut forecasts = Vec::new();
        for (index, file) in self.forecast.iter().enumerate() {
            let mut table = Table::new();
            match file.to_str() {
                Some(text) if is_table(text) && !file.exists() => {
                    if let Value::Table(given) = inline("--forecast", text)? {
                        table = given;
                    }
                    if let Some(own) = table.get("path").and_then(Value::as_str) {
                        table.extend([at(Path::new(own))?]);
                    }
                    table
                        .entry("name")
                        .or_insert(format!("forecast {}", index + 1).into());
                }
                _ => {
                    let is_named = self.reading.split_by.is_none() || self.forecast.len() > 1;
                    table.extend(is_named.then(|| entry("name", self.name_of(index))));
                    table.extend([at(file)?].into_iter().chain(self.reading.of_forecast()));
                }
            }
            forecasts.push(table);
        }
        for kind in &self.baseline {
            forecasts.push(Table::from_iter([entry("baseline", kind.as_str())]));
        }
        let score = |rule: &String| {
            if is_table(rule) {
                inline("--rule", rule)
            } else {
                Ok(self.reading.completed(rule))
            }
        };
        let scores = self
            .rule
            .iter()
            .map(|rule| Ok(Table::from_iter([entry("rule", score(rule)?)])));
        let observed = self.obs.file_name().unwrap_or_default().display();
        let observations = [at(&self.obs)?]
            .into_iter()
            .chain(self.reading.of_observations());
        let diagnostic = |text: &str| match is_table(text) {
            true => inline("--calibration", text),
            false => Ok(Table::from_iter([entry("kind", text)]).into()),
        };
        let kinds = self.calibration.iter().map(String::as_str);
        let diagnostics = kinds
            .chain(self.coverage.then_some("coverage"))
            .map(diagnostic);
        let diagnostics = diagnostics.collect::<Result<Vec<_>>>()?;
        let keys = [
            Some(entry("kind", "data")),
            Some(entry("title", format!("Scores against {observed}"))),
            text("missing", &self.missing),
            text("reference", &self.baseline.first().cloned()),
            text("adjust", &self.adjust),
            list("group_by", &self.group_by),
            list("ignore", &self.ignore),
            self.reading.of_all(),
            Some(entry("observations", Table::from_iter(observations))),
            Some(entry("forecast", forecasts)),
            Some(entry("score", scores.collect::<Result<Vec<_>>>()?)),
            (!diagnostics.is_empty()).then(|| entry("calibration", diagnostics)),
        ];
        let root = Table::from_iter(keys.into_iter().flatten());
        self.options
            .override_in(Config::parse(path, &root.to_string())?)
    }

    /// The file's stem or the folder's name, or its path where another forecast has the same stem.
    fn name_of(&self, index: usize) -> String {
        let file = &self.forecast[index];
        let is_namesake = |other: &&PathBuf| stem(other) == stem(file);
        let name = match self.forecast.iter().filter(is_namesake).count() {
            1 => stem(file),
            _ => file.display().to_string(),
        };
        // Braces in a name would be placeholders.
        name.replace('{', "(").replace('}', ")")
    }
}

/// A file's name without its endings, or the name of a folder or of the one that holds a pattern.
fn stem(file: &Path) -> String {
    let text = |name: Option<&OsStr>| name.unwrap_or_default().to_string_lossy().into_owned();
    let (folder, rest) = split_pattern(file);
    if folder.is_dir() || !rest.as_os_str().is_empty() {
        let real = folder.canonicalize().unwrap_or_default();
        return text(folder.file_name().or(real.file_name()));
    }
    text(Path::new(text(file.file_name()).trim_end_matches(".gz")).file_stem())
}

fn is_table(text: &str) -> bool {
    text.trim_start().starts_with('{')
}

fn inline(flag: &str, text: &str) -> Result<Value> {
    text.trim().parse().map_err(|error: toml::de::Error| {
        Error::Input(format!("{flag} {text}: {}", error.message()))
    })
}

/// The part of a path that exists, and any pattern after it.
fn split_pattern(path: &Path) -> (&Path, &Path) {
    let fixed = experiments::fixed_part(path);
    let rest = path.strip_prefix(fixed).unwrap_or(path);
    (or_here(fixed), rest)
}

/// The empty path stands for the working directory, but cannot be opened.
fn or_here(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    }
}

/// The way from the folder of `config` to `file`.
fn relative_to(config: &Path, file: &Path) -> Result<PathBuf> {
    let real_folder = |path: &Path| {
        let folder = path.parent().map_or(Path::new("."), or_here);
        std::fs::create_dir_all(folder)
            .and_then(|()| folder.canonicalize())
            .map_err(|error| Error::Failed(format!("cannot write {}: {error}", config.display())))
    };
    let (fixed, pattern) = split_pattern(file);
    let mut target = match fixed.canonicalize() {
        Ok(folder) if folder.is_dir() => folder,
        _ => real_folder(fixed)?.join(fixed.file_name().unwrap_or_default()),
    };
    target.extend(pattern);
    Ok(pathdiff::diff_paths(&target, real_folder(config)?).unwrap_or(target))
}
