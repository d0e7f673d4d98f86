-- `:Stepwise` and its subcommands.
local server = require("stepwise.server")

local M = {}

---Runs one of the server's commands at the cursor. The server reports the outcome.
---@param command string
---@param fields? table
local function execute(command, fields)
  local buf = vim.api.nvim_get_current_buf()
  if not server.client(buf) then
    return vim.notify("Stepwise is not checking this buffer. See :checkhealth stepwise", vim.log.levels.ERROR)
  end
  local cursor = server.cursor(0)
  local argument = vim.tbl_extend("force", { uri = cursor.textDocument.uri, position = cursor.position }, fields or {})
  server.request(buf, "workspace/executeCommand", { command = command, arguments = { argument } }, function() end)
end

---@type table<string, fun(file: string?, bang: boolean)>
local subcommands = {
  refine = function()
    execute("stepwise.refine")
  end,
  code = function()
    execute("stepwise.refineToCode")
  end,
  replace = function()
    execute("stepwise.replaceStep")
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
  export = function(file, bang)
    local output = file and vim.uri_from_fname(vim.fs.normalize(vim.fs.abspath(file), { expand_env = false }))
    execute("stepwise.export", { output = output, partial = bang })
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
    require("stepwise.goal"):toggle()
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
  local name, file = call.fargs[1], call.fargs[2]
  if not subcommands[name] or #call.fargs > (name == "export" and 2 or 1) then
    local usage = table.concat(names(), " | "):gsub("export", "export [FILE]")
    return vim.notify("Usage: :Stepwise " .. usage, vim.log.levels.ERROR)
  end
  subcommands[name](file, call.bang)
end

---@param word string
---@param line string
---@return string[]
function M.complete(word, line)
  local chosen = line:match("Step%a*!?%s+(%S+)%s")
  if chosen then
    return chosen == "export" and vim.fn.getcompletion(word, "file") or {}
  end
  return vim.tbl_filter(function(name)
    return vim.startswith(name, word)
  end, names())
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
