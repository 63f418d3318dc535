-- The configurations that `blimp play` holds: loaded, watched, and matched to one another.
local blimp = require "blimp"
local core = require "blimp.core"
local configuration = require "blimp.commands.configuration"
local controls = require "blimp.config.controls"
local errors = require "blimp.support.errors"
local live_graph = require "blimp.config.live_graph"
local paths = require "blimp.support.paths"
local recipes = require "blimp.config.recipes"

local SETTLING_SECONDS, ABSENT_SECONDS = 0.04, 0.5
local LARGE_GAIN = 12 -- dB
local FADE_SECONDS, CONTROL_FADE_SECONDS = 0.05, 0.01

---@class AuditionEntry
---@field path string
---@field recipes Recipes
---@field design Processor the last that loaded, as the file gives it
---@field recipe Recipe? of that
---@field controls ControlScope of that
---@field chain Processor the same, for this input and these outputs
---@field lead integer frames from its latency to the peak of its response
---@field db number its level, if levels are matched
---@field stamps table<string, string|false> of every file that it reads
---@field changed? number when one of those last changed, if it has not been loaded since
---@field vanished? string the last of those to go missing
---@field outdated? boolean a control has changed since it was loaded
---@field held? boolean a loud save is waiting to be heard
---@field warned? number the gain, in dB, that was last warned of

---What the stream has been given.
---@class Sounding
---@field entry AuditionEntry? none for the bypass
---@field graph LiveNode?
---@field wait integer frames by which it is delayed
---@field db number

---@class Audition
---@field entries AuditionEntry[]
---@field flags table<string, any>
---@field rate number
---@field channels integer? of the input; nil until the first configuration says
---@field values table<string, any> that have been given to controls
---@field volume Control
---@field fader Processor
---@field limited boolean
---@field sounding Sounding?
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

---@param entry AuditionEntry
---@param design Processor
---@return Processor
function Audition:fitted(entry, design)
  local chain, channels = design, self.channels or 0
  if channels > 0 then
    if
      chain:inputs() == 1
      and chain:outputs() > 1
      and channels > 1
      and not (self.flags.mono or self.flags.sink)
    then
      errors.fail_at(
        entry.path,
        nil,
        "it takes one channel, but the input has %d; --mono mixes them",
        channels
      )
    end
    local mixes = self.flags.mono or self.flags.sink and chain:inputs() == 1 and chain:outputs() > 1
    chain = errors.blame(
      entry.path,
      nil,
      core.widen,
      mixes and configuration.mixed_down(chain, channels) or chain,
      channels
    )
  end
  if not self.flags.picks then return chain end
  return blimp.chain {chain, picker(chain:outputs(), self.flags.picks, self.rate)}
end

---A value holds across saves, unless the file now says another itself.
---@param entry AuditionEntry
---@return fun(control: Control): ControlValue?
function Audition:chooser(entry)
  if not entry.controls then return controls.strictly(self.values) end
  return function(control)
    local earlier = entry.controls.named[control.name]
    if earlier and earlier.default ~= control.default then self.values[control.name] = nil end
    if self.values[control.name] == nil then return nil end
    return controls.fit(control, self.values[control.name], true)
  end
end

---Runs an entry's configuration. If that fails, it keeps its old chain but watches the new files
---too.
---@param entry AuditionEntry
---@param for_control? boolean then nothing is measured, which takes time and would undo a gain
function Audition:load(entry, for_control)
  local stamps = for_control and entry.stamps or {}
  if not for_control then
    entry.stamps, entry.changed = stamps, nil
  end
  local _ <close> = paths.watch(stamps)
  local declared <close> = controls.open(self:chooser(entry))
  local options = configuration.options(self.flags, self.rate, self.channels, entry.path)
  options.set = nil
  local design, recipe = entry.recipes:load(entry.path, options, for_control)
  configuration.check_ears(entry.path, design, self.flags, self.channels)
  local chain = self:fitted(entry, design)
  if not for_control then
    entry.db = self.flags.match and math.max(loudness(chain), -200) or 0
    entry.lead = core.main_arrival(chain) - chain:latency()
  end
  entry.design, entry.recipe, entry.controls, entry.chain, entry.outdated =
    design, recipe, declared, chain, nil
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

---What makes an entry, or the bypass, as late as the latest and as quiet as the quietest. A file's
---FIR declares no latency, so they are aligned by their main arrivals.
---@param entry AuditionEntry?
---@return integer frames
---@return number dB
function Audition:alignment(entry)
  local arrival, db = 0, self.channels > 0 and 0 or math.huge
  for _, other in ipairs(self.entries) do
    arrival, db = math.max(arrival, other.chain:latency() + other.lead), math.min(db, other.db)
  end
  return arrival - (entry and entry.chain:latency() + entry.lead or 0),
    db - (entry and entry.db or 0) + (self.flags.db or 0)
end

---@return string? nil if the input may go straight to the outputs
function Audition:why_no_bypass()
  for _, entry in ipairs(self.flags.allow_bypass and {} or self.entries) do
    local outputs = math.max(entry.design:outputs(), entry.chain:outputs())
    if entry.controls.forbids_bypass or outputs > 2 then
      return ("no bypass: %s %s. If all outputs can take the input, give --allow-bypass"):format(
        entry.path,
        outputs > 2 and ("has %d outputs, so it may be a crossover"):format(outputs) or "forbids it"
      )
    end
  end
