//! New contents, complete and on the disk, that are yet to take a file's place.

use super::place::folder;
use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};
use tempfile::{Builder, TempPath};

const PREFIX: &str = ".stepwise";

pub(super) struct Staged {
    file: File,
    /// Where the system allows it there is none yet, so that not even a kill leaves a file behind.
    name: Option<TempPath>,
}

impl Staged {
    /// Beside `target`, and as far as possible with the owner and permissions of the `old` file there.
    pub fn new(target: &Path, old: Option<&Metadata>, bytes: &[u8]) -> io::Result<Self> {
        let mut staged = match system::nameless(folder(target)) {
            Some(file) => Self { file, name: None },
            None => {
                // Opened by hand, so that a new file gets the usual permissions, not a temporary file's.
                let named = Builder::new()
                    .prefix(PREFIX)
                    .make_in(folder(target), |it| File::create_new(it))?;
                let (file, name) = named.into_parts();
                Self { file, name: Some(name) }
            }
        };
        if let Some(old) = old {
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                // Only root may give a file away, but a member may set its group.
                let _ = fchown(&staged.file, None, Some(old.gid()));
                let _ = fchown(&staged.file, Some(old.uid()), None);
            }
            system::copy_attributes(target, &staged.file);
            staged.file.set_permissions(old.permissions())?;
        }
        staged.file.write_all(bytes)?;
        staged.file.sync_all()?;
        Ok(staged)
    }

    /// Whether taking the old file's place keeps its owner, and cuts no hard link.
    #[cfg(unix)]
    pub fn can_stand_for(&self, _: &Path, old: &Metadata) -> bool {
        use std::os::unix::fs::MetadataExt;
        let owner = |file: &Metadata| (file.uid(), file.gid());
        old.nlink() == 1 && self.file.metadata().is_ok_and(|new| owner(&new) == owner(old))
    }

    #[cfg(windows)]
    pub fn can_stand_for(&self, target: &Path, _: &Metadata) -> bool {
        super::place::information(target).is_ok_and(|old| old.number_of_links() == 1)
    }

    pub fn replace(self, target: &Path) -> io::Result<()> {
        let mut name = self.named(target)?;
        rename(&name, target)?;
        name.disable_cleanup(true);
        Ok(())
    }

    /// Fails if `target` exists.
    pub fn create(self, target: &Path) -> io::Result<()> {
        Ok(self.named(target)?.persist_noclobber(target)?)
    }

    fn named(self, target: &Path) -> io::Result<TempPath> {
        let link = |name: &Path| system::link(&self.file, name);
        match self.name {
            Some(name) => Ok(name),
            None => {
                Ok(Builder::new().prefix(PREFIX).make_in(folder(target), link)?.into_temp_path())
            }
        }
    }
}

/// Windows refuses while another program has the target open, as a virus scanner briefly does.
fn rename(from: &Path, to: &Path) -> io::Result<()> {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    let deadline = Instant::now() + Duration::from_secs(2);
    loop {
        let Err(error) = fs::rename(from, to) else { return Ok(()) };
        if !(cfg!(windows)
            && matches!(error.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION)))
        {
            return Err(error);
        }
        if Instant::now() > deadline {
            let message = format!("another program may have it open: {error}");
            return Err(io::Error::new(error.kind(), message));
        }
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[cfg(target_os = "linux")]
mod system {
    use rustix::fs::{self, AtFlags, CWD, Mode, OFlags, XattrFlags};
    use std::fs::File;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    /// The kernel's limit on one attribute, and on the list of their names.
    const ATTRIBUTE_BYTES: usize = 64 << 10;

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    pub fn nameless(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> std::io::Result<()> {
        Ok(fs::linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    /// Access control lists are among them.
    pub fn copy_attributes(from: &Path, to: &File) {
        let (mut names, mut value) = (vec![0u8; ATTRIBUTE_BYTES], vec![0u8; ATTRIBUTE_BYTES]);
        let length = fs::listxattr(from, &mut names[..]).unwrap_or(0);
        for name in names[..length].split(|&byte| byte == 0).filter(|name| !name.is_empty()) {
            if let Ok(length) = fs::getxattr(from, name, &mut value[..]) {
                let _ = fs::fsetxattr(to, name, &value[..length], XattrFlags::empty());
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::fs::File;
    use std::path::Path;

    pub fn nameless(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> std::io::Result<()> {
        Err(std::io::ErrorKind::Unsupported.into())
    }

    pub fn copy_attributes(_: &Path, _: &File) {}
}
