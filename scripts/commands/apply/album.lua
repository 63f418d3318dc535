-- blimp apply, for many files at once.
local blimp = require "blimp"
local core = require "blimp.core"
local arguments = require "blimp.commands.shell.arguments"
local errors = require "blimp.support.errors"
local jobs = require "blimp.commands.apply.jobs"
local configuration = require "blimp.commands.configuration"
local guard = require "blimp.commands.shell.guard"
local library = require "blimp.commands.apply.library"
local paths = require "blimp.support.paths"
local resuming = require "blimp.commands.apply.resuming"

local album = {}

---@param tracks Track[]
---@param overwrite? boolean
local function check_outputs(tracks, overwrite)
  local inputs, outputs = {}, {}
  for _, track in ipairs(tracks) do
    inputs[(core.stat(track.input) or {}).identity or track] = track
  end
  for _, track in ipairs(tracks) do
    local replaced = resuming.place_of(track) and track
      or inputs[(core.stat(track.output) or {}).identity]
    local rival = outputs[track.output]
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

---@class Batch a job's tracks, and the numbers that it sends back
---@field [integer] Track
---@field name string
---@field peak? number
---@field gain? number
---@field cut? number
---@field written? number

---@param tracks Track[]
---@param by_album? boolean
---@return Batch[] of those that have had no problem yet
local function batches_of(tracks, by_album)
  local sound, batches = {}, {}
  for _, track in ipairs(tracks) do
    sound[#sound + 1] = not track.problem and track or nil
    batches[#batches + 1] = not track.problem and {track, name = track.input} or nil
  end
  if not by_album then return batches end
  batches = library.albums(sound)
  for _, batch in ipairs(batches) do
    batch.name = paths.folder(batch[1].input):match("^(.+)/$") or "."
  end
  return batches
end

---From a job to its batch.
---@param name string
---@param value number?
local function send(name, value)
  if value then io.stderr:write(("%s %a\n"):format(name, value)) end
end

---Runs a job for each batch, and says what each has to say.
---@param batches Batch[]
---@param verb string
---@param job fun(batch: Batch)
local function for_each(batches, verb, job)
  local done, shows = 0, core.is_terminal(2)
  jobs.run(batches, job, function(batch, ok, said)
    done = done + 1
    if shows then io.stderr:write("\r\27[K") end
    for line in said:gmatch("[^\n]+") do
      local name, value = line:match("^(%l+) (%-?0x%S+)$")
      if name then batch[name] = tonumber(value) end
      if not name then arguments.tell("%s: %s", batch.name, line:gsub("^blimp: ", "")) end
    end
    for i, track in ipairs(batch) do
      track.problem = not ok and i > (batch.written or 0) and "" or nil
    end
    if shows and done < #batches then
      io.stderr:write(("%s: %d of %d"):format(verb, done, #batches))
    end
  end)
end

---Gives each track its gain. Where some were done before an interruption, the rest match them.
---@param treatment Treatment
---@param tracks Track[]
---@param earlier table<string, number> by folder
local function find_gains(treatment, tracks, earlier)
  local flags = treatment.flags
  local batches, highest, most = batches_of(tracks, flags.gapless or flags.lufs), 0, nil
  for_each(batches, "measuring", function(batch)
    if flags.peak then return send("peak", treatment:measure(batch).peak) end
    local gain = earlier[paths.folder(batch[1].input)]
    send("gain", gain or treatment:gain_for_loudness(treatment:measure(batch)))
  end)
  for _, batch in ipairs(batches) do
    highest = math.max(highest, batch.peak or 0)
  end
  for _, gain in pairs(earlier) do
    most = math.min(most or gain, gain)
  end
  local common = flags.peak and treatment:gain_for_peak(highest, most)
  for _, batch in ipairs(batches) do
    for _, track in ipairs(batch) do
      track.gain = common or batch.gain
    end
  end
end

---@param treatment Treatment
---@param batch Batch
local function write_gapless(treatment, batch)
  local run <close> = core.gapless()
  local ok, problem = pcall(treatment.feed, treatment, run, batch, batch[1].gain, true)
  resuming.settle(batch, ok)
  local report = run:report()
  send("written", not resuming.place_of(batch[1]) and report.finished or nil)
  if not ok then error(problem, 0) end
  configuration.warn_of_clipped(report.clipped)
end

---@param batches Batch[]
local function warn_of_clicks(batches)
  local worst, count = nil, 0
  for _, batch in ipairs(batches) do
    count = count + (batch.cut and 1 or 0)
    if batch.cut and batch.cut > (worst and worst.cut or -math.huge) then worst = batch end
  end
  if not worst then return end
  local warning = "--no-tail cuts %d track(s) off, '%s' at %.0f dB, which may click; "
    .. "--gapless carries the sound across the joins"
  errors.warn(warning, count, worst.name, worst.cut)
end

---@param treatment Treatment
---@param tracks Track[]
---@param fingerprint string
local function write(treatment, tracks, fingerprint)
  local batches = batches_of(tracks, treatment.flags.gapless)
  for_each(batches, "writing", function(batch)
    for _, track in ipairs(batch) do
      blimp.mkdir(paths.folder(track.output))
    end
    resuming.note(fingerprint, batch[1].gain)
    if treatment.flags.gapless then
      write_gapless(treatment, batch)
    else
      send("cut", treatment:render(batch[1], batch[1].gain))
    end
    resuming.note_sounds(batch)
  end)
  warn_of_clicks(batches)
end

---@param track Track
---@return boolean
local function stays_beside(track)
  local function folder_of(path) return core.real_path(paths.folder(path) .. ".") end
  return not (track.problem or resuming.place_of(track))
    and folder_of(track.input) == folder_of(track.output)
end

---@param treatment Treatment
---@param inputs string[]
---@param flags table<string, any>
---@return integer status
function album.run(treatment, inputs, flags)
  if library.is_sound(flags.out) and not core.stat(flags.out) then
    arguments.misuse("--out takes a folder; for one file: blimp apply CONFIG IN %s", flags.out)
  end
  local listed = library.list(inputs, flags)
  prepare(treatment, listed)
  local fingerprint = treatment:fingerprint()
  local tracks, done, gains = resuming.what_is_left(listed, fingerprint, flags.again)
  check_outputs(tracks, guard.overwrites)
  blimp.mkdir(flags.out)
  if done > 0 then
    arguments.tell("%d file(s) have had this done already; --again would do it once more", done)
  end
  for _, track in ipairs(tracks) do
    if track.problem then arguments.tell("%s: %s", track.input, track.problem) end
  end
  if tracks[1] and (flags.peak or flags.lufs) then find_gains(treatment, tracks, gains) end
  write(treatment, tracks, fingerprint)
  local failed, beside = 0, 0
  for _, track in ipairs(tracks) do
    failed = failed + (track.problem and 1 or 0)
    beside = beside + (guard.overwrites and stays_beside(track) and 1 or 0)
  end
  if beside > 0 then arguments.tell("%d input(s) stay beside results of another type", beside) end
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
