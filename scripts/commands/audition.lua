-- The configurations that `blimp play` holds: loaded, watched, and matched to one another.
local blimp = require "blimp"
local core = require "blimp.core"
local configuration = require "blimp.commands.configuration"
local errors = require "blimp.errors"
local paths = require "blimp.paths"

local SETTLING_SECONDS, ABSENT_SECONDS = 0.04, 0.5

---@class AuditionEntry
---@field path string
---@field chain Processor the last one that loaded
---@field arrival integer the frame at which its response peaks
---@field db number its level, if levels are matched
---@field stamps table<string, string|false> of every file that it reads
---@field changed? number when one of those last changed, if it has not been loaded since
---@field vanished? string the last of those to go missing

---@class Audition
---@field entries AuditionEntry[]
---@field flags table<string, any>
---@field rate number
---@field channels integer? of the input; nil until the first configuration says
local Audition = {}
Audition.__index = Audition

---@param chain Processor
---@return number dB the gain for pink noise, or a generator's own level
local function loudness(chain)
  if chain:inputs() == 0 then
    return 20 * math.log(blimp.render {chain = chain, seconds = 1}:rms(), 10)
  end
  local frequencies, power = {}, 0
  for i = 1, 200 do
    frequencies[i] = math.min(16000, 0.4 * chain:rate()) * 2 ^ ((i - 200) / 24)
  end
  for path = 0, chain:inputs() * chain:outputs() - 1 do
    for _, db in
      ipairs(
        chain:response(frequencies, path % chain:outputs() + 1, path // chain:outputs() + 1).db
      )
    do
      power = power + 10 ^ (db / 10)
    end
  end
  return 10 * math.log(power / #frequencies / chain:outputs(), 10)
end

---@param inputs integer
---@param picks integer[] the input of each output
---@param rate number
---@return Processor
local function picker(inputs, picks, rate)
  local rows = {}
  for output, pick in ipairs(picks) do
    if pick > inputs then
      error(("--channels asks for channel %d, but there are only %d"):format(pick, inputs), 0)
    end
    rows[output] = {}
    for input = 1, inputs do
      rows[output][input] = input == pick and 1 or 0
    end
  end
  return blimp.matrix {rows = rows, rate = rate}
end

---Loads an entry afresh. If that fails, it keeps its old chain but watches the new files too.
---@param entry AuditionEntry
function Audition:load(entry)
  local stamps = {}
  entry.stamps, entry.changed = stamps, nil
  local _ <close> = paths.watch(stamps)
  local chain = configuration.load_for_input(entry.path, self.flags, self.rate, self.channels)
  if (self.channels or 0) > 0 then
    chain = errors.blame(entry.path, nil, core.widen, chain, self.channels)
  end
  if self.flags.picks then
    chain = blimp.chain {chain, picker(chain:outputs(), self.flags.picks, self.rate)}
  end
  local db = self.flags.match and math.max(loudness(chain), -200) or 0
  entry.chain, entry.db, entry.arrival = chain, db, core.main_arrival(chain)
  self.channels = self.channels or chain:inputs()
end

---Whether an entry's files have changed, and have then been left alone. An editor that saves by
---rename leaves the file missing for a moment.
---@param entry AuditionEntry
---@return boolean
function Audition.is_stale(entry)
  local wait = SETTLING_SECONDS
  for path, stamp in pairs(entry.stamps) do
    entry.stamps[path] = paths.stamp(path)
    if entry.stamps[path] ~= stamp then entry.changed = core.now() end
    if stamp and not entry.stamps[path] then entry.vanished = path end
  end
  if entry.vanished and not entry.stamps[entry.vanished] then wait = ABSENT_SECONDS end
  return entry.changed ~= nil and core.now() - entry.changed >= wait
end

---An entry's chain, or the bypass, as late as the latest and as quiet as the quietest. A file's
---FIR declares no latency, so they are aligned by their main arrivals.
---@param entry AuditionEntry?
---@return Processor
function Audition:matched(entry)
  local arrival, db = 0, self.channels > 0 and 0 or math.huge
  for _, other in ipairs(self.entries) do
    arrival, db = math.max(arrival, other.arrival), math.min(db, other.db)
  end
  local chain = entry and entry.chain
  if not chain and self.channels == 0 then return blimp.noise {gain = 0, rate = self.rate} end
  chain = chain or picker(self.channels, self.channels == 1 and {1} or {1, 2}, self.rate)
  return blimp.chain {
    core.lag(chain, chain:latency() + arrival - (entry and entry.arrival or 0)),
    blimp.gain {db = db - (entry and entry.db or 0), rate = self.rate},
  }
end

---@param names string[]
---@param flags table<string, any>
---@param rate number
---@param channels integer?
---@return Audition
return function(names, flags, rate, channels)
  local self =
    setmetatable({entries = {}, flags = flags, rate = rate, channels = channels}, Audition)
  for i, name in ipairs(names) do
    self.entries[i] = {path = name}
    self:load(self.entries[i])
  end
  return self
end
