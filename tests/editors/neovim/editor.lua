-- A second Neovim with the plugin on its runtime path, driven by keys and commands as a user would.
local Editor = {}
Editor.__index = Editor

local here = vim.fs.dirname(vim.fs.abspath(debug.getinfo(1, "S").source:sub(2)))
local PATIENCE_MS = tonumber(vim.env.STEPWISE_PATIENCE_MS) or 90000

function Editor.fixture(name)
  return table.concat(vim.fn.readfile(here .. "/../fixtures/" .. name), "\n") .. "\n"
end

---Waits until `read` gives text that matches a Lua pattern, or any other value equal to `expected`.
function Editor.becomes(read, expected)
  local found
  local function holds()
    found = read()
    if type(expected) == "string" then
      return type(found) == "string" and found:find(expected) ~= nil
    end
    return vim.deep_equal(found, expected)
  end
  if not vim.wait(PATIENCE_MS, holds, 50) then
    local shown = type(found) == "string" and found or vim.inspect(found)
    error(("expected %s, found %s"):format(vim.inspect(expected), shown), 2)
  end
  return found
end

---In a terminal it has a screen of 80 columns, and can stop at a prompt as it would for a user.
function Editor.start(in_terminal)
  local self = setmetatable({ folder = vim.fn.tempname() }, Editor)
  vim.fn.mkdir(self.folder, "p")
  local plugin = ("lua vim.opt.runtimepath:append(%q)"):format(vim.fs.normalize(here .. "/../../../editors/nvim"))
  local command = { vim.v.progpath, "--clean", "-n", "--cmd", plugin }
  if in_terminal then
    local socket = vim.fn.tempname()
    vim.o.lines = 50
    vim.cmd.enew()
    self.terminal = vim.api.nvim_get_current_buf()
    self.job = vim.fn.jobstart(vim.list_extend(command, { "--listen", socket }), { term = true, cwd = self.folder })
    self:await_screen("No Name")
    self.channel = vim.fn.sockconnect("pipe", socket, { rpc = true })
  else
    self.job = vim.fn.jobstart(vim.list_extend(command, { "--embed", "--headless" }), { rpc = true, cwd = self.folder })
    self.channel = self.job
    self:command("set columns=200 lines=60")
  end
  return self
end

function Editor:await_screen(pattern)
  return Editor.becomes(function()
    local screen = table.concat(vim.api.nvim_buf_get_lines(self.terminal, 0, -1, true), "\n")
    assert(not screen:find("Press ENTER"), screen)
    return screen
  end, pattern)
end

---A request would wait for ever behind a prompt.
function Editor:request(...)
  if self.terminal then
    Editor.becomes(function()
      self:await_screen("")
      return vim.rpcrequest(self.channel, "nvim_get_mode").mode ~= "r"
    end, true)
  end
  return vim.rpcrequest(self.channel, ...)
end

function Editor:quit()
  if self.job then
    vim.rpcnotify(self.channel, "nvim_input", "<C-\\><C-n>:qall!<CR>")
    if vim.fn.jobwait({ self.job }, PATIENCE_MS)[1] == -1 then
      vim.fn.jobstop(self.job)
    end
    self.job = nil
  end
end

function Editor:lua(code, ...)
  return self:request("nvim_exec_lua", code, { ... })
end

function Editor:command(command)
  return self:request("nvim_exec2", command, { output = true }).output
end

function Editor:type(keys)
  self:request("nvim_input", keys)
end

function Editor:open(name, text)
  vim.fn.writefile(vim.split(text, "\n"), self.folder .. "/" .. name, "b")
  self:command("edit " .. name)
end

function Editor:cursor()
  return self:lua("return { vim.fn.line('.'), vim.fn.charcol('.') }")
end

function Editor:text(buffer)
  return self:lua("return table.concat(vim.fn.getbufline(..., 1, '$'), '\\n')", buffer or "%")
end

function Editor:await_text(buffer, pattern)
  return Editor.becomes(function()
    return self:text(buffer)
  end, pattern)
end

function Editor:await_status(pattern)
  Editor.becomes(function()
    return self:lua("return require('stepwise').status()")
  end, pattern)
end

function Editor:await_file(name, pattern)
  Editor.becomes(function()
    local path = self.folder .. "/" .. name
    return vim.uv.fs_stat(path) and table.concat(vim.fn.readfile(path), "\n")
  end, pattern)
end

function Editor:await_parser()
  Editor.becomes(function()
    return self:lua("return vim.treesitter.highlighter.active[vim.api.nvim_get_current_buf()] ~= nil")
  end, true)
end

---The lines, from 1, that carry each sign.
function Editor:signs()
  return self:lua([[
    local signs = {}
    local namespace = vim.api.nvim_create_namespace("stepwise.signs")
    for _, sign in ipairs(vim.api.nvim_buf_get_extmarks(0, namespace, 0, -1, { details = true })) do
      local text = vim.trim(sign[4].sign_text)
      signs[text] = vim.list_extend(signs[text] or {}, { sign[2] + 1 })
    end
    return signs
  ]])
end

---Presses K, and waits for the floating window.
function Editor:await_hover(pattern)
  self:type("K")
  Editor.becomes(function()
    return self:lua([[
      local win = vim.b.lsp_floating_preview
      return win and table.concat(vim.fn.getbufline(vim.fn.winbufnr(win), 1, "$"), "\n")
    ]])
  end, pattern)
end

function Editor:code_action(title)
  self:lua(
    [[
      local title = ...
      local function filter(action) return action.title:find(title, 1, true) ~= nil end
      vim.lsp.buf.code_action({ apply = true, filter = filter })
    ]],
    title
  )
end

return Editor
