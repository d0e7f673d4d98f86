-- Turns `\and` into `∧` as the user types. It does so with keystrokes, so the cursor, `.` and macros stay right.
local server = require("stepwise.server")

local M = {}

local symbols = {} ---@type table<string, string>
local group = vim.api.nvim_create_augroup("stepwise.symbols", {})

---@param prefix string
---@return boolean
local function is_prefix_of_longer(prefix)
  return vim.iter(pairs(symbols)):any(function(name)
    return #name > #prefix and vim.startswith(name, prefix)
  end)
end

---What stands between the last backslash and the cursor. There is none outside code.
---@return string?
local function typed_name()
  if vim.g.stepwise_symbol_input == false or vim.g.stepwise_symbol_input == 0 or vim.bo.filetype ~= "stepwise" then
    return nil
  end
  local before = vim.api.nvim_get_current_line():sub(1, vim.fn.col(".") - 1)
  local head, name = before:match("^(.*)\\([^\\%s]*)$")
  if not name then
    return nil
  end
  local lines = vim.api.nvim_buf_get_lines(0, 0, vim.fn.line(".") - 1, true)
  table.insert(lines, head)
  return require("stepwise.words").may_spell_symbol(table.concat(lines, "\n")) and name or nil
end

---Erases `\name`, then types `keys` ahead of anything that is waiting.
---@param name string
---@param keys string
local function retype(name, keys)
  -- The callers cannot change the text themselves.
  vim.api.nvim_feedkeys(keys, "in", true)
  vim.api.nvim_feedkeys(vim.keycode("<BS>"):rep(vim.fn.strchars(name) + 1), "in", false)
end

local function on_character()
  local name, character = typed_name(), vim.v.char
  if not name or is_prefix_of_longer(name .. character) then
    return
  end
  local keys = symbols[name .. character] or (symbols[name] and symbols[name] .. character)
  if keys then
    vim.v.char = ""
    retype(name, keys)
  end
end

---Enter and Escape end a name too, but are not characters to `InsertCharPre`.
---@param key string
---@return string?
local function on_key(key)
  if (key ~= "\r" and key ~= "\27") or vim.api.nvim_get_mode().mode ~= "i" then
    return nil
  end
  local name = typed_name()
  if symbols[name] then
    retype(name, symbols[name] .. key)
    return ""
  end
end

---@return boolean
function M.is_ready()
  return next(symbols) ~= nil
end

---@param buf integer
function M.attach(buf)
  vim.api.nvim_clear_autocmds({ group = group, buffer = buf })
  vim.api.nvim_create_autocmd("InsertCharPre", { group = group, buffer = buf, callback = on_character })
  vim.on_key(on_key, vim.api.nvim_create_namespace("stepwise.symbols"))
  server.request(buf, "stepwise/symbols", vim.empty_dict(), function(list)
    for _, entry in ipairs(list or {}) do
      symbols[entry.name] = entry.symbol
    end
  end)
end

return M
