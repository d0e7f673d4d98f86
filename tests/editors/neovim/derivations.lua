-- Working on a derivation: verdicts, the goal window, refining, the preview and the export.
local Editor = require("editor")

local counter, mux = Editor.fixture("counter.ref"), Editor.fixture("mux.ref")
local open_mux = mux:match("^(.-)/%*")
local tests = {}

local function same(found, expected)
  assert(vim.deep_equal(found, expected), ("expected %s, found %s"):format(vim.inspect(expected), vim.inspect(found)))
end

tests["a wrong derivation is diagnosed, explained, refined and exported"] = function(nvim)
  nvim:open("counter.ref", counter)
  nvim:await_status("✗ 1 error")
  Editor.becomes(function()
    return nvim:lua("return vim.tbl_map(function(it) return it.code end, vim.diagnostic.get(0, { severity = 1 }))")
  end, { "refuted" })
  same(nvim:signs()["✓"], { 12, 13, 14, 15, 16 })
  same(nvim:signs()["✗"][1], 18)

  nvim:type("14G5|")
  nvim:await_hover("Alternation.*proved.*q = 9")
  nvim:type("18Gdj")
  nvim:await_status("○ 1 open goal")
  nvim:code_action("Refine this spec")
  nvim:await_status("✓ verified")
  nvim:await_text("%", 'q <== q %+ 1;%s*⊑ "Non%-Blocking Assignment".*q <== ')

  nvim:command("Stepwise export")
  nvim:await_file("counter.v", "module counter.*posedge clk.*endmodule")
end

tests["a diagnostic leads to its page"] = function(nvim)
  nvim:open("counter.ref", counter)
  nvim:await_status("✗ 1 error")
  local line = Editor.becomes(function()
    return nvim:lua("local it = vim.diagnostic.get(0, { severity = 1 })[1]; return it and tostring(it.lnum + 1)")
  end, "%d")
  nvim:command(line .. " | Stepwise explain")
  nvim:await_text("%", "^`refuted`.*Wrong.*Right")
  nvim:type("q")
  nvim:await_text("%", "module counter")
  nvim:command("Stepwise explain vacuous")
  nvim:await_text("%", "^`vacuous`")
end

tests["a failed step is replaced, and a gap in a specification is found"] = function(nvim)
  nvim:open("counter.ref", counter)
  nvim:await_status("✗ 1 error")
  nvim:command("19 | Stepwise replace")
  nvim:await_status("✓ verified")

  nvim:open("loose.ref", (open_mux:gsub("y = %(if.*%)", "s ⇒ y = a")))
  nvim:await_status("○ 1 open goal")
  nvim:command("7 | Stepwise lint")
  nvim:command("Stepwise goal")
  nvim:await_text("stepwise://goal", "[^`]%f[%w]y%f[%W].*Counterexample")
end

tests["existing Verilog is proved, and saving it makes that stale"] = function(nvim)
  nvim:open("invert.v", Editor.fixture("invert.v"))
  nvim:open("existing.ref", Editor.fixture("existing.ref"))
  nvim:await_status("○ assumed %(invert%)")
  nvim:command("Stepwise goal")
  nvim:command("Stepwise prove")
  nvim:await_status("✓ verified")
  nvim:await_text("stepwise://goal", "Existing Verilog.*is proved of invert%.v")

  nvim:command("split invert.v | substitute/input a/input  a/ | write | close")
  nvim:await_status("○ assumed %(invert%)")
  nvim:await_text("stepwise://goal", "invert%.v has changed")
end

tests["the commands refine to code and export to a named file"] = function(nvim)
  nvim:open("mux.ref", open_mux)
  nvim:await_status("○ 1 open goal")
  same(nvim:signs(), { ["○"] = { 7 } })
  nvim:command("7 | Stepwise refine")
  nvim:await_text("%", "⊑")
  nvim:command("undo | 7")
  nvim:await_status("○ 1 open goal")
  nvim:command("Stepwise code")
  nvim:await_status("✓ verified")
  nvim:command("Stepwise export with\\ space.v")
  nvim:await_file("with space.v", "module mux")
  same(nvim:lua("return vim.fn.getcompletion('Stepwise c', 'cmdline')"), { "cancel", "code" })
end

tests["the goal window follows the cursor, draws a waveform, and leads to a step"] = function(nvim)
  nvim:open("counter.ref", counter)
  nvim:command("19 | Stepwise goal")
  nvim:await_text("stepwise://goal", "does not establish.*Counterexample.*▔.*Wrap.*refuted")
  nvim:await_text("stepwise://goal", "│9.*│11")
  nvim:type("13G")
  local page = nvim:await_text("stepwise://goal", "^counter[^\n]*\n✓ Iteration  one register is enough")
  assert(not page:find("Counterexample"), page)

  nvim:type("<C-w>lG?Skip<CR><CR>")
  Editor.becomes(function()
    return { nvim:lua("return vim.bo.filetype"), nvim:cursor() }
  end, { "stepwise", { 15, 1 } })
  nvim:command("Stepwise goal")
  same(nvim:lua("return vim.fn.winnr('$')"), 1)
end

