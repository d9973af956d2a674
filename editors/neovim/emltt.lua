-- emltt for Neovim 0.7 and later: the file type, and `emltt lsp`. Copy this file to ~/.config/nvim/plugin/.
-- `vim.g.emltt_path` names the program, if it is not on the PATH.

local group = vim.api.nvim_create_augroup("emltt", { clear = true })

-- One server does for every package, since it finds each file's root by itself.
local client_id

local function attach(buffer)
  local program = vim.g.emltt_path or "emltt"
  if vim.fn.executable(program) == 0 then
    return vim.notify("`" .. program .. "` was not found: install it, or set vim.g.emltt_path", vim.log.levels.WARN)
  end
  local config = { name = "emltt", cmd = { program, "lsp" } }
  if vim.lsp.start then
    return vim.lsp.start(config, { bufnr = buffer })
  end
  config.on_exit = function()
    client_id = nil
  end
  client_id = client_id or vim.lsp.start_client(config)
  vim.lsp.buf_attach_client(buffer, client_id)
  vim.bo[buffer].omnifunc = "v:lua.vim.lsp.omnifunc"
  vim.bo[buffer].tagfunc = "v:lua.vim.lsp.tagfunc"
end

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  group = group,
  pattern = "*.emltt",
  command = "setlocal filetype=emltt",
})

vim.api.nvim_create_autocmd("FileType", {
  group = group,
  pattern = "emltt",
  callback = function(event)
    local options = vim.bo[event.buf]
    options.commentstring, options.comments = "-- %s", ":---,:--"
    options.expandtab, options.shiftwidth = true, 2
    attach(event.buf)
  end,
})
