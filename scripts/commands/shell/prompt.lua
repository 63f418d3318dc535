-- The interactive prompt.
local blimp = require "blimp"
local inspect = require "blimp.commands.shell.inspect"

local prompt = {}

---Reads lines until they make an expression or a statement.
---@param read_line fun(marker: string): string?
---@return function? chunk
---@return string? problem with neither, the input has ended
local function read_chunk(read_line)
  local code = read_line("> ")
  while code do
    local chunk, problem = load("return " .. code, "=prompt", "t")
    if not chunk then
      chunk, problem = load(code, "=prompt", "t")
    end
    if chunk or not problem:find("<eof>$") then return chunk, problem end
    local more = read_line(">> ")
    if not more then return nil, problem end
    code = code .. "\n" .. more
  end
end

---@param read_line fun(marker: string): string?
---@return boolean more
local function step(read_line)
  local chunk, problem = read_chunk(read_line)
  if problem then io.stderr:write(problem, "\n") end
  if not chunk then return problem ~= nil end
  local results = table.pack(chunk())
  for i = 1, results.n do
    results[i] = inspect(results[i])
  end
  if results.n > 0 then print(table.unpack(results, 1, results.n)) end
  return true
end

---@param with_traceback fun(problem: any): string
---@param was_interrupted fun(forget?: boolean): boolean, boolean
---@return integer status
function prompt.run(with_traceback, was_interrupted)
  print(("blimp %s; the module is in `blimp`. Tab completes, Ctrl-D leaves."):format(blimp.version))
  local read_line = require("blimp.commands.shell.line_editor").reader()
  repeat
    local ok, result = xpcall(step, with_traceback, read_line)
    local interrupted, fatal = was_interrupted(true)
    if not ok then io.stderr:write(interrupted and "\ninterrupted" or result, "\n") end
    if fatal then return 1 end
  until not result
  print()
  return 0
end

return prompt
