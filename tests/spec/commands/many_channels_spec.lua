local blimp = require "blimp"
local check = require "support.check"
local core = require "blimp.core"
local files = require "support.files"

local function diagonal(channels)
  local rows = {}
  for output = 1, channels do
    rows[output] = {}
    for input = 1, channels do
      rows[output][input] = input == output and output / channels or 0
    end
  end
  return rows
end

describe("independent channels", function()
  it("are exported a channel each, past the 32 whose matrix fits in a file", function()
    local folder, response = files.folder(), check.noise(300, 33)
    blimp.write(folder .. "a.wav", response)
    check.holds(files.blimp("export", folder .. "a.wav", folder .. "b.wav").err, "layout channels")
    check.below(check.difference(response, blimp.read(folder .. "b.wav")), -120)
  end)

  it("are told from those with one faint path between any two", function()
    assert.is_truthy(core.own_responses(blimp.matrix {rows = diagonal(70)}))
    for _, path in ipairs {{1, 2}, {2, 1}, {1, 33}, {70, 6}, {64, 32}} do
      local rows = diagonal(70)
      rows[path[1]][path[2]] = 1e-9
      assert.is_nil(core.own_responses(blimp.matrix {rows = rows}), table.concat(path, " "))
    end
    assert.is_truthy(core.own_responses(blimp.limiter {db = -60, channels = 40}))
  end)

  it("have the peak gain and arrival of the strongest, and others that of their sum", function()
    local parts, rows = {}, diagonal(12)
    for i = 1, 12 do
      parts[i] = blimp.chain {blimp.gain {db = i == 7 and 5 or -i}, blimp.delay {samples = 3 * i}}
    end
    check.near(5, blimp.stack(parts):peak_gain(), 1e-9)
    assert.are.equal(21, core.main_arrival(blimp.stack(parts)))
    rows[12][3] = -0.5
    check.near(check.db(1.5), blimp.matrix {rows = rows}:peak_gain(), 1e-9)
  end)
end)
