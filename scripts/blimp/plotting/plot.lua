-- blimp.plot: checks a figure's description, and has it drawn.
local core = require "blimp.core"
local errors = require "blimp.support.errors"
local options = require "blimp.support.options"

local plotting = {}

local MOST_POINTS, MOST_CELLS = 4000, 1 << 20

---@class PlotSeries
---@field x number[]
---@field y number[]
---@field label? string
---@field note? string
---@field style string
---@field color? integer|string
---@field offset? number

---@class PlotPanel
---@field series PlotSeries[]
---@field heatmap? table z, x, y, label, range and db
---@field pole_zero? boolean
---@field [string] any its other options

local SCALES = {"linear", "log"}

local PANEL = {
  {"title", type = "string"},
  {"xlabel", type = "string"},
  {"ylabel", type = "string"},
  {"xscale", choices = SCALES},
  {"yscale", choices = SCALES},
  {"xrange", type = "table"},
  {"yrange", type = "table"},
  {"legend", type = "boolean"},
  {"series", type = "table"},
  {"heatmap", type = "table"},
  {"poles", type = "table"},
  {"zeros", type = "table"},
}

local FIGURE = {
  {"output", type = "string", required = true},
  {"data", type = "string"},
  {"panels", type = "table"},
  {"columns", low = 1, high = 16, whole = true, default = 1},
  {"width", low = 4, high = 100},
  {"height", low = 3, high = 100},
  table.unpack(PANEL),
}

local SERIES = {
  {"x", type = "table"},
  {"y", type = "table"},
  {"buffer"},
  {"channel"},
  {"origin", default = 0},
  {"unit", choices = {"s", "ms", "samples"}, default = "s"},
  {"offset", low = -1e100, high = 1e100},
  {"label", type = "string"},
  {"note", type = "string"},
  {"style", choices = {"line", "dashed", "stem", "points", "linepoints"}, default = "line"},
  {"color", type = "number or string", low = 1, high = 1000, whole = true},
}

local HEATMAP = {
  {"z", required = true},
  {"x", type = "table"},
  {"y", type = "table"},
  {"range", type = "table"},
  {"label", type = "string"},
  {"db", type = "boolean"},
}

---NaN and infinity are allowed: they leave a gap.
---@param list any
---@param name string
---@return number[]
local function check_numbers(list, name)
  for i = 1, options.length(list, name) do
    if type(list[i]) ~= "number" then
      options.check(list[i], {("%s[%d]"):format(name, i), type = "number"})
    end
  end
  return list
end

---@param range any
---@param name string
---@param scale? string
local function check_range(range, name, scale)
  if range == nil then return end
  local width = #check_numbers(range, name) == 2 and math.abs(range[2] - range[1]) or 0
  if
    not (width > 0 and width < math.huge)
    or scale == "log" and math.min(range[1], range[2]) <= 0
  then
    errors.fail("'%s' must be two different numbers%s", name, scale == "log" and ", above 0" or "")
  end
end

