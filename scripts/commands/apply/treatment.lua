-- What `blimp apply` does to a track: a configuration, with the command's flags.
local blimp = require "blimp"
local core = require "blimp.core"
local arguments = require "blimp.commands.shell.arguments"
local configuration = require "blimp.commands.configuration"
local errors = require "blimp.support.errors"
local paths = require "blimp.support.paths"
local text = require "blimp.support.text"

local CLICK_DB = -60
local USUAL_SPEAKERS = {0x4, 0x3} -- of mono and stereo, which FLAC names and MP3 does not
local EARLY_DB = -50 -- of the energy

---@param chain Processor
---@param share number
---@param channels integer of the input
---@return Processor
local function with_dry(chain, share, channels)
  local wet, rows = core.widen(chain, channels), {}
  if channels ~= 1 and wet:outputs() ~= channels then
    error(
      ("--wet cannot mix %d channels of input with %d of output"):format(channels, wet:outputs()),
      0
    )
  end
  local rate = chain:rate()
  local dry = core.widen(blimp.gain {gain = 1 - share, rate = rate}, channels)
  if wet:outputs() ~= channels then
    for output = 1, wet:outputs() do
      rows[output] = {1 - share}
    end
    dry = blimp.matrix {rows = rows, rate = rate}
  end
  return blimp.parallel {blimp.chain {wet, blimp.gain {gain = share, rate = rate}}, dry}
end

---A configuration, built once for each kind of sound that it meets.
---@class Treatment
---@field path string
---@field flags table<string, any>
---@field given table<string, any> the flags, before any was noted of an input
---@field chains table<string, Processor>
---@field files table<string, string|false> that the configuration read or looked for
---@field texts table<string, string> of those that are pipes
---@field warned? boolean of its gain
local Treatment = {}
Treatment.__index = Treatment

---@param sound table an open file's info
---@return Processor
function Treatment:chain_for(sound)
  local meaning = sound.meaning ~= USUAL_SPEAKERS[sound.channels] and sound.meaning or 0
  local key, flags = ("%s %d %d"):format(sound.rate, sound.channels, meaning), self.flags
  if self.chains[key] then return self.chains[key] end
  local _ <close> = paths.watch(self.files)
  local _ <close> = text.keep_piped(self.texts)
  configuration.note_input(flags, sound)
  local chain = configuration.load_for_input(self.path, flags, sound.rate, sound.channels)
  if flags.wet and chain:inputs() > 0 then chain = with_dry(chain, flags.wet, sound.channels) end
  local has_gain = chain:inputs() > 0 and not chain:info().nonlinear
  if has_gain and not (flags.peak or flags.lufs or self.warned) then
    local db, frequency = chain:peak_gain()
    self.warned =
      configuration.warn_of_gain(db, frequency, "; --peak -1 finds what this input needs")
  end
  self.chains[key] = configuration.state_output(chain, flags)
  return self.chains[key]
end

