//! The open documents and the settings: all the state that the server has.

use crate::buffers::Buffers;
use crate::checking;
use crate::editor::Editor;
use crate::freshness::{self, Proving};
use crate::plan::Plan;
use crate::queue::Queue;
use crate::settings::{ModelChoice, Settings};
use crate::snapshot::{Proof, Snapshot};
use crate::sources::{Sources, path_of, real_path};
use crate::text::{Encoding, Text};
use lsp_types::request::SemanticTokensRefresh;
use lsp_types::{MessageType, ProgressToken, TextDocumentContentChangeEvent, Url};
use serde_json::Value;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use stepwise_model::Model;
use stepwise_prover::Cancel;
use tokio::sync::{Semaphore, watch};

/// A new check need not wait for the cancelled one to wind down, but a burst of edits queues.
const CHECKS_FOR_EACH_DOCUMENT: usize = 2;

pub struct Workspace {
    pub editor: Editor,
    /// The work behind each progress bar that has a cancel button.
    pub cancellable: Mutex<HashMap<ProgressToken, Cancel>>,
    pub folders: Mutex<Vec<PathBuf>>,
    pub plan: Mutex<Option<Plan>>,
    pub queue: Queue,
    buffers: Arc<Mutex<Buffers>>,
    state: Mutex<State>,
}

struct State {
    documents: HashMap<Url, Document>,
    encoding: Encoding,
    initial: Value,
    settings: Settings,
    proving: Arc<Proving>,
}

struct Document {
    snapshot: Arc<Snapshot>,
    real_path: Option<PathBuf>,
    turns: Arc<Semaphore>,
    /// Never sends: its receivers wait for it to be dropped.
    open: watch::Sender<()>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Occasion {
    Opened,
    Edited,
}

/// A panic elsewhere leaves the data usable, and must not take the server down.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Workspace {
    pub fn new(editor: Editor) -> Self {
        let settings = Settings::default();
        let state = State {
            documents: HashMap::new(),
            encoding: Encoding::default(),
            initial: Value::Null,
            proving: Proving::new(settings.checker()),
            settings,
        };
        let (cancellable, folders, plan, queue, buffers) = Default::default();
        Self { editor, cancellable, folders, plan, queue, buffers, state: Mutex::new(state) }
    }

    pub fn initialize(self: &Arc<Self>, encoding: Encoding, options: Value) {
        let mut state = lock(&self.state);
        (state.encoding, state.initial) = (encoding, options);
        drop(state);
        self.configure(&Value::Null);
    }

    pub fn configure(self: &Arc<Self>, change: &Value) {
        let mut state = lock(&self.state);
        let settings = Settings::read(&state.initial, change);
        let old = std::mem::replace(&mut state.settings, settings.clone());
        for problem in settings.problems.iter().filter(|problem| !old.problems.contains(problem)) {
            self.editor.show(MessageType::WARNING, problem);
        }
        if settings.solver != old.solver {
            return self.start_afresh(&mut state);
        }
        if settings.check_while_typing {
            state.documents.values().for_each(|document| self.start_proof(document));
        }
        let workspace = self.clone();
        tokio::spawn(async move { freshness::solver(&workspace).await });
    }

    pub fn proving(&self) -> Arc<Proving> {
        lock(&self.state).proving.clone()
    }

    /// Drops all that `proving` has said, if it is still the current one.
    pub fn retire(self: &Arc<Self>, proving: &Arc<Proving>) {
        let mut state = lock(&self.state);
        if Arc::ptr_eq(&state.proving, proving) {
            self.start_afresh(&mut state);
        }
    }

    fn start_afresh(self: &Arc<Self>, state: &mut State) {
        state.proving = Proving::new(state.settings.checker());
        let (workspace, proving) = (self.clone(), state.proving.clone());
        tokio::task::spawn_blocking(move || {
            // The first call takes note of the program.
            proving.was_replaced();
            if let Err(reason) = proving.checker.prover().probe() {
                workspace
                    .editor
                    .show(MessageType::ERROR, format!("The solver does not work: {reason}."));
            }
        });
        for uri in state.documents.keys().cloned().collect::<Vec<_>>() {
            self.renew(state, &uri, false);
        }
    }

