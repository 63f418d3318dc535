-- A figure as a gnuplot script. gnuplot is given no paths, and sees users' text only as escapes.
local core = require "blimp.core"
local csv = require "blimp.support.csv"
local errors = require "blimp.support.errors"

local gnuplot = {}

-- Okabe and Ito's colours, which readers with any colour vision can tell apart.
local COLORS =
  {"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"}

-- For more series than those, and for heat maps: dark violet through teal to yellow.
local RAMP = {{68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37}}

local STYLES = {
  line = "lines lw 1.5",
  dashed = "lines lw 1.5 dt (8, 6)",
  points = "points pt 7 ps 0.5",
  linepoints = "linespoints lw 1.5 pt 7 ps 0.5",
  poles = "points pt 2 ps 0.8 lw 1.5",
  zeros = "points pt 6 ps 0.8 lw 1.5",
  stem = "points pt 7 ps 0.5",
}

local PIXELS_A_CM = 60

---A gnuplot string in which no character means anything: not a quote, backtick or backslash.
---@param text string
---@return string
local function quoted(text)
  text = require("blimp.support.text").decode((text:gsub("[\0-\9\11-\31\127]", " ")))
  return '"'
    .. text:gsub("[^A-Za-z0-9 ]", function(byte) return ("\\0%03o"):format(byte:byte()) end)
    .. '"'
end

---@param value number
---@return string
local function numeral(value)
  return math.abs(value) < 1e300 and ("%.9g"):format(value):gsub(",", ".") or "NaN"
end

