//! Writes a typed and documented Python function for each entry of the registries.

#[cfg(feature = "extension")]
mod functions;

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "extension")]
    for (name, text) in functions::modules() {
        let folder = std::env::var_os("OUT_DIR").unwrap_or_default();
        std::fs::write(std::path::Path::new(&folder).join(name), text)?;
    }
    Ok(())
}
