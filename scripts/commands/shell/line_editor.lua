-- Lines for the prompt, with history and completion on a terminal.
local core = require "blimp.core"
local errors = require "blimp.support.errors"
local paths = require "blimp.support.paths"

local editor = {}

local MOST_LINES = 1000

---What a dotted name stands for, without running any code.
---@param name string
---@return table?
local function fields_of(name)
  local value = _G
  for part in name:gmatch("[%w_]+") do
    value = type(value) == "table" and rawget(value, part) or nil
  end
  local metatable = type(value) ~= "table" and getmetatable(value)
  value = type(metatable) == "table" and metatable.__index or value
  return type(value) == "table" and value or nil
end

---@param word string
---@return string[] what it may become
function editor.complete(word)
  local head, start = word:match("^(.-)([%w_]*)$")
  local found = {}
  for name in next, head:find("^[%w_.]*[.:]?$") and fields_of(head) or {} do
    if type(name) == "string" and name:sub(1, #start) == start then
      found[#found + 1] = head .. name
    end
  end
  table.sort(found)
  return found
end

---@return string?
local function history_path()
  local state, home = os.getenv("XDG_STATE_HOME"), os.getenv("HOME")
  if state and state:find("^/") then return state .. "/blimp/history" end
  return home and home .. "/.local/state/blimp/history"
end

---@param path string
local function recall(path)
  local lines = {}
  for line in io.lines(path) do
    lines[#lines + 1] = not line:find("\0") and line or nil
  end
  local first = math.max(#lines - MOST_LINES + 1, 1)
  for i = first, #lines do
    core.remember_line(lines[i])
  end
  if first <= MOST_LINES then return end
  assert(io.open(path .. ".new", "w")):write(table.concat(lines, "\n", first), "\n"):close()
  os.rename(path .. ".new", path)
end

---@param path string
---@param line string
local function record(path, line)
  paths.mkdir(paths.folder(path))
  assert(io.open(path, "a")):write(line, "\n"):close()
end

---A history that cannot be kept is no reason to stop.
---@return fun(marker: string): string?
function editor.reader()
  if not (core.is_terminal(0) and core.is_terminal(1) and core.load_editor()) then
    return function(marker)
      io.stdout:write(marker):flush()
      return io.read()
    end
  end
  local path, last = history_path(), nil
  if path then errors.try(recall, path) end
  return function(marker)
    local line = core.edit_line(marker, editor.complete)
    if line and line:find("%S") and line ~= last then
      core.remember_line(line)
      if path then errors.try(record, path, line) end
      last = line
    end
    return line
  end
end

return editor
