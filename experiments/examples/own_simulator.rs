//! A study on a simulator of your own: ensembles of the Lorenz (1996) system, from a right and a
//! wrong forcing.
//!
//! `cargo run --release --example own_simulator` writes `target/example/lorenz/report.html`.

use experiments::source::{Case, Forecast, Source};
use experiments::{Config, Fault, Plan, Runner};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use scores::{Domain, Ensemble, Field};

const SITES: usize = 20;
const MEMBERS: usize = 16;
const FORCINGS: [(&str, f64); 2] = [("right", 8.0), ("wrong", 9.0)];

const CONFIG: &str = r#"
    title = "Lorenz 96"
    score = [{ rule = "crps" }, { rule = "energy" }, { rule = "variogram" }]
    calibration = [{ kind = "rank" }]
"#;

struct Lorenz {
    ring: Domain,
}

/// The state after `steps` Euler steps of 0.005.
fn advance(mut state: [f64; SITES], forcing: f64, steps: usize) -> [f64; SITES] {
    for _ in 0..steps {
        let at = |site: usize, shift: usize| state[(site + shift) % SITES];
        let slope = |site| {
            (at(site, 1) - at(site, SITES - 2)) * at(site, SITES - 1) - at(site, 0) + forcing
        };
        state = std::array::from_fn(|site| state[site] + 0.005 * slope(site));
    }
    state
}

impl Source for Lorenz {
    fn forecasts(&self) -> Vec<String> {
        FORCINGS.map(|(name, _)| name.to_owned()).into()
    }

    fn cases(&self) -> usize {
        300
    }

    fn is_time_series(&self) -> bool {
        false
    }

    fn case(&self, index: usize) -> Result<Case<'_>, Fault> {
        // A stream for each case gives the same results on any number of threads.
        let mut rng = ChaCha8Rng::seed_from_u64(index as u64);
        let mut perturbed = |state: [f64; SITES]| {
            let mut noise = [0.0; SITES];
            fields::fill_standard_normal(&mut rng, &mut noise);
            std::array::from_fn(|site| state[site] + 0.2 * noise[site])
        };
        let analysis = advance(perturbed([8.0; SITES]), 8.0, 1000);
        let observed = Field::new(&self.ring, advance(perturbed(analysis), 8.0, 80).into())?;
        let mut forecasts = Vec::new();
        for (_, forcing) in FORCINGS {
            let members = [(); MEMBERS].map(|()| advance(perturbed(analysis), forcing, 80));
            forecasts.push(Forecast::from(Ensemble::from_members(
                &self.ring, &members,
            )?));
        }
        Ok(Case::new(observed, forecasts))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let source = Lorenz {
        ring: Domain::grid(SITES, 1)?.wrapping(0, 0)?,
    };
    let plan = Plan::over(&Config::parse("lorenz.toml", CONFIG)?, source)?;
    let mut runner = Runner::default();
    runner.out = "target/example".into();
    print!("{}", runner.run(&plan)?.summary_text());
    Ok(())
}
