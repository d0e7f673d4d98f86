-- A read-only window beside a derivation, whose lines lead back to it. The goal and the Verilog preview use one each.
local server = require("stepwise.server")

---A piece of text and its highlight group.
---@alias stepwise.Chunk { [1]: string, [2]: string? }

---@class stepwise.Line
---@field [integer] stepwise.Chunk
---@field origin lsp.Range? where Enter leads

---@class stepwise.PaneKind
---@field name string
---@field filetype string
---@field width integer
---@field follows_cursor boolean
---@field fetch fun(win: integer, done: fun(lines: stepwise.Line[]?))

---@class stepwise.Pane
---@field private kind stepwise.PaneKind
---@field private buf integer?
---@field private source integer? the window of the derivation
---@field private question integer counts requests, so that a late answer is dropped
---@field private shown { buf: integer, version: integer, lines: stepwise.Line[] }?
local Pane = {}
Pane.__index = Pane

local namespace = vim.api.nvim_create_namespace("stepwise.pane")
local REST_MS = 40

---@param kind stepwise.PaneKind
---@return stepwise.Pane
function Pane.new(kind)
  return setmetatable({ kind = kind, question = 0 }, Pane)
end

---@private
---@return boolean
function Pane:is_open()
  return self.buf ~= nil and vim.api.nvim_buf_is_valid(self.buf)
end

---@private
---@param lines stepwise.Line[]
function Pane:write(lines)
  local texts, highlights = {}, {}
  for row, line in ipairs(lines) do
    local text = ""
    for _, chunk in ipairs(line) do
      local start = #text
      text = text .. chunk[1]:gsub("[\r\n]", " ")
      if chunk[2] then
        table.insert(highlights, { row = row - 1, start = start, stop = #text, group = chunk[2] })
      end
    end
    texts[row] = text
  end
  vim.api.nvim_buf_clear_namespace(self.buf, namespace, 0, -1)
  vim.bo[self.buf].modifiable = true
  vim.api.nvim_buf_set_lines(self.buf, 0, -1, true, texts)
  vim.bo[self.buf].modifiable = false
  for _, each in ipairs(highlights) do
    local options = { end_col = each.stop, hl_group = each.group }
    vim.api.nvim_buf_set_extmark(self.buf, namespace, each.row, each.start, options)
  end
end

---@private
function Pane:ask()
  local question = self.question
  if not vim.api.nvim_win_is_valid(self.source) then
    return
  end
  local buf = vim.api.nvim_win_get_buf(self.source)
  local version = vim.lsp.util.buf_versions[buf]
  local function done(lines)
    local shown = { buf = buf, version = version, lines = lines }
    if lines and question == self.question and self:is_open() and server.is_current(buf, shown) then
      self.shown = shown
      self:write(lines)
    end
  end
  if server.client(buf) then
    self.kind.fetch(self.source, done)
  elseif self:is_open() then
    self.shown = nil
    self:write({ { { "The Stepwise server is not checking this buffer.", "Comment" } } })
  end
end

---@private
function Pane:refresh()
  if not self:is_open() then
    return
  end
  if vim.bo.filetype == "stepwise" then
    self.source = vim.api.nvim_get_current_win()
  end
  if self.shown and not server.is_current(self.shown.buf, self.shown) then
    self.shown = nil
    self:write({ { { "… checking", "StepwiseChecking" } } })
  end
  self.question = self.question + 1
  local question = self.question
  vim.defer_fn(function()
    if question == self.question then
      self:ask()
    end
  end, REST_MS)
end

---@private
function Pane:jump()
  local line = self.shown and self.shown.lines[vim.fn.line(".")]
  local win = line and line.origin and vim.fn.bufwinid(self.shown.buf) or -1
  if win ~= -1 then
    local row, column = server.locate(self.shown.buf, line.origin.start)
    vim.api.nvim_set_current_win(win)
    vim.cmd("normal! m'")
    vim.api.nvim_win_set_cursor(win, { row + 1, column })
  end
end

---@private
function Pane:open()
  self.source = vim.api.nvim_get_current_win()
  self.shown = nil
  self.buf = vim.api.nvim_create_buf(false, true)
  vim.api.nvim_buf_set_name(self.buf, "stepwise://" .. self.kind.name)
  local width = math.min(self.kind.width, math.floor(vim.api.nvim_win_get_width(0) / 2))
  local win = vim.api.nvim_open_win(self.buf, false, { split = "right", width = width, style = "minimal" })
  for option, value in pairs({ wrap = true, linebreak = true, breakindent = true, foldenable = false }) do
    vim.wo[win][0][option] = value
  end
  vim.bo[self.buf].bufhidden = "wipe"
  vim.bo[self.buf].modifiable = false
  vim.bo[self.buf].filetype = self.kind.filetype

  vim.keymap.set("n", "q", "<Cmd>close<CR>", { buffer = self.buf, desc = "Close this window" })
  vim.keymap.set("n", "<CR>", function()
    self:jump()
  end, { buffer = self.buf, desc = "Go to the step" })

  local group = vim.api.nvim_create_augroup("stepwise." .. self.kind.name, {})
  vim.api.nvim_create_autocmd("User", {
    group = group,
    pattern = "StepwiseStatus",
    callback = function()
      self:refresh()
    end,
  })
  local moves = self.kind.follows_cursor and { "BufEnter", "CursorMoved", "CursorMovedI" } or { "BufEnter" }
  vim.api.nvim_create_autocmd(moves, {
    group = group,
    callback = function()
      if vim.bo.filetype == "stepwise" then
        self:refresh()
      end
    end,
  })
  self:refresh()
end

function Pane:show()
  if self:is_open() then
    self:refresh()
  else
    self:open()
  end
end

function Pane:toggle()
  if self:is_open() then
    vim.api.nvim_buf_delete(self.buf, { force = true })
  else
    self:open()
  end
end

return Pane
