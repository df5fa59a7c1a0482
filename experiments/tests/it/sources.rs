//! Studies from a program: sources of its own, faults that it can take apart, and cancelling.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use experiments::source::{Arrays, Case, Source};
use experiments::{Config, Error, Fault, FaultKind, Observer, Plan, Runner};
use scores::distributions::Normal;
use scores::{Domain, Ensemble, Field, Law};

fn config(text: &str) -> Config {
    Config::parse("s.toml", &text.replace("; ", "\n")).unwrap()
}

fn fault(text: &str) -> Fault {
    Plan::try_new(&config(text)).unwrap_err()
}

#[test]
fn arrays_in_memory_give_the_tables_of_the_same_files() {
    let value = |index: usize| (index as f64 * 1.7).sin();
    let (observed, members): (Vec<_>, Vec<_>) = (
        (0..60).map(value).collect(),
        (100..340).map(value).collect(),
    );
    let folder = tempfile::tempdir().unwrap();
    let row = |at: usize| {
        let values = [&observed[at..=at], &members[4 * at..][..4]].concat();
        format!(
            "{},s{},{}\n",
            at / 2,
            at % 2,
            Vec::from_iter(values.iter().map(f64::to_string)).join(",")
        )
    };
    let path = folder.path().join("d.csv");
    std::fs::write(
        &path,
        "case,site,obs,m1,m2,m3,m4\n".to_owned() + &String::from_iter((0..60).map(row)),
    )
    .unwrap();
    let blocks = |origin: &str| {
        format!(
            "[[forecast]]; name = 'raw'; {origin}; [[forecast]]; name = 'shuffled'; {origin}; reorder = 'schaake'; \
             [[forecast]]; name = 'dressed'; {origin}; dress = 'silverman'; \
             [[score]]; rule = ['crps', 'energy']; [[calibration]]; kind = 'rank'"
        )
    };
    let file = format!("path = '{}'", path.display());
    let from_files = Plan::new(&config(&format!(
        "kind = 'data'; [observations]; {file}; {}",
        blocks(&file)
    )))
    .unwrap();
    let arrays = Arrays::new(&Domain::sites(2).unwrap(), &observed)
        .unwrap()
        .with_ensemble("model", 4, &members)
        .unwrap();
    let from_memory = Plan::over(&config(&blocks("source = 'model'")), arrays).unwrap();
    let [expected, found] =
        [from_files, from_memory].map(|plan| Runner::default().compute(&plan).unwrap());
    assert_eq!(found.tables().len(), 6);
    assert_eq!(found.tables(), expected.tables());
}

#[test]
fn a_law_in_memory_is_scored_exactly() {
    let laws = vec![Law::scalar(Normal::new(0.0, 1.0).unwrap()); 2];
    let arrays = Arrays::new(&Domain::scalar(), &[0.0, 2.0])
        .unwrap()
        .with_laws("normal", laws)
        .unwrap();
    let results = Runner::default()
        .compute(&Plan::over(&config("[[score]]; rule = 'log'"), arrays).unwrap())
        .unwrap();
    let mean = results
        .table("summary")
        .unwrap()
        .rows()
        .next()
        .unwrap()
        .number("mean")
        .unwrap();
    assert!((mean - (0.5 * std::f64::consts::TAU.ln() + 1.0)).abs() < 1e-14);
}

/// Its second case is of another form, size or count than its first.
struct Fickle(fn() -> Vec<experiments::source::Forecast<'static>>);

impl Source for Fickle {
    fn forecasts(&self) -> Vec<String> {
        vec!["f".into()]
    }

    fn cases(&self) -> usize {
        2
    }

    fn case(&self, index: usize) -> Result<Case<'_>, Fault> {
        let forecasts = if index == 0 {
            vec![Ensemble::scalar(&[0.0, 1.0])?.into()]
        } else {
            self.0()
        };
        Ok(Case::new(Field::scalar(0.5)?, forecasts))
    }
}