    pub fn open(self: &Arc<Self>, uri: Url, version: i32, text: &str) {
        self.queue.asked(&uri);
        let mut state = lock(&self.state);
        let snapshot = self.snapshot_of(&state, &uri, version, Text::new(text, state.encoding));
        let document = Document {
            snapshot,
            real_path: state.documents.get(&uri).and_then(|old| old.real_path.clone()),
            turns: Arc::new(Semaphore::new(CHECKS_FOR_EACH_DOCUMENT)),
            open: watch::Sender::new(()),
        };
        self.start_proof(&document);
        if let Some(old) = state.documents.insert(uri.clone(), document) {
            old.snapshot.abandon();
        }
        self.share(&mut state, &uri, Occasion::Opened);
    }

    pub fn change(
        self: &Arc<Self>,
        uri: &Url,
        version: i32,
        changes: &[TextDocumentContentChangeEvent],
    ) {
        let mut state = lock(&self.state);
        let Some(document) = state.documents.get(uri) else { return };
        self.queue.edited(uri);
        let mut text = document.snapshot.text.clone();
        for change in changes {
            text.change(change.range, &change.text);
        }
        self.replace(&mut state, uri, version, text, false);
        self.share(&mut state, uri, Occasion::Edited);
    }

    /// Proves the document, and those that import it. A proof that is under way goes on.
    pub async fn save(self: &Arc<Self>, uri: &Url) {
        // What was undecided gets another try. All other verdicts are cached.
        if self.snapshot(uri).is_some_and(|it| matches!(*it.proof.borrow(), Proof::Done(_))) {
            self.renew(&mut lock(&self.state), uri, true);
        }
        self.prove(uri);
        freshness::solver(self).await;
        freshness::imports(self, self.snapshots()).await;
        let state = lock(&self.state);
        if let Some(path) =
            state.documents.get(uri).and_then(|document| document.real_path.as_deref())
        {
            let importers = state
                .documents
                .values()
                .filter(|document| document.snapshot.sources.includes(path));
            importers.for_each(|document| self.start_proof(document));
        }
    }

    pub fn close(self: &Arc<Self>, uri: &Url) {
        let mut state = lock(&self.state);
        let Some(document) = state.documents.remove(uri) else { return };
        document.snapshot.abandon();
        document.snapshot.checker.forget(document.snapshot.path.as_deref());
        checking::withdraw(&self.editor, uri);
        if let Some(path) = &document.real_path {
            lock(&self.buffers).remove(path, uri);
            self.renew_importers(&mut state, path, Some(uri), true);
        }
    }

    pub fn changed_on_disk(self: &Arc<Self>, uri: &Url) {
        let Some(path) = path_of(uri).as_deref().map(real_path) else { return };
        if lock(&self.buffers).get(&path).is_none() {
            self.renew_importers(&mut lock(&self.state), &path, None, true);
        }
    }

    /// Cancels every check and forgets every document.
    pub fn stop(&self) {
        lock(&self.state).documents.drain().for_each(|(_, document)| document.snapshot.abandon());
    }

    pub fn snapshot(&self, uri: &Url) -> Option<Arc<Snapshot>> {
        lock(&self.state).documents.get(uri).map(|document| document.snapshot.clone())
    }

    pub fn snapshots(&self) -> Vec<Arc<Snapshot>> {
        lock(&self.state).documents.values().map(|document| document.snapshot.clone()).collect()
    }

    /// Starts the document's proof, unless it was started before.
    pub fn prove(self: &Arc<Self>, uri: &Url) {
        self.queue.asked(uri);
        if let Some(document) = lock(&self.state).documents.get(uri) {
            self.start_proof(document);
        }
    }

    /// Checks the document again, if `snapshot` is still the current one.
    pub fn renew_outdated(self: &Arc<Self>, snapshot: &Arc<Snapshot>) {
        let mut state = lock(&self.state);
        if state.documents.get(&snapshot.uri).is_some_and(|it| Arc::ptr_eq(&it.snapshot, snapshot))
        {
            let waits_for_save = matches!(*snapshot.proof.borrow(), Proof::NotAsked);
            self.renew(&mut state, &snapshot.uri, !waits_for_save);
            self.recolour();
        }
    }

