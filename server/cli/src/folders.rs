//! The `.ref` files that a command's arguments stand for.

use crate::files;
use std::collections::{HashSet, VecDeque};
use std::io;
use std::path::{Path, PathBuf};

/// A file to read, or a folder that gave none and why.
pub type Found = (PathBuf, io::Result<()>);

pub fn is_folder(path: &Path) -> bool {
    !files::is_standard(path) && path.is_dir()
}

/// A named file stays as it is. A folder gives those of its files that have not come up, by name.
pub fn expand(paths: &[PathBuf]) -> Vec<Found> {
    let named = paths.iter().filter(|path| !is_folder(path));
    let mut seen: HashSet<_> = named.map(|path| identity(path)).collect();
    let mut all = Vec::new();
    for path in paths {
        if !is_folder(path) {
            all.push((path.clone(), Ok(())));
            continue;
        }
        let mut found = walk(path);
        // To find nothing must not pass for having proved everything.
        if found.is_empty() {
            found.push((path.clone(), Err(io::Error::other("the folder holds no .ref file"))));
        }
        found.retain(|(path, _)| seen.insert(identity(path)));
        found.sort_by(|a, b| a.0.cmp(&b.0));
        all.extend(found);
    }
    all
}

/// Links come last, so that a file goes by its own name if it has one here.
fn walk(root: &Path) -> Vec<Found> {
    let (mut found, mut entered) = (Vec::new(), HashSet::new());
    let mut waiting = VecDeque::from([root.to_owned()]);
    while let Some(path) = waiting.pop_front() {
        if path.is_symlink() && path.try_exists().is_ok_and(|exists| !exists) {
            found.push((path, Err(io::Error::other("it is a link that leads nowhere"))));
        } else if !path.is_dir() {
            found.push((path, Ok(())));
        } else if entered.insert(real(&path)) {
            match entries(&path) {
                Ok(entries) => entries.into_iter().for_each(|entry| match entry.is_symlink() {
                    true => waiting.push_back(entry),
                    false => waiting.push_front(entry),
                }),
                Err(error) => found.push((path, Err(error))),
            }
        }
    }
    found
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    stepwise_syntax::admit(folder)?;
    let (here, mut entries) = (real(folder), Vec::new());
    for entry in folder.read_dir()? {
        let name = entry?.file_name();
        let path = if folder == Path::new(".") { PathBuf::from(&name) } else { folder.join(&name) };
        let is_source = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("ref"));
        let is_wanted = match path.metadata() {
            _ if name.as_encoded_bytes().starts_with(b".") => false,
            // A link to a folder above leads back here.
            Ok(it) if it.is_dir() => !here.starts_with(real(&path)),
            // Reading a pipe might never end.
            Ok(it) => it.is_file() && is_source,
            // It went away just now.
            Err(error) if error.kind() == io::ErrorKind::NotFound && !path.is_symlink() => {
                is_source
            }
            // Whatever its name, it may stand for a folder of designs.
            Err(error) => !is_loop(&error),
        };
        entries.extend(is_wanted.then_some(path));
    }
    entries.sort();
    Ok(entries)
}

#[cfg(unix)]
fn is_loop(error: &io::Error) -> bool {
    error.raw_os_error() == Some(libc::ELOOP)
}

#[cfg(not(unix))]
fn is_loop(_: &io::Error) -> bool {
    false
}

/// Imports are found beside a link, so the same text in another folder may be another design.
fn identity(path: &Path) -> (PathBuf, PathBuf) {
    (real(&Path::new(".").join(path.parent().unwrap_or(path))), real(path))
}

fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}
