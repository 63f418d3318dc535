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

describe("an analog prototype", function()
  local frequencies = {30, 700, 1000, 1600, 40000}

  -- The polynomials are in rising powers of s over 1 kHz; for a high-pass, of its inverse.
  local function assert_equals(form, num, den)
    local function at(polynomial, x)
      local re, im = 0, 0
      for k = #polynomial, 1, -1 do
        re, im = polynomial[k] - im * x, re * x
      end
      return re, im
    end
    form.frequency = 1000
    local wanted = {re = {}, im = {}}
    for k, frequency in ipairs(frequencies) do
      local x = form.highpass and -1000 / frequency or frequency / 1000
      local a, b = at(num, x)
      local c, d = at(den, x)
      local size = c * c + d * d
      wanted.re[k], wanted.im[k] = (a * c + b * d) / size, (b * c - a * d) / size
    end
    local system = blimp.analog(form)
    check.below(check.distance(wanted, system:response(frequencies)), 1e-10, form.type)
    check.below(check.distance(wanted, from_terms(system):response(frequencies)), 1e-10, form.type)
  end

  it("of the second order is the cookbook's, at any damping", function()
    for _, q in ipairs {0.2, 0.5, 0.9, 7} do
      local a, plain = 10 ^ (9 / 40), {1, 1 / q, 1}
      local middle = math.sqrt(a) / q
      assert_equals({type = "lowpass", q = q}, {1}, plain)
      assert_equals({type = "highpass", q = q}, {0, 0, 1}, plain)
      assert_equals({type = "bandpass", q = q}, {0, 1 / q}, plain)
      assert_equals({type = "notch", q = q}, {1, 0, 1}, plain)
      assert_equals({type = "allpass", q = q}, {1, -1 / q, 1}, plain)
      assert_equals({type = "peak", q = q, db = 9}, {1, a / q, 1}, {1, 1 / (a * q), 1})
      assert_equals({type = "lowshelf", q = q, db = 9}, {a * a, a * middle, a}, {1, middle, a})
      assert_equals({type = "highshelf", q = q, db = 9}, {a, a * middle, a * a}, {a, middle, 1})
    end
  end)

  it("keeps the digits of both poles at the least Q", function()
    local _, poles = blimp.analog {type = "lowpass", frequency = 0.5 / math.pi, q = 1e-3}:roots()
    check.near(-1000, poles[1][1] + poles[2][1], 1e-11)
    check.near(1, poles[1][1] * poles[2][1], 1e-14)
  end)

  it("of a higher order has its polynomial, as a low-pass or a high-pass", function()
    local third, w = {1, 2, 2, 1}, 1.7556723686812 -- where 15 / |theta_3| is 3 dB down
    for _, highpass in ipairs {false, true} do
      local function form(type, order) return {type = type, order = order, highpass = highpass} end
      assert_equals(form("butterworth", 1), {1}, {1, 1})
      assert_equals(form("butterworth", 3), {1}, third)
      assert_equals(form("linkwitz_riley", 2), {1}, {1, 2, 1})
      assert_equals(form("linkwitz_riley", 6), {1}, product(third, third))
      assert_equals(form("bessel", 1), {1}, {1, 1})
      assert_equals(form("bessel", 3), {15}, {15, 15 * w, 6 * w ^ 2, w ^ 3})
    end
    check.fails(
      function() blimp.analog {type = "linkwitz_riley", order = 3, frequency = 9} end,
      "must be even"
    )
  end)
end)

