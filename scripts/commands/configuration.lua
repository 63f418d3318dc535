-- What the commands that take a CONFIG share.
local blimp = require "blimp"
local core = require "blimp.core"
local arguments = require "blimp.commands.shell.arguments"
local errors = require "blimp.support.errors"

local configuration = {}

---@type Flag
configuration.RATE = core.ranged("rate", {
  "rate",
  value = "HZ",
  whole = true,
  help = "the sampling rate (default: a response's own, or 48000)",
})

---@type Flag
configuration.DB = {"db", value = "DB", low = -200, high = 200, help = "a gain to add"}

---@type Flag
configuration.MONO = {"mono", help = "mix the input to one channel first"}

---@type Flag
configuration.INPUT_IS = {
  "input-is",
  value = "NAME",
  help = "what the input's channels are: ambix, fuma, 5.1...",
}

---@type Flag
configuration.OUTPUT_IS = {"output-is", value = "NAME", help = "likewise, of the result"}

---@type Flag[] options of blimp.load
local LOAD_FLAGS = {
  {
    "set",
    value = "NAME=VALUE",
    pairs = true,
    help = "a control of the configuration; may be repeated",
  },
  {
    "layout",
    value = "NAME",
    help = "of a response: mono, channels, true_stereo, or INxOUT as 1x4",
  },
  {
    "latency",
    value = "SAMPLES",
    help = "that a response holds; or peak; or file, for what export recorded",
  },
  {"trim", help = "drop what is before a response's onset, and its tail below -80 dB"},
  {"precision", value = "NAME", choices = {"single", "double"}, help = "of convolution"},
  {
    "ir-format",
    value = "NAME",
    choices = core.FORMATS,
    help = "of a headerless response",
  },
  core.ranged(
    "rate",
    {"ir-rate", value = "HZ", help = "of a headerless or text response, or of biquads"}
  ),
  {"apo-device", value = "NAME", help = "whose sections of an Equalizer APO configuration apply"},
  {"skip-unsupported", help = "go on without a VST plug-in, a compressor and the like"},
  {
    "azimuth",
    value = "DEGREES",
    low = -360,
    high = 360,
    help = "of the source, in a SOFA file or HRTF",
  },
  core.ranged("elevation", {"elevation", value = "DEGREES", help = "likewise"}),
  {
    "speakers",
    value = "NAME",
    help = "to hear through an HRTF: auto, stereo, 5.1, 7.1, 7.1.4...",
  },
  {"ambisonics", help = "or the input is AmbiX, or an .amb file"},
  {"fuma", help = "or it is Furse-Malham ambisonics, though no .amb file"},
  {"array", value = "NAME", help = "or it is from an array: em32, em64, zm1 or a file"},
  core.ranged("level", {"lfe-db", value = "DB", help = "a gain for those speakers' LFE"}),
  {"normalize", help = "bring a curve to 0 dB at 1 kHz, or a response to unit energy"},
  {"invert", help = "apply the opposite of a curve"},
  core.ranged("smoothing", {"smoothing", value = "OCTAVES", help = "smooth a curve, as 1/6"}),
  core.ranged("curve_boost", {"max-boost", value = "DB", help = "limit a curve"}),
  {"column", value = "NAME", help = "of a curve's file that holds the level"},
  {
    "phase",
    value = "NAME",
    choices = {"minimum", "linear"},
    help = "of an equaliser, or minimum for a response",
  },
  {"analog", help = "band-limited designs in place of a preset's biquads"},
  {
    "shelves",
    value = "NAME",
    choices = {"center", "corner"},
    help = "what Fc is in LS and HS with a Q",
  },
  core.ranged("time_limit", {
    "time-limit",
    value = "SECONDS",
    help = "for a Lua CONFIG (default 3)",
  }),
}

