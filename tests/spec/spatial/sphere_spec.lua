local blimp = require "blimp"
local check = require "support.check"
local series = require "support.series"

local function one_mic(options, angle, distance)
  options.mics, options.source = {{azimuth = angle}}, {distance = distance}
  options.propagation = options.propagation or false
  return blimp.sphere(options)
end

local function incident(distance)
  return distance and 1 / (4 * math.pi * distance) or 1
end

local function error_against_series(options, angle, distance, frequencies)
  local wanted = series.pressure(options.radius, distance, angle, frequencies)
  return check.db(
    check.distance(wanted, check.measured(one_mic(options, angle, distance), frequencies))
      / incident(distance)
  )
end

describe("the sphere", function()
  it("has the reference's poles and residues", function()
    for _, row in ipairs(check.reference("sphere_terms")) do
      local best, nearest = math.huge, nil
      for _, term in
        ipairs((blimp.sphere_mode {order = row.order, radius = 0.042, distance = 1}:terms()))
      do
        local gap = math.abs(term.pole[1] - row.pole_re) + math.abs(term.pole[2] - row.pole_im)
        if gap < best then
          best, nearest = gap, term.residue
        end
      end
      check.below(best / math.sqrt(row.pole_re ^ 2 + row.pole_im ^ 2), 1e-9)
      check.below(
        (math.abs(nearest[1] - row.residue_re) + math.abs(nearest[2] - row.residue_im))
          / math.sqrt(row.residue_re ^ 2 + row.residue_im ^ 2),
        1e-9
      )
    end
  end)

  it("is within -95 dB of the reference pressure, as is the specs' own series", function()
    for _, row in ipairs(check.reference("sphere_pressure")) do
      local wanted = {re = {row.re}, im = {row.im}}
      local measured =
        check.measured(one_mic({radius = row.radius}, row.angle, row.distance), {row.frequency})
      check.below(check.db(check.distance(wanted, measured) / incident(row.distance)), -95)
      check.below(
        check.distance(
          wanted,
          series.pressure(row.radius, row.distance, row.angle, {row.frequency})
        ),
        1e-9
      )
    end
  end)

  it("holds -95 dB for a radius of 0.2 m at every rate, and for a close source", function()
    for _, rate in ipairs {44100, 48000, 96000, 192000} do
      for _, angle in ipairs {0, 100, 180} do
        local frequencies = check.log_points(20, rate * 20 / 48, 12)
        check.below(error_against_series({radius = 0.2, rate = rate}, angle, 1, frequencies), -95)
      end
    end
    check.below(error_against_series({radius = 0.0875}, 30, 0.12, {500, 5000, 20000}), -95)
    check.below(error_against_series({radius = 0.2, order = 150}, 170, nil, {100, 20000}), -95)
  end)

  it("delays by the fractional time of flight, with nothing earlier than the latency", function()
    local frequencies, delay = {100, 7000, 19000}, (1.2345 - 0.042) / 343
    local wanted = series.pressure(0.042, 1.2345, 40, frequencies)
    for k, frequency in ipairs(frequencies) do
      local cosine, sine =
        math.cos(2 * math.pi * frequency * delay), math.sin(2 * math.pi * frequency * delay)
      wanted.re[k], wanted.im[k] =
        wanted.re[k] * cosine + wanted.im[k] * sine, wanted.im[k] * cosine - wanted.re[k] * sine
    end
    local sphere = one_mic({radius = 0.042, propagation = true}, 40, 1.2345)
    check.below(
      check.db(check.distance(wanted, check.measured(sphere, frequencies)) / incident(1.2345)),
      -95
    )
    assert.are.same(
      {24, 0},
      {sphere:latency(), sphere:impulse(math.floor(delay * 48000) + 1):peak()}
    )
    local paper =
      one_mic({radius = 0.042, propagation = true, method = "lagrange", order = 10}, 40, 1.2345)
    check.below(
      check.distance(
        {re = {wanted.re[1]}, im = {wanted.im[1]}},
        check.measured(paper, {100})
      ),
      1e-6
    )
  end)

  it("meets the four methods' table of errors", function()
    local limits = {1000, 5000, 10000, 20000}
    for method, table in pairs {
      impulse = {-14, -14, -14, -14},
      analytic = {-67, -66, -62, -39},
      least_squares = {-143, -132, -97, -40},
      lagrange = {-155, -114, -80, -34},
    } do
      for i, limit in ipairs(limits) do
        local worst, frequencies = 0, check.log_points(20, limit, 150)
        for order = 0, 10 do
          local mode = blimp.sphere_mode {
            order = order,
            radius = 0.042,
            distance = 1,
            method = method,
          }
          worst = math.max(
            worst,
            check.distance(series.mode(0.042, 1, order, frequencies), mode:response(frequencies))
          )
        end
        local db = check.db(worst * 343 / 0.042)
        check.below(db, table[i] + 1, method)
        if method ~= "least_squares" then check.below(table[i] - 1, db, method) end
      end
    end
  end)

  it("takes each of the paper's methods", function()
    for method, limit in pairs {
      lagrange = -130,
      analytic = -40,
      least_squares = -110,
      frequency_sampling = -60,
      impulse = 30,
    } do
      check.below(
        error_against_series({radius = 0.042, order = 10, method = method}, 60, 1, {750}),
        limit,
        method
      )
    end
  end)

  it("refuses the Lagrange method where it breaks down, unless told to go on", function()
    local options = {order = 20, radius = 0.042, distance = 1, method = "lagrange"}
    check.fails(function() blimp.sphere_mode(options) end, "breaks down", '"sinc"', "check = false")
    check.fails(function() blimp.sphere {mics = "em32", method = "analytic"} end, "breaks down")
    options.check = false
    check.below(20, blimp.sphere_mode(options):error {to = 10000})
    options.method = nil
    check.below(
      check.distance(
        series.mode(0.042, 1, 20, {20000}),
        check.measured(blimp.sphere_mode(options), {20000})
      )
        * 343
        / 0.042,
      1e-5
    )
    check.fails(function() blimp.sphere {mics = "em32", method = "lagrange"} end, "order = 10")
  end)

  it("gives the free field on an open sphere", function()
    for _, radius in ipairs {0.05, 0.343} do
      local range = math.sqrt(radius ^ 2 + 4 - 4 * radius * math.cos(math.rad(70)))
      local sphere = one_mic({radius = radius, surface = "open", propagation = true}, 70, 2)
      for _, frequency in ipairs {20, 500, 1500, 20000} do
        local angle = -2 * math.pi * frequency * range / 343
        local wanted = {
          re = {math.cos(angle) * incident(range)},
          im = {math.sin(angle) * incident(range)},
        }
        check.below(
          check.db(check.distance(wanted, check.measured(sphere, {frequency})) / incident(2)),
          -95
        )
      end
    end
  end)

  it("has presets, with the left ear first", function()
    for name, shape in pairs {
      em32 = {32, 0.042},
      em64 = {64, 0.042},
      zm1 = {19, 0.049},
      head = {2, 0.0875},
    } do
      local sphere = blimp.sphere {mics = name}
      assert.are.same(shape, {sphere:outputs(), sphere:info().radius})
    end
    local head = blimp.sphere {
      mics = "head",
      sources = {{azimuth = 90}, {elevation = 90, distance = 2}},
      propagation = false,
    }
    check.below(
      check.distance(
        series.pressure(0.0875, nil, 10, {4000}),
        check.measured(head, {4000}, 1, 1)
      ),
      1e-5
    )
    check.below(
      check.distance(
        series.pressure(0.0875, nil, 170, {4000}),
        check.measured(head, {4000}, 2, 1)
      ),
      1e-5
    )
    check.below(
      check.distance(series.pressure(0.0875, 2, 90, {4000}), check.measured(head, {4000}, 2, 2)),
      1e-6
    )
  end)

  it(
    "sounds the same by transforms, in long blocks, as directly, before and after a move",
    function()
      local input, outputs = check.noise(30001), {}
      for i, planned in ipairs {1, 4096} do
        local head = blimp.sphere {mics = "head", source = {azimuth = 20, distance = 1}}
        head:process(blimp.buffer {frames = planned})
        outputs[i] = head:process(input):slice(1, 60002)
        outputs[i]:mix(
          head:set {source = {azimuth = -70, distance = 1.2}}:process(input),
          1,
          30002
        )
      end
      check.below(check.difference(outputs[1], outputs[2]), -200)
    end
  )

  it("refuses impossible geometry", function()
    check.fails(
      function() blimp.sphere {mics = "head", source = {distance = 0.05}} end,
      "inside the sphere"
    )
    check.fails(function() blimp.sphere {mics = "head", radius = 0} end, "'radius'")
    check.fails(function() blimp.sphere_mode {order = 1, radius = 0} end, "'radius'")
    check.fails(
      function() blimp.sphere {mics = "head", source = {azimut = 3}} end,
      "in 'source'",
      "'azimuth'"
    )
    check.fails(function() blimp.sphere {mics = "head", radius = 30} end, "limit")
  end)
end)