    /// Waits until the document is not open.
    pub async fn closed(&self, uri: &Url) {
        let open = lock(&self.state).documents.get(uri).map(|document| document.open.subscribe());
        if let Some(mut open) = open {
            let _ = open.changed().await;
        }
    }

    pub fn readings(&self) -> usize {
        lock(&self.state).settings.readings
    }

    pub fn model(&self) -> Option<Model> {
        lock(&self.state).settings.model.clone().map(|choice| match choice {
            ModelChoice::Server(model) => model,
            ModelChoice::Editor { id } => self.editor.model(id),
        })
    }

    /// The files as they are now, for work that belongs to no document.
    pub fn sources(&self) -> Sources {
        Sources::new(self.buffers.clone(), lock(&self.state).encoding)
    }

    fn snapshot_of(&self, state: &State, uri: &Url, version: i32, text: Text) -> Arc<Snapshot> {
        let sources = Sources::new(self.buffers.clone(), state.encoding);
        Arc::new(Snapshot::new(uri.clone(), version, text, sources, state.proving.checker.clone()))
    }

    /// Lets other documents import this one's current text.
    fn share(self: &Arc<Self>, state: &mut State, uri: &Url, occasion: Occasion) {
        let Some(document) = state.documents.get_mut(uri) else { return };
        // A link may have been pointed elsewhere, and the editor have loaded that file.
        let Some(path) = document.snapshot.path.as_deref().map(real_path) else { return };
        let (source, old) = (document.snapshot.source(), document.real_path.replace(path.clone()));
        let mut buffers = lock(&self.buffers);
        if let Some(old) = &old {
            buffers.remove(old, uri);
        }
        // A fresh copy from the disk must not hide what was typed under another name.
        if occasion == Occasion::Opened && buffers.get(&path).is_some() && source.is_saved() {
            buffers.add_behind(path.clone(), source);
        } else {
            buffers.add(path.clone(), source);
        }
        drop(buffers);
        for path in old.iter().filter(|old| **old != path).chain([&path]) {
            self.renew_importers(state, path, Some(uri), occasion == Occasion::Opened);
        }
    }

    fn renew_importers(
        self: &Arc<Self>,
        state: &mut State,
        path: &Path,
        except: Option<&Url>,
        prove: bool,
    ) {
        let importers =
            state.documents.iter().filter(|(_, document)| document.snapshot.sources.includes(path));
        let importers: Vec<Url> =
            importers.map(|(uri, _)| uri.clone()).filter(|uri| Some(uri) != except).collect();
        if !importers.is_empty() {
            self.recolour();
        }
        for uri in importers {
            let waits_for_save =
                matches!(*state.documents[&uri].snapshot.proof.borrow(), Proof::NotAsked);
            self.renew(state, &uri, prove && !waits_for_save);
        }
    }

    /// An import says what kind of thing a name is, and the client knows of no change.
    fn recolour(&self) {
        if self.editor.abilities().refresh_tokens {
            drop(self.editor.ask::<SemanticTokensRefresh>(()));
        }
    }

    /// Forgets what was known of the document, whose own text stays as it is.
    fn renew(self: &Arc<Self>, state: &mut State, uri: &Url, prove: bool) {
        if let Some(Document { snapshot, .. }) = state.documents.get(uri) {
            self.replace(state, uri, snapshot.version, snapshot.text.clone(), prove);
        }
    }

    fn replace(
        self: &Arc<Self>,
        state: &mut State,
        uri: &Url,
        version: i32,
        text: Text,
        prove: bool,
    ) {
        let snapshot = self.snapshot_of(state, uri, version, text);
        let Some(document) = state.documents.get_mut(uri) else { return };
        let old = std::mem::replace(&mut document.snapshot, snapshot);
        old.abandon();
        if prove || state.settings.check_while_typing {
            self.start_proof(document);
        } else {
            checking::outline(self, &document.snapshot, &document.turns);
        }
        checking::discard(old, &document.snapshot);
    }

    fn start_proof(self: &Arc<Self>, document: &Document) {
        checking::prove(self, &document.snapshot, &document.turns);
    }
}
