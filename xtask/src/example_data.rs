//! Simulated temperatures and forecasts for `configs/example-data.toml`.
//!
//! The weather is a predictable signal plus three independent parts, and each day of lead time
//! hides one more of them from the forecasts. The raw ensemble has too little spread and is too warm
//! in the east. The calibrated forecast is the true conditional distribution.

use std::fmt::Write;

use anyhow::Result;
use fields::{Correlation, Grid, Method, Sampler};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::SeedableRng;

const LONGITUDES: usize = 6;
const LATITUDES: usize = 5;
const DAYS: usize = 45;
const LEADS: usize = 3;
const MEMBERS: usize = 8;

pub(crate) fn write() -> Result<()> {
    let folder = crate::root().join("configs/data");
    std::fs::create_dir_all(&folder)?;
    for (name, text) in files()? {
        std::fs::write(folder.join(name), text)?;
    }
    Ok(())
}

fn files() -> Result<[(&'static str, String); 3]> {
    let sampler = Sampler::new(
        Grid::new(LONGITUDES, LATITUDES)?,
        &Correlation::power_exponential(1.5, 1.0)?,
        Method::Cholesky,
    )?;
    let mut rng = ChaCha8Rng::seed_from_u64(12);
    let mut draw = |members| {
        let mut values = Vec::new();
        sampler.sample(&mut rng, members, &mut values);
        values
    };
    let columns: String = (1..=MEMBERS).map(|member| format!(",m{member}")).collect();
    let mut observations = "date,lon,lat,value\n".to_owned();
    let mut ensemble = format!("valid_time,lead,lon,lat{columns}\n");
    let mut calibrated = "valid_time,lead,lon,lat,mu,sigma\n".to_owned();
    let mut signal = draw(1);
    for day in 0..DAYS {
        let date = if day < 31 {
            format!("2024-01-{:02}", day + 1)
        } else {
            format!("2024-02-{:02}", day - 30)
        };
        signal = signal
            .iter()
            .zip(draw(1))
            .map(|(before, change)| 0.8 * before + 0.6 * change)
            .collect();
        let (parts, noise) = (draw(LEADS), draw(LEADS * MEMBERS));
        for cell in 0..LONGITUDES * LATITUDES {
            let (east, north) = ((cell / LATITUDES) as f64, (cell % LATITUDES) as f64);
            let place = format!("{},{}", 2.0 * east, 46.0 + 2.0 * north);
            let known = |lead: usize| {
                5.0 - north
                    + 3.0 * signal[cell]
                    + parts[cell * LEADS..][lead..LEADS].iter().sum::<f64>()
            };
            writeln!(observations, "{date},{place},{:.1}", known(0))?;
            for lead in 1..=LEADS {
                let sd = (lead as f64).sqrt();
                let member = |z: &f64| format!(",{:.1}", known(lead) + 0.25 * east + 0.6 * sd * z);
                let members: String = noise[(cell * LEADS + lead - 1) * MEMBERS..][..MEMBERS]
                    .iter()
                    .map(member)
                    .collect();
                writeln!(ensemble, "{date},{lead},{place}{members}")?;
                writeln!(
                    calibrated,
                    "{date},{lead},{place},{:.2},{sd:.2}",
                    known(lead)
                )?;
            }
        }
    }
    Ok([
        ("observations.csv", observations),
        ("ensemble.csv", ensemble),
        ("calibrated.csv", calibrated),
    ])
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_committed_files_are_what_it_writes() {
        for (name, text) in super::files().unwrap() {
            let stored =
                std::fs::read_to_string(crate::root().join("configs/data").join(name)).unwrap();
            assert!(
                stored == text,
                "{name} is stale; run `cargo xtask example-data`"
            );
        }
    }
}
