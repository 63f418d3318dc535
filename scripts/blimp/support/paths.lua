-- Paths, and what they mean while a configuration is being loaded.
local core = require "blimp.core"
local errors = require "blimp.support.errors"

local paths = {}

local MOST_DEPTH = 16

---@type {folder: string, identity: string?, outer: table?}? the configuration being loaded
local current
---@type table<string, string|false>? the stamp of each file read, while someone is watching
local seen

---The folder's part of a path, with its slash; "" if it has none.
---@param path string
---@return string
function paths.folder(path)
  return path:match("^.*/") or ""
end

---@param path string
---@return string
function paths.name(path)
  return path:sub(#paths.folder(path) + 1)
end

---@param base string a folder as paths.folder gives it
---@param path string
---@return string
function paths.join(base, path)
  return path:sub(1, 1) == "/" and path or base .. path
end

---What changes whenever the file is saved; false if there is no such file.
---@param path string
---@return string|false
function paths.stamp(path)
  local status = core.stat(path)
  return status and status.stamp or false
end

---The path by which to open a file that a script or configuration names.
---@param path string
---@return string
function paths.for_reading(path)
  if current then
    path = paths.join(current.folder, path)
    if path == "-" then path = "./-" end
    local status = core.stat(path)
    if status and status.kind == "device" then
      errors.fail("cannot read '%s': a configuration may read only ordinary files", path)
    end
  end
  core.note_read(path)
  if seen and seen[path] == nil then seen[path] = paths.stamp(path) end
  return path
end

---A path from a system that ignores case, as it is spelt here.
---@param path string
---@return string
function paths.ignoring_case(path)
  local found = path:match("^/?")
  for name, slash in path:gmatch("([^/]+)(/?)") do
    local folder = paths.join(current and current.folder or "", found .. ".")
    found = found .. (core.find_ignoring_case(folder, name) or name) .. slash
  end
  return found
end

---A configuration often names a file by its place on its author's machine. If that is not here, the
---longest end of the path that is, from the configuration's folder or the one above.
---@param path string
---@return string
function paths.nearby(path)
  local rest = path:gsub("\\", "/")
  if core.stat(paths.for_reading(path)) then return path end
  while rest and #rest < 4096 do
    for _, candidate in ipairs(rest:find("^[^/]") and {rest, "../" .. rest} or {}) do
      if (core.stat(paths.for_reading(candidate)) or {}).kind == "file" then return candidate end
    end
    rest = rest:match("/(.+)")
  end
  return path
end

---Makes paths relative to a file, until the result is closed. Refuses a file that includes itself.
---@param path string as paths.for_reading gives it
---@return table
function paths.enter(path)
  local status, outer = core.stat(path), current
  local entry = {folder = paths.folder(path), identity = status and status.identity, outer = outer}
  local depth, other = 1, outer
  while other do
    if other.identity == entry.identity then errors.fail("'%s' includes itself", path) end
    depth, other = depth + 1, other.outer
  end
  if depth > MOST_DEPTH then
    errors.as("limit", errors.fail, "files include others past the limit of %d deep", MOST_DEPTH)
  end
  local leave = errors.finally(function() current = outer end) -- first, since memory may run out
  current = entry
  return leave
end

---Notes in `stamps` every file that is read, or looked for, until the result is closed.
---@param stamps table<string, string|false>
---@return table
function paths.watch(stamps)
  local outer = seen
  local stop = errors.finally(function()
    seen = outer
    for path, stamp in pairs(outer and stamps or {}) do
      if outer[path] == nil then outer[path] = stamp end
    end
  end)
  seen = stamps
  return stop
end

---@return {folder: string}? the configuration that is being loaded
function paths.here()
  return current
end

---Makes paths mean what they did there, until the result is closed.
---@param place table? as paths.here gave it
---@return table
function paths.return_to(place)
  local outer = current
  local leave = errors.finally(function() current = outer end)
  current = place
  return leave
end

---Makes a folder and those above it.
---@param path string
function paths.mkdir(path)
  require("blimp.support.options").check(path, {"path", type = "string"})
  for stop in (path .. "/"):gmatch("[^/]()/") do
    local ok, reason = core.make_folder(path:sub(1, stop - 1))
    if not ok then errors.fail("cannot make the folder '%s': %s", path, reason) end
  end
  if (core.stat(path) or {}).kind ~= "folder" then errors.fail("'%s' is not a folder", path) end
end

return paths
