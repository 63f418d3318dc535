-- No clock can interrupt Lua's own pattern matching, and a pattern can take for ever. So a search
-- that might is first rehearsed here, in Lua, where a time limit does stop it.
local errors = require "blimp.support.errors"

local patterns = {}

local byte, find, match, sub = string.byte, string.find, string.match, string.sub

---How many ways a pattern could try to match, at worst.
---@param subject any
---@param pattern any
---@return number
function patterns.most_steps(subject, pattern)
  local length, text = #tostring(subject), tostring(pattern)
  local _, repeats = string.gsub(text, "[*+%-b]", "")
  local _, maybes = string.gsub(text, "%?", "")
  local steps = (length + 1) * (#text + 1) * 2.0 ^ maybes
  for k = 1, math.min(repeats, 1000) do
    steps = steps * (length + k + 1) / (k + 1)
  end
  return steps
end

---@param class string one item of a pattern
---@return table<integer, boolean> by byte
local function bytes_in(class)
  local set = {}
  for code = 0, 255 do
    local char = string.char(code)
    set[code] = #class == 1 and (class == "." or class == char)
      or #class > 1 and find(char, class) ~= nil
  end
  return set
end

---@param pattern string
---@param at integer
---@return string class the one that begins there
local function class_at(pattern, at)
  if sub(pattern, at, at) ~= "[" then return match(pattern, "^%%.?", at) or sub(pattern, at, at) end
  local last = sub(pattern, at + 1, at + 1) == "^" and at + 2 or at + 1
  repeat
    if last > #pattern then errors.fail("malformed pattern (missing ']')") end
    last = last + (sub(pattern, last, last) == "%" and 2 or 1)
  until sub(pattern, last, last) == "]"
  return sub(pattern, at, last)
end

---@class PatternItem
---@field set? table<integer, boolean>
---@field repeats? string one of *, +, - and ?
---@field frontier? boolean
---@field balance? string the opening and closing characters
---@field ends? boolean

---@param pattern string without its anchor
---@return PatternItem[]
local function parse(pattern)
  local items, at = {}, 1
  while at <= #pattern do
    local text = match(pattern, "^%%b..", at) or match(pattern, "^%%f%f[[]", at)
    text = text or class_at(pattern, at)
    at = at + #text
    if find(text, "^%%%d") then
      local refusal = "a pattern with %s in it could run past a configuration's time limit"
      errors.as("limit", errors.fail, refusal, text)
    elseif find(text, "^%%b..") then
      items[#items + 1] = {balance = sub(text, 3)}
    elseif text == "%f" then
      items[#items + 1] = {set = bytes_in(class_at(pattern, at)), frontier = true}
      at = at + #class_at(pattern, at)
    elseif text == "$" and at > #pattern then
      items[#items + 1] = {ends = true}
    elseif text ~= "(" and text ~= ")" then
      items[#items + 1] = {set = bytes_in(text), repeats = match(pattern, "^[*+?-]", at)}
      at = at + #(items[#items].repeats or "")
    end
  end
  return items
end

---@param subject string
---@param at integer
---@param pair string
---@return integer? after the closing character
local function after_balance(subject, at, pair)
  local open, close = byte(pair, 1, 2)
  local depth = 1
  for i = byte(subject, at) == open and at + 1 or math.maxinteger, #subject do
    local code = byte(subject, i)
    depth = depth + (code == close and -1 or code == open and 1 or 0)
    if depth == 0 then return i + 1 end
  end
end

---@param subject string
---@param at integer?
---@param items PatternItem[]
---@param index integer the first item that is still to match
---@return integer? after the match
local function match_from(subject, at, items, index)
  local item = items[index]
  if not (at and item) then return at end
  local set, repeats = item.set, item.repeats
  if item.ends then return at > #subject and at or nil end
  if item.balance then
    return match_from(subject, after_balance(subject, at, item.balance), items, index + 1)
  elseif item.frontier then
    local crosses = not set[byte(subject, at - 1) or 0] and set[byte(subject, at) or 0]
    return match_from(subject, crosses and at or nil, items, index + 1)
  elseif not repeats then
    return match_from(subject, set[byte(subject, at)] and at + 1 or nil, items, index + 1)
  end
  local last = at
  while repeats == "-" do
    local after = match_from(subject, last, items, index + 1)
    if after or not set[byte(subject, last)] then return after end
    last = last + 1
  end
  while set[byte(subject, last)] and (repeats ~= "?" or last == at) do
    last = last + 1
  end
  for rest = last, repeats == "+" and at + 1 or at, -1 do
    local after = match_from(subject, rest, items, index + 1)
    if after then return after end
  end
end

local parsed = setmetatable({}, {__mode = "v"})

---Takes the steps that a function of the string library would.
---@param name "find"|"match"|"gmatch"|"gsub"
---@param subject string
---@param pattern string
---@param third any where to start, or gsub's replacement
---@param fourth any whether find is plain, or the most that gsub replaces
---@return integer matches
function patterns.rehearse(name, subject, pattern, third, fourth)
  if name == "find" and fourth then pattern = string.gsub(pattern, "%p", "%%%0") end
  local anchored = name ~= "gmatch" and sub(pattern, 1, 1) == "^"
  local body = anchored and sub(pattern, 2) or pattern
  local items = parsed[body] or parse(body)
  parsed[body] = items
  local at = name ~= "gsub" and math.tointeger(tonumber(third) or 1) or 1
  at = math.max(at < 0 and #subject + at + 1 or at, 1)
  local most = name == "gmatch" and math.huge or name == "gsub" and (tonumber(fourth) or math.huge)
  local matches, previous = 0, nil
  while at <= #subject + 1 and matches < (most or 1) do
    local after = match_from(subject, at, items, 1)
    if after and after ~= previous then
      matches, previous, at = matches + 1, after, after
    else
      at = at + 1
    end
    if anchored then break end
  end
  return matches
end

return patterns
