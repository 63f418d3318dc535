local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

local function hann(x, width)
  if math.abs(x) >= width / 2 then return 0 end
  return x == 0 and 1 or math.cos(math.pi * x / width) ^ 2 * math.sin(math.pi * x) / (math.pi * x)
end

local function random_weights(count, complex)
  local weights = {}
  for i = 1, count do
    local size, angle = 10 ^ ((24 * math.random() - 12) / 20), 2 * math.pi * math.random()
    weights[i] = complex and {size * math.cos(angle), size * math.sin(angle)} or size
  end
  return weights
end

local function sparse(form, changes)
  local options = {}
  for _, part in ipairs {form, changes or {}} do
    for name, value in pairs(part) do
      options[name] = value
    end
  end
  return blimp.sparse(options)
end

math.randomseed(4)
local FORMS = {
  linear_time = {
    domain = "time",
    spacing = "linear",
    first = 0.001,
    step = 0.001,
    weights = random_weights(30),
  },
  log_time = {
    domain = "time",
    spacing = "log",
    first = 1e-5,
    per_decade = 12,
    weights = random_weights(45),
  },
  linear_frequency = {
    domain = "frequency",
    spacing = "linear",
    first = 2000,
    step = 2000,
    weights = random_weights(10, true),
  },
  log_frequency = {
    domain = "frequency",
    spacing = "log",
    first = 200,
    per_decade = 10,
    weights = random_weights(21, true),
  },
}

describe("an interpolator", function()
  it("is 1 at 0, and 0 at the other integers and outside its width", function()
    for _, shape in ipairs {"hann", "kaiser", "cubic"} do
      for _, width in ipairs {2, 8, 30} do
        local interpolator = blimp.interpolator {shape = shape, width = width}
        for x = -20, 20 do
          check.near(x == 0 and 1 or 0, interpolator:at(x), 0)
        end
        assert.are.equal(0, interpolator:at(width / 2 + 0.3))
      end
    end
    check.fails(function() blimp.interpolator {width = 7} end, "even")
  end)

  it("has its shape", function()
    check.near(hann(1.3, 8), blimp.interpolator {}:at(-1.3), 1e-15)
    check.near(2 / math.pi, blimp.interpolator {shape = "kaiser", beta = 0}:at(0.5), 1e-15)
    local cubic, sum = blimp.interpolator {shape = "cubic", width = 60}, 0
    for n = -30, 30 do
      sum = sum + n ^ 3 * cubic:at(0.4 - n)
    end
    check.near(0.4 ^ 3, sum, 1e-11) -- a cubic spline reproduces a cubic
  end)
end)

