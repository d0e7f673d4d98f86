//! Text of the program's own as files, since an editor can open nothing else.

use lsp_types::Url;
use std::fs;
use std::path::{Path, PathBuf};
use stepwise_explain::Page;
use stepwise_library::File;

pub fn of_library(file: &File) -> Option<Url> {
    let cache = stepwise_check::cache_folder()
        .unwrap_or_else(|| std::env::temp_dir().join(format!("stepwise-{}", std::process::id())));
    let path = folder(cache.join("library"), file.text).join(file.file_name());
    // Hover and the checker use the text in the program, so they work even if this fails.
    _ = keep(&path, file.text);
    Url::from_file_path(path).ok()
}

/// The page that explains a diagnostic's code.
pub fn of_page(page: Page) -> Option<Url> {
    let folder = folder(stepwise_check::cache_folder()?.join("explain"), page.text);
    let path = folder.join(format!("{}.md", page.code.name()));
    keep(&path, page.text).ok()?;
    Url::from_file_path(path).ok()
}

/// It is named after the text, so that two versions of the program do not disturb each other.
fn folder(parent: PathBuf, text: &str) -> PathBuf {
    let version = stepwise_base::key_of(&text);
    parent.join(String::from_iter(version[..6].iter().map(|it| format!("{it:02x}"))))
}

/// Makes a read-only copy, unless there is one.
fn keep(path: &Path, text: &str) -> std::io::Result<()> {
    if fs::read_to_string(path).is_ok_and(|it| it == text) {
        return Ok(());
    }
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    _ = fs::remove_file(path);
    stepwise_syntax::write_atomically(path, text.as_bytes())?;
    let mut permissions = fs::metadata(path)?.permissions();
    permissions.set_readonly(true);
    fs::set_permissions(path, permissions)
}
