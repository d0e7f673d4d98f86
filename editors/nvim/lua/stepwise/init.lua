local M = {}

---The verdict on a buffer, for a status line. Empty unless the server checks the buffer.
---@param buf? integer the current buffer by default
---@return string
function M.status(buf)
  return require("stepwise.status").summary((buf or 0) == 0 and vim.api.nvim_get_current_buf() or buf)
end

return M
