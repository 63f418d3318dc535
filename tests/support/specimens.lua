-- A small, valid call of every public function, for the property tests to vary. Files go in the
-- current folder.
local blimp = require "blimp"

local function noise(frames, channels)
  return blimp.noise {channels = channels}:process(frames)
end

local function text_file(name, content)
  local file <close> = assert(io.open(name, "w"))
  file:write(content)
  return name
end

local function sound_file()
  blimp.write("sound.wav", noise(300, 2))
  return "sound.wav"
end

local function lowpass()
  return blimp.analog {type = "lowpass", frequency = 2000, q = 1}
end

local function filter(method)
  return blimp.filter {system = lowpass(), method = method}
end

local function wobble(about)
  return blimp.oscillator {shape = "sine", frequency = 50, gain = about / 4, offset = about}
end

local function room(more)
  for name, value in pairs {
    size = {3, 4, 2.5},
    source = {1, 1, 1},
    position = {1.5, 1.6, 1.2},
    seconds = 0.01,
  } do
    more[name] = value
  end
  return more
end

local function sofa_file()
  blimp.write_sofa("head.sofa", blimp.sphere {mics = "head"}, {step = 90})
  return "head.sofa"
end

-- Each is a function's name, and what makes its arguments.
local specimens = {}

local function add(name, arguments)
  specimens[#specimens + 1] = {name = name, arguments = arguments}
end

add("buffer", function() return {frames = 10, channels = 2} end)
add("buffer", function() return {data = {{1, 2}, {3, 4}}} end)
add("join", function() return {noise(9), noise(5, 2)} end)
add("from_spectrum", function() return {bins = {1, {0, 1}, 2}, frames = 5} end)
add("read", function() return sound_file(), {} end)
add("write", function() return "out.flac", noise(10), {format = "pcm16", latency = 3} end)
add("write_sofa", function() return "out.sofa", blimp.sphere {radius = 0.01}, {step = 90} end)
add("error_code", function() return "wrong" end)
add("mkdir", function() return "folder" end)
add(
  "chain",
  function() return {filter(), blimp.matrix {rows = {{1}, {2}}}, filter("sinc")} end
)
add("parallel", function() return {filter(), blimp.gain {}} end)
add("stack", function() return {filter(), blimp.delay {samples = 2}} end)
add("gain", function() return {db = -3} end)
add("delay", function() return {samples = 30.5} end)
add("meaning", function() return {gives = "stereo"} end)
add("matrix", function() return {rows = {{1, 2}, {3, 4}}} end)
add(
  "render",
  function() return {chain = filter(), input = noise(100, 2), control = tostring} end
)
add("render", function() return {chain = blimp.noise {}, seconds = 6, output = "out.wav"} end)
add("analog", function() return {num = {1, 0}, den = {1, 2000, 4e6}} end)
add(
  "analog",
  function() return {zeros = {-1}, poles = {{-5, 9}, {-5, -9}}, gain = 2} end
)
add(
  "analog",
  function() return {terms = {{residue = 1, pole = -9, power = 2}}, direct = 1} end
)
add("analog", function() return {type = "bessel", frequency = 100, order = 3} end)
for method in
  ("fitted lagrange sinc analytic least_squares impulse bilinear matched"):gmatch("%S+")
do
  add("filter", function() return {system = lowpass(), method = method} end)
end
add(
  "filter",
  function() return {system = lowpass(), method = "frequency_sampling", taps = 256} end
)
add("blep", function() return {order = 3} end)
add(
  "oscillator",
  function() return {shape = "pulse", frequency = 900, width = 0.3, sync = 400} end
)
add("envelope", function() return {points = {{0, 1}, {0.001, 2}}, shape = "smooth"} end)
add("oscillator", function() return {frequency = wobble(900), db = wobble(-3)} end)
add("noise", function() return {channels = 2} end)
add("sweep", function() return {seconds = 0.01} end)
add("radial", function() return {order = 2, radius = 0.1, distance = 1} end)
add("expansion", function() return {order = 2, radius = 0.1, angle = 30} end)
add("invert", function()
  return {ir = noise(9, 4), layout = "2x2", max_boost = {{99, 9}}, from = 99, to = 9e3, taps = 64}
end)
add("morph", function()
  return {parts = {blimp.gain {db = -6}, blimp.delay {samples = 2.5}}, position = 1.25}
end)
add("feedback", function()
  return {samples = {3.5, 40.5}, rows = {{0.1, 0.5}, {-0.5, 0.2}}, t60 = {{99, 0.02}, {999, 0.01}}}
end)
add("feedback", function() return {seconds = 0.001, through = blimp.gain {gain = 0.5}} end)
add("limiter", function() return {db = 100, channels = 2, lookahead = 0.001} end)
add(
  "control",
  function() return {name = "a", value = 2, min = 1, max = 3, step = 1, scale = "log"} end
)
add("control", function() return {name = "a", value = "b", choices = {1, "b"}} end)
add("controls", function() return text_file("k.lua", "return blimp.gain {}"), {} end)
add("shaper", function() return {curve = {{-99, -50}, {0, 0}, {99, 50}}, db = 6} end)
add("crossover", function() return {frequencies = {900, 5000}, order = 6} end)
add("crossover", function() return {frequencies = {3000}, phase = "linear"} end)
add("sos", function() return {sections = {{1, 0.5, 0, 1, -0.9, 0.5}}} end)
add("sphere_mode", function() return {order = 2, radius = 0.04, method = "lagrange"} end)
add("sphere_mode", function() return {order = 2, radius = 0.04} end)
add(
  "sphere",
  function() return {radius = 0.02, mics = {{azimuth = 9}}, source = {distance = 1}} end
)
add(
  "sphere",
  function() return {mics = "head", sources = {{}, {}}, order = 2, method = "lagrange"} end
)
add(
  "sphere",
  function() return {mics = text_file("m.csv", "az_deg,el_deg\n1,2\n"), radius = 0.01} end
)
add(
  "room",
  function() return room {t60 = 0.2, radius = 0.01, mics = {{}}, rotation = {yaw = 9}} end
)
add(
  "room",
  function()
    return room {
      ambisonics = 1,
      highpass = 900,
      bands = {
        {frequency = 2000, reflection = 0.5},
        {frequency = 8000, reflection = {1, 1, 0, 0, 0, 0}},
      },
    }
  end
)
add(
  "scene",
  function()
    return {
      size = {3, 4, 2.5},
      walls = {absorption = {{100, 0.3}, {9000, 0.6}}},
      seconds = 0.02,
      bounces = 1,
      sources = {{position = {1, 1, 1}}},
      receivers = {
        {position = {2, 2, 1}, directivity = "cardioid"},
        {position = {1, 2, 1}, radius = 0.01},
      },
    }
  end
)
add("ambisonics", function() return {mics = "zm1", order = 1, taps = 32} end)
add("binaural", function() return {hrtf = sofa_file(), speakers = "2.1"} end)
add("binaural", function() return {hrtf = "head", ambisonics = 1, rotation = {roll = 9}} end)
add("rotate", function() return {order = 1, yaw = 20, pitch = 30} end)
add("convolver", function() return {ir = noise(3000)} end)
add(
  "convolver",
  function()
    return {
      ir = sound_file(),
      rate = 44100,
      precision = "double",
      layout = {inputs = 1, outputs = 2, routes = {{1, 1}, {1, 2}}},
    }
  end
)
add("convolver", function() return {ir = noise(90, 2), latency = 20, wet = 0.5} end)
add("convolver", function() return {ir = sofa_file(), direction = {azimuth = 80}} end)
add("interpolator", function() return {shape = "kaiser", width = 6, beta = 5} end)
for engine in ("fft direct multirate"):gmatch("%S+") do
  add(
    "sparse",
    function()
      return {
        domain = "time",
        first = 0.001,
        per_decade = 10,
        weights = {1, -1, 0.5},
        engine = engine,
      }
    end
  )
  add(
    "sparse",
    function()
      return {
        domain = "frequency",
        first = 3000,
        step = 2000,
        weights = {1, {0, 1}},
        interpolator = {width = 4},
        engine = engine,
      }
    end
  )
end
add("fit", function() return {ir = noise(100), domain = "time", step = 1e-4} end)
add(
  "eq",
  function() return {points = {{100, 0}, {9000, 3}}, smoothing = 1, taps = 128} end
)
add("eq", function() return {filters = {{frequency = 3000, db = 3, q = 1}}} end)
add("load", function() return text_file("c.lua", "return blimp.gain {}"), {} end)
add(
  "load",
  function() return text_file("p.txt", "Channel: L\nFilter: ON PK Fc 900 Hz Gain 2 dB Q 1"), {} end
)
add(
  "load",
  function()
    return text_file(
      "j.conf",
      "/convolver/new 1 1 64 300\n/impulse/read 1 1 1 0 0 0 1 " .. sound_file()
    ),
      {}
  end
)

-- These vary in time, so they have no one response.
local function add_moving(name, arguments)
  add(name, arguments)
  specimens[#specimens].moves = true
end

add_moving(
  "filter",
  function() return {system = blimp.analog {type = "riaa"}, scale = wobble(2)} end
)
add_moving("delay", function() return {samples = wobble(20)} end)
add_moving("filter", function() return {system = lowpass(), frequency = wobble(900)} end)
add_moving(
  "binaural",
  function() return {hrtf = "head", sources = {{azimuth = wobble(40)}}} end
)
add_moving("matrix", function() return {rows = {{wobble(1), 2}, {3, 4}}} end)
add_moving(
  "sphere",
  function() return {radius = 0.005, source = {azimuth = wobble(40), distance = wobble(0.1)}} end
)

add_moving(
  "scene",
  function()
    return {
      size = {3, 4, 2.5},
      t60 = 0.1,
      seconds = 0.02,
      highpass = 0,
      sources = {{position = {wobble(0.2), 1, 1}}},
      receivers = {
        {position = {2, 2, 1}, ambisonics = 1, rotation = {yaw = wobble(40)}},
        {position = {1, 2, 1}, hrtf = sofa_file()},
      },
    }
  end
)

add("analyze", function() return {ir = noise(2000):resample(2000)} end)
add(
  "correct",
  function() return {measured = {noise(600):resample(800)}, target = {{50, 1}}, taps = 64} end
)
add("deconvolve", function()
  local sweep = blimp.sweep {seconds = 0.05}:process(2500)
  return {recording = sweep:slice(1, 3000), stimulus = sweep, report = true}
end)

-- A spoilt length could last for ever, so those that are spoilt have no device.
add("record", function() return {play = noise(300), output = "recorded.wav", report = true} end)
specimens[#specimens].unspoilt = true
for _, name in ipairs {"record", "measure"} do
  add(name, function() return {seconds = 0.01, device = "absent"} end)
  specimens[#specimens].fails = true
end

add("devices", function() return {} end)
add("device", function() return 1, {} end)
add("stream", function() return {chain = filter(), input = noise(300)} end)
add(
  "plot",
  function()
    return {
      output = "out.svg",
      series = {{buffer = noise(9)}, {x = {1}, y = {2}}},
      heatmap = {z = {{1, 2}, {3, 4}}},
    }
  end
)
add("csv", function() return "out.csv", {header = {"a"}, rows = {{1}}} end)
add("linspace", function() return 0, 1, 3 end)
add("logspace", function() return 1, 9, 3 end)
add("deviation", function() return lowpass():response {1}, lowpass():response {2} end)
add("experiment", function() return {name = "x", title = "x", parameters = {a = 1}} end)

-- Valid arguments for the methods that need some.
specimens.methods = {
  get = {1, 1},
  slice = {1, 2},
  channel = {1},
  scale = {2},
  resample = {8000},
  trim = {{from = 0, to = 1, db = -60}},
  fade = {{rise = 2e-5, fall = 2e-5}},
  stretch = {1.5},
  decay = {{t60 = {{100, 0.2}, {1000, 0.1}}}},
  normalize = {{by = "gain", db = -3}},
  window = {"hamming"},
  convolve = function() return noise(3) end,
  multiply = function() return noise(3) end,
  impulse = {50, 1},
  response = {{1000}, 1, 1},
  model = {{1000}, 1, 1},
  spectrum = {{1000}, 1},
  error = {{from = 100}},
  discontinuities = {3},
  kernel = {0.5},
  step = {0.5, 1},
  residual = {0.5, 1},
  at = {0.5},
  seek = {0.001},
  wait = {0.001, tostring},
  mix = function() return noise(2), 1, 1, 1 end,
  add = function() return noise(9), 4.5, 1, 0, 1 end,
  swap = function() return filter("sinc"), 0.001 end,
  process = function(self)
    return self:inputs() > 0
        and blimp.noise {channels = self:inputs(), rate = self:rate()}:process(70)
      or 70
  end,
  set = function(self)
    if not self.info then return 1, 0.5, 1 end
    return ({
      gain = {db = 1},
      binaural = {rotation = {yaw = 50}},
      rotate = {roll = 50},
      limiter = {db = -6},
      morph = {position = 2},
      shaper = {db = 1},
      delay = {samples = 8000},
      matrix = {rows = {{0, 1}, {-1, 2}}},
      convolver = {ir = noise(5000):scale(0.5)},
      eq = {points = {{100, 3}, {9000, 0}}, db = -1},
      oscillator = {frequency = 50},
      sphere = {source = {distance = 3}},
      sparse = {weights = {1, 2, 3}},
    })[self:info().kind:match("%a+")] or {frequency = 500}
  end,
}

function specimens.arguments_for(object, method)
  local given = specimens.methods[method] or {}
  return type(given) == "function" and {given(object)} or {table.unpack(given)}
end

specimens.ON_DEVICES = {devices = true, device = true, stream = true, record = true, measure = true}

-- Only one JACK server runs at a time, so long tests do the rest without it: SPECIMENS is "live" or
-- "offline".
function specimens.is_chosen(specimen)
  local chosen = os.getenv("SPECIMENS")
  return not chosen or chosen == (specimens.ON_DEVICES[specimen.name] and "live" or "offline")
end

-- In a fixed order, without `close`.
function specimens.methods_of(object)
  local names = {}
  for name in pairs(type(object) == "userdata" and getmetatable(object).__index or {}) do
    names[#names + 1] = name ~= "close" and name or nil
  end
  table.sort(names)
  return names
end

return specimens
