-- Busted's plain output, and a line in BLIMP_RESULTS for each test as it ends: see tests/run.sh.
local RESULTS, STALLS = os.getenv("BLIMP_RESULTS"), os.getenv("BLIMP_STALLS")

local function record(line)
  local file <close> = assert(io.open(RESULTS, "a"))
  file:write(line, "\n")
end

-- The servers' wrappers note their stalls there, and files.shell any crash.
local function only_stalled()
  local file <close> = io.open(STALLS)
  local events = file and file:read("a") or ""
  return events ~= "" and not events:find("crash")
end

return function(options)
  local busted = require "busted"
  local handler = require "busted.outputHandlers.plainTerminal"(options)

  busted.subscribe({"test", "start"}, function()
    os.remove(STALLS)
    return nil, true
  end)

  busted.subscribe({"test", "end"}, function(test, _, status)
    if status == "success" or status == "pending" then
      record(status == "success" and "passed" or "skipped")
    elseif only_stalled() then
      record("stalled ^" .. handler.getFullName(test):gsub("%p", ".") .. "$") -- as a pattern
    else
      record("failed")
    end
    return nil, true
  end)

  for _, event in ipairs {"error", "failure"} do
    busted.subscribe({event}, function(element)
      if element.descriptor ~= "it" then record("failed") end
      return nil, true
    end)
  end

  return handler
end
