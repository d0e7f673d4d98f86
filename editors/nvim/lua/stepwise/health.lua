-- `:checkhealth stepwise`
local parser = require("stepwise.parser")

local M = {}

local PATIENCE_MS = 60000

local function check_server()
  vim.health.start("Language server")
  local config = vim.lsp.config.stepwise
  local program = type(config.cmd) == "table" and config.cmd[1]
  if not program then
    vim.health.info("`cmd` is a function, which is not checked")
  elseif vim.fn.executable(program) == 0 then
    vim.health.error(("`%s` was not found"):format(program), {
      "Put `stepwise` on your PATH: run `cargo install --path server/cli` in the repository.",
      'Or name it: vim.lsp.config("stepwise", { cmd = { "/path/to/stepwise", "lsp" } })',
    })
  else
    local result = vim.system({ program, "--version" }, { text = true }):wait(PATIENCE_MS)
    if result.code == 0 then
      vim.health.ok(("%s at %s"):format(vim.trim(result.stdout), vim.fn.exepath(program)))
    else
      vim.health.error(("`%s --version` failed: %s"):format(program, result.stderr))
    end
  end

  local settings = config.settings or {}
  settings = settings.stepwise or settings
  if settings.solver and settings.solver ~= "embedded" then
    local solver = (settings.solverPath or "") ~= "" and settings.solverPath or settings.solver
    if vim.fn.executable(solver) == 1 then
      vim.health.ok("solver: " .. vim.fn.exepath(solver))
    else
      vim.health.error(("the solver `%s` was not found"):format(solver), "Install it, or remove the setting `solver`.")
    end
  end
end

local function check_parser()
  vim.health.start("Tree-sitter")
  parser.attach(vim.api.nvim_get_current_buf())
  vim.wait(PATIENCE_MS, function()
    return parser.state ~= "building"
  end)
  if parser.state ~= "ready" then
    return vim.health.error(parser.problem or "the parser is still being compiled")
  end
  vim.health.ok("the parser is loaded")
  for _, name in ipairs({ "highlights", "folds", "indents" }) do
    local parsed, query = pcall(vim.treesitter.query.get, "stepwise", name)
    if parsed and query then
      vim.health.ok(name .. ".scm")
    else
      local advice = "It is a symbolic link into grammar/queries. On Windows, clone with `-c core.symlinks=true`."
      vim.health.error(("%s.scm: %s"):format(name, query or "not found"), advice)
    end
  end
end

function M.check()
  if vim.fn.has("nvim-0.11") == 0 then
    return vim.health.error("Stepwise needs Neovim 0.11 or later")
  end
  check_server()
  check_parser()
end

return M
