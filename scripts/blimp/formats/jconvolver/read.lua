-- jconvolver's configurations, as the responses and layout of one convolver.
local blimp = require "blimp"
local core = require "blimp.core"
local errors = require "blimp.support.errors"
local paths = require "blimp.support.paths"
local text = require "blimp.support.text"

local jconvolver = {}

local MOST_TAPS, MOST_CHANNELS = core.ranged("taps").high, core.ranged("channels").high
local MOST_PARTS = 8192

---@class JconvolverReading
---@field size? {inputs: integer, outputs: integer, taps: integer}
---@field folder string from /cd
---@field rate? number of the files read
---@field sounds table<string, Buffer>
---@field routes table[] each with `input`, `output`, and `parts` or the route that it `copies`
---@field by_ends table<integer, table>
---@field parts integer

---Splits at spaces, but not inside quotes or after a backslash, up to a comment.
---@param line string
---@return string[]
local function split(line)
  local words, word, quote, escaped = {}, nil, nil, false
  for char in (line .. " "):gmatch(".") do
    if escaped or quote and char ~= quote then
      word, escaped = (word or "") .. char, false
    elseif char == '"' or char == "'" then
      word, quote = word or "", not quote and char or nil
    elseif char == " " or char == "\t" then
      words[#words + 1], word = word, nil
    elseif char == "#" and not word then
      break
    else
      escaped = char == "\\"
      word = (word or "") .. (escaped and "" or char)
    end
  end
  if quote then errors.fail("a quotation mark is not closed") end
  return words
end

---@param word string?
---@param what string
---@param low integer
---@param high integer
---@return integer
local function whole(word, what, low, high)
  local value = word and word:find("^%d+$") and math.tointeger(tonumber(word))
  if value and value >= low and value <= high then return value end
  errors.fail(
    "the %s must be a whole number from %d to %d, not %s",
    what,
    low,
    high,
    word and errors.quote(word) or "nothing"
  )
end

---@param word string?
---@return number
local function gain_of(word)
  local gain = word and require("blimp.formats.apo.parametric").number(word)
  return gain and math.abs(gain) < core.ranged("gain").high and gain
    or errors.fail("the gain must be a number, not %s", word and errors.quote(word) or "nothing")
end

---@param state JconvolverReading
---@param input string?
---@param output string?
---@return table route
local function route_between(state, input, output)
  if not state.size then errors.fail("/convolver/new must come first") end
  local route = {
    whole(input, "input", 1, state.size.inputs),
    whole(output, "output", 1, state.size.outputs),
    parts = {},
  }
  local key = route[1] << 16 | route[2]
  if not state.by_ends[key] then
    state.by_ends[key], state.routes[#state.routes + 1] = route, route
  end
  return state.by_ends[key]
end

---Adds to a response what `make` gives, once the rate is known.
---@param state JconvolverReading
---@param words string[] from the input and output on
---@param delay integer
---@param frames integer
---@param make fun(rate: number): Buffer
local function add_part(state, words, delay, frames, make)
  local route = route_between(state, words[1], words[2])
  if route.copies then errors.fail("this response is a copy, so nothing can be added to it") end
  state.parts = state.parts + 1
  if state.parts > MOST_PARTS then
    errors.as("limit", errors.fail, "there are more than the limit of %d responses", MOST_PARTS)
  end
  route.parts[#route.parts + 1] =
    {gain = gain_of(words[3]), delay = delay, frames = frames, make = make}
end

---/cd often names a folder on its author's machine, so the configuration's own is tried too.
---@param state JconvolverReading
---@param name string
---@return Buffer
local function sound_named(state, name)
  local path = paths.join(state.folder, name)
  for _, candidate in ipairs {path, name, paths.name(name)} do
    if core.stat(paths.for_reading(candidate)) then
      path = candidate
      break
    end
  end
  local sound = state.sounds[path] or blimp.read(path)
  state.sounds[path], state.rate = sound, state.rate or sound:rate()
  if sound:rate() ~= state.rate then
    errors.fail(
      "'%s' has a rate of %g Hz, but the files before it have %g Hz",
      name,
      sound:rate(),
      state.rate
    )
  end
  return sound
end

-- The most words that each takes, and what it does with them.
---@type table<string, {[1]: integer, [2]: fun(words: string[], state: JconvolverReading)}>
local COMMANDS = {
  ["/convolver/new"] = {
    5,
    function(words, state)
      if state.size then errors.fail("there is already a /convolver/new") end
      whole(words[3], "partition size", 0, MOST_TAPS)
      state.size = {
        inputs = whole(words[1], "number of inputs", 1, MOST_CHANNELS),
        outputs = whole(words[2], "number of outputs", 1, MOST_CHANNELS),
        taps = whole(words[4], "maximum length", 1, MOST_TAPS),
      }
    end,
  },
  ["/cd"] = {
    1,
    function(words, state) state.folder = (words[1] or errors.fail("expected a folder")) .. "/" end,
  },
  ["/impulse/read"] = {
    8,
    function(words, state)
      local sound = sound_named(
        state,
        words[8] or errors.fail("expected: input output gain delay offset length channel file")
      )
      local offset, length =
        whole(words[5], "offset", 0, sound:frames()), whole(words[6], "length", 0, math.maxinteger)
      local channel, frames =
        whole(words[7], "channel", 1, sound:channels()), sound:frames() - offset
      if length > 0 then frames = math.min(frames, length) end
      add_part(state, words, whole(words[4], "delay", 0, MOST_TAPS), frames, function()
        local one <close> = sound:channel(channel)
        return one:slice(offset + 1, offset + frames)
      end)
    end,
  },
  ["/impulse/dirac"] = {
    4,
    function(words, state)
      add_part(
        state,
        words,
        whole(words[4], "delay", 0, MOST_TAPS),
        1,
        function(rate) return blimp.buffer {data = {1}, rate = rate} end
      )
    end,
  },
  ["/impulse/hilbert"] = {
    5,
    function(words, state)
      local length = whole(words[5], "length", 64, 65536)
      add_part(
        state,
        words,
        whole(words[4], "delay", length // 2, MOST_TAPS) - length // 2,
        length,
        function(rate) return core.hilbert(length, rate) end
      )
    end,
  },
  ["/impulse/copy"] = {
    4,
    function(words, state)
      local from, to =
        route_between(state, words[3], words[4]), route_between(state, words[1], words[2])
      if not from.parts[1] then
        errors.fail("there is no response from input %d to output %d to copy", from[1], from[2])
      end
      if to.parts[1] then
        errors.fail("input %d to output %d already has a response", to[1], to[2])
      end
      to.parts, to.copies = from.parts, true -- shared, so later additions reach both
    end,
  },
}

local IGNORED = {
  ["/input/name"] = true,
  ["/output/name"] = true,
  ["/jack/client"] = true,
  ["/jack/server"] = true,
}

---@param line string
---@param state JconvolverReading
local function read_line(line, state)
  local name = line:match("^[^ \t]*"):lower()
  if IGNORED[name] or not state.size and not name:find("^/") and not name:find("/%a") then
    return
  end -- or a title
  if #line > 4096 then errors.fail("the line is too long") end
  local command, words =
    COMMANDS[name] or errors.fail("%s is not understood", errors.quote(name)),
    {table.unpack(split(line), 2)}
  if #words > command[1] then
    errors.fail(
      "%s is not understood; a name with spaces needs quotes",
      errors.quote(words[command[1] + 1])
    )
  end
  command[2](words, state)
end

---@param state JconvolverReading
---@return Buffer
local function assemble(state)
  local frames, rate = 1, state.rate or blimp.rate
  for _, route in ipairs(state.routes) do
    for _, part in ipairs(route.parts) do
      frames = math.max(frames, part.delay + part.frames)
    end
  end
  local ir = blimp.buffer {
    frames = math.min(frames, state.size.taps),
    channels = #state.routes,
    rate = rate,
  }
  for channel, route in ipairs(state.routes) do
    for _, part in ipairs(route.parts) do
      local samples <close> = part.make(rate)
      ir:mix(samples, part.gain, part.delay + 1, channel)
    end
  end
  return ir
end

---@param content string
---@param path string
---@return Buffer ir at the rate of its files
---@return table layout
function jconvolver.read(content, path)
  local _ <close> = paths.enter(path)
  local state = {folder = "", sounds = {}, routes = {}, by_ends = {}, parts = 0}
  for number, line in text.lines(content) do
    if not line:find("^#") then errors.blame(path, number, read_line, line, state) end
  end
  if not state.routes[1] then errors.fail_at(path, nil, "there are no responses") end
  local layout = {inputs = state.size.inputs, outputs = state.size.outputs, routes = {}}
  for i, route in ipairs(state.routes) do
    layout.routes[i] = {route[1], route[2]}
  end
  return errors.blame(path, nil, assemble, state), layout
end

return jconvolver
