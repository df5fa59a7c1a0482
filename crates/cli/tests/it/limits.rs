//! Runs in hostile surroundings: links, limits, full devices and configs without end.

use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::process::Command;

use crate::common::{STUDY, Sandbox, assert_has, expect};

const USERS_FILES: [&str; 8] = [
    "mine.txt",
    "sub/f",
    ".gitignore",
    "claims",
    "staging/0",
    "jobs/notes.log",
    "checkpoints-of-mine/block-1",
    "checkpoints-0123456789abcdef/notes",
];

#[test]
fn a_run_deletes_only_its_own_files_behind_a_link() {
    let sandbox = Sandbox::new();
    USERS_FILES
        .iter()
        .for_each(|file| sandbox.write(&format!("scratch/{file}"), "mine"));
    let before = sandbox.files("scratch");
    fs::create_dir_all(sandbox.path("results/s")).unwrap();
    symlink("../../scratch", sandbox.path("results/s/.scorelab")).unwrap();
    for line in [
        "run s.toml --shard 1/2",
        "run s.toml --shard 2/2",
        "merge s.toml",
        "run s.toml --fresh",
        "plot results/s",
    ] {
        sandbox.exits(0, line);
    }
    assert_eq!(sandbox.files("scratch"), before);
    assert!(sandbox.path("results/s/.scorelab").is_symlink());
    sandbox.exits(0, "check s.toml");
}

#[test]
fn a_run_leaves_strangers_in_its_own_hidden_folder() {
    let sandbox = Sandbox::new();
    let strangers = [
        "mine.txt",
        "sub/f",
        "jobs/notes.log",
        "staging/notes",
        USERS_FILES[6],
        USERS_FILES[7],
    ];
    strangers
        .iter()
        .for_each(|file| sandbox.write(&format!("results/s/.scorelab/{file}"), "mine"));
    sandbox.exits(0, "run s.toml --fresh");
    let mut left = sandbox.files("results/s/.scorelab");
    left.retain(|name, _| name != "lock" && name != ".gitignore");
    assert_eq!(left.len(), strangers.len(), "{:?}", left.keys());
    assert!(strangers.iter().all(|file| left[*file] == b"mine"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_study_beyond_a_limit_on_memory_is_refused() {
    let sandbox = Sandbox::new();
    for (flag, words) in [("-v", "address space"), ("-d", "limit on data")] {
        let script = format!(
            "ulimit {flag} 1000000; exec \"$0\" run s.toml --threads 1 --set design.members=9000000"
        );
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_scorelab")])
            .current_dir(sandbox.path(""));
        assert_has(&expect(2, &mut shell).err, words);
    }
}

#[test]
fn keys_without_end_are_refused() {
    let (sandbox, deep) = (Sandbox::new(), "a.".repeat(20_000) + "b");
    assert_has(
        &sandbox.exits(2, &format!("plan s.toml --set {deep}=1")).err,
        "20001 parts",
    );
    let nested = format!("a = {}1{}", "[".repeat(20_000), "]".repeat(20_000));
    for ending in [
        format!("[sweep]\n\"{deep}\" = [1]"),
        format!("{deep} = 1"),
        format!("[{deep}]"),
        nested,
    ] {
        sandbox.write("deep.toml", format!("{STUDY}{ending}"));
        sandbox.exits(2, "plan deep.toml");
    }
}

#[test]
fn the_product_of_settings_forecasts_and_scores_is_limited() {
    let (sandbox, list) = (Sandbox::new(), format!("{:?}", Vec::from_iter(1..=900)));
    let blocks = format!(
        "{STUDY}[[forecast]]\nname = \"f{{mean}}\"\nmean = {list}\n\
         [[score]]\nrule = {{ kind = \"brier\", threshold = {list} }}\n"
    );
    sandbox.write(
        "s.toml",
        format!("{blocks}[sweep]\n\"truth.range\" = {list}\n"),
    );
    assert_has(
        &sandbox.exits(2, "plan s.toml").err,
        "900 settings × 902 forecasts × 903 scores",
    );
    let many = format!("[[score]]\nrule = {{ kind = \"brier\", threshold = {list} }}\n").repeat(30);
    sandbox.write("s.toml", format!("{STUDY}{many}"));
    assert_has(&sandbox.exits(2, "plan s.toml").err, "27002 entries");
}

#[test]
fn sbatch_options_that_hide_the_job_number_are_refused() {
    let sandbox = Sandbox::new();
    for option in [
        "--quiet",
        "--qui",
        "-Q",
        "-HQ",
        "--test-only",
        "--arr=1-2",
        "-a1",
        "--help",
    ] {
        let refusal = sandbox.exits(
            2,
            &format!("submit s.toml --shards 2 --dry-run -- {option}"),
        );
        assert_has(&refusal.err, option);
    }
    sandbox.exits(
        0,
        "submit s.toml --shards 2 --dry-run -- --qos=a --account=a -Aa -pQ -t5 --time=5 -H",
    );
}

#[test]
#[cfg(target_os = "linux")]
fn output_that_cannot_be_written_is_a_failure() {
    let sandbox = Sandbox::new();
    for line in [
        "run s.toml",
        "plan s.toml",
        "list",
        "--version",
        "completions bash",
    ] {
        let outcome = expect(
            1,
            sandbox
                .command(line)
                .stdout(File::create("/dev/full").unwrap()),
        );
        assert_has(&outcome.err, "cannot write to standard output");
    }
    assert!(sandbox.path("results/s/summary.csv").exists());
}

#[test]
#[cfg(target_os = "linux")]
fn a_table_with_too_many_labels_for_the_memory_is_refused() {
    let sandbox = Sandbox::new();
    let rows = String::from_iter((0..1_500_000).map(|case| format!("{case},1,1\n")));
    sandbox.write("t.csv", format!("case,obs,forecast\n{rows}"));
    for kilobytes in [200_000, 260_000, 320_000] {
        let said = sandbox.score_within(kilobytes, "--obs t.csv --forecast t.csv", 2);
        assert_has(&said.err, "does not fit in memory");
    }
}
