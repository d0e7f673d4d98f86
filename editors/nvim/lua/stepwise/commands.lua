-- `:Stepwise` and its subcommands.
local messages = require("stepwise.messages")
local server = require("stepwise.server")
local starting = require("stepwise.starting")

local M = {}

---Runs one of the server's commands at the cursor. The server reports the outcome.
---@param command string
---@param fields? table
local function execute(command, fields)
  local buf = vim.api.nvim_get_current_buf()
  if not server.client(buf) then
    return messages.fail("Stepwise is not checking this buffer. See :checkhealth stepwise")
  end
  local cursor = server.cursor(0)
  local argument = vim.tbl_extend("force", { uri = cursor.textDocument.uri, position = cursor.position }, fields or {})
  server.request(buf, "workspace/executeCommand", { command = command, arguments = { argument } }, function() end)
end

---@param settings string[] each `INPUT=V,V`, `--cycles=N` or `--seed=N`
local function simulate(settings)
  local stimulus = { set = vim.empty_dict() }
  for _, setting in ipairs(settings) do
    local name, values = setting:match("^([^=]+)=(.+)$")
    if (name == "--cycles" or name == "--seed") and values:find("^%d+$") and #values < 10 then
      stimulus[name:sub(3)] = tonumber(values)
    elseif name and not vim.startswith(name, "-") then
      stimulus.set[name] = values
    else
      return messages.fail(("`%s` should read INPUT=V,V,… or --cycles=N or --seed=N."):format(setting))
    end
  end
  require("stepwise.goal").simulate(stimulus)
end

---The arguments of those that take some. One in brackets may be left out, and one with dots repeated.
local ARGUMENTS = {
  new = "FILE",
  example = "[NAME] [FILE]",
  requirement = "FILE [WORDS…]",
  import = "VERILOG [FILE]",
  simulate = "[INPUT=V,V…]",
  export = "[FILE]",
  explain = "[CODE]",
}

---@type table<string, fun(arguments: string[], bang: boolean)>
local subcommands = {
  start = starting.walkthrough,
  new = function(arguments)
    starting.new(arguments[1])
  end,
  example = function(arguments)
    starting.example(arguments[1], arguments[2])
  end,
  requirement = function(arguments)
    starting.requirement(arguments[1], table.concat(arguments, " ", 2), function()
      execute("stepwise.formalize", { position = { line = 0, character = 0 } })
    end)
  end,
  import = function(arguments)
    starting.import(arguments[1], arguments[2])
  end,
  simulate = function(arguments, bang)
    if bang then
      require("stepwise.goal").simulate(nil)
    else
      simulate(arguments)
    end
  end,
  refine = function()
    execute("stepwise.refine")
  end,
  code = function()
    execute("stepwise.refineToCode")
  end,
  replace = function()
    execute("stepwise.replaceStep")
  end,
  repair = function()
    execute("stepwise.repairInvariant")
  end,
  lint = function()
    execute("stepwise.lint")
  end,
  prove = function()
    execute("stepwise.prove")
  end,
  formalize = function()
    execute("stepwise.formalize")
  end,
  export = function(arguments, bang)
    local file = arguments[1]
    local output = file and vim.uri_from_fname(vim.fs.normalize(vim.fs.abspath(file), { expand_env = false }))
    execute("stepwise.export", { output = output, partial = bang })
  end,
  explain = function(arguments)
    require("stepwise.explain")(arguments[1])
  end,
  cancel = function()
    for _, client in ipairs(vim.lsp.get_clients({ name = "stepwise" })) do
      for id, request in pairs(client.requests) do
        if request.method == "workspace/executeCommand" and request.type == "pending" then
          client:cancel_request(id)
        end
      end
    end
  end,
  goal = function()
    require("stepwise.goal").pane:toggle()
  end,
  verilog = function()
    require("stepwise.preview"):toggle()
  end,
}

---@return string[]
local function names()
  return vim.fn.sort(vim.tbl_keys(subcommands))
end

---@param call vim.api.keyset.create_user_command.command_args
function M.run(call)
  local name, arguments = call.fargs[1], vim.list_slice(call.fargs, 2)
  if not subcommands[name] then
    return messages.fail("Usage: :Stepwise " .. table.concat(names(), " | "))
  end
  local usage = ARGUMENTS[name] or ""
  local least = usage:find("^%u") and 1 or 0
  local most = usage:find("…") and math.huge or #vim.split(usage, " ", { trimempty = true })
  if #arguments < least or #arguments > most then
    return messages.fail(("Usage: :Stepwise %s %s"):format(name, usage))
  end
  subcommands[name](arguments, call.bang)
end

---@param word string
---@param line string
---@return string[]
function M.complete(word, line)
  local chosen = line:match("Step%a*!?%s+(%S+)%s")
  local is_example = line:find("%sexample%s+%S*$") ~= nil
  if chosen and not is_example then
    return (ARGUMENTS[chosen] or ""):find("FILE") and vim.fn.getcompletion(word, "file") or {}
  end
  return vim.tbl_filter(function(name)
    return vim.startswith(name, word)
  end, is_example and vim.fn.sort(vim.tbl_keys(starting.examples())) or names())
end

---Puts a rule's template in the current buffer, with a tab stop at each argument.
---@param argument { uri: string, version: integer, range: lsp.Range, snippet: string }
function M.insert_snippet(argument)
  local buf = vim.api.nvim_get_current_buf()
  if vim.uri_to_bufnr(argument.uri) ~= buf or not server.is_current(buf, argument) then
    return
  end
  local row, column = server.locate(buf, argument.range.start)
  local end_row, end_column = server.locate(buf, argument.range["end"])
  -- `vim.snippet` would give every line the indentation of the one it starts on, so open the new line first.
  local breaks, snippet = argument.snippet:match("^([\r\n]*)(.*)$")
  local opened = vim.split(breaks:gsub("\r", ""), "\n")
  vim.api.nvim_buf_set_text(buf, row, column, end_row, end_column, opened)

  local virtualedit = vim.wo[0][0].virtualedit
  vim.wo[0][0].virtualedit = "onemore"
  vim.api.nvim_win_set_cursor(0, { row + #opened, #opened > 1 and 0 or column })
  vim.snippet.expand((snippet:gsub("\r", "")))
  vim.wo[0][0].virtualedit = virtualedit
end

return M
