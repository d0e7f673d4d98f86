-- The walkthrough, typed in a terminal. Each test fails if Neovim stops at "Press ENTER".
local Editor = require("editor")

local tests = {}

---A model on loopback that gives one reply to every request, as an OpenAI server would.
local function serve(reply)
  local message = { role = "assistant", content = vim.json.encode(reply) }
  local body = vim.json.encode({ choices = { { index = 0, message = message, finish_reason = "stop" } } })
  local model = vim.uv.new_tcp()
  model:bind("127.0.0.1", 0)
  model:listen(8, function()
    local connection, heard = vim.uv.new_tcp(), ""
    model:accept(connection)
    connection:read_start(function(_, data)
      if not data then
        return connection:close()
      end
      heard = heard .. data
      local length, sent = heard:lower():match("content%-length: (%d+).-\r\n\r\n(.*)")
      if length and #sent >= tonumber(length) then
        local head = "HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nConnection: close\r\nContent-Length: "
        connection:write(head .. #body .. "\r\n\r\n" .. body)
      end
    end)
  end)
  return model, ("http://127.0.0.1:%d/v1"):format(model:getsockname().port)
end

tests["a requirement becomes a specification"] = function(nvim)
  local specification = "module flip {\n  input a: bit\n  output y: bit\n}\n\nflip == y:[true, true, y = ¬a]\n"
  local model, url = serve({ kind = "specification", specification = specification, objections = "", faithful = true })
  local settings = { model = { provider = "openai", id = "mock", baseUrl = url } }
  nvim:lua("vim.lsp.config('stepwise', { settings = { stepwise = ... } })", settings)
  nvim:type(":Stepwise requirement flip y is the opposite of a.<CR>")
  nvim:await_text("%", "^// y is the opposite of a%.\nmodule flip {")
  nvim:await_screen("Read the specification")
  model:close()
end

tests["the walkthrough leads from a new file through a failing proof to Verilog"] = function(nvim)
  nvim:type(":Stepwise start<CR>")
  nvim:await_screen("WALKTHROUGH.*:Stepwise new counter")
  nvim:type(":close<CR>:Stepwise new counter<CR>")
  nvim:await_status("✓ verified")
  nvim:await_text("stepwise://goal", "^counter  ✓ verified.*example pauses.*▔.*cover wraps.*│9")

  nvim:type("G")
  nvim:await_text("stepwise://goal", "✓ Iteration.*Obligations.*proved")
  nvim:type(":s/q = 9/q = 10/<CR>")
  nvim:await_status("✗ 1 error")
  local page = nvim:await_text("stepwise://goal", "Counterexample.*▔.*│10")
  assert(not page:find("`"), page)

  nvim:type(":Stepwise replace<CR>")
  nvim:await_status("✓ verified")
  nvim:type(":Stepwise simulate en=1,1,0,1 --cycles=5<CR>")
  nvim:await_text("stepwise://goal", "Simulation  counter.-q +│0 +│1 +│2 +│3 *\n")
  nvim:type(":Stepwise simulate en=2<CR>")
  nvim:await_text("stepwise://goal", "2 is not a value of en")

  nvim:type(":Stepwise export<CR>")
  nvim:await_screen("Exported to.*unsaved")
  nvim:await_file("counter.v", "module counter.*posedge clk.*endmodule")
  nvim:type(":Stepwise new counter<CR>")
  assert(not nvim:await_screen("counter.ref exists already"):find("Exported"))
end

tests["an example opens with what it imports"] = function(nvim)
  nvim:type(":Stepwise example sor<Tab><CR>")
  nvim:await_status("✓ verified")
  nvim:await_file("compare_exchange.ref", "module compare_exchange")
  nvim:type(":Stepwise example absent<CR>")
  nvim:await_screen("no example ‘absent’.*uart_tx")
end

tests["with no model, a requirement is kept and the user is told"] = function(nvim)
  nvim:type(":Stepwise requirement flip<CR>")
  nvim:await_screen("What must the hardware do")
  nvim:type("y is the opposite of a.<CR>")
  nvim:await_screen("needs a model")
  nvim:await_file("flip.ref", "^// y is the opposite of a%.$")
end

tests["existing Verilog becomes a contract that is proved"] = function(nvim)
  nvim:open("invert.v", Editor.fixture("invert.v"))
  nvim:type(":Stepwise import invert.v<CR>")
  nvim:await_status("○ assumed %(invert%)")
  nvim:type(":%s/true, false]/y != a, false]/<CR>:Stepwise prove<CR>")
  nvim:await_status("✓ verified")
  nvim:type(":Stepwise import absent.v<CR>")
  nvim:await_screen("cannot find")
end

return tests
