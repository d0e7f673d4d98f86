//! The sources of the standard library, which `import std.fifo` reads. They are checked like any file.
//!
//! Internal to Stepwise, with no stable API. `docs/library.md` lists the parts.

use std::path::{Path, PathBuf};

/// It is no folder on disk.
const FOLDER: &str = "<std>";

#[derive(Clone, Copy, Debug)]
pub struct File {
    /// As an import spells it, such as `std.fifo`.
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! files {
    ($($stem:literal)*) => {
        &[$(File { name: concat!("std.", $stem), text: include_str!(concat!("../std/", $stem, ".ref")) }),*]
    };
}

pub fn files() -> &'static [File] {
    files! {
        "apb"
        "arbiter"
        "async_fifo"
        "axil"
        "axis"
        "crc"
        "divider"
        "fifo"
        "fir"
        "multiplier"
        "ram"
        "secded"
        "skid_buffer"
        "spi"
        "stream"
        "sync"
        "uart"
        "width"
        "wishbone"
    }
}

pub fn named(name: &str) -> Option<&'static File> {
    files().iter().find(|file| file.name == name)
}

/// The file whose [`File::path`] this is.
pub fn at(path: &Path) -> Option<&'static File> {
    files().iter().find(|file| path.starts_with(FOLDER) && file.path() == path)
}

impl File {
    pub fn file_name(&self) -> String {
        format!("{}.ref", self.name.trim_start_matches("std."))
    }

    /// What messages call it.
    pub fn path(&self) -> PathBuf {
        Path::new(FOLDER).join(self.file_name())
    }

    /// The comment on its first line.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("// ")
    }
}
