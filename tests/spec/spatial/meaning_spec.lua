-- What channels mean, from the input through processors to the result.
local blimp = require "blimp"
local check = require "support.check"
local core = require "blimp.core"
local files = require "support.files"
local meanings = require "support.meanings"

local LEFT, QUAD, STEREO = meanings.LEFT, "FL,FR,BL,BR", "FL,FR"
local dry = check.noise(300):scale(0.1)
local click = blimp.buffer {data = {1, 0}}
local left = {}
for name, gains in pairs(LEFT) do
  left[name] = meanings.saved("left.wav", meanings.spread(dry, gains), name)
end

local function after(chain, input_is)
  local input = check.noise(4, math.max(chain:inputs(), input_is and 4 or 1))
  return meanings.of(blimp.render {chain = chain, input = input, input_is = input_is, tail = false})
end

local function response(meaning)
  local ir = meanings.saved("ir.wav", meanings.spread(click, LEFT[meaning]), meaning)
  return blimp.convolver {ir = ir, layout = "1x4", precision = "double"}
end

local function same(wanted, heard, what)
  check.below(check.difference(wanted, heard), -110, what)
end

local function gains(...)
  local parts = {}
  for i, gain in ipairs {...} do
    parts[i] = blimp.gain {gain = gain}
  end
  return blimp.stack(parts)
end

local ears = blimp.binaural {ambisonics = 1, hrtf = "head"}
local turn, mixer = blimp.rotate {order = 1, yaw = 30}, blimp.matrix {rows = meanings.TO_AMBIX}

-- Each has four inputs and outputs, or is cloned. `gives` is nil where it keeps the meaning.
local STAGES = {
  gain = {blimp.gain {db = -3}},
  limiter = {blimp.limiter {channels = 4, lookahead = 0.001}},
  stack = {gains(1, 0.5, 0.25, 2)},
  diagonal = {blimp.matrix {rows = {{1, 0, 0, 0}, {0, 2, 0, 0}, {0, 0, 3, 0}, {0, 0, 0, 4}}}},
  convolver = {blimp.convolver {ir = check.noise(3, 4), layout = "channels", precision = "double"}},
  late = {core.lag(gains(1, 2, 3, 4), 3)},
  rotate = {turn, gives = "ambix", converts = true},
  taker = {blimp.meaning {takes = "ambix"}, gives = "ambix", converts = true},
  mixer = {mixer, gives = "none"},
  crosstalk = {blimp.convolver {ir = check.noise(2, 16), layout = "4x4"}, gives = "none"},
  quad = {blimp.meaning {gives = "quad"}, gives = QUAD},
}

local function each_pair(visit)
  for first_name, first in pairs(STAGES) do
    for second_name, second in pairs(STAGES) do
      visit(first, second, first_name .. ", " .. second_name)
    end
  end
end

