//! Reading inputs and writing outputs. The path `-` stands for standard input or output.

use crate::outcome::Outcome;
use crate::terminal;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use stepwise_check::Request;
use stepwise_syntax::{
    Encoding, MAX_FILE_BYTES, Roots, Source, SourceError, holds_source, is_same_file, is_stream,
};

/// Far more than any model is worth asking about at once.
const MAX_REQUIREMENT_BYTES: usize = 256 << 10;

pub struct Input {
    pub path: PathBuf,
    pub text: String,
    pub encoding: Encoding,
}

impl Input {
    pub fn read(path: &Path) -> Outcome<Self> {
        Self::try_read(path).map_err(|error| unreadable(path, &error))
    }

    pub fn try_read(path: &Path) -> Result<Self, SourceError> {
        let Source { text, encoding } =
            if is_standard(path) { read_stdin() } else { stepwise_syntax::read_source(path) }?;
        Ok(Self { path: path.into(), text, encoding })
    }

    /// Plain words, with whatever a word processor or a PDF did to them undone.
    pub fn read_requirement(path: &Path) -> Outcome<Self> {
        let input = Self::read(path)?;
        let name = input.name();
        input.encoding.refuse_strays(&input.text).map_err(|error| unreadable(path, &error))?;
        if input.text.len() > MAX_REQUIREMENT_BYTES {
            return Err(format!(
                "{name} is past the limit of {} KiB for a requirement",
                MAX_REQUIREMENT_BYTES >> 10
            ));
        }
        if input.text.contains('\0')
            || input.text.starts_with("%PDF-")
            || input.text.starts_with("{\\rtf")
        {
            return Err(format!(
                "{name} is not plain text; save the requirement as a UTF-8 text file"
            ));
        }
        let plain = |c: char| match c {
            '\r' | '\u{c}' | '\u{85}' | '\u{2028}' | '\u{2029}' => Some('\n'),
            '\u{2018}' | '\u{2019}' => Some('\''),
            '\u{201c}' | '\u{201d}' => Some('"'),
            '\u{2212}' | '\u{2010}' | '\u{2011}' => Some('-'),
            '\u{ad}' | '\u{200b}' | '\u{feff}' | '\u{1a}' => None,
            c if c.is_whitespace() && c != '\n' => Some(' '),
            c => Some(c),
        };
        let text: String =
            without_colours(&input.text).replace("\r\n", "\n").chars().filter_map(plain).collect();
        let text = text
            .lines()
            .map(str::trim_end)
            .collect::<Vec<_>>()
            .join("\n")
            .trim_matches('\n')
            .to_owned();
        if text.is_empty() { Err(format!("{name} is empty")) } else { Ok(Self { text, ..input }) }
    }

    pub fn name(&self) -> String {
        name(&self.path)
    }

    /// For naming the files that are made from this one.
    pub fn stem(&self) -> String {
        let stem = self.path.file_stem().filter(|_| !is_standard(&self.path));
        stem.map_or("design".into(), |stem| stem.to_string_lossy().into())
    }

    pub fn request(&self) -> Request<'_> {
        Request {
            path: (!is_standard(&self.path)).then_some(&self.path),
            ..Request::new(&self.text)
        }
    }
}

pub fn name(path: &Path) -> String {
    if is_standard(path) { "<stdin>".into() } else { terminal::printable(&path.to_string_lossy()) }
}

/// Without the colour codes that come with text copied from a terminal.
fn without_colours(text: &str) -> String {
    let mut parts = text.split("\u{1b}[");
    let first = parts.next().unwrap_or_default();
    let after_code = parts.map(|part| {
        part.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';')
            .strip_prefix('m')
            .unwrap_or(part)
    });
    [first].into_iter().chain(after_code).collect()
}

fn read_stdin() -> Result<Source, SourceError> {
    let cap = 4 * MAX_FILE_BYTES;
    let mut bytes = Vec::new();
    std::io::stdin().take(cap as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > cap { Err(SourceError::TooLarge) } else { stepwise_syntax::decode(&bytes) }
}

pub fn unreadable(path: &Path, error: &SourceError) -> String {
    format!("cannot read {}: {error}", name(path))
}

pub fn unwritable(path: &Path, error: &std::io::Error) -> String {
    format!("cannot write {}: {error}", path.display())
}

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// `None` where the text is to be printed.
pub fn destination(output: &Option<PathBuf>) -> Option<&Path> {
    output.as_deref().filter(|path| !is_standard(path))
}

/// For an output that is not `.ref` text.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Outcome<()> {
    stepwise_syntax::admit(path).map_err(|error| unwritable(path, &error))?;
    // A coding agent, not the user, names the outputs of a confined process.
    if Roots::in_force().is_some() { check_replaceable(path) } else { check_not_source(path) }?;
    stepwise_syntax::write_atomically(path, bytes.as_ref())
        .map_err(|error| unwritable(path, &error))
}

/// For `.ref` text, in place of what was `seen` there.
pub fn write_source(path: &Path, seen: Option<&[u8]>, bytes: &[u8]) -> Outcome<()> {
    stepwise_syntax::write_if_unchanged(path, seen, bytes)
        .map_err(|error| unwritable(path, &error))?;
    let has_strays =
        |it: &[u8]| stepwise_syntax::decode(it).is_ok_and(|it| it.encoding.has_strays());
    if seen.is_some_and(has_strays) && !has_strays(bytes) {
        terminal::note(&format!("{} was read as Windows-1252, and is now UTF-8", name(path)));
    }
    Ok(())
}

/// Prints `.ref` text as UTF-8, but for the bytes that were none, since a filter's output may be saved.
pub fn print_source(text: &str, encoding: &Encoding) -> Outcome<()> {
    if encoding.has_strays() {
        terminal::print_bytes(&encoding.encode(text))
    } else {
        terminal::print(text)
    }
}

pub fn make_folder(path: &Path) -> Outcome<()> {
    fs::create_dir_all(path)
        .map_err(|error| format!("cannot make the folder {}: {error}", path.display()))
}

/// Fails, before any work is done, if `output` is one of `inputs` or plainly cannot be written.
pub fn check_output<'a>(
    output: &Path,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Outcome<()> {
    let folder = output.parent().filter(|folder| !folder.as_os_str().is_empty());
    let fault = if inputs.into_iter().any(|input| is_same_file(input, output)) {
        "it is an input, and would be lost"
    } else if output.is_dir() {
        "it is a folder"
    } else if folder.is_some_and(|folder| !folder.is_dir()) {
        "its folder does not exist"
    } else {
        return Ok(());
    };
    Err(format!("cannot write {}: {fault}", output.display()))
}

/// For an output that is not `.ref` text: a slip such as `-o *.ref` must not cost a derivation.
pub fn check_not_source(output: &Path) -> Outcome<()> {
    if holds_source(output) {
        return Err(format!("cannot write {}: that file is for source text", output.display()));
    }
    Ok(())
}

pub fn holds_export(path: &Path) -> bool {
    !is_stream(path)
        && fs::read(path).is_ok_and(|old| stepwise_verilog::is_ours(&String::from_utf8_lossy(&old)))
}

/// For an export under a name that the user did not choose.
pub fn check_replaceable(output: &Path) -> Outcome<()> {
    if output.exists() && !holds_export(output) {
        Err(not_ours(output))
    } else {
        check_not_source(output)
    }
}

pub fn not_ours(output: &Path) -> String {
    format!("cannot write {}: it holds a file that Stepwise did not write", output.display())
}

/// For a run that did not renew `output`.
pub fn note_old_export(output: &Path) {
    terminal::note(&format!("{} still holds an earlier export", output.display()));
}
