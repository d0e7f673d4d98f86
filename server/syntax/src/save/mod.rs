//! Writing a file so that nothing is lost: not its old text, its links, its owner or its mode.

mod place;
mod roots;
mod staged;

pub use place::{holds_source, is_same_file, is_stream};
pub use roots::{Roots, admit};

use staged::Staged;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::Path;
use std::sync::{PoisonError, RwLock, RwLockWriteGuard};

/// Each write to a regular file shares it.
static WRITING: RwLock<()> = RwLock::new(());

/// Waits for the writes under way, and holds back new ones. The program may then end at once.
pub fn pause_writes() -> RwLockWriteGuard<'static, ()> {
    WRITING.write().unwrap_or_else(PoisonError::into_inner)
}

/// Replaces a file so that a crash leaves the old contents or the new, never a part.
///
/// It writes through symbolic links, keeps owner and permissions, and refuses a read-only file.
/// Another hard link keeps the old contents. A stream is added to.
/// Caches use it too, so a caller with a path of the user's must [`admit`] that first.
pub fn write_atomically(path: impl AsRef<Path>, bytes: &[u8]) -> io::Result<()> {
    let path = path.as_ref();
    if is_stream(path) {
        return place::open_stream(path)?.write_all(bytes);
    }
    let _writing = WRITING.read();
    let target = place::target(path);
    Staged::new(&target, writable(path)?.as_ref(), bytes)?.replace(&target)
}

/// As [`write_atomically`], for a person's own text, which must still be what was `seen` there.
///
/// A file that was changed, or made, meanwhile is left alone. All hard links get the new text.
pub fn write_if_unchanged(path: &Path, seen: Option<&[u8]>, bytes: &[u8]) -> io::Result<()> {
    admit(path)?;
    // Text that was read through `/dev/stdin` is replaced in the file behind it.
    if is_stream(path) && (seen.is_none() || !path.is_file()) {
        return write_atomically(path, bytes);
    }
    let _writing = WRITING.read();
    let (target, old) = (place::target(path), writable(path)?);
    // Staging is slow, so it comes before the last look at the file.
    let staged = Staged::new(&target, old.as_ref(), bytes)?;
    let changed = || io::Error::other("it was changed during this run");
    match fs::read(&target) {
        Ok(now) if Some(&now[..]) != seen => Err(changed()),
        Ok(_) if old.is_some_and(|old| !staged.can_stand_for(&target, &old)) => {
            overwrite(&target, bytes)
        }
        Ok(_) => staged.replace(&target),
        Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
        Err(_) => staged.create(&target).map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => changed(),
            _ => error,
        }),
    }
}

/// What is there now, if anything.
fn writable(path: &Path) -> io::Result<Option<Metadata>> {
    match fs::metadata(path) {
        Ok(old) if old.is_dir() => Err(ErrorKind::IsADirectory.into()),
        Ok(old) if old.permissions().readonly() => {
            Err(io::Error::new(ErrorKind::PermissionDenied, "the file is read-only"))
        }
        Ok(old) => Ok(Some(old)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}

/// Writes into the file itself, and puts the old contents back if that fails.
fn overwrite(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::options().read(true).write(true).open(path)?;
    let mut old = Vec::new();
    file.read_to_end(&mut old)?;
    let mut put = |bytes: &[u8]| {
        file.rewind()?;
        file.write_all(bytes)?;
        file.set_len(bytes.len() as u64)?;
        file.sync_all()
    };
    put(bytes).inspect_err(|_| drop(put(&old)))
}
