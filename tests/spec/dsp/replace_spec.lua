-- Changes that are jumps: none leaves a hole, and each ends as a processor built that way.
local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

local BLOCKS = {1, 64, 256, 1024}

-- Makes changes, each {frame, options}, before the blocks that begin at those frames.
local function with_changes(processor, input, block, changes)
  local made = 0
  local output = blimp.render {
    chain = processor,
    input = input,
    block = block,
    control = function(time)
      local change = changes[made + 1]
      if change and time * 48000 > change[1] - 0.5 then
        processor:set(change[2])
        made = made + 1
      end
    end,
  }
  assert.are.equal(#changes, made)
  return output
end

-- Against a fresh processor, from a frame to the input's end.
local function distance_from(fresh, input, output, first)
  local wanted = blimp.render {chain = fresh, input = input}
  local last = input:frames()
  return check.difference(wanted:slice(first + 1, last), output:slice(first + 1, last))
end

local function least(buffer, first, last)
  return math.min(table.unpack(buffer:slice(first, last):totable()))
end

describe("a delay that is set", function()
  it("at time zero gives the whole input that late", function()
    local input = check.noise(32767)
    local output = with_changes(blimp.delay {seconds = 0}, input, nil, {{0, {seconds = 1}}})
    local wanted = blimp.buffer {frames = 48000 + 32767}:mix(input, 1, 48001)
    assert.are.equal(-math.huge, check.difference(wanted, output))
  end)

  it("in the last block, or on a pipe, still gets its tail", function()
    local output = with_changes(blimp.delay {samples = 0}, check.ones(32767), 256, {
      {32512, {samples = 9000}},
    })
    assert.are.same({41767, 1}, {output:frames(), output:get(41767)})
    local path = files.folder() .. "piped.wav"
    files.shell(([[blimp -e 'local d = blimp.delay {seconds = 0}
      blimp.render {chain = d, input = blimp.buffer {data = {0.5}}, output = "-",
        control = function() d:set {seconds = 1} end}' | cat > %s]]):format(path))
    assert.are.equal(0.5, blimp.read(path):get(48001))
  end)

  it("longer leaves no hole, even past what it has kept or the input's start", function()
    for _, block in ipairs {64, 16384} do
      for _, case in ipairs {{16384, 0.5}, {98304, 0.5}, {147456, 2.5}} do
        local delay = blimp.delay {seconds = 0.01}
        local output =
          with_changes(delay, check.ones(240000), block, {{case[1], {seconds = case[2]}}})
        check.near(1, least(output, 481, 240000), 1e-12)
        assert.are.equal(1, output:get(240000 + 48000 * case[2]))
      end
    end
  end)

  it("once is crossfaded within 5 ms, and bends no pitch", function()
    local input = check.noise(60000)
    for _, block in ipairs(BLOCKS) do
      local output =
        with_changes(blimp.delay {samples = 30}, input, block, {{51200, {samples = 40000}}})
      assert.are.equal(
        -math.huge,
        distance_from(blimp.delay {samples = 40000}, input, output, 51440)
      )
      for n = 51201, 51440 do -- each sample lies between the two
        local old, new = input:get(n - 30), input:get(n - 40000)
        check.below((output:get(n) - old) * (output:get(n) - new), 1e-15)
      end
    end
  end)

  it("to a fraction is flat, or names the option that would make it so", function()
    local plain, reserved =
      blimp.delay {samples = 0}, blimp.delay {samples = 0, min_seconds = 0}
    check.fails(function() plain:set {samples = 0.5} end, "latency", "'min_seconds'")
    assert.are.same({1}, plain:impulse():totable())
    local response = check.measured(reserved:set {samples = 0.5}, {20000})
    check.near(0, response.db[1], 1e-4)
    check.near(-75, response.phase[1], 1e-3)
    for samples = 5.25, 23, 0.55 do -- from 5 samples on it needs none
      local frequencies, wanted = {100, 3000, 11000, 19000, 20000}, {re = {}, im = {}}
      for k, frequency in ipairs(frequencies) do
        local angle = 2 * math.pi * frequency * samples / 48000
        wanted.re[k], wanted.im[k] = math.cos(angle), -math.sin(angle)
      end
      check.below(
        check.db(
          check.distance(wanted, check.measured(plain:set {samples = samples}, frequencies))
        ),
        -46
      )
    end
  end)
end)

describe("a source that is set", function()
  it("ends exactly as one built there, however near, and from a plane wave", function()
    local input = check.noise(12000)
    for _, case in ipairs {{1, 0.12}, {0.12, 3}, {false, 0.7}, {2, math.huge}} do
      for _, block in ipairs(BLOCKS) do
        local there = {azimuth = 100, distance = case[2]}
        local head = blimp.sphere {mics = "head", source = {distance = case[1] or nil}}
        local output = with_changes(head, input, block, {{2048, {source = there}}})
        local fresh = blimp.sphere {mics = "head", source = there}
        check.below(distance_from(fresh, input, output, 7000), -200)
        check.below(check.distance(fresh:response {20000}, head:response {20000}), 1e-12)
      end
    end
  end)

  it("stays where it was if it is sent inside the sphere", function()
    local head = blimp.sphere {mics = "head", source = {distance = 1}}
    check.fails(function() head:set {source = {azimuth = 9, distance = 0.01}} end, "inside")
    assert.are.same({0, 1}, {head:parameters()[1].value, head:parameters()[3].value})
  end)

  it("gets there without a click", function()
    for _, case in ipairs {{1, 0.12}, {8, 1}, {false, 0.7}, {2, math.huge}} do
      local head = blimp.sphere {mics = "head", source = {distance = case[1] or nil}}
      local change = {source = {azimuth = 100, distance = case[2]}}
      local output =
        with_changes(head, check.sine(1000, 24000), 256, {{4096, change}}):channel(1)
      check.below(check.clicks(output:slice(2400, 23000)) - check.db(output:peak()), -60)
      check.below(0.03, output:slice(20000, 20100):peak())
    end
  end)
end)

describe("a filter set to itself, with its roots in another order,", function()
  local poles, zeros, backwards = {}, {}, {poles = {}, zeros = {}, gain = 1}
  for pair = 1, 8 do
    local w = 2 * math.pi * 100 * 1.6 ^ pair
    poles[2 * pair - 1], poles[2 * pair] = {-w / 9, w}, {-w / 9, -w}
    zeros[2 * pair - 1], zeros[2 * pair] = {-w / 4, w}, {-w / 4, -w}
  end
  poles[3], poles[4], poles[9], poles[10] = -300, -700, -1500, -2500
  for i = 1, 16 do
    backwards.poles[i], backwards.zeros[i] = poles[17 - i], zeros[17 - i]
  end

  for method in ("lagrange sinc least_squares bilinear matched"):gmatch("%S+") do
    it("goes on unchanged by " .. method, function()
      local input, system = check.noise(9000), blimp.analog {poles = poles, zeros = zeros}
      local terms, direct = blimp.analog(backwards):terms()
      local output = with_changes(blimp.filter {system = system, method = method}, input, 256, {
        {2048, {system = blimp.analog(backwards)}},
        {4096, {system = blimp.analog {terms = terms, direct = direct}}},
      })
      check.below(
        distance_from(blimp.filter {system = system, method = method}, input, output, 0),
        -130
      )
    end)
  end
end)

describe("a filter set to an unlike system", function()
  local function random_system()
    local poles, zeros = {}, {}
    for i = 2, 12, 2 do
      local w = 2 * math.pi * 50 * 200 ^ math.random()
      local pole, zero = -w / (1 + 9 * math.random()), -w / (1 + 9 * math.random())
      poles[i - 1], poles[i] = {pole, w}, {pole, -w}
      zeros[i - 1], zeros[i] = {zero, 1.1 * w}, {zero, -1.1 * w}
    end
    return blimp.analog {poles = poles, zeros = zeros}
  end

  it("does not burst", function()
    math.randomseed(2)
    local input = check.noise(12000)
    for round = 1, 40 do
      local method, system = round % 2 == 0 and "sinc" or "bilinear", random_system()
      local filter = blimp.filter {system = random_system(), method = method}
      local before = filter:process(input):peak()
      local fresh = blimp.filter {system = system, method = method}:process(input):peak()
      local after = filter:set {system = system}:process(input):peak()
      check.below(after, 10 * math.max(before, fresh)) -- each section keeps another's state
      check.below(fresh / 2, after)
    end
  end)
end)

describe("a convolver that is set", function()
  local function response(frames, seed, channels)
    return check.noise(frames, channels, seed):scale(0.01)
  end

  it("is the new one within 5 ms, with all of the input's past", function()
    local input = check.noise(60000, 2, 9)
    for _, block in ipairs {1, 64, 100, 256, 1024} do
      for _, case in ipairs {{30000, 30000}, {30000, 9}, {9, 40000}} do
        local old, new, at = response(case[1], 1, 4), response(case[2], 2, 4), 51200
        local convolver = blimp.convolver {ir = old, layout = "true_stereo"}
        local output = with_changes(convolver, input, block, {{at, {ir = new}}})
        local function fresh(ir) return blimp.convolver {ir = ir, layout = "true_stereo"} end
        check.below(distance_from(fresh(new), input, output, at + 240), -115)
        check.below(distance_from(fresh(old), input:slice(1, at), output, 0), -115)
        assert.are.equal(60000 + case[2] - 1, output:frames())
      end
    end
  end)

  it("is so however often, and does not click", function()
    local input, responses = check.sine(1000, 9600), {response(3000, 1), response(2000, 2)}
    for _, block in ipairs {1, 7, 64, 256} do
      local changes = {}
      for i = 1, 40 do
        changes[i] = {4480 // block * block + (i - 1) * block, {ir = responses[i % 2 + 1]}}
      end
      local long = check.sine(1000, math.max(input:frames(), changes[40][1] + 2000))
      local output = with_changes(blimp.convolver {ir = responses[1]}, long, block, changes)
      local settled = changes[40][1] + 240
      check.below(distance_from(blimp.convolver {ir = responses[1]}, long, output, settled), -115)
      local heard = output:slice(3500, long:frames())
      check.below(check.clicks(heard) - check.db(heard:peak()), -60)
    end
  end)

  it(
    "keeps more input for a longer response if asked, and otherwise fades in what it has",
    function()
      local input, late = check.ones(200000), blimp.buffer {frames = 100000}
      late:set(100000, 1)
      local change = {{149760, {ir = late}}}
      local told = blimp.convolver {ir = blimp.buffer {data = {1}}, max_seconds = 2.1}
      check.near(1, least(with_changes(told, input, 256, change), 1, 200000), 1e-5)
      local result = files.blimp("-e", [[
      local wire = blimp.convolver {ir = blimp.buffer {data = {1}}}
      local late = blimp.buffer {frames = 1e5}
      local ones = blimp.envelope {points = {{0, 1}}}:process(150000)
      late:set(1e5, 1)
      wire:process(ones)
      local output = wire:set {ir = late}:process(ones)
      print(output:slice(2):mix(output, -1):slice(1, 149000):peak() < 0.01,
        output:get(6e4) > 0.99)]])
    assert.are.equal("true\ttrue\n", result.out)
    check.holds(result.err, "warning", "2.08 s", "'max_seconds'")
    end
  )

  it("takes files, and refuses other channels", function()
    local path, convolver = files.folder() .. "ir.wav", blimp.convolver {ir = response(9, 1, 2)}
    blimp.write(path, blimp.buffer {data = {{0.5, 0}, {0, 0.25}}})
    check.fails(function() convolver:set {ir = response(9, 1)} end, "1 channel(s)", "for 2")
    assert.are.same({0, 0.25}, convolver:set {ir = path}:impulse(2, 2):totable(2))
  end)
end)

describe("a sparse convolver that is set", function()
  for _, engine in ipairs {"fft", "multirate"} do
    it("is silent within 5 ms of zeros, by " .. engine, function()
      local function sparse(weight)
        local weights = {}
        for i = 1, 17 do
          weights[i] = weight
        end
        return {domain = "time", first = 0.125, step = 0.1, weights = weights, engine = engine}
      end
      local changes = {}
      for i, weight in ipairs {2, 3, 1, 0} do
        changes[i] = {110592 + 5120 * i, {weights = sparse(weight).weights}}
      end
      local input = check.noise(140000)
      for _, block in ipairs {64, 1024} do
        local convolver = blimp.sparse(sparse(1))
        local output = with_changes(convolver, input, block, changes)
        local last = changes[4][1] - convolver:latency()
        assert.are.equal(0, output:slice(last + 241):peak())
        local wanted =
          blimp.render {chain = blimp.sparse(sparse(1)), input = input}:slice(1, last)
        check.below(
          check.difference(wanted:slice(last - 4000), output:slice(last - 4000, last)),
          engine == "fft" and -200 or -60
        )
      end
    end)
  end
end)

describe("set", function()
  local input = check.noise(60000)

  it("changes a matrix within 5 ms", function()
    local matrix, rows = blimp.matrix {rows = {{1}, {0}}}, {{0.5}, {-2}}
    local output = with_changes(matrix, input, 64, {{640, {rows = rows}}})
    assert.are.equal(-math.huge, distance_from(blimp.matrix {rows = rows}, input, output, 880))
    check.near(-1, output:get(760, 2) / input:get(760), 1e-12)
    check.fails(function() matrix:set {rows = {{1, 2}}} end, "1 row(s) of 2", "2 of 1")
  end)

  it("changes an equaliser within 5 ms, from any source to any other", function()
    local sources = {
      {filters = {{frequency = 60, q = 4, db = 6}}},
      {bands = {3, 0, 0, -6, 0, 0, 2, 0, 0, 1}, db = -3},
      {file = files.new("eq.txt", "Preamp: -2 dB\nFilter: ON PK Fc 900 Hz Gain 2 dB Q 1\n")},
    }
    for i, source in ipairs(sources) do
      local from = sources[i % 3 + 1]
      local output = with_changes(blimp.eq(from), input, 256, {{51200, source}})
      local wanted =
        {db = from.db, filters = source.filters, bands = source.bands, file = source.file}
      wanted.db = source.db or wanted.db
      check.below(distance_from(blimp.eq(wanted), input, output, 51440), -120)
    end
  end)

  it("keeps an equaliser's other options, its latency and its coefficients", function()
    local points = {{100, 0}, {1000, 6}, {9000, 0}}
    local eq = blimp.eq {points = {{100, 0}}, phase = "linear", taps = 4001, invert = true}
    check.near(-6, check.measured(eq:set {points = points}, {1000}).db[1], 0.05)
    check.near(5, check.measured(eq:set {invert = false, db = -1}, {1000}).db[1], 0.05)
    assert.are.equal(2000, eq:latency())
    local flat = blimp.eq {points = {{100, 0}}, phase = "linear"}
    check.fails(function() flat:set {points = points} end, "latency", "'taps'")
    check.fails(function() flat:set {phase = "minimum"} end, "'phase'")
    check.near(0, flat:response {1000}.db[1], 1e-9)
    local bells = blimp.eq {filters = {{frequency = 100}}}
    bells:set {filters = {{frequency = 100}, {frequency = 900}}}
    assert.are.equal(2, #bells:coefficients().sections)
  end)

  it("takes 5 ms for a jump, even among calls that keep coming", function()
    for _, block in ipairs {256, 1024} do
      local level = blimp.gain {}
      local output = blimp.render {
        chain = level,
        input = check.ones(20000),
        block = block,
        control = function(time) level:set {gain = time * 48000 < 10239 and 1 or 0} end,
      }
      assert.are.same({1, 0}, {output:get(10240), output:slice(10480):peak()})
    end
  end)
end)
