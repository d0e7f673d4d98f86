//! The handlers. Each one picks a snapshot and calls a feature.

use crate::capabilities::{capabilities, registrations};
use crate::commands;
use crate::configuration::Configuration;
use crate::features::*;
use crate::freshness::{self, NoVerdict};
use crate::snapshot::{Analysis, Snapshot};
use crate::sources::path_of;
use crate::tailor;
use crate::text::Encoding;
use crate::workspace::{Workspace, lock};
use lsp_types::*;
use serde::Deserialize;
use serde_json::Value;
use std::sync::Arc;
use tokio::sync::Semaphore;
use tower_lsp::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp::{LanguageServer, LspService, LspServiceBuilder};

/// More requests than this queue, and cost nothing if they are cancelled there.
const REQUESTS_AT_ONCE: usize = 4;

const REQUEST_FAILED: ErrorCode = ErrorCode::ServerError(-32803);

pub struct Server {
    pub workspace: Arc<Workspace>,
    turns: Arc<Semaphore>,
    configuration: Configuration,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct DocumentParams {
    text_document: TextDocumentIdentifier,
}

impl Server {
    pub fn service(
        workspace: impl FnOnce(tower_lsp::Client) -> Workspace,
    ) -> LspServiceBuilder<Self> {
        let turns = Arc::new(Semaphore::new(REQUESTS_AT_ONCE));
        let configuration = Configuration::default();
        LspService::build(|it| Self { workspace: Arc::new(workspace(it)), turns, configuration })
            .custom_method("window/workDoneProgress/cancel", Self::cancel_progress)
            .custom_method("stepwise/goal", Self::goal)
            .custom_method("stepwise/file", Self::overview)
            .custom_method("stepwise/simulate", Self::simulate)
            .custom_method("stepwise/verilog", Self::verilog)
            .custom_method("stepwise/symbols", Self::symbols)
    }

    async fn off_thread<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        let turn = self.turns.clone().acquire_owned().await;
        tokio::task::spawn_blocking(move || (work(), turn).0)
            .await
            .map_err(|_| Error::internal_error())
    }

    /// Answers from the text as it is when the request arrives. A document that is not open gives `null`.
    async fn read<T: Send + 'static>(
        &self,
        document: &TextDocumentIdentifier,
        answer: impl FnOnce(&Arc<Snapshot>) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        let Some(snapshot) = self.workspace.snapshot(&document.uri) else { return Ok(None) };
        snapshot.settle().await;
        self.off_thread(move || answer(&snapshot)).await
    }

    async fn analyse<T: Send + 'static>(
        &self,
        document: &TextDocumentIdentifier,
        answer: impl FnOnce(&Analysis) -> T + Send + 'static,
    ) -> Result<Option<T>> {
        self.read(document, |snapshot| Some(answer(&snapshot.analysis()))).await
    }

    async fn at<T: Send + 'static>(
        &self,
        place: TextDocumentPositionParams,
        answer: impl FnOnce(&Analysis, usize) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        let position = place.position;
        let answer = move |snapshot: &Arc<Snapshot>| {
            answer(&snapshot.analysis(), snapshot.text.offset(position))
        };
        self.read(&place.text_document, answer).await
    }

    async fn changed_on_disk(&self, uris: Vec<&str>) {
        uris.into_iter().flat_map(Url::parse).for_each(|uri| self.workspace.changed_on_disk(&uri));
        // The change may be to a link or a folder on some import's path.
        freshness::imports(&self.workspace, self.workspace.snapshots()).await;
    }

    async fn cancel_progress(&self, params: WorkDoneProgressCancelParams) {
        lock(&self.workspace.cancellable).get(&params.token).inspect(|work| work.cancel());
    }

    async fn goal(&self, params: TextDocumentPositionParams) -> Result<Option<goal::GoalView>> {
        self.at(params, goal::view).await
    }

    async fn overview(&self, params: DocumentParams) -> Result<Option<overview::Overview>> {
        self.analyse(&params.text_document, overview::overview).await
    }

    async fn simulate(&self, params: simulate::Params) -> Result<Option<simulate::Simulation>> {
        let document = params.text_document.clone();
        self.analyse(&document, move |it| simulate::simulate(it, &params)).await
    }

    async fn verilog(&self, params: DocumentParams) -> Result<Option<export::Preview>> {
        let verdict = freshness::verdict(&self.workspace, &params.text_document.uri, false).await;
        let (snapshot, report) = match verdict {
            Ok((snapshot, report)) => (snapshot, Some(report)),
            Err(NoVerdict::Unchecked(snapshot)) => (snapshot, None),
            Err(NoVerdict::NotOpen) => return Ok(None),
            Err(NoVerdict::KeepsChanging) => return Err(Error::content_modified()),
        };
        self.off_thread(move || Some(export::preview(&snapshot, report.as_deref()))).await
    }

    async fn symbols(&self, _: Value) -> Result<Vec<symbols::Entry>> {
        Ok(symbols::table())
    }
}

fn refusal(message: String) -> Error {
    Error { code: REQUEST_FAILED, message: message.into(), data: None }
}