---@param given table
---@param name string
---@return PlotSeries
local function read_series(given, name)
  local series = options.read(given, SERIES, name)
  if (series.buffer == nil) == (series.y == nil) then
    errors.fail("'%s' needs either 'y' or 'buffer'", name)
  end
  if type(series.color) == "string" and not series.color:find("^#%x%x%x%x%x%x$") then
    errors.fail("'%s.color' must be a number, or like \"#0072b2\"", name)
  end
  if series.buffer then
    core.trace(series.buffer, series.channel, 0, 1, 2) -- checks it, before its rate is asked
    local scale = ({s = 1, ms = 1000, samples = series.buffer:rate()})[series.unit]
    series.x, series.y =
      core.trace(series.buffer, series.channel, series.origin, scale, MOST_POINTS)
  end
  check_numbers(series.y, name .. ".y")
  if not series.x then
    series.x = {}
    for i = 1, #series.y do
      series.x[i] = i
    end
  end
  if #check_numbers(series.x, name .. ".x") ~= #series.y then
    errors.fail("'%s' has %d values of x, but %d of y", name, #series.x, #series.y)
  end
  return series
end

---@param roots table complex numbers
---@param name string "poles" or "zeros"
---@return PlotSeries
local function read_roots(roots, name)
  local series = {x = {}, y = {}, label = name, style = name, color = name == "poles" and 2 or 1}
  for i = 1, options.length(roots, name) do
    local root = type(roots[i]) == "number" and {roots[i], 0}
      or check_numbers(roots[i], ("%s[%d]"):format(name, i))
    series.x[i], series.y[i] = root[1], root[2] or 0
  end
  return series
end

---@param given table
---@return table
local function read_heatmap(given)
  local map = options.read(given, HEATMAP, "heatmap")
  if type(map.z) == "userdata" then
    local buffer = map.z
    core.trace(buffer, 1, 0, 1, 2)
    if buffer:frames() * buffer:channels() > MOST_CELLS then
      errors.as("limit", errors.fail, "a heat map's limit is %d cells", MOST_CELLS)
    end
    map.z = {}
    for channel = 1, buffer:channels() do
      map.z[channel] = buffer:totable(channel)
    end
  end
  for row = 1, options.length(map.z, "heatmap.z") do
    local width = #check_numbers(map.z[row], ("heatmap.z[%d]"):format(row))
    if width ~= #map.z[1] or math.min(width, #map.z) < 2 or width * #map.z > MOST_CELLS then
      errors.fail("'heatmap.z' must be a rectangle, from 2 by 2 up to %d cells", MOST_CELLS)
    end
  end
  map.x, map.y = map.x or {1, #map.z[1]}, map.y or {1, #map.z}
  for _, name in ipairs {"x", "y", "range"} do
    check_range(map[name], "heatmap." .. name)
  end
  return map
end

---@param panel table its options, which have been read
---@return PlotPanel
local function complete_panel(panel)
  local given = panel.series
  panel.series = {}
  for i = 1, given and options.length(given, "series") or 0 do
    panel.series[i] = read_series(given[i], ("series[%d]"):format(i))
  end
  for _, name in ipairs {"zeros", "poles"} do
    if panel[name] and next(panel[name]) then
      panel.series[#panel.series + 1], panel.pole_zero = read_roots(panel[name], name), true
    end
  end
  panel.heatmap = panel.heatmap and read_heatmap(panel.heatmap)
  if not (panel.series[1] or panel.heatmap) then
    errors.fail("there is nothing to plot: give 'series', 'heatmap', 'poles' or 'zeros'")
  end
  if panel.heatmap and (panel.xscale == "log" or panel.yscale == "log" and panel.series[1]) then
    errors.fail("a heat map's x axis is linear, and with 'series' its y axis too")
  end
  if panel.heatmap and panel.yscale == "log" then
    check_range(panel.heatmap.y, "heatmap.y", "log")
    panel.heatmap.logarithmic = true
  end
  check_range(panel.xrange, "xrange", panel.xscale)
  check_range(panel.yrange, "yrange", panel.yscale)
  return panel
end

---Panels take the figure's axes, where they have none of their own.
---@param figure table
---@return PlotPanel[]
local function read_panels(figure)
  if not figure.panels then return {complete_panel(figure)} end
  if figure.series or figure.heatmap or figure.poles or figure.zeros then
    errors.fail("with 'panels', the data goes in each panel")
  end
  local panels = {}
  for i = 1, options.length(figure.panels, "panels") do
    panels[i] = options.read(figure.panels[i], PANEL, ("panels[%d]"):format(i))
    for name in ("xlabel ylabel xscale yscale xrange yrange legend"):gmatch("%a+") do
      if panels[i][name] == nil then panels[i][name] = figure[name] end
    end
    complete_panel(panels[i])
  end
  return panels
end

---@param given table
---@return boolean drawn false if there is no gnuplot, and only the data was written
function plotting.plot(given)
  local figure = options.read(given, FIGURE)
  local format = figure.output:lower():match("%.(%a+)$")
  if format ~= "png" and format ~= "svg" and format ~= "pdf" then
    errors.fail("'%s' must end in .png, .svg or .pdf", figure.output)
  end
  local panels, drawing = read_panels(figure), require "blimp.plotting.gnuplot"
  if figure.data then drawing.write_data(panels, figure.data) end
  local picture = drawing.draw(figure, panels, format)
  if picture then
    core.write_file(figure.output, picture)
    return true
  end
  local data = figure.data or figure.output .. ".csv"
  if not figure.data then drawing.write_data(panels, data) end
  io.stderr:write(
    ("blimp: gnuplot is not installed, so there is no '%s'; its data is in '%s'\n"):format(
      figure.output,
      data
    )
  )
  return false
end

return plotting