describe("a sparse convolver", function()
  it("meets 31 log bands within 0.01 dB and 0.1 degrees", function()
    for _, changes in ipairs {
      {},
      {edges = "hold"},
      {align = "start"},
      {rate = 44100},
      {interpolator = {shape = "cubic"}},
      {interpolator = blimp.interpolator {shape = "kaiser", width = 4}},
    } do
      local weights, frequencies = random_weights(31, changes.edges == nil), {}
      for i = 1, 31 do
        frequencies[i] = 20 * 10 ^ ((i - 1) / 10)
      end
      local measured = check.measured(
        sparse(
          {domain = "frequency", spacing = "log", first = 20, per_decade = 10, weights = weights},
          changes
        ),
        frequencies
      )
      for i, weight in ipairs(weights) do
        local re, im = table.unpack(tonumber(weight) and {weight, 0} or weight)
        check.near(check.db(math.sqrt(re * re + im * im)), measured.db[i], 0.01)
        check.near(0, (math.deg(math.atan(im, re)) - measured.phase[i] + 180) % 360 - 180, 0.1)
      end
    end
  end)

  it("follows the interpolator between linear frequency taps, mirrored at 0 Hz", function()
    local weights, frequencies, wanted =
      {2, {1, -1}, 0.5, {0, 3}}, {0, 130, 500, 777, 1500, 2600}, {re = {}, im = {}}
    for k, frequency in ipairs(frequencies) do
      local x = frequency / 500
      wanted.re[k] = 2 * hann(x, 8)
        + hann(x - 1, 8)
        + hann(x + 1, 8)
        + 0.5 * (hann(x - 2, 8) + hann(x + 2, 8))
      wanted.im[k] = hann(x + 1, 8) - hann(x - 1, 8) + 3 * (hann(x - 3, 8) - hann(x + 3, 8))
    end
    for _, align in ipairs {"center", "start"} do
      local convolver =
        blimp.sparse {domain = "frequency", step = 500, weights = weights, align = align}
      assert.are.equal(align == "start", convolver:latency() == 0)
      local measured = check.measured(convolver, frequencies)
      for k in ipairs(frequencies) do -- starting together is a plain delay here
        check.near(math.sqrt(wanted.re[k] ^ 2 + wanted.im[k] ^ 2), 10 ^ (measured.db[k] / 20), 1e-3)
      end
      if align == "center" then check.below(check.distance(wanted, measured), 1e-3) end
    end
    local offset = blimp.sparse {
      domain = "frequency",
      first = 130,
      step = 500,
      weights = {{1, 2}, {-1, 1}},
    }
    check.below(
      check.distance({re = {1, -1}, im = {2, 1}}, check.measured(offset, {130, 630})),
      1e-4
    )
  end)

  it("falls to zero outside its taps, or holds the end weights", function()
    local form = {
      domain = "frequency",
      first = 500,
      per_decade = 10,
      weights = {2, 1, 1, 1, 1, 1, 1, 1, 1, 0.5},
    }
    check.below(
      check.distance({re = {0, 0}, im = {0, 0}}, check.measured(sparse(form), {50, 15000})),
      1e-3
    )
    check.below(
      check.distance(
        {re = {2, 2, 0.5, 0.5}, im = {0, 0, 0, 0}},
        check.measured(sparse(form, {edges = "hold"}), {0, 150, 15000, 24000})
      ),
      1e-3
    )
    local held = blimp
      .sparse {domain = "time", first = 0.01, step = 0.001, weights = {3, 1}, edges = "hold"}
      :impulse()
    check.near(3, held:get(1), 1e-12)
  end)

  it("is an ordinary FIR with taps a sample apart, and the interpolator with wider ones", function()
    local plain = blimp.sparse {domain = "time", step = 1 / 48000, weights = {1, -2, 3}}
    check.below(
      check.difference(
        blimp.buffer {data = {1, -2, 3}},
        plain:impulse():slice(plain:latency() + 1, plain:latency() + 3)
      ),
      -250
    )
    local wide = blimp.sparse {domain = "time", first = 0, step = 0.001, weights = {1, -2}}
    for n, sample in ipairs(wide:impulse():totable()) do
      local x = (n - 1 - wide:latency()) / 48
      check.near(hann(x, 8) - 2 * hann(x - 1, 8), sample, 1e-10)
    end
    check.near(
      1,
      sparse({domain = "time", step = 0.001, weights = {1}, align = "start"}):impulse():get(1),
      1e-12
    )
  end)

  it("has the zeros and support of Fig. 9", function()
    local tap = blimp.sparse {
      domain = "time",
      spacing = "log",
      first = 10,
      per_decade = 1 / math.log(2, 10),
      weights = {1},
      rate = 400,
    }
    local response = tap:impulse(80000)
    assert.are.equal(0, tap:latency())
    for _, seconds in ipairs {1.25, 2.5, 5, 20, 40, 80} do
      check.near(0, response:get(seconds * 400 + 1), 1e-12)
    end
    check.near(1, response:get(4001), 1e-12)
    check.near(hann(math.log(0.07, 2), 8), response:get(281), 1e-10)
    check.near(hann(math.log(15, 2), 8), response:get(60001), 1e-10)
    check.below(response:slice(1, 251):peak() + response:slice(64001):peak(), 1e-14)
  end)

  it("band-limits log-time taps that are closer than a sample", function()
    local tap, frequencies =
      blimp.sparse {domain = "time", first = 2.3 / 48000, per_decade = 20, weights = {1}},
      {0, 9000, 19000}
    local fine, wanted = {}, {re = {}, im = {}}
    for n = 1, 6000 do
      fine[n] = hann(20 * math.log(n / 1000 / 2.3, 10), 8) / 1000
    end
    for k, frequency in ipairs(frequencies) do
      wanted.re[k], wanted.im[k] = check.dft(fine, frequency, 48e6, -1)
    end
    check.below(check.distance(wanted, check.measured(tap, frequencies)), 1e-5)
  end)

  for name, form in pairs(FORMS) do
    it("has the same response on every engine: " .. name, function()
      local frequencies = check.log_points(10, 20000, 300)
      for _, changes in ipairs {
        {},
        {align = "start"},
        {edges = "hold"},
        {interpolator = {shape = "kaiser", width = 6}},
      } do
        local wanted = sparse(form, changes):response(frequencies)
        local peak = math.max(table.unpack(wanted.db))
        for engine, limit in pairs {direct = -100, multirate = -60} do
          changes.engine = engine
          local convolver = sparse(form, changes)
          -- The multirate engine varies with time, so an impulse at an odd moment is no repeat.
          local late = blimp.buffer {frames = 1237}
          late:set(1237, 1)
          local output =
            blimp.render {input = late, chain = convolver, align = false, block = 100}:slice(1237)
          local got = output:spectrum(frequencies)
          for k, frequency in ipairs(frequencies) do
            local angle = 2 * math.pi * frequency * convolver:latency() / 48000
            got.re[k], got.im[k] =
              got.re[k] * math.cos(angle) - got.im[k] * math.sin(angle),
              got.re[k] * math.sin(angle) + got.im[k] * math.cos(angle)
          end
          check.below(
            check.db(check.distance(wanted, got)) - peak,
            limit,
            engine .. " " .. tostring(next(changes))
          )
          check.below(
            check.db(check.distance(wanted, convolver:response(frequencies))) - peak,
            limit,
            engine
          )
        end
      end
    end)
  end

  it("takes new weights while it runs, without a click", function()
    for _, engine in ipairs {"fft", "multirate"} do
      local convolver = blimp.sparse {
        domain = "frequency",
        first = 500,
        step = 500,
        weights = {1, 1, 1},
        engine = engine,
      }
      local output = blimp.render {
        input = check.sine(1000, 24000),
        chain = convolver,
        tail = false,
        control = function(time)
          if time > 0.1 and time < 0.2 then convolver:set {weights = {1, -0.5, 1}} end
        end,
      }
      check.below(check.clicks(output:slice(2400, 23000)), -80)
      check.below(check.difference(check.sine(1000, 4800, -0.5), output:slice(14401, 19200)), -70)
      check.fails(function() convolver:set {weights = {1}} end, "3 taps")
    end
  end)

  it("refuses taps that make no sense", function()
    check.fails(function() sparse(FORMS.log_time, {first = 0}) end, "'first'")
    check.fails(function() sparse(FORMS.log_time, {spacing = "linear"}) end, "'step'")
    check.fails(function() sparse(FORMS.log_time, {weights = {{1, 1}}}) end, "complex")
    check.fails(function() sparse(FORMS.log_time, {per_decade = 1}) end, "limit")
    check.fails(function() sparse(FORMS.log_frequency, {first = 0.001}) end, "limit")
    check.fails(function() sparse(FORMS.log_frequency, {weights = {}}) end, "weights")
  end)
end)

