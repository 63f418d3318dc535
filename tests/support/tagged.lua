-- Sound files with tags and chunks that are packed by hand, and their chunks read back.
local files = require "support.files"

local tagged = {}

tagged.FRAMES = 4800

function tagged.chunk(name, body, order)
  return string.pack((order or "<") .. "c4s4", name, body) .. ("\0"):rep(#body % 2)
end

-- A tenth of a second at 48 kHz, with a click at frame 1000.
tagged.FORMAT = string.pack("<I2I2I4I4I2I2", 1, 1, 48000, 96000, 2, 16)
tagged.SAMPLES = string.pack("<c2000i2c7598", "", 16384, "")

function tagged.wav(...)
  local body = tagged.chunk("fmt ", tagged.FORMAT) .. tagged.chunk("data", tagged.SAMPLES)
  return files.new("in.wav", tagged.chunk("RIFF", "WAVE" .. body .. table.concat {...}))
end

function tagged.aiff(...)
  local function chunk(name, body) return tagged.chunk(name, body, ">") end
  local body = chunk("COMM", string.pack(">I2I4I2I2I2c6", 1, tagged.FRAMES, 16, 0x400E, 48000, ""))
    .. table.concat {...}
    .. chunk("SSND", string.pack(">c2008i2c7598", "", 16384, ""))
  return files.new("in.aiff", chunk("FORM", "AIFF" .. body))
end

local function sevens(size)
  return size & 127 | size << 1 & 0x7F00 | size << 2 & 0x7F0000 | size << 3 & 0x7F000000
end

function tagged.frame(version, name, body, flags)
  if version == 2 then return string.pack(">c3s3", name, body) end
  return string.pack(">c4I4I2", name, version == 4 and sevens(#body) or #body, flags or 0) .. body
end

function tagged.id3(version, frames, flags)
  return string.pack(">c3BxBI4", "ID3", version, flags or 0, sevens(#frames)) .. frames
end

-- The chunks of a WAV, AIFF or CAF, by name; a list by its kind. They must fill the file.
function tagged.chunks(path)
  local bytes, found = files.read(path), {}
  local caf = bytes:find("^caff")
  local format, at = caf and ">c4s8" or bytes:find("^FORM") and ">c4s4" or "<c4s4", caf and 9 or 13
  assert(caf or #string.unpack(format:gsub("c4", "xxxx"), bytes) == #bytes - 8, "the size is wrong")
  while at <= #bytes do
    local name, body
    name, body, at = string.unpack(format, bytes, at)
    name = name == "LIST" and body:sub(1, 4) or name
    assert(not found[name], "there are two of " .. name)
    found[name], at = body, caf and at or at | 1
  end
  return found
end

-- Renders each {input, output, options as Lua} in one process. Gives each one's warnings.
function tagged.render_all(jobs)
  local lines = {}
  for i, job in ipairs(jobs) do
    lines[i] = ([[local options = {%s}
      options.input, options.output = options.input or %q, %q
      options.chain = options.chain or blimp.gain {}
      blimp.render(options) io.stderr:write("\f")]]):format(job[3] or "", job[1], job[2])
    lines[i] = "do " .. lines[i] .. " end"
  end
  local script = 'local blimp = require "blimp"\n' .. table.concat(lines, "\n")
  local result, warnings = files.blimp(files.new("render.lua", script)), {}
  assert(result.status == 0, result.err)
  for said in result.err:gmatch("(.-)\f") do
    warnings[#warnings + 1] = said:gsub("blimp: warning: [^']*'[^']*' ", ""):gsub("\n$", "")
  end
  return warnings
end

-- Renders to a new file of that name. Gives its path, and the warning after its name.
function tagged.render(input, name, options)
  local output = files.folder() .. name
  return output, tagged.render_all {{input, output, options} }[1]
end

return tagged
