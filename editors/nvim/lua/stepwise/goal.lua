-- The goal window: how the file stands, the goal at the cursor, its obligations, waveforms and the refinement tree.
local Pane = require("stepwise.pane")
local server = require("stepwise.server")
local status = require("stepwise.status")
local waveform = require("stepwise.waveform")
local words = require("stepwise.words")

local M = {}

local signs = status.signs
local WIDTH = 60

---@type table<string, stepwise.Mark>
local MARKS = {
  verified = "proved",
  assumed = "open",
  refuted = "failed",
  undecided = "failed",
  unchecked = "checking",
}

---@param verdict string a mark, a state or an obligation's verdict
---@param text? string
---@return stepwise.Chunk
local function sign(verdict, text)
  local chosen = signs[MARKS[verdict] or verdict] or signs.checking
  return { chosen.text .. " " .. (text or ""), chosen.group }
end

---A page in the making.
---@class stepwise.Page
---@field lines stepwise.Line[]
---@field room integer the columns of the window
local Page = {}
Page.__index = Page

---@param line stepwise.Line
---@param text? string a sentence to end it with
---@param group? string
function Page:add(line, text, group)
  table.insert(self.lines, vim.list_extend(line, text and words.chunks(text, group) or {}))
end

---@param line stepwise.Line
---@param remark? string
function Page:noted(line, remark)
  self:add(line, remark and "  " .. remark, "Comment")
end

---@param title string
---@param remark? string
function Page:heading(title, remark)
  self:add({})
  self:noted({ { title, "Title" } }, remark)
end

---@param indent string
---@param text string
---@param group? string
function Page:code(indent, text, group)
  for line in vim.gsplit(text, "\n") do
    self:add({ { indent }, { line, group } })
  end
end

---@param text string
---@param group? string
function Page:prose(text, group)
  for line in vim.gsplit(text, "\n") do
    self:add({ { "  " } }, line, group)
  end
end

---@param run? table
function Page:waveform(run)
  vim.list_extend(self.lines, run and waveform.lines(run, self.room) or {})
end

---The problems that are not at the cursor, and the file's modules if there is a choice.
---@param file table the answer to `stepwise/file`
---@param here table[]
function Page:file(file, here)
  local elsewhere = vim.tbl_filter(function(problem)
    return not vim.iter(here):any(function(shown)
      return vim.deep_equal(shown, problem)
    end)
  end, file.problems)
  local modules = #file.modules > 1 and file.modules or {}
  if #elsewhere + #modules > 0 then
    self:heading("In this file", file.state)
  end
  for _, problem in ipairs(elsewhere) do
    local place = { ("Line %d: "):format(problem.range.start.line + 1), "Comment" }
    self:add({ { "  " }, sign(problem.error and "failed" or "open"), place, origin = problem.range }, problem.message)
  end
  for _, module in ipairs(modules) do
    self:noted({ { "  " }, sign(module.state), { module.name }, origin = module.range }, module.state)
  end
end

---What is wrong at the cursor, and the runs that show it.
---@param view table the answer to `stepwise/goal`
---@param simulation? table the answer to `stepwise/simulate`
function Page:faults(view, simulation)
  self:add({ { view.module .. "  ", "Title" }, sign(view.state, view.state) })
  if view.step then
    self:noted({ sign(view.step.mark), { view.step.rule }, origin = view.step.range }, view.step.decision)
  end
  if view.values then
    self:noted({}, view.values)
  end
  for _, problem in ipairs(view.problems) do
    self:prose(problem.message, problem.error and "StepwiseFailed" or "DiagnosticWarn")
    for _, advice in ipairs(problem.advice) do
      self:prose(advice, "Comment")
    end
  end
  if simulation then
    self:heading("Simulation", simulation.module)
    if simulation.message then
      self:prose(simulation.message, "DiagnosticWarn")
    end
    self:waveform(simulation.run)
  end
  if view.counterexample then
    local example = view.counterexample
    self:heading("Counterexample", example.fromReset and "a run from T = 0" or "from a state that the conditions allow")
    self:prose(example.brief)
    self:waveform(example)
  end
end

---@param view table
function Page:stated(view)
  if #view.waveforms > 0 then
    self:heading("Examples and covers")
  end
  for _, each in ipairs(view.waveforms) do
    self:noted({ { "  " }, sign(each.mark), { each.kind .. " " .. each.name }, origin = each.range }, each.text)
    -- If the one at the cursor fails, its run stands above as the counterexample.
    if not (each.current and each.mark == "failed" and view.counterexample) then
      self:waveform(each.run)
    end
  end
end

