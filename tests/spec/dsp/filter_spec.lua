local blimp = require "blimp"
local check = require "support.check"

local math = math -- a global is slow to reach under busted

local SYSTEMS = {
  one_pole = {num = {12000}, den = {1, 12000}},
  resonator = {
    terms = {
      {residue = {3000, -800}, pole = {-5000, 60000}},
      {residue = {3000, 800}, pole = {-5000, -60000}},
    },
  },
  triple_pole = {num = {8e12}, den = {1, 6e4, 12e8, 8e12}},
}

local function filter(form, options)
  options.system = blimp.analog(form)
  if options.method and options.method ~= "lagrange" then options.check = false end -- no warnings
  return blimp.filter(options)
end

describe("a filter", function()
  for _, method in ipairs {"impulse", "lagrange", "analytic"} do
    it("equals the reference by the " .. method .. " method", function()
      local rows, peaks = check.reference("filters"), {}
      for _, row in ipairs(rows) do
        peaks[row.system] = math.max(peaks[row.system] or 0, math.abs(row[method]))
      end
      for _, row in ipairs(rows) do
        local response = filter(
          SYSTEMS[row.system],
          {method = method, taps = 15, discontinuities = 10}
        ):impulse(32)
        check.near(
          row[method],
          response:get(row.n + 1),
          1e-10 * peaks[row.system],
          row.system .. row.n
        )
      end
    end)
  end

  it("samples repeated poles exactly, real or complex", function()
    for power = 1, 7 do
      for _, pole in ipairs {{-3000, 0}, {-3000, 9000}} do
        local terms = {{residue = {3, pole[2] / 4500}, pole = pole, power = power}}
        if pole[2] ~= 0 then
          terms[2] = {residue = {3, -2}, pole = {-3000, -9000}, power = power}
        end
        local wanted = {}
        for n = 0, 299 do
          local t = n / 48000
          local value = pole[2] == 0 and 3 or 6 * math.cos(9000 * t) - 4 * math.sin(9000 * t)
          for k = 1, power - 1 do
            value = value * t / k
          end
          wanted[n + 1] = value * math.exp(-3000 * t) / 48000
        end
        check.below(
          check.difference(
            blimp.buffer {data = {wanted}},
            filter({terms = terms}, {method = "impulse"}):impulse(300)
          ),
          -220
        )
      end
    end
  end)

  it("passes a direct term through the centre tap", function()
    for _, method in ipairs {
      "impulse",
      "lagrange",
      "analytic",
      "least_squares",
      "sinc",
      "bilinear",
      "matched",
    } do
      local constant = filter({num = {-3}, den = {2}}, {method = method})
      check.near(-1.5, constant:impulse(64):get(constant:latency() + 1), 1e-12, method)
    end
  end)

  it("is within 0.001 dB and 0.01 degrees by the sinc method", function()
    local frequencies = check.log_points(20, 20000, 80)
    for _, form in ipairs {
      {type = "a_weighting"},
      {type = "peak", frequency = 18000, q = 2, db = 12},
    } do
      local wanted, measured =
        blimp.analog(form):response(frequencies),
        check.measured(filter(form, {method = "sinc"}), frequencies)
      for k in ipairs(frequencies) do
        check.near(wanted.db[k], measured.db[k], 0.001)
        check.near(wanted.phase[k], measured.phase[k], 0.01)
      end
    end
  end)

  it("takes poles far beyond the band by the sinc method", function()
    local form = {
      zeros = {0},
      poles = {-math.pi, -4e5 * math.pi, {-2e4, 3e5}, {-2e4, -3e5}},
      gain = 1e17,
    }
    check.below(filter(form, {method = "sinc"}):error(), -100)
  end)

  it("starts from the ideally band-limited response by the analytic method", function()
    local system = blimp.analog {
      zeros = {0},
      poles = {-3e4, -3e4, -4e5, {-2e4, 3e5}, {-2e4, -3e5}},
      gain = 1e21,
    }
    local frequencies = {}
    for k = 1, 20000 do
      frequencies[k] = (k - 0.5) * 1.2
    end
    local spectrum, sampled =
      system:response(frequencies), blimp.filter {system = system, method = "impulse"}:impulse(16)
    local analytic =
      blimp.filter {system = system, method = "analytic", taps = 31, check = false}:impulse(31)
    local function bessel(x)
      local sum, term = 0, 1
      for m = 1, 40 do
        sum, term = sum + term, term * (x / 2 / m) ^ 2
      end
      return sum
    end
    for n = -15, 15 do
      local ideal, plain = 0, n >= 0 and sampled:get(n + 1) or 0
      for k, frequency in ipairs(frequencies) do
        local angle = 2 * math.pi * frequency * n / 48000
        ideal = ideal
          + (spectrum.re[k] * math.cos(angle) - spectrum.im[k] * math.sin(angle)) / #frequencies
      end
      local window = bessel(8.6 * math.sqrt(1 - (n / 15) ^ 2)) / bessel(8.6)
      check.near(plain + window * (ideal - plain), analytic:get(n + 16), 1e-8)
    end
  end)

  it("shortens the Lagrange series where the default would break down", function()
    local form = {type = "lowpass", frequency = 20000}
    check.fails(function() filter(form, {discontinuities = 10}) end, "breaks down")
    check.below(
      check.distance(
        blimp.analog(form):response {1000, 10000},
        check.measured(filter(form, {method = "lagrange"}), {1000, 10000})
      ),
      0.02
    )
  end)

  it("warps frequency as the bilinear transform does", function()
    local system, frequencies = blimp.analog {type = "a_weighting"}, {20, 1000, 20000}
    local warped = {}
    for k, frequency in ipairs(frequencies) do
      warped[k] = 48000 / math.pi * math.tan(math.pi * frequency / 48000)
    end
    local bilinear = blimp.filter {system = system, method = "bilinear"}
    check.below(
      check.distance(system:response(warped), check.measured(bilinear, frequencies)),
      1e-8
    )
    check.near(-15.8, bilinear:response(20000).db[1] - system:response(20000).db[1], 0.05)
    local exact = filter(SYSTEMS.resonator, {method = "bilinear", prewarp = 9000})
    check.below(
      check.distance(
        blimp.analog(SYSTEMS.resonator):response(9000),
        check.measured(exact, {9000})
      ),
      1e-7
    )
  end)

  it("maps zeros and poles by the matched z-transform", function()
    local matched = filter(
      {zeros = {-1000}, poles = {-4000}, gain = -2},
      {method = "matched"}
    )
    local row = matched:coefficients().sections[1]
    check.near(-math.exp(-1000 / 48000), row[2] / row[1], 1e-15)
    check.near(-math.exp(-4000 / 48000), row[5], 1e-15)
    check.near(1, (row[1] - row[2]) / (1 - row[5]) / -2, 0.01)
    check.near(
      0,
      filter({type = "lowpass", frequency = 5000}, {method = "matched"}):response(0).db[1],
      1e-9
    )
  end)

  it("is exact at its bins by frequency sampling", function()
    local sampled, bins =
      filter(SYSTEMS.resonator, {method = "frequency_sampling"}),
      {0, 48000 * 1000 / 65536, 12000}
    assert.are.same({32768, 65535}, {sampled:latency(), sampled:tail()})
    check.below(
      check.distance(blimp.analog(SYSTEMS.resonator):response(bins), check.measured(sampled, bins)),
      1e-10
    )
  end)

  it("gives coefficients that reproduce it elsewhere", function()
    for _, method in ipairs {"lagrange", "sinc", "bilinear"} do
      local design = filter(
        {zeros = {-100}, poles = {-9000, -9000, -9000, {-2000, 7000}, {-2000, -7000}}},
        {method = method}
      )
      local parts, total = design:coefficients(), {}
      for n = 1, 200 do
        total[n] = parts.fir[n] or 0
      end
      for _, branch in ipairs(parts.branches) do
        local x = {[parts.delay + 1] = 1}
        for _, row in ipairs(branch) do
          local y = {[-1] = 0, [0] = 0}
          for n = 1, 200 do
            y[n] = (
              row[1] * (x[n] or 0)
              + row[2] * (x[n - 1] or 0)
              + row[3] * (x[n - 2] or 0)
              - row[5] * y[n - 1]
              - row[6] * y[n - 2]
            ) / row[4]
          end
          x = y
        end
        for n = 1, 200 do
          total[n] = total[n] + x[n]
        end
      end
      check.below(check.difference(blimp.buffer {data = {total}}, design:impulse(200)), -220)
    end
  end)

  it("reports its error against the analog response", function()
    -- Sampling 12000 / (s + 12000) gives 0.25 / (1 - exp(-0.25)) at DC, where 1 is right.
    local db, frequency =
      filter(SYSTEMS.one_pole, {method = "impulse"}):error {from = 0.001, to = 0.002}
    check.near(check.db(0.25 / (1 - math.exp(-0.25)) - 1), db, 1e-6)
    check.near(0.0015, frequency, 0.00051)
    check.fails(function() blimp.gain {}:error() end, "no analog system")
  end)

  it("refuses options that cannot work", function()
    for message, options in pairs {
      ["'taps' must be odd"] = {taps = 14},
      ["must be odd and at most"] = {method = "analytic", taps = 16},
      ["'taps' must be even"] = {method = "sinc", taps = 15},
      ["'discontinuities' (8) must not exceed 'taps' (7)"] = {taps = 7, discontinuities = 8},
      ["'prewarp' is for"] = {prewarp = 100},
      ["one of lagrange, sinc"] = {method = "tustin"},
    } do
      check.fails(function() filter(SYSTEMS.one_pole, options) end, message)
    end
    check.fails(
      function() filter({poles = {-1e6}}, {method = "lagrange"}) end,
      "breaks down",
      '"sinc"'
    )
  end)
end)
