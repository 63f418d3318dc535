-- blimp apply, for many files at once.
local blimp = require "blimp"
local core = require "blimp.core"
local arguments = require "blimp.commands.shell.arguments"
local errors = require "blimp.support.errors"
local jobs = require "blimp.commands.apply.jobs"
local configuration = require "blimp.commands.configuration"
local paths = require "blimp.support.paths"

local album = {}

-- What counts as sound in a folder. Those that cannot be read are reported, not passed over.
local LOSSLESS = " wav rf64 flac aiff aif aifc caf amb "
local SOUNDS = LOSSLESS
  .. "w64 au snd ogg oga opus mp2 mp3 m4a aac alac wma ape wv dsf dff mka ac3 dts eac3 mpc tta "

---@class Track
---@field input string
---@field output string
---@field problem? string
---@field peak? number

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

---@param tracks Track[] is added to
---@param folder string with its slash
---@param within string where that lies in the folder of results
---@param flags table<string, any>
---@param seen table<string, boolean> folders, by identity
local function add_folder(tracks, folder, within, flags, seen)
  local names = core.list_folder(folder)
  table.sort(names)
  for _, name in ipairs(names) do
    local status = core.stat(folder .. name) or {}
    if name:find("^%.") or seen[status.identity] then goto next end
    if status.kind == "folder" then
      seen[status.identity] = true
      local ok, problem =
        errors.try(add_folder, tracks, folder .. name .. "/", within .. name .. "/", flags, seen)
      if not ok then
        table.insert(
          tracks,
          {input = folder .. name, output = output_for(within .. name, flags), problem = problem}
        )
      end
    elseif is_among(name, SOUNDS) then
      table.insert(tracks, {input = folder .. name, output = output_for(within .. name, flags)})
    end
    ::next::
  end
end

---@param inputs string[]
---@param flags table<string, any>
---@return Track[]
local function list_tracks(inputs, flags)
  local tracks, seen = {}, {[(core.stat(flags.out) or {}).identity or ""] = true}
  for _, input in ipairs(inputs) do
    local status = core.stat(input) or {}
    if input == "-" or status.kind == "device" then
      arguments.misuse("with --out, '%s' must be a file or a folder", input)
    end
    if status.kind == "folder" then
      seen[status.identity] = true
      -- Several folders are told apart by their names.
      local name = inputs[2] and input:match("([^/]*[^/.][^/]*)/*$")
      add_folder(tracks, input:gsub("/*$", "/", 1), name and name .. "/" or "", flags, seen)
    else
      table.insert(tracks, {input = input, output = output_for(paths.name(input), flags)})
    end
  end
  return tracks[1] and tracks
    or error("there are no sound files in " .. table.concat(inputs, ", "), 0)
end

---@param tracks Track[]
---@param overwrite? boolean
local function check_outputs(tracks, overwrite)
  local inputs, outputs = {}, {}
  for _, track in ipairs(tracks) do
    inputs[(core.stat(track.input) or {}).identity or track] = track
  end
  for _, track in ipairs(tracks) do
    local replaced, rival = inputs[(core.stat(track.output) or {}).identity], outputs[track.output]
    if rival then
      error(
        ("'%s' and '%s' would both become '%s'; nothing was done"):format(
          rival.input,
          track.input,
          track.output
        ),
        0
      )
    elseif replaced and replaced ~= track then
      error(
        ("the result of '%s' would replace the input '%s'; nothing was done"):format(
          track.input,
          replaced.input
        ),
        0
      )
    elseif replaced and not overwrite then
      error(
        ("'%s' would be replaced by its result; choose another folder, or give --overwrite"):format(
          track.input
        ),
        0
      )
    end
    outputs[track.output] = track
  end
end

---Builds the configuration here, so that every job inherits it. If it takes none of the sounds, the
---fault is its own.
---@param treatment Treatment
---@param tracks Track[]
local function prepare(treatment, tracks)
  local refusals, first, built = {}, nil, false
  for _, track in ipairs(tracks) do
    local opened, sound = errors.try(function()
      local input <close> = configuration.open_input(track.input, treatment.flags)
      return input:info()
    end)
    local key = opened and ("%s %d"):format(sound.rate, sound.channels)
    if opened and not refusals[key] then
      local ok, problem = errors.try(treatment.chain_for, treatment, sound)
      built, refusals[key], first =
        built or ok, not ok and problem or nil, first or not ok and problem
    end
    track.problem = track.problem or not opened and sound or refusals[key]
  end
  if first and not built then error(first, 0) end
end

---Runs a job for each track that has had no problem yet, and says what each has to say.
---@param tracks Track[]
---@param verb string
---@param job fun(track: Track)
local function for_each(tracks, verb, job)
  local sound, done, shows = {}, 0, core.is_terminal(2)
  for _, track in ipairs(tracks) do
    sound[#sound + 1] = not track.problem and track or nil
  end
  jobs.run(sound, job, function(track, ok, said)
    done = done + 1
    if shows then io.stderr:write("\r\27[K") end
    for line in said:gmatch("[^\n]+") do
      track.peak = tonumber(line:match("^peak (%S+)$")) or track.peak
      if not line:find("^peak %S+$") then
        arguments.tell("%s: %s", track.input, line:gsub("^blimp: ", ""))
      end
    end
    track.problem = not ok and "" or nil
    if shows and done < #sound then
      io.stderr:write(("%s: %d of %d files"):format(verb, done, #sound))
    end
  end)
end

---@param treatment Treatment
---@param tracks Track[]
---@return number
local function common_gain(treatment, tracks)
  for_each(
    tracks,
    "measuring",
    function(track) io.stderr:write(("peak %a\n"):format(treatment:measure(track.input))) end
  )
  local highest = 0
  for _, track in ipairs(tracks) do
    highest = math.max(highest, track.peak or 0)
  end
  return treatment:gain_for(highest)
end

---@param treatment Treatment
---@param inputs string[]
---@param flags table<string, any>
---@return integer status
function album.run(treatment, inputs, flags)
  if is_among(flags.out, SOUNDS) and not core.stat(flags.out) then
    arguments.misuse("--out takes a folder; for one file: blimp apply CONFIG IN %s", flags.out)
  end
  local tracks = list_tracks(inputs, flags)
  check_outputs(tracks, flags.overwrite)
  prepare(treatment, tracks)
  blimp.mkdir(flags.out)
  for _, track in ipairs(tracks) do
    if track.problem then arguments.tell("%s: %s", track.input, track.problem) end
  end
  local gain = flags.peak and common_gain(treatment, tracks)
  for_each(tracks, "writing", function(track)
    blimp.mkdir(paths.folder(track.output))
    treatment:render(track.input, track.output, gain)
  end)
  local failed = 0
  for _, track in ipairs(tracks) do
    failed = failed + (track.problem and 1 or 0)
  end
  arguments.tell(
    "wrote %d of %d file(s) to %s%s",
    #tracks - failed,
    #tracks,
    flags.out,
    failed > 0 and ("; %d failed"):format(failed) or ""
  )
  return failed > 0 and 1 or 0
end

return album
