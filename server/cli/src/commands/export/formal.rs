//! The folder of `--formal`. Each export removes what only an earlier one wrote there.

use crate::outcome::Outcome;
use crate::{files, terminal};
use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use stepwise_verilog::Formal;

/// Names each file of the last export with its hash, so that no other file is ever removed.
const RECORD: &str = "stepwise-files.json";

type Record = BTreeMap<String, String>;

pub fn holds_export(folder: &Path) -> bool {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries.map(|entry| entry.path()).any(|path| is_script(&path))
}

/// `output` is the same run's `-o`.
pub fn write(folder: &Path, formal: &Formal, output: Option<&Path>) -> Outcome<()> {
    formal.files.iter().try_for_each(|(name, _)| files::check_replaceable(&folder.join(name)))?;
    let old = read_record(&folder.join(RECORD))?;
    files::make_folder(folder)?;
    formal.files.iter().try_for_each(|(name, text)| files::write(&folder.join(name), text))?;

    let new: Record =
        formal.files.iter().map(|(name, text)| (name.clone(), hash(text.as_bytes()))).collect();
    // Where letter case does not count, an old name may be that of a new file.
    let is_current = |path: &Path| {
        let mut current =
            new.keys().map(|name| folder.join(name)).chain(output.map(Path::to_owned));
        current.any(|it| stepwise_syntax::is_same_file(&it, path))
    };
    let entries = folder.read_dir().map_err(|error| files::unreadable(folder, &error.into()))?;
    for entry in entries.flatten().filter(|entry| entry.file_type().is_ok_and(|it| it.is_file())) {
        let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
        if new.contains_key(&name) || is_current(&path) {
            continue;
        }
        if old.get(&name).is_some_and(|old| fs::read(&path).is_ok_and(|now| hash(&now) == *old)) {
            fs::remove_file(&path)
                .map_err(|error| format!("cannot remove {}: {error}", path.display()))?;
        } else if old.contains_key(&name) || is_script(&path) {
            terminal::note(&format!(
                "{} is no part of this export, but may hold your changes, so it stays",
                path.display()
            ));
        }
    }
    files::write(&folder.join(RECORD), format!("{:#}\n", serde_json::json!(new)))?;
    formal.remarks.iter().for_each(|remark| terminal::note(remark));
    Ok(())
}

fn read_record(path: &Path) -> Outcome<Record> {
    files::check_not_source(path)?;
    if !path.exists() {
        return Ok(Record::new());
    }
    let bytes = path.is_file().then(|| fs::read(path).ok()).flatten();
    bytes.and_then(|bytes| serde_json::from_slice(&bytes).ok()).ok_or_else(|| files::not_ours(path))
}

fn is_script(path: &Path) -> bool {
    path.extension().is_some_and(|it| it == "ys") && files::holds_export(path)
}

fn hash(bytes: &[u8]) -> String {
    blake3::hash(bytes).to_string()
}
