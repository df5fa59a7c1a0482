//! Our side of the comparison with the peers: `score_timer FOLDER SCORE NX NY`.
//!
//! Reads raw doubles from `FOLDER`, writes the score at every location to `FOLDER/scores`, and then
//! answers each line of standard input with the least seconds that all cases took.

use std::fs;
use std::hint::black_box;
use std::io::stdin;
use std::mem::take;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use scores::distributions::{Distribution, Normal};
use scores::rules::{Brier, Crps, DawidSebastiani, Energy, Variogram};
use scores::{Compose, Domain, Ensemble, Field, Law, Patches, Score, ScoreMap};

const TILE_VALUES: usize = 1 << 16;
const ROUND: Duration = Duration::from_millis(40);

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [folder, name, nx, ny] = &arguments[..] else {
        bail!("usage: score_timer FOLDER SCORE NX NY");
    };
    let (folder, domain) = (Path::new(folder), Domain::grid(nx.parse()?, ny.parse()?)?);
    let (observed, forecast) = (read(folder, "observed")?, read(folder, "forecast")?);
    let per_cell = forecast.len() / observed.len();
    let normal = |row: usize| Normal::new(forecast[2 * row], forecast[2 * row + 1]);
    let parameter = |k: usize| -> Vec<_> {
        let rows = forecast.chunks_exact(2).filter(|_| name == "normal-law");
        rows.map(|row| row[k]).collect()
    };
    let (means, sds) = (parameter(0), parameter(1));
    match name.as_str() {
        "normal-rows" => serve(folder, Vec::as_slice, || {
            let mut scores = Vec::with_capacity(observed.len());
            for (row, &y) in observed.iter().enumerate() {
                scores.push(normal(row)?.crps(y));
            }
            Ok(vec![scores])
        }),
        "normal-law" => serve(folder, ScoreMap::values, || {
            let score = |(case, observed): (usize, &[f64])| {
                let rows = case * observed.len()..(case + 1) * observed.len();
                let law = Law::from_normals(&domain, &means[rows.clone()], &sds[rows])?;
                let prepared = Score::from(Crps::default()).prepare(&law)?;
                Ok(prepared.map(&Field::new(&domain, observed.to_vec())?)?)
            };
            let cases = observed.chunks(domain.cells());
            cases.enumerate().map(score).collect()
        }),
        _ => {
            let (scores, weights) = (named_scores(name)?, read(folder, "weights")?);
            // As a study does, and as the peers are called: in parts that stay in cache.
            let is_tiled = scores.iter().all(Score::is_pointwise);
            let tile = (1..=domain.cells()).rev().find(|&cells| {
                domain.cells().is_multiple_of(cells) && cells * per_cell <= TILE_VALUES
            });
            let domain = tile
                .filter(|_| is_tiled)
                .map_or(Ok(domain), Domain::sites)?;
            let ensembles = forecast.chunks(domain.cells() * per_cell);
            let mut ensembles: Vec<_> = ensembles.map(<[f64]>::to_vec).collect();
            serve(folder, ScoreMap::values, || {
                let mut maps = Vec::new();
                for (values, observed) in ensembles.iter_mut().zip(observed.chunks(domain.cells()))
                {
                    let mut ensemble = Ensemble::new(&domain, per_cell, take(values))?;
                    if !weights.is_empty() {
                        ensemble = ensemble.with_weights(&weights)?;
                    }
                    let observed = Field::new(&domain, observed.to_vec())?;
                    for map in Score::map_all(&scores, &ensemble, &observed) {
                        maps.push(map?);
                    }
                    *values = ensemble.into_values();
                }
                Ok(maps)
            })
        }
    }
}

/// `name` is a rule, or `rule=parameter`.
fn named_scores(name: &str) -> Result<Vec<Score>> {
    let patched = |side: &str| Ok(Energy::default().over(Patches::square(side.parse()?)?));
    Ok(vec![match name.split_once('=').unwrap_or((name, "")) {
        ("patched-energy", sides) => return sides.split(',').map(patched).collect(),
        ("energy", _) => Energy::default().into(),
        ("variogram", p) => Variogram::new(p.parse()?)?.into(),
        ("crps", _) => Crps::default().into(),
        ("brier", threshold) => Brier::new(threshold.parse()?)?.into(),
        ("dawid-sebastiani", _) => DawidSebastiani.into(),
        _ => bail!("no score is called {name}"),
    }])
}

fn read(folder: &Path, name: &str) -> Result<Vec<f64>> {
    let bytes = fs::read(folder.join(name))?;
    let doubles = bytes.as_chunks().0.iter();
    Ok(doubles.map(|&bytes| f64::from_ne_bytes(bytes)).collect())
}

fn serve<T>(
    folder: &Path,
    values: impl Fn(&T) -> &[f64],
    mut work: impl FnMut() -> Result<Vec<T>>,
) -> Result<()> {
    let results = work()?;
    let scores = results.iter().flat_map(values);
    let bytes: Vec<_> = scores.flat_map(|score| score.to_ne_bytes()).collect();
    fs::write(folder.join("scores"), bytes)?;
    println!("ready");
    for _ in stdin().lines().map_while(Result::ok) {
        let (round, mut least) = (Instant::now(), Duration::MAX);
        while round.elapsed() < ROUND {
            let start = Instant::now();
            black_box(work()?);
            least = least.min(start.elapsed());
        }
        println!("{}", least.as_secs_f64());
    }
    Ok(())
}
