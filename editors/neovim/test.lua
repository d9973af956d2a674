-- Edits a package through emltt.lua, as a user would. tests/cli/editor.rs writes the package and runs this in it.

local function await(what, condition)
  assert(vim.wait(30000, condition, 10), "waited in vain for " .. what)
end

local function text(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, true), "\n")
end

local function await_text(part)
  await(part, function()
    return text(0):find(part, 1, true) ~= nil
  end)
end

local function await_codes(expected)
  await("the diagnostics `" .. expected .. "`", function()
    local codes = vim.tbl_map(function(diagnostic)
      return diagnostic.code
    end, vim.diagnostic.get(0))
    return table.concat(codes, " ") == expected
  end)
end

local function go_to(word)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search("\\V" .. word, "c") > 0, "there is no " .. word)
end

local function diagnostics()
  vim.cmd("edit Main.emltt")
  await_codes("hole")
  -- The emoji is four bytes to Neovim, and two units to the protocol.
  vim.api.nvim_buf_set_lines(0, -1, -1, true, { "{- 😀 -} def wrong : Nat := true" })
  await_codes("hole type")
  go_to("true")
  assert(vim.diagnostic.get(0)[2].col == vim.fn.col(".") - 1, "the error is in the wrong column")
  vim.cmd("normal! cw1")
  await_codes("hole")
end

local function hover()
  go_to("double")
  vim.lsp.buf.hover()
  await("the hover", function()
    return #vim.api.nvim_list_wins() == 2
  end)
  local window = vim.api.nvim_list_wins()[2]
  local shown = text(vim.api.nvim_win_get_buf(window))
  assert(shown:find("double : .*Nat") and shown:find("Twice a number"), shown)
  vim.api.nvim_win_close(window, true)
end

local function definition()
  go_to("double")
  vim.lsp.buf.definition()
  await("the jump", function()
    return vim.fn.expand("%:t") == "Lib.emltt" and vim.fn.expand("<cword>") == "double"
  end)
  vim.cmd("buffer Main.emltt")
end

local function rename()
  go_to("double")
  vim.lsp.buf.rename("twice")
  await_text("twice n")
  assert(text(vim.fn.bufnr("Lib.emltt")):find("def twice"), "the definition was not renamed")
  -- Neovim sends edits after a delay. This has an answer once the server has the unsaved text of both files.
  vim.api.nvim_buf_set_lines(0, -1, -1, true, { "#check twice" })
  await_codes("hole check")
end

local function code_action()
  vim.ui.select = function(actions, options, choose)
    for _, action in ipairs(actions) do
      if options.format_item(action):find("auto") then
        return choose(action)
      end
    end
  end
  go_to("?")
  vim.lsp.buf.code_action()
  await_text("auto")
  await_codes("check")
end

local function formatting()
  local format = vim.lsp.buf.format or vim.lsp.buf.formatting
  format()
  await_text("theorem same (n : Nat) : twice n = 2 * n := auto")
end

local has_passed, reason = xpcall(function()
  diagnostics()
  hover()
  definition()
  rename()
  code_action()
  formatting()
  vim.cmd("silent wall")
end, debug.traceback)
io.stderr:write(reason or "", "\n")
vim.cmd(has_passed and "qall" or "cquit")
