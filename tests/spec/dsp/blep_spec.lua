local blimp = require "blimp"
local check = require "support.check"

local function lagrange(order, x)
  local start, value = math.floor(x), 1
  if math.abs(x) >= (order + 1) / 2 then return 0 end
  for node = start - (order - 1) // 2, start + (order + 1) // 2 do
    if node ~= 0 then value = value * (1 - x / node) end
  end
  return value
end

-- The kernel integrated k + 1 times, by Simpson's rule on Cauchy's formula.
local function integrated(order, x, k)
  local total, steps = 0, 400
  for start = -(order + 1) // 2, math.ceil(x) - 1 do
    local width = (math.min(start + 1, x) - start) / steps
    for i = 0, steps do
      local at = start + i * width
      local weight = (i == 0 or i == steps) and 1 or 2 + 2 * (i % 2)
      total = total + weight * width / 3 * lagrange(order, at) * math.max(0, x - at) ^ k
    end
  end
  for i = 2, k do
    total = total / i
  end
  return total
end

describe("band-limited steps", function()
  it("equal the reference", function()
    local rows, peaks = check.reference("lagrange"), {}
    for _, row in ipairs(rows) do
      local key = row.order * 100 + row.k
      peaks[key] = math.max(peaks[key] or 0, math.abs(row.residual))
    end
    for _, row in ipairs(rows) do
      local blep = blimp.blep {order = row.order}
      check.near(row.kernel, blep:kernel(row.x), 1e-10)
      check.near(row.residual, blep:residual(row.x, row.k), 1e-10 * peaks[row.order * 100 + row.k])
    end
  end)

  it("equal the kernel's integrals at every order", function()
    for order = 1, 31, 2 do
      local blep = blimp.blep {order = order}
      check.near(lagrange(order, 0.3), blep:kernel(0.3), 1e-13)
      for _, k in ipairs {0, 1, order} do
        local wanted = integrated(order, -0.3, k)
        check.near(wanted, blep:step(-0.3, k), 1e-7 * math.abs(wanted), order .. "," .. k)
      end
      check.near(integrated(order, 0.8, 1), blep:step(0.8, 1), 1e-9)
    end
  end)

  it("turn a sampled step into a band-limited one, at any position", function()
    for _, position in ipairs {0.5, 4, 4.25, 8.9} do
      local buffer = blimp.buffer {frames = 8}
      for i = math.ceil(position), 8 do
        buffer:set(i, 2)
      end
      blimp.blep {order = 5}:add(buffer, position, 2)
      for i = 1, 8 do
        check.near(2 * integrated(5, i - position, 0), buffer:get(i), 1e-9)
      end
    end
  end)

  it("refuse an even order, and k above the order", function()
    check.fails(function() blimp.blep {order = 4} end, "odd")
    check.fails(function() blimp.blep {order = 3}:residual(0, 4) end, "'k'", "0 to 3")
  end)
end)

describe("radial functions", function()
  local function worst_error(order, method)
    local frequencies = {}
    for k = 1, 200 do
      frequencies[k] = 50 * k
    end
    local wanted = {re = {}, im = {}}
    for k, frequency in ipairs(frequencies) do -- i^-n j_n by its power series
      local x = 2 * math.pi * frequency * 0.1 / 343
      local term, sum = 1, 0
      for n = 1, order do
        term = term * x / (2 * n + 1)
      end
      for m = 1, 80 do
        sum, term = sum + term, -term * x * x / (2 * m * (2 * order + 2 * m + 1))
      end
      wanted.re[k], wanted.im[k] =
        sum * math.cos(order * math.pi / 2), -sum * math.sin(order * math.pi / 2)
    end
    local radial = blimp.radial {order = order, radius = 0.1, method = method, rate = 44100}
    return check.db(check.distance(wanted, check.measured(radial, frequencies)))
  end

  it("equal the reference", function()
    for _, method in ipairs {"blep", "exact"} do
      for _, row in ipairs(check.reference("radial")) do
        local radial = blimp.radial {
          order = row.order,
          radius = 0.1,
          method = method,
          rate = 44100,
          check = false,
        }
        local response = radial:impulse(40)
        check.near(row[method], response:get(radial:latency() + row.n + 1), 1e-10 * response:peak())
      end
    end
  end)

  it("have their known errors below 10 kHz", function()
    for method, errors in pairs {
      sampled = {-31, -36},
      blep = {-61.5, -28},
      exact = {
        -61.5,
        -62,
      },
    } do
      check.near(errors[1], worst_error(0, method), 1, method)
      check.near(errors[2], worst_error(10, method), 1, method)
    end
  end)

  it("sum to a plane wave and to a point source, at any radius", function()
    for _, radius in ipairs {0.001, 0.2} do
      for _, distance in ipairs {false, 0.9} do
        local cosine = math.cos(math.rad(50))
        local range = distance
          and math.sqrt(radius ^ 2 + distance ^ 2 - 2 * radius * distance * cosine)
        local size, delay =
          range and 1 / (4 * math.pi * range) or 1, (range or radius * cosine) / 343
        local field = blimp.expansion {
          order = 100,
          radius = radius,
          distance = distance or nil,
          angle = 50,
          kernel = "sinc",
        }
        for _, frequency in ipairs {30, 3000, 20000} do
          local angle = -2 * math.pi * frequency * delay
          local wanted = {re = {size * math.cos(angle)}, im = {size * math.sin(angle)}}
          check.below(
            check.db(check.distance(wanted, check.measured(field, {frequency})) / size),
            -100
          )
        end
        check.below(field:error(), -100)
      end
    end
  end)

  it("refuse a zero radius and an even kernel", function()
    check.fails(function() blimp.radial {order = 1, radius = 0} end, "'radius'")
    check.fails(
      function() blimp.radial {order = 1, radius = 1, lagrange = 4} end,
      "'lagrange'",
      "odd"
    )
  end)
end)
