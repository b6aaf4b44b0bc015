//! Printing that survives a closed pipe, and files that are checked before the work starts.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::Failure;
use crate::args::Args;

/// Writes to standard output. A reader that has gone away is no failure: `| head` does that.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::other(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Writes to standard error, where a failure cannot be reported.
pub fn note(text: impl Display) {
    let _ = io::stderr().write_all(text.to_string().as_bytes());
}

/// `count` and the noun, in the plural where that is due.
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// Where a result goes: a file, or with `-` standard output.
pub struct Output(pub PathBuf);

impl Output {
    pub const FLAGS: [&str; 2] = ["-o", "--output"];

    pub fn standard() -> Self {
        Self("-".into())
    }

    /// Takes the flag if it is the one for the output.
    pub fn take(&mut self, flag: &str, args: &mut Args) -> Result<bool, Failure> {
        let mine = Self::FLAGS.contains(&flag);
        if mine {
            self.0 = args.path()?;
        }
        Ok(mine)
    }

    pub fn is_standard(&self) -> bool {
        self.0 == Path::new("-")
    }

    pub fn has_extension(&self, wanted: &str) -> bool {
        self.0.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
    }

    /// Refuses what is sure to fail or to destroy an input, before a long solve is spent on it.
    pub fn check(&self, inputs: &[PathBuf]) -> Result<(), Failure> {
        let folder = self.0.parent().filter(|folder| !folder.as_os_str().is_empty());
        let real = self.0.canonicalize().ok().filter(|real| real.is_file());
        let why = if self.is_standard() {
            return Ok(());
        } else if folder.is_some_and(|folder| !folder.is_dir()) {
            "its folder does not exist"
        } else if self.0.is_dir() {
            "it is a folder"
        } else if real.is_some() && inputs.iter().any(|input| input.canonicalize().ok() == real) {
            "it is one of the input files"
        } else {
            return Ok(());
        };
        Err(Failure::bad_input(format!("cannot write {}: {why}", self.0.display())))
    }

    pub fn write(&self, content: &str) -> Result<(), Failure> {
        if self.is_standard() {
            print(content)
        } else {
            Ok(natcbs::formats::write_file(&self.0, content.as_bytes())?)
        }
    }

    pub fn write_and_report(&self, content: &str) -> Result<(), Failure> {
        self.write(content)?;
        if !self.is_standard() {
            note(format_args!("wrote {}\n", self.0.display()));
        }
        Ok(())
    }
}
