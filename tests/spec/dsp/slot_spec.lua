-- A slot's memory of its input, and the fade to new content.
local blimp = require "blimp"
local check = require "support.check"
local core = require "blimp.core"

-- Calls each of `actions` before the block that begins at its frame.
local function run(slot, input, block, actions)
  return blimp.render {
    chain = slot,
    input = input,
    block = block,
    control = function(time)
      local action = actions[math.floor(time * 48000 + 0.5)]
      if action then action() end
    end,
  }
end

local function replacing(slot, content)
  return function() core.replace(slot, content) end
end

describe("a slot", function()
  it("remembers what it was asked to keep, or all that there was", function()
    local slot, told = core.slot(blimp.gain {}, 1000), {}
    local function ask(frames) table.insert(told, core.remembers(slot, frames)) end
    run(slot, check.ones(6000), 100, {
      [900] = function() ask(50000) end,
      [5000] = function() ask(1100) end,
      [5100] = function() ask(1101) end,
    })
    assert.are.same({true, true, false}, told)
  end)

  it("keeps enough for the longest content so far", function()
    local slot, input = core.slot(blimp.gain {}, 0), check.noise(9000)
    local output = run(slot, input, 100, {
      [1000] = replacing(slot, blimp.delay {samples = 3000}),
      [5000] = replacing(slot, blimp.gain {}),
      [7000] = replacing(slot, blimp.delay {samples = 3100}),
    })
    assert.are.same(input:slice(4141):totable(), output:slice(7241):totable())
  end)

  it("lets what it has kept rise smoothly, for content that reaches further back", function()
    local slot = core.slot(blimp.gain {}, 1000)
    local output =
      run(slot, check.ones(9000), 100, {[5000] = replacing(slot, blimp.delay {samples = 2000})})
    for n = -50, 300 do
      local x = math.max(0, math.min(n / 256, 1))
      check.near(10 * x ^ 3 - 15 * x ^ 4 + 6 * x ^ 5, output:get(5000 - 1100 + 2000 + n + 1), 1e-12)
    end
  end)

  it("gives new content the very start of the input", function()
    local slot, input = core.slot(blimp.gain {}, 0), check.noise(3000)
    local output = run(slot, input, 100, {[100] = replacing(slot, blimp.delay {samples = 900})})
    assert.are.same(input:totable(), output:slice(901):totable())
  end)

  it("lets a convolver hear more than it can take at once", function()
    local function convolver(seed)
      return blimp.convolver {ir = check.noise(10000, 1, seed), precision = "double"}
    end
    local changed, input = convolver(2), check.noise(16000)
    local output = run(changed, input, 64, {
      [12800] = function() changed:set {ir = check.noise(10000, 1, 3)} end,
    })
    local wanted = blimp.render {chain = convolver(3), input = input}
    check.below(check.difference(wanted:slice(13041), output:slice(13041)), -250)
  end)

  it("fades over 5 ms, but not before the first frame", function()
    local slot = core.slot(blimp.gain {}, 0)
    local output = run(slot, check.ones(2000), 100, {
      [0] = replacing(slot, blimp.gain {gain = 2}),
      [1000] = replacing(slot, blimp.gain {gain = 4}),
    })
    assert.are.same({2, 2, 4}, {output:get(1), output:get(1000), output:get(1240)})
    check.near(3, output:get(1120), 1e-12)
  end)

  it("ends within 5 ms even a fade that had to wait for its turn", function()
    local slot, actions = core.slot(blimp.gain {}, 0), {}
    for frame = 1000, 1010 do
      actions[frame] = replacing(slot, blimp.gain {gain = frame})
    end
    local output = run(slot, check.ones(2000), 1, actions)
    assert.are.equal(1010, output:get(1010 + 240))
    check.below(output:get(1010 + 230), 1010)
  end)

  it("refuses content of another shape", function()
    local slot = core.slot(blimp.gain {}, 0)
    for _, content in ipairs {
      blimp.limiter {},
      blimp.matrix {rows = {{1, 1}}},
      blimp.gain {rate = 8000},
    } do
      check.fails(replacing(slot, content), "latency, channels or rate")
    end
    check.fails(replacing(blimp.gain {}, slot), "expected a slot")
  end)
end)