---@param share number from 0 to 1
---@return string
local function ramp(share)
  local place = share * (#RAMP - 1)
  local below, parts = math.min(math.floor(place), #RAMP - 2), {}
  for i = 1, 3 do
    parts[i] =
      math.floor(RAMP[below + 1][i] + (place - below) * (RAMP[below + 2][i] - RAMP[below + 1][i]))
  end
  return ("#%02x%02x%02x"):format(table.unpack(parts))
end

---@param panel PlotPanel
---@param index integer
---@return string
local function color_of(panel, index)
  local color = panel.series[index].color
  if type(color) == "string" then return color end
  local before, plain = 0, 0 -- of the series that have no colour of their own
  for i, series in ipairs(panel.series) do
    if not series.color then
      plain, before = plain + 1, before + (i < index and 1 or 0)
    end
  end
  if color or plain <= #COLORS then return COLORS[((color or index) - 1) % #COLORS + 1] end
  return ramp(0.9 * before / (plain - 1))
end

---Calls `visit(x, y, z)` for each cell of a heat map.
---@param map table
---@param visit fun(x: number, y: number, z: number)
local function each_cell(map, visit)
  for row, values in ipairs(map.z) do
    local y = map.y[1] + (map.y[2] - map.y[1]) * (row - 1) / (#map.z - 1)
    if map.logarithmic then y = map.y[1] * (map.y[2] / map.y[1]) ^ ((row - 1) / (#map.z - 1)) end
    for column, z in ipairs(values) do
      visit(
        map.x[1] + (map.x[2] - map.x[1]) * (column - 1) / (#values - 1),
        y,
        map.db and math.max(20 * math.log(math.abs(z), 10), -400) or z
      )
    end
  end
end

---@param panels PlotPanel[]
---@param path string
function gnuplot.write_data(panels, path)
  local rows = {}
  for number, panel in ipairs(panels) do
    for index, series in ipairs(panel.series) do
      for i, x in ipairs(series.x) do
        rows[#rows + 1] = {panel.title or number, series.label or index, x, series.y[i]}
      end
    end
    if panel.heatmap then
      each_cell(
        panel.heatmap,
        function(...) rows[#rows + 1] = {panel.title or number, panel.heatmap.label or "z", ...} end
      )
    end
  end
  csv.csv(path, {header = {"panel", "series", "x", "y", "z"}, rows = rows})
end

---@alias Emit fun(format: string, ...: any) adds a line to the script

---An image needs even pixels, so its logarithmic axis is a linear one of the exponents.
---@param emit Emit
---@param range number[]
local function set_exponent_axis(emit, range)
  local low, high, tics = math.log(range[1], 10), math.log(range[2], 10), {}
  for decade = math.floor(math.min(low, high)), math.max(low, high) do
    for digit = 1, 9 do
      local value = digit * 10.0 ^ decade
      local text = value >= 1000 and value < 1e6 and ("%gk"):format(value / 1000) or numeral(value)
      local is_named = digit == 1 or math.abs(high - low) < 1.5 and (digit == 2 or digit == 5)
      local place = numeral(math.log(value, 10))
      tics[#tics + 1] = is_named and ("'%s' %s"):format(text, place) or ("'' %s 1"):format(place)
    end
  end
  emit("set yrange [%s:%s]; set ytics (%s)", numeral(low), numeral(high), table.concat(tics, ", "))
end

---@param emit Emit
---@param panel PlotPanel
---@param axis "x"|"y"
local function set_axis(emit, panel, axis)
  local range = panel[axis .. "range"] or panel.heatmap and panel.heatmap[axis]
  local label = panel[axis .. "label"]
    or panel.pole_zero and (axis == "x" and "Real part" or "Imaginary part")
  if label then emit("set %slabel %s", axis, quoted(label)) end
  if axis == "y" and panel.heatmap and panel.heatmap.logarithmic then
    return set_exponent_axis(emit, range)
  end
  if range then emit("set %srange [%s:%s]", axis, numeral(range[1]), numeral(range[2])) end
  if panel[axis .. "scale"] ~= "log" then return end
  emit("set logscale %s; set grid m%stics; set format %s '%%g'", axis, axis, axis)
  if (label or ""):find("(Hz)", 1, true) then
    emit("set %stics add ('1k' 1e3, '10k' 1e4, '100k' 1e5)", axis)
  end
end

---@param emit Emit
---@param map table
---@return string its part of the plot command
local function add_heatmap(emit, map)
  emit("$map << END")
  each_cell(
    map,
    function(x, y, z)
      emit("%s %s %s", numeral(x), numeral(map.logarithmic and math.log(y, 10) or y), numeral(z))
    end
  )
  emit("END")
  local stops = {}
  for i = 1, #RAMP do
    stops[i] = ("%d '%s'"):format(i, ramp((i - 1) / (#RAMP - 1)))
  end
  emit(
    "set palette defined (%s); unset grid; set cblabel %s offset 1.5, 0",
    table.concat(stops, ", "),
    quoted(map.label or "")
  )
  if map.range then emit("set cbrange [%s:%s]", numeral(map.range[1]), numeral(map.range[2])) end
  return "$map with image notitle"
end

---@param emit Emit
---@param panel PlotPanel
---@param index integer
---@return string its part of the plot command
local function add_series(emit, panel, index)
  local series, color = panel.series[index], color_of(panel, index)
  emit("$series%d << END", index)
  for i, x in ipairs(series.x) do
    emit("%s %s", numeral(x), numeral(series.y[i] + (series.offset or 0)))
  end
  emit("END")
  local x, y = series.x[#series.x], series.y[#series.y] + (series.offset or 0)
  if series.note and math.abs(x) + math.abs(y) < math.huge then
    emit(
      "set label %s at %s, %s left offset 0.8, 0.3 front",
      quoted(series.note),
      numeral(x),
      numeral(y)
    )
  end
  local part = ("$series%d using 1:($2) with %s lc rgb '%s' %s"):format(
    index,
    STYLES[series.style],
    color,
    series.label and "title " .. quoted(series.label) or "notitle"
  )
  if series.style ~= "stem" then return part end
  local stems = "$series%d using 1:2:(0):(%s - $2) with vectors nohead lw 1.2 lc rgb '%s' notitle, "
  return stems:format(index, numeral(series.offset or 0), color) .. part
end

---The left margin, in characters, that a panel's numbers and label need.
---@param panel PlotPanel
---@return integer
local function left_margin(panel)
  local largest = 0
  for _, series in ipairs(panel.yrange and {{y = panel.yrange}} or panel.series) do
    for _, y in ipairs(series.y) do
      if math.abs(y) < math.huge then largest = math.max(largest, math.abs(y)) end
    end
  end
  local decades = largest > 0 and math.log(largest, 10) or 0
  return 9 + math.ceil(math.min(math.max(0, -decades - 0.3, decades - 3), 4))
end

---The right margin, in characters, that a panel's legend or colour bar needs.
---@param panel PlotPanel
---@return integer
local function right_margin(panel)
  local margin = panel.heatmap and 6 or 3
  for _, series in ipairs(panel.legend ~= false and panel.series or {}) do
    if series.label then
      margin = math.max(margin, math.min(utf8.len(series.label) or #series.label, 36) + 7)
    end
  end
  return margin
end

---@param emit Emit
---@param panel PlotPanel
---@param margins {left: integer, right: integer}
local function add_panel(emit, panel, margins)
  emit("reset; set border lw 0.8 lc rgb '#444444'; set tics nomirror out scale 0.5, 0.25")
  emit("set grid back lt 1 lw 0.6 lc rgb '#d8d8d8', lt 1 lw 0.4 lc rgb '#eeeeee'")
  emit("set autoscale xfix; set lmargin %d; set rmargin %d", margins.left, margins.right)
  emit(
    panel.legend == false and "unset key"
      or "set key at graph 1.01, 1 left top Left reverse samplen 1.5 spacing 1.05"
  )
  if panel.title then emit("set title %s offset 0, -0.5", quoted(panel.title)) end
  if panel.pole_zero then emit("set autoscale x; set zeroaxis lt 1 lw 0.8 lc rgb '#444444'") end
  set_axis(emit, panel, "x")
  set_axis(emit, panel, "y")
  if panel.pole_zero then emit("set offsets graph 0.05, graph 0.05, graph 0.05, graph 0.05") end
  local parts = {panel.heatmap and add_heatmap(emit, panel.heatmap) or nil}
  for index in ipairs(panel.series) do
    parts[#parts + 1] = add_series(emit, panel, index)
  end
  emit("plot %s", table.concat(parts, ", "))
end

---@param figure table
---@param panels PlotPanel[]
---@param format string
---@return string
local function compose(figure, panels, format)
  local lines, columns = {}, math.min(figure.columns, #panels)
  local function emit(line, ...) lines[#lines + 1] = line:format(...) end
  local rows = math.ceil(#panels / columns)
  local width, height =
    figure.width or math.max(16, 10 * columns), figure.height or math.max(9, 6 * rows)
  emit("set encoding utf8; set decimalsign '.'")
  if format == "pdf" then
    emit(
      "set terminal pdfcairo noenhanced font 'sans,11' size %scm, %scm",
      numeral(width),
      numeral(height)
    )
  else
    local scale = format == "png" and PIXELS_A_CM or 38
    emit(
      "set terminal %s noenhanced font 'sans,12' background '#ffffff' size %.0f, %.0f",
      format == "png" and "pngcairo" or "svg",
      width * scale,
      height * scale
    )
  end
  local margins = {}
  for i, panel in ipairs(panels) do
    local shared = margins[i % columns] or {left = 0, right = 0} -- so that a column lines up
    margins[i % columns] = {
      left = math.max(shared.left, left_margin(panel)),
      right = math.max(shared.right, right_margin(panel)),
    }
  end
  emit(
    "set multiplot layout %d, %d %s",
    rows,
    columns,
    figure.panels and figure.title and "title " .. quoted(figure.title) or ""
  )
  for i, panel in ipairs(panels) do
    add_panel(emit, panel, margins[i % columns])
  end
  emit("unset multiplot\n")
  return table.concat(lines, "\n")
end

---@return file*
local function temporary_file()
  local file, problem = io.tmpfile()
  return file or errors.fail("cannot make a temporary file: %s", problem)
end

---@param figure table
---@param panels PlotPanel[]
---@param format string
---@return string? picture nil if gnuplot is not installed
function gnuplot.draw(figure, panels, format)
  local script <close> = temporary_file()
  local picture <close> = temporary_file()
  local messages <close> = temporary_file()
  if
    not (script:write(compose(figure, panels, format)) and script:flush() and script:seek("set"))
  then
    errors.fail("cannot write a temporary file")
  end
  local ok = core.gnuplot(script, picture, messages)
  if ok == nil then return nil end
  picture:seek("set")
  messages:seek("set")
  if not ok then
    errors.fail("gnuplot could not draw it: %s", messages:read("a"):match("([^\n:]*)\n*$"))
  end
  return picture:read("a")
end

return gnuplot
