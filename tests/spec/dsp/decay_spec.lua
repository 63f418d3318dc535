-- ISO 3382's figures, of responses whose squares are a formula and so have no scatter.
local blimp = require "blimp"
local check = require "support.check"
local core = require "blimp.core"

local RATE = 8000

local function response(seconds, power_at)
  local samples = {}
  for n = 1, math.floor(seconds * RATE + 0.5) do
    samples[n] = (n % 2 * 2 - 1) * math.sqrt(power_at((n - 1) / RATE))
  end
  return blimp.buffer {data = samples, rate = RATE}
end

local function after_silence(frames, ir)
  return blimp.buffer {frames = frames + ir:frames(), rate = RATE}:mix(ir, 1, frames + 1)
end

local function fall(t60, time)
  return 10 ^ (-6 * time / t60)
end

local function decibels(power)
  return 10 * math.log(power, 10)
end

local function figures(ir)
  return blimp.analyze {ir = ir, bands = "none"}[1]
end

local function is_exponential(t60, found, tolerance)
  for _, name in ipairs {"edt", "t20", "t30"} do
    check.near(1, found[name] / t60, tolerance, name)
  end
  for name, seconds in pairs {c50 = 0.05, c80 = 0.08, drr = 0.0025} do
    check.near(decibels(1 / fall(t60, seconds) - 1), found[name], 10 * tolerance, name)
  end
  check.near(1 - fall(t60, 0.05), found.d50, tolerance, "d50")
  check.near(1, found.ts * RATE * (1 / fall(t60, 1 / RATE) - 1), tolerance, "ts")
end

describe("an exponential decay", function()
  it("has its closed forms, whatever its level and the silence around it", function()
    for _, gain in ipairs {1e-9, 1, 1e9} do
      local ir = response(1, function(t) return fall(0.5, t) end):scale(gain)
      is_exponential(0.5, figures(ir), 1e-6)
      is_exponential(0.5, figures(after_silence(3000, ir):slice(1, 20000)), 1e-6)
    end
  end)

  it("is continued past an end that cuts it short", function()
    local found = figures(after_silence(2000, response(0.4, function(t) return fall(0.5, t) end)))
    is_exponential(0.5, found, 3e-4)
    check.near(0.95 * 48, found.range, 0.5, "the middle of the last tenth")
    local brief = figures(response(0.19, function(t) return fall(0.5, t) end))
    check.near(1, brief.ts * RATE * (1 / fall(0.5, 1 / RATE) - 1), 1e-3)
  end)

  it("has a steady noise taken out, and its range ends at that noise", function()
    for _, floor in ipairs {46, 70} do
      local found = figures(response(1.5, function(t) return fall(0.5, t) + 10 ^ (-floor / 10) end))
      is_exponential(0.5, found, 3e-3)
      check.near(floor, found.range, 0.5)
    end
  end)

  it("gives each figure only if it ends 10 dB above the noise", function()
    for name, needed in pairs {t30 = 45, t20 = 35, edt = 20, c50 = 20, d50 = 20, ts = 20} do
      for _, floor in ipairs {needed - 1, needed + 1} do
        local ir = response(1, function(t) return fall(0.5, t) + 10 ^ (-floor / 10) end)
        assert.are.equal(floor > needed, figures(ir)[name] ~= nil, name .. " at " .. floor)
      end
    end
  end)

  it("that meets the noise within 50 ms has a definition, but no clarity", function()
    local found = figures(response(0.5, function(t) return fall(0.08, t) + 10 ^ -2.5 end))
    assert.are.same({}, {found.c50, found.c80})
    check.near(1 - 10 ^ -2.5, found.d50, 1e-3)
  end)

  it("is timed even if it is over in a few milliseconds", function()
    local found = figures(response(0.2, function(t) return fall(0.012, t) + 1e-6 end))
    check.near(0.012, found.t30, 1e-4)
    check.near(60, found.range, 1)
  end)

  it("has a range of 200 dB at most, past which there is only rounding", function()
    local ir = response(1, function(t) return fall(0.1, t) end)
    check.near(200 + decibels(1 - fall(0.1, 1 / RATE)), figures(ir).range, 0.5)
  end)

  it("has a straight decay curve from its onset to the noise", function()
    local ir = after_silence(800, response(0.9, function(t) return fall(0.6, t) + 10 ^ -4.5 end))
    local _, curve = core.room_figures(ir:slice(1, 2 * RATE), 20)
    for point, db in ipairs {0, 0, -10, -20, -30, -40} do
      check.near(db, curve[point], db > -40 and 0.1 or 0.5, point)
    end
    for point = 7, 20 do
      assert.is_true(curve[point] ~= curve[point], point)
    end
  end)

  it("is the same in a band, whose filter neither delays nor lengthens it", function()
    local samples = {}
    for n = 1, 2 * RATE do
      samples[n] = math.sqrt(fall(1, (n - 1) / RATE)) * math.cos(2 * math.pi * (n - 1) / 8)
    end
    local ir = after_silence(1000, blimp.buffer {data = samples, rate = RATE})
    local found, curve = core.room_figures(ir, 17, 707, 1414)
    check.near(1, found.t30, 1e-3)
    check.near(decibels(1 / fall(1, 0.05) - 1), found.c50, 0.05)
    check.near(1 / math.log(1e6), found.ts, 3e-4)
    check.near(-7.5, curve[6] - curve[5], 0.01)
    check.near(-30, curve[6], 0.2)
  end)
end)

