local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

-- Two measurements, of one tap each: 1 and 2.
local function sofa(parts)
  local text = ([[netcdf a {dimensions: I = 1; C = 3; R = 1; E = 1; N = 1; M = 2;
    variables: double Data.IR(%s); double Data.SamplingRate(I); %s
    data: Data.IR = 1, 2; Data.SamplingRate = %d; %s}]]):format(
    parts.shape or "M, R, N",
    parts.variables or "",
    parts.rate or 48000,
    parts.data or ""
  )
  local path = files.new("a.cdl", text)
  assert.are.equal(0, files.shell(("ncgen -k nc4 -o %s.sofa %s"):format(path, path)).status)
  return path .. ".sofa"
end

local function heard_from(path, direction)
  return blimp.convolver {ir = path, direction = direction}:impulse():get(1)
end

describe("a SOFA file of another program's", function()
  it("has a flat fractional delay", function()
    local path = sofa {variables = "double Data.Delay(M, R);", data = "Data.Delay = 0.5, 4.5;"}
    for measurement, delay in ipairs {0.5, 4.5} do
      local response =
        check.measured(blimp.convolver {ir = path, measurement = measurement}, {2000, 20000})
      check.near(check.db(measurement), response.db[2], 0.001)
      check.near(-15 * delay, response.phase[1], 0.01)
    end
  end)

  it("has its directions as the listener's head sees each emitter", function()
    local strings = sofa {
      variables = 'double SourcePosition(M, C); string SourcePosition:Type = "spherical";',
      data = "SourcePosition = 270, 0, 1, 90, 0, 1;",
    }
    assert.are.equal(2, heard_from(strings, {azimuth = 90}))
    assert.are.equal(1, heard_from(strings, {azimuth = -90}))
    local emitters = sofa {
      variables = "double SourcePosition(I, C); double EmitterPosition(E, C, M);",
      data = "SourcePosition = 0, 0, 0; EmitterPosition = 1, 0, 0, 1, 0, 0;",
    }
    assert.are.same({1, 2}, {heard_from(emitters, {}), heard_from(emitters, {azimuth = 90})})
    local lying = sofa {
      variables = "double SourcePosition(M, C); double ListenerUp(I, C);",
      data = "SourcePosition = 0, 0, 1, 0, 1, 0; ListenerUp = 0, 1, 0;",
    }
    assert.are.same(
      {2, 1},
      {heard_from(lying, {elevation = 90}), heard_from(lying, {azimuth = -90})}
    )
  end)

  it("keeps its samples and its rate", function()
    assert.are.equal(0, blimp.convolver {ir = sofa {variables = ':Latency = "12 ms";'}}:latency())
    check.holds(files.blimp("info", sofa {rate = 44100}).out, "44100 Hz", "1 samples")
  end)

  it("may have a dimension for its one emitter, and any name", function()
    for _, shape in ipairs {"M, R, N, E", "M, R, E, N"} do
      local path = files.new("back\\slash#.sofa", files.read(sofa {shape = shape}))
      assert.are.equal(2, blimp.convolver {ir = path, measurement = 2}:impulse():get(1))
    end
  end)
end)
