if vim.g.loaded_stepwise then
  return
end
vim.g.loaded_stepwise = true

if vim.fn.has("nvim-0.11") == 0 then
  vim.notify("Stepwise needs Neovim 0.11 or later", vim.log.levels.ERROR)
  return
end

for name, link in pairs({
  StepwiseProved = "DiagnosticOk",
  StepwiseFailed = "DiagnosticError",
  StepwiseOpen = "DiagnosticInfo",
  StepwiseChecking = "DiagnosticWarn",
  StepwiseCode = "Special",
}) do
  vim.api.nvim_set_hl(0, name, { link = link, default = true })
end

vim.api.nvim_create_user_command("Stepwise", function(call)
  require("stepwise.commands").run(call)
end, {
  desc = "Start a design, refine, simulate, export, or show the goal",
  nargs = "+",
  bang = true,
  complete = function(word, line)
    return require("stepwise.commands").complete(word, line)
  end,
})

-- Not `on_attach` and `on_exit`, which a user's own configuration would replace.
vim.api.nvim_create_autocmd({ "LspAttach", "LspDetach" }, {
  group = vim.api.nvim_create_augroup("stepwise", {}),
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if not client or client.name ~= "stepwise" then
      return
    elseif event.event == "LspAttach" then
      require("stepwise.status").attach(event.buf)
      require("stepwise.symbols").attach(event.buf)
    else
      require("stepwise.status").forget(event.buf)
    end
  end,
})

vim.lsp.enable("stepwise")
