//! The folders that a program is confined to, when it works for a coding agent.

use super::place;
use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};
use std::sync::OnceLock;

static CONFINEMENT: OnceLock<Roots> = OnceLock::new();

#[derive(Clone, Debug)]
pub struct Roots {
    real: Vec<PathBuf>,
    /// Without the `\\?\` of Windows, which people and other programs do not read.
    plain: Vec<PathBuf>,
}

impl Roots {
    pub fn new(folders: &[PathBuf]) -> Result<Self, String> {
        let real = |folder: &PathBuf| match folder.canonicalize() {
            Ok(real) if real.is_dir() => Ok(real),
            Ok(_) => Err(format!("the root {} is not a folder", folder.display())),
            Err(error) => Err(format!("cannot use the root {}: {error}", folder.display())),
        };
        let real: Vec<_> = folders.iter().map(real).collect::<Result<_, _>>()?;
        Ok(Self { plain: real.iter().map(|it| dunce::simplified(it).into()).collect(), real })
    }

    pub fn folders(&self) -> &[PathBuf] {
        &self.plain
    }

    /// Whether the path leads under a root, once its links are followed. It need not exist.
    pub fn admit(&self, path: &Path) -> io::Result<()> {
        let is_inside = |real: PathBuf| self.real.iter().any(|root| real.starts_with(root));
        let fault = if !destination(path, 0).is_some_and(is_inside) {
            let roots = Vec::from_iter(self.plain.iter().map(|it| it.display().to_string()));
            format!("it is outside the server's roots ({})", roots.join(", "))
        } else if place::is_stream(path) {
            "it is a device or a pipe".into()
        } else {
            return Ok(());
        };
        Err(io::Error::new(ErrorKind::PermissionDenied, fault))
    }

    /// From now on, this process reads and writes the user's files only under these.
    pub fn confine(self) {
        CONFINEMENT.get_or_init(|| self);
    }

    /// Those that this process is confined to.
    pub fn in_force() -> Option<&'static Self> {
        CONFINEMENT.get()
    }
}

/// Fails only in a process that is confined.
pub fn admit(path: &Path) -> io::Result<()> {
    Roots::in_force().map_or(Ok(()), |roots| roots.admit(path))
}

/// The real path that a file has, or would have once it and its folders were made.
fn destination(path: &Path, depth: usize) -> Option<PathBuf> {
    path.canonicalize().ok().or_else(|| {
        let target = place::target(path);
        let Some(Component::Normal(name)) = target.components().next_back() else { return None };
        // Links may form a ring.
        let folder = (depth < 256 && !target.is_symlink()).then(|| place::folder(&target))?;
        Some(destination(folder, depth + 1)?.join(name))
    })
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use std::fs;
    use std::os::unix::fs::symlink;

    #[test]
    fn a_path_counts_by_where_it_leads() {
        let scratch = tempfile::tempdir().unwrap();
        let at = |name: &str| scratch.path().join(name);
        for folder in ["root/sub", "root2/deep"] {
            fs::create_dir_all(at(folder)).unwrap();
        }
        for file in ["root/a", "root2/b"] {
            fs::write(at(file), "").unwrap();
        }
        for (link, target) in [
            ("root/near", "a"),
            ("root/far", "../root2/b"),
            ("root/door", "../root2/deep"),
            ("root/loose", "../root2/new"),
            ("root/lost", "../root2/absent"),
            ("root/ring", "ring/x"),
            ("alias", "root"),
        ] {
            symlink(target, at(link)).unwrap();
        }
        let roots = Roots::new(&[at("alias")]).unwrap();
        for path in ["root/a", "alias/a", "root/near", "root/sub/../a", "root/new", "root/x/new"] {
            assert!(roots.admit(&at(path)).is_ok(), "{path}");
        }
        for path in [
            "root2/b",
            "root/../root2/b",
            "root/far",
            "root/door/new",
            "root/door/../b",
            "root/loose",
            "root/lost/new",
            "root/x/../../root2/new",
            "root/ring",
        ] {
            assert!(roots.admit(&at(path)).is_err(), "{path}");
        }
    }
}