end

---@return Processor
function Audition:bypass()
  if self.channels == 0 then return blimp.noise {gain = 0, rate = self.rate} end
  local picks, outputs = {}, self.entries[1].chain:outputs()
  for channel = 1, outputs == self.channels and outputs or math.min(self.channels, 2) do
    picks[channel] = channel
  end
  return picker(self.channels, picks, self.rate)
end

---All that the stream runs, for an entry or the bypass.
---@param entry AuditionEntry?
---@return Processor
---@return Sounding
function Audition:matched(entry)
  local graph, wait, db = entry and live_graph.build(entry.recipe), self:alignment(entry)
  local chain = graph and self:fitted(entry, graph.processor)
    or entry and entry.chain
    or self:bypass()
  return blimp.chain {
    core.lag(chain, chain:latency() + wait),
    blimp.gain {db = db, rate = self.rate},
    self.fader,
    self.limited and blimp.limiter {channels = chain:outputs(), rate = self.rate} or nil,
  },
    {entry = entry, graph = graph, wait = wait, db = db}
end

---@param stream userdata
---@param entry AuditionEntry? none for the bypass
---@param seconds? number of the crossfade
function Audition:sound(stream, entry, seconds)
  local chain, sounding = self:matched(entry)
  stream:swap(chain, seconds or FADE_SECONDS)
  self.sounding = sounding
end

---Brings what is heard up to an entry that has just been loaded.
---@param stream userdata
---@param entry AuditionEntry
---@param for_control boolean
function Audition:catch_up(stream, entry, for_control)
  local now = self.sounding
  local wait, db = self:alignment(now.entry)
  if wait == now.wait and db == now.db then
    if now.entry ~= entry then return end
    -- Two parts in series that fade at once could, half-way, be louder than before or after.
    local graph = now.graph
    now.graph = nil -- until it is whole again
    if
      graph
      and entry.recipe
      and live_graph.update(graph, entry.recipe, for_control and math.huge or 1)
    then
      now.graph = graph
      return
    end
  end
  self:sound(stream, now.entry, for_control and CONTROL_FADE_SECONDS or nil)
end

local KEPT = {"design", "recipe", "controls", "chain", "lead", "db", "outdated"}

---Loads an entry again, and lets it be heard. On an error, or if it is not approved, all is as it
---was.
---@param stream userdata
---@param entry AuditionEntry
---@param for_control boolean
---@param approve? fun(): boolean
function Audition:refresh(stream, entry, for_control, approve)
  local before, done = {}, false
  for _, field in ipairs(KEPT) do
    before[field] = entry[field]
  end
  local _ <close> = errors.finally(function()
    for _, field in ipairs(done and {} or KEPT) do
      entry[field] = before[field]
    end
  end)
  self:load(entry, for_control)
  if approve and not approve() then return end
  self:catch_up(stream, entry, for_control)
  done = true
end

---@param db number
function Audition:set_volume(db)
  self.volume.value = db
  self.fader:set {db = db}
end

---@param entry AuditionEntry
---@return string? nil unless its gain is large, and larger than was last said
function Audition:gain_warning(entry)
  local chain, warned = entry.chain, entry.warned or -math.huge
  local db, frequency
  if chain:inputs() > 0 then
    db, frequency = chain:peak_gain()
  else
    db = 20 * math.log(blimp.render {chain = chain, seconds = 1}:peak(), 10)
  end
  db = db + select(2, self:alignment(entry))
  entry.warned = db > LARGE_GAIN and db or nil
  if not entry.warned or db < warned + 1 then return nil end
  return ("%s has a gain of %+.1f dB%s, so it may be very loud. --db %d takes that off%s"):format(
    entry.path,
    db,
    frequency and (" at %.0f Hz"):format(frequency) or "",
    math.floor(math.max((self.flags.db or 0) - db, -200) + 0.05),
    self.limited and "" or "; --limit, or the key l, stops it from clipping"
  )
end

---@param names string[]
---@param flags table<string, any>
---@param rate number
---@param channels integer?
---@param usual? fun(): integer the channels for a first configuration that takes any number
---@return Audition
return function(names, flags, rate, channels, usual)
  local self = setmetatable({
    entries = {},
    flags = flags,
    rate = rate,
    channels = channels,
    values = flags.set or {},
    volume = {name = "volume", value = 0, min = -80, max = 12, unit = "dB"},
    fader = blimp.gain {db = 0, rate = rate},
    limited = flags.limit or false,
  }, Audition)
  local declared = {}
  for i, name in ipairs(names) do
    local entry = {path = name, recipes = recipes.new()}
    self:load(entry)
    if not self.channels then
      local inputs = entry.design:inputs()
      local takes_any = inputs == 1
        and (flags.sink or entry.design:outputs() == 1 and not flags.mono)
      self.channels = takes_any and usual and usual() or inputs
      if self.channels ~= inputs then self:load(entry) end
    end
    self.entries[i] = entry
    table.move(entry.controls, 1, #entry.controls, #declared + 1, declared)
  end
  controls.check_names(self.values, declared, table.concat(names, ", "))
  return self
end