tests["a line of the Verilog preview leads to its step, past astral characters"] = function(nvim)
  nvim:open("mux.ref", mux)
  nvim:command("Stepwise verilog")
  nvim:await_text("stepwise://verilog", "module mux.*endmodule")
  nvim:type("<C-w>l/if (s\\|s ?<CR><CR>")
  Editor.becomes(function()
    return nvim:cursor()
  end, { 8, 9 })
  nvim:command("12 substitute/b/a/")
  nvim:await_status("✗ 1 error")
  Editor.becomes(function()
    local page = nvim:text("stepwise://verilog")
    return page:find("^//") ~= nil and page:find("endmodule") == nil
  end, true)
end

tests["an edit voids the verdict at once, and nothing is verified beside a syntax error"] = function(nvim)
  nvim:open("mux.ref", mux)
  nvim:await_status("✓ verified")
  same(nvim:signs(), { ["✓"] = { 7, 8, 9, 11 } })
  same(nvim:lua("vim.fn.setline(12, '  y := );') return require('stepwise').status()"), "… checking")
  nvim:await_status("✗")
  assert(nvim:signs()["✗"] and not vim.list_contains(nvim:signs()["✓"] or {}, 7))
end

tests["a proved step has a sign and nothing else, and the goal window names branches and rules"] = function(nvim)
  nvim:open("counter.ref", counter:match("^(.*)⊑"))
  nvim:await_status("○ 1 open goal")
  same(nvim:signs()["○"], { 10, 14 })
  same(nvim:lua("return vim.diagnostic.get(0)"), {})
  nvim:command("Stepwise goal")
  nvim:await_text("stepwise://goal", "^counter.*Skip Statement  let q keep.*Hold: Skip.*Count: Non%-Blocking")
end

tests["settings reach the server"] = function(nvim)
  nvim:lua("vim.lsp.config('stepwise', { settings = { stepwise = { checkWhileTyping = false } } })")
  nvim:open("mux.ref", mux)
  nvim:await_status("✓ verified")
  nvim:command("12 substitute/b/a/")
  nvim:await_status("save to check")
  assert(not vim.list_contains(nvim:signs()["✓"] or {}, 11))
  nvim:command("write")
  nvim:await_status("✗ 1 error")
end

tests["verdicts survive a reload, and go with the server"] = function(nvim)
  nvim:open("mux.ref", mux)
  nvim:await_status("✓ verified")
  nvim:open("mux.ref", (mux:gsub("y := b", "y := a")))
  nvim:await_status("✗ 1 error")
  nvim:lua("vim.lsp.get_clients()[1]:stop()")
  Editor.becomes(function()
    return vim.tbl_count(nvim:signs())
  end, 0)
  nvim:await_status("^$")
end

tests["no server outlives the editor"] = function(nvim)
  nvim:open("mux.ref", mux)
  nvim:await_status("✓ verified")
  local server = nvim:lua([[
    return vim.iter(vim.api.nvim_get_proc_children(vim.fn.getpid())):find(function(id)
      return (vim.api.nvim_get_proc(id) or {}).name == "stepwise"
    end)
  ]])
  local function is_running()
    return vim.uv.fs_readlink(("/proc/%d/exe"):format(server)) ~= nil
  end
  assert(is_running())
  nvim:quit()
  Editor.becomes(is_running, false)
end

tests["a slow command can be cancelled"] = function(nvim)
  local model, asked, hung_up = vim.uv.new_tcp(), false, false
  model:bind("127.0.0.1", 0)
  model:listen(1, function()
    local connection = vim.uv.new_tcp()
    model:accept(connection)
    connection:read_start(function(_, data)
      asked, hung_up = true, data == nil
    end)
  end)
  local url = ("http://127.0.0.1:%d/v1"):format(model:getsockname().port)
  local settings = { model = { provider = "openai", id = "mock", baseUrl = url } }
  nvim:lua("vim.lsp.config('stepwise', { settings = { stepwise = ... } })", settings)
  nvim:open("m.ref", "module m {\n  input a: bit\n  output y: bit\n}\n// y is the opposite of a.\n")
  nvim:await_status("[✗○]")
  nvim:command("5 | Stepwise formalize")
  Editor.becomes(function()
    return asked
  end, true)
  nvim:command("Stepwise cancel")
  Editor.becomes(function()
    return hung_up
  end, true)
  model:close()
end

tests["a rule's template puts the cursor on its argument"] = function(nvim)
  nvim:open("mux.ref", mux:match("^(.*)⊑"))
  nvim:await_status("○ 1 open goal")
  nvim:command("8 | normal $")
  nvim:code_action("Sequential Composition")
  Editor.becomes(function()
    return nvim:lua("return vim.fn.mode()")
  end, "^s$")
  nvim:type("y = 1<Esc>")
  nvim:await_text("%", 'y := a;\n⊑ "Sequential Composition" with mid == %(?y = 1%)?%s*$')
end

tests[":checkhealth finds everything, or says what is missing"] = function(nvim)
  nvim:command("checkhealth stepwise")
  local report = nvim:await_text("%", "OK stepwise %d.*OK highlights.scm.*OK folds.scm.*OK indents.scm")
  assert(not report:find("ERROR"), report)
  nvim:lua("vim.lsp.config('stepwise', { cmd = { 'absent-stepwise', 'lsp' } })")
  nvim:command("bwipeout | checkhealth stepwise")
  nvim:await_text("%", "ERROR `absent%-stepwise` was not found")
end

return tests
