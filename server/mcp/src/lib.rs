//! The Model Context Protocol server, through which a coding agent uses Stepwise.
//!
//! Each call of a tool is a [`Job`] for a process of its own, which runs the command line's code.
//! So a call can be stopped at any point, and none can print into the protocol or use up the server's memory.
//!
//! Internal to Stepwise, with no stable API.

mod job;
mod roots;
mod server;
mod tools;

pub use job::{Action, Derive, Job, Work};

use rmcp::ServiceExt;
use std::path::PathBuf;
use std::time::Duration;
use stepwise_syntax::Roots;

/// How long stopped jobs get to end, so that their scratch folders are removed.
const WIND_DOWN: Duration = Duration::from_secs(1);

pub struct Setup {
    /// Not empty. A relative path starts at the first. With `None`, the client is asked.
    pub roots: Option<Roots>,
    /// The program that does a job, and its arguments. It reads the job from its standard input.
    pub worker: (PathBuf, &'static [&'static str]),
    pub language_guide: String,
    pub rules: String,
}

/// Serves standard input and output, until the end of the input.
pub fn serve(setup: Setup) -> Result<(), String> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build();
    let runtime = runtime.map_err(|error| format!("cannot start the MCP server: {error}"))?;
    let outcome = runtime.block_on(async {
        match server::Server::new(setup).serve(rmcp::transport::stdio()).await {
            Ok(service) => service.waiting().await.map(drop).map_err(|error| error.to_string()),
            Err(rmcp::service::ServerInitializeError::ConnectionClosed(_)) => Ok(()),
            Err(error) => Err(format!("the client does not speak MCP: {error}")),
        }
    });
    runtime.shutdown_timeout(WIND_DOWN);
    outcome
}
