-- The tree-sitter parser. It is compiled from the repository's grammar on first use, and again when that changes.
local M = {}

local this_file = debug.getinfo(1, "S").source:sub(2)
local sources = vim.fs.normalize(vim.uv.fs_realpath(this_file) .. "/../../../../../grammar/src", { expand_env = false })

---@type "new"|"building"|"ready"|"failed"
M.state = "new"
---@type string? why the state is `failed`
M.problem = nil

---@param buf integer
local function start(buf)
  if not vim.api.nvim_buf_is_loaded(buf) or vim.bo[buf].filetype ~= "stepwise" then
    return
  end
  vim.treesitter.start(buf, "stepwise")
end

---@param problem string
local function fail(problem)
  M.state, M.problem = "failed", problem
  require("stepwise.messages").say("There is no highlighting. See :checkhealth stepwise", vim.log.levels.WARN)
end

---@param library string
local function load(library)
  local ran, loaded, problem = pcall(vim.treesitter.language.add, "stepwise", { path = library })
  if not (ran and loaded) then
    return fail(tostring(problem or loaded))
  end
  M.state = "ready"
  for _, buf in ipairs(vim.api.nvim_list_bufs()) do
    start(buf)
  end
end

---@param library string
local function build(library)
  local compiler = vim.split(vim.env.CC or "cc", " ", { trimempty = true })
  if vim.fn.executable(compiler[1]) == 0 then
    return fail(("there is no C compiler named `%s`; install one, or set $CC"):format(compiler[1]))
  end
  M.state = "building"
  vim.fn.mkdir(vim.fs.dirname(library), "p")
  -- Renamed when it is whole, since another Neovim may be loading or building it too.
  local partial = ("%s.%d"):format(library, vim.uv.os_getpid())
  local arguments = { "-shared", "-fPIC", "-O1", "-I", sources, sources .. "/parser.c", "-o", partial }
  vim.system(
    vim.list_extend(compiler, arguments),
    { text = true },
    vim.schedule_wrap(function(result)
      if result.code ~= 0 then
        return fail("the C compiler failed:\n" .. result.stderr)
      end
      vim.uv.fs_rename(partial, library)
      load(library)
    end)
  )
end

local function prepare()
  local file = io.open(sources .. "/parser.c", "rb")
  if not file then
    return fail(sources .. "/parser.c is missing; load the plugin from a whole copy of the repository")
  end
  local digest = vim.fn.sha256(file:read("*a"))
  file:close()
  local library = ("%s/stepwise/parser-%s.so"):format(vim.fn.stdpath("cache"), digest:sub(1, 16))
  if vim.uv.fs_stat(library) then
    load(library)
  else
    build(library)
  end
end

---Highlights a buffer, now or as soon as the parser is built.
---@param buf integer
function M.attach(buf)
  if M.state == "new" then
    prepare()
  elseif M.state == "ready" then
    start(buf)
  end
end

return M
