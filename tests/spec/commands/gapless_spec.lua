-- Albums: their joins, their order, their loudness, and being done in place.
local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

local folder

local function run(commands, status) return files.run_in(folder, commands, status) end

local function read(name) return blimp.read(folder .. name) end

local function save(name, sound)
  blimp.mkdir(folder .. (name:match("^.*/") or "."))
  blimp.write(folder .. name, sound)
end

local WHOLE = check.noise(100000, 2):scale(0.2)
local STARTS = {1, 44689, 45000, 45000, 77768, 100001} -- one track is empty, and one is short
local NAMES = {"1 a.wav", "2 B.wav", "03 c.wav", "9 d.wav", "10 e.wav"}

local function save_album(within)
  for i, name in ipairs(NAMES) do
    save(within .. name, WHOLE:slice(STARTS[i], STARTS[i + 1] - 1))
  end
end

local function joined(within)
  local sound = blimp.buffer {frames = WHOLE:frames(), channels = 2}
  for i, name in ipairs(NAMES) do
    local track = read(within .. name)
    assert.are.equal(STARTS[i + 1] - STARTS[i], track:frames())
    sound:mix(track, 1, STARTS[i])
  end
  return sound
end

local function as_one(config)
  local chain = blimp.load(folder .. config, {channels = 2})
  return blimp.render {input = WHOLE, chain = chain, tail = false}
end

local CONFIGS = {
  ["bass.txt"] = "Preamp: -7 dB\nFilter 1: ON LSC Fc 105 Hz Gain 6 dB Q 0.7\n",
  ["linear.lua"] = [[return blimp.eq {points = {{50, -1}, {200, -9}, {9000, -3}},
    phase = "linear", taps = 32769}]],
  ["limit.lua"] = "return blimp.limiter {db = -20, channels = 2}",
  ["half.lua"] = "return blimp.gain {gain = 0.5}",
  ["same.lua"] = "return blimp.gain {}",
}

local function begin()
  folder = files.folder()
  for name, text in pairs(CONFIGS) do
    files.write(folder .. name, text)
  end
end

