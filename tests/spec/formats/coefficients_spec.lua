-- Impulse responses that are not sound files.
local check = require "support.check"
local coefficients = require "blimp.formats.coefficients"
local files = require "support.files"

describe("a file of coefficients", function()
  local function read(bytes, file)
    file.name = files.new("taps", bytes)
    return coefficients.read(file, 8000):totable()
  end

  it("is read from a line or a byte, for so many", function()
    local text, format = "1\n22\n333\n4444\nwords\n", {width = 1, bits = 8}
    assert.are.same({333, 4444}, read(text, {by_lines = true, skip = 2, most = 2}))
    assert.are.same({1}, read(text, {by_lines = true, most = 1}))
    assert.are.same({2}, read("1\n2", {by_lines = true, skip = 1, most = 9}))
    assert.are.same({2, 333}, read("1\n22\n333\n4444", {skip = 3, most = 2}))
    assert.are.same({0.25, 0.5}, read("\16\32\64\96", {format = format, skip = 1, most = 2}))
    assert.are.same({0.5}, read("RIFF1234WAVE\64", {format = format, skip = 12}))
  end)

  it("is refused by its own line, or for its kind", function()
    local text = "1\n2\n3\nx"
    check.fails(function() read(text, {by_lines = true, skip = 2}) end, "taps:4:")
    check.fails(function() read("\n\n" .. text, {skip = 2}) end, "taps:4:")
    check.fails(function() read("# none", {}) end, "taps: there are no coefficients")
    check.fails(function() read("\1\2\3", {}) end, "not text")
    check.fails(function() read("RIFF1234WAVE", {format = {width = 4}}) end, "a WAV file")
  end)
end)

describe("a response over time", function()
  local function read(content, rate)
    local ir = coefficients.read_timed(content, "t", rate)
    local found = {ir:rate()}
    for channel = 1, ir:channels() do
      found[channel + 1] = ir:totable(channel)
    end
    return found
  end

  it("has the rate of its times: a usual one if that is near, or else a whole one", function()
    for content, rate in pairs {
      ["time,x\n1,1\n1.0000208,2\n1.0000417,3"] = 48000,
      ["t (us),x\n-100,1\n0,2\n100,3"] = 10000,
      ["t (µs),x\n0,1\n47,2\n94,3"] = 21277,
      ["time (ms),x\n0,1\n0.09,2\n0.14,3"] = 14286,
      ["index,sample,time (ms),x\n1,0,0,1\n2,1,0.125,2\n3,2,0.25,3"] = 8000,
    } do
      assert.are.same({rate, {1, 2, 3}}, read(content), content)
    end
    assert.are.same({9000, {1}}, read("tap,x\n0,1", 9000))
  end)

  it("has its left channel first, and the rest in order", function()
    assert.are.same({8000, {3}, {1}, {2}}, read("time,a,b,L\n0,1,2,3", 8000))
    assert.are.same({8000, {2}, {1}}, read(",time,right,left\n7,0,1,2", 8000))
  end)

  it("is refused without a rate that can be believed", function()
    for content, reason in pairs {
      ["sample,x\n0,1\n1,2"] = "give 'ir_rate'",
      ["time,x\n0,1\n9,2"] = "samples 9 s apart",
      ["time,x\n0,1\n1e-9,2"] = "samples 1e-09 s apart",
      ["time (ms),x\n0,1\n0.16,2\n0.2,3"] = "t:3: the times of a response must rise evenly",
      ["time,level (dB)\n0,1\n0.0001,2"] = "a level over time",
      ["time,freq\n0,1\n0.0001,2"] = "no column is of time",
    } do
      check.fails(function() read(content) end, reason)
    end
  end)

  it("from REW is scaled only if it was normalised", function()
    local header = "* REW\n-0,5 // Peak value before normalisation\n2 // Response length\n"
      .. "1,25E-4 // Sample interval (seconds)\n"
    local rew = header .. "* Data start\n1\n0,5\n"
    assert.are.same({8000, {1, 0.5}}, read(rew))
    assert.are.same({8000, {0.5, 0.25}}, read("* IR is normalised\n" .. rew))
    check.fails(function() read(rew .. "x") end, "t:8:")
    check.fails(function() read(header) end, "'* Data start' is missing")
    check.fails(function() read((rew:gsub("2 //", "//"))) end, "'// Response length' is missing")
  end)
end)
