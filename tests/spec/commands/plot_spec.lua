local blimp = require "blimp"
local check = require "support.check"
local files = require "support.files"

local LINE = {{x = {1, 2, 3}, y = {4, 0 / 0, 6.5}, label = "a, b"}}

local function svg_text(path)
  local result = files.shell("xmllint --nonet --xpath 'string(/*)' " .. files.quote(path))
  assert.are.equal(0, result.status, result.err)
  return result.out
end

describe("blimp.plot", function()
  it("draws every kind of panel in every format", function()
    local folder = files.folder()
    for format, mark in pairs {png = "^\137PNG", svg = "^<%?xml", pdf = "^%%PDF"} do
      assert.is_true(blimp.plot {
        output = folder .. "f." .. format,
        columns = 2,
        panels = {
          {series = LINE, xscale = "log", title = "lines"},
          {series = {{buffer = check.noise(20), style = "stem"}}, title = "stems"},
          {poles = {{-1, 1}, {-1, -1}}, zeros = {0}, title = "roots"},
          {heatmap = {z = {{1, 2}, {3, 4}}, label = "colour bar"}},
        },
      })
      assert.is_truthy(files.read(folder .. "f." .. format):find(mark))
    end
    check.holds(
      svg_text(folder .. "f.svg"),
      "lines",
      "stems",
      "Imaginary part",
      "colour bar",
      "a, b"
    )
  end)

  it("keeps titles and paths as text", function()
    local folder = files.folder()
    local touch = "touch " .. folder .. "ran"
    for _, text in ipairs {
      "`" .. touch .. "`",
      '"; system("' .. touch .. '"); "',
      "'; x",
      "@a $b",
      "a_b^c {/Symbol d} \\101 <i>&amp; 100%s",
      "é θ 音",
    } do
      local path = folder .. text:gsub("/", "") .. "\n.svg"
      blimp.plot {
        output = path,
        title = text .. "\nsecond line",
        series = {{y = {1, 2}, label = text}},
      }
      check.holds(svg_text(path), text, "second line")
    end
    assert.is_nil(files.read(folder .. "ran"))
  end)

  it("writes the data, and says so, where there is no gnuplot", function()
    local path = files.folder() .. "f.png"
    local result = files.shell(
      ("PATH=/nowhere %s -e %s"):format(
        files.quote(files.PROGRAM),
        files.quote(
          ("blimp.plot {output = %q, series = {{y = {4, 6.5}, label = 'a, b'}}}"):format(path)
        )
      )
    )
    assert.are.equal(0, result.status)
    check.holds(result.err, "gnuplot is not installed", path .. ".csv")
    check.holds(files.read(path .. ".csv"), "panel,series,x,y,z", '1,"a, b",2,6.5')
  end)

  it("refuses bad figures, and leaves the old picture", function()
    local path = files.new("f.png", "old")
    check.fails(function() blimp.plot {output = path} end, "nothing to plot")
    check.fails(
      function() blimp.plot {output = path, series = {{x = {1}, y = {1, 2}}}} end,
      "series[1]"
    )
    check.fails(
      function() blimp.plot {output = path, series = LINE, xrange = {1, 1}} end,
      "xrange"
    )
    check.fails(
      function() blimp.plot {output = path .. ".jpg", series = LINE} end,
      ".png, .svg or .pdf"
    )
    assert.are.equal("old", files.read(path))
  end)
end)

describe("blimp.csv", function()
  it("quotes text, disarms formulas and keeps every digit", function()
    local path = files.folder() .. "t.csv"
    blimp.csv(
      path,
      {header = {"a", "b"}, rows = {{'say "hi",\nthen', -1.5}, {"=1+1", math.pi}}}
    )
    local text = files.read(path):gsub("\r", "")
    check.holds(text, 'a,b\n"say ""hi"",\nthen",-1.5\n\'=1+1,')
    assert.are.equal(math.pi, tonumber(text:match("([^,]*)\n$")))
  end)
end)

