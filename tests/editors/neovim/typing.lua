-- Typing: highlighting, folds, indentation and symbols.
local Editor = require("editor")

local counter = Editor.fixture("counter.ref")
local tests = {}

local function await_exactly(nvim, text)
  nvim:await_text("%", "^" .. vim.pesc(text) .. "$")
end

tests["tree-sitter highlights and folds"] = function(nvim)
  nvim:open("counter.ref", counter)
  nvim:await_parser()
  nvim:lua("vim.treesitter.get_parser():parse()")
  for capture, place in pairs({ comment = { 0, 3 }, keyword = { 2, 0 }, type = { 6, 12 }, number = { 16, 12 } }) do
    Editor.becomes(function()
      return nvim:lua("return vim.inspect(vim.treesitter.get_captures_at_pos(0, ...))", unpack(place))
    end, 'capture = "' .. capture)
  end
  nvim:command("setlocal foldmethod=expr")
  Editor.becomes(function()
    return nvim:lua("return { vim.fn.foldclosed(5), vim.fn.foldclosed(17) }")
  end, { 3, 16 })
end

tests["= restores the indentation"] = function(nvim)
  local text = counter:gsub(", q < 10", ",\n    q < 10"):gsub(" | true", "\n  | true"):gsub(", Wrap", ",\n    Wrap")
  nvim:open("counter.ref", (text:gsub("\n +", "\n"):gsub("\n⊑", "\n    ⊑")))
  nvim:await_parser()
  nvim:type("gg=G")
  await_exactly(nvim, vim.trim(text))
end

tests["a derivation is indented as it is typed"] = function(nvim)
  local text = table.concat({
    "module m {",
    "  input a: bit",
    "  output y: bit",
    "}",
    "m == y:[true, true, y = a]",
    '⊑ "Weaken Context"',
    '⊑ "Blocking Assignment"',
    "  y := a;",
    '[= "Rewriting"',
  }, "\n")
  nvim:open("m.ref", "")
  nvim:await_parser()
  nvim:type("i" .. text:gsub("\n *", "<CR>") .. "<Esc>")
  await_exactly(nvim, text)
end

tests["symbols appear as they are typed, and the cursor stays put"] = function(nvim)
  nvim:open("symbols.ref", "/* 🦀 */ ;\nz\n")
  Editor.becomes(function()
    return nvim:lua("return require('stepwise.symbols').is_ready()")
  end, true)
  nvim:type("$i\\sqsubseteq a \\and b \\le 1 /\\or_2 \\unknown \\le<Esc>")
  local typed = "⊑ a ∧ b ≤ 1 /\\or_2 \\unknown ≤"
  await_exactly(nvim, "/* 🦀 */ " .. typed .. ";\nz")
  nvim:type("G0.")
  await_exactly(nvim, "/* 🦀 */ " .. typed .. ";\n" .. typed .. "z")

  nvim:type("ggcG\\le<CR>\\le\\forall<Esc>")
  nvim:await_text("%", "^≤\n *≤∀$")
  nvim:command("let g:stepwise_symbol_input = v:false")
  nvim:type("ggcG\\forall <Esc>")
  await_exactly(nvim, "\\forall ")
end

tests["a backslash stays in a string, a comment and a design decision"] = function(nvim)
  nvim:open("paths.ref", "")
  Editor.becomes(function()
    return nvim:lua("return require('stepwise.symbols').is_ready()")
  end, true)
  local kept = { 'import "lib\\not\\and.ref"', "/* a", "\\and */", '[= "x" by see C:\\notes \\le', "// \\forall" }
  nvim:command("setlocal indentexpr= comments=")
  nvim:type("i" .. table.concat(kept, "<CR>") .. '<CR>"a//b" /* c */\\not (by \\and b)<Esc>')
  await_exactly(nvim, table.concat(kept, "\n") .. '\n"a//b" /* c */¬ (by ∧ b)')
end

return tests
