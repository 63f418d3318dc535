local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

-- Resonances that last the longer the lower they are, after a silence.
local function cabinet(silence)
  local samples = {}
  for n = 1, 12000 do
    local t = (n - 1 - silence) / 48000
    samples[n] = 0
    for _, hz in ipairs(t > 0 and {90, 700, 5000} or {}) do
      samples[n] = samples[n]
        + (hz / 5000) ^ 0.5 * math.exp(-hz * t) * math.sin(2 * math.pi * hz * t)
    end
  end
  return blimp.buffer {data = samples}
end

-- The peak and the energy of what a processor leaves of a response, in dB.
local function left_of(ir, processor, channel)
  local rebuilt = processor:impulse(processor:latency() + ir:frames(), channel)
  local left = rebuilt:channel(channel or 1):slice(processor:latency() + 1):mix(ir, -1)
  return check.db(left:peak() / ir:peak()), check.db(left:rms() / ir:rms())
end

describe("blimp.fit", function()
  it("finds the onset, and keeps it in the result", function()
    local ir = cabinet(300)
    for domain, limit in pairs {time = -30, frequency = -15} do -- the latter lacks 0 to 20 Hz
      local fit = blimp.fit {ir = ir, domain = domain, per_decade = 30}
      check.near(300, fit.onset * 48000, 3)
      check.below(fit.residual, -25)
      check.below(select(2, left_of(ir, blimp.sparse(fit))), limit, domain)
      local loaded = blimp.load(files.new("f.lua", tostring(fit)))
      check.below(select(2, left_of(ir, loaded)), limit)
    end
  end)

  it("removes a delay that it is given", function()
    local fit =
      blimp.fit {ir = cabinet(300), domain = "time", per_decade = 30, delay = 300 / 48000}
    check.below(select(2, left_of(cabinet(0), blimp.sparse(fit))), -30)
  end)

  it("reports the residual's peak and energy, and what truncation would leave", function()
    local ir = cabinet(0):mix(check.noise(12000), 0.003)
    local fit = blimp.fit {ir = ir, domain = "time", per_decade = 40}
    local peak, energy = left_of(ir, blimp.sparse(fit))
    check.near(peak, fit.error, 0.01)
    check.near(energy, fit.residual, 0.05)
    check.near(
      check.db(ir:slice(#fit.weights + 1, #fit.weights + 12000):rms() / ir:rms()),
      fit.truncation,
      0.1
    )
  end)

  it("chooses a spacing that is fine enough, and little finer", function()
    local ir = cabinet(100)
    for index, name in ipairs {"error", "residual"} do
      local fit = blimp.fit {ir = ir, [name] = -40}
      check.below(select(index, left_of(ir, blimp.sparse(fit))), -40, name)
      check.below(
        -40,
        blimp.fit({ir = ir, domain = "time", per_decade = 0.6 * fit.per_decade})[name]
      )
    end
    local linear = blimp.fit {ir = ir, residual = -30, spacing = "linear"}
    check.below(select(2, left_of(ir, blimp.sparse(linear))), -30)
    check.fails(function() blimp.fit {ir = ir, error = -40, step = 1} end, "not both")
  end)

  it("says when it cannot", function()
    local result = files.blimp(
      "-e",
      [[
      local ir = blimp.noise {}:process(4000)
      blimp.fit {ir = ir, residual = -60}
      blimp.fit {ir = ir, domain = "time", per_decade = 10}]]
    )
    check.holds(result.err, "misses what was wanted", "% of the response's energy")
  end)

  it("is a command, with a plot", function()
    local folder, ir = files.folder(), blimp.buffer {frames = 12000, channels = 2}
    blimp.write(folder .. "in.wav", ir:mix(cabinet(40), 1, 1, 1):mix(cabinet(90), -0.5, 1, 2))
    local result = files.blimp("fit", folder .. "in.wav", folder .. "out.lua", "--residual", "-35")
    assert.are.equal(0, result.status, result.err)
    check.holds(result.out, "channel 2", "residual -3", "simply keeping")
    for channel = 1, 2 do
      check.below(
        select(2, left_of(ir:channel(channel), blimp.load(folder .. "out.lua"), channel)),
        -35
      )
    end
    assert.are.equal("\137PNG", files.read(folder .. "out.png"):sub(1, 4))
    assert.are.equal(2, files.blimp("fit", folder .. "in.wav", folder .. "in.wav").status)
  end)
end)

describe("Keele's bursts", function()
  local function burst(form, tap)
    form.domain, form.weights = "frequency", {0, 0, 0, 0, 0, 0}
    form.weights[tap] = 1
    return blimp.sparse(form)
  end

  it("can be a tone under a Tukey window", function()
    for _, taper in ipairs {0.25, 0.5, 1} do
      local shape = {shape = "tukey", taper = taper}
      local one = burst({first = 5000, step = 100, interpolator = shape}, 3)
      local half, samples = 480 / (2 - taper), one:impulse():totable()
      for n, sample in ipairs(samples) do
        local t = n - 1 - one:latency()
        local ramp = math.min(math.max((half - math.abs(t)) / (taper * half), 0), 1)
        local window = (1 - math.cos(math.pi * ramp)) / 2
        check.near(window * math.cos(2 * math.pi * 5200 * t / 48000), sample * 240, 2e-3, taper)
      end
      check.below(2 * half, #samples + 20)
    end
  end)

  it("can have one energy", function()
    local function energy(tap, equal)
      local impulse = burst({first = 200, per_decade = 5, equal_energy = equal}, tap):impulse()
      return impulse:rms() ^ 2 * impulse:frames()
    end
    check.near(10, energy(6, false) / energy(1, false), 0.01)
    check.near(1, energy(6, true) / energy(1, false), 0.001)
  end)

  it("can start at time zero, and still meet their weights", function()
    local one = burst({first = 100, per_decade = 10, align = "zero"}, 1)
    local impulse = one:impulse()
    assert.are.equal(0, one:latency())
    -- Its centre is one over the spacing, 23 Hz, from zero.
    local early = impulse:slice(1, 48000 // 23)
    check.near(0.5, early:rms() ^ 2 * early:frames() / (impulse:rms() ^ 2 * impulse:frames()), 0.05)
    local response = check.measured(one, {100, 100 * 10 ^ 0.1})
    check.near(1, response.re[1], 2e-3)
    check.near(0, response.re[2], 2e-3)
  end)
end)
