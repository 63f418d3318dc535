local check = require "support.check"
local files = require "support.files"

describe("blimp experiment", function()
  it("runs every experiment, and every claim holds", function()
    local folder = files.folder()
    local result = files.blimp("experiment", "all", "--out", folder, "--format", "svg")
    assert.are.equal(0, result.status, result.out .. result.err)
    local page, listing = files.read(folder .. "index.html"), files.blimp("experiment").out
    for _, script in ipairs(files.list("scripts/experiments")) do
      local name = script:match("^[%w_]+")
      check.holds("\n" .. listing, "\n" .. name .. " ")
      check.holds(files.read(folder .. name .. "_claims.csv"), "true")
      assert.is_nil(files.read("scripts/experiments/" .. script):find('require "blimp%.'), script)
    end
    for _, name in ipairs(files.list(folder)) do
      if name:find("%.svg$") then
        check.holds(page, name)
        assert.is_truthy(files.read(folder .. name:gsub("svg$", "csv")), name)
      end
    end
  end)

  it("takes parameters, and exits with 1 when a claim fails", function()
    local folder = files.folder()
    local result = files.blimp("experiment", "a_weighting", "rate=8000", "--out", folder)
    assert.are.equal(1, result.status)
    check.holds(result.out, "FAIL")
    check.holds(files.read(folder .. "a_weighting_claims.csv"), "false")
  end)

  it("refuses an unknown name or parameter as bad usage", function()
    for _, words in ipairs {{"nothing"}, {"poles", "ordre=3"}, {"poles", "order=many"}} do
      assert.are.equal(2, files.blimp("experiment", table.unpack(words)).status)
    end
  end)

  it("prints a script that runs by itself", function()
    local script = files.new("mine.lua", files.blimp("experiment", "poles", "--source").out)
    local result = files.blimp(script, "order=1", "--out", script .. ".out")
    assert.are.equal(0, result.status, result.err)
    -- The first mode's zero is the root of z + 1.
    check.holds(files.read(script .. ".out/poles_fig1.csv"), ",-1,0")
  end)
end)
