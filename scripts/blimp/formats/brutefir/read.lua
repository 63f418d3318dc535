-- BruteFIR's configurations: a network of convolvers between its inputs and outputs.
local blimp = require "blimp"
local coefficients = require "blimp.formats.coefficients"
local core = require "blimp.core"
local errors = require "blimp.support.errors"
local paths = require "blimp.support.paths"

local brutefir = {}

local MOST_CHANNELS, MOST_TAPS = core.ranged("channels").high, core.ranged("taps").high
local MOST_LAYERS = 64

-- What each part may set. Those that are not read here are for devices, memory or remote control.
local SETTINGS = {
  general = "float_bits sampling_rate filter_length config_file overflow_warnings show_progress "
    .. "max_dither_table_size allow_poll_mode modules_path logic powersave monitor_rate "
    .. "lock_memory "
    .. "sdf_length convolver_config benchmark safety_limit debug",
  coeff = "filename format attenuation blocks skip shared_mem",
  input = "device sample channels delay subdelay maxdelay individual_maxdelay mute mapping",
  filter = "from_inputs inputs from_filters to_outputs outputs to_filters process coeff delay "
    .. "crossfade",
}
SETTINGS.output = SETTINGS.input .. " dither merge"

local FORMATS = {
  S8 = {width = 1, bits = 8},
  S16_ = {width = 2, bits = 16},
  S24_ = {width = 3, bits = 24},
  S24_3 = {width = 3, bits = 24},
  S16_4 = {width = 4, bits = 32},
  S24_4 = {width = 4, bits = 24},
  S32_ = {width = 4, bits = 32},
  FLOAT_ = {width = 4},
  FLOAT64_ = {width = 8},
}

---One channel, set of coefficients or filter.
---@class BrutefirPart
---@field structure BrutefirStructure
---@field place integer among its structure's names
---@field index integer among its kind

---@class BrutefirReading
---@field path string
---@field general table<string, BrutefirSetting>
---@field parts table<string, BrutefirPart[]> by kind; each list is also a map from names
---@field own_rate number
---@field rate number
---@field precision? string
---@field doubted_rate? boolean
local Reading = {}
Reading.__index = Reading

---@param at {line: integer}
---@param format string
---@param ... any
function Reading:fail(at, format, ...)
  errors.fail_at(self.path, at.line, format, ...)
end

---@param setting BrutefirSetting?
---@param place integer
---@param low number
---@param high number
---@param fraction? boolean whether it may have one
---@return number? nil if there is none
function Reading:number(setting, place, low, high, fraction)
  if not (setting and setting[place]) then return nil end
  local value = setting[place][1]
  if type(value) ~= "number" or value < low or value > high or not fraction and value % 1 ~= 0 then
    self:fail(
      setting,
      "'%s' must be a %snumber from %.10g to %.10g",
      setting.name,
      fraction and "" or "whole ",
      low,
      high
    )
  end
  return fraction and value or math.tointeger(value)
end

---@param settings table<string, BrutefirSetting>
---@param kind string
function Reading:check_names(settings, kind)
  for name, setting in pairs(settings) do
    if not (" " .. SETTINGS[kind] .. " "):find(" " .. name .. " ", 1, true) then
      self:fail(setting, "%s is not understood here", errors.quote(name))
    end
  end
end

