local blimp = require "blimp"
local core = require "blimp.core"
local arguments = require "blimp.commands.shell.arguments"
local configuration = require "blimp.commands.configuration"
local errors = require "blimp.support.errors"

---@type Command
local play = {
  operands = "CONFIG... [IN]",
  summary = "hear it; reloads when CONFIG is saved",
  least = 1,
  most = 10,
  flags = configuration.flags {
    {"device", value = "NAME", help = "its number, or part of its name"},
    {"input-device", value = "NAME", help = "likewise, if the input is another device"},
    core.ranged("live_block", {
      "block",
      value = "FRAMES",
      whole = true,
      help = "of a callback (default 256)",
    }),
    core.ranged("rate", {"rate", value = "HZ", whole = true, help = "default: the device's"}),
    {"seconds", value = "N", low = 0, high = 1e9, help = "stop by itself"},
    {"loop", help = "repeat IN"},
    {"match", help = "bring all configurations to the level of the quietest"},
    {"channels", value = "LIST", help = "the outputs to hear, as 1,2"},
    core.ranged(
      "channels",
      {
        "input-channels",
        value = "N",
        whole = true,
        help = "of the device or the sink (default: 2, or CONFIG's)",
      }
    ),
    {"sink", value = "NAME", help = "be an output that other programs can choose (PipeWire)"},
    {"limit", help = "keep the output below -1 dB with a limiter"},
    {"allow-bypass", help = "even past two outputs, or where CONFIG forbids it"},
    {"osc", value = "[ADDRESS:]PORT", help = "take /blimp/NAME messages for the controls"},
    {"web", value = "[ADDRESS:]PORT", help = "serve a page with the controls"},
    {"verbose", help = "show what the sound systems print"},
    configuration.MONO,
    configuration.INPUT_IS,
    configuration.DB,
  },
}

local TICK_SECONDS = 0.02 -- between looks at the files and the stream
local STATUS_SECONDS = 0.05