#[tower_lsp::async_trait]
impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let offered = params
            .capabilities
            .general
            .as_ref()
            .and_then(|general| general.position_encodings.as_deref());
        let encoding = Encoding::choose(offered.unwrap_or_default());
        let folders = params
            .workspace_folders
            .into_iter()
            .flatten()
            .map(|folder| folder.uri)
            .chain(params.root_uri);
        lock(&self.workspace.folders).extend(folders.filter_map(|uri| path_of(&uri)));
        self.workspace.editor.introduce(&params.capabilities);
        self.workspace.initialize(encoding, params.initialization_options.unwrap_or_default());
        let info = ServerInfo {
            name: "stepwise".to_owned(),
            version: Some(env!("CARGO_PKG_VERSION").to_owned()),
        };
        let capabilities = capabilities(encoding, self.workspace.editor.abilities());
        Ok(InitializeResult { capabilities, server_info: Some(info) })
    }

    async fn initialized(&self, _: InitializedParams) {
        if let Some(wanted) = registrations(self.workspace.editor.abilities()) {
            drop(self.workspace.editor.ask::<request::RegisterCapability>(wanted));
        }
        self.configuration.pull(&self.workspace).await;
    }

    async fn shutdown(&self) -> Result<()> {
        self.workspace.stop();
        Ok(())
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        self.configuration.change(&self.workspace, &params.settings).await;
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let mut folders = lock(&self.workspace.folders);
        folders.retain(|path| {
            params.event.removed.iter().all(|gone| path_of(&gone.uri).as_ref() != Some(path))
        });
        folders.extend(params.event.added.iter().filter_map(|folder| path_of(&folder.uri)));
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        self.changed_on_disk(Vec::from_iter(params.changes.iter().map(|it| it.uri.as_str()))).await;
    }

    async fn will_rename_files(&self, params: RenameFilesParams) -> Result<Option<WorkspaceEdit>> {
        Ok(moves::before(&self.workspace, &params.files).await)
    }

    async fn did_rename_files(&self, params: RenameFilesParams) {
        let uris = Vec::from_iter(params.files.iter().flat_map(|it| [&*it.old_uri, &*it.new_uri]));
        self.changed_on_disk(uris).await;
        moves::offer_after(&self.workspace, &params.files).await;
    }

    async fn did_create_files(&self, params: CreateFilesParams) {
        self.changed_on_disk(Vec::from_iter(params.files.iter().map(|it| &*it.uri))).await;
    }

    async fn did_delete_files(&self, params: DeleteFilesParams) {
        self.changed_on_disk(Vec::from_iter(params.files.iter().map(|it| &*it.uri))).await;
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        let document = params.text_document;
        self.workspace.open(document.uri, document.version, &document.text);
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.workspace.change(
            &params.text_document.uri,
            params.text_document.version,
            &params.content_changes,
        );
    }

    async fn did_save(&self, params: DidSaveTextDocumentParams) {
        self.workspace.save(&params.text_document.uri).await;
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.workspace.close(&params.text_document.uri);
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        let markdown = self.workspace.editor.abilities().markdown;
        self.at(params.text_document_position_params, move |it, offset| {
            hover::hover(it, offset, markdown)
        })
        .await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let abilities = self.workspace.editor.abilities();
        self.at(params.text_document_position, move |it, offset| {
            let mut items = completion::items(it, offset, abilities.snippets);
            items.iter_mut().for_each(|item| abilities.fit_completion(item));
            Some(items.into())
        })
        .await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        let (document, abilities) =
            (params.text_document.clone(), self.workspace.editor.abilities());
        self.analyse(&document, move |it| {
            let all = code_actions::list(it, &params, abilities);
            abilities.fit_actions(all, &it.snapshot.uri, it.snapshot.version)
        })
        .await
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        if params.command == tailor::APPLY_EDIT {
            return tailor::apply_edit(&self.workspace, params.arguments).await;
        }
        commands::execute(&self.workspace, params).await
    }

    async fn goto_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        self.at(params.text_document_position_params, |it, offset| {
            navigation::definition(it, offset).map(Into::into)
        })
        .await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let (folders, declaration) =
            (lock(&self.workspace.folders).clone(), params.context.include_declaration);
        self.at(params.text_document_position, move |it, offset| {
            navigation::references(it, offset, &folders, declaration)
        })
        .await
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Result<Option<Vec<DocumentHighlight>>> {
        self.at(params.text_document_position_params, navigation::highlights).await
    }

    async fn prepare_rename(
        &self,
        params: TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResponse>> {
        self.at(params, rename::prepare).await
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let (folders, name) = (lock(&self.workspace.folders).clone(), params.new_name);
        let edits = self.at(params.text_document_position, move |it, offset| {
            Some(rename::edits(it, offset, &name, &folders))
        });
        let edits = edits.await?.transpose().map_err(refusal)?;
        Ok(edits.map(|edits| self.workspace.editor.abilities().workspace_edit(edits)))
    }

    async fn document_symbol(
        &self,
        params: DocumentSymbolParams,
    ) -> Result<Option<DocumentSymbolResponse>> {
        let abilities = self.workspace.editor.abilities();
        self.analyse(&params.text_document, move |it| {
            let mut symbols = outline::symbols(it, abilities.nested_outline);
            abilities.fit_outline(&mut symbols);
            symbols
        })
        .await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        let most = self.workspace.editor.abilities().most_folds.unwrap_or(usize::MAX);
        self.analyse(&params.text_document, move |it| {
            folding::ranges(it).into_iter().take(most).collect()
        })
        .await
    }

    async fn semantic_tokens_full(
        &self,
        params: SemanticTokensParams,
    ) -> Result<Option<SemanticTokensResult>> {
        self.analyse(&params.text_document, |it| semantic_tokens::all(it).into()).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        let range = params.range;
        self.analyse(&params.text_document, move |it| inlay_hints::hints(it, range)).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        let abilities = self.workspace.editor.abilities();
        self.analyse(&params.text_document, move |it| {
            let mut lenses = code_lens::lenses(it);
            lenses.retain(|lens| lens.command.iter().all(|command| abilities.can_run(command)));
            lenses
        })
        .await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.read(&params.text_document, |snapshot| formatting::edits(&snapshot.text)).await
    }
}
