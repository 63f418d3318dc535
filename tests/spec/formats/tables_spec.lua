-- Numbers and tables of them in text, and the curves, filters and microphones that they hold.
local array = require "blimp.formats.array"
local check = require "support.check"
local columns = require "blimp.formats.columns"
local configs = require "support.configs"
local curve = require "blimp.formats.curve"
local numbers = require "blimp.formats.numbers"

describe("a number", function()
  it("is read by its decimal mark, with the other only between thousands", function()
    for text, values in pairs {
      ["1.5"] = {1.5, false},
      ["-1,5"] = {false, -1.5},
      ["1,275"] = {1275, 1.275},
      ["1.275"] = {1.275, 1275},
      ["+1,234,567.5"] = {1234567.5, false},
      ["1.234,5e1"] = {false, 12345},
      ["0,275"] = {false, 0.275},
      ["1234,567"] = {false, 1234.567},
      ["1.5,000"] = {false, false},
      ["0x10"] = {false, false},
      ["1e999"] = {false, false},
      ["1,5e999"] = {false, false},
      ["one"] = {false, false},
    } do
      local found = {numbers.parse(text, ".") or false, numbers.parse(text, ",") or false}
      assert.are.same(values, found, text)
      assert.are.equal((values[1] or values[2]) ~= false, numbers.is_number(text), text)
    end
    assert.is_false(numbers.is_number(nil))
  end)

  it("proves its decimal mark, unless that could be between thousands", function()
    for mark, texts in pairs {
      ["."] = {"1.5", "0.275", "1234.567", "1.275e3", "1,234,567", "1,234.567", ".500"},
      [","] = {"-1,5", "1,2750", "1.234.567"},
      none = {"1,275", "127.500", "12", "1.5 dB", ""},
    } do
      for _, text in ipairs(texts) do
        assert.are.equal(mark, numbers.proven_mark(text) or "none", text)
      end
    end
  end)

  it("loses the spaces and apostrophes between its thousands", function()
    assert.are.equal(
      "1234567 -1000 1 25 it's",
      numbers.normalise("1'234'567 \u{2013}1\u{202F}000 1\u{A0}25 it's")
    )
  end)
end)