---The last operand is the input if it is sound, and there are others.
---@param operands string[]
---@param flags table<string, any>
---@return userdata? sound
local function take_input(operands, flags)
  local last = operands[#operands]
  if #operands < 2 then return nil end
  if last == "device" then return table.remove(operands) and nil end
  local ok, sound, code = errors.try(configuration.open_input, last, flags)
  if not ok and code ~= "not_sound" then error(sound, 0) end
  return ok and table.remove(operands) and sound or nil
end

---A response dies away, and music goes on.
---@param path string
---@return boolean
local function sounds_like_music(path)
  local is_sound, heard = errors.try(function()
    local sound <close> = (core.stat(path) or {}).kind == "file" and core.open_sound(path)
    local rate = sound:info().rate
    return blimp.render {input = sound, chain = blimp.gain {rate = rate}, seconds = 30}
  end)
  if not is_sound or heard:frames() < heard:rate() then return false end
  return heard:slice(2 * heard:frames() // 3):rms() > math.max(heard:rms() / 5, heard:peak() / 100)
end

---@param names string[] of the configurations for the device's input
local function ask_what_was_meant(names)
  for _, name in ipairs(names) do
    if sounds_like_music(name) then
      arguments.misuse(
        "'%s' sounds like a recording, not an impulse response. Which did you mean?\n"
          .. "  to hear it through a configuration:    blimp play CONFIG %s\n"
          .. "  to convolve the microphone with it:    blimp play %s device",
        name,
        name,
        name
      )
    end
  end
end

---@param flag string
---@param text string
---@return string host
---@return integer port
local function read_address(flag, text)
  local host, port = text:match("^%[?(.-)%]?:(%d+)$")
  port = tonumber(port or text:match("^%d+$") or "")
  if not port or port > 65535 then
    arguments.misuse("--%s takes a port, or an address and a port, as 9000 or 0.0.0.0:9000", flag)
  end
  return (not host or host == "" or host == "localhost") and "127.0.0.1" or host, port
end

---@param flags table<string, any>
---@return Listener[] which end when it is closed
local function listen(flags)
  local listeners = {}
  for _, name in ipairs {"osc", "web"} do
    if flags[name] then
      listeners[#listeners + 1] =
        require("blimp.commands.play." .. name)(read_address(name, flags[name]))
    end
  end
  return setmetatable(listeners, {
    __close = function()
      for _, listener in ipairs(listeners) do
        listener.close()
      end
    end,
  })
end

---@param names string[]
---@param sound userdata?
---@param flags table<string, any>
---@return Audition
---@return table device
local function load_all(names, sound, flags)
  local device = blimp.device(flags.device, {verbose = flags.verbose})
  local function usual_channels()
    if flags.sink then return 2 end
    local _, input = core.devices_for(flags.device, flags.input_device, flags.verbose)
    return math.min(input.inputs, 2)
  end
  configuration.note_input(flags, sound and sound:info())
  local channels = sound and sound:info().channels or flags.input_channels
  return require("blimp.commands.play.audition")(
    names,
    flags,
    flags.rate or device.rate,
    channels,
    usual_channels
  ),
    device
end

---@param audition Audition
---@param sound userdata?
---@param flags table<string, any>
---@return userdata stream
local function open_stream(audition, sound, flags)
  local duplex, outputs = not (sound or flags.sink) and audition.channels > 0, 1
  for _, entry in ipairs(audition.entries) do
    outputs = math.max(outputs, entry.chain:outputs())
  end
  local chain
  chain, audition.sounding = audition:matched(audition.entries[1])
  return blimp.stream {
    chain = chain,
    input = sound or duplex and "device" or nil,
    input_is = not sound and (duplex or flags.sink) and (flags.fuma and "fuma" or flags.input_is)
      or nil,
    sink = flags.sink,
    device = flags.device,
    input_device = flags.input_device,
    outputs = outputs,
    block = flags.block,
    loop = flags.loop,
    verbose = flags.verbose,
  }
end

---@param playing Playing
---@param keys Keys?
---@param listeners Listener[]
---@param seconds number
---@return table stats
local function attend(playing, keys, listeners, seconds)
  local sources, stats = {keys and 0}, playing.stream:stats()
  for _, listener in ipairs(listeners) do
    sources[#sources + 1] = listener.descriptor
  end
  local status, shown, level, busy =
    core.is_terminal(2) and (keys or require "blimp.commands.play.keys"(playing)), 0, 0, false
  while not playing.quit and stats.playing and stats.elapsed < seconds do
    core.await_input(
      busy and 0 or math.min(TICK_SECONDS, seconds - stats.elapsed),
      table.unpack(sources)
    )
    stats, busy = playing.stream:stats(), false
    if keys then keys:read() end
    for _, listener in ipairs(listeners) do
      busy = listener.serve(playing, stats) or busy
    end
    playing:grant()
    playing:follow_saves()
    level = math.max(level, stats.level)
    if status and core.now() - shown >= STATUS_SECONDS then
      status:show(stats, level)
      shown, level = core.now(), 0
    end
  end
  return stats
end

---@param playing Playing
local function give_warnings(playing)
  local seconds = 0
  for _, entry in ipairs(playing.audition.entries) do
    seconds = math.max(seconds, playing:warn_of_gain(entry))
  end
  core.await_input(seconds)
end

---@param operands string[]
---@param flags table<string, any>
function play.run(operands, flags)
  flags.picks = arguments.numbers("channels", flags.channels)
  local last = operands[#operands]
  local sound = take_input(operands, flags)
  if #operands > 9 then arguments.misuse("there are keys for at most 9 configurations") end
  if sound and (flags.sink or flags.input_channels) then
    arguments.misuse(
      "--sink and --input-channels take no IN. If '%s' is a configuration, put 'device' after it",
      last
    )
  end
  if not sound and last ~= "device" then ask_what_was_meant(operands) end
  local listeners <close> = listen(flags)
  local audition, device = load_all(operands, sound, flags)
  local can_seek = sound and not sound:info().stream
  local stream <close> = open_stream(audition, sound, flags)
  local playing = require "blimp.commands.play.playing"(audition, stream)
  local keys, initial =
    last ~= "-" and require "blimp.commands.play.keys"(playing) or nil, playing:flags()
  give_warnings(playing)
  stream:start()
  local _ <close> = errors.finally(function()
    core.use_keys(false)
    if core.is_terminal(2) then io.stderr:write("\r\27[K") end
    if audition.volume.value ~= 0 then
      playing.tell("the volume was left at: --db %g", (flags.db or 0) + audition.volume.value)
    end
    if playing:flags() ~= initial then
      playing.tell("the controls were left at: %s", playing:flags())
    end
  end)
  core.use_keys(keys ~= nil)
  local source = flags.sink and ("the sink '%s' "):format(flags.sink)
    or not sound and audition.channels > 0 and "the device's input "
  playing.tell("playing %son '%s' at %d Hz", source or "", device.name, audition.rate)
  for _, listener in ipairs(listeners) do
    playing.tell("%s", listener.address)
  end
  if keys and core.is_terminal(0) then playing.tell("%s", keys:help(can_seek)) end
  local stats = attend(playing, keys, listeners, flags.seconds or math.huge)
  stream:stop()
  if stats.clipped + stats.xruns > 0 then
    playing.tell("%d sample(s) clipped, %d xrun(s)", stats.clipped, stats.xruns)
  end
end

return play
