-- The goal window: the goal at the cursor, its obligations, a counterexample and the refinement tree.
local Pane = require("stepwise.pane")
local server = require("stepwise.server")
local signs = require("stepwise.status").signs
local waveform = require("stepwise.waveform")

---@type table<string, stepwise.Mark>
local MARKS = {
  verified = "proved",
  assumed = "open",
  refuted = "failed",
  undecided = "failed",
  unchecked = "checking",
}

---@param verdict string a mark, a state or an obligation's verdict
---@param words? string
---@return stepwise.Chunk
local function sign(verdict, words)
  local chosen = signs[MARKS[verdict] or verdict] or signs.checking
  return { chosen.text .. " " .. (words or ""), chosen.group }
end

---@param text? string
---@return stepwise.Chunk
local function note(text)
  return { text and "  " .. text or "", "Comment" }
end

---@param view table the answer to `stepwise/goal`
---@param room integer
---@return stepwise.Line[]
local function page(view, room)
  local lines = { { { view.module .. "  ", "Title" }, sign(view.state, view.state) } }
  local function add(line)
    table.insert(lines, line)
  end
  local function heading(title, remark)
    add({})
    add({ { title, "Title" }, note(remark) })
  end
  local function block(indent, text, group)
    for line in vim.gsplit(text, "\n") do
      add({ { indent }, { line, group } })
    end
  end

  if view.step then
    add({ sign(view.step.mark), { view.step.rule }, note(view.step.decision), origin = view.step.range })
  end
  if view.values then
    add({ note(view.values) })
  end
  for _, problem in ipairs(view.problems) do
    block("  ", problem.message, problem.error and "StepwiseFailed" or "DiagnosticWarn")
    for _, advice in ipairs(problem.advice) do
      block("  ", advice, "Comment")
    end
  end
  if view.counterexample then
    local example = view.counterexample
    heading("Counterexample", example.fromReset and "a run from T = 0" or "from a state that the conditions allow")
    block("  ", example.brief)
    vim.list_extend(lines, waveform.lines(example, room))
  end
  if view.contracts then
    heading("Existing Verilog", ":Stepwise prove")
  end
  for _, contract in ipairs(view.contracts or {}) do
    local is_settled = contract.state == "proved" or contract.state == "refuted"
    add({ { "  " }, sign(is_settled and contract.state or "assumed"), { contract.message }, origin = contract.range })
  end
  if view.goal then
    heading("Goal", view.goal.label)
    block("  ", view.goal.text)
  end
  if #view.obligations > 0 then
    heading("Obligations")
  end
  for _, obligation in ipairs(view.obligations) do
    add({ { "  " }, sign(obligation.verdict, obligation.verdict), note(obligation.condition) })
    block("    ", obligation.statement)
    if obligation.detail then
      block("    ", (obligation.verdict == "refuted" and "Fails: " or "") .. obligation.detail, "StepwiseFailed")
    end
  end
  if #view.open > 0 then
    heading("Open goals")
  end
  for _, goal in ipairs(view.open) do
    add({ { "  " }, sign("open"), { goal.label or ("line " .. goal.range.start.line + 1) }, origin = goal.range })
    block("    ", goal.text)
    block("    ", "Rules that fit: " .. table.concat(goal.rules, ", "), "Comment")
  end
  if view.step and view.step.result and view.step.mark ~= "failed" then
    heading("Result")
    block("  ", view.step.result)
  end
  heading("Refinement tree")
  for _, node in ipairs(view.tree) do
    local indent = (node.current and "▸ " or "  ") .. ("  "):rep(node.depth)
    add({ { indent }, sign(node.mark), { node.title }, note(node.detail), origin = node.range })
  end
  return lines
end

local WIDTH = 60

return Pane.new({
  name = "goal",
  filetype = "stepwise-goal",
  width = WIDTH,
  follows_cursor = true,
  fetch = function(win, done)
    local buf = vim.api.nvim_win_get_buf(win)
    server.request(buf, "stepwise/goal", server.cursor(win), function(view)
      if not view then
        done({ { { "Put the cursor in a module or a procedure to see its goals.", "Comment" } } })
      elseif server.is_current(buf, view) then
        local shown_in = vim.fn.bufwinid("stepwise://goal")
        done(page(view, shown_in == -1 and WIDTH or vim.api.nvim_win_get_width(shown_in)))
      end
    end)
  end,
})