describe("a table", function()
  local function read(content)
    return configs.quietly(columns.read, content, "t")
  end

  -- Its names and rows, with | between cells.
  local function shown(data)
    local lines = {table.concat(data.names, "|")}
    for i, row in ipairs(data.rows) do
      lines[i + 1] = table.concat(row, "|")
    end
    return table.concat(lines, " / ")
  end

  it("has its cells, whatever parts and surrounds them", function()
    for content, cells in pairs {
      ["A ; B\n1 ; 2\n3\t;\t4;;"] = "a|b / 1|2 / 3|4",
      ["a\tb\n1 \t 2"] = "a|b / 1|2",
      ['"a;x";b\n"1";2'] = "a;x|b / 1|2",
      ['a,b,c\n"20,5",3,4\n30,"1,5",5'] = "a|b|c / 20,5|3|4 / 30|1,5|5",
      ['a,b,c\n20,3,"4,5"'] = "a|b|c / 20|3|4,5",
      ["a | b\n1 | 2"] = "a|b / 1|2",
      ["a b\n1 , 2\n3, 4"] = "a|b / 1|2 / 3|4",
      ["a;b\n1;2\n3 4"] = "a|b / 1|2 / 3|4",
      [",a,b\n,1,2\n,3,4"] = "|a|b / |1|2 / |3|4",
      ["name,a,b\nfar left,1,2\nright,3,4"] = "name|a|b / far left|1|2 / right|3|4",
      ["on,type,a,b,c\nyes,low shelf,1,2,3"] = "on|type|a|b|c / yes|low shelf|1|2|3",
      ["// 1 2\n% 1 2\n1 2\n; remark\n# 5 6\n;;\n3 4\nThe end"] = " / 1|2 / 3|4",
    } do
      assert.are.equal(cells, shown(read(content)), content)
    end
  end)

  it("has the nearest header that fits, with any row of units", function()
    for content, names in pairs {
      ["x,y\nf,level\n1,2"] = "f|level",
      ["f,level\nA note of many words\nAnother of many words\n1,2"] = "f|level",
      ["f,level\nnote\nnote\nnote\n1,2"] = "",
      ["* Freq (Hz) SPL [dB]\n1 2"] = "freq(hz)|spl[db]",
      ["f,level,spare\n1,2"] = "f|level|spare",
      ["f;level\n1\t2"] = "f|level",
      ["three words here\n1 2"] = "",
      ["# points,512\n1,2"] = "",
      [("x,"):rep(11) .. "x\n1,2"] = "",
      ["f,level,phase\n[kHz],-,(deg)\n1,2,3"] = "f(khz)|level|phase(deg)",
      ["a,b,c\nHz,dB\n1,2"] = "hz|db",
    } do
      assert.are.equal(names, table.concat(read(content).names, "|"), content)
      assert.are.equal(names, table.concat(columns.names_in(content).names, "|"), content)
    end
    assert.is_nil(columns.names_in("# 1 2\nwords"))
  end)

  it("takes a decimal mark from the column, or else from the table", function()
    for content, values in pairs {
      ["1,275;2,5"] = {1.275, 2.5},
      ["1,275;2.5"] = {1275, 2.5},
      ["1.5;2,5"] = {1.5, 2.5},
      ["1,275;2"] = {1.275, 2},
      ["1.275;2"] = {1.275, 2},
      ['"1,275",2'] = {1275, 2},
      ['"20,5",3'] = {20.5, 3},
      ['",5" ",25"'] = {0.5, 0.25},
    } do
      local data = read(content)
      assert.are.same(values, {columns.values(data, 1, "")[1], columns.values(data, 2, "")[1]})
    end
    check.fails(function() columns.values(read "1 2\n3", 2, "a level") end, "t:2:", "not nothing")
    check.fails(function() read "words" end, "no rows")
  end)

  it("warns of a line with numbers that is no row", function()
    for content, line in pairs {
      ["Seat 2\n1 2\n3 4"] = 1,
      ["Seat 2 3\n1 2\n3 4"] = 1,
      ["Points:,2,3,4\n1,2,3"] = 1,
      ["Points,2\n1,2"] = 1,
      ["Points,2\n1,2,3,4"] = 1,
      ["Points,2,x\nf,a,b\n1,2,3"] = 1,
      ["500 points\n100 1\n200 2"] = 1,
      ["5 points in all\n100 1\n200 2"] = 1,
      ["1 2 3\n3 4 5\nSum 6"] = 3,
    } do
      local warnings = configs.warnings(columns.read, content, "t")
      assert.is_truthy(warnings:find("^t:" .. line .. ": '[^\n]*' is not a row[^\n]*$"), content)
    end
  end)

  it("is refused where a row is damaged", function()
    for content, line in pairs {
      ["a,2,x\n1,2,3"] = 1,
      ["a,2\n1,2,3"] = 1,
      ["1,2,3\n4,5,6\nx,8,y"] = 3,
      ["1,2,3\n,x,3"] = 2,
      ["1 2\n#REF! 3"] = 2,
      ["1 2\nleft 3 4 5 6\nx\n7 8"] = 3,
    } do
      check.fails(function() read(content) end, ("t:%d: expected a row"):format(line))
    end
  end)
end)

describe("a curve", function()
  local function steps(content, column)
    return configs.quietly(curve.read, content, "t", column)
  end

  local function levels(content, column)
    local found = {}
    for i, step in ipairs(steps(content, column)) do
      found[i] = (step.channels and step.channels[1] or "") .. ("%g"):format(step.curve.levels[1])
    end
    return table.concat(found, " ")
  end

  it("has its points in rising order, without 0 Hz, and with steps as they were given", function()
    assert.are.same(
      {frequencies = {10, 20, 20, 20, 30}, levels = {5, 2, 4, 6, 1}},
      curve.from_points({30, 20, 0, 20, 10, 20}, {1, 2, 3, 4, 5, 6})
    )
    assert.are.same({frequencies = {1}, levels = {7}}, curve.from_points({0}, {7}))
    assert.are.same({100, 104, 200}, steps("200 1\n100 2\n104 3")[1].curve.frequencies)
  end)

  it("finds the column of levels", function()
    for content, found in pairs {
      ["a,b\n100,3"] = "3",
      ["a,b\n2,3\n3,4"] = "3",
      ["a,b\n1,3\n10,4"] = "3",
      ["x,y\n1,3\n2,4"] = "3",
      ["0 9\n1 3"] = "3",
      ["y,Hz\n3,100"] = "3",
      ["n,Hz,y\n1,100,3"] = "3",
      ["n,Hz,y,Phase\n1,100,3,9"] = "3",
      ["Hz,Ohm,SPL\n100,8,3"] = "3",
      ["Hz,L phase,R deg,R,L\n100,9,9,4,3"] = "L3 R4",
      ["Hz,Ch 1,Ch 2\n100,3,4"] = "L3 R4",
      ["Hz,Left+Right\n100,3"] = "3",
      ["Hz,Ratio\n100,10"] = "20",
      ["Hz,SPL (Pa)\n100,0"] = "-400",
      ["Hz,Linear (dB)\n100,10"] = "10",
    } do
      assert.are.equal(found, levels(content), content)
    end
    local many = "Hz,Left side,Left,Right (dB),Q\n100,2,3,4,5"
    assert.are.same({"3", "4", "2"}, {levels(many, "LEFT"), levels(many, "right"), levels(many, 2)})
    check.fails(function() steps(many, "rig") end, "no column 'rig' among: hz, left side")
  end)

  it("is refused where it cannot be a frequency response", function()
    for content, reason in pairs {
      ["Hz,Ohm\n100,8"] = "an impedance",
      ["Hz,Delay\n100,8"] = "2 columns (hz, delay);",
      ["Hz,Re,Im\n100,1,0"] = "3 columns",
      ["100 1 2 3"] = "4 columns; say",
      ["n,y\n0,1\n1,1"] = "'n' counts the rows",
      ["Hz,Ratio\n100,1\n200,-1"] = "t:3: a linear magnitude cannot be -1",
      ["-5 1\n100 1"] = "t:1: -5 Hz is out of range",
      ["100 1\n2e9 1"] = "t:2: 2e+09 Hz is out of range",
      ["100 1\n200 -1001"] = "t:2: 200 Hz has a level of -1001",
      ["100 1\n200 1\n190 1\n180 1"] = "t:4: 180 Hz follows 200 Hz",
      ["300 1\n100 1\n200 1"] = "t:3: 200 Hz follows 100 Hz",
    } do
      check.fails(function() steps(content) end, reason)
    end
  end)
end)

