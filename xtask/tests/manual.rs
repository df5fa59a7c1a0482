//! The manual keeps step with the code and the stored results.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

fn in_checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

fn read(path: &str) -> String {
    fs::read_to_string(in_checkout(path)).unwrap()
}

#[test]
fn every_rule_and_transformation_is_documented() {
    let list = String::from_utf8(
        Command::new(env!("CARGO_BIN_EXE_xtask"))
            .arg("list")
            .output()
            .unwrap()
            .stdout,
    )
    .unwrap();
    let entries = list
        .split("\nFamilies")
        .next()
        .unwrap()
        .lines()
        .filter_map(|line| line.strip_prefix("  "));
    let names: Vec<_> = entries
        .filter_map(|line| line.split(' ').next())
        .filter(|name| !name.is_empty())
        .collect();
    assert!(names.contains(&"crps") && names.contains(&"wavelet"));
    let page = read("docs/scores.md");
    names.iter().for_each(|name| {
        assert!(
            page.contains(&format!("`{name}`")),
            "docs/scores.md lacks {name}"
        )
    });
}

#[test]
fn the_kernel_width_table_is_the_stored_one() {
    let page = read("docs/kernel-width.md");
    for line in read("results/kernel-width/comparisons.csv").lines().skip(1) {
        let cells: Vec<_> = line.split(',').collect();
        let [ratio, error] = [cells[5], cells[6]].map(|cell| cell.parse::<f64>().unwrap());
        let row = format!(
            "| {} | {} | {} | {ratio:.3} ± {error:.3} |",
            cells[0],
            cells[1],
            cells[2..5].join("–")
        );
        assert!(page.contains(&row), "docs/kernel-width.md lacks {row}");
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let pages = fs::read_dir(in_checkout("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    for page in pages
        .filter(|path| path.is_file())
        .chain([in_checkout("README.md")])
    {
        let text = fs::read_to_string(&page).unwrap();
        let links = text
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("https://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            };
            let is_anchor = |line: &str| {
                line.trim_start_matches(['#', ' '])
                    .to_lowercase()
                    .replace(|c: char| c.is_ascii_punctuation() && !"-_".contains(c), "")
                    .replace(' ', "-")
                    == anchor
            };
            let has_anchor = || fs::read_to_string(&target).unwrap().lines().any(is_anchor);
            assert!(
                target.exists() && (anchor.is_empty() || has_anchor()),
                "{}: {link}",
                page.display()
            );
        }
    }
}
