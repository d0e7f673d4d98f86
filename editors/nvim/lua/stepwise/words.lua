-- Telling code from words: in the server's sentences, and in a derivation as it is typed.
local M = {}

---Words and code in turn, words first. Backticks mark the code, in which a name may have its own.
---@param text string
---@return string[]
local function pieces_of(text)
  local pieces, from = {}, 1
  while true do
    local opening = text:find("`", from, true)
    local closing = opening and text:find("`", opening + 1, true)
    while closing and text:find("^`[%w_]+`", closing) do
      closing = text:find("`", select(2, text:find("^`[%w_]+`", closing)) + 1, true)
    end
    if not closing then
      return vim.list_extend(pieces, { text:sub(from) })
    end
    vim.list_extend(pieces, { text:sub(from, opening - 1), text:sub(opening + 1, closing - 1) })
    from = closing + 1
  end
end

---@param text string
---@param group? string for the words
---@return stepwise.Chunk[]
function M.chunks(text, group)
  local chunks = {}
  for index, piece in ipairs(pieces_of(text)) do
    chunks[index] = { piece, index % 2 == 0 and "StepwiseCode" or group }
  end
  return chunks
end

---For a place that shows only plain text.
---@param text string
---@return string
function M.quoted(text)
  local pieces = pieces_of(text)
  for index = 2, #pieces, 2 do
    pieces[index] = "‘" .. pieces[index] .. "’"
  end
  return table.concat(pieces)
end

---Whether the `by` at `at` starts a design decision, and is not a signal of that name.
---@param text string
---@param at integer
---@return boolean
local function starts_decision(text, at)
  if not text:find("^by[ \t]+[^%s:,[<=/]", at) then
    return false
  end
  local before = text:sub(math.max(1, at - 80), at - 1)
  local word = before:match("([%w_]+)%s+$")
  local follows_value = before:find('[%w_)%]}"`]%s+$') or before:find("₀%s+$") or before:find("\n%s*$")
  return follows_value ~= nil and word ~= "if" and word ~= "then" and word ~= "else"
end

---Whether a backslash after this text stands in code: not in a comment, a string, a name in backticks or a
---design decision. In `/\` it belongs to the operator.
---@param before string
---@return boolean
function M.may_spell_symbol(before)
  local text, from = before:gsub("“", '"'):gsub("”", '"') .. "\\", 1
  while true do
    local at = text:find('[/"`b]', from)
    if not at then
      return true
    elseif text:sub(at) == "/\\" then
      return false
    end
    local stop
    if text:find("^//", at) or starts_decision(text, at) then
      stop = text:find("\n", at, true) or #text
    elseif text:find("^/%*", at) then
      stop = select(2, text:find("*/", at + 2, true)) or #text
    else
      stop = select(2, text:find('^"[^"\n]*"?', at)) or select(2, text:find("^`[^`%s]*`?", at)) or at
    end
    if stop == #text then
      return false
    end
    from = stop + 1
  end
end

return M
