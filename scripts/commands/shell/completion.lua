-- `blimp --complete WORD...` lists, for a shell, what the last word may become. With nothing
-- listed, the shell offers files.
local blimp = require "blimp"
local core = require "blimp.core"
local controls = require "blimp.config.controls"
local errors = require "blimp.support.errors"

local TIME_LIMIT = 0.5 -- for a configuration to declare its controls

---@param words string[] after the command
---@return string[] each NAME=, or NAME=CHOICE
local function settings(words)
  local found = {}
  for _, word in ipairs(words) do
    local declared <close> = controls.open()
    local path = word:gsub("^~/", function() return (os.getenv("HOME") or "~") .. "/" end)
    if path:find("%.lua$") and (core.stat(path) or {}).kind == "file" then
      errors.try(blimp.load, path, {time_limit = TIME_LIMIT})
    end
    for _, control in ipairs(declared) do
      for _, choice in ipairs(control.choices or control.min and {""} or {true, false}) do
        local setting = control.name .. "=" .. controls.spell(choice)
        found[#found + 1] = setting:find("^[%w_.=+/-]+$") -- the shell would take any other for code
            and setting
          or nil
      end
    end
  end
  return found
end

---@param name string
---@param command Command
---@param words string[] after its name
---@return string[]
local function for_command(name, command, words)
  local word, found = words[#words], {}
  if words[#words - 1] == "--set" then return settings(words) end
  for _, flag in ipairs(command.flags) do
    if flag.value and words[#words - 1] == "--" .. flag[1] then return flag.choices or {} end
    found[#found + 1] = "--" .. flag[1]
  end
  found[#found + 1] = "--help"
  if word:find("^%-") then return found end
  return name == "experiment" and {"all", table.unpack(command.names)} or {}
end

---@param names string[] of the commands
---@param words string[] after the program's name
return function(names, words)
  local word, candidates = words[#words] or "", {}
  if not words[2] then candidates = {"--help", "--version", table.unpack(names)} end
  for _, name in ipairs(words[2] and names or {}) do
    if name == words[1] then
      local command = require("blimp.commands.shell.arguments").command(name)
      candidates = for_command(name, command, {table.unpack(words, 2)})
    end
  end
  for _, candidate in ipairs(candidates) do
    if candidate:sub(1, #word) == word then print(candidate) end
  end
end
