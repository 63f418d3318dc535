local blimp = require "blimp"
local core = require "blimp.core"
local arguments = require "blimp.commands.arguments"
local configuration = require "blimp.commands.configuration"
local errors = require "blimp.errors"
local paths = require "blimp.paths"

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
    {"verbose", help = "show what ALSA and JACK print"},
    configuration.MONO,
    configuration.DB,
  },
}

---@class Playing
---@field audition Audition
---@field stream userdata
---@field current integer
---@field bypassed? boolean
---@field paused? boolean
---@field quit? boolean

---@param format string
---@param ... any
local function tell(format, ...)
  if core.is_terminal(2) then io.stderr:write("\r\27[K") end
  arguments.tell(format, ...)
end

---@param state Playing
local function apply_choice(state)
  state.stream:swap(
    state.audition:matched(not state.bypassed and state.audition.entries[state.current] or nil)
  )
end

---Runs something that may fail, such as a broken save, while the old chain plays on.
---@param action function
---@return boolean ok
local function attempt(action)
  local ok, problem = pcall(action)
  if problem == "interrupted" then error(problem, 0) end
  if not ok then tell("%s", problem) end
  return ok
end

---@param state Playing
local function reload(state)
  for index, entry in ipairs(state.audition.entries) do
    if state.audition.is_stale(entry) then
      local chain, db, arrival = entry.chain, entry.db, entry.arrival
      local ok = attempt(function()
        state.audition:load(entry)
        if index == state.current or entry.arrival ~= arrival or entry.db ~= db then
          apply_choice(state)
        end
      end)
      if not ok then
        entry.chain, entry.db, entry.arrival = chain, db, arrival
      end
      tell(ok and "reloaded %s" or "%s plays on as it was", entry.path)
      collectgarbage()
    end
  end
end

---@param state Playing
---@param key string
local function press(state, key)
  local current, bypassed = state.current, state.bypassed
  if key == "q" or key == "\4" then
    state.quit = true
  elseif key == " " or key == "p" then
    state.paused = not state.paused
    state.stream[state.paused and "pause" or "resume"](state.stream)
  elseif key == "b" then
    state.bypassed = not bypassed
  elseif key == "\t" or state.audition.entries[tonumber(key)] then
    state.current, state.bypassed = tonumber(key) or current % #state.audition.entries + 1, nil
  end
  if
    (state.current ~= current or state.bypassed ~= bypassed)
    and not attempt(function() apply_choice(state) end)
  then
    state.current, state.bypassed = current, bypassed
  end
end

---@param state Playing
---@param stats table
local function show_status(state, stats)
  local db = math.max(20 * math.log(stats.level, 10), -99)
  local name = state.bypassed and "bypass"
    or ("%d %s"):format(state.current, paths.name(state.audition.entries[state.current].path))
  local line = ("%-10s %5.1f dB  clipped %d  load %2.0f%%  xruns %d  %s%s"):format(
    ("="):rep(math.min((db + 60) // 6, 10)),
    db,
    stats.clipped,
    100 * stats.load,
    stats.xruns,
    state.paused and "paused  " or stats.muted and "MUTED  " or "",
    name
  )
  io.stderr:write("\r", line:sub(1, core.terminal_width() - 1), "\27[K")
end

---The last operand is the input if it is sound, and there are others.
---@param operands string[]
---@return userdata? sound
local function take_input(operands)
  local last = operands[#operands]
  if #operands < 2 then return nil end
  if last == "device" then return table.remove(operands) and nil end
  local ok, sound = pcall(core.open_sound, last)
  if not ok and not sound:find("not a sound file") then error(sound, 0) end
  return ok and table.remove(operands) and sound or nil
end

---@param list string?
---@return integer[]?
local function read_picks(list)
  if list and not (list .. ","):gsub("[1-9]%d?%d?%d?,", ""):find("^$") then
    arguments.misuse("--channels takes numbers, as 1,2")
  end
  local picks = {}
  for number in (list or ""):gmatch("%d+") do
    picks[#picks + 1] = tonumber(number)
  end
  return list and picks
end

---@param audition Audition
---@param sound userdata?
---@param flags table<string, any>
---@return userdata stream
local function open_stream(audition, sound, flags)
  local duplex, outputs = not sound and audition.channels > 0, 1
  for _, entry in ipairs(audition.entries) do
    outputs = math.max(outputs, entry.chain:outputs())
  end
  return blimp.stream {
    chain = audition:matched(audition.entries[1]),
    input = sound or duplex and "device" or nil,
    device = flags.device,
    input_device = flags.input_device,
    outputs = outputs,
    block = flags.block,
    loop = flags.loop,
    verbose = flags.verbose,
  }
end

---@param operands string[]
---@param flags table<string, any>
function play.run(operands, flags)
  flags.picks = read_picks(flags.channels)
  local has_keys, sound = operands[#operands] ~= "-", take_input(operands)
  if #operands > 9 then arguments.misuse("there are keys for at most 9 configurations") end
  local device = blimp.device(flags.device, {verbose = flags.verbose})
  local audition = require("blimp.commands.audition")(
    operands,
    flags,
    flags.rate or device.rate,
    sound and sound:info().channels
  )
  local stream <close> = open_stream(audition, sound, flags)
  local state, on_terminal =
    {audition = audition, stream = stream:start(), current = 1}, core.is_terminal(2)
  local _ <close> = errors.finally(function()
    core.use_keys(false)
    if on_terminal then io.stderr:write("\r\27[K") end
  end)
  core.use_keys(has_keys)
  tell(
    "playing %son '%s' at %d Hz%s",
    not sound and audition.channels > 0 and "the device's input " or "",
    device.name,
    audition.rate,
    has_keys
        and core.is_terminal(0)
        and ("; keys: %sb bypass, space pause, q quit"):format(
          operands[2] and "1-" .. #operands .. " switch, " or ""
        )
      or ""
  )
  local stats = stream:stats()
  while not state.quit and stats.playing and stats.elapsed < (flags.seconds or math.huge) do
    stream:wait(math.min(0.05, (flags.seconds or math.huge) - stats.elapsed))
    local key = has_keys and core.read_key()
    if key then press(state, key:lower()) end
    reload(state)
    stats = stream:stats()
    if on_terminal then show_status(state, stats) end
  end
  stream:stop()
  if stats.clipped + stats.xruns > 0 then
    tell("%d sample(s) clipped, %d xrun(s)", stats.clipped, stats.xruns)
  end
end

return play
