//! The guide's commands give the output that it shows.
//!
//! With `REWRITE_GUIDE` set, the page and its figures are made anew.

use std::fs;
use std::path::Path;

use crate::common::Sandbox;

/// Stands for the rest of a command's output.
const MORE: &str = "…";

/// A block of commands with what they print now, cut where the `shown` block is.
fn session(sandbox: &Sandbox, shown: &str) -> String {
    let mut now = String::new();
    for step in format!("\n{shown}").split("\n$ ").skip(1) {
        let (line, old) = step.split_once('\n').unwrap_or((step, ""));
        // One file for both streams keeps the order that a terminal shows.
        let (log, mut command) = (
            fs::File::create(sandbox.path("log")).unwrap(),
            sandbox.command(line.strip_prefix("scorelab ").unwrap()),
        );
        command
            .stdout(log.try_clone().unwrap())
            .stderr(log)
            .status()
            .unwrap();
        let printed = sandbox.read("log").replace('\\', "/");
        let mut lines = Vec::from_iter(printed.lines());
        if let Some(kept) = old.lines().position(|line| line == MORE) {
            lines.splice(kept.min(lines.len()).., [MORE]);
        }
        now.extend(
            [&*format!("$ {line}")]
                .into_iter()
                .chain(lines)
                .map(|line| format!("{line}\n")),
        );
    }
    now
}

#[test]
fn the_guide_shows_what_its_commands_print() {
    let (root, sandbox) = (
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."),
        Sandbox::new(),
    );
    for (name, bytes) in sandbox.files(root.join("configs/data").to_str().unwrap()) {
        sandbox.write(&name, bytes);
    }
    let (page, rewrites) = (
        root.join("docs/guide.md"),
        std::env::var_os("REWRITE_GUIDE").is_some(),
    );
    let (text, mut parts) = (fs::read_to_string(&page).unwrap(), Vec::new());
    for part in text.split("```") {
        // A comment before a block says where it goes, and one before a figure where it is from.
        let mark = parts
            .last()
            .and_then(|last: &String| last.trim_end().strip_suffix(" -->")?.rsplit_once("<!-- "));
        match (
            part.strip_prefix("toml\n"),
            mark.and_then(|mark| mark.1.split_once(": ")),
        ) {
            (Some(config), Some(("write", file))) => sandbox.write(file, config),
            (Some(config), Some(("append", file))) => {
                sandbox.write(file, sandbox.read(file) + config)
            }
            _ => {}
        }
        for figure in part.split("<!-- figure: ").skip(1) {
            let (made, shown) = (
                figure.split(' ').next().unwrap(),
                figure.split('"').nth(1).unwrap(),
            );
            assert!(sandbox.path(made).exists(), "no command made {made}");
            if rewrites {
                fs::copy(sandbox.path(made), page.with_file_name(shown)).unwrap();
            }
        }
        parts.push(
            part.strip_prefix("console\n")
                .map_or(part.to_owned(), |shown| {
                    format!("console\n{}", session(&sandbox, shown))
                }),
        );
    }
    if rewrites {
        fs::write(&page, parts.join("```")).unwrap();
    } else {
        parts
            .iter()
            .zip(text.split("```"))
            .for_each(|(now, shown)| assert_eq!(now, shown));
    }
}
