local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local patterns = require "blimp.config.patterns"

describe("a denominator with poles close together", function()
  it("gives the system that those poles do", function()
    for count = 4, 8 do
      for digits = 3, 8 do
        local den, gain = {1}, 1
        for i = 1, count do
          local pole = 1000 * (1 + (i - 1) * 10 ^ -digits)
          gain = gain * pole / math.sqrt(pole ^ 2 + (200 * math.pi) ^ 2)
          for k = #den + 1, 2, -1 do
            den[k] = (den[k] or 0) + pole * den[k - 1]
          end
        end
        local system = blimp.analog {num = {den[#den]}, den = den}
        check.near(check.db(gain), blimp.filter({system = system}):response(100).db[1], 1e-6)
      end
    end
  end)
end)

describe("an array's ambisonics", function()
  -- The mean power of plane waves from all round, in dB of what is right.
  local function diffuse_levels(options, channel, frequency)
    local encoder, power, count = blimp.ambisonics(options), 0, 200
    for i = 1, count do
      local source =
        {azimuth = i * 137.508 % 360, elevation = math.deg(math.asin((2 * i - 1) / count - 1))}
      local heard = blimp.chain {blimp.sphere {mics = options.mics, source = source}, encoder}
      power = power + 10 ^ (heard:response(frequency, channel).db[1] / 10) / count
    end
    return 10 * math.log(power * (2 * math.floor(math.sqrt(channel - 1)) + 1), 10)
  end

  it("keeps a diffuse field flat above the aliasing frequency, unless told not to", function()
    check.near(0, diffuse_levels({mics = "em32", order = 2}, 1, 16000), 0.3)
    check.near(0, diffuse_levels({mics = "em32", order = 2}, 7, 12000), 0.3)
    check.near(10.4, diffuse_levels({mics = "em32", order = 0, diffuse = false}, 1, 16000), 0.5)
  end)
end)

describe("an encoder", function()
  it("warns of nulls, of short equalisers and of an array that resolves no direction", function()
    for options, word in pairs {
      ['mics = "em32", surface = "open"'] = "4083 Hz",
      ['mics = "em32", rate = 192000'] = "'taps'",
      ['mics = "head"'] = "order 0",
    } do
      check.holds(files.blimp("-e", "blimp.ambisonics {" .. options .. "}").err, "warning", word)
    end
    assert.are.equal("", files.blimp("-e", 'blimp.ambisonics {mics = "zm1", rate = 96000}').err)
    assert.are.equal(4, blimp.ambisonics {mics = "em32"}:info().order)
  end)
end)

describe("a room", function()
  it("has its decay measured above 20 Hz", function()
    local form =
      {size = {6, 5, 3}, source = {4, 1.5, 1.5}, position = {2, 1, 1.2}, t60 = 1.2}
    local room = blimp.room(form)
    local system = blimp.analog {type = "butterworth", order = 6, frequency = 40, highpass = true}
    local heard = blimp.filter {system = system}:process(room:impulse())
    local function reaches(db)
      for frame = 1, heard:frames(), 96 do
        local rest = heard:slice(frame, frame + heard:frames() - 1)
        if check.db(rest:rms() / heard:rms()) <= db then return frame / 48000 end
      end
    end
    check.near(3 * (reaches(-25) - reaches(-5)), room:info().t60, 0.06)
  end)

  it("warns if it is cut short, unless that was asked for", function()
    local code = "blimp.room {size = {%s}, source = {4, 1.5, 1.5}, position = {2, 1, 1}, "
      .. "t60 = 0.5, %s}"
    check.holds(
      files.blimp("-e", code:format("20, 2.5, 2.7", "")).err,
      "warning",
      "cut",
      "'seconds'"
    )
    assert.are.equal("", files.blimp("-e", code:format("20, 2.5, 2.7", "seconds = 0.2")).err)
    assert.are.equal("", files.blimp("-e", code:format("6, 5, 3", "")).err)
  end)

  it("takes an open array wherever its microphones are inside", function()
    local function room(options)
      options.size, options.source, options.t60, options.seconds =
        {4, 3, 2.5}, {3, 2, 1}, 0.3, 0.03
      return blimp.room(options)
    end
    local ring = {
      mics = {{azimuth = 0}, {azimuth = 90}},
      radius = 0.1,
      surface = "open",
      position = {1, 1, 0.01},
    }
    local point = room({position = {1, 1.1, 0.01}}):impulse():slice(1, 1200)
    check.below(check.difference(point, room(ring):impulse():channel(2):slice(1, 1200)), -90)
    ring.mics[2].elevation = -30
    check.fails(function() room(ring) end, "microphone 2", "outside")
  end)
end)

describe("a limit", function()
  it("of paths is named by a sphere that needs poles", function()
    local sources = {}
    for i = 1, 33 do
      sources[i] = {azimuth = i}
    end
    local form = {mics = "em32", sources = sources, method = "lagrange", order = 2}
    check.fails(function() blimp.sphere(form) end, "33 sources times 32 microphones", '"sinc"')
  end)

  it("of 33,554,432 samples holds for rooms and chains", function()
    local form =
      {size = {4, 3, 2}, source = {1, 1, 1}, position = {2, 2, 1}, t60 = 0, seconds = 700}
    check.fails(function() blimp.room(form) end, "33554432")
    local long = blimp.delay {seconds = 600}
    check.fails(function() blimp.chain {long, long} end, "57600000", "33554432")
    local slow = blimp.filter {system = blimp.analog {poles = {-0.001}}}
    check.near(1 << 25, blimp.chain {slow, slow, slow, slow}:tail(), 1)
  end)

  it("of time stops a configuration in any long call", function()
    local slow = "local s = blimp.sparse {domain = 'time', step = 0.01, engine = 'direct', "
      .. "weights = {1, 1, 1, 1, 1, 1, 1, 1}} "
    for _, call in ipairs {
      "s:impulse(600 * 48000)",
      "s:process(blimp.buffer {frames = 600 * 48000})",
      "s:response(blimp.linspace(1, 2, 2000000))",
      "blimp.buffer {frames = 4e6}:spectrum(blimp.linspace(1, 2, 1e6))",
    } do
      local path = files.new("c.lua", slow .. call .. " print('went on') return s")
      local result = files.blimp("info", path, "--time-limit", "0.3")
      check.holds(result.err, "time limit")
      assert.is_nil(result.err:find("went on"), call)
    end
  end)

  it("of time lets ordinary patterns through", function()
    local path = files.new(
      "c.lua",
      [[
      local text, sum = ("100  -0.5 x\n"):rep(4000), 0
      for _, db in text:gmatch("(%S+)%s+(%S+) x") do sum = sum + db end
      for line in text:gmatch("(.-)\n") do sum = sum + #line end
      return blimp.gain {gain = sum}]]
    )
    assert.are.equal(42000, blimp.load(path):impulse(1):get(1))
  end)

  it("rests on a rehearsal that matches as Lua does", function()
    math.randomseed(5)
    local pieces = {"a", "b", ".", "%s", "[ab]", "[^a]", "[]%]]", "%(", "$"}
    local whole = {"%b()", "%f[%w]", "()", "(a)"}
    for _ = 1, 3000 do
      local subject, pattern = "", math.random(4) == 1 and "^" or ""
      for _ = 1, math.random(0, 12) do
        local at = math.random(7)
        subject = subject .. ("ab ()]$"):sub(at, at)
      end
      for _ = 1, math.random(4) do
        pattern = pattern
          .. (
            math.random(5) == 1 and whole[math.random(#whole)]
            or pieces[math.random(#pieces)] .. ({"", "", "*", "+", "-", "?"})[math.random(6)]
          )
      end
      local _, count = subject:gsub(pattern, "")
      assert.are.equal(count, patterns.rehearse("gsub", subject, pattern), pattern .. subject)
      assert.are.equal(
        subject:find(pattern, -5) and 1 or 0,
        patterns.rehearse("find", subject, pattern, -5)
      )
    end
  end)
end)

describe("a loaded configuration", function()
  it("may stand last among a chain's parts", function()
    local path, half = files.new("eq.txt", "Preamp: -20 dB\n"), blimp.gain {gain = 0.5}
    check.near(0.05, blimp.chain {half, blimp.load(path)}:impulse(1):get(1), 1e-12)
    check.near(0.6, blimp.parallel {half, blimp.load(path)}:impulse(1):get(1), 1e-12)
    check.fails(function() blimp.chain {half, "eq.txt"} end, "chain[2]")
  end)
end)
