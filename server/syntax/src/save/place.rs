//! What a path leads to.

use crate::ast::Item;
use std::fs::{self, File};
use std::io;
use std::path::{Component, Path, PathBuf, Prefix};

/// The path, and then each that its symbolic links lead to. The last need not exist.
fn hops(path: &Path) -> impl Iterator<Item = PathBuf> {
    let next = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(64)
}

/// Unlike `canonicalize`, this also follows a link whose target is yet to be made.
pub(super) fn target(path: &Path) -> PathBuf {
    hops(path).last().unwrap_or_default()
}

pub(super) fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The folder and the number of the open descriptor that a path such as `/dev/stdout` names.
fn descriptor(path: &Path) -> Option<(PathBuf, u32)> {
    hops(path).find_map(|hop| {
        let number = hop.file_name()?.to_str()?.parse().ok()?;
        let folder = folder(&hop).canonicalize().ok()?;
        let lists_descriptors =
            folder == Path::new("/dev/fd") || folder.starts_with("/proc") && folder.ends_with("fd");
        lists_descriptors.then_some((folder, number))
    })
}

/// A device, a pipe or an open descriptor: it can be added to, but not replaced.
pub fn is_stream(path: &Path) -> bool {
    is_windows_device(path)
        || fs::metadata(path).is_ok_and(|it| !it.is_file() && !it.is_dir())
        || descriptor(path).is_some()
}

/// Such as `NUL`, in any folder, or a named pipe. Their metadata does not tell.
fn is_windows_device(path: &Path) -> bool {
    let is_device = |part: Component| {
        matches!(part, Component::Prefix(prefix)
            if matches!(prefix.kind(), Prefix::DeviceNS(name) if !name.to_string_lossy().ends_with(':')))
    };
    cfg!(windows) && std::path::absolute(path).is_ok_and(|it| it.components().any(is_device))
}

pub(super) fn open_stream(path: &Path) -> io::Result<File> {
    // Opened anew, these would not move the offset that the shell goes on writing at.
    #[cfg(unix)]
    if let Some((folder, number)) = descriptor(path)
        && is_same_file(&folder, Path::new("/dev/fd"))
    {
        use std::os::fd::AsFd;
        match number {
            1 => return Ok(io::stdout().as_fd().try_clone_to_owned()?.into()),
            2 => return Ok(io::stderr().as_fd().try_clone_to_owned()?.into()),
            _ => {}
        }
    }
    File::options().append(true).open(path)
}

/// Sees through links of both kinds, and other spellings of a path.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).map(|it| (it.dev(), it.ino()))
    };
    #[cfg(windows)]
    let identity =
        |path: &Path| information(path).map(|it| (it.volume_serial_number(), it.file_index()));
    identity(a).is_ok_and(|a| identity(b).is_ok_and(|b| a == b))
}

#[cfg(windows)]
pub(super) fn information(path: &Path) -> io::Result<winapi_util::file::Information> {
    use std::os::windows::fs::OpenOptionsExt;
    const FOLDERS_TOO: u32 = 0x0200_0000;
    // Opening a pipe would use it up.
    if is_windows_device(path) {
        return Err(io::ErrorKind::Unsupported.into());
    }
    let file = File::options().access_mode(0).custom_flags(FOLDERS_TOO).open(path)?;
    winapi_util::file::information(&file)
}

/// Whether `.ref` text is there or belongs there: by its name, a link's target, or what it holds.
pub fn holds_source(path: &Path) -> bool {
    let is_named = |hop: PathBuf| hop.extension().is_some_and(|it| it.eq_ignore_ascii_case("ref"));
    let reads_as_source = |text: &str| {
        // Waveforms, scripts, traces and Verilog are slow to parse, being all errors.
        if text.starts_with(['$', ';', '{', '#']) || text.lines().any(|line| line == "endmodule") {
            return false;
        }
        let parsed = crate::parse(text);
        // Verilog also has modules, but none of them is followed by a specification.
        parsed.file.items.iter().any(|item| match item {
            Item::Module(module) if module.root.is_some() => true,
            Item::Procedure(procedure) if procedure.root.is_some() => true,
            _ => parsed.diagnostics.is_empty(),
        })
    };
    hops(path).any(is_named)
        || path.is_file() && crate::read_source(path).is_ok_and(|it| reads_as_source(&it.text))
}
