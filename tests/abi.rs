//! The ABI guard: the header is what cbindgen makes, nothing promised has changed, and the numbers
//! and the C++ wrapper keep up with it.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use natcbs::{SolverOption, Statistic, Status};

fn in_checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn read(path: &str) -> String {
    fs::read_to_string(in_checkout(path)).unwrap()
}

/// Fails unless the committed file is `fresh`, and leaves a copy with which to replace it.
fn assert_current(path: &str, fresh: &str) {
    let copy = Path::new(env!("CARGO_TARGET_TMPDIR")).join(Path::new(path).file_name().unwrap());
    fs::write(&copy, fresh).unwrap();
    assert!(read(path) == fresh, "{path} is out of date. Run: cp {} {path}", copy.display());
}

/// The header's constants, types and functions, one to a line, without comments.
fn declarations() -> Vec<String> {
    let header = read("include/natcbs.h");
    let (mut all, mut words) = (Vec::new(), Vec::new());
    for line in header.lines().map(str::trim) {
        if line.starts_with("#define NATCBS_") && line != "#define NATCBS_H" {
            all.push(line.to_owned());
        } else if !(line.starts_with(['/', '#']) || line.contains("extern \"C\"")) {
            words.extend(line.split_whitespace());
            if line.ends_with(';') && words.contains(&"{") == words.contains(&"}") {
                all.push(std::mem::take(&mut words).join(" "));
            }
        }
    }
    all
}

/// The constants whose names begin with `NATCBS_{group}_`, as `REST VALUE`.
fn constants(group: &str) -> Vec<String> {
    let start = format!("#define NATCBS_{group}_");
    declarations().iter().filter_map(|line| line.strip_prefix(&start)).map(Into::into).collect()
}

fn identifiers(text: &str) -> BTreeSet<&str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').collect()
}

#[test]
fn the_header_is_what_cbindgen_makes() {
    let config = cbindgen::Config::from_file(in_checkout("src/ffi/cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config);
    let mut fresh = Vec::new();
    builder.with_src(in_checkout("src/ffi/mod.rs")).generate().unwrap().write(&mut fresh);
    assert_current("include/natcbs.h", &String::from_utf8(fresh).unwrap());
}

#[test]
fn nothing_in_the_baseline_is_removed_or_changed() {
    const BASELINE: &str = "ffi-tests/abi-baseline.txt";
    let mut current = declarations();
    current.retain(|line| !line.contains("VERSION_MINOR") && !line.contains("VERSION_PATCH"));
    let baseline = read(BASELINE);
    let lost: Vec<_> = baseline.lines().filter(|&old| !current.iter().any(|c| c == old)).collect();
    assert!(lost.is_empty(), "programs that are already built rely on these: {lost:#?}");
    assert_current(BASELINE, &(current.join("\n") + "\n"));
}

#[test]
fn the_numbers_are_the_librarys() {
    let row = |name: &str, number: u32| format!("{} {number}", name.to_uppercase());
    let options: Vec<_> = SolverOption::ALL.iter().map(|&o| row(o.name(), o as u32)).collect();
    assert_eq!(constants("OPTION"), options);
    let statistics: Vec<_> = Statistic::ALL.iter().map(|&s| row(s.name(), s as u32)).collect();
    assert_eq!(constants("STATISTIC"), statistics);
    let statuses = [
        ("unknown", Status::Unknown),
        ("feasible", Status::Feasible),
        ("optimal", Status::Optimal),
        ("infeasible", Status::Infeasible),
        ("within_bound", Status::WithinBound),
        ("unproven", Status::Unproven),
        ("gave_up", Status::GaveUp),
    ];
    assert_eq!(constants("STATUS"), statuses.map(|(name, status)| row(name, status as u32)));
    let parts = ["MAJOR", "MINOR", "PATCH"].iter().zip(env!("CARGO_PKG_VERSION").split('.'));
    let version: Vec<_> = parts.map(|(part, number)| format!("{part} {number}")).collect();
    assert_eq!(constants("VERSION"), version);
}

#[test]
fn the_cpp_wrapper_covers_the_whole_abi() {
    let parts = fs::read_dir(in_checkout("include/natcbs")).unwrap();
    let wrapper: String = parts.map(|f| fs::read_to_string(f.unwrap().path()).unwrap()).collect();
    let code: Vec<_> = wrapper.lines().filter_map(|line| line.split("//").next()).collect();
    let (code, declared) = (code.join("\n"), declarations().join("\n"));
    let used = identifiers(&code);
    let mut missing = identifiers(&declared);
    missing.retain(|name| {
        let is_ours = name.to_lowercase().starts_with("natcbs_");
        is_ours && !name.starts_with("NATCBS_VERSION_") && !used.contains(name)
    });
    assert!(missing.is_empty(), "natcbs.hpp lacks {missing:#?}");
}