#[test]
fn a_source_that_breaks_its_word_is_named() {
    for source in [
        Fickle(Vec::new),
        Fickle(|| vec![Law::scalar(Normal::new(0.0, 1.0).unwrap()).into()]),
        Fickle(|| {
            vec![
                Ensemble::new(&Domain::sites(2).unwrap(), 1, vec![0.0; 2])
                    .unwrap()
                    .into(),
            ]
        }),
    ] {
        let plan = Plan::over(&config("[[score]]; rule = 'crps'"), source).unwrap();
        let error = Runner::default().compute(&plan).unwrap_err().to_string();
        assert!(error.starts_with("case 2"), "{error}");
    }
    let error = Arrays::new(&Domain::scalar(), &[1.0, f64::NAN])
        .unwrap_err()
        .to_string();
    assert!(error.starts_with("the observations, case 2"), "{error}");
}

const FIELD: &str = "kind = 'field'; design = { grid = 2, observations = 500 }; truth = { range = 1 }; [[score]]; rule = 'crps'; [[forecast]]; name = 'f'";

#[test]
fn a_fault_has_a_kind_a_key_and_a_place_before_any_file_is_opened() {
    let data = "kind = 'data'; observations = 'absent.csv'; [[forecast]]; name = 'f'; path = 'absent.csv'; [[score]]; rule = 'crps'";
    assert_eq!(fault(data).kind(), FaultKind::Unreadable);
    for (more, key, line, advice) in [
        ("[[calibration]]; kind = 'rnk'", "kind", 9, "rank"),
        (
            "[[figure]]; name = 'x'; scores = '*'; axis = 'fre'",
            "axis",
            11,
            "free",
        ),
        (
            "[[figure]]; name = 'x'; scores = '*'; titel = 'x'",
            "titel",
            11,
            "title",
        ),
        (
            "[[figure]]; name = 3; scores = '*'",
            "name",
            9,
            "text in quotes",
        ),
        ("[sweep]; map_side = [1, -1]", "map_side", 9, "whole number"),
    ] {
        let fault = fault(&format!("{data}; {more}"));
        assert_eq!(
            (fault.kind(), fault.key(), fault.line()),
            (FaultKind::Config, Some(key), Some(line)),
            "{fault}"
        );
        assert!(fault.to_string().contains(advice), "{fault}");
    }
}

#[test]
fn a_mistyped_table_with_a_list_is_refused_for_its_mistake() {
    for (marginal, advice) in [
        (
            "{ kind = 'normal-mixtur', weights = [1, 1], means = [0, 1], sds = [1, 2] }",
            "normal-mixture",
        ),
        (
            "{ kind = 'normal-mixture', weights = [1, 1], mean = [0, 1], sds = [1, 2] }",
            "`means`",
        ),
    ] {
        let text = fault(&format!("{FIELD}; marginal = {marginal}")).to_string();
        assert!(text.lines().next().unwrap().contains(advice), "{text}");
    }
}

/// Cancels once this many blocks are done.
struct Impatient(AtomicUsize);

impl Observer for Impatient {
    fn advance(&self, _work: u64) {
        self.0.fetch_sub(1, Ordering::Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed) == 0
    }
}

#[test]
fn a_cancelled_run_stops_and_can_be_resumed() {
    let (folder, plan) = (
        tempfile::tempdir().unwrap(),
        Plan::new(&config(FIELD)).unwrap(),
    );
    let mut runner = Runner::default();
    (runner.out, runner.threads) = (folder.path().into(), 1);
    let mut impatient = runner.clone();
    impatient.observer = Arc::new(Impatient(AtomicUsize::new(3)));
    assert!(matches!(impatient.run(&plan), Err(Error::Cancelled)));
    assert!(!folder.path().join("s/summary.csv").exists());
    assert_eq!(
        runner.run(&plan).unwrap().tables(),
        runner.compute(&plan).unwrap().tables()
    );
}
