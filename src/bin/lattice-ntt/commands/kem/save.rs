//! Writes files atomically, and replaces existing ones only on request.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

use crate::failure::{Failure, about};
use crate::formats::files::printable;

/// Unix modes, before the umask.
pub const PRIVATE: u32 = 0o600;
pub const SHARED: u32 = 0o666;

/// A destination path.
pub struct Target {
    /// As the user wrote it.
    name: String,
    /// The canonical folder, so that two spellings of one path compare equal.
    folder: PathBuf,
    path: PathBuf,
}

/// Contents in a temporary file in the target's folder, which is deleted on drop.
pub struct Staged {
    target: Target,
    file: NamedTempFile,
    replaces: bool,
}

impl Target {
    pub fn new(path: &Path) -> Result<Self, Failure> {
        let name = printable(&path.display().to_string());
        let is_file = name != "-" && !name.ends_with(std::path::is_separator);
        let (Some(parent), Some(file), true) = (path.parent(), path.file_name(), is_file) else {
            return Err(about(name)("the output needs the name of a file"));
        };
        let folder = (Path::new(".").join(parent).canonicalize())
            .map_err(about(format_args!("{name}: cannot open its folder")))?;
        Ok(Self { name, path: folder.join(file), folder })
    }

    pub fn is(&self, path: &Path) -> bool {
        Self::new(path).is_ok_and(|other| other.path == self.path)
    }

    pub fn stage(self, contents: &[u8], mode: u32, force: bool) -> Result<Staged, Failure> {
        let replaces = match self.path.symlink_metadata() {
            // Renaming would replace the link or the device itself.
            Ok(existing) if !existing.is_file() => {
                return Err(about(self.name)("it exists as a folder, link or device; name a file"));
            }
            Ok(_) if !force => return Err(self.failure(ErrorKind::AlreadyExists.into())),
            Ok(_) => true,
            Err(_) => false,
        };
        let write = || -> io::Result<NamedTempFile> {
            let mut file = self.temporary(mode)?;
            file.write_all(contents)?;
            file.as_file().sync_all()?;
            Ok(file)
        };
        let file = write().map_err(|error| self.failure(error))?;
        Ok(Staged { target: self, file, replaces })
    }

    #[cfg_attr(not(unix), allow(unused, reason = "only Unix has modes"))]
    fn temporary(&self, mode: u32) -> io::Result<NamedTempFile> {
        let mut builder = Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(mode));
        builder.tempfile_in(&self.folder)
    }

    /// Reports only the error's kind, since its text names the temporary file.
    fn failure(&self, error: io::Error) -> Failure {
        about(&self.name)(match error.kind() {
            ErrorKind::AlreadyExists => "the file already exists; --force replaces it".into(),
            kind => format!("cannot write it: {kind}"),
        })
    }
}

impl Staged {
    pub fn commit(self) -> Result<(), Failure> {
        let Self { target, file, replaces } = self;
        if replaces { file.persist(&target.path) } else { file.persist_noclobber(&target.path) }
            .map(drop)
            .map_err(|refused| target.failure(refused.error))
    }

    /// A copy of the file that this one replaces, if any.
    fn backup(&self) -> io::Result<Option<NamedTempFile>> {
        if !self.replaces {
            return Ok(None);
        }
        let copy = self.target.temporary(PRIVATE)?;
        fs::copy(&self.target.path, copy.path())?;
        Ok(Some(copy))
    }
}

/// Commits both files or neither. The second is never touched unless the first is in place.
pub fn pair(first: Staged, second: Staged) -> Result<(), Failure> {
    let path = first.target.path.clone();
    let old = first.backup().map_err(|error| first.target.failure(error))?;
    first.commit()?;
    second.commit().inspect_err(|_| match old {
        Some(old) => drop(old.persist(&path)),
        None => drop(fs::remove_file(&path)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_appears_meanwhile_is_kept_and_the_pair_is_undone() {
        for old in [None, Some("old")] {
            let folder = tempfile::tempdir().unwrap();
            let [first, second] = ["first", "second"].map(|name| folder.path().join(name));
            old.inspect(|old| fs::write(&first, old).unwrap());
            let stage = |path, force| Target::new(path)?.stage(b"new", SHARED, force);
            let staged = (stage(&first, true).unwrap(), stage(&second, false).unwrap());
            fs::write(&second, "theirs").unwrap();

            assert!(pair(staged.0, staged.1).is_err());
            assert_eq!(fs::read_to_string(&first).ok().as_deref(), old);
            assert_eq!(fs::read_to_string(&second).unwrap(), "theirs");
            assert_eq!(folder.path().read_dir().unwrap().count(), 1 + old.iter().len());
        }
    }
}