describe("the meaning of channels", function()
  it("is the last that was given, through any two stages in either order", function()
    each_pair(function(first, second, what)
      local chain = blimp.chain {first[1], second[1]}
      for _, input in ipairs {"fuma", "ambix", QUAD} do
        assert.are.equal(second.gives or first.gives or input, after(chain, input), what)
      end
    end)
  end)

  it("has Furse-Malham converted for what takes AmbiX, unless it is mixed first", function()
    each_pair(function(first, second, what)
      local chain = blimp.chain {first[1], second[1]}
      local converts = first.converts or not first.gives and second.converts
      local plain = meanings.spread(dry, LEFT[converts and "ambix" or "fuma"])
      local wanted = blimp.render {chain = chain, input = plain}
      same(wanted, blimp.render {chain = chain, input = left.fuma}, what)
      if first.gives or second.gives then return end
      local late = blimp.chain {chain, core.slot(blimp.chain {blimp.gain {}, turn}, 0)}
      wanted = blimp.render {chain = late, input = meanings.spread(dry, LEFT.ambix)}
      same(wanted, blimp.render {chain = late, input = left.fuma}, what)
      local wet = blimp.render {chain = blimp.chain {response("fuma"), late}, input = dry}
      same(wanted, wet:slice(1, wanted:frames()), what)
    end)
  end)

  it("is what two branches agree on, and both get AmbiX if one takes it", function()
    each_pair(function(a, b, what)
      local both, converts = blimp.parallel {a[1], b[1]}, a.converts or b.converts
      local input = converts and "ambix" or "fuma"
      local agreed = (a.gives or input) == (b.gives or input) and (a.gives or input)
      assert.are.equal(agreed or "none", after(both, "fuma"), what)
      local wanted = blimp.render {chain = both, input = meanings.spread(dry, LEFT[input])}
      same(wanted, blimp.render {chain = both, input = left.fuma}, what)
    end)
  end)

  it("is AmbiX where branches give that and Furse-Malham, which is converted", function()
    for _, order in ipairs {{"fuma", "ambix"}, {"ambix", "fuma"}} do
      local both = blimp.parallel {response(order[1]), response(order[2])}
      local sum = blimp.render {chain = both, input = dry, tail = false}
      same(meanings.spread(dry, LEFT.ambix):scale(2), sum)
      assert.are.equal("ambix", meanings.of(sum))
    end
    assert.are.equal("fuma", after(blimp.parallel {response("fuma"), response("fuma")}))
  end)

  it("is kept by a stack only if each part keeps it, or it has one part", function()
    local one, pair = blimp.gain {}, blimp.limiter {channels = 2}
    local swap = blimp.matrix {rows = {{0, 1}, {1, 0}}}
    assert.are.equal(QUAD, after(blimp.stack {one, pair, one}, "quad"))
    assert.are.equal("none", after(blimp.stack {swap, pair}, "quad"))
    assert.are.equal("none", after(blimp.stack {pair, swap}, "quad"))
    assert.are.equal("none", after(blimp.stack {turn, turn}))
    assert.are.equal("ambix", after(blimp.stack {turn}, "fuma"))
  end)

  it("is lost once a diagonal matrix is set to mix, or a signal may make it", function()
    local matrix = blimp.matrix {rows = {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}}
    local chain = blimp.chain {blimp.gain {}, matrix}
    matrix:set {rows = {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, blimp.noise {}, 1}}}
    assert.are.equal("none", after(chain, "quad"))
    matrix:set {rows = meanings.TO_AMBIX}
    assert.are.equal("none", after(chain, "quad"))
  end)

  it("is stated by encoders, ambisonic receivers and headphones", function()
    local size, here, there = {3, 4, 3}, {1, 1, 1}, {2, 2, 2}
    local function scene(...)
      return blimp.scene {sources = {{position = here}}, receivers = {...}}
    end
    local receiver = {position = there, ambisonics = 1}
    local room = {size = size, source = here, position = there, reflection = 0, ambisonics = 1}
    assert.are.equal("ambix", after(blimp.room(room)))
    assert.are.equal("ambix", after(scene(receiver)))
    assert.are.equal("none", after(scene(receiver, {position = {2, 1, 2}})))
    assert.are.equal("ambix", after(blimp.ambisonics {mics = "zm1", order = 1}))
    assert.are.equal(STEREO, after(ears, "ambix"))
    assert.are.equal(STEREO, after(blimp.binaural {speakers = "quad", hrtf = "head"}, "quad"))
  end)

  it("of a convolver with one input is its response's, unless that is rerouted", function()
    local path = meanings.saved("ir.amb", check.noise(9, 4):resample(44100), "fuma")
    assert.are.equal("fuma", after(blimp.convolver {ir = path, layout = "1x4"}))
    assert.are.equal("fuma", after(blimp.convolver {ir = blimp.read(path), layout = "1x4"}))
    assert.are.equal("fuma", after((blimp.load(path, {layout = "channels", channels = 1}))))
    assert.are.equal("none", after((blimp.load(path, {layout = "true_stereo", channels = 1}))))
    local converted = blimp.read(path, {fuma = true})
    assert.are.equal("ambix", after(blimp.convolver {ir = converted, layout = "1x4"}))
    local routed = {inputs = 1, outputs = 4, routes = {{1, 1}, {1, 4}, {1, 2}, {1, 3}}}
    assert.are.equal("none", after(blimp.convolver {ir = path, layout = routed}))
    local mono = meanings.saved("mono.flac", click:slice():scale(0.5))
    assert.are.equal("fuma", after(blimp.convolver {ir = mono}, "fuma"))
  end)

  it("stays speakers, and only those, through a preset that copies between them", function()
    local preset = blimp.load(files.new("a.txt", "Copy: L=L+0.5*R\n"), {channels = 4})
    assert.are.equal(QUAD, after(preset, "quad"))
    assert.are.equal("none", after(preset, "fuma"))
  end)

  it("stays with a buffer until a script changes its channels", function()
    local sound = blimp.read(left.fuma)
    local kept = sound:slice(2):scale(2):mix(sound):resample(44100)
    assert.are.equal("fuma", meanings.of(meanings.saved("a.wav", kept)))
    assert.are.equal("none", meanings.of(sound:channel(1)))
    assert.are.equal("none", meanings.of(sound:slice():mix(dry, 1, 1, 2)))
    assert.are.equal("none", meanings.of(sound:slice():mix(blimp.read(left.ambix))))
    sound:set(1, 0)
    assert.are.equal("none", meanings.of(sound))
  end)

  it("can be stated of a cloned chain's result, by a stage that changes no sound", function()
    local input = check.noise(9, 4)
    local result = blimp.render {chain = blimp.gain {}, input = input, output_is = "quad"}
    assert.are.equal(QUAD, meanings.of(result))
    same(input, result)
    local stage = blimp.meaning {gives = "stereo"}
    assert.are.same({0}, stage:response({100}, 2, 2).db)
    check.below(stage:response({100}, 1, 2).db[1], -300)
  end)

  it("is refused where it does not fit the channels", function()
    local function refused(options, reason)
      options.chain, options.input = options.chain or blimp.gain {}, check.noise(1, 10)
      check.fails(function() blimp.render(options) end, reason)
    end
    refused({input_is = "5.1"}, "6 speaker(s) are named for 10")
    refused({input_is = "fuma"}, "not 10")
    refused({output_is = "ambix"}, "AmbiX has 1, 4, 9, 16 ... channels, not 10")
    refused({output_is = "quad", chain = blimp.limiter {channels = 10}}, "4 speaker(s) are named")
    refused({output_is = "FR,FL"}, "names each speaker once, in the order FL, FR")
    refused({input_is = "surround"}, "'input_is' is one of ambix, fuma, discrete, mono")
    check.fails(function() meanings.saved("a.wav", dry, "stereo") end, "2 speaker(s)")
    check.fails(function() blimp.meaning {} end, "either")
    check.fails(function() blimp.render {chain = blimp.noise {}, input_is = "mono"} end, "needs")
  end)
