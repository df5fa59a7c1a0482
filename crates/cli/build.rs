//! Finds the shipped configs, which are templates too.
//!
//! `configs` here is a link to the checkout's, which `cargo package` turns into a copy. Where a
//! checkout has no links, as on Windows, the folder is taken from its own place.

fn main() {
    let is_here = std::path::Path::new("configs").is_dir();
    let folder = if is_here {
        "../configs/"
    } else {
        "../../../configs/"
    };
    println!("cargo::rustc-env=SHIPPED_CONFIGS={folder}");
    println!("cargo::rerun-if-changed=build.rs");
}
