-- A run as a timing diagram in text: a line for each signal, a column for each frame.
local M = {}

---@class stepwise.Signal
---@field name string
---@field width integer
---@field shown (string|vim.NIL)[]
---@field computed boolean

local LEVELS = { ["0"] = "▁", ["1"] = "▔", ["false"] = "▁", ["true"] = "▔" }
local width_of = vim.api.nvim_strwidth

---@param text string
---@param width integer
---@return string
local function pad(text, width)
  return text .. (" "):rep(width - width_of(text))
end

---@param signal stepwise.Signal
---@param frame integer
---@return string
local function value_at(signal, frame)
  local value = signal.shown[frame]
  return type(value) == "string" and value or signal.computed and "" or "?"
end

---@param signal stepwise.Signal
---@param frame integer
---@param width integer
---@param group? string for a cell that is marked
---@return stepwise.Chunk
local function cell(signal, frame, width, group)
  local value, before = value_at(signal, frame), frame > 1 and value_at(signal, frame - 1) or nil
  local level = signal.width == 1 and LEVELS[value]
  if level then
    local edge = level == "▔" and "╱" or "╲"
    return { (LEVELS[before] and before ~= value and edge or level) .. level:rep(width - 1), group or "StepwiseProved" }
  end
  local text = (value == "" or value == before and value ~= "?" and not group) and "" or "│" .. value
  return { pad(text, width), group or value == "?" and "Comment" or "Number" }
end

---Long runs continue below, since a wrapped line would break the columns.
---@param example { frames: string[], rows: stepwise.Signal[], failure: table? }
---@param room integer the columns of the window
---@return stepwise.Line[]
function M.lines(example, room)
  local failure, rows = example.failure or {}, {}
  for _, signal in ipairs(example.rows) do
    table.insert(rows, signal)
    if signal.name == failure.signal and type(failure.expectedRow) == "table" then
      table.insert(rows, failure.expectedRow)
    end
  end

  local names, width = 0, 4
  for _, signal in ipairs(rows) do
    names = math.max(names, width_of(signal.name))
  end
  for frame, heading in ipairs(example.frames) do
    width = math.max(width, width_of(heading) + 2)
    for _, signal in ipairs(rows) do
      width = math.max(width, width_of(value_at(signal, frame)) + 2)
    end
  end

  local lines = {}
  local across = math.max(1, math.floor((room - names - 3) / width))
  for first = 1, #example.frames, across do
    local last = math.min(first + across - 1, #example.frames)
    local headings = { { pad("  T", names + 3), "Comment" } }
    for frame = first, last do
      table.insert(headings, { pad(" " .. example.frames[frame], width), "Comment" })
    end
    table.insert(lines, headings)
    for _, signal in ipairs(rows) do
      local shown = vim.list_slice(signal.shown, first, last)
      local part = { width = signal.width, computed = signal.computed, shown = shown }
      local line = { { "  " .. pad(signal.name, names + 1), "Identifier" } }
      for frame = 1, last - first + 1 do
        local fails = signal.name == failure.signal and first + frame - 2 == failure.frame
        table.insert(line, cell(part, frame, width, fails and "StepwiseFailed" or nil))
      end
      table.insert(lines, line)
    end
  end
  return lines
end

return M
