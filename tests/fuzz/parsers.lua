-- Each parser that blimp has of its own. Whatever it is given, it must succeed or name the file.
local blimp = require "blimp"
local core = require "blimp.core"
local paths = require "blimp.support.paths"
local text = require "blimp.support.text"

local PARSERS = {}

function PARSERS.text(content, path)
  assert(utf8.len(content, 1, -1, true), "not UTF-8")
  require("blimp.formats.identify")(content, path)
end

function PARSERS.preset(content, path)
  require("blimp.formats.apo.read").read(
    content,
    path,
    {shelves = "center", rate = 48000, ir_rate = 48000}
  )
end

function PARSERS.curve(content, path)
  local curve = require("blimp.formats.curve").read(content, path)[1].curve or {frequencies = {}}
  for i, frequency in ipairs(curve.frequencies) do
    assert(frequency >= (curve.frequencies[i - 1] or 0) and math.abs(curve.levels[i]) < math.huge)
  end
end

function PARSERS.jconvolver(content, path)
  require("blimp.formats.jconvolver.read").read(content, path):close()
end

function PARSERS.camilladsp(content, path)
  require("blimp.formats.camilladsp.read").read(content, path, {rate = "own"}):close()
end

function PARSERS.brutefir(content, path)
  require("blimp.formats.brutefir.read").read(content, path, {rate = "own"}):close()
end

function PARSERS.impulse(content, path)
  require("blimp.formats.coefficients").read_timed(content, path):close()
end

function PARSERS.tags(_, path)
  local found = require("blimp.formats.tags.read").read(path)
  local carry = require "blimp.formats.tags.carry"
  local gathered = carry.prepare(found, 48000, 48000)
  local pack = gathered and carry.packer(gathered, 100, false)
  for container in (pack and "wav aiff caf flac ogg ogg_stream bare" or ""):gmatch("%S+") do
    assert(not pack(container).losses:find("%c") and not pack(container, 24000).losses:find("%c"))
  end
end

function PARSERS.array(content, path)
  for _, mic in ipairs((require("blimp.formats.array").parse(content, path))) do
    assert(math.abs(mic.elevation) <= 90 and math.abs(mic.azimuth) <= 720)
  end
end

function PARSERS.coefficients(content)
  local samples = core.parse_samples(require("blimp.formats.numbers").normalise(content), 48000)
  assert(not samples or samples:peak() < math.huge)
end

function PARSERS.sound(_, path)
  blimp.read(path):close()
end

local BINARY = {sound = true, tags = true}
local ENTERS = {preset = true, jconvolver = true, camilladsp = true, brutefir = true}

return function(name, folder)
  local parse, path = PARSERS[name], folder .. "/input"
  blimp.write(folder .. "/ir.wav", blimp.buffer {data = {{1, 0.5, 0.25}, {0, 1, 0}}})
  core.write_file(folder .. "/other.txt", "Preamp: -1 dB\n")
  core.write_file(folder .. "/taps.txt", "0.5\n0.25\n")
  return function(bytes)
    local file = assert(io.open(path, "wb"))
    file:write(bytes):close()
    local content = BINARY[name] or text.decode(bytes)
    if not content then return end
    local _ <close> = not ENTERS[name] and paths.enter(path) or nil
    local ok, problem = pcall(parse, content, path)
    local internal = not ok and problem:find("%[blimp%]/[%w/]+%.lua:%d+:")
    if not ok and (internal or not problem:find(folder, 1, true)) then error(problem, 0) end
  end
end
