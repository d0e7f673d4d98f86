//! Which folders a call may use.

use rmcp::RoleServer;
use rmcp::service::RequestContext;
use std::path::PathBuf;
use std::time::Duration;
use stepwise_syntax::Roots;
use url::Url;

const PATIENCE: Duration = Duration::from_secs(10);
const ADVICE: &str = "ask the user to start the server with `--root` and the project's folder";

/// The client's roots, or else the current folder. They may change, so each call asks.
pub(crate) async fn by_default(context: &RequestContext<RoleServer>) -> Result<Roots, String> {
    let roots = match listed(context).await {
        Ok(uris) if uris.is_empty() => current_folder(),
        Ok(uris) => folders(&uris),
        Err(why) => Err(format!("the client does not list its roots: {why}")),
    };
    roots.map_err(|why| format!("error: {why}\nNext: {ADVICE}."))
}

#[expect(deprecated, reason = "clients with a handshake still name their folders so")]
async fn listed(context: &RequestContext<RoleServer>) -> Result<Vec<String>, String> {
    // Later revisions of the protocol let no server ask.
    let may_ask = context.protocol_version().is_some_and(|it| it.has_initialize());
    if !may_ask || context.client_capabilities().is_none_or(|it| it.roots.is_none()) {
        return Ok(Vec::new());
    }
    let answer = tokio::time::timeout(PATIENCE, context.peer.list_roots()).await;
    let list = answer.map_err(|_| "it gives no answer")?.map_err(|error| error.to_string())?;
    Ok(list.roots.into_iter().map(|it| it.uri).collect())
}

fn folders(uris: &[String]) -> Result<Roots, String> {
    let local = uris.iter().flat_map(|it| Url::parse(it)).filter(|it| it.scheme() == "file");
    let folders: Vec<PathBuf> =
        local.flat_map(|it| it.to_file_path()).filter(|it| it.is_dir()).collect();
    if folders.is_empty() {
        return Err("none of the client's roots is a folder on this machine".into());
    }
    Roots::new(&folders)
}

fn current_folder() -> Result<Roots, String> {
    let roots = Roots::new(&[".".into()])?;
    // Some clients start their servers there.
    if roots.folders()[0].parent().is_none() {
        return Err("the current folder is the whole disk".into());
    }
    Ok(roots)
}
