-- The one source for the signs and the status line. It never holds a verdict on old text.
local server = require("stepwise.server")

local M = {}

---@alias stepwise.Mark "proved"|"failed"|"open"|"checking"

---@class stepwise.Status
---@field uri string
---@field version integer
---@field state "verified"|"assumed"|"open"|"failed"|"checking"|"unchecked"
---@field errors integer
---@field openGoals integer
---@field assumed? string[]
---@field marks table<stepwise.Mark, integer[]>

---@type table<stepwise.Mark, { text: string, group: string }>
M.signs = {
  proved = { text = "✓", group = "StepwiseProved" },
  failed = { text = "✗", group = "StepwiseFailed" },
  open = { text = "○", group = "StepwiseOpen" },
  checking = { text = "…", group = "StepwiseChecking" },
}

local namespace = vim.api.nvim_create_namespace("stepwise.signs")
local statuses = {} ---@type table<integer, stepwise.Status>
local watched = {} ---@type table<integer, true>

---@param buf integer
---@param rows table<stepwise.Mark, integer[]>
local function show(buf, rows)
  if vim.api.nvim_buf_is_loaded(buf) then
    vim.api.nvim_buf_clear_namespace(buf, namespace, 0, -1)
    for mark, sign in pairs(M.signs) do
      for _, row in ipairs(rows[mark] or {}) do
        -- Above the signs of diagnostics, whose priority is 10.
        local options = { sign_text = sign.text, sign_hl_group = sign.group, priority = 20, strict = false }
        vim.api.nvim_buf_set_extmark(buf, namespace, row, 0, options)
      end
    end
  end
  vim.api.nvim_exec_autocmds("User", { pattern = "StepwiseStatus", data = { buf = buf }, modeline = false })
  vim.cmd.redrawstatus({ bang = true })
end

---@param buf integer
---@return stepwise.Status?
function M.get(buf)
  local status = statuses[buf]
  return status and server.is_current(buf, status) and status or nil
end

---@param status stepwise.Status
function M.receive(status)
  local buf = vim.uri_to_bufnr(status.uri)
  if server.client(buf) and server.is_current(buf, status) then
    statuses[buf] = status
    show(buf, status.marks)
  end
end

---Turns every sign into `checking` once the text has changed, until the server speaks again.
---@param buf integer
local function void_verdicts(buf)
  if not statuses[buf] or M.get(buf) or not vim.api.nvim_buf_is_loaded(buf) then
    return
  end
  statuses[buf] = nil
  local rows = {}
  for _, sign in ipairs(vim.api.nvim_buf_get_extmarks(buf, namespace, 0, -1, {})) do
    if rows[#rows] ~= sign[2] then
      table.insert(rows, sign[2])
    end
  end
  show(buf, { checking = rows })
end

---@param buf integer
function M.forget(buf)
  statuses[buf] = nil
  -- Later, so that listeners see the client gone.
  vim.schedule(function()
    if not statuses[buf] then
      show(buf, {})
    end
  end)
end

---@param buf integer
function M.attach(buf)
  if watched[buf] then
    return
  end
  watched[buf] = true
  vim.api.nvim_buf_attach(buf, false, {
    on_lines = function()
      vim.schedule(function()
        void_verdicts(buf)
      end)
    end,
    on_reload = function()
      M.forget(buf)
    end,
    on_detach = function()
      watched[buf] = nil
      M.forget(buf)
    end,
  })
end

---@param n integer
---@param noun string
---@return string
local function count(n, noun)
  return ("%d %s%s"):format(n, noun, n == 1 and "" or "s")
end

---@param buf integer
---@return string
function M.summary(buf)
  if not server.client(buf) then
    return ""
  end
  local status = M.get(buf) or { state = "checking" }
  if status.state == "verified" then
    return "✓ verified"
  elseif status.state == "assumed" then
    return ("○ assumed (%s)"):format(table.concat(status.assumed or {}, ", "))
  elseif status.state == "failed" then
    return "✗ " .. (status.errors > 0 and count(status.errors, "error") or "failed")
  elseif status.state == "open" then
    return "○ " .. (status.openGoals > 0 and count(status.openGoals, "open goal") or "open")
  end
  return status.state == "unchecked" and "… save to check" or "… checking"
end

return M
