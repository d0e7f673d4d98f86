-- Talking to the language server. docs/protocol.md describes its messages.
local M = {}

---@param buf integer
---@return vim.lsp.Client?
function M.client(buf)
  return vim.lsp.get_clients({ bufnr = buf, name = "stepwise" })[1]
end

---Whether something that the server said is about the buffer's present text.
---@param buf integer
---@param message { version: integer }
---@return boolean
function M.is_current(buf, message)
  return vim.api.nvim_buf_is_loaded(buf) and message.version == vim.lsp.util.buf_versions[buf]
end

---Neovim 0.11 leaves out a field that is null, and 0.12 gives it `vim.NIL`. A list keeps its nulls in both.
---@param value any
---@return any
local function without_nulls(value)
  if type(value) == "table" then
    for key, part in pairs(value) do
      if part ~= vim.NIL or type(key) == "string" then
        value[key] = without_nulls(part)
      end
    end
  elseif value == vim.NIL then
    return nil
  end
  return value
end

---Asks the server of a buffer. `done` gets nil when there is no answer.
---@param buf integer
---@param method string
---@param params table
---@param done fun(result: any)
function M.request(buf, method, params, done)
  local client = M.client(buf)
  local sent = client
    and client:request(method, params, function(failure, result)
      if failure and failure.code ~= vim.lsp.protocol.ErrorCodes.ContentModified then
        require("stepwise.messages").fail(failure.message)
      end
      done(without_nulls(result))
    end, buf)
  if not sent then
    done(nil)
  end
end

---The document and the cursor of a window.
---@param win integer
---@return lsp.TextDocumentPositionParams
function M.cursor(win)
  local client = M.client(vim.api.nvim_win_get_buf(win))
  return vim.lsp.util.make_position_params(win, client and client.offset_encoding or "utf-16")
end

---The row and byte column of a position, both from 0, and inside the buffer.
---@param buf integer
---@param position lsp.Position
---@return integer row, integer column
function M.locate(buf, position)
  local client = M.client(buf)
  local row = math.min(position.line, vim.api.nvim_buf_line_count(buf) - 1)
  local line = vim.api.nvim_buf_get_lines(buf, row, row + 1, true)[1]
  if row < position.line then
    return row, #line
  end
  return row, vim.str_byteindex(line, client and client.offset_encoding or "utf-16", position.character, false)
end

return M