---A command's own flags, followed by those that say how to read a CONFIG.
---@param own Flag[]
---@return Flag[]
function configuration.flags(own)
  return table.move(LOAD_FLAGS, 1, #LOAD_FLAGS, #own + 1, own)
end

---@param flags table<string, any>
---@param rate number? by default the file's own, if it has one
---@param channels integer? how many it will be given
---@param path string of the CONFIG
---@return table options for blimp.load
function configuration.options(flags, rate, channels, path)
  local input = flags.noted_input or {}
  local is_ambisonic = input.is == "ambix" or input.is == "fuma"
  local is_hrtf = flags.speakers or require("blimp.spatial.ears").is_built_in(path)
  local ambisonics = flags.ambisonics or flags.fuma or is_hrtf and flags.input_is and is_ambisonic
  if is_ambisonic and is_hrtf and not ambisonics then
    error(("'%s' holds ambisonics, not speakers: give --ambisonics"):format(input.path), 0)
  end
  local options = {
    rate = rate or "own",
    channels = flags.mono and 1 or channels,
  }
  for _, flag in ipairs(LOAD_FLAGS) do
    local name = flag[1]:gsub("-", "_")
    options[name] = flags[name]
  end
  options.latency = tonumber(flags.latency) or flags.latency
  options.azimuth, options.elevation, options.fuma = nil, nil, nil
  options.ambisonics = ambisonics or nil
  if (flags.speakers or "auto") == "auto" then
    options.speakers, options.hrtf = input.speakers, flags.speakers and true
  end
  if flags.azimuth or flags.elevation then
    options.direction = {azimuth = flags.azimuth, elevation = flags.elevation}
  end
  return options
end

---@param path string
---@param flags table<string, any>
---@param rate number?
---@param channels integer?
---@return Processor
---@return string kind
function configuration.load(path, flags, rate, channels)
  return blimp.load(path, configuration.options(flags, rate, channels, path))
end

---A sound file's channels as they stand; of any other CONFIG, every path's, input by input.
---@param path string
---@param flags table<string, any>
---@return Buffer
function configuration.responses(path, flags)
  local is_sound, sound = errors.try(core.open_sound, path)
  if is_sound then
    local _ <close> = sound
    local ir, edits = core.response(sound, path), require "blimp.config.response_edits"
    if edits.are_wanted(flags) then
      ir = edits.apply(ir, {phase = flags.phase, trim = flags.trim, normalize = flags.normalize})
    end
    return ir:resample(flags.rate or ir:rate())
  end
  return core.all_responses((configuration.load(path, flags, flags.rate)))
end

---Fails now, not after a long job, if a response could not be written there whole.
---@param path string
function configuration.check_response_file(path)
  if path:lower():find("%.flac$") or path:lower():find("%.ogg$") then
    arguments.misuse("'%s' cannot hold a response, which needs floats: use .wav", path)
  end
  core.check_writable(path)
end

---Opens an input, as AmbiX if it is Furse-Malham and the flags ask for ambisonics.
---@param path string
---@param flags table<string, any>
---@return userdata
function configuration.open_input(path, flags)
  local sound = core.open_sound(path)
  if flags.input_is then sound:assume(flags.input_is) end
  if flags.fuma or flags.ambisonics and sound:info().fuma then sound:convert_fuma() end
  return sound
end

---Tells the flags what an input's channels are, for `options`.
---@param flags table<string, any>
---@param sound table? an open file's info
function configuration.note_input(flags, sound)
  local speakers = require "blimp.spatial.speakers"
  local meaning = sound and sound.meaning
    or flags.input_is and speakers.meaning(flags.input_is, "input_is")
  flags.noted_input = meaning
    and {
      is = speakers.name_of(meaning),
      speakers = speakers.mask_of(meaning),
      path = sound and sound.path,
    }
end

---Says what was probably meant, where an HRTF and its input do not go together as they were taken.
---@param path string of the CONFIG
---@param processor Processor
---@param flags table<string, any>
---@param channels integer? of the input
function configuration.check_ears(path, processor, flags, channels)
  local inputs, facts = processor:inputs(), processor:info()
  if
    facts.kind == "binaural"
    and inputs == 4
    and not path:find("%.lua$")
    and not flags.told_quad
  then
    flags.told_quad = (flags.speakers or "auto") == "auto"
      and not (flags.ambisonics or flags.fuma or flags.input_is)
    if flags.told_quad then
      arguments.tell(
        "the 4 channels are taken for speakers; if they are ambisonics, give --ambisonics"
      )
    end
  end
  local is_sofa = facts.measurement and processor:outputs() == 2
  local is_hesuvi = facts.kind == "convolver" and (inputs == 7 or inputs == 14) and not flags.layout
  if (is_sofa or is_hesuvi) and not flags.mono and channels and channels ~= inputs then
    error(
      (
        "'%s' is taken for a plain response, which does not fit %d channels of input. To hear them "
        .. "on headphones, give --speakers auto%s"
      ):format(path, channels, is_sofa and "; to place them in one direction, --mono" or ""),
      0
    )
  end
end

---@param chain Processor
---@param channels integer
---@return Processor that takes their mean
function configuration.mixed_down(chain, channels)
  local mix = {}
  for channel = 1, channels do
    mix[channel] = 1 / channels
  end
  return blimp.chain {blimp.matrix {rows = {mix}, rate = chain:rate()}, chain}
end

---Loads a configuration with the flags DB and MONO applied.
---@param path string
---@param flags table<string, any>
---@param rate number
---@param channels integer of the input
---@return Processor
function configuration.load_for_input(path, flags, rate, channels)
  local chain = configuration.load(path, flags, rate, channels)
  configuration.check_ears(path, chain, flags, channels)
  if chain:inputs() == 2 and (channels == 1 or flags.mono) then
    chain = blimp.chain {blimp.matrix {rows = {{1}, {1}}, rate = chain:rate()}, chain}
  end
  if flags.db then
    chain = blimp.chain {chain, blimp.gain {db = flags.db, rate = chain:rate()}}
  end
  return flags.mono and configuration.mixed_down(chain, channels) or chain
end

---@param chain Processor
---@param flags table<string, any>
---@return Processor whose outputs are what the flag OUTPUT_IS says
function configuration.state_output(chain, flags)
  return flags.output_is and core.state_output(chain, flags.output_is) or chain
end

---@param processor Processor
---@param flags table<string, any>
---@return Processor that takes what the flag INPUT_IS says
function configuration.state_input(processor, flags)
  if not flags.input_is then return processor end
  return blimp.chain {blimp.meaning {gives = flags.input_is, rate = processor:rate()}, processor}
end

---@param processor Processor
---@param response Buffer its paths, as they are exported
---@param flags table<string, any>
---@return string? what the channels of that are, for blimp.write
function configuration.meaning_of_response(processor, response, flags)
  local name = require("blimp.spatial.speakers").name_of((core.meaning_rule(processor)))
  local has_outputs = response:channels() == processor:outputs() and processor:outputs() > 1
  return flags.output_is or has_outputs and name or nil
end

---@param db number a peak gain
---@param frequency number
---@param more? string advice
---@return boolean whether it did
function configuration.warn_of_gain(db, frequency, more)
  if db > 0.05 then
    arguments.tell(
      "warning: the peak gain is %+.1f dB, at %.0f Hz, so a loud input can clip; "
        .. "a gain of %.1f dB would prevent that%s",
      db,
      frequency,
      -math.ceil(db * 10) / 10,
      more or ""
    )
  end
  return db > 0.05
end

---@param clipped integer
function configuration.warn_of_clipped(clipped)
  if clipped > 0 then
    arguments.tell(
      "warning: %d sample(s) clipped; lower the gain, or write --format float",
      clipped
    )
  end
end

return configuration
