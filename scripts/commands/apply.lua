local blimp = require "blimp"
local core = require "blimp.core"
local arguments = require "blimp.commands.shell.arguments"
local configuration = require "blimp.commands.configuration"
local errors = require "blimp.support.errors"
local paths = require "blimp.support.paths"

---@type Command
local apply = {
  operands = "CONFIG IN OUT",
  summary = "run a file through it; or many: IN... --out FOLDER",
  least = 2,
  most = math.huge,
  flags = configuration.flags {
    {"out", value = "FOLDER", help = "for the results of every IN, which may be a folder too"},
    {
      "type",
      value = "NAME",
      choices = {"wav", "flac", "aiff", "caf", "ogg"},
      help = "of those (default: as IN, or flac)",
    },
    {"overwrite", help = "let a result replace its input, or another track"},
    {"format", value = "NAME", choices = core.FORMATS, help = "of the output's samples"},
    {"dither", help = "add triangular dither before rounding to that format"},
    configuration.DB,
    {
      "peak",
      value = "DB",
      low = -200,
      high = 200,
      help = "one gain that brings the loudest result to this",
    },
    {
      "wet",
      value = "SHARE",
      low = 0,
      high = 1,
      help = "of the result; the rest is the input as it was",
    },
    configuration.MONO,
    {"no-tail", help = "stop when the input does, not when the response has rung out"},
    {"no-tags", help = "leave out the input's tags and pictures"},
    core.ranged("block", {
      "block",
      value = "FRAMES",
      whole = true,
      help = "run as a live stream with this block would",
    }),
  },
}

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
  for output = 1, wet:outputs() do
    rows[output] = {}
    for input = 1, channels do
      rows[output][input] = (channels == 1 or input == output) and 1 - share or 0
    end
  end
  local rate = chain:rate()
  return blimp.parallel {
    blimp.chain {wet, blimp.gain {gain = share, rate = rate}},
    blimp.matrix {rows = rows, rate = rate},
  }
end

---A configuration, built once for each kind of sound that it meets.
---@class Treatment
---@field path string
---@field flags table<string, any>
---@field chains table<string, Processor>
---@field warned? boolean of its gain
local Treatment = {}
Treatment.__index = Treatment

---@param sound table an open file's info
---@return Processor
function Treatment:chain_for(sound)
  local key, flags = ("%s %d %d"):format(sound.rate, sound.channels, sound.speakers), self.flags
  if self.chains[key] then return self.chains[key] end
  configuration.note_input(flags, sound)
  local chain = configuration.load_for_input(self.path, flags, sound.rate, sound.channels)
  if flags.wet and chain:inputs() > 0 then chain = with_dry(chain, flags.wet, sound.channels) end
  if chain:inputs() > 0 and not (flags.peak or self.warned) then
    local db, frequency = chain:peak_gain()
    self.warned =
      configuration.warn_of_gain(db, frequency, "; --peak -1 finds what this input needs")
  end
  self.chains[key] = chain
  return chain
end

---@param path string
---@return number the largest magnitude that it will have
function Treatment:measure(path)
  local input <close> = configuration.open_input(path, self.flags)
  if input:info().stream or path == "-" then
    error("--peak reads its input twice, so that must be a file", 0)
  end
  return core.render_peak {
    input = input,
    chain = self:chain_for(input:info()),
    block = self.flags.block,
    tail = not self.flags.no_tail,
  }
end

---@param highest number the largest magnitude of all the results
---@return number gain
function Treatment:gain_for(highest)
  local gain = highest > 0 and 10 ^ (self.flags.peak / 20) / highest or 1
  arguments.tell("the gain is %+.2f dB", 20 * math.log(gain, 10))
  return gain
end

---@param path string
---@param output string
---@param gain number?
function Treatment:render(path, output, gain)
  local input <close> = configuration.open_input(path, self.flags)
  local chain, flags = self:chain_for(input:info()), self.flags
  local report = blimp.render {
    input = input,
    chain = gain and blimp.chain {chain, blimp.gain {gain = gain, rate = chain:rate()}}
      or chain,
    output = output,
    format = flags.format,
    dither = flags.dither,
    tags = not flags.no_tags,
    block = flags.block,
    tail = not flags.no_tail,
  }
  configuration.warn_of_clipped(report.clipped)
end

---Whether OUT looks like the second of two tracks, as `*.flac` gives them when --out is forgotten.
---@param input string
---@param output string
---@return boolean
local function is_another_track(input, output)
  local function tags_of(path)
    local sound <close> = (core.stat(path) or {}).kind == "file" and core.open_sound(path)
    local found = sound:info().tags
    for _, comment in ipairs(require("blimp.formats.tags.read").read(path).comments) do
      found.TRACKNUMBER = comment:upper():match("^TRACKNUMBER=(.*)") or found.TRACKNUMBER
    end
    return found
  end
  local known, theirs = errors.try(tags_of, output)
  if not (known and theirs.TITLE) or paths.folder(input) ~= paths.folder(output) then
    return false
  end
  local name, track = paths.name(output), tonumber((theirs.TRACKNUMBER or ""):match("%d+") or "")
  local self_named = name:find(theirs.TITLE, 1, true)
    or track and tonumber(name:match("^%d+") or "") == track
  local read, ours = errors.try(tags_of, input)
  return self_named and read and ours.TITLE ~= nil and ours.TITLE ~= theirs.TITLE or false
end

---@param operands string[]
---@param flags table<string, any>
local function check_pair(operands, flags)
  if #operands ~= 3 then
    arguments.misuse("usage: blimp apply CONFIG IN OUT, or blimp apply CONFIG IN... --out FOLDER")
  end
  if flags.type then
    arguments.misuse("--type goes with --out; OUT's extension gives its type, and - is a WAV")
  end
  for i = 2, 3 do
    if (core.stat(operands[i]) or {}).kind == "folder" then
      error(
        ("'%s' is a directory; for folders: blimp apply CONFIG IN... --out FOLDER"):format(
          operands[i]
        ),
        0
      )
    end
  end
  if not flags.overwrite and is_another_track(operands[2], operands[3]) then
    arguments.misuse(
      "'%s' is another track, which would be lost. For both, add --out FOLDER; to replace it, "
        .. "--overwrite",
      operands[3]
    )
  end
end

---@param operands string[]
---@param flags table<string, any>
---@return integer? status
function apply.run(operands, flags)
  local treatment = setmetatable({path = operands[1], flags = flags, chains = {}}, Treatment)
  if flags.peak and flags.db then arguments.misuse("give --db or --peak, not both") end
  if flags.out then
    return require("blimp.commands.apply.album").run(treatment, {table.unpack(operands, 2)}, flags)
  end
  check_pair(operands, flags)
  treatment:render(
    operands[2],
    operands[3],
    flags.peak and treatment:gain_for(treatment:measure(operands[2]))
  )
end

return apply
