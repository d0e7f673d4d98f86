vim.bo.commentstring = "// %s"
vim.bo.comments = "s1:/*,mb:*,ex:*/,://"
vim.bo.expandtab = true
vim.bo.shiftwidth = 2
vim.bo.softtabstop = -1
vim.bo.indentexpr = "v:lua.require'stepwise.indent'.of_line(v:lnum)"
vim.bo.indentkeys = "0{,0},0),0],0=⊑,0=[=,!^F,o,O"
vim.wo[0][0].foldexpr = "v:lua.vim.treesitter.foldexpr()"

vim.b.undo_ftplugin = "setlocal commentstring< comments< expandtab< shiftwidth< softtabstop< indentexpr< indentkeys<"
  .. " foldexpr< | call v:lua.vim.treesitter.stop()"

require("stepwise.parser").attach(vim.api.nvim_get_current_buf())
