use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tables::Table;
use tempfile::TempDir;

pub(crate) const STUDY: &str = r#"kind = "field"
[design]
grid = [4, 4]
observations = 10
repetitions = 3
members = 6
[truth]
range = 2
[[forecast]]
name = "ideal"
[[forecast]]
name = "biased"
mean = 0.5
[[score]]
name = "crps"
rule = "crps"
[[score]]
name = "es"
rule = "energy"
[[calibration]]
kind = "rank"
"#;

/// An empty folder but for `s.toml`.
pub(crate) struct Sandbox(TempDir);

pub(crate) struct Outcome {
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Sandbox {
    pub(crate) fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("s.toml", STUDY);
        sandbox
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// A report, with its code between backticks as the terminal has it.
    pub(crate) fn report(&self, name: &str) -> String {
        self.read(name)
            .replace("<code>", "`")
            .replace("</code>", "`")
    }

    pub(crate) fn table(&self, name: &str) -> Table {
        Table::from_csv("table", self.read(name).as_bytes()).unwrap()
    }

    /// The program with the arguments of a shell line.
    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_scorelab"));
        command
            .args(shlex::split(line).unwrap())
            .current_dir(self.0.path());
        command
    }

    #[track_caller]
    pub(crate) fn exits(&self, status: i32, line: &str) -> Outcome {
        expect(status, &mut self.command(line))
    }

    /// Runs `score` with at most so many `kilobytes` of address space.
    #[cfg(target_os = "linux")]
    #[track_caller]
    pub(crate) fn score_within(&self, kilobytes: usize, flags: &str, status: i32) -> Outcome {
        let script = format!("ulimit -v {kilobytes}; exec \"$0\" score --threads 1 {flags}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_scorelab")]);
        expect(status, shell.current_dir(self.path("")))
    }

    /// Every file under `folder`, by its path from there.
    pub(crate) fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        fn walk(root: &Path, folder: &Path, found: &mut BTreeMap<String, Vec<u8>>) {
            for path in fs::read_dir(folder)
                .into_iter()
                .flatten()
                .flatten()
                .map(|entry| entry.path())
            {
                if path.is_dir() {
                    walk(root, &path, found);
                } else if let Ok(bytes) = fs::read(&path) {
                    found.insert(
                        path.strip_prefix(root)
                            .unwrap()
                            .to_string_lossy()
                            .replace('\\', "/"),
                        bytes,
                    );
                }
            }
        }
        let mut found = BTreeMap::new();
        walk(&self.path(folder), &self.path(folder), &mut found);
        found
    }

    #[track_caller]
    pub(crate) fn assert_same(&self, first: &str, second: &str) {
        let (first, second) = (self.files(first), self.files(second));
        assert_eq!(Vec::from_iter(first.keys()), Vec::from_iter(second.keys()));
        assert!(!first.is_empty());
        first
            .iter()
            .for_each(|(name, bytes)| assert!(second[name] == *bytes, "{name} differs"));
    }
}

#[track_caller]
pub(crate) fn expect(status: i32, command: &mut Command) -> Outcome {
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(
        output.status.code(),
        Some(status),
        "{command:?}\n{out}\n{err}"
    );
    Outcome { out, err }
}

#[track_caller]
pub(crate) fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64) {
    assert!(
        found == expected || (found - expected).abs() <= 1e-11 * expected.abs().max(0.01),
        "{found} is not {expected}"
    );
}

#[track_caller]
pub(crate) fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    for _ in 0..24_000 {
        if holds() {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    panic!("gave up waiting until {what}");
}
