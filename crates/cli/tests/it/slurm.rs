//! `submit`, against a stand-in for Slurm and, when `.ci/slurm` has started one, the real thing.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::common::{STUDY, Sandbox, assert_has, expect, wait_until};

const AWKWARD: &str = "it's 100%j $(touch pwned) \"x\"";

/// Runs each task at once, but fails task 1 of the first array.
const SBATCH: &str = r#"#!/bin/sh
here=$(dirname "$0")
cat > "$here/script"
echo "$@" >> "$here/calls"
number=$(wc -l < "$here/calls")
last=0
for option; do case $option in --array=0-*) last=${option#--array=0-};; esac; done
for task in $(seq 0 "$last"); do
    [ "$number.$task" = 1.1 ] || (cd / && SLURM_ARRAY_TASK_ID=$task sh "$here/script" >&2)
done
echo "$((number));cluster"
"#;

fn awkward_study(sandbox: &Sandbox) -> String {
    sandbox.write(&format!("{AWKWARD}/s.toml"), STUDY);
    let words = [&format!("{AWKWARD}/s.toml"), "--set", "title=a 'b' $c"];
    shlex::try_join(words).unwrap()
}

#[test]
fn a_dry_run_prints_the_scripts_and_writes_nothing() {
    let sandbox = Sandbox::new();
    let printed = sandbox
        .exits(0, "submit s.toml --shards 2 --dry-run -- --time=5")
        .out;
    [
        "--array=0-1",
        "--time=5",
        "--dependency=afterany:JOB_1",
        " merge ",
    ]
    .iter()
    .for_each(|part| assert_has(&printed, part));
    assert!(!sandbox.path("results").exists());
    sandbox.exits(2, "submit s.toml --shards 2 --dry-run -- --array=1-5");
}

#[test]
fn arrays_respect_the_limit_and_only_unfinished_shards_are_redone() {
    let sandbox = Sandbox::new();
    for (name, script) in [
        ("bin/sbatch", SBATCH),
        (
            "bin/scontrol",
            "#!/bin/sh\necho 'MaxArraySize            = 3'\n",
        ),
    ] {
        sandbox.write(name, script);
        std::fs::set_permissions(sandbox.path(name), std::fs::Permissions::from_mode(0o755))
            .unwrap();
    }
    let (study, path) = (
        awkward_study(&sandbox),
        format!("{}:/usr/bin:/bin", sandbox.path("bin").display()),
    );
    let submit = || {
        expect(
            0,
            sandbox
                .command(&format!("submit {study} --shards 5"))
                .env("PATH", &path),
        )
    };
    assert_has(&submit().err, "damaged: 2/5");
    assert_has(&submit().out, "1 of 5 shards");
    let calls = sandbox.read("bin/calls");
    let expected = [
        "--array=0-2",
        "--array=0-1",
        "afterany:1:2",
        "--array=0-0",
        "afterany:4",
    ];
    assert_eq!(calls.lines().count(), expected.len());
    calls
        .lines()
        .zip(expected)
        .for_each(|(call, part)| assert_has(call, part));
    sandbox.exits(0, &format!("run {study} --out whole"));
    sandbox.assert_same("results", "whole");
}

fn slurm(program: &str, arguments: &[&str]) -> String {
    expect(0, Command::new(program).args(arguments)).out
}

#[test]
#[ignore = "needs the Slurm that .ci/slurm starts"]
fn a_real_cluster_with_a_cancelled_task() {
    assert!(
        std::env::var_os("SCORELAB_TEST_SLURM").is_some(),
        "run this through .ci/slurm, not on a cluster that others use"
    );
    let sandbox = Sandbox::new();
    let out = format!("{AWKWARD}/out");
    let study = awkward_study(&sandbox);
    let submit = format!(
        "submit {study} --out {} --shards 5",
        shlex::try_quote(&out).unwrap()
    );
    let drained = || {
        wait_until("the queue is empty", || {
            slurm("squeue", &["--noheader"]).is_empty()
        })
    };

    // The cluster's MaxArraySize is 3. Holding the jobs leaves time to cancel shard 2.
    assert_has(
        &sandbox
            .exits(0, &format!("{submit} -- --hold --cpus-per-task=1"))
            .out,
        "5 of 5 shards",
    );
    let mut jobs: Vec<u32> = slurm("squeue", &["--noheader", "--format=%F"])
        .lines()
        .map(|id| id.parse().unwrap())
        .collect();
    jobs.sort();
    assert_eq!(jobs.len(), 3);
    slurm("scancel", &[&format!("{}_1", jobs[0])]);
    jobs.iter().for_each(|job| {
        drop(
            Command::new("scontrol")
                .args(["release", &job.to_string()])
                .output(),
        )
    });
    drained();
    assert_has(
        &sandbox.read(&format!("{out}/s/.scorelab/jobs/merge-{}.log", jobs[2])),
        "damaged: 2/5",
    );

    assert_has(&sandbox.exits(0, &submit).out, "1 of 5 shards");
    drained();
    sandbox.exits(0, &format!("run {study} --out whole"));
    sandbox.assert_same(&out, "whole");
    assert!(!sandbox.path("pwned").exists());
}
