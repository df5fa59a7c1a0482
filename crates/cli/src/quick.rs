//! The `score` command: a data study whose config comes from the flags.

use std::path::{Path, PathBuf};

use clap::Args;
use experiments::{Config, Error, FaultKind, Plan, Result};
use toml::{Table, Value};

use crate::arguments::Options;
use crate::terminal::note;

#[derive(Debug, Args)]
pub(crate) struct Quick {
    /// The observations: NetCDF, .npy, .npz or CSV
    #[arg(long, value_name = "FILE")]
    obs: PathBuf,
    /// The forecasts; the first is the reference
    #[arg(long, value_name = "FILE", required = true, num_args = 1..)]
    forecast: Vec<PathBuf>,
    /// A rule's name, or a table as in a config; repeatable
    #[arg(long, default_value = "crps")]
    rule: Vec<String>,
    /// The observations' variable or column
    #[arg(long, value_name = "NAME")]
    obs_variable: Option<String>,
    /// The forecasts' variable or column
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
    /// The roles of the observations' axes, such as case,x,y
    #[arg(long, value_name = "ROLES", value_delimiter = ',')]
    obs_axes: Vec<String>,
    /// The roles of the forecasts' axes, such as case,member,x,y
    #[arg(long, value_name = "ROLES", value_delimiter = ',')]
    axes: Vec<String>,
    /// The member columns of a wide CSV file: a pattern such as 'm*', or names with commas
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    members: Vec<String>,
    /// What to do about missing values
    #[arg(long, value_parser = ["error", "omit"])]
    missing: Option<String>,
    /// Write the config that the flags imply, to edit and `run`
    #[arg(long, value_name = "FILE")]
    save_config: Option<PathBuf>,
    #[command(flatten)]
    options: Options,
}

const RULE_EXAMPLE: &str = "--rule '{ kind = \"brier\", threshold = 1 }'";
const HINT: &str = "With `score`, the flags --obs-axes, --axes, --obs-variable, --variable, --members and --missing \
                    set the keys of a config, and --set sets any other, such as --set forecast.1.columns.case=day";

impl Quick {
    /// Prints the summary; writes a result folder only if `--out` or `--keep-cases` asks for files.
    pub(crate) fn score(self) -> Result<()> {
        self.save_config
            .as_deref()
            .map(crate::check_free)
            .transpose()?;
        let name = self
            .save_config
            .as_deref()
            .and_then(Path::file_name)
            .map_or(Path::new("score.toml"), Path::new);
        let config = self.config(name, |file| Ok(file.to_owned()))?;
        let plan = Plan::try_new(&config).map_err(|fault| match fault.kind() {
            FaultKind::Data => Error::Input(format!("{fault}\n{HINT}")),
            FaultKind::Config => Error::Input(format!("{fault}\nThat is the config which the flags imply. A rule with parameters is a table: {RULE_EXAMPLE}")),
            _ => fault.into(),
        })?;
        if let Some(path) = &self.save_config {
            let text = self.config(path, |file| relative_to(path, file))?.to_toml();
            crate::create(
                path,
                &format!(
                    "# Paths are relative to this file. `scorelab list` shows every rule.\n{text}"
                ),
            )?;
            note(&format!("the config is saved as {}", path.display()));
        }
        let runner = self.options.runner();
        if self.options.out.is_some() || self.options.keep_cases {
            return crate::run_one(&runner, &plan, None, &self.options);
        }
        crate::show(&runner.compute(&plan)?, None, &self.options);
        Ok(())
    }

    fn config(&self, path: &Path, locate: impl Fn(&Path) -> Result<PathBuf>) -> Result<Config> {
        let source = |file: &Path, variable: &Option<String>, axes: &[String]| {
            let mut table = Table::from_iter([entry("path", crate::text_of(&locate(file)?)?)]);
            table.extend(variable.as_deref().map(|name| entry("variable", name)));
            table.extend((!axes.is_empty()).then(|| entry("axes", axes.to_vec())));
            Ok::<_, Error>(table)
        };
        let mut forecasts = Vec::new();
        for (index, file) in self.forecast.iter().enumerate() {
            let mut table = Table::from_iter([entry("name", self.name_of(index))]);
            table.extend(source(file, &self.variable, &self.axes)?);
            table.extend(match &self.members[..] {
                [] => None,
                [pattern] => Some(entry(
                    "columns",
                    Table::from_iter([entry("members", pattern.as_str())]),
                )),
                names => Some(entry(
                    "columns",
                    Table::from_iter([entry("members", names.to_vec())]),
                )),
            });
            forecasts.push(table);
        }
        let score = |rule: &String| match rule.trim_start().starts_with('{') {
            true => rule
                .trim()
                .parse::<Value>()
                .map_err(|error| Error::Input(format!("--rule {rule}: {}", error.message()))),
            false => Ok(rule.as_str().into()),
        };
        let scores = self
            .rule
            .iter()
            .map(|rule| Ok(Table::from_iter([entry("rule", score(rule)?)])));
        let title = format!(
            "Scores against {}",
            self.obs.file_name().unwrap_or_default().display()
        );
        let mut root = Table::from_iter([entry("kind", "data"), entry("title", title)]);
        root.extend(
            self.missing
                .as_deref()
                .map(|missing| entry("missing", missing)),
        );
        root.extend([
            entry(
                "observations",
                source(&self.obs, &self.obs_variable, &self.obs_axes)?,
            ),
            entry("forecast", forecasts),
            entry("score", scores.collect::<Result<Vec<_>>>()?),
        ]);
        self.options
            .override_in(Config::parse(path, &root.to_string())?)
    }

    /// The file's stem, or its path where another forecast has the same stem.
    fn name_of(&self, index: usize) -> String {
        let stem = |file: &PathBuf| {
            let name = file.file_name().unwrap_or_default().to_string_lossy();
            Path::new(name.trim_end_matches(".gz"))
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        };
        let file = &self.forecast[index];
        let is_unique = self
            .forecast
            .iter()
            .filter(|other| stem(other) == stem(file))
            .count()
            == 1;
        // Braces in a name would be placeholders.
        if is_unique {
            stem(file)
        } else {
            file.display().to_string()
        }
        .replace('{', "(")
        .replace('}', ")")
    }
}

fn entry(key: &str, value: impl Into<Value>) -> (String, Value) {
    (key.to_owned(), value.into())
}

/// The way from the folder of `config` to `file`.
fn relative_to(config: &Path, file: &Path) -> Result<PathBuf> {
    let real_folder = |path: &Path| {
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)
            .and_then(|()| folder.canonicalize())
            .map_err(|error| Error::Failed(format!("cannot write {}: {error}", config.display())))
    };
    let target = real_folder(file)?.join(file.file_name().unwrap_or_default());
    Ok(pathdiff::diff_paths(&target, real_folder(config)?).unwrap_or(target))
}
