local blimp = require "blimp"
local check = require "support.check"

describe("set", function()
  local tone = check.sine(1000, 24000)

  -- Changes a processor a tenth of a second in. It must not click, and must end as `settled` does.
  local function assert_smooth(processor, change, settled, precision)
    local changed = false
    local output = blimp
      .render {
        input = tone,
        chain = blimp.chain {blimp.matrix {rows = {{1}, {1}}}, processor},
        tail = false,
        control = function(time)
          if time > 0.1 and not changed then changed = processor:set(change) end
        end,
      }
      :channel(2)
    check.below(check.clicks(output:slice(2400, 23000)), -80)
    local wanted = blimp.render {input = tone, chain = settled, tail = false}
    check.below(
      check.difference(wanted:slice(20000, 23000), output:slice(20000, 23000)),
      precision or -180
    )
    check.below(check.distance(settled:response {1000}, processor:response {1000}), 1e-12)
    return output
  end

  local function filter(method, form)
    return blimp.filter {system = blimp.analog(form), method = method}
  end

  it("changes a gain and a delay, in every clone", function()
    assert_smooth(blimp.gain {db = 0}, {gain = -0.5}, blimp.gain {gain = -0.5})
    assert_smooth(blimp.delay {samples = 30}, {samples = 54.5}, blimp.delay {samples = 54.5})
    assert_smooth(blimp.delay {samples = 30}, {seconds = 0.2}, blimp.delay {seconds = 0.2})
  end)

  for _, method in ipairs {
    "lagrange",
    "sinc",
    "analytic",
    "least_squares",
    "impulse",
    "bilinear",
    "matched",
  } do
    it("retunes a " .. method .. " filter", function()
      assert_smooth(
        filter(method, {type = "peak", frequency = 800, q = 2, db = -6}),
        {frequency = 1100, q = 0.3, db = 3},
        filter(method, {type = "peak", frequency = 1100, q = 0.3, db = 3})
      )
      local steep = {type = "butterworth", order = 5, frequency = 900}
      assert_smooth(
        filter(method, {type = "lowpass", frequency = 3000}),
        {system = blimp.analog(steep)},
        filter(method, steep)
      )
    end)
  end

  it("retunes a frequency-sampled filter", function()
    local function sampled(frequency)
      return blimp.filter {
        system = blimp.analog {type = "lowpass", frequency = frequency},
        method = "frequency_sampling",
        taps = 1024,
      }
    end
    assert_smooth(sampled(3000), {frequency = 500}, sampled(500))
  end)

  it("does not burst when a filter jumps from high to low", function()
    for _, method in ipairs {"lagrange", "bilinear"} do
      local output = assert_smooth(
        filter(method, {type = "butterworth", order = 4, frequency = 8000}),
        {frequency = 60},
        filter(method, {type = "butterworth", order = 4, frequency = 60}),
        -40
      )
      check.below(output:peak(), 1.5)
    end
  end)

  it("sweeps a resonant filter without clicks", function()
    local swept = filter("lagrange", {type = "lowpass", frequency = 200, q = 4})
    local output = blimp.render {
      input = tone:slice():scale(0.25),
      chain = swept,
      block = 64,
      control = function(time)
        swept:set {frequency = 200 * 40 ^ math.min(2 * time, 1), q = math.max(4 - 8 * time, 0.3)}
      end,
    }
    check.below(check.clicks(output:slice(2400, 23000)), -80)
    check.below(check.splatter(output:slice(2400, 23000), 1000, 300, 20), -80)
  end)

  it("glides an oscillator to its new frequency and level", function()
    local oscillator = blimp.oscillator {shape = "sine", frequency = 500}
    local output = blimp.render {
      chain = oscillator,
      seconds = 0.5,
      control = function(time)
        if time > 0.1 then oscillator:set {frequency = 1000, gain = 0.5} end
      end,
    }
    check.below(check.clicks(output), -80)
    check.near(check.db(0.5 * 2400), output:slice(19201):spectrum {1000}.db[1], 1e-6)
  end)

  it("changes nothing when it fails", function()
    local lowpass = filter("lagrange", {type = "lowpass", frequency = 1000})
    check.fails(function() lowpass:set {frequency = 1e6} end, "breaks down")
    check.fails(function() lowpass:set {db = 3} end, "no option 'db'")
    check.fails(function() lowpass:set {freq = 3} end, "mean 'frequency'")
    check.near(check.db(2), lowpass:set {q = 2}:response(1000).db[1], 1e-6)
    check.fails(function() filter("sinc", {poles = {-5}}):set {q = 2} end, "'system'")
    check.fails(function() blimp.chain {lowpass}:set {} end, "nothing to set")
  end)
end)
