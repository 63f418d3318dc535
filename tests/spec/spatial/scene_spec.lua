local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

local SOURCE, LISTENER = {4.1, 3.3, 1.6}, {1.9, 1.7, 1.2}

local function scene(options)
  options.sources = options.sources or {{position = SOURCE}}
  options.receivers = options.receivers or {{position = LISTENER}}
  return blimp.scene(options)
end

local function energy(buffer)
  return buffer:rms() ^ 2 * buffer:frames()
end

local function octave(buffer, centre)
  local function edge(frequency, highpass)
    local system =
      blimp.analog {type = "butterworth", order = 6, frequency = frequency, highpass = highpass}
    return blimp.filter {
      system = system,
      method = "bilinear",
      prewarp = frequency,
      check = false,
      rate = buffer:rate(),
    }
  end
  return blimp.chain {edge(centre / 2 ^ 0.5, true), edge(centre * 2 ^ 0.5)}:process(buffer)
end

-- Schroeder's integral in dB, every 2 ms.
local function decay_curve(buffer)
  local step, curve, left = buffer:rate() // 500, {}, 0
  for i = buffer:frames() // step, 1, -1 do
    left = left + energy(buffer:slice((i - 1) * step + 1, i * step))
    curve[i] = left
  end
  for i = 1, #curve do
    curve[i] = 10 * math.log(curve[i] / left, 10)
  end
  return curve
end

local function t30(buffer)
  local n, x, y, xx, xy = 0, 0, 0, 0, 0
  for i, db in ipairs(decay_curve(buffer)) do
    if db <= -5 and db >= -35 then
      n, x, y, xx, xy = n + 1, x + i, y + db, xx + i * i, xy + i * db
    end
  end
  return -60 * (n * xx - x * x) / (n * xy - x * y) / 500
end

local function mean_t30(response, centre)
  local sum = 0
  for channel = 1, response:channels() do
    sum = sum + t30(octave(response:channel(channel), centre))
  end
  return sum / response:channels()
end

local function scattered_about(size, count)
  local places = {}
  for i = 1, count do
    local function along(side, turn) return 0.5 + (size[side] - 1) * (i * turn % 1) end
    places[i] = {position = {along(1, 0.618), along(2, 0.414), along(3, 0.732)}}
  end
  return places
end

describe("a scene's decay", function()
  it("is its t60 in every shape of room, and 60 dB of it is kept", function()
    for _, case in ipairs {
      {{6, 5, 3}, 0.3, 48000},
      {{20, 2.5, 2.7}, 0.5, 16000},
      {{20, 15, 2.7}, 0.3, 16000},
      {{3, 3, 2.5}, 3, 16000},
    } do
      local size, t60, rate = table.unpack(case)
      local response = scene {
        size = size,
        t60 = t60,
        rate = rate,
        sources = {{position = {1.1, 1.3, 1.6}}},
        receivers = scattered_about(size, t60 > 1 and 3 or 12),
      }:impulse()
      for _, centre in ipairs {500, 1000, 2000, 4000} do
        check.near(
          t60,
          mean_t30(response, centre),
          0.05 * t60,
          table.concat(size, " ") .. " at " .. centre
        )
      end
      check.near(1.2 * t60, response:frames() / rate, 0.2 * t60)
    end
  end)

  it("follows a t60 over frequency, which `info` reports", function()
    local size = {6, 5, 3}
    local room = scene {
      size = size,
      t60 = {{500, 1}, {2000, 0.8}},
      rate = 16000,
      receivers = scattered_about(size, 8),
    }
    for band, t60 in pairs {[3] = 1, [5] = 0.9, [7] = 0.8} do
      local told = room:info().bands[band]
      check.near(t60, told.t60, 0.02)
      check.near(t60, mean_t30(room:impulse(), told.frequency), 0.05)
    end
  end)

  it("is Eyring's with air, under full scattering, and has the expected energy", function()
    local walls, size = {absorption = 0.1, scattering = 1}, {6, 5, 3}
    local response =
      scene {size = size, walls = walls, receivers = scattered_about(size, 6)}:impulse()
    for centre, db_a_km in pairs {[1000] = 4.66, [4000] = 29.7} do
      local eyring = 24 * math.log(10) * 90 / 343 / (-126 * math.log(0.9) + 360 * db_a_km / 4343)
      check.near(eyring, mean_t30(response, centre), 0.05 * eyring)
    end
    local dry = {air = false, highpass = 0}
    local whole = scene {size = size, walls = walls, air = false, highpass = 0}:impulse()
    local reflections = energy(whole:mix(scene(dry):impulse(), -1))
    check.near(0, 10 * math.log(reflections / (0.9 / (math.pi * 126 * 0.1)), 10), 1)
  end)

  it("follows the image method's between mirrors, in a corridor too", function()
    for _, case in ipairs {{{6, 5, 3}, 0.25, 0.7}, {{20, 2.5, 2.7}, 0.25, 2}} do
      local size, absorption, seconds = table.unpack(case)
      local source, position = {4.1, 1.4, 1.6}, {1.9, 0.7, 1.15}
      local ours = scene {
        size = size,
        walls = {absorption = absorption, scattering = 0},
        air = false,
        rate = 16000,
        seconds = seconds,
        sources = {{position = source}},
        receivers = {{position = position}},
      }
      local images = blimp.room {
        size = size,
        source = source,
        position = position,
        rate = 16000,
        reflection = math.sqrt(1 - absorption),
        seconds = seconds,
        bounces = 90,
      }
      local curve, compared = decay_curve(octave(ours:impulse(), 2828)), 0
      for i, db in ipairs(decay_curve(octave(images:impulse(), 2828))) do
        if db < -30 then break end
        check.near(db, curve[i], 1.5, table.concat(size, " ") .. " at " .. 2 * i .. " ms")
        compared = i
      end
      check.below(50, compared)
    end
  end)
end)

