-- Indentation from indents.scm, which Neovim does not read by itself.
local parser = require("stepwise.parser")

local M = {}

-- What `stepwise fmt` does beyond the query: the levels inside these nodes, and the results that stand at the margin.
local LEVELS = { conditions = 2, arguments = 2, specification = 1 }
local AT_MARGIN = { specification = true, process = true }

---For a line that is still being typed, where the tree says little.
---@param lnum integer
---@param line string
---@return integer
local function from_line_above(lnum, line)
  local previous = vim.fn.prevnonblank(lnum - 1)
  local above = vim.fn.getline(previous):gsub("//.*", "")
  local wants_code = above:find('Assignment"[^;]*$') or above:find('"Procedure [^;]*$') or above:find('"Instantiation"')
  local levels = ((above:find("[{[(]%s*$") or wants_code) and 1 or 0) - (line:find("^%s*[]})]") and 1 or 0)
  return math.max(0, vim.fn.indent(previous) + levels * vim.fn.shiftwidth())
end

---The ids of the nodes that each capture of indents.scm matches near a row.
---@param root TSNode
---@param row integer
---@return table<string, table<string, true>>
local function captured(root, row)
  local query = assert(vim.treesitter.query.get("stepwise", "indents"))
  local found = vim.defaulttable()
  for capture, node in query:iter_captures(root, 0, row, row + 1) do
    found[query.captures[capture]][node:id()] = true
  end
  return found
end

---@param root TSNode
---@param row integer
---@param column integer of the row's first character
---@return integer? levels -1 to leave the line alone, nil where the tree has errors
local function from_tree(root, row, column)
  local found = captured(root, row)
  local function is(capture, node)
    return rawget(found[capture], node:id()) ~= nil
  end

  local first = root:descendant_for_range(row, column, row, column + 1)
  if is("indent.auto", first) and first:start() < row then
    return -1
  end
  -- Whatever opens on one row counts once.
  local rows, under_step = {}, 0
  local node = first
  while node:parent() do
    if node:has_error() then
      return nil
    end
    local levels = LEVELS[node:type()] or (is("indent.begin", node) and 1)
    if levels and node:start() < row then
      rows[node:start()] = rows[node:start()] or levels
    end
    if not AT_MARGIN[node:type()] and node:parent():type() == "result" then
      under_step = 1
    end
    node = node:parent()
  end
  if is("indent.branch", first) then
    rows[first:parent():start()] = nil
  end
  local total = under_step
  for _, levels in pairs(rows) do
    total = total + levels
  end
  return root:type() ~= "ERROR" and total or nil
end

---The `indentexpr`.
---@param lnum integer
---@return integer
function M.of_line(lnum)
  local line = vim.fn.getline(lnum)
  local column = line:find("%S")
  if line:find("^%s*⊑") or line:find("^%s*%[=") then
    return 0
  elseif column and parser.state == "ready" then
    local root = vim.treesitter.get_parser(0, "stepwise"):parse()[1]:root()
    local levels = from_tree(root, lnum - 1, column - 1)
    if levels then
      return math.max(-1, levels * vim.fn.shiftwidth())
    end
  end
  return from_line_above(lnum, line)
end

return M
