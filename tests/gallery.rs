//! The examples at sizes that Yosys, Z3 and a debug build handle quickly, for tests and benchmarks.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// Each declaration of a real size in the gallery, and what it becomes.
const SMALL: [(&str, &str); 6] = [
    ("const N = 32\nconst W = 32\n", "const N = 3\nconst W = 4\n"),
    ("param W = 32\n", "param W = 8\n"),
    ("const W = 32\n", "const W = 8\n"),
    ("const W = 64\n", "const W = 8\n"),
    ("param N = 64\n", "param N = 4\n"),
    ("param DEPTH_BITS = 9\n", "param DEPTH_BITS = 3\n"),
];

/// It is no part of the gallery, has no size to change, and has a test of its own.
pub const ADDER: &str = "float_add.ref";

/// A folder like `examples`, but with the gallery at those sizes, and without the adder.
pub fn small() -> &'static Path {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    FOLDER.get_or_init(|| {
        let mut files = read("");
        files.retain(|(name, _)| !name.ends_with(ADDER));
        for (real, small) in SMALL {
            assert!(files.iter().any(|(_, text)| text.contains(real)), "no design has {real}");
            files.iter_mut().for_each(|(_, text)| *text = text.replace(real, small));
        }
        files.extend(read("verilog-eval"));
        // Named by its content, so that no other run finds it changing.
        let mut hasher = DefaultHasher::new();
        files.hash(&mut hasher);
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{:x}", hasher.finish()));
        let draft = folder.with_extension(std::process::id().to_string());
        fs::create_dir_all(draft.join("verilog-eval")).unwrap();
        files.iter().for_each(|(name, text)| fs::write(draft.join(name), text).unwrap());
        if fs::rename(&draft, &folder).is_err() {
            fs::remove_dir_all(draft).unwrap();
        }
        folder
    })
}

/// Each `.ref` file in a folder of `examples`, with its path from there.
fn read(folder: &str) -> Vec<(PathBuf, String)> {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples");
    let entries = fs::read_dir(examples.join(folder)).unwrap();
    let mut names: Vec<PathBuf> =
        entries.map(|entry| Path::new(folder).join(entry.unwrap().file_name())).collect();
    names.retain(|name| name.extension().is_some_and(|it| it == "ref"));
    names.sort();
    names
        .into_iter()
        .map(|it| (it.clone(), fs::read_to_string(examples.join(it)).unwrap()))
        .collect()
}
