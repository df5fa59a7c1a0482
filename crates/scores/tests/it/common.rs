use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use scores::registry::{self, Value};
use scores::{Domain, Ensemble, Field, Law, Score};

#[track_caller]
pub(crate) fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    let gap = (actual - expected).abs();
    assert!(
        gap <= tolerance * expected.abs(),
        "{actual} is not {expected}: off by {gap:e}"
    );
}

pub(crate) fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub(crate) fn normals(rng: &mut ChaCha8Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| rng.sample(StandardNormal)).collect()
}

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<_> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}

pub(crate) fn mean_and_error(values: &[f64]) -> (f64, f64) {
    let centre = mean(values.iter().copied());
    (
        centre,
        (mean(values.iter().map(|x| (x - centre).powi(2))) / values.len() as f64).sqrt(),
    )
}

/// Reads `kind key=1 key=name key=1,2 key=kind:key:1`.
pub(crate) fn spec(text: &str) -> Value {
    let value = |text: &str| match text.parse() {
        Ok(number) => Value::Number(number),
        _ if text == "true" => Value::Flag(true),
        _ if text.contains(',') => Value::List(
            text.split(',')
                .map(|x| Value::Number(x.parse().unwrap()))
                .collect(),
        ),
        _ if text.contains(':') => spec(&text.replacen(':', " ", 1).replacen(':', "=", 1)),
        _ => Value::Text(text.into()),
    };
    let mut words = text.split(' ');
    let mut table = vec![("kind".to_owned(), Value::Text(words.next().unwrap().into()))];
    table.extend(
        words
            .map(|word| word.split_once('=').unwrap())
            .map(|(key, text)| (key.to_owned(), value(text))),
    );
    Value::Table(table)
}

/// Reads `transformation | transformation | rule`.
pub(crate) fn score(text: &str) -> Score {
    let mut parts: Vec<_> = text.split(" | ").map(spec).collect();
    let rule = registry::rule(&parts.pop().unwrap()).unwrap();
    Score::new(
        rule,
        parts
            .iter()
            .map(|part| registry::transformation(part).unwrap())
            .collect(),
    )
}

pub(crate) fn scalar(text: &str, members: &[f64], y: f64) -> scores::Result<f64> {
    score(text).evaluate(
        &Ensemble::scalar(members).unwrap(),
        &Field::scalar(y).unwrap(),
    )
}

/// A Gaussian field with exponential covariance, whose mean and sd vary over the grid.
pub(crate) struct Model {
    pub(crate) domain: Domain,
    mean: DVector<f64>,
    covariance: DMatrix<f64>,
    factor: DMatrix<f64>,
}

impl Model {
    pub(crate) fn new([nx, ny]: [usize; 2], shift: f64, sd: f64, range: f64) -> Self {
        let sd = |cell: usize| sd * (1.0 + 0.1 * (cell % 3) as f64);
        let covariance = DMatrix::from_fn(nx * ny, nx * ny, |i, j| {
            let distance =
                ((i / ny).abs_diff(j / ny) as f64).hypot((i % ny).abs_diff(j % ny) as f64);
            sd(i) * sd(j) * (-distance / range).exp()
        });
        Self {
            domain: Domain::grid(nx, ny).unwrap(),
            mean: DVector::from_fn(nx * ny, |cell, _| shift + 0.2 * (cell % 2) as f64),
            factor: covariance.clone().cholesky().unwrap().unpack(),
            covariance,
        }
    }

    pub(crate) fn law(&self) -> Law {
        let covariance = self.covariance.clone();
        Law::gaussian(&self.domain, self.mean.as_slice().to_vec(), move |i, j| {
            covariance[(i, j)]
        })
        .unwrap()
    }

    fn draw(&self, rng: &mut ChaCha8Rng) -> Vec<f64> {
        (&self.factor * DVector::from_vec(normals(rng, self.mean.len())) + &self.mean)
            .as_slice()
            .to_vec()
    }

    pub(crate) fn field(&self, rng: &mut ChaCha8Rng) -> Field {
        Field::new(&self.domain, self.draw(rng)).unwrap()
    }

    pub(crate) fn ensemble(&self, rng: &mut ChaCha8Rng, members: usize) -> Ensemble {
        Ensemble::from_members(
            &self.domain,
            &(0..members).map(|_| self.draw(rng)).collect::<Vec<_>>(),
        )
        .unwrap()
    }
}
