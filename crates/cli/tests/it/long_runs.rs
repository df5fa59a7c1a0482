//! Checkpoints, shards and runs that overlap.

use std::process::{Command, Stdio};

use crate::common::{Sandbox, assert_has, expect, wait_until};

/// Slow enough to be caught in the middle.
const LONG: &str = "s.toml --set design.observations=3000 --set design.grid=[12,12] --set design.members=30 --threads 1";

fn blocks(sandbox: &Sandbox) -> Vec<String> {
    sandbox
        .files("results")
        .into_keys()
        .filter(|name| name.contains("/block-"))
        .map(|name| format!("results/{name}"))
        .collect()
}

#[test]
fn a_killed_run_leaves_earlier_results_and_resumes_to_the_same_bytes() {
    let sandbox = Sandbox::new();
    sandbox.exits(0, "run s.toml");
    let earlier = sandbox.files("results");
    let mut child = sandbox
        .command(&format!("run {LONG}"))
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    wait_until("there are checkpoints", || blocks(&sandbox).len() >= 3);
    child.kill().unwrap();
    assert!(!child.wait().unwrap().success());
    let after = sandbox.files("results");
    assert!(earlier.iter().all(|(name, bytes)| after[name] == *bytes));
    assert_eq!(sandbox.read("results/s/.scorelab/.gitignore"), "*\n");

    // One block is cut short, and another is a sound block under the wrong number.
    let names = blocks(&sandbox);
    let sound = std::fs::read(sandbox.path(&names[0])).unwrap();
    sandbox.write(&names[1], &sound[..sound.len() / 2]);
    sandbox.write(&names[2], &sound);
    let notes = sandbox.exits(0, &format!("run {LONG}")).err;
    assert_has(&notes, "2 of the checkpoints are damaged");
    assert_has(&notes, "resuming");
    sandbox.exits(0, &format!("run {LONG} --out whole"));
    sandbox.assert_same("results", "whole");
}

#[test]
fn checkpoints_of_another_config_or_with_fresh_are_not_used() {
    let sandbox = Sandbox::new();
    sandbox.exits(0, "run s.toml --out whole");
    sandbox.exits(0, "run s.toml --shard 1/2 --seed 5");
    assert_has(&sandbox.exits(0, "run s.toml").err, "another config");
    sandbox.assert_same("results", "whole");
    sandbox.exits(0, "run s.toml --shard 1/2");
    assert_eq!(sandbox.exits(0, "run s.toml --fresh").err, "");
    sandbox.assert_same("results", "whole");
}

#[cfg(unix)]
#[test]
fn a_run_that_cannot_write_fails_cleanly_and_resumes() {
    let sandbox = Sandbox::new();
    sandbox.exits(0, "run s.toml --seed 2");
    let earlier = sandbox.files("results");
    // A limit on the size of files fails the large writes, as a full disk does.
    let mut limited = Command::new("sh");
    limited.args([
        "-c",
        "trap '' XFSZ; ulimit -f 8; exec \"$0\" run s.toml",
        env!("CARGO_BIN_EXE_scorelab"),
    ]);
    assert_has(
        &expect(1, limited.current_dir(sandbox.path(""))).err,
        "Earlier results are unchanged",
    );
    let after = sandbox.files("results");
    assert!(earlier.iter().all(|(name, bytes)| after[name] == *bytes));
    assert_has(&sandbox.exits(0, "run s.toml").err, "30 of 30");
    sandbox.exits(0, "run s.toml --out whole");
    sandbox.assert_same("results", "whole");
}

#[test]
fn runs_on_one_folder_take_turns() {
    let sandbox = Sandbox::new();
    let start = |seed| {
        sandbox
            .command(&format!("run s.toml --quiet --seed {seed}"))
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    };
    assert!(
        [1, 2, 1, 2]
            .map(start)
            .iter_mut()
            .all(|child| child.wait().unwrap().success())
    );
    let seed = if sandbox
        .read("results/s/manifest.json")
        .contains("\"seed\": 1")
    {
        1
    } else {
        2
    };
    sandbox.exits(0, &format!("run s.toml --out alone --seed {seed}"));
    sandbox.assert_same("results", "alone");
}

#[test]
fn shards_of_every_kind_of_study_merge_to_the_bytes_of_one_run() {
    let sandbox = Sandbox::new();
    sandbox.exits(0, "new kernel-width-convergence k.toml");
    let series = |shift: usize| {
        (1..=9).fold("case,value\n".to_owned(), |text, case| {
            format!("{text}{case},{}\n", (case * case + shift) % 7)
        })
    };
    sandbox.write("y.csv", series(0));
    sandbox.write("x.csv", series(3));
    sandbox.exits(0, "score --obs y.csv --forecast x.csv --save-config d.toml");
    for study in [
        "s.toml --set 'sweep={\"truth.range\"=[1,3]}'",
        "k.toml --set duffing.members=50",
        "d.toml",
    ] {
        sandbox.exits(0, &format!("run {study} --keep-cases --out whole"));
        for shard in [3, 1, 2] {
            sandbox.exits(
                0,
                &format!("run {study} --shard {shard}/3 --threads {shard}"),
            );
        }
        sandbox.exits(0, &format!("merge {study} --keep-cases"));
    }
    sandbox.assert_same("results", "whole");

    sandbox.exits(0, "run d.toml --shard 1/1");
    sandbox.write("x.csv", series(4));
    assert_has(&sandbox.exits(1, "merge d.toml").err, "foreign shards");
}

#[test]
fn merge_names_missing_and_foreign_shards() {
    let sandbox = Sandbox::new();
    assert_has(&sandbox.exits(1, "merge s.toml").err, "no shards");
    sandbox.exits(0, "run s.toml --shard 2/4");
    sandbox.exits(0, "run s.toml --shard 4/4");
    sandbox.exits(0, "run s.toml --shard 3/4 --set truth.range=5");
    let error = sandbox.exits(1, "merge s.toml").err;
    assert_has(&error, "damaged: 1/4, 3/4\n");
    assert_has(&error, "version: 3/4");
    assert!(!sandbox.path("results/s/summary.csv").exists());
}
