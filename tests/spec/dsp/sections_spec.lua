-- Second-order sections: their stability, their gains along a cascade and their tails.
local blimp = require "blimp"
local check = require "support.check"
local cookbook = require "support.cookbook"
local core = require "blimp.core"

local function sos(...)
  return blimp.sos {sections = {...}}
end

local function resonator(radius, turns)
  return {1, 0.5, -0.25, 1, -2 * radius * math.cos(2 * math.pi * turns), radius ^ 2}
end

local function real_poles(first, second)
  return {1, 0.5, -0.25, 1, -first - second, first * second}
end

local function directly(rows, frames, db)
  local filters = {}
  for i, row in ipairs(rows) do
    filters[i] = {{table.unpack(row, 1, 3)}, {table.unpack(row, 4, 6)}}
  end
  return cookbook.impulse(filters, frames, db)
end

describe("sections", function()
  local ROWS = {
    resonator(0.9, 0.1),
    resonator(0.95, 0.37),
    real_poles(0.9, 0.5),
    real_poles(-0.9, 0.2),
    {3, 2, 1, 1, 0.5, 0},
  }

  it("are their difference equations, and report that response", function()
    local cascade, frequencies = sos(table.unpack(ROWS)), {0, 4800, 15000, 24000}
    check.below(check.difference(directly(ROWS, 300), cascade:impulse(300)), -250)
    check.below(
      check.distance(check.measured(cascade, frequencies), cascade:response(frequencies)),
      1e-6
    )
  end)

  it("peak at 0 dB on the way: at 0 Hz, at half the rate or at their pole", function()
    local rows = sos(table.unpack(ROWS)):coefficients().sections
    for i, frequency in ipairs {4800, 17760, 0, 24000} do
      check.near(0, check.measured(sos(rows[i]), {frequency}).db[1], 1e-6)
    end
  end)

  it("are stable inside the unit circle only", function()
    for radius, stable in pairs {[0.999] = true, [1.001] = false} do
      for _, row in ipairs {
        resonator(radius, 0.2),
        real_poles(radius, 0.5),
        real_poles(-radius, 0.5),
      } do
        assert.are.equal(stable, (pcall(sos, row)))
      end
    end
  end)

  it("have a tail that ends 160 dB down, and not much later", function()
    for _, rows in ipairs {
      {resonator(0.97, 0.1)},
      {resonator(0.6, 0.3)},
      {real_poles(0.97, 0.4)},
      {real_poles(-0.97, 0.6)},
      {real_poles(0.8, -0.7)},
      {resonator(0.9, 0.1), resonator(0.9, 0.1), resonator(0.9, 0.1), resonator(0.9, 0.1)},
      {resonator(0.97, 0.1), resonator(0.5, 0.2)},
    } do
      local tail = sos(table.unpack(rows)):tail()
      local response = directly(rows, 2 * tail)
      check.below(check.db(response:slice(tail + 2):peak() / response:peak()), -160)
      check.below(-160, check.db(response:slice(tail * 3 // 4):peak() / response:peak()))
    end
    local taps = {1, 1, 1, 1, 0, 0}
    assert.are.equal(6, sos(taps, taps, taps):tail())
    assert.are.equal(2 ^ 25 - 1, sos(real_poles(1 - 1e-14, 0)):tail())
  end)

  it("have a tail that counts from the end of their delay, or that of the FIR", function()
    local function design(form)
      return blimp.filter {system = blimp.analog(form), method = "sinc", taps = 128}
    end
    assert.are.equal(127, design {num = {1}, den = {1}}:tail())
    local slow = design {poles = {-4800}} -- falls by 160 dB in 184 samples
    check.near(128 + 184 + 25, slow:tail(), 25)
  end)
end)

describe("a cascade of filters", function()
  local first, second = resonator(0.9, 0.1), real_poles(0.9, 0.5)

  it("is their product and its gain", function()
    local cascade = core.cascade({sos(first), sos(second, first)}, 10)
    local wanted = directly({first, second, first}, 99, 20)
    check.below(check.difference(wanted, cascade:impulse(99)), -250)
  end)

  it("is refused past its limit, or with a part that has an FIR", function()
    local rows = {}
    for i = 1, 192 do
      rows[i] = {1, 0, 0, 1, 0, 0}
    end
    local half = blimp.sos {sections = rows}
    assert.are.equal(384, #core.cascade({half, half}, 1):coefficients().sections)
    check.fails(function() core.cascade({half, half, sos(first)}, 1) end, "filters pass the limit")
    local fitted = blimp.filter {system = blimp.analog {poles = {-1}}}
    check.fails(function() core.cascade({half, fitted}, 1) end, "part 2 is not")
  end)

  it("is refused if a design needs more sections than the limit", function()
    local terms = {{residue = 1, pole = -900, power = 24}, {residue = 1, pole = -700, power = 24}}
    check.fails(function() blimp.filter {system = blimp.analog {terms = terms}} end, "384 sections")
  end)
end)
