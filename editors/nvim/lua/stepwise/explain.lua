-- The page about a diagnostic's code, which Neovim does not link to by itself.
local program = require("stepwise.program")

---The code of the gravest diagnostic on the cursor's line.
---@return string?
local function code_here()
  local found = vim.tbl_filter(function(diagnostic)
    return diagnostic.source == "stepwise" and diagnostic.code ~= nil
  end, vim.diagnostic.get(0, { lnum = vim.fn.line(".") - 1 }))
  table.sort(found, function(a, b)
    return a.severity < b.severity
  end)
  return found[1] and tostring(found[1].code)
end

---With no code here either, it lists them all.
---@param code? string
return function(code)
  program({ "explain", code or code_here() }, function(page)
    local buf = vim.api.nvim_create_buf(false, true)
    vim.api.nvim_buf_set_lines(buf, 0, -1, true, vim.split(vim.trim(page), "\n"))
    vim.bo[buf].bufhidden, vim.bo[buf].modifiable = "wipe", false
    vim.keymap.set("n", "q", "<Cmd>close<CR>", { buffer = buf, nowait = true })
    vim.api.nvim_open_win(buf, true, { split = "below" })
  end)
end
