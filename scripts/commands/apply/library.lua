-- Finds the tracks that `blimp apply --out` is given, and sorts them into albums.
local core = require "blimp.core"
local arguments = require "blimp.commands.shell.arguments"
local errors = require "blimp.support.errors"
local paths = require "blimp.support.paths"

local library = {}

-- What counts as sound in a folder. Those that cannot be read are reported, not passed over.
local LOSSLESS = " wav rf64 flac aiff aif aifc caf amb "
local SOUNDS = LOSSLESS
  .. "w64 au snd ogg oga opus mp2 mp3 m4a aac alac wma ape wv dsf dff mka ac3 dts eac3 mpc tta "

---@class Track
---@field input string
---@field output string
---@field problem? string
---@field gain? number

---@param path string
---@param list string of extensions
---@return boolean
local function is_among(path, list)
  return list:find(" " .. (path:lower():match("%.(%w+)$") or "?") .. " ", 1, true) ~= nil
end

---@param name string within the folder of results
---@param flags table<string, any>
---@return string
local function output_for(name, flags)
  local kind = flags.type or not is_among(name, LOSSLESS) and "flac"
  return flags.out:gsub("/*$", "/", 1) .. (kind and name:gsub("%.%w+$", "") .. "." .. kind or name)
end

---@param path string
---@return boolean
function library.is_sound(path)
  return is_among(path, SOUNDS)
end

---An album may begin with dots, as "...And Justice for All" and ".38 Special" do.
---@param name string
---@return boolean
local function is_hidden(name)
  return name:find("^%.[%a_]") ~= nil or name == "." or name == ".."
end

---@class Walk
---@field flags table<string, any>
---@field tracks Track[]
---@field seen table<string, boolean> folders, by identity
---@field linked {[1]: string, [2]: string}[] folders that wait until all real ones have been seen
---@field hidden string[] what was passed over, but holds sound

---@param path string
---@return boolean whether it is a sound, or a folder with one
local function holds_sound(path)
  local is_folder, names = errors.try(core.list_folder, path)
  for _, name in ipairs(is_folder and names or {paths.name(path)}) do
    if library.is_sound(name) and not name:find("^%._") then return true end -- macOS's side files
  end
  return false
end

---@param walk Walk
---@param folder string with its slash
---@param within string where that lies in the folder of results
local function add_folder(walk, folder, within)
  local listed, names = errors.try(core.list_folder, folder)
  if not listed then
    local output = output_for(within:sub(1, -2), walk.flags)
    return table.insert(walk.tracks, {input = folder:sub(1, -2), output = output, problem = names})
  end
  table.sort(names)
  local real = core.real_path(folder):gsub("/?$", "/", 1)
  for _, name in ipairs(names) do
    local path = folder .. name
    local status = core.stat(path) or {}
    if is_hidden(name) then
      if name:find("[^.]") and holds_sound(path) then table.insert(walk.hidden, path) end
    elseif status.kind ~= "folder" then
      local track = {input = path, output = output_for(within .. name, walk.flags)}
      walk.tracks[#walk.tracks + 1] = library.is_sound(name) and track or nil
    elseif core.real_path(path) ~= real .. name then
      table.insert(walk.linked, {path .. "/", within .. name .. "/"})
    elseif not walk.seen[status.identity] then
      walk.seen[status.identity] = true
      add_folder(walk, path .. "/", within .. name .. "/")
    end
  end
end

---@param inputs string[]
---@param flags table<string, any>
---@return Track[]
function library.list(inputs, flags)
  local seen = {[(core.stat(flags.out) or {}).identity or ""] = true}
  local walk = {flags = flags, tracks = {}, seen = seen, linked = {}, hidden = {}}
  for _, input in ipairs(inputs) do
    local status = core.stat(input) or {}
    if input == "-" or status.kind == "device" then
      arguments.misuse("with --out, '%s' must be a file or a folder", input)
    end
    if status.kind == "folder" then
      seen[status.identity] = true
      -- Several folders are told apart by their names.
      local name = inputs[2] and input:match("([^/]*[^/.][^/]*)/*$")
      add_folder(walk, input:gsub("/*$", "/", 1), name and name .. "/" or "")
    else
      table.insert(walk.tracks, {input = input, output = output_for(paths.name(input), flags)})
    end
  end
  for _, link in ipairs(walk.linked) do -- which grows
    local identity = core.stat(link[1]).identity
    if not seen[identity] then
      seen[identity] = true
      add_folder(walk, link[1], link[2])
    end
  end
  if walk.hidden[1] then
    local more = walk.hidden[2] and (", with %d more"):format(#walk.hidden - 1) or ""
    errors.warn("'%s' is hidden, and so left out%s", walk.hidden[1], more)
  end
  return walk.tracks[1] and walk.tracks
    or error("there are no sound files in " .. table.concat(inputs, ", "), 0)
end

---@param name string
---@return string that sorts as people read the name: 2 before 10, in either case
local function natural(name)
  local function counted(digits) return ("%03d%s"):format(#digits, digits) end
  return (name:lower():gsub("%.%w+$", ""):gsub("0*(%d+)", counted))
end

---@param path string
---@return string? by disc and track, if its tags number it
local function numbered(path)
  local found = {DISCNUMBER = "1"}
  for _, comment in ipairs(require("blimp.formats.tags.read").read(path).comments) do
    local name, number = comment:upper():match("^(%u+NUMBER)=%s*(%u?%d+)") -- or A1
    if name then found[name] = number end
  end
  return found.TRACKNUMBER and natural(found.DISCNUMBER .. " " .. found.TRACKNUMBER)
end

---By disc and track number if each track has its own, or else by name.
---@param album Track[]
local function put_in_order(album)
  local places, taken, by_number = {}, {}, true
  for _, track in ipairs(album) do
    local place = by_number and numbered(track.input)
    by_number = place and not taken[place]
    places[track], taken[place or ""] = place, true
  end
  for _, track in ipairs(by_number and {} or album) do
    places[track] = natural(paths.name(track.input)) .. "\1" .. track.input
  end
  table.sort(album, function(a, b) return places[a] < places[b] end)
end

---The tracks of each folder, in the order in which they are played.
---@param tracks Track[]
---@return Track[][]
function library.albums(tracks)
  local albums, by_folder = {}, {}
  for _, track in ipairs(tracks) do
    local folder = (core.stat(paths.folder(track.input) .. ".") or {}).identity or track
    if not by_folder[folder] then
      by_folder[folder] = {}
      table.insert(albums, by_folder[folder])
    end
    table.insert(by_folder[folder], track)
  end
  for _, album in ipairs(albums) do
    put_in_order(album)
  end
  return albums
end

return library
