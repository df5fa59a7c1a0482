use crate::common::{STUDY, Sandbox, assert_has};

#[test]
fn run_writes_the_files_of_the_contract() {
    let sandbox = Sandbox::new();
    let outcome = sandbox.exits(0, "run s.toml --keep-cases --seed 7");
    assert_has(&outcome.out, "biased");
    assert_eq!(outcome.err, "");
    for (file, header) in [
        (
            "summary",
            "score,forecast,mean,mcse,relative,relative_mcse,method,n",
        ),
        ("repetitions", "score,forecast,repetition,mean,relative"),
        (
            "tests",
            "score,forecast_1,forecast_2,difference,statistic,p_value,p_adjusted,verdict",
        ),
        ("cases", "score,forecast,case,value"),
    ] {
        assert!(
            sandbox
                .read(&format!("results/s/{file}.csv"))
                .starts_with(header),
            "{file}"
        );
    }
    let files = sandbox.files("results/s");
    assert!(
        [
            "report.html",
            "figures/crps.png",
            "figures/es.svg",
            "figures/samples.png"
        ]
        .iter()
        .all(|name| files.contains_key(*name))
    );
    let manifest = sandbox.read("results/s/manifest.json");
    [
        "\"format\": 1",
        "\"seed\": 7",
        "\"config_hash\"",
        "\"jitter\"",
    ]
    .iter()
    .for_each(|part| assert_has(&manifest, part));
    assert_eq!(
        sandbox
            .exits(
                0,
                "run s.toml --keep-cases --seed 7 --out again --threads 3 --quiet"
            )
            .out,
        ""
    );
    sandbox.assert_same("results", "again");
}

#[test]
fn plot_redraws_the_same_figures_from_the_tables() {
    let sandbox = Sandbox::new();
    sandbox.exits(0, "run s.toml");
    sandbox.exits(0, "run s.toml --out redrawn");
    std::fs::remove_dir_all(sandbox.path("redrawn/s/figures")).unwrap();
    sandbox.write("redrawn/s/report.html", "stale");
    std::fs::remove_file(sandbox.path("s.toml")).unwrap();
    sandbox.exits(0, "plot redrawn/s");
    sandbox.assert_same("results", "redrawn");
    assert_has(&sandbox.exits(2, "plot nowhere").err, "manifest.json");
    assert!(!sandbox.path("nowhere").exists());
}

#[test]
fn a_run_replaces_only_its_own_files() {
    let sandbox = Sandbox::new();
    sandbox.exits(0, "run s.toml --keep-cases");
    sandbox.write("results/s/figures/mine.png", "mine");
    sandbox.exits(0, "run s.toml --set score.es.name=energy");
    let files = sandbox.files("results/s");
    assert!(
        files.contains_key("figures/mine.png")
            && !files.contains_key("cases.csv")
            && !files.contains_key("figures/es.png")
    );

    assert_has(
        &sandbox.exits(2, "run s.toml --set score.es.name=mine").err,
        "mine.png is in the way",
    );
    assert!(
        files
            .iter()
            .all(|(name, bytes)| sandbox.files("results/s")[name] == *bytes)
    );
    sandbox.write("other/s/summary.csv", "mine");
    sandbox.exits(2, "run s.toml --out other");
    assert_eq!(sandbox.files("other").len(), 1);
}

#[test]
fn a_bad_config_stops_every_study_before_any_runs() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.toml", STUDY.replace("energy", "enrgy"));
    let error = sandbox.exits(2, "run s.toml bad.toml").err;
    assert_has(&error, "bad.toml:19:8");
    assert_has(&error, "did you mean `energy`?");
    sandbox.write("copy/s.toml", STUDY);
    for line in [
        "run s.toml copy/s.toml",
        "run none.toml",
        "run s.toml --threads 0",
        "run s.toml --shard 3/2",
        "run s.toml --out s.toml",
    ] {
        sandbox.exits(2, line);
    }
    assert!(!sandbox.path("results").exists());
}

#[test]
fn configs_from_windows_editors() {
    let sandbox = Sandbox::new();
    sandbox.exits(0, "run s.toml");
    let text = format!("\u{feff}{}", STUDY.replace('\n', "\r\n"));
    for bytes in [
        text.clone().into_bytes(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ] {
        sandbox.write("s.toml", bytes);
        assert_eq!(sandbox.exits(0, "check s.toml").out, "s: ok\n");
    }
}

#[test]
fn names_stay_text() {
    let sandbox = Sandbox::new();
    let study = STUDY
        .replace("\"biased\"", "'=1+1<script>x</script>'")
        .replace("name = \"es\"", "name = '../../out'\nlabel = '<b>&'");
    sandbox.write("s.toml", format!("title = '</title><script>'\n{study}"));
    sandbox.exits(0, "run s.toml");
    sandbox.exits(0, "check s.toml");
    for (name, bytes) in sandbox.files("").iter().filter(|file| file.0 != "s.toml") {
        assert!(name.starts_with("results/s/"), "{name}");
        let text = String::from_utf8_lossy(bytes);
        let is_page = name.ends_with(".html") || name.ends_with(".svg");
        assert!(
            !(is_page && (text.contains("<script") || text.contains("<b>&"))),
            "{name}"
        );
        assert!(
            !(name.ends_with(".csv") && (text.contains(",=1") || text.contains("\"=1"))),
            "{name}"
        );
    }
}

#[test]
fn new_plan_list_and_completions() {
    let sandbox = Sandbox::new();
    sandbox.exits(0, "new anisotropy studies/a.toml");
    let plan = sandbox.exits(0, "plan studies/a.toml").out;
    [
        "over-anisotropic",
        "as_h5",
        "exact",
        "ensemble",
        "5000 cases",
        "Memory",
    ]
    .iter()
    .for_each(|part| assert_has(&plan, part));
    sandbox.exits(2, "new field s.toml");
    assert_eq!(sandbox.read("s.toml"), STUDY);
    assert_has(&sandbox.exits(2, "new anisotrpy").err, "anisotropy");
    let list = sandbox.exits(0, "list").out;
    assert!(
        list.lines()
            .any(|line| line.contains("naive-linear") && line.contains("IMPROPER"))
    );
    ["exceedance-fraction", "truncated-student", "double-penalty"]
        .iter()
        .for_each(|part| assert_has(&list, part));
    assert_has(&sandbox.exits(0, "completions bash").out, "--keep-cases");
}

#[test]
fn score_needs_no_config_and_saves_one_that_gives_the_same() {
    let sandbox = Sandbox::new();
    sandbox.write("data/y.csv", "date,value\n2024-01-01,2\n2024-01-02,2\n");
    sandbox.write(
        "data/a \"b\".csv",
        "date,m1,m2,m3\n2024-01-02,0,1,4\n2024-01-01,4,1,0\n",
    );
    let line = "score --obs data/y.csv --forecast 'data/a \"b\".csv' --rule crps --rule '{ kind = \"brier\", threshold = 1 }'";
    let quick = sandbox.exits(0, line).out;
    assert_has(&quick, "0.777");
    assert!(!sandbox.path("results").exists());
    sandbox.exits(
        0,
        &format!("{line} --save-config saved/study.toml --out quick"),
    );
    assert_has(&sandbox.exits(0, "run saved/study.toml").out, quick.trim());
    assert_eq!(
        sandbox.read("quick/study/summary.csv"),
        sandbox.read("results/study/summary.csv")
    );
    sandbox.exits(2, &format!("{line} --save-config saved/study.toml"));
    assert_has(
        &sandbox
            .exits(2, "score --obs data/y.csv --forecast none.csv")
            .err,
        "none.csv",
    );
}
