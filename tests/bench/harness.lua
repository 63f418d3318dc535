-- Timing and printing for the benchmarks.
local blimp = require "blimp"
local core = require "blimp.core"
local files = require "support.files"

local harness = {}

-- Debian's own, which sees python3-scipy whatever else is first on the PATH.
harness.PYTHON = "/usr/bin/python3"

-- A command's standard output; it must succeed.
function harness.run(command)
  local result = files.shell(command)
  assert(result.status == 0, command .. "\n" .. result.err .. result.out)
  return result.out
end

-- The vector paths that this processor has, widest first; plain C if it has none.
function harness.vector_paths()
  local found = {}
  for _, name in ipairs {"avx512", "avx2", "neon"} do
    if files.shell("BLIMP_SIMD=" .. name .. " blimp -e ''").status == 0 then
      found[#found + 1] = name
    end
  end
  return found[1] and found or {"scalar"}
end

function harness.noise_file(path, seconds, gain, channels)
  blimp.render {
    chain = blimp.noise {channels = channels or 2, gain = gain, seed = #path},
    seconds = seconds,
    output = path,
  }
end

-- The best of several runs, in seconds.
function harness.best(action, runs)
  local best = math.huge
  for _ = 1, runs or 3 do
    collectgarbage()
    local start = core.now()
    action()
    best = math.min(best, core.now() - start)
  end
  return best
end

-- The best wall time of a whole process, and its peak memory in MB. `before` is not timed.
function harness.process(command, runs, before)
  local report = files.folder() .. "report"
  local times = harness.run(
    ([[
    set -e; export LC_ALL=C
    for run in $(seq %d); do
      %s; start=$EPOCHREALTIME; %s >/dev/null; echo $start $EPOCHREALTIME
    done
    %s; /usr/bin/time -f %%M -o %s %s >/dev/null]]):format(
      runs,
      before or ":",
      command,
      before or ":",
      report,
      command
    )
  )
  local best = math.huge
  for start, stop in times:gmatch("(%S+) (%S+)") do
    best = math.min(best, stop - start)
  end
  return best, tonumber(files.read(report)) / 1024
end

local function figure(value, unit)
  return (tonumber(value) >= 1000 and "%.0f %s" or "%.3g %s"):format(value, unit)
end

function harness.heading(title)
  print(("\n### %s\n\n| work | peer | peer's | blimp's | ratio | note |"):format(title))
  print(("| --- "):rep(6) .. "|")
end

function harness.row(work, peer, unit, theirs, ours, note)
  print(
    ("| %s | %s | %s | %s | %s | %s |"):format(
      work,
      peer,
      figure(theirs, unit),
      figure(ours, unit),
      (theirs / ours >= 100 and "%.0f" or "%.3g"):format(theirs / ours),
      note or ""
    )
  )
  io.stdout:flush()
end

-- Prints the rows that a command gives, with tabs between their fields.
function harness.rows(command)
  for line in harness.run(command):gmatch("[^\n]+") do
    local fields = {}
    for field in line:gmatch("[^\t]+") do
      fields[#fields + 1] = field
    end
    harness.row(table.unpack(fields))
  end
end

function harness.program(name, arguments)
  harness.rows(("%s/tests/bench/%s %s"):format(files.BUILD, name, arguments or ""))
end

-- How far a peer's output is from ours, in dB of the peak. A peer that computes something else is
-- no peer.
function harness.agreement(ours, theirs, limit)
  local frames = math.min(ours:frames(), theirs:frames())
  local db = 20 * math.log(ours:slice(1, frames):mix(theirs, -1):peak() / ours:peak(), 10)
  assert(
    frames > 0.9 * ours:frames() and db < (limit or -100),
    ("the outputs differ by %.0f dB"):format(db)
  )
  return db == -math.huge and "outputs equal" or ("outputs agree to %.0f dB"):format(db)
end

return harness