end)

describe("a command", function()
  local folder = files.folder()
  blimp.write(folder .. "dry.wav", dry)
  blimp.write(folder .. "plain.wav", meanings.spread(dry, LEFT.fuma))
  blimp.write(folder .. "left.amb", blimp.read(left.fuma))
  blimp.write(folder .. "ir.amb", meanings.spread(click, LEFT.fuma), {output_is = "fuma"})
  local matrix =
    "blimp.matrix {rows = {{2 ^ 0.5, 0, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}, {0, 1, 0, 0}}}"
  for name, text in pairs {
    same = "blimp.gain {}",
    to_ambix = matrix,
    stated = "blimp.chain {" .. matrix .. ", blimp.meaning {gives = 'ambix'}}",
    down = "blimp.matrix {rows = {{1, 0, 0, 0}, {0, 1, 0, 0}}}",
    up = "blimp.matrix {rows = {{1, 0}, {0, 1}, {1, 1}}}",
    turn = "blimp.rotate {order = 1}",
    limited = [[blimp.chain {
      blimp.limiter {channels = 4}, blimp.binaural {ambisonics = 1, hrtf = "head"}}]],
  } do
    files.write(folder .. name .. ".lua", "return " .. text)
  end

  local function run(commands)
    local result = files.shell(("cd %s; set -e; %s"):format(folder, commands))
    assert.are.equal(0, result.status, result.err)
    return result.err
  end

  it("brings a source at the left to the same ears by every way", function()
    run [[blimp apply ir.amb dry.wav wet.wav --layout 1x4 --no-tail
      blimp apply to_ambix.lua left.amb converted.wav
      mkdir in; mv wet.wav converted.wav in; cp left.amb in/left.wav
      blimp apply head in --out out --ambisonics
      blimp apply limited.lua left.amb out/limited.wav
      blimp apply head plain.wav out/said.wav --input-is fuma]]
    local wanted = blimp.render {chain = ears, input = meanings.spread(dry, LEFT.ambix)}
    assert.is_true(wanted:rms(1) > 1.5 * wanted:rms(2))
    for name in ("wet converted left limited said"):gmatch("%S+") do
      same(wanted, blimp.read(folder .. "out/" .. name .. ".wav"):slice(1, wanted:frames()), name)
    end
  end)

  it("says when the meaning is lost, unless it is told the new one or that is plain", function()
    local said = run "blimp apply to_ambix.lua left.amb lost.wav"
    check.holds(said, "'left.amb' holds Furse-Malham", "'lost.wav' does not say", "--output-is")
    assert.are.equal("none", meanings.of(folder .. "lost.wav"))
    said = run [[blimp apply to_ambix.lua left.amb flag.caf --output-is ambix
      blimp apply to_ambix.lua left.amb none.wav --output-is discrete
      blimp apply stated.lua left.amb stated.wav
      blimp apply to_ambix.lua plain.wav unknown.wav
      blimp apply down.lua left.amb two.flac; blimp apply up.lua two.flac three.wav
      blimp apply same.lua plain.wav said.flac --input-is quad --wet 0.5]]
    assert.is_nil(said:find("say"), said)
    for name, wanted in pairs {
      ["flag.caf"] = "ambix",
      ["none.wav"] = "none",
      ["stated.wav"] = "ambix",
      ["said.flac"] = QUAD,
    } do
      assert.are.equal(wanted, meanings.of(folder .. name), name)
    end
  end)

  it("converts each track of a gapless album by its own meaning", function()
    run(("mkdir album; cp %s album/1.wav; cp %s album/2.wav"):format(left.fuma, left.ambix))
    run "blimp apply turn.lua album --out turned --gapless"
    for track = 1, 2 do
      local path = ("%sturned/%d.wav"):format(folder, track)
      same(meanings.spread(dry, LEFT.ambix), blimp.read(path))
      assert.are.equal("ambix", meanings.of(path))
    end
  end)

  it("exports a response with what its outputs are, and for what its inputs are", function()
    run [[blimp export ir.amb own.wav --layout 1x4
      blimp export ir.amb told.wav --layout 1x4 --output-is quad
      blimp export turn.lua paths.wav --input-is fuma --frames 1]]
    assert.are.equal("fuma", meanings.of(folder .. "own.wav"))
    assert.are.equal(QUAD, meanings.of(folder .. "told.wav"))
    local paths = blimp.read(folder .. "paths.wav")
    assert.are.equal("none", meanings.of(paths))
    for path = 0, 15 do
      check.near(meanings.TO_AMBIX[path % 4 + 1][path // 4 + 1], paths:get(1, path + 1), 1e-6)
    end
  end)
end)