describe("fit", function()
  local function resonances(phase)
    local samples = {}
    for n = 1, 48000 do
      samples[n] = 0
      for _, frequency in ipairs {10, 10000} do
        local x = 2 * math.pi * frequency * (n - 1) / 48000
        samples[n] = samples[n] + math.exp(-x / 6) * math.sin(x * math.sqrt(35 / 36) + phase)
      end
    end
    return blimp.buffer {data = samples}
  end

  local function rendered(processor, frames)
    return blimp
      .render {input = blimp.buffer {data = {1}, rate = processor:rate()}, chain = processor}
      :slice(1, frames)
  end

  it("describes two resonances, at 10 Hz and 10 kHz, in 400 weights within -40 dB", function()
    for _, phase in ipairs {0, math.pi / 2} do
      local ir = resonances(phase)
      local fit = blimp.fit {ir = ir, domain = "time", spacing = "log", per_decade = 60}
      local db = check.difference(ir, rendered(blimp.sparse(fit), 48000))
      check.below(#fit.weights, 401)
      check.below(db, -40)
      check.below(fit.error, -40)
      check.below(db, fit.error + 0.01)
      check.near(48000 / #fit.weights, fit.saving, 1e-9)
    end
  end)

  it("gives back the weights of a sparse response, in each form", function()
    for name, form in pairs(FORMS) do
      local changes = {first = name == "log_time" and 1e-3 or nil}
      local source = sparse(form, changes)
      local taps = source:info().taps
      local fit = blimp.fit {
        ir = source:impulse(),
        delay = source:latency() / 48000,
        domain = form.domain,
        first = taps[1],
        last = taps[#taps],
        step = form.step,
        per_decade = form.per_decade,
      }
      assert.are.equal(#form.weights, #fit.weights)
      for i, weight in ipairs(form.weights) do
        check.near(
          tonumber(weight) or weight[2],
          tonumber(fit.weights[i]) or fit.weights[i][2],
          5e-3,
          name
        )
      end
      check.below(fit.error, -60, name)
    end
  end)

  it("projects over log frequency and log time", function()
    local lowpass =
      blimp.filter {system = blimp.analog {poles = {-2000}, gain = 2000}, method = "sinc"}
    local spectrum = blimp.fit {
      ir = lowpass:impulse(),
      delay = 24 / 48000,
      domain = "frequency",
      first = 100,
      last = 1000,
      per_decade = 20,
      refine = false,
    }
    local x = 2 * math.pi * 1000 / 2000
    check.near(1 / (1 + x * x), spectrum.weights[21][1], 2e-3)
    check.near(-x / (1 + x * x), spectrum.weights[21][2], 2e-3)
    local decay = blimp.fit {
      ir = lowpass:impulse(4000):slice(25),
      domain = "time",
      first = 1e-3,
      last = 2e-3,
      per_decade = 20,
      refine = false,
    }
    check.near(1, decay.weights[1] / (2000 / 48000 * math.exp(-2)), 5e-3)
  end)

  it("writes a configuration that loads with the same response, at any rate", function()
    for _, options in ipairs {
      {domain = "time", step = 0.0005},
      {domain = "frequency", first = 50, per_decade = 12},
    } do
      options.ir = blimp
        .filter {system = blimp.analog {type = "lowpass", frequency = 200}, method = "impulse"}
        :impulse(2000)
      local fit, path = blimp.fit(options), files.folder() .. "fitted.lua"
      fit:write(path)
      for _, rate in ipairs {48000, 96000} do
        check.below(
          check.distance(
            blimp.sparse(fit):response {100, 300},
            blimp.load(path, {rate = rate}):response {100, 300}
          ),
          1e-3
        )
      end
    end
  end)
end)