describe("a gapless album", function()
  before_each(begin)

  it("is the sound processed as one file, and each track keeps its length", function()
    save_album("in/")
    run("blimp export linear.lua fir.wav") -- whose delay is no latency
    for _, config in ipairs {"bass.txt", "linear.lua", "fir.wav", "limit.lua"} do
      local stated = config == "fir.wav" and " --latency 0" or ""
      local said = run(("blimp apply %s in --out out --gapless"):format(config .. stated)).err
      assert.are.equal("blimp: wrote 5 of 5 file(s) to out\n", said)
      check.below(check.difference(as_one(config), joined("out/")), -110, config)
    end
  end)

  it("goes by disc and track numbers before names, and no folder rings into the next", function()
    local ORDER = {c = "1 2", a = "1 10/12", b = "2/2 1"}
    files.write(folder .. "late.lua", "return blimp.delay {samples = 10}")
    for name, place in pairs(ORDER) do
      save(name .. ".wav", check.ones(10):scale((name:byte() - 96) / 8))
      local disc, track = place:match("(%S+) (%S+)")
      local command = "ffmpeg -i %s.wav -metadata disc=%s -metadata track=%s in/A/%s.flac"
      run("mkdir -p in/A; " .. command:format(name, disc, track, name))
    end
    save("in/B/a.wav", check.ones(10))
    save("in/B/b.wav", blimp.buffer {data = {1, 1}, rate = 44100})
    check.holds(run("blimp apply late.lua in --out out --gapless").err, "b.wav' changes the rate")
    local heard = {}
    for i, name in ipairs {"A/c.flac", "A/a.flac", "A/b.flac", "B/a.wav", "B/b.wav"} do
      heard[i] = read("out/" .. name):peak()
    end
    assert.are.same({0, 3 / 8, 1 / 8, 0, 0}, heard)
  end)

  it("is advised where --no-tail would click, with the click's level", function()
    files.write(folder .. "late.lua", "return blimp.delay {samples = 10}")
    save("in/1.wav", check.ones(99):scale(0.1))
    save("in/2.wav", check.ones(99):scale(0.01))
    save("in/3.wav", blimp.buffer {frames = 200}:mix(check.ones(99)))
    local said = run("blimp apply late.lua in --out out --no-tail").err
    check.holds(said, "cuts 2 track(s) off, 'in/1.wav' at -20 dB", "--gapless")
    check.holds(run("blimp apply late.lua in/2.wav 2.wav --no-tail").err, "at -40 dB")
    said = run("blimp apply half.lua in --out out --no-tail; blimp apply late.lua in --out out").err
    assert.is_nil(said:find("click"))
  end)

  it("replaces no track unless all come out whole", function()
    save_album("in/")
    save("in/11.flac", WHOLE)
    files.write(folder .. "in/11.flac", files.read(folder .. "in/11.flac"):sub(1, -5000))
    check.holds(run("blimp apply bass.txt in --out in --gapless --overwrite", 1).err, "0 of 6")
    check.below(check.difference(WHOLE, joined("in/")), -140)
    assert.are.equal(6, #files.list(folder .. "in"))
    check.holds(run("blimp apply bass.txt in --out out --gapless", 1).err, "wrote 5 of 6")
  end)
end)

describe("--lufs", function()
  before_each(begin)

  -- ITU-R BS.1770: a full-scale sine of 997 Hz in one front channel is -3.01 LUFS.
  local function tone(gain, channels, channel)
    local sine = blimp.oscillator {shape = "sine", frequency = 997, gain = gain}:process(96000)
    return blimp.buffer {frames = 96000, channels = channels or 1}:mix(sine, 1, 1, channel or 1)
  end

  it("gives each album one gain, from its tracks together", function()
    save("in/A/1.wav", tone(0.1))
    save("in/A/2.wav", tone(0.2))
    save("in/B/1.wav", tone(0.9, 2))
    local wanted = 10 ^ ((-16 + 3.01) / 20)
    for _, more in ipairs {"", "--gapless"} do
      run("blimp apply half.lua in --out out --lufs -16 " .. more)
      local gain = wanted / math.sqrt((0.1 ^ 2 + 0.2 ^ 2) / 2)
      check.near(0, check.db(read("out/A/1.wav"):peak() / (0.1 * gain)), 0.02)
      check.near(0, check.db(read("out/A/2.wav"):peak() / (0.2 * gain)), 0.02)
      check.near(0, check.db(read("out/B/1.wav"):peak() / wanted), 0.02)
    end
  end)

  it("weighs a surround speaker by 1.41 and the LFE not at all", function()
    local loudness = {}
    local CASES = {{"5.1", 6, 3}, {"5.1", 6, 4}, {"5.1", 6, 5}, {"7.1", 8, 5}, {"7.1", 8, 8}}
    for i, case in ipairs(CASES) do
      save("in.wav", tone(1, case[2], case[3]))
      local said = run(([[ffmpeg -v error -y -channel_layout %s -i in.wav -c copy named.wav
        blimp apply same.lua named.wav out.wav --lufs -20]]):format(case[1])).err
      loudness[i] = said:match("loudness is (%S+)") or said:match("too short or quiet")
    end
    assert.are.same({"-3.0", "too short or quiet", "-1.5", "-3.0", "-1.5"}, loudness)
  end)

  it("and --peak hear the tail too, unless it is left out", function()
    files.write(folder .. "echo.lua", "return blimp.parallel {blimp.gain {}, blimp.chain {"
      .. "blimp.delay {samples = 50000.5}, blimp.delay {samples = 0.5}, blimp.gain {gain = 10}}}")
    save("in.wav", tone(0.1):slice(1, 24000):fade {rise = 0.1, fall = 0.1})
    check.holds(run("blimp apply echo.lua in.wav a.wav --peak -3").err, "gain is -3.00")
    check.holds(run("blimp apply echo.lua in.wav a.wav --peak -3 --no-tail").err, "gain is +17.00")
  end)

  it("says which loudness would not clip, and goes with no other gain", function()
    save("in.wav", tone(0.1))
    check.holds(run("blimp apply same.lua in.wav a.wav --lufs -1").err, "+2.0 dB; --lufs -3.1")
    run("blimp apply same.lua in.wav a.wav --lufs -9 --peak -1", 2)
  end)
end)

describe("a library in place", function()
  before_each(begin)

  -- The job that is about to make the nth rename is killed.
  local function killed(n, words)
    local command = "BLIMP_THREADS=1 strace -f -o /dev/null -e inject=/^rename:signal=KILL:when=%d "
    return run(command:format(n) .. "blimp apply " .. words, 1)
  end

  it("has each track done once, at one gain, though it was done in part", function()
    for i = 1, 4 do
      save(("M/%d.wav"):format(i), check.ones(9):scale(1 / i))
    end
    run("mv M/4.wav M/3.wav .; blimp apply half.lua M --out M --overwrite --peak -12.0412")
    run("mv 4.wav 3.wav M; ln -s 3.wav M/link.wav")
    local said = run("blimp apply half.lua M --out M --overwrite --peak -12.0412").err
    check.holds(said, "2 file(s) have had this done", "wrote 2 of 2")
    for i = 1, 4 do
      check.near(0.25 / i, read(("M/%d.wav"):format(i)):peak(), 1e-6)
    end
  end)

  it("is done again for another configuration or flag, a new file, or --again", function()
    save("M/1.wav", check.ones(9))
    run([[again() { blimp apply "$@" M --out M --overwrite; }
      cp M/1.wav new.wav; again half.lua; cp new.wav M/1.wav; again half.lua
      cp half.lua moved.lua; again moved.lua; again half.lua --again; again half.lua --db 6.0206
      for db in -20 -40 -40; do again <(echo "Preamp: $db dB"); done]])
    check.near(0.25e-3, read("M/1.wav"):peak(), 1e-8)
    run([[for db in 20 40 40; do blimp apply same.lua M --out M --overwrite --no-tags --db $db \
      --block 64 --no-tail; done]])
    check.near(0.25, read("M/1.wav"):peak(), 1e-6)
  end)

  it("takes the FLAC that it made of a lossy track for a result", function()
    save("M/1.ogg", check.sine(1000, 4800, 0.8))
    run("for round in 1 2; do blimp apply half.lua M --out M --overwrite; done")
    check.near(0.5 * read("M/1.ogg"):peak(), read("M/1.flac"):peak(), 1e-6)
    assert.are.same({"1.flac", "1.ogg"}, files.list(folder .. "M"))
  end)

  it("keeps the joins of an album of several types, though it is retagged and run again", function()
    files.write(folder .. "late.lua", "return blimp.delay {samples = 10}")
    for _, name in ipairs {"M/1.wav", "M/2.ogg", "M/3.flac"} do
      save(name, check.ones(4800):scale(0.5))
    end
    local command = "blimp apply late.lua M --out M --overwrite --gapless"
    check.holds(run(command).err, "1 input(s) stay beside")
    local said = run("printf 'TAG%125s' Title >>M/1.wav; " .. command).err
    check.holds(said, "3 file(s) have had this done")
    check.near(0.5, read("M/2.flac"):get(1), 1e-6)
    assert.are.same({0, 0.5}, {read("M/1.wav"):get(10), read("M/1.wav"):get(11)})
  end)

  it("comes out gapless wherever it was killed #plain", function()
    for _, n in ipairs {2, 6, 8} do -- five results are held, and then five renamed
      run("rm -rf M")
      save_album("M/")
      killed(n, "bass.txt M --out M --overwrite --gapless")
      run("blimp apply bass.txt M --out M --overwrite --gapless")
      check.below(check.difference(as_one("bass.txt"), joined("M/")), -110, n)
      assert.are.equal("", run("find M -name '*.held'").out)
    end
  end)
end)

describe("a library's folders", function()
  before_each(begin)

  it("are written where they are, not where a link to them is, and may begin with dots", function()
    for name in ("in/Z,in/...Dots,in/.38 Special,in/.Trash,in/.b,elsewhere"):gmatch("[^,]+") do
      save(name .. "/1.wav", check.ones(9))
    end
    local said = run([[mkdir in/Fav in/.git; ln -s ../Z ../../elsewhere in/Fav; ln -s .. in/Z/up
      : >in/Z/._1.wav; blimp apply half.lua in --out out]]).err
    check.holds(said, "'in/.Trash' is hidden, and so left out, with 1 more\n", "wrote 4 of 4")
    assert.are.equal(
      "...Dots/1.wav\n.38 Special/1.wav\nFav/elsewhere/1.wav\nZ/1.wav\n",
      run("find out -type f -printf '%P\\n' | LC_ALL=C sort").out
    )
  end)
end)