describe("a decay that is not straight", function()
  -- Least squares on Schroeder's integral of the whole response, between two levels.
  local function reverberation_time(ir, top, bottom)
    local samples, left, sum = ir:totable(), {}, 0
    for n = #samples, 1, -1 do
      sum = sum + samples[n] ^ 2
      left[n] = sum
    end
    local count, x, y, xx, xy = 0, 0, 0, 0, 0
    for n, energy in ipairs(left) do
      local db = decibels(energy / sum)
      if db <= top and db >= bottom then
        count, x, y, xx, xy = count + 1, x + n, y + db, xx + n * n, xy + n * db
      end
    end
    return -60 * (count * xx - x * x) / (count * xy - x * y) / RATE
  end

  local function has_times_of(clean, found, tolerance)
    for name, levels in pairs {edt = {0, -10}, t20 = {-5, -25}, t30 = {-5, -35}} do
      check.near(1, found[name] / reverberation_time(clean, levels[1], levels[2]), tolerance, name)
    end
  end

  -- Each of these meets a noise at -70 dB with the slope of its `t60`.
  for name, case in pairs {
    ["two slopes"] = {
      t60 = 1,
      power_at = function(t) return fall(0.15, t) + 1e-3 * fall(1, t) end,
    },
    ["a slow rise"] = {
      t60 = 0.6,
      power_at = function(t) return t < 0.1 and 0.02 * 50 ^ (10 * t) or 10 * fall(0.6, t) end,
    },
    ["a gap after the direct sound"] = {
      t60 = 0.8,
      power_at = function(t) return t < 0.002 and 1 or t < 0.031 and 0 or 0.1 * fall(0.8, t) end,
    },
    ["a weak direct sound, long before the rest"] = {
      t60 = 0.6,
      power_at = function(t) return t == 0 and 1 or t < 0.1 and 0 or fall(0.6, t - 0.1) end,
    },
    ["a gap after the early sound"] = {
      t60 = 0.8,
      power_at = function(t)
        return t < 0.05 and fall(0.06, t) or t < 0.075 and 0 or 0.01 * fall(0.8, t)
      end,
    },
    ["a late echo"] = {
      t60 = 0.5,
      power_at = function(t) return fall(0.5, t) + (t > 0.15 and t < 0.16 and 0.2 or 0) end,
    },
  } do
    it("is fitted over the standard's spans, and followed down to the noise: " .. name, function()
      local clean = response(2, case.power_at)
      local found = figures(response(2, function(t) return case.power_at(t) + 1e-7 end))
      has_times_of(clean, found, 2e-3)
      has_times_of(clean, figures(clean), 2e-3)
      local hidden = 1e-7 * case.t60 / math.log(1e6)
      check.near(decibels(2 * clean:rms() ^ 2 / hidden), found.range, 0.5)
    end)
  end

  it("is followed across a long silence between its early and its late sound", function()
    local ir = response(2, function(t)
      return t < 0.05 and fall(0.15, t) or t < 0.15 and 0 or 0.01 * fall(0.8, t)
    end)
    has_times_of(ir, figures(ir), 2e-3)
    local hidden = ir:slice(0.9 * ir:frames() + 1):rms() ^ 2 * 0.8 / math.log(1e6)
    check.near(decibels(2 * ir:rms() ^ 2 / hidden), figures(ir).range, 0.5)
  end)

  it("has no early decay time if the direct sound takes all of that fall", function()
    for step, has_one in pairs {[9] = true, [11] = false} do
      local late = 1 / (1 - fall(0.5, 1 / RATE))
      local direct = late * (10 ^ (step / 10) - 1)
      local found = figures(response(1, function(t) return t == 0 and direct or fall(0.5, t) end))
      assert.are.equal(has_one, found.edt ~= nil, step)
      check.near(0.5, found.t20, 1e-4)
    end
  end)

  it("has no T20 if the direct sound leaves less than a quarter of its span", function()
    for step, has_one in pairs {[19] = true, [21] = false} do
      local direct = (10 ^ (step / 10) - 1) / (1 - fall(0.5, 1 / RATE))
      local found = figures(response(1, function(t) return t == 0 and direct or fall(0.5, t) end))
      assert.are.equal(has_one, found.t20 ~= nil, step)
    end
  end)

  it("is a click over a noise, all of which counts against the range", function()
    local ir = after_silence(4000, response(0.25, function(t) return t == 0 and 1 or 1e-8 end))
    local found = figures(ir)
    check.near(decibels(1 + 1 / (1999 * 1e-8)), found.range, 1e-3)
    assert.are.same({}, {found.edt, found.t20, found.t30})
  end)
end)

describe("a response's onset", function()
  local function arrival(noise, heights)
    local ir = response(0.125, function() return noise ^ 2 end)
    for frame, height in pairs(heights) do
      ir:set(frame + 1, height)
    end
    local peak, onset = core.arrival(ir)
    return {peak, onset}
  end

  it("is where it first comes within 20 dB of its peak, of either sign", function()
    assert.are.same({300, 200}, arrival(0, {[100] = 0.19, [200] = -0.21, [300] = -2, [400] = 1.9}))
  end)

  it("stands clear of the noise, but is never later than half the peak", function()
    assert.are.same({300, 200}, arrival(0.05, {[100] = 0.27, [200] = 0.28, [300] = 1}))
    assert.are.same({300, 200}, arrival(0.2, {[100] = 0.49, [200] = 0.51, [300] = 1}))
  end)
end)
