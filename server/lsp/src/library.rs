//! The library's sources as files, since an editor can open nothing else.

use lsp_types::Url;
use std::fs;
use std::path::Path;
use stepwise_library::File;

/// A read-only copy in the cache, in a folder that is named after the text.
pub fn uri(file: &File) -> Option<Url> {
    let cache = stepwise_check::cache_folder()
        .unwrap_or_else(|| std::env::temp_dir().join(format!("stepwise-{}", std::process::id())));
    let version: String =
        stepwise_base::key_of(&file.text)[..6].iter().map(|it| format!("{it:02x}")).collect();
    let path = cache.join("library").join(version).join(file.file_name());
    // Hover and the checker use the text in the program, so they work even if this fails.
    if fs::read_to_string(&path).ok().as_deref() != Some(file.text) {
        _ = write(&path, file.text);
    }
    Url::from_file_path(path).ok()
}

fn write(path: &Path, text: &str) -> std::io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    _ = fs::remove_file(path);
    stepwise_syntax::write_atomically(path, text.as_bytes())?;
    let mut permissions = fs::metadata(path)?.permissions();
    permissions.set_readonly(true);
    fs::set_permissions(path, permissions)
}
