-- Runs each test of the plugin in a fresh Neovim. Start it with tests/editors/run. An argument picks tests by title.
package.path = vim.fs.dirname(arg[0]) .. "/?.lua;" .. package.path
local Editor = require("editor")

assert(vim.fn.executable("stepwise") == 1, "`stepwise` is not on PATH: start this with tests/editors/run")

local passed, failed = 0, 0
for _, suite in ipairs({ "derivations", "typing", "walkthrough" }) do
  local tests = vim.iter(pairs(require(suite))):fold({}, function(chosen, title, test)
    chosen[title] = title:find(arg[1] or "") and test or nil
    return chosen
  end)
  for title, test in vim.spairs(tests) do
    local editor = Editor.start(suite == "walkthrough")
    local ok, problem = xpcall(function()
      test(editor)
      local message = editor.job and editor:lua("return vim.v.errmsg") or ""
      assert(message == "", message)
    end, debug.traceback)
    editor:quit()
    io.write(ok and "✔ " or "✖ ", title, "\n", ok and "" or problem .. "\n")
    io.flush()
    passed, failed = passed + (ok and 1 or 0), failed + (ok and 0 or 1)
  end
end
io.write(("neovim: %d passed, %d failed\n"):format(passed, failed))
os.exit(failed == 0 and 0 or 1)
