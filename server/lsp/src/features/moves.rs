//! When files or folders are renamed: the edits that keep each path in a `.ref` file on its target.

use crate::editor::FileEdits;
use crate::project::gather;
use crate::sources::{Source, name_of, path_of, real_path};
use crate::text::Text;
use crate::workspace::{Workspace, lock};
use lsp_types::request::ShowMessageRequest;
use lsp_types::{
    FileRename, MessageActionItem, MessageType, ShowMessageRequestParams, Url, WorkspaceEdit,
};
use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use stepwise_syntax::{Span, TokenClass};

const TITLE: &str = "Update the paths";
/// The words that paths follow.
const BEFORE_PATHS: [&str; 4] = ["import", "hex", "from", "include"];

/// Each old path, and its new one.
#[derive(Clone)]
struct Moves(Vec<(PathBuf, PathBuf)>);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Time {
    Before,
    After,
}

/// For a client that asks first, and offers the edit itself.
pub async fn before(workspace: &Arc<Workspace>, files: &[FileRename]) -> Option<WorkspaceEdit> {
    edit(workspace, Moves::of(files), Time::Before).await
}

/// For a client that only tells afterwards.
pub async fn offer_after(workspace: &Arc<Workspace>, files: &[FileRename]) -> Option<()> {
    let (editor, moves) = (&workspace.editor, Moves::of(files));
    if editor.abilities().will_rename || !editor.abilities().apply_edit {
        return None;
    }
    edit(workspace, moves.clone(), Time::After).await?;
    let yes = MessageActionItem { title: TITLE.into(), properties: Default::default() };
    let question = ShowMessageRequestParams {
        typ: MessageType::INFO,
        message: "Some .ref files have paths that the rename has broken.".into(),
        actions: Some(vec![yes]),
    };
    editor.ask::<ShowMessageRequest>(question).await??;
    // The text may have changed while the user thought.
    editor.apply(TITLE, edit(workspace, moves, Time::After).await?).await;
    Some(())
}

async fn edit(workspace: &Arc<Workspace>, moves: Moves, time: Time) -> Option<WorkspaceEdit> {
    let subject = workspace.clone();
    let files = tokio::task::spawn_blocking(move || edits(&subject, &moves, time)).await.ok()?;
    (!files.is_empty()).then(|| workspace.editor.abilities().workspace_edit(files))
}

fn edits(workspace: &Workspace, moves: &Moves, time: Time) -> Vec<FileEdits> {
    let (sources, folders) = (workspace.sources(), lock(&workspace.folders).clone());
    let mut paths = BTreeSet::from_iter(sources.open_paths());
    folders.iter().for_each(|folder| gather(folder, true, &mut paths));
    for (old, new) in &moves.0 {
        old.parent().inspect(|folder| gather(folder, false, &mut paths));
        new.parent().inspect(|folder| gather(folder, false, &mut paths));
        gather(if time == Time::Before { old } else { new }, true, &mut paths);
    }
    let back = Moves(moves.0.iter().map(|(old, new)| (new.clone(), old.clone())).collect());
    let edit = |path: PathBuf| {
        let source = sources.get(&path)?;
        let (old, new) = match time {
            Time::Before => (path.clone(), moves.apply(&path)),
            Time::After => (back.apply(&path), path),
        };
        let edits = moves.edits(&source, old.parent()?, new.parent()?);
        if !edits.edits.is_empty() && source.is_unsafe_to_edit() {
            let name = name_of(&source.uri);
            let message = format!("The paths in {name} are left as they are: it is not UTF-8.");
            workspace.editor.show(MessageType::WARNING, message);
            return None;
        }
        Some(edits).filter(|it| !it.edits.is_empty())
    };
    paths.into_iter().filter_map(edit).collect()
}

impl Moves {
    fn of(files: &[FileRename]) -> Self {
        // It is a link that is renamed, and not what it leads to.
        let path = |uri: &str| {
            let path = path_of(&Url::parse(uri).ok()?)?;
            Some(real_path(path.parent()?).join(path.file_name()?))
        };
        Self(files.iter().filter_map(|it| path(&it.old_uri).zip(path(&it.new_uri))).collect())
    }

    fn apply(&self, path: &Path) -> PathBuf {
        let moved =
            self.0.iter().filter_map(|(old, new)| Some((path.strip_prefix(old).ok()?, new)));
        let nearest = moved.min_by_key(|(rest, _)| rest.components().count());
        nearest
            .map_or(path.into(), |(rest, new)| new.components().chain(rest.components()).collect())
    }

    /// For a file that goes from the folder `old` to `new`.
    fn edits(&self, source: &Source, old: &Path, new: &Path) -> FileEdits {
        let edit = |span: Span| {
            let written = PathBuf::from(source.text.slice(span).replace('\\', "/"));
            let target = self.apply(&resolve(old, &written));
            if resolve(new, &written) == target {
                return None;
            }
            let path = if written.is_absolute() { target } else { relative(new, &target) };
            let path = dunce::simplified(&path).to_str()?.replace(std::path::MAIN_SEPARATOR, "/");
            // A string cannot hold these.
            (!path.contains(['"', '\\', '\n', '\r'])).then(|| source.text.edit(span, &path))
        };
        let edits = paths_in(&source.text).into_iter().filter_map(edit).collect();
        FileEdits { uri: source.uri.clone(), version: source.version, edits }
    }
}

/// Without their quotes. Tokens serve also where the text does not parse.
fn paths_in(text: &Text) -> Vec<Span> {
    let (mut paths, mut expects_path) = (Vec::new(), false);
    for token in text.tokens() {
        let word = text.slice(token.span);
        match token.class {
            TokenClass::String if expects_path && word.ends_with(['"', '”']) => {
                let mut inside = word.chars();
                if let Some((open, close)) = inside.next().zip(inside.next_back()) {
                    let Span { start, end } = token.span;
                    paths.push(Span::new(start + open.len_utf8(), end - close.len_utf8()));
                }
            }
            TokenClass::Comment => {}
            _ if word == "(" || word == "," => {}
            _ => expects_path = BEFORE_PATHS.contains(&word),
        }
    }
    paths
}

fn resolve(folder: &Path, written: &Path) -> PathBuf {
    let mut path = folder.to_owned();
    for part in written.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if path.is_symlink() => path = real_path(&path.join(part)),
            Component::ParentDir => _ = path.pop(),
            _ => path.push(part),
        }
        // Windows has many spellings of a drive and of a name.
        if cfg!(windows) && path.has_root() && !path.ancestors().any(Path::is_symlink) {
            path = real_path(&path);
        }
    }
    path
}

fn relative(folder: &Path, target: &Path) -> PathBuf {
    let shared = folder.components().zip(target.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    match PathBuf::from_iter(up.chain(target.components().skip(shared))) {
        // On another drive.
        _ if shared == 0 => target.into(),
        path if path.as_os_str().is_empty() => ".".into(),
        path => path,
    }
}
