local blimp = require "blimp"
local check = require "support.check"

local SOURCE, LISTENER = {4.1, 3.3, 1.6}, {1.9, 1.7, 1.2}

local function scene(options)
  options.sources = options.sources or {{position = SOURCE}}
  options.receivers = options.receivers or {{position = LISTENER}}
  return blimp.scene(options)
end

-- Nothing is reflected twice, and so there is no diffuse part.
local function one_mirror(wall)
  local walls = {}
  for i = 1, 6 do
    walls[i] = {absorption = i == wall and 0.1 or 1, scattering = 0}
  end
  return walls
end

describe("a scene that moves", function()
  local function line(from, to, seconds)
    return blimp.envelope {points = {{0, from}, {seconds, to}}}
  end

  it("has a source fly by as the moving-source law says", function()
    local speed, side, c = 30, 4, 343
    local heard = blimp.render {
      input = check.sine(3000, 96000),
      tail = false,
      chain = scene {
        air = false,
        highpass = 0,
        sources = {{position = {line(-30, 30, 2), side, 0}}},
        receivers = {{position = {0, 0, 0}}},
      },
    }
    local wanted = {}
    for n = 10001, 90000 do
      local t = (n - 1) / 48000 - 1 -- from when it passes, as is u
      local a = c ^ 2 - speed ^ 2
      local u = (c ^ 2 * t - math.sqrt((c ^ 2 * t) ^ 2 - a * ((c * t) ^ 2 - side ^ 2))) / a
      local distance = c * (t - u)
      wanted[n - 10000] = math.sin(2 * math.pi * 3000 * (u + 1))
        / (4 * math.pi * (distance + speed ^ 2 * u / c))
    end
    check.below(check.difference(blimp.buffer {data = wanted}, heard:slice(10001, 90000)), -80)
  end)

  it("shifts a moving listener's direct sound up, and the echo from behind down", function()
    local open = {absorption = 1}
    local heard = blimp.render {
      input = check.sine(1000, 48000),
      chain = scene {
        size = {100, 9, 9},
        air = false,
        seconds = 0.4,
        walls = {{absorption = 0, scattering = 0}, open, open, open, open, open},
        sources = {{position = {50, 4, 4}}},
        receivers = {{position = {line(1, 35.3, 1), 4, 4}}},
      },
    }
    local db = heard:slice(14401, 43200):spectrum({900, 1000, 1100}).db
    check.below(db[2] + 20, db[1])
    check.below(db[1], db[3])
  end)

  it("comes to rest, after `set`, with the direct sound of a still one built there", function()
    local there, turned =
      {position = {3, 1, 2}, direction = {azimuth = 70}}, {yaw = 100, roll = 20}
    for _, receiver in ipairs {
      {directivity = "cardioid"},
      {mics = "head"},
      {mics = "head", surface = "open"},
      {ambisonics = 1},
    } do
      local function built(source, position, rotation)
        source.directivity, receiver.position, receiver.rotation = "cardioid", position, rotation
        return scene {
          size = {6, 5, 3},
          walls = {absorption = 0.3, scattering = 0},
          bounces = 1,
          seconds = 0.3,
          sources = {source},
          receivers = {receiver},
        }
      end
      local moving = built({position = SOURCE}, LISTENER)
      moving:process(check.noise(3000))
      moving:set {sources = {there}, receivers = {{position = {2, 2, 1}, rotation = turned}}}
      moving:process(blimp.buffer {frames = 30000})
      local band = blimp.filter {
        system = blimp.analog {type = "butterworth", order = 12, frequency = 12000},
      }
      local click = band:impulse(2000)
      local still = built(
        {position = there.position, direction = there.direction},
        {2, 2, 1},
        turned
      )
      check.below(
        check.difference(still:process(click):slice(1, 480), moving:process(click):slice(1, 480)),
        -50
      )
    end
  end)

  it("comes to rest with each wall's reflection as a still one has it", function()
    local band = blimp.analog {type = "butterworth", order = 12, frequency = 12000}
    local click = blimp.filter {system = band}:impulse(2000)
    for wall, receiver in ipairs {
      {directivity = "cardioid"},
      {mics = "head"},
      {ambisonics = 1},
      {hrtf = "head"},
      {mics = "head", surface = "open"},
      {ambisonics = 2},
    } do
      local function built(source, position, rotation)
        source.directivity, receiver.position, receiver.rotation = "cardioid", position, rotation
        return scene {
          size = {6, 5, 3},
          walls = one_mirror(wall),
          seconds = 0.1,
          sources = {source},
          receivers = {receiver},
        }
      end
      local there = {position = {2.6, 1.4, 1.7}, direction = {azimuth = 50, elevation = 30}}
      local moving, turned = built({position = SOURCE}, LISTENER), {yaw = 100, roll = 20}
      moving:process(blimp.buffer {frames = 100})
      moving:set {sources = {there}, receivers = {{position = {2, 2, 1}, rotation = turned}}}
      moving:process(blimp.buffer {frames = 12000})
      local wanted, heard = built(there, {2, 2, 1}, turned):process(click), moving:process(click)
      local reflected = math.floor(48000 * 2.2 / 343) -- past the direct sound, before any wall's
      check.below(0.02 * wanted:peak(), wanted:slice(reflected):peak(), wall)
      check.below(check.difference(wanted:slice(reflected), heard:slice(reflected)), -40, wall)
    end
  end)

  it("has a reflection come from its mirror image, at every moment", function()
    for wall = 1, 6 do
      local field = blimp.render {
        input = blimp.buffer {frames = 3000}:mix(check.ones(1), 1, 961),
        chain = scene {
          size = {6, 5, 3},
          walls = one_mirror(wall),
          air = false,
          highpass = 0,
          seconds = 0.1,
          sources = {{position = {line(3.9, 4.3, 0.04), SOURCE[2], SOURCE[3]}}}, -- SOURCE at 20 ms
          receivers = {{position = LISTENER, ambisonics = 1}},
        },
      }
      local axis, way = (wall + 1) // 2, {}
      for i = 1, 3 do
        local mirrored = wall % 2 == 1 and -SOURCE[i] or 2 * ({6, 5, 3})[i] - SOURCE[i]
        way[i] = (i == axis and mirrored or SOURCE[i]) - LISTENER[i]
      end
      local distance = math.sqrt(way[1] ^ 2 + way[2] ^ 2 + way[3] ^ 2)
      local at = math.floor(961 + 48000 * distance / 343)
      local echo = field:slice(at - 40, at + 40)
      for i, channel in ipairs {4, 2, 3} do
        local gain = echo:spectrum(0, channel).re[1] / echo:spectrum(0, 1).re[1]
        check.near(way[i] / distance, gain, 0.01, wall)
      end
    end
  end)

  it("reverberates as long and as loud as a still one", function()
    local function response(x)
      local source = {position = {x, SOURCE[2], SOURCE[3]}}
      return scene {size = {6, 5, 3}, t60 = 0.5, air = false, sources = {source}}:impulse(20000)
    end
    local still, moving = response(SOURCE[1]), response(line(SOURCE[1], 3, 1))
    local function level(sound, from) return check.db(sound:slice(from, from + 4799):rms()) end
    check.near(level(still, 4801), level(moving, 4801), 1)
    check.near(60 * 0.2 / 0.5, level(moving, 4801) - level(moving, 14401), 1.5)
  end)

  it("turns a head without a click, and refuses a path that leaves the room", function()
    local head = {position = LISTENER, mics = "head", rotation = {yaw = line(0, 180, 1)}}
    local heard = blimp.render {
      input = check.sine(1000, 48000),
      chain = scene {size = {6, 5, 3}, t60 = 0.2, receivers = {head}},
    }
    check.below(0.01, heard:slice(20000, 47000):rms())
    check.below(check.clicks(heard:slice(20000, 47000)), -110)
    check.fails(
      function()
        scene {size = {6, 5, 3}, t60 = 0.2, sources = {{position = {line(1, 7, 1), 1, 1}}}}
      end,
      "'sources[1].position[1]'",
      "leaves the room"
    )
    check.fails(
      function()
        scene {size = {6, 5, 3}, t60 = 0.2}:set {receivers = {{position = {1, 1, 4}}}}
      end,
      "inside the room"
    )
  end)
end)
