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
    -- Neovim's own handlers of these two print lines that together stop at "Press ENTER".
    ["window/showMessage"] = function(_, params)
      local levels = { vim.log.levels.ERROR, vim.log.levels.WARN }
      require("stepwise.messages").say(params.message, levels[params.type] or vim.log.levels.INFO)
    end,
    ["workspace/applyEdit"] = function(failure, params, context)
      params.label = nil
      return vim.lsp.handlers["workspace/applyEdit"](failure, params, context)
    end,
    -- A hint stands on a proved step that leaves a goal, which its sign says already.
    ["textDocument/publishDiagnostics"] = function(failure, params, context)
      params.diagnostics = vim.tbl_filter(function(diagnostic)
        return diagnostic.severity ~= vim.lsp.protocol.DiagnosticSeverity.Hint
      end, params.diagnostics)
      return vim.lsp.handlers["textDocument/publishDiagnostics"](failure, params, context)
    end,
    ["stepwise/status"] = function(_, status)
      require("stepwise.status").receive(status)
    end,
  },
}