---@param structure BrutefirStructure
function Reading:add(structure)
  local list = self.parts[structure.kind]
    or self:fail(structure, "%s is not understood", errors.quote(structure.kind))
  self:check_names(structure.settings, structure.kind)
  if not structure.names[1] then
    self:fail(structure, "the %s has no name: is this BruteFIR's file of defaults?", structure.kind)
  end
  for place, name in ipairs(structure.names) do
    if type(name) ~= "string" and name ~= #list then
      self:fail(structure, "this %s's number must be %d", structure.kind, #list)
    end
    if #list == MOST_CHANNELS then
      errors.as("limit", self.fail, self, structure, "they pass the limit of %d", MOST_CHANNELS)
    end
    list[#list + 1] = {structure = structure, place = place, index = #list + 1}
    if type(name) == "string" then list[name] = list[name] or list[#list] end
  end
end

---@param kind string
---@param setting BrutefirSetting that names it
---@param name BrutefirValue
---@return BrutefirPart
function Reading:part(kind, setting, name)
  return self.parts[kind][type(name) == "number" and name + 1 or name]
    or self:fail(setting, "there is no %s %s", kind, errors.quote(tostring(name)))
end

---@param kind string
---@param setting BrutefirSetting? items of name/attenuation/multiplier
---@return table<BrutefirPart, number> gains
function Reading:connections(kind, setting)
  local gains = {}
  for _, item in ipairs(setting or {}) do
    local part, db, factor = self:part(kind, setting, item[1]), item[2] or 0, item[3] or 1
    if
      type(db) ~= "number"
      or type(factor) ~= "number"
      or item.n > 3
      or db < -400
      or math.abs(factor) > 1e9
    then
      self:fail(setting, 'expected "name"/attenuation/multiplier')
    end
    gains[part] = (gains[part] or 0) + factor * 10 ^ (-db / 20)
  end
  return gains
end

---@return integer frames of a block
---@return integer blocks of a filter
function Reading:length()
  local setting = self.general.filter_length
  return self:number(setting, 1, 1, MOST_TAPS) or 65536, self:number(setting, 2, 1, 65536) or 1
end

---Its author's file of defaults may have said otherwise.
---@param setting BrutefirSetting that names the file
---@param file CoefficientFile
---@param frames integer that were read
function Reading:doubt_defaults(setting, file, frames)
  if not self.general.sampling_rate and not self.doubted_rate then
    self.doubted_rate = true
    local said = "there is no 'sampling_rate', so coefficients are taken for 44100 Hz"
    errors.warn_at(self.path, setting.line, said)
  end
  if self.general.filter_length or frames < file.most then return end
  local longer = {name = file.name, skip = file.skip, format = file.format, most = frames + 1}
  local ok, ir = errors.try(coefficients.read, longer, self.own_rate)
  if ok and ir:frames() > frames then
    local said = "there is no 'filter_length', so %s is cut at %d taps"
    errors.warn_at(self.path, setting.line, said, errors.quote(file.name), frames)
  end
end

---@param coeff BrutefirPart
---@return Buffer
function Reading:response(coeff)
  local settings, block, blocks = coeff.structure.settings, self:length()
  local name = (settings.filename or self:fail(coeff.structure, "'filename' is missing"))[1][1]
  local format = tostring(settings.format and settings.format[1][1] or "text"):upper()
  if type(name) ~= "string" or format == "PROCESSED" then
    self:fail(
      settings.filename,
      "coefficients in BruteFIR's own form, or in shared memory, have no equal in blimp"
    )
  end
  local base, order = format:match("^(.*)([LBN])E$")
  local known = FORMATS[base or format]
  if not known and format ~= "TEXT" then
    self:fail(settings.format, "the format %s is unknown", errors.quote(format))
  end
  local own = self:number(settings.blocks, 1, -1, blocks) or -1
  local file = {
    name = name,
    skip = self:number(settings.skip, 1, 0, 1 << 40),
    most = block * (own > 0 and own or blocks),
  }
  file.format = known and {width = known.width, bits = known.bits, big_endian = order == "B"}
  local ir = name == "dirac pulse" and blimp.buffer {data = {1}, rate = self.own_rate}
    or errors.blame(self.path, settings.filename.line, coefficients.read, file, self.own_rate)
  if name ~= "dirac pulse" then self:doubt_defaults(settings.filename, file, ir:frames()) end
  return ir:scale(10 ^ (-(self:number(settings.attenuation, 1, -400, 1000, true) or 0) / 20))
end

---Adds a filter's delay and convolver to a channel.
---@param filter BrutefirPart
---@param pipeline Pipeline
---@param channel integer
function Reading:add_filter(filter, pipeline, channel)
  local settings, block, blocks = filter.structure.settings, self:length()
  local delay = math.max(math.min(self:number(settings.delay, 1, -1e9, 1e9) or 0, blocks - 1), 0)
  if delay > 0 then pipeline:add(channel, self:delay(delay * block, settings.delay)) end
  local name = (settings.coeff or self:fail(filter.structure, "'coeff' is missing"))[1][1]
  if name == -1 then return end
  local coeff = self:part("coeff", settings.coeff, name)
  coeff.ir, coeff.convolvers = coeff.ir or self:response(coeff), coeff.convolvers or {}
  -- The delay pushes the end out of the filter's length.
  local frames = math.min(coeff.ir:frames(), (blocks - delay) * block)
  coeff.convolvers[frames] = coeff.convolvers[frames]
    or errors.blame(
      self.path,
      settings.coeff.line,
      blimp.convolver,
      {ir = coeff.ir:slice(1, frames), rate = self.rate, precision = self.precision}
    )
  pipeline:add(channel, coeff.convolvers[frames])
end

---@param samples number at its own rate
---@param at {line: integer}
---@return Processor
function Reading:delay(samples, at)
  return errors.blame(
    self.path,
    at.line,
    blimp.delay,
    {samples = samples * (self.rate / self.own_rate), rate = self.rate}
  )
end

---Each channel's delay, with its fraction. If one is negative, all come a sample later.
---@param kind "input"|"output"
---@param pipeline Pipeline whose channels they are
function Reading:add_delays(kind, pipeline)
  local delays, earliest = {}, 0
  local fractions = (self:number(self.general.sdf_length, 1, -1e9, 1e9) or 0) > 0
  for i, channel in ipairs(self.parts[kind]) do
    local settings = channel.structure.settings
    local hundredths = fractions and self:number(settings.subdelay, channel.place, -1e9, 99) or 0
    delays[i] = (self:number(settings.delay, channel.place, 0, MOST_TAPS) or 0)
      + (hundredths > -100 and hundredths / 100 or 0)
    earliest = math.min(earliest, math.floor(delays[i]))
  end
  for i, samples in ipairs(delays) do
    if samples > earliest then
      pipeline:add(i, self:delay(samples - earliest, self.parts[kind][i].structure))
    end
  end
end

---@param structure BrutefirStructure of inputs or outputs
---@return integer open channels of its device
---@return integer[] used those, from 0
function Reading:device_channels(structure)
  local setting, used = structure.settings.channels, {}
  local open = self:number(setting, 1, 1, MOST_CHANNELS) or #structure.names
  for i = 1, setting and setting[1][2] and #setting or open do
    used[i] = setting and setting[1][2] and setting[i][i == 1 and 2 or 1] or i - 1
    if math.type(used[i]) ~= "integer" or used[i] < 0 or used[i] >= open then
      self:fail(setting, "a device's channels are numbered from 0 to %d", open - 1)
    end
  end
  return open, used
end

---Which of blimp's channels each of BruteFIR's is: the devices' in turn, in their own order.
---@param kind "input"|"output"
---@param all? boolean count the open channels that are not used, too
---@return (integer|false)[] places false where it is muted
---@return integer count
function Reading:places(kind, all)
  local places, before, count = {}, 0, 0
  for i, channel in ipairs(self.parts[kind]) do
    local settings, open, used = channel.structure.settings, self:device_channels(channel.structure)
    if channel.place == 1 then
      before, count = count, count + (all and open or #used)
    end
    local mapped = self:number(settings.mapping, channel.place, 0, #used - 1)
    local own = used[mapped and mapped + 1 or channel.place]
      or self:fail(channel.structure, "there are more names than channels, so 'mapping' is needed")
    local rank = 1
    for _, other in ipairs(used) do
      rank = rank + (other < own and 1 or 0)
    end
    local muted = settings.mute
      and settings.mute[channel.place]
      and settings.mute[channel.place][1] == true
    places[i] = not muted and before + (all and own + 1 or rank)
  end
  if count == 0 or count > MOST_CHANNELS then
    errors.fail_at(self.path, nil, "there must be 1 to %d %ss", MOST_CHANNELS, kind)
  end
  return places, count
end

---The filters in layers, each of which takes only from the inputs and the layers before.
---@return BrutefirPart[][]
function Reading:layers()
  local layers, placed, count = {}, {}, 0
  for _, filter in ipairs(self.parts.filter) do
    local settings = filter.structure.settings
    for _, item in ipairs(settings.to_filters or {}) do -- which only mirrors `from_filters`
      local exists, problem = errors.try(self.part, self, "filter", settings.to_filters, item[1])
      if not exists then errors.warn("%s", problem) end
    end
    filter.sources = self:connections("filter", settings.from_filters)
    for input, gain in pairs(self:connections("input", settings.from_inputs or settings.inputs)) do
      filter.sources[input] = gain
    end
  end
  while count < #self.parts.filter do
    local layer, waiting = {}, nil
    for _, filter in ipairs(self.parts.filter) do
      local ready = not placed[filter]
      for source in pairs(filter.sources) do
        ready = ready and (source.structure.kind == "input" or placed[source])
      end
      if ready then
        layer[#layer + 1] = filter
      elseif not placed[filter] then
        waiting = filter
      end
    end
    if not layer[1] then self:fail(waiting.structure, "the filters feed one another in a loop") end
    if #layers == MOST_LAYERS then
      local refusal = "filters in series pass the limit of %d"
      errors.as("limit", self.fail, self, layer[1].structure, refusal, MOST_LAYERS)
    end
    for _, filter in ipairs(layer) do
      placed[filter] = true
    end
    layers[#layers + 1], count = layer, count + #layer
  end
  return layers
end

---Runs the filters. Earlier signals are carried along beside each layer but the last.
---@param pipeline Pipeline whose channels are the inputs, and become the outputs
function Reading:add_network(pipeline)
  local layers, carried = self:layers(), {table.unpack(self.parts.input)}
  for depth, layer in ipairs(layers) do
    local channel_of, sums, kept = {}, {}, {}
    for channel, part in ipairs(carried) do
      channel_of[part] = channel
      if depth < #layers or part.structure.kind == "filter" then
        kept[#kept + 1], sums[#sums + 1] = part, {[channel] = 1}
      end
    end
    for _, filter in ipairs(layer) do
      kept[#kept + 1], sums[#sums + 1] = filter, {}
      for source, gain in pairs(filter.sources) do
        sums[#sums][channel_of[source]] = gain
      end
    end
    errors.blame(self.path, layer[1].structure.line, pipeline.mix, pipeline, sums)
    for i, filter in ipairs(layer) do
      self:add_filter(filter, pipeline, #kept - #layer + i)
    end
    carried = kept
  end
  local outputs = {}
  for i in ipairs(self.parts.output) do
    outputs[i] = {}
  end
  for channel, filter in ipairs(carried) do
    local settings = filter.structure.settings
    local gains = self:connections("output", settings.to_outputs or settings.outputs)
    for output, gain in pairs(gains) do
      outputs[output.index][channel] = gain
    end
  end
  errors.blame(self.path, nil, pipeline.mix, pipeline, outputs)
end

---@param channels integer? of the sound to come
---@return Processor
function Reading:build(channels)
  local used, open = select(2, self:places "input"), select(2, self:places("input", true))
  local all = channels == open and open ~= used
  local inputs, outputs, output_count = self:places("input", all), self:places("output", all)
  local pipeline, from_device, to_device =
    require "blimp.config.pipeline"(all and open or used, self.rate), {}, {}
  for i, place in ipairs(self.parts.input) do
    from_device[i] = inputs[place.index] and {[inputs[place.index]] = 1} or {}
  end
  pipeline:mix(from_device)
  self:add_delays("input", pipeline)
  self:add_network(pipeline)
  self:add_delays("output", pipeline)
  for place = 1, output_count do
    to_device[place] = {}
  end
  for i = 1, #self.parts.output do
    if outputs[i] then to_device[outputs[i]][i] = 1 end
  end
  pipeline:mix(to_device)
  return errors.blame(self.path, nil, pipeline.finish, pipeline)
end

---@param content string
---@param path string
---@param settings table of blimp.load
---@return Processor
function brutefir.read(content, path, settings)
  local _ <close> = paths.enter(path)
  local general, structures = require("blimp.formats.brutefir.syntax").parse(content, path)
  local parts = {coeff = {}, input = {}, output = {}, filter = {}}
  local self = setmetatable(
    {path = path, general = general, parts = parts, precision = settings.precision},
    Reading
  )
  self:check_names(general, "general")
  for _, structure in ipairs(structures) do
    self:add(structure)
  end
  if not parts.filter[1] then errors.fail_at(path, nil, "there are no filters") end
  for _, module in ipairs(general.logic or {}) do
    if module[1] ~= "cli" then
      local what = "the logic module " .. errors.quote(tostring(module[1]))
      errors.unsupported(path, general.logic.line, what, settings.skip_unsupported)
    end
  end
  local range = core.ranged("rate")
  self.own_rate = self:number(general.sampling_rate, 1, range.low, range.high) or 44100
  self.rate = settings.rate == "own" and self.own_rate or blimp.rate
  return self:build(settings.channels)
end

return brutefir
