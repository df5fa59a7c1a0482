//! The release archive.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs::{self, File};
use std::path::Path;

use anyhow::Result;
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::{cargo, root, run, target};

pub(crate) fn build() -> Result<()> {
    run(cargo().args(["build", "--release", "--locked", "--package", "scorelab"]))?;
    let name = format!("scorelab-{}-{ARCH}-{OS}", env!("CARGO_PKG_VERSION"));
    let (inside, folder, binary) = (
        Path::new(&name),
        target()?.join("dist"),
        format!("scorelab{EXE_SUFFIX}"),
    );
    fs::create_dir_all(&folder)?;
    let path = folder.join(format!("{name}.tar.gz"));

    let mut archive =
        tar::Builder::new(GzEncoder::new(File::create(&path)?, Compression::default()));
    archive.mode(tar::HeaderMode::Deterministic);
    archive.append_path_with_name(
        target()?.join("release").join(&binary),
        inside.join(&binary),
    )?;
    for file in ["README.md", "LICENSE-MIT", "LICENSE-APACHE", "LICENSE-FONT"] {
        archive.append_path_with_name(root().join(file), inside.join(file))?;
    }
    for folder in ["docs", "configs", "results"] {
        archive.append_dir_all(inside.join(folder), root().join(folder))?;
    }
    archive.into_inner()?.finish()?;
    println!("{}", path.display());
    Ok(())
}
