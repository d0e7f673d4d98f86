//! The protocol's requests.

use crate::job::{self, Finished};
use crate::tools::{self, Entry};
use crate::{Setup, roots};
use rmcp::model::{
    CallToolRequestParams, CallToolResponse, CallToolResult, ContentBlock, Implementation,
    JsonObject, ListResourcesResult, ListToolsResult, PaginatedRequestParams,
    ReadResourceRequestParams, ReadResourceResponse, ReadResourceResult, Resource,
    ResourceContents, ServerCapabilities, ServerConfig,
};
use rmcp::service::RequestContext;
use rmcp::{ErrorData, RoleServer, ServerHandler};
use tokio::sync::Semaphore;

/// Each job uses every core.
const JOBS_AT_ONCE: usize = 4;
const LANGUAGE: &str = "stepwise://language";
const RULES: &str = "stepwise://rules";
const MARKDOWN: &str = "text/markdown";
const INSTRUCTIONS: &str = "\
Stepwise turns a hardware specification (a .ref file) into Verilog that is proved to meet it.
Read the resource stepwise://language before you write one, and stepwise://rules before you write steps.
Write the specification with your own file tools, then `check` and `lint` it. Call `search`; where that stops, call `goals` \
and `try_step`. Once the file is verified, `export` it. `prove` is for Verilog that exists already.
A proof is only as good as its specification: never weaken one to make a step pass, and tell the user if you change one, \
or if a verdict rests on an assumed contract.";

pub(crate) struct Server {
    setup: Setup,
    tools: Vec<Entry>,
    turns: Semaphore,
}

impl Server {
    pub fn new(setup: Setup) -> Self {
        Self { setup, tools: tools::all(), turns: Semaphore::new(JOBS_AT_ONCE) }
    }

    /// The error is for an agent that did not get what it asked for.
    async fn carry_out(
        &self,
        entry: &Entry,
        arguments: JsonObject,
        context: &RequestContext<RoleServer>,
    ) -> Result<String, String> {
        let roots = match &self.setup.roots {
            Some(given) => given.clone(),
            None => roots::by_default(context).await?,
        };
        let plan = (entry.plan)(arguments, &roots)
            .map_err(|fault| format!("error: {fault}\n{}", tools::AFTER_A_WRONG_CALL))?;
        let _turn = self.turns.acquire().await;
        let Finished { code, output } = job::run(&self.setup, &roots, plan.work)
            .await
            .map_err(|error| format!("error: cannot run Stepwise: {error}"))?;
        let with =
            |advice: &str| format!("{}\n{advice}", output.trim_end()).trim_matches('\n').to_owned();
        match code {
            Some(0) => Ok(with(&plan.when_done)),
            Some(1) if plan.must_succeed => Err(with(plan.when_not)),
            Some(1) => Ok(with(plan.when_not)),
            Some(2) => Err(with(tools::AFTER_A_WRONG_CALL)),
            _ => Err(with("error: the work ended abnormally, so there is no verdict.")),
        }
    }
}

impl ServerHandler for Server {
    fn get_info(&self) -> ServerConfig {
        let first = match &self.setup.roots {
            Some(roots) => roots.folders()[0].display().to_string(),
            None => {
                let current = std::env::current_dir().unwrap_or_default();
                format!("the client's first root, or with none at {}", current.display())
            }
        };
        ServerConfig::new(ServerCapabilities::builder().enable_resources().enable_tools().build())
            .with_server_info(Implementation::new("stepwise", env!("CARGO_PKG_VERSION")))
            .with_instructions(format!("{INSTRUCTIONS}\nA relative path starts at {first}."))
    }

    async fn list_tools(
        &self,
        _: Option<PaginatedRequestParams>,
        _: RequestContext<RoleServer>,
    ) -> Result<ListToolsResult, ErrorData> {
        Ok(ListToolsResult::with_all_items(self.tools.iter().map(|it| it.tool.clone()).collect()))
    }

    async fn call_tool(
        &self,
        request: CallToolRequestParams,
        context: RequestContext<RoleServer>,
    ) -> Result<CallToolResponse, ErrorData> {
        let name = &request.name;
        let entry = self.tools.iter().find(|it| it.tool.name == *name);
        let entry = entry
            .ok_or_else(|| ErrorData::invalid_params(format!("there is no tool `{name}`"), None))?;
        let outcome = tokio::select! {
            biased;
            () = context.ct.cancelled() => Err("cancelled".into()),
            outcome = self.carry_out(entry, request.arguments.unwrap_or_default(), &context) => outcome,
        };
        Ok(CallToolResponse::from(match outcome {
            Ok(text) => CallToolResult::success(vec![ContentBlock::text(text)]),
            Err(text) => CallToolResult::error(vec![ContentBlock::text(text)]),
        }))
    }

    async fn list_resources(
        &self,
        _: Option<PaginatedRequestParams>,
        _: RequestContext<RoleServer>,
    ) -> Result<ListResourcesResult, ErrorData> {
        let resources = [
            (LANGUAGE, "language", "How to write a specification in a .ref file."),
            (RULES, "rules", "Each refinement rule, with its arguments and what it must prove."),
        ];
        let resources = resources.map(|(uri, name, description)| {
            Resource::new(uri, name).with_description(description).with_mime_type(MARKDOWN)
        });
        Ok(ListResourcesResult::with_all_items(resources.into()))
    }

    async fn read_resource(
        &self,
        request: ReadResourceRequestParams,
        _: RequestContext<RoleServer>,
    ) -> Result<ReadResourceResponse, ErrorData> {
        let text = match request.uri.as_str() {
            LANGUAGE => &self.setup.language_guide,
            RULES => &self.setup.rules,
            _ => {
                let message = format!("the resources are {LANGUAGE} and {RULES}");
                return Err(ErrorData::resource_not_found(message, None));
            }
        };
        let contents = ResourceContents::text(text, request.uri).with_mime_type(MARKDOWN);
        Ok(ReadResourceResult::new(vec![contents]).into())
    }
}
