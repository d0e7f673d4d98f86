-- Runs each test of the plugin in a fresh Neovim. Start it with tests/editors/run.
package.path = vim.fs.dirname(arg[0]) .. "/?.lua;" .. package.path
local Editor = require("editor")

assert(vim.fn.executable("stepwise") == 1, "`stepwise` is not on PATH: start this with tests/editors/run")

local passed, failed = 0, 0
for _, suite in ipairs({ "derivations", "typing" }) do
  for title, test in vim.spairs(require(suite)) do
    local editor = Editor.start()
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
