-- The Verilog beside a derivation. Enter on a line goes to the step that made it.
local Pane = require("stepwise.pane")
local server = require("stepwise.server")
local status = require("stepwise.status")

---@param preview { text: string, origins: (lsp.Range|vim.NIL)[], message: string? }
---@return stepwise.Line[]
local function page(preview)
  local lines = {}
  if preview.message then
    for line in vim.gsplit(preview.message, "\n") do
      table.insert(lines, { { "// " .. line } })
    end
  end
  for row, line in ipairs(vim.split(preview.text, "\n")) do
    local origin = preview.origins[row]
    table.insert(lines, { { line }, origin = origin ~= vim.NIL and origin or nil })
  end
  return lines
end

return Pane.new({
  name = "verilog",
  filetype = "verilog",
  width = 80,
  follows_cursor = false,
  fetch = function(win, done)
    local buf = vim.api.nvim_win_get_buf(win)
    local verdict = status.get(buf)
    if not verdict or verdict.state == "checking" or verdict.state == "unchecked" then
      return done({ { { status.summary(buf), "StepwiseChecking" } } })
    end
    server.request(buf, "stepwise/verilog", { textDocument = { uri = vim.uri_from_bufnr(buf) } }, function(preview)
      done(preview and page(preview))
    end)
  end,
})
