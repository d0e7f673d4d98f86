//! The working files of one proof. A script names only these, by a path with no special character.

use crate::stop::{Outcome, Stop};
use std::path::{Path, PathBuf};
use tempfile::TempDir;

pub struct Folder {
    _temporary: TempDir,
    path: PathBuf,
    /// Where the files stay.
    pub kept: Option<PathBuf>,
}

/// `path`, if a script would read it as one word.
fn plain(path: &Path) -> Option<&str> {
    let is_plain = |c: char| c.is_alphanumeric() || "_./\\:-~@".contains(c);
    path.to_str().filter(|it| path.is_absolute() && it.chars().all(is_plain))
}

impl Folder {
    /// With `keep`, it is a new folder in that one.
    pub fn new(keep: Option<&Path>, name: &str) -> Outcome<Self> {
        let usual = std::env::temp_dir();
        let parent = if plain(&usual).is_none() && cfg!(unix) { "/tmp".into() } else { usual };
        let temporary = tempfile::Builder::new().prefix("stepwise").tempdir_in(parent)?;
        let mut folder = Self { path: temporary.path().into(), _temporary: temporary, kept: None };
        folder.path = match keep {
            None => folder.alias(&folder.path, "work")?.into(),
            Some(keep) => {
                std::fs::create_dir_all(keep)?;
                let name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_") + ".";
                let kept = tempfile::Builder::new().prefix(&name).tempdir_in(keep)?.keep();
                let path = folder.alias(&kept, "work")?.into();
                folder.kept = Some(kept);
                path
            }
        };
        Ok(folder)
    }

    pub fn root(&self) -> &Path {
        &self.path
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// Gives its path, for a script.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Outcome<String> {
        std::fs::write(self.path(name), contents)?;
        Ok(self.word(name))
    }

    pub fn word(&self, name: &str) -> String {
        self.path(name).display().to_string()
    }

    /// Empty if there is no such file.
    pub fn read(&self, name: &str) -> String {
        let bytes = std::fs::read(self.path(name)).unwrap_or_default();
        String::from_utf8(bytes).unwrap_or_else(|it| String::from_utf8_lossy(it.as_bytes()).into())
    }

    /// Another folder, for a script: its own path if that is plain, and else a link called `name`.
    pub fn alias(&self, other: &Path, name: &str) -> Outcome<String> {
        let other = std::path::absolute(other)?;
        if let Some(plain) = plain(&other) {
            return Ok(plain.into());
        }
        #[cfg(unix)]
        if self.path(name).is_symlink()
            || std::os::unix::fs::symlink(&other, self.path(name)).is_ok()
        {
            return Ok(self.word(name));
        }
        Err(Stop::Trouble(format!(
            "Yosys cannot be given the folder {} as `{name}`; use one with no space or punctuation in its path",
            other.display()
        )))
    }
}