describe("a scene's early sound", function()
  it("is the image method's, for every kind of receiver", function()
    local turned = {yaw = 30, pitch = 10, roll = -20}
    for _, receiver in ipairs {
      {},
      {mics = "em32"},
      {mics = "zm1", surface = "open"},
      {ambisonics = 2},
    } do
      local room = {
        size = {6, 5, 3},
        source = SOURCE,
        position = LISTENER,
        reflection = 0.8,
        bounces = 0,
        rotation = turned,
        directivity = "cardioid",
        direction = {azimuth = 200},
      }
      for name, value in pairs(receiver) do
        room[name] = value
      end
      receiver.position, receiver.rotation = LISTENER, turned
      local function ours(bounces)
        return scene {
          size = room.size,
          walls = {absorption = 0.36, scattering = 0},
          air = false,
          highpass = 0,
          bounces = bounces,
          seconds = 0.1,
          sources = {{position = SOURCE, directivity = "cardioid", direction = room.direction}},
          receivers = {receiver},
        }:impulse(800)
      end
      room.bounces = 8
      check.below(check.difference(blimp.room(room):impulse(800), ours(8)), -85)
    end
  end)

  it("loses to the air what ISO 9613-1 says, and to a wall what its material does", function()
    local far = scene {
      sources = {{position = {100, 0, 0}}},
      receivers = {{position = {0, 0, 0}}},
      highpass = 0,
    }
    for frequency, db_a_km in pairs {
      [125] = 0.44,
      [1000] = 4.66,
      [4000] = 29.7,
      [8000] = 105,
      [16000] = 365,
    } do
      check.near(
        -db_a_km / 10,
        far:response(frequency).db[1] + check.db(400 * math.pi),
        0.005 * db_a_km / 10 + 0.001
      )
    end
    local open = {absorption = 1}
    local floor = scene {
      size = {6, 5, 3},
      walls = {open, open, open, open, "carpet", open},
      air = false,
      highpass = 0,
      seconds = 0.1,
    }
    local images = floor:info().images
    check.near(math.sqrt(2.2 ^ 2 + 1.6 ^ 2 + 2.8 ^ 2) / 343, images[2].delay, 1e-12)
    check.near(math.deg(math.atan(-2.8, math.sqrt(2.2 ^ 2 + 1.6 ^ 2))), images[2].elevation, 1e-9)
    assert.are.same(
      {2, 1, -1.6},
      {#images, images[2].bounces, math.floor(images[2].position[3] * 10 + 0.5) / 10}
    )
    local carpet =
      {absorption = {{250, 0.09}, {1000, 0.31}, {4000, 0.44}}, scattering = 0}
    local mirror = scene {
      size = {6, 5, 3},
      walls = {open, open, open, open, carpet, open},
      air = false,
      highpass = 0,
    }:impulse()
    mirror:mix(scene {air = false, highpass = 0}:impulse(), -1)
    for _, point in ipairs(carpet.absorption) do
      local db = mirror:spectrum {point[1]}.db[1] + check.db(4 * math.pi * 343 * images[2].delay)
      check.near(10 * math.log(1 - point[2], 10), db, 0.05)
    end
  end)

  it("of each source reaches each receiver by its pattern", function()
    local room = scene {
      air = false,
      highpass = 0,
      sources = {{position = {2, 0, 0}}, {position = {0, 1, 0}}},
      receivers = {
        {position = {0, 0, 0}, directivity = "cardioid"},
        {position = {0, 0, 0}, directivity = "figure_of_eight", rotation = {yaw = -90}},
      },
    }
    for path, gain in ipairs {0.5, 0, 0.5, -1} do
      local response = room:response(1e-3, (path - 1) % 2 + 1, (path + 1) // 2)
      check.near(gain / (4 * math.pi), response.re[1], 1e-5)
    end
  end)
end)

describe("a scene's tail", function()
  -- The rms distance from theory of two channels' coherence, over frames of 128 samples.
  local function coherence_error(receivers, a, b, theory)
    local tail = scene {
      size = {6, 5, 3},
      t60 = 30,
      air = false,
      seconds = 1.5,
      rate = 16000,
      receivers = receivers,
    }:impulse()
    local window, sums, frequencies = {}, {}, blimp.linspace(250, 6500, 26)
    for n = 1, 128 do
      window[n] = math.sin(math.pi * n / 129) ^ 2
    end
    local function spectrum(channel, at)
      local samples = tail:slice(at, at + 127):totable(channel)
      for n, weight in ipairs(window) do
        samples[n] = samples[n] * weight
      end
      return blimp.buffer {data = samples, rate = 16000}:spectrum(frequencies)
    end
    for at = 2000, 23000, 64 do
      local x, y = spectrum(a, at), spectrum(b, at)
      for k = 1, #frequencies do
        local sum = sums[k] or {0, 0, 0}
        sums[k] = {
          sum[1] + x.re[k] * y.re[k] + x.im[k] * y.im[k],
          sum[2] + 10 ^ (x.db[k] / 10),
          sum[3] + 10 ^ (y.db[k] / 10),
        }
      end
    end
    local squares = 0
    for k, sum in ipairs(sums) do
      squares = squares + (sum[1] / math.sqrt(sum[2] * sum[3]) - theory(frequencies[k])) ^ 2
    end
    return math.sqrt(squares / #sums)
  end

  it("has a diffuse field's coherence between points", function()
    local pair = {{position = {2, 2, 1}}, {position = {2.06, 2.08, 1}}}
    check.below(
      coherence_error(pair, 1, 2, function(frequency)
        local kd = 2 * math.pi * frequency * 0.1 / 343
        return math.sin(kd) / kd
      end),
      0.1
    )
  end)

  it("and on a rigid sphere", function()
    for _, angle in ipairs {30, 150} do
      local array = {position = LISTENER, radius = 0.042, mics = {{}, {azimuth = angle}}}
      check.below(
        coherence_error({array}, 1, 2, function(frequency)
          local cosine, before, legendre, cross, power = math.cos(math.rad(angle)), 0, 1, 0, 0
          for n = 0, 10 do
            local weight = (2 * n + 1)
              * 10 ^ (blimp.sphere_mode {order = n, radius = 0.042}:model(frequency).db[1] / 10)
            cross, power = cross + weight * legendre, power + weight
            before, legendre = legendre, ((2 * n + 1) * cosine * legendre - n * before) / (n + 1)
          end
          return cross / power
        end),
        0.1
      )
    end
  end)

  it("gives each of AmbiX's first-order channels a third of the energy", function()
    local tail = scene {
        size = {6, 5, 3},
        t60 = 5,
        seconds = 0.5,
        receivers = {{position = LISTENER, ambisonics = 1}},
      }
      :impulse()
      :slice(5000)
    for channel = 2, 4 do
      check.near(1 / 3, (tail:rms(channel) / tail:rms(1)) ^ 2, 0.02)
    end
  end)

  it("has one seed's bits on any threads, and others for another #threads", function()
    local folder = files.folder()
    files.write(
      folder .. "s.lua",
      [[blimp.write(arg[1], blimp.scene {size = {6, 5, 3}, t60 = 0.3,
      seed = tonumber(arg[2]), sources = {{position = {1, 1, 1}}, {position = {2, 1, 1}}},
      receivers = {{position = {4, 3, 2}, mics = "head"}}}:impulse(nil, 2), {format = "double"})]]
    )
    local result = files.shell("cd " .. folder .. [[; set -e
      BLIMP_THREADS=1 blimp s.lua a.raw 1; BLIMP_THREADS=3 blimp s.lua b.raw 1
      blimp s.lua c.raw 2]])
    assert.are.equal(0, result.status, result.err)
    assert.is_true(files.read(folder .. "a.raw") == files.read(folder .. "b.raw"))
    assert.is_false(files.read(folder .. "a.raw") == files.read(folder .. "c.raw"))
  end)
end)

describe("a scene", function()
  it("is described, drawn and exported by the commands", function()
    local path = files.new(
      "s.lua",
      [[return blimp.scene {size = {6, 5, 3}, t60 = 0.2,
      sources = {{position = {3, 4, 1}}, {position = {5, 2, 1}}},
      receivers = {{position = {3, 2, 1}, mics = "head", rotation = {yaw = 90}}}}]]
    )
    check.holds(files.blimp("info", path).out, "images     126", "1000 Hz 0.20 s")
    assert.are.equal(0, files.blimp("plot", path, path .. ".svg").status)
    check.holds(files.read(path .. ".svg"), "Plan", "source 2")
    assert.are.equal(0, files.blimp("export", path, path .. ".sofa").status)
    local right =
      blimp.convolver {ir = path .. ".sofa", direction = {azimuth = -90}, precision = "double"}
    assert.are.equal(2, right:info().measurement)
    check.below(check.difference(blimp.load(path):impulse(9000, 2), right:impulse(9000)), -140)
  end)

  it("makes a data set of mixtures, whose labels are what they hold", function()
    local folder = files.folder()
    for i = 1, 2 do
      blimp.write(folder .. i .. ".wav", check.sine(700 * i, 24000, 0.5))
    end
    local result =
      files.shell(([[set -e; run="blimp $PWD/examples/dataset.lua"; cd %s; ls ?.wav >list
      $run out --count 1 --mics head --rate 16000 --talkers list]]):format(folder))
    assert.are.equal(0, result.status, result.err)
    local names, row = files.read(folder .. "out/manifest.csv"):match("(.-)\n(.-)\n")
    local labels, following = {}, row:gmatch("[^,]+")
    for name in names:gmatch("[^,]+") do
      labels[name] = following()
    end
    local measured = t30(octave(blimp.read(folder .. "out/room_000001.wav"):channel(1), 700))
    check.near(measured, tonumber(labels.t60), 0.08 * measured)
    local mix, first = blimp.read(folder .. "out/mix_000001.wav"), 700 * labels.talker_1:match("%d")
    local levels = mix:spectrum {first, 2100 - first}.db
    check.near(levels[1] - levels[2], tonumber(labels.sir_db), 2)
    local target = blimp.read(folder .. "out/target_000001_1.wav")
    assert.are.same({2, mix:frames()}, {target:channels(), target:frames()})
    check.below(check.splatter(target:channel(1):slice(2000, 7999), first, 100), -60)
  end)

  it("refuses what cannot be, by name", function()
    local size = {6, 5, 3}
    for options, message in pairs {
      [{size = size, walls = {absorption = 1.1}}] = "'walls.absorption' must be",
      [{size = size, walls = {absorption = {{9, 0}, {8, 0}}}}] = "must rise",
      [{size = size, walls = "carpte"}] = "did you mean 'carpet'",
      [{size = size, walls = {absorption = 0}, air = false}] = "give 'seconds'",
      [{size = {3, 3, 3}, t60 = 1}] = "'sources[1]' at {4.1, 3.3, 1.6} is outside",
      [{size = size, t60 = 1, receivers = {{position = {0.05, 1, 1}, mics = "head"}}}] = "wall",
      [{receivers = {{position = SOURCE}}}] = "is at 'receivers[1]'",
      [{size = size}] = "either 't60' or 'walls'",
      [{receivers = {{position = LISTENER, mics = "head", direction = {azimuth = 9}}}}] = "turned",
      [{size = size, walls = {floor = "carpet"}}] = "a list of six",
      [{t60 = 1}] = "'size'",
    } do
      check.fails(function() scene(options) end, message)
    end
  end)
end)
