//! `kat check`: walks the paths, checks each case, and reports.

use std::collections::HashMap;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::acvp::{self, VectorSet};
use super::source::{self, Content};
use crate::failure::{Failure, Outcome, Verdict};
use crate::formats::files;
use crate::formats::kat::record::{Mismatch, Place, Suite};
use crate::progress;

#[derive(Default)]
struct Run {
    passed: usize,
    failed: usize,
    /// Why some inputs could not be checked. The others still are.
    refusals: Vec<String>,
    /// Whether each file that has been read holds known answers, or should have.
    read: HashMap<PathBuf, bool>,
    vector_sets: Vec<VectorSet>,
}

pub fn run(paths: &[PathBuf]) -> Outcome {
    let mut run = Run::default();
    let (folders, files): (Vec<&PathBuf>, Vec<&PathBuf>) = paths.iter().partition(|it| it.is_dir());
    // Named files go first, since they must have cases even if they are also in a named folder.
    for file in files {
        run.file(file, false)?;
    }
    for folder in folders {
        run.folder(folder)?;
    }
    for suite in acvp::suites(std::mem::take(&mut run.vector_sets)) {
        match suite {
            Ok(suite) => run.suite(&suite)?,
            Err(failure) => run.refuse(failure),
        }
    }
    if run.passed + run.failed > 0 {
        say(format_args!("{} passed, {} failed", run.passed, run.failed))?;
    }
    match (run.refusals.is_empty(), run.failed) {
        (false, _) => Err(Failure::new(run.refusals.join("\nerror: "))),
        (true, 0) => Ok(Verdict::Holds),
        (true, _) => Ok(Verdict::Fails),
    }
}

impl Run {
    fn folder(&mut self, folder: &Path) -> Result<(), Failure> {
        let mut any = false;
        let walk = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
        for entry in walk.filter_entry(|entry| {
            let hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
            let wanted = entry.depth() == 0 || !hidden;
            if !wanted {
                skip(entry.path(), "it is hidden");
            }
            wanted
        }) {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) if entry.file_type().is_file() => any |= self.file(entry.path(), true)?,
                Ok(entry) => skip(entry.path(), "it is not a regular file"),
                Err(error) => self.refuse(Failure::new(files::printable(&error.to_string()))),
            }
        }
        if !any {
            let place = Place::file(&files::name(folder));
            self.refuse(place.refuse("no cases: no file in the folder holds known answers"));
        }
        Ok(())
    }

    /// Checks a file once, and returns whether it is a known-answer file.
    fn file(&mut self, path: &Path, found: bool) -> Result<bool, Failure> {
        let identity = path.canonicalize().unwrap_or_else(|_| path.into());
        if let Some(&counts) = self.read.get(&identity) {
            return Ok(counts);
        }
        let mut counts = true;
        match source::load(path, found) {
            Ok(Content::Cases(suite)) => self.suite(&suite)?,
            Ok(Content::Acvp(sets)) => self.vector_sets.extend(sets),
            Ok(Content::Nothing(why)) if found => {
                skip(path, why);
                counts = false;
            }
            Ok(Content::Nothing(why)) => {
                self.refuse(
                    Place::file(&files::name(path)).refuse(format_args!("no cases: {why}")),
                );
            }
            Err(failure) => self.refuse(failure),
        }
        self.read.insert(identity, counts);
        Ok(counts)
    }

    fn suite(&mut self, suite: &Suite) -> Result<(), Failure> {
        let total = suite.cases.len();
        let bar = progress::bar(total as u64, "checking");
        let mismatches: Vec<Mismatch> =
            bar.wrap_iter(suite.cases.iter()).filter_map(|case| case.check().err()).collect();
        bar.finish_and_clear();
        for Mismatch(message) in &mismatches {
            say(format_args!("FAIL {message}"))?;
        }
        for note in &suite.notes {
            progress::note(format_args!("{}: {note}", suite.title));
        }
        self.passed += total - mismatches.len();
        self.failed += mismatches.len();
        say(format_args!("{}: {} of {total} right", suite.title, total - mismatches.len()))
    }

    fn refuse(&mut self, failure: Failure) {
        if let Failure::Input(message) = failure
            && self.refusals.last() != Some(&message)
        {
            self.refusals.push(message);
        }
    }
}

fn skip(path: &Path, why: &str) {
    progress::note(format_args!("skipped {}: {why}", files::name(path)));
}

/// Writes a line of the report. The exit status must give the verdict even if the pipe is closed.
fn say(line: impl Display) -> Result<(), Failure> {
    match writeln!(io::stdout(), "{line}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
