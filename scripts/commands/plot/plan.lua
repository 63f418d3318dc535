local MOST_NAMED = 8 -- sources
local PANEL_SHAPE = 3.3 -- its width over its height

---A scene from above; nothing for any other processor.
---@param facts table its info
---@return table? panel
return function(facts)
  if not facts.microphones then return nil end
  local series, low, high = {}, {math.huge, math.huge}, {-math.huge, -math.huge}
  ---@param label string
  ---@param points number[][]
  ---@param style string
  local function add(label, points, style)
    local line = {x = {}, y = {}, label = label, style = style}
    for i, point in ipairs(points) do
      line.x[i], line.y[i] = point[1], point[2]
      for axis = 1, 2 do
        low[axis], high[axis] = math.min(low[axis], point[axis]), math.max(high[axis], point[axis])
      end
    end
    series[#series + 1] = line
  end
  local size = facts.size
  if size then add("walls", {{0, 0}, {size[1], 0}, size, {0, size[2]}, {0, 0}}, "line") end
  add("microphones", facts.microphones, "points")
  for i, source in ipairs(#facts.sources <= MOST_NAMED and facts.sources or {}) do
    add("source " .. i, {source}, "points")
  end
  if #facts.sources > MOST_NAMED then add("sources", facts.sources, "points") end
  -- So that a metre is about as long either way.
  local half = 0.55 * math.max((high[1] - low[1]) / PANEL_SHAPE, high[2] - low[2], 1)
  local x, y = (low[1] + high[1]) / 2, (low[2] + high[2]) / 2
  return {
    title = "Plan",
    series = series,
    xlabel = "x (m)",
    ylabel = "y (m)",
    xrange = {x - PANEL_SHAPE * half, x + PANEL_SHAPE * half},
    yrange = {y - half, y + half},
  }
end
