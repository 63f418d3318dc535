-- What moves, on one core, beside the time that the sound lasts.
local files = require "support.files"
local harness = require "bench.harness"

local TIMER = [[
  local function ramp(from, to, shape)
    return blimp.envelope {points = {{0, from}, {10, to}}, shape = shape}
  end
  local function lowpass(method)
    local system = blimp.analog {type = "lowpass", frequency = 100, q = 8}
    local sweep = ramp(100, 1e4, "exponential")
    return blimp.filter {system = system, method = method, frequency = sweep}
  end
  local input, best = blimp.noise {}:process(480000), math.huge
  for _ = 1, 3 do
    local start = require("blimp.core").now()
    local chain, control = %s
    blimp.render {chain = chain, input = input, block = 256,
      control = control and function(t) chain:set(control(t)) end}
    best = math.min(best, require("blimp.core").now() - start)
  end
  print(best)]]

local HEAD = 'blimp.sphere {mics = "head", source = {distance = 1}}, '

local CASES = {
  {
    "a head, by signals on azimuth and distance",
    'blimp.sphere {mics = "head", source = {azimuth = ramp(0, 3600), distance = ramp(1, 5)}}',
  },
  {"a head, by `set` on azimuth", HEAD .. "function(t) return {source = {azimuth = 360 * t}} end"},
  {
    "a head, by `set` on both",
    HEAD .. "function(t) return {source = {azimuth = 360 * t, distance = 1 + 0.4 * t}} end",
  },
  {
    "em32, by signals",
    'blimp.sphere {mics = "em32", source = {azimuth = ramp(0, 3600), distance = ramp(1, 5)}}',
  },
  {"a gliding delay", "blimp.delay {seconds = ramp(0.01, 0.3)}"},
}
for method in ("fitted lagrange bilinear sinc least_squares analytic"):gmatch("%S+") do
  CASES[#CASES + 1] = {"a swept low-pass, `" .. method .. "`", ('lowpass("%s")'):format(method)}
end

harness.heading("Motion")
for _, simd in ipairs(harness.vector_paths()) do
  for _, case in ipairs(CASES) do
    local seconds = harness.run(
      ("BLIMP_THREADS=1 BLIMP_SIMD=%s blimp -e %s"):format(simd, files.quote(TIMER:format(case[2])))
    )
    harness.row(case[1] .. ", " .. simd, "real time", "s", 10, tonumber(seconds))
  end
end
