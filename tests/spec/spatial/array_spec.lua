local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"
local series = require "support.series"

describe("a microphone layout", function()
  local SOURCE = {azimuth = 10, elevation = 20}
  local wanted = blimp
    .sphere {
      mics = {{azimuth = 90, elevation = 45}, {azimuth = -135, elevation = 0}},
      radius = 0.05,
      source = SOURCE,
    }
    :impulse()

  it("is told by its header", function()
    for _, content in ipairs {
      "channel,azimuth_deg,elevation_deg,colatitude_deg,radius_m\n1,90,45,45,0.05\n"
        .. "2,225,0,90,0.05\n",
      "Our array\r\nColatitude (rad);Azimuth (rad);Radius (mm)\r\n"
        .. "0,78539816339745;1,5707963267949;50\r\n1,5707963267949;-2,35619449019234;50",
      "\u{FEFF}# mic\tAz\tEl\tr\n2\t-135\t0\t0.05\n1\t90\t45\t0.05\n",
      "azimuth,elevation,radius\n[deg],[deg],mm\n90,45,50\n225,0,50\n",
      "name,azimuth [°],zenith [°],radius\nleft,90,45,0.05\nright,225,90,0.05\n",
    } do
      check.below(
        check.difference(
          wanted,
          blimp.sphere {mics = files.new("a.csv", content), source = SOURCE}:impulse()
        ),
        -200,
        content
      )
    end
  end)

  it("is refused where the header leaves doubt", function()
    for content, message in pairs {
      ["90,45\n"] = "header",
      ["theta,phi\n90,45\n"] = "header",
      ["azimuth,elevation\n1,0.5\n"] = "degrees or radians",
      ["az_deg,el_deg\n0,0\n0,120\n"] = "a.csv:3:",
      ["az_deg,el_deg\n0,0\n"] = "'radius'",
      ["az_deg,el_deg,radius\n0,0,1\n9,0,2\n"] = "one sphere",
    } do
      check.fails(function() blimp.sphere {mics = files.new("a.csv", content)} end, message)
    end
    check.fails(function() blimp.sphere {mics = "em33"} end, "em32, em64")
  end)
end)

describe("the ambisonic encoder", function()
  it("matches the ideal third order within -20 dB from 2 to 5 kHz on em32", function()
    local encoder = blimp.ambisonics {mics = "em32", order = 3}
    for _, source in ipairs {
      {azimuth = 0},
      {azimuth = 37, elevation = 21},
      {azimuth = -110, elevation = -55},
    } do
      local chain, a, e =
        blimp.chain {blimp.sphere {mics = "em32", source = source}, encoder},
        math.rad(source.azimuth),
        math.rad(source.elevation or 0)
      local response =
        blimp.render {input = blimp.buffer {data = {1}}, chain = chain, align = false}
      for frequency = 2000, 5000, 500 do
        local miss, origin = 0, chain:latency() + 0.042 / 343 * 48000 -- when it reaches the centre
        for channel, harmonic in ipairs(series.AMBIX) do
          local re, im = check.dft(response:totable(channel), frequency, 48000, origin)
          miss = miss
            + (re - harmonic(math.cos(e) * math.cos(a), math.cos(e) * math.sin(a), math.sin(e))) ^ 2
            + im ^ 2
        end
        check.below(10 * math.log(miss / 4, 10), -20) -- each order's harmonics have unit energy
      end
    end
  end)

  it("keeps to its gain limit, and to the order that the array resolves", function()
    for _, limit in ipairs {10, 20} do
      local form = {mics = "em32", max_boost = limit}
      check.below(blimp.ambisonics(form):peak_gain(), limit + 0.5)
      form.diffuse = false
      check.near(limit, blimp.ambisonics(form):peak_gain(), 0.5)
    end
    for mics, channels in pairs {em32 = 25, em64 = 49, zm1 = 16, head = 1} do
      assert.are.equal(channels, blimp.ambisonics {mics = mics}:outputs())
    end
    check.fails(function() blimp.ambisonics {mics = "zm1", order = 4} end, "needs 25")
    check.fails(
      function()
        blimp.ambisonics {
          mics = {{}, {azimuth = 90}, {azimuth = 180}, {azimuth = 270}},
          radius = 0.1,
          order = 1,
        }
      end,
      "evenly"
    )
  end)
end)