---@param view table
function Page:goals(view)
  if view.contracts then
    self:heading("Existing Verilog", ":Stepwise prove")
  end
  for _, contract in ipairs(view.contracts or {}) do
    local is_settled = contract.state == "proved" or contract.state == "refuted"
    self:add({ { "  " }, sign(is_settled and contract.state or "assumed"), origin = contract.range }, contract.message)
  end
  if view.goal then
    self:heading("Goal", view.goal.label)
    self:code("  ", view.goal.text)
  end
  if #view.obligations > 0 then
    self:heading("Obligations")
  end
  for _, obligation in ipairs(view.obligations) do
    self:noted({ { "  " }, sign(obligation.verdict, obligation.verdict) }, obligation.condition)
    self:code("    ", obligation.statement)
    if obligation.verdict == "refuted" and obligation.detail then
      self:code("    ", "Fails: " .. obligation.detail, "StepwiseFailed")
    elseif obligation.detail then
      self:prose("  " .. obligation.detail, "StepwiseFailed")
    end
  end
  if #view.open > 0 then
    self:heading("Open goals")
  end
  for index, goal in ipairs(view.open) do
    self:add({ { "  " }, sign("open"), { goal.label or ("line " .. goal.range.start.line + 1) }, origin = goal.range })
    self:code("    ", goal.text)
    for _, offer in ipairs(index == 1 and goal.offers or {}) do
      self:noted({ { "    " .. offer.rule } }, offer.effect)
    end
  end
  if view.step and view.step.result and view.step.mark ~= "failed" then
    self:heading("Result")
    self:code("  ", view.step.result)
  end
end

---@param nodes table[]
function Page:tree(nodes)
  self:heading("Refinement tree")
  for _, node in ipairs(nodes) do
    local indent = (node.current and "▸ " or "  ") .. ("  "):rep(node.depth)
    local label = { node.label and node.label .. ": " or "", "Label" }
    self:noted({ { indent }, sign(node.mark), label, { node.title }, origin = node.range }, node.detail)
  end
end

---@param file table
---@param view? table
---@param simulation? table
---@return stepwise.Line[]
local function lines_of(file, view, simulation)
  local shown_in = vim.fn.bufwinid("stepwise://goal")
  local page = setmetatable({ lines = {}, room = shown_in == -1 and WIDTH or vim.fn.winwidth(shown_in) }, Page)
  if not view then
    page:add({ sign(file.state, file.state) })
    page:prose("No module yet. On a comment that holds a requirement, `:Stepwise formalize` writes one.", "Comment")
    page:file(file, {})
    return page.lines
  end
  page:faults(view, simulation)
  page:file(file, view.problems)
  if not view.step then
    page:stated(view)
  end
  page:goals(view)
  if view.step then
    page:stated(view)
  end
  page:tree(view.tree)
  return page.lines
end

---The simulation on show. Its result stands as long as the status that it was made under.
---@type { buf: integer, stimulus: table, result: table?, under: stepwise.Status? }?
local simulating

---@param buf integer
---@param module? string the one at the cursor
---@param done fun(simulation: table?)
local function simulation_of(buf, module, done)
  local wanted, now = simulating, status.get(buf)
  if not wanted or wanted.buf ~= buf then
    return done(nil)
  elseif now and wanted.under == now then
    return done(wanted.result)
  end
  wanted.stimulus.module = wanted.stimulus.module or module
  local params = vim.tbl_extend("error", wanted.stimulus, { textDocument = { uri = vim.uri_from_bufnr(buf) } })
  server.request(buf, "stepwise/simulate", params, function(result)
    wanted.result, wanted.under = result, now
    done(result)
  end)
end

M.pane = Pane.new({
  name = "goal",
  filetype = "stepwise-goal",
  width = WIDTH,
  follows_cursor = true,
  fetch = function(win, done)
    local buf, cursor = vim.api.nvim_win_get_buf(win), server.cursor(win)
    server.request(buf, "stepwise/file", { textDocument = cursor.textDocument }, function(file)
      local function finish(view)
        simulation_of(buf, view and view.module, function(simulation)
          done(file and server.is_current(buf, view or file) and lines_of(file, view, simulation) or nil)
        end)
      end
      server.request(buf, "stepwise/goal", cursor, function(view)
        if view or not (file and file.start) then
          return finish(view)
        end
        server.request(buf, "stepwise/goal", { textDocument = cursor.textDocument, position = file.start }, finish)
      end)
    end)
  end,
})

---Shows a run of the module at the cursor, which follows each edit.
---@param stimulus? table as for `stepwise/simulate`; none ends the simulation
function M.simulate(stimulus)
  local buf = vim.api.nvim_get_current_buf()
  if stimulus and not server.client(buf) then
    return require("stepwise.messages").fail("Stepwise is not checking this buffer. See :checkhealth stepwise")
  end
  simulating = stimulus and { buf = buf, stimulus = stimulus }
  M.pane:show()
end

return M
