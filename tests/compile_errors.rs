//! Each declaration in `tests/ui` has one mistake, and must get exactly the recorded message.
//!
//! rustc checks each file against the library that cargo has just built. Going through cargo, as
//! trybuild does, would build every dependency a second time.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const OUT_DIR: &str = env!("CARGO_TARGET_TMPDIR");

fn files(directory: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}

fn check(source: &Path, library: &Path) -> Output {
    Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()))
        .current_dir(ROOT)
        .arg(source.strip_prefix(ROOT).unwrap_or(source))
        .args(["--edition=2024", "--emit=metadata", "--out-dir", OUT_DIR, "--allow=dead_code"])
        .args(["--color=never", "--verbose", "--diagnostic-width=140"])
        .arg(format!("-Ldependency={}", library.parent().unwrap().display()))
        .arg(format!("--extern=cdopt={}", library.display()))
        .output()
        .expect("rustc runs")
}

/// The newest build of cdopt that has the solvers and comes from this compiler. Cargo has just
/// brought one such build up to date, so a newer one has the same sources.
fn built_library() -> PathBuf {
    let probe = Path::new(OUT_DIR).join("probe.rs");
    fs::write(&probe, "pub use cdopt::Problem; fn main() {}").unwrap();
    let mut builds = files(env::current_exe().unwrap().parent().unwrap(), "rlib");
    builds.retain(|path| path.file_name().unwrap().to_string_lossy().starts_with("libcdopt-"));
    builds.sort_by_key(|path| path.metadata().unwrap().modified().unwrap());
    let usable = builds.into_iter().rfind(|library| check(&probe, library).status.success());
    usable.expect("cargo builds cdopt beside this test")
}

/// What rustc printed, without its closing summary.
fn messages(output: &Output) -> String {
    let printed = String::from_utf8_lossy(&output.stderr).replace("tests/ui\\", "tests/ui/");
    let end = printed.find("error: aborting due to").unwrap_or(printed.len());
    printed[..end].trim_end().lines().flat_map(|line| [line.trim_end(), "\n"]).collect()
}

#[test]
fn mistakes_are_explained() {
    let (library, sources) = (built_library(), files(&Path::new(ROOT).join("tests/ui"), "rs"));
    assert!(!sources.is_empty());
    let mut changed = Vec::new();
    for source in sources {
        let output = check(&source, &library);
        assert!(!output.status.success(), "{} compiles", source.display());
        let (printed, record) = (messages(&output), source.with_extension("stderr"));
        if env::var_os("OVERWRITE").is_some() {
            fs::write(&record, &printed).unwrap();
        }
        if !fs::read_to_string(&record).unwrap_or_default().lines().eq(printed.lines()) {
            println!("{} now gets:\n\n{printed}", source.display());
            changed.push(record);
        }
    }
    assert!(changed.is_empty(), "{changed:#?} differ; set OVERWRITE=1 to record the new messages");
}
