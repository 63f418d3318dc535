local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local series = require "support.series"

local SIZE, SOURCE, POSITION, WALLS =
  {6, 5, 3}, {3.6, 2.9, 1.6}, {2.1, 1.7, 1.4}, {0.9, 0.8, 0.7, 0.6, 0.5, 0.85}
local DIRECT = math.sqrt(1.5 ^ 2 + 1.2 ^ 2 + 0.2 ^ 2)

local function room(options)
  for name, value in pairs {size = SIZE, source = SOURCE, position = POSITION} do
    options[name] = options[name] or value
  end
  if not (options.t60 or options.bands) then options.reflection = options.reflection or WALLS end
  return blimp.room(options)
end

local function unit(azimuth, elevation)
  local a, e = math.rad(azimuth), math.rad(elevation)
  return {math.cos(e) * math.cos(a), math.cos(e) * math.sin(a), math.sin(e)}
end

local function dot(a, b) return a[1] * b[1] + a[2] * b[2] + a[3] * b[3] end

-- The images, by mirroring the source in the walls again and again.
local function images(bounces, facing)
  local list = {{at = SOURCE, facing = facing or {1, 0, 0}, gain = 1, bounces = 0}}
  for axis = 1, 3 do
    for i = 1, #list do
      for first = 0, 1 do
        local image = list[i]
        for bounce = 1, bounces - image.bounces do
          local wall = (first + bounce) % 2
          image = {
            at = {table.unpack(image.at)},
            facing = {table.unpack(image.facing)},
            gain = image.gain * WALLS[2 * axis - 1 + wall],
            bounces = image.bounces + 1,
          }
          image.at[axis], image.facing[axis] =
            2 * wall * SIZE[axis] - image.at[axis], -image.facing[axis]
          list[#list + 1] = image
        end
      end
    end
  end
  return list
end

-- Sums `hear(direction, distance, frequency, image)`, which gives re, im and the metres of delay.
local function summed(list, frequencies, hear, at)
  local total = {re = {}, im = {}}
  at = at or POSITION
  for k, frequency in ipairs(frequencies) do
    total.re[k], total.im[k] = 0, 0
    for _, image in ipairs(list) do
      local offset = {image.at[1] - at[1], image.at[2] - at[2], image.at[3] - at[3]}
      local distance = math.sqrt(dot(offset, offset))
      local re, im, metres = hear(
        {offset[1] / distance, offset[2] / distance, offset[3] / distance},
        distance,
        frequency,
        image
      )
      local angle = -2 * math.pi * frequency * (metres or distance) / 343
      total.re[k] = total.re[k] + image.gain * (re * math.cos(angle) - im * math.sin(angle))
      total.im[k] = total.im[k] + image.gain * (re * math.sin(angle) + im * math.cos(angle))
    end
  end
  return total
end

local function omni(_, distance) return 1 / (4 * math.pi * distance), 0 end

local function assert_matches(wanted, processor, frequencies, output, limit)
  check.below(
    check.db(
      check.distance(wanted, check.measured(processor, frequencies, output)) * 4 * math.pi * DIRECT
    ),
    limit or -80
  )
end

describe("a room", function()
  local FREQUENCIES = {100, 5000, 20000}

  it("equals the reference within -80 dB of the direct sound", function()
    local processor =
      room {bounces = 3, radius = 0.042, mics = {{azimuth = 30, elevation = 20}}}
    for _, row in ipairs(check.reference("room")) do
      assert_matches({re = {row.re}, im = {row.im}}, processor, {row.frequency})
    end
    assert.are.equal(63, processor:info().images)
  end)

  it("equals the series for every image, far ones from the table too, on a turned head", function()
    local list, ear = images(9), unit(-100 + 40, 0)
    local processor = room {bounces = 9, mics = "head", rotation = {yaw = 40}}
    assert.are.equal(#list, processor:info().images)
    assert_matches(
      summed(list, FREQUENCIES, function(direction, distance, frequency)
        local pressure =
          series.pressure(0.0875, distance, math.deg(math.acos(dot(direction, ear))), {frequency})
        return pressure.re[1], pressure.im[1], distance - 0.0875
      end),
      processor,
      FREQUENCIES,
      2
    )
  end)

  it("warns of an option that does nothing", function()
    local code = "blimp.room {size={3, 3, 3}, source={1, 1, 1}, position={2, 2, 2}, t60=0, %s}"
    local function said(options) return files.blimp("-e", code:format(options)).err end
    check.holds(said("order = 2"), "'order'", "'ambisonics'")
    check.holds(said("direction = {azimuth = 9}"), "'directivity'")
    assert.are.equal("", said("order = 2, radius = 0.1, direction = {}, directivity = 'cardioid'"))
  end)

  it("equals the series where images crowd, between hard walls", function()
    local list, mic, frequencies = images(16), unit(30, 20), {100, 3000, 6500}
    local mics = {{}, {azimuth = 30, elevation = 20}, {azimuth = 90}}
    local processor = room {bounces = 16, reflection = 1, radius = 0.042, mics = mics, rate = 16000}
    assert_matches(
      summed(list, frequencies, function(direction, distance, frequency, image)
        local pressure =
          series.pressure(0.042, distance, math.deg(math.acos(dot(direction, mic))), {frequency})
        return pressure.re[1] / image.gain, pressure.im[1] / image.gain, distance - 0.042
      end),
      processor,
      frequencies,
      2,
      -75 -- of the direct sound, which is one of 6017 images
    )
  end)

  it("has its images at a point within -110 dB", function()
    assert_matches(summed(images(12), FREQUENCIES, omni), room {bounces = 12}, FREQUENCIES, 1, -110)
  end)

  it("has omnidirectional microphones, alone or on an open sphere, pitched and rolled", function()
    assert_matches(
      summed(images(5), FREQUENCIES, omni),
      room {bounces = 5, radius = 0},
      FREQUENCIES
    )
    local open = room {
      bounces = 5,
      radius = 0.5,
      surface = "open",
      mics = {{}, {azimuth = 90}},
      rotation = {pitch = 30, roll = 90},
    }
    for mic, direction in ipairs {unit(0, 30), unit(180, 60)} do
      local at = {
        POSITION[1] + direction[1] / 2,
        POSITION[2] + direction[2] / 2,
        POSITION[3] + direction[3] / 2,
      }
      assert_matches(summed(images(5), FREQUENCIES, omni, at), open, FREQUENCIES, mic)
    end
  end)

  it("mirrors a directional source", function()
    for directivity, share in pairs {
      subcardioid = 0.75,
      cardioid = 0.5,
      hypercardioid = 0.25,
      figure_of_eight = 0,
    } do
      assert_matches(
        summed(
          images(3, unit(70, -25)),
          FREQUENCIES,
          function(direction, distance, _, image)
            return (share - (1 - share) * dot(direction, image.facing)) / (4 * math.pi * distance),
              0
          end
        ),
        room {
          bounces = 3,
          directivity = directivity,
          direction = {azimuth = 70, elevation = -25},
        },
        FREQUENCIES
      )
    end
  end)

  it("gives ideal AmbiX", function()
    local processor = room {bounces = 2, ambisonics = 3}
    for channel, harmonic in ipairs(series.AMBIX) do
      assert_matches(
        summed(
          images(2),
          {700},
          function(direction, distance)
            return harmonic(table.unpack(direction)) / (4 * math.pi * distance), 0
          end
        ),
        processor,
        {700},
        channel
      )
    end
  end)

  it(
    "is anechoic at t60 = 0, with the direct sound at its geometric time plus the latency",
    function()
      local processor = room {t60 = 0, source = {2.1 + 343 / 480, 1.7, 1.4}}
      local response = processor:impulse()
      assert.are.same(
        {24, 1, 0},
        {processor:latency(), processor:info().images, processor:info().t60}
      )
      check.near(1 / (4 * math.pi * 343 / 480), response:get(24 + 100 + 1), 1e-7)
      check.near(response:peak() ^ 2, response:rms() ^ 2 * response:frames(), 1e-9)
    end
  )

  it("takes t60 by Sabine's formula, and reports the decay obtained", function()
    local processor = room {t60 = 0.3, seconds = 0.5, highpass = 100}
    check.near(math.sqrt(1 - 0.1611 * 90 / (126 * 0.3)), processor:info().reflection[1], 1e-4)
    local samples, energy, left, times = processor:impulse():totable(), 0, {}, {}
    for n = #samples, 1, -1 do
      energy = energy + samples[n] ^ 2
      left[n] = energy
    end
    for n, remaining in ipairs(left) do
      times[math.floor(-10 * math.log(remaining / energy, 10) / 5)] = n / 48000
    end
    check.near(3 * (times[4] - times[0]), processor:info().t60, 0.03)
    assert.are.same(
      {24024, nil},
      {processor:tail() + 1, room {t60 = 2, seconds = 0.1}:info().t60}
    )
    check.near(4 / 3 * math.pi * (0.5 * 343) ^ 3 / 90, processor:info().images, 500)
  end)

  it("has each band's coefficients at that band's frequency", function()
    local banded = room {
      bounces = 3,
      bands = {
        {frequency = 250, reflection = WALLS},
        {frequency = 500, t60 = 0},
        {frequency = 8000, reflection = WALLS},
      },
    }
    for frequency, bounces in pairs {[100] = 3, [250] = 3, [500] = 0, [8000] = 3, [15000] = 3} do
      check.below(
        check.distance(
          summed(images(bounces), {frequency}, omni),
          check.measured(banded, {frequency})
        )
          * 4
          * math.pi
          * DIRECT,
        2e-3
      )
    end
  end)

  it("has bands on any receiver, however many passes they take", function()
    local bands = {}
    for i = 1, 5 do
      bands[i] = {frequency = 2000 * i, reflection = 0.2 * i}
    end
    for _, receiver in ipairs {{"ambisonics", 15, 200}, {"mics", "head", 2}} do
      local name, value, output = table.unpack(receiver)
      local banded = room {bounces = 2, bands = bands, [name] = value}
      for _, band in ipairs(bands) do
        local plain = room {bounces = 2, reflection = band.reflection, [name] = value}
        local at = {band.frequency}
        check.below(check.distance(plain:response(at, output), banded:response(at, output)), 1e-4)
      end
    end
  end)

  it("has an optional high-pass", function()
    local plain, cut =
      room {bounces = 2}:response {50, 5000}.db,
      room {bounces = 2, highpass = 50}:response {50, 5000}.db
    check.near(plain[1] - 3.01, cut[1], 0.01)
    check.near(plain[2], cut[2], 0.01)
  end)

  it("is the same to the bit on any number of threads #threads", function()
    local folder = files.folder()
    files.write(
      folder .. "r.lua",
      [[local function response(surface)
        return blimp.room {size = {6, 5, 3}, source = {1, 2, 1}, position = {4, 3, 2}, t60 = 0.4,
          seconds = 0.2, rate = 16000, mics = "zm1", surface = surface}:impulse()
      end
      blimp.write(arg[1], response("rigid"):mix(response("open")), {format = "double"})]]
    )
    assert.are.equal(
      0,
      files.shell(
        (
          "cd %s; for n in 1 2 7; do BLIMP_THREADS=$n blimp r.lua $n.wav && "
          .. "cmp 1.wav $n.wav || exit 1; done"
        ):format(folder)
      ).status
    )
  end)

  it("refuses impossible rooms", function()
    check.fails(function() room {source = {7, 1, 1}} end, "'source'", "outside")
    check.fails(function() room {position = {0.03, 1, 1}, mics = "em32"} end, "through a wall")
    check.fails(
      function() room {source = {2.1, 1.7, 1.42}, mics = "em32"} end,
      "inside the sphere"
    )
    check.fails(function() room {t60 = 0.05} end, "'t60'", "impossible", "0.115")
    check.fails(function() room {seconds = 100} end, "limit of 50000000")
    check.fails(function() room {bounces = 1000} end, "limit")
    check.fails(function() room {reflection = 1} end, "for ever")
    check.fails(function() room {reflection = {1, 1, 1, 1, 1, 2}} end, "'reflection[6]'")
    check.fails(function() room {seconds = 0.001} end, "direct sound")
  end)
end)

describe("the data set example", function()
  it("gives the same files under GNU parallel, and when resumed, as in one process", function()
    local folder = files.folder()
    local result = files.shell(([[
      set -e; run="blimp $PWD/examples/dataset.lua"; cd %s; options="--count 5 --seconds 0.05"
      $run one $options
      HOME=. parallel --will-cite -j 3 $run many $options --shard {}/3 ::: 1 2 3
      diff -r one many
      rm many/room_000004.wav; $run many $options 2>&1; diff -r one many
      ! $run many $options --seed 2]]):format(folder))
    assert.are.equal(0, result.status, result.err)
    check.holds(result.out, "3 of 5: room_000003.wav (kept)\n4 of 5: room_000004.wav\n")
    assert.are.equal(7, #files.list(folder .. "many"))
    assert.are.equal(32, blimp.read(folder .. "one/room_000005.wav"):channels())
    assert.are_not.equal(
      files.read(folder .. "one/room_000001.wav"),
      files.read(folder .. "one/room_000002.wav")
    )
    check.holds(files.read(folder .. "one/manifest.csv"), "file,seed,", "\nroom_000005.wav,1,0.05,")
  end)
end)
