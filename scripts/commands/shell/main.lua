-- The command line: scripts, the prompt, and dispatch to the commands.
local blimp = require "blimp"
local core = require "blimp.core"

local main = {}

local COMMANDS = {
  "apply",
  "play",
  "plot",
  "export",
  "info",
  "record",
  "measure",
  "analyze",
  "correct",
  "fit",
  "experiment",
  "devices",
}

local ADVICE = [[
blimp: that IS a configuration, which does nothing by itself. To use it:
  blimp play PATH [SOUND]
  blimp apply PATH IN OUT
  blimp info PATH]]

---@param name string
---@return Command
local function command_named(name)
  return require("blimp.commands.shell.arguments").command(name)
end

---@return string
local function usage()
  local lines = {
    "Usage: blimp SCRIPT.lua [ARG...]   run a script",
    "       blimp -e CODE               run a line of Lua",
    "       blimp                       a prompt",
    "       blimp COMMAND ...           see blimp COMMAND --help",
    "       blimp --help | --version",
    "",
    "Commands:",
  }
  for _, name in ipairs(COMMANDS) do
    local command = command_named(name)
    lines[#lines + 1] = ("  %-38s %s"):format(name .. " " .. command.operands, command.summary)
  end
  lines[#lines + 1] = [[

A CONFIG is a Lua file that returns a processor, a sound file holding an impulse response, an
equaliser preset, a frequency-response curve, or a file of CamillaDSP's, BruteFIR's or jconvolver's.
With --speakers, --ambisonics or --array it is an HRTF: a SOFA or HeSuVi file, kemar or head.
BLIMP_SIMD=scalar|avx2|avx512|neon and BLIMP_THREADS=N override the automatic choices.
Exit status: 0 done, 1 failed, 2 bad usage.]]
  return table.concat(lines, "\n")
end

---@param message string
---@return integer status
local function misuse(message)
  io.stderr:write("blimp: ", message, "\nTry 'blimp --help'.\n")
  return 2
end

---Adds the script's part of the stack to an error.
---@param problem any
---@return string
local function with_traceback(problem)
  local trace = debug
    .traceback(require("blimp.support.errors").with_hint(tostring(problem)), 2)
    :gsub("\n\t%[blimp%]/[^\n]*", "")
  return (
    trace:gsub("\n\t%[C%]: in function 'xpcall'.*", ""):gsub("\n\t%[C%]: in function 'error'", "")
  )
end

---@param chunk function?
---@param problem string? why there is no chunk
---@param words string[] the whole command line
---@param last integer the word that the script's arguments follow
---@return integer status
---@return any result
local function run_chunk(chunk, problem, words, last)
  _G.arg = table.move(words, 0, #words, -last, {})
  local ok = false
  if chunk then
    ok, problem = xpcall(chunk, with_traceback, table.unpack(words, last + 1))
  end
  if not ok then io.stderr:write("blimp: ", problem, "\n") end
  return ok and 0 or 1, ok and problem
end

---@param words string[]
---@return integer status
local function run_script(words)
  local path = words[1]
  if not core.stat(path) and path:find("^[%w_]+$") then
    return misuse(("'%s' is neither a command nor a script"):format(path))
  end
  local chunk, problem = loadfile(path ~= "-" and path or nil, "t")
  local status, result = run_chunk(chunk, problem, words, 1)
  local is_other_file = not chunk and core.stat(path) and not path:find("%.lua$")
  if core.is_processor(result) or is_other_file then
    io.stderr:write(
      ADVICE:gsub("PATH", function() return path end)
        :gsub("IS", is_other_file and "may be" or "is", 1) .. "\n"
    )
  end
  return status
end

---@param words string[] the program's name at 0, then its arguments
---@param was_interrupted fun(forget?: boolean): boolean, boolean
---@return integer status
function main.run(words, was_interrupted)
  local first = words[1]
  if first == nil and core.is_terminal(0) or first == "-i" then
    return require("blimp.commands.shell.prompt").run(with_traceback, was_interrupted)
  elseif first == nil or first == "-" then
    words[1] = "-"
    return run_script(words)
  elseif first == "--help" or first == "-h" or first == "help" then
    print(usage())
    return 0
  elseif first == "--version" or first == "-v" then
    print(("blimp %s (%s, SIMD %s, %d thread(s))"):format(blimp.version, _VERSION, core.machine()))
    return 0
  elseif first == "--complete" then
    require "blimp.commands.shell.completion"(COMMANDS, {table.unpack(words, 2)})
    return 0
  elseif first == "-e" then
    if not words[2] then return misuse("-e needs some code") end
    local chunk, problem = load(words[2], "=(command line)", "t")
    return (run_chunk(chunk, problem, words, 2))
  elseif first:sub(1, 1) == "-" then
    return misuse(("unknown option '%s'"):format(first))
  end
  for _, name in ipairs(COMMANDS) do
    if first == name then
      return require("blimp.commands.shell.arguments").run(
        name,
        command_named(name),
        {table.unpack(words, 2)}
      )
    end
  end
  return run_script(words)
end

return main
