-- properties.lua NAME: checks one seeded property, and prints the number of cases.
local blimp = require "blimp"
local check = require "support.check"
local specimens = require "support.specimens"

local PROPERTIES, cases, settable = {}, 0, 0
math.randomseed(1)

local function for_each_processor(test, only_still)
  return function()
    for index, specimen in ipairs(specimens) do
      local silent = specimen.name:find("^dev")
        or specimen.name == "stream"
        or specimen.name == "record"
        or specimen.fails
        or specimen.name == "experiment"
        or only_still and specimen.moves
      local function make()
        local rate = blimp.rate
        blimp.rate = 48000
        local made = blimp[specimen.name](specimen.arguments())
        blimp.rate = rate
        return made
      end
      local object = not silent and make()
      if tostring(object):find("^blimp.processor") and object:inputs() > 0 then
        blimp.rate = object:rate()
        test(object, ("%s, specimen %d"):format(specimen.name, index), make)
        blimp.rate, cases = 48000, cases + 1
      end
    end
  end
end

local function noise_for(processor, frames)
  return check.noise(frames, processor:inputs(), math.random(1000))
end

PROPERTIES["is linear"] = for_each_processor(function(processor, label)
  local function through(input) return blimp.render {chain = processor, input = input} end
  local x, y, a = noise_for(processor, 3000), noise_for(processor, 3000), 4 * math.random() - 2
  check.below(check.difference(through(x):mix(through(y), a), through(x:mix(y, a))), -115, label)
end)

PROPERTIES["is independent of the block size"] = for_each_processor(function(processor, label)
  local input = noise_for(processor, 6000)
  local whole = blimp.render {chain = processor, input = input, align = false, tail = false}
  for _, most in ipairs {3, 100, 2000} do
    processor:reset()
    local pieces = check.in_blocks(processor, input, function() return math.random(most) end)
    check.below(check.difference(whole, pieces), -115, label)
  end
end)

PROPERTIES["is so when it is set on the way"] = for_each_processor(function(processor, label, make)
  local before, after, outputs = noise_for(processor, 9000), noise_for(processor, 9000), {}
  local change = specimens.arguments_for(processor, "set")[1]
  if not pcall(processor.set, processor, change) then return end
  for i, most in ipairs {9000, 3, 100} do
    local own = make()
    local function size() return i == 1 and most or math.random(most) end
    check.in_blocks(own, before, size)
    outputs[i] = check.in_blocks(own:set(change), after, size)
    check.below(check.difference(outputs[1], outputs[i]), -115, label)
  end
  local unchanged = make()
  unchanged:process(before)
  check.below(-60, check.difference(outputs[1], unchanged:process(after)), label)
  settable = settable + 1
end)

PROPERTIES["reports the response that it has"] = for_each_processor(function(processor, label)
  local frequencies, input = {}, math.random(processor:inputs())
  for k = 1, 6 do
    frequencies[k] = processor:rate() / 2 * math.random()
  end
  for output = 1, processor:outputs() do
    local gap = check.distance(
      check.measured(processor, frequencies, output, input),
      processor:response(frequencies, output, input)
    )
    check.below(check.db(gap) - processor:peak_gain(), -100, label)
  end
end, true)

-- Subnormal numbers are what would make silence cost more than sound; `make bench` times it.
PROPERTIES["falls silent without subnormal numbers"] = for_each_processor(function(processor, label)
  local input = noise_for(processor, 100):scale(1e-290):slice(1, processor:tail() + 4000)
  local output = processor:process(input)
  for _, sample in ipairs(output:totable()) do
    assert(sample == 0 or math.abs(sample) >= 0x1p-1022, label)
  end
  check.below(output:slice(processor:tail() + 1000):peak(), 1e-296, label)
  -- This is subnormal only as a float. Flushed, it is silence; in doubles it keeps every digit.
  local sound = noise_for(processor, 3000)
  local faint = blimp.render {chain = processor, input = sound:slice():scale(0x1p-132)}
  if faint:peak() > 0 then
    local loud = blimp.render {chain = processor, input = sound}
    check.below(check.difference(loud, faint:scale(0x1p132)), -200, label)
  end
end)

PROPERTIES["is stable if its analog system is"] = function()
  for _ = 1, 60 do
    local poles, zeros = {}, {}
    for pair = 1, math.random(6) do
      local radius, angle = 2 * math.pi * 100 * 200 ^ math.random(), 1.5 * math.random()
      poles[2 * pair - 1] = {-radius * math.cos(angle), radius * math.sin(angle)}
      poles[2 * pair] = {-radius * math.cos(angle), -radius * math.sin(angle)}
      zeros[pair] = radius * (2 * math.random() - 1)
    end
    local system = blimp.analog {poles = poles, zeros = zeros}
    for method in ("lagrange sinc analytic least_squares impulse bilinear matched"):gmatch("%S+") do
      local filter = blimp.filter {system = system, method = method, check = false}
      for _, row in ipairs(filter:coefficients().sections) do -- Jury's triangle
        assert(math.abs(row[6]) < 1 and math.abs(row[5]) < 1 + row[6], method)
      end
      local response = filter:impulse(2 * filter:tail() + 2)
      check.below(response:slice(filter:tail() + 2):peak(), 1e-5 * response:peak(), method)
      cases = cases + 1
    end
  end
end

PROPERTIES[arg[1]]()
assert(settable >= 18 or not arg[1]:find("is set"), "too few can be set")
print(cases)
