-- The ways to a first file: a starter, an example, a requirement in words, or Verilog that exists.
local messages = require("stepwise.messages")
local program = require("stepwise.program")

local M = {}

local this_file = vim.uv.fs_realpath(debug.getinfo(1, "S").source:sub(2))
local plugin = vim.fs.normalize(this_file .. "/../../..", { expand_env = false })
local examples = vim.fs.normalize(plugin .. "/../../examples", { expand_env = false })

---The whole path of a `.ref` file that can be made, or else nil, and the user is told why.
---@param name string
---@return string?
local function free_path(name)
  local path = vim.fs.abspath((name:gsub("%.ref$", ""))) .. ".ref"
  if vim.uv.fs_lstat(path) then
    messages.fail(("%s exists already. Give another name."):format(vim.fn.fnamemodify(path, ":.")))
  elseif vim.fn.filewritable(vim.fs.dirname(path)) ~= 2 then
    messages.fail(("There is no folder %s to write in."):format(vim.fs.dirname(path)))
  else
    return path
  end
end

---Opens a file, but not in the goal window or the preview, and shows its goals.
---@param path string
local function open(path)
  if vim.startswith(vim.api.nvim_buf_get_name(0), "stepwise://") then
    vim.cmd.wincmd("p")
  end
  local keeps_window = vim.bo.buftype == "" and (vim.o.hidden or not vim.bo.modified)
  vim.cmd(("silent %s %s"):format(keeps_window and "edit" or "split", vim.fn.fnameescape(path)))
  require("stepwise.goal").pane:show()
end

---Runs the command line, which writes `path`.
---@param arguments string[]
---@param path string
local function make(arguments, path)
  program(arguments, function()
    open(path)
  end)
end

function M.walkthrough()
  vim.cmd("silent split " .. vim.fn.fnameescape(plugin .. "/doc/stepwise.txt"))
  vim.cmd("setlocal buftype=help filetype=help readonly nomodifiable")
  vim.fn.search("^WALKTHROUGH", "cw")
  vim.cmd("normal! zt")
end

---@param name string
function M.new(name)
  local path = free_path(name)
  if path then
    make({ "new", path }, path)
  end
end

---@param verilog string
---@param name? string
function M.import(verilog, name)
  local path = free_path(name or vim.fn.fnamemodify(verilog, ":r"))
  if path then
    make({ "import", "--extern", vim.fs.abspath(verilog), "--output", path }, path)
  end
end

---The path of each example, by its name.
---@return table<string, string>
function M.examples()
  local paths = {}
  for _, folder in ipairs({ examples, examples .. "/clocks" }) do
    for file in vim.fs.dir(folder) do
      if vim.endswith(file, ".ref") then
        paths[file:sub(1, -5)] = folder .. "/" .. file
      end
    end
  end
  return paths
end

---Copies a file with all that it imports. A file that is there already is kept.
---@param from string
---@param to string
local function copy_with_imports(from, to)
  local lines = vim.fn.readfile(from)
  for _, line in ipairs(lines) do
    local name = line:match('^import "(.+)"')
    if name and not vim.uv.fs_lstat(vim.fs.joinpath(vim.fs.dirname(to), name)) then
      copy_with_imports(vim.fs.joinpath(vim.fs.dirname(from), name), vim.fs.joinpath(vim.fs.dirname(to), name))
    end
  end
  vim.fn.writefile(lines, to)
end

---@param example? string asked for if it is missing
---@param name? string
function M.example(example, name)
  local paths = M.examples()
  local names = vim.fn.sort(vim.tbl_keys(paths))
  if not example then
    local function describe(each)
      return ("%-17s %s"):format(each, vim.fn.readfile(paths[each], "", 1)[1]:match("^// ([^.:]*)") or "")
    end
    return vim.ui.select(names, { prompt = "Open an example", format_item = describe }, function(chosen)
      return chosen and M.example(chosen)
    end)
  elseif not paths[example] then
    return messages.fail(("There is no example `%s`. There are: %s"):format(example, table.concat(names, ", ")))
  end
  local path = free_path(name or example)
  if path then
    copy_with_imports(paths[example], path)
    open(path)
  end
end

---@param name string
---@param words string asked for if it is empty
---@param formalize fun() runs in the new buffer, once the server has it
function M.requirement(name, words, formalize)
  local path = free_path(name)
  if not path then
    return
  elseif words == "" then
    return vim.ui.input({ prompt = "What must the hardware do? " }, function(typed)
      return typed and vim.trim(typed) ~= "" and M.requirement(name, vim.trim(typed), formalize)
    end)
  end
  vim.fn.writefile({ "// " .. words }, path)
  open(path)
  local buf = vim.api.nvim_get_current_buf()
  vim.api.nvim_create_autocmd("User", {
    pattern = "StepwiseStatus",
    callback = function(event)
      if event.data.buf == buf and require("stepwise.status").get(buf) then
        vim.api.nvim_buf_call(buf, formalize)
        return true
      end
    end,
  })
end

return M