describe("roots and terms that are given", function()
  it("are paired though their last digits differ, and no further apart", function()
    for _, case in ipairs {{1e-7, 0}, {0, 1e-7}, {1e-3, 0}, {0, 1e-3}, {1e-3, 1e-3}} do
      local pole, other = {-1000, 1000}, {-1000 + case[1], -1000 + case[2]}
      local near = case[1] + case[2] < 1e-6
      for _, form in ipairs {
        {poles = {pole, -7, other}},
        {terms = {{residue = 1, pole = pole}, {residue = 1, pole = other}}},
      } do
        assert.are.equal(near, (pcall(blimp.analog, form)))
      end
    end
    local _, poles = blimp.analog {poles = {{-1, 1}, {-1, -1 - 1e-12}, {-2, 1e-15}}}:roots()
    assert.are.same({{-1, 1}, {-1, -1}, {-2, 0}}, poles)
  end)

  it("are summed where they are alike, in any order", function()
    local terms, rows = {}, {{1, -2, 3}, {5, -4, 1}, {2, -2, 1}, {4, -2, 3}, {7, -2, 2}, {1, -4, 1}}
    for i, term in ipairs(rows) do
      terms[i] = {residue = term[1], pole = term[2], power = term[3]}
    end
    local system, found = blimp.analog {terms = terms}, {}
    for i, term in ipairs((system:terms())) do
      found[i] = {term.residue[1], term.pole[1], term.power}
    end
    assert.are.same({{2, -2, 1}, {7, -2, 2}, {5, -2, 3}, {6, -4, 1}}, found)
  end)

  it("give back the zeros, poles and gain that they came from", function()
    local poles = {-300, -300, -300, {-50, 900}, {-50, -900}}
    local system = from_terms(blimp.analog {zeros = {-20, 4000}, poles = poles, gain = 7})
    local zeros, found, gain = system:roots()
    assert.are.same({2, 5}, {#zeros, #found})
    check.near(-20, math.min(zeros[1][1], zeros[2][1]), 1e-6)
    check.near(4000, math.max(zeros[1][1], zeros[2][1]), 1e-6)
    check.near(7, gain, 1e-9)
  end)

  it("are named plainly when they are refused", function()
    check.fails(function() blimp.analog {poles = {{-0.0, 2}, {-0.0, -2}}} end, "{0, 2}")
    check.fails(
      function() blimp.analog {terms = {{residue = 3, pole = {-1, 2}}}} end,
      "pole {-1, -2}, residue {3, 0}"
    )
    check.fails(
      function() blimp.analog {terms = {{residue = {1, 1}, pole = -1}}} end,
      "needs a real residue"
    )
    local terms = {}
    for i = 1, 3 do
      terms[i] = {residue = 1, pole = -i, power = 22}
    end
    check.fails(function() blimp.analog {terms = terms}:roots() end, "limit of 64 poles")
  end)

  it("have the jumps that the series of their quotient gives", function()
    local den = product({1, 2, 5}, {1, 2, 5}, {1, 3}, {1, 3}, {1, 3})
    local left = {0, 0, 2, -1, 0, 4, 1}
    local jumps = blimp.analog {num = left, den = den}:discontinuities(9)
    for k = 1, 10 do -- long division by powers of 1 / s
      local share = left[k] or 0
      for i, coefficient in ipairs(den) do
        left[k + i - 1] = (left[k + i - 1] or 0) - share * coefficient
      end
      check.near(share, jumps[k], 1e-9 * (1 + math.abs(share)))
    end
  end)
end)

describe("poles that nearly coincide", function()
  local function terms_of(poles) return (blimp.analog {poles = poles}:terms()) end

  it("are expanded about their centre, with the few powers that their spread needs", function()
    for _, case in ipairs {
      {-1000, 0, {-1000 + 1e-3, -1000 - 1e-3}},
      {-1000, 0, {{-1000, 1e-3}, {-1000, -1e-3}}},
      {-1000, 0, {-1000 + 1e-3, -1000 + 1e-3, -1000 - 2e-3}},
      {-1e-3, 0, {-1e-3 + 1e-9, -1e-3 - 1e-9}},
      {-50, 900, {{-50, 900 + 1e-4}, {-50, -900 - 1e-4}, {-50, 900 - 1e-4}, {-50, -900 + 1e-4}}},
    } do
      local terms, sides = terms_of(case[3]), case[2] == 0 and 1 or 2
      assert.are.equal(#case[3] + 2 * sides, #terms) -- the spread's cube is below rounding
      for _, term in ipairs(terms) do
        check.near(1, term.pole[1] / case[1], 1e-14)
        check.near(case[2], math.abs(term.pole[2]), 1e-11)
      end
    end
  end)

  it("have the series of their offsets as residues", function()
    -- 1 / ((u - d)^2 (u + 2 d)) is 1 / u^3 + 3 d^2 / u^5 - 2 d^3 / u^6 + ...
    local d = 1 / 16
    local terms = terms_of {-1000 + d, -1000 + d, -1000 - 2 * d}
    for power, residue in ipairs {0, 0, 1, 0, 3 * d ^ 2, -2 * d ^ 3} do
      check.near(residue, find_term(terms, -1000, 0, power)[1], 1e-12)
    end
  end)

  it("stay apart, a little less exactly, where their series would not fit in a filter", function()
    local poles, frequencies = {}, {0, 100, 1000}
    for _, centre in ipairs {-300, -1000, -3000, -9000} do
      for k = 0, 4 do
        poles[#poles + 1] = centre * 1.06 ^ k
      end
    end
    local system = blimp.analog {poles = poles}
    local wanted, got = system:response(frequencies), blimp.filter {system = system}
    assert.are.equal(20, #system:terms())
    check.below(check.distance(wanted, got:response(frequencies)) / wanted.re[1], 1e-6)
  end)

  it("stay apart if their gap is large beside their damping", function()
    assert.are.equal(2, #terms_of {-1000, -1000.03})
    assert.are.equal(2, #terms_of {{-1000, 0.02}, {-1000, -0.02}})
    assert.are.equal(4, #terms_of {{-10, 900}, {-10, -900}, {-15, 905}, {-15, -905}})
  end)
end)