describe("blimp plot", function()
  it("shows a configuration's magnitude, phase and impulse response", function()
    local config = files.new("c.lua", "return blimp.gain {db = -6}")
    local result = files.blimp("plot", config, config .. ".svg", "--data", config .. ".csv")
    assert.are.equal(0, result.status, result.err)
    check.holds(svg_text(config .. ".svg"), "Magnitude (dB)", "Phase (degrees)", "Time (")
    check.near(
      -6,
      tonumber(files.read(config .. ".csv"):match("\n[^,]*,[^,]*,[^,]*,([^,\r\n]*)")),
      1e-9
    )
  end)

  -- Each panel's series, as lists of {x, y}, and the figure's text.
  local function plotted(...)
    local output, words, panels = files.folder() .. "f.svg", {...}, {}
    table.move({output, "--data", output .. ".csv"}, 1, 3, #words + 1, words)
    local result = files.blimp("plot", table.unpack(words))
    assert.are.equal(0, result.status, result.err)
    for line in files.read(output .. ".csv"):gmatch("\n([^\n]+)") do
      local panel, name, x, y = line:match('^([^,]*),"?(.-)"?,([^,]*),([^,]*),[^,]*$')
      if panel ~= (panels[#panels] or {}).title then panels[#panels + 1] = {title = panel} end
      panels[#panels][name] = panels[#panels][name] or {}
      table.insert(panels[#panels][name], {tonumber(x), tonumber(y)})
    end
    return panels, svg_text(output)
  end

  it("removes the bulk delay, and gives the group delay, of several configurations", function()
    local lowpass =
      'blimp.filter {system = blimp.analog {num = {1}, den = {1e-3, 1}}, method = "sinc"}'
    local late = files.new(
      "late.lua",
      ("return blimp.chain {blimp.delay {seconds = 0.1}, %s}"):format(lowpass)
    )
    local panels, text = plotted(late, files.new("soon.lua", "return " .. lowpass))
    check.holds(text, "Less a delay of 100.00 ms; 0.00 ms")
    for _, name in ipairs {"late.lua", "soon.lua"} do
      for k = 1, 1100, 50 do
        local turn = 2 * math.pi * panels[2][name][k][1] * 1e-3
        check.near(-math.deg(math.atan(turn)), panels[2][name][k][2], 0.01)
        check.near(1 / (1 + turn ^ 2), panels[4][name][k][2], 1e-3)
      end
    end
    check.near(101, plotted(late, "--keep-delay", "--panels", "delay")[1]["1"][1][2], 0.01)
  end)

  it("adds up a crossover's ways, and not a head's ears", function()
    local ways = files.new(
      "ways.lua",
      [[local function way(highpass) return blimp.filter {
      system = blimp.analog {type = "linkwitz_riley", frequency = 900, highpass = highpass}} end
      return blimp.chain {blimp.matrix {rows = {{1}, {1}}}, blimp.stack {way(false), way(true)}}]]
    )
    local sum = plotted(ways)[1]["in 1, sum"]
    for k = 1, 1150 do
      check.near(0, sum[k][2], 0.02)
    end
    local head =
      files.new("head.lua", 'return blimp.sphere {mics = "head", source = {azimuth = 90}}')
    assert.is_nil(plotted(head)[1]["in 1, sum"])
  end)

  it("shows a room by its smoothed magnitude, its decay and a spectrogram", function()
    local fall = blimp.envelope {points = {{0, 0.1}, {1, 1e-4}}, shape = "exponential"}
    local path, ir =
      files.folder() .. "hall.wav", blimp.gain {gain = fall}:process(check.noise(48000))
    blimp.write(path, ir)
    local panels, text = plotted(path)
    check.holds(text, "Smoothed over 1/6 octave", "Envelope and decay", "Frequency (Hz)")
    assert.is_nil(text:find("Phase"))
    for k = 900, 1200 do
      check.near(check.db(ir:rms() * math.sqrt(48000)), panels[1]["1"][k][2], 1.5)
    end
    local decay = panels[3][text:match("T30 [01]%.[09]%d s")][301]
    check.near(-60 * decay[1], decay[2], 0.5)
    check.near(1000 * 2 ^ (-60 / 12), panels[4].dB[1][2], 1e-6)
    check.holds(select(2, plotted(path, "--smoothing", "1/3")), "1/3 octave")
  end)
end)