describe("SOFA", function()
  local function export(code, ...)
    local path = files.new("c.lua", "return " .. code)
    local result = files.blimp("export", path, path .. ".sofa", ...)
    assert.are.equal(0, result.status, result.err)
    return path .. ".sofa", files.shell("ncdump -h " .. path .. ".sofa").out
  end

  it("holds a head that libmysofa accepts and ffmpeg plays", function()
    local path, header = export("blimp.sphere {mics = 'head'}", "--step", "15")
    check.holds(header, '"SimpleFreeFieldHRIR"', "M = 266")
    assert.are.equal(0, files.shell("mysofa2json -c " .. path .. " >/dev/null").status)
    blimp.write(path .. ".wav", check.sine(3000, 24000, 0.1))
    local result = files.shell(
      (
        "ffmpeg -v error -i %s.wav -af 'sofalizer=sofa=%s:rotation=90' -c:a pcm_f32le "
        .. "%s.out.wav"
      ):format(path, path, path)
    )
    assert.are.equal(0, result.status, result.err)
    local heard, near, far =
      blimp.read(path .. ".out.wav"):slice(4801, 19200),
      series.pressure(0.0875, nil, 10, {3000}),
      series.pressure(0.0875, nil, 170, {3000})
    check.near(
      10 * math.log((near.re[1] ^ 2 + near.im[1] ^ 2) / (far.re[1] ^ 2 + far.im[1] ^ 2), 10),
      check.db(heard:rms(1) / heard:rms(2)),
      0.05
    )
  end)

  it("gives back a sphere's response from the nearest direction", function()
    local path, header =
      export("blimp.sphere {mics = 'zm1', source = {distance = 0.7}}", "--step", "30")
    check.holds(header, '"GeneralFIR"', "R = 19")
    local read = blimp.convolver {
      ir = path,
      direction = {azimuth = -50, elevation = 35},
      precision = "double",
    }
    local sphere =
      blimp.sphere {mics = "zm1", source = {azimuth = -60, elevation = 30, distance = 0.7}}
    check.below(check.difference(sphere:impulse(), read:impulse()), -200)
    assert.are.equal(sphere:latency(), read:latency())
    check.near(-60, read:info().azimuth, 1e-9)
  end)

  it("holds a room, with its geometry", function()
    local code = "blimp.room {size = {6, 5, 3}, source = {3, 4, 1}, position = {3, 2, 1}, t60 = "
      .. "0.3, seconds = 0.05, mics = 'head', rotation = {yaw = 30}}"
    local path, header = export(code)
    check.holds(header, '"SingleRoomSRIR"', '"shoebox"', "RoomCornerB", "SourceView")
    check.below(
      check.difference(load("return " .. code)():impulse(), blimp.load(path):impulse()),
      -120
    )
    check.holds(files.blimp("info", path).out, "azimuth 60.0, elevation 0.0, 2.00 m")
  end)

  it("reads a measured head, and another program's delays", function()
    local left = blimp.load("/usr/share/libmysofa/default.sofa", {direction = {azimuth = 91}})
    check.near(90, left:info().azimuth, 1e-9)
    check.below(2, left:impulse():rms(1) / left:impulse():rms(2))
    local path = files.new(
      "a.cdl",
      [[netcdf a { dimensions: I = 1; C = 3; M = 2; R = 2; N = 2;
      variables: double Data.IR(M, R, N), Data.Delay(M, R), Data.SamplingRate(I),
        SourcePosition(M, C);
      data: Data.IR = 1, 2, 3, 4, 5, 6, 7, 8; Data.Delay = 0, 0, 1, 2; Data.SamplingRate = 48000;
        SourcePosition = 1, 0, 0, 0, -1, 0; }]]
    )
    assert.are.equal(0, files.shell(("ncgen -k nc4 -o %s.sofa %s"):format(path, path)).status)
    local right = blimp.convolver {ir = path .. ".sofa", direction = {azimuth = -80}}:impulse()
    assert.are.same({{0, 5, 6, 0}, {0, 0, 7, 8}}, {right:totable(1), right:totable(2)})
    check.fails(
      function()
        blimp.convolver {ir = files.new("cut.sofa", files.read(path .. ".sofa"):sub(1, 3000))}
      end,
      "cut.sofa",
      "truncated"
    )
    check.fails(function() blimp.write_sofa(path, blimp.gain {}) end, "geometry")
  end)
end)
