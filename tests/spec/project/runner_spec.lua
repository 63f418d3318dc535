local check = require "support.check"
local files = require "support.files"

-- Runs tests/run.sh on specs of the given texts.
local function run(specs)
  local folder = files.folder()
  for name, text in pairs(specs) do
    files.write(folder .. name .. "_spec.lua", 'local files = require "support.files"\n' .. text)
  end
  local result = files.shell(
    ("mkdir %sb; ln -s %s %sb; BLIMP_BUILD=%sb MARK=%smark tests/run.sh %s"):format(
      folder,
      files.PROGRAM,
      folder,
      folder,
      folder,
      folder
    )
  )
  return result.out:match("([^\n]*)\n$"), result.status, result.out
end

-- A test that fails the first time only, after a command.
local function once_failing(command)
  return ([[it("50%%, or (more)", function()
    if files.read(os.getenv("MARK")) then return end
    files.shell(%q)
    error("wrong")
  end)]]):format('touch "$MARK"; ' .. command)
end

local PASSING = 'it("a", function() end) it("b", function() end)'
local STALL = 'echo "JACK counted 1 xrun" >>"$BLIMP_STALLS"'

describe("the test runner", function()
  it("counts every test, beside failures, crashes and files that do not load", function()
    local line, status, out = run {
      a = 'it("c", function() error("the first") end)' .. PASSING,
      b = PASSING .. 'it("d", function() os.execute("kill -KILL $PPID") end)',
      c = "this is not Lua",
      d = PASSING,
    }
    assert.are.same({"6 passed, 3 failed", 1}, {line, status})
    check.holds(out, "the first", "status 137")
  end)

  it("passes only if some test ran", function()
    assert.are.same({"2 passed, 0 failed", 0}, {table.unpack({run {a = PASSING}}, 1, 2)})
    assert.are.same({"0 passed, 0 failed", 1}, {table.unpack({run {a = ""}}, 1, 2)})
  end)

  it("tries again, once, the one test whose server stalled", function()
    local line, status, out = run {a = PASSING .. once_failing(STALL)}
    assert.are.same({"3 passed, 0 failed", 0}, {line, status})
    check.holds(out, "second try", "wrong")
    local always = ('it("a", function() files.shell(%q) error("wrong") end)'):format(STALL)
    assert.are.equal("0 passed, 1 failed", (run {a = always}))
  end)

  it("does not try a wrong value or a crash again", function()
    local earlier = ('it("a", function() files.shell(%q) end)'):format(STALL)
    assert.are.equal("1 passed, 1 failed", (run {a = earlier .. once_failing("")}))
    local crash = STALL .. "; ulimit -c 0; sh -c 'kill -SEGV $$'; true"
    assert.are.equal("0 passed, 1 failed", (run {a = once_failing(crash)}))
  end)

  it("fails for a sanitizer's report that no test saw", function()
    local report = 'echo ERROR: AddressSanitizer >"${ASAN_OPTIONS##*log_path=}.1"'
    local line, status = run {a = ('it("a", function() files.shell(%q) end)'):format(report)}
    assert.are.same({"1 passed, 1 failed", 1}, {line, status})
  end)
end)
