local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

describe("render", function()
  local input = blimp.buffer {data = {{1, 2, 3}}}

  it("drops the latency and adds the tail, unless told not to", function()
    local lagging = require("blimp.core").lag(blimp.delay {samples = 1}, 2)
    local function rendered(align, tail)
      return blimp.render {input = input, chain = lagging, align = align, tail = tail}:totable()
    end
    assert.are.same({0, 1, 2, 3}, rendered())
    assert.are.same({0, 1, 2}, rendered(true, false))
    assert.are.same({0, 0, 0, 1, 2, 3}, rendered(false, true))
    assert.are.same({0, 0, 0}, rendered(false, false))
  end)

  it("takes seconds for a generator, or of an input", function()
    assert.are.equal(480, blimp.render {chain = blimp.noise {}, seconds = 0.01}:frames())
    assert.are.same(
      {1, 2},
      blimp.render {input = input, chain = blimp.gain {}, seconds = 2 / 48000}:totable()
    )
    check.fails(function() blimp.render {chain = blimp.noise {}} end, "'seconds'")
    check.fails(function() blimp.render {chain = blimp.gain {}} end, "'input'")
  end)

  it("cuts and aligns a long sound at any frame", function()
    local sound = check.noise(100000)
    local lagging = require("blimp.core").lag(blimp.delay {samples = 7}, 40000)
    local wanted = blimp.buffer {frames = 72007}:mix(sound:slice(1, 72000), 1, 8)
    for _, block in ipairs {100, 50000} do
      local output = blimp.render {input = sound, chain = lagging, seconds = 1.5, block = block}
      assert.are.equal(-math.huge, check.difference(wanted, output))
    end
  end)

  it("finds the peak of either sign, without keeping the sound", function()
    local chain = blimp.matrix {rows = {{1}, {-2}}}
    assert.are.equal(6, require("blimp.core").render_peak {input = input, chain = chain})
  end)

  it("follows a tail that the control function lengthens, up to twice what it was", function()
    local function frames(input_frames, from, samples)
      local delay = blimp.delay {samples = 1000}
      local output = blimp.render {
        input = blimp.buffer {frames = input_frames},
        chain = delay,
        block = 100,
        control = function(time)
          if math.floor(time * 48000 + 0.5) == from then delay:set {samples = samples} end
        end,
      }
      return output:frames() - input_frames
    end
    for _, length in ipairs {5000, 32800, 40050} do
      assert.are.equal(3000, frames(length, 4000, 3000))
      assert.are.equal(1500, frames(length, length // 100 * 100 + 500, 1500))
      assert.are.equal(2000, frames(length, length // 100 * 100 + 500, 9000))
    end
  end)

  it("streams a long file onto itself, on one thread or several #threads", function()
    local sound = check.noise(400000, 2)
    local wanted = blimp.buffer {frames = 400005, channels = 2}:mix(sound, 2, 6)
    for threads = 1, 3 do
      local folder = files.folder()
      blimp.write(folder .. "a.wav", sound)
      files.write(
        folder .. "c.lua",
        "return blimp.chain {blimp.gain {gain = 2}, blimp.delay {samples = 5}}"
      )
      assert.are.equal(
        0,
        files.shell(
          ("cd %s; BLIMP_THREADS=%d blimp apply c.lua a.wav a.wav"):format(folder, threads)
        ).status
      )
      check.below(check.difference(wanted, blimp.read(folder .. "a.wav")), -140)
      assert.are.same({"a.wav", "c.lua"}, files.list(folder))
    end
  end)

  it("reports what it wrote", function()
    local report = blimp.render {
      input = input,
      chain = blimp.gain {},
      output = files.folder() .. "a.wav",
      format = "pcm16",
    }
    assert.are.same({3, 1, 2}, {report.frames, report.channels, report.clipped})
  end)

  it("runs a control function before each block", function()
    local times = {}
    blimp.render {
      chain = blimp.noise {},
      seconds = 0.005,
      block = 96,
      control = function(time) times[#times + 1] = time end,
    }
    assert.are.same({0, 0.002, 0.004}, times)
  end)

  it("leaves the old output when anything fails", function()
    local path = files.new("out.wav", "old")
    local function render(options)
      options.output, options.chain = path, options.chain or blimp.gain {}
      return function() blimp.render(options) end
    end
    local long = check.noise(400000)
    check.fails(
      render {input = long, control = function(time) assert(time < 5, "enough") end},
      "enough"
    )
    check.fails(
      render {input = long, chain = blimp.gain {rate = 44100}},
      "48000 Hz",
      "44100 Hz"
    )
    check.fails(
      render {input = long, chain = blimp.matrix {rows = {{1, 1}}}},
      "gives 1",
      "takes 2"
    )
    check.fails(
      render {input = long:slice():scale(1e30), chain = blimp.gain {db = 400}},
      "too large"
    )
    local flac = files.folder() .. "cut.flac"
    blimp.write(flac, long)
    files.write(flac, files.read(flac):sub(1, 1000000))
    check.fails(render {input = flac}, "truncated")
    assert.are.equal("old", files.read(path))
    assert.are.same({"out.wav"}, files.list(path:match("^.*/")))
  end)

  local ENDLESS = [[blimp -e '
    blimp.render {chain = blimp.noise {}, seconds = 1e5, output = "out.wav", control = function(t)
      if t == 16 then io.open("../begun" .. arg[1], "w"):close() end
    end}' $$]]

  for _, signal in ipairs {"INT", "TERM", "KILL"} do
    it("leaves the old output, and nothing else, after SIG" .. signal, function()
      local folder = files.new("out.wav", "old"):match("^.*/")
      local result = files.shell(
        ("cd %s; %s & until [ -e ../begun$$ ]; do sleep 0.01; done; kill -%s $!; wait $!"):format(
          folder,
          ENDLESS,
          signal
        )
      )
      assert.is_true(result.status > 128)
      assert.are.equal("old", files.read(folder .. "out.wav"))
      assert.are.same({"out.wav"}, files.list(folder))
    end)
  end

  it("leaves the old output when the disk will take no more", function()
    local folder = files.new("out.wav", "old"):match("^.*/")
    local result = files.shell(("cd %s; ulimit -f 500; %s"):format(folder, ENDLESS))
    assert.are.equal(1, result.status)
    check.holds(result.err, "cannot write 'out.wav'", "File too large")
    assert.are.equal("old", files.read(folder .. "out.wav"))
  end)
end)
