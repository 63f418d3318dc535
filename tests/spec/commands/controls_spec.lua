local blimp = require "blimp"
local check = require "support.check"
local controls = require "blimp.config.controls"
local files = require "support.files"
local live_graph = require "blimp.config.live_graph"
local recipes = require "blimp.config.recipes"

local KNOBS = [[
local gain = blimp.control {name = "gain", value = 0.5, min = 0, max = 2, unit = "x"}
local side = blimp.control {name = "side", value = "plus", choices = {"plus", "minus"}}
local twice = blimp.control {name = "twice", value = false}
local late = blimp.control {name = "late", value = 0, min = 0, max = 8, step = 2}
return blimp.chain {
  blimp.gain {gain = gain * (side == "plus" and 1 or -1) * (twice and 2 or 1)},
  blimp.delay {samples = late},
}]]

describe("a control", function()
  local path = files.new("knobs.lua", KNOBS)

  it("has its own value, or the one that is set, as a value or as text", function()
    assert.are.equal(3, blimp.control {name = "a", value = 3, min = 0, max = 9})
    assert.are.same({0.5}, blimp.load(path):impulse():totable())
    for _, set in ipairs {
      {gain = 1.5, side = "minus", twice = true, late = 2.4},
      {gain = "1.5", side = "minus", twice = "on", late = "2"},
    } do
      assert.are.same({0, 0, -3}, blimp.load(path, {set = set}):impulse():totable())
    end
    local dial = files.new(
      "dial.lua",
      [[return blimp.gain {
      gain = blimp.control {name = "a", value = 0, min = -180, max = 180, unit = "degrees"}}]]
    )
    assert.are.same({-90}, blimp.load(dial, {set = {a = "270 degrees"}}):impulse():totable())
    local list = blimp.controls(path, {set = {gain = 2}})
    assert.are.same(
      {name = "gain", value = 2, default = 0.5, min = 0, max = 2, unit = "x"},
      list[1]
    )
    assert.are.equal(4, #list)
  end)

  it("of an inner configuration is the outer one's too, unless that sets it", function()
    local outer =
      files.new("outer.lua", ("return blimp.load(%q, {set = {twice = true}})"):format(path))
    assert.are.same({4}, blimp.load(outer, {set = {gain = 2}}):impulse():totable())
    check.fails(function() blimp.load(outer, {set = {twice = false}}) end, "no control 'twice'")
  end)

  it("is set in every command", function()
    local folder = files.folder()
    blimp.write(folder .. "in.wav", blimp.buffer {data = {0.25}})
    local result = files.shell(
      (
        ([[set -e; cd %s; set -- %s --set gain=0.25 --set=side=minus
      blimp apply "$@" in.wav out.wav; blimp export "$@" ir.wav; blimp info "$@"
      blimp plot "$@" a.svg; blimp info %s]]):format(
          folder,
          path,
          "$OLDPWD/examples/configs/knobs.lua"
        )
      )
    )
    assert.are.equal(0, result.status, result.err)
    assert.are.same(
      {-0.0625, -0.25},
      {blimp.read(folder .. "out.wav"):get(1), blimp.read(folder .. "ir.wav"):get(1)}
    )
    check.holds(
      result.out,
      "gain = 0.25 (0 to 2 x)",
      "side = minus (plus, minus)",
      "-12.04 dB",
      "azimuth = 30"
    )
  end)

  it("refuses what it cannot be, by name", function()
    for set, message in pairs {
      [{gain = 3}] = "'gain' takes 0 to 2 x, not '3'",
      [{gain = 0 / 0}] = "'gain' takes",
      [{side = "/etc/passwd"}] = "'side' takes plus, minus",
      [{twice = 2}] = "true, false",
      [{gian = 1}] = "did you mean 'gain'",
    } do
      check.fails(function() blimp.load(path, {set = set}) end, message)
    end
    for given, message in pairs {
      [{name = "a", value = 1}] = "'min'",
      [{name = "a", value = "text"}] = "'choices'",
      [{name = "a", value = 5, min = 0, max = 1}] = "takes 0 to 1",
      [{name = "a", value = 1, min = 0, max = 1, scale = "log"}] = "above 0",
      [{name = "\27[2J", value = true}] = "one line",
    } do
      check.fails(function() blimp.control(given) end, message)
    end
    check.holds(
      files.blimp("info", files.new("eq.txt", "Preamp: 0 dB"), "--set", "a=1").err,
      "no control 'a'"
    )
    check.holds(files.blimp("info", path, "--set", "gain").err, "NAME=VALUE")
  end)
end)

describe("a configuration that is run again", function()
  -- A function that runs it with a value for its control `x`, and counts the calls of a
  -- constructor.
  local function runner(code, counted)
    local folder, store, calls = files.folder(), recipes.new(), 0
    local header = "local x = blimp.control {name = 'x', value = 0, min = -1e4, max = 1e4}\n"
    local path = files.write(folder .. "c.lua", header .. code)
    blimp.write(folder .. "hall.wav", check.noise(20000):scale(0.01))
    return function(x)
      local original = blimp[counted or "gain"]
      blimp[counted or "gain"] = function(...)
        calls = calls + 1
        return original(...)
      end
      local _ <close> = setmetatable(
        {},
        {__close = function() blimp[counted or "gain"] = original end}
      )
      local _ <close> = controls.open(controls.strictly {x = x})
      local design, recipe = store:load(path, {})
      return recipe, design, calls
    end,
      path
  end

  local function follows(code, from, to)
    local run, path = runner(code)
    local graph = live_graph.build((run(from)))
    local input = check.noise(60000, graph.processor:inputs())
    graph.processor:process(input:slice(1, 30000))
    assert.is_true(live_graph.update(graph, run(to), math.huge), code)
    local heard = graph.processor:process(input:slice(30001)):slice(24000)
    local function fresh(x) return blimp.load(path, {set = {x = x}}):process(input):slice(54000) end
    check.below(check.difference(fresh(to), heard), -100, code)
    check.below(-40, check.difference(fresh(from), heard), code)
  end

  it("is changed in place into what a fresh one would be", function()
    for _, code in ipairs {
      "blimp.gain {db = x}",
      "blimp.delay {samples = 100 * x}",
      "blimp.matrix {rows = {{1, x}, {x, 1}}}",
      "blimp.filter {system = blimp.analog {type = 'peak', frequency = 900, db = x}}",
      "blimp.filter {system = blimp.analog {type = 'peak', frequency = 900, db = x}, q = 4}",
      "blimp.filter {system = blimp.analog {type = 'peak', frequency = 900}, db = x}",
      "blimp.sphere {mics = 'head', source = {azimuth = 9 * x, elevation = x < 5 and 40 or nil}}",
      "blimp.sphere {mics = 'head', source = {azimuth = 9 * x}}",
      "blimp.eq {filters = {{frequency = 900, db = x}}}",
      "blimp.convolver {ir = blimp.read('hall.wav'):scale(x)}",
      "x < 5 and blimp.gain {} or blimp.delay {samples = 9}",
      "blimp.chain {shared, blimp.stack {shared, x < 5 and shared or blimp.gain {gain = x}}}",
    } do
      follows("local shared = blimp.gain {gain = 2}\nreturn " .. code, 3, 7)
    end
  end)

  it("keeps a reverb ringing, and designs it once, while its equaliser changes", function()
    local run, path = runner(
      "return blimp.chain {blimp.eq {filters = {{frequency = 900, db = x}}}, blimp.convolver {ir "
        .. "= 'hall.wav'}}",
      "convolver"
    )
    local graph, click = live_graph.build((run(0))), blimp.buffer {frames = 5000}
    click:set(1, 1)
    graph.processor:process(click)
    local recipe, _, designs = run(9)
    assert.is_true(live_graph.update(graph, recipe, 1))
    local hall = path:gsub("c%.lua", "hall.wav")
    check.below(
      check.difference(
        blimp.read(hall):slice(5001),
        graph.processor:process(blimp.buffer {frames = 15000})
      ),
      -110
    )
    blimp.write(hall, check.noise(300))
    assert.are.same({1, 2}, {designs, (select(3, run(9)))})
  end)

  it("keeps the phase of a signal whose frequency changes", function()
    local run =
      runner("return blimp.gain {gain = blimp.oscillator {shape = 'sine', frequency = x}}")
    local graph = live_graph.build((run(1)))
    graph.processor:process(check.ones(12000))
    assert.is_true(live_graph.update(graph, run(2), 1))
    local heard = graph.processor:process(check.ones(12000))
    check.near(0, heard:get(6000), 0.03)
    check.near(-1, heard:get(12000), 0.001)
  end)

  it("changes no sound if it fails, and asks for a swap if it is wired anew", function()
    local run = runner([[local a = blimp.gain {gain = x}
      assert(x < 9)
      return blimp.chain {a, blimp.gain {gain = 1 / x}, x > 4 and a or nil}]])
    local graph = live_graph.build((run(2)))
    assert.is_false(pcall(run, 10))
    assert.is_false(live_graph.update(graph, run(5), math.huge))
    assert.is_false(live_graph.update(graph, run(3), 1))
    assert.are.same({1}, graph.processor:impulse():totable())
  end)

  it("may set, close and measure what it has made", function()
    local run = runner([[local a <close> = blimp.gain {gain = 2}
      local b = blimp.gain {db = x}
      return blimp.chain {a, b, blimp.gain {db = -b:peak_gain()}}]])
    for x = 1, 2 do
      check.near(2, select(2, run(x)):impulse():get(1), 1e-12)
    end
    run = runner("local a = blimp.gain {}\nif x > 1 then a:set {gain = x} end\nreturn a")
    local designs = {}
    for i, x in ipairs {1, 3, 1} do
      designs[i] = select(2, run(x))
    end
    for i, x in ipairs {1, 3, 1} do
      assert.are.equal(x, designs[i]:impulse():get(1))
    end
  end)
end)
