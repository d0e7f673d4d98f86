-- Tells the user things without ever stopping at "Press ENTER".
local M = {}

local namespace = vim.api.nvim_create_namespace("stepwise.messages")
local GROUPS = { [vim.log.levels.ERROR] = "DiagnosticError", [vim.log.levels.WARN] = "DiagnosticWarn" }
local WIDEST = 100

---What was said since the last key.
local unread = {} ---@type { text: string, group: string? }[]
local window ---@type integer?

local function close()
  if window and vim.api.nvim_win_is_valid(window) then
    pcall(vim.api.nvim_win_close, window, true)
  end
  window = nil
end

local function show_unread()
  close()
  local buf = vim.api.nvim_create_buf(false, true)
  vim.bo[buf].bufhidden = "wipe"
  local row = 0
  for _, message in ipairs(unread) do
    local lines = vim.split(message.text, "\n")
    vim.api.nvim_buf_set_lines(buf, row, -1, true, lines)
    local options = { end_row = row + #lines - 1, end_col = #lines[#lines], hl_group = message.group }
    vim.api.nvim_buf_set_extmark(buf, namespace, row, 0, options)
    row = row + #lines
  end
  local bottom = vim.o.lines - vim.o.cmdheight - 1
  window = vim.api.nvim_open_win(buf, false, {
    relative = "editor",
    anchor = "SE",
    row = bottom,
    col = vim.o.columns,
    width = math.max(1, math.min(WIDEST, vim.o.columns - 2)),
    height = 1,
    style = "minimal",
    border = "rounded",
    title = " Stepwise ",
    focusable = false,
    noautocmd = true,
  })
  vim.wo[window].wrap, vim.wo[window].linebreak = true, true
  vim.api.nvim_win_set_height(window, math.max(1, math.min(vim.api.nvim_win_text_height(window, {}).all, bottom - 2)))
end

---A plugin that replaces `vim.notify` has its own way to show long messages.
---@return boolean
local function has_notifier()
  return not debug.getinfo(vim.notify, "S").source:find("vim[/\\]_[%w/\\]*editor")
end

---One short message goes to the command line. Anything more stands in a window until the next key.
---@param text string
---@param level? integer one of `vim.log.levels`
function M.say(text, level)
  if has_notifier() then
    return vim.notify(text, level, { title = "Stepwise" })
  end
  vim.schedule(function()
    text = vim.trim(require("stepwise.words").quoted(text))
    table.insert(unread, { text = text, group = GROUPS[level] })
    vim.on_key(function(_, typed)
      if typed ~= "" then
        unread = {}
        vim.on_key(nil, namespace)
        close()
      end
    end, namespace)
    if #unread > 1 or text:find("%c") or vim.fn.strdisplaywidth(text) >= vim.v.echospace or vim.o.cmdheight == 0 then
      show_unread()
    else
      -- Under an earlier line, this one would make the screen scroll.
      vim.cmd.redraw()
      vim.api.nvim_echo({ { text, GROUPS[level] } }, true, {})
    end
  end)
end

---@param text string
function M.fail(text)
  M.say(text, vim.log.levels.ERROR)
end

return M
