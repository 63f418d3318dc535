-- Reads a command's flags and operands, runs it, and turns the outcome into an exit status.
local guard = require "blimp.commands.shell.guard"

local arguments = {}

---@class Flag
---@field [1] string its name, without the dashes
---@field value? string what its value is called; without one it is a switch
---@field low? number with `high`, the range of a number
---@field high? number
---@field whole? boolean
---@field choices? string[]
---@field pairs? boolean it may be repeated, and each is NAME=VALUE
---@field file? "read"|"written" its value names one
---@field help string

---@class Command
---@field operands string for the usage line
---@field summary string
---@field least integer operands
---@field most number
---@field flags Flag[]
---@field writes? "last"|"others"|"results" its last operand; only other files; or maybe its inputs
---@field origin? string a word for its outputs, if they cannot be made again
---@field names? string[] that its operands may be
---@field run fun(operands: string[], flags: table<string, any>): integer?

local MISUSE = {}

---A command, with the guard's flag if it writes files.
---@param name string
---@return Command
function arguments.command(name)
  local command = require("blimp.commands." .. name)
  local flags = command.flags
  if command.writes and flags[#flags] ~= guard.OVERWRITE then
    flags[#flags + 1] = guard.OVERWRITE
  end
  return command
end

---Ends a command with exit status 2.
---@param format string
---@param ... any
function arguments.misuse(format, ...)
  error(setmetatable({message = format:format(...)}, MISUSE))
end

---Prints a message on standard error.
---@param format string
---@param ... any
function arguments.tell(format, ...)
  io.stderr:write("blimp: ", format:format(...), "\n")
end

---What makes a flag with the range and default of the option of its name.
---@param rules OptionRule[]
---@return fun(name: string, value: string, text: string): Flag
function arguments.from_rules(rules)
  local named = {}
  for _, rule in ipairs(rules) do
    named[rule[1]:gsub("_", "-")] = rule
  end
  return function(name, value, text)
    local rule = named[name]
    local flag = {name, value = value, low = rule.low, high = rule.high, whole = rule.whole}
    flag.help = type(rule.default) == "number" and ("%s (default %g)"):format(text, rule.default)
      or text
    flag.choices, flag.file = rule.choices, (value == "FILE" or value == "CURVE") and "read" or nil
    return flag
  end
end

---@param name string of the flag
---@param list string?
---@return integer[]?
function arguments.numbers(name, list)
  if list and not (list .. ","):gsub("[1-9]%d?%d?%d?,", ""):find("^$") then
    arguments.misuse("--%s takes numbers, as 1,2", name)
  end
  local numbers = {}
  for number in (list or ""):gmatch("%d+") do
    numbers[#numbers + 1] = tonumber(number)
  end
  return list and numbers
end

---@param name string
---@param command Command
---@return string
local function help(name, command)
  local lines = {("Usage: blimp %s %s\n  %s\n"):format(name, command.operands, command.summary)}
  for _, flag in ipairs(command.flags) do
    local form = "--" .. flag[1] .. (flag.value and " " .. flag.value or "")
    local choices = flag.choices and ": " .. table.concat(flag.choices, ", ") or ""
    lines[#lines + 1] = ("  %-20s %s%s"):format(form, flag.help, choices)
  end
  return table.concat(lines, "\n")
end

---@param flag Flag
---@param text string?
---@return string|number
local function convert(flag, text)
  if not text then arguments.misuse("--%s needs a value", flag[1]) end
  if
    flag.choices
    and not (" " .. table.concat(flag.choices, " ") .. " "):find(" " .. text .. " ", 1, true)
  then
    arguments.misuse(
      "--%s must be one of %s, not '%s'",
      flag[1],
      table.concat(flag.choices, ", "),
      text
    )
  end
  if not flag.low then return text end
  local above, below = text:match("^(%d+)/(%d+)$")
  local number = above and above / below or tonumber(text)
  if
    not (number and number >= flag.low and number <= flag.high)
    or flag.whole and number % 1 ~= 0
  then
    arguments.misuse(
      "--%s must be a %snumber from %.10g to %.10g, not '%s'",
      flag[1],
      flag.whole and "whole " or "",
      flag.low,
      flag.high,
      text
    )
  end
  return math.tointeger(number) or number
end

---@param flag Flag
---@param values table<string, string>
---@param text string
---@return table<string, string>
local function add_pair(flag, values, text)
  local name, value = text:match("^([%w_.-]+)=(.*)$")
  if not name then
    name, value = text:match("^(.+)=(.*)$")
  end
  if not name then arguments.misuse("--%s takes NAME=VALUE, not '%s'", flag[1], text) end
  values[name] = value
  return values
end

---@param command Command
---@param words string[]
---@return string[] operands
---@return table<string, any> flags with underscores for dashes
local function parse(command, words)
  local known, operands, flags = {help = {"help"}}, {}, {}
  for _, flag in ipairs(command.flags) do
    known[flag[1]] = flag
  end
  while words[1] do
    local word = table.remove(words, 1)
    local name, text = (word == "-h" and "--help" or word):match("^%-%-([^=]+)=?(.*)$")
    if word == "--" then
      table.move(words, 1, #words, #operands + 1, operands)
      break
    elseif not name and not word:find("^%-.") then
      operands[#operands + 1] = word
    elseif not known[name] or text ~= "" and not known[name].value then
      arguments.misuse("unknown option '%s'", word)
    else
      local flag, key = known[name], name:gsub("-", "_")
      local value = not flag.value or convert(flag, text ~= "" and text or table.remove(words, 1))
      flags[key] = flag.pairs and add_pair(flag, flags[key] or {}, value) or value
    end
  end
  return operands, flags
end

---@param name string
---@param command Command
---@param words string[] those after the command's name
---@return integer status
function arguments.run(name, command, words)
  local ok, result = pcall(function()
    local operands, flags = parse(command, words)
    if flags.help then return print(help(name, command)) end
    if #operands < command.least or #operands > command.most then
      local stray = flags.set and (operands[#operands] or ""):find("=")
      arguments.misuse(
        "usage: blimp %s %s%s",
        name,
        command.operands,
        stray and "; each value needs its own --set" or ""
      )
    end
    local _ <close>, refusal = guard.begin(command, operands, flags)
    if refusal then arguments.misuse("%s", refusal) end
    return command.run(operands, flags)
  end)
  if ok then return result or 0 end
  if getmetatable(result) ~= MISUSE then
    arguments.tell("%s", result)
    return 1
  end
  arguments.tell("%s\nTry 'blimp %s --help'.", result.message, name)
  return 2
end

return arguments
