-- Scratch files and child processes for the specs.
local files = {}

files.BUILD = os.getenv("BLIMP_BUILD") or "build"

function files.quote(word)
  return "'" .. tostring(word):gsub("'", "'\\''") .. "'"
end

function files.read(path)
  local file <close> = io.open(path, "rb")
  return file and file:read("a")
end

function files.write(path, content)
  local file <close> = assert(io.open(path, "wb"))
  assert(file:write(content))
  return path
end

local function output_of(command)
  local pipe <close> = io.popen(command)
  return (pipe:read("a"):gsub("\n$", ""))
end

local root = output_of("mktemp -d")
local serial = 0
files.cleaner = setmetatable(
  {},
  {__gc = function() os.execute("rm -rf " .. files.quote(root)) end}
)
files.PROGRAM = output_of("realpath " .. files.quote(files.BUILD .. "/blimp"))

-- A new, empty folder, with its slash.
function files.folder()
  serial = serial + 1
  local path = ("%s/%d/"):format(root, serial)
  require("blimp").mkdir(path)
  return path
end

-- A file with that content, in a folder of its own.
function files.new(name, content)
  return files.write(files.folder() .. name, content)
end

function files.list(folder)
  local names = {}
  for name in output_of("LC_ALL=C ls -A " .. files.quote(folder)):gmatch("[^\n]+") do
    names[#names + 1] = name
  end
  return names
end

local CRASHES = {"Segmentation", "Aborted", "Bus error", "Illegal instr", "Floating point exc"}

-- A test in which something crashed has no second try, whatever its server did.
local function note_crash(result)
  local crashed = result.status >= 132 and result.status <= 139 and result.status ~= 137
  for _, words in ipairs(CRASHES) do
    crashed = crashed or result.err:find(words, 1, true)
  end
  local events <close> = crashed and io.open(os.getenv("BLIMP_STALLS") or "/dev/null", "a")
  if events then events:write("a crash\n") end
  return result
end

-- Runs a bash command, in which `blimp` is the program under test.
function files.shell(command)
  local folder = files.folder()
  files.write(folder .. "command", command)
  local _, _, status = os.execute(
    ('PATH=%s:"$PATH" bash %scommand </dev/null >%sout 2>%serr'):format(
      files.quote(files.PROGRAM:match("^(.*)/")),
      folder,
      folder,
      folder
    )
  )
  local out, err = files.read(folder .. "out"), files.read(folder .. "err")
  return note_crash {status = status, out = out, err = err}
end

-- In a folder, with a state folder of its own. It must end with that status, by default 0.
function files.run_in(folder, commands, status)
  local prelude = "set -e; export XDG_STATE_HOME=%s.state; cd %s; "
  local result = files.shell(prelude:format(folder:sub(1, -2), folder) .. commands)
  require("luassert").are.equal(status or 0, result.status, result.err)
  return result
end

-- The command that runs a script of tests/support from any folder.
function files.support_script(name)
  local tests = output_of("realpath tests")
  return ("LUA_PATH=%s blimp %s"):format(
    files.quote(tests .. "/?.lua;;"),
    files.quote(tests .. "/support/" .. name)
  )
end

function files.blimp(...)
  local words = {"blimp", ...}
  for i, word in ipairs(words) do
    words[i] = files.quote(word)
  end
  return files.shell(table.concat(words, " "))
end

return files
