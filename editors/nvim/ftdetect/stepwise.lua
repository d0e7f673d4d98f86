vim.filetype.add({ extension = { ref = "stepwise" } })