describe("a table of filters", function()
  local function filters(content)
    local found = {}
    for i, step in ipairs(configs.quietly(curve.read, content, "t")) do
      local filter = step.filter
      found[i] = ("%s %s %g %g %s"):format(
        table.concat(step.channels or {"-"}, "+"),
        filter.type,
        filter.frequency,
        filter.db,
        filter.q and "q" .. filter.q or filter.octaves
      )
    end
    return table.concat(found, "; ")
  end

  it("has a filter for each row that is on", function()
    for content, found in pairs {
      ["Freq (kHz),Gain,BW (oct)\n1.5,3,0.5"] = "- peak 1500 3 0.5",
      ["Filter,Freq,Gain,Q,Note\nBand 1,100,3,2,x"] = "- peak 100 3 q2.0",
      ["Type,Freq,Gain,Q\nHigh-shelf,100,3,2"] = "- highshelf 100 3 q2.0",
      ["Freq,Gain,Q,On\n100,3,2,x\n200,3,2,"] = "- peak 100 3 q2.0",
      ["Freq,Gain,Q,Ch\n100,3,2,left C\n200,4,1,"] = "L+C peak 100 3 q2.0; ALL peak 200 4 q1.0",
      ["Freq,Left,Right,Q\n100,3,4,2"] = "L peak 100 3 q2.0; R peak 100 4 q2.0",
    } do
      assert.are.equal(found, filters(content), content)
    end
    check.fails(function() filters "Freq,Gain,BW (Hz)\n100,3,20" end, "bandwidth in octaves")
    check.fails(function() filters "Type,Freq,Gain,Q\n7,100,3,2" end, "t:2:", "type '7'")
  end)
end)

describe("a table of microphones", function()
  local function mics(content)
    local found, radius = array.parse(content, "t")
    for i, mic in ipairs(found) do
      found[i] = ("%g/%g"):format(mic.azimuth, mic.elevation)
    end
    return table.concat(found, " "), radius
  end

  it("gives directions in degrees, in the channels' order, and a radius in metres", function()
    assert.are.same({"3/-90 1/90 2/0"}, {mics "ch,az_deg,el_deg\n9,2,0\n1,3,-90.05\n5,1,90.05"})
    assert.are.equal("1/0 2/0 3/0 4/0 15/0", (mics "ch,az,el\n4,4,0\n2,2,0\n5,15,0\n1,1,0\n3,3,0"))
    assert.are.same({"10/60 20/-10", 0.05}, {mics "az,polar,r (cm)\n10,30,5\n20,100,5.004"})
    assert.are.same({"180/0", 0.042}, {mics "az_rad,el_rad,radius_mm\n3.14159265,0,42"})
    assert.are.same({"1/2", 3}, {mics "az (°),el (°),zenith,r\n1,2,0,3"})
  end)

  it("is refused by the line at fault", function()
    for content, reason in pairs {
      ["mic,az,el\nM2,10,0\nM1,20,0\nM2,30,0"] = "t:4: channel 2 is listed twice",
      ["az,el\n10,0\n721,0"] = "t:3: azimuth 721",
      ["az,el,r\n10,0,5\n20,0,5.006"] = "t:3: the radius is 5.006",
      ["az,x\n10,0"] = "the header must name",
    } do
      check.fails(function() mics(content) end, reason)
    end
    for name, reason in pairs {em33 = "one of em32", ["absent.csv"] = "No such file"} do
      check.fails(function() array.read(name) end, reason)
    end
  end)
end)
