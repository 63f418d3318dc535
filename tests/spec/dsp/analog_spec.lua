local blimp = require "blimp"
local check = require "support.check"

-- Descending coefficients of the product of polynomials.
local function product(...)
  local result = {1}
  for _, factor in ipairs {...} do
    result = check.convolve(result, factor)
  end
  return result
end

local function find_term(terms, re, im, power)
  for _, term in ipairs(terms) do
    local gap = math.abs(term.pole[1] - re) + math.abs(term.pole[2] - im)
    if term.power == power and gap < 1e-9 * math.abs(re) then return term.residue end
  end
  error(("no term of power %d at {%g, %g}"):format(power, re, im))
end

-- The same system rebuilt from its partial fractions alone.
local function from_terms(system)
  local terms, direct = system:terms()
  return blimp.analog {terms = terms, direct = direct}
end

describe("an analog system", function()
  it("is the same in each of its forms", function()
    local wanted = {re = {}, im = {}}
    local frequencies = {0, 0.3, 1, 50}
    for k, frequency in ipairs(frequencies) do -- (2 s^2 + 2) / (s^2 + 6 s + 25)
      local w = 2 * math.pi * frequency
      local top, size = 2 - 2 * w * w, (25 - w * w) ^ 2 + 36 * w * w
      wanted.re[k], wanted.im[k] = top * (25 - w * w) / size, -top * 6 * w / size
    end
    for _, form in ipairs {
      {num = {0, 2, 0, 2}, den = {1, 6, 25}},
      {zeros = {{0, 1}, {0, -1}}, poles = {{-3, 4}, {-3, -4}}, gain = 2},
      {
        terms = {
          {residue = {-6, 1.5}, pole = {-3, 4}},
          {
            residue = {-6, -1.5},
            pole = {-3, -4},
          },
        },
        direct = 2,
      },
    } do
      local system = blimp.analog(form)
      check.below(check.distance(wanted, system:response(frequencies)), 1e-14)
      check.below(check.distance(wanted, from_terms(system):response(frequencies)), 1e-14)
      local zeros, poles, gain = system:roots()
      check.near(2, gain, 1e-14)
      check.near(1, math.abs(zeros[1][2]), 1e-14)
      check.near(-3, poles[2][1], 1e-14)
    end
  end)

  it("expands 768 / (s^2 + 6 s + 25)^2", function()
    local terms = blimp.analog {num = {768}, den = product({1, 6, 25}, {1, 6, 25})}:terms()
    assert.are.equal(4, #terms)
    check.near(-12, find_term(terms, -3, 4, 2)[1], 1e-12)
    check.near(-3, find_term(terms, -3, 4, 1)[2], 1e-12)
  end)

  it("finds repeated poles, also when their coefficients have been rounded", function()
    for _, pole in ipairs {1000, 1000 * math.pi} do
      local factor = {1, pole}
      local terms = blimp
        .analog {num = {1}, den = product(factor, factor, factor, factor, factor, factor)}
        :terms()
      assert.are.equal(6, #terms)
      check.near(1, find_term(terms, -pole, 0, 6)[1], 1e-12)
    end
  end)

  it("expands nearly repeated poles at every spacing", function()
    local frequencies = check.log_points(1, 20000, 30)
    for exponent = 1, 15 do
      local d = 10.0 ^ -exponent
      for _, poles in ipairs {
        {-1000, -1000 * (1 + d)},
        {-1000, -1000 * (1 + d), -1000 * (1 + 2 * d), -1000 * (1 - d), -5000},
        {{-500, 3000}, {-500, -3000}, {-500, 3000 + 500 * d}, {-500, -3000 - 500 * d}},
        {{-1000, 1000 * d}, {-1000, -1000 * d}, -1000},
      } do
        local system = blimp.analog {poles = poles}
        local wanted = system:response(frequencies)
        check.below(
          check.distance(wanted, from_terms(system):response(frequencies)) / math.abs(wanted.re[1]),
          1e-9
        )
        local filtered = blimp.filter {system = system, method = "sinc"}:response(frequencies)
        check.below(check.distance(wanted, filtered) / math.abs(wanted.re[1]), 1e-5)
      end
    end
  end)

  it("finds poles spread from 0.5 Hz to 200 kHz", function()
    local poles, factors = {}, {}
    for i, frequency in ipairs {0.5, 20, 700, 12000, 200000} do
      poles[i], factors[i] = -2 * math.pi * frequency, {1, 2 * math.pi * frequency}
    end
    local terms = blimp.analog {num = {1, 0, 0}, den = product(table.unpack(factors))}:terms()
    for _, pole in ipairs(poles) do
      local residue = pole * pole
      for _, other in ipairs(poles) do
        residue = residue / (other == pole and 1 or pole - other)
      end
      check.near(1, find_term(terms, pole, 0, 1)[1] / residue, 1e-12)
    end
  end)

  it("refuses an expansion that does not match", function()
    local poles = {}
    for k = 1, 60 do
      poles[k] = -1000 * 1.03 ^ k
    end
    check.fails(function() blimp.analog {poles = poles} end, "do not match")
  end)

  it("gives the jumps of its impulse response's derivatives", function()
    -- t exp(-2 t) has the derivatives 0, 1, -4, 12 at 0.
    assert.are.same({0, 1, -4, 12}, blimp.analog {poles = {-2, -2}}:discontinuities(3))
  end)

  it("has prototypes with their defining gains", function()
    local HALF = -10 * math.log(2, 10)
    for _, case in ipairs {
      {{type = "lowpass", q = 2}, {[1e-3] = 0, [1000] = check.db(2)}},
      {{type = "highpass", q = 0.5}, {[1e8] = 0, [1000] = check.db(0.5)}},
      {{type = "bandpass", q = 3}, {[1000] = 0, [1000 * (math.sqrt(37) + 1) / 6] = HALF}},
      {{type = "notch", q = 3}, {[1e-3] = 0, [1000 * (math.sqrt(37) + 1) / 6] = HALF}},
      {{type = "allpass", q = 0.3}, {[50] = 0, [1000] = 0}},
      {{type = "peak", q = 2, db = -9}, {[1e-3] = 0, [1000] = -9, [1e8] = 0}},
      {{type = "lowshelf", db = 8}, {[1e-3] = 8, [1000] = 4, [1e8] = 0}},
      {{type = "highshelf", db = 8}, {[1e-3] = 0, [1000] = 4, [1e8] = 8}},
      {
        {type = "butterworth", order = 7},
        {[1000] = HALF, [2000] = -10 * math.log(1 + 2 ^ 14, 10)},
      },
      {{type = "butterworth", order = 24, highpass = true}, {[1000] = HALF, [1e8] = 0}},
      {{type = "bessel", order = 5}, {[1e-3] = 0, [1000] = HALF}},
      {{type = "bessel", order = 24}, {[1000] = HALF}},
    } do
      case[1].frequency = 1000
      for frequency, db in pairs(case[2]) do
        check.near(db, blimp.analog(case[1]):response(frequency).db[1], 1e-6, case[1].type)
      end
    end
    check.near(
      180,
      math.abs(blimp.analog {type = "allpass", frequency = 50}:response(50).phase[1]),
      1e-9
    )
  end)

  it("has the standard weightings and RIAA curve", function()
    for name, standard in pairs {
      a_weighting = {[19.953] = -50.5, [100] = -19.1, [1000] = 0, [10000] = -2.5, [19953] = -9.3},
      c_weighting = {[19.953] = -6.2, [100] = -0.3, [1000] = 0, [10000] = -4.4},
      riaa = {[20] = 19.27, [100] = 13.09, [1000] = 0, [20000] = -19.62},
    } do
      for frequency, db in pairs(standard) do
        check.near(db, blimp.analog {type = name}:response(frequency).db[1], 0.051, name)
      end
    end
  end)

  it("refuses what is not a stable, proper, real system", function()
    for message, form in pairs {
      unstable = {num = {1}, den = {1, -1}},
      ["negative real part"] = {num = {1}, den = {1, 0, 4}},
      improper = {num = {1, 0, 0}, den = {1, 1}},
      ["needs its conjugate {-1, -2}"] = {poles = {{-1, 2}}},
      ["residue {1, -1}"] = {terms = {{residue = {1, 1}, pole = {-1, 2}}}},
      ["denominator is zero"] = {num = {1}, den = {0}},
      ["'den[2]' must be a finite number, not NaN"] = {num = {1}, den = {1, 0 / 0}},
      ["give one of"] = {num = {1}, poles = {-1}},
      ["has no option 'db'"] = {type = "lowpass", frequency = 100, db = 3},
      ["'frequency' is missing"] = {type = "peak"},
    } do
      check.fails(function() blimp.analog(form) end, message)
    end
  end)
end)
