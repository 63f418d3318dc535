local blimp = require "blimp"

local run = blimp.experiment {
  name = "poles",
  title = "Impulse invariance, Fig. 1: the zeros and poles of a rigid sphere's modes",
  parameters = {order = 10},
}

local all, lines = {zeros = {}, poles = {}}, {zeros = {}, poles = {}}
local rightmost, closest, highest = -math.huge, math.huge, 0
for order = 0, run.parameters.order do
  -- The paper draws both at radius = distance = c. A source must be outside, so scale the zeros.
  local zeros, poles =
    blimp.sphere_mode {order = order, radius = 1, distance = 2, c = 1, rate = 10}:system():roots()
  for _, zero in ipairs(zeros) do
    zero[1], zero[2] = 2 * zero[1], 2 * zero[2]
  end
  for kind, roots in pairs {zeros = zeros, poles = poles} do
    table.sort(roots, function(a, b) return a[2] < b[2] end)
    local line = {x = {}, y = {}, color = "#bbbbbb", note = tostring(order)}
    for i, root in ipairs(roots) do
      line.x[i], line.y[i], rightmost = root[1], root[2], math.max(rightmost, root[1])
      if i > 1 then closest = math.min(closest, root[2] - line.y[i - 1]) end
      highest = math.max(highest, root[2])
      table.insert(all[kind], root)
    end
    if roots[1] then table.insert(lines[kind], line) end
  end
end

run:plot("fig1", "Fig. 1. Grey lines join the roots of one order, named at its top.", {
  yrange = {-highest - 1, highest + 1},
  columns = 2,
  height = 12,
  legend = false,
  panels = {
    {
      title = "Zeros",
      zeros = all.zeros,
      series = lines.zeros,
      xlabel = "Re(s) distance / c",
      ylabel = "Im(s) distance / c",
    },
    {
      title = "Poles",
      poles = all.poles,
      series = lines.poles,
      xlabel = "Re(s) radius / c",
      ylabel = "Im(s) radius / c",
    },
  },
})
run:claim {text = "All real parts are negative: the greatest", value = rightmost, below = 0}
run:claim {
  text = "The roots of each order are distinct: the least gap",
  value = closest,
  above = 0.1,
}
run:finish()
