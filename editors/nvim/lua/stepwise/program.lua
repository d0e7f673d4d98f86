-- Runs the command line of the program that the server is.
local messages = require("stepwise.messages")

---Shows what it writes to its standard error. `done` gets its output, if it succeeds.
---@param arguments string[]
---@param done fun(output: string)
return function(arguments, done)
  local cmd = vim.lsp.config.stepwise.cmd
  local program = type(cmd) == "table" and cmd[1] or "stepwise"
  if vim.fn.executable(program) == 0 then
    return messages.fail(("`%s` was not found. See :checkhealth stepwise"):format(program))
  end
  local function ended(result)
    if result.code == 0 then
      done(result.stdout)
    end
    if result.stderr ~= "" then
      messages.say(result.stderr, result.code == 0 and vim.log.levels.WARN or vim.log.levels.ERROR)
    end
  end
  vim.system({ program, unpack(arguments) }, { text = true }, vim.schedule_wrap(ended))
end
