---@type vim.lsp.Config
return {
  cmd = { "stepwise", "lsp" },
  filetypes = { "stepwise" },
  capabilities = { experimental = { stepwiseInsertSnippet = true } },
  commands = {
    ["stepwise.insertSnippet"] = function(command)
      require("stepwise.commands").insert_snippet(command.arguments[1])
    end,
  },
  handlers = {
    ["stepwise/status"] = function(_, status)
      require("stepwise.status").receive(status)
    end,
  },
}
