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

local RELEASE, release_program = "96dcc04", nil

-- The last release's program, built from the history; or nil where there is none.
function harness.release()
  local folder = files.folder()
  local build = "git archive %s | tar x -C %s && env -u MAKEFLAGS -u BUILD make -s -C %s"
  if not release_program and files.shell(build:format(RELEASE, folder, folder)).status == 0 then
    release_program = folder .. "build/blimp"
  end
  if not release_program then print("\nThere is no release " .. RELEASE .. " to compare with.") end
  return release_program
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

-- Of a whole process: its best time by the clock, its peak memory in MB, and its best CPU time.
-- `before` is not timed.
function harness.process(command, runs, before)
  local report, times = files.folder() .. "report", files.folder() .. "times"
  local script = [[
    set -e; export LC_ALL=C; TIMEFORMAT='%3U %3S'
    for run in $(seq $RUNS); do
      $BEFORE; start=$EPOCHREALTIME
      { time $COMMAND >/dev/null 2>&3; } 3>&2 2>$TIMES
      echo $start $EPOCHREALTIME $(<$TIMES)
    done
    $BEFORE; /usr/bin/time -f %M -o $REPORT $COMMAND >/dev/null]]
  local parts =
    {RUNS = runs, BEFORE = before or ":", COMMAND = command, TIMES = times, REPORT = report}
  local printed = harness.run((script:gsub("%$(%u+)", parts)))
  local best, least_cpu = math.huge, math.huge
  for start, stop, user, system in printed:gmatch("(%S+) (%S+) (%S+) (%S+)") do
    best, least_cpu = math.min(best, stop - start), math.min(least_cpu, user + system)
  end
  return best, tonumber(files.read(report)) / 1024, least_cpu
end

-- For a note, where blimp has more threads than its peer.
function harness.cpu_times(theirs, ours)
  return ("CPU time %.3g s and %.3g s, a ratio of %.2g; "):format(theirs, ours, theirs / ours)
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
