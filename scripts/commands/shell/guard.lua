-- The one guard over every command's outputs. The engine applies it (io/guard.h), and
-- paths.for_reading tells that of each file that is read.
local core = require "blimp.core"
local errors = require "blimp.support.errors"

local guard = {}

---@type Flag
guard.OVERWRITE = {"overwrite", help = "replace a file that blimp did not write, with no backup"}

---@param command Command
---@param operands string[]
---@param flags table<string, any>
---@return string[] read
---@return string[] written
local function files_named(command, operands, flags)
  local read, written = table.move(operands, 1, #operands, 1, {}), {}
  if command.writes == "results" then return {}, {} end -- they are noted as they are opened
  if command.writes == "last" then written[1] = table.remove(read) end
  for _, flag in ipairs(command.flags) do
    local list = flag.file == "read" and read or flag.file == "written" and written or {}
    list[#list + 1] = flags[flag[1]:gsub("-", "_")]
  end
  return read, written
end

---Guards until the result is closed.
---@param command Command
---@param operands string[]
---@param flags table<string, any>
---@return table
---@return string? refusal of an output that the command line alone shows to be read too
function guard.begin(command, operands, flags)
  local ending = errors.finally(core.end_guard)
  guard.overwrites, flags.overwrite = flags.overwrite, nil
  core.begin_guard(command.origin, guard.overwrites)
  local read, written = files_named(command, operands, flags)
  for _, path in ipairs(read) do
    core.note_read(path)
  end
  for i, path in ipairs(written) do
    if i > 1 and path == written[1] then return ending, ("'%s' names two outputs"):format(path) end
    local ok, refusal = errors.try(core.check_replacing, path)
    if not ok then return ending, refusal end
  end
  return ending
end

return guard
