local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

describe("blimp apply, for many files", function()
  local folder

  local function apply(words)
    return files.shell(("cd %s; blimp apply half.lua %s"):format(folder, words))
  end

  local function peak(name) return blimp.read(folder .. name):peak() end

  before_each(function()
    folder = files.folder()
    blimp.mkdir(folder .. "music/disc 2")
    files.write(folder .. "half.lua", "return blimp.gain {gain = 0.5}")
    files.write(folder .. "music/cover.jpg", "a picture")
    blimp.write(folder .. "music/a.flac", check.sine(1000, 4800, 0.8))
    blimp.write(folder .. "music/b.ogg", check.sine(1000, 4800, 0.1))
    blimp.write(
      folder .. "music/disc 2/a.wav",
      blimp.buffer {data = {{0.2}, {-0.4}}, rate = 44100}
    )
  end)

  it("mirrors a folder, at each file's own rate", function()
    local result = apply "music --out done"
    assert.are.equal(0, result.status, result.err)
    check.near(0.4, peak "done/a.flac", 1e-6)
    check.near(0.05, peak "done/b.flac", 0.01)
    check.near(0.2, peak "done/disc 2/a.wav", 1e-6)
    assert.are.equal(44100, blimp.read(folder .. "done/disc 2/a.wav"):rate())
  end)

  it("gives the whole set one gain", function()
    check.holds(apply("music --out done --peak -6 --type wav").err, "gain is +1.96 dB")
    check.near(10 ^ -0.3, peak "done/a.wav", 1e-6)
    check.near(10 ^ -0.3 / 2, peak "done/disc 2/a.wav", 1e-6)
    apply "music/a.flac one.wav --peak 0"
    check.near(1, peak "one.wav", 1e-6)
  end)

  it("reports a bad file and goes on", function()
    files.write(folder .. "music/0.wav", "not sound")
    files.write(folder .. "music/1.flac", files.read(folder .. "music/a.flac"):sub(1, -500))
    local result = apply "music --out done --peak -1"
    assert.are.equal(1, result.status)
    check.holds(result.err, "music/0.wav", "music/1.flac", "wrote 3 of 5", "2 failed")
    assert.is_nil(io.open(folder .. "done/1.flac"))
    check.near(10 ^ -0.05, peak "done/a.flac", 1e-6)
  end)

  it("replaces no input unasked, and no result by another", function()
    check.holds(apply("music/a.flac --out music/../music").err, "--overwrite")
    check.holds(apply("music/a.flac 'music/disc 2/a.wav' --out done --type wav").err, "both become")
    check.near(0.8, peak "music/a.flac", 1e-6)
    assert.are.equal(0, apply("music/a.flac --out music --overwrite").status)
    check.near(0.4, peak "music/a.flac", 1e-6)
    assert.are.equal(2, apply("music/a.flac music/b.ogg x.wav").status)
  end)

  it("mixes in each channel of the input, or its one channel everywhere", function()
    blimp.write(folder .. "two.wav", blimp.buffer {data = {{1}, {-0.5}}})
    blimp.write(folder .. "one.wav", check.ones(1))
    apply "two.wav a.wav --wet 0.5"
    assert.are.same({0.75, -0.375}, {peak "a.wav", blimp.read(folder .. "a.wav"):get(1, 2)})
    files.write(folder .. "half.lua", "return blimp.matrix {rows = {{0.5}, {-2}}}")
    apply "one.wav b.wav --wet 0.5"
    assert.are.same({0.75, -0.5}, {peak "b.wav", blimp.read(folder .. "b.wav"):get(1, 2)})
    files.write(folder .. "half.lua", "return blimp.matrix {rows = {{1, 1}}}")
    check.holds(apply("two.wav c.wav --wet 0.5").err, "cannot mix 2 channels")
  end)

  it("mixes in the input, lined up with the result", function()
    files.write(
      folder .. "half.lua",
      "return blimp.chain {blimp.delay {samples = 0.5}, blimp.delay {samples = 99.5}}"
    )
    blimp.write(folder .. "click.wav", check.sine(1000, 48):mix(check.ones(1)))
    apply "click.wav wet.wav --wet 0.25"
    local wet, dry = blimp.read(folder .. "wet.wav"), blimp.read(folder .. "click.wav")
    check.near(0.75 * dry:get(13), wet:get(13), 1e-4)
    check.near(0.25 * dry:get(37), wet:get(137), 0.01)
  end)
end)
