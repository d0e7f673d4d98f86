//! What the server tells the client that it can do.

use crate::abilities::Abilities;
use crate::commands::Action;
use crate::features::{code_actions, completion, semantic_tokens};
use crate::tailor::APPLY_EDIT;
use crate::text::Encoding;
use lsp_types::*;

pub fn capabilities(encoding: Encoding, client: Abilities) -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(TextDocumentSyncSaveOptions::Supported(true)),
        ..Default::default()
    };
    let folders = WorkspaceFoldersServerCapabilities {
        supported: Some(true),
        change_notifications: Some(OneOf::Left(true)),
    };
    let tokens = SemanticTokensOptions {
        legend: semantic_tokens::legend(),
        full: Some(SemanticTokensFullOptions::Bool(true)),
        ..Default::default()
    };
    // A folder, a hex file or Verilog may be on the way to an import, so every name counts.
    let any_file = |is_sent: bool| {
        let pattern = FileOperationPattern { glob: "**/*".into(), ..Default::default() };
        let filters = vec![FileOperationFilter { scheme: Some("file".into()), pattern }];
        is_sent.then_some(FileOperationRegistrationOptions { filters })
    };
    let file_operations = WorkspaceFileOperationsServerCapabilities {
        will_rename: any_file(client.will_rename),
        did_rename: any_file(client.did_rename),
        did_create: any_file(client.did_create),
        did_delete: any_file(client.did_delete),
        ..Default::default()
    };
    let actions = CodeActionOptions {
        code_action_kinds: Some(code_actions::KINDS.into()),
        ..Default::default()
    };
    let edit = (client.apply_edit && !client.action_literals).then_some(APPLY_EDIT);
    let commands = Action::ALL.map(Action::id).into_iter().chain(edit).map(str::to_owned);
    let rename = RenameOptions {
        prepare_provider: Some(true),
        work_done_progress_options: Default::default(),
    };
    ServerCapabilities {
        position_encoding: Some(encoding.kind()),
        text_document_sync: Some(sync.into()),
        workspace: Some(WorkspaceServerCapabilities {
            workspace_folders: Some(folders),
            file_operations: Some(file_operations),
        }),
        hover_provider: Some(true.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(completion::TRIGGERS.map(str::to_owned).into()),
            ..Default::default()
        }),
        code_action_provider: Some(if client.action_literals {
            actions.into()
        } else {
            true.into()
        }),
        execute_command_provider: Some(ExecuteCommandOptions {
            commands: commands.collect(),
            work_done_progress_options: WorkDoneProgressOptions { work_done_progress: Some(true) },
        }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        rename_provider: Some(match client.prepare_rename {
            true => OneOf::Right(rename),
            false => OneOf::Left(true),
        }),
        document_symbol_provider: Some(OneOf::Left(true)),
        folding_range_provider: Some(true.into()),
        semantic_tokens_provider: Some(tokens.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        code_lens_provider: Some(CodeLensOptions { resolve_provider: None }),
        document_formatting_provider: Some(OneOf::Left(true)),
        ..Default::default()
    }
}

/// Asks to hear of new settings, and of changes on disk, since a document may import a file that
/// is not open, or rest on existing Verilog. `None` if the client takes no such request.
pub fn registrations(client: Abilities) -> Option<RegistrationParams> {
    let watch = |pattern: &str, kind| FileSystemWatcher {
        glob_pattern: GlobPattern::String(pattern.to_owned()),
        kind,
    };
    let watchers = vec![
        watch("**/*.ref", None),
        watch("**/*.{v,sv,vh,svh}", None),
        // A folder that goes away is reported under its own name alone.
        watch("**/*", Some(WatchKind::Delete)),
    ];
    let files = Registration {
        id: "stepwise/files".to_owned(),
        method: "workspace/didChangeWatchedFiles".to_owned(),
        register_options: Some(serde_json::json!(DidChangeWatchedFilesRegistrationOptions {
            watchers
        })),
    };
    let settings = Registration {
        id: "stepwise/settings".to_owned(),
        method: "workspace/didChangeConfiguration".to_owned(),
        register_options: Some(serde_json::json!({})),
    };
    let wanted = [
        (client.watch_files, files),
        (client.watch_configuration && client.configuration, settings),
    ];
    let registrations = Vec::from_iter(wanted.into_iter().filter(|it| it.0).map(|it| it.1));
    (!registrations.is_empty()).then_some(RegistrationParams { registrations })
}