---@param value any
---@return string
local function spell(value)
  if type(value) ~= "table" then return ("%q"):format(value) end
  local items = {}
  for name, item in pairs(value) do
    items[#items + 1] = name .. "=" .. spell(item)
  end
  table.sort(items)
  return "{" .. table.concat(items, ",") .. "}"
end

---The same for the same flags and files, wherever those lie. The chains must have been built.
---@return string
function Treatment:fingerprint()
  local contents = {}
  for path in pairs(self.files) do
    local file <close> = (core.stat(path) or {}).kind == "file" and io.open(path, "rb")
    local bytes = self.texts[path] or file and file:read("a")
    contents[#contents + 1] = bytes and core.digest(bytes) or nil
  end
  table.sort(contents)
  return core.digest(spell(self.given) .. table.concat(contents))
end

---@param path string
---@return string the same however its folder is spelt, but not for a link to the file
local function entry_of(path)
  return ("%s/%s"):format(core.real_path(paths.folder(path) .. "."), paths.name(path))
end

---Lets a track be replaced by its own result, unless the configuration reads that file too. Under
---another name that may be a mistake, so then the user's own file gets a backup.
---@param track Track
---@param held? boolean the result waits beside it
function Treatment:permit(track, held)
  local output = track.output ~= "-" and core.stat(track.output)
  local input = core.stat(track.input == "-" and "/dev/stdin" or track.input)
  if not (input and output and input.identity == output.identity) then return end
  for path in pairs(self.files) do
    if (core.stat(path) or {}).identity == output.identity then return end
  end
  local is_link = entry_of(track.input) ~= entry_of(track.output) and not self.flags.out
  core.permit_replacing(track.output, held, is_link)
end

---The options that blimp.render and a gapless run share.
---@param input userdata
---@param output string?
---@param gain number?
---@return table
function Treatment:options(input, output, gain)
  local chain, flags = self:chain_for(input:info()), self.flags
  return {
    input = input,
    chain = gain and blimp.chain {chain, blimp.gain {gain = gain, rate = chain:rate()}} or chain,
    output = output,
    format = output and flags.format,
    dither = output and flags.dither,
    tags = not flags.no_tags,
    align = not flags.no_align,
    block = flags.block,
  }
end

---Adds tracks to a gapless run, which begins again wherever the chain changes.
---@param run userdata
---@param tracks Track[]
---@param gain number?
---@param writes? boolean
function Treatment:feed(run, tracks, gain, writes)
  local flags, playing = self.flags, nil
  local tail = not (flags.gapless or flags.no_tail)
  for _, track in ipairs(tracks) do
    local input <close> = configuration.open_input(track.input, flags)
    if input:info().stream or track.input == "-" then
      local flag = flags.peak and "--peak" or "--lufs"
      error(flag .. " reads its input twice, so that must be a file", 0)
    end
    local chain = self:chain_for(input:info())
    if playing and (chain ~= playing or not flags.gapless) then
      if writes then
        errors.warn("'%s' changes the rate or channels, so it begins afresh", track.input)
      end
      run:finish(tail)
    end
    if writes then self:permit(track, true) end
    run:add(self:options(input, writes and track.output or nil, gain))
    playing = chain
  end
  run:finish(tail)
end

---@param tracks Track[]
---@return {peak: number, lufs: number?} of their results together
function Treatment:measure(tracks)
  local run <close> = core.gapless(self.flags.lufs ~= nil)
  self:feed(run, tracks)
  return run:report()
end

---@param highest number the largest magnitude of all the results
---@param most? number
---@return number gain
function Treatment:gain_for_peak(highest, most)
  local gain = highest > 0 and 10 ^ (self.flags.peak / 20) / highest or most or 1
  gain = math.min(gain, most or gain)
  arguments.tell("the gain is %+.2f dB", 20 * math.log(gain, 10))
  return gain
end

---@param measured {peak: number, lufs: number}
---@return number gain
function Treatment:gain_for_loudness(measured)
  if measured.lufs == -math.huge then
    errors.warn("the result is too short or quiet to have a loudness, so it gets no gain")
    return 1
  end
  local db = self.flags.lufs - measured.lufs
  local peak = db + 20 * math.log(measured.peak, 10)
  arguments.tell("the loudness is %.1f LUFS, so the gain is %+.2f dB", measured.lufs, db)
  if peak > 0 then
    local most = math.floor(10 * (self.flags.lufs - peak)) / 10
    errors.warn("that brings the peak to %+.1f dB; --lufs %.1f would not clip", peak, most)
  end
  return 10 ^ (db / 20)
end

---@param track Track
---@param gain number?
---@return number? cut in dB, the level at which --no-tail cut it off, if that may click
function Treatment:render(track, gain)
  local input <close> = configuration.open_input(track.input, self.flags)
  local options = self:options(input, track.output, gain)
  options.tail = not self.flags.no_tail
  self:permit(track)
  local report = blimp.render(options)
  configuration.warn_of_clipped(report.clipped)
  local early = 10 * math.log(report.early, 10)
  if early > EARLY_DB then
    errors.warn(
      "'%s' starts at once, so taking out the latency cuts off ringing that comes before it, at "
        .. "%.0f dB. That spoils an impulse response; --no-align keeps it",
      track.input,
      early
    )
  end
  local cut = 20 * math.log(report.cut, 10)
  return cut > CLICK_DB and cut or nil
end

---@param path string of the CONFIG
---@param flags table<string, any>
---@return Treatment
return function(path, flags)
  local given = {}
  for name, value in pairs(flags) do
    given[name] = value
  end
  given.out, given.again, given.config = nil, nil, not core.stat(path) and path or nil
  local treatment = {path = path, flags = flags, given = given, chains = {}, files = {}, texts = {}}
  return setmetatable(treatment, Treatment)
end
