use crate::common::{STUDY, Sandbox, assert_has, expect};

fn baseline() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("configs/s.toml", STUDY);
    sandbox.exits(0, "run configs/s.toml");
    sandbox
}

/// Multiplies the first mean of the summary.
fn scale_mean(sandbox: &Sandbox, factor: f64) -> (String, String) {
    let summary = sandbox.read("results/s/summary.csv");
    let new = summary
        .lines()
        .nth(1)
        .unwrap()
        .split(',')
        .nth(2)
        .unwrap()
        .to_owned();
    let old = (new.parse::<f64>().unwrap() * factor).to_string();
    sandbox.write("results/s/summary.csv", summary.replacen(&new, &old, 1));
    (old, new)
}

#[test]
fn a_changed_cell_is_named_with_its_gap_and_nothing_is_written() {
    let sandbox = baseline();
    let (old, new) = scale_mean(&sandbox, 1.0 + 1e-8);
    let before = sandbox.files("");
    let report = sandbox.exits(1, "check").out;
    assert_has(
        &report,
        &format!("summary.csv [score crps, forecast ideal] mean: old {old}, new {new} ("),
    );
    assert_has(&report, "standard errors)");
    assert_has(&report, "s: 1 difference\n");
    sandbox.exits(0, "check --tolerance 1e-7");
    assert!(before == sandbox.files(""));
}

#[test]
fn rounding_and_other_instruction_sets_pass() {
    let sandbox = baseline();
    scale_mean(&sandbox, 1.0 + 1e-11);
    for level in ["avx2", "baseline"] {
        expect(0, sandbox.command("check").env("SCORELAB_SIMD", level));
    }
}

#[test]
fn tiny_scores_are_not_hidden_by_the_floor() {
    let sandbox = Sandbox::new();
    sandbox.exits(0, "run s.toml --set truth.sd=1e-15");
    scale_mean(&sandbox, 1.01);
    sandbox.exits(1, "check s.toml --set truth.sd=1e-15");
}

#[test]
fn a_changed_config_is_said_to_be_the_cause() {
    let sandbox = baseline();
    sandbox.write(
        "configs/s.toml",
        format!(
            "# A comment changes nothing.\n{}",
            STUDY.replace("range = 2", "range = 2.0")
        ),
    );
    assert_eq!(sandbox.exits(0, "check").out, "s: ok\n");
    sandbox.write("configs/s.toml", STUDY.replace("range = 2", "range = 3"));
    assert_has(
        &sandbox.exits(1, "check").out,
        "the config changed since the baseline was made: truth.range was 2 and is 3",
    );
}

#[test]
fn missing_and_extra_rows_files_and_baselines_fail() {
    let sandbox = baseline();
    let tests = sandbox.read("results/s/tests.csv");
    sandbox.write("results/s/tests.csv", tests.replace("\nes,", "\nvs,"));
    sandbox.write("results/s/old.csv", "a\n1\n");
    std::fs::remove_file(sandbox.path("results/s/repetitions.csv")).unwrap();
    sandbox.write("results/gone/manifest.json", "{}");
    sandbox.write("configs/new.toml", STUDY);
    let report = sandbox.exits(1, "check").out;
    for part in [
        "missing row",
        "extra row [score vs",
        "extra file",
        "missing file: repetitions.csv",
        "missing baseline",
        "extra baseline",
    ] {
        assert_has(&report, part);
    }
}

#[test]
fn a_damaged_table_is_not_redrawn() {
    let sandbox = baseline();
    let tests = sandbox.read("results/s/tests.csv");
    let verdict = sandbox
        .table("results/s/tests.csv")
        .rows()
        .next()
        .unwrap()
        .text("verdict")
        .into_owned();
    for (damaged, complaint) in [
        (
            tests.replacen(&verdict, "first bettr", 1),
            "tests.csv, row 2: \"first bettr\"",
        ),
        (
            tests.replacen("p_adjusted", "adjusted", 1),
            "no column \"p_adjusted\"",
        ),
    ] {
        sandbox.write("results/s/tests.csv", damaged);
        assert_has(&sandbox.exits(2, "plot results/s").err, complaint);
    }
}

#[test]
fn pdf_figures_are_kept_up_to_date_once_asked_for() {
    let sandbox = baseline();
    sandbox.exits(0, "plot results/s --format pdf");
    let before = sandbox.files("results/s/figures");
    assert!(before["crps.pdf"].starts_with(b"%PDF-1.5"));
    sandbox.exits(0, "check");
    sandbox.exits(0, "run s.toml --seed 5");
    assert!(sandbox.files("results/s/figures")["crps.pdf"] != before["crps.pdf"]);
}

#[test]
fn damaged_and_later_manifests_are_refused() {
    let sandbox = baseline();
    let manifest = sandbox.read("results/s/manifest.json");
    sandbox.write(
        "results/s/manifest.json",
        manifest.replace("\"format\": 1", "\"format\": 2"),
    );
    assert_has(&sandbox.exits(1, "check").out, "upgrade");
    sandbox.write(
        "results/s/manifest.json",
        manifest.replace("\"power.csv\"", "\"../../s.toml\""),
    );
    assert_has(&sandbox.exits(2, "run s.toml").err, "outside the folder");
    assert_eq!(sandbox.read("s.toml"), STUDY);
}

#[test]
fn an_earlier_release_may_lack_columns() {
    let sandbox = baseline();
    let summary: Vec<_> = sandbox
        .read("results/s/summary.csv")
        .lines()
        .map(|line| line.rsplit_once(',').unwrap().0.to_owned())
        .collect();
    sandbox.write("results/s/summary.csv", summary.join("\n"));
    assert_has(&sandbox.exits(1, "check").out, "missing column");
    let manifest = sandbox.read("results/s/manifest.json");
    sandbox.write(
        "results/s/manifest.json",
        manifest.replace(experiments::VERSION, "0.0.1"),
    );
    sandbox.exits(0, "check");
}

/// The folder is what the first release wrote. Never regenerate it.
#[test]
fn a_folder_of_format_1_checks_redraws_and_reruns() {
    let sandbox = Sandbox::new();
    for (name, bytes) in sandbox.files(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released")) {
        sandbox.write(&name, bytes);
    }
    for line in [
        "check format-1.toml --out .",
        "plot format-1",
        "run format-1.toml --out .",
    ] {
        sandbox.exits(0, line);
    }
}
