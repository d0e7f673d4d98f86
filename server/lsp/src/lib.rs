//! The language server. `docs/protocol.md` describes what it adds to the standard protocol.
//!
//! Internal to Stepwise, with no stable API.

mod abilities;
mod buffers;
mod capabilities;
mod checking;
mod commands;
mod configuration;
mod copies;
mod cursor;
mod editor;
mod features;
mod freshness;
mod layout;
mod page;
mod plan;
mod progress;
mod project;
mod queue;
mod relay;
mod server;
mod settings;
mod snapshot;
mod snippet;
mod sources;
mod tailor;
mod text;
mod transport;
mod workspace;

use editor::Editor;
use server::Server;
use std::process::ExitCode;
use std::time::Duration;
use transport::Output;
use workspace::Workspace;

/// How long cancelled work gets to stop its solver processes.
const WIND_DOWN: Duration = Duration::from_secs(2);

/// Serves standard input and output, until `exit` or the end of the input.
pub fn serve() -> ExitCode {
    // Messages are handled on this thread, one at a time. All slow work is on the blocking pool.
    let runtime = match tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .thread_stack_size(stepwise_base::stack::SIZE)
        .build()
    {
        Ok(runtime) => runtime,
        Err(error) => {
            eprintln!("error: cannot start the language server: {error}");
            return ExitCode::FAILURE;
        }
    };
    let (output, writer) = Output::start();
    let orderly = runtime.block_on(async {
        let (service, socket) =
            Server::service(|client| Workspace::new(Editor::new(client, output.clone()))).finish();
        let workspace = service.inner().workspace.clone();
        tokio::spawn(freshness::watch(workspace.clone()));
        let orderly = transport::run(service, socket, output.clone()).await;
        workspace.stop();
        orderly
    });
    runtime.shutdown_timeout(WIND_DOWN);
    output.close();
    let _ = writer.recv_timeout(WIND_DOWN);
    if orderly { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
